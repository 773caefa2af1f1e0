package survival_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
)

// The expected values in this file are those that testdata/bounds.R prints.

func cages(names ...string) dataframe.DataFrame {
	all := must(frame.Read("testdata/bounds_simulated.csv"))
	return all.Filter(dataframe.F{Colname: "cage", Comparator: series.In, Comparando: names})
}

func ofCages() survival.Model {
	return survival.Model{Density: "density", Survival: "left", Initial: "initial", Curve: survival.BevertonHolt, Group: "cage"}
}

func TestRankedCurvesShareTheirErrors(t *testing.T) {
	type row struct {
		Curve, Errors string
		LogLik, DF    float64
	}
	ranking := must(survival.CompareCurves(t.Context(), cages("open", "steep"), ofCages()))
	got := map[string]row{}
	for _, r := range decoded[[]row](ranking) {
		if got[r.Curve] = r; r.Errors != "beta-binomial" {
			t.Error(r)
		}
	}
	same(t, "logLik", []float64{got["line"].LogLik, got["hump"].LogLik}, []float64{-89.90346, -84.90916}, 1e-5, 0)
	says(t, ranking.String(), "All have beta-binomial errors. Fitted alone")
	says(t, ranking.Methods().String(), "all with beta-binomial errors")

	// Here the line's misfit passes for overdispersion, and the Beverton–Holt curve leaves none.
	steep := csv("density,left,initial", "4,170,200", "8,121,200", "16,77,200", "32,44,200", "64,24,200", "4,171,200", "16,76,200")
	for _, r := range must(survival.CompareCurves(t.Context(), steep, ofCages())).Curves.Results {
		if !r.Joint.Overdispersed || r.Joint.DF != r.Model.Degree+2 || r.Record().Family.Name != "betabinomial" {
			t.Error(r)
		}
	}
	if alone := must(survival.Fit(steep, ofCages())); alone.Joint.Overdispersed {
		t.Error(alone)
	}
}

func TestACurveMayTouchASurvivalOfOne(t *testing.T) {
	m := ofCages()
	m.Overdispersion = "always"
	fit := must(survival.Fit(cages("steep"), m))
	same(t, "b and logLik", []float64{fit.Parameters()[1].Estimate, fit.Joint.LogLik}, []float64{0.1794683, -28.31456}, 1e-4, 0)
	says(t, fit.String(), "reaches a survival of 1 at density 4")
	says(t, fit.Methods().String(), "reached a survival of 1 at density 4")
	if lower := column(fit.Predict(4, 64), "lower 95%"); !math.IsNaN(lower[0]) || !(lower[1] > 0) || strings.Contains(fit.String(), "separation") {
		t.Error(fit)
	}

	// A curve that rises to 1 is the mirror image of one that falls from it.
	m.Curve = survival.Exponential
	falls := must(survival.Fit(cages("steep"), m))
	m.Density = "mirrored"
	rises := must(survival.Fit(frame.Derive(cages("steep"), "mirrored", func(v ...float64) float64 { return 68 - v[0] }, "density"), m))
	same(t, "mirrored", []float64{rises.At(64), rises.At(4), rises.Joint.LogLik}, []float64{1, falls.At(64), falls.Joint.LogLik}, 1e-4, 0)
}

func TestGroupsOnABoundAreNamedAndTested(t *testing.T) {
	for _, c := range []struct {
		cages   []string
		ratio   float64
		df      int
		b       float64 // of the open cages
		warning string
	}{
		{[]string{"open", "caged"}, 84.85619, 2, 0.01784689, "In cage caged there were no deaths in 15 records"},
		{[]string{"open", "dried"}, 85.03757, 2, 0.01784689, "In cage dried there were no survivors in 15 records"},
		{[]string{"open", "steep"}, 41.51741, 2, 0.01784305, "The best curve of steep reaches a survival of 1"},
		{[]string{"open", "steep", "caged", "dried"}, 197.02239, 6, 0.01784305, "no deaths"},
	} {
		tests := must(survival.CompareGroups(t.Context(), cages(c.cages...), ofCages()))
		if tests.Fit.Err() != nil || tests.Any.DF != c.df || !(tests.Any.P < 1e-4) || len(tests.Fit.Joint.Groups.Results) != len(c.cages) {
			t.Fatal(tests)
		}
		b := must(tests.Fit.Derive("b[open]")).List[0].Mean
		same(t, c.warning, []float64{tests.Any.ChiSquare, tests.Fit.Joint.Groups.Get("open").Parameters()[1].Estimate, b}, []float64{c.ratio, c.b, c.b}, 2e-4, 0)
		says(t, tests.String(), c.warning)
		if _, err := tests.Fit.Derive("b[caged]"); slices.Contains(c.cages, "caged") {
			says(t, err.Error(), "caged has no curve")
			says(t, tests.Methods().String(), "In caged there were no deaths", "likelihood ratio of all the records")
		}
	}

	m := ofCages()
	m.Method = survival.OLS
	same(t, "by least squares", []float64{must(survival.CompareGroups(t.Context(), cages("open", "dried"), m)).Any.ChiSquare}, []float64{89.90572}, 1e-5, 0)
	if tests := must(survival.CompareGroups(t.Context(), cages("caged", "dried"), ofCages())); !(tests.Any.P < 1e-4) || tests.Fit.Err() == nil {
		t.Error(tests)
	}
}

func TestATestOnABoundCountsPoolsOnlyIfTheyAreNested(t *testing.T) {
	slow.Skip(t)
	m := ofCages()
	m.SkipChecks = true
	for term, want := range map[string]float64{"block": 25, "cage:block": 4} { // 30 records less 5, or 6 pools less 2
		m.Effects = []string{term}
		if tests := must(survival.CompareGroups(t.Context(), cages("open", "steep"), m)); tests.Any.DenominatorDF != want || !(tests.Any.P < 0.05) {
			t.Error(term, tests)
		}
	}
	m.Effects = []string{"cage:block"}
	tests := must(survival.CompareGroups(t.Context(), cages("open", "caged"), m))
	if t.Log(tests); !(tests.Any.P < 0.05) {
		t.Error(tests)
	}
	says(t, tests.String()+tests.Methods().String(), "the test compares straight lines", "were compared as straight lines")
}
