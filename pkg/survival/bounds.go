package survival

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// This file is about curves that meet a survival of 1 or 0: at one end of the densities, or in the
// whole of a group.

// bounded reports whether the engine is given the chance of survival itself. Such a curve stops at
// 0 and 1, where one under a link runs on to infinity.
func (m Model) bounded() bool {
	return m.Method == Binomial && (m.Link == "identity" || m.Elapsed != "")
}

// An end is one of those of the densities.
type end string

const (
	lowestEnd  end = "lowest"
	highestEnd end = "highest"
)

func (l layout) densityAt(e end) float64 {
	if e == highestEnd {
		return l.highest
	}
	return l.lowest
}

// endsThatMayTouch lists those at which a monotone curve could reach 1, since some record there has no deaths.
func (l layout) endsThatMayTouch() (ends []end) {
	if l.monotone() == nil || l.Method != Binomial {
		return nil
	}
	density, left, start := l.frame.Col(l.Density).Float(), l.frame.Col(l.Survival).Float(), l.frame.Col(l.Initial).Float()
	for row, v := range density {
		// A group's own densities may stop short of the end, so each half stands for its end.
		if left[row] == start[row] && v <= l.centre && !l.usesHeight() { // which has been tried
			ends = append(ends, lowestEnd)
		} else if left[row] == start[row] && v > l.centre {
			ends = append(ends, highestEnd)
		}
	}
	slices.Sort(ends)
	slices.Reverse(ends) // the lowest first
	return slices.Compact(ends)
}

// heightAt is the end to which the fit's height refers, if it has one.
func (r *Result) heightAt() end {
	if r.joint != nil && r.joint.anchor != "" {
		return r.joint.anchor
	} else if r.Model.usesHeight() {
		return lowestEnd
	}
	return ""
}

// nearlyAll is the survival beyond which a search for 1 has stopped only for want of anything to gain.
const nearlyAll = 1 - 1e-5

func (r *Result) touchesAt(v float64) bool {
	return r.Converged && r.Model.Method == Binomial && r.Model.monotone() != nil && math.Abs(r.At(v)-1) < 1-nearlyAll
}

// touching calls visit for each curve that reaches 1: those of the groups, or else the fit's own.
func (r *Result) touching(visit func(whose string, density float64)) {
	curves := r.groups()
	if len(curves) == 0 {
		curves = []*Result{r}
	}
	for _, c := range curves {
		whose := ""
		if c != r {
			whose = " of " + c.Label
		}
		if ends := []float64{r.Curve.X.Min, r.Curve.X.Max}; slices.ContainsFunc(ends, c.touchesAt) {
			visit(whose, ends[slices.IndexFunc(ends, c.touchesAt)])
		}
	}
}

func (r *Result) touches() (found bool) {
	r.touching(func(string, float64) { found = true })
	return found
}

// allowForTouching names the curves that reach 1. Their height is infinite, so the Wald tests of
// that coefficient and the contrasts are withdrawn.
func (r *Result) allowForTouching() {
	j := r.Joint
	r.touching(func(whose string, density float64) {
		r.note(touchesOne.Say(whose, density))
		j.Contrasts = nil
		for i, c := range j.Coefficients {
			if nan := math.NaN(); strings.HasPrefix(c.Name, heightName) && c.SE > wildSE {
				j.Coefficients[i].SE, j.Coefficients[i].T, j.Coefficients[i].P = nan, nan, nan
				j.Limits[i].Lower, j.Limits[i].Upper = nan, nan
			}
		}
	})
}

func (r *Result) sayTouching(m *table.Methods) {
	r.touching(func(whose string, density float64) {
		m.Say("The best curve%s reached a survival of 1 at density %.4g, and its standard errors take that as known.", whose, density)
	})
}

// allOrNone is "no deaths" or "no survivors" if the rows have none, and otherwise empty.
func (r *Result) allOrNone() string {
	switch {
	case len(r.Survival) == 0:
	case slices.Min(r.Survival) == 1 && slices.Max(r.Survival) == 1:
		return "no deaths"
	case slices.Min(r.Survival) == 0 && slices.Max(r.Survival) == 0:
		return "no survivors"
	}
	return ""
}

// setAside gives a result for each group whose curve would lie on a bound, where the engine cannot
// go, and the positions of the other rows. Least squares has no bounds, but a = 0 leaves b undefined.
func (d *dataset) setAside(groups frame.Factor) (aside []*Result, rest []int) {
	m := d.model
	for code, level := range groups.Levels {
		members := where(nil, groups.Codes, code)
		r := d.blank(new(sample).take(&d.sample, members), m, level)
		rateUndefined := m.monotone() != nil && len(m.Effects) == 0 && r.Survival[0] == 0
		if r.allOrNone() == "" || !m.bounded() && !rateUndefined {
			rest = append(rest, members...)
			continue
		}
		r.Cause, r.Recorded.Notes, r.Warnings = "there were "+r.allOrNone(), nil, nil
		aside = append(aside, r)
	}
	slices.Sort(rest)
	return aside, rest
}

func (r *Result) groupsAside() []*Result {
	return slices.DeleteFunc(r.groups(), func(group *Result) bool { return group.Converged })
}

