package growth_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

var small = table.New("", table.Numbers("age", 1, 1, 2, 3, 3, 4, 5, 6), table.Numbers("length", 2, 3, 5.5, 7, 8, 8.5, 10, 10.4)).Frame()

var line = growth.Model{Formula: "length ~ a + b*age", Start: map[string]float64{"a": 0, "b": 0}}

// The expected values are R's: uniroot on the least RSS, by optimize, less its F limit.
func TestProfileAgreesWithR(t *testing.T) {
	intervals := must(growth.Profile(t.Context(), must(growth.Fit(small, growth.Model{Formula: standard})), 0))
	for name, want := range map[string][2]float64{"Linf": {10.9449, 21.9925}, "K": {0.123152, 0.37815}} {
		near(t, name+", lower", intervals.Of(name).Lower, want[0], 1e-4*want[0])
		near(t, name+", upper", intervals.Of(name).Upper, want[1], 1e-4*want[1])
	}
}

// A line has exact answers. These are R's, from lm, predict and hatvalues.
func TestLineAgreesWithR(t *testing.T) {
	fit := must(growth.Fit(small, line))
	near(t, "lower limit of b", must(fit.Wald(0.9)).Of("b").Lower, 1.24274219, 1e-7)
	near(t, "band at 2.5", must(fit.Band(growth.BandOptions{X: []float64{2.5}})).Upper[0], 6.66854845, 1e-7)
	near(t, "band for an animal", must(fit.Band(growth.BandOptions{X: []float64{2.5}, Individual: true})).Upper[0], 8.30263831, 1e-7)
	v := must(growth.CrossValidate(t.Context(), fit, growth.Folds{}))
	near(t, "CV1, the mean of rstudent", v.CV1, -0.137740855, 1e-7)
	near(t, "CV2", v.CV2, 1.23024157, 1e-7)
	near(t, "CV3, from PRESS", v.CV3, 1.22542751, 1e-7)
}

func TestAgeIsWhereTheBandHoldsTheSize(t *testing.T) {
	fit := must(growth.Fit(data.Balanophyllia(), coralModel))
	site := fit.Groups()[0]
	ages := must(fit.AgeAt([]float64{7, 100}, growth.AgeOptions{Group: site}))
	band := must(fit.Band(growth.BandOptions{Group: site, Individual: true, X: []float64{ages.Lower[0], ages.Age[0], ages.Upper[0]}}))
	for i, size := range []float64{band.Upper[0], band.Fit[1], band.Lower[2]} {
		near(t, []string{"upper limit at the least age", "curve at the age", "lower limit at the greatest age"}[i], size, 7, 1e-6)
	}
	if !math.IsInf(ages.Age[1], 1) {
		t.Errorf("a size above the asymptote has age %v", ages.Age[1])
	}
}

// The full study is `go run ./bench coverage`. With 150 samples, a true 95% falls below 88% once in 5000.
func TestBandsCoverTheTruth(t *testing.T) {
	design := data.BalanophylliaDesign(data.StandardForm)
	design.Unbounded, design.Rho, design.Exp, design.Power, design.Linf, design.Rate = true, 0, 0, 0, [3]float64{18}, [3]float64{0.16}
	held := map[growth.Scope]int{}
	for seed := range uint64(150) {
		d := design.WithNewSites(13, seed)
		sites := map[growth.Scope]data.CoralSite{growth.Typical: {}, growth.KnownGroup: d.Sites[0], growth.NewGroup: d.Sites[12]}
		d.Sites = d.Sites[:12]
		fit := must(growth.Fit(d.Simulate(seed), growth.Model{Formula: standard, Group: "site", Random: "K", ExactREML: true}))
		for scope, site := range sites {
			linf, k := d.Curve(site)
			band := must(fit.Band(growth.BandOptions{Group: d.Sites[0].Name, Scope: scope, X: []float64{5}}))
			if truth := linf * (1 - math.Exp(-5*k)); band.Lower[0] < truth && truth < band.Upper[0] {
				held[scope]++
			}
		}
	}
	if min(held[growth.Typical], held[growth.KnownGroup], held[growth.NewGroup]) < 132 {
		t.Errorf("of 150 bands, these held the truth: %v", held)
	}
}

func TestPredictGivesEachRowItsOwnGroup(t *testing.T) {
	corals := data.Balanophyllia()
	fit := must(growth.Fit(corals, coralModel))
	res, known := fit.Residuals(), must(fit.Predict(corals, growth.BandOptions{}))
	unseen := must(fit.Predict(corals.Drop("site"), growth.BandOptions{}))
	for row := range fit.N {
		near(t, "known site", known.Fit[row], res.Fitted[row], 1e-9)
		near(t, "new site", unseen.Fit[row], res.Typical[row], 1e-9)
	}
}

