package growth_test

import (
	"encoding/json"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// The property tests are seeded; -rapid.seed tries other cases.
func init() { _ = flag.Set("rapid.seed", "1") }

const standard = "length ~ vonbert0(age)"

func wantIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error, want one with %q", parts)
		return
	}
	wantIn(t, err.Error(), parts...)
}

// simulate gives n animals aged up to oldest, in four sites taken in turn.
func simulate(seed uint64, n int, oldest, sd float64, curve func(age float64) float64) dataframe.DataFrame {
	rng := rand.New(rand.NewPCG(seed, 0))
	age, length, site := make([]float64, n), make([]float64, n), make([]string, n)
	for i := range n {
		age[i], site[i] = oldest*float64(i+1)/float64(n), string(rune('a'+i%4))
		length[i] = curve(age[i]) + sd*rng.NormFloat64()
	}
	return table.New("", table.Numbers("age", age...), table.Numbers("length", length...), table.Text("site", site...)).Frame()
}

func vonbert(age float64) float64 { return 20 * (1 - math.Exp(-0.3*age)) }

func with(df dataframe.DataFrame, name string, value func(row int) float64) dataframe.DataFrame {
	values := make([]float64, df.Nrow())
	for row := range values {
		values[row] = value(row)
	}
	return df.Mutate(series.New(values, series.Float, name))
}

// The truth is known, in any units of length and time.
func TestCurvesStartThemselves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		linf, k := math.Pow(10, rapid.Float64Range(-2, 5).Draw(t, "log Linf")), math.Pow(10, rapid.Float64Range(-3, 2).Draw(t, "log K"))
		span, seed := rapid.Float64Range(3, 8).Draw(t, "K × oldest"), rapid.Uint64().Draw(t, "seed")
		for name, shape := range map[string]func(e float64) float64{
			"vonbert": func(e float64) float64 { return 1 - 0.9*e }, "vonbert0": func(e float64) float64 { return 1 - e },
			"vonbertc": func(e float64) float64 { return 1 - e }, "vonbertomega": func(e float64) float64 { return 1 - e },
			"gompertz": func(e float64) float64 { return math.Exp(-3 * e) }, "logistic": func(e float64) float64 { return 1 / (1 + 6*e) },
			"richards": func(e float64) float64 { return math.Pow(1-0.8*e, 2) },
		} {
			df := simulate(seed, 60, span/k, linf/5000, func(age float64) float64 { return linf * shape(math.Exp(-k*age)) })
			fit, err := growth.Fit(df, growth.Model{Formula: growth.Formula("length", name, "age")})
			if err != nil {
				t.Fatal(name, err)
			}
			got := fit.GroupParameters().Frame()
			if l, rate := got.Col("Linf").Float()[0], got.Col("K").Float()[0]; math.Abs(l/linf-1) > 0.01 || math.Abs(rate/k-1) > 0.03 {
				t.Errorf("%s: Linf %v and K %v, want %v and %v", name, l, rate, linf, k)
			}
		}
	})
}

func TestMixedFitIgnoresUnitsAndRowOrder(t *testing.T) {
	m := growth.Model{Formula: standard, Fixed: []string{"K ~ T"}, Group: "site", Random: "K", Variance: "power"}
	rapid.Check(t, func(t *rapid.T) {
		seed, scale := rapid.Uint64().Draw(t, "seed"), math.Pow(10, rapid.Float64Range(-3, 3).Draw(t, "log scale"))
		df := data.BalanophylliaDesign(data.StandardForm).Simulate(seed)
		lengths := df.Col("length").Float()
		other := with(df, "length", func(row int) float64 { return scale * lengths[row] }).Subset(rand.New(rand.NewPCG(seed, 0)).Perm(df.Nrow()))
		a, b := must(growth.Fit(df, m)), must(growth.Fit(other, m))
		slope := a.Coefficient("K.T")
		if math.Abs(a.LogLik-b.LogLik-float64(a.N)*math.Log(scale)) > 1e-3 || math.Abs(slope.Estimate-b.Estimate("K.T")) > 1e-3*slope.SE {
			t.Fatalf("%v\nbecomes\n%v", a, b)
		}
	})
}

// The full study, beside nlme, is `go run ./bench convergence`.
func TestPublishedModelsConverge(t *testing.T) {
	slow.Skip(t)
	both, onC := []string{"Linf + K ~ R + T"}, []string{"c ~ R + T"}
	for _, c := range []struct {
		design data.CoralDesign
		model  growth.Model
	}{
		{data.BalanophylliaDesign(data.CForm), coralModel},
		{data.BalanophylliaDesign(data.StandardForm), growth.Model{Fixed: both, Random: "K", Variance: "exp*power", Correlation: "ar1"}},
		{data.LeptopsammiaDesign(data.CForm), growth.Model{Fixed: onC, Random: "Linf + c", Variance: "constpower*power"}},
		{data.LeptopsammiaDesign(data.StandardForm), growth.Model{Fixed: both, Random: "Linf", Variance: "constpower*power"}},
	} {
		c.model.Formula, c.model.Group = growth.Formula("length", string(c.design.Form), "age"), "site"
		for seed := range uint64(12) {
			if fit, err := growth.Fit(c.design.Simulate(seed), c.model); err != nil || fit.DF != 11 {
				t.Errorf("%s, seed %d: %d df, %v", c.model, seed, fit.DF, err)
			}
		}
	}
}

