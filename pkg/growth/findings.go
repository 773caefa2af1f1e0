package growth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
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
		subjects = collect(groups, func(g string) string { return e.Panel + " " + g })
		settings = collect(groups, func(g string) string { return fmt.Sprintf("`%s`=`%s`", e.Panel, g) })
		covariates = slices.ContainsFunc(r.Model.Fixed, func(line string) bool { return !onlyOf(line, e.Panel) })
	}
	var clauses []string
	linf := math.Inf(-1)
	for i, at := range settings {
		parameters, err := r.Parameters(at)
		if err != nil {
			return ""
		}
		clauses = append(clauses, subjects[i]+" has "+inWords(collect(parameters.List, withInterval)))
		for _, c := range parameters.List {
			if c.Name == "Linf" {
				linf = max(linf, c.Estimate)
			}
		}
	}
	text := "With 95% intervals, "
	if covariates {
		text = "With 95% intervals, and covariates at their means, "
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

func withInterval(c Coefficient) string {
	text := fmt.Sprintf("%s = %s", c.Name, rounded(c.Estimate, c.SE))
	if c.SE > 0 {
		half := critical(0.95, c.DF) * c.SE
		text += fmt.Sprintf(" (%s to %s)", rounded(c.Estimate-half, c.SE), rounded(c.Estimate+half, c.SE))
	}
	return text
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

// rounded keeps the digits that a standard error leaves meaningful: down to its second.
func rounded(v, se float64) string {
	if !(se > 1e-8) {
		return strconv.FormatFloat(v, 'g', 4, 64)
	}
	return strconv.FormatFloat(v, 'f', max(1-int(math.Floor(math.Log10(se))), 0), 64)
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
	if third := len(order) / 3; third >= 10 {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(res.Fitted[i], res.Fitted[j]) })
		spread := func(rows []int) float64 {
			return stat.StdDev(collect(rows, func(i int) float64 { return res.Normalised[i] }), nil)
		}
		text = fmt.Sprintf("The residuals of the highest third of fitted values spread %.2f times as widely as those of the lowest third; 1 is ideal. ",
			spread(order[len(order)-third:])/spread(order[:third]))
	}
	outliers := slices.DeleteFunc(order, func(i int) bool { return !(math.Abs(res.Normalised[i]) > far) })
	slices.SortStableFunc(outliers, func(i, j int) int { return cmp.Compare(math.Abs(res.Normalised[j]), math.Abs(res.Normalised[i])) })
	text += fmt.Sprintf("Beyond %d SDs of the curve: %d of %d rows, where chance would give about %.1f.",
		far, len(outliers), r.N, 2*distuv.UnitNormal.Survival(far)*float64(r.N))
	if len(outliers) > 0 {
		text += " Farthest: " + inWords(collect(outliers[:min(len(outliers), named)], func(i int) string {
			if res.X == nil {
				return fmt.Sprintf("%s %.4g", res.YName, res.Observed[i])
			}
			return fmt.Sprintf("%.4g at %s %.4g", res.Observed[i], res.XName, res.X[i])
		})) + "."
	}
	return text
}
