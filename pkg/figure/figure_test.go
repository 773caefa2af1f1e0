package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/pkg/frame"
)

// The property tests are seeded; -rapid.seed tries other cases.
func init() { _ = flag.Set("rapid.seed", "1") }

// svgTexts parses a figure's SVG and returns what its text elements say.
func svgTexts(f *Figure) ([]string, error) {
	svg, err := f.SVG()
	if err != nil {
		return nil, err
	}
	var texts []string
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return texts, nil
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "text" {
			var s string
			err = d.DecodeElement(&s, &start)
			texts = append(texts, s)
		}
		if err != nil {
			return nil, err
		}
	}
}

func TestUserTextStaysTextInSVG(t *testing.T) {
	const text = `<script>$\frac{a}{b}$ & "è" ω ∞ 🐟`
	f := Scatter(shoal(20, 1, text), "age", "length", "site").Titled(text).Labelled(text+"\x00", "")
	texts, err := svgTexts(f)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{text, text + " 01", "length", simulatedLabel} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
	if _, err := f.PDF(); err != nil {
		t.Error(err)
	}
}

func TestSimulatedLabelFollowsTheData(t *testing.T) {
	simulated := Scatter(shoal(20, 2, "Site"), "age", "length", "")
	plain := Scatter(shoal(20, 2, "Site").Drop("origin"), "age", "length", "")
	for f, want := range map[*Figure]bool{simulated: true, SideBySide(plain, simulated): true, plain.Simulated(): true, plain: false} {
		texts, err := svgTexts(f)
		if err != nil || slices.Contains(texts, simulatedLabel) != want || strings.Contains(f.String(), "simulated") != want {
			t.Errorf("%s: want the label %v, got %q, %v", f, want, texts, err)
		}
	}
}

func TestSameBytesEveryTime(t *testing.T) {
	for name, render := range map[string]func(*Figure) ([]byte, error){"SVG": (*Figure).SVG, "PNG": (*Figure).PNG, "PDF": (*Figure).PDF} {
		var first []byte
		for range 4 {
			got, err := render(SideBySide(growthChart(t, 2000, 8, false), wrappedScatter(t, 50)))
			if err != nil || first != nil && !bytes.Equal(got, first) {
				t.Fatalf("the %s varies, or failed: %v", name, err)
			}
			first = got
		}
	}
}

func TestThinningKeepsOutliersAndCounts(t *testing.T) {
	sel, err := frame.Select(shoal(50000, 1, ""), frame.Need{Numeric: []string{"age", "length"}})
	if err != nil {
		t.Fatal(err)
	}
	l := points(sel.Numeric("age"), sel.Numeric("length"))
	l.x[777], l.y[777] = 1, 18
	x, y := chart{}.scales([]panel{{layers: []layer{l}}})
	a := area{draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: 380, Y: 220}}}, newPlot()}
	x.set(&a.plot.X, true)
	y.set(&a.plot.Y, false)
	spots, _ := a.thin(l, markBudget)
	total := 0
	for _, s := range spots {
		total += s.count
	}
	if len(spots) > markBudget || total != 50000 || !slices.Contains(spots, spot{a.at(1, 18), 777, 1}) {
		t.Errorf("%d spots stand for %d points, or the outlier is lost", len(spots), total)
	}
}

// The expected values are R's boxplot.stats(x)$stats.
func TestBoxesMatchR(t *testing.T) {
	for want, x := range map[[5]float64][]float64{
		{1, 3, 7.5, 10.5, 12}: {1, 2, 4, 7, 8, 9, 12, 40},
		{2, 3, 7, 8.5, 12}:    {-30, 2, 4, 7, 8, 9, 12},
		{5, 5, 5, 5, 5}:       {5},
	} {
		if got := boxStatistics(x); got != want {
			t.Errorf("%v gives %v, want %v", x, got, want)
		}
	}
}

