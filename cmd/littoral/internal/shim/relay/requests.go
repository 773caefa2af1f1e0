package relay

import (
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
)

// reply answers a request that GoNB does not see. GoNB leaves those that it does not know
// unanswered, and a client such as `jupyter console` would wait for them.
func (r *relay) reply(request *message, content executeContent) {
	var answer fields
	switch request.header.Type {
	case "complete_request":
		answer = r.complete(content)
	case "inspect_request":
		answer = r.inspect(content)
	case "is_complete_request":
		answer = completeness(content.Code)
	case "history_request": // the kernel keeps none
		answer = fields{"status": "ok", "history": []string{}}
	case "comm_info_request":
		answer = r.comms(request)
	default:
		answer = failure([]string{"This kernel does not support " + request.header.Type + "."})
		answer["status"] = "error"
	}
	r.answer(request, strings.TrimSuffix(request.header.Type, "request")+"reply", answer)
}

func completeness(code string) fields {
	if cell := cells.Read(code); cell == nil {
		return fields{"status": "unknown"}
	} else if depth, unfinished := cell.Unfinished(); unfinished {
		return fields{"status": "incomplete", "indent": strings.Repeat("\t", depth)}
	}
	return fields{"status": "complete"}
}

// widgetTarget is the one kind of comm that GoNB accepts. It keeps only the last that was opened.
const widgetTarget = "gonb_comm"

type commContent struct {
	ID     string `json:"comm_id"`
	Target string `json:"target_name"`
}

// followComm notes the opening or closing of GoNB's comm.
func (r *relay) followComm(m *message) {
	var comm commContent
	m.read(&comm)
	if m.header.Type == "comm_open" && comm.Target == widgetTarget {
		r.comm.Store(&comm)
	} else if open := r.comm.Load(); m.header.Type == "comm_close" && open != nil && open.ID == comm.ID {
		r.comm.CompareAndSwap(open, nil)
	}
}

func (r *relay) comms(request *message) fields {
	var asked commContent
	request.read(&asked)
	comms := fields{}
	if open := r.comm.Load(); open != nil && (asked.Target == "" || asked.Target == open.Target) {
		comms[open.ID] = fields{"target_name": open.Target}
	}
	return fields{"status": "ok", "comms": comms}
}
