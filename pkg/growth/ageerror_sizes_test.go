package growth_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

const recaptured = "length2 ~ fabens(length1, dt)"

var withSizeError = growth.Model{Formula: recaptured, SizeError: "estimate", SkipChecks: true}

// censuses is 150 simulated animals at 4 censuses, with Linf 10, K 0.15 and an error of SD 0.6.
func censuses(t *testing.T) dataframe.DataFrame {
	t.Helper()
	return frame.Pair(readShared(t, "../cases/sampling/captures_measurement_error.csv"), "tag", "t", "size")
}

func sizeFinding(fit *growth.Result) string {
	findings := fit.Record().Findings
	if i := slices.IndexFunc(findings, func(f model.Finding) bool { return f.Kind == "size-error" }); i >= 0 {
		return findings[i].Text
	}
	return ""
}

func TestSizeErrorRemovesTheBias(t *testing.T) {
	df := censuses(t)
	fit, plain := must(growth.Fit(df, withSizeError)), must(growth.Fit(df, growth.Model{Formula: recaptured}))
	near(t, "K", fit.Estimate("K"), 0.15, 2*fit.Coefficient("K").SE)
	near(t, "K, beside a latent first size alone (../shared/cases/sampling)", fit.Estimate("K"), 0.165, 0.019)
	near(t, "Linf", fit.Estimate("Linf"), 10, 2*fit.Coefficient("Linf").SE)
	near(t, "sd.size", fit.Estimate("sd.size"), 0.6, 0.05)
	near(t, "K from sizes as measured", column(fit.SizeCorrection(), "sizes as measured")[1], 0.350, 0.001)
	near(t, "the change", column(fit.SizeCorrection(), "change, %")[1], 100*(fit.Estimate("K")/plain.Estimate("K")-1), 1e-3)
	near(t, "the SD of the quantile residuals", stat.StdDev(fit.Residuals().Normalised, nil), 1, 0.03)
	wantIn(t, fit.String(), "The 450 rows make 150 histories, joined by tag.", "The data show error of measurement (sd.size).", "sigma from 0 to about 0.3")
	wantIn(t, fit.Methods().String(), "measured with an error whose SD was estimated", "its own asymptote")
	wantIn(t, string(must(json.Marshal(fit))), `"sizesAsMeasured":{"K":0.350`)
	if fit.DF != 5 || fit.LogLik < plain.LogLik+30 || len(fit.Warnings) > 0 {
		t.Errorf("logLik %v on %d df, and with exact sizes %v; warnings %q", fit.LogLik, fit.DF, plain.LogLik, fit.Warnings)
	}
	wantIn(t, sizeFinding(plain), "Successive increments undo each other (correlation -0.", "K is 0.18", "not 0.3503", "--size-error estimate")

	given := withSizeError
	given.SizeError = "0.6"
	near(t, "K with the SD given", must(growth.Fit(df, given)).Estimate("K"), fit.Estimate("K"), 0.3*fit.Coefficient("K").SE)
}

// The truth: an error of SD 0.3, asymptotes with a CV of 8%, and spells of SD 0.3 over a year, and so 0.37 over the median 1.5.
func TestThreeSourcesAreToldApart(t *testing.T) {
	c := designs.Captures{Animals: 800, Least: 4, Most: 7, Lasting: 0.08, Noise: 0.3}
	fit := must(growth.Fit(c.Design().Simulate(1), withSizeError))
	wald := must(fit.Wald(0.99))
	for name, truth := range map[string]float64{"Linf": 10, "K": 0.3, "sd.size": 0.3, "cv.Linf": 0.08, "sigma": 0.3 * math.Sqrt(1.5)} {
		if iv := wald.Of(name); !(iv.Lower < truth && truth < iv.Upper && iv.Upper-iv.Lower < 0.5*truth) {
			t.Errorf("%+v misses %v, or is wide", iv, truth)
		}
	}
	wantIn(t, fit.String(), "The data show error of measurement (sd.size), lasting differences between animals (cv.Linf) and good and bad spells (sigma).")
}

