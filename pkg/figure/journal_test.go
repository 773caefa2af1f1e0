package figure

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/tiff"
	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/internal/testkit/readers"
)

// placedText is a text of an SVG, with lengths in points from the top left.
type placedText struct {
	text       string
	x, y, size float64
	italic     bool
}

func placedTexts(t *testing.T, f *Figure) (texts []placedText) {
	t.Helper()
	content, err := f.SVG()
	if err != nil {
		t.Fatal(err)
	}
	type element struct {
		Size     float64   `xml:"font-size,attr"`
		Style    string    `xml:"font-style,attr"`
		X        float64   `xml:"x,attr"`
		Y        float64   `xml:"y,attr"`
		DY       float64   `xml:"dy,attr"`
		Text     string    `xml:",chardata"`
		Children []element `xml:",any"`
	}
	var svg element
	if err := xml.Unmarshal(content, &svg); err != nil {
		t.Fatal(err)
	}
	for _, parent := range svg.Children { // a group of texts, or a text of spans
		for _, s := range parent.Children {
			parent.Y += s.DY
			texts = append(texts, placedText{strings.TrimSpace(s.Text), (parent.X + s.X) / 10, (parent.Y + s.Y) / 10, (parent.Size + s.Size) / 10, parent.Style+s.Style == "italic"})
		}
	}
	return texts
}

func find(t *testing.T, texts []placedText, text string) placedText {
	t.Helper()
	i := slices.IndexFunc(texts, func(p placedText) bool { return p.text == text })
	if i < 0 {
		t.Fatalf("%q is not among %v", text, texts)
	}
	return texts[i]
}

func threeSites() *Figure { return Scatter(shoal(90, 3, "Site"), "age", "length", "site") }

func journalFigure() *Figure {
	return threeSites().Sized(85, 70).FontSize(7).Greyscale().Gridless().Titled("*Balanophyllia europaea* at three sites").
		Labelled("Age (yr⁻¹, m^{-2})", "*L*_{∞} (µm)").Renamed("Site 01", "♀", "Site 02", "♂").Ordered("Site 03", "♂").Legend("bottom right")
}

func saved(t *testing.T, f *Figure, name string) (path string, content []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	err := f.Save(path)
	if err == nil {
		content, err = os.ReadFile(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

func TestJournalText(t *testing.T) {
	texts := placedTexts(t, journalFigure())
	l, infinity, power := find(t, texts, "L"), find(t, texts, "∞"), find(t, texts, "−2")
	if !l.italic || infinity.italic || infinity.size >= l.size || power.y >= find(t, texts, ")").y {
		t.Errorf("the styles are wrong: %v", texts)
	}
	if !find(t, texts, "Balanophyllia europaea").italic || find(t, texts, "at three sites").italic {
		t.Errorf("the italics are wrong: %v", texts)
	}
	if size := find(t, texts, "10").size; size != 7 {
		t.Errorf("the ticks are at %v points", size)
	}
	if third, male, female := find(t, texts, "Site 03"), find(t, texts, "♂"), find(t, texts, "♀"); !(third.y < male.y && male.y < female.y) {
		t.Errorf("the legend's order is %v, %v, %v", third, male, female)
	}
	find(t, placedTexts(t, journalFigure().Noted("").Titled("").Legend("none")), simulatedLabel)
}

func TestMarkupIsOnlyTheUsers(t *testing.T) {
	for _, text := range []string{"K ~ R*T; exp*power", "a * b * c", "length_mm", "x^2", "p < 0.05*", "(a+b)*x and y*", "a_{"} {
		if styled(text) != text {
			t.Errorf("%q became %q", text, styled(text))
		}
	}
	if got := styled(`\*x\* a\_{b}`); got != "*x* a_{b}" {
		t.Errorf("escaped markup gave %q", got)
	}
	f := Scatter(shoal(20, 1, "*x* a_{b}"), "age", "length", "site")
	if find(t, placedTexts(t, f), "*x* a_{b} 01").italic || !find(t, placedTexts(t, f.Italic()), "*x* a_{b} 01").italic {
		t.Error("the names of groups are italic when not asked, or not when asked")
	}
	texts := placedTexts(t, f.Titled("Pora and Porites").Italic("Por", "Porites"))
	if find(t, texts, "Pora and").italic || !find(t, texts, "Porites").italic {
		t.Errorf("got %v", texts)
	}
}

func TestWrappingLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := styled(rapid.StringOfN(rapid.RuneFrom([]rune("aW∞é *_{}")), 0, 300, -1).Draw(t, "text"))
		room := vg.Length(rapid.IntRange(20, 300).Draw(t, "room"))
		lines := titleText.wrap(text, room)
		if got, want := strings.ReplaceAll(strings.Join(lines, ""), " ", ""), strings.ReplaceAll(text, " ", ""); got != want {
			t.Fatalf("%q became %q", want, got)
		}
		for _, line := range lines {
			if titleText.width(line) > room {
				t.Fatalf("%q is wider than %v", line, room)
			}
		}
	})
}

