package polyfit

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// hump simulates the algae paper's curve with error on both axes.
func hump(n int, seed uint64) (x, y []float64) {
	rng := rand.New(rand.NewPCG(seed, 77))
	for len(x) < n {
		if v := 0.9 + (distuv.Gamma{Alpha: 1.5, Beta: 1 / 1.7, Src: rng}).Rand(); v < 11 {
			d := v - 4.009
			x = append(x, v+0.8*rng.NormFloat64())
			y = append(y, 0.701-0.035*(1-0.119*d)*d*d+0.07*rng.NormFloat64())
		}
	}
	return x, y
}

func TestTheFootIsTheNearestPoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		beta := make([]float64, 2+rng.IntN(5))
		for j := range beta {
			beta[j] = 3 * rng.NormFloat64()
		}
		x, y, ratio, start := 2*rng.Float64()-1, 2*rng.Float64()-1, math.Exp(2*rng.NormFloat64()), rng.NormFloat64()
		distance := func(t float64) float64 {
			r := y - horner(beta, t)
			return ratio*(x-t)*(x-t) + r*r
		}
		pr := newProjector(len(beta))
		got := distance(pr.nearest(beta, x, y, ratio, start))
		if len(beta) == 4 {
			got = max(got, distance(pr.nearestOnCubic(beta, x, y, ratio, start)))
		}
		for v := -3.0; v < 3; v += 0.01 {
			if !(got <= distance(v)*(1+1e-9)) {
				t.Fatalf("curve %v, point (%v, %v), ratio %v: %v is nearer than the foot", beta, x, y, ratio, v)
			}
		}
	}
}

// checkDerivatives compares a gradient and the lower triangle of minus its Jacobian
// with central differences.
func checkDerivatives(t *testing.T, at []float64, f func(at []float64) (value float64, gradient, information []float64)) {
	t.Helper()
	_, gradient, information := f(at)
	for k := range at {
		const h = 1e-6
		up, down := slices.Clone(at), slices.Clone(at)
		up[k] += h
		down[k] -= h
		fu, gu, _ := f(up)
		fd, gd, _ := f(down)
		check := func(got, want float64) {
			if math.Abs(got-want) > 1e-4*(1+math.Abs(want)) {
				t.Errorf("parameter %d: derivative %v, by differences %v", k, got, want)
			}
		}
		check(gradient[k], (fu-fd)/(2*h))
		for j := k; j < len(at); j++ {
			check(information[j*len(at)+k], (gd[j]-gu[j])/(2*h))
		}
	}
}

func TestObliqueDerivatives(t *testing.T) {
	x, y := hump(50, 1)
	for degree := 1; degree <= 4; degree++ {
		d, _ := newPoints(x, y, degree)
		o, _ := newOblique(d, LOLSOptions{XError: []float64{3}, YError: []float64{0.4}})
		checkDerivatives(t, slices.Clone(o.now.beta), func(beta []float64) (float64, []float64, []float64) {
			copy(o.next.beta, beta)
			o.place()
			o.accept()
			m := newModel(o.p)
			m.build(o)
			return -o.now.sum / 2, m.downhill, m.hessian
		})
	}
}

func TestStructuralDerivatives(t *testing.T) {
	x, y := hump(50, 1)
	d, _ := newPoints(x, y, 3)
	m := newMixture(d, 0.2, 1)
	checkDerivatives(t, append([]float64{0.5, -0.4, -1, 0.8, -1.2}, m.initialWeights()...), func(at []float64) (float64, []float64, []float64) {
		value := m.evaluate(at, 0.1, true)
		return value, slices.Clone(m.gradient), slices.Clone(m.information)
	})
}

func TestDescentEndsWhereTheTwoStepDoes(t *testing.T) {
	const samples = 100
	same, steps := 0, 0
	for seed := range uint64(samples) {
		x, y := hump(105, seed)
		fast, errFast := LOLS(x, y, 3, LOLSOptions{})
		slow, errSlow := LOLS(x, y, 3, LOLSOptions{TwoStep: true, Trace: true})
		if errors.Is(errFast, ErrRunaway) && errors.Is(errSlow, ErrRunaway) ||
			errFast == nil && errSlow == nil && floats.EqualApprox(fast.Scaled, slow.Scaled, 1e-4) {
			same++
		}
		steps = max(steps, fast.Iterations)
		for i := 1; i < len(slow.Trace); i++ {
			if slow.Trace[i].Objective > slow.Trace[i-1].Objective*(1+1e-12) {
				t.Fatalf("seed %d: S rose in round %d", seed, i)
			}
		}
	}
	if same < 95 || steps >= 100 {
		t.Errorf("%d of %d samples agree, in up to %d steps", same, samples, steps)
	}
}

func TestLOLSDoesNotAllocatePerStep(t *testing.T) {
	x, y := hump(105, 1)
	d, _ := newPoints(x, y, 3)
	o, _ := newOblique(d, LOLSOptions{XError: []float64{1}, YError: []float64{0.1}})
	m := newModel(4)
	if n := testing.AllocsPerRun(5, func() { m.build(o); m.leap(3); o.try(m); o.accept() }); n != 0 {
		t.Errorf("a step allocates %v times", n)
	}
}

func BenchmarkLOLS(b *testing.B) {
	x, y := hump(105, 1)
	for b.Loop() {
		if _, err := LOLS(x, y, 3, LOLSOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkStructural(b *testing.B) {
	x, y := hump(105, 1)
	for b.Loop() {
		if _, err := Structural(x, y, 3, StructuralOptions{XError: 0.8}); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkAgreement measures how often the default solver and the two-step end alike.
func BenchmarkAgreement(b *testing.B) {
	const samples = 1000
	for b.Loop() {
		same := 0.0
		var steps, rounds []int
		for seed := range uint64(samples) {
			x, y := hump(105, seed)
			fast, errFast := LOLS(x, y, 3, LOLSOptions{})
			slow, errSlow := LOLS(x, y, 3, LOLSOptions{TwoStep: true})
			if errFast != nil && errSlow != nil || errFast == nil && errSlow == nil && floats.EqualApprox(fast.Scaled, slow.Scaled, 1e-4) {
				same++
			}
			steps, rounds = append(steps, fast.Iterations), append(rounds, slow.Iterations)
		}
		slices.Sort(steps)
		slices.Sort(rounds)
		b.ReportMetric(100*same/samples, "%same")
		b.ReportMetric(float64(steps[samples/2]), "median-steps")
		b.ReportMetric(float64(rounds[samples/2]), "median-rounds")
	}
}
