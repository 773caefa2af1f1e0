package survival

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// GroupTests compares groups in one model.
type GroupTests struct {
	By string
	// Fit gives each group a curve of its own. Its Joint holds those curves, and
	// the contrasts between each pair.
	Fit *Result
	// Any tests one curve for all groups against a curve for each. Height tests it
	// against parallel curves, and Shape tests those against a curve for each.
	Any, Height, Shape GroupTest
}

// GroupTest is a likelihood-ratio test, with p from whichever distribution holds its level.
type GroupTest struct {
	ChiSquare float64
	DF        int
	P         float64
	// Method names the distribution that P comes from.
	Method string
	// F and DenominatorDF are those of an F test, and otherwise NaN.
	F, DenominatorDF float64
}

// Within returns the model with a height for each level of the columns, so that
// [CompareGroups] compares groups within those blocks.
func (m Model) Within(columns ...string) Model {
	m.Fixed = slices.Concat(m.Fixed, slice.Map(columns, func(name string) string { return m.parameterNames()[0] + " ~ factor(" + formula.Quote(name) + ")" }))
	return m
}

// Separate returns the model with a curve for each level of its Group.
func (m Model) Separate() Model {
	m.Fixed = slices.Concat([]string{strings.Join(m.parameterNames(), " + ") + m.byGroup()}, m.Fixed)
	return m
}

func (m Model) byGroup() string {
	return " ~ factor(" + formula.Quote(strings.Trim(m.Group, "`")) + ")"
}

// CompareGroups tests whether the levels of the model's Group share a curve, allowing
// for its covariates and random terms. The tests need no
// peak. The method is binomial or OLS; for the others, use [Permute].
//
// A group with no deaths or no survivors has no Beverton–Holt or exponential curve. It is named in
// a warning, the others are given theirs, and only the test of any difference is made.
func CompareGroups(ctx context.Context, df dataframe.DataFrame, model Model) (*GroupTests, error) {
	if model.Group == "" {
		return nil, errors.New("name the column of groups to compare in Group (--by)")
	}
	shared, err := model.withMethodFor(df).checked()
	if err != nil {
		return nil, err
	}
	d, err := load(df, model.Separate(), model.Group)
	if err != nil {
		return nil, err
	}
	factor := d.selection.Factor(model.Group)
	if n := len(factor.Levels); n < 2 || n > mostGroups {
		return nil, fmt.Errorf("%s has %d groups, and a comparison takes from 2 to %d: merge or filter them, or make it a random term", factor.Name, n, mostGroups)
	}
	untested := GroupTest{ChiSquare: math.NaN(), P: math.NaN(), F: math.NaN(), DenominatorDF: math.NaN()}
	tests := &GroupTests{factor.Name, d.blank(&d.sample, d.model, d.model.Method.Name()), untested, untested, untested}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	if aside, rest := d.setAside(factor); len(aside) > 0 {
		return tests, tests.compareWithout(ctx, d, shared, aside, rest)
	}
	separate, err := tests.Fit.fitJointly(ctx)
	if err != nil {
		return tests, err
	}
	// The curve of all groups together is not shown, so it is nothing that it has no clear peak.
	if tests.Fit.withdraw(peakAbsent, peakLocal).runChecks(ctx); !tests.Fit.Converged {
		return tests, nil
	}
	// The simpler models keep the rows and the overdispersion of the fullest.
	l, options := separate.layout, fitted.Options{Also: separate.fit.Spec.Need()}
	fits := [3]jointFit{2: separate}
	for i, lines := range [][]string{shared.Fixed, append([]string{shared.parameterNames()[0] + model.byGroup()}, shared.Fixed...)} {
		l.Fixed = lines
		fits[i], err = l.fitIn(ctx, l.general(), options) // a failure is named by its tests
		// With other covariates, a model in the height would not be nested in one in a.
		if err != nil && l.monotone() != nil && len(shared.Fixed) == 0 {
			fits[i], _ = l.fitGeneral(ctx)
		}
	}
	for _, c := range []struct {
		test       *GroupTest
		small, big int
	}{{&tests.Any, 0, 2}, {&tests.Height, 0, 1}, {&tests.Shape, 1, 2}} {
		small, big := fits[c.small], fits[c.big]
		onBound := tests.Fit.touches() || small.anchor != "" || big.anchor != ""
		if onBound && small.fit.Err() == nil && big.fit.Err() == nil {
			*c.test = small.ratioTest(big.fit.LogLik, big.fit.DF-small.fit.DF, factor)
		} else if t, err := fitted.LikelihoodRatio(ctx, small.fit, big.fit); err == nil {
			*c.test = GroupTest{t.ChiSquare, t.DF, t.P, t.Method, t.F, t.DenominatorDF}
		} else {
			tests.Fit.note(missingTest.Say(err))
		}
	}
	return tests, ctx.Err()
}

