package estimation

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// newLevels spreads the curve over the effects that a level not in the data might have. A
// curve that is not linear in them gives sizes that are skewed, and not centred on the
// typical curve, so the delta method would put its limits in the wrong place.
//
// The effects stand at fixed, evenly spread points of a standard normal. For each row those
// are turned so that their first axis, which holds exact quantiles, lies along the curve's
// slope. A curve that is linear in the effects then gets exactly the normal's quantiles.
type newLevels struct {
	*Estimate
	data   *design.Data
	curve  *mixed.Curve
	scopes []Scope
	roots  []*mat.Dense // of each term's covariance

	z, b   [][]float64 // a column for each axis, and for each random parameter
	values []float64
}

// spreadPoints leaves limits within about 1% of their distance apart.
const spreadPoints = 1024

// normalScores are the points' first axis, in rising order.
var normalScores = sync.OnceValue(func() []float64 {
	return slice.Map(floats.Span(make([]float64, spreadPoints), 0.5/spreadPoints, 1-0.5/spreadPoints), distuv.UnitNormal.Quantile)
})

// otherAxes holds the same scores, each in an order of its own: that of the multiples of
// an irrational number. Neighbours on the first axis are opposite on these.
var otherAxes = sync.OnceValue(func() (axes [][]float64) {
	const pairs = spreadPoints / 2
	for _, square := range []float64{2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53} {
		turns, order, axis := make([]float64, pairs), make([]int, pairs), make([]float64, spreadPoints)
		for i := range turns {
			_, turns[i] = math.Modf(float64(i+1) * math.Sqrt(square))
		}
		floats.ArgsortStable(turns, order)
		for rank, i := range order {
			axis[2*i] = distuv.UnitNormal.Quantile((float64(rank) + 0.5) / pairs)
			axis[2*i+1] = -axis[2*i]
		}
		axes = append(axes, axis)
	}
	return axes
})

// newLevels is nil under the likelihood "nlme", which is a linearisation throughout.
func (e *Estimate) newLevels(d *design.Data, scopes []Scope) *newLevels {
	if len(e.Terms) == 0 || e.Text.Likelihood == string(mixed.NLME) {
		return nil
	}
	roots := slice.Map(e.Mixed.Terms, func(t mixed.TermFit) *mat.Dense { return uncertainty.Root(t.Cov) })
	return &newLevels{
		Estimate: e, data: d, curve: e.CurveOn(d), scopes: scopes, roots: roots, values: make([]float64, spreadPoints),
		b: slices.Collect(slices.Chunk(make([]float64, len(e.Effects)*spreadPoints), spreadPoints)),
	}
}

// at gives the curve of a row at every point, until the next call, or nil if the row has no new
// level that moves it. The new effects are multiplied by widen, and a normal error with
// the SD of noise is added.
func (n *newLevels) at(p Prediction, row int, widen, noise float64) []float64 {
	if n == nil || !(p.OfNew[row] > 0) {
		return nil
	}
	// Each axis moves the random parameters by a loading. The last is the noise.
	var loadings [][]float64
	var slope []float64
	for t, scope := range n.scopes {
		for k := 0; scope.isNew(n.data, t, row) && k < len(n.Terms[t].Effects); k++ {
			loading := make([]float64, len(n.Effects))
			n.Terms[t].Add(loading, mat.Col(nil, k, n.roots[t]))
			floats.Scale(widen, loading)
			loadings, slope = append(loadings, loading), append(slope, floats.Dot(loading, p.Slopes[row][len(n.Beta):]))
		}
	}
	if slope = append(slope, noise); len(slope) > 1+len(otherAxes()) {
		return nil
	}
	sd := floats.Norm(slope, 2)
	n.turn(floats.ScaleTo(slope, 1/sd, slope))
	for a, column := range n.b {
		vec.Fill(column, p.Effects[row][a])
		for k, loading := range loadings {
			floats.AddScaled(column, loading[a], n.z[k])
		}
	}
	n.curve.AtEffects(row, n.Beta, n.b, n.values)
	floats.AddScaled(n.values, noise, n.z[len(loadings)])
	for i, v := range n.values {
		if vec.NotFinite(v) { // effects at which the curve is undefined
			n.values[i] = p.Mean[row] + sd*normalScores()[i]
		}
	}
	return n.values
}

// turn sets z to the points, reflected so that their first axis lies along a unit vector. The
// mirror is taken from the noise's axis, whose part of that vector is never negative, so that
// it moves smoothly from row to row.
func (n *newLevels) turn(along []float64) {
	last := len(along) - 1
	for len(n.z) <= last {
		n.z = append(n.z, make([]float64, spreadPoints))
	}
	along[last]++
	clear(n.values)
	for k, part := range along {
		if k < last {
			copy(n.z[k], otherAxes()[k])
		} else {
			floats.ScaleTo(n.z[k], -1, normalScores())
		}
		floats.AddScaled(n.values, part, n.z[k])
	}
	for k, part := range along {
		floats.AddScaled(n.z[k], -part/along[last], n.values)
	}
}

// quantileAt returns what reads sorted values at a normal score: a line fitted to those nearby,
// as any one of them would make a ragged band.
func quantileAt(score float64) func(sorted []float64) float64 {
	const near, farthest = 0.25, 2.6
	scores := normalScores()
	weights := slice.Map(scores, func(s float64) float64 {
		return distuv.Normal{Mu: min(max(score, -farthest), farthest), Sigma: near}.Prob(s)
	})
	floats.Scale(1/floats.Sum(weights), weights)
	mean, variance := stat.PopMeanVariance(scores, weights)
	for i, s := range scores {
		weights[i] *= 1 + (s-mean)*(score-mean)/variance
	}
	return func(sorted []float64) float64 { return floats.Dot(weights, sorted) }
}
