package relay

import "strings"

// answer sends a reply, between the two statuses that Jupyter expects.
func (r *relay) answer(request *message, kind string, content fields) {
	r.publish(request, "status", fields{"execution_state": "busy"})
	r.toJupyter(request.child(kind, content))
	r.publish(request, "status", fields{"execution_state": "idle"})
}

func (r *relay) complete(content executeContent) fields {
	matches, start := []string{}, content.Cursor
	if r.library.refresh() {
		guarded(func() {
			var found []string
			found, start = r.notebook.Complete(content.Code, content.Cursor)
			matches = append(matches, found...)
		})
	}
	return fields{"status": "ok", "matches": matches, "cursor_start": start, "cursor_end": content.Cursor, "metadata": fields{}}
}

func (r *relay) inspect(content executeContent) fields {
	data := fields{}
	if r.library.refresh() {
		guarded(func() {
			if declaration, comment := r.notebook.Help(content.Code, content.Cursor); declaration != "" {
				data["text/plain"] = strings.TrimSpace(comment + "\n" + declaration)
			}
		})
	}
	return fields{"status": "ok", "found": len(data) > 0, "data": data, "metadata": fields{}}
}

// guarded does work that the kernel can go on without. Go's importer panics on packages
// from a later Go, and a notebook's state must not be lost for the sake of a hint.
func guarded(work func()) {
	defer func() { _ = recover() }()
	work()
}