// For a line with normal errors, the studentised bootstrap estimates the Wald interval.
func TestBootstrap(t *testing.T) {
	fit := must(growth.Fit(small, line))
	options := growth.BootstrapOptions{Samples: 9999, Seed: 1}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := must(growth.Bootstrap(t.Context(), fit, options))
	runtime.GOMAXPROCS(4)
	if four := must(growth.Bootstrap(t.Context(), fit, options)); !reflect.DeepEqual(one.List, four.List) {
		t.Errorf("one core gives %v and four give %v", one.List, four.List)
	}
	want := must(fit.Wald(0)).Of("b")
	near(t, "lower", one.Of("b").Lower, want.Lower, 0.15*fit.Coefficient("b").SE)
	near(t, "upper", one.Of("b").Upper, want.Upper, 0.15*fit.Coefficient("b").SE)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := growth.Bootstrap(ctx, fit, options); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
}

// The expected value is from a loop of whole fits. Over new sites, exp(−K·age) has a lognormal's mean.
func TestLeavingOutSitesMatchesFittingWithoutThem(t *testing.T) {
	corals, m := data.Balanophyllia(), growth.Model{Formula: standard, Group: "site", Random: "K", Variance: "power"}
	fit, sum := must(growth.Fit(corals, m)), 0.0
	for _, site := range fit.Groups() {
		left := frame.Keep(corals, "site", site)
		again := must(growth.Fit(frame.Drop(corals, "site", site), m))
		for row, length := range left.Col("length").Float() {
			age := left.Col("age").Elem(row).Float()
			mean := again.Estimate("Linf") * (1 - math.Exp(-again.Estimate("K")*age+math.Pow(again.Components[0].Estimate*age, 2)/2))
			sum += math.Pow(length-mean, 2)
		}
	}
	near(t, "CV3", must(growth.CrossValidate(t.Context(), fit, growth.Folds{ByGroup: true})).CV3, math.Sqrt(sum/238), 1e-4)
	if v := must(growth.CrossValidate(t.Context(), fit, growth.Folds{K: 10, Seed: 1})); v.N != 238 || math.Abs(v.CV2-1) > 0.1 {
		t.Errorf("ten folds: %+v", v)
	}
	fabens := must(growth.CrossValidateLinear(t.Context(), must(growth.Fabens(corals, lengthAtAge)), growth.Folds{}))
	if fabens.N != 238 || fabens.CV3 < must(growth.Fit(corals, growth.Model{Formula: standard})).Sigma {
		t.Errorf("Fabens predicts better than least squares fits: %+v", fabens)
	}
}

// The truth is a different Linf at site a, and one K.
func TestCompareGroupsFindsWhatDiffers(t *testing.T) {
	df := simulate(1, 200, 12, 0.3, vonbert)
	lengths := df.Col("length").Float()
	df = with(df, "length", func(row int) float64 { return lengths[row] * []float64{1.1, 1, 1, 1}[row%4] })
	m := growth.Model{Formula: standard, Group: "site"}
	ranking := must(growth.CompareGroups(t.Context(), df, m))
	if len(ranking.Candidates) != 4 || ranking.Best.Name != "separate Linf" {
		t.Fatal(ranking)
	}
	separate, rss := ranking.Candidates[1], 0.0
	for _, fit := range must(growth.FitEach(t.Context(), df, m)).Fits {
		rss += fit.Sigma * fit.Sigma * 48
	}
	near(t, separate.Model.Name+": logLik from the groups' own fits", separate.LogLik, -100*(1+math.Log(2*math.Pi*rss/200)), 1e-6)
}

// The truth has site effects, a spread that grows with length, and AR(1) errors.
func TestSearchFindsTheStructure(t *testing.T) {
	df := data.BalanophylliaDesign(data.CForm).WithNewSites(18, 1).Simulate(1)
	ranking := must(growth.Search(t.Context(), df, growth.SearchOptions{Model: growth.Model{Formula: "length ~ vonbertc(age)", Group: "site", Likelihood: "nlme"},
		Variances: []mixed.Variance{mixed.Power, mixed.Exp}, Covariates: "R", On: "c"}))
	if best := ranking.Best; best.Random == "" || best.Variance == "" || best.Correlation != "ar1" {
		t.Error(ranking)
	}
	near(t, "AIC of the best, fitted again", must(growth.Fit(df, ranking.Best)).AIC, ranking.Candidates[0].AIC, 1e-9)
}

