package figure

import (
	"image/color"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// lineHeight is the distance between lines of text, as a multiple of its size.
const lineHeight = 1.25

// typesetter is the text.Handler of every panel. It sets text as it is given, but for
// the marks that [styled] puts in it. A line's box is its whole height, with the
// letters in the middle, so nothing descends below it.
type typesetter struct{}

// Cache implements text.Handler.
func (typesetter) Cache() *font.Cache { return font.DefaultCache }

// Extents implements text.Handler.
func (typesetter) Extents(f font.Font) font.Extents {
	return font.Extents{Ascent: lineHeight * f.Size, Height: lineHeight * f.Size}
}

// Lines implements text.Handler.
func (typesetter) Lines(s string) []string { return strings.Split(s, "\n") }

// Box implements text.Handler.
func (typesetter) Box(line string, f font.Font) (width, height, depth vg.Length) {
	for _, r := range runsOf(line) {
		width += scene.Width(r.look.face(f), r.text)
	}
	return width, lineHeight * f.Size, 0
}

// Draw implements text.Handler.
func (t typesetter) Draw(c vg.Canvas, s string, style text.Style, anchor vg.Point) {
	size, lines := style.Font.Size, t.Lines(s)
	if size == 0 {
		return
	}
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(anchor)
	c.Rotate(style.Rotation)
	top := vg.Length(len(lines)) * lineHeight * size * vg.Length(1+style.YAlign)
	for i, line := range lines {
		width, _, _ := t.Box(line, style.Font)
		// The middle of a capital lies about 0.35 of the size above its baseline.
		pen := vg.Point{X: vg.Length(style.XAlign) * width, Y: top - (vg.Length(i)+0.5)*lineHeight*size - 0.35*size}
		scene.Line(c, width, -float64(style.XAlign), func() {
			for _, r := range runsOf(line) {
				face := r.look.face(style.Font)
				c.FillString(face, pen.Add(vg.Point{Y: r.look.rise() * size}), r.text)
				pen.X += scene.Width(face, r.text)
			}
		})
	}
}

func (look textStyle) face(f font.Font) font.Face {
	if look&italic != 0 {
		f.Style = xfont.StyleItalic
	}
	if look&(subscript|superscript) != 0 {
		f.Size *= 0.75
	}
	return font.DefaultCache.Lookup(f, f.Size)
}

// rise is the height of a letter's baseline above that of its line, as a share of the size.
func (look textStyle) rise() vg.Length {
	switch {
	case look&subscript != 0:
		return -0.2
	case look&superscript != 0:
		return 0.33
	}
	return 0
}

// lettering is a size, weight and colour of text.
type lettering struct {
	size   vg.Length
	bold   bool
	colour color.NRGBA
}

var (
	titleText     = lettering{11.5, true, inkColour}
	panelText     = lettering{9.5, true, inkColour}
	axisText      = lettering{10, false, inkColour}
	tickText      = lettering{8.5, false, inkColour}
	legendText    = lettering{9, false, inkColour}
	legendHeading = lettering{9, true, inkColour}
	noteText      = lettering{8.5, false, greyColour}
	simulatedText = lettering{9, true, simulatedColour}
)

func (t lettering) style(x text.XAlignment, y text.YAlignment) text.Style {
	f := font.Font{Typeface: "Liberation", Variant: "Sans", Size: t.size}
	if t.bold {
		f.Weight = xfont.WeightBold
	}
	return text.Style{Color: t.colour, Font: f, XAlign: x, YAlign: y, Handler: typesetter{}}
}

func (t lettering) width(s string) vg.Length { return t.style(text.XLeft, text.YTop).Width(s) }

func (t lettering) leading() vg.Length { return lineHeight * t.size }

func (t lettering) height(lines []string) vg.Length { return vg.Length(len(lines)) * t.leading() }

// block writes lines downward from top, and returns the height they take.
func (t lettering) block(c vg.Canvas, lines []string, x, top vg.Length, align text.XAlignment) vg.Length {
	(&draw.Canvas{Canvas: c}).FillText(t.style(align, text.YTop), vg.Point{X: x, Y: top}, strings.Join(lines, "\n"))
	return t.height(lines)
}

// shorten cuts the middle out of a label that is too wide for its tick or its point:
// labels that share a beginning usually differ at the end.
func (t lettering) shorten(s string, room vg.Length) string {
	if s = scene.Printable(s); len(s) < 1000 && t.width(s) <= room {
		return s
	}
	r := letters(s)
	for n := min(len(r)-1, int(room/(0.3*t.size))); n > 0; n-- {
		if short := strings.Join(r[:n-n/3], "") + "…" + strings.Join(r[len(r)-n/3:], ""); t.width(short) <= room {
			return short
		}
	}
	return "…"
}

func (t lettering) wrap(s string, room vg.Length) []string {
	return wrap(t.style(text.XLeft, text.YTop), s, room)
}

// wrapped is wrap as one text.
func wrapped(style text.Style, s string, room vg.Length) string {
	return strings.Join(wrap(style, s, room), "\n")
}

// wrap breaks s into as many lines as it needs: between words, and within a word
// only if that is wider than the room. Nothing is left out.
func wrap(style text.Style, s string, room vg.Length) []string {
	var lines []string
	for _, word := range strings.FieldsFunc(scene.Printable(s), func(r rune) bool { return r == ' ' }) {
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= room {
			lines[last] += " " + word
			continue
		}
		if style.Width(word) <= room {
			lines = append(lines, word)
			continue
		}
		for rest := letters(word); len(rest) > 0; {
			n := 1
			for n < len(rest) && style.Width(strings.Join(rest[:n+1], "")) <= room {
				n++
			}
			lines, rest = append(lines, strings.Join(rest[:n], "")), rest[n:]
		}
	}
	return lines
}
