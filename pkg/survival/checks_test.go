package survival_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
)

// The right answers for these files are in the README beside them.
func sharedCase(t *testing.T, name string) dataframe.DataFrame {
	t.Helper()
	return must(frame.Read(shareddata.Path(t, "../cases/"+name)))
}

var damselfish = survival.Model{Density: "density", Survival: "survivors", Initial: "stocked"}

func TestLOLSIsFoundUnsuitedToCounts(t *testing.T) {
	m, df := damselfish, sharedCase(t, "checks/dascyllus.csv")
	m.Degree = 1
	fit := must(survival.Fit(df, m))
	got := decoded[printedFit](fit)
	if len(got.Checks) != 1 || got.Checks[0].Kind != "method" || !slices.Equal(got.Warnings, []string{got.Checks[0].Text}) || fit.Report().Leading != 1 {
		t.Fatal(fit)
	}
	says(t, got.Checks[0].Text, "0.32 at density 16", "mean observed is 0.53", "--method binomial, which gives 0.51")
	says(t, fit.Methods().Paragraph(), "evidence of an unsuitable method")
	if boot := must(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: m, Samples: 20})); boot.Fit.Record().Checked != nil {
		t.Error("a bootstrap was checked")
	}
	m.SkipChecks = true
	if off := must(survival.Fit(df, m)); len(off.Warnings) > 0 || off.At(16) != fit.At(16) {
		t.Error(off)
	}
	// Proportions at the same three densities are no more suited.
	shares := frame.Derive(df, "share", func(v ...float64) float64 { return v[0] / v[1] }, "survivors", "stocked")
	says(t, must(survival.Fit(shares, survival.Model{Density: "density", Survival: "share", Degree: 1})).String(), "set by design", "--method ols, which gives 0.52")
	says(t, must(survival.Fit(data.Gracilaria(), by(survival.LOLS))).String(), "an unsuitable method: nothing found")
}

func TestAMistypedRowIsFoundAndNumberedAsInTheSheet(t *testing.T) {
	df := counts()
	densities := df.Col("density").Float()
	densities[16] = 55 // in row 18 of the sheet
	df = frame.Where(df.Mutate(series.New(densities, series.Float, "density")), "pool != P1")
	for _, method := range []survival.Method{survival.OLS, survival.WLS, survival.Binomial} {
		m := binomial("plain")
		if m.Method = method; method == survival.Binomial {
			m.Effects = []string{"stage"} // which sorts the engine's rows
		}
		fit := must(survival.Fit(df, m))
		if got := decoded[printedFit](fit).Checks; len(got) == 0 || got[0].Kind != "influence" || !slices.Equal(got[0].Rows, []int{18}) {
			t.Error(fit)
		}
		says(t, fit.Methods().Paragraph(), "Only rows with pool != P1 were kept", "All 110 remaining records")
	}
}

func TestTenRecordsKeepTheirOverdispersion(t *testing.T) {
	m := survival.Model{Density: "V", Survival: "k", Initial: "n", Method: survival.Binomial, Degree: 1}
	fit := must(survival.Fit(sharedCase(t, "checks/ten_tanks.csv"), m))
	same(t, "p of the slope", []float64{fit.Joint.Coefficients[1].P}, []float64{0.186}, 0.005, 0)
	if len(fit.Warnings) > 0 {
		t.Error(fit)
	}
	// With no scatter at all beyond the binomial, the fit is glm's.
	even := csv("V,k,n", "1,30,40", "2,29,40", "3,31,40", "4,28,40", "5,29,40", "6,27,40")
	if fit = must(survival.Fit(even, m)); fit.Joint.Overdispersed || fit.Joint.DF != 2 {
		t.Error(fit)
	}
}

func TestGroupsWithoutAPeakShowTheirOwnCurves(t *testing.T) {
	m := survival.Model{Density: "stocked", Survival: "alive", Initial: "stocked", Method: survival.Binomial, Degree: 1, Group: "predator"}
	report := must(survival.CompareGroups(t.Context(), sharedCase(t, "questions/two_groups_no_peak.csv"), m)).Report()
	same(t, "each group's ends", column(report.Tables[1], "survival"), []float64{0.833, 0.918, 0.674, 0.126}, 6e-4, 1)
	if len(report.Warnings) > 0 {
		t.Error(report)
	}
}

