package growth_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
)

func sampled(t *testing.T, df dataframe.DataFrame, m growth.Model, priors ...string) *growth.Result {
	t.Helper()
	fit, err := growth.FitBayes(t.Context(), df, m, bayes.Options{Priors: priors})
	if err != nil {
		t.Fatal(err, "\n", fit)
	}
	return fit
}

var (
	coralsOnce sync.Once
	coralsFit  *growth.Result
)

func sampledCorals(t *testing.T) *growth.Result {
	coralsOnce.Do(func() {
		coralsFit = sampled(t, data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ T"}, Group: "site", Random: "K"},
			"Linf ~ normal(18, 5); K ~ normal(0.2, 0.1); K.T ~ normal(0, 0.05); sd.K ~ halfnormal(0.05); sigma ~ halfnormal(3)")
	})
	return coralsFit
}

// agreesWithStan allows four times the Monte Carlo error of both samplers. Stan's answers
// are from testdata/bayes/reference.R.
func agreesWithStan(t *testing.T, name string, fit *growth.Result) {
	t.Helper()
	want := readJSON[map[string]map[string]struct{ Mean, SD, MeanError, SDError float64 }](t, "bayes/reference.json")[name]
	if len(want) != len(fit.Posterior.Parameters) {
		t.Errorf("Stan has %d parameters, and we have %v", len(want), fit.Posterior.Names())
	}
	for stan, w := range want {
		name := strings.NewReplacer("sd_species", "sd.a|species", "sd_year", "sd.a|year", "_", ".", "[1]", "").Replace(stan)
		got := fit.Posterior.Parameter(name)
		near(t, "mean of "+name, fit.Estimate(name), w.Mean, 4*math.Hypot(w.MeanError, got.SD/math.Sqrt(got.ESS)))
		near(t, "SD of "+name, got.SD, w.SD, 4*math.Hypot(w.SDError, got.SD/math.Sqrt(min(got.ESS, got.TailESS))))
	}
}

func TestBayesCoralsAgainstStan(t *testing.T) { agreesWithStan(t, "coral", sampledCorals(t)) }

func TestBayesCorrelatedEffectsAndVarianceAgainstStan(t *testing.T) {
	slow.Skip(t)
	agreesWithStan(t, "rings", sampled(t, readShared(t, "../cases/mixed/rings_simulated.csv"),
		growth.Model{Formula: "length ~ vonbert(age)", Group: "id", Random: "Linf + K", Variance: "power"},
		"Linf ~ normal(700, 200); K ~ normal(0.25, 0.2); t0 ~ normal(0, 1); sd.Linf ~ halfnormal(150); sd.K ~ halfnormal(0.15)",
		"cor.Linf.K ~ lkj(2); sigma ~ lognormal(3, 2); power ~ normal(0, 0.5)"))
}

func TestBayesCurvedRidgeAgainstStan(t *testing.T) {
	slow.Skip(t)
	t.Parallel()
	agreesWithStan(t, "chromis", sampled(t, readShared(t, "../cases/mixed/chromis.csv"),
		growth.Model{Formula: "length ~ vonbert(age)", Group: "id", Random: "Linf + K"},
		"Linf ~ lognormal(4, 1); K ~ lognormal(0, 1.5); t0 ~ normal(0, 4); sd.Linf ~ exponential(0.2); sd.K ~ exponential(18); sigma ~ exponential(0.15)"))
}

func TestBayesCrossedBinomialAgainstStan(t *testing.T) {
	slow.Skip(t)
	agreesWithStan(t, "lizard", sampled(t, readShared(t, "lizard_coral_survival.csv"),
		growth.Model{Formula: "survived ~ a + b*log(area_cm2)", Start: map[string]float64{"a": 0, "b": 0}, Family: "binomial", Effects: []string{"a | species", "a | year"}},
		"a ~ normal(0, 5); b ~ normal(0, 2); sd.a|species ~ exponential(1); sd.a|year ~ exponential(1)"))
}

