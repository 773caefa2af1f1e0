package model

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/vec"
	"github.com/littoral-go/littoral/pkg/nls"
)

// ProfileLimit finds where the profile t statistic of coefficient c, the root of
// the rise in RSS in units of σ², reaches |t| on the side given by t's sign. It is
// infinite if the profile levels off first, and NaN if it cannot be followed.
func (e *Estimate) ProfileLimit(ctx context.Context, c int, t float64) float64 {
	se, least := math.Sqrt(e.Cov.At(c, c)), e.Sigma*e.Sigma*float64(e.Data.Len()-len(e.Beta))
	if se == 0 {
		return e.Beta[c]
	}
	// Distances are in standard errors from the estimate.
	inner, outer, innerT, outerT := 0.0, math.Inf(1), 0.0, math.Inf(1)
	from, target, step := e.Beta, math.Abs(t), math.Abs(t)/4
	for range 200 {
		at := inner + step
		if !math.IsInf(outer, 1) {
			at = inner + (outer-inner)*min(max((target-innerT)/(outerT-innerT), 0.1), 0.9)
		}
		beta := slices.Clone(from)
		beta[c] = e.Beta[c] + math.Copysign(at*se, t)
		rss, ok := e.minimiseHolding(ctx, e.Data, beta, c)
		if !ok && math.IsInf(outer, 1) && step > 1e-6 {
			step /= 4
			continue
		} else if !ok {
			break
		}
		switch got := math.Sqrt(max(rss-least, 0)) / e.Sigma; {
		case math.Abs(got-target) < 1e-6 || outer-inner < 1e-9:
			return beta[c]
		case got > target:
			outer, outerT = at, got
		case at > 1e4:
			return math.Copysign(math.Inf(1), t)
		default:
			inner, innerT, from, step = at, got, beta, 1.5*step
		}
	}
	return math.NaN()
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
