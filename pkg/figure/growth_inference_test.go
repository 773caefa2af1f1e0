package figure

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/growth"
)

func shoalFit(t *testing.T, m growth.Model) *growth.Result {
	t.Helper()
	m.Formula = "length ~ vonbert0(age)"
	fit, err := growth.Fit(shoal(300, 1, "Site"), m)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// The edge of a Wald region is where the squared Mahalanobis distance is 2·F(2, df).
func TestTradeoffTracesTheWaldRegion(t *testing.T) {
	fit := shoalFit(t, growth.Model{})
	aa, ab, bb := fit.Covariance("Linf", "Linf"), fit.Covariance("Linf", "K"), fit.Covariance("K", "K")
	want := 2 * distuv.F{D1: 2, D2: 298}.Quantile(0.95)
	region := Tradeoff(fit, "Linf", "K").charts[0].panels[0].layers[0]
	for i, x := range region.x {
		for _, y := range []float64{region.y[i], region.y2[i]} {
			u, v := x-fit.Estimate("Linf"), y-fit.Estimate("K")
			if got := (bb*u*u - 2*ab*u*v + aa*v*v) / (aa*bb - ab*ab); math.Abs(got-want) > 1e-6 {
				t.Fatalf("point %d is at distance %g, not %g", i, got, want)
			}
		}
	}
}

// Under a power variance the SD is σ·μ^θ.
func TestSpreadFollowsTheVarianceFunction(t *testing.T) {
	fit := shoalFit(t, growth.Model{Variance: "power"})
	limits := Spread(fit).charts[0].panels[0].layers[0]
	for i, mean := range limits.x {
		if want := 1.96 * fit.Sigma * math.Pow(mean, fit.Estimate("power")); math.Abs(limits.y2[i]/want-1) > 1e-3 || limits.y[i] != -limits.y2[i] {
			t.Errorf("at %g the limits are %g and %g, not ±%g", mean, limits.y[i], limits.y2[i], want)
		}
	}
	if len(limits.x) < 30 {
		t.Errorf("only %d points", len(limits.x))
	}
}

func TestSameScalesHoldEveryChart(t *testing.T) {
	pair := SideBySide(Functions(0, 1, Function{F: math.Sqrt}), Functions(2, 3, Function{F: math.Exp}), wrappedScatter(t, 5))
	same := pair.SameScales()
	a, b := same.charts[0], same.charts[1]
	if a.xRange != [2]float64{0, 3} || a.xRange != b.xRange || a.yRange != b.yRange || !slices.IsSorted([]float64{a.yRange[0], 0, math.Exp(3), a.yRange[1]}) {
		t.Errorf("the ranges are %v %v and %v %v", a.xRange, a.yRange, b.xRange, b.yRange)
	}
	if _, err := same.PNG(); err != nil || pair.charts[0].xRange != [2]float64{0, 1} {
		t.Errorf("it changed the original, or cannot be drawn: %v", err)
	}
}
