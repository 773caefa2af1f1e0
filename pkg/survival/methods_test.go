package survival_test

import (
	"math"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

func TestMethodsSayWhatWasDone(t *testing.T) {
	df := data.Gracilaria()
	check := func(wanted ...string) func(table.Describer, error) {
		return func(result table.Describer, err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
			text := result.Methods().String()
			for _, want := range append(wanted, "The data are simulated.", "Vieira VMNCS") {
				if absent, not := strings.CutPrefix(want, "not "); strings.Contains(text, absent) == not {
					t.Errorf("want %q in\n%s", want, text)
				}
			}
			if unknown := citation.Unknown(text); unknown != nil {
				t.Errorf("no reference for %q", unknown)
			}
		}
	}
	ols := survival.Model{Density: "density", Survival: "survival", Method: survival.OLS}
	structural, robust := ols, ols
	structural.Method, structural.DensityError = survival.Structural, 0.8
	robust.Method, robust.Phi, robust.Degree = survival.IRLS, 0.5, 2
	check("All 105 records", "ordinary least squares", "b0·(1 + b1·(V − Vopt))", "delta method", "not Carroll")(survival.Fit(df, ols))
	check("density 0.8", "Carroll RJ")(survival.Fit(df, structural))
	check("φ = 0.5", "b0·(V − Vopt)²", "not delta method")(survival.Fit(df, robust))
	check("LOLS fitted it by linear-in", "WLS fitted it by weighted", "All 105")(survival.FitAll(df, ols))
	check("3 levels of stage, with 105 records")(survival.FitBy(df, ols, "stage"))
	check("repeated for each density error SD", "structural maximum")(survival.Sensitivity(t.Context(), df, survival.SensitivityOptions{Model: structural, DensityErrors: []float64{0, 0.5}}))
	check("at 90%, came from 60 bootstrap", "rows within site, with seed 7")(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: ols, Replicates: 60, Level: 0.9, Seed: 7, Within: []string{"site"}}))
	counts := frame.Derive(frame.Derive(df, "n", func(...float64) float64 { return 50 }, "density"), "alive", func(v ...float64) float64 { return math.Round(50 * v[0]) }, "survival")
	binomial := survival.Model{Density: "density", Survival: "alive", Initial: "n", Method: survival.Binomial, Overdispersion: "none"}
	check("alive ~ Binomial(n, s)", "logit(s) = smax −", "by maximum likelihood.", "line on each side", "with the normal distribution", "not for each record", "not LOLS,")(survival.Fit(counts, binomial))
	check("each of the 3 levels of stage", "binomial out of")(survival.FitBy(counts, binomial, "stage"))
	binomial.Group, binomial.Effects, binomial.Likelihood, binomial.Overdispersion = "stage", []string{"pool"}, "laplace", "always"
	check("smax varied between the levels of pool", "Laplace's", "allowed for overdispersion", "levels of stage were tested", "Holm S")(survival.CompareGroups(t.Context(), counts, binomial))
	options := survival.PermutationOptions{Model: ols, By: "stage", Within: []string{"site"}, Permutations: 39, Seed: 3, Holm: true}
	check("39 permutations of their labels within blocks of site, with seed 3", "Chung E", "Holm S", "above 0.05")(survival.Permute(t.Context(), df, options))
	options.Statistic, options.Holm = "difference", false
	check("absolute difference", "not Chung", "not Holm")(survival.Permute(t.Context(), df, options))
}
