// Package estimation fits a design by least squares or maximum likelihood. An [Estimate] gives
// standard errors, predictions and simulations, and can be compared with another.
package estimation

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/nls"
)

// Estimate is a converged fit.
type Estimate struct {
	*design.Spec
	Data          *design.Data
	Beta          []float64
	Cov           *mat.SymDense // the engine's; users see that of Uncertainty
	Sigma, LogLik float64
	Iterations    int
	// Mixed is nil for least squares.
	Mixed *mixed.Result
	// Uncorrected is Beta with uncertain ages taken as exact, or nil.
	Uncorrected []float64
	// Alone has each source's own fit, if the model has several. A refit has none.
	Alone []Alone

	uncertainty     *Uncertainty
	uncertaintyOnce sync.Once
}

// GroupEffects lists the random effects of each level of the Group, on every random
// parameter; or nil. It leaves out the terms of other columns.
func (e *Estimate) GroupEffects() [][]float64 {
	s, r := e.Spec, e.Mixed
	if r == nil || r.Terms == nil {
		return nil
	} else if s.HasPlainTerm() {
		return r.Effects
	}
	effects := slices.Collect(slices.Chunk(make([]float64, len(s.Levels[s.Group])*len(s.Effects)), len(s.Effects)))
	for t := range s.Terms {
		for g := 0; s.ByGroup(t) && g < len(effects); g++ {
			s.Terms[t].Add(effects[g], r.Terms[t].Effects[g])
		}
	}
	return effects
}

// fitter gives a model the steps of its search.
type fitter struct{ *design.Spec }

// Fit estimates the model from its starting values. A model that the data cannot
// support gives a *design.Failure.
func Fit(ctx context.Context, spec *design.Spec, d *design.Data) (*Estimate, error) {
	s, d := fitter{spec}, spec.WithImplied(d)
	if s.Sources != nil {
		return s.fitSources(ctx, d)
	}
	pilot, err := FitPilot(ctx, spec, d)
	if err != nil {
		return nil, err
	}
	e, err := s.fitFrom(ctx, d, pilot)
	if err != nil {
		return nil, err
	}
	if err := pilot.checkBestOfFamily(e); err != nil {
		return nil, err
	}
	pilot.lendCurvature(e)
	return e, nil
}

func (s fitter) fitFrom(ctx context.Context, d *design.Data, pilot Pilot) (*Estimate, error) {
	switch {
	case !s.UsesMixed() && pilot.Failure != nil:
		return nil, pilot.Failure
	case !s.UsesMixed():
		return s.fromLeastSquares(d, pilot.Best), nil
	case pilot.Failure != nil: // a pooled curve can fail where weights or curves by group succeed
		return s.fitMixed(ctx, d, pilot.Starts, pilot.Failure)
	}
	starts := [][]float64{pilot.Best.Params, pilot.Fallback()}
	if pilot.Converted != nil { // which allows for the errors, as least squares does not
		starts = slices.Insert(starts, 0, pilot.Converted)
	}
	return s.fitMixed(ctx, d, starts, nil)
}

// FromPosterior stands for a posterior where one value of each parameter is needed.
func FromPosterior(spec *design.Spec, d *design.Data, r *mixed.Result) *Estimate {
	e := fitter{spec}.fromMixed(d, r)
	e.uncertaintyOnce.Do(func() {
		e.uncertainty = &Uncertainty{Cov: r.Cov, DF: slices.Repeat([]float64{math.Inf(1)}, len(e.Beta))}
	})
	return e
}

// fitMixed tries each start in turn. pooled is why least squares failed, if it did.
func (s fitter) fitMixed(ctx context.Context, d *design.Data, starts [][]float64, pooled *design.Failure) (*Estimate, error) {
	var uncorrected []float64
	if s.Reading != nil {
		if e, err := (fitter{s.WithExactReadings()}).fitMixed(ctx, d, starts, pooled); err == nil {
			uncorrected = e.Beta
		}
	}
	failure := pooled
	for i, start := range starts {
		if i > 0 && (slices.Equal(start, starts[0]) || pooled == nil && failure != nil && !triesEveryStart(d.Len())) {
			break
		}
		r, err := mixed.Fit(ctx, s.Problem(d, start))
		if errors.Is(err, mixed.ErrUndefined) {
			continue
		} else if err != nil {
			return nil, err
		}
		cause := s.diagnoseMixed(d, r, pooled == nil)
		if cause == nil {
			e := s.fromMixed(d, r)
			e.Uncorrected = uncorrected
			return e, nil
		}
		failure = cmp.Or(failure, cause)
	}
	return nil, cmp.Or(failure, s.Undefined())
}

// Refit estimates the same model on similar data, starting from e.
func (e *Estimate) Refit(ctx context.Context, d *design.Data) (*Estimate, error) {
	s := fitter{e.Spec}
	if e.Sources != nil {
		return s.together(ctx, d, e.Beta, e.Mixed.Blocks)
	}
	if e.Mixed != nil {
		r, err := mixed.Refit(ctx, e.Problem(d, e.Beta), e.Mixed)
		if err != nil {
			return nil, err
		}
		if failure := s.diagnoseMixed(d, r, true); failure != nil {
			return nil, failure
		}
		return s.fromMixed(d, r), nil
	}
	r, err := s.leastSquares(ctx, d, e.Beta)
	if err == nil && d.Len() > len(e.Beta) && s.diagnose(d, r.Params, r.Converged, r.Confounded) == nil {
		return s.fromLeastSquares(d, r), nil
	}
	return Fit(ctx, e.Spec, d)
}

func (s fitter) fromLeastSquares(d *design.Data, r *nls.Result) *Estimate {
	n := float64(d.Len())
	variance := r.RSS / (n - float64(len(r.Params)))
	r.Unscaled.ScaleSym(variance, r.Unscaled)
	return &Estimate{
		Spec: s.Spec, Data: d, Beta: r.Params, Cov: r.Unscaled, Sigma: math.Sqrt(variance), Iterations: r.Iterations,
		LogLik: -n / 2 * (1 + math.Log(2*math.Pi*r.RSS/n)),
	}
}

func (s fitter) fromMixed(d *design.Data, r *mixed.Result) *Estimate {
	return &Estimate{Spec: s.Spec, Data: d, Beta: r.Beta, Cov: r.Cov, Sigma: r.Sigma, LogLik: r.LogLik, Iterations: r.Iterations, Mixed: r}
}
