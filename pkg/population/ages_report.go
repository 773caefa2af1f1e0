package population

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Of finds one of the Answers by name, or a group's mortality as Z[Elba]. One that is not there is all NaN.
func (m *Mortality) Of(name string) model.Summary {
	if m == nil {
		return find(nil, name)
	}
	return find(slices.Concat(m.Answers, m.groupRates()), name)
}

func (m *Mortality) groupRates() []model.Summary {
	return slice.Map(m.Groups, func(s model.Summary) model.Summary {
		s.Name = "Z[" + s.Name + "]"
		return s
	})
}

// Derive gives limits to expressions of Z, like "log(2)/Z", or of the groups', like "Z[Elba] - Z[Genova]".
func (m *Mortality) Derive(expressions ...string) (bayes.Summaries, error) {
	if m == nil || len(m.Answers) == 0 {
		return bayes.Summaries{}, errNoResult
	}
	list := append([]model.Summary{m.Answers[0]}, m.groupRates()...)
	cov := mat.NewSymDense(len(list), nil)
	for i, s := range list {
		if !math.IsNaN(s.SE) { // the overall Z is nearly the groups' mean, weighted by their animals
			cov.SetSym(0, i, s.SE*s.SE*floats.Sum(m.used(i))/floats.Sum(m.used(0)))
			cov.SetSym(i, i, s.SE*s.SE)
		}
	}
	delta := uncertainty.NewDelta(estimatesOf(list), cov, math.Inf(1))
	large := delta.Error
	delta.Error = func(g uncertainty.Gradient) (se, df float64) {
		se, df = large(g)
		for i, slope := range g.Values {
			if slope != 0 {
				df = min(df, list[i].DF)
			}
		}
		return se, df
	}
	return derive(namesOf(list), func(q model.Quantity) []model.Summary { return delta.Summarise(q, level) }, m.Simulated, expressions)
}

// Report is the answers, overall and for each group.
func (m *Mortality) Report() table.Report {
	const title = "Mortality from ages"
	if m == nil || len(m.Answers) == 0 {
		return table.Report{Title: title, Warnings: []string{errNoResult.Error()}}
	}
	t := fitted.SummaryTable(m.Simulated, "Answers", m.Answers, level)
	t.Columns[0].Name, t.Notes = "answer", m.Notes
	r := table.Report{
		Title: title, Summary: []string{fmt.Sprintf("If recruitment has been steady, "+
			"mortality Z is %s for each unit of age.", inWords(m.Answers[0]))},
		Tables: []table.Table{t}, Warnings: m.Warnings, Simulated: m.Simulated,
	}
	if len(m.Groups) > 0 {
		r.Tables = append(r.Tables, m.groupTable())
	}
	return r
}

func (m *Mortality) groupTable() table.Table {
	used := slice.Map(slice.Sequence(len(m.Groups)), func(g int) int { return int(floats.Sum(m.used(1 + g))) })
	answer := func(i int) []model.Summary {
		return slice.Map(m.Groups, func(z model.Summary) model.Summary { return m.answers(z)[i] })
	}
	columns := slices.Concat([]table.Column{table.Text("group", namesOf(m.Groups)...), table.Counts("n", used...)},
		withLimits("Z", m.Groups), withLimits("turnover", answer(2)), withLimits("longevity", answer(3)))
	return fitted.NewTable(m.Simulated, "By group", columns...)
}

// String prints the report as text.
func (m *Mortality) String() string { return m.Report().String() }

// HTML is the report as HTML.
func (m *Mortality) HTML() string { return m.Report().HTML() }

// Frame is the table of answers as a data frame.
func (m *Mortality) Frame() dataframe.DataFrame { return firstFrame(m.Report()) }

// Methods describes the analysis for a paper.
func (m *Mortality) Methods() table.Methods {
	if m == nil {
		return table.Methods{}
	}
	return m.Paragraph
}

// MarshalJSON writes the result at full precision, with null for what is not known.
func (m *Mortality) MarshalJSON() ([]byte, error) {
	groups := map[string]map[string]jsonSummary{}
	for _, z := range m.Groups {
		name := z.Name
		z.Name = "Z"
		groups[name] = byName(m.answers(z))
	}
	return json.Marshal(struct {
		Coefficients map[string]jsonSummary            `json:"coefficients"`
		Groups       map[string]map[string]jsonSummary `json:"groups"`
		FirstAge     float64                           `json:"firstAge"`
		Notes        []string                          `json:"notes"`
		jsonFindings
	}{byName(m.Answers), groups, m.FirstAge, m.Notes, newJSONFindings(m.Simulated, m.Checks, m.Warnings)})
}
