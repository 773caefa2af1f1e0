package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// maximum is the highest that was found of a marginal likelihood.
type maximum struct {
	*marginal.Maximum
	method   Likelihood
	cautions []string
}

// integral computes the likelihood by a method.
func (f *fitter) integral(method Likelihood) (marginal.Integral, error) {
	return f.refinedIntegral(method, 0)
}

// refinedIntegral gives quadrature a rule so many times finer than the usual.
func (f *fitter) refinedIntegral(method Likelihood, refinement int) (marginal.Integral, error) {
	if method != Quadrature || f.laplaceIsExact() {
		return marginal.NewLaplace(f.model.Condensed()), nil
	}
	if q := f.quadrature(f.model.Condensed(), refinement); q != nil {
		return q, nil
	}
	return nil, fmt.Errorf("quadrature takes at most %d random effects beside those in which the curve is linear: "+
		"use the laplace likelihood, or let fewer parameters vary", marginal.MaxOuter)
}

// quadrature integrates the model, or a part of it: both of two nested terms where that is affordable, and
// otherwise the finest. It is nil if that has too many effects.
func (f *fitter) quadrature(m *joint.Model, refinement int) marginal.Checked {
	if len(m.Terms) > 1 && f.levelByLevel() {
		return marginal.NewNested(m, quadratureRule(refinement))
	}
	return marginal.NewQuadrature(m, quadratureRule(refinement))
}

// levelByLevel reports whether the model has two nested terms that quadrature can afford to take both of.
func (f *fitter) levelByLevel() bool {
	nested := marginal.NewNested(f.model.Condensed(), quadratureRule(0))
	return nested != nil && nestingAffordable(f.work(nested))
}

func (f *fitter) laplaceIsExact() bool { return len(f.model.Terms) == 0 || f.model.AllGaussian() }

// work is that of one evaluation.
func (f *fitter) work(in marginal.Integral) int { return in.Passes() * f.model.Condensed().PassWork() }

// start is where a search begins, and what is known there.
type start struct {
	marginal.Search
	// close is whether it is the maximum of a cheaper likelihood, and searched whether that was tried from several starts.
	close, searched bool
	// needsQuadrature is whether Laplace's method has been seen to fail.
	needsQuadrature bool
}

// maximise searches the marginal likelihood by a method. With none it uses Laplace's where the error of that
// is negligible, and otherwise quadrature. It starts from the alternation's solution, if there is one.
func (f *fitter) maximise(ctx context.Context, method Likelihood, s *lindstrom.Solution) maximum {
	m := f.model.Condensed()
	laplace := marginal.NewLaplace(m)
	var quadrature marginal.Checked
	if !f.laplaceIsExact() {
		quadrature = f.quadrature(m, 0)
	}
	available := quadrature != nil && quadratureAffordable(f.work(quadrature))
	automatic := method == "" && available

	first := start{Search: marginal.Search{From: f.frame.Start(m, f.problem.Start, marginal.Usual)}}
	if s != nil && s.Converged {
		first.From, first.close, first.searched = f.psiOf(s), true, true
	} else {
		first = f.pilot(ctx, first, automatic || method == Quadrature && quadrature != nil)
	}
	if f.laplaceIsExact() {
		best := f.explore(ctx, Laplace, f.frame.Maximise(ctx, laplace, first.Search), first.searched)
		best.method = cmp.Or(method, Laplace)
		return best
	}
	if method == Quadrature {
		return f.byQuadrature(ctx, quadrature, first.Search, first.searched)
	}
	// Where Laplace's method is plainly wrong it has false maxima, which are not worth finding.
	if automatic && first.close {
		if first.needsQuadrature || !f.laplaceError(ctx, laplace, &marginal.Maximum{Psi: first.From}).tolerable() {
			return f.byQuadrature(ctx, quadrature, first.Search, false)
		}
	}
	best, off := f.byLaplace(ctx, laplace, first, automatic)
	switch {
	case best.Folded && !available:
		best.cautions = []string{folded}
	case best.Folded:
		if !first.searched {
			first.Search = marginal.Search{From: best.Psi}
		}
		if best = f.byQuadrature(ctx, quadrature, first.Search, false); method == Laplace && best.Converged {
			best.cautions = append(best.cautions, folded+". They were integrated by quadrature instead.")
		}
	case automatic && !best.Converged:
		best = f.byQuadrature(ctx, quadrature, first.Search, false)
	case automatic && !off.negligible():
		rivals := best.cautions
		best = f.byQuadrature(ctx, quadrature, marginal.Search{From: best.Psi, Near: best.Maximum}, true)
		if best.Converged && best.cautions == nil {
			best.cautions = rivals
		}
	case best.Converged:
		best.cautions = append(best.cautions, laplaceCautions(off, quadrature != nil)...)
	}
	return best
}

