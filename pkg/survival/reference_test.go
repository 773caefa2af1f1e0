package survival_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// fromR holds the answers of testdata/inference.R.
var fromR = func() (r struct {
	Sigma, RSS, LogLik, BIC, ExactUsed, ExactCurveP            float64
	Polynomial, PolynomialSE, At, Fitted, BandLower, BandUpper []float64
	Lower, Upper, QuadraticSE, Quartic, QuarticSE              []float64
	Difference, Studentised                                    []float64
	FewDensity, FewSurvival, ExactP, ExactCautious             []float64
}) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/inference.json")), &r); err != nil {
		panic(err)
	}
	return r
}()

func values(p survival.Parameters) []float64 { v := p.Values(); return v[:] }

// same allows each value an error of tolerance times the larger of its size and floor.
func same(t *testing.T, what string, got, want []float64, tolerance, floor float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= tolerance*max(math.Abs(w), floor) }) {
		t.Errorf("%s is %.8g, want %.8g", what, got, want)
	}
}

func column(t table.Table, name string) []float64 {
	return t.Columns[slices.IndexFunc(t.Columns, func(c table.Column) bool { return c.Name == name })].Values
}

func says(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

func decoded[T any](v json.Marshaler) (out T) {
	if err := json.Unmarshal(must(v.MarshalJSON()), &out); err != nil {
		panic(err)
	}
	return out
}

func TestEveryNumberOfAFitMatchesR(t *testing.T) {
	fit := must(survival.Fit(data.Gracilaria(), by(survival.OLS)))
	printed := decoded[struct {
		Sigma, Objective, LogLik, BIC, DF float64
		Polynomial                        []struct{ Estimate, SE float64 }
		Coefficients                      map[string]struct{ Estimate, SE float64 }
	}](fit)
	same(t, "JSON", []float64{printed.Sigma, printed.Objective, printed.LogLik, printed.BIC, printed.DF, printed.Polynomial[2].Estimate, printed.Polynomial[2].SE,
		printed.Coefficients["b0"].Estimate, printed.Coefficients["b0"].SE},
		[]float64{fromR.Sigma, fromR.RSS, fromR.LogLik, fromR.BIC, 5, fromR.Polynomial[2], fromR.PolynomialSE[2], fit.Estimate.B0, fit.SE.B0}, 1e-8, 0)
	predicted := fit.Predict(fromR.At...)
	for what, pair := range map[string][2][]float64{
		"polynomial": {column(fit.Polynomial(), "estimate"), fromR.Polynomial}, "its SE": {column(fit.Polynomial(), "SE"), fromR.PolynomialSE},
		"estimate": {column(fit.Table(), "estimate"), values(fit.Estimate)}, "SE": {column(fit.Table(), "SE"), values(fit.SE)},
		"lower": {column(fit.Table(), "lower 95%"), fromR.Lower}, "upper": {column(fit.Table(), "upper 95%"), fromR.Upper},
		"fitted": {column(predicted, "survival"), fromR.Fitted}, "band below": {column(predicted, "lower 95%"), fromR.BandLower}, "band above": {column(predicted, "upper 95%"), fromR.BandUpper},
	} {
		same(t, what, pair[0], pair[1], 1e-6, 0)
	}
	says(t, fit.String(), "residual SD 0.104 on 101 df")
	if len(predicted.Notes) != 0 || len(fit.Predict(50).Notes) != 1 || len(fit.Predict(-1).Notes) != 1 {
		t.Error("only a prediction outside the data should carry a note")
	}

	m := by(survival.OLS)
	m.Degree = 2
	same(t, "SE of a parabola", values(must(survival.Fit(data.Gracilaria(), m)).SE)[:3], fromR.QuadraticSE[:3], 1e-5, 0)
	m.Degree = 4
	quartic := must(survival.Fit(data.Gracilaria(), m))
	same(t, "quartic", values(quartic.Estimate), fromR.Quartic, 1e-6, 0)
	same(t, "its SE", values(quartic.SE), fromR.QuarticSE, 1e-5, 0)
}

func TestStatisticsMatchR(t *testing.T) {
	model := by(survival.OLS)
	model.Group = "stage"
	for statistic, want := range map[survival.Statistic][]float64{"": fromR.Studentised, "Paper": fromR.Difference} {
		c := must(survival.Permute(t.Context(), frame.Keep(data.Gracilaria(), "stage", "female", "male"), survival.PermutationOptions{Model: model, Statistic: statistic, Permutations: 19}))
		test := c.Tests[0]
		same(t, "statistic", values(test.Statistic), want, 1e-5, 0)
		same(t, "difference", values(test.Difference), fromR.Difference, 1e-7, 0)
		vopt := decoded[struct {
			Tests []struct{ Parameters map[string]map[string]float64 }
		}](c).Tests[0].Parameters["Vopt"]
		same(t, "JSON", []float64{vopt["statistic"], vopt["difference"], vopt["p"], vopt["pAdjusted"], vopt["pCautious"], column(c.Table(), "p Vopt")[0]},
			[]float64{want[1], fromR.Difference[1], test.P.Vopt, test.P.Vopt, test.Cautious.Vopt, test.P.Vopt}, 1e-5, 0)
		says(t, c.String(), map[survival.Statistic]string{"": "(studentised)", "Paper": "as in the paper"}[statistic])
	}
}

// R enumerates all 252 splits of ten rows; 40,000 random ones agree to 3 SEs.
func TestPValuesMatchCompleteEnumeration(t *testing.T) {
	df := dataframe.New(series.New(fromR.FewDensity, series.Float, "density"), series.New(fromR.FewSurvival, series.Float, "survival"),
		series.New(strings.Split("aaaaabbbbb", ""), series.String, "stage"))
	model := by(survival.OLS)
	model.Degree = 2
	options := survival.PermutationOptions{Model: model, By: "stage", Statistic: survival.Difference, Permutations: 40_000, Alpha: 0.01}
	test := must(survival.Permute(t.Context(), df, options)).Tests[0]
	same(t, "p", values(test.P)[:3], fromR.ExactP, 0.007, 1)
	same(t, "cautious p", values(test.Cautious)[:3], fromR.ExactCautious, 0.007, 1)
	same(t, "share used", []float64{float64(test.Used) / 40_000, float64(test.NoPeak) / 40_000}, []float64{fromR.ExactUsed, 1 - fromR.ExactUsed}, 0.004, 1)
	if !math.IsNaN(test.P.B1) {
		t.Errorf("a parabola has no b1, yet its p is %v", test.P.B1)
	}
	options.Alpha, options.Permutations = 0.08, 4000 // between the two p-values of Vopt
	says(t, must(survival.Permute(t.Context(), df, options)).String(), "The difference in Vopt between a and b rests on setting aside", "Vopt differs")

	options.Model.Degree, options.Statistic, options.Permutations = 1, survival.Studentised, 20_000
	lines := must(survival.Permute(t.Context(), df, options))
	printed := decoded[struct {
		Tests []struct{ PCurve, PCurveAdjusted, UsedCurve float64 }
	}](lines).Tests[0]
	same(t, "p of the curve", []float64{column(lines.Table(), "p curve")[0], printed.PCurve, printed.PCurveAdjusted}, slices.Repeat([]float64{fromR.ExactCurveP}, 3), 0.007, 1)
	if says(t, lines.String(), "a has no peak"); printed.UsedCurve != 20_000 || !math.IsNaN(lines.Tests[0].P.Vopt) {
		t.Error(lines)
	}
}
