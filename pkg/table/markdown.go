package table

import (
	"fmt"
	"strings"
)

// Markdown returns the whole table as a GitHub-style pipe table.
func (t Table) Markdown() string {
	v := t.view(false)
	t.Columns = v.columns
	var b strings.Builder
	if v.title != "" {
		fmt.Fprintf(&b, "**%s**\n\n", escapeMarkdown(v.title))
	}
	row := func(cell func(j int, c Column) string) {
		for j, c := range t.Columns {
			b.WriteString("| " + cell(j, c) + " ")
		}
		b.WriteString("|\n")
	}
	if len(t.Columns) > 0 {
		row(func(_ int, c Column) string { return escapeMarkdown(c.Name) })
		row(func(_ int, c Column) string {
			if c.isText() {
				return ":---"
			}
			return "---:"
		})
	}
	for i := range v.rows {
		row(func(j int, _ Column) string { return escapeMarkdown(v.cells[j][i]) })
	}
	for _, note := range v.notes {
		fmt.Fprintf(&b, "\n%s\n", escapeMarkdown(note))
	}
	return b.String()
}

func escapeMarkdown(s string) string {
	var b strings.Builder
	for _, r := range strings.TrimSpace(oneLine(s)) {
		switch {
		case r == '<':
			b.WriteString("&lt;")
		case r == '>':
			b.WriteString("&gt;")
		case r == '&':
			b.WriteString("&amp;")
		case strings.ContainsRune("\\`*_[]|$~#", r):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (r Report) markdown() string {
	title, tables := r.parts()
	var blocks []string
	if title != "" {
		blocks = append(blocks, "## "+escapeMarkdown(title)+"\n")
	}
	for _, line := range r.Summary {
		blocks = append(blocks, escapeMarkdown(line)+"\n")
	}
	warn := func(warnings []string) {
		for _, w := range warnings {
			blocks = append(blocks, "**Warning:** "+escapeMarkdown(w)+"\n")
		}
	}
	above, below := r.warnings()
	warn(above)
	for _, t := range tables {
		blocks = append(blocks, t.Markdown())
	}
	warn(below)
	return strings.Join(blocks, "\n")
}
