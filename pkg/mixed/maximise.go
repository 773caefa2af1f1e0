package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// maximum is the highest that was found of a marginal likelihood.
type maximum struct {
	*marginal.Maximum
	method   Likelihood
	cautions []string
}

func (f *fitter) integral(method Likelihood) (marginal.Integral, error) {
	if method != Quadrature || f.laplaceIsExact() {
		return marginal.NewLaplace(f.model), nil
	}
	if q := marginal.NewQuadrature(f.model); q != nil {
		return q, nil
	}
	return nil, fmt.Errorf("quadrature takes at most %d random effects beside those in which the curve is linear: "+
		"use the laplace likelihood, or let fewer parameters vary", marginal.MaxOuter)
}

func (f *fitter) laplaceIsExact() bool { return len(f.model.Terms) == 0 || f.model.AllGaussian() }

// work is that of one evaluation.
func (f *fitter) work(in marginal.Integral) int { return in.Passes() * f.model.Points() }

// maximise searches the marginal likelihood by a method. With none it uses Laplace's where the error of that
// is negligible, and otherwise quadrature. It starts from the alternation's solution, if there is one.
func (f *fitter) maximise(ctx context.Context, method Likelihood, s *lindstrom.Solution) maximum {
	first := marginal.Search{From: f.frame.Start(f.model, f.problem.Start, marginal.Usual)}
	searched := s != nil && s.Converged // the alternation has tried several starts of its own
	if searched {
		first.From = f.psiOf(s)
	}
	laplace := marginal.NewLaplace(f.model)
	if f.laplaceIsExact() {
		best := f.explore(ctx, Laplace, f.frame.Maximise(ctx, laplace, first), searched)
		best.method = cmp.Or(method, Laplace)
		return best
	}
	quadrature := marginal.NewQuadrature(f.model)
	available := quadrature != nil && quadratureAffordable(f.work(quadrature))
	automatic := method == "" && available
	if method == Quadrature {
		return f.byQuadrature(ctx, quadrature, first, searched)
	}
	// Where Laplace's method is plainly wrong it has false maxima, which are not worth finding.
	if automatic && searched && !f.laplaceError(ctx, laplace, &marginal.Maximum{Psi: first.From}).tolerable() {
		return f.byQuadrature(ctx, quadrature, first, false)
	}
	best, off := f.byLaplace(ctx, laplace, first, searched, automatic)
	switch {
	case best.Folded && !available:
		best.cautions = []string{folded}
	case best.Folded:
		if !searched {
			first.From = best.Psi
		}
		if best = f.byQuadrature(ctx, quadrature, first, false); method == Laplace && best.Converged {
			best.cautions = append(best.cautions, folded+". They were integrated by quadrature instead.")
		}
	case automatic && !best.Converged:
		best = f.byQuadrature(ctx, quadrature, first, false)
	case automatic && !off.negligible():
		rivals := best.cautions
		if best = f.byQuadrature(ctx, quadrature, marginal.Search{From: best.Psi, Near: best.Maximum}, true); best.Converged && best.cautions == nil {
			best.cautions = rivals
		}
	case best.Converged:
		best.cautions = append(best.cautions, laplaceCautions(off, quadrature != nil)...)
	}
	return best
}

const folded = "Laplace's approximation has no true maximum for these data, because the effects of some groups have two likely values"

// byLaplace maximises Laplace's approximation, and measures its error there. If quadrature is to
// follow wherever that is not negligible, the search for other maxima in small groups is left to it.
func (f *fitter) byLaplace(
	ctx context.Context, laplace *marginal.Laplace, first marginal.Search, searched, quadratureFollows bool,
) (best maximum, off approximationError) {
	found := f.frame.Maximise(ctx, laplace, first)
	if found.Converged {
		off = f.laplaceError(ctx, laplace, found)
	}
	servesToExplore := found.Converged && (off.negligible() || f.largeGroups())
	if found.Folded || quadratureFollows && !servesToExplore {
		return maximum{Maximum: found, method: Laplace}, off
	}
	if best = f.explore(ctx, Laplace, found, searched); best.Maximum != found && best.Converged {
		off = f.laplaceError(ctx, laplace, best.Maximum)
	}
	return best, off
}

// byQuadrature maximises the integral, and checks it there with a finer rule.
func (f *fitter) byQuadrature(ctx context.Context, quadrature marginal.Checked, first marginal.Search, searched bool) maximum {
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
	const untrusted = "The integral over the random effects cannot be trusted: "
	if doubt := quadrature.Doubt(ctx, best.Psi); !integralTrusted(doubt) {
		best.cautions = append(best.cautions, fmt.Sprintf(untrusted+
			"a finer rule changes logLik by about %.2g, so the estimates may be off too. Try fewer random effects.", doubt))
	}
	if !nearlyNormal(quadrature.Flattest()) {
		best.cautions = append(best.cautions, untrusted+
			"a coarser term's groups also say too little to make their effects nearly normal. Let fewer parameters vary with it.")
	}
	return best
}

func laplaceCautions(off approximationError, remediable bool) []string {
	remedy := "Quadrature cannot take so many effects of the finest term; let fewer parameters vary with it."
	switch {
	case off.tolerable():
		return nil
	case off == unmeasured:
		return []string{"Laplace's approximation may be off for these data: some groups say too little to make their effects " +
			"nearly normal, and the model is too large to check by quadrature. Treat the estimates as rough, and try fewer random effects."}
	case remediable:
		remedy = "Use the quadrature likelihood (--likelihood quadrature)."
	}
	return []string{fmt.Sprintf("Laplace's approximation is off for these data: %v. %s", off, remedy)}
}

// laplaceError compares Laplace's method with quadrature at a point: for the term that is
// farthest from normal, with any others held. The shift needs the point's covariance.
func (f *fitter) laplaceError(ctx context.Context, laplace *marginal.Laplace, at *marginal.Maximum) approximationError {
	rough, fine := make([]float64, len(at.Psi)), make([]float64, len(at.Psi))
	copy(laplace.Modes().U, at.U)
	deviance := laplace.Deviance(ctx, at.Psi, rough)
	if math.IsInf(deviance, 1) {
		return unmeasured
	}
	worst, departure := 0, 0.0
	for t := range f.model.Terms {
		if d := laplace.Departure(ctx, t); !(d <= departure) {
			worst, departure = t, d
		}
	}
	if bound := departureError(departure); bound.negligible() {
		return bound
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
	if quadrature == nil || !checkAffordable(f.work(quadrature)) {
		if bound := (approximationError{logLik: departure}); bound.tolerable() {
			return bound
		}
		return unmeasured
	}
	copy(quadrature.Modes().U, u)
	quadrature.Survey(ctx, at.Psi)
	off := approximationError{logLik: math.Abs(quadrature.Deviance(ctx, at.Psi, fine)-deviance) / 2}
	if at.Cov != nil {
		// The variances are counted with the fixed effects, since standard errors follow them.
		off.shift = marginal.Shift(at.Cov, floats.SubTo(fine, fine, rough), m.ScaleAt)
	}
	return off
}
