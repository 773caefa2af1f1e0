package growth_test

import (
	"math"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/growth/internal/curves"
	"github.com/littoral-go/littoral/pkg/table"
)

// says checks a result's Methods for each phrase, or for its absence after "not ".
func says(t *testing.T, phrases ...string) func(table.Describer, error) {
	return func(result table.Describer, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		text := result.Methods().String()
		for _, phrase := range append(phrases, "The data are simulated.", "Littoral "+release.Version) {
			if wanted, not := strings.CutPrefix(phrase, "not "); strings.Contains(text, wanted) == not {
				t.Errorf("want %q in\n%s", phrase, text)
			}
		}
		if unknown := citation.Unknown(text); unknown != nil {
			t.Errorf("no reference for %q", unknown)
		}
	}
}

func TestMethodsDescribeTheModel(t *testing.T) {
	df := frame.Derive(data.Balanophyllia(), "young-ness", func(v ...float64) float64 { return math.Sqrt(13.5 - v[0]) }, "age") // missing for the one aged 14
	df = frame.Derive(frame.Derive(df, "big", func(v ...float64) float64 { return math.Floor(v[0] / 8) }, "length"), "n", func(...float64) float64 { return 2 }, "age")
	const f = "length ~ vonbert0(age)"
	for _, c := range []struct {
		model   growth.Model
		phrases []string
	}{
		{growth.Model{Formula: f}, []string{"All 238 rows", "least squares", "a constant SD", "μ = Linf·(1 − exp(−K·age))", "von Bertalanffy L (1938)", "not random", "not Kenward"}},
		{growth.Model{Formula: "length ~ vonbert(age)", Hold: map[string]float64{"t0": 0}, Log: "K", Fixed: []string{"K ~ coast + coast:R"}, Weights: "young-ness"},
			[]string{"t0 was held at 0", "ln K = β₀ + β₁[coast] + β₂[coast]·R", "Of 238 rows, 237 were used, after dropping 1", "(σ/√young-ness)·ε"}},
		{growth.Model{Formula: f, Group: "site", Random: "K", Variance: "exp*ident(coast)", Correlation: "ar1", Likelihood: "nlme", REML: true},
			[]string{"between the 6 sites", "σ·exp(θ₁·μ)·θ₂[coast]", "autocorrelation within each site", "restricted maximum", "Lindstrom MJ", "counted between and within", "not Kenward"}},
		{growth.Model{Formula: f, Group: "site", Random: "Linf + K", Diagonal: true, Likelihood: "laplace"},
			[]string{"by uncorrelated normal", "b[K, site] ~ Normal(0, τ[K, site]²)", "Laplace's", "Satterthwaite FE", "not Lindstrom"}},
		{growth.Model{Formula: f, Group: "site", Random: "Linf + K"}, []string{"by correlated normal", "Normal(0, Σ[site])", "over the distribution of its effects"}},
		{growth.Model{Formula: f, Group: "site", Random: "Linf"}, []string{"Kenward MG"}},
		{growth.Model{Formula: f, Group: "site", Random: "K", Likelihood: "quadrature", Family: "lognormal"}, []string{"adaptive quadrature", "curve is the median", "ln length = ln μ"}},
		{growth.Model{Formula: f, Effects: []string{"K | site/age"}, Likelihood: "laplace"}, []string{"levels of age within site", "K = β₀ + b[K, site] + b[K, age]"}},
		{growth.Model{Formula: f, Family: "gamma"}, []string{"constant coefficient of variation", "length ~ Gamma"}},
		{growth.Model{Formula: f, Family: "student", AgeError: "10%"}, []string{"ε ~ t(ν)", "10% of the true age", "Carroll RJ", "age is here the true age"}},
		{growth.Model{Formula: "big ~ a + b*age", Family: "binomial", Trials: "n", Link: "cloglog"}, []string{"Binomial(n, p), with cloglog(p) = μ", "μ = a + b·age", "not Bertalanffy"}},
	} {
		says(t, c.phrases...)(growth.Fit(df, c.model))
	}
	says(t, "K ~ normal(0.2, 0.1)", "seed 4", "Hoffman MD", "not maximum likelihood", "not Wald")(
		growth.FitBayes(t.Context(), df, growth.Model{Formula: f}, bayes.Options{Priors: []string{"K ~ normal(0.2, 0.1)"}, Seed: 4}))
	failed, _ := growth.Fit(df, growth.Model{Formula: f, Fixed: []string{"K ~ site + R"}})
	says(t, "could not be fitted", "not estimated")(failed, nil)
}

func TestEveryCurveHasItsSource(t *testing.T) {
	for _, c := range curves.Library {
		if text := c.Words; len(citation.In(text)) == 0 || citation.Unknown(text) != nil {
			t.Errorf("%s is described as %q", c.Name, text)
		}
	}
}

func TestMethodsDescribeWhatFollowsAFit(t *testing.T) {
	df, ctx := data.Balanophyllia(), t.Context()
	m := growth.Model{Formula: "length ~ vonbert0(age)", Group: "site"}
	one, _ := growth.Fit(df, m)
	apart, _ := growth.Fit(df, growth.Model{Formula: m.Formula, Fixed: []string{"K ~ site"}})
	says(t, "90% confidence intervals given are bootstrap", "39 samples drawn from the fitted model, seed 5")(one.Bootstrap(ctx, growth.BootstrapOptions{Samples: 39, Level: 0.9, Seed: 5}))
	says(t, "profile intervals")(growth.Profile(ctx, one, 0))
	says(t, "by an F test.")(growth.LikelihoodRatio(one, apart))
	says(t, "39 samples simulated from the simpler model with seed 2")(growth.BootstrapRatio(ctx, one, apart, growth.BootstrapOptions{Samples: 39, Seed: 2}))
	says(t, "4 candidate models", "Burnham KP", "the F test", "ranked first was length ~ vonbert0(age); K ~ factor(site).")(growth.CompareGroups(ctx, df, m))
	says(t, "had rank 2", "Schwarz G", "All 238")(growth.Choose(ctx, df, growth.ChooseOptions{Model: growth.Model{Formula: m.Formula}, BIC: true, Use: "2"}))
	says(t, "6 of the 6 gave a fit, from 238 rows")(growth.FitEach(ctx, df, m))
	says(t, "Holm S")(apart.Contrasts(growth.ContrastOptions{}))
	says(t, "averaged with those of the Gompertz", "Gompertz B")(growth.AverageCurves(ctx, df, growth.Model{Formula: m.Formula}, "gompertz"))
	says(t, "one of 3 folds", "238 rows were predicted")(growth.CrossValidate(ctx, one, growth.Folds{K: 3}))
	says(t, "band for the mean curve")(one.AgeAt([]float64{10}, growth.AgeOptions{Mean: true}))
	says(t, "Fabens AJ", "K = −ln(b)/Δt")(growth.Fabens(df, growth.Columns{Size: "length", Age: "age"}))
	if both := one.Methods().And(one, apart).String(); strings.Count(both, "All 238 rows") != 1 || !strings.Contains(both, "K differed between the sites (Calafuria, Elba,") {
		t.Errorf("two fits together gave\n%s", both)
	}
}