// compareWithout is CompareGroups where some groups were set aside. Their own curves would fit them
// without error, whatever the other parameters, so the fullest model is that of the other rows.
func (g *GroupTests) compareWithout(ctx context.Context, d *dataset, shared Model, aside []*Result, rest []int) error {
	levels := d.selection.Factor(g.By).Levels
	labels := slice.Map(aside, func(r *Result) string { return r.Label })
	others := slices.DeleteFunc(slices.Clone(levels), func(level string) bool { return slices.Contains(labels, level) })
	pooled := new(sample).take(&d.sample, slice.Sequence(d.Len())).layout(d.model)
	pooled.Fixed = shared.Fixed
	if pooled.Overdispersion == auto && pooled.canShowOverdispersion() { // as in any model of groups
		pooled.Overdispersion = always
	}

	logLik := 0.0
	if len(others) == 0 {
		g.Fit.fail(errors.New("no group has both deaths and survivors"))
	} else {
		m := pooled.Model
		if len(others) > 1 {
			m.Fixed = d.model.Fixed
		}
		g.Fit = d.blank(new(sample).take(&d.sample, rest), m, g.Fit.Label)
		if err := g.Fit.sample.check(m); err != nil {
			g.Fit.fail(err)
		} else if err := g.Fit.estimate(ctx); err != nil {
			return err
		}
		g.Fit.withdraw(peakAbsent, peakLocal).runChecks(ctx)
		if logLik = math.NaN(); g.Fit.Converged {
			logLik = g.Fit.logLikWithExact(d.Len() - len(rest))
			g.Fit.listAll(g.By, levels, others, aside)
		}
	}
	for _, r := range aside {
		g.Fit.note(groupAside.Say(g.By, r.Label, r.allOrNone(), r.N, r.Survival[0]))
	}
	one, err := pooled.fitGeneral(ctx)
	if err == nil && !math.IsNaN(logLik) {
		g.Any = one.ratioTest(logLik, (len(levels)-1)*(pooled.Degree+1), d.selection.Factor(g.By))
	} else if err != nil && !g.testByLines(ctx, d, shared) {
		g.Fit.note(missingTest.Say(err))
	}
	return ctx.Err()
}

// testByLines serves where one monotone curve for all has no best fit, as when whole pools without
// deaths draw it level at 1. A line on the logit scale meets no bound.
func (g *GroupTests) testByLines(ctx context.Context, d *dataset, shared Model) bool {
	if shared.monotone() == nil || shared.Method != Binomial || shared.Elapsed != "" {
		return false
	}
	lines, err := CompareGroups(ctx, d.frame, shared.withCurve(Hump, 1))
	if err != nil || math.IsNaN(lines.Any.P) {
		return false
	}
	g.Any = lines.Any
	g.Fit.note(testOfLines.Say())
	return true
}

// logLikWithExact is the log-likelihood with some more rows that are fitted without error. Counts
// then add nothing to it, and proportions lower the estimate of the variance.
func (r *Result) logLikWithExact(more int) float64 {
	if r.Model.Method == Binomial {
		return r.Joint.LogLik
	}
	n, all := float64(r.N), float64(r.N+more)
	return r.Joint.LogLik*all/n + all/2*math.Log(all/n)
}

// listAll gives a fit of the other groups a row for every level, in their order.
func (r *Result) listAll(by string, levels, others []string, aside []*Result) {
	groups := &Fits{Title: fmt.Sprintf("The survival curve of each %s, in one model", r.Recorded.Label(by)), By: by, Simulated: r.Simulated}
	if len(others) > 1 {
		groups.Results = r.groups()
	} else {
		only := r.another(r.sample, others[0])
		only.Converged, only.Curve, only.Freedom = true, r.Curve, r.Freedom
		only.readPeak()
		groups.Results, r.joint.only = []*Result{only}, only.Label
	}
	for _, group := range aside {
		groups.Results, r.joint.aside = append(groups.Results, group), append(r.joint.aside, group.Label)
	}
	slices.SortFunc(groups.Results, func(a, b *Result) int { return slices.Index(levels, a.Label) - slices.Index(levels, b.Label) })
	r.Joint.Groups = groups
	r.withdraw(touchesOne).allowForTouching() // now under the group's name
}

// fewestNested is the least number of levels in any of the user's random terms whose every level lies
// within one group. It is 0 if the groups are compared within the levels of all.
func (f jointFit) fewestNested(by string) (fewest int) {
	e, labels := f.fit.Estimate, f.frame.Col(by).Records()
	for t, term := range e.Terms {
		groupOf, nested := map[int]string{}, len(term.Levels) < f.fit.N // which a term for each record is not
		for row, level := range e.Data.Terms[t] {
			own := labels[e.Data.Rows[row]]
			if other, seen := groupOf[level]; seen && other != own {
				nested = false
			}
			groupOf[level] = own
		}
		if nested && (fewest == 0 || len(term.Levels) < fewest) {
			fewest = len(term.Levels)
		}
	}
	return fewest
}

// ratioTest tests f against a model of some groups that has df more parameters, by the likelihood
// alone: on a bound there are no standard errors for a small-sample correction to work from.
func (f jointFit) ratioTest(logLik float64, df int, groups frame.Factor) GroupTest {
	t := GroupTest{ChiSquare: max(2*(logLik-f.fit.LogLik), 0), DF: df, Method: "F"}
	switch n, pools := float64(f.fit.N), f.fewestNested(groups.Name); {
	case pools > 0: // as if all the evidence were between pools, which errs towards a large p
		t.DenominatorDF = float64(max(pools-len(groups.Levels), 1))
		t.F = t.ChiSquare / float64(df)
	case f.overdispersed || len(f.Effects) > 0 || f.Method != Binomial: // as the engine tests any model with a variance to estimate
		t.DenominatorDF = max(n-float64(f.fit.DF+df)+1, 1)
		t.F = math.Expm1(t.ChiSquare/n) * t.DenominatorDF / float64(df)
	default:
		t.Method, t.F, t.DenominatorDF = "chi-squared", math.NaN(), math.NaN()
		t.P = distuv.ChiSquared{K: float64(df)}.Survival(t.ChiSquare)
		return t
	}
	t.P = distuv.F{D1: float64(df), D2: t.DenominatorDF}.Survival(t.F)
	return t
}
