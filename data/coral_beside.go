package data

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Beside sets a fit next to the published estimates of a model named as in
// [Species.Estimates], and next to the truth if the fit is to simulated data. The
// fit is a growth.Result or a growth.Linearisation.
func (s Species) Beside(model string, fit table.Reporter) table.Table {
	published := s.Estimates(model)
	if fit == nil {
		return published
	}
	report := fit.Report()
	var names []string
	var estimates, errors []float64
	for _, t := range report.Tables {
		for row := range t.Len() {
			if len(t.Columns) < 3 || t.Columns[0].Name != "parameter" {
				continue
			}
			se := math.NaN()
			if t.Columns[2].Name == "SE" {
				se = t.Columns[2].Values[row]
			}
			names, estimates, errors = append(names, t.Columns[0].Text[row]), append(estimates, t.Columns[1].Values[row]), append(errors, se)
		}
	}
	lookUp := func(value func(name string) (float64, bool)) []float64 {
		values := slices.Repeat([]float64{math.NaN()}, len(names))
		for i, name := range names {
			if v, ok := value(name); ok {
				values[i] = v
			}
		}
		return values
	}
	column := func(j int) []float64 {
		return lookUp(func(name string) (float64, bool) {
			if row := slices.Index(published.Columns[0].Text, name); row >= 0 {
				return published.Columns[j].Values[row], true
			}
			return 0, false
		})
	}
	t := table.New(fmt.Sprintf("%s, %s: estimated here and published", s, model), table.Text("parameter", names...),
		table.Numbers("estimated", estimates...), table.Numbers("SE", errors...),
		table.Numbers("published", column(1)...), table.Numbers("published SE", column(2)...))
	t.Notes = published.Notes
	if t.Simulated = report.Simulated; t.Simulated {
		truth, note := s.truthFor(model)
		t.Columns = slices.Insert(t.Columns, 1, table.Numbers("true", lookUp(func(name string) (float64, bool) { v, ok := truth[name]; return v, ok })...))
		t.Notes = append(t.Notes, "The published values come"+notExpected+note)
	}
	return t
}

// A Curve is a named fit of Linf and K: a growth.Linearisation or a growth.Result.
type Curve interface {
	Name() string
	Table() table.Table
}

// BesideCurves sets several fits of Linf and K next to the published ones, a row
// for each, as in Table 2 of the coral paper. A fit's name is looked up as in
// [Species.Estimates]. Fits to simulated data are preceded by the truth.
func (s Species) BesideCurves(fits ...Curve) table.Table {
	t := table.New(fmt.Sprintf("%s: estimated here and published", s), table.Text("method"))
	parameters := []string{"Linf", "K", "R2"}
	for _, name := range parameters {
		t.Columns = append(t.Columns, table.Numbers(name), table.Numbers("published "+name))
	}
	addRow := func(method string, value func(parameter string) (here, published float64)) {
		t.Columns[0].Text = append(t.Columns[0].Text, method)
		for k, name := range parameters {
			here, published := value(name)
			t.Columns[1+2*k].Values, t.Columns[2+2*k].Values = append(t.Columns[1+2*k].Values, here), append(t.Columns[2+2*k].Values, published)
		}
	}
	fits = slices.DeleteFunc(slices.Clone(fits), func(fit Curve) bool { return fit == nil })
	t.Notes = []string{"Published values: thesis 5.1 to 5.4; paper Table 2."}
	if t.Simulated = slices.ContainsFunc(fits, func(fit Curve) bool { return fit.Table().Simulated }); t.Simulated {
		truth, note := s.truthFor("")
		truth["R2"] = math.NaN()
		addRow("true values", func(name string) (float64, float64) { return truth[name], math.NaN() })
		t.Notes[0] += " They come" + notExpected + note
	}
	for _, fit := range fits {
		here, published := fit.Table(), s.Estimates(fit.Name())
		addRow(fit.Name(), func(name string) (float64, float64) { return valueIn(here, name), valueIn(published, name) })
		if published.Len() > 0 {
			t.Notes = append(t.Notes, published.Notes[1:]...)
		}
	}
	return t
}

