package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// summit is the best maximum found of a marginal likelihood.
type summit struct {
	*marginal.Maximum
	method   Likelihood
	cautions []string
}

// The limits on work are in rows evaluated, so that a fit is the same on any machine.
const (
	// affordable is the most for one quadrature that was not asked for: a second or two.
	affordable = 40_000_000
	// exploration is the most to spend on other starts once there is a maximum.
	exploration = 300_000_000
)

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
	first := marginal.Search{From: f.frame.Start(f.model, f.problem.Start, 0.5, 0)}
	if s != nil && s.Converged {
		first.From = f.psiOf(s)
	}
	laplace := marginal.NewLaplace(f.model)
	if len(f.model.Terms) == 0 || f.model.AllGaussian() {
		best.Maximum, floor = f.explore(ctx, laplace, first)
		if best.method = Laplace; method == Quadrature {
			best.method = method
		}
		return best, floor
	}
	quadrature := marginal.NewQuadrature(f.model)
	mayChange := method == "" && quadrature != nil && f.work(quadrature) < affordable
	// Where Laplace's method is plainly wrong it has false maxima, which are not worth finding.
	if method != Quadrature && (!mayChange || f.laplaceError(ctx, laplace, &marginal.Maximum{Psi: first.From}).gap < acceptable.gap) {
		best.method = Laplace
		best.Maximum, floor = f.explore(ctx, laplace, first)
		if !best.Converged && !mayChange {
			return best, floor
		}
		if best.Converged {
			off := f.laplaceError(ctx, laplace, best.Maximum)
			if off.within(negligible) || !mayChange {
				best.cautions = laplaceCautions(off, method == Laplace && quadrature != nil)
				return best, floor
			}
			first = marginal.Search{From: best.Psi, Near: best.Maximum}
		}
	}
	best.method = Quadrature
	if best.Maximum, floor = f.explore(ctx, quadrature, first); best.Converged {
		if doubt := quadrature.Doubt(ctx, best.Psi, best.Deviance); !(doubt < acceptable.gap/2) {
			best.cautions = []string{fmt.Sprintf("The integral over the random effects cannot be trusted: a finer rule changes logLik by about %.2g, so the estimates may be off too. Try fewer random effects, or the Log scale for those that must stay positive.", doubt)}
		}
	}
	return best, floor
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
		m = m.Given(worst, at.Psi, u)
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

// explore maximises from a first start. Unless that ends where every variance is clearly above
// zero, it also fits the simpler models with fewer effects, and starts from each that is near as good.
func (f *fitter) explore(ctx context.Context, in marginal.Integral, first marginal.Search) (best *marginal.Maximum, floor float64) {
	m, beta, spent := f.model, f.problem.Start, 0
	best, floor = f.frame.Maximise(ctx, in, first), math.Inf(-1)
	if m.Family == joint.Normal && m.Errors.Weights == nil && m.Ages == nil {
		floor = -float64(len(m.Y)) * (math.Log(2*math.Pi*f.frame.Scatter*f.frame.Scatter) + 1) / 2
	}
	if best.Converged && -best.Deviance/2 > floor && f.clear(best) {
		return best, floor
	}
	try := func(s marginal.Search) *marginal.Maximum {
		cost := (20 + 4*len(s.From)) * f.work(in)
		if ctx.Err() != nil || spent+cost > exploration && (best.Converged || spent > 0) {
			return &marginal.Maximum{Deviance: math.Inf(1)}
		}
		end := f.frame.Maximise(ctx, in, s)
		spent += end.Evaluations * f.work(in)
		if s.Held == nil && better(end, best) {
			best = end
		}
		return end
	}
	for _, held := range simpler(m) {
		from := f.frame.Start(m, beta, 0.5, 0)
		for _, at := range held {
			from[at] = 0
		}
		if end := try(marginal.Search{From: from, Held: held}); end.Converged {
			if floor = max(floor, -end.Deviance/2); !best.Converged || end.Deviance < best.Deviance+2 {
				try(marginal.Search{From: end.Psi})
			}
		}
	}
	for _, loading := range []float64{-3, 3} {
		try(marginal.Search{From: f.frame.Start(m, beta, 0.4, loading)})
	}
	return best, floor
}

// better prefers a maximum to a search that failed, unless that got clearly higher.
func better(a, b *marginal.Maximum) bool {
	score := func(m *marginal.Maximum) float64 {
		if m.Converged {
			return m.Deviance
		}
		return m.Deviance + 1
	}
	return score(a) < score(b)-1e-4
}

// clear reports whether the diagonal of every L is over four standard errors from zero.
func (f *fitter) clear(at *marginal.Maximum) bool {
	for _, elements := range f.model.Elements {
		for i, e := range elements {
			diagonal := i+1 == len(elements) || elements[i+1].Row != e.Row
			if diagonal && at.Psi[e.At]*at.Psi[e.At] < 16*at.Cov[e.At*len(at.Psi)+e.At] {
				return false
			}
		}
	}
	return true
}

// simpler lists, for models nested in m, the elements of ψ that they hold at zero: each
// effect of each term dropped, each kept alone, and each term dropped whole.
func simpler(m *joint.Model) (models [][]int) {
	for t, elements := range m.Elements {
		q, column := len(m.Terms[t].Effects), map[int]int{}
		for _, e := range elements {
			column[e.Row] = e.Column
		}
		without := func(dropped func(effect int) bool) {
			var held []int
			for _, e := range elements {
				for effect := range q {
					if dropped(effect) && (e.Row == effect || e.Column == column[effect]) && !slices.Contains(held, e.At) {
						held = append(held, e.At)
					}
				}
			}
			models = append(models, held)
		}
		for k := 0; q > 1 && k < q; k++ {
			without(func(effect int) bool { return effect == k })
		}
		for k := 0; q > 2 && k < q; k++ {
			without(func(effect int) bool { return effect != k })
		}
		without(func(int) bool { return true })
	}
	return models
}
