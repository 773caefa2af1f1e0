package growth_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

// The truth is K 0.25 and sigma 4. Ages as read give about 0.153 (../shared/METHODS.md).
func TestAgeErrorRemovesTheBias(t *testing.T) {
	for _, whole := range []bool{false, true} {
		df := designs.Misread("", 2000, designs.Skewed, whole).Simulate(1)
		fit, plain := must(growth.Fit(df, growth.Model{Formula: atAge, AgeError: "0.8"})), must(growth.Fit(df, growth.Model{Formula: atAge}))
		k := fit.Coefficient("K")
		near(t, "K", k.Estimate, 0.25, 2.5*k.SE)
		near(t, "its SE, which is 0.0085 in 200 samples", k.SE, 0.0085, 0.0015)
		near(t, "sigma", fit.Sigma, 4, 0.25)
		near(t, "K from ages as read", column(fit.AgeCorrection(), "ages as read")[1], plain.Estimate("K"), 1e-6)
		near(t, "the change", column(fit.AgeCorrection(), "change, %")[1], 100*(k.Estimate/plain.Estimate("K")-1), 1e-3)
		near(t, "the change in SEs", column(fit.AgeCorrection(), "change, in SEs")[1], (k.Estimate-plain.Estimate("K"))/k.SE, 1e-3)
		near(t, "the SD of the quantile residuals", stat.StdDev(fit.Residuals().Normalised, nil), 1, 0.03)
		if fit.DF != 4 || fit.LogLik < plain.LogLik+50 || plain.Estimate("K") > 0.17 {
			t.Errorf("logLik %v on %d df, and from ages as read %v", fit.LogLik, fit.DF, plain.LogLik)
		}
		wantIn(t, string(must(json.Marshal(fit))), `"agesAsRead":{"K":0.1`)
	}
}

// As the error vanishes, so does the correction, and the logLik is the plain one.
func TestTinyAgeErrorChangesNothing(t *testing.T) {
	df := designs.Misread("", 300, designs.Flat, false).Simulate(1)
	m := growth.Model{Formula: "length ~ vonbert(true_age)"}
	plain := must(growth.Fit(df, m))
	m.AgeError = "sd"
	fit := must(growth.Fit(with(df, "sd", func(int) float64 { return 0.01 }), m))
	near(t, "K", fit.Estimate("K"), plain.Estimate("K"), 0.1*plain.Coefficient("K").SE)
	near(t, "logLik", fit.LogLik, plain.LogLik, 0.5)
}

// The truth: a reading's SD is 12% of age, K is 0.25 + 0.02·temp, and Linf has SD 6 between 15 sites.
func TestAgeReadingsWithCovariatesAndRandomTerms(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	for site := range 15 {
		linf := 100 + 6*rng.NormFloat64()
		for range 30 {
			age, temp := designs.Flat(rng), rng.NormFloat64()
			length := linf*(1-math.Exp(-(0.25+0.02*temp)*age)) + 3*rng.NormFloat64()
			first, second := age*(1+0.12*rng.NormFloat64()), age*(1+0.12*rng.NormFloat64())
			for name, v := range map[string]float64{"site": float64(site), "temp": temp, "first": first, "second": second, "length": length} {
				columns[name] = append(columns[name], v)
			}
		}
	}
	m := growth.Model{Formula: "length ~ vonbert0(first)", Fixed: []string{"K ~ temp"}, Effects: []string{"Linf | site"}, AgeReadings: "first, second"}
	fit := must(growth.Fit(frameOf(columns), m))
	for name, truth := range map[string]float64{"Linf": 100, "K": 0.25, "K.temp": 0.02} {
		near(t, name, fit.Estimate(name), truth, 2.5*fit.Coefficient(name).SE)
	}
	wald := must(fit.Wald(0.99))
	for name, truth := range map[string]float64{"cv.age": 0.12, "sd.Linf": 6, "sigma": 3} {
		if iv := wald.Of(name); !(iv.Lower < truth && truth < iv.Upper) {
			t.Errorf("%+v misses %v", iv, truth)
		}
	}
	// The SD of a log SD from 450 differences is 1/√900.
	near(t, "the SE of log cv.age", math.Log(wald.Of("cv.age").Upper/wald.Of("cv.age").Lower)/(2*2.576), 1.0/30, 0.004)
}

