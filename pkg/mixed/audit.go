package mixed

import (
	"context"
	"fmt"
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// unchecked is the caution for an answer that could not be audited.
func (f *fitter) unchecked() []string {
	simpler := "fewer random effects or a simpler variance"
	if len(f.problem.Random) == 0 {
		simpler = "a simpler variance"
	}
	return []string{"These estimates are those of nlme's approximation, which can be several standard errors off. " +
		"They could not be checked, as no maximum of the exact likelihood was found. Treat them as rough, and try " + simpler + "."}
}

// auditedFit reports nlme's answer, with a caution if it is far from the marginal likelihood's maximum.
func (f *fitter) auditedFit(ctx context.Context, s *lindstrom.Solution) (*Result, error) {
	if f.problem.Curve == nil || !s.Converged || len(f.problem.Random) == 0 && !f.spec.Errors.OfFitted() {
		return f.fromAlternation(s), nil
	}
	if err := f.build(f.problem.Start, math.NaN()); err != nil {
		return nil, err
	}
	r := f.fromAlternation(s)
	r.Cautions = f.audit(ctx, s)
	return r, nil
}

// audit says how far off an alternating fit is, if it is.
func (f *fitter) audit(ctx context.Context, s *lindstrom.Solution) []string {
	advice := "Leave Likelihood (--likelihood) empty for the accurate fit."
	if f.problem.REML {
		advice = "REML rests on it: for the accurate fit use maximum likelihood, with Likelihood (--likelihood) empty."
		p := f.alternation()
		p.REML, p.ExactREML, p.Errors = false, false, f.spec.Errors.Clone()
		if s = lindstrom.Fit(ctx, p); s == nil || !s.Converged {
			return f.unchecked()
		}
	}
	off, measured := f.errorByOneStep(ctx, s)
	if !measured {
		var best maximum
		if f.largeGroups() {
			best = f.maximise(ctx, Laplace, s)
		}
		if best.Maximum == nil || !best.Converged || best.cautions != nil {
			best = f.maximise(ctx, "", s)
		}
		if !best.Converged {
			return f.unchecked()
		}
		off = errorFrom(s, best)
	}
	if off.tolerable() {
		return nil
	}
	return []string{fmt.Sprintf("The nlme approximation is off for these data: %v. %s", off, advice)}
}

// errorByOneStep estimates the error of an alternating fit from one Newton step on Laplace's
// approximation. That serves if the density is close to normal in the effects, and the step is short.
func (f *fitter) errorByOneStep(ctx context.Context, s *lindstrom.Solution) (off approximationError, measured bool) {
	psi, laplace := f.psiOf(s), marginal.NewLaplace(f.model.Condensed())
	gradient := make([]float64, len(psi))
	deviance := laplace.Deviance(ctx, psi, gradient)
	if math.IsInf(deviance, 1) || len(f.model.Terms) > 0 && !canJudgeNLME(laplace.Departure(ctx, 0)) {
		return off, false
	}
	p := len(s.Beta)
	cov, step := make([]float64, 0, p*p), make([]float64, p)
	for i := range p * p {
		cov = append(cov, s.Cov.At(i/p, i%p))
	}
	dense.Times(step, cov, gradient[:p])
	maxLogLik := dense.Dot(step, gradient)/8 - deviance/2
	off = approximationError{shift: marginal.Shift(cov, gradient[:p], p), logLik: math.Abs(maxLogLik - s.LogLik)}
	return off, oneStepMeasures(off.shift)
}

// errorFrom compares an alternating fit with the maximum.
func errorFrom(s *lindstrom.Solution, best maximum) approximationError {
	off := approximationError{logLik: math.Abs(s.LogLik + best.Deviance/2)}
	for i, beta := range s.Beta {
		off.shift = max(off.shift, math.Abs(beta-best.Psi[i])/best.SE(i))
	}
	return off
}
