package joint

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Limits are the least and the greatest response that could enter a sample. Either may be infinite.
// Each row's density is divided by the chance of lying within them, given its inputs and its groups' effects.
type Limits struct{ Lower, Upper float64 }

// Contain reports whether a response could have entered the sample.
func (l *Limits) Contain(y float64) bool { return l == nil || l.Lower <= y && y <= l.Upper }

// leastChance is added to the chance of entering the sample. It tells only 16 SDs beyond a limit, where
// it makes the cost rise again, and keeps the cube of the chance's reciprocal finite.
const leastChance = 1e-60

// logChance is the logarithm of the chance that a row lies within the limits.
func (w *writer) logChance(r row) symbolic.Node {
	g, f, l := w.graph, w.m.Family, w.m.Limits
	// below gives the chance of a smaller response as a step and a signed tail.
	below := func(limit float64) (step, tail symbolic.Node) {
		switch {
		case math.IsInf(limit, 1):
			return symbolic.One, symbolic.Zero
		case math.IsInf(limit, -1), f.Support == Positive && limit <= 0:
			return symbolic.Zero, symbolic.Zero
		}
		r.y = g.Constant(mapped([]float64{limit}, f.transform)[0])
		x, tail := f.signedTail(g, r)
		return g.Call(symbolic.Step, x), tail
	}
	lowStep, lowTail := below(l.Lower)
	highStep, highTail := below(l.Upper)
	return g.Call(symbolic.Log, g.Sum(g.Minus(highStep, lowStep), g.Minus(highTail, lowTail), g.Constant(leastChance)))
}

// signedTail gives a row's response standardised about the curve, and the signed tail there.
func (f *Family) signedTail(g *symbolic.Graph, r row) (x, tail symbolic.Node) {
	if f.residual == nil {
		return f.tail(g, r)
	}
	x = g.Times(f.residual(g, r), g.Call(symbolic.Exp, g.Call(symbolic.Neg, r.logScale)))
	return x, g.Call(symbolic.NormalTail, x)
}

// CanBeTruncated reports whether the family can take [Limits].
func (f *Family) CanBeTruncated() bool { return f.residual != nil || f.tail != nil }

// Truncate gives the distribution of the responses that could enter the sample. Nil limits change nothing.
func (l *Limits) Truncate(d Distribution) Distribution {
	if l == nil {
		return d
	}
	t := &truncated{whole: d, Limits: *l}
	if !math.IsInf(l.Lower, -1) && d.CDF(l.Lower) > 0 {
		t.below = d.CDF(l.Lower)
	}
	t.chance = t.between(l.Lower, l.Upper)
	t.moments = sync.OnceValues(t.meanAndSD)
	return t
}

// truncated is a continuous distribution within some limits.
type truncated struct {
	whole Distribution
	Limits
	// below is the chance of a response under the limits, and chance that of one within them.
	below, chance float64
	moments       func() (mean, sd float64)
}

// tails gives the whole distribution's chances below and above any y, at which gonum's may be undefined.
func (t *truncated) tails(y float64) (below, above float64) {
	switch {
	case math.IsInf(y, 1):
		return 1, 0
	case y <= t.Lower && t.below == 0:
		return 0, 1
	}
	return t.whole.CDF(y), t.whole.Survival(y)
}

// between is the whole distribution's chance of an interval, from the tail in which it has more digits.
func (t *truncated) between(from, to float64) float64 {
	belowFrom, aboveFrom := t.tails(from)
	belowTo, aboveTo := t.tails(to)
	if belowFrom > 0.5 {
		return aboveFrom - aboveTo
	}
	return belowTo - belowFrom
}

func (t *truncated) clamp(y float64) float64 { return min(max(y, t.Lower), t.Upper) }

func (t *truncated) CDF(y float64) float64 { return t.between(t.Lower, t.clamp(y)) / t.chance }

func (t *truncated) Survival(y float64) float64 { return t.between(t.clamp(y), t.Upper) / t.chance }

// Quantile falls on a limit where the curve is so far beyond it that the chance has no digits left.
func (t *truncated) Quantile(p float64) float64 {
	const margin = 1e-15
	if math.IsNaN(t.chance) {
		return math.NaN()
	}
	return t.clamp(t.whole.Quantile(min(max(t.below+p*t.chance, margin), 1-margin)))
}

func (t *truncated) Mean() float64 { mean, _ := t.moments(); return mean }

func (t *truncated) StdDev() float64 { _, sd := t.moments(); return sd }

// meanAndSD integrates over the normal score, of which the quantile is a smooth function.
func (t *truncated) meanAndSD() (mean, sd float64) {
	const points = 16
	var nodes, weights, values [points]float64
	quad.Hermite{}.FixedLocations(nodes[:], weights[:], math.Inf(-1), math.Inf(1))
	for i, node := range nodes {
		values[i] = t.Quantile(distuv.UnitNormal.CDF(math.Sqrt2 * node))
		mean += weights[i] / math.SqrtPi * values[i]
	}
	for i, value := range values {
		sd += weights[i] / math.SqrtPi * (value - mean) * (value - mean)
	}
	return mean, math.Sqrt(sd)
}

// Tails is [Family.Tails] within the limits, which may be nil. A response that lies on a limit, as a
// rounded size can, would have a tail of 0, and is given that of the most extreme of so many rows.
func (l *Limits) Tails(f *Family, whole Distribution, y, uniform float64, rows int) (below, above float64) {
	if below, above = f.Tails(whole, y, uniform); l == nil {
		return below, above
	}
	// No more is made up than the limit took from the tail, so that true outliers keep their scores.
	d, extreme := l.Truncate(whole), 0.5/float64(rows)
	return max(d.CDF(y), min(extreme, below)), max(d.Survival(y), min(extreme, above))
}
