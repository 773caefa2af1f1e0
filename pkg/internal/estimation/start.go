package estimation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/nls"
)

// starts proposes coefficients: the user's values, and the curve's for the rest.
// The last is a fallback for when the others fail.
func (s fitter) starts(d *design.Data) (starts [][]float64, err error) {
	proposals := [][]float64{nil}
	if s.Curve != nil {
		if proposals, err = s.Curve.Know(s.Spec).Starts(d); err != nil {
			return nil, err
		}
	}
	return slice.Map(proposals, s.coefficientsAt), nil
}

// coefficientsAt gives every row the user's starting values, and some values of the curve's parameters for the rest.
func (s fitter) coefficientsAt(proposal []float64) []float64 {
	beta := make([]float64, len(s.Coefficients))
	for _, p := range s.Params {
		v, given := s.Start[p.Name]
		if !given {
			v = proposal[slices.Index(s.Curve.Params, p.Name)]
		}
		if beta[p.At] = v; p.Log {
			beta[p.At] = math.Log(v)
		}
	}
	return beta
}

// briefSearch is the most steps from a start that is one of several. A longer search is running off to infinity.
const briefSearch = 400

func (s fitter) leastSquares(ctx context.Context, d *design.Data, start []float64) (*nls.Result, error) {
	if s.Curve != nil {
		return s.leastSquaresWithin(ctx, d, start, briefSearch)
	}
	return s.leastSquaresWithin(ctx, d, start, 0)
}

// leastSquaresWithin takes at most some steps, or the engine's limit if that is 0.
func (s fitter) leastSquaresWithin(ctx context.Context, d *design.Data, start []float64, steps int) (*nls.Result, error) {
	f := s.Func(d)
	return nls.Fit(ctx, nls.Problem{Y: d.Y, Start: start, MaxIterations: steps, Model: func(lo, hi int, beta, value []float64, jacobian [][]float64) {
		f(lo, hi, beta, nil, value, jacobian, nil)
	}})
}

// part is evenly spaced rows of a large sample, on which a bad start costs less, or all of a small one.
func part(d *design.Data) *design.Data {
	const size = 1000
	if d.Len() < 3*size {
		return d
	}
	return d.Take(slice.Map(slice.Sequence(size), func(i int) int { return i * d.Len() / size }))
}

// shortlist tries several starts on a part of a large sample.
// If one gives a sound fit, it replaces all but the fallback.
func (s fitter) shortlist(ctx context.Context, d *design.Data, starts [][]float64) [][]float64 {
	few := part(d)
	if len(starts) <= 2 || few == d {
		return starts
	}
	r, err := s.bestLeastSquares(ctx, few, starts)
	if err != nil || s.diagnose(few, r.Params, r.Converged, r.Confounded) != nil {
		return starts
	}
	if r, err = s.leastSquares(ctx, d, r.Params); err != nil || s.diagnose(d, r.Params, r.Converged, r.Confounded) != nil {
		return starts
	}
	return [][]float64{r.Params, starts[len(starts)-1]}
}

// bestLeastSquares prefers a sound fit, and then a smaller sum of squares.
func (s fitter) bestLeastSquares(ctx context.Context, d *design.Data, starts [][]float64) (*nls.Result, error) {
	var best *nls.Result
	var Undefined *nls.StartError
	bestSound := false
	for i, start := range starts {
		if bestSound && i == len(starts)-1 {
			break
		}
		r, err := s.leastSquares(ctx, d, start)
		if errors.As(err, &Undefined) {
			continue
		} else if err != nil {
			return nil, err
		}
		sound := s.diagnose(d, r.Params, r.Converged, r.Confounded) == nil
		if best == nil || sound && !bestSound || sound == bestSound && r.RSS < best.RSS {
			best, bestSound = r, sound
		}
	}
	if best == nil {
		return nil, &design.Failure{Cause: design.ErrNoConvergence, Detail: fmt.Sprintf("the curve cannot be computed for row %d%s, at the starting values: check that row, or give other values in Start (--start)",
			d.SheetRows[Undefined.Row], design.Where(s.Inputs, d.Inputs, Undefined.Row))}
	}
	return best, nil
}

