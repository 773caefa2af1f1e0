package check

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// otherCurve is a cure for a misfit.
type otherCurve struct {
	name, advice string
	edit         func(*design.Text)
	// alike says that it contains the fit's curve, whose parameters keep their meanings.
	alike bool
	fit   *fitted.Fit
}

// merit favours a curve that is alike, if it has most of the gain of another.
func (o otherCurve) merit(gain float64) float64 {
	const most = 0.8
	if o.alike {
		return gain
	}
	return most * gain
}

// bestCurve gives a curve that is clearly better, or nil, and the fit with which its AIC can be
// compared. Unless anyCurve, it tries only those that are alike.
func (c *Case) bestCurve(anyCurve bool) (base *fitted.Fit, best *otherCurve) {
	others := slices.DeleteFunc(c.otherCurves(), func(o otherCurve) bool { return !o.alike && !anyCurve })
	isMixed := len(c.Fit.Spec.Terms) > 0
	if isMixed && c.Fit.Spec.Errors.Link == nil {
		others = c.likeliest(others)
	}
	if len(others) == 0 {
		return nil, nil
	}
	// REML's AICs cannot be compared between curves, and quadrature of a wrong one can take a minute.
	comparable := func(t *design.Text) {
		if t.REML, t.ExactREML = false, false; isMixed {
			t.Likelihood = string(mixed.Laplace)
		}
	}
	if base = c.Fit; base.Text.REML || isMixed && base.Likelihood != string(mixed.Laplace) {
		if base = c.refit(comparable); base == nil {
			return nil, nil
		}
	}
	var bestMerit float64
	for _, other := range others {
		if other.fit = c.inAHurry().refit(func(t *design.Text) { comparable(t); other.edit(t) }); other.fit == nil {
			continue
		}
		if gain := base.AIC - other.fit.AIC; gain >= clearGain && other.merit(gain) > bestMerit+tie {
			best, bestMerit = &other, other.merit(gain)
		}
	}
	return base, best
}

// tie is a difference in AIC within which a later curve is taken for an earlier one in another form.
const tie = 1

// likeliest keeps the one curve, if any, that does best by least squares on the data less their
// random effects, since a mixed fit of each would take too long.
func (c *Case) likeliest(others []otherCurve) (best []otherCurve) {
	f, e := c.Fit, c.Fit.Estimate
	residuals := floats.SubTo(make([]float64, f.N), e.Data.Y, e.Fitted())
	y := floats.AddTo(make([]float64, f.N), e.Values(e.Data, e.Beta, nil), residuals)
	const enough = 600 // rows, to tell which curve follows a plain pattern
	rows := slice.Sequence(min(f.N, enough))
	for i := range rows {
		rows[i] = i * f.N / len(rows)
	}
	residuals = slice.Pick(residuals, rows)
	var bestMerit float64
	for _, other := range others {
		text := f.Text
		other.edit(&text)
		spec, err := design.Parse(f.Frame, text, f.Options.Subject.Library)
		if err != nil {
			continue
		}
		sample, err := spec.Load(f.Frame, design.Union(f.Options.Also, f.Spec.Need()))
		if err != nil || sample.Len() != len(y) {
			continue
		}
		pilot, err := estimation.FitPilot(c.ctx, spec, sample.WithResponse(y).Take(rows))
		if err != nil || pilot.Failure != nil {
			continue
		}
		gain := float64(len(rows))*math.Log(floats.Dot(residuals, residuals)/pilot.Best.RSS) - 2*float64(len(pilot.Best.Params)-len(e.Beta))
		if other.merit(gain) > bestMerit+tie {
			best, bestMerit = []otherCurve{other}, other.merit(gain)
		}
	}
	return best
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
