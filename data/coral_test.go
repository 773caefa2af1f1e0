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

func ExampleBalanophyllia() {
	fmt.Println(Balanophyllia().Nrow(), Leptopsammia().Nrow(), Balanophyllia().Names())
	// Output: 238 179 [site coast age length R T origin]
}
