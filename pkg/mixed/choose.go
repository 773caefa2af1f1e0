package mixed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// shortfall is how far a fit lies from the maximum of the marginal likelihood: the
// largest shift of a fixed effect, in standard errors, and the difference in logLik.
type shortfall struct {
	shift, gap float64
}

var (
	// acceptable is the standard that a fit must meet.
	acceptable = shortfall{0.25, 0.5}
	// negligible is the standard for a likelihood that judges others, and for an estimate
	// of the shortfall that is itself rough.
	negligible = shortfall{0.1, 0.1}
)

func (s shortfall) within(limit shortfall) bool { return s.shift < limit.shift && s.gap < limit.gap }

func (s shortfall) String() string {
	return fmt.Sprintf("its estimates lie up to %.2g standard errors from the likelihood's maximum, and its logLik is off by %.3g", s.shift, s.gap)
}

// fewRows is the size up to which a search from elsewhere is cheap, and a second maximum likely.
const fewRows = 1000

// choose fits by the likelihood asked for, or else by the cheapest that is accurate.
func (f *fitter) choose(ctx context.Context) (*Result, error) {
	p := &f.problem
	// With no random effects and a variance that ignores the curve, the alternation is exact.
	approximate := len(p.Random) > 0 || f.spec.Errors.OfFitted()
	if approximate && (p.Likelihood == Laplace || p.Likelihood == Quadrature) || p.beyondNLME() != "" {
		return f.marginalFit(ctx)
	}
	first, insisted := f.alternation(), p.Likelihood == NLME || p.REML || p.Curve == nil
	first.Impatient = approximate && !insisted
	s := lindstrom.Fit(ctx, first)
	if s == nil {
		return nil, ErrUndefined
	}
	if p.Curve == nil || !approximate && s.Converged || insisted && !s.Converged {
		return f.fromAlternation(s), nil
	}
	if err := f.build(p.Start, math.NaN()); err != nil {
		return nil, err
	}
	if insisted {
		r := f.fromAlternation(s)
		r.Cautions = f.audit(ctx, s)
		return r, nil
	}
	return f.cheapestAccurate(ctx, s)
}

// cheapestAccurate keeps the alternation's answer if it is close to the marginal likelihood's maximum.
func (f *fitter) cheapestAccurate(ctx context.Context, s *lindstrom.Solution) (*Result, error) {
	few := len(f.problem.Y) <= fewRows
	if s.Converged && !few {
		if rough, normal := f.screen(ctx, s); normal && rough.within(negligible) {
			return f.fromAlternation(s), nil
		}
	}
	best := f.climb(ctx, "", s)
	if !s.Converged && few && best.method == Laplace {
		// With a density this close to normal, the alternation's slower searches may yet be accurate.
		f.spec.Errors = f.spec.Errors.Clone() // whose limits they may widen
		s = cmp.Or(lindstrom.Fit(ctx, f.alternation()), s)
	}
	switch {
	case best.Converged && s.Converged && f.shortfall(s, best).within(acceptable) && s.LogLik > best.floor-0.005:
		r := f.fromAlternation(s)
		r.Cautions = best.cautions
		return r, nil
	case !best.Converged && s.Converged && !f.runsAway(best):
		r := f.fromAlternation(s)
		r.Cautions = []string{unchecked}
		return r, nil
	}
	return f.fromMaximum(best), nil
}

const unchecked = "These estimates are those of nlme's approximation, which can be several standard errors off. They could not be checked, as no maximum of the exact likelihood was found. Treat them as rough, and try fewer random effects or a simpler variance."

// runsAway reports a search that failed because the fixed effects went far from the pooled curve's.
func (f *fitter) runsAway(s summit) bool {
	return f.frame.Distance(s.Psi[:f.model.Fixed], f.problem.Start) > 30
}

// marginalFit fits without the alternation.
func (f *fitter) marginalFit(ctx context.Context) (*Result, error) {
	p := &f.problem
	if err := f.build(p.Start, math.NaN()); err != nil {
		return nil, err
	}
	if _, err := f.integral(p.Likelihood); err != nil {
		return nil, err
	}
	best := f.climb(ctx, p.Likelihood, nil)
	if math.IsInf(best.Deviance, 1) {
		return nil, ErrUndefined
	}
	if f.model.Ages != nil && p.AgesOf == nil {
		f, best = f.regrid(ctx, best)
	}
	return f.fromMaximum(best), nil
}

// audit says how far off an alternating fit is, if it is.
func (f *fitter) audit(ctx context.Context, s *lindstrom.Solution) []string {
	advice := "Leave Likelihood (--likelihood) empty for the accurate fit."
	if f.problem.REML {
		advice = "REML rests on it: for the accurate fit use maximum likelihood, with Likelihood (--likelihood) empty."
		p := f.alternation()
		p.REML, p.ExactREML, p.Errors = false, false, f.spec.Errors.Clone()
		if s = lindstrom.Fit(ctx, p); s == nil || !s.Converged {
			return []string{unchecked}
		}
	}
	off, normal := f.screen(ctx, s)
	if !normal || off.shift > 2 { // beyond which one step is no measure
		var best summit
		if f.largeGroups() {
			best = f.climb(ctx, Laplace, s)
		}
		if best.Maximum == nil || !best.Converged || best.cautions != nil {
			best = f.climb(ctx, "", s)
		}
		if !best.Converged {
			return []string{unchecked}
		}
		off = f.shortfall(s, best)
	}
	if off.within(acceptable) {
		return nil
	}
	return []string{fmt.Sprintf("The nlme approximation is off for these data: %v. %s", off, advice)}
}

// screen estimates the shortfall of an alternating fit from one step of Laplace's method,
// which serves if the density is close to normal in the effects.
func (f *fitter) screen(ctx context.Context, s *lindstrom.Solution) (off shortfall, normal bool) {
	psi, laplace := f.psiOf(s), marginal.NewLaplace(f.model)
	gradient := make([]float64, len(psi))
	deviance := laplace.Deviance(ctx, psi, gradient)
	if math.IsInf(deviance, 1) || len(f.model.Terms) > 0 && !(laplace.Departure(ctx, 0) < negligible.gap) {
		return off, false
	}
	p := len(s.Beta)
	cov, step := make([]float64, 0, p*p), make([]float64, p)
	for i := range p * p {
		cov = append(cov, s.Cov.At(i/p, i%p))
	}
	dense.Times(step, cov, gradient[:p])
	return shortfall{marginal.Shift(cov, gradient[:p], p), math.Abs(dense.Dot(step, gradient)/8 - deviance/2 - s.LogLik)}, true
}

func (f *fitter) shortfall(s *lindstrom.Solution, best summit) shortfall {
	off := shortfall{gap: math.Abs(s.LogLik + best.Deviance/2)}
	for i, beta := range s.Beta {
		off.shift = max(off.shift, math.Abs(beta-best.Psi[i])/math.Sqrt(best.Cov[i*len(best.Psi)+i]))
	}
	return off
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
