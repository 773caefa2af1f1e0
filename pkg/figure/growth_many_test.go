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
	wantTexts(t, Curves(fit), "mean time at liberty")
	tracks, curve := f.charts[0].panels[0].layers[0], f.charts[0].panels[0].layers[2]
	size := func(age float64) float64 { return fit.Estimate("Linf") * (1 - math.Exp(-fit.Estimate("K")*age)) }
	if math.Abs(tracks.y[0]-size(tracks.x[0])) > 1e-9 || math.Abs(tracks.x2[0]-tracks.x[0]-df.Col("age").Float()[0]) > 1e-9 || math.Abs(curve.y[50]-size(curve.x[50])) > 1e-9 {
		t.Errorf("the first animal goes from (%v, %v) to (%v, %v)", tracks.x[0], tracks.y[0], tracks.x2[0], tracks.y2[0])
	}
}

func TestOtherFamiliesAndTerms(t *testing.T) {
	df := frame.Bin(shoal(600, 6, "Site"), "class", "age", 1, 2, 3, 4, 6)
	fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Effects: []string{"Linf | site/class"}, Family: "lognormal", Likelihood: "laplace"})
	if err != nil {
		t.Fatal(err)
	}
	wantTexts(t, Fitted(fit), "Site 06", "other random terms")
	for _, f := range []*Figure{Residuals(fit), ResidualsByGroup(fit)} {
		if wantTexts(t, f, "Quantile residual"); !slices.Equal(f.charts[0].panels[0].layers[1].y, fit.Residuals().Normalised) {
			t.Errorf("%s holds other residuals", f)
		}
	}
	f := Effects(fit)
	wantTexts(t, f, "Effect on Linf", "levels of class", simulatedLabel)
	effects, drawn := fit.EffectsOf("site").Columns, f.charts[0].panels[0]
	for i, site := range drawn.categories {
		row, bar := slices.Index(effects[0].Text, site), drawn.layers[1]
		if b, se := effects[1].Values[row], effects[2].Values[row]; drawn.layers[2].y[i] != b || math.Abs(bar.y2[i]-bar.y[i]-2*1.96*se) > 1e-12 {
			t.Errorf("%s is drawn at %v, from %v to %v; it is %v with SE %v", site, drawn.layers[2].y[i], bar.y[i], bar.y2[i], b, se)
		}
	}
	if !slices.IsSorted(drawn.layers[2].y) || len(drawn.categories) != 6 || Effects(fit, "year").Err() == nil {
		t.Errorf("the effects are %v", drawn.layers[2].y)
	}

	df = frame.Derive(frame.Derive(df, "big", func(v ...float64) float64 { return math.Floor(v[0] / 2) }, "length"), "n", func(...float64) float64 { return 20 }, "age")
	if fit, err = growth.Fit(df, growth.Model{Formula: "big ~ a + b*log(age)", Family: "binomial", Trials: "n"}); err != nil {
		t.Fatal(err)
	}
	layers := Fitted(fit).charts[0].panels[0].layers
	if curve := layers[2].y; layers[0].y[7] != df.Col("big").Float()[7]/20 || slices.Min(curve) < 0 || slices.Max(curve) > 1 {
		t.Errorf("a count is drawn at %v, and the curve from %v to %v", layers[0].y[7], slices.Min(curve), slices.Max(curve))
	}
}
