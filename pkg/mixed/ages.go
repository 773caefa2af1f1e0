package mixed

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// regrid lays the grid of uncertain ages again until it is fine enough for the fit. Where the
// readings are whole years it also tries true ages that are, and keeps the more likely.
func (f *fitter) regrid(ctx context.Context, best summit) (*fitter, summit) {
	p := &f.problem
	for round := 0; f.model.Family.Scaled && !math.IsInf(best.Deviance, 1); round++ {
		beta, scale, finer := best.Psi[:f.model.Fixed], math.Exp(best.Psi[f.model.ScaleAt]), *f
		if f.model.Ages.Resolves(f.spec.Resolution(p.Readings.Input, beta, scale)) {
			break
		}
		if round == 3 || finer.build(beta, 0.8*scale) != nil {
			if best.Converged {
				best.cautions = append(best.cautions, "The error in age explains nearly all the scatter in size, and the sum over true ages is then too coarse to be trusted. Check that this error is not overstated.")
			}
			break
		}
		f = &finer
		best = f.climb(ctx, p.Likelihood, nil)
	}
	return f.inYears(ctx, best)
}

func (f *fitter) inYears(ctx context.Context, best summit) (*fitter, summit) {
	if !f.model.Ages.CouldBeInYears() {
		return f, best
	}
	years, r := *f, f.problem.Readings
	if years.spec.Ages = joint.NewAges(*r, f.spec.Curve.Inputs[r.Input], nil); years.assemble() != nil {
		return f, best
	}
	// Whole years give every group many modes, over which quadrature is slow. It is spared
	// where Laplace's method shows that they are the less likely.
	if best.Converged && best.method == Quadrature {
		from := slices.Concat(best.Psi[:f.model.AgesAt], years.model.Box.Start[f.model.AgesAt:])
		own := marginal.NewLaplace(f.model).Deviance(ctx, best.Psi, make([]float64, len(best.Psi)))
		if rough := years.frame.Maximise(ctx, marginal.NewLaplace(years.model), marginal.Search{From: from}); rough.Deviance > own+2 && !math.IsInf(rough.Deviance, 1) {
			return f, best
		}
	}
	if other := years.climb(ctx, f.problem.Likelihood, nil); other.Converged && better(other.Maximum, best.Maximum) {
		return &years, other
	}
	return f, best
}