// On about a quarter of these samples the alternation has no solution.
func TestFewSitesWithCorrelatedEffectsConverge(t *testing.T) {
	slow.Skip(t)
	direct := 0
	for seed := uint64(1); seed < 20; seed++ {
		df := data.BalanophylliaDesign(data.CForm).WithNewSites(6, seed).Simulate(seed)
		m := growth.Model{Formula: "length ~ vonbert(age)", Group: "site", Random: "Linf + K"}
		_, byDefault := growth.Fit(df, m)
		m.Likelihood = "nlme"
		fit, err := growth.Fit(df, m)
		if err != nil || byDefault != nil {
			t.Fatalf("seed %d: %v, and by default %v", seed, err, byDefault)
		}
		if !strings.Contains(fit.String(), "maximised directly") {
			continue
		}
		direct++
		m.Random = "K"
		if nested := must(growth.Fit(df, m)); fit.LogLik < nested.LogLik {
			t.Errorf("seed %d: logLik %v is below that of a special case, %v", seed, fit.LogLik, nested.LogLik)
		}
	}
	if direct == 0 {
		t.Error("no sample needed the direct search")
	}
}

func TestFailuresAreNamed(t *testing.T) {
	good := simulate(1, 40, 12, 0.3, vonbert)
	good = with(with(good, "x", func(row int) float64 { return float64(row % 5) }), "twice", func(row int) float64 { return float64(2 * (row % 5)) })
	for name, c := range map[string]struct {
		df    dataframe.DataFrame
		model growth.Model
		want  error
		says  string
	}{
		"accelerating": {simulate(1, 40, 12, 0.1, func(a float64) float64 { return a + a*a/20 }), growth.Model{Formula: standard}, growth.ErrNoAsymptote, "older animals"},
		"falling":      {simulate(1, 40, 12, 0.1, func(a float64) float64 { return 20 - a/10 }), growth.Model{Formula: standard}, growth.ErrNoGrowth, "young animals"},
		"constant":     {simulate(1, 40, 12, 0, func(float64) float64 { return 5 }), growth.Model{Formula: standard}, growth.ErrNoGrowth, "same in every row"},
		"product":      {good, growth.Model{Formula: "length ~ a*b*age", Start: map[string]float64{"a": 1, "b": 2}}, growth.ErrConfounded, "a, b"},
		"collinear":    {good, growth.Model{Formula: standard, Fixed: []string{"K ~ x + twice"}}, growth.ErrCollinear, "K.twice"},
		"two rows":     {good.Subset([]int{0, 9}), growth.Model{Formula: standard}, growth.ErrTooFewRows, "2 rows"},
		"one group":    {good.Subset([]int{0, 4, 8, 12, 36}), growth.Model{Formula: standard, Group: "site", Random: "K"}, growth.ErrTooFewRows, "two or more groups"},
		"single rows":  {good, growth.Model{Formula: "length ~ a + b*age", Group: "age", Random: "a"}, growth.ErrConfounded, "single row"},
	} {
		fit, err := growth.Fit(c.df, c.model)
		if !errors.Is(err, c.want) || !errors.Is(fit.Err(), c.want) || fit.Converged || !math.IsNaN(fit.Coefficients[0].Estimate) {
			t.Errorf("%s: %v", name, err)
		}
		wantError(t, err, c.says)
		wantIn(t, string(must(json.Marshal(fit))), `"converged":false`, `"logLik":null`, `"estimate":null`)
	}
}

func TestMistakesSayWhatToChange(t *testing.T) {
	df := with(simulate(1, 40, 12, 0.3, vonbert), "day", func(row int) float64 { return float64(row / 8) })
	for says, m := range map[string]growth.Model{
		`"age"`:                         {Formula: "length ~ vonbert(agee)"},
		"give it a value in Start":      {Formula: "length ~ q*exp(r*age)"},
		"both a parameter and a column": {Formula: "length ~ day*age", Start: map[string]float64{"day": 1}},
		"use Linf, K":                   {Formula: standard, Group: "site", Random: "t0"},
		"name the column in Group":      {Formula: standard, Random: "K"},
		"which is held":                 {Formula: standard, Hold: map[string]float64{"K": 1}, Fixed: []string{"K ~ day"}},
		"nothing to estimate":           {Formula: standard, Hold: map[string]float64{"K": 1, "Linf": 1}},
		"use power, exp":                {Formula: standard, Variance: "square"},
		"rows 1 and 5 (day = 0)":        {Formula: standard, Group: "site", Correlation: "car1(day)"},
		"day is 0 in row 1":             {Formula: standard, Variance: "power(day)"},
		"row 1, where day is 0":         {Formula: standard, Fixed: []string{"K ~ log(day)"}},
		"site":                          {Formula: "length ~ vonbert(site)"},
	} {
		_, err := growth.Fit(df, m)
		wantError(t, err, says)
	}
}

