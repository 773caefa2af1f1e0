package growth_test

import (
	"cmp"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

const general = "length ~ vonbert(age)"

// fromR gives the data of testdata/tests.R, and a check against its values.
func fromR(t *testing.T) (few, many dataframe.DataFrame, agrees func(name string, got, relative float64)) {
	reference := readJSON[struct {
		Few, Many map[string][]float64
		Values    map[string]float64
	}](t, "tests.json")
	return frameOf(reference.Few), frameOf(reference.Many), func(name string, got, relative float64) {
		t.Helper()
		near(t, name, got, reference.Values[name], relative*math.Abs(reference.Values[name]))
	}
}

func column(t table.Table, name string) []float64 {
	return t.Columns[slices.IndexFunc(t.Columns, func(c table.Column) bool { return c.Name == name })].Values
}

func TestSummaryAgreesWithR(t *testing.T) {
	few, _, agrees := fromR(t)
	fit := must(growth.Fit(few, growth.Model{Formula: general}))
	var written struct {
		AIC, AICc, BIC, Sigma float64
		Coefficients          map[string]struct{ T, P, DF float64 }
	}
	if err := json.Unmarshal(must(json.Marshal(fit)), &written); err != nil {
		t.Fatal(err)
	}
	t0 := fit.Coefficient("t0")
	for name, values := range map[string][]float64{
		"t":   {t0.T, column(fit.Table(), "t")[2], written.Coefficients["t0"].T},
		"p":   {t0.P, column(fit.Table(), "p")[2], written.Coefficients["t0"].P},
		"aic": {fit.AIC, written.AIC}, "aicc": {fit.AICc, written.AICc}, "bic": {fit.BIC, written.BIC},
		"sigma": {fit.Sigma, fit.Estimate("sigma"), written.Sigma}, "covariance": {fit.Covariance("Linf", "K"), fit.Covariance("K", "Linf")},
	} {
		for _, got := range values {
			agrees(name, got, 1e-4)
		}
	}
	near(t, "df", written.Coefficients["t0"].DF, 21, 0)

	m := line
	m.Variance, m.REML = "power(age)", true
	agrees("remlBIC", must(growth.Fit(few, m)).BIC, 1e-6)
	m.REML, m.Group, m.Correlation = false, "site", "ar1"
	serial := must(growth.Fit(few, m))
	rho, acf := must(serial.Wald(0)).Of("rho"), serial.Autocorrelation(2)
	agrees("rho", rho.Estimate, 1e-3)
	agrees("rhoLower", rho.Lower, 0.01)
	agrees("rhoUpper", rho.Upper, 0.01)
	agrees("pearson", serial.Residuals().Pearson[4], 2e-3)
	agrees("acf", acf.Pearson[2], 2e-3)
	agrees("normalisedACF", acf.Normalised[2], 2e-3)
	near(t, "bound for 20 pairs", acf.Bound[2], 0.43827, 1e-4)
}

func TestFixedEffectsAreTestedByF(t *testing.T) {
	few, _, agrees := fromR(t)
	shared, origin := must(growth.Fit(few, growth.Model{Formula: general})), must(growth.Fit(few, growth.Model{Formula: standard}))
	apart := must(growth.Fit(few, growth.Model{Formula: general, Fixed: []string{"Linf + K + t0 ~ factor(site)"}}))
	test := must(growth.LikelihoodRatio(apart, shared))
	agrees("chi", test.ChiSquare, 1e-6)
	agrees("f", test.F, 1e-6)
	agrees("fp", test.P, 1e-5)
	agrees("fp", column(test.Table, "p")[1], 1e-5)
	wantIn(t, test.String(), "on 3 and 18 df")
	agrees("originP", must(growth.LikelihoodRatio(origin, shared)).P, 1e-5)

	ranking := must(growth.CompareGroups(t.Context(), few, growth.Model{Formula: general, Group: "site"}))
	at := slices.IndexFunc(ranking.Candidates, func(c growth.Candidate) bool { return c.Model.Name == "all shared" })
	agrees("fp", column(ranking.Table, "p")[at], 1e-5)
	for heading, name := range map[string]string{"AIC": "aic", "AICc": "aicc", "BIC": "bic"} {
		agrees(name, column(ranking.Table, heading)[at], 1e-6)
	}

	both := must(growth.Compare(shared, origin))
	agrees("originAIC", origin.AIC, 1e-6)
	delta := math.Abs(shared.AIC - origin.AIC)
	near(t, "ΔAIC", column(both.Table, "ΔAIC")[1], delta, 1e-9)
	near(t, "Akaike weight", column(both.Table, "weight")[0], 1/(1+math.Exp(-delta/2)), 5e-4)

	// F is exact for a line, so the bootstrap must find its p.
	sloped := line
	sloped.Fixed = []string{"a + b ~ factor(site)"}
	a, b := must(growth.Fit(few, line)), must(growth.Fit(few, sloped))
	exact := must(growth.LikelihoodRatio(a, b)).P
	drawn := must(growth.BootstrapRatio(t.Context(), a, b, growth.BootstrapOptions{Samples: 4999, Seed: 1}))
	near(t, "bootstrap p", drawn.P, exact, 3*math.Sqrt(exact*(1-exact)/5000))
	wantIn(t, drawn.String(), "Of 4999 samples")
}

func TestVariancesAreTestedOnTheirBoundary(t *testing.T) {
	_, many, agrees := fromR(t)
	fit := func(random string, diagonal bool) *growth.Result {
		m := line
		m.Group, m.Random, m.Diagonal = "site", random, diagonal
		return must(growth.Fit(many, m))
	}
	none, one, two, power := fit("", false), fit("a", false), fit("a + b", false), line
	power.Variance = "power(age)"
	for name, big := range map[string]*growth.Result{"one": one, "two": two, "diagonal": fit("a + b", true), "power": must(growth.Fit(many, power))} {
		test := must(growth.LikelihoodRatio(none, big))
		agrees(name+"Chi", test.ChiSquare, 1e-3)
		agrees(name+"P", test.P, 0.02)
	}
	agrees("secondP", must(growth.LikelihoodRatio(one, two)).P, 0.01)
}

// In a balanced one-way layout the likelihood ratio rises with the analysis of
// variance's F, whose p is exact. The groups are interleaved, so the two fits order
// their rows differently.
func TestFewGroupsAreTestedBySimulation(t *testing.T) {
	df := simulate(5, 32, 12, 1, func(float64) float64 { return 0 })
	lengths := df.Col("length").Float()
	df = with(df, "length", func(row int) float64 { return lengths[row] + 0.6*float64(row%4) })
	m := growth.Model{Formula: "length ~ m", Start: map[string]float64{"m": 0}}
	none := must(growth.Fit(df, m))
	m.Fixed = []string{"m ~ site"}
	exact := must(growth.LikelihoodRatio(none, must(growth.Fit(df, m)))).P
	m.Fixed, m.Group, m.Random = nil, "site", "m"
	test := must(growth.LikelihoodRatio(none, must(growth.Fit(df, m))))
	if near(t, "p", test.P, exact, 3*math.Sqrt(exact/float64(test.Samples))); test.Method != "parametric bootstrap" {
		t.Error(test)
	}
}

func TestAnInterceptOnTheLogScaleIsLabelled(t *testing.T) {
	few, _, agrees := fromR(t)
	fit := must(growth.Fit(few, growth.Model{Formula: standard, Log: "K", Fixed: []string{"K ~ year"}}))
	wald := must(fit.Wald(0))
	wantIn(t, wald.String(), "K at year = 0", "K at mean year")
	wantIn(t, fit.String(), "logK is for year = 0")
	near(t, "the intercept", math.Log(wald.Of("K").Upper), wald.Of("logK").Upper, 1e-9)
	agrees("meanK", wald.Of("K at mean year").Estimate, 1e-5)
	agrees("waldK", wald.Of("K at mean year").Upper, 1e-5)
	agrees("profileK", must(growth.Profile(t.Context(), fit, 0)).Of("K at mean year").Upper, 1e-5)
	agrees("profileK", must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Seed: 1})).Of("K at mean year").Upper, 0.02)
}