// With two captures a year apart, error and spells explain the data alike. The interval must then hold
// the K of either, and not only that of whichever the search ended at.
func TestOneIntervalCannotSeparateTheSources(t *testing.T) {
	for seed := range uint64(4) {
		rng, columns := rand.New(rand.NewPCG(seed, 7)), map[string][]float64{}
		for range 300 {
			size := 5 + 1.5*rng.NormFloat64()
			columns["length1"] = append(columns["length1"], size+0.6*rng.NormFloat64())
			columns["length2"] = append(columns["length2"], size+(10-size)*(1-math.Exp(-0.15))+0.6*rng.NormFloat64())
			columns["dt"] = append(columns["dt"], 1)
		}
		fit := must(growth.Fit(frameOf(columns), withSizeError))
		wantIn(t, strings.Join(fit.Warnings, " "), "can hardly separate error of measurement from")
		near(t, "K", fit.Estimate("K"), 0.15, 2.5*fit.Coefficient("K").SE)
		wantIn(t, sizeFinding(must(growth.Fit(frameOf(columns), growth.Model{Formula: recaptured}))), "of 300 rows the animal seems to shrink")
	}
}

// Sizes that are exact, with noise in growth alone, give no finding, although some animals shrink.
func TestExactSizesGiveNoFinding(t *testing.T) {
	for seed := range uint64(4) {
		rng, columns := rand.New(rand.NewPCG(seed, 8)), map[string][]float64{}
		for tag := range 100 {
			size := 3 + 6*rng.Float64()
			for range 3 {
				next := size + (10-size)*(1-math.Exp(-0.2)) + 0.5*rng.NormFloat64()
				for name, v := range map[string]float64{"tag": float64(tag), "length1": size, "length2": next, "dt": 1} {
					columns[name] = append(columns[name], v)
				}
				size = next
			}
		}
		if text := sizeFinding(must(growth.Fit(frameOf(columns), growth.Model{Formula: recaptured}))); text != "" {
			t.Errorf("seed %d: %s", seed, text)
		}
	}
}

// The same histories give the same fit, however the sheet is laid out and the formula written.
func TestHistoriesAreRecognised(t *testing.T) {
	df := designs.Captures{Animals: 60, Least: 2, Most: 5, Lasting: 0.08}.Design().Simulate(2)
	want := must(growth.Fit(df, withSizeError))
	tag, before, after, dt := df.Col("tag").Float(), df.Col("length1").Float(), df.Col("length2").Float(), df.Col("dt").Float()
	release, atLiberty := slices.Clone(before), slices.Clone(dt)
	for row := 1; row < len(tag); row++ {
		if tag[row] == tag[row-1] {
			release[row], atLiberty[row] = release[row-1], atLiberty[row-1]+dt[row]
		}
	}
	set := func(df dataframe.DataFrame, name string, values []float64) dataframe.DataFrame {
		return with(df, name, func(row int) float64 { return values[row] })
	}
	plots := with(with(df, "plot", func(row int) float64 { return math.Floor(tag[row] / 10) }), "tag", func(row int) float64 { return math.Mod(tag[row], 10) })
	for name, c := range map[string]struct {
		df     dataframe.DataFrame
		change func(*growth.Model)
	}{
		"shuffled":             {df.Subset(rand.New(rand.NewPCG(1, 1)).Perm(df.Nrow())), nil},
		"numbered within plot": {plots, nil},
		"all from the release": {set(set(df, "length1", release), "dt", atLiberty), nil},
		"gains":                {set(df, "gain", floats.SubTo(make([]float64, len(tag)), after, before)), func(m *growth.Model) { m.Formula = "gain ~ fabens(length1, dt) - length1" }},
		"a random Linf by tag": {df, func(m *growth.Model) { m.Group, m.Random = "tag", "Linf" }},
	} {
		m := withSizeError
		if c.change != nil {
			c.change(&m)
		}
		fit := must(growth.Fit(c.df, m))
		wantIn(t, fit.String(), "make 60 histories")
		near(t, name+": K", fit.Estimate("K"), want.Estimate("K"), 0.1*want.Coefficient("K").SE)
		near(t, name+": logLik", fit.LogLik, want.LogLik, 0.3)
	}
	// Neither a site nor the first size in other units is an animal, although whole sizes often coincide.
	df = designs.Captures{Animals: 200, Least: 2, Most: 2}.Design().Simulate(3)
	before, after = df.Col("length1").Float(), df.Col("length2").Float()
	df = with(with(df, "length1", func(row int) float64 { return math.Round(2 * before[row]) }), "length2", func(row int) float64 { return math.Round(2 * after[row]) })
	df = with(with(df, "site", func(row int) float64 { return float64(row % 20) }), "mm", func(row int) float64 { return 10 * math.Round(2*before[row]) })
	wantIn(t, must(growth.Fit(df, withSizeError)).String(), "Each row was taken to be another animal")
}

