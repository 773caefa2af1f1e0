package nb

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"html"
	"math"
	"os"
	"strings"
	"sync"

	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"

	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

// A display is one output: always text, and in a notebook HTML or an image too.
type display struct {
	text    string
	html    string
	png     []byte
	verdict string // of an exercise

	figure  *figure.Figure // what was shown, if it can be numbered and saved
	report  *table.Report
	methods bool // the report is a Methods section
	extra   page.Extra
}

// screen is where displays go.
var screen struct {
	sync.Mutex
	view *view // collects them while Explore draws
}

func currentView() *view {
	screen.Lock()
	defer screen.Unlock()
	return screen.view
}

// emit shows displays in order, and returns once the kernel has them.
func emit(displays ...display) {
	screen.Lock()
	defer screen.Unlock()
	switch {
	case screen.view != nil:
		screen.view.add(displays...)
	case redrawing(): // the rest of the cell is on the page already
	case gonbui.IsNotebook:
		awaitPrinted()
		for _, d := range displays {
			gonbui.SendData(d.message())
		}
		gonbui.Sync()
	default:
		for _, d := range displays {
			fmt.Println(strings.TrimRight(d.text, "\n"))
		}
	}
}

func (d display) message() *protocol.DisplayData {
	gob.Register(map[string]any{})
	m := &protocol.DisplayData{
		Data:     map[protocol.MIMEType]any{protocol.MIMETextPlain: d.text},
		Metadata: map[string]any{},
	}
	if d.html != "" {
		m.Data[protocol.MIMETextHTML] = d.html
	}
	if d.png != nil {
		m.Data[protocol.MIMEImagePNG] = d.png
		m.Metadata[string(protocol.MIMEImagePNG)] = map[string]any{"width": screenWidth(d.png), "alt": d.text}
	}
	if d.verdict != "" {
		m.Metadata["littoral"] = map[string]any{"check": d.verdict}
	}
	if os.Getenv(page.EnvExport) != "" {
		m.Metadata[page.ExtraKey] = d.forPage()
	}
	return m
}

// fragment returns the display as HTML alone.
func (d display) fragment() string {
	if d.png != nil {
		return "<div>" + d.picture() + "</div>"
	}
	if d.html == "" {
		return block("font-family:monospace;white-space:pre", d.text)
	}
	return d.html
}

// picture is the display's image. On a page, a phone is offered the figure laid out afresh,
// since its text would be too small to read if the image were only shrunk.
func (d display) picture() string {
	image := fmt.Sprintf(`<img src="data:image/png;base64,%s" alt="%s" width="%d" style="max-width:100%%">`,
		base64.StdEncoding.EncodeToString(d.png), html.EscapeString(d.text), screenWidth(d.png))
	if d.figure == nil || os.Getenv(page.EnvExport) == "" {
		return image
	}
	narrow, err := d.figure.Narrow().PNG()
	if err != nil || screenWidth(narrow) >= screenWidth(d.png) {
		return image
	}
	return fmt.Sprintf(`<picture><source media="(max-width:520px)" width="%d" srcset="data:image/png;base64,%s">%s</picture>`,
		screenWidth(narrow), base64.StdEncoding.EncodeToString(narrow), image)
}

// screenWidth returns the width at which to show a PNG: its physical width, at the
// 96 pixels to the inch of a web page.
func screenWidth(png []byte) int {
	pixels := float64(binary.BigEndian.Uint32(png[16:]))
	if _, resolution, found := bytes.Cut(png[:min(64, len(png))], []byte("pHYs")); found {
		pixels *= 96 / (0.0254 * float64(binary.BigEndian.Uint32(resolution)))
	}
	return int(math.Round(pixels))
}

// block wraps text so that neither the browser nor MathJax reads anything into it.
// Styles are inline because JupyterLab drops style sheets from untrusted notebooks.
func block(style, text string) string {
	escaped := strings.NewReplacer("$", "<span>$</span>", `\`, `<span>\</span>`).Replace(html.EscapeString(text))
	return fmt.Sprintf(`<div class="tex2jax_ignore mathjax_ignore" style="margin:0.3em 0;%s">%s</div>`, style, escaped)
}

// Colours of a notice's rule, from the Okabe-Ito set. The words carry the meaning.
const (
	green     = "#009e73"
	amber     = "#e69f00"
	grey      = "#999999"
	vermilion = "#d55e00"
)

func notice(colour, text string) display {
	return display{text: text, html: block("white-space:pre-wrap;padding:0.3em 0.7em;border-left:4px solid "+colour, text)}
}
