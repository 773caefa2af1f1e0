package nb

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"os"
	"strings"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"

	"github.com/littoral-go/littoral/internal/page"
)

//go:embed explore.js
var kernelRunner string

// explorers counts the calls of Explore in this cell.
var explorers int

// Explore shows controls above whatever draw shows, and redraws in place each time
// one is changed. An error in draw, from [Must] or a panic, is shown as a message
// and the controls go on working. They work in JupyterLab, and in a page written by
// `littoral run --live`.
//
// Explore returns as soon as it has drawn the starting view, so the notebook runs
// on, with or without a browser. For each change the cell's program is started
// again and runs as far as this call: give Explore a cell of its own, and put slow
// preparation in [Cached].
func Explore(draw func(Choices), controls ...Control) {
	if draw == nil || currentView() != nil {
		fail(errors.New("nb.Explore needs a function that draws, and cannot be used inside another nb.Explore"))
	}
	e := Must(newExplorer(draw, controls))
	explorers++
	if redrawing() {
		e.redraw(explorers)
		return
	}
	v, _ := e.view(request{})
	d := display{text: e.settings() + "\n" + v.text()}
	d.html = explorerHTML(e.controls, v, "Run this cell in JupyterLab to use the controls.", kernelConnection())
	switch export := exporting(); {
	case export.Live:
		d.extra.Program = Must(runningProgram(explorers))
		d.extra.HTML = explorerHTML(e.controls, v, "This is the starting view. The controls need JavaScript.", "")
	case export.Report:
		d.extra.HTML = block("font-style:italic", "With "+e.settings()+":") + v.pageHTML()
	}
	emit(d)
	if v.err != nil && batch() { // no one can choose another view, so this is the result
		fail(v.err)
	}
}

// An explorer is a drawing function and its controls.
type explorer struct {
	draw     func(Choices)
	controls []Control
}

func newExplorer(draw func(Choices), controls []Control) (explorer, error) {
	starting, err := startingChoices(controls)
	if err != nil {
		return explorer{}, err
	}
	controls, err = withColumns(controls, starting)
	return explorer{draw, controls}, err
}

// settings says in words where the controls start.
func (e explorer) settings() string {
	var settings []string
	starting := Must(startingChoices(e.controls))
	for _, c := range e.controls {
		if c.file == nil && c.when().holds(starting.values) {
			settings = append(settings, fmt.Sprintf("%s = %q", c.name, c.start))
		}
	}
	return strings.Join(settings, ", ")
}

// view draws what a request asks for, and gives the menus of columns that go with it.
func (e explorer) view(r request) (v *view, menus map[string]columnMenu) {
	v = capture(func() {
		choices := Must(startingChoices(e.controls))
		for name := range choices.values {
			if value, chosen := r.Choices[name]; chosen {
				choices.values[name] = value
			}
		}
		var missing []string
		if menus, missing = choices.open(e.controls, r.File); missing != nil {
			emit(notice(grey, "Choose a column for: "+strings.Join(missing, ", ")+"."))
			return
		}
		e.draw(choices)
	})
	return v, menus
}

func explorerHTML(controls []Control, v *view, status, connection string) string {
	var b strings.Builder
	b.WriteString(`<div class="littoral-explore"><div class="controls tex2jax_ignore mathjax_ignore" role="group" aria-label="Controls"` +
		` style="padding:0.5em 0.8em;border:1px solid #b8c2cc;border-radius:4px">`)
	starting := Must(startingChoices(controls))
	for _, c := range controls {
		b.WriteString(c.when().enclose(labelled(c.name, c.input)+c.after, starting.values))
	}
	fmt.Fprintf(&b, `<div class="status" role="status" style="font-size:0.88em;color:#767676">%s</div></div>`, status)
	fmt.Fprintf(&b, `<div class="view">%s</div>%s</div>`, v.html(), connection)
	return b.String()
}

// enclose marks a control's HTML, for the controls' script to show it while the condition holds.
func (c condition) enclose(control string, starting map[string]string) string {
	if c.Menu == "" {
		return control
	}
	hidden := ""
	if !c.holds(starting) {
		hidden = " hidden"
	}
	return fmt.Sprintf(`<span data-when="%s"%s>%s</span>`, html.EscapeString(string(Must(json.Marshal(c)))), hidden, control)
}

func labelled(name, input string) string {
	return fmt.Sprintf(`<label style="display:inline-block;max-width:100%%;margin:0.25em 1.4em 0.25em 0"><b>%s</b> %s</label>`, html.EscapeString(name), input)
}

// kernelConnection returns the script that joins the controls to the kernel, if someone
// is watching one.
func kernelConnection() string {
	kernel := os.Getenv(protocol.GONB_JUPYTER_KERNEL_ID_ENV)
	if !gonbui.IsNotebook || batch() || kernel == "" {
		return ""
	}
	command, err := freezeCell(explorers)
	if err != nil {
		return notice(vermilion, "The controls cannot work: "+err.Error()).html
	}
	return fmt.Sprintf(`<script>if (document.getElementById("jupyter-config-data")) (%s)(document.currentScript.parentElement, %q, (%s)(%q, %q))</script>`,
		page.ControlsScript, page.ReplyMarker, kernelRunner, kernel, command)
}
