package data

import (
	"embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/table"
)

//go:embed coral_*.csv balanophyllia_simulated.csv leptopsammia_simulated.csv
var coralFiles embed.FS

func coralFrame(name string) dataframe.DataFrame {
	text, err := coralFiles.ReadFile(name)
	if err != nil {
		return dataframe.DataFrame{Err: err}
	}
	return dataframe.ReadCSV(strings.NewReader(string(text)))
}

// CoralSeed is the seed from which [Balanophyllia] and [Leptopsammia] were simulated.
const CoralSeed = 2013

// Balanophyllia returns 238 SIMULATED corals, laid out like the published sample
// of Balanophyllia europaea and drawn from BalanophylliaDesign(CForm). The columns
// are site, coast, age (years), length (mm), R (solar radiation − 190 W/m²),
// T (sea surface temperature − 18 °C) and origin.
func Balanophyllia() dataframe.DataFrame { return coralFrame("balanophyllia_simulated.csv") }

// Leptopsammia returns 179 SIMULATED corals of Leptopsammia pruvoti, drawn from
// LeptopsammiaDesign(CForm), with the columns of [Balanophyllia].
func Leptopsammia() dataframe.DataFrame { return coralFrame("leptopsammia_simulated.csv") }

// Species is one of the two corals.
type Species string

// The species of the thesis.
const (
	BalanophylliaEuropaea Species = "Balanophyllia"
	LeptopsammiaPruvoti   Species = "Leptopsammia"
)

const thesis = "Pignotti (2013), Parameter estimation in a growth model for a biological population, Università di Bologna"

// printed reads a published table, keeping the rows that begin with the given
// labels and the columns after those.
func printed(file string, labels ...string) table.Table {
	all := table.FromFrame("", coralFrame(file))
	t := table.Table{Columns: slices.Clone(all.Columns[len(labels):])}
	for j := range t.Columns {
		c, from := &t.Columns[j], all.Columns[len(labels)+j]
		c.Text, c.Values = nil, nil
		for row := range all.Len() {
			if !slices.EqualFunc(labels, all.Columns[:len(labels)], func(label string, key table.Column) bool { return key.Text[row] == label }) {
				continue
			}
			if from.Text != nil {
				c.Text = append(c.Text, from.Text[row])
			} else {
				c.Values = append(c.Values, from.Values[row])
			}
		}
	}
	return t
}

func withDecimals(t table.Table, places, from int) table.Table {
	for j := from; j < len(t.Columns); j++ {
		t.Columns[j] = table.Decimals(t.Columns[j].Name, places, t.Columns[j].Values...)
	}
	return t
}

// CoralSites returns the published annual means for the six sites.
func CoralSites() table.Table {
	t := withDecimals(printed("coral_sites.csv"), 2, 2)
	t.Title = "Published: the six sites"
	t.Notes = []string{thesis + ", Table 4.1, and Table 1 of the coral paper. For the radiation at Pantelleria the thesis prints 190.95; this is the paper's value."}
	return t
}

// Description returns the published summary of age and length by site, as printed.
func (s Species) Description() table.Table {
	t := withDecimals(printed("coral_descriptions.csv", string(s)), 1, 3)
	t.Title, t.Notes = fmt.Sprintf("Published: %s, age (years) and length (mm)", s), []string{thesis + ", Table 4.2."}
	if s == LeptopsammiaPruvoti {
		t.Notes = []string{thesis + ", Table 4.3. The ages printed for Elba repeat its lengths."}
	}
	return t
}

// RandomEffects returns the published random effects of both forms, as printed.
func (s Species) RandomEffects() table.Table {
	t := withDecimals(printed("coral_effects.csv", string(s)), 1, 2)
	t.Title, t.Notes = fmt.Sprintf("Published: %s, random effects", s), []string{thesis + ", Table 5.3."}
	if s == BalanophylliaEuropaea {
		t.Notes = []string{thesis + ", Table 5.1. In the standard form the effect is on K, despite its heading. In the c form the two columns are exchanged: b2 is the effect on Linf."}
	}
	return t
}

// Estimates returns the published estimates of one model, as printed. The models
// are "Gulland-Holt", "Fabens", "Basso-Kehr", "least squares", "least squares c",
// "mixed" and "mixed c", and for Balanophyllia "cross-validation Fabens" and
// "cross-validation mixed c". Parameters bear the names that growth.Fit gives them.
func (s Species) Estimates(model string) table.Table {
	t := printed("coral_estimates.csv", string(s), model)
	t.Title = fmt.Sprintf("Published: %s, %s", s, model)
	if t.Len() == 0 {
		models := slices.Compact(printed("coral_estimates.csv", string(s)).Columns[0].Text)
		t.Notes = []string{fmt.Sprintf("Nothing is published under %q: the models are %s.", model, strings.Join(models, ", "))}
		return t
	}
	t.Notes, t.Columns = []string{"Published values: " + t.Columns[3].Text[0] + "."}, t.Columns[:3]
	switch {
	case s == BalanophylliaEuropaea && model == "least squares":
		t.Notes = append(t.Notes, "The printed Linf of 19.16 is a slip for 18.16, which the same fit gives in the c form.")
	case s == LeptopsammiaPruvoti && model == "mixed":
		t.Notes = append(t.Notes, "K.R and K.T are as printed, and are probably exchanged: as they stand, K is negative at Genova.")
	}
	return t
}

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

// Criteria returns the published fit of the two best mixed models, a column for
// each: AIC, BIC, logLik, df, and the minimum, quartiles and maximum of the Pearson
// residuals.
func (s Species) Criteria() table.Table {
	t := printed("coral_criteria.csv", string(s))
	t.Title, t.Notes = fmt.Sprintf("%s: fit of the two models", s), []string{"Published values: thesis Table 5.4."}
	if s == BalanophylliaEuropaea {
		t.Notes = []string{"Published values: thesis Table 5.2; paper Table 5."}
	}
	return t
}

// truthFor gives the values behind the bundled sample that a model's parameters aim at.
func (s Species) truthFor(model string) (map[string]float64, string) {
	design := BalanophylliaDesign(CForm)
	if s == LeptopsammiaPruvoti {
		design = LeptopsammiaDesign(CForm)
	}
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