func TestTicksAreDistinctAndOnTheAxis(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := math.Pow10(rapid.IntRange(-12, 12).Draw(t, "exponent"))
		s := scale{low: math.Inf(1), high: math.Inf(-1), log: rapid.Bool().Draw(t, "log")}
		s.include(size*float64(rapid.IntRange(-1000, 1000).Draw(t, "a")), size*float64(rapid.IntRange(-1000, 1000).Draw(t, "b")))
		s.settle(false, [2]float64{})
		ticks := s.ticks(vg.Length(rapid.IntRange(80, 500).Draw(t, "length")), false)
		for i, tick := range ticks {
			if at := s.fraction(tick.Value); !(at > -1e-6 && at < 1+1e-6) || i > 0 && tick.Label == ticks[i-1].Label {
				t.Fatalf("%+v has ticks %v", s, ticks)
			}
		}
		if len(ticks) < 2 || len(ticks) > 12 {
			t.Fatalf("%+v has ticks %v", s, ticks)
		}
	})
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-3, 3), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, 1}))
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 5).Draw(t, "n")
		column := rapid.SliceOfN(value, n, n)
		x, y, z := column.Draw(t, "x"), column.Draw(t, "y"), column.Draw(t, "z")
		all := []layer{points(x, y), line(x, y), band(x, y, z), segments(x, y, z, y), errorBars(x, y, z), stems(x, y), bars(x, z, y),
			dashed(z, x).unscaled(), labels(x, y, make([]string, n)), hline(value.Draw(t, "h")), vline(value.Draw(t, "v")), identity(),
			boxes(y, frame.Factor{Levels: []string{"a", "b"}, Codes: make([]int, n)})}
		c := chart{equal: rapid.Bool().Draw(t, "equal"), logY: rapid.Bool().Draw(t, "log"), zeroX: rapid.Bool().Draw(t, "zero"), panels: []panel{{}}}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(all)-1), 0, 3).Draw(t, "layers") {
			c.panels[0].add(all[i])
		}
		f := c.figure()
		if texts, err := svgTexts(f); err != nil || slices.Contains(texts, "NaN") {
			t.Fatalf("%q, %v", texts, err)
		}
		if _, err := f.PNG(); err != nil {
			t.Fatal(err)
		}
	})
}

func TestFailuresTravelInTheFigure(t *testing.T) {
	df := shoal(300, 150, "Site")
	logarithmic := plot.New()
	logarithmic.Y.Scale, logarithmic.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{}
	for message, f := range map[string]*Figure{
		"empty":            nil,
		"is empty":         SideBySide(new(Figure)),
		"plot is nil":      FromPlot(nil),
		"cannot draw the":  FromPlot(logarithmic),
		`nearest: "age"`:   SideBySide(Lines(df, "ages", "length", "").Titled("x")),
		"no columns":       BoxPlot(dataframe.DataFrame{}, "", "length"),
		"too many":         Histogram(df, "length", "site"),
		"smaller end":      Functions(1, 1),
		"(\"f\") is nil":   Functions(0, 1, Function{Name: "f"}),
		"differ in length": chart{panels: []panel{{layers: []layer{line([]float64{1}, nil)}}}}.figure(),
		"between 40":       BoxPlot(df, "", "age").Sized(math.NaN(), 50),
		"too small":        Scatter(df, "age", "length", "site").Sized(40, 40),
	} {
		if _, err := f.PNG(); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
}

func TestSavedPNGIsFitToPrintAndKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "figure.png")
	f := Functions(0, 1, Function{F: math.Sqrt}).Sized(50.8, 50.8)
	if err := errors.Join(f.Save(path), f.Save(path)); err != nil {
		t.Fatal(err)
	}
	if err := f.Titled("Another").Save(path); err == nil {
		t.Error("Save replaced a different file")
	}
	content, _ := os.ReadFile(path)
	if img, err := png.Decode(bytes.NewReader(content)); err != nil || img.Bounds().Dx() != 600 {
		t.Errorf("two inches at 300 dots each are not 600 pixels: %v", err)
	}
}
