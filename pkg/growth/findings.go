package growth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
)

// Findings puts the fitted curve in a sentence or two: its parameters with their 95%
// intervals, and whether the data reach its asymptote. Where a few groups differ by
// fixed effects it gives each one's, since their mean is no animal's curve.
func (r *Result) Findings() string {
	if r.Err() != nil {
		return ""
	}
	e := r.estimate
	subjects, settings, covariates := []string{"the typical curve"}, []string{""}, len(r.Coefficients) > len(e.Params)
	if groups := r.fixedGroups(); len(groups) > 0 && len(groups) <= 6 {
		subjects = slice.Map(groups, func(g string) string { return e.Panel + " " + g })
		settings = slice.Map(groups, func(g string) string { return fmt.Sprintf("`%s`=`%s`", e.Panel, g) })
		covariates = slices.ContainsFunc(r.Model.Fixed, func(line string) bool { return !onlyOf(line, e.Panel) })
	}
	var clauses []string
	linf := math.Inf(-1)
	for i, at := range settings {
		parameters, err := r.limitsAt(at)
		if err != nil {
			return ""
		}
		clauses = append(clauses, subjects[i]+" has "+inWords(slice.Map(parameters, withLimits)))
		for _, c := range parameters {
			if c.Name == "Linf" {
				linf = max(linf, c.Estimate)
			}
		}
	}
	text := "With 95% intervals, "
	if r.Posterior != nil {
		text = "With 95% credible intervals, "
	}
	if covariates {
		text += "and covariates at their means, "
	}
	text += strings.Join(clauses, "; ") + "."
	if largest := r.largestSize(); largest < 0.9*linf && !math.IsInf(linf, 0) {
		text += fmt.Sprintf(" The largest size measured, %.4g, is %.0f%% of Linf, which therefore rests on the shape of the curve beyond the data.", largest, 100*largest/linf)
	}
	return text
}

// fixedGroups gives the fit's groups if they differ by fixed effects.
func (r *Result) fixedGroups() []string {
	if slices.ContainsFunc(r.Model.Fixed, func(line string) bool { return onlyOf(line, r.estimate.Panel) }) {
		return r.Groups()
	}
	return nil
}

// onlyOf reports whether a line of Model.Fixed has the column as its one covariate.
func onlyOf(line, column string) bool {
	_, terms, _ := strings.Cut(line, "~")
	terms = strings.TrimSpace(terms)
	return column != "" && (terms == quote(column) || terms == "factor("+quote(column)+")")
}

// limitsAt gives the curve's parameters with their 95% limits, which are credible ones for
// a Bayesian fit.
func (r *Result) limitsAt(at string) (list []Interval, err error) {
	if r.Posterior != nil {
		names, draws, err := r.curveDraws(-1, at)
		return slice.Map(sequence(len(names)), func(k int) Interval { return credible(names[k], draws[k], 0.95) }), err
	}
	parameters, err := r.Parameters(at)
	for _, c := range parameters.List {
		half := math.NaN()
		if c.SE > 0 {
			half = critical(0.95, c.DF) * c.SE
		}
		list = append(list, Interval{c.Name, c.Estimate, c.Estimate - half, c.Estimate + half})
	}
	return list, err
}

// withLimits keeps the digits that an interval leaves meaningful.
func withLimits(v Interval) string {
	width := v.Upper - v.Lower
	if !(width > 1e-8 && width < 1e8) {
		return fmt.Sprintf("%s = %.4g (no useful interval)", v.Name, v.Estimate)
	}
	places := max(1-int(math.Floor(math.Log10(width/4))), 0)
	return fmt.Sprintf("%s = %.*f (%.*f to %.*f)", v.Name, places, v.Estimate, places, v.Lower, places, v.Upper)
}

// largestSize is NaN unless the formula says what was measured.
func (r *Result) largestSize() float64 {
	e := r.estimate
	if _, after, _, err := e.Recaptures(e.Data); err == nil {
		return slices.Max(after)
	}
	if _, plain := e.Response.Name(); plain && !e.Curve.Tagged() {
		return slices.Max(e.Data.Y)
	}
	return math.NaN()
}

// inWords joins a list as "a, b and c".
func inWords(items []string) string {
	if n := len(items); n > 1 {
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return strings.Join(items, "")
}

// Misfit says in words what the residuals show: how their spread changes with the fitted
// value, and which rows lie far out.
func (r *Result) Misfit() string {
	const far, named = 3, 5
	if r.Err() != nil {
		return ""
	}
	res := r.Residuals()
	order, text := sequence(len(res.Rows)), ""
	if slices.ContainsFunc(r.estimate.Terms, func(t model.RandomTerm) bool { return r.N < 4*len(t.Levels) }) {
		text = "With so few rows in a group, the random effects take up much of each row's error, so these residuals look smaller than they are, and unevenly so. "
	} else if third := len(order) / 3; third >= 10 {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(res.Fitted[i], res.Fitted[j]) })
		spread := func(rows []int) float64 {
			return stat.StdDev(slice.Map(rows, func(i int) float64 { return res.Normalised[i] }), nil)
		}
		text = fmt.Sprintf("The residuals of the highest third of fitted values spread %.2f times as widely as those of the lowest third; 1 is ideal. ",
			spread(order[len(order)-third:])/spread(order[:third]))
	}
	outliers := slices.DeleteFunc(order, func(i int) bool { return !(math.Abs(res.Normalised[i]) > far) })
	slices.SortStableFunc(outliers, func(i, j int) int { return cmp.Compare(math.Abs(res.Normalised[j]), math.Abs(res.Normalised[i])) })
	text += fmt.Sprintf("Beyond %d SDs of the curve: %d of %d rows, where chance would give about %.1f.",
		far, len(outliers), r.N, 2*distuv.UnitNormal.Survival(far)*float64(r.N))
	if len(outliers) > 0 {
		text += " Farthest: " + inWords(slice.Map(outliers[:min(len(outliers), named)], func(i int) string {
			if res.X == nil {
				return fmt.Sprintf("%s %.4g", res.YName, res.Observed[i])
			}
			return fmt.Sprintf("%.4g at %s %.4g", res.Observed[i], res.XName, res.X[i])
		})) + "."
	}
	return text
}
