package survival

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/table"
)

// Table returns a row for each pair, with its p-values (adjusted, if Holm's
// adjustment was asked for) and the fate of its permutations.
func (c *Comparison) Table() table.Table {
	if c == nil || c.Groups == nil {
		return table.Table{}
	}
	var pairs, notes []string
	var p []Parameters
	var curves []float64
	var used, fails, flat []int
	for _, t := range c.Tests {
		pairs, notes, p = append(pairs, t.A+" – "+t.B), append(notes, t.Note), append(p, t.Adjusted)
		curves = append(curves, t.CurveAdjusted)
		used, fails, flat = append(used, t.Used), append(fails, t.Failed), append(flat, t.NoPeak)
	}
	t := table.New("Permutation p-values", table.Text("pair", pairs...))
	if c.Options.Holm {
		t.Title += ", Holm-adjusted"
	}
	for _, column := range parameterColumns("p ", p) {
		t.Columns = append(t.Columns, table.PValues(column.Name, column.Values...))
	}
	t.Columns = append(t.Columns, table.Counts("used", used...), table.Counts("failed", fails...), table.Counts("no peak", flat...))
	if c.Options.Statistic != Difference {
		t.Columns = append(t.Columns, table.PValues("p curve", curves...))
	}
	if slices.ContainsFunc(notes, func(note string) bool { return note != "" }) {
		t.Columns = append(t.Columns, table.Text("note", notes...))
	}
	statistic := "the difference over its standard error (studentised)"
	if c.Options.Statistic == Difference {
		statistic = "the plain difference, as in the paper"
	}
	t.Notes = []string{c.scheme() + " The statistic is " + statistic + ". The p-values come from the permutations used, in which both curves had a peak."}
	if c.Options.Statistic != Difference {
		t.Notes = append(t.Notes, "The column \"p curve\" tests whether the two curves differ in any way, and needs no peak.")
	}
	t.Simulated = c.Groups.Simulated
	return t
}

// Report describes the groups and the tests.
func (c *Comparison) Report() table.Report {
	if c == nil || c.Groups == nil {
		return nothing
	}
	report := c.Groups.Report()
	if report.Warnings = c.Warnings; len(c.Tests) > 0 {
		report.Tables = append(report.Tables, c.Table())
	}
	return report
}

// briefReport leaves out the tests of parameters where no group has any.
func (c *Comparison) briefReport() table.Report {
	report := c.Report()
	if len(c.Tests) > 0 && !c.testsParameters() {
		t := &report.Tables[len(report.Tables)-1]
		t.Columns = slices.DeleteFunc(t.Columns, func(own table.Column) bool { return own.Name != "pair" && own.Name != "p curve" })
		t.Notes = []string{c.scheme() + " The p-value tests whether the two curves differ in any way."}
	}
	return report
}

// testsParameters reports whether any group has a peak, without which only whole curves can be compared.
func (c *Comparison) testsParameters() bool {
	return slices.ContainsFunc(c.Groups.present(), (*Result).asHump)
}

func (c *Comparison) scheme() string {
	scheme := "freely"
	if len(c.Options.Within) > 0 {
		scheme = "within " + strings.Join(c.Options.Within, " × ")
	}
	return fmt.Sprintf("%d permutations for each pair, exchanging labels %s; seed %d.", c.Options.Permutations, scheme, c.Options.Seed)
}

// String returns the report as text.
func (c *Comparison) String() string { return c.Report().String() }

// HTML returns the report as an HTML fragment.
func (c *Comparison) HTML() string { return c.Report().HTML() }

// Frame returns [Comparison.Table] as a data frame.
func (c *Comparison) Frame() dataframe.DataFrame { return c.Table().Frame() }

// MarshalJSON writes the fit of each group and the test of each pair.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	if c == nil || c.Groups == nil {
		return []byte("null"), nil
	}
	type parameterTest struct {
		Difference number `json:"difference"`
		P          number `json:"p"`
		Adjusted   number `json:"pAdjusted"`
		Cautious   number `json:"pCautious"`
		Statistic  number `json:"statistic"`
	}
	type pairTest struct {
		A             string               `json:"a"`
		B             string               `json:"b"`
		Parameters    named[parameterTest] `json:"parameters"`
		Used          int                  `json:"used"`
		Failed        int                  `json:"failed"`
		NoPeak        int                  `json:"noPeak"`
		Note          string               `json:"note,omitempty"`
		CurveP        number               `json:"pCurve"`
		CurveAdjusted number               `json:"pCurveAdjusted"`
		CurveUsed     int                  `json:"usedCurve"`
	}
	tests := make([]pairTest, len(c.Tests))
	for i, t := range c.Tests {
		tests[i] = pairTest{t.A, t.B, byName(func(k int) parameterTest {
			return parameterTest{number(t.Difference.Values()[k]), number(t.P.Values()[k]), number(t.Adjusted.Values()[k]), number(t.Cautious.Values()[k]),
				number(t.Statistic.Values()[k])}
		}), t.Used, t.Failed, t.NoPeak, t.Note, number(t.CurveP), number(t.CurveAdjusted), t.CurveUsed}
	}
	return json.Marshal(struct {
		By           string     `json:"by"`
		Groups       []*Result  `json:"groups"`
		Within       []string   `json:"within"`
		Permutations int        `json:"permutations"`
		Seed         uint64     `json:"seed"`
		Holm         bool       `json:"holm"`
		Alpha        float64    `json:"alpha"`
		Statistic    Statistic  `json:"statistic"`
		Tests        []pairTest `json:"tests"`
		Simulated    bool       `json:"simulated"`
		Warnings     []string   `json:"warnings"`
	}{c.Groups.By, c.Groups.Results, list(c.Options.Within), c.Options.Permutations, c.Options.Seed, c.Options.Holm, c.Options.Alpha,
		c.Options.Statistic, tests, c.Groups.Simulated, list(c.Warnings)})
}
