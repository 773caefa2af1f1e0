package survival_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
)

func stageOf(seed uint64, name string, n int, sd float64) dataframe.DataFrame {
	design := data.GracilariaDesign()
	design.N, design.DensityError, design.SurvivalError = n, 0, sd
	return design.Simulate(seed).Mutate(series.New(slices.Repeat([]string{name}, n), series.String, "stage"))
}

// The full study is `go run ./bench -samples 2000 permutation`.
func TestStudentisingHoldsTheLevelWhenTheSmallGroupIsNoisy(t *testing.T) {
	const samples = 400 // a rate of 5% then has SD 1.1%
	for statistic, limits := range map[survival.Statistic][2]float64{survival.Studentised: {0.02, 0.08}, survival.Difference: {0.15, 0.3}} {
		rate := 0.0
		for seed := range uint64(samples) {
			c := must(survival.Permute(t.Context(), stageOf(2*seed, "a", 30, 0.09).RBind(stageOf(2*seed+1, "b", 120, 0.03)),
				survival.PermutationOptions{Model: by(survival.OLS), By: "stage", Permutations: 39, Seed: seed, Statistic: statistic}))
			if c.Tests[0].P.Vopt <= 0.05 {
				rate += 1.0 / samples
			}
			if seed == 0 && statistic == survival.Difference {
				says(t, c.String(), "Prefer the studentised")
			}
		}
		if rate < limits[0] || rate > limits[1] {
			t.Errorf("%s rejects %.3f of true nulls, want %v", statistic, rate, limits)
		}
	}
}

func TestEveryMethodCanBeStudentised(t *testing.T) {
	df := stageOf(1, "a", 60, 0.02).RBind(changed(stageOf(2, "b", 60, 0.02), "density", "stage", "b", 0.7))
	models := []survival.Model{{Density: "density", Survival: "survival", Method: survival.IRLS, Phi: 0.8}, {Density: "density", Survival: "survival", Method: survival.OLS, Degree: 4}}
	for _, method := range everyMethod {
		m := by(method)
		m.DensityError /= 10
		models = append(models, m)
	}
	for _, m := range models {
		test := must(survival.Permute(t.Context(), df, survival.PermutationOptions{Model: m, By: "stage", Permutations: 29})).Tests[0]
		if !(test.P.Vopt <= 0.05 && test.Statistic.Vopt < -3) {
			t.Errorf("%s misses a peak that moved: %+v", m.Method, test)
		}
	}
	four := csv("density,survival,stage", "1,.2,a", "2,.5,a", "3,.6,a", "4,.1,a", "1,.3,b", "2,.6,b", "3,.5,b", "4,.2,b")
	says(t, must(survival.Permute(t.Context(), four, survival.PermutationOptions{Model: by(survival.OLS), By: "stage"})).String(), "too few rows for a standard error")
}

func TestThePlainDifferenceWarnsOnlyOfUnequalGroups(t *testing.T) {
	for n, warnings := range map[int]int{40: 0, 59: 0, 60: 1} {
		df := stageOf(1, "a", 40, 0.02).RBind(stageOf(2, "b", n, 0.02))
		if c := must(survival.Permute(t.Context(), df, survival.PermutationOptions{Model: by(survival.OLS), By: "stage", Permutations: 9, Statistic: survival.Difference})); len(c.Warnings) != warnings {
			t.Errorf("40 and %d rows: %q", n, c.Warnings)
		}
	}
}

func TestHolmRunsOverThePairs(t *testing.T) {
	c := must(survival.Permute(t.Context(), data.Gracilaria(), survival.PermutationOptions{Model: by(survival.OLS), By: "stage", Permutations: 199, Holm: true}))
	p := []float64{c.Tests[0].P.Vopt, c.Tests[1].P.Vopt, c.Tests[2].P.Vopt}
	same(t, "adjusted p", column(c.Table(), "p Vopt"), resample.Holm(p), 0, 0)
	if slices.Equal(p, resample.Holm(p)) {
		t.Error("the adjustment changes nothing here, so it is untested")
	}
}

func TestTooMuchWorkIsRefused(t *testing.T) {
	df, ctx, m := data.Gracilaria(), t.Context(), by(survival.OLS)
	second := func(_ result, err error) error { return err }
	for want, err := range map[string]error{
		"permutations is 1000001": second(survival.Permute(ctx, df, survival.PermutationOptions{Model: m, By: "stage", Permutations: 1_000_001})),
		"at most 476190":          second(survival.Permute(ctx, df, survival.PermutationOptions{Model: m, By: "census", Permutations: 1_000_000})),
		"at most 30":              second(survival.Permute(ctx, df, survival.PermutationOptions{Model: m, By: "true_density"})),
		`no statistic "t"`:        second(survival.Permute(ctx, df, survival.PermutationOptions{Model: m, By: "stage", Statistic: "t"})),
		"alpha is 5":              second(survival.Permute(ctx, df, survival.PermutationOptions{Model: m, By: "stage", Alpha: 5})),
		"replicates is 100000000": second(survival.Bootstrap(ctx, df, survival.BootstrapOptions{Model: m, Samples: 100_000_000})),
		"keep one":                second(survival.Bootstrap(ctx, df, survival.BootstrapOptions{Model: m, Samples: 100, Replicates: 200})),
		"samples is 100000000":    second(survival.Study(ctx, data.GracilariaDesign(), survival.StudyOptions{Samples: 100_000_000})),
	} {
		if err == nil {
			t.Fatalf("no error, want %q", want)
		}
		says(t, err.Error(), want)
	}
}

// The work blocks for ever in its first report of progress, as a huge fit would.
func TestACallReturnsWhileItsFitStillRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stuck := make(chan struct{})
	defer close(stuck)
	ctx = resample.WithProgress(ctx, func(int, int) { cancel(); <-stuck })
	if _, err := survival.Bootstrap(ctx, data.Gracilaria(), survival.BootstrapOptions{Model: by(survival.OLS)}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	if _, err := survival.FitContext(ctx, data.Gracilaria(), by("")); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestGrowthsSpellingsGiveTheSameAnswers(t *testing.T) {
	df, ctx, m := data.Gracilaria(), t.Context(), by(survival.OLS)
	m.Group = "stage"
	each := must(survival.FitEach(ctx, df, m))
	males := df.Subset(each.Get("male").Rows)
	agree(t, "males", each.Get("male").Estimate, must(survival.Fit(males, m)).Estimate, 0)
	own := must(each.Get("male").Bootstrap(ctx, survival.BootstrapOptions{Samples: 50, Seed: 3}))
	agree(t, "bootstrap SE", own.SE, must(survival.Bootstrap(ctx, males, survival.BootstrapOptions{Model: m, Replicates: 50, Seed: 3})).SE, 0)
	_, err := own.Fit.Bootstrap(ctx, survival.BootstrapOptions{Within: []string{"pool"}})
	if says(t, fmt.Sprint(err), "than the fit keeps"); own.Fit.Label != "male" || !own.Report().Simulated {
		t.Error(own)
	}
	study := must(survival.Study(ctx, data.GracilariaDesign(), survival.StudyOptions{Samples: 5, Methods: everyMethod[:1], Models: []survival.Model{{Method: survival.MLE}}}))
	if agree(t, "bias", study.Methods[1].Bias, study.Methods[0].Bias, 1e-6); math.IsNaN(study.Methods[1].Bias.Smax) {
		t.Error(study)
	}
}
