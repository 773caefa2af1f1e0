package figure

import (
	"image/color"
	"strings"

	xfont "golang.org/x/image/font"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// lettering is a size, weight and colour of text. Text is set as it is given:
// nothing in it is read as markup.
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
	noteText      = lettering{8, false, greyColour}
	simulatedText = lettering{9, true, simulatedColour}
)

// Where a text lies along its baseline, relative to its anchor.
const (
	alignStart  = 0
	alignMiddle = 0.5
	alignEnd    = 1
)

func (t lettering) face() font.Face {
	f := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if t.bold {
		f.Weight = xfont.WeightBold
	}
	return font.DefaultCache.Lookup(f, t.size)
}

func settable(s string) string { return norm.NFC.String(scene.Printable(s)) }

func (t lettering) width(s string) vg.Length {
	face := t.face()
	return face.Width(settable(s))
}

func (t lettering) leading() vg.Length { return 1.25 * t.size }

// write sets s, turned anticlockwise by angle, with the middle of its height at the anchor.
func (t lettering) write(c vg.Canvas, s string, anchor vg.Point, align vg.Length, angle float64) {
	c.Push()
	c.SetColor(t.colour)
	c.Translate(anchor)
	c.Rotate(angle)
	c.FillString(t.face(), vg.Point{X: -align * t.width(s), Y: -0.35 * t.size}, settable(s))
	c.Pop()
}

// shorten cuts the middle out of a text that is too wide: labels that share a
// beginning usually differ at the end.
func (t lettering) shorten(s string, room vg.Length) string {
	if len(s) < 1000 && t.width(s) <= room {
		return s
	}
	r := []rune(s)
	for n := min(len(r)-1, int(room/(0.3*t.size))); n > 0; n-- {
		if short := string(r[:n-n/3]) + "…" + string(r[len(r)-n/3:]); t.width(short) <= room {
			return short
		}
	}
	return "…"
}

// wrap breaks s between words into at most the given number of lines.
func (t lettering) wrap(s string, room vg.Length, most int) []string {
	var lines []string
	for words := strings.Fields(s); len(words) > 0; {
		n := 1
		for n < len(words) && (len(lines) == most-1 || t.width(strings.Join(words[:n+1], " ")) <= room) {
			n++
		}
		lines, words = append(lines, t.shorten(strings.Join(words[:n], " "), room)), words[n:]
	}
	return lines
}

// block writes lines downward from top, and returns the height they take.
func (t lettering) block(c vg.Canvas, lines []string, x, top, align vg.Length) vg.Length {
	for i, s := range lines {
		t.write(c, s, vg.Point{X: x, Y: top - (vg.Length(i)+0.5)*t.leading()}, align, 0)
	}
	return t.height(lines)
}

func (t lettering) height(lines []string) vg.Length { return vg.Length(len(lines)) * t.leading() }