// With flat priors on the coefficients and on log sigma, a line's credible and predictive
// intervals are exactly the t intervals of least squares.
func TestBayesLineGivesTheTIntervals(t *testing.T) {
	slow.Skip(t)
	df := simulate(1, 16, 8, 1, func(age float64) float64 { return 2 + 3*age })
	m := growth.Model{Formula: "length ~ a + b*age", Start: map[string]float64{"a": 0, "b": 1}, Fixed: []string{"a ~ site"}}
	fit := sampled(t, df, m, "a ~ normal(0, 1e3); b ~ normal(0, 1e3); a.siteb ~ normal(0, 1e3); a.sitec ~ normal(0, 1e3); a.sited ~ normal(0, 1e3); sigma ~ lognormal(0, 30)")
	exact := must(growth.Fit(df, m))
	same := func(what string, lower, upper, wantLower, wantUpper float64) {
		t.Helper()
		near(t, what+", lower", lower, wantLower, 0.045*(wantUpper-wantLower))
		near(t, what+", upper", upper, wantUpper, 0.045*(wantUpper-wantLower))
	}
	for _, individual := range []bool{false, true} {
		o := growth.BandOptions{X: []float64{0, 5}, Group: "b", Individual: individual, Level: 0.8}
		got, want := must(fit.Band(o)), must(exact.Band(o))
		for i := range o.X {
			same("band", got.Lower[i], got.Upper[i], want.Lower[i], want.Upper[i])
			near(t, "curve", got.Fit[i], want.Fit[i], 0.06)
		}
	}
	got, want := must(fit.Wald(0.8)).Of("b"), must(exact.Wald(0.8)).Of("b")
	same("slope", got.Lower, got.Upper, want.Lower, want.Upper)
	sigma, chi := must(fit.Wald(0.8)).Of("sigma"), distuv.ChiSquared{K: 11}
	same("sigma", sigma.Lower, sigma.Upper, exact.Sigma*math.Sqrt(11/chi.Quantile(0.9)), exact.Sigma*math.Sqrt(11/chi.Quantile(0.1)))
	age, wantAge := must(fit.AgeAt([]float64{15}, growth.AgeOptions{})), must(exact.AgeAt([]float64{15}, growth.AgeOptions{}))
	same("age", age.Lower[0], age.Upper[0], wantAge.Lower[0], wantAge.Upper[0])

	contrasts, wantContrast := must(fit.Contrasts(growth.ContrastOptions{Level: 0.8})), must(exact.Contrasts(growth.ContrastOptions{Level: 0.8})).Of("a", "a", "b")
	same("contrast", contrasts.List[0].Lower, contrasts.List[0].Upper, wantContrast.Lower, wantContrast.Upper)
	positive := distuv.StudentsT{Sigma: 1, Nu: 11}.CDF(wantContrast.T)
	near(t, "probability of its sign", column(contrasts.Table, "P(> 0)")[0], positive, 0.03)
	near(t, "the same, derived", must(fit.Derive("d = a[site=a] - a[b]")).Of("d").Positive, positive, 0.03)
	near(t, "SD of the slope", must(fit.Parameters("")).List[1].SE, exact.Coefficient("b").SE*math.Sqrt(11.0/9), 0.004)
	near(t, "its variance", fit.Covariance("b", "b"), math.Pow(fit.Coefficient("b").SE, 2), 1e-12)
}

// The expected values are worked out here from the draws.
func TestBayesAnswersForGroups(t *testing.T) {
	fit, df := sampledCorals(t), data.Balanophyllia()
	draws := func(name string) []float64 { return must(fit.Posterior.Values(name)) }
	temperature := frame.Keep(df, "site", "Elba").Col("T").Float()[0]
	linf, typical, spread := draws("Linf"), floats.AddScaledTo(draws("K"), draws("K"), temperature, draws("K.T")), draws("sd.K")
	k := floats.AddTo(draws("K"), typical, draws("b.K[Elba]"))
	byGroup, at := fit.GroupParameters(), slices.Index(fit.Groups(), "Elba")
	near(t, "K at Elba", column(byGroup, "K")[at], stat.Mean(k, nil), 1e-12)
	near(t, "its SD", column(byGroup, "SE K")[at], stat.StdDev(k, nil), 1e-12)
	near(t, "its limit", column(byGroup, "upper K")[at], must(fit.Derive("K[Elba]")).List[0].Upper, 1e-12)
	near(t, "SD of its effect", column(fit.EffectsOf("site"), "SE K")[at], stat.StdDev(draws("b.K[Elba]"), nil), 1e-12)
	near(t, "contrast", must(fit.Contrasts(growth.ContrastOptions{})).Of("K", "Elba", "Genova").Lower, must(fit.Derive("K[Elba] - K[Genova]")).List[0].Lower, 1e-12)

	rng := resample.Stream(1, 0)
	for scope, rate := range map[growth.Scope]func(i int) float64{
		growth.KnownGroup: func(i int) float64 { return k[i] },
		growth.Typical:    func(i int) float64 { return typical[i] },
		growth.NewGroup:   func(i int) float64 { return typical[i] + spread[i]*rng.NormFloat64() },
	} {
		var lengths []float64
		for i := range 10 * len(k) {
			lengths = append(lengths, -linf[i%len(k)]*math.Expm1(-5*rate(i%len(k))))
		}
		slices.Sort(lengths)
		band := must(fit.Band(growth.BandOptions{Group: "Elba", Scope: scope, X: []float64{5}, Level: 0.8}))
		near(t, string(scope)+" lower", band.Lower[0], resample.Quantile(lengths, 0.1), 0.1*stat.StdDev(lengths, nil))
		near(t, string(scope)+" upper", band.Upper[0], resample.Quantile(lengths, 0.9), 0.1*stat.StdDev(lengths, nil))
	}

	rows := fit.Residuals()
	near(t, "SD of the residuals", stat.StdDev(rows.Normalised, nil), 1, 0.03)
	var misses []float64
	for _, y := range must(fit.Replicate(false)).Y {
		misses = append(misses, floats.SubTo(y, y, rows.Fitted)...)
	}
	near(t, "spread of replicates", stat.StdDev(misses, nil), fit.Sigma*math.Sqrt(1+7.0/238), 0.02)

	var answer struct {
		Converged  bool
		AIC        *float64
		Components map[string]struct{ Estimate, SE, Lower, Upper, Rhat, ESS float64 }
	}
	if err := json.Unmarshal(must(json.Marshal(fit)), &answer); err != nil {
		t.Fatal(err)
	}
	got, want := answer.Components["sd.K"], fit.Posterior.Parameter("sd.K")
	if !answer.Converged || answer.AIC != nil || [6]float64{got.Estimate, got.SE, got.Lower, got.Upper, got.Rhat, got.ESS} != [6]float64{want.Mean, want.SD, want.Lower, want.Upper, want.Rhat, want.ESS} {
		t.Errorf("got %+v", answer)
	}
}