func TestLongTextIsNeverCut(t *testing.T) {
	long := strings.Repeat("very ", 14) + "long"
	panels := ScatterPanels(shoal(90, 3, long), "age", "length", "site")
	for name, c := range map[string]struct {
		f     *Figure
		words int
	}{
		"title":  {threeSites().Sized(85, 0).Titled(strings.Repeat(long+" ", 4)), 56},
		"panels": {panels, 42},
		"charts": {SideBySide(threeSites().Titled(long+" "+long), threeSites().Noted(strings.Repeat(long+" ", 5))), 98},
		"axes":   {threeSites().Labelled(long+" "+long+" "+long, long+" "+long), 70},
		"legend": {Scatter(shoal(90, 3, long), "age", "length", "site").Sized(85, 0), 42},
	} {
		texts, err := svgTexts(c.f)
		if all := strings.Join(texts, " "); err != nil || strings.Count(all, "very") != c.words || strings.Contains(all, "…") {
			t.Errorf("%s: %q, %v", name, texts, err)
		}
	}
}

func TestLegendPositions(t *testing.T) {
	const width, height = 120 * 72 / 25.4, 90 * 72 / 25.4
	for position, want := range map[string][4]float64{ // left, right, top, bottom, as shares of the page
		"bottom": {0, 1, 0.9, 1}, "top": {0, 1, 0, 0.2}, "right": {0.8, 1, 0.3, 0.7},
		"topleft": {0.1, 0.3, 0.1, 0.35}, "topright": {0.7, 1, 0.1, 0.35}, "bottomleft": {0.1, 0.3, 0.6, 0.85}, "bottomright": {0.7, 1, 0.6, 0.85},
	} {
		p := find(t, placedTexts(t, threeSites().Sized(120, 90).Legend(position)), "Site 02")
		if x, y := p.x/width, p.y/height; x < want[0] || x > want[1] || y < want[2] || y > want[3] {
			t.Errorf("at %s the legend is %.2f across and %.2f down", position, x, y)
		}
	}
	if texts, _ := svgTexts(threeSites().Legend("none")); slices.Contains(texts, "Site 02") {
		t.Error("the legend stays")
	}
}

func TestLettersAndOrder(t *testing.T) {
	df := shoal(90, 3, "Site")
	texts := placedTexts(t, SideBySide(threeSites(), ScatterPanels(df, "age", "length", "site")).Ordered("Site 03").Lettered("(a)").Columns(1))
	if a, b, d := find(t, texts, "(a)"), find(t, texts, "(b) Site 03"), find(t, texts, "(d) Site 02"); a.y >= b.y || b.y != d.y || b.x >= d.x {
		t.Errorf("got %v, %v, %v", a, b, d)
	}
	if got := nthLetter("Y.", 2); got != "AA." {
		t.Errorf("two after Y. is %q", got)
	}
	// Each value must move with its label.
	for _, f := range []*Figure{BoxPlot(df, "site", "length"), Scatter(df, "site", "length", ""), Lines(df, "site", "length", "")} {
		byLabel := func(c chart) map[float64]string {
			p, labels := c.panels[0], map[float64]string{}
			for i, y := range p.layers[0].y {
				if l := p.layers[0]; l.kind == boxLayer {
					labels[y] = p.categories[l.categories.Codes[i]]
				} else {
					labels[y] = p.categories[int(math.Round(l.x[i]))]
				}
			}
			return labels
		}
		moved := f.Ordered("Site 02", "Site 03").prepared()[0]
		if got := moved.panels[0].categories; !slices.Equal(got, []string{"Site 02", "Site 03", "Site 01"}) || fmt.Sprint(byLabel(moved)) != fmt.Sprint(byLabel(f.prepared()[0])) {
			t.Errorf("%s: the categories are %q, or values have changed their labels", f, got)
		}
	}
}

func TestLimitsCountWhatTheyHide(t *testing.T) {
	f := chart{panels: []panel{{layers: []layer{points([]float64{0, 1, 10, 100, math.NaN()}, []float64{-1, 0, 3, 4, 5})}}}}.figure()
	for want, g := range map[string]*Figure{"1 of 4": f.LogX(), "2 of 4": f.LogY(), "3 of 4": f.XLimits(0, 10).YLimits(1, 9)} {
		find(t, placedTexts(t, g), "Beyond the axes: "+want+" points.")
	}
	texts := placedTexts(t, f.LogX().XLimits(1, 1000))
	if first, second := find(t, texts, "100").x-find(t, texts, "10").x, find(t, texts, "1000").x-find(t, texts, "100").x; math.Abs(first-second) > 0.3 {
		t.Errorf("decades are %v and %v points long", first, second)
	}
}

