package growth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// CompareGroups asks which parameters differ between the levels of the model's
// Group. It fits every pattern of shared and separate parameters, ranks them by
// AIC, and tests each against the model where all are separate (Kimura 1980), by F.
// A level that cannot carry a curve of its own is left out, and named.
func CompareGroups(ctx context.Context, df dataframe.DataFrame, m Model) (Ranking, error) {
	spec, err := m.parse(df)
	switch {
	case err != nil:
		return Ranking{}, err
	case spec.Group == "":
		return Ranking{}, errors.New("comparing groups needs groups: name the column in Group (--group)")
	case spec.VariesByGroup() || spec.REML:
		return Ranking{}, errors.New("comparing groups gives each its own fixed parameters: leave Random empty and REML false")
	case len(spec.Params) > 6:
		return Ranking{}, fmt.Errorf("%d parameters make too many patterns, the limit being 6 parameters: hold some", len(spec.Params))
	}
	m.Name = "all shared"
	models := []Model{m}
	for _, list := range subsets(parameterNames(spec)) {
		models = append(models, separate(m, list, spec.Group))
		models[len(models)-1].Name = "separate " + list
	}
	s, full := &trials{df: df}, models[len(models)-1]
	if err := s.fit(ctx, models); err != nil {
		return Ranking{}, err
	}
	var leftOut, warnings []string
	if s.of(full).Err() != nil {
		if leftOut, warnings = unfitLevels(ctx, df, m); leftOut != nil {
			s = &trials{df: frame.Drop(df, spec.Group, leftOut...)}
			if err := s.fit(ctx, models); err != nil {
				return Ranking{}, err
			}
		}
	}
	if err := s.settle(ctx); err != nil {
		return Ranking{}, err
	}
	r := s.rank(fmt.Sprintf("Which parameters differ by %s? %d rows, the best pattern first", spec.Group, s.first().N), byAIC, Model.String)
	r.LeftOut = leftOut
	r.testAgainst(s, s.of(full))
	r.warn(warnings...)
	return r, nil
}

func parameterNames(spec *design.Spec) []string {
	return slice.Map(spec.Params, func(p design.Parameter) string { return formula.Quote(p.Name) })
}

// separate gives each level of a column its own values of the listed parameters.
func separate(m Model, parameters, column string) Model {
	m.Fixed = append(slices.Clone(m.Fixed), fmt.Sprintf("%s ~ factor(%s)", parameters, formula.Quote(column)))
	return m
}

// testAgainst adds the column of p-values.
func (r *Ranking) testAgainst(s *trials, full *Result) {
	r.Columns = append(r.Columns, table.PValues("p", slice.Map(r.Candidates, func(c Candidate) float64 {
		if c.Failure != "" || full.Err() != nil || c.DF >= full.DF {
			return math.NaN()
		}
		t := fitted.AsymptoticRatio(s.of(c.Model).core(), full.core())
		if !slices.Contains(r.Tests, t.Method) {
			r.Tests = append(r.Tests, t.Method)
		}
		return t.P
	})...))
	if full.Err() != nil {
		r.Notes = append(r.Notes, "There are no p-values, because each is a test against all parameters separate, which could not be fitted. Hold a parameter, or merge levels.")
		return
	}
	r.Notes = append(r.Notes, fmt.Sprintf("p is from the %s test against all parameters separate, which itself has none: a small p rejects the sharing.", words.Or(r.Tests)))
}

// unfitLevels finds the levels that give no fit alone, if two or more others do.
func unfitLevels(ctx context.Context, df dataframe.DataFrame, m Model) (levels, warnings []string) {
	m.Fixed, m.Effects, m.Variance, m.Correlation = nil, nil, "", ""
	each, err := FitEach(ctx, df, m)
	if err != nil {
		return nil, nil
	}
	rows, causes := 0, []string{}
	for g, level := range each.Groups {
		if err := each.Errors[g]; err != nil && each.Fits[g] != nil {
			levels, rows = append(levels, level), rows+each.Fits[g].N
			causes = append(causes, fmt.Sprintf("%s (%d rows; %s)", level, each.Fits[g].N, design.Cause(err)))
		}
	}
	if levels == nil || len(each.Groups)-len(levels) < 2 {
		return nil, nil
	}
	return levels, []string{fmt.Sprintf("%d rows were left out, because a curve cannot be fitted to this %s alone: %s. The other levels are compared.", rows, each.Group, strings.TrimSpace(words.Some(causes)))}
}