func TestMissingLimitsAreExplained(t *testing.T) {
	young := must(growth.Fit(simulate(1, 40, 1, 0.5, vonbert), growth.Model{Formula: standard, Log: "K"}))
	wantIn(t, must(growth.Profile(t.Context(), young, 0)).String(), "Linf has no upper limit", "logK has no lower limit")
	// K cannot pass 0 while Linf stays positive.
	young = must(growth.Fit(simulate(1, 40, 1, 0.5, vonbert), growth.Model{Formula: standard, Log: "Linf"}))
	wantIn(t, must(growth.Profile(t.Context(), young, 0)).String(), "The lower limit of K is missing")
}

func TestRestrictedFitsMustShareTheirScales(t *testing.T) {
	corals := data.Balanophyllia()
	fit := func(m growth.Model) *growth.Result {
		m.Formula, m.Group, m.Random, m.REML = cmp.Or(m.Formula, standard), "site", "K", true
		return must(growth.Fit(corals, m))
	}
	for _, pair := range [][2]growth.Model{
		{{Log: "Linf"}, {Variance: "power"}},
		{{Formula: "length ~ vonbertomega(age)"}, {}},
		{{Fixed: []string{"K ~ T"}}, {Fixed: []string{"K ~ I(10*T)"}, Variance: "power"}},
	} {
		_, err := growth.LikelihoodRatio(fit(pair[0]), fit(pair[1]))
		wantError(t, err, "different scales")
	}
	must(growth.Compare(fit(growth.Model{Fixed: []string{"K ~ T + R"}}), fit(growth.Model{Fixed: []string{"K ~ R + I(T - 18)"}, Variance: "power"})))
}