func TestThreeDensitiesAreAnOrdinaryAnalysis(t *testing.T) {
	ctx, a := t.Context(), survival.Analysis{Data: sharedCase(t, "checks/dascyllus.csv"), Model: damselfish, Samples: 40, Choose: true}
	a.Model.Group, a.Model.Degree, a.Model.Labels = "predators", 3, map[string]string{"Density": "fish per coral head"}
	fit := must(a.Fit(ctx))
	warnings := slices.Concat(fit.Warnings, must(a.Groups(ctx)).Report().Warnings, must(a.Curves(ctx)).Report().Warnings)
	if fit.Model.Curve != survival.BevertonHolt || len(warnings) > 0 || must(a.MethodMatters(ctx)) {
		t.Error(fit, warnings)
	}
	says(t, must(a.Conclusion(ctx)), "Survival falls with density", "at density 4 to 0.5")
	methods := must(a.Methods(ctx)).Paragraph()
	says(t, methods, "V (fish per coral head)", "degree 2 was fitted first", "lowest AIC", "levels of predators")
	if strings.Contains(methods, "hump") || strings.Count(methods, "Standard errors") != 1 {
		t.Error(methods)
	}

	a.Choose = false
	if fit = must(a.Fit(ctx)); fit.Model.Degree != 2 || strings.Contains(fit.Methods().String(), "smax") {
		t.Error(fit.Methods())
	}
	a = survival.Analysis{Data: data.Gracilaria(), Model: by(""), Choose: true}
	if !must(a.Fit(ctx)).PeakEvident() || !must(a.MethodMatters(ctx)) {
		t.Error("the hump of the algae was not chosen")
	}
}

func TestWhereOneGroupAllSurvivesItsContrastIsByTheLikelihood(t *testing.T) {
	m := survival.Model{Density: "density", Survival: "alive", Initial: "density", Method: survival.Binomial, Degree: 1, Overdispersion: "none"}
	m.Fixed = []string{"cage"}
	fit := must(survival.Fit(sharedCase(t, "checks/all_survived.csv"), m))
	if says(t, fit.Warnings[0], "cage closed", "828.8"); !(fit.Joint.Contrasts[0].List[0].P < 1e-15 && fit.Joint.Coefficients[1].P < 1e-15) {
		t.Error(fit)
	}
}

func TestGroupsGetLinesIfTheChosenCurveDoesNotSuitOne(t *testing.T) {
	df := falling()
	survivors, cages, densities := df.Col("plain").Float(), df.Col("cage").Records(), df.Col("density").Float()
	for i := range survivors {
		if cages[i] == "closed" && densities[i] == 4 {
			survivors[i] = 30 // all of them
		}
	}
	a := survival.Analysis{Data: df.Mutate(series.New(survivors, series.Float, "plain")), Model: binomial("plain"), Samples: 20, Choose: true}
	a.Model.Group = "cage"
	says(t, must(a.Groups(t.Context())).Report().String(), "The curves differ by cage", "on the logit scale")
	says(t, must(a.Methods(t.Context())).Paragraph(), "the groups were given straight lines")
}

func TestTheCureOfPseudoreplicationNamesTheCurvesOwnParameters(t *testing.T) {
	df := falling()
	survivors, densities, depths := df.Col("plain").Float(), df.Col("density").Float(), make([]float64, df.Nrow())
	for i := range survivors { // each pool has a depth, and a slope of its own about density 19
		depths[i] = float64(i / 6 % 3)
		survivors[i] = math.Round(15 + (densities[i]-19)*0.1*(float64(i/6)-6) + float64(i%2))
	}
	df = df.Mutate(series.New(survivors, series.Float, "plain")).Mutate(series.New(depths, series.Float, "depth"))
	m := binomial("plain")
	m.Method, m.Degree, m.Fixed, m.Effects = survival.OLS, 1, []string{"Vopt ~ depth"}, []string{"pool"}
	says(t, must(survival.Fit(df, m)).Warnings[0], "depth has one value for each pool", "Vopt | pool")
}
