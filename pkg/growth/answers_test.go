package growth_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// For balanced groups about a mean, the effects and their errors have closed forms (Searle,
// Casella and McCulloch 1992, chapter 7), here at the fit's own variances.
func TestKnownGroupsOfABalancedDesign(t *testing.T) {
	fit := must(growth.Fit(fewSeries, growth.Model{Formula: "y ~ a + b*(x - 3.5)", Group: "g", Random: "a", Likelihood: "nlme", ExactREML: true}))
	between, within := math.Pow(fit.Estimate("sd.a"), 2), fit.Sigma*fit.Sigma/6
	shrink, y := between/(between+within), fewSeries.Col("y").Float()
	for g, label := range fit.Groups() {
		effect := shrink * (stat.Mean(y[6*g:6*g+6], nil) - stat.Mean(y, nil))
		near(t, "the effect of "+label, column(fit.RandomEffects(), "a")[g], effect, 1e-5)
		variance := within * (shrink + (1-shrink)/4)
		for individual, residual := range map[bool]float64{false: 0, true: 6 * within} {
			band := must(fit.Band(growth.BandOptions{Group: label, X: []float64{3.5}, Individual: individual}))
			near(t, "its curve", band.Fit[0], stat.Mean(y, nil)+effect, 1e-5)
			near(t, "its band", band.Upper[0]-band.Fit[0], distuv.StudentsT{Sigma: math.Sqrt(variance + residual), Nu: 19}.Quantile(0.975), 0.002)
		}
	}
}

// Away from the data a new group's band is mostly the error of the coefficients.
func TestANewGroupAddsItsVarianceToTheTypicalBand(t *testing.T) {
	fit := must(growth.Fit(designs.Tags(150).Simulate(1), growth.Model{Formula: "length2 ~ fabens(length1, dt)", Group: "id", Random: "Linf"}))
	far := frameOf(map[string][]float64{"length1": {30}, "dt": {40}})
	typical, fresh := must(fit.Predict(far, growth.BandOptions{Scope: growth.Typical})), must(fit.Predict(far, growth.BandOptions{Scope: growth.NewGroup}))
	linf := fit.Coefficient("Linf")
	near(t, "the typical band", typical.Upper[0]-typical.Fit[0], 1.98*linf.SE, 0.03*linf.SE)
	near(t, "the new group's", fresh.Upper[0]-fresh.Fit[0], 1.99*math.Hypot(linf.SE, fit.Estimate("sd.Linf")), 0.3)
}

// The order in which effects are written, and in which the groups come, changes nothing.
func TestOrderOfEffectsAndOfGroupsIsImmaterial(t *testing.T) {
	df := data.QuadratCorals(1)
	backwards := make([]int, df.Nrow())
	for row := range backwards {
		backwards[row] = df.Nrow() - 1 - row
	}
	a := must(growth.Fit(df, growth.Model{Formula: atAge, Effects: []string{"Linf + K || site", "t0 | site:quadrat"}, Likelihood: "laplace"}))
	b := must(growth.Fit(df.Subset(backwards), growth.Model{Formula: atAge, Effects: []string{"t0 | site:quadrat", "K + Linf || site"}, Group: "site", Likelihood: "laplace"}))
	near(t, "logLik", b.LogLik, a.LogLik, 1e-4)
	for _, name := range []string{"Linf", "K", "t0", "sd.K|site", "sigma"} {
		near(t, name, b.Estimate(name), a.Estimate(name), 2e-3*math.Abs(a.Estimate(name)))
	}
	for g, label := range a.Groups() {
		own := column(a.EffectsOf("site"), "K")[g]
		near(t, "the effect of "+label, column(a.RandomEffects(), "K")[g], own, 1e-12)
		near(t, "its K", column(a.GroupParameters(), "K")[g], a.Estimate("K")+own, 1e-9)
		near(t, "the same from the other fit", column(b.GroupParameters(), "K")[slices.Index(b.Groups(), label)], a.Estimate("K")+own, 1e-4)
	}
}

