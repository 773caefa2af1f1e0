package estimation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/design"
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
	for _, proposal := range proposals {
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
		starts = append(starts, beta)
	}
	return starts, nil
}

func (s fitter) leastSquares(ctx context.Context, d *design.Data, start []float64) (*nls.Result, error) {
	f := s.Func(d)
	p := nls.Problem{Y: d.Y, Start: start, Model: func(lo, hi int, beta, value []float64, jacobian [][]float64) {
		f(lo, hi, beta, nil, value, jacobian, nil)
	}}
	if s.Curve != nil {
		p.MaxIterations = 400 // from a self-start, anything longer is running off to infinity
	}
	return nls.Fit(ctx, p)
}

// shortlist tries several starts on a part of a large sample, where a bad one costs
// less. If one gives a sound fit, it replaces all but the fallback.
func (s fitter) shortlist(ctx context.Context, d *design.Data, starts [][]float64) [][]float64 {
	const part = 1000
	if len(starts) <= 2 || d.Len() < 3*part {
		return starts
	}
	rows := make([]int, part)
	for i := range rows {
		rows[i] = i * d.Len() / part
	}
	few := d.Take(rows)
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
	p.Starts = s.shortlist(ctx, working, p.Starts)
	if p.Best, err = s.bestLeastSquares(ctx, working, p.Starts); err != nil {
		return p, err
	}
	p.Failure = s.diagnose(working, p.Best.Params, p.Best.Converged, p.Best.Confounded)
	if p.Failure != nil && s.Curve == nil {
		p.Failure = s.diagnoseTyped(ctx, working, p.Starts[0], p.Best, p.Failure)
	}
	if !s.UsesMixed() {
		return p, nil
	}
	return p, cmp.Or(s.checkErrorModel(d, p.Best), s.CheckSingleRows(d, p.Best.Params))
}

// Fallback is the start for when the pilot failed.
func (p Pilot) Fallback() []float64 { return p.Starts[len(p.Starts)-1] }
