package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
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
	p, found := c.residuals(), pattern{chance: 1}
	if p == nil || len(c.Fit.Spec.Inputs) == 0 {
		return found
	}
	line := brokenLineOn(c.Fit.Estimate.Data.Inputs[0])
	m := len(line.knots)
	if m < 2 {
		return found
	}
	score, gram := line.sums(p.e, nil, 1), p.gramOf(line)
	floor := 1e-6 * float64(p.n) / float64(m) // below which the model has that column already
	var k, explained, surest float64
	for a, knot := range line.knots {
		if z := score[a] / math.Sqrt(gram[a*m+a]+floor); math.Abs(z) > surest {
			surest, found.worst, found.below = math.Abs(z), knot, z < 0
		}
	}
	for a := range m { // Gaussian elimination
		pivot := gram[a*m+a]
		if pivot < floor {
			continue
		}
		k, explained = k+1, explained+score[a]*score[a]/pivot
		for b := a + 1; b < m; b++ {
			factor := gram[b*m+a] / pivot
			score[b] -= factor * score[a]
			dense.AddScaled(dense.Part(gram, b, m), -factor, dense.Part(gram, a, m))
		}
	}
	left := max(p.squares-explained, 1e-10*p.squares)
	variance := p.variance(left, p.df-k)
	found.chance, found.share = tailOfF(explained/k/variance, k, p.df-k), (explained-k*variance)/p.squares
	if found.gain = explained - 2*k; !p.KnownScale {
		found.gain = float64(p.n)*math.Log(p.squares/left) - 2*k
	}
	return found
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
