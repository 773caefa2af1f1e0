package figure

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func scatterOf(l layer) *Figure { return chart{panels: []panel{{layers: []layer{l}}}}.figure() }

func TestAreaShowsTiesAndCounts(t *testing.T) {
	x, y := []float64{1, 1, 1, 1, 2, 3}, []float64{5, 5, 5, 5, 6, 7}
	for want, c := range map[string]struct {
		l    layer
		most float64
	}{
		"1 2 4 records at a point": {points(x, y), 4},
		"4 10 16 fish at a point":  {points(x, y).sized([]float64{1, 2, 3, 2, 16, 4}, "fish"), 4},
		"4 records at a point":     {points(x, y).sized([]float64{9, 9, 9, 9, 9, 9}, "fish"), 4},
	} {
		f := scatterOf(c.l)
		wantTexts(t, f, want)
		k := f.prepared()[0].crowding
		if ratio := float64(k.radiusOf(k.most) / k.radiusOf(k.least)); math.Abs(ratio*ratio-c.most) > 1e-9 {
			t.Errorf("%s: the areas differ %v times", want, ratio*ratio)
		}
	}
	if key := scatterOf(points(x[3:], y[3:])).prepared()[0].legend(); key.entries != nil {
		t.Errorf("points with no ties have the legend %v", key)
	}
}

// wholeYears simulates lengths at ages 0 to 9, with one fish far from the others.
func wholeYears(n int, seed uint64) (age, length []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	age, length = []float64{3}, []float64{90}
	for range n {
		a := float64(rng.IntN(10))
		age, length = append(age, a), append(length, 10+4*a+2*rng.NormFloat64())
	}
	return age, length
}

func TestWholeYearsAreSpreadOnlyUnderAFootnote(t *testing.T) {
	age, length := wholeYears(300, 1)
	given := slices.Clone(age)
	f := scatterOf(points(age, length))
	for name, c := range map[string]struct {
		f     *Figure
		moves bool
	}{
		"by default": {f, true}, "own note": {f.Noted("Mine."), true}, "note for two": {SideBySide(f, threeSites()).Noted("Mine."), true},
		"no note": {f.Noted(""), false}, "no note for two": {SideBySide(f, f).Noted(""), false}, "pinned": {scatterOf(points(age, length).pinned()), false},
		"continuous": {scatterOf(points(length, length)), false},
	} {
		texts, err := svgTexts(c.f)
		moved := !slices.Equal(c.f.prepared()[0].panels[0].layers[0].x, c.f.charts[0].panels[0].layers[0].x)
		if said := strings.Contains(strings.Join(texts, " "), "spread sideways"); err != nil || moved != c.moves || said != moved {
			t.Errorf("%s: moved is %v, under %q: %v", name, moved, texts, err)
		}
	}
	cramped, err := f.Sized(40, 40).FontSize(12).SVG()
	if unmoved, _ := f.Sized(40, 40).FontSize(12).Noted("").SVG(); err != nil || !slices.Equal(cramped, unmoved) {
		t.Errorf("with no room for the footnote, points are moved, or nothing is drawn: %v", err)
	}
	if !slices.Equal(age, given) {
		t.Error("the user's data were changed")
	}
	wantTexts(t, scatterOf(points(length, age)), "spread up and down")
}

func TestSpreadPointsKeepTheirSizeAndStayNearestTheirAge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		age, length := wholeYears(rapid.IntRange(200, 2000).Draw(t, "n"), rapid.Uint64().Draw(t, "seed"))
		f := scatterOf(points(age, length))
		if rapid.Bool().Draw(t, "limits") {
			f = f.XLimits(0, 9)
		}
		c := f.prepared()[0]
		drawn, places := c.panels[0].layers[0], map[float64]bool{}
		for i, x := range drawn.x {
			if places[x] = true; math.Round(x) != age[i] || drawn.y[i] != length[i] || !onAxis(c.drawn[0].X.Norm(x)) {
				t.Fatalf("(%v, %v) is drawn at (%v, %v)", age[i], length[i], x, drawn.y[i])
			}
		}
		if drawn.x[0] != 3 || len(places) < len(age)/2 {
			t.Fatalf("the lone fish is at %v, and there are %d places", drawn.x[0], len(places))
		}
	})
}
