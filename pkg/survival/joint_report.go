package survival

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// jointSettings states a joint model's link, covariates and random terms.
func (m Model) jointSettings() string {
	parts := slices.Concat(m.Fixed, slice.Map(m.Effects, func(line string) string { return "random " + line }))
	if c := m.monotone(); c != nil {
		parts = append([]string{c.equation}, parts...)
	} else if m.Method == Binomial {
		parts = append([]string{m.Link + " link"}, parts...)
	}
	if m.Elapsed != "" {
		parts = append(parts, fmt.Sprintf("survival over the time in which %s is %.4g", m.Elapsed, m.Interval))
	}
	return "Model: " + strings.Join(parts, "; ") + "."
}

// onLink is " on the logit scale" or the like, and empty if there is no such scale.
func (m Model) onLink() string {
	if m.Link == "" || m.Link == "identity" {
		return ""
	}
	return " on the " + m.Link + " scale"
}

// overdispersionLine is for a fit that allows for it.
func (r *Result) overdispersionLine() string {
	if r.usesBetaBinomial() {
		return "Overdispersion is allowed for: the counts are beta-binomial, with a precision phi that is huge if there is none."
	}
	return "Overdispersion is allowed for: each record has a random effect of its own."
}

func (r *Result) jointSummary() []string {
	j, m := r.Joint, r.Model
	lines := []string{fmt.Sprintf("Converged; logLik %.2f on %d df; AIC %.1f.", j.LogLik, j.DF, j.AIC)}
	if j.Likelihood != "exact" {
		lines[0] += " Likelihood: " + j.Likelihood + "."
	}
	switch {
	case j.Overdispersed:
		lines = append(lines, r.overdispersionLine())
	case m.Overdispersion == auto:
		lines = append(lines, "No overdispersion was found: "+r.allowance()+" does not improve the fit.")
	}
	if r.HasPeak {
		lines = append(lines, j.Hump.String())
	}
	return lines
}

func (r *Result) jointTables() []table.Table {
	j, m := r.Joint, r.Model
	tables := r.curveTables()
	if len(m.Fixed)+len(m.Effects) > 0 || j.Overdispersed && !r.usesBetaBinomial() {
		tables[0].Notes = append(tables[0].Notes, "This is the typical curve: any covariates are at their means, and random effects at zero.")
	}
	if c := m.monotone(); c != nil {
		last := &tables[len(tables)-1]
		last.Notes = append(last.Notes, "The test of no change with density gives "+words.P(r.trendP())+".")
	}
	if !r.hasParameters() || len(m.Fixed) > 0 {
		tables = append(tables, r.coefficientTable())
	}
	if len(j.Components) > 0 {
		t := fitted.IntervalTable(false, "Variation"+m.onLink(), j.Components, 0.95)
		t.Columns[0].Name, t.Notes = "component", append(t.Notes, r.heightNote()...)
		tables = append(tables, t)
	}
	return append(tables, r.levelTables()...)
}

// inPowers reports whether a joint fit's coefficients are those of the powers of density.
func (r *Result) inPowers() bool { return r.Joint.Coefficients[0].Name == polynomialNames[0] }

// formNote explains the coefficients that are not named after the curve's own parameters.
func (r *Result) formNote() []string {
	if r.inPowers() {
		return []string{r.polynomialKey()}
	}
	return r.heightNote()
}

func (r *Result) heightNote() []string {
	if at := r.heightAt(); at != "" {
		return []string{fmt.Sprintf("%s takes the place of a. It is the logit of survival at the %s density.", heightName, at)}
	}
	return nil
}

func (r *Result) polynomialKey() string {
	return fmt.Sprintf("beta0 is the height of the curve at %s = %.4g, and beta1 its slope there over %.4g units; any others multiply the higher powers of (%[1]s − %.4[2]g)/%.4[3]g.",
		r.Model.Density, r.Joint.Centre, r.Joint.Unit)
}

// summaries lists a joint fit's coefficients.
func (j *Joint) summaries() (list []model.Summary) {
	for i, c := range j.Coefficients {
		s := uncertainty.Student(c.Name, c.Estimate, c.SE, c.DF, 0.95)
		if s.P = c.P; i < len(j.Limits) {
			s.Lower, s.Upper = j.Limits[i].Lower, j.Limits[i].Upper
		}
		list = append(list, s)
	}
	return list
}