// The readers' coefficient of variation is by hand. Their disagreement grows with age. They count whole
// bands, so it holds their error and that of rounding, whose variance is at most 1/12.
func TestBlacktipReaders(t *testing.T) {
	df := readShared(t, "blacktip_double_read.csv")
	fit := must(growth.Fit(df, growth.Model{Formula: "length_cm ~ vonbert(age_agreed)", AgeReadings: "age_reader1,age_reader2"}))
	square, rounding, second := 0.0, 0.0, df.Col("age_reader2").Float()
	for row, first := range df.Col("age_reader1").Float() {
		square += 2 * math.Pow((first-second[row])/(first+second[row]), 2) / float64(len(second))
		rounding += 1 / (12 * math.Pow(max(first, 3), 2) * float64(len(second))) // rounding hides the error in the youngest
	}
	if cv := fit.Estimate("cv.age"); !(square-rounding < cv*cv && cv*cv < square) {
		t.Errorf("cv.age is %v, and the readings' own CV %v", cv, math.Sqrt(square))
	}
}

// In a large sample from the model, the bootstrap must agree with the Wald interval. Samples
// that kept the readings would put the cod's a whole standard error to one side.
func TestBootstrapReadsTheAgesAgain(t *testing.T) {
	slow.Skip(t)
	if testing.Short() {
		t.Skip("three bootstraps")
	}
	for _, c := range []struct {
		df      dataframe.DataFrame
		m       growth.Model
		samples int
	}{
		{cod2005(t), growth.Model{Formula: "length_mm ~ vonbert(age_yr)", AgeError: "0.5"}, 79},
		{designs.Misread("", 300, designs.Flat, true).Simulate(1), growth.Model{Formula: atAge, AgeReadings: "age, second_reading"}, 199},
		{designs.Misread("", 300, designs.Flat, false).Simulate(1), growth.Model{Formula: atAge, AgeReadings: "age, second_reading"}, 199},
	} {
		fit := must(growth.Fit(c.df, c.m))
		boot, wald := must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: c.samples, Level: 0.8})), must(fit.Wald(0.8))
		for _, name := range []string{"K", "sd.age"} {
			if got, want := boot.Of(name), wald.Of(name); c.m.AgeReadings != "" || name == "K" {
				near(t, "lower limit of "+name, got.Lower, want.Lower, 0.22*(want.Upper-want.Lower))
				near(t, "upper limit of "+name, got.Upper, want.Upper, 0.22*(want.Upper-want.Lower))
			}
		}
	}
}

// The sexes grow alike. One distribution of ages for both would put K.sex 6 standard errors from 0.
func TestUnlikeAgesAreNotADifferenceInGrowth(t *testing.T) {
	slow.Skip(t)
	df, pooled := designs.MisreadSexes(3000, 0).Simulate(1), growth.Model{Formula: atAge, AgeError: "0.8"}
	bySex := pooled
	bySex.Fixed = []string{"K ~ sex"}
	small, big := must(growth.Fit(df, pooled)), must(growth.Fit(df, bySex))
	slope := big.Coefficient("K.sex")
	near(t, "K.sex", slope.Estimate, 0, 2.5*slope.SE)
	near(t, "K", big.Estimate("K"), 0.25, 2.5*big.Coefficient("K").SE)

	test := must(growth.LikelihoodRatio(small, big))
	near(t, "the test's p, beside the t test's", test.P, slope.P, 0.1)
	if big.LogLik < small.LogLik+10 {
		t.Errorf("alone, the fits have logLiks %v and %v: sex should tell age", small.LogLik, big.LogLik)
	}
	ranking := must(growth.Compare(small, big))
	near(t, "the gap in AIC", ranking.Candidates[1].AIC-ranking.Candidates[0].AIC, 0, 4.3)
	wantIn(t, ranking.String(), "True ages are expected from")

	// The sexes as groups, whose rows are in another order.
	pooled.Group = "sex"
	near(t, "the p with sex as the Group", must(growth.LikelihoodRatio(must(growth.Fit(df, pooled)), big)).P, test.P, 0.01)
}
