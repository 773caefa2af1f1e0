package survival

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// jointSettings states a joint model's link, covariates and random terms.
func (m Model) jointSettings() string {
	parts := slices.Concat(m.Fixed, slice.Map(m.Effects, func(line string) string { return "random " + line }))
	if m.Method == Binomial {
		parts = append([]string{m.Link + " link"}, parts...)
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

const overdispersed = "Overdispersion is allowed for: each record has a random effect of its own."

func (r *Result) jointReport(report table.Report) table.Report {
	j, m := r.Joint, r.Model
	report.Summary = append(report.Summary, fmt.Sprintf("Converged; logLik %.2f on %d df; AIC %.1f.", j.LogLik, j.DF, j.AIC))
	if j.Likelihood == "laplace" || j.Likelihood == "quadrature" || j.Likelihood == "nlme" {
		report.Summary[len(report.Summary)-1] += " Likelihood: " + j.Likelihood + "."
	}
	switch {
	case j.Overdispersed:
		report.Summary = append(report.Summary, overdispersed)
	case m.Overdispersion == "auto":
		report.Summary = append(report.Summary, "No overdispersion was found: a random effect for each record does not lower the AIC.")
	}
	if m.Degree > 1 {
		report.Summary = append(report.Summary, j.Hump.String())
	}
	if r.HasPeak {
		t := r.Table()
		if len(m.Fixed)+len(m.Effects) > 0 || j.Overdispersed {
			t.Notes = append(t.Notes, "This is the typical curve: any covariates are at their means, and random effects at zero.")
		}
		report.Tables = append(report.Tables, t)
	}
	if !r.HasPeak || len(m.Fixed) > 0 {
		report.Tables = append(report.Tables, r.coefficientTable())
	}
	if len(j.Components) > 0 {
		limits := func(field func(growth.Interval) float64) []float64 { return slice.Map(j.Components, field) }
		report.Tables = append(report.Tables, table.New("Variation"+m.onLink(), table.Text("component", slice.Map(j.Components, func(c growth.Interval) string { return c.Name })...),
			table.Numbers("estimate", limits(func(c growth.Interval) float64 { return c.Estimate })...),
			table.Numbers("lower 95%", limits(func(c growth.Interval) float64 { return c.Lower })...),
			table.Numbers("upper 95%", limits(func(c growth.Interval) float64 { return c.Upper })...)))
	}
	report.Tables = append(report.Tables, r.levelTables()...)
	return report
}

// polynomialNote explains beta0 to beta3, if the coefficients have those names.
func (r *Result) polynomialNote() []string {
	if r.Joint.Coefficients[0].Name != polynomialNames[0] {
		return nil
	}
	return []string{r.polynomialKey()}
}

func (r *Result) polynomialKey() string {
	return fmt.Sprintf("beta0 is the height of the curve at %s = %.4g, and beta1 its slope there over %.4g units; any others multiply the higher powers of (%[1]s − %.4[2]g)/%.4[3]g.",
		r.Model.Density, r.Joint.Centre, r.Joint.Unit)
}

func (r *Result) coefficientTable() table.Table {
	list := r.Joint.Coefficients
	t := table.New("Coefficients"+r.Model.onLink(), table.Text("coefficient", slice.Map(list, func(c growth.Coefficient) string { return c.Name })...),
		table.Numbers("estimate", slice.Map(list, func(c growth.Coefficient) float64 { return c.Estimate })...),
		table.Numbers("SE", slice.Map(list, func(c growth.Coefficient) float64 { return c.SE })...),
		table.PValues("p", slice.Map(list, func(c growth.Coefficient) float64 { return c.P })...))
	if t.Notes = r.polynomialNote(); len(r.Model.Fixed) > 0 {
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
	if slices.ContainsFunc(r.groups(), func(group *Result) bool { return group.HasPeak }) {
		tables = r.Joint.Groups.Report().Tables
		tables[0].Title = r.Joint.Groups.Title
	}
	for _, contrasts := range r.Joint.Contrasts {
		t := contrasts.Table
		t.Title, t.Notes = t.Title+r.Model.onLink(), slices.Concat(t.Notes, r.polynomialNote())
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

// slopesJSON holds the effects of any covariates.
func (r *Result) slopesJSON() map[string]estimateJSON {
	slopes := map[string]estimateJSON{}
	for i := 0; r.Joint != nil && i < len(r.Joint.Coefficients); i++ {
		if c := r.Joint.Coefficients[i]; strings.Contains(c.Name, ".") {
			slopes[c.Name] = estimateJSON{number(c.Estimate), number(c.SE)}
		}
	}
	return slopes
}

func (r *Result) jointJSON() *jointJSON {
	j := r.Joint
	if j == nil {
		return nil
	}
	coefficient := func(c growth.Coefficient) coefficientJSON {
		return coefficientJSON{estimateJSON{number(c.Estimate), number(c.SE)}, number(c.P)}
	}
	out := &jointJSON{j.Likelihood, r.Model.Link, j.Overdispersed,
		humpJSON{j.Hump.Evident(), number(j.Hump.P), number(j.Hump.Split), coefficient(j.Hump.Rise), coefficient(j.Hump.Fall)},
		map[string]coefficientJSON{}, map[string]componentJSON{}, r.groups(), slice.Map(j.Contrasts, func(c growth.Contrasts) table.Table { return c.Table })}
	for _, c := range j.Coefficients {
		out.OnLink[c.Name] = coefficient(c)
	}
	for _, c := range j.Components {
		out.Components[c.Name] = componentJSON{number(c.Estimate), number(c.Lower), number(c.Upper)}
	}
	return out
}
