package estimation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/nls"
)

// Limit is one end of a profile interval. Value is infinite if the profile levels
// off first, and NaN if it cannot be followed beyond Reached.
type Limit struct{ Value, Reached float64 }

// A profile refits with a combination of the coefficients held at or near a value. It gives
// the point where it ended, from which the next can start, or nil.
type profile func(ctx context.Context, value float64) *profilePoint

type profilePoint struct {
	// t is the profile's t statistic at value.
	value, t float64
	onward   profile
}

// Profiler finds the limit of a combination of the coefficients, where the profile t statistic
// reaches |t| on the side given by t's sign. The weights pick a coefficient, or else a
// parameter's intercept and some values of its covariates.
type Profiler func(ctx context.Context, weights []float64, t float64) Limit

// Profiler prepares to profile the sum of squares, or else the likelihood.
func (e *Estimate) Profiler(ctx context.Context) (Profiler, error) {
	begin, tolerance := e.profileSquares, 1e-6
	if e.Mixed != nil {
		top, err := mixed.NewProfile(ctx, e.Problem(e.Data, e.Beta), e.Mixed)
		if err != nil {
			return nil, err
		}
		begin, tolerance = func(weights []float64) *profilePoint { return e.profileLikelihood(top, weights) }, 0.005
	}
	return func(ctx context.Context, weights []float64, t float64) Limit {
		se, _ := e.Linear(weights)
		return follow(ctx, begin(weights), se, t, tolerance)
	}, nil
}

// follow goes to within a tolerance of t, and the rest of the way by a straight line.
func follow(ctx context.Context, from *profilePoint, se, t, tolerance float64) Limit {
	best := from.value
	if se == 0 {
		return Limit{best, best}
	}
	// Distances are in standard errors from the estimate.
	inner, outer, outerT := 0.0, math.Inf(1), math.Inf(1)
	target, step := math.Abs(t), math.Abs(t)/4
	for range 200 {
		at := inner + step
		if !math.IsInf(outer, 1) {
			at = inner + (outer-inner)*min(max((target-from.t)/(outerT-from.t), 0.1), 0.9)
		}
		got := from.onward(ctx, best+math.Copysign(at*se, t))
		if got == nil && math.IsInf(outer, 1) && step > tolerance && ctx.Err() == nil {
			step /= 4
			continue
		} else if got == nil {
			break
		}
		switch {
		case math.Abs(got.t-target) < tolerance && math.Abs(got.t-from.t) > math.Abs(got.t-target):
			return Limit{got.value + (target-got.t)*(got.value-from.value)/(got.t-from.t), got.value}
		case outer-inner < tolerance/100: // the profile leaps
			return Limit{got.value, got.value}
		case got.t > target:
			outer, outerT = at, got.t
		// Following a level profile further would only find where rounding spoils the curve.
		case at > 1e4, math.IsInf(outer, 1) && step > 1 && math.Abs(got.t-from.t) < 1e-3*(target-got.t):
			return Limit{math.Copysign(math.Inf(1), t), got.value}
		default:
			inner, from, step = at, got, 1.5*step
		}
	}
	return Limit{math.NaN(), from.value}
}

// profileLikelihood turns a rise in deviance into t as for a balanced linear model, where the rise
// is m·log(1 + t²/df), and m/df is the ratio of the reported variance to that of maximum likelihood.
// With sampling weights, that ratio is the design effect by which Rao and Scott divide the rise.
func (e *Estimate) profileLikelihood(p mixed.Profile, weights []float64) *profilePoint {
	se, df := e.Linear(weights)
	ofCov, _ := e.inflation()
	g := mat.NewVecDense(len(weights), weights)
	df = min(df, 1e9)
	value, rise := p.At(weights)
	return &profilePoint{value, math.Sqrt(df * math.Expm1(rise*mat.Inner(g, e.curvature(), g)/(ofCov*df*se*se))), func(ctx context.Context, value float64) *profilePoint {
		if next, ok := p.Towards(ctx, weights, value, se/5); ok {
			return e.profileLikelihood(next, weights)
		}
		return nil
	}}
}

// profileSquares has for t the root of the rise in RSS, in units of σ².
func (e *Estimate) profileSquares(weights []float64) *profilePoint {
	// Moving the covariates' origin to the weights' values makes the intercept the quantity.
	c, d, best := slices.Index(weights, 1), *e.Data, slices.Clone(e.Beta)
	d.Covariates, best[c] = slices.Clone(d.Covariates), floats.Dot(weights, e.Beta)
	for k, w := range weights {
		if k != c && w != 0 {
			d.Covariates[k] = slices.Clone(d.Covariates[k])
			floats.AddConst(-w, d.Covariates[k])
		}
	}
	least := e.Sigma * e.Sigma * float64(e.Data.Len()-len(e.Beta))
	var pointAt func(from []float64, rss float64) *profilePoint
	pointAt = func(from []float64, rss float64) *profilePoint {
		return &profilePoint{from[c], math.Sqrt(max(rss-least, 0)) / e.Sigma, func(ctx context.Context, value float64) *profilePoint {
			beta := slices.Clone(from)
			beta[c] = value
			if rss, ok := (fitter{e.Spec}).minimiseHolding(ctx, &d, beta, c); ok {
				return pointAt(beta, rss)
			}
			return nil
		}}
	}
	return pointAt(best, least)
}

// minimiseHolding refits the other coefficients, in place, and returns the RSS.
func (s fitter) minimiseHolding(ctx context.Context, d *design.Data, beta []float64, c int) (float64, bool) {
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
