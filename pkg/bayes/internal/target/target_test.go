package target

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/bayes/internal/prior"
)

// crossed makes a model whose rows depend on a random level of each term, through a
// curve that is linear unless bent. It has two fixed effects, and sigma.
func crossed(terms []Term, bent bool) (*Target, []float64) {
	rng, m := rand.New(rand.NewPCG(1, 2)), &Model{Terms: terms}
	add := func(family string, args ...float64) {
		p, _ := prior.New(family, args...)
		m.Parameters = append(m.Parameters, Parameter{prior.Transform{Prior: p}, 1})
	}
	for k, t := range terms {
		terms[k].Spread = len(m.Parameters)
		for range t.Size {
			add("exponential", 1)
		}
		for i := 0; i < t.Size*(t.Size-1)/2 && !t.Diagonal; i++ {
			add("lkj", 2)
		}
	}
	m.Errors, m.Fixed = len(m.Parameters), len(m.Parameters)+1
	add("halfnormal", 2)
	add("normal", 1, 3)
	if add("normal", 0, 1); bent {
		m.Parameters = m.Parameters[:m.Fixed+1]
		add("gamma", 2, 1)
	}
	for k, at := 0, len(m.Parameters); k < len(terms); k++ {
		terms[k].Effects = at
		at = terms[k].end()
	}
	rows, y := make([]row, 200), make([]float64, 200)
	for i := range rows {
		y[i], rows[i] = rng.NormFloat64(), row{[]int{m.Fixed, m.Fixed + 1}, []float64{1, rng.NormFloat64()}}
		for _, t := range terms {
			at := t.Effects + t.Size*rng.IntN(t.Levels)
			for k := range t.Size {
				rows[i].add([]int{at + k}, []float64{rng.Float64()}, 1)
			}
		}
	}
	return m.New(func(values, gradient []float64) (total float64) {
		sigma := values[m.Errors]
		for i, r := range rows {
			mean, slope := 0.0, 1.0
			for k, at := range r.columns {
				mean += r.values[k] * values[at]
			}
			if bent {
				mean, slope = math.Sin(mean), math.Cos(mean)
			}
			e := (y[i] - mean) / sigma
			total -= e*e/2 + math.Log(sigma)
			gradient[m.Errors] += (e*e - 1) / sigma
			for k, at := range r.columns {
				gradient[at] += e / sigma * slope * r.values[k]
			}
		}
		return total
	}), make([]float64, m.Len())
}

var designs = map[string][]Term{
	"no terms":    nil,
	"in the head": {{Size: 2, Levels: 3, Diagonal: true}, {Size: 3, Levels: 4}},
	"many levels": {{Size: 1, Levels: 60}},
	"three terms": {{Size: 1, Levels: 5}, {Size: 3, Levels: 12}, {Size: 2, Levels: 40}},
}

func jitter(x []float64, by float64) []float64 {
	rng, out := rand.New(rand.NewPCG(3, 4)), slices.Clone(x)
	for i := range out {
		out[i] += by * rng.NormFloat64()
	}
	return out
}

// inProportion measures the first fixed effect, and each term's first effect, relative to the second.
func inProportion(plain *Target) *Target {
	m, r := *plain.Model, Relative{Base: plain.Fixed + 1, Size: 1.3, Slopes: []int{plain.Fixed}}
	for _, t := range m.Terms {
		r.SDs = append(r.SDs, t.Spread)
	}
	m.Relatives = []Relative{r}
	return m.New(plain.likelihood)
}

// The density of x must be that of the values, times a Jacobian which is here taken by differences.
func TestRelativeCoordinatesKeepThePosterior(t *testing.T) {
	plain, x := crossed(designs["in the head"], true)
	relative, n := inProportion(plain), len(x)
	toPlain := func(out, x []float64) {
		copy(relative.X, x)
		relative.constrain()
		copy(out, relative.Values)
		for i, p := range plain.Parameters {
			out[i] = p.Unconstrain(out[i])
		}
	}
	height := func(target *Target, x []float64) float64 {
		target.setVariances(x)
		copy(target.X, x)
		return target.given(make([]float64, n))
	}
	for _, by := range []float64{0.1, 0.6, 1.2} {
		at, image, jacobian := jitter(x, by), make([]float64, n), mat.NewDense(n, n, nil)
		fd.Jacobian(jacobian, toPlain, at, &fd.JacobianSettings{Formula: fd.Central})
		logDet, _ := mat.LogDet(jacobian)
		if toPlain(image, at); !(math.Abs(height(relative, at)-height(plain, image)-logDet) < 1e-5) {
			t.Errorf("log density %v, want %v", height(relative, at), height(plain, image)+logDet)
		}
		at[plain.Fixed+1] = math.Log(1.3)
		toPlain(image, at)
		if relative.Straighten(image); !floats.EqualApprox(image, at, 1e-9) {
			t.Errorf("%v came back as %v", at, image)
		}
	}
}

func TestGradientAndRoundTrip(t *testing.T) {
	for name, terms := range designs {
		target, x := crossed(terms, true)
		checkGradient(t, name, target, slices.Clone(x))
		checkGradient(t, name+", relative", inProportion(target), x)
	}
}

func checkGradient(t *testing.T, name string, target *Target, x []float64) {
	t.Helper()
	if !target.Settle(t.Context(), x) {
		t.Fatal("no start")
	}
	z, gradient, spare := jitter(target.Whiten(x), 0.3), slices.Clone(x), slices.Clone(x)
	target.Density(z, gradient)
	back := target.Whiten(slices.Clone(target.X))
	for i, v := range z {
		z[i] = v + 1e-6
		up := target.Density(z, spare)
		z[i] = v - 1e-6
		want := (up - target.Density(z, spare)) / 2e-6
		if z[i] = v; !(math.Abs(gradient[i]-want) < 1e-5*max(1, math.Abs(want))) || !(math.Abs(back[i]-v) < 1e-8) {
			t.Errorf("%s, coordinate %d: gradient %v, want %v; %v came back as %v", name, i, gradient[i], want, v, back[i])
		}
	}
}

// For a linear model the approximation is exact: at the anchor's θ always, and at any θ
// when every term is in the head.
func TestALinearModelBecomesStandardNormal(t *testing.T) {
	for name, terms := range designs {
		target, x := crossed(terms, false)
		target.Settle(t.Context(), x)
		z, gradient := jitter(x, 1), slices.Clone(x)
		if target.Head() < len(x) {
			copy(z, x[:target.Fixed])
		}
		target.Density(z, gradient)
		for i := target.Fixed; i < len(z); i++ {
			if !(math.Abs(gradient[i]+z[i]) < 1e-4) {
				t.Errorf("%s, coordinate %d: gradient %v at %v", name, i, gradient[i], z[i])
			}
		}
	}
}
