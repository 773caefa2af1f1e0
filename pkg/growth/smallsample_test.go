package growth_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func frameOf(columns map[string][]float64) dataframe.DataFrame {
	var list []table.Column
	for name, values := range columns {
		list = append(list, table.Numbers(name, values...))
	}
	return table.New("", list...).Frame()
}

// The expected values are pbkrtest's, from testdata/kenwardroger.R. They are the
// same whichever way the variances were estimated.
func TestSmallSampleErrorsAgreeWithR(t *testing.T) {
	reference := readJSON[struct {
		Data  map[string][]float64
		Cases []struct {
			Name              string
			Model             growth.Model
			SE, DF            []float64
			F, Denominator, P float64
		}
	}](t, "kenwardroger.json")
	df := frameOf(reference.Data)
	for _, c := range reference.Cases {
		for method, name := range []string{"ML", "REML", "exact REML"} {
			m := c.Model
			if method > 0 && m.Effects != nil { // REML takes one term
				continue
			}
			m.REML, m.ExactREML = method == 1, method == 2
			fit := must(growth.Fit(df, m))
			for k, got := range fit.Coefficients {
				near(t, c.Name+", "+name+": SE of "+got.Name, got.SE, c.SE[k], 0.005*c.SE[k])
				near(t, c.Name+", "+name+": df of "+got.Name, got.DF, c.DF[k], 0.005*c.DF[k])
			}
			if method > 0 {
				continue
			}
			m.Fixed = nil
			test := must(growth.LikelihoodRatio(must(growth.Fit(df, m)), fit))
			near(t, c.Name+": F", test.F, c.F, 0.01*c.F)
			near(t, c.Name+": its df", test.DenominatorDF, c.Denominator, 0.005*c.Denominator)
			near(t, c.Name+": its p", test.P, c.P, 0.005)
		}
	}
}

// The expected values are from the matrices written out, in testdata/kenwardroger.R.
func TestSmallSampleBandsAgreeWithR(t *testing.T) {
	reference := readJSON[struct {
		Data   map[string][]float64
		Limits map[string]float64
	}](t, "kenwardroger.json")
	m := growth.Model{Formula: "y ~ a + b*x", Start: line.Start, Group: "site", Random: "a", ExactREML: true}
	exact := must(growth.Fit(frameOf(reference.Data), m))
	m.ExactREML = false
	ml := must(growth.Fit(frameOf(reference.Data), m))
	m.REML = true
	reml := must(growth.Fit(frameOf(reference.Data), m))
	for name, options := range map[string]growth.BandOptions{
		"typical": {}, "new": {Scope: growth.NewGroup}, "newAnimal": {Individual: true},
		"known": {Group: "1"}, "knownAnimal": {Group: "1", Individual: true},
	} {
		options.X = []float64{3}
		band := must(exact.Band(options))
		near(t, name, band.Upper[0], reference.Limits[name], 1e-3)
		half := band.Upper[0] - band.Fit[0]
		for _, fit := range []*growth.Result{ml, reml} {
			other := must(fit.Band(options))
			near(t, name+", half the width by "+fit.Name(), other.Fit[0]-other.Lower[0], half, 0.01*half)
		}
	}
}

// The expected values are lme4's effects, and the matrices written out, in testdata/kenwardroger.R.
func TestBandsTermByTerm(t *testing.T) {
	reference := readJSON[struct {
		Data   map[string][]float64
		Limits map[string]float64
	}](t, "kenwardroger.json")
	fit := must(growth.Fit(frameOf(reference.Data), growth.Model{Formula: "y ~ a + b*x", Effects: []string{"a | site/quadrat", "a | year"}}))
	rows := func(columns map[string][]float64, terms string) growth.Band {
		columns["x"] = []float64{3}
		return must(fit.Predict(frameOf(columns), growth.BandOptions{Terms: terms}))
	}
	band := func(options growth.BandOptions) growth.Band {
		options.X = []float64{3}
		return must(fit.Band(options))
	}
	for name, bands := range map[string][]growth.Band{
		"quadrat": {band(growth.BandOptions{Terms: "quadrat=6/2, year=new"}), rows(map[string][]float64{"site": {6}, "quadrat": {2}, "year": {99}}, "")},
		"site":    {band(growth.BandOptions{Group: "6", Terms: "quadrat=new"}), rows(map[string][]float64{"site": {6}, "year": {1}}, "year=typical")},
	} {
		for _, b := range bands {
			near(t, name, b.Fit[0], reference.Limits[name+"Fit"], 1e-3)
			near(t, name+", half the width", b.Upper[0]-b.Fit[0], reference.Limits[name+"Half"], 0.01*reference.Limits[name+"Half"])
			wantIn(t, b.String(), map[string]string{"quadrat": "site 6, quadrat 6/2, a new year", "site": "site 6, a new quadrat, the typical year"}[name])
		}
	}
	wantIn(t, band(growth.BandOptions{Group: "6", Individual: true}).String(), "site 6, a new quadrat, a new year")
	wantIn(t, band(growth.BandOptions{Terms: fmt.Sprint("quadrat=1/", reference.Data["quadrat"][0])}).String(), "for site 1, quadrat 1/")
	wantIn(t, band(growth.BandOptions{}).String(), "the typical site, the typical quadrat, the typical year")
	for terms, says := range map[string]string{"quadrat=2": "more than one quadrat", "site=1, quadrat=6/2": "disagrees", "year=9": "no year", "haul=new": "no random term"} {
		_, err := fit.Band(growth.BandOptions{Terms: terms})
		wantError(t, err, says)
	}

	// Leaving out each year in turn is a loop of whole fits.
	df, sum := frameOf(reference.Data), 0.0
	for _, year := range []string{"1", "2", "3", "4", "5"} {
		left := frame.Keep(df, "year", year)
		predicted := must(must(growth.Fit(frame.Drop(df, "year", year), fit.Model)).Predict(left, growth.BandOptions{}))
		sum += math.Pow(floats.Distance(predicted.Fit, left.Col("y").Float(), 2), 2)
	}
	near(t, "CV3 by year", must(growth.CrossValidate(t.Context(), fit, growth.Folds{By: "year"})).CV3, math.Sqrt(sum/float64(fit.N)), 1e-3)
	drawn := must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{By: "site", Samples: 39}))
	if wantIn(t, drawn.String(), "the same levels of year,", "9 levels are few"); drawn.Failed > 2 || !(drawn.Of("b").Lower < fit.Estimate("b")) {
		t.Error(drawn)
	}
}

