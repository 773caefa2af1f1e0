package survival_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
)

// curvesFromR holds the answers of testdata/curves.R.
var curvesFromR = func() (r map[string]jointAnswer) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/curves.json")), &r); err != nil {
		panic(err)
	}
	return r
}()

func falling() dataframe.DataFrame { return must(frame.Read("testdata/curves_simulated.csv")) }

func withCurve(curve survival.Curve, survivors string) survival.Model {
	m := binomial(survivors)
	m.Curve, m.Overdispersion = curve, "none"
	return m
}

type printedFit struct {
	Curve        string
	LogLik       float64
	Coefficients map[string]struct{ Estimate, SE, Lower, Upper float64 }
	Components   map[string]struct{ Estimate float64 }
	Ends         []struct{ Density, Survival, Lower, Upper float64 }
	Checks       []struct {
		Kind, Text string
		Rows       []int
	}
	Warnings []string
}

func TestMonotoneCurvesMatchR(t *testing.T) {
	for name, c := range map[string]struct {
		curve     survival.Curve
		survivors string
		change    func(m *survival.Model)
		// errors is the tolerance of the SEs, which for random terms have a correction that R's lack.
		errors float64
	}{
		"BevertonHolt":     {"Beverton-Holt", "plain", func(*survival.Model) {}, 0.005},
		"Exponential":      {survival.Exponential, "plain", func(*survival.Model) {}, 0.005},
		"Squares":          {survival.BevertonHolt, "plain", func(m *survival.Model) { m.Method, m.Overdispersion = survival.OLS, "" }, 0.005},
		"Timed":            {survival.BevertonHolt, "timed", func(m *survival.Model) { m.Elapsed, m.Interval = "days", 10 }, 0.005},
		"TimedExponential": {survival.Exponential, "timed", func(m *survival.Model) { m.Elapsed = "days" }, 0.005}, // whose median is 10
		"Loose":            {survival.BevertonHolt, "loose", func(m *survival.Model) { m.Method, m.Overdispersion = "", "" }, 0.02},
		"Pools":            {survival.BevertonHolt, "pooled", func(m *survival.Model) { m.Effects, m.Likelihood = []string{"pool"}, "quadrature" }, 0.1},
	} {
		m, want := withCurve(c.curve, c.survivors), curvesFromR[name]
		c.change(&m)
		got := decoded[printedFit](must(survival.Fit(falling(), m)))
		a, b := got.Coefficients["a"], got.Coefficients["b"]
		same(t, name, []float64{a.Estimate, b.Estimate, got.LogLik}, []float64{want.Estimate[0], want.Estimate[1], want.LogLik}, 2e-4, 0)
		same(t, name+": SEs", []float64{a.SE, b.SE}, want.SE[:2], c.errors, 0)
		if len(got.Warnings) > 0 && c.survivors != "plain" { // whose cages differ, which is found as overdispersion
			t.Errorf("%s warns: %q", name, got.Warnings)
		}
		if name == "Pools" {
			same(t, "the SD of pools", []float64{got.Components["sd.height"].Estimate}, want.Estimate[2:], 1e-3, 0)
		}
	}
}

func TestAMonotoneFitShowsItsLimits(t *testing.T) {
	fit, want := must(survival.Fit(falling(), withCurve(survival.Exponential, "plain"))), curvesFromR["Exponential"]
	got, a, b := decoded[printedFit](fit), want.Estimate[0], want.Estimate[1]
	same(t, "limits of b", []float64{got.Coefficients["b"].Lower, column(fit.Table(), "upper 95%")[1]}, []float64{b - 1.959964*want.SE[1], b + 1.959964*want.SE[1]}, 1e-3, 0)
	end := got.Ends[1]
	same(t, "the curve at density 40", []float64{end.Density, end.Survival, math.Sqrt(end.Lower * end.Upper)}, []float64{40, a * math.Exp(-40*b), end.Survival}, 1e-4, 0)
	lower, upper := fit.Band(0)
	same(t, "the band at 0, which is a's on the log scale", []float64{math.Log(upper/lower) / 2}, []float64{1.959964 * want.SE[0] / a}, 0.005, 0)
	says(t, fit.String(), "the exponential curve", "(--overdispersion always)", "no change with density gives p < 0.0001")
	says(t, fit.Methods().String(), "an exponential curve", "s = a·exp(−b·V)")

	boot := must(survival.Bootstrap(t.Context(), falling(), survival.BootstrapOptions{Model: withCurve(survival.Exponential, "timed"), Samples: 60}))
	if own := decoded[printedFit](boot).Coefficients["b"]; !(own.Lower < own.Estimate && own.Estimate < own.Upper && own.SE > boot.Fit.Parameters()[1].SE/2) {
		t.Error(boot)
	}
}

