package data

import (
	"embed"
	"fmt"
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
	for j, name := range []string{"radiation (W/m²)", "temperature (°C)", "current (m/s)"} {
		t.Columns[2+j].Name = name
	}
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

// Validations returns the published cross-validation of Fabens' method and of the c
// form. There is none for Leptopsammia.
func (s Species) Validations() table.Table {
	fabens, c := s.Estimates("cross-validation Fabens"), s.Estimates("cross-validation mixed c")
	t := table.New(fmt.Sprintf("Published: %s, cross-validation", s), table.Text("model", "Fabens", "c form"))
	for _, name := range []string{"CV1", "CV2", "CV3"} {
		t.Columns = append(t.Columns, table.Decimals(name, 2, valueIn(fabens, name), valueIn(c, name)))
	}
	t.Notes = c.Notes
	return t
}
