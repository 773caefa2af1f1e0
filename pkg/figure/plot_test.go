package figure

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func threePanels() *Figure { return ScatterPanels(shoal(90, 3, "Site"), "age", "length", "site") }

// spy is a plotter that keeps the data area of each panel.
type spy struct{ areas *[]vg.Rectangle }

func (s spy) Plot(c draw.Canvas, _ *plot.Plot) { *s.areas = append(*s.areas, c.Rectangle) }

func TestPlottersJoinEveryPanelAndTheLegend(t *testing.T) {
	own, err := plotter.NewLine(plotter.XYs{{X: 0, Y: 0}, {X: 30, Y: 50}})
	if err != nil {
		t.Fatal(err)
	}
	own.Color = color.RGBA{R: 0x12, G: 0x34, B: 0x56, A: 255}
	f := threePanels()
	with := f.With("Published", own).With("Maturity", HorizontalLine(-20), VerticalLine(3))
	for _, p := range with.prepared()[0].drawn {
		if p.X.Max < 30 || p.Y.Max < 50 || p.Y.Min > -20 {
			t.Errorf("the axes end at %v, and run from %v to %v", p.X.Max, p.Y.Min, p.Y.Max)
		}
	}
	wantTexts(t, with, "Published", "Maturity")
	for g, want := range map[*Figure]int{with: 4, f: 0, wrappedScatter(t, 5).With("", own): 1} {
		if svg, err := g.SVG(); err != nil || bytes.Count(svg, []byte("#123456")) != want {
			t.Errorf("%s: the line is not drawn %d times, with its key: %v", g, want, err)
		}
	}
	if f.With("", nil).Err() == nil || f.Edited(nil).Err() == nil {
		t.Error("nil is accepted")
	}
}

func TestEditedPanelsAreGonumPlots(t *testing.T) {
	f := threePanels().Edited(func(p *plot.Plot) {
		p.X.Tick.Marker = plot.ConstantTicks{{Value: 2, Label: "two"}}
		if p.Title.Text == "Site 02" {
			p.Title.Text, p.Y.Min, p.Y.Max = "*Second*", 100, 200
			p.Legend.Add("Inside", plotter.NewFunction(math.Sqrt))
		}
	})
	// A panel whose axis now differs must show its own numbers, and what it hides is counted.
	wantTexts(t, f, "two", "Inside", "140", "Beyond the axes: 30 of 90 points.")
	if !find(t, placedTexts(t, f), "Second").italic {
		t.Error("the markup of an edited title is not read")
	}
	if _, err := f.Edited(func(*plot.Plot) { panic("mine") }).PNG(); err == nil || !strings.Contains(err.Error(), "mine") {
		t.Errorf("a panic in an edit gives %v", err)
	}
}

func TestPanelsAreAlikeAndInLine(t *testing.T) {
	var areas []vg.Rectangle
	f := ScatterPanels(shoal(100, 5, "Site"), "age", "length", "site").XLimits(0, 1e4).With("", spy{&areas})
	if _, err := f.SVG(); err != nil || len(areas) != 5 {
		t.Fatal(len(areas), err)
	}
	for i, a := range areas {
		size, column, row := a.Size().Sub(areas[0].Size()), a.Min.X-areas[i%3].Min.X, a.Min.Y-areas[i/3*3].Min.Y
		if math.Abs(float64(size.X))+math.Abs(float64(size.Y))+math.Abs(float64(column))+math.Abs(float64(row)) > 0.05 {
			t.Errorf("panel %d lies at %v, and the first at %v", i, a, areas[0])
		}
	}
}

// A phone shows about 320 pixels of a page, and text under 10 pixels is hard to read.
func TestNarrowFiguresCanBeReadOnAPhone(t *testing.T) {
	for name, f := range gallery(t) {
		if name == "crowd" || name == "mixed" { // slow, and a user's own plot has its own fonts
			continue
		}
		texts := placedTexts(t, f.Narrow())
		commonest := slices.MaxFunc(texts, func(a, b placedText) int { return count(texts, a.size) - count(texts, b.size) })
		if pixels := commonest.size * 320 / (95 * vg.Millimeter).Points(); pixels < 10 {
			t.Errorf("%s has text of %.1f pixels", name, pixels)
		}
		if i := slices.IndexFunc(texts, func(p placedText) bool { return p.x < 0 || p.x > 270 }); i >= 0 {
			t.Errorf("%s has %v off the page", name, texts[i])
		}
	}
}

func count(texts []placedText, size float64) int {
	return len(slices.DeleteFunc(slices.Clone(texts), func(p placedText) bool { return p.size != size }))
}

// greys returns a function that gives the grey of a one-panel figure at a place in its data.
func greys(t *testing.T, f *Figure) func(x, y float64) int {
	t.Helper()
	var areas []vg.Rectangle
	f = f.Greyscale().Gridless().With("", spy{&areas})
	content, err := f.PNG()
	if err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(bytes.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	a := area{draw.Canvas{Rectangle: areas[0]}, f.prepared()[0].drawn[0]}
	return func(x, y float64) int {
		at := a.at(x, y)
		grey, _, _, _ := img.At(int(at.X.Dots(screenDPI)), img.Bounds().Dy()-1-int(at.Y.Dots(screenDPI))).RGBA()
		return int(grey >> 8)
	}
}

func TestBandAndPointsDifferInGrey(t *testing.T) {
	x := []float64{0, 10}
	at := greys(t, chart{panels: []panel{{layers: []layer{
		points([]float64{2, 8, 8.001}, []float64{5, 5, 5}).faint(), band(x, []float64{0, 0}, []float64{2, 2}).in("Band"),
	}}}, yRange: [2]float64{0, 10}}.figure())
	if band, point, two := at(5, 1), at(2, 5), at(8, 5); band > 240 || band-point < 60 || point-two < 20 {
		t.Errorf("the band is %d, a point %d, and two that overlap %d", band, point, two)
	}
}

func TestHeatIsDarkWhereValuesAreLarge(t *testing.T) {
	edges := []float64{0, 1, 2}
	f := chart{panels: []panel{{layers: []layer{heat(edges, edges, [][]float64{{0, 0.75}, {0.25, 0}}, "Chance")}}}}.figure()
	wantTexts(t, f, "0.75", "Chance")
	if at := greys(t, f); at(0.5, 0.5) != 255 || at(0.5, 1.5) > 60 || at(1.5, 0.5) < 140 || at(1.5, 0.5) > 220 {
		t.Errorf("the cells are %d, %d and %d", at(0.5, 0.5), at(0.5, 1.5), at(1.5, 0.5))
	}
}
