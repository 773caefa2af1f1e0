package relay

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
)

// settling is how long no request must have come for Run All to have sent its last.
const settling = 150 * time.Millisecond

// work takes the queued requests one at a time.
func (r *relay) work(ctx context.Context) {
	var failedAt time.Duration
	for {
		var next request
		select {
		case <-ctx.Done():
			return
		case next = <-r.queue:
		}
		content := executeContent{StopOnError: true}
		next.read(&content)
		switch {
		case next.header.Type != "execute_request":
			r.reply(next.message, content)
		case next.arrived < failedAt && !content.Silent: // a control's redrawing is silent, and no part of Run All
			r.answer(next.message, "execute_reply", fields{"status": "aborted"})
		default:
			run := &run{relay: r, request: next.message, content: content}
			if !run.execute(ctx) {
				return
			}
			if (run.failed || run.interrupted) && content.StopOnError && !content.Silent {
				// Jupyter hears of the failure only now, so whatever it sends in return is run.
				for time.Since(r.started)-time.Duration(r.lastQueued.Load()) < settling {
					time.Sleep(settling / 10)
				}
				failedAt = time.Since(r.started)
			}
			r.toJupyter(run.reply)
			r.toJupyter(run.idle)
		}
	}
}

type executeContent struct {
	Code        string `json:"code"`
	Silent      bool   `json:"silent"`
	StopOnError bool   `json:"stop_on_error"`
	Cursor      int    `json:"cursor_pos"`
}

// A run is one execute_request on its way through GoNB.
type run struct {
	*relay
	request *message
	content executeContent
	plan    *cells.Plan // nil if the cell is not Go

	number              int // the cell's, as Jupyter shows it
	reply, idle         *message
	failure             fields // the error as the user is to see it
	failed, interrupted bool
	built               bool
	pastTheEnd          bool // it panicked at an index
	crash               crash
	notice              string // the id of the display that says that Go is compiling
}

// execute passes on all that GoNB says but its last two messages. It fails if the kernel ends first.
func (x *run) execute(ctx context.Context) bool {
	code := x.content.Code
	if cell := cells.Read(code); cell != nil {
		x.plan = x.notebook.Plan(cell)
		if code = x.plan.Code; x.plan.Refusal != nil {
			code = "" // GoNB still gives the cell its number
		}
	}
	e := &exchange{x.request.header.ID, make(chan *message), make(chan struct{})}
	x.running.Store(e)
	defer close(e.over)
	select {
	case <-x.interrupts: // meant for an earlier cell, or none
	default:
	}
	x.built = x.plan == nil || x.plan.Refusal == nil
	defaults := fields{"code": code, "silent": x.content.Silent, "store_history": !x.content.Silent}
	x.request.read(&defaults) // GoNB panics if one is missing
	defaults["code"] = code
	x.gonb.shell.send(x.request.with(defaults))

	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	for start := time.Now(); x.reply == nil || x.idle == nil; {
		select {
		case <-ctx.Done():
			return false
		case m := <-e.heard:
			x.hear(m)
		case <-x.interrupts:
			x.interrupted = true
			x.halt()
		case <-tick.C:
			if x.interrupted { // GoNB ignores an interrupt until the program has started
				x.halt()
			} else if time.Since(start) > 2*time.Second && !x.Batch {
				x.announce(x.folder.Compiling())
			}
		}
	}
	x.announce(false)
	x.finish()
	return true
}

func (x *run) halt() {
	x.folder.Interrupt()
	_ = x.process.Signal(os.Interrupt) // GoNB passes only the first on to the cell
}

// announce shows or removes the reason for a long wait.
func (x *run) announce(compiling bool) {
	display := func(kind, text string) {
		x.publish(x.request, kind, fields{"data": fields{"text/plain": text}, "metadata": fields{}, "transient": fields{"display_id": x.notice}})
	}
	if compiling && x.notice == "" {
		x.notice = rand.Text()
		display("display_data", "Compiling the library. This can take a minute, and later cells will not wait for it.")
	} else if !compiling && x.notice != "" {
		display("update_display_data", "")
		x.notice = ""
	}
}

var programEnded = regexp.MustCompile(`^(exit status \d+|signal: .*)$`)

func (x *run) hear(m *message) {
	var said struct {
		State  string `json:"execution_state"`
		Number int    `json:"execution_count"`
		Status string `json:"status"`
		Error  string `json:"evalue"`
		Stream string `json:"name"`
		Text   string `json:"text"`
	}
	if m.header.Type != "display_data" {
		m.read(&said)
	}
	if m.header.Type != "stream" && m.header.Type != "execute_reply" && x.crash.partial != "" {
		x.publish(x.request, "stream", fields{"name": "stderr", "text": x.crash.partial})
		x.crash.partial = ""
	}
	switch m.header.Type {
	case "execute_reply":
		x.reply, x.failed = m, said.Status != "ok"
		return
	case "status":
		if said.State == "idle" {
			x.idle = m
			return
		}
	case "execute_input":
		x.number = said.Number
		x.toJupyter(m.with(fields{"code": x.content.Code}))
		if x.plan != nil && x.plan.Refusal == nil {
			x.notebook.Sent(x.plan, x.number)
			for _, warning := range x.plan.Warnings {
				x.publish(x.request, "stream", fields{"name": "stderr", "text": warning + "\n"})
			}
		}
		return
	case "error":
		if x.built = programEnded.MatchString(said.Error); !x.built && x.plan != nil {
			x.failure = x.explain(said.Error)
		} else if x.pastTheEnd {
			x.failure = failure([]string{"That place is past the end of the list. Go counts from 0: the first item is x[0], and the last is x[len(x)-1]."})
		}
		m = m.with(x.failure)
	case "stream":
		if said.Stream == "stderr" && programEnded.MatchString(strings.TrimSuffix(strings.TrimPrefix(said.Text, "^C\n"), "\n")) && x.plan != nil && !x.plan.Shells {
			return // the error that follows says the same
		}
		if said.Stream != "stderr" {
			break
		}
		text := x.inCells(x.crash.whole(said.Text))
		if x.pastTheEnd = x.pastTheEnd || strings.Contains(text, "runtime error: index out of range"); text == "" {
			return
		}
		m = m.with(fields{"text": text})
	}
	x.toJupyter(m)
}

// explain returns nil to leave GoNB's error as it is.
func (x *run) explain(complaint string) fields {
	var lines []string
	if !x.interrupted {
		guarded(func() {
			x.library.refresh()
			source, _ := os.ReadFile(filepath.Join(x.folder.Dir, "main.go")) // it only settles the imports
			lines = x.notebook.Explain(x.plan, complaint, source)
		})
	}
	return failure(lines)
}

func failure(lines []string) fields {
	if lines == nil {
		return nil
	}
	return fields{"ename": "ERROR", "evalue": strings.Join(lines, "\n"), "traceback": lines}
}

func (x *run) finish() {
	if x.plan == nil {
		return
	}
	if x.plan.Refusal != nil {
		x.failure, x.failed = failure(x.plan.Refusal), true
		x.publish(x.request, "error", x.failure)
		x.reply = x.reply.with(fields{"status": "error"})
	}
	x.reply = x.reply.with(x.failure)
	// Interrupted in a shell command, GoNB skips the rest of the cell and reports success.
	x.notebook.Record(x.plan, x.number, x.built && (x.failed || !x.interrupted))
}
