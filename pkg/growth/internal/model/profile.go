package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/vec"
	"github.com/littoral-go/littoral/pkg/nls"
)

// Limit is one end of a profile interval. Value is infinite if the profile levels
// off first, and NaN if it cannot be followed beyond Reached.
type Limit struct{ Value, Reached float64 }

// ProfileLimit finds where the profile t statistic, the root of the rise in RSS
// in units of σ², reaches |t| on the side given by t's sign. The weights pick a
// coefficient, or else a parameter's intercept and some values of its covariates.
func (e *Estimate) ProfileLimit(ctx context.Context, weights []float64, t float64) Limit {
	// Moving the covariates' origin to those values makes the intercept the quantity.
	c, d, best := slices.Index(weights, 1), *e.Data, slices.Clone(e.Beta)
	d.Covariates, best[c] = slices.Clone(d.Covariates), floats.Dot(weights, e.Beta)
	for k, w := range weights {
		if k != c && w != 0 {
			d.Covariates[k] = slices.Clone(d.Covariates[k])
			floats.AddConst(-w, d.Covariates[k])
		}
	}
	se, _ := e.Linear(weights)
	least := e.Sigma * e.Sigma * float64(e.Data.Len()-len(e.Beta))
	if se == 0 {
		return Limit{best[c], best[c]}
	}
	// Distances are in standard errors from the estimate.
	inner, outer, innerT, outerT := 0.0, math.Inf(1), 0.0, math.Inf(1)
	from, target, step := best, math.Abs(t), math.Abs(t)/4
	for range 200 {
		at := inner + step
		if !math.IsInf(outer, 1) {
			at = inner + (outer-inner)*min(max((target-innerT)/(outerT-innerT), 0.1), 0.9)
		}
		beta := slices.Clone(from)
		beta[c] = best[c] + math.Copysign(at*se, t)
		rss, ok := e.minimiseHolding(ctx, &d, beta, c)
		if !ok && math.IsInf(outer, 1) && step > 1e-6 {
			step /= 4
			continue
		} else if !ok {
			break
		}
		switch got := math.Sqrt(max(rss-least, 0)) / e.Sigma; {
		case math.Abs(got-target) < 1e-6 || outer-inner < 1e-9:
			return Limit{beta[c], beta[c]}
		case got > target:
			outer, outerT = at, got
		// Following a level profile further would only find where rounding spoils the curve.
		case at > 1e4, math.IsInf(outer, 1) && step > 1 && math.Abs(got-innerT) < 1e-3*(target-got):
			return Limit{math.Copysign(math.Inf(1), t), beta[c]}
		default:
			inner, innerT, from, step = at, got, beta, 1.5*step
		}
	}
	return Limit{math.NaN(), from[c]}
}

// minimiseHolding refits the other coefficients, in place, and returns the RSS.
func (s *Spec) minimiseHolding(ctx context.Context, d *Data, beta []float64, c int) (float64, bool) {
	f := s.Func(d)
	if len(beta) == 1 {
		rss := 0.0
		for row, v := range s.Values(d, beta, nil) {
			rss += (d.Y[row] - v) * (d.Y[row] - v)
		}
		return rss, !vec.NotFinite(rss)
	}
	r, err := nls.Fit(ctx, nls.Problem{
		Y: d.Y, Start: slices.Delete(slices.Clone(beta), c, c+1), MaxIterations: 300,
		Model: func(lo, hi int, others, value []float64, jacobian [][]float64) {
			all := slices.Concat(jacobian[:c], [][]float64{make([]float64, hi-lo)}, jacobian[c:])
			f(lo, hi, slices.Concat(others[:c], beta[c:c+1], others[c:]), nil, value, all, nil)
		},
	})
	if err != nil {
		return math.NaN(), false
	}
	copy(beta, slices.Insert(r.Params, c, beta[c]))
	return r.RSS, r.Converged
}
