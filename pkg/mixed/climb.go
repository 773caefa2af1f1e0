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
	floor    float64 // the highest logLik that is known of a simpler model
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
// quadrature that is accurate. It starts from the alternation's solution, if there is one.
func (f *fitter) climb(ctx context.Context, method Likelihood, s *lindstrom.Solution) summit {
	first, settled := marginal.Search{From: f.frame.Start(f.model, f.problem.Start, marginal.Usual)}, s != nil && s.Converged
	if settled {
		first.From = f.psiOf(s)
	}
	laplace := marginal.NewLaplace(f.model)
	if len(f.model.Terms) == 0 || f.model.AllGaussian() {
		best := f.explore(ctx, Laplace, f.frame.Maximise(ctx, laplace, first), settled)
		best.method = cmp.Or(method, Laplace)
		return best
	}
	quadrature := marginal.NewQuadrature(f.model)
	available := quadrature != nil && f.work(quadrature) < affordable
	automatic := method == "" && available
	// Where Laplace's method is plainly wrong it has false maxima, which are not worth finding.
	if method == Quadrature || automatic && settled && !f.laplaceError(ctx, laplace, &marginal.Maximum{Psi: first.From}).within(acceptable) {
		return f.byQuadrature(ctx, quadrature, first, false)
	}
	best, off := f.byLaplace(ctx, laplace, first, settled, automatic)
	switch {
	case best.Folded && !available:
		best.cautions = []string{folded}
	case best.Folded:
		if !settled {
			first.From = best.Psi
		}
		if best = f.byQuadrature(ctx, quadrature, first, false); method == Laplace && best.Converged {
			best.cautions = append(best.cautions, folded+". They were integrated by quadrature instead.")
		}
	case automatic && !best.Converged:
		best = f.byQuadrature(ctx, quadrature, first, false)
	case automatic && !f.suffices(off):
		best = f.byQuadrature(ctx, quadrature, marginal.Search{From: best.Psi, Near: best.Maximum}, true)
	case best.Converged:
		best.cautions = append(best.cautions, laplaceCautions(off, quadrature != nil)...)
	}
	return best
}

const folded = "Laplace's approximation has no true maximum for these data, because the effects of some groups have two likely values"

// suffices reports whether Laplace's method is close enough to be kept. With one term it must
// be able to judge the alternation; with more, quadrature costs much more.
func (f *fitter) suffices(off shortfall) bool {
	return off.within(negligible) || len(f.model.Terms) > 1 && off.within(shortfall{0.15, 0.3})
}

// byLaplace maximises Laplace's approximation, and measures its error there. If quadrature
// is to follow wherever that does not suffice, the search for other maxima in small groups is left to it.
func (f *fitter) byLaplace(ctx context.Context, laplace *marginal.Laplace, first marginal.Search, settled, quadratureFollows bool) (best summit, off shortfall) {
	found := f.frame.Maximise(ctx, laplace, first)
	if found.Converged {
		off = f.laplaceError(ctx, laplace, found)
	}
	if found.Folded || quadratureFollows && !(found.Converged && (f.suffices(off) || f.largeGroups())) {
		return summit{Maximum: found, method: Laplace}, off
	}
	if best = f.explore(ctx, Laplace, found, settled); best.Maximum != found && best.Converged {
		off = f.laplaceError(ctx, laplace, best.Maximum)
	}
	return best, off
}

// byQuadrature maximises the integral, and checks it there with a finer rule.
func (f *fitter) byQuadrature(ctx context.Context, quadrature marginal.Checked, first marginal.Search, searched bool) summit {
	found := f.frame.Maximise(ctx, quadrature, first)
	best := f.explore(ctx, Quadrature, found, searched)
	if best.Folded {
		best.cautions = []string{folded + ", in more terms than quadrature can take"}
	}
	if !best.Converged {
		return best
	}
	if best.Maximum != found {
		copy(quadrature.Modes().U, best.U)
		quadrature.Survey(ctx, best.Psi)
		quadrature.Deviance(ctx, best.Psi, make([]float64, len(best.Psi)))
	}
	if doubt := quadrature.Doubt(ctx, best.Psi); !(doubt < acceptable.gap/2) {
		best.cautions = append(best.cautions, fmt.Sprintf("The integral over the random effects cannot be trusted: a finer rule changes logLik by about %.2g, so the estimates may be off too. Try fewer random effects.", doubt))
	}
	if quadrature.Flattest() > 2 {
		best.cautions = append(best.cautions, "The integral over the random effects cannot be trusted: a coarser term's groups also say too little to make their effects nearly normal. Let fewer parameters vary with it.")
	}
	return best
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
	return []string{fmt.Sprintf("Laplace's approximation is off for these data: %v. Quadrature cannot take so many effects of the finest term; let fewer parameters vary with it.", off)}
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