func TestTheHumpTakesUnequalTimes(t *testing.T) {
	m, want := withCurve(survival.Hump, "timed"), curvesFromR["TimedLine"]
	m.Degree, m.Elapsed = 1, "days"
	fit := must(survival.Fit(falling(), m))
	same(t, "a line", append(column(fit.Polynomial(), "estimate"), fit.Joint.LogLik), append(want.Estimate, want.LogLik), 1e-4, 0)
	says(t, fit.Methods().String(), "an interval of 10 in", "s(t) = s^t")
}

func TestGroupsOfAMonotoneCurveMatchR(t *testing.T) {
	m, want := withCurve(survival.BevertonHolt, "plain"), curvesFromR["Cages"]
	m.Group = "cage"
	tests := must(survival.CompareGroups(t.Context(), falling(), m))
	groups := tests.Fit.Joint.Groups.Table()
	same(t, "b and its SE", append(column(groups, "b"), column(groups, "SE b")...), []float64{want.Estimate[1], want.Estimate[3], want.SE[1], want.SE[3]}, 0.005, 0)
	same(t, "χ²", []float64{tests.Any.ChiSquare}, []float64{2 * (want.LogLik - curvesFromR["BevertonHolt"].LogLik)}, 1e-4, 0)
	gap := must(tests.Fit.Derive("b[open] - b[cage=closed]")).List[0]
	same(t, "the difference in b", []float64{gap.Mean, gap.SD}, []float64{want.Estimate[3] - want.Estimate[1], math.Hypot(want.SE[1], want.SE[3])}, 0.005, 0)

	m.Survival, m.Effects = "pooled", []string{"pool"}
	if tests = must(survival.CompareGroups(t.Context(), falling(), m)); !(tests.Any.P > 0.01) { // these cages are alike
		t.Error(tests)
	}
}

func TestCurvesAreRankedByAIC(t *testing.T) {
	ranking := must(survival.CompareCurves(t.Context(), falling(), withCurve("", "plain")))
	got := decoded[[]struct {
		Curve         string
		AIC, DeltaAIC float64
	}](ranking)
	best, second := 4-2*curvesFromR["Exponential"].LogLik, 4-2*curvesFromR["BevertonHolt"].LogLik
	if len(got) != 4 || got[0].Curve != "exponential" {
		t.Fatal(ranking)
	}
	for i, row := range got {
		if row.Curve == "bevertonholt" {
			same(t, "AIC", []float64{got[0].AIC, row.AIC, row.DeltaAIC}, []float64{best, second, second - best}, 1e-4, 0)
			same(t, "ΔAIC as shown", column(ranking.Table(), "ΔAIC")[i:i+1], []float64{second - best}, 0.05, 1)
		}
	}
	says(t, ranking.String(), "quadratic (hump)") // of three densities
}

func TestWhatAMonotoneCurveCannotDoIsRefused(t *testing.T) {
	for want, change := range map[string]func(m *survival.Model){
		`no curve "ricker"`:          func(m *survival.Model) { m.Curve = "ricker" },
		"LOLS fits only polynomials": func(m *survival.Model) { m.Method, m.Overdispersion = survival.LOLS, "" },
		"leave it out for the curve": func(m *survival.Model) { m.Degree = 2 },
		"leave out the link":         func(m *survival.Model) { m.Link = "logit" },
		"are a, b":                   func(m *survival.Model) { m.Fixed = []string{"smax ~ cage"} },
		`"a | nope"`:                 func(m *survival.Model) { m.Effects = []string{"nope"} },
		"name its column in Elapsed": func(m *survival.Model) { m.Interval = 3 },
	} {
		m := withCurve(survival.BevertonHolt, "plain")
		change(&m)
		if _, err := survival.Fit(falling(), m); err == nil {
			t.Errorf("no error, want %q", want)
		} else {
			says(t, err.Error(), want)
		}
	}
	if _, err := survival.FitBayes(t.Context(), falling(), withCurve(survival.Exponential, "plain"), bayes.Options{}); err == nil {
		t.Error("it was sampled")
	}
}

func TestARandomRateHasPositiveLimits(t *testing.T) {
	m := withCurve(survival.BevertonHolt, "pooled")
	m.Effects = []string{"b | pool"}
	fit := must(survival.Fit(falling(), m))
	b, logged := fit.Parameters()[1], fit.Joint.Limits[1]
	same(t, "limits of b", []float64{b.Lower, b.Upper}, []float64{math.Exp(logged.Lower), math.Exp(logged.Upper)}, 1e-4, 0)
}
