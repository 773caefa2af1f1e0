// Package posterior samples a design, and predicts from the draws.
package posterior

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/posterior/sampled"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Draws is a sampled model.
type Draws struct {
	*bayes.Posterior
	// Estimate stands for the posterior where one value of each parameter is needed. Its
	// Beta are medians, which stay on a curved ridge where means do not. It is nil unless
	// the sampling converged.
	Estimate *estimation.Estimate
	// Unfitted is why the likelihood alone gave no fit, or nil.
	Unfitted *design.Failure

	spec    *design.Spec
	sampled *sampled.Model
	points  []bayes.Point
}

// Sample samples the posterior, starting from the likelihood fit if there is one.
func Sample(ctx context.Context, s *design.Spec, d *design.Data, simulated bool, o bayes.Options) (*Draws, error) {
	switch {
	case s.REML:
		return nil, errors.New("a Bayesian fit already allows for the error in the fixed effects, which is what REML is for: leave REML (--reml) out")
	case s.Text.Likelihood != "":
		return nil, errors.New("a Bayesian fit samples the random effects, and approximates no likelihood: leave Likelihood (--likelihood) empty")
	}
	if err := s.Problem(d, nil).CheckSampler(); err != nil {
		return nil, err
	}
	d = s.WithImplied(d)
	pilot, err := estimation.FitPilot(ctx, s, d)
	if err != nil {
		return nil, err
	}
	beta, unfitted := pilot.Best.Params, pilot.Failure
	if unfitted != nil {
		beta = pilot.Fallback()
	}
	// A wrong name or too many draws is refused before the slow part.
	setting, err := newSetting(s, d, beta, nil)
	if err != nil {
		return nil, err
	}
	if err := sampled.New(setting, o).Problem.Check(o); err != nil {
		return nil, err
	}
	if fit, err := estimation.Fit(ctx, s, d); err == nil {
		if setting, err = newSetting(s, d, fit.Beta, fit); err != nil {
			return nil, err
		}
		unfitted = nil
	} else if !errors.As(err, &unfitted) {
		return nil, err
	}
	out := &Draws{Unfitted: unfitted, spec: s, sampled: sampled.New(setting, o)}
	out.sampled.Problem.Simulated = simulated
	if out.Posterior, err = bayes.Sample(ctx, out.sampled.Problem, o); err != nil {
		return nil, err
	}
	if out.Converged {
		for i := range out.Len() {
			out.points = append(out.points, out.Point(i))
		}
		out.describe(d)
	}
	return out, nil
}

// newSetting gathers the density and a start. fit may be nil.
func newSetting(s *design.Spec, d *design.Data, beta []float64, fit *estimation.Estimate) (out sampled.Setting, err error) {
	out = sampled.Setting{Coefficients: s.Coefficients, Beta: beta}
	if s.Curve != nil {
		out.Sizes = s.Curve.Know(s).Magnitudes(d, beta)
	}
	var from *mixed.Result
	if fit != nil {
		from = fit.Mixed
		for c := range beta {
			out.SE = append(out.SE, math.Sqrt(fit.Cov.At(c, c)))
		}
	}
	for t, term := range s.Terms {
		if out.Levels = append(out.Levels, term.Levels); from != nil {
			out.Effects = append(out.Effects, slices.Concat(from.Terms[t].Effects...))
		}
	}
	if out.Joint, out.Psi, err = s.Problem(d, beta).Joint(from); errors.Is(err, mixed.ErrUndefined) {
		err = s.Undefined()
	}
	return out, err
}