func TestBayesRanksByLOO(t *testing.T) {
	df, fit := data.Balanophyllia(), sampledCorals(t)
	pooled := growth.Model{Formula: "length ~ vonbert0(age)"}
	plain, exact := sampled(t, df, pooled), must(growth.Fit(df, pooled))
	// With many rows and weak priors, elpd tends to −AIC/2.
	near(t, "elpd", must(plain.LOO(t.Context())).ELPD, -exact.AIC/2, 0.6)
	if ranking := must(growth.Compare(plain, fit)); ranking.Best.Random != "K" || !(column(ranking.Table, "Δelpd")[1] < -10) {
		t.Errorf("got %v", ranking)
	}
	for want, err := range map[string]error{
		"in one way":       second(growth.Compare(exact, fit)),
		"use its LOO":      second(growth.LikelihoodRatio(plain, fit)),
		"--cross-validate": second(growth.CrossValidate(t.Context(), fit, growth.Folds{})),
		"rank several":     second(growth.Average(plain, fit)),
		"credible":         second(growth.Bootstrap(t.Context(), fit, growth.BootstrapOptions{})),
		"at any level":     second(growth.Profile(t.Context(), plain, 0)),
		"not a Bayesian":   second(exact.LOO(t.Context())),
		"Calafuria, Elba":  second(fit.Derive("K[Rome]")),
		"leave REML":       second(growth.FitBayes(t.Context(), df, growth.Model{Formula: pooled.Formula, REML: true}, bayes.Options{})),
		"Linf, K, sigma":   second(growth.FitBayes(t.Context(), df, pooled, bayes.Options{Priors: []string{"t0 ~ normal(0, 1)"}})),
	} {
		wantError(t, err, want)
	}
}

func second[T any](_ T, err error) error { return err }

func TestBayesDefaultsIgnoreUnits(t *testing.T) {
	df := data.Balanophyllia()
	ages, lengths := df.Col("age").Float(), df.Col("length").Float()
	other := with(with(df, "age", func(row int) float64 { return 365 * ages[row] }), "length", func(row int) float64 { return lengths[row] / 1000 })
	m := growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"K ~ R"}, Group: "site", Random: "K", Variance: "constpower"}
	// The priors can be read from a run that is too short to converge.
	a, _ := growth.FitBayes(t.Context(), df, m, bayes.Options{Draws: 150})
	b, _ := growth.FitBayes(t.Context(), other, m, bayes.Options{Draws: 150})
	for name, unit := range map[string]float64{"Linf": 1e-3, "K": 1.0 / 365, "K.R": 1.0 / 365, "t0": 365, "sd.K": 1.0 / 365, "sigma.typical": 1e-3, "constpower.ratio": 1, "constpower.power": 1} {
		x, y := a.Posterior.Parameter(name), b.Posterior.Parameter(name)
		near(t, "prior of "+name, y.PriorDensity(x.Median*unit)*unit/x.PriorDensity(x.Median), 1, 0.01)
		near(t, "median of "+name, y.Median/unit, x.Median, 5*x.SD*math.Sqrt(1/x.ESS+1/y.ESS))
	}
}

