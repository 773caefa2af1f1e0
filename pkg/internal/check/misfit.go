package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var _ = register(check{Misfit, func(c *Case) bool { return c.residuals() != nil && len(c.Fit.Spec.Inputs) > 0 }, misfit})

// A pattern is judged by its share of the residuals' variance, which does not grow with the sample.
const (
	// From plainShare, the curve is off by a fifth of the scatter, and any better curve is worth having.
	plainShare = 0.04
	// From slightShare, it is worth freeing a parameter that the curve holds, since that can bias the others.
	slightShare = 0.005
	// From grossShare, the user is told even if no cure is known.
	grossShare = 0.1
)

// misfit finds a curve that misses the data.
func misfit(c *Case) *finding {
	p := c.pattern()
	if p.chance >= levelOfCurve || p.share < slightShare {
		return nil
	}
	side := "above"
	if p.below {
		side = "below"
	}
	fault := fmt.Sprintf("The curve misses the data: near %s %s the points lie %s it.", c.Fit.Spec.Inputs[0], number(p.worst, 3), side)
	if c.costly() {
		return c.misfitWithoutRefit(p, fault)
	}
	base, cure := c.bestCurve(p.share >= plainShare)
	if cure == nil {
		return c.misfitWithoutCure(p, fault)
	}
	list := changes(c.Regression.Estimates(), coefficients(cure.fit))
	if !cure.alike { // only the first parameter of a curve, its size, means the same in another
		list = slices.DeleteFunc(list, func(own change) bool { return own.before.Name != base.Spec.Coefficients[0] })
	}
	changed := those(list, func(own change) bool { return own.moves() && c.isNoticeable(own) })
	if len(changed) == 0 && p.share < plainShare {
		return nil
	}
	gain, effect := base.AIC-cure.fit.AIC, ""
	if len(changed) > 0 {
		effect = ", and with it " + sayEstimates(changed)
		if len(base.Spec.Terms) > 0 { // since bestCurve took a shorter way than the user's fit will
			effect = ", and with it, roughly, " + sayEstimates(changed)
		}
	}
	return &finding{gain: gain, cure: cure.fit, text: fmt.Sprintf("%s %s is %.0f better by AIC%s. %s.", fault, cure.name, gain, effect, cure.advice)}
}

func (p pattern) describe(fault, advice string) *finding {
	return &finding{gain: p.gain, text: fmt.Sprintf(
		"%s That pattern is %.0f%% of the scatter, so estimates and predictions may be biased. %s.", fault, 100*p.share, advice)}
}

// misfitWithoutCure asks for more evidence, since no refit confirms it; and for more still with
// random effects, whose linearisation leaves a slight pattern of its own.
func (c *Case) misfitWithoutCure(p pattern, fault string) *finding {
	gross := p.share >= 2*grossShare || p.share >= grossShare && len(c.Fit.Spec.Terms) == 0
	if !gross || p.chance >= levelOfCurve/10 {
		return nil
	}
	return p.describe(fault, "Plot the residuals, and try another curve or a narrower range of the data")
}

func (c *Case) misfitWithoutRefit(p pattern, fault string) *finding {
	if p.share >= plainShare && c.Fit.Spec.Errors.Link == nil {
		if best := c.likeliest(c.otherCurves()); best != nil {
			return p.describe(fault, best[0].name+" follows the data better. "+best[0].advice)
		}
	}
	return c.misfitWithoutCure(p, fault)
}

// residuals is nil unless there is a fit whose residuals should show no pattern.
func (c *Case) residuals() *projection {
	if !c.converged() || !c.Fit.Estimate.HasPlainResiduals() {
		return nil
	}
	return projectionOf(c.Regression)
}

// isNoticeable reports whether a change moves a limit of the interval by enough to be of any use.
func (c *Case) isNoticeable(own change) bool {
	moved := max(math.Abs(own.after.Lower-own.before.Lower), math.Abs(own.after.Upper-own.before.Upper))
	return moved >= noticeable*c.naturalSize(slices.Index(c.Fit.Spec.Coefficients, own.before.Name))
}

// naturalSize is a coefficient's own size. A parameter of a named curve, such as t0, may be near 0
// by accident, so for those it is the change that would move the curve by its own height.
func (c *Case) naturalSize(coefficient int) float64 {
	e, p := c.Fit.Estimate, c.residuals()
	isIntercept := e.Data.Covariates[coefficient] == nil
	if e.Curve == nil || e.Curve.Incremental() || !isIntercept || e.Errors.Link != nil {
		return math.Abs(e.Beta[coefficient])
	}
	slopes := floats.ScaleTo(make([]float64, p.n), e.Sigma, p.Slopes[coefficient])
	if e.Mixed != nil {
		floats.MulTo(slopes, e.Mixed.SD, p.Slopes[coefficient])
	}
	return floats.Norm(p.Fitted, 2) / floats.Norm(slopes, 2)
}