// A refit by nlme's algorithm would predict tags many standard errors away.
func TestFoldsKeepTheLikelihoodOfTheirFit(t *testing.T) {
	df, m := designs.Tags(200).Simulate(1), growth.Model{Formula: "length2 ~ fabens(length1, dt)", Group: "id", Random: "Linf"}
	cv := func(likelihood string) growth.Validation {
		m.Likelihood = likelihood
		return must(growth.CrossValidate(t.Context(), must(growth.Fit(df, m)), growth.Folds{K: 5, Seed: 1}))
	}
	exact := cv("laplace")
	near(t, "CV3 by default", cv("").CV3, exact.CV3, 1e-4)
	if rough := cv("nlme"); math.Abs(rough.CV3-exact.CV3) < 0.02 {
		t.Errorf("CV3 is %v by nlme's algorithm, and %v by Laplace's", rough.CV3, exact.CV3)
	}
}

// Samples drawn without their correlation would put rho near 0. Its estimate is a third of a
// standard error too low, which the bootstrap corrects and the Wald interval does not.
func TestBootstrapSamplesKeepTheirCorrelation(t *testing.T) {
	noise, draws := 0.0, simulate(1, 400, 12, 0.5, func(float64) float64 { return 0 })
	df := with(draws, "length", func(row int) float64 {
		noise = 0.7*noise + draws.Col("length").Elem(row).Float()
		return vonbert(draws.Col("age").Elem(row).Float()) + noise
	})
	fit := must(growth.Fit(df, growth.Model{Formula: standard, Correlation: "ar1"}))
	got, want := must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: 199})), must(fit.Wald(0))
	for _, name := range []string{"rho", "sigma", "Linf"} {
		width := want.Of(name).Upper - want.Of(name).Lower
		near(t, "lower limit of "+name, got.Of(name).Lower, want.Of(name).Lower, 0.3*width)
		near(t, "upper limit of "+name, got.Of(name).Upper, want.Of(name).Upper, 0.3*width)
	}

	replicates, lag := must(sampled(t, df, fit.Model).Replicate(false)), 0.0
	for _, y := range replicates.Y {
		floats.Sub(y, fit.Residuals().Fitted)
		lag += stat.Correlation(y[1:], y[:len(y)-1], nil) / float64(len(replicates.Y))
	}
	near(t, "the correlation in replicates", lag, fit.Estimate("rho"), 0.04)
}

// The expected values are R's t.test, from the means and variances of the two strata.
func TestASmallStratumAmongManyRowsKeepsItsFreedom(t *testing.T) {
	df := simulate(1, 1506, 12, 1, func(float64) float64 { return 5 })
	df = with(df, "rare", func(row int) float64 { return float64(min(row/1500, 1)) })
	y := df.Col("length").Float()
	many, few := stat.Variance(y[:1500], nil)/1500, stat.Variance(y[1500:], nil)/6
	got := must(growth.Fit(df, growth.Model{Formula: "length ~ a", Fixed: []string{"a ~ rare"}, Variance: "ident(rare)"})).Coefficient("a.rare")
	near(t, "SE", got.SE, math.Sqrt(many+few), 1e-3)
	near(t, "df", got.DF, (many+few)*(many+few)/(many*many/1499+few*few/5), 0.02)
}

// Under the identity link, one chance for all is the pooled proportion, with its textbook error.
func TestTheIdentityLinkGivesTheProportion(t *testing.T) {
	df := frameOf(map[string][]float64{"alive": {3, 7, 5, 9}, "of": {10, 20, 10, 20}})
	fit := must(growth.Fit(df, growth.Model{Formula: "alive ~ a", Family: "binomial", Trials: "of", Link: "identity"}))
	near(t, "the chance", fit.Estimate("a"), 0.4, 1e-5)
	near(t, "its SE", fit.Coefficient("a").SE, math.Sqrt(0.4*0.6/60), 1e-4)
	if got := fit.Proportions(); !slices.Equal(got, []float64{0.3, 0.35, 0.5, 0.45}) {
		t.Errorf("the proportions are %v", got)
	}
}

func TestChooseLetsOnlyTheNamedParametersVary(t *testing.T) {
	choice := must(growth.Choose(t.Context(), data.Balanophyllia(), growth.ChooseOptions{Model: growth.Model{Formula: atAge, Group: "site", Random: "K", Family: "normal"}}))
	var tried []string
	for _, c := range choice.Candidates {
		tried = append(tried, c.Model.Random)
	}
	if tried = slices.Compact(slices.Sorted(slices.Values(tried))); !slices.Equal(tried, []string{"", "K"}) {
		t.Errorf("the random effects tried are %q", tried)
	}
}