func TestColoursFollowTheLegend(t *testing.T) {
	k := threeSites().Colours("navy", "#FF8000", "black").Ordered("Site 02").prepared()[0].looks
	for group, want := range map[string]color.NRGBA{"Site 02": rgb(0x000080), "Site 01": rgb(0xff8000), "Site 03": rgb(0)} {
		if got := k.colour(layer{}, k.of(group)); got != want {
			t.Errorf("%s is %v", group, got)
		}
	}
	svg, err := SideBySide(growthChart(t, 60, 3, false).Greyscale(), wrappedScatter(t, 5)).SVG()
	for _, hex := range regexp.MustCompile(`"#(..)(..)(..)"`).FindAllStringSubmatch(string(svg), -1) {
		if hex[1] != hex[2] || hex[2] != hex[3] {
			t.Fatalf("%s is not grey", hex[0])
		}
	}
	if err != nil || !bytes.Contains(svg, []byte(`stroke-dasharray="60 25"`)) {
		t.Errorf("grey curves do not differ in their dashes: %v", err)
	}
}

// The TIFF is read by x/image and by libtiff, and must match the PNG dot for dot.
func TestImagesAtAChosenResolution(t *testing.T) {
	for model, f := range map[string]*Figure{"min-is-black": journalFigure(), "RGB": growthChart(t, 3000, 6, false).Sized(85, 70)} {
		f = f.DPI(254)
		_, content := saved(t, f, "figure.png")
		want, err := png.Decode(bytes.NewReader(content))
		if err != nil || want.Bounds() != image.Rect(0, 0, 850, 700) || !bytes.Contains(content, []byte("pHYs\x00\x00\x27\x10")) {
			t.Fatalf("85 by 70 mm at 10,000 dots a metre: %v", err)
		}
		path, content := saved(t, f, "figure.tif")
		got, err := tiff.Decode(bytes.NewReader(content))
		if err != nil || got.Bounds() != want.Bounds() {
			t.Fatal(err)
		}
		for i := range 850 * 700 {
			if a, b := got.At(i%850, i/850), want.At(i%850, i/850); color.RGBAModel.Convert(a) != color.RGBAModel.Convert(b) {
				t.Fatalf("dot %d is %v in the TIFF and %v in the PNG", i, a, b)
			}
		}
		info := readers.Run(t, "tiffinfo", "-D", path)
		for _, line := range []string{"Resolution: 254, 254 pixels/inch", "Compression Scheme: LZW", "Interpretation: " + model} {
			if !strings.Contains(info, line) || strings.Contains(info, "Warning") {
				t.Errorf("want %q in\n%s", line, info)
			}
		}
	}
}

func TestPDFHasItsSizeAndFonts(t *testing.T) {
	path, _ := saved(t, journalFigure(), "figure.pdf")
	if info := readers.Run(t, "pdfinfo", path); !strings.Contains(info, "240.94 x 198.43 pts") { // 85 by 70 mm
		t.Error(info)
	}
	fonts := strings.Split(strings.TrimSpace(readers.Run(t, "pdffonts", path)), "\n")[2:]
	if len(fonts) != 4 || slices.ContainsFunc(fonts, func(line string) bool { return !regexp.MustCompile(`Identity-H +yes`).MatchString(line) }) {
		t.Errorf("want four embedded fonts:\n%s", strings.Join(fonts, "\n"))
	}
	if text := readers.Run(t, "pdftotext", path, "-"); !strings.Contains(text, "♀") || !strings.Contains(text, "Balanophyllia europaea at three") {
		t.Error(text)
	}
}

func TestBadChoicesSayWhatToDo(t *testing.T) {
	f, boxes := threeSites(), BoxPlot(shoal(30, 2, "Site"), "site", "length")
	for message, g := range map[string]*Figure{
		"between 4 and 36": f.FontSize(0), "between 50": f.DPI(math.NaN()), "between 1 and 8": f.Columns(0), "topleft": f.Legend("up"),
		`like "A"`: f.Lettered("1"), "navy": f.Colours("#12"), `"Site 01"`: f.Ordered("Elba"), "pairs": f.Renamed("Site 01"),
		"no groups": Functions(0, 1, Function{F: math.Sqrt}).Renamed("a", "b"), "smaller first": f.YLimits(2, 1),
		"above 0": f.LogX().XLimits(0, 5), "limit above 0": f.YLimits(0, 5).LogY(), "holds labels": boxes.LogX(), "own axes": wrappedScatter(t, 5).LogY(),
		"start at 0": Histogram(shoal(30, 1, ""), "age", "").LogY(), "does not fit": Scatter(shoal(90, 30, "Site"), "age", "length", "site").Legend("topleft"),
		"million pixels": f.Sized(600, 600).DPI(2400), "two metres": f.Sized(85, 0).Titled(strings.Repeat("word ", 5000)),
	} {
		if err := g.Save(filepath.Join(t.TempDir(), "f.png")); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
}