// Laslett's model, with a lognormal age at release, has a logLik of −2202.716 for both lengths, and Linf 60.92 (SE 1.73)
// and K 0.2996 (0.0277): ../shared/cases/sampling. The fish were not released at lognormal ages, and a free shape fits far better.
func TestOpakapakaWithSizeError(t *testing.T) {
	df := readShared(t, "opakapaka_tags.csv")
	m := growth.Model{Formula: "l2_cm ~ fabens(l1_cm, dt_yr)", SizeError: "estimate", SkipChecks: true}
	fit := must(growth.Fit(df, m))
	near(t, "Linf", fit.Estimate("Linf"), 60.92, 1.96*1.73)
	near(t, "K", fit.Estimate("K"), 0.2996, 1.96*0.0277)

	// Where that model is true, at its estimates and with the same times at liberty, the two agree.
	rng, dt, columns := rand.New(rand.NewPCG(1, 1)), df.Col("dt_yr").Float(), map[string][]float64{}
	for _, elapsed := range slices.Repeat(dt, 12) {
		linf, age := 60.9188+5.318*rng.NormFloat64(), math.Exp(0.9476+0.1918*rng.NormFloat64())
		for name, v := range map[string]float64{"l1_cm": age, "l2_cm": age + elapsed} {
			columns[name] = append(columns[name], linf*(1-math.Exp(-0.299578*v)))
		}
		columns["dt_yr"] = append(columns["dt_yr"], elapsed)
		columns["l1_cm"][len(columns["dt_yr"])-1] += 2.099 * rng.NormFloat64()
		columns["l2_cm"][len(columns["dt_yr"])-1] += 2.099 * rng.NormFloat64()
	}
	fit = must(growth.Fit(frameOf(columns), m))
	near(t, "Linf where it is true", fit.Estimate("Linf"), 60.9188, 1.73/2)
	near(t, "K where it is true", fit.Estimate("K"), 0.299578, 0.0277/2)
	near(t, "the error where it is true", fit.Estimate("sd.size"), 2.099, 0.15)
}

