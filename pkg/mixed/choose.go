package mixed

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// choose fits by nlme's algorithm where that was asked for or is exact, and otherwise
// maximises the marginal likelihood.
func (f *fitter) choose(ctx context.Context) (*Result, error) {
	p := &f.problem
	if p.beyondNLME() != "" {
		return f.marginalFit(ctx, nil)
	}
	// With no random effects and a variance that ignores the curve, the alternation is exact.
	exact := len(p.Random) == 0 && !f.spec.Errors.OfFitted()
	asked := p.Likelihood == NLME || p.REML || p.Curve == nil
	alternation := f.alternation()
	if !exact && !asked { // it is wanted only as a start
		if len(p.Random) > 0 && !alternationHelps(len(p.Y), len(p.Sizes)) {
			return f.marginalFit(ctx, nil)
		}
		alternation.Impatient, alternation.MaxIterations = true, startingAlternations
	}
	s := lindstrom.Fit(ctx, alternation)
	switch {
	case s == nil:
		return nil, ErrUndefined
	case asked:
		return f.auditedFit(ctx, s)
	case exact && s.Converged:
		return f.fromAlternation(s), nil
	}
	return f.marginalFit(ctx, s)
}

// marginalFit maximises the marginal likelihood, from the alternation's solution if there is one.
func (f *fitter) marginalFit(ctx context.Context, start *lindstrom.Solution) (*Result, error) {
	p := &f.problem
	if err := f.build(p.Start, math.NaN()); err != nil {
		return nil, err
	}
	if _, err := f.integral(p.Likelihood); err != nil {
		return nil, err
	}
	if f.model.Ages != nil && p.AgesOf == nil {
		return f.latentFit(ctx)
	}
	best := f.maximise(ctx, p.Likelihood, start)
	if math.IsInf(best.Deviance, 1) && start == nil {
		return nil, ErrUndefined
	}
	return f.fromMaximum(f.polish(ctx, best)), nil
}

// polish makes the covariance of a small fit as exact as it can be, under quadrature by the finer rule.
func (f *fitter) polish(ctx context.Context, best maximum) maximum {
	if !best.Converged {
		return best
	}
	in, err := f.refinedIntegral(best.method, 1)
	if err != nil || !worthPolishing(len(f.model.Y), f.work(in)) {
		return best
	}
	if end := f.frame.Maximise(ctx, in, marginal.Search{From: best.Psi, Near: best.Maximum, Polish: true}); end.Converged {
		end.Refinement, end.Evaluations = best.Refinement, best.Evaluations+end.Evaluations
		best.Maximum = end
	}
	return best
}

// psiOf is an alternating fit as parameters of the joint density.
func (f *fitter) psiOf(s *lindstrom.Solution) []float64 {
	m := f.model
	psi := slices.Clone(m.Box.Start)
	copy(psi, s.Beta)
	copy(m.Theta(psi), s.Theta)
	if psi[m.ScaleAt] = s.LogScale; len(m.Terms) == 0 {
		// Without random effects, the alternation divides σ² by n − p.
		psi[m.ScaleAt] += math.Log1p(-float64(m.Fixed)/float64(len(m.Y))) / 2
		return psi
	}
	m.SetFactor(psi, 0, s.L)
	return psi
}
