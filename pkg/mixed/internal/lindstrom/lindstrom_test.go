package lindstrom

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/pkg/internal/joint"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

// simulated is a + b·exp(−k·x), with random effects on the first few of a, b and k.
func simulated(t *rapid.T, random int) (p Problem, x []float64) {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	p = Problem{Start: []float64{20, -15, 0.4}, Random: random, MaxIterations: 150, Sizes: rapid.SliceOfN(rapid.IntRange(12, 20), 6, 9).Draw(t, "sizes")}
	for _, size := range p.Sizes {
		a, b, k, at := 20+rng.NormFloat64(), -15+rng.NormFloat64(), 0.4+0.03*rng.NormFloat64(), 0.0
		for range size {
			at += 0.2 + 0.8*rng.Float64()
			x, p.Y = append(x, at), append(p.Y, a+b*math.Exp(-k*at)+0.5*rng.NormFloat64())
		}
	}
	p.Model = func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64) {
		own := [3]float64(beta)
		floats.Add(own[:len(b)], b)
		for i, v := range x[lo:hi] {
			e := math.Exp(-own[2] * v)
			value[i], dBeta[0][i], dBeta[1][i], dBeta[2][i] = own[0]+own[1]*e, 1, e, -own[1]*v*e
		}
		for k := range dRandom {
			copy(dRandom[k], dBeta[k])
		}
	}
	return p, x
}

// The expected values are central differences of the deviance.
func TestGradientIsTheDeviancesSlope(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, x := simulated(t, rapid.IntRange(0, 3).Draw(t, "effects"))
		p.Diagonal, p.REML = rapid.Bool().Draw(t, "diagonal"), rapid.Bool().Draw(t, "REML")
		p.ExactREML = p.REML && rapid.Bool().Draw(t, "exact")
		strata := make([]int, len(x))
		for i := range strata {
			strata[i] = i % 3
		}
		all := []joint.Variance{{Kind: joint.Power}, {Kind: joint.Exp, Covariate: x}, {Kind: joint.ConstPower}, {Strata: strata, Levels: []string{"p", "q", "r"}}}
		var factors []joint.Variance
		for _, i := range rapid.SliceOfNDistinct(rapid.IntRange(0, 3), 0, 2, rapid.ID).Draw(t, "variance") {
			factors = append(factors, all[i])
		}
		p.Errors = joint.NewErrors(factors, rapid.SampledFrom([][]float64{nil, x}).Draw(t, "weights"))
		if rapid.Bool().Draw(t, "serial") {
			p.Errors.Correlate(p.Sizes, rapid.SampledFrom([][]float64{nil, x}).Draw(t, "time"))
		}
		p.Errors.Calibrate(p.Y)
		f := newFitter(t.Context(), &p)
		if !f.begin(p.Diagonal) {
			t.Fatal("no start")
		}
		for i := range f.lk.b {
			f.lk.b[i] = 0.02 * math.Sin(float64(i))
		}
		f.lk.relinearise(f.beta)
		theta := slices.Clone(f.opt.Start)
		for k := range theta {
			theta[k] += rapid.Float64Range(-0.5, 0.5).Draw(t, "offset")
		}
		gradient := make([]float64, len(theta))
		f.lk.Value(theta)
		f.lk.Gradient(theta, gradient)
		for k, got := range gradient {
			const h = 1e-5
			up, down := slices.Clone(theta), slices.Clone(theta)
			up[k], down[k] = up[k]+h, down[k]-h
			if want := (f.lk.Value(up) - f.lk.Value(down)) / (2 * h); !(math.Abs(got-want) < 1e-5*(1+math.Abs(want))) {
				t.Fatalf("element %d is %v, want %v", k, got, want)
			}
		}
	})
}

// With an effect that enters linearly and a constant variance, log|V| does not depend
// on β, so the alternation already maximises the likelihood, and has its curvature.
func TestDirectSearchFindsTheSameMaximum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := simulated(t, 1)
		if p.Errors = joint.NewErrors(nil, nil); rapid.Bool().Draw(t, "serial") {
			p.Errors.Correlate(p.Sizes, nil)
		}
		want, f := Fit(t.Context(), p), newFitter(t.Context(), &p)
		f.begin(false)
		if f = f.direct(t.Context()); f == nil {
			t.Fatal("no fit")
		}
		got := f.result(&p)
		if !got.Direct || want.Direct || math.Abs(got.LogLik-want.LogLik) > 1e-5 {
			t.Fatalf("logLik is %v, want %v", got.LogLik, want.LogLik)
		}
		for k, beta := range want.Beta {
			se := math.Sqrt(want.Cov.At(k, k))
			// The curvature holds the residuals' part, which the linear model leaves out.
			if math.Abs(got.Beta[k]-beta) > 2e-3*se || math.Abs(math.Sqrt(got.Cov.At(k, k))/se-1) > 0.1 {
				t.Errorf("coefficient %d is %v (%v), want %v (%v)", k, got.Beta[k], math.Sqrt(got.Cov.At(k, k)), beta, se)
			}
		}
	})
}