// With many rows the posterior is close to the likelihood, whatever the errors.
func TestBayesWithEveryKindOfError(t *testing.T) {
	slow.Skip(t)
	df := simulate(2, 160, 12, 0.4, func(age float64) float64 { return vonbert(age + 1) })
	ages, rng := df.Col("age").Float(), resample.Stream(1, 0)
	for _, name := range []string{"first", "second"} {
		df = with(df, name, func(row int) float64 { return 2 + ages[row] + 0.3*rng.NormFloat64() })
	}
	for _, m := range []growth.Model{
		{Family: "student"}, {Family: "gamma", Log: "K"}, {Family: "lognormal", Variance: "exp(age)*ident(site)"},
		{Group: "site", Correlation: "car1(age)", Weights: "first"}, {Correlation: "ar1", Variance: "power", Hold: map[string]float64{"t0": -1}},
		{Formula: "length ~ vonbert(first)", AgeReadings: "first,second"},
	} {
		if m.Formula == "" {
			m.Formula = "length ~ vonbert(age)"
		}
		fit, exact := sampled(t, df, m), must(growth.Fit(df, m))
		for _, c := range exact.Coefficients {
			near(t, m.String()+": "+c.Name, fit.Estimate(c.Name), c.Estimate, 0.4*c.SE)
			near(t, m.String()+": SD of "+c.Name, fit.Coefficient(c.Name).SE, c.SE, 0.25*c.SE)
		}
		for i, c := range exact.Components {
			if lower, upper := fit.Components[i].Interval(0.95); !c.Boundary && c.Name != "df" && !(lower < c.Estimate && c.Estimate < upper) {
				t.Errorf("%v: %s is %v, outside %v to %v", m, c.Name, c.Estimate, lower, upper)
			}
		}
		o := growth.BandOptions{X: []float64{6}, Individual: true}
		got, want := must(fit.Band(o)), must(exact.Band(o))
		near(t, m.String()+": width of the band", got.Upper[0]-got.Lower[0], want.Upper[0]-want.Lower[0], 0.1*(want.Upper[0]-want.Lower[0]))
	}
}

func TestBayesWithoutAnAsymptote(t *testing.T) {
	df, m := simulate(3, 40, 4, 0.5, func(age float64) float64 { return 2*age + 0.03*age*age }), growth.Model{Formula: "length ~ vonbert0(age)"}
	if _, err := growth.Fit(df, m); !errors.Is(err, growth.ErrNoAsymptote) {
		t.Fatalf("got %v", err)
	}
	fit := sampled(t, df, m, "Linf ~ lognormal(log(150), 0.2)")
	wantIn(t, fit.String(), "The data alone cannot fit this model", "Linf is mostly its prior")
	near(t, "early growth", must(fit.Derive("Linf*K")).List[0].Mean, 2.14, 0.1)
	young := frame.Filter(data.Balanophyllia(), "age", func(age float64) bool { return age <= 3 })
	if wantIn(t, sampled(t, young, m).String(), "no clear asymptote"); strings.Contains(sampledCorals(t).String(), "asymptote") {
		t.Error("a visible asymptote was doubted")
	}
}

func TestBayesWithAwkwardPriors(t *testing.T) {
	df, m := data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"}
	wantIn(t, sampled(t, df, m, "Linf ~ normal(180, 5)").String(), "conflict over Linf", "the data alone at 17.77")
	vague, exact := sampled(t, df, m, "K ~ gamma(0.001, 0.001); sigma ~ gamma(0.001, 0.001); Linf ~ uniform(0, 1e6)"), must(growth.Fit(df, m))
	near(t, "K", vague.Estimate("K"), exact.Estimate("K"), 0.2*exact.Coefficient("K").SE)
	near(t, "sigma held by its prior", sampled(t, df, m, "sigma ~ normal(1, 1e-6)").Sigma, 1, 1e-6)
	// Young corals do not rule out a far larger Linf than their best guess.
	young := sampled(t, frame.Filter(df, "age", func(age float64) bool { return age <= 3 }), m, "Linf ~ normal(25, 2)")
	if text := young.String() + vague.String(); strings.Contains(text, "conflict") {
		t.Error(text)
	}
}

func TestBayesThatFailsItsChecksGivesNoEstimates(t *testing.T) {
	fit, err := growth.FitBayes(t.Context(), data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"}, bayes.Options{Draws: 20})
	if !errors.Is(err, growth.ErrNoConvergence) || fit.Converged || !math.IsNaN(fit.Estimate("K")) || fit.Posterior.Len() != 80 {
		t.Fatalf("got %v, %v", fit, err)
	}
	wantIn(t, fit.String(), "Did not converge", "not for use", "Take more Draws")
	wantError(t, second(fit.Band(growth.BandOptions{})), "failed their checks")
}
