package check

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/resample"
)

// pattern is the part of the residuals that a broken line along the curve's axis explains.
type pattern struct {
	chance, share, gain float64
	// worst is where the curve misses most surely, and below says that the data lie under it there.
	worst float64
	below bool
}

// pattern is the F test for adding that line to the linearised model.
func (c *Case) pattern() pattern {
	p := c.residuals()
	if p == nil || len(c.Fit.Spec.Inputs) == 0 {
		return pattern{chance: 1}
	}
	line := brokenLineOn(c.Fit.Estimate.Data.Inputs[0])
	if len(line.knots) < 2 {
		return pattern{chance: 1}
	}
	score := line.sums(p.e, nil, 1)
	found := p.patternOf(line, score, 1)
	if found.chance >= levelOfCurve || len(c.Fit.Spec.Terms) == 0 || c.Fit.Spec.Weighted() {
		return found
	}
	// A curve that is linearised at each group's own effects leaves a pattern even when it is true,
	// the more so the fewer rows a group has. Samples from the fitted model show that pattern.
	usual, inflation := c.usualScore(line)
	floats.AddScaled(score, -math.Sqrt(p.variance(p.squares, p.df)), usual)
	beyond := p.patternOf(line, score, inflation)
	beyond.share, beyond.gain = min(beyond.share, found.share), min(beyond.gain, found.gain)
	return beyond
}

// usualScore is the score of samples from the fitted model, for errors of variance 1. The inflation
// is how much more a score varies about it than the linear model says. Both are medians, since a
// wrong curve can have effects so variable that a sample now and then is wild.
func (c *Case) usualScore(line brokenLine) (usual []float64, inflation float64) {
	usual = make([]float64, len(line.knots))
	scores := c.soundScores(line)
	if len(scores) < 2 { // with nothing to compare it with, the pattern is no evidence
		return usual, math.Inf(1)
	}
	for knot := range usual {
		usual[knot] = median(slice.Map(scores, func(score []float64) float64 { return score[knot] }))
	}
	gram := c.residuals().gramOf(line)
	spread := median(slice.Map(scores, func(score []float64) float64 {
		explained, k := line.explained(gram, floats.SubTo(make([]float64, len(usual)), score, usual))
		return explained / distuv.ChiSquared{K: max(k, 1)}.Quantile(0.5)
	}))
	ofMedian := math.Pi / 2 / float64(len(scores)) // the variance of a median, as a share of one score's
	return usual, (1 + ofMedian) * min(max(spread, 1), mostInflation)
}

func (c *Case) soundScores(line brokenLine) (scores [][]float64) {
	samples := soundSamples
	if c.costly() {
		samples = soundSamplesIfCostly
	}
	rng := rand.New(rand.NewPCG(1, 1)) // fixed, so that the same data give the same finding
	for range samples {
		again, err := c.Fit.Refit(c.ctx, c.Fit.Simulate(rng))
		if err != nil {
			continue
		}
		if p := regressionOf(fitted.Of(again)).projection(); p != nil {
			score := line.sums(p.e, nil, 1)
			floats.Scale(1/math.Sqrt(p.variance(p.squares, p.df)), score)
			scores = append(scores, score)
		}
	}
	return scores
}

// median sorts x in place.
func median(x []float64) float64 {
	slices.Sort(x)
	return resample.Quantile(x, 0.5)
}

// patternOf judges a score whose variance is the linear model's times an inflation.
func (p *projection) patternOf(line brokenLine, score []float64, inflation float64) (found pattern) {
	m, gram := len(line.knots), p.gramOf(line)
	var surest float64
	for a, knot := range line.knots {
		if z := score[a] / math.Sqrt(gram[a*m+a]+line.floor()); math.Abs(z) > surest {
			surest, found.worst, found.below = math.Abs(z), knot, z < 0
		}
	}
	explained, k := line.explained(gram, score)
	left := max(p.squares-explained, 1e-10*p.squares)
	variance := inflation * p.variance(left, p.df-k)
	found.chance, found.share = tailOfF(explained/k/variance, k, p.df-k), (explained-k*variance)/p.squares
	if found.gain = explained - 2*k; !p.KnownScale {
		found.gain = float64(p.n)*math.Log(p.squares/left) - 2*k
	}
	return found
}

