package growth_test

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// The references of this file and of sources_test.go are from testdata/sampling.R, unless they name another origin.

const sizeAtAge = "length ~ vonbert(age)"

func sampledFile(t *testing.T, name string) dataframe.DataFrame {
	t.Helper()
	df, err := frame.Read(shareddata.Path(t, name), frame.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return df
}

func sampledFit(t *testing.T, df dataframe.DataFrame, m growth.Model) *growth.Result {
	t.Helper()
	fit, err := growth.Fit(df, m)
	if err != nil {
		t.Fatalf("%v: %v", m, err)
	}
	return fit
}

// agreesTo checks a number to within a share of its size.
func agreesTo(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func saysAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func refusedFor(t *testing.T, err error, reason string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want an error with %q", err, reason)
	}
}

func findingOfKind(fit *growth.Result, kind string) string {
	for _, f := range fit.Record().Findings {
		if f.Kind == kind {
			return f.Text
		}
	}
	return ""
}

func TestStratifiedAgreesWithR(t *testing.T) {
	df := sampledFile(t, "../cases/sampling/stratified.csv")
	m := growth.Model{Formula: sizeAtAge, Variance: "power", Stratified: "5"}
	fit := sampledFit(t, df, m)
	m.Correction = "none"
	plain := sampledFit(t, df, m)
	for i, want := range [][4]float64{{99.175229, 3.7900697, 3.2482376, 68.895645}, {0.19647106, 0.017870217, 0.014971829, 73.814263}} {
		c := fit.Coefficients[i]
		agreesTo(t, c.Name, c.Estimate, want[0], 1e-4)
		agreesTo(t, "its plain SE", plain.Coefficients[i].SE, want[1], 2e-3)
		agreesTo(t, "its SE", c.SE, want[2], 2e-3)
		agreesTo(t, "its df", c.DF, want[3], 5e-3)
	}
	lower, upper := fit.Components[1].Interval(0.95)
	agreesTo(t, "the SE of the power", (upper-lower)/2/1.959964, 0.14518954, 2e-3)
	agreesTo(t, "logLik", fit.LogLik, -341.75129, 1e-6)
	agreesTo(t, "AIC", fit.AIC, 692.04744, 2e-5)
	if r := fit.Record(); r.Correction != model.Sandwich || r.Unaged != 4812 || fit.Dropped != 0 || fit.N != 188 || fit.Warnings != nil {
		t.Errorf("got %v, %d unaged, %d dropped, %d used, and %q", r.Correction, r.Unaged, fit.Dropped, fit.N, fit.Warnings)
	}
	saysAll(t, fit.String(), "188 rows used, standing for 5000 measured in 21 classes, 0 incomplete", "design-based AIC 692.0", "sandwich")
	saysAll(t, fit.Methods().String(), "stratified in classes of length of width 5", "Of 5000 measured animals in 21 classes, 188 had an age", "Binder DA (1983)")
	encoded, _ := json.Marshal(fit)
	saysAll(t, string(encoded), `"unaged":4812`, `"correction":"sandwich"`)

	// Every question rests on the same covariance.
	derived, _ := fit.Derive("size(5)")
	band, _ := fit.Band(growth.BandOptions{X: []float64{5}})
	agreesTo(t, "the band's upper limit", band.Upper[0], derived.List[0].Upper, 1e-6)
	profile, err := growth.Profile(context.Background(), fit, 0)
	if err != nil {
		t.Fatal(err)
	}
	boot, err := growth.Bootstrap(context.Background(), fit, growth.BootstrapOptions{Samples: 199, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	agreesTo(t, "the profile's width", profile.List[0].Upper-profile.List[0].Lower, 4*3.25, 0.1)
	agreesTo(t, "the bootstrap's width", boot.List[0].Upper-boot.List[0].Lower, 4*3.25, 0.2)

	hauls := slice.Map(slice.Sequence(df.Nrow()), func(row int) int { return (row + 1) % 12 })
	m.Group = "haul"
	clustered := sampledFit(t, df.Mutate(series.New(hauls, series.Int, "haul")), m)
	agreesTo(t, "the SE of Linf between hauls", clustered.Coefficients[0].SE, 4.7566789, 2e-3)
	agreesTo(t, "its df", clustered.Coefficients[0].DF, 11, 0)
	saysAll(t, clustered.String(), "allow for differences between the levels of haul")
}

// A width, a column of classes and a column of weights in any units are three ways to say one thing,
// but for the correction, which credits the classes where it knows them.
func TestThreeWaysToWeight(t *testing.T) {
	df := designs.Stratified(1500, 6).Simulate(3)
	ages, classes := df.Col("age").Float(), slice.Map(df.Col("length").Float(), func(v float64) float64 { return math.Floor(v / 5) })
	measured, aged := map[float64]float64{}, map[float64]float64{}
	for row, class := range classes {
		if measured[class]++; !math.IsNaN(ages[row]) {
			aged[class]++
		}
	}
	df = df.Mutate(series.New(classes, series.Float, "class"))
	df = df.Mutate(series.New(slice.Map(classes, func(c float64) float64 { return 1000 * measured[c] / aged[c] }), series.Float, "w"))
	want := sampledFit(t, df, growth.Model{Formula: sizeAtAge, Stratified: "5", Correction: "none"})
	complete, _ := growth.Complete(df, want.Model)
	for _, got := range []*growth.Result{
		sampledFit(t, df, growth.Model{Formula: sizeAtAge, Stratified: "class", Correction: "none"}),
		sampledFit(t, df, growth.Model{Formula: sizeAtAge, SamplingWeights: "w", Correction: "none"}),
		sampledFit(t, complete, want.Model),
	} {
		agreesTo(t, "K", got.Estimate("K"), want.Estimate("K"), 1e-5)
		agreesTo(t, "its SE", got.Coefficient("K").SE, want.Coefficient("K").SE, 1e-3)
		agreesTo(t, "AIC", got.AIC, want.AIC, 1e-5)
	}
	// Classes far narrower than those of the design leave many with no aged fish.
	saysAll(t, strings.Join(sampledFit(t, df, growth.Model{Formula: sizeAtAge, Stratified: "0.2"}).Warnings, " "), "of the 1500 measured animals are in size classes")
}

func TestWeightedTestsAndRefusals(t *testing.T) {
	ctx, df := context.Background(), designs.Stratified(2000, 8).Simulate(1)
	m := growth.Model{Formula: sizeAtAge, Stratified: "5"}
	with := func(edit func(*growth.Model)) growth.Model { own := m; edit(&own); return own }
	small, big := sampledFit(t, df, m), sampledFit(t, df, with(func(m *growth.Model) { m.Fixed = []string{"K ~ factor(sex)"} }))
	test, err := growth.LikelihoodRatio(small, big)
	if err != nil {
		t.Fatal(err)
	}
	contrasts, _ := big.Contrasts(growth.ContrastOptions{})
	agreesTo(t, "the test's p, beside Wald's", test.P, big.Coefficients[2].P, 0.05)
	agreesTo(t, "the contrast's p", contrasts.List[0].P, big.Coefficients[2].P, 1e-4)
	ranking, _ := growth.Compare(small, big)
	saysAll(t, ranking.String(), "With sampling weights")

	_, err = growth.LikelihoodRatio(small, sampledFit(t, df, with(func(m *growth.Model) { m.Variance = "power" })))
	refusedFor(t, err, "no known distribution")
	_, err = growth.BootstrapRatio(ctx, small, big, growth.BootstrapOptions{})
	refusedFor(t, err, "chosen by size")
	_, err = growth.Compare(small, sampledFit(t, df, growth.Model{Formula: sizeAtAge}))
	refusedFor(t, err, "weight their rows differently")
	_, err = growth.CrossValidate(ctx, small, growth.Folds{})
	refusedFor(t, err, "no fair test")
	_, err = growth.FitBayes(ctx, df, m, bayes.Options{})
	refusedFor(t, err, "wrong width")
	_, err = growth.Fit(frame.Filter(df, "age", func(float64) bool { return true }), m)
	refusedFor(t, err, "measured and not aged")
	for reason, edit := range map[string]func(*growth.Model){
		"variances of random effects": func(m *growth.Model) { m.Group, m.Random = "sex", "Linf" },
		"ages are uncertain":          func(m *growth.Model) { m.AgeError = "0.5" },
		"correlated errors":           func(m *growth.Model) { m.Correlation = "ar1" },
		"REML":                        func(m *growth.Model) { m.REML = true },
		"a width above 0":             func(m *growth.Model) { m.Stratified = "-5" },
		"or a column of classes":      func(m *growth.Model) { m.Stratified = "5cm" },
	} {
		_, err = growth.Fit(df, with(edit))
		refusedFor(t, err, reason)
	}
}

// Depth has no effect, but hauls differ. Only with hauls as the units is it held to their few degrees of freedom.
func TestWeightedGroupsAreUnits(t *testing.T) {
	df := designs.StratifiedHauls(12, 20).Simulate(1)
	m := growth.Model{Formula: sizeAtAge, Stratified: "5", Fixed: []string{"Linf ~ depth"}}
	byRow := sampledFit(t, df, m)
	m.Group = "haul"
	byHaul := sampledFit(t, df, m)
	if a, b := byRow.Coefficient("Linf.depth"), byHaul.Coefficient("Linf.depth"); b.SE < 1.3*a.SE || b.DF > 8 || byHaul.AIC < byRow.AIC+2 {
		t.Errorf("by row %+v with AIC %v, and by haul %+v with AIC %v", a, byRow.AIC, b, byHaul.AIC)
	}
	boot, _ := growth.Bootstrap(context.Background(), byHaul, growth.BootstrapOptions{Samples: 39})
	saysAll(t, boot.Scheme, "whole levels of haul")
}

func TestSizeLimitsAgreeWithR(t *testing.T) {
	all := sampledFile(t, "../cases/sampling/minimum_size.csv")
	for _, c := range []struct {
		family, limits                string
		linf, k, se, logLik, residual float64
	}{
		{"normal", "45:", 98.354824, 0.20091487, 3.4490802, -1599.6003, 0.46194846},
		{"lognormal", "45:", 96.100445, 0.21683239, 3.2455114, -1604.3461, 0.11397185},
		{"gamma", "45:", 96.996738, 0.21490246, 3.2441125, -1602.7753, 0.17205451},
		{"student", "45:", 96.014416, 0.23015788, 3.0137113, -1623.2695, -0.36734458},
		{"normal", "45:95", 89.316776, 0.27807149, 3.27526, -1526.1736, 0.5709545},
		{"lognormal", "45:95", 88.131482, 0.29093842, 2.7128209, -1528.5978, 0.32401002},
		{"gamma", "45:95", 88.616763, 0.28993591, 2.7140963, -1527.1354, 0.4067393},
	} {
		t.Run(c.family+" "+c.limits, func(t *testing.T) {
			df, m := all, growth.Model{Formula: sizeAtAge, Family: c.family, SizeLimits: c.limits, SkipChecks: true}
			if c.family == "normal" {
				m.Variance = "power"
			}
			if c.limits == "45:95" {
				df = frame.Filter(all, "length", func(v float64) bool { return v <= 95 })
			}
			fit := sampledFit(t, df, m)
			agreesTo(t, "Linf", fit.Estimate("Linf"), c.linf, 2e-4)
			agreesTo(t, "K", fit.Estimate("K"), c.k, 5e-4)
			agreesTo(t, "the SE of Linf", fit.Coefficient("Linf").SE, c.se, 5e-3)
			agreesTo(t, "logLik", fit.LogLik, c.logLik, 1e-7)
			residuals := fit.Residuals()
			agreesTo(t, "the first residual", residuals.Normalised[0], c.residual, 5e-3)
			if mean, sd := stat.MeanStdDev(residuals.Pearson, nil); math.Abs(mean) > 0.03 || math.Abs(sd-1) > 0.06 {
				t.Errorf("Pearson's residuals have mean %v and SD %v", mean, sd)
			}
			drawn, _ := fit.Simulate(rand.New(rand.NewPCG(1, 2))).(fitted.Rows)
			if slices.Min(drawn.Y) <= 45 || c.limits == "45:95" && slices.Max(drawn.Y) >= 95 {
				t.Errorf("simulated sizes run from %v to %v", slices.Min(drawn.Y), slices.Max(drawn.Y))
			}
			agreesTo(t, "the mean simulated size", stat.Mean(drawn.Y, nil), stat.Mean(residuals.Observed, nil), 0.015)
		})
	}
	// The limits are sizes, whatever the left side makes of them.
	logged := sampledFit(t, all, growth.Model{Formula: "log(length) ~ log(vonbert(age))", SizeLimits: "45:"})
	agreesTo(t, "K on the log scale", logged.Estimate("K"), 0.21683239, 5e-4)
	saysAll(t, logged.Methods().String(), "Only animals whose length was at least 45")
}

func TestSizeLimitsRefusals(t *testing.T) {
	df := dataframe.New(series.New([]float64{1, 2, 3, 4, 5, 6}, series.Float, "age"), series.New([]float64{30, 44, 52, 60, 66, 70}, series.Float, "length"))
	for limits, reason := range map[string]string{
		"45:": "length is 30 in row 1, which is outside the SizeLimits (--size-limits 45:), as are 1 more (2)", ":68": "length is 70 in row 6",
		"45": "write 45: for a least size", ":": "write 45:", "80:20": "write 45:", "a:b": "write 45:", "NaN:": "write 45:",
	} {
		_, err := growth.Fit(df, growth.Model{Formula: sizeAtAge, SizeLimits: limits})
		refusedFor(t, err, reason)
	}
	_, err := growth.Fit(df, growth.Model{Formula: "length ~ a + b*age", Family: "poisson", SizeLimits: "10:"})
	refusedFor(t, err, "one of counts")
}

func TestRoundedSizesOnALimit(t *testing.T) {
	df := designs.WithinSizes(600, 44.5, math.Inf(1)).Simulate(2)
	df = df.Mutate(series.New(slice.Map(df.Col("length").Float(), math.Round), series.Float, "length"))
	fit := sampledFit(t, df, growth.Model{Formula: sizeAtAge, Variance: "power", SizeLimits: "45:"})
	saysAll(t, strings.Join(fit.Warnings, " "), "Sizes are rounded to 1", "the true limit is 44.5")
	if least := slices.Min(fit.Residuals().Normalised); least < -4 {
		t.Errorf("a size on the limit has the residual %v", least)
	}
	saysAll(t, findingOfKind(sampledFit(t, df, growth.Model{Formula: sizeAtAge, Variance: "power"}), "sampling"), "--size-limits 44.5:")
}

// The truth is Linf 100, varying between 20 sites by an SD of 8, and K 0.2.
func TestSizeLimitsWithEffectsAndSampler(t *testing.T) {
	slow.Skip(t)
	rng := rand.New(rand.NewPCG(5, 1))
	var sites, ages, lengths []float64
	for site := range 20 {
		for linf, kept := 100+8*rng.NormFloat64(), 0; kept < 40; {
			age := float64(1 + rng.IntN(10))
			if length := linf * -math.Expm1(-0.2*age) * math.Exp(0.15*rng.NormFloat64()); length >= 40 {
				sites, ages, lengths, kept = append(sites, float64(site)), append(ages, age), append(lengths, length), kept+1
			}
		}
	}
	df := dataframe.New(series.New(sites, series.Float, "site"), series.New(ages, series.Float, "age"), series.New(lengths, series.Float, "length"))
	for _, family := range []string{"lognormal", "gamma"} {
		fit := sampledFit(t, df, growth.Model{Formula: sizeAtAge, Family: family, SizeLimits: "40:", Group: "site", Random: "Linf", SkipChecks: true})
		if k := fit.Coefficient("K"); math.Abs(k.Estimate-0.2) > 2.5*k.SE || k.SE > 0.03 {
			t.Errorf("%s: K is %+v", family, k)
		}
		agreesTo(t, "the SD of Linf", fit.Estimate("sd.Linf"), 8, 0.4)
	}
	m := growth.Model{Formula: sizeAtAge, Family: "lognormal", SizeLimits: "40:", SkipChecks: true}
	sampled, err := growth.FitBayes(context.Background(), df, m, bayes.Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	// The likelihood is skewed, so its mean and its maximum differ by part of an SE. Without the limit they differ by many.
	want := sampledFit(t, df, m).Coefficient("t0")
	m.SizeLimits = ""
	if got, ignored := sampled.Estimate("t0"), sampledFit(t, df, m).Estimate("t0"); math.Abs(got-want.Estimate) > want.SE/2 || math.Abs(got-ignored) < 2*want.SE {
		t.Errorf("the posterior mean of t0 is %v, the maximum %+v, and that without the limit %v", got, want, ignored)
	}
}

func TestSamplingIsFound(t *testing.T) {
	m := growth.Model{Formula: sizeAtAge}
	fit := sampledFit(t, sampledFile(t, "../cases/sampling/stratified.csv"), m)
	saysAll(t, findingOfKind(fit, "sampling"), "4812 of the 5000 rows", "Linf is 98.79", "not 110.3", "--stratified 5")
	fit = sampledFit(t, sampledFile(t, "../cases/sampling/minimum_size.csv"), m)
	saysAll(t, findingOfKind(fit, "sampling"), "every length is at least 45", "K is 0.2009", "--size-limits 45:", "--variance power")
	fit = sampledFit(t, designs.WithinSizes(1000, 0, 70).Simulate(1), m)
	saysAll(t, findingOfKind(fit, "sampling"), "--size-limits :70")
	for _, wrong := range []string{"50", "500", "sex"} {
		fit = sampledFit(t, designs.Stratified(3000, 10).Simulate(1), growth.Model{Formula: sizeAtAge, Stratified: wrong})
		saysAll(t, findingOfKind(fit, "sampling"), "Even within the classes given ("+wrong+")", "--stratified 5")
	}
	// The truth is K 0.2, with a constant CV.
	fit = sampledFit(t, designs.WithinSizes(500, 45, math.Inf(1)).Simulate(1), growth.Model{Formula: sizeAtAge, SizeLimits: "45:"})
	saysAll(t, findingOfKind(fit, "sampling"), "rests on the shape of the scatter", "Keep the limits, with")
	for seed := range uint64(10) {
		for _, d := range []designs.Design{designs.Stratified(2000, 0), designs.WithinSizes(300, 0, math.Inf(1))} {
			if text := findingOfKind(sampledFit(t, d.Simulate(seed), m), "sampling"); text != "" {
				t.Errorf("%s, seed %d: %s", d.Name, seed, text)
			}
		}
	}
}

// Among 25,891 cod even the smallest lie close together, though their numbers taper.
func TestALargeSampleIsNotCutOff(t *testing.T) {
	cod := sampledFile(t, "cod_bering.csv")
	for _, effects := range [][]string{nil, {"Linf | haul"}} {
		if text := findingOfKind(sampledFit(t, cod, growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Effects: effects}), "sampling"); text != "" {
			t.Error(text)
		}
	}
}
