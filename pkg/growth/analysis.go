package growth

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// Analysis is the models that [Settings] describe, checked against the data.
type Analysis struct {
	Data dataframe.DataFrame
	// X, Y and Group are the columns for a plot of the data. Group is the first that the
	// settings name, or empty.
	X, Y, Group string
	// Tagged says that the rows are recaptures, and X is then the size at release.
	Tagged bool
	// Pooled is one curve for all rows, by least squares. Each has the Group for [FitEach].
	// Full has all that the settings ask for; a group of two or three levels has fixed
	// effects in it.
	Pooled, Each, Full Model

	settings  Settings
	absent    []string // those of the Optional columns that the settings name and the data lack
	search    ChooseOptions
	sampling  *bayes.Options // nil without priors
	groupings []grouping
	varying   string
	params    int
}

// grouping is a column, or nested ones with the outermost first, and the rows in each
// level of the outermost.
type grouping struct {
	columns []string
	sizes   []int
}

// Analyse turns settings into models. Its error is a mistake in the settings or the data.
func Analyse(df dataframe.DataFrame, s Settings) (*Analysis, error) {
	a := &Analysis{Data: df}
	s, a.absent = s.withoutAbsent(df)
	a.settings = s
	var err error
	if a.Pooled, a.X, a.Y, err = s.pooled(); err != nil {
		return nil, err
	}
	spec, err := a.Pooled.parse(df)
	if err != nil {
		return nil, err
	}
	if a.groupings, err = readGroupings(df, s.Group); err != nil {
		return nil, err
	}
	names := parameterNames(spec)
	a.varying = cmp.Or(strings.Join(frame.Names(s.Varying), " + "), names[0]+" + "+names[1])
	a.Tagged, a.params = spec.Curve.Incremental(), len(names)
	if len(a.groupings) > 0 {
		a.Group = a.groupings[0].columns[0]
	}
	a.Each = a.Pooled
	a.Each.Group = a.Group

	base := s.withErrors(df, a.Pooled)
	if a.Full = a.withGroups(base); len(a.groupings) == 1 && len(a.groupings[0].columns) == 1 {
		base.Group, base.Random = a.Group, a.Full.Random // the search tries the ways in which one column can act
	} else {
		base = a.Full // and likewise the first column's fixed effects, if it has any
		base.Fixed = slices.DeleteFunc(slices.Clone(base.Fixed), func(line string) bool { return onlyOf(line, a.Group) })
	}
	if priors := strings.TrimSpace(s.Priors); priors != "" {
		if a.sampling = (&bayes.Options{Seed: s.Seed}); !strings.EqualFold(priors, "default") {
			a.sampling.Priors = []string{priors}
		}
		if err := a.sampling.Check(); err != nil {
			return nil, err
		}
	}
	affected := cmp.Or(s.Affected, names[1])
	a.search = ChooseOptions{Model: base, Covariates: s.Covariates, On: affected, Use: s.Choice}
	a.Full.Fixed = slices.Concat(a.Full.Fixed, Covariates(affected, s.Covariates))
	if spec, err = a.Full.parse(df); err == nil {
		_, err = spec.Load(df, frame.Need{})
	}
	if err != nil && !design.IsFailure(err) {
		return nil, err
	}
	return a, nil
}

// readGroupings reads a list such as "stratum/haul, year". A column's whole name is taken
// as it is, whatever signs it holds.
func readGroupings(df dataframe.DataFrame, text string) ([]grouping, error) {
	lists := [][]string{{text}}
	if _, err := frame.Resolve(df, text); err != nil {
		lists = nil
		for _, term := range design.SplitTerms(text, ",+") {
			if term != "" {
				lists = append(lists, design.SplitTerms(term, "/"))
			}
		}
	}
	var groupings []grouping
	for _, columns := range lists {
		for i, name := range columns {
			var err error
			if columns[i], err = frame.Resolve(df, strings.Trim(name, "`")); err != nil {
				return nil, fmt.Errorf("the group: %w", err)
			}
		}
		selection, err := frame.Select(df, frame.Need{Categorical: columns})
		if err != nil {
			return nil, err
		}
		outer := selection.Factor(columns[0])
		g := grouping{columns, make([]int, len(outer.Levels))}
		for _, level := range outer.Codes {
			g.sizes[level]++
		}
		groupings = append(groupings, g)
	}
	return groupings, nil
}

