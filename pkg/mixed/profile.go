package mixed

import (
	"context"
	"errors"
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// Profile follows a fit's marginal likelihood away from its maximum.
type Profile struct {
	fitter *fitter
	method Likelihood
	top    *marginal.Maximum
	at     *marginal.Maximum
}

// NewProfile begins at the maximum for a converged fit of the problem.
func NewProfile(ctx context.Context, p Problem, fit *Result) (Profile, error) {
	f, err := newFitter(p)
	switch {
	case err != nil:
		return Profile{}, err
	case fit == nil || fit.state == nil || math.IsNaN(fit.LogLik):
		return Profile{}, errors.New("a profile needs a converged fit of the likelihood")
	case p.Also != nil:
		return Profile{}, errors.New("a profile follows the likelihood of one source, and this fit has several: use Bootstrap or Wald")
	case f.problem.REML || p.Curve == nil || fit.Likelihood == NLME:
		return Profile{}, errors.New("REML and nlme's algorithm maximise no likelihood of the fixed effects that could be profiled: " +
			"leave REML and Likelihood empty, or use Bootstrap or Wald")
	case fit.state.model != nil:
		f.model, f.frame = fit.state.model, fit.state.frame
		return Profile{f, fit.state.method, fit.state.maximum, fit.state.maximum}, nil
	}
	// The alternation was exact, and left no density to follow.
	f.spec.Errors.Adopt(fit.state.errors)
	if err := f.build(p.Start, math.NaN()); err != nil {
		return Profile{}, err
	}
	best := f.maximise(ctx, "", fit.state.alternation)
	if !best.Converged {
		return Profile{}, errors.Join(ctx.Err(), errors.New("no maximum of the exact likelihood was found to profile: use Bootstrap, or simplify the model"))
	}
	return Profile{f, best.method, best.Maximum, best.Maximum}, nil
}

// Towards maximises the likelihood again with weights·β held near the target by a quadratic penalty
// with SD slack. Wherever that ends is a point of the profile. It reports whether it found one.
func (p Profile) Towards(ctx context.Context, weights []float64, target, slack float64) (Profile, bool) {
	in, err := p.fitter.refinedIntegral(p.method, p.top.Refinement)
	if err != nil {
		return p, false
	}
	held := penalised{in, weights, target, slack}
	p.at = p.fitter.frame.Maximise(ctx, held, marginal.Search{From: p.at.Psi, Near: p.at})
	distance := held.distance(p.at.Psi)
	p.at.Deviance -= distance * distance
	return p, p.at.Converged
}

// At gives weights·β at the present point, and the rise in deviance there.
func (p Profile) At(weights []float64) (value, rise float64) {
	return dense.Dot(weights, p.at.Psi), max(p.at.Deviance-p.top.Deviance, 0)
}

// penalised adds that penalty to a deviance.
type penalised struct {
	marginal.Integral
	weights       []float64
	target, slack float64
}

func (t penalised) distance(psi []float64) float64 {
	return (dense.Dot(t.weights, psi) - t.target) / t.slack
}

func (t penalised) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	deviance, distance := t.Integral.Deviance(ctx, psi, gradient), t.distance(psi)
	dense.AddScaled(gradient[:len(t.weights)], 2*distance/t.slack, t.weights)
	return deviance + distance*distance
}
