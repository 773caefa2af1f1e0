package nuts

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// correlated is normal with means 1 and −2, SDs 10 and 0.1, and correlation 0.99.
func correlated(x, g []float64) float64 {
	const r = 0.99
	a, b := (x[0]-1)/10, (x[1]+2)/0.1
	g[0], g[1] = -(a-r*b)/(1-r*r)/10, -(b-r*a)/(1-r*r)/0.1
	return -(a*a - 2*r*a*b + b*b) / (2 * (1 - r*r))
}

// funnel has x[0] ~ N(0, width²), and the rest N(0, exp(x[0])). Neal's has a width of 3.
func funnel(width float64) Density {
	return func(x, g []float64) float64 {
		precision, total := math.Exp(-x[0]), -x[0]*x[0]/(2*width*width)
		g[0] = -x[0] / (width * width)
		for i := 1; i < len(x); i++ {
			total -= (x[i]*x[i]*precision + x[0]) / 2
			g[0], g[i] = g[0]+(x[i]*x[i]*precision-1)/2, -x[i]*precision
		}
		return total
	}
}

type outcome struct {
	columns                 [][]float64
	steps, accept, diverged float64 // for each draw
}

func sample(t *testing.T, density Density, size, n int, accept float64) outcome {
	t.Helper()
	c := New(slices.Repeat([]Density{density}, 4), slices.Repeat([][]float64{slices.Repeat([]float64{0.5}, size)}, 4), NewMetric(slices.Repeat([]float64{1}, size), 2), 1)
	o, list := outcome{columns: make([][]float64, size)}, make([]Transition, 4*n)
	for j := range o.columns {
		o.columns[j] = make([]float64, 4*n)
	}
	ctx := t.Context()
	if err := errors.Join(c.TuneMetric(ctx, 50, accept, nil), c.TuneMetric(ctx, 100, accept, nil), c.TuneStep(ctx, 100, accept, nil),
		c.Sample(ctx, n, func(chain, draw int, x []float64, tr Transition) {
			for j, v := range x {
				o.columns[j][chain*n+draw], list[chain*n+draw] = v, tr
			}
		})); err != nil {
		t.Fatal(err)
	}
	for _, tr := range list {
		o.steps, o.accept = o.steps+float64(tr.Steps)/float64(4*n), o.accept+tr.Accept/float64(4*n)
		if tr.Divergent {
			o.diverged += 1 / float64(4*n)
		}
	}
	return o
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, within)
	}
}

func TestCorrelatedNormal(t *testing.T) {
	o := sample(t, correlated, 2, 10000, 0.8)
	for j, want := range [][2]float64{{1, 10}, {-2, 0.1}} {
		mean, sd := stat.MeanStdDev(o.columns[j], nil)
		near(t, "mean", mean, want[0], 0.025*want[1])
		near(t, "SD", sd, want[1], 0.02*want[1])
	}
	near(t, "correlation", stat.Correlation(o.columns[0], o.columns[1], nil), 0.99, 0.0005)
	near(t, "acceptance", o.accept, 0.8, 0.06)
	if o.steps > 4 || o.diverged > 0 {
		t.Errorf("%v steps a draw and %v divergent: the metric was not learnt", o.steps, o.diverged)
	}
}

func TestFunnel(t *testing.T) {
	o := sample(t, funnel(1), 5, 10000, 0.95)
	mean, sd := stat.MeanStdDev(o.columns[0], nil)
	near(t, "mean", mean, 0, 0.04)
	near(t, "SD", sd, 1, 0.03)
	near(t, "variance of the others", stat.Variance(o.columns[3], nil), math.Exp(0.5), 0.1)
}

// Steps of one length never reach the neck of Neal's funnel, where x[0] is below −4.
func TestRefinedStepsReachTheNeck(t *testing.T) {
	o := sample(t, funnel(3), 3, 20000, 0.9)
	near(t, "share in the neck", stat.CDF(-4, stat.Empirical, slices.Sorted(slices.Values(o.columns[0])), nil), 0.0912, 0.015) // Φ(−4/3)
	near(t, "SD", stat.StdDev(o.columns[0], nil), 3, 0.12)
}

// Whatever the pieces, a step that counts as reversible is undone by the step back.
func TestARefinedStepIsUndoneByTheStepBack(t *testing.T) {
	rng, s, p := rand.New(rand.NewPCG(1, 2)), newStepper(2, funnel(3)), newParticle(2)
	cut, refused := 0, 0
	for range 2000 {
		height := 3 * rng.NormFloat64()
		copy(p.position, []float64{height, math.Exp(height/2) * rng.NormFloat64()})
		copy(p.momentum, []float64{rng.NormFloat64(), rng.NormFloat64()})
		p.logDensity = s.density(p.position, p.gradient)
		pieces, reversible := s.step(&p, 0.8)
		if pieces == 0 {
			continue
		}
		if back, _ := s.step(&p, -0.8); reversible != (back == pieces) {
			t.Fatalf("%d pieces out and %d back, yet reversible is %v", pieces, back, reversible)
		} else if !reversible {
			refused++
			continue
		}
		if near(t, "position after going back", p.position[0], height, 1e-6); pieces > 1 {
			cut++
		}
	}
	if cut < 100 || refused == 0 {
		t.Errorf("%d steps were cut and %d refused", cut, refused)
	}
}

