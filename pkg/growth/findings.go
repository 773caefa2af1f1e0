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
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/growth/internal/curves"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// Findings puts the fitted curve in a sentence or two: its parameters with their 95%
// intervals, and whether the data reach its asymptote. Where a few groups differ by
// fixed effects it gives each one's, since their mean is no animal's curve.
func (r *Result) Findings() string {
	if r.Err() != nil {
		return ""
	}
	e := r.core().Estimate
	subjects, settings, covariates := []string{"the typical curve"}, []string{""}, len(r.Coefficients) > len(e.Params)
	if column, levels := r.separateCurves(); len(levels) > 0 && len(levels) <= 6 {
		subjects = slice.Map(levels, func(level string) string { return column + " " + level })
		settings = slice.Map(levels, func(level string) string { return fitted.Setting("", column, level) })
		covariates = slices.ContainsFunc(r.Model.Fixed, func(line string) bool { return !onlyOf(line, column) })
	}
	var clauses []string
	linf := math.Inf(-1)
	for i, at := range settings {
		parameters, err := r.parametersAt(at)
		if err != nil {
			return ""
		}
		clauses = append(clauses, subjects[i]+" has "+words.And(slice.Map(parameters, withLimits)))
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

// separateCurves gives the column whose levels have typical curves of their own, if there is one.
func (r *Result) separateCurves() (column string, levels []string) {
	if groups := r.fixedGroups(); groups != nil {
		return r.core().Estimate.Panel, groups
	}
	return r.core().DividingCovariate()
}

// fixedGroups gives the fit's groups if they differ by fixed effects.
func (r *Result) fixedGroups() []string {
	if slices.ContainsFunc(r.Model.Fixed, func(line string) bool { return onlyOf(line, r.core().Estimate.Panel) }) {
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

// parametersAt summarises the typical curve's parameters at some settings, at the 95% level.
func (r *Result) parametersAt(settings string) ([]model.Summary, error) {
	place, err := r.core().PlaceOf(fitted.AllRows, settings)
	if err != nil {
		return nil, err
	}
	return r.Summarise(place.Parameters(), 0.95), nil
}

func withLimits(v model.Summary) string {
	return v.Name + " = " + rounded(v.Estimate, v.Lower, v.Upper)
}

// rounded gives an estimate and its limits, to the digits that the interval leaves meaningful.
func rounded(estimate, lower, upper float64) string {
	width := upper - lower
	if !(width > 1e-8 && width < 1e8) {
		return fmt.Sprintf("%.4g (no useful interval)", estimate)
	}
	places := max(1-int(math.Floor(math.Log10(width/4))), 0)
	return fmt.Sprintf("%.*f (%.*f to %.*f)", places, estimate, places, lower, places, upper)
}

// largestSize is NaN unless the formula says what was measured.
func (r *Result) largestSize() float64 {
	e := r.core().Estimate
	if _, after, _, err := curves.Recaptures(e.Spec, e.Data); err == nil {
		return slices.Max(after)
	}
	if _, plain := e.Response.Name(); plain && !e.Curve.Incremental() {
		return slices.Max(e.Data.Y)
	}
	return math.NaN()
}

// Misfit says in words what the residuals show: how their spread changes with the fitted
// value, and which rows lie far out.
func (r *Result) Misfit() string {
	const far, named = 3, 5
	if r.Err() != nil {
		return ""
	}
	if r.core().Spec.Weighted() {
		return "These residuals take no account of the sampling weights, so they need not be normal, or centred on zero."
	}
	res, rows := r.Residuals(), r.Record().Rows
	order, text := slice.Sequence(len(res.Rows)), ""
	if slices.ContainsFunc(r.core().Estimate.Terms, func(t design.RandomTerm) bool { return r.N < 4*len(t.Levels) }) {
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
		text += " Farthest: " + strings.Join(slice.Map(outliers[:min(len(outliers), named)], func(i int) string {
			if res.X == nil {
				return fmt.Sprintf("in row %d, %s %.4g", rows[i], res.YName, res.Observed[i])
			}
			return fmt.Sprintf("in row %d, %.4g at %s %.4g", rows[i], res.Observed[i], res.XName, res.X[i])
		}), "; ") + "."
	}
	return text
}
