package polyfit_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

func TestSigmaAndObjectiveMatchR(t *testing.T) {
	x, y, w := points(t)
	class := make([]int, len(x))
	for i, v := range x {
		class[i] = min(max(int(v/2)-1, 0), 2) // split at 4 and 6
	}
	irls := must(polyfit.IRLS(x, y, 1.5, 3))
	agrees(t, irls, "testdata/lm.csv", "irls", 1e-5, 1e-5)
	for name, fit := range map[string]*polyfit.Fit{"irls": irls, "mle": must(polyfit.MLE(x, y, 3)),
		"wls": must(polyfit.WLS(x, y, w, 3)), "grouped": must(polyfit.GroupedMLE(x, y, class, 3))} {
		want := column(t, "testdata/lm.csv", name+" summary", 1)
		near(t, name+": sigma", fit.Sigma, want[0], 1e-7)
		near(t, name+": objective", fit.Objective, want[1], 1e-7)
		near(t, name+": df", float64(fit.DF), 56, 0)
	}
	if must(polyfit.IRLS(x, y, 0.8, 3)).Covariance != nil || must(polyfit.IRLS(x, y, 1, 3)).Covariance == nil {
		t.Error("IRLS should have a covariance from a power of 1 upwards")
	}
}

func TestStructuralFitBecomesOLSAsTheErrorVanishes(t *testing.T) {
	x, y, _ := points(t)
	free := must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 1e-4}))
	agrees(t, free, "testdata/lm.csv", "ols", 1e-4, 1e-3)
	sigma := column(t, "testdata/lm.csv", "mle summary", 1)[0]
	near(t, "sigma", free.Sigma, sigma, 1e-4)
	told := must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 1e-4, YError: 2 * sigma}))
	near(t, "SE, told twice the scatter", told.SE(5), 2*free.SE(5), 1e-3)
	near(t, "the SD it was told", told.YError, 2*sigma, 1e-12)
	// Only the normal density of y differs between the two.
	near(t, "objective", told.Objective-free.Objective, 60*math.Ln2-56*0.75/2, 1e-3)

	// In other units the density of each point is divided by the two factors.
	wide := must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 0.2}))
	for i := range x {
		x[i], y[i] = 3*x[i], 5*y[i]
	}
	near(t, "objective in other units", must(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 0.6})).Objective, wide.Objective+60*math.Log(15), 1e-6)
}

// A fine grid finds the same peak in polynomials of any degree.
func TestPeakIsTheHighestInteriorMaximum(t *testing.T) {
	rng, unit := rand.New(rand.NewPCG(2, 2)), polyfit.Scale{Min: -1, Max: 1}
	for round := range 600 {
		c := polyfit.Curve{Scaled: make([]float64, 2+round%7), X: unit, Y: unit}
		for j := range c.Scaled {
			c.Scaled[j] = rng.NormFloat64() * float64(1+j)
		}
		const step = 1e-3
		want, top := math.NaN(), math.Inf(-1)
		for x := step - 1; x < 1-step/2; x += step {
			if f := c.At(x); f > c.At(x-step) && f >= c.At(x+step) && f > top {
				want, top = x, f
			}
		}
		if got, ok := c.Peak(); ok == math.IsNaN(want) || math.Abs(got-want) > step {
			t.Errorf("%v peaks at %v (%v), want %v", c.Scaled, got, ok, want)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	x, y, _ := points(t)
	second := func(_ *polyfit.Fit, err error) error { return err }
	lonely, negative := make([]int, len(x)), make([]int, len(x))
	lonely[7], negative[7] = 1, -1
	for want, err := range map[string]error{
		"power is 2":            second(polyfit.IRLS(x, y, 2, 3)),
		"power is 0":            second(polyfit.IRLS(x, y, 0, 3)),
		"degree is 0":           second(polyfit.OLS(x, y, 0)),
		"point 2 is":            second(polyfit.OLS([]float64{1, math.NaN(), 3}, y[:3], 1)),
		"weight 2 is 0":         second(polyfit.WLS(x[:3], y[:3], []float64{1, 0, 1}, 1)),
		"class 1 has 1":         second(polyfit.ClassWLS(x, y, lonely, 3)),
		"point 8 is in class":   second(polyfit.GroupedMLE(x, y, negative, 3)),
		"2 error SDs":           second(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{XError: []float64{1, 1}})),
		"out of all proportion": second(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{XError: []float64{1e-15}, YError: []float64{1}})),
		"at least one axis":     second(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{Absolute: true})),
		"clearly above zero":    second(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{})),
		"of y is -1":            second(polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 0.2, YError: -1})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