func TestNestingGoesByWhatCovariatesSpan(t *testing.T) {
	few, _, _ := fromR(t)
	fit := func(line string) *growth.Result {
		return must(growth.Fit(few, growth.Model{Formula: standard, Fixed: []string{line}}))
	}
	if test := must(growth.LikelihoodRatio(fit("K ~ year"), fit("K ~ factor(year)"))); test.DF != 3 {
		t.Error(test)
	}
	_, err := growth.LikelihoodRatio(fit("K ~ site"), fit("K ~ factor(year)"))
	wantError(t, err, "not a special case")
}

// Groups of one row leave nothing to resample within them.
func TestRowBootstrapSurvivesTinyGroups(t *testing.T) {
	df := with(simulate(1, 60, 12, 0.5, vonbert), "tag", func(row int) float64 { return float64(max(row, 1)) })
	df = with(df, "batch", func(row int) float64 { return float64(min(row, 9)) })
	for _, group := range []string{"tag", "batch", "site"} {
		fit := must(growth.Fit(df, growth.Model{Formula: standard, Group: group}))
		got, want := must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Rows: true, Samples: 399})).Of("Linf"), must(fit.Wald(0)).Of("Linf")
		near(t, "width with Group "+group, got.Upper-got.Lower, want.Upper-want.Lower, 0.25*(want.Upper-want.Lower))
	}
}

// With 120 balanced groups, resampling them estimates the Wald interval.
func TestBootstrapOfWholeGroups(t *testing.T) {
	slow.Skip(t)
	_, many, _ := fromR(t)
	sites, lengths := many.Col("site").Float(), many.Col("length").Float()
	m := line
	m.Group, m.Random = "site", "a"
	fit := must(growth.Fit(with(many, "length", func(row int) float64 { return lengths[row] + 10*math.Sin(sites[row]) }), m))
	wald := must(fit.Wald(0))
	for _, by := range []string{"site", ""} {
		drawn := must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{By: by, Samples: 399}))
		for _, name := range []string{"a", "sd.a", "sigma"} {
			got, want := drawn.Of(name), wald.Of(name)
			near(t, "lower limit of "+name+" by "+by, got.Lower, want.Lower, 0.25*(want.Upper-want.Lower))
			near(t, "upper limit of "+name+" by "+by, got.Upper, want.Upper, 0.25*(want.Upper-want.Lower))
		}
	}
	_, err := fit.Bootstrap(t.Context(), growth.BootstrapOptions{By: "age"})
	wantError(t, err, "not grouped by")
	_, err = fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: 100_000_000})
	wantError(t, err, "from 1 to 1000000")
}

func TestCompareGroupsLeavesOutALevelWithNoCurve(t *testing.T) {
	df, m := readShared(t, "../cases/fits/immature.csv"), growth.Model{Formula: general, Group: "sex"}
	got, want := must(growth.CompareGroups(t.Context(), df, m)), must(growth.CompareGroups(t.Context(), frame.Keep(df, "sex", "female", "male"), m))
	wantIn(t, got.String(), "4 rows were left out", "immature", "2 incomplete rows")
	if p := column(got.Table, "p")[0]; p != column(want.Table, "p")[0] || !slices.Equal(got.LeftOut, []string{"immature"}) {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func TestRankingsKeepWarningsAndListEachModelOnce(t *testing.T) {
	corals := data.Balanophyllia()
	ranking := must(growth.Compare(must(growth.Fit(corals, coralModel)), must(growth.Fit(corals, growth.Model{Formula: standard}))))
	wantIn(t, ranking.String(), "Only 6 groups carry")
	if text := ranking.Report().String(); strings.Count(text, "Only 6 groups carry") != 1 || len(ranking.Report().Warnings) == 0 {
		t.Error(text)
	}
	search := must(growth.Search(t.Context(), corals, growth.SearchOptions{Model: growth.Model{Formula: standard, Group: "site", Random: "K, Linf"}, Covariates: "R, T", On: "K"}))
	wantIn(t, search.String(), "Only 6 groups carry")
	names := search.Columns[0].Text
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) != len(names) || slices.Contains(names, "random Linf + K") == slices.Contains(names, "random K, Linf") {
		t.Error(search)
	}
}

// R's gnls gives this model an AIC of 280562.
func TestChooseCrossesStructureWithVariance(t *testing.T) {
	options := growth.ChooseOptions{Model: growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Group: "sex", Random: "Linf + K", Likelihood: "nlme"}, Use: "Separate Linf+K, power variance"}
	choice := must(growth.Choose(t.Context(), readShared(t, "cod_bering.csv"), options))
	near(t, "AIC", choice.Fit.AIC, 280562, 0.5)
	if slices.ContainsFunc(choice.Candidates, func(c growth.Candidate) bool { return c.Model.Random != "" }) {
		t.Error("three sexes were given random effects:\n", choice)
	}
}