// Table returns the three tests.
func (g *GroupTests) Table() table.Table {
	if g == nil || g.Fit == nil {
		return table.Table{}
	}
	t := table.New("Do the curves differ by "+g.Fit.Recorded.Label(g.By)+"?", table.Text("difference", "any", "in height, if parallel", "in shape"),
		table.Decimals("χ²", 2, g.Any.ChiSquare, g.Height.ChiSquare, g.Shape.ChiSquare), table.Counts("df", g.Any.DF, g.Height.DF, g.Shape.DF))
	if slices.ContainsFunc([]float64{g.Any.F, g.Height.F, g.Shape.F}, func(f float64) bool { return f >= 0 }) {
		t.Columns = append(t.Columns, table.Decimals("F", 2, g.Any.F, g.Height.F, g.Shape.F),
			table.Decimals("denominator df", 1, g.Any.DenominatorDF, g.Height.DenominatorDF, g.Shape.DenominatorDF))
	}
	t.Columns = append(t.Columns, table.PValues("p", g.Any.P, g.Height.P, g.Shape.P), table.Text("p from", g.Any.Method, g.Height.Method, g.Shape.Method))
	t.Notes, t.Simulated = []string{"χ² is twice the gain in log-likelihood."}, g.Fit.Simulated
	if g.Height.DF+g.Shape.DF == 0 && g.Any.DF > 0 { // the other two tests were not made
		for k, c := range t.Columns {
			t.Columns[k].Text, t.Columns[k].Values = c.Text[:min(1, len(c.Text))], c.Values[:min(1, len(c.Values))]
		}
	} else if g.Fit.Model.canPeak() {
		t.Notes[0] = "The tests compare polynomials, so they need no peak. " + t.Notes[0]
	} else if g.Fit.Model.monotone() != nil {
		t.Notes = append(t.Notes, "Curves that differ only in a are parallel here, and b is their shape.")
	}
	if g.Fit.Model.Method != Binomial {
		t.Notes = append(t.Notes, "They take the groups' scatter to be equal; a studentised permutation test does not.")
	}
	return t
}

// Report gives the tests, each group's curve, and the contrasts.
func (g *GroupTests) Report() table.Report {
	if g == nil || g.Fit == nil {
		return nothing
	}
	report := table.Report{Title: fmt.Sprintf("Survival of each %s in one model, by %s", g.Fit.Recorded.Label(g.By), g.Fit.Model.Method.inText()), Warnings: g.Fit.Warnings, Simulated: g.Fit.Simulated}
	if report.Leading = len(g.Fit.Recorded.Findings); g.Fit.Joint != nil {
		report.Tables = append([]table.Table{g.Table()}, g.Fit.levelTables()...)
	} else if g.Any.DF > 0 {
		report.Tables = []table.Table{g.Table()}
	}
	return report
}

// String returns the report as text.
func (g *GroupTests) String() string { return g.Report().String() }

// HTML returns the report as an HTML fragment.
func (g *GroupTests) HTML() string { return g.Report().HTML() }

// Frame returns [GroupTests.Table] as a data frame.
func (g *GroupTests) Frame() dataframe.DataFrame { return g.Table().Frame() }

// MarshalJSON writes the tests, and the fit with each group's curve.
func (g *GroupTests) MarshalJSON() ([]byte, error) {
	if g == nil || g.Fit == nil {
		return []byte("null"), nil
	}
	type test struct {
		ChiSquare number `json:"chiSquare"`
		DF        int    `json:"df"`
		P         number `json:"p"`
		Method    string `json:"method"`
	}
	tests := map[string]test{}
	for name, t := range map[string]GroupTest{"any": g.Any, "height": g.Height, "shape": g.Shape} {
		tests[name] = test{number(t.ChiSquare), t.DF, number(t.P), t.Method}
	}
	return json.Marshal(struct {
		By       string          `json:"by"`
		Groups   []*Result       `json:"groups"`
		Tests    map[string]test `json:"groupTests"`
		Separate *Result         `json:"separate"`
	}{g.By, g.Fit.groups(), tests, g.Fit})
}
