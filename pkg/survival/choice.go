package survival

import (
	"context"
	"slices"
)

// clearlyBetter is the fall in AIC for which a polynomial with no evident peak is preferred to a
// curve of two parameters.
const clearlyBetter = 2

// chooses reports whether the data are to choose the curve of a model.
func (a Analysis) chooses(m Model) bool {
	return a.Choose && m.Curve == "" && m.Degree != 1 && m.Method.hasLikelihood()
}

// model is the one that was asked for, with the curve that the data chose if they were to.
func (a Analysis) model(ctx context.Context) (Model, error) {
	m := a.asked()
	if !a.chooses(m) {
		return m, nil
	}
	hump, err := a.unchecked(ctx, m)
	if err != nil || hump.Converged && hump.humpTest(ctx).Evident() {
		return m, err
	}
	ranking, err := CompareCurves(ctx, a.Data, m)
	if err != nil {
		return m, err
	}
	best := chooseCurve(ranking.results())
	if best == nil || best.Model.canPeak() {
		return m, nil
	}
	if m, err = m.checked(); err != nil {
		return m, err
	}
	return m.withCurve(best.Model.Curve, 1), nil
}

// chooseCurve takes fits in order of AIC, where no hump is evident. The curves of competition
// are candidates only if a line clearly falls. It is nil if there is no line.
func chooseCurve(ranked []*Result) *Result {
	first := func(is func(Model) bool) *Result {
		if i := slices.IndexFunc(ranked, func(r *Result) bool { return r.Converged && is(r.Model) }); i >= 0 {
			return ranked[i]
		}
		return nil
	}
	best := first(func(m Model) bool { return !m.canPeak() && m.monotone() == nil })
	if best == nil {
		return nil
	}
	if best.direction() == falls {
		best = first(func(m Model) bool { return !m.canPeak() })
	}
	if bent := first(Model.canPeak); bent != nil && bent.aic() < best.aic()-clearlyBetter {
		return bent
	}
	return best
}

// unchecked fits a model that is a step on the way, and is not shown.
func (a Analysis) unchecked(ctx context.Context, m Model) (*Result, error) {
	m.SkipChecks = true
	return FitContext(ctx, a.Data, m)
}

// humpTest is a joint fit's own, or else that of least squares about the fit's peak.
func (r *Result) humpTest(ctx context.Context) HumpTest {
	if r.Joint != nil {
		return r.Joint.Hump
	}
	return r.sample.layout(r.Model.as(OLS)).testHump(ctx, r)
}