// The expected values are the exact likelihood's curvature, from ../shared/cases/README.md.
func TestFewRowsAGroupKeepTheirCurvature(t *testing.T) {
	chromis, m := readShared(t, "../cases/mixed/chromis.csv"), growth.Model{Formula: general, Group: "id", Random: "Linf + K"}
	fit := must(growth.Fit(chromis, m))
	near(t, "SE of Linf", fit.Coefficient("Linf").SE, 6.10, 0.1)
	near(t, "SE of K", fit.Coefficient("K").SE, 0.0890, 0.002)

	// Fits that chose different likelihoods are compared by one.
	m.Random = "t0"
	other := must(growth.Fit(chromis, m))
	ranking := must(growth.Compare(fit, other))
	if wantIn(t, ranking.String(), "one likelihood, quadrature"); other.Likelihood == fit.Likelihood {
		t.Error("both fits used", fit.Likelihood)
	}
	m.Likelihood = "quadrature"
	near(t, "logLik in the ranking", ranking.Candidates[slices.IndexFunc(ranking.Candidates, func(c growth.Candidate) bool { return c.Model.Random == "t0" })].LogLik,
		must(growth.Fit(chromis, m)).LogLik, 1e-6)
	quadrature := must(growth.Fit(chromis, m))
	m.Likelihood = "nlme"
	_, err := growth.Compare(quadrature, must(growth.Fit(chromis, m)))
	wantError(t, err, "set Likelihood alike")
}

// With 400 balanced groups, the mean's exact variance is the ML one times 400/399, on 399 df.
func TestManyGroupsNeedLittleCorrection(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(1, 0)), map[string][]float64{}
	var means []float64
	for g := range 400 {
		effect := 2 * rng.NormFloat64()
		a, b := effect+rng.NormFloat64(), effect+rng.NormFloat64()
		columns["id"], columns["y"], means = append(columns["id"], float64(g), float64(g)), append(columns["y"], a, b), append(means, (a+b)/2)
	}
	got := must(growth.Fit(frameOf(columns), growth.Model{Formula: "y ~ m", Start: map[string]float64{"m": 0}, Group: "id", Random: "m"})).Coefficient("m")
	near(t, "SE", got.SE, stat.StdDev(means, nil)/20, 1e-4*got.SE)
	near(t, "df", got.DF, 399, 4)
}

// The df must follow the information, and not jump when a site's covariate varies a little within it.
func TestFreedomIsContinuous(t *testing.T) {
	corals, m := data.Balanophyllia(), growth.Model{Formula: standard, Fixed: []string{"Linf ~ R + T"}, Group: "site", Random: "Linf"}
	temperature := corals.Col("T").Float()
	jittered := with(corals, "T", func(row int) float64 { return temperature[row] + 0.006*math.Sin(float64(row)) })
	before := must(growth.Fit(corals, m)).Coefficient("Linf.T")
	near(t, "df on 6 sites with 2 covariates", before.DF, 3, 0.6)
	near(t, "df after the jitter", must(growth.Fit(jittered, m)).Coefficient("Linf.T").DF, before.DF, 0.05)
	m.Likelihood = "nlme"
	counted := must(growth.Fit(corals, m))
	near(t, "counted df between sites", counted.Coefficient("Linf.T").DF, 3, 0)
	near(t, "counted df within sites", counted.Coefficient("K").DF, 238-4-5, 0)
}

