package data

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

var coralUpdate = flag.Bool("update-corals", false, "rewrite the simulated coral files from their generator")

func TestCoralSamplesAreWhatTheGeneratorMakes(t *testing.T) {
	for file, design := range map[string]CoralDesign{
		"balanophyllia_simulated.csv": BalanophylliaDesign(CForm), "leptopsammia_simulated.csv": LeptopsammiaDesign(CForm),
	} {
		made := table.FromFrame("", design.Simulate(CoralSeed)).CSV()
		if *coralUpdate {
			if err := os.WriteFile(file, []byte(made), 0o600); err != nil {
				t.Fatal(err)
			}
		} else if stored, _ := coralFiles.ReadFile(file); made != string(stored) {
			t.Errorf("%s is stale: run go test ./data -run Coral -update-corals", file)
		}
	}
}

// A rising curve takes the median age to the median length, so with the errata
// mended each published model should be within an SD of the medians in the thesis's
// Tables 4.2 and 4.3. As printed, the Balanophyllia c form gives 0 mm at Calafuria.
func TestCoralDesignsMatchTheObservedMedians(t *testing.T) {
	for species, design := range map[Species]func(Form) CoralDesign{BalanophylliaEuropaea: BalanophylliaDesign, LeptopsammiaPruvoti: LeptopsammiaDesign} {
		medians := species.Description().Columns[5].Values
		observed, sd := medians[7:], species.Description().Columns[4].Values[7:]
		for _, form := range []Form{StandardForm, CForm} {
			d := design(form)
			for i, s := range d.Sites {
				linf, k := d.Curve(s)
				if got := linf * (1 - math.Exp(-k*medians[i])); math.Abs(got-observed[i]) > sd[i] {
					t.Errorf("%s, %s, %s: %.1f mm at the median age, but %.1f observed", species, form, s.Name, got, observed[i])
				}
			}
		}
	}
}

func TestBesidePairsRowsByName(t *testing.T) {
	fit, err := growth.Fit(Balanophyllia(), growth.Model{Formula: "length ~ vonbertc(age)", Fixed: []string{"c ~ T"}, Group: "site", Random: "c"})
	if err != nil {
		t.Fatal(err)
	}
	got := BalanophylliaEuropaea.Beside("mixed c", fit)
	row := slices.Index(got.Columns[0].Text, "c.T") // printed as 0.02 with SE 1.2
	if !got.Simulated || got.Columns[1].Values[row] != 0.02 || got.Columns[2].Values[row] != fit.Estimate("c.T") || got.Columns[5].Values[row] != 1.2 {
		t.Error(got)
	}
	if (CoralDesign{}).Simulate(1).Err == nil || Species("none").Beside("x", fit).Len() != got.Len() {
		t.Error("an empty design or an unknown species was mishandled")
	}
}

func TestBesideCurvesPairsRowsByMethod(t *testing.T) {
	fit, err := growth.Fabens(Leptopsammia(), growth.Columns{Size: "length", Age: "age"})
	if err != nil {
		t.Fatal(err)
	}
	got := LeptopsammiaPruvoti.BesideCurves(nil, fit, (*growth.Result)(nil))
	linf, published := got.Columns[1].Values, got.Columns[2].Values
	// Thesis Table 5.3 gives the generator's 10.1, and its section 5.2 gives 7.94.
	if !got.Simulated || linf[0] != 10.1 || linf[1] != fit.Linf || published[1] != 7.94 || !math.IsNaN(linf[2]) {
		t.Error(got)
	}
}

func TestBesideEffectsMendsTheExchangedColumns(t *testing.T) {
	fit, err := growth.Fit(Balanophyllia(), growth.Model{Formula: "length ~ vonbertc(age)", Group: "site", Random: "Linf + c"})
	if err != nil {
		t.Fatal(err)
	}
	got := BalanophylliaEuropaea.BesideEffects(nil, fit)
	// Thesis Table 5.1 prints b1 = 14.0 and b2 = -3.3 for Elba.
	c, elba := got.Columns, slices.Index(fit.Groups(), "Elba")
	if c[1].Values[elba] != fit.RandomEffects().Columns[1].Values[elba] || c[2].Values[elba] != -3.3 || c[4].Values[elba] != 14 {
		t.Error(got)
	}
}

// In every row AIC is 2·df − 2·logLik, to within the rounding of the printed values.
func TestBesideCriteriaKeepsItsColumnsInOrder(t *testing.T) {
	fit, err := growth.Fit(Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []Species{BalanophylliaEuropaea, LeptopsammiaPruvoti} {
		got := s.BesideCriteria(fit, nil)
		for row := range 3 {
			var v []float64
			for _, c := range got.Columns[1:] {
				v = append(v, c.Values[row])
			}
			if math.Abs(v[2]-2*(v[0]-v[1])) > 1.5 || !slices.IsSorted(v[4:]) || !got.Simulated {
				t.Error(got)
			}
		}
	}
}

func ExampleSpecies_Validations() {
	fmt.Println(BalanophylliaEuropaea.Validations())
	// Output:
	// Published: Balanophyllia, cross-validation
	// model    CV1   CV2   CV3
	// ------  ----  ----  ----
	// Fabens  1.09  4.32  4.94
	// c form  0.05  1.17  1.40
	// Published values: paper Table 6.
}

func ExampleBalanophyllia() {
	fmt.Println(Balanophyllia().Nrow(), Leptopsammia().Nrow(), Balanophyllia().Names())
	// Output: 238 179 [site coast age length R T origin]
}