// ridge has a standard normal x[0], about whose √(1 + x²) x[1] has an SD of 0.01.
func ridge(x, g []float64) float64 {
	centre := math.Hypot(1, x[0])
	off := (x[1] - centre) / 0.01
	g[0], g[1] = -x[0]+off/0.01*x[0]/centre, -off/0.01
	return -(x[0]*x[0] + off*off) / 2
}

func TestACurvedRidgeIsStraightened(t *testing.T) {
	o := sample(t, ridge, 2, 5000, 0.8)
	near(t, "SD along it", stat.StdDev(o.columns[0], nil), 1, 0.03)
	for i, along := range o.columns[0] {
		o.columns[1][i] -= math.Hypot(1, along)
	}
	near(t, "SD across it", stat.StdDev(o.columns[1], nil), 0.01, 0.0003)
	if o.steps > 15 || o.diverged > 0 {
		t.Errorf("%v steps a draw and %v divergent: the bend was not learnt", o.steps, o.diverged)
	}
}

func TestABentMetricComesBackAndPullsGradients(t *testing.T) {
	m := &Metric{rows: [][]float64{{2}}, scale: []float64{0.5}, bend: &bend{centre: 0.2, spread: 0.7, even: []float64{0, 1.5}, odd: []float64{0, -0.4}}}
	x, gradient, spare := make([]float64, 2), make([]float64, 2), make([]float64, 2)
	at := func(y ...float64) float64 {
		m.colour(x, y)
		return correlated(x, spare)
	}
	want := []float64{(at(0.3+1e-6, -1) - at(0.3-1e-6, -1)) / 2e-6, (at(0.3, -1+1e-6) - at(0.3, -1-1e-6)) / 2e-6}
	at(0.3, -1)
	correlated(x, gradient)
	m.pull(gradient, x)
	m.whiten(spare, x)
	for i, y := range []float64{0.3, -1} {
		near(t, "gradient", gradient[i], want[i], 1e-6*math.Abs(want[i]))
		near(t, "y", spare[i], y, 1e-12)
	}
}

func TestImpossiblePointsAreDivergences(t *testing.T) {
	o := sample(t, func(x, g []float64) float64 {
		if g[0], g[1] = -x[0], -x[1]; x[0] < -1 {
			return math.NaN()
		}
		return -(x[0]*x[0] + x[1]*x[1]) / 2
	}, 2, 5000, 0.7)
	near(t, "mean", stat.Mean(o.columns[0], nil), 0.2876, 0.04) // φ(1)/Φ(1)
	if o.diverged == 0 || slices.Min(o.columns[0]) < -1 {
		t.Errorf("%v divergent, least draw %v", o.diverged, slices.Min(o.columns[0]))
	}
}

func TestLeapfrogIsReversibleAndOfSecondOrder(t *testing.T) {
	drift := func(steps int) float64 {
		p, density := newParticle(2), funnel(1)
		copy(p.position, []float64{0.3, 1})
		copy(p.momentum, []float64{1, -0.5})
		p.logDensity = density(p.position, p.gradient)
		before := p.energy()
		for range steps {
			p.leapfrog(density, 1/float64(steps))
		}
		gain := p.energy() - before
		for range steps {
			p.leapfrog(density, -1/float64(steps))
		}
		near(t, "position after going back", p.position[0], 0.3, 1e-12)
		return gain
	}
	near(t, "ratio of errors", drift(50)/drift(100), 4, 0.01)
}

func TestMetricOfANormalIsExactFromFewDraws(t *testing.T) {
	positions, gradients := mat.NewDense(5, 2, []float64{0, 0, 300, 1, -200, 40, 7, -90, 500, 60}), mat.NewDense(5, 2, nil)
	for i := range 5 {
		correlated(positions.RawRowView(i), gradients.RawRowView(i))
	}
	f := NewMetric([]float64{1, 1}, 2).learn(draws{positions, gradients}).rows
	near(t, "first SD", f[0][0], 10, 0.2)
	near(t, "correlation", f[1][0]/math.Hypot(f[1][0], f[1][1]), 0.99, 0.001)
}

func TestDualAveragingFindsTheStep(t *testing.T) {
	d, step := newDualAveraging(0.01, 0.8), 0.01
	for range 500 {
		step = d.next(math.Exp(-step * step))
	}
	near(t, "step", d.settled(), math.Sqrt(-math.Log(0.8)), 0.04)
}

func TestCancelAndBadStart(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	c := New([]Density{correlated}, [][]float64{{0, -2}}, NewMetric([]float64{1, 1}, 0), 1)
	c.Tick = cancel
	if err := c.TuneStep(ctx, 1e9, 0.8, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	c.Position(0)[0] = math.NaN()
	if err := c.TuneStep(t.Context(), 1, 0.8, nil); !errors.Is(err, ErrStart) {
		t.Errorf("got %v", err)
	}
}
