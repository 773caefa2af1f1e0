package figure

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/population"
)

func TestPopulationFigures(t *testing.T) {
	r, err := population.Fit(designs.Census{Quadrats: slices.Repeat([]int{20}, 8)}.Design().Simulate(1), population.Model{
		Size: "length", Time: "year", Next: "next", Survived: "survived", Recruit: "recruit", Group: "quadrat", Samples: 100,
		Labels: map[string]string{"length": "Length (mm)"},
	})
	if err != nil {
		t.Fatal(err)
	}
	wantTexts(t, Population(r), "Length (mm), now", "Observed", "Stable", "Recruitment", "Time ahead (years)", "Simulated data")
	wantTexts(t, ReproductiveValue(r), "Reproductive value")
	if stable := StableSizes(r).charts[0].panels[0].layers[2].y; math.Abs(floats.Sum(stable)-1) > 1e-3 {
		t.Errorf("the stable sizes that are drawn sum to %v", floats.Sum(stable))
	}
	if numbers := Projection(r).charts[0].panels[0].layers[1].y; numbers[20] != r.Numbers[20].Estimate {
		t.Error(numbers)
	}
	for _, f := range []*Figure{Population(nil), Kernel(nil), Contributions(nil), CatchCurve(nil)} {
		if f.Err() == nil {
			t.Error("no result gave a figure")
		}
	}
}

func TestCatchCurve(t *testing.T) {
	m, err := population.FitAges(data.Balanophyllia(), population.AgeSample{Ages: "age", Group: "site"})
	if err != nil {
		t.Fatal(err)
	}
	f := CatchCurve(m)
	wantTexts(t, f, "Elba", "Steady mortality")
	if y := f.charts[0].panels[0].layers[1].y; math.Abs(math.Log(y[0]/y[1])-m.Groups[0].Estimate) > 1e-12 {
		t.Error(y)
	}
}
