package polyfit_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// methods takes unit, the size of one of x's original units.
func methods(unit float64) map[string]func(x, y []float64) (*polyfit.Fit, error) {
	return map[string]func(x, y []float64) (*polyfit.Fit, error){
		"OLS":      func(x, y []float64) (*polyfit.Fit, error) { return polyfit.OLS(x, y, 3) },
		"MLE":      func(x, y []float64) (*polyfit.Fit, error) { return polyfit.MLE(x, y, 3) },
		"IRLS":     func(x, y []float64) (*polyfit.Fit, error) { return polyfit.IRLS(x, y, 1.3, 3) },
		"IRLS 0.5": func(x, y []float64) (*polyfit.Fit, error) { return polyfit.IRLS(x, y, 0.5, 3) },
		"LOLS":     func(x, y []float64) (*polyfit.Fit, error) { return polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{}) },
		"structural": func(x, y []float64) (*polyfit.Fit, error) {
			return polyfit.Structural(x, y, 3, polyfit.StructuralOptions{XError: 0.2 * unit})
		},
	}
}

func TestAChangeOfUnitsChangesNothing(t *testing.T) {
	x, y, _ := points(t)
	rng := rand.New(rand.NewPCG(4, 4))
	for range 5 {
		a, b := math.Exp(10*rng.NormFloat64()), math.Exp(10*rng.NormFloat64())
		u, v := make([]float64, len(x)), make([]float64, len(x))
		for i, j := range rng.Perm(len(x)) {
			u[i], v[i] = a*(x[j]+100), b*y[j]
		}
		for name, fit := range methods(a) {
			near(t, name, must(fit(u, v)).At(a*105)/b, must(methods(1)[name](x, y)).At(5), 1e-6)
		}
	}
}

func TestAnExactCubicIsRecovered(t *testing.T) {
	var x, y []float64
	for v := 0.0; v < 12; v++ {
		x, y = append(x, v), append(y, 0.7-0.01*(1-0.1*(v-4))*(v-4)*(v-4))
	}
	for name, method := range methods(1) {
		if name != "structural" { // which has no scatter to share between the axes
			peak, _ := must(method(x, y)).Peak()
			near(t, name, peak, 4, 1e-8)
		}
	}
}

func TestBadInput(t *testing.T) {
	ramp := []float64{1, 2, 3, 4, 5, 6}
	for name, method := range methods(1) {
		for i, c := range [][2][]float64{
			{nil, nil}, {ramp, ramp[:5]}, {ramp[:3], ramp[:3]}, {ramp, make([]float64, 6)}, {make([]float64, 6), ramp},
			{{1, 1, 2, 2, 3, 3}, ramp}, {{1, 2, 3, 4, 5, math.NaN()}, ramp}, {ramp, {1, 2, 3, 4, 5, math.Inf(1)}},
		} {
			if _, err := method(c[0], c[1]); err == nil {
				t.Errorf("%s accepted case %d", name, i)
			}
		}
	}
}

// Three vertical stripes are fitted ever better by an ever steeper cubic.
func TestRunawayIsReported(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var x, y []float64
	for i := range 60 {
		x, y = append(x, float64(i%3)+0.05*rng.NormFloat64()), append(y, rng.Float64())
	}
	for _, twoStep := range []bool{false, true} {
		fit, err := polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{TwoStep: twoStep})
		if !errors.Is(err, polyfit.ErrRunaway) || !math.IsNaN(fit.At(1)) {
			t.Errorf("two-step %v: error %v, height %v", twoStep, err, fit.At(1))
		}
	}
}

// Here the quadratic model promises more than all of S, even for a single round.
func TestLOLSLeavesAStartWhereItsModelIsPoor(t *testing.T) {
	x, y := []float64{70, 67.7, 61.9, 49.9, 41.8, 25.5, 20.5, 20.1}, []float64{0.88, 0.45, 1, 0.44, 0.86, 0.39, 0.9, 0.19}
	if fit, err := polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{}); errors.Is(err, polyfit.ErrNoConvergence) || fit.Iterations == 0 {
		t.Errorf("%d steps, %v", fit.Iterations, err)
	}
}

func TestOneErrorSDGivesTheOther(t *testing.T) {
	x, y, _ := points(t)
	fit := must(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{XError: []float64{0.2}}))
	near(t, "S", fit.Objective, float64(fit.DF), 1e-7)
	near(t, "SD of y, simulated as 0.015", fit.YError, 0.015, 0.3)
	back := must(polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{YError: []float64{fit.YError}}))
	near(t, "SD of x", back.XError, 0.2, 1e-6)
	if _, err := polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{YError: []float64{1}}); !errors.Is(err, polyfit.ErrNoConvergence) {
		t.Errorf("an SD above all the scatter gave %v", err)
	}
}

func ExampleLOLS() {
	x := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	y := []float64{0.31, 0.52, 0.66, 0.69, 0.68, 0.58, 0.51, 0.40}
	fit, err := polyfit.LOLS(x, y, 3, polyfit.LOLSOptions{})
	if err != nil {
		fmt.Println(err)
		return
	}
	peak, _ := fit.Peak()
	fmt.Printf("peak of %.2f at %.1f\n", fit.At(peak), peak)
	// Output: peak of 0.69 at 4.1
}