// describe sets Estimate.
func (w *Draws) describe(d *design.Data) {
	s, n := w.spec, float64(w.Len())
	out := mixed.Sampled{Model: w.sampled.Joint, Cov: &mat.SymDense{}, Variance: w.variance, Fitted: make([]float64, d.Len())}
	out.Draws = func(name string) []float64 { draws, _ := w.Values(name); return draws }
	evaluator, psi := w.sampled.NewEvaluator(), mat.NewDense(w.Len(), len(out.Model.Box.Start), nil)
	for i, at := range w.points {
		psi.SetRow(i, evaluator.PsiAt(at))
	}
	stat.CovarianceMatrix(out.Cov, psi.Slice(0, w.Len(), 0, len(s.Coefficients)), nil)
	for j := range out.Model.Box.Start {
		out.Psi = append(out.Psi, resample.Quantile(slices.Sorted(slices.Values(mat.Col(nil, j, psi))), 0.5))
	}
	for t, term := range w.sampled.Problem.Terms {
		q := len(term.Effects)
		mean, cov, pairs := make([]float64, q*len(term.Levels)), mat.NewSymDense(q, nil), term.Correlations
		for _, at := range w.points {
			floats.AddScaled(mean, 1/n, at.Effects[t])
		}
		sd := func(i int) float64 { return w.Parameter(term.SDs[i].Name).Mean }
		for i := range q {
			cov.SetSym(i, i, sd(i)*sd(i))
			for j := 0; j < i && len(pairs) > 0; j, pairs = j+1, pairs[1:] {
				cov.SetSym(i, j, sd(i)*sd(j)*w.Parameter(pairs[0].Name).Mean)
			}
		}
		out.Terms = append(out.Terms, mixed.TermFit{Effects: slices.Collect(slices.Chunk(mean, q)), Cov: cov, Rank: q})
	}
	if len(s.Terms) == 0 {
		out.Fitted = s.Values(d, out.Psi[:len(s.Coefficients)], nil)
	} else {
		w.eachRow(d, w.Known(), 500, func(row int, curve []float64, _ []int) { out.Fitted[row] = stat.Mean(curve, nil) })
	}
	w.Estimate = estimation.FromPosterior(s, d, s.Problem(d, out.Psi[:len(s.Coefficients)]).Describe(out))
}

// variance is the posterior variance of a linear combination of the fixed effects and of
// the effects of a level of each term.
func (w *Draws) variance(levels []int, dBeta, dRandom []float64) float64 {
	values, b := make([]float64, w.Len()), make([]float64, len(dRandom))
	for i, at := range w.points {
		values[i] = floats.Dot(dBeta, at.Fixed) + floats.Dot(dRandom, w.sum(b, at, levels))
	}
	return stat.Variance(values, nil)
}

// Notes are the warnings that apply to a Bayesian fit.
func (w *Draws) Notes() (notes []model.Note) {
	if w.Unfitted != nil {
		notes = append(notes, leansOnPriors.Say(w.Unfitted.Cause))
	}
	e := w.Estimate
	if e == nil {
		return notes
	}
	if e.Curve != nil && w.Unfitted == nil {
		draws := slice.Map(w.thinned(200), func(draw int) []float64 { return w.points[draw].Fixed })
		notes = append(notes, e.Curve.Know(e.Spec).PosteriorNotes(e.Data, draws)...)
	}
	return slices.Concat(notes, design.Passed("sampler", w.Warnings), e.LikelihoodNotes(), e.DesignNotes())
}

var leansOnPriors = design.NoteKind{Name: "leans-on-priors",
	Format: "The data alone cannot fit this model (%v), so the estimates lean on the priors: give priors that you can defend, and see whether others change your conclusions."}

// Points gives every draw, with the values of the posterior's Parameters.
func (w *Draws) Points() []model.Point {
	columns := slice.Map(w.Names(), func(name string) []float64 { draws, _ := w.Values(name); return draws })
	points := make([]model.Point, w.Len())
	for i, at := range w.points {
		points[i].Values = slice.Map(columns, func(draws []float64) float64 { return draws[i] })
		if len(w.spec.Terms) > 0 {
			points[i].Effects = func(term, level int) []float64 {
				q := len(w.spec.Terms[term].Effects)
				return at.Effects[term][level*q:][:q:q]
			}
		}
	}
	return points
}
