package nb

import (
	"fmt"
	"os"
	"strings"
)

// A view is what one call of the drawing function showed and printed.
type view struct {
	displays []display
	err      error
	printed  *os.File // stands in for standard output and error, so that no warning is lost
	taken    int64    // how much of it is in displays
}

// capture calls draw and collects its output, whatever goes wrong.
func capture(draw func()) (v *view) {
	v = &view{}
	stdout, stderr := os.Stdout, os.Stderr
	if printed, err := os.CreateTemp("", "littoral-view-"); err == nil {
		v.printed, os.Stdout, os.Stderr = printed, printed, printed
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
		screen.view, os.Stdout, os.Stderr = nil, stdout, stderr
	}()
	draw()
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

// html marks each figure and result, for the controls' script to offer it as a file.
func (v *view) html() string {
	var b strings.Builder
	for i, d := range v.displays {
		if kind, formats := d.formats(); formats != "" {
			fmt.Fprintf(&b, `<div data-item="%d" data-name="%s-%d" data-formats="%s">%s</div>`, i, kind, i+1, formats, d.fragment())
		} else {
			b.WriteString(d.fragment())
		}
	}
	return b.String()
}

func (v *view) pageHTML() string {
	var b strings.Builder
	for _, d := range v.displays {
		b.WriteString(d.pageHTML())
	}
	return b.String()
}
