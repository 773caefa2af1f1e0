package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

func wantTexts(t *testing.T, f *Figure, wanted ...string) {
	t.Helper()
	texts, err := svgTexts(f)
	for _, want := range wanted {
		if err != nil || !strings.Contains(strings.Join(texts, " "), want) {
			t.Errorf("%q is not among %q: %v", want, texts, err)
		}
	}
}

func TestHundredsOfGroupsStayReadable(t *testing.T) {
	df, m := shoal(3000, 250, "Haul"), growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "Linf"}
	fit, err := growth.Fit(df, m)
	if err != nil {
		t.Fatal(err)
	}
	wantTexts(t, Fitted(fit), "100 of the 250 groups", "Typical curve")
	wantTexts(t, ResidualsByGroup(fit), "Rows in each site", "95% limits")
	each, err := growth.FitEach(t.Context(), df, m)
	if err != nil {
		t.Fatal(err)
	}
	if n := len(EachCurve(each).charts[0].panels[0].layers); n != maxCurves {
		t.Errorf("%d curves are drawn", n)
	}
}

func TestFunnelHoldsMeansAndTheirLimits(t *testing.T) {
	layers := funnel([][]float64{{1}, nil, {1, 2, 3, 6}})
	limits, means, last := layers[0], layers[2], len(layers[0].x)-1
	if !slices.Equal(means.x, []float64{1, 4}) || !slices.Equal(means.y, []float64{1, 3}) || math.Abs(limits.y2[last]-0.9564) > 1e-4 || limits.y[last] != -limits.y2[last] { // 1.96/√4.2
		t.Errorf("got %v at %v, within ±%v", means.y, means.x, limits.y2[last])
	}
}

func TestRecapturesStartOnTheCurve(t *testing.T) {
	df := frame.Derive(shoal(80, 1, ""), "later", func(v ...float64) float64 { return 14 - (14-v[0])*math.Exp(-0.3*v[1]) + 0.1*math.Sin(99*v[1]) }, "length", "age")
	fit, err := growth.Fit(df, growth.Model{Formula: "later ~ fabens(length, age)"})
	if err != nil {
		t.Fatal(err)
	}
	f := Fitted(fit)
	wantTexts(t, f, "Relative age", "larger at release", simulatedLabel)
	tracks, curve := f.charts[0].panels[0].layers[0], f.charts[0].panels[0].layers[2]
	size := func(age float64) float64 { return fit.Estimate("Linf") * (1 - math.Exp(-fit.Estimate("K")*age)) }
	if math.Abs(tracks.y[0]-size(tracks.x[0])) > 1e-9 || math.Abs(tracks.x2[0]-tracks.x[0]-df.Col("age").Float()[0]) > 1e-9 || math.Abs(curve.y[50]-size(curve.x[50])) > 1e-9 {
		t.Errorf("the first animal goes from (%v, %v) to (%v, %v)", tracks.x[0], tracks.y[0], tracks.x2[0], tracks.y2[0])
	}
}