// withGroups gives an outermost column fixed effects if its levels are too few for a
// variance, and every other column random ones.
func (a *Analysis) withGroups(m Model) Model {
	m.Group = a.Group
	for _, g := range a.groupings {
		term := strings.Join(slice.Map(g.columns, quote), "/")
		if len(g.sizes) <= m.mostFixedLevels() {
			if len(g.sizes) > 1 {
				m = separate(m, a.varying, g.columns[0])
			}
			if len(g.columns) == 1 {
				continue
			}
			term = quote(g.columns[0]) + ":" + strings.Join(slice.Map(g.columns[1:], quote), "/")
		}
		if len(a.groupings) == 1 && len(g.columns) == 1 {
			m.Random = a.varying
		} else {
			m.Effects = append(m.Effects, a.varying+" | "+term)
		}
	}
	return m
}

// Label is the name that the settings give a column for readers, or is empty.
func (a *Analysis) Label(column string) string { return a.Pooled.Labels[column] }

// Describe summarises X and Y, for each group if they are few enough to read.
func (a *Analysis) Describe() (table.Table, error) {
	const mostGroups = 16
	group := a.Group
	if group != "" && len(a.groupings[0].sizes) > mostGroups {
		group = ""
	}
	t, err := frame.Describe(a.Data, group, a.X, a.Y)
	if err == nil {
		t.Columns[0].Text = slice.Map(t.Columns[0].Text, a.named)
	}
	return t, err
}

// named is a column's label, or else its name.
func (a *Analysis) named(column string) string { return cmp.Or(a.Label(column), column) }

// WhyNotEach says why the groups are not worth fitting one by one, or is empty if they are.
func (a *Analysis) WhyNotEach() string {
	const mostGroups = 300
	if a.Group == "" || len(a.groupings[0].sizes) < 2 {
		return "There are no groups to fit separately."
	}
	sizes := a.groupings[0].sizes
	switch small := len(slices.DeleteFunc(slices.Clone(sizes), func(n int) bool { return n > a.params })); {
	case 2*small > len(sizes):
		return fmt.Sprintf("Of the %d levels of %s, %d have too few rows for a curve of their own, so none is fitted alone.", len(sizes), a.Group, small)
	case len(sizes) > mostGroups:
		return fmt.Sprintf("The %d levels of %s are too many to read one by one, so none is fitted alone.", len(sizes), a.Group)
	}
	return ""
}

// Design says in words how Full treats the groups, and which Optional columns were passed over.
func (a *Analysis) Design() string {
	var sentences []string
	say := func(format string, values ...any) { sentences = append(sentences, fmt.Sprintf(format, values...)) }
	if a.absent != nil {
		say("The data have no column %s, so the analysis goes on without.", words.Or(a.absent))
	}
	if a.groupings == nil {
		say("There are no groups, so the model has no random effects.")
	}
	for _, g := range a.groupings {
		switch n := len(g.sizes); {
		case n < 2:
			say("%s has only one level.", g.columns[0])
		case n <= tooFewForVariance:
			say("The %d levels of %s are too few to estimate a variance from, so they differ by fixed effects.", n, g.columns[0])
		case n <= a.Full.mostFixedLevels():
			say("The %d levels of %s differ by fixed effects, since sampling weights allow no random ones.", n, g.columns[0])
		default:
			say("The %d levels of %s, of %d to %d rows, differ by random effects on %s.", n, g.columns[0], slices.Min(g.sizes), slices.Max(g.sizes), a.varying)
		}
		for i, inner := range g.columns[1:] {
			say("Within each %s, each %s has random effects of its own.", g.columns[i], inner)
		}
	}
	return strings.Join(sentences, " ")
}