func TestChooseCanBeOverruled(t *testing.T) {
	corals, options := data.Balanophyllia(), growth.ChooseOptions{Model: growth.Model{Formula: general, Hold: map[string]float64{"t0": 0}, Group: "site"}}
	best := must(growth.Choose(t.Context(), corals, options))
	near(t, "the best AIC", best.Fit.AIC, slices.Min(column(best.Table, "AIC")), 1e-3)
	options.Use = "3"
	near(t, "the third", must(growth.Choose(t.Context(), corals, options)).Fit.AIC, best.Candidates[2].AIC, 0)
	options.Use = "one curve"
	near(t, "one curve", must(growth.Choose(t.Context(), corals, options)).Fit.AIC, must(growth.Fit(corals, growth.Model{Formula: standard})).AIC, 1e-6)
	options.Use = "the nicest"
	_, err := growth.Choose(t.Context(), corals, options)
	wantError(t, err, "random K, power variance")
}

// With one parameter there is nothing to refit, and for a line the profile is the Wald interval.
func TestProfileOfOneParameter(t *testing.T) {
	fit := must(growth.Fit(small, growth.Model{Formula: "length ~ b*age"}))
	got, want := must(growth.Profile(t.Context(), fit, 0)).Of("b"), must(fit.Wald(0)).Of("b")
	near(t, "lower", got.Lower, want.Lower, 1e-6)
	near(t, "upper", got.Upper, want.Upper, 1e-6)
}

// A ρ or a constant that cannot be negative halves p (Self and Liang 1987). Three
// correlated effects have Kuriki's (1993) weights.
func TestOtherBoundaries(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(1, 0)), map[string][]float64{}
	for id := range 110 {
		effect := 0.5 * rng.NormFloat64()
		for age := 1.0; age <= 5; age++ {
			columns["id"], columns["age"] = append(columns["id"], float64(id)), append(columns["age"], age)
			columns["y"] = append(columns["y"], age+effect+(1+age*age/20)*rng.NormFloat64())
		}
	}
	for _, c := range []struct {
		small, big growth.Model
		weights    []float64 // for 1, 2 ... df
	}{
		{growth.Model{}, growth.Model{Correlation: "car1(age)"}, []float64{0.5}},
		{growth.Model{}, growth.Model{Correlation: "ar1"}, []float64{1}},
		{growth.Model{Variance: "power(age)"}, growth.Model{Variance: "constpower(age)"}, []float64{0.5}},
		{growth.Model{Variance: "power(age)"}, growth.Model{Variance: "power(age)", Random: "a + b + c"}, []float64{0.1036, 0.2251, 0.2929, 0.2251, 0.1036, 0.0249}},
	} {
		c.small.Formula, c.big.Formula, c.big.Group = "y ~ a + b*age + c*age^2", "y ~ a + b*age + c*age^2", "id"
		test, want := must(growth.LikelihoodRatio(must(growth.Fit(frameOf(columns), c.small)), must(growth.Fit(frameOf(columns), c.big)))), 0.0
		for i, w := range c.weights {
			want += w * distuv.ChiSquared{K: float64(i + 1)}.Survival(test.ChiSquare)
		}
		near(t, c.big.String(), test.P, want, 1e-3*want)
	}
}

func TestSearchCanRankByBIC(t *testing.T) {
	few, _, _ := fromR(t)
	r := must(growth.Search(t.Context(), few, growth.SearchOptions{Model: growth.Model{Formula: standard, Group: "site"}, Covariates: "year", BIC: true}))
	fitted := slices.DeleteFunc(slices.Clone(column(r.Table, "BIC")), math.IsNaN)
	near(t, "ΔBIC", column(r.Table, "ΔBIC")[1], fitted[1]-slices.Min(fitted), 1e-9)
	if wantIn(t, r.String(), "site has 2 levels", "Linf + K ~ factor(site); power variance", "K ~ year"); !slices.IsSorted(fitted) || r.Criterion != "BIC" {
		t.Error(r)
	}
}
