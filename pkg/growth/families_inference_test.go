package growth_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/growth"
)

// The expected values are those of R's glm, from testdata/tests.R.
func TestInferenceForCounts(t *testing.T) {
	few, _, agrees := fromR(t)
	m := growth.Model{Formula: "alive ~ a + b*age", Family: "binomial", Trials: "trials"}
	without := must(growth.Fit(few, m))
	m.Fixed = []string{"a ~ site"}
	fit := must(growth.Fit(few, m))
	agrees("binomialZP", fit.Coefficient("a.site").P, 5e-3)
	agrees("binomialP", must(growth.LikelihoodRatio(without, fit)).P, 1e-4)
	band := must(fit.Band(growth.BandOptions{X: []float64{3}, At: "site=1"}))
	agrees("binomialUpper", band.Upper[0], 1e-4)
	near(t, "the age of that probability", must(fit.AgeAt(band.Fit, growth.AgeOptions{At: "site=1"})).Age[0], 3, 1e-6)
	agrees("binomialCV3", must(growth.CrossValidate(t.Context(), fit, growth.Folds{})).CV3, 1e-4)
	_, err := growth.Compare(fit, must(growth.Fit(few, growth.Model{Formula: m.Formula})))
	wantError(t, err, "do not both describe counts")
}

// The expected values are those of R's lm on logarithms, from testdata/tests.R.
func TestInferenceForSkewedErrors(t *testing.T) {
	few, _, agrees := fromR(t)
	m := growth.Model{Formula: "length ~ exp(a + b*log(age))", Start: map[string]float64{"a": 3, "b": 1}}
	normal := must(growth.Fit(few, m))
	m.Family = "lognormal"
	fit := must(growth.Fit(few, m))
	agrees("lognormalSE", fit.Coefficient("b").SE, 5e-3)
	band := must(fit.Band(growth.BandOptions{X: []float64{3}, Individual: true}))
	agrees("lognormalLower", band.Lower[0], 1e-4)
	agrees("lognormalUpper", band.Upper[0], 1e-4)
	candidates := must(growth.Compare(normal, fit)).Candidates
	agrees("lognormalAIC", candidates[slices.IndexFunc(candidates, func(c growth.Candidate) bool { return c.Model.Family != "" })].AIC, 1e-6)
	m.Variance = "power(age)"
	_, err := growth.LikelihoodRatio(normal, must(growth.Fit(few, m)))
	wantError(t, err, "not a special case")
}

// The truth has heavy tails: every tenth error is four times as large.
func TestHeavyTailsAreFound(t *testing.T) {
	df := simulate(1, 300, 12, 0.3, func(float64) float64 { return 0 })
	age, errors := df.Col("age").Float(), df.Col("length").Float()
	df = with(df, "length", func(row int) float64 { return vonbert(age[row]) + errors[row]*[]float64{4, 1}[min(row%10, 1)] })
	choice := must(growth.Choose(t.Context(), df, growth.ChooseOptions{Model: growth.Model{Formula: standard}}))
	if choice.Fit.Model.Family != "student" {
		t.Fatal(choice)
	}
	student := must(growth.Fit(df, growth.Model{Formula: standard, Family: "student"}))
	test := must(growth.LikelihoodRatio(student, must(growth.Fit(df, growth.Model{Formula: standard}))))
	near(t, "p over that of chi-squared", test.P/distuv.ChiSquared{K: 1}.Survival(test.ChiSquare), 0.5, 1e-9)
	band := must(student.Band(growth.BandOptions{X: []float64{5}, Individual: true}))
	want := distuv.StudentsT{Sigma: student.Sigma, Nu: student.Estimate("df")}.Quantile(0.975)
	near(t, "half the band's width", math.Min(band.Upper[0]-band.Fit[0], band.Fit[0]-band.Lower[0]), want, 0.03*want)
}