// The design is balanced, so a covariate of its 10 sites has 8 df whatever lies within them.
func TestNestedSitesKeepTheirFreedom(t *testing.T) {
	fit := must(growth.Fit(data.QuadratCorals(1), growth.Model{Formula: standard, Fixed: []string{"K ~ depth"}, Effects: []string{"K | site/quadrat"}}))
	near(t, "df", fit.Coefficient("K.depth").DF, 8, 0.2)
}

// Lognormal errors take the rough correction, which is exact for balanced groups: on
// the log scale this is the t test of the four sites' means.
func TestRoughCorrectionIsExactWhenBalanced(t *testing.T) {
	df := simulate(1, 40, 12, 0.05, func(float64) float64 { return 1 })
	logs, means := df.Col("length").Float(), make([]float64, 4)
	for row := range logs {
		logs[row] += 0.1 * float64(row%4)
		means[row%4] += logs[row] / 10
	}
	fit := must(growth.Fit(with(df, "length", func(row int) float64 { return math.Exp(logs[row]) }),
		growth.Model{Formula: "length ~ exp(m)", Start: map[string]float64{"m": 1}, Group: "site", Random: "m", Family: "lognormal"}))
	se := stat.StdDev(means, nil) / 2
	near(t, "SE", fit.Coefficient("m").SE, se, 0.005*se)
	near(t, "df", fit.Coefficient("m").DF, 3, 0.02)
	wantIn(t, fit.ErrorMethod(), "rescaled to approximate REML estimates")
	wantIn(t, must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: 39})).String(), "only 4 groups")
}

var fewSeries = frameOf(map[string][]float64{
	"y": {4.1, 5.3, 5.9, 5.2, 6.8, 7.7, 2.9, 3.1, 4.4, 5.6, 5.1, 5.8, 6.0, 6.2, 5.7, 7.1, 8.4, 8.1, 4.9, 6.1, 6.6, 6.3, 6.9, 8.3},
	"x": slices.Repeat([]float64{1, 2, 3, 4, 5, 6}, 4),
	"g": {1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4},
	"s": append(slices.Repeat([]float64{1}, 5), make([]float64, 19)...),
})

// The expected values are R's t.test(y[1:5], y[6:24]).
func TestAVarianceForEachGroupGivesWelchsTest(t *testing.T) {
	for _, reml := range []bool{true, false} {
		m := growth.Model{Formula: "y ~ a", Fixed: []string{"a ~ s"}, Variance: "ident(s)", REML: reml}
		fit := must(growth.Fit(fewSeries, m))
		got := fit.Coefficient("a.s")
		near(t, "SE", got.SE, 0.569501, 1e-4)
		near(t, "df", got.DF, 9.9525, 0.01)
		near(t, "p", got.P, 0.314582, 1e-4)
		if m.Fixed = nil; !reml {
			near(t, "p of the test between fits", must(growth.LikelihoodRatio(must(growth.Fit(fewSeries, m)), fit)).P, 0.314582, 1e-4)
		}
	}
}

// The expected values are R's: gls(y ~ x, correlation = corAR1(form = ~1 | g)) by REML, with
// emmeans's Satterthwaite df, which come from a rougher Hessian.
func TestCorrelatedErrorsCostDegreesOfFreedom(t *testing.T) {
	m := growth.Model{Formula: "y ~ a + b*x", Group: "g", Correlation: "ar1"}
	fit := must(growth.Fit(fewSeries, m))
	a := fit.Coefficient("a")
	near(t, "SE of a", a.SE, 0.672807, 1e-3)
	near(t, "df of a", a.DF, 7.46, 0.02*7.46)
	near(t, "df of b", fit.Coefficient("b").DF, 19.23, 0.02*19.23)
	near(t, "the band at 0", must(fit.Band(growth.BandOptions{X: []float64{0}})).Lower[0], must(fit.Wald(0)).Of("a").Lower, 1e-9)
	m.Likelihood = "nlme"
	near(t, "nlme's df", must(growth.Fit(fewSeries, m)).Coefficient("a").DF, 22, 0)
}

// Taking the power as known, 9% of these samples would show a difference. The correction
// brings that to the nominal 5%.
func TestAnEstimatedPowerIsAllowedFor(t *testing.T) {
	slow.Skip(t)
	const samples = 4000
	rng, rejected := rand.New(rand.NewPCG(1, 2)), 0.0
	for range samples {
		columns := map[string][]float64{}
		for row := range 24 {
			age := 1 + 11*rng.Float64()
			columns["s"], columns["age"] = append(columns["s"], float64(row%2)), append(columns["age"], age)
			columns["length"] = append(columns["length"], 17*(1-math.Exp(-0.25*age))*(1+0.08*rng.NormFloat64()))
		}
		if fit, err := growth.Fit(frameOf(columns), growth.Model{Formula: standard, Variance: "power", Fixed: []string{"Linf ~ s"}}); err != nil || fit.Coefficient("Linf.s").P < 0.05 {
			rejected++
		}
	}
	near(t, "the level", rejected/samples, 0.05, 0.01)
}