func TestInvalidComparisonsAreRefused(t *testing.T) {
	slow.Skip(t)
	corals := data.Balanophyllia()
	fit := func(m growth.Model) *growth.Result {
		if m.Group, m.Random = "site", "K"; m.Formula == "" {
			m.Formula = standard
		}
		return must(growth.Fit(corals, m))
	}
	base, warm := fit(growth.Model{}), []string{"K ~ T"}
	for says, pair := range map[string][2]*growth.Result{
		"different rows":          {base, must(growth.Fit(frame.Keep(corals, "site", base.Groups()[:4]...), base.Model))},
		"different values":        {base, fit(growth.Model{Formula: "log(length) ~ log(vonbert0(age))"})},
		"only one was fitted by":  {base, fit(growth.Model{REML: true})},
		"different fixed effects": {fit(growth.Model{REML: true}), fit(growth.Model{REML: true, Fixed: warm})},
	} {
		_, err := growth.Compare(pair[0], pair[1])
		wantError(t, err, says)
	}
	for _, other := range []growth.Model{{Fixed: []string{"Linf ~ R + T"}}, {Formula: "length ~ gompertz(age)", Fixed: warm}, {Variance: "constpower"}} {
		_, err := growth.LikelihoodRatio(fit(growth.Model{Fixed: warm}), fit(other))
		wantError(t, err, "not a special case")
	}
	for df, larger := range map[int]growth.Model{1: {Formula: "length ~ vonbert(age)"}, 2: {Fixed: warm, Variance: "power"}, 3: {Variance: "constpower", Correlation: "ar1"}} {
		if test, err := growth.LikelihoodRatio(fit(larger), base); err != nil || test.DF != df {
			t.Errorf("%s: %d df, %v", larger, test.DF, err)
		}
	}
}

func TestFingerprintFollowsModelAndData(t *testing.T) {
	edited := with(small, "length", func(row int) float64 { return small.Col("length").Float()[row] + 1e-9*float64(row) })
	of := func(df dataframe.DataFrame, m growth.Model) string { return must(growth.Fit(df, m)).Fingerprint() }
	if same := of(small, line); same != of(small, line) || same == of(edited, line) || same == of(small, growth.Model{Formula: standard}) {
		t.Error("the fingerprint does not identify the fit")
	}
}

// The expected values are from testdata/tests.R.
func TestAgesAndCountedBandsAgreeWithR(t *testing.T) {
	few, many, agrees := fromR(t)
	fit := must(growth.Fit(few, line))
	mean := must(fit.AgeAt([]float64{70}, growth.AgeOptions{Mean: true}))
	agrees("age", mean.Age[0], 1e-6)
	agrees("meanAgeLower", mean.Lower[0], 1e-6)
	agrees("meanAgeUpper", mean.Upper[0], 1e-6)
	agrees("animalAgeUpper", must(fit.AgeAt([]float64{70}, growth.AgeOptions{})).Upper[0], 1e-6)
	if text := must(fit.AgeAt([]float64{130}, growth.AgeOptions{})).String(); !strings.Contains(text, "beyond the data") || strings.Contains(mean.String(), "beyond") {
		t.Error(text, mean)
	}

	m := line
	m.Group, m.Random, m.Likelihood = "site", "a", "nlme"
	fit = must(growth.Fit(many, m))
	agrees("countedTypical", must(fit.Band(growth.BandOptions{X: []float64{2}})).Upper[0], 1e-6)
	agrees("countedAnimal", must(fit.Band(growth.BandOptions{X: []float64{2}, Individual: true})).Upper[0], 1e-5)
}

// The slope of a line is exactly normal, with SD σ/√Σ(age − mean)².
func TestStudyOfALine(t *testing.T) {
	const samples = 1000
	sd := 2 / math.Sqrt(143)
	study := must(growth.Study(t.Context(), func(seed uint64) dataframe.DataFrame {
		return simulate(seed, 12, 12, 2, func(age float64) float64 { return 1 + 3*age })
	}, growth.StudyOptions{Truth: map[string]float64{"a": 1, "b": 3 - 4*sd}, Models: []growth.Model{line}, Samples: samples}))
	a, b := study.Of(line.String(), "a"), study.Of(line.String(), "b")
	near(t, "coverage of a true value", a.Coverage, 0.95, 0.02)
	near(t, "coverage of one 4 SDs off, by R's pt(qt(0.975, 10), 10, 4)", b.Coverage, 0.051, 0.02)
	near(t, "bias", b.Bias, 4*sd, 0.12*sd)
	near(t, "RMSE", b.RMSE, math.Sqrt(17)*sd, 0.1*sd)
	if len(b.Estimates) != samples || b.Failed != 0 || column(study.Table, "RMSE")[1] != b.RMSE {
		t.Error(study)
	}
	wantIn(t, study.String(), "±0.01", "simulated")
}