// effects lists those of any covariates, which are named like smax.depth.
func (r *Result) effects() []model.Summary {
	if r.Joint == nil {
		return nil
	}
	return slices.DeleteFunc(r.Joint.summaries(), func(s model.Summary) bool { return !isEffect(s.Name) })
}

func isEffect(coefficient string) bool { return strings.Contains(coefficient, ".") }

func (r *Result) coefficientTable() table.Table {
	list := r.Joint.summaries()
	t := fitted.SummaryTable(false, "Coefficients"+r.Model.onLink(), list, 0.95)
	t.Columns[0].Name = "coefficient"
	t.Columns = append(t.Columns, table.PValues("p", slice.Map(list, func(s model.Summary) float64 { return s.P })...))
	if t.Notes = r.formNote(); len(r.Model.Fixed) > 0 {
		t.Notes = append(t.Notes, "A bare name is the value at the first level of each factor, with numeric covariates at 0.")
	}
	return t
}

func (r *Result) groups() []*Result {
	if r.Joint == nil {
		return nil
	}
	return r.Joint.Groups.present()
}

// levelTables gives the curve of each level, and the contrasts.
func (r *Result) levelTables() (tables []table.Table) {
	if len(r.groups()) > 0 {
		if tables = r.Joint.Groups.Report().Tables; !slices.ContainsFunc(r.groups(), (*Result).hasParameters) {
			tables = tables[1:] // which would only say that none has a peak
		}
		tables[0].Title = r.Joint.Groups.Title
	}
	for _, contrasts := range r.Joint.Contrasts {
		t := contrasts.Table
		t.Title, t.Notes = t.Title+r.Model.onLink(), slices.Concat(t.Notes, r.formNote())
		tables = append(tables, t)
	}
	return tables
}

type coefficientJSON struct {
	estimateJSON
	P number `json:"p"`
}

type componentJSON struct {
	Estimate number `json:"estimate"`
	Lower    number `json:"lower"`
	Upper    number `json:"upper"`
}

type humpJSON struct {
	Evident bool            `json:"evident"`
	P       number          `json:"p"`
	Split   number          `json:"split"`
	Rise    coefficientJSON `json:"rise"`
	Fall    coefficientJSON `json:"fall"`
}

// jointJSON holds the members that a joint model adds to a fit's JSON.
type jointJSON struct {
	Likelihood    string                     `json:"likelihood,omitempty"`
	Link          string                     `json:"link,omitempty"`
	Overdispersed bool                       `json:"overdispersed"`
	Hump          humpJSON                   `json:"hump"`
	OnLink        map[string]coefficientJSON `json:"linkCoefficients"`
	Components    map[string]componentJSON   `json:"components"`
	Levels        []*Result                  `json:"levels,omitempty"`
	Contrasts     []table.Table              `json:"contrasts,omitempty"`
}

func (r *Result) jointJSON() *jointJSON {
	j := r.Joint
	if j == nil {
		return nil
	}
	coefficient := func(c model.Coefficient) coefficientJSON {
		return coefficientJSON{newEstimateJSON(uncertainty.Student(c.Name, c.Estimate, c.SE, c.DF, 0.95)), number(c.P)}
	}
	out := &jointJSON{j.Likelihood, r.Model.Link, j.Overdispersed,
		humpJSON{j.Hump.Evident(), number(j.Hump.P), number(j.Hump.Split), coefficient(j.Hump.Rise), coefficient(j.Hump.Fall)},
		map[string]coefficientJSON{}, map[string]componentJSON{}, r.groups(), slice.Map(j.Contrasts, func(c model.Contrasts) table.Table { return c.Table })}
	for _, s := range j.summaries() {
		out.OnLink[s.Name] = coefficientJSON{newEstimateJSON(s), number(s.P)}
	}
	for _, c := range j.Components {
		out.Components[c.Name] = componentJSON{number(c.Estimate), number(c.Lower), number(c.Upper)}
	}
	return out
}
