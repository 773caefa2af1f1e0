package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// summit is the best maximum found of a marginal likelihood.
type summit struct {
	*marginal.Maximum
	method   Likelihood
	cautions []string
}

// affordable is the most work for one quadrature that was not asked for: a second or two.
// Work is counted in rows evaluated, so that a fit is the same on any machine.
const affordable = 20_000_000

func (f *fitter) integral(method Likelihood) (marginal.Integral, error) {
	if method != Quadrature || len(f.model.Terms) == 0 || f.model.AllGaussian() {
		return marginal.NewLaplace(f.model), nil
	}
	if q := marginal.NewQuadrature(f.model); q != nil {
		return q, nil
	}
	return nil, fmt.Errorf("quadrature takes at most %d random effects beside those in which the curve is linear: use the laplace likelihood, or let fewer parameters vary", marginal.MaxOuter)
}

// work is that of one evaluation.
func (f *fitter) work(in marginal.Integral) int { return in.Passes() * f.model.Points() }

// climb maximises the marginal likelihood by a method, or by the cheaper of Laplace's and
// quadrature that is accurate. It also gives the highest logLik that it knows of a simpler model.
func (f *fitter) climb(ctx context.Context, method Likelihood, s *lindstrom.Solution) (best summit, floor float64) {
	first, settled := marginal.Search{From: f.frame.Start(f.model, f.problem.Start, marginal.Usual)}, s != nil && s.Converged
	if settled {
		first.From = f.psiOf(s)
	}
	laplace, quadrature := marginal.NewLaplace(f.model), marginal.NewQuadrature(f.model)
	if len(f.model.Terms) == 0 || f.model.AllGaussian() {
		best.Maximum, floor = f.explore(ctx, Laplace, f.frame.Maximise(ctx, laplace, first), settled)
		best.method = cmp.Or(method, Laplace)
		return best, floor
	}
	available := quadrature != nil && f.work(quadrature) < affordable
	// Where Laplace's method is plainly wrong it has false maxima, which are not worth finding.
	if method == Laplace || method == "" && (!available || !settled || f.laplaceError(ctx, laplace, &marginal.Maximum{Psi: first.From}).gap < acceptable.gap) {
		var off shortfall
		best, floor, off = f.byLaplace(ctx, laplace, first, settled, method == "" && available)
		switch {
		case !available && best.Folded:
			best.cautions = []string{folded}
			return best, floor
		case !available || method == Laplace && !best.Folded || best.Converged && off.within(negligible):
			best.cautions = laplaceCautions(off, available)
			return best, floor
		case best.Converged:
			first = marginal.Search{From: best.Psi, Near: best.Maximum}
		case best.Folded && !settled:
			first = marginal.Search{From: best.Psi}
		}
	}
	best = summit{method: Quadrature}
	if best.Maximum, floor = f.explore(ctx, Quadrature, f.frame.Maximise(ctx, quadrature, first), settled && first.Near != nil); !best.Converged {
		return best, floor
	}
	if method == Laplace {
		best.cautions = []string{folded + ". They were integrated by quadrature instead."}
	}
	if doubt := quadrature.Doubt(ctx, best.Psi); !(doubt < acceptable.gap/2) {
		best.cautions = append(best.cautions, fmt.Sprintf("The integral over the random effects cannot be trusted: a finer rule changes logLik by about %.2g, so the estimates may be off too. Try fewer random effects.", doubt))
	}
	return best, floor
}

const folded = "Laplace's approximation has no true maximum for these data, because the effects of some groups have two likely values"

// byLaplace maximises Laplace's approximation, and measures its error there. If quadrature
// is to follow wherever that is not negligible, the search for other maxima is left to it.
func (f *fitter) byLaplace(ctx context.Context, laplace *marginal.Laplace, first marginal.Search, settled, quadratureFollows bool) (best summit, floor float64, off shortfall) {
	found := f.frame.Maximise(ctx, laplace, first)
	if found.Converged {
		off = f.laplaceError(ctx, laplace, found)
	}
	if best = (summit{Maximum: found, method: Laplace}); found.Folded || quadratureFollows && !(found.Converged && off.within(negligible)) {
		return best, math.Inf(-1), off
	}
	if best.Maximum, floor = f.explore(ctx, Laplace, found, settled && off.within(negligible)); best.Maximum != found && best.Converged {
		off = f.laplaceError(ctx, laplace, best.Maximum)
	}
	return best, floor, off
}

func laplaceCautions(off shortfall, remediable bool) []string {
	switch {
	case off.within(acceptable):
		return nil
	case math.IsInf(off.gap, 1):
		return []string{"Laplace's approximation may be off for these data: some groups say too little to make their effects nearly normal, and the model is too large to check by quadrature. Treat the estimates as rough, and try fewer random effects."}
	case remediable:
		return []string{fmt.Sprintf("Laplace's approximation is off for these data: %v. Use the quadrature likelihood (--likelihood quadrature).", off)}
	}
	return []string{fmt.Sprintf("Laplace's approximation is off for these data: by quadrature on one term, %v. No better method is offered for this model; fewer random effects in the smallest groups would help.", off)}
}

// laplaceError compares Laplace's method with quadrature at a point: for the term that is
// farthest from normal, with any others held. The shift needs the point's covariance.
func (f *fitter) laplaceError(ctx context.Context, laplace *marginal.Laplace, at *marginal.Maximum) shortfall {
	unknown := shortfall{0, math.Inf(1)}
	rough, fine := make([]float64, len(at.Psi)), make([]float64, len(at.Psi))
	copy(laplace.Modes().U, at.U)
	deviance := laplace.Deviance(ctx, at.Psi, rough)
	if math.IsInf(deviance, 1) {
		return unknown
	}
	worst, departure := 0, 0.0
	for t := range f.model.Terms {
		if d := laplace.Departure(ctx, t); !(d <= departure) {
			worst, departure = t, d
		}
	}
	if departure < negligible.gap {
		return shortfall{0, departure}
	}
	m, u := f.model, laplace.Modes().U
	if len(m.Terms) > 1 {
		m = m.Given(worst)
		f.model.Hold(m, worst, at.Psi, u)
		one := marginal.NewLaplace(m)
		for level, first := range m.Blocks.First[0] {
			copy(one.Modes().U[first:][:m.Blocks.Width], u[f.model.Blocks.First[worst][level]:])
		}
		deviance, u = one.Deviance(ctx, at.Psi, rough), one.Modes().U
	}
	quadrature := marginal.NewQuadrature(m)
	if quadrature == nil || f.work(quadrature) > 5*affordable {
		if departure < acceptable.gap {
			return shortfall{0, departure}
		}
		return unknown
	}
	copy(quadrature.Modes().U, u)
	quadrature.Survey(ctx, at.Psi)
	off := shortfall{gap: math.Abs(quadrature.Deviance(ctx, at.Psi, fine)-deviance) / 2}
	if at.Cov != nil {
		for k := range fine {
			fine[k] -= rough[k]
		}
		off.shift = marginal.Shift(at.Cov, fine, m.Fixed)
	}
	return off
}
