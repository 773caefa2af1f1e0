package check

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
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
	base, cure := c.bestCurve(p.share >= plainShare)
	if cure == nil {
		if p.share < grossShare || p.chance >= levelOfCurve/10 || len(c.Fit.Spec.Terms) > 0 && p.share < 2*grossShare {
			return nil
		}
		return &finding{gain: p.gain, text: fmt.Sprintf(
			"%s That pattern is %.0f%% of the scatter, so estimates and predictions may be biased. Plot the residuals, and try another curve or a narrower range of the data.",
			fault, 100*p.share)}
	}
	list := changes(coefficients(base), coefficients(cure.fit))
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
	}
	return &finding{gain: gain, cure: cure.fit, text: fmt.Sprintf("%s %s is %.0f better by AIC%s. %s.", fault, cure.name, gain, effect, cure.advice)}
}

// residuals is nil unless there is a fit whose residuals should show no pattern.
func (c *Case) residuals() *projection {
	if !c.converged() || !c.Fit.Estimate.HasPlainResiduals() {
		return nil
	}
	return projectionOf(c.Regression)
}

// otherCurve is a cure for a misfit.
type otherCurve struct {
	name, advice string
	edit         func(*design.Text)
	// alike says that it contains the fit's curve, whose parameters keep their meanings.
	alike bool
	fit   *fitted.Fit
}

// bestCurve gives the fit by maximum likelihood, and a curve that is clearly better or nil. It prefers
// the first that is alike, if that has most of the gain. Unless anyCurve, it tries no others.
func (c *Case) bestCurve(anyCurve bool) (base *fitted.Fit, best *otherCurve) {
	const most = 0.8
	unrestricted := func(t *design.Text) { t.REML, t.ExactREML = false, false } // or AICs could not be compared
	if base = c.Fit; base.Text.REML {
		if base = c.refit(unrestricted); base == nil {
			return nil, nil
		}
	}
	var bestMerit float64
	for _, other := range c.otherCurves() {
		if !other.alike && !anyCurve {
			continue
		}
		if other.fit = c.refit(func(t *design.Text) { unrestricted(t); other.edit(t) }); other.fit == nil {
			continue
		}
		gain := base.AIC - other.fit.AIC
		merit := gain
		if !other.alike {
			merit *= most
		}
		if gain >= clearGain && merit > bestMerit+1 { // a tie is the same curve in another form
			best, bestMerit = &other, merit
		}
	}
	return base, best
}

// otherCurves are the model with nothing held; and the named curves that are as flexible as its
// own or, for a typed formula, that formula with one more term.
func (c *Case) otherCurves() (others []otherCurve) {
	s, library := c.Fit.Spec, c.Fit.Options.Subject.Library
	if len(s.Hold) > 0 {
		others = append(others, otherCurve{name: "The curve with nothing held", advice: "Leave out Hold (--hold)", alike: true, edit: func(t *design.Text) {
			t.Start = with(t.Start, t.Hold)
			t.Hold = nil
		}})
	}
	if s.Curve == nil {
		return append(others, c.longerFormulas()...)
	}
	for _, curve := range library {
		contains, alike := curve.Contains(s.Curve)
		comparable := curve.Params[0] == s.Curve.Params[0] && len(curve.Params) >= len(s.Curve.Params)
		if curve.Name == s.Curve.Name || curve.Cycle != nil || !contains && !comparable {
			continue
		}
		if formulas, err := library.WithCurves(s.Formula, []string{curve.Name}); err == nil && len(formulas) > 1 {
			others = append(others, otherCurve{
				name: "The curve " + curve.Name, advice: "Use " + c.say("Formula", "model", formulas[1]), alike: alike,
				edit: func(t *design.Text) {
					t.Formula, t.Start = formulas[1], maps.Clone(t.Start)
					maps.DeleteFunc(t.Start, func(name string, _ float64) bool { return slices.Contains(s.Curve.Params, name) })
				},
			})
		}
	}
	return others
}

func (c *Case) longerFormulas() (others []otherCurve) {
	s, name := c.Fit.Spec, "c"
	for taken := slices.Concat(s.Mean.Names(), c.Fit.Frame.Names()); slices.ContainsFunc(taken, func(t string) bool { return strings.EqualFold(t, name) }); {
		name += "c"
	}
	x := formula.Quote(s.Inputs[0])
	for _, term := range []string{name, name + "*" + x, name + "*" + x + "^2"} {
		longer := s.Formula + " + " + term
		others = append(others, otherCurve{
			name: "The formula with + " + term, alike: true, advice: fmt.Sprintf("Use %s, starting %s at 0", c.say("Formula", "model", longer), name),
			edit: func(t *design.Text) { t.Formula, t.Start = longer, with(t.Start, map[string]float64{name: 0}) },
		})
	}
	return others
}

// with joins two sets of values in a new map.
func with(values, more map[string]float64) map[string]float64 {
	all := map[string]float64{}
	maps.Copy(all, values)
	maps.Copy(all, more)
	return all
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
