package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/nls"
)

// Estimate is a converged fit.
type Estimate struct {
	*Spec
	Data          *Data
	Beta          []float64
	Cov           *mat.SymDense // the engine's; users see that of Uncertainty
	Sigma, LogLik float64
	Iterations    int
	// Mixed is nil for least squares.
	Mixed *mixed.Result

	uncertainty     *Uncertainty
	uncertaintyOnce sync.Once
}

// GroupEffects lists each group's random effects, or nil.
func (e *Estimate) GroupEffects() [][]float64 {
	if e.Mixed == nil {
		return nil
	}
	return e.Mixed.Effects
}

// Fit estimates the model from its starting values. A model that the data cannot
// support gives a *Failure.
func (s *Spec) Fit(ctx context.Context, d *Data) (*Estimate, error) {
	d = s.withImpliedSize(d)
	if err := s.checkDesign(d); err != nil {
		return nil, err
	}
	starts, err := s.starts(d)
	if err != nil {
		return nil, err
	}
	starts = s.shortlist(ctx, d, starts)
	best, err := s.bestLeastSquares(ctx, d, starts)
	if err != nil {
		return nil, err
	}
	failure := s.diagnose(d, best.Params, nil, best.Converged, best.Confounded)
	if failure != nil && s.Curve == nil {
		failure = s.diagnoseTyped(ctx, d, starts[0], best, failure)
	}
	if !s.UsesMixed() {
		if failure != nil {
			return nil, failure
		}
		return s.fromLeastSquares(d, best), nil
	}
	// A pooled curve can fail where weights or curves by group succeed.
	attempts := starts
	if failure == nil {
		attempts = [][]float64{best.Params}
		if d.Len() <= 5000 { // beyond which the pooled fit is the only start worth its cost
			attempts = append(attempts, starts[len(starts)-1])
		}
	}
	if err := s.checkErrorModel(d, best); err != nil {
		return nil, err
	}
	for _, start := range attempts {
		r, err := mixed.Fit(ctx, s.problem(d, start))
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			continue
		}
		cause := s.diagnose(d, r.Beta, r.Effects, r.Converged, nil)
		if cause == nil {
			return s.fromMixed(d, r), nil
		}
		if failure == nil {
			failure = cause
		}
	}
	if failure == nil {
		failure = &Failure{ErrNoConvergence, "the variance function cannot be computed at the least-squares fit: try a simpler Variance"}
	}
	return nil, failure
}

// Refit estimates the same model on similar data, starting from e.
func (e *Estimate) Refit(ctx context.Context, d *Data) (*Estimate, error) {
	if e.Mixed != nil {
		r, err := mixed.Refit(ctx, e.problem(d, e.Beta), e.Mixed)
		if err != nil {
			return nil, err
		}
		if failure := e.diagnose(d, r.Beta, r.Effects, r.Converged, nil); failure != nil {
			return nil, failure
		}
		return e.fromMixed(d, r), nil
	}
	r, err := e.leastSquares(ctx, d, e.Beta)
	if err == nil && d.Len() > len(e.Beta) && e.diagnose(d, r.Params, nil, r.Converged, r.Confounded) == nil {
		return e.fromLeastSquares(d, r), nil
	}
	return e.Fit(ctx, d)
}

func (s *Spec) leastSquares(ctx context.Context, d *Data, start []float64) (*nls.Result, error) {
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
func (s *Spec) shortlist(ctx context.Context, d *Data, starts [][]float64) [][]float64 {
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
	if err != nil || s.diagnose(few, r.Params, nil, r.Converged, r.Confounded) != nil {
		return starts
	}
	if r, err = s.leastSquares(ctx, d, r.Params); err != nil || s.diagnose(d, r.Params, nil, r.Converged, r.Confounded) != nil {
		return starts
	}
	return [][]float64{r.Params, starts[len(starts)-1]}
}

// bestLeastSquares prefers a sound fit, and then a smaller sum of squares.
func (s *Spec) bestLeastSquares(ctx context.Context, d *Data, starts [][]float64) (*nls.Result, error) {
	var best *nls.Result
	var undefined *nls.StartError
	bestSound := false
	for i, start := range starts {
		if bestSound && i == len(starts)-1 {
			break
		}
		r, err := s.leastSquares(ctx, d, start)
		if errors.As(err, &undefined) {
			continue
		} else if err != nil {
			return nil, err
		}
		sound := s.diagnose(d, r.Params, nil, r.Converged, r.Confounded) == nil
		if best == nil || sound && !bestSound || sound == bestSound && r.RSS < best.RSS {
			best, bestSound = r, sound
		}
	}
	if best == nil {
		return nil, &Failure{ErrNoConvergence, fmt.Sprintf("the curve cannot be computed for row %d%s, at the starting values: check that row, or give other values in Start (--start)",
			d.Rows[undefined.Row]+1, where(s.Inputs, d.Inputs, undefined.Row))}
	}
	return best, nil
}

func (s *Spec) fromLeastSquares(d *Data, r *nls.Result) *Estimate {
	n := float64(d.Len())
	variance := r.RSS / (n - float64(len(r.Params)))
	r.Unscaled.ScaleSym(variance, r.Unscaled)
	return &Estimate{
		Spec: s, Data: d, Beta: r.Params, Cov: r.Unscaled, Sigma: math.Sqrt(variance), Iterations: r.Iterations,
		LogLik: -n / 2 * (1 + math.Log(2*math.Pi*r.RSS/n)),
	}
}

func (s *Spec) fromMixed(d *Data, r *mixed.Result) *Estimate {
	return &Estimate{Spec: s, Data: d, Beta: r.Beta, Cov: r.Cov, Sigma: r.Sigma, LogLik: r.LogLik, Iterations: r.Iterations, Mixed: r}
}

func (s *Spec) problem(d *Data, start []float64) mixed.Problem {
	p := mixed.Problem{
		Model: s.Func(d), Y: d.Y, Start: start, Random: s.Effects, Diagonal: s.Diagonal,
		Variance: d.Variance, Serial: s.Serial, Time: d.Time, REML: s.REML, ExactREML: s.ExactREML,
	}
	if s.Group != "" {
		p.Sizes = make([]int, len(s.Levels[s.Group]))
		for _, g := range d.Group {
			p.Sizes[g]++
		}
	}
	return p
}
