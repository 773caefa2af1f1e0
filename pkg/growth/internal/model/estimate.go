package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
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
	// Uncorrected is Beta with uncertain ages taken as exact, or nil.
	Uncorrected []float64

	uncertainty     *Uncertainty
	uncertaintyOnce sync.Once
}

// GroupEffects lists the random effects of each level of the Group, on every random
// parameter; or nil. It leaves out the terms of other columns.
func (e *Estimate) GroupEffects() [][]float64 { return e.groupEffects(e.Mixed) }

func (s *Spec) groupEffects(r *mixed.Result) [][]float64 {
	if r == nil || r.Terms == nil {
		return nil
	} else if s.HasPlainTerm() {
		return r.Effects
	}
	effects := slices.Collect(slices.Chunk(make([]float64, len(s.Levels[s.Group])*len(s.Effects)), len(s.Effects)))
	for t := range s.Terms {
		for g := 0; s.byGroup(t) && g < len(effects); g++ {
			s.Terms[t].add(effects[g], r.Terms[t].Effects[g])
		}
	}
	return effects
}

// Fit estimates the model from its starting values. A model that the data cannot
// support gives a *Failure.
func (s *Spec) Fit(ctx context.Context, d *Data) (*Estimate, error) {
	d = s.withImpliedSize(d)
	if err := s.Problem(d, nil).CheckOptions(); err != nil {
		return nil, err
	}
	pilot := s.working(d)
	if err := cmp.Or(s.checkDesign(pilot), s.checkTerms(d)); err != nil {
		return nil, err
	}
	starts, err := s.starts(pilot)
	if err != nil {
		return nil, err
	}
	starts = s.shortlist(ctx, pilot, starts)
	best, err := s.bestLeastSquares(ctx, pilot, starts)
	if err != nil {
		return nil, err
	}
	failure := s.diagnose(pilot, best.Params, best.Converged, best.Confounded)
	if failure != nil && s.Curve == nil {
		failure = s.diagnoseTyped(ctx, pilot, starts[0], best, failure)
	}
	if !s.UsesMixed() {
		if failure != nil {
			return nil, failure
		}
		return s.fromLeastSquares(d, best), nil
	}
	if err := cmp.Or(s.checkErrorModel(d, best), s.checkSingleRows(d, best.Params)); err != nil {
		return nil, err
	}
	// A pooled curve can fail where weights or curves by group succeed.
	if failure == nil {
		starts = [][]float64{best.Params, starts[len(starts)-1]}
	}
	return s.fitMixed(ctx, d, starts, failure)
}

// fitMixed tries each start in turn. pooled is why least squares failed, if it did.
func (s *Spec) fitMixed(ctx context.Context, d *Data, starts [][]float64, pooled *Failure) (*Estimate, error) {
	var uncorrected []float64
	if s.age != nil {
		exact := *s
		exact.age = nil
		if e, err := exact.fitMixed(ctx, d, starts, pooled); err == nil {
			uncorrected = e.Beta
		}
	}
	failure := pooled
	for i, start := range starts {
		if i > 0 && (slices.Equal(start, starts[0]) || pooled == nil && failure != nil && d.Len() > 5000) {
			break // with so many rows the pooled fit is the only start worth its cost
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
	return nil, cmp.Or(failure, s.undefined())
}

// Refit estimates the same model on similar data, starting from e.
func (e *Estimate) Refit(ctx context.Context, d *Data) (*Estimate, error) {
	if e.Mixed != nil {
		r, err := mixed.Refit(ctx, e.Problem(d, e.Beta), e.Mixed)
		if err != nil {
			return nil, err
		}
		if failure := e.diagnoseMixed(d, r, true); failure != nil {
			return nil, failure
		}
		return e.fromMixed(d, r), nil
	}
	r, err := e.leastSquares(ctx, d, e.Beta)
	if err == nil && d.Len() > len(e.Beta) && e.diagnose(d, r.Params, r.Converged, r.Confounded) == nil {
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
	if err != nil || s.diagnose(few, r.Params, r.Converged, r.Confounded) != nil {
		return starts
	}
	if r, err = s.leastSquares(ctx, d, r.Params); err != nil || s.diagnose(d, r.Params, r.Converged, r.Confounded) != nil {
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
		sound := s.diagnose(d, r.Params, r.Converged, r.Confounded) == nil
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

// Problem is the model on d as the engine takes it.
func (s *Spec) Problem(d *Data, start []float64) mixed.Problem {
	p := mixed.Problem{
		Curve: s.curve(d), Y: d.Y, Start: start, Sizes: s.sizes(d), Random: s.Effects, Diagonal: s.Diagonal,
		Variance: d.Variance, Serial: s.Serial, Time: d.Time, REML: s.REML, ExactREML: s.ExactREML,
		Likelihood: s.likelihood(), Family: mixed.Family(s.Family), Trials: d.Trials, Link: s.Link, Weights: d.Weights, Readings: s.readings(d), AgesOf: d.agesOf,
	}
	for i := 0; !s.HasPlainTerm() && i < len(s.Terms); i++ {
		t := &s.Terms[i]
		p.Terms = append(p.Terms, mixed.Term{Name: t.Name, Level: d.Terms[i], Levels: len(t.Levels), Effects: t.Effects, Diagonal: t.Diagonal})
	}
	return p
}

// sizes counts the rows of each group, or of each series if those are finer.
func (s *Spec) sizes(d *Data) []int {
	if s.Group == "" {
		return nil
	}
	levels, sizes := d.Group, make([]int, len(s.Levels[s.Group]))
	if t := s.seriesTerm(); t >= 0 {
		levels, sizes = d.Terms[t], make([]int, len(s.Terms[t].Levels))
	}
	for _, g := range levels {
		sizes[g]++
	}
	return sizes
}