// Fit fits the chosen model to the rows on which it was ranked or, with priors, samples it.
// Its Methods tell of the ranking.
func (a *Analysis) Fit(ctx context.Context, list Shortlist) (*Result, error) {
	fit, err := a.fit(ctx, list.Chosen)
	if err == nil {
		fit.core().Search = list.search()
	}
	return fit, err
}

func (a *Analysis) fit(ctx context.Context, m Model) (*Result, error) {
	if a.sampling != nil {
		m.Likelihood = ""
		return FitBayes(ctx, a.Data, m, *a.sampling)
	}
	also, err := needs(a.Data, a.Full)
	if err != nil {
		return nil, err
	}
	return fitAndCheck(ctx, a.Data, m, fitted.Options{Also: also}, check.Options{Word: asSetting})
}

// mostListedGroups is about as many rows as a reader takes in.
const mostListedGroups = 30

// Estimates says what the fitted curve is and, where groups differ and are few enough to
// read, gives the parameters of each.
func (a *Analysis) Estimates(fit *Result) table.Report {
	if err := fit.Err(); err != nil {
		return table.Report{Warnings: []string{err.Error()}}
	}
	report := table.Report{Summary: []string{fit.Findings()}, Simulated: fit.Simulated}
	differ := len(fit.fixedGroups()) > 0 || len(fit.TermNames()) > 0
	if n := len(fit.Groups()); differ && n > 1 && n <= mostListedGroups {
		report.Tables = []table.Table{fit.GroupParameters()}
	}
	return report
}

// Predict works out what the settings ask, by [Result.Derive], or gives no table if they ask
// nothing. Where a few groups differ by fixed effects, a bare "size(5)" is found for each.
func (a *Analysis) Predict(fit *Result) ([]table.Table, error) {
	if err := fit.Err(); err != nil {
		return nil, err
	}
	column, levels := fit.separateCurves()
	prefix := ""
	if fit.fixedGroups() == nil {
		prefix = quote(column) + "="
	}
	var expressions []string
	for _, text := range splitExpressions(a.settings.Predict) {
		if levels != nil && readsCurve(text) {
			expressions = append(expressions, slice.Map(levels, func(level string) string { return text + "[" + prefix + level + "]" })...)
		} else {
			expressions = append(expressions, text)
		}
	}
	if expressions == nil {
		return nil, nil
	}
	derived, err := fit.Derive(expressions...)
	if err != nil {
		return nil, fmt.Errorf("predict: %w", err)
	}
	return []table.Table{derived.Table}, nil
}

// Ages reads ages from sizes, by default the quartiles of the data. If the fit has a few
// groups with fixed effects, or a covariate of a few labels, there is a table for each.
func (a *Analysis) Ages(fit *Result, sizes ...float64) ([]table.Table, error) {
	if err := fit.Err(); err != nil {
		return nil, err
	}
	if len(sizes) == 0 {
		observed := slices.Sorted(slices.Values(fit.Residuals().Observed))
		sizes = slices.Compact([]float64{observed[fit.N/4], observed[fit.N/2], observed[3*fit.N/4]})
	}
	column, levels := fit.separateCurves()
	if levels == nil {
		levels = []string{""}
	}
	var tables []table.Table
	for _, level := range levels {
		var options AgeOptions
		if fit.fixedGroups() != nil {
			options.Group = level
		} else if column != "" {
			options.At = fitted.Setting("", column, level)
		}
		ages, err := fit.AgeAt(sizes, options)
		if err != nil {
			return nil, err
		}
		if column != "" {
			ages.Title += fmt.Sprintf(", for %s %s", a.named(column), level)
		}
		tables = append(tables, ages.Table)
	}
	return tables, nil
}
