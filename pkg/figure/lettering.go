package figure

import (
	"image/color"
	"math"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// lettering is a size, weight and colour of text. Text is set as it is given,
// but for the marks that [styled] puts in it.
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

// Where a text lies along its baseline, relative to its anchor.
const (
	alignStart  = 0
	alignMiddle = 0.5
	alignEnd    = 1
)

func (t lettering) face(look textStyle) font.Face {
	f, size := font.Font{Typeface: "Liberation", Variant: "Sans"}, t.size
	if t.bold {
		f.Weight = xfont.WeightBold
	}
	if look&italic != 0 {
		f.Style = xfont.StyleItalic
	}
	if look&(subscript|superscript) != 0 {
		size *= 0.75
	}
	return font.DefaultCache.Lookup(f, size)
}

func (t lettering) width(s string) (width vg.Length) {
	for _, r := range runsOf(s) {
		face := t.face(r.look)
		width += face.Width(r.text)
	}
	return width
}

func (t lettering) leading() vg.Length { return 1.25 * t.size }

// write sets s, turned anticlockwise by angle, with the middle of its height at the anchor.
func (t lettering) write(c *scene.Scene, s string, anchor vg.Point, align vg.Length, angle float64) {
	c.Push()
	c.SetColor(t.colour)
	c.Translate(anchor)
	c.Rotate(angle)
	width := t.width(s)
	c.Line(width, float64(align), func() { t.writeRuns(c, s, -align*width) })
	c.Pop()
}

func (t lettering) writeRuns(c *scene.Scene, s string, x vg.Length) {
	for _, r := range runsOf(s) {
		face, y := t.face(r.look), -0.35*t.size
		if r.look&subscript != 0 {
			y -= 0.2 * t.size
		} else if r.look&superscript != 0 {
			y += 0.33 * t.size
		}
		c.FillString(face, vg.Point{X: x, Y: y}, r.text)
		x += face.Width(r.text)
	}
}

// shorten cuts the middle out of a label that is too wide for its tick or its point:
// labels that share a beginning usually differ at the end.
func (t lettering) shorten(s string, room vg.Length) string {
	if len(s) < 1000 && t.width(s) <= room {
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

// wrap breaks s into as many lines as it needs: between words, and within a word
// only if that is wider than the room. Nothing is left out.
func (t lettering) wrap(s string, room vg.Length) []string {
	var lines []string
	for _, word := range strings.FieldsFunc(scene.Printable(s), func(r rune) bool { return r == ' ' }) {
		if last := len(lines) - 1; last >= 0 && t.width(lines[last]+" "+word) <= room {
			lines[last] += " " + word
			continue
		}
		if t.width(word) <= room {
			lines = append(lines, word)
			continue
		}
		for rest := letters(word); len(rest) > 0; {
			n := 1
			for n < len(rest) && t.width(strings.Join(rest[:n+1], "")) <= room {
				n++
			}
			lines, rest = append(lines, strings.Join(rest[:n], "")), rest[n:]
		}
	}
	return lines
}

// block writes lines downward from top, and returns the height they take.
func (t lettering) block(c *scene.Scene, lines []string, x, top, align vg.Length) vg.Length {
	for i, s := range lines {
		t.write(c, s, vg.Point{X: x, Y: top - (vg.Length(i)+0.5)*t.leading()}, align, 0)
	}
	return t.height(lines)
}

// upright writes lines that read upward, from left to right, about the height middle
// but never above top.
func (t lettering) upright(c *scene.Scene, lines []string, left, middle, top vg.Length) {
	for i, s := range lines {
		t.write(c, s, vg.Point{X: left + (vg.Length(i)+0.5)*t.leading(), Y: min(middle, top-t.width(s)/2)}, alignMiddle, math.Pi/2)
	}
}

func (t lettering) height(lines []string) vg.Length { return vg.Length(len(lines)) * t.leading() }