// The truth: K is 0.3 + 0.03·temp, which changes from step to step; Linf has SD 0.8 between 12 sites; the error is 4% of size.
func TestSizeErrorWithCovariatesTermsAndALognormal(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(3, 4)), map[string][]float64{}
	for site := range 12 {
		linf := 10 + 0.8*rng.NormFloat64()
		for animal := range 15 {
			size := 2 + 5*rng.Float64()
			measured := size * math.Exp(0.04*rng.NormFloat64())
			for range 3 {
				temp := rng.NormFloat64()
				size += (linf - size) * (1 - math.Exp(-(0.3 + 0.03*temp)))
				next := size * math.Exp(0.04*rng.NormFloat64())
				for name, v := range map[string]float64{"site": float64(site), "tag": float64(15*site + animal), "temp": temp, "length1": measured, "length2": next, "dt": 1} {
					columns[name] = append(columns[name], v)
				}
				measured = next
			}
		}
	}
	m := growth.Model{Formula: recaptured, SizeError: "estimate", Family: "lognormal", Fixed: []string{"K ~ temp"}, Effects: []string{"Linf | site"}, SkipChecks: true}
	fit := must(growth.Fit(frameOf(columns), m))
	wald := must(fit.Wald(0.99))
	for name, truth := range map[string]float64{"Linf": 10, "K": 0.3, "K.temp": 0.03, "sd.Linf": 0.8, "sd.size": 0.04} {
		if iv := wald.Of(name); !(iv.Lower < truth && truth < iv.Upper) {
			t.Errorf("%+v misses %v", iv, truth)
		}
	}
	m.Fixed = nil
	test := must(growth.LikelihoodRatio(must(growth.Fit(frameOf(columns), m)), fit))
	slope := fit.Coefficient("K.temp")
	near(t, "the root of the likelihood ratio, over t", math.Sqrt(test.ChiSquare)/(slope.Estimate/slope.SE), 1, 0.15)
}

// True sizes lie nearer the truth than measured ones, and the band for one more recapture holds 95% of them.
func TestTracksAndTheirBand(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(5, 6)), map[string][]float64{}
	var truth []float64
	for tag := range 150 {
		size := 2 + 6*rng.Float64()
		measured := size + 0.4*rng.NormFloat64()
		truth = append(truth, size)
		for range 3 {
			size += (10 - size) * (1 - math.Exp(-0.3*2))
			next := size + 0.4*rng.NormFloat64()
			for name, v := range map[string]float64{"tag": float64(tag), "length1": measured, "length2": next, "dt": 2} {
				columns[name] = append(columns[name], v)
			}
			measured, truth = next, append(truth, size)
		}
	}
	fit := must(growth.Fit(frameOf(columns), withSizeError))
	tracks := must(fit.Tracks())
	if ratio := floats.Distance(tracks.True, truth, 2) / floats.Distance(tracks.Measured, truth, 2); !(ratio < 0.55) {
		t.Errorf("true sizes are %v times as far from the truth as measured ones, and four captures should halve that", ratio)
	}
	if !slices.Equal(tracks.Time[:5], []float64{0, 2, 4, 6, 0}) || !slices.Equal(tracks.Animal[:5], []int{0, 0, 0, 0, 1}) {
		t.Errorf("the tracks begin %v", tracks.Table)
	}
	band := must(fit.Band(growth.BandOptions{X: []float64{5}, Individual: true}))
	near(t, "half the band", (band.Upper[0]-band.Lower[0])/2, 1.96*0.4, 0.1)
}

// Both bootstraps, and the sampler, must agree with the Wald interval.
func TestSizeErrorUnderOtherInference(t *testing.T) {
	slow.Skip(t)
	df := designs.Captures{Animals: 40, Least: 3, Most: 3, Lasting: 0.08}.Design().Simulate(4)
	m := withSizeError
	m.SizeError = "0.3"
	fit := must(growth.Fit(df, m))
	want := must(fit.Wald(0.8)).Of("K")
	sampled := must(growth.FitBayes(t.Context(), df, m, bayes.Options{}))
	band := func(fit *growth.Result) float64 {
		b := must(fit.Band(growth.BandOptions{X: []float64{5}, Individual: true}))
		return b.Upper[0] - b.Lower[0]
	}
	near(t, "the posterior's band", band(sampled), band(fit), 0.15*band(fit))
	for name, got := range map[string]growth.Intervals{
		"drawn":     must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: 99, Level: 0.8})),
		"resampled": must(fit.Bootstrap(t.Context(), growth.BootstrapOptions{Samples: 99, Level: 0.8, Rows: true})),
		"credible":  must(sampled.Wald(0.8)),
		"profile":   must(growth.Profile(t.Context(), fit, 0.8)),
	} {
		near(t, name+": lower limit", got.Of("K").Lower, want.Lower, 0.3*(want.Upper-want.Lower))
		near(t, name+": upper limit", got.Of("K").Upper, want.Upper, 0.3*(want.Upper-want.Lower))
	}
}