// Pilot is one curve through all the rows by least squares, from which every other fit starts.
type Pilot struct {
	// Starts are those that were tried. The last is a fallback.
	Starts [][]float64
	Best   *nls.Result
	// Steadier is the pooled fit in a form of the curve that is easier to fit, or nil, and
	// Converted its estimates as coefficients, or nil if this form cannot draw that curve.
	Steadier  *Estimate
	Converted []float64
	// Failure is why Best is no sound fit, or nil.
	Failure *design.Failure
}

// FitPilot refuses the designs that no method can fit, and fits the pilot.
func FitPilot(ctx context.Context, spec *design.Spec, d *design.Data) (p Pilot, err error) {
	if err := spec.Problem(d, nil).CheckOptions(); err != nil {
		return p, err
	}
	s, working := fitter{spec}, spec.Working(d)
	if err := cmp.Or(s.CheckDesign(working), s.CheckTerms(d)); err != nil {
		return p, err
	}
	if p.Starts, err = s.starts(working); err != nil {
		return p, err
	}
	if p.Steadier, p.Converted = s.fitSteadier(ctx, d); p.Converted != nil {
		p.Starts = slices.Insert(p.Starts, 0, p.Converted)
	}
	p.Starts = s.shortlist(ctx, working, p.Starts)
	if p.Best, err = s.bestLeastSquares(ctx, working, p.Starts); err != nil {
		return p, err
	}
	if s.Curve == nil {
		p.Best = s.searchOn(ctx, working, p.Starts[0], p.Best)
	}
	p.Failure = s.diagnose(working, p.Best.Params, p.Best.Converged, p.Best.Confounded)
	if !p.Best.Converged && s.Curve == nil {
		p.Failure = s.diagnoseTyped(ctx, working, p.Starts[0], p.Best, p.Failure)
	}
	if !s.UsesMixed() {
		return p, nil
	}
	return p, cmp.Or(s.checkErrorModel(d, p.Best), s.CheckSingleRows(d, p.Best.Params))
}

// Fallback is the start for when the pilot failed.
func (p Pilot) Fallback() []float64 { return p.Starts[len(p.Starts)-1] }

func (s fitter) fitSteadier(ctx context.Context, d *design.Data) (_ *Estimate, converted []float64) {
	spec, pooled := s.InSteadierForm(d)
	if spec == nil {
		return nil, nil
	}
	e, err := Fit(ctx, spec, pooled)
	if err != nil {
		return nil, nil
	}
	if converted = s.coefficientsAt(s.Curve.Steadier.Convert(e.Beta, spec.Curve.At)); slices.ContainsFunc(converted, vec.NotFinite) {
		return e, nil
	}
	return e, converted
}

// checkBestOfFamily refuses a fit that is only a local maximum, because the best curve of its
// family is one that only the steadier form can draw. Restricted likelihoods differ between forms.
func (p Pilot) checkBestOfFamily(e *Estimate) error {
	if p.Steadier == nil || e.REML || p.Steadier.LogLik < e.LogLik+sameMaximum {
		return nil
	}
	return &design.Failure{Cause: design.ErrNoAsymptote, Detail: fmt.Sprintf("the best curve of this family is one that %s cannot draw, as when it never levels off: use %s", e.Curve.Name, p.Steadier.Curve.Name)}
}

// sameMaximum is a difference in logLik that is within the error of two searches.
const sameMaximum = 0.01

// lendCurvature gives a fit of the very same model the covariance of the steadier form, converted.
// Its own lies along a sharply curved ridge, where differences of the gradient cannot measure it.
func (p Pilot) lendCurvature(e *Estimate) {
	same := p.Converted != nil && len(e.Terms) == 0 && len(e.Beta) == len(e.Params) && math.Abs(e.LogLik-p.Steadier.LogLik) < sameMaximum
	if !same || e.Mixed == nil || e.Mixed.Inflated != p.Steadier.Mixed.Inflated {
		return
	}
	from := p.Steadier
	converted := model.Quantity{Names: e.Coefficients, At: func(at model.Point, beta []float64) {
		copy(beta, fitter{e.Spec}.coefficientsAt(e.Curve.Steadier.Convert(at.Values, from.Curve.At)))
	}}
	cov := uncertainty.NewDelta(from.Beta, from.Cov, math.Inf(1)).Covariance(converted)
	e.Beta, e.Cov = p.Converted, mat.NewSymDense(len(cov), slices.Concat(cov...))
	e.Mixed.Beta, e.Mixed.Cov, e.Mixed.Components = e.Beta, e.Cov, from.Mixed.Components
}