// BesideCriteria sets the likelihood, AIC, BIC and residual quartiles of fits beneath
// those published for the two best mixed models.
func (s Species) BesideCriteria(fits ...*growth.Result) table.Table {
	t := withDecimals(printed("coral_criteria.csv", string(s)), 2, 5)
	t.Title = fmt.Sprintf("%s: fit of the models, published and here", s)
	t.Notes = []string{"The last five columns describe the Pearson residuals. Published values: thesis Tables 5.2 and 5.4; paper Table 5."}
	for j := 1; j < 5; j++ {
		t.Columns[j] = table.Decimals(t.Columns[j].Name, 0, t.Columns[j].Values...)
	}
	for _, fit := range fits {
		if err := fit.Err(); err != nil {
			t.Notes = append(t.Notes, err.Error())
			continue
		}
		values, residuals := []float64{float64(fit.DF), fit.LogLik, fit.AIC, fit.BIC}, slices.Sorted(slices.Values(fit.Residuals().Pearson))
		for _, p := range []float64{0, 0.25, 0.5, 0.75, 1} {
			values = append(values, resample.Quantile(residuals, p))
		}
		t.Columns[0].Text, t.Simulated = append(t.Columns[0].Text, fit.Name()+", here"), t.Simulated || fit.Simulated
		for j, v := range values {
			t.Columns[1+j].Values = append(t.Columns[1+j].Values, v)
		}
	}
	if t.Simulated {
		t.Notes = append(t.Notes, "The published rows come from field data; only the others are simulated.")
	}
	return t
}

// BesideEffects sets the random effects of fits in the two forms next to the
// published ones, with the errata mended.
func (s Species) BesideEffects(standard, c *growth.Result) table.Table {
	t := table.New(fmt.Sprintf("%s: random effects, estimated here and published", s))
	for form, here := range []table.Table{standard.RandomEffects(), c.RandomEffects()} {
		if len(here.Columns) < 2 {
			t.Notes = append(t.Notes, here.Notes...)
			continue
		}
		if t.Columns == nil {
			t.Columns = slices.Clone(here.Columns[:1])
		}
		design := s.design([]Form{StandardForm, CForm}[form])
		for _, effect := range here.Columns[1:] {
			name := []string{"standard ", ""}[form] + effect.Name
			estimated, published := table.Numbers(name), table.Numbers("published "+name)
			for _, site := range t.Columns[0].Text {
				pair := table.Table{Columns: []table.Column{here.Columns[0], effect}}
				estimated.Values = append(estimated.Values, valueIn(pair, site))
				published.Values = append(published.Values, design.effect(site, effect.Name))
			}
			t.Columns = append(t.Columns, estimated, published)
		}
		t.Simulated = t.Simulated || here.Simulated
	}
	t.Notes = append(t.Notes, "Columns not marked standard belong to the c form. Published values: thesis Tables 5.1 and 5.3; paper Table 4. Each stands under the parameter it acts on.")
	if t.Simulated {
		t.Notes = append(t.Notes, "The published effects of the c form are also the true ones of this simulated sample.")
	}
	return t
}

// effect is a site's departure in a parameter, or NaN if the design gives it none.
func (d CoralDesign) effect(site, parameter string) float64 {
	sd, _ := d.spread()
	row := slices.IndexFunc(d.Sites, func(s CoralSite) bool { return strings.EqualFold(s.Name, site) })
	if k := slices.Index([]string{"Linf", d.rateName()}, parameter); row >= 0 && k >= 0 && sd[k] > 0 {
		return d.Sites[row].Effects[k]
	}
	return math.NaN()
}

func (s Species) design(form Form) CoralDesign {
	if s == LeptopsammiaPruvoti {
		return LeptopsammiaDesign(form)
	}
	return BalanophylliaDesign(form)
}

// valueIn finds a parameter's estimate in a table that begins with those two columns.
func valueIn(t table.Table, parameter string) float64 {
	if len(t.Columns) > 1 {
		if row := slices.Index(t.Columns[0].Text, parameter); row >= 0 && row < len(t.Columns[1].Values) {
			return t.Columns[1].Values[row]
		}
	}
	return math.NaN()
}

const notExpected = " from field data, so estimates from this simulated sample are not expected to equal them. "

// truthFor gives the values behind the bundled sample that a model's parameters aim at.
func (s Species) truthFor(model string) (map[string]float64, string) {
	design := s.design(CForm)
	truth := design.Truth()
	switch model {
	case "mixed c":
		return truth, "The true values are those of the generator."
	case "mixed":
		return map[string]float64{"Linf": truth["Linf"], "K": math.Exp(truth["c"] / truth["Linf"]), "rho": truth["rho"]},
			"The sample is drawn from the c form, so most of these parameters have no true value; Linf and K are the typical ones at R = 0 and T = 0."
	}
	return design.Typical(), "Each site has its own true curve; the true values are those of the typical site, at the mean R and T."
}