// Whatever the data, there is a fit with finite errors or a refusal, and never a panic.
func TestSizeErrorOnAwkwardData(t *testing.T) {
	few := designs.Captures{Animals: 10, Least: 2, Most: 2}.Design().Simulate(1)
	df := designs.Captures{Animals: 40, Least: 2, Most: 4}.Design().Simulate(1)
	before, dt := df.Col("length1").Float(), df.Col("dt").Float()
	for name, df := range map[string]dataframe.DataFrame{
		"ten records":        few,
		"three records":      few.Subset([]int{0, 1, 2}),
		"a slipped point":    nudged(df, "length1", 0, 9*before[0]),
		"one size at first":  with(few, "length1", func(int) float64 { return 3 }),
		"no time at liberty": nudged(df, "dt", 2, -dt[2]),
		"no scatter":         with(df, "length2", func(row int) float64 { return before[row] + (10-before[row])*(1-math.Exp(-0.3*dt[row])) }),
	} {
		fit, err := growth.Fit(df, growth.Model{Formula: recaptured, SizeError: "estimate"})
		if err != nil {
			wantError(t, err, ": ")
		} else if k := fit.Coefficient("K"); !(k.SE > 0) || strings.Contains(fit.String(), "NaN") || !(math.Abs(k.Estimate-0.3) < 3*k.SE || len(fit.Warnings) > 0) {
			t.Errorf("%s: %v", name, fit)
		}
	}
}

func TestSizeErrorRefusals(t *testing.T) {
	df := designs.Captures{Animals: 30, Least: 3, Most: 3}.Design().Simulate(1)
	df = with(df, "year", func(row int) float64 { return float64(row%2 + row/20) })
	for want, change := range map[string]func(*growth.Model){
		"is for recaptures":           func(m *growth.Model) { m.Formula = "length2 ~ vonbert(dt)" },
		"or the word estimate":        func(m *growth.Model) { m.SizeError = "-1" },
		"needs the lognormal family":  func(m *growth.Model) { m.SizeError = "5%" },
		"and not the student":         func(m *growth.Model) { m.Family = "student" },
		"leave Correlation":           func(m *growth.Model) { m.Group, m.Correlation = "tag", "ar1" },
		"stay in one level of year":   func(m *growth.Model) { m.Effects = []string{"K | year"} },
		"length1 is uncertain":        func(m *growth.Model) { m.Variance = "power(length1)" },
		"no ages to misread":          func(m *growth.Model) { m.AgeError = "1" },
		"size at recapture or the ga": func(m *growth.Model) { m.Formula = "length2/dt ~ fabens(length1, dt)/dt" },
		"cannot fit sizes measured":   func(m *growth.Model) { m.Likelihood = "nlme" },
	} {
		m := withSizeError
		change(&m)
		_, err := growth.Fit(df, m)
		wantError(t, err, want)
	}
	_, err := growth.Fit(df.Subset([]int{0, 2, 4, 6, 8}), withSizeError)
	wantError(t, err, "5 rows cannot determine")
	_, err = growth.Fit(nudged(df, "dt", 3, -9), withSizeError)
	wantError(t, err, "row 4", "before its release")
}

// The true SD is 0.6.
func TestGivenSizeErrorThatTheDataReject(t *testing.T) {
	df := censuses(t)
	for _, sd := range []string{"0.1", "0.6", "2.4"} {
		text := sizeFinding(must(growth.Fit(df, growth.Model{Formula: recaptured, SizeError: sd})))
		if sd != "0.6" {
			wantIn(t, text, "an error of measurement of "+sd, "its SD at 0.6", "K is 0.18")
		} else if text != "" {
			t.Error(text)
		}
	}
}