// pilot improves a start by fitting a sample of the groups, if they are very many. The long way to the
// maximum is then taken at a fraction of the cost.
func (f *fitter) pilot(ctx context.Context, first start, mayIntegrate bool) start {
	m := f.model.Condensed()
	if len(m.Terms) == 0 || m.Ages != nil { // whose own parameters rest on every row
		return first
	}
	levels := m.Terms[m.Finest()].Levels
	if !worthAPilot(levels) {
		return first
	}
	sample := m.Subsample(pilotGroups(levels))
	if sample == nil || sample.Finest() != m.Finest() {
		return first
	}
	search, laplace := first.Search, marginal.NewLaplace(sample)
	if mayIntegrate {
		search.EffectVariance = nearlyNormalVariance
	}
	found := f.frame.Maximise(ctx, laplace, search)
	needsQuadrature := mayIntegrate && !(found.Converged && f.laplaceError(ctx, laplace, found).negligible())
	if needsQuadrature {
		found = f.frame.Maximise(ctx, f.quadrature(sample, 0), marginal.Search{From: found.Psi})
	}
	if !found.Converged {
		return first
	}
	near := found.Scaled(float64(levels) / float64(pilotGroups(levels)))
	return start{Search: marginal.Search{From: found.Psi, Near: near}, close: needsQuadrature, needsQuadrature: needsQuadrature}
}

const folded = "Laplace's approximation has no true maximum for these data, because the effects of some groups have two likely values"

// byLaplace maximises Laplace's approximation, and measures its error there. If quadrature is to
// follow wherever that is not negligible, the search for other maxima in small groups is left to it.
func (f *fitter) byLaplace(
	ctx context.Context, laplace *marginal.Laplace, first start, quadratureFollows bool,
) (best maximum, off approximationError) {
	if quadratureFollows {
		first.EffectVariance = nearlyNormalVariance
	}
	found := f.frame.Maximise(ctx, laplace, first.Search)
	if found.Converged {
		off = f.laplaceError(ctx, laplace, found)
	}
	servesToExplore := found.Converged && (off.negligible() || f.largeGroups())
	if found.Folded || quadratureFollows && !servesToExplore {
		return maximum{Maximum: found, method: Laplace}, off
	}
	if best = f.explore(ctx, Laplace, found, first.searched); best.Maximum != found && best.Converged {
		off = f.laplaceError(ctx, laplace, best.Maximum)
	}
	return best, off
}

// byQuadrature maximises the integral, and checks it there with a finer rule. Where the change is not
// negligible, the finer rule takes over.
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
	doubt := quadrature.Doubt(ctx, best.Psi, quadratureRule(1))
	if finer := f.quadrature(f.model.Condensed(), 1); !departureError(doubt).negligible() {
		if end := f.frame.Maximise(ctx, finer, marginal.Search{From: best.Psi, Near: best.Maximum}); end.Converged {
			end.Refinement = 1
			best.Maximum, quadrature, doubt = end, finer, finer.Doubt(ctx, end.Psi, quadratureRule(2))
		}
	}
	const untrusted = "The integral over the random effects cannot be trusted: "
	if !integralTrusted(doubt) {
		best.cautions = append(best.cautions, fmt.Sprintf(untrusted+
			"a finer rule changes logLik by about %.2g, so the estimates may be off too. Try fewer random effects.", doubt))
	}
	if !(quadrature.Flattest() <= nearlyNormalVariance) {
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
	whole, worst, departure := laplace.Modes().Density.Model, 0, 0.0
	for t := range whole.Terms {
		if d := laplace.Departure(ctx, t); !(d <= departure) {
			worst, departure = t, d
		}
	}
	if bound := departureError(departure); bound.negligible() {
		return bound
	}
	m, u := whole, laplace.Modes().U
	if len(m.Terms) > 1 {
		m = m.Given(worst)
		whole.Hold(m, worst, at.Psi, u)
		one := marginal.NewLaplace(m)
		for level, first := range m.Blocks.First[0] {
			copy(one.Modes().U[first:][:m.Blocks.Width], u[whole.Blocks.First[worst][level]:])
		}
		deviance, u = one.Deviance(ctx, at.Psi, rough), one.Modes().U
	}
	quadrature := f.quadrature(m, 0)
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