// explained is s'(H'PH)⁻s for a score s, on k degrees of freedom. It is found by Gaussian elimination.
func (l brokenLine) explained(gram, score []float64) (explained, k float64) {
	m := len(l.knots)
	gram, score = slices.Clone(gram), slices.Clone(score)
	for a := range m {
		pivot := gram[a*m+a]
		if pivot < l.floor() {
			continue
		}
		k, explained = k+1, explained+score[a]*score[a]/pivot
		for b := a + 1; b < m; b++ {
			factor := gram[b*m+a] / pivot
			score[b] -= factor * score[a]
			dense.AddScaled(dense.Part(gram, b, m), -factor, dense.Part(gram, a, m))
		}
	}
	return explained, k
}

// brokenLine is the columns H of a linear spline. Each is 1 at its knot, and falls to 0 at the next.
type brokenLine struct {
	knots []float64
	// Each row lies after a knot, and a share along the way to the next.
	after []uint8
	along []float64
}

// brokenLineOn has knots at the ends of x and at some quantiles, closer in the tails, where curves miss.
func brokenLineOn(x []float64) brokenLine {
	const fewRows, sampled = 30, 50
	quantiles := []float64{0.1, 0.35, 0.65, 0.9}
	if len(x) < fewRows {
		quantiles = []float64{0.33, 0.67}
	}
	some := make([]float64, min(len(x), sampled))
	for i := range some {
		some[i] = x[i*len(x)/len(some)]
	}
	slices.Sort(some)
	inner := slice.Map(quantiles, func(q float64) float64 { return some[int(q*float64(len(some)))] })
	knots := slices.Compact(slices.Concat([]float64{floats.Min(x)}, inner, []float64{floats.Max(x)}))
	l := brokenLine{knots, make([]uint8, len(x)), make([]float64, len(x))}
	if len(knots) < 2 {
		return l
	}
	for row, v := range x {
		var k uint8
		for _, knot := range knots[1 : len(knots)-1] {
			if v > knot {
				k++
			}
		}
		l.after[row], l.along[row] = k, (v-knots[k])/(knots[k+1]-knots[k])
	}
	return l
}

// floor is the pivot below which the model has a column of the line already.
func (l brokenLine) floor() float64 { return 1e-6 * float64(len(l.along)) / float64(len(l.knots)) }

// sums gives H'c within each level, or over all rows if level is nil.
func (l brokenLine) sums(c []float64, level []int, levels int) []float64 {
	m := len(l.knots)
	sums := make([]float64, m*levels)
	for row, v := range c {
		at, next := int(l.after[row]), l.along[row]*v
		if level != nil {
			at += m * level[row]
		}
		sums[at] += v - next
		sums[at+1] += next
	}
	return sums
}

// gramOf gives H'PH.
func (p *projection) gramOf(l brokenLine) []float64 {
	m := len(l.knots)
	gram := make([]float64, m*m)
	for row, along := range l.along {
		at := int(l.after[row]) * (m + 1)
		gram[at] += (1 - along) * (1 - along)
		gram[at+1] += along * (1 - along)
		gram[at+m+1] += along * along
	}
	for a := 1; a < m; a++ {
		gram[a*m+a-1] = gram[(a-1)*m+a]
	}
	take := func(all []float64) {
		for sums := range slices.Chunk(all, m) {
			for a, v := range sums {
				dense.AddScaled(dense.Part(gram, a, m), -v, sums)
			}
		}
	}
	for _, u := range p.u {
		take(l.sums(u, nil, 1))
	}
	for _, w := range p.w {
		take(l.sums(w, p.Level, p.levels))
	}
	return gram
}
