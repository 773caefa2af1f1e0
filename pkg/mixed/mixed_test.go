package mixed

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

// level is the one-way model: a mean, and each group's departure from it.
func level(_, _ int, beta, b, value []float64, dBeta, dRandom [][]float64) {
	for i := range value {
		value[i], dBeta[0][i], dRandom[0][i] = beta[0]+b[0], 1, 1
	}
}

func oneWay(y ...float64) Problem {
	return Problem{Model: level, Y: y, Start: []float64{0}, Sizes: slices.Repeat([]int{3}, len(y)/3), Random: []string{"mean"}, ExactREML: true}
}

// With balanced groups REML equals the analysis of variance: the mean squares are
// 48 between groups and 1 within, so the variances are (48 − 1)/3 and 1.
func Example() {
	level := func(_, _ int, beta, b, value []float64, dBeta, dRandom [][]float64) {
		for i := range value {
			value[i], dBeta[0][i], dRandom[0][i] = beta[0]+b[0], 1, 1
		}
	}
	fit, err := Fit(context.Background(), Problem{
		Model: level, Start: []float64{0}, Random: []string{"mean"}, ExactREML: true,
		Y: []float64{1, 2, 3, 5, 6, 7, 9, 10, 11}, Sizes: []int{3, 3, 3},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("mean %.3f; variance %.3f between groups and %.3f within\n", fit.Beta[0], fit.RandomCov.At(0, 0), fit.Sigma*fit.Sigma)
	// Output: mean 6.000; variance 15.667 between groups and 1.000 within
}

// The groups have equal means, so the variance between them is 0 and σ² is the sample variance.
func TestZeroVarianceIsAResult(t *testing.T) {
	r, err := Fit(t.Context(), oneWay(1, 2, 3, 0, 2, 4, 2, 1, 3))
	if err != nil || !r.Converged {
		t.Fatal("no fit:", err)
	}
	sd, sigma := r.Components[0], r.Components[1]
	if lower, _ := sd.Interval(0.95); !sd.Boundary || sd.Estimate != 0 || r.Rank != 0 || !math.IsNaN(lower) {
		t.Errorf("the SD between groups is %+v, of rank %d", sd, r.Rank)
	}
	if lower, upper := sigma.Interval(0.95); math.Abs(r.Sigma*r.Sigma-1.5) > 1e-6 || !(lower < r.Sigma && r.Sigma < upper) {
		t.Errorf("sigma is %v, from %v to %v", r.Sigma, lower, upper)
	}
}

func TestRefitEndsWhereFitDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := anyProblem(t)
		p.Variance = slices.DeleteFunc(p.Variance, func(v VarianceTerm) bool { return v.Kind == ConstPower }) // which has several maxima
		first, err := Fit(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		p.Y[rapid.IntRange(0, len(p.Y)-1).Draw(t, "row")] += 0.2
		cold, _ := Fit(t.Context(), p)
		warm, _ := Refit(t.Context(), p, first)
		if !warm.Converged || math.Abs(warm.LogLik-cold.LogLik) > 1e-3 {
			t.Fatalf("logLik is %v after Refit and %v after Fit", warm.LogLik, cold.LogLik)
		}
	})
}

// Groups of this size are cut into segments, and shared between cores.
func TestLargeGroupsRecoverTheTruthOnAnyNumberOfCores(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	p := Problem{Start: []float64{18, -12, 0.3}, Random: []string{"a"}, Serial: true, Variance: []VarianceTerm{{Kind: Power}}, Sizes: slices.Repeat([]int{1500}, 12)}
	var x []float64
	for _, size := range p.Sizes {
		a, noise := 20+rng.NormFloat64(), rng.NormFloat64()
		for range size {
			at := 10 * rng.Float64()
			mean := a - 15*math.Exp(-0.4*at)
			noise = 0.6*noise + 0.8*rng.NormFloat64()
			x, p.Y = append(x, at), append(p.Y, mean+0.1*math.Pow(mean, 0.7)*noise)
		}
	}
	p.Model = curves(x)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _ := Fit(t.Context(), p)
	runtime.GOMAXPROCS(4)
	four, _ := Fit(t.Context(), p)
	if one.LogLik != four.LogLik || !slices.Equal(one.Beta, four.Beta) {
		t.Errorf("one core gives %v and four give %v", one.Beta, four.Beta)
	}
	for i, truth := range []float64{1, 0.1, 0.7, 0.6} {
		if lower, upper := one.Components[i].Interval(0.999); !(lower < truth && truth < upper) {
			t.Errorf("%s runs from %v to %v, and the truth is %v", one.Components[i].Name, lower, upper, truth)
		}
	}
}

func TestUnfinishedSearchSaysSo(t *testing.T) {
	p := oneWay(1, 2, 3, 5, 6, 7, 9, 10, 11)
	p.Model = func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64) {
		level(lo, hi, []float64{math.Tanh(beta[0])}, b, value, dBeta, dRandom) // which cannot reach the mean
		floats.Scale(1/math.Pow(math.Cosh(beta[0]), 2), dBeta[0])
	}
	if r, err := Fit(t.Context(), p); err != nil || r.Converged || r.Cov != nil {
		t.Errorf("with no finite solution: %+v, %v", r, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
}

func TestBadProblemsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Problem){
		"needs a model":    func(p *Problem) { p.Model = nil },
		"row 2 is NaN":     func(p *Problem) { p.Y[1] = math.NaN() },
		"do not add up":    func(p *Problem) { p.Sizes = []int{3, 4} },
		"rows 2 and 3":     func(p *Problem) { p.Serial, p.Time = true, []float64{1, 2, 2, 1, 2, 3} },
		"is not known":     func(p *Problem) { p.Variance = []VarianceTerm{{Kind: "cube"}} },
		"in Levels":        func(p *Problem) { p.Variance = []VarianceTerm{{Strata: make([]int, 6)}} },
		"finite covariate": func(p *Problem) { p.Variance = []VarianceTerm{{Kind: Exp, Covariate: []float64{1}}} },
		"starting values":  func(p *Problem) { p.Start[0] = math.Inf(1) },
	} {
		p := oneWay(1, 2, 3, 5, 6, 7)
		spoil(&p)
		if _, err := Fit(t.Context(), p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// The true SD is 0.2·(1 + 30·x⁻²), which falls with x; the search starts from one that rises.
func TestFallingConstPowerIsFound(t *testing.T) {
	for seed := range uint64(20) {
		rng, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, 400)
		p := Problem{Model: curves(x), Start: []float64{20, -15, 0.4}, Variance: []VarianceTerm{{Kind: ConstPower, Covariate: x}}}
		for i := range x {
			x[i] = 2 + 10*rng.Float64()
			p.Y = append(p.Y, 20-15*math.Exp(-0.4*x[i])+0.2*(1+30/(x[i]*x[i]))*rng.NormFloat64())
		}
		if r, err := Fit(t.Context(), p); err != nil || !r.Converged || math.Abs(r.Components[2].Estimate+2) > 1.5 {
			t.Errorf("seed %d: %v, %v", seed, r.Components, err)
		}
	}
}
