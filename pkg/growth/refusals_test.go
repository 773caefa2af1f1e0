package growth_test

import (
	"math"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestQuestionsThatAFitCannotAnswerAreRefused(t *testing.T) {
	ctx, corals := t.Context(), data.Balanophyllia()
	fit := func(m growth.Model) *growth.Result {
		m.Formula = standard
		return must(growth.Fit(corals, m))
	}
	plain, bySite, separate := fit(growth.Model{}), fit(growth.Model{Group: "site", Random: "K"}), fit(growth.Model{Group: "site", Fixed: []string{"K ~ site"}})
	tags := must(growth.Fit(designs.Tags(50).Simulate(1), growth.Model{Formula: "length2 ~ fabens(length1, dt)"}))
	falling := must(growth.Fit(corals, growth.Model{Formula: "1/length ~ a + b*age"}))
	twice := with(corals, "again", func(row int) float64 { return corals.Col("age").Elem(row).Float() })
	for want, err := range map[string]error{
		"no absolute age":               second(tags.AgeAt([]float64{40}, growth.AgeOptions{})),
		"size 2 is NaN":                 second(plain.AgeAt([]float64{4, math.NaN()}, growth.AgeOptions{})),
		"does not rise with age":        second(falling.AgeAt([]float64{0.1}, growth.AgeOptions{})),
		"needs its name in Group":       second(bySite.Band(growth.BandOptions{Scope: growth.KnownGroup})),
		`the scope "old" is not known`:  second(bySite.Band(growth.BandOptions{Scope: "old"})),
		"the model has no groups":       second(plain.Band(growth.BandOptions{Group: "Elba"})),
		"names no column of the model":  second(separate.Band(growth.BandOptions{At: "depth=3"})),
		"leave Group, At and X empty":   second(plain.Predict(corals, growth.BandOptions{X: []float64{1}})),
		"use at least 39":               second(plain.Bootstrap(ctx, growth.BootstrapOptions{Samples: 38})),
		"would destroy the model's":     second(bySite.Bootstrap(ctx, growth.BootstrapOptions{Rows: true})),
		"every sample needs them all":   second(separate.Bootstrap(ctx, growth.BootstrapOptions{By: "site"})),
		"cannot predict one that is":    second(growth.CrossValidate(ctx, separate, growth.Folds{ByGroup: true})),
		"K folds or ByGroup, not both":  second(growth.CrossValidate(ctx, bySite, growth.Folds{ByGroup: true, K: 3})),
		"needs two or more of them":     second(growth.CrossValidate(ctx, plain, growth.Folds{ByGroup: true})),
		"use from 2 to 238":             second(growth.CrossValidate(ctx, plain, growth.Folds{K: 239})),
		"comparing groups needs groups": second(growth.CompareGroups(ctx, corals, plain.Model)),
		"leave Random empty":            second(growth.CompareGroups(ctx, corals, bySite.Model)),
		"each group needs groups":       second(growth.FitEach(ctx, corals, plain.Model)),
		"set ExactREML alike":           second(growth.Compare(fit(growth.Model{Group: "site", Random: "K", REML: true}), fit(growth.Model{Group: "site", Random: "Linf", ExactREML: true}))),
		"approximates no likelihood":    second(growth.FitBayes(ctx, corals, growth.Model{Formula: standard, Likelihood: "laplace"}, bayes.Options{})),
		"no age to be misread":          second(growth.Fit(designs.Tags(50).Simulate(1), growth.Model{Formula: tags.Model.Formula, AgeError: "1"})),
		"agree in every row":            second(growth.Fit(twice, growth.Model{Formula: standard, AgeReadings: "age, again"})),
		"an SD cannot be below 0":       second(growth.Fit(corals, growth.Model{Formula: standard, AgeError: "R"})),
		"needs its columns in brackets": second(growth.Fit(corals, growth.Model{Formula: "length ~ vonbert"})),
		"one self-starting curve":       second(growth.Fit(corals, growth.Model{Formula: "length ~ vonbert(age) + gompertz(age)"})),
		"choose from vonbert":           second(growth.AverageCurves(ctx, corals, plain.Model, "gompers")),
	} {
		wantError(t, err, want)
	}
}

// These fits come with numbers, and so must say that they cannot be trusted.
func TestADoubtfulIntegralIsSaidToBe(t *testing.T) {
	slow.Skip(t)
	rings := designs.Rings(60).Simulate(1)
	rings = with(rings, "x", func(row int) float64 { return float64(row % 7) })
	for want, m := range map[string]growth.Model{
		"They could not be checked": {Formula: "length ~ exp(a)*(1 - exp(-exp(k)*(age - t0)))^exp(m) + exp(c*x)", Group: "id", Random: "a + k + t0 + m + c", Diagonal: true, Likelihood: "nlme",
			Start: map[string]float64{"a": 6.5, "k": -1.3, "t0": 0, "m": 0, "c": 0.1}},
		"too coarse to be trusted": {Formula: atAge, AgeError: "2"},
	} {
		df := rings
		if m.AgeError != "" {
			df = simulate(1, 60, 12, 0.002, vonbert)
		}
		wantIn(t, warned(must(growth.Fit(df, m))), want)
	}
}

// With one row a tag, a power variance hides an effect that scales the curve, and no other.
func TestSingleRowsAreRefusedOnlyWhereTheVarianceHidesThem(t *testing.T) {
	df := with(simulate(1, 200, 12, 0.5, vonbert), "id", func(row int) float64 { return float64(row) })
	m := growth.Model{Formula: standard, Group: "id", Random: "Linf", Variance: "power", Likelihood: "laplace"}
	wantError(t, second(growth.Fit(df, m)), "cannot be told from residual error")
	m.Formula, m.Random = atAge, "t0"
	wantIn(t, warned(must(growth.Fit(df, m))), "Every id has a single row")
}

func TestABoundaryIsExplainedOnce(t *testing.T) {
	df := with(simulate(1, 48, 12, 0, vonbert), "length", func(row int) float64 { return vonbert(float64(row/4+1)) + 0.2*float64(1-2*((row+row/4)%2)) })
	df = with(df, "age", func(row int) float64 { return float64(row/4 + 1) })
	if fit := must(growth.Fit(df, growth.Model{Formula: standard, Group: "site", Random: "Linf"})); strings.Count(warned(fit), "The fit is valid") != 1 {
		t.Errorf("the warnings are %q", fit.Warnings)
	}
}