func TestWarnings(t *testing.T) {
	corals := data.Balanophyllia()
	fit := must(growth.Fit(corals, coralModel))
	wantIn(t, fit.String(), "simulated", "Only 6 groups carry 2 group-level covariates", "in the order given")
	if strings.Contains(fit.String(), "sorted by the response") {
		t.Error("unsorted rows are called sorted")
	}
	sorted := corals.Arrange(dataframe.Sort("age"), dataframe.Sort("length"))
	wantIn(t, must(growth.Fit(sorted, coralModel)).String(), "sorted by the response")

	// Every site holds the same animals, so they cannot differ.
	one := simulate(1, 20, 12, 0.3, vonbert)
	same := with(one.RBind(one).RBind(one), "site", func(row int) float64 { return float64(row / 20) })
	fit = must(growth.Fit(same, growth.Model{Formula: standard, Group: "site", Random: "K"}))
	wantIn(t, fit.String(), "estimated as zero")
	near(t, "logLik at a variance of zero", fit.LogLik, must(growth.Fit(same, growth.Model{Formula: standard})).LogLik, 1e-6)
	if sigma := must(fit.Wald(0)).Of("sigma"); !(sigma.Lower < sigma.Upper) {
		t.Errorf("sigma has no interval: %v", sigma)
	}
}

func TestResidualsFollowTheUsersRows(t *testing.T) {
	df := simulate(1, 40, 12, 0.3, vonbert)
	lengths := df.Col("length").Float()
	lengths[2] = math.NaN()
	fit := must(growth.Fit(with(df, "length", func(row int) float64 { return lengths[row] }), growth.Model{Formula: standard, Group: "site", Random: "Linf"}))
	res := fit.Residuals()
	if fit.N != 39 || fit.Dropped != 1 || !slices.Equal(res.Observed, slices.Delete(lengths, 2, 3)) || res.Rows[2] != 3 {
		t.Errorf("n %d, %d dropped, rows %v", fit.N, fit.Dropped, res.Rows)
	}
}

// Whatever is asked of a missing or failed fit, the answer is a message.
func TestNothingPanicsWithoutAFit(t *testing.T) {
	failed, _ := growth.Fit(simulate(1, 2, 12, 0.3, vonbert), growth.Model{Formula: standard})
	for _, fit := range []*growth.Result{nil, {}, failed} {
		for _, shown := range []table.Table{fit.RandomEffects(), fit.GroupParameters(), fit.Residuals().Table, fit.Autocorrelation(0).Table} {
			wantIn(t, shown.String(), fit.Err().Error()[:15])
		}
		_, band := fit.Band(growth.BandOptions{})
		_, age := fit.AgeAt([]float64{1}, growth.AgeOptions{})
		_, wald := fit.Wald(0)
		_, profile := growth.Profile(t.Context(), fit, 0)
		_, bootstrap := growth.Bootstrap(t.Context(), fit, growth.BootstrapOptions{})
		_, validation := growth.CrossValidate(t.Context(), fit, growth.Folds{})
		_, comparison := growth.Compare(fit)
		_, ratio := growth.LikelihoodRatio(fit, fit)
		if slices.Contains([]error{band, age, wald, profile, bootstrap, validation, comparison, ratio}, nil) || fit.String() == "" || !math.IsNaN(fit.Estimate("K")) {
			t.Errorf("a missing fit gave an answer: %v", fit)
		}
	}
}

// Each of 150 animals is measured at ages 1 to between 2 and 7, as from otolith rings.
// The truth is an SD of 0.2 in log Linf and 0.3 in log K.
func TestManySmallGroupsConverge(t *testing.T) {
	slow.Skip(t)
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var id, age, length []float64
		for animal := range 150 {
			u, v := rng.NormFloat64(), rng.NormFloat64()
			linf, k := 20*math.Exp(0.2*u), 0.3*math.Exp(0.3*(0.8*v-0.6*u))
			for a := range 2 + rng.IntN(6) {
				id, age, length = append(id, float64(animal)), append(age, float64(a+1)), append(length, linf*(1-math.Exp(-k*float64(a+1)))+0.4*rng.NormFloat64())
			}
		}
		df := table.New("", table.Numbers("id", id...), table.Numbers("age", age...), table.Numbers("length", length...)).Frame()
		m := growth.Model{Formula: "length ~ vonbert(age)", Group: "id", Random: "Linf + K"}
		if _, err := growth.Fit(df, m); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		m.Log = m.Random
		fit := must(growth.Fit(df, m))
		near(t, "sd.logLinf", fit.Estimate("sd.logLinf"), 0.2, 0.05)
		near(t, "sd.logK", fit.Estimate("sd.logK"), 0.3, 0.08)
	}
}