func TestChooseTriesTwoEffectsUnderItsOwnFamily(t *testing.T) {
	choice := must(growth.Choose(t.Context(), designs.Hauls(12).Simulate(1), growth.ChooseOptions{Model: growth.Model{Formula: atAge, Group: "id", Likelihood: "nlme"}}))
	if !slices.ContainsFunc(choice.Candidates, func(c growth.Candidate) bool { return len(frame.Names(c.Model.Random)) == 2 }) {
		t.Errorf("no candidate has two random effects:\n%v", choice)
	}
}

// Each quantity must be the same function of the draws that it is of a single estimate.
func TestBayesQuantitiesFollowFromTheDraws(t *testing.T) {
	corals := frame.Keep(data.Balanophyllia(), "site", "Genova", "Elba")
	// The first row alone is odd, so that a group's mean would show its loss.
	corals = with(corals, "x", func(row int) float64 { return float64(row%3) + 20*float64(1/(row+1)) })
	fit := sampled(t, corals, growth.Model{Formula: "length ~ vonbertomega(age)", Log: "K", Fixed: []string{"K ~ site + x"}, Group: "site"})
	values := func(name string) []float64 { return must(fit.Posterior.Values(name)) }
	first := corals.Col("site").Records()[0]
	x, omega, logK, slope := frame.Keep(corals, "site", first).Col("x").Mean(), values("omega"), values("logK"), values("logK.x")
	shift, linf := values("logK.siteGenova"), 0.0
	for i := range omega {
		linf += omega[i] / math.Exp(logK[i]+shift[i]+slope[i]*x) / float64(len(omega))
	}
	near(t, "the implied Linf of "+first, must(fit.Derive("Linf[" + first + "]")).List[0].Mean, linf, 1e-9)
	near(t, "the contrast in logK", must(fit.Contrasts(growth.ContrastOptions{})).Of("logK", "Genova", "Elba").Estimate, stat.Mean(shift, nil), 1e-9)
}

// A row's predictive density is that of its size given its reading, so with a few parameters
// and many rows the sum is the logLik less about their number.
func TestLOOWithUncertainAgesIsForSizeAlone(t *testing.T) {
	slow.Skip(t)
	df, m := designs.Misread("", 100, designs.Flat, true).Simulate(1), growth.Model{Formula: atAge, AgeError: "0.8"}
	near(t, "elpd", must(sampled(t, df, m).LOO(t.Context())).ELPD, must(growth.Fit(df, m)).LogLik-5, 3)
}

func TestPriorReplicatesScatterMoreThanThePosteriors(t *testing.T) {
	df := simulate(1, 40, 12, 1, func(float64) float64 { return 5 })
	fit := sampled(t, df, growth.Model{Formula: "length ~ a"}, "a ~ normal(3, 4); sigma ~ lognormal(0, 0.1)")
	for fromPrior, want := range map[bool][2]float64{true: {3, 4}, false: {df.Col("length").Mean(), math.Sqrt(2.0 / 40)}} {
		var means []float64
		for _, y := range must(fit.Replicate(fromPrior)).Y {
			means = append(means, stat.Mean(y, nil))
		}
		mean, sd := stat.MeanStdDev(means, nil)
		near(t, "the mean of the replicates' means", mean, want[0], 0.25*want[1])
		near(t, "their SD", sd, want[1], 0.17*want[1])
	}
}

// A study of one sample must report that sample's own linearisation.
func TestAStudyAndJSONRepeatALinearisation(t *testing.T) {
	df := simulate(1, 120, 12, 0.3, vonbert)
	own := must(growth.Fabens(df, lengthAtAge))
	var got struct {
		Slope, Intercept float64
		N                int
		Coefficients     map[string]struct{ Estimate float64 }
	}
	if err := json.Unmarshal(must(json.Marshal(own)), &got); err != nil || got.N != 120 {
		t.Fatal(err, got)
	}
	near(t, "Linf from the line", got.Coefficients["Linf"].Estimate, got.Intercept/(1-got.Slope), 1e-9)
	study := must(growth.Study(t.Context(), func(uint64) dataframe.DataFrame { return df }, growth.StudyOptions{Truth: map[string]float64{"Linf": 20}, Classical: lengthAtAge, Samples: 2}))
	near(t, "its bias", study.Of(own.Method, "Linf").Bias, own.Linf-20, 1e-9)
}
