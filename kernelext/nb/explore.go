package nb

import (
	_ "embed"
	"errors"
	"fmt"
	"html"
	"os"
	"strings"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

//go:embed explore.js
var exploreScript string

// explorers counts the calls of Explore in this cell.
var explorers int

// Explore shows controls above whatever draw shows, and redraws in place each time
// one is changed. An error in draw, from [Must] or a panic, is shown as a message
// and the controls go on working.
//
// Explore returns as soon as it has drawn the starting view, so the notebook runs
// on, with or without a browser. For each change the cell's program is started
// again and runs as far as this call: give Explore a cell of its own, and put slow
// preparation in [Cached].
func Explore(draw func(Choices), controls ...Control) {
	if draw == nil || currentView() != nil {
		fail(errors.New("nb.Explore needs a function that draws, and cannot be used inside another nb.Explore"))
	}
	choices := Must(startingChoices(controls))
	explorers++
	if redrawing() {
		redraw(explorers, draw, choices)
		return
	}
	var settings []string
	for _, c := range controls {
		settings = append(settings, fmt.Sprintf("%s = %q", c.name, c.start))
	}
	v := capture(draw, choices)
	emit(display{
		text: strings.Join(settings, ", ") + "\n" + v.text(),
		html: explorerHTML(controls, v),
	})
	if v.err != nil && batch() { // no one can choose another view, so this is the result
		fail(v.err)
	}
}

func explorerHTML(controls []Control, v *view) string {
	var b strings.Builder
	b.WriteString(`<div class="littoral-explore"><div class="controls tex2jax_ignore mathjax_ignore"` +
		` style="padding:0.5em 0.8em;border:1px solid #b8c2cc;border-radius:4px">`)
	for _, c := range controls {
		fmt.Fprintf(&b, `<label style="display:inline-block;margin:0.25em 1.4em 0.25em 0"><b>%s</b> %s</label>`, html.EscapeString(c.name), c.input)
	}
	b.WriteString(`<div class="status" role="status" style="font-size:0.88em;color:#767676">Run this cell in JupyterLab to use the controls.</div></div>`)
	fmt.Fprintf(&b, `<div class="view">%s</div>`, v.html())
	if kernel := os.Getenv(protocol.GONB_JUPYTER_KERNEL_ID_ENV); gonbui.IsNotebook && !batch() && kernel != "" {
		if command, err := freezeCell(explorers); err != nil {
			b.WriteString(notice(vermilion, "The controls cannot work: "+err.Error()).html)
		} else {
			fmt.Fprintf(&b, "<script>(%s)(document.currentScript.parentElement, %q, %q, %q)</script>", exploreScript, kernel, command, viewMarker)
		}
	}
	return b.String() + "</div>"
}

// A view is what one call of the drawing function showed and printed.
type view struct {
	displays []display
	err      error
	printed  *os.File // stands in for standard output
	taken    int64    // how much of it is in displays
}

// capture calls draw and collects its output, whatever goes wrong.
func capture(draw func(Choices), choices Choices) (v *view) {
	v = &view{}
	stdout := os.Stdout
	if printed, err := os.CreateTemp("", "littoral-view-"); err == nil {
		v.printed, os.Stdout = printed, printed
		defer func() { _, _ = printed.Close(), os.Remove(printed.Name()) }()
	}
	screen.Lock()
	screen.view = v
	screen.Unlock()
	defer func() {
		screen.Lock()
		defer screen.Unlock()
		switch r := recover().(type) {
		case nil:
			v.add()
		case abandoned:
			v.err = r.error
		default:
			v.err = fmt.Errorf("the drawing stopped: %v", r)
		}
		if v.err != nil {
			v.add(notice(vermilion, v.err.Error()))
		}
		screen.view, os.Stdout = nil, stdout
	}()
	draw(choices)
	return v
}

// add appends displays, after anything printed since the last.
func (v *view) add(displays ...display) {
	if info, err := v.printed.Stat(); err == nil && info.Size() > v.taken {
		text := make([]byte, info.Size()-v.taken)
		n, _ := v.printed.ReadAt(text, v.taken)
		v.taken += int64(n)
		v.displays = append(v.displays, display{text: string(text[:n])})
	}
	v.displays = append(v.displays, displays...)
}

func (v *view) text() string {
	var b strings.Builder
	for _, d := range v.displays {
		b.WriteString(strings.TrimRight(d.text, "\n") + "\n")
	}
	return b.String()
}

func (v *view) html() string {
	var b strings.Builder
	for _, d := range v.displays {
		b.WriteString(d.fragment())
	}
	return b.String()
}
