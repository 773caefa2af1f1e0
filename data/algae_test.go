package data

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

var algaeUpdate = flag.Bool("update-algae", false, "rewrite algae_simulated.csv from its generator")

func TestAlgaeSampleIsWhatTheGeneratorMakes(t *testing.T) {
	made := table.FromFrame("", SimulateGracilaria(GracilariaSeed)).CSV()
	if *algaeUpdate {
		if err := os.WriteFile("algae_simulated.csv", []byte(made), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if made != algaeSample {
		t.Error("algae_simulated.csv is stale: run go test ./data -run Algae -update-algae")
	}
}

func TestAlgaeSeedFollowsItsRule(t *testing.T) {
	for seed := uint64(2016); ; seed++ {
		fits, err := survival.FitEach(context.Background(), SimulateGracilaria(seed), survival.Model{Density: "density", Survival: "survival", Group: "stage"})
		if clean := err == nil && len(fits.Report().Warnings) == 0; clean || seed == 2100 {
			if seed != GracilariaSeed {
				t.Errorf("the rule gives seed %d", seed)
			}
			return
		}
	}
}

func TestAlgaeComparisonPairsRowsByName(t *testing.T) {
	fits, err := survival.FitEach(context.Background(), Gracilaria(), survival.Model{Density: "density", Survival: "survival", Group: "stage"})
	if err != nil {
		t.Fatal(err)
	}
	got := GracilariaComparison(fits)
	// Table 1 of the paper prints smax = .661 for diploids.
	if got.Columns[0].Text[1] != "diploid" || got.Columns[5].Values[1] != 0.661 || got.Columns[1].Values[1] != fits.Get("diploid").Estimate.Smax ||
		got.Columns[1].Values[0] != 0.701 || !math.IsNaN(got.Columns[5].Values[0]) || !got.Simulated {
		t.Error(got)
	}
}

func ExampleGracilaria() {
	fits, err := survival.FitEach(context.Background(), Gracilaria(), survival.Model{Density: "density", Survival: "survival", Group: "stage"})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, fit := range fits.Results {
		fmt.Println(fit.Label, fit.N, "simulated:", fit.Simulated)
	}
	// Output:
	// diploid 35 simulated: true
	// female 35 simulated: true
	// male 35 simulated: true
}
