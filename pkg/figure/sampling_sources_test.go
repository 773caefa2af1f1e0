package figure

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestSourcesShareOneCurve(t *testing.T) {
	tags := designs.ExactTags(40, 0.2).Simulate(1)
	fit, err := growth.Fit(tags, growth.Model{Formula: "length2 ~ fabens(length1, dt)", Also: []growth.Source{
		{Data: designs.WithinSizes(80, 0, math.Inf(1)).Simulate(2), Formula: "length ~ vonbert(age)"},
	}})
	if err != nil {
		t.Fatal(err)
	}
	f := Fitted(fit)
	wantTexts(t, f, "Recaptures", "Size at age", "All sources")
	// The band comes first, and then the tags' segments and their recaptures.
	recaptures := f.charts[0].panels[0].layers[2]
	release := fit.Estimate("t0") - math.Log1p(-tags.Col("length1").Float()[0]/fit.Estimate("Linf"))/fit.Estimate("K")
	if got, want := recaptures.x[0], release+tags.Col("dt").Float()[0]; math.Abs(got-want) > 1e-3 || len(recaptures.x) != 40 {
		t.Errorf("the first of %d recaptures is at age %v, want %v", len(recaptures.x), got, want)
	}
}

func TestWeightedPointsAreSized(t *testing.T) {
	fit, err := growth.Fit(designs.Stratified(1000, 4).Simulate(1), growth.Model{Formula: "length ~ vonbert(age)", Stratified: "5"})
	if err != nil {
		t.Fatal(err)
	}
	if total := floats.Sum(observations(fit).points().sizes); math.Abs(total-1000) > 1e-9 {
		t.Errorf("the points stand for %v fish, want all 1000", total)
	}
}
