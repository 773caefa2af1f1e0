package survival_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
)

type jointAnswer struct {
	LogLik                                float64
	DF                                    int
	Estimate, SE, Lower, Upper, SD, Stage []float64
}

// jointFromR holds the answers of testdata/joint.R.
var jointFromR = func() (r struct {
	Plain, Cloglog, Pools, Exact, Linear, Moved jointAnswer
	Posterior                                   map[string]jointAnswer
	Split, LinearAny                            float64
	Rise, Fall, Any, Height, Shape              []float64
}) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/joint.json")), &r); err != nil {
		panic(err)
	}
	return r
}()

func counts() dataframe.DataFrame { return must(frame.Read("testdata/counts_simulated.csv")) }

func binomial(survivors string) survival.Model {
	return survival.Model{Density: "density", Survival: survivors, Initial: "initial", Method: survival.Binomial}
}

// matches allows estimates and SEs an error of tolerance SEs, and the log-likelihood one of tolerance.
func matches(t *testing.T, fit *survival.Result, want jointAnswer, tolerance float64) {
	t.Helper()
	for k, se := range want.SE {
		name := survival.ParameterNames()[k]
		same(t, name+" and its SE, in SEs", []float64{(values(fit.Estimate)[k] - want.Estimate[k]) / se, values(fit.SE)[k]/se - 1}, []float64{0, 0}, tolerance, 1)
	}
	printed := decoded[struct{ LogLik, DF, AIC float64 }](fit)
	same(t, "logLik, df and AIC, less R's", []float64{printed.LogLik - want.LogLik, printed.DF - float64(want.DF), printed.AIC/2 + want.LogLik - float64(want.DF)}, []float64{0, 0, 0}, tolerance, 1)
}

func TestCountsMatchGlm(t *testing.T) {
	m, want := binomial("plain"), jointFromR.Plain
	m.Overdispersion = "none"
	fit := must(survival.Fit(counts(), m))
	matches(t, fit, want, 1e-3)
	lower, upper := fit.Interval()
	low, high := fit.Band(8)
	same(t, "limits of smax, and at density 8", []float64{lower.Smax, low, upper.Smax, high}, slices.Concat(want.Lower, want.Upper), 1e-3, 0)

	h := fit.Joint.Hump
	same(t, "the two lines", []float64{h.Split, h.Rise.Estimate, h.Rise.SE, h.Fall.Estimate, h.Fall.SE},
		slices.Concat([]float64{jointFromR.Split}, jointFromR.Rise[:2], jointFromR.Fall[:2]), 1e-4, 0)
	printed := decoded[struct{ Hump struct{ P float64 } }](fit)
	same(t, "p of the hump", []float64{printed.Hump.P}, []float64{max(h.Rise.P, h.Fall.P)}, 0, 0)
	says(t, fit.String(), "There is evidence of a hump", "logit link", "simulated")

	m.Link = "cloglog"
	matches(t, must(survival.Fit(counts(), m)), jointFromR.Cloglog, 0.01)
}

func TestPoolsAndOverdispersionMatchGlmer(t *testing.T) {
	m, want := binomial("survivors"), jointFromR.Pools
	m.Fixed, m.Effects = []string{"stage"}, []string{"pool"}
	m.Likelihood = "quadrature"
	matches(t, must(survival.Fit(counts(), m)), jointFromR.Exact, 0.1)
	m.Likelihood = "laplace"
	fit := must(survival.Fit(counts(), m))
	matches(t, fit, want, 0.1)
	if !fit.Joint.Overdispersed || len(fit.Joint.Components) != 2 {
		t.Fatal(fit)
	}
	printed := decoded[struct {
		Components, Coefficients, LinkCoefficients map[string]struct{ Estimate, SE float64 }
	}](fit)
	stage := printed.LinkCoefficients["smax.stagehaploid"]
	if printed.Coefficients["smax.stagehaploid"] != stage || len(printed.Coefficients) != 5 {
		t.Error(printed.Coefficients)
	}
	same(t, "SDs, and the effect of stage", []float64{printed.Components["sd.smax|pool"].Estimate, printed.Components["sd.smax|record"].Estimate, stage.Estimate, stage.SE},
		slices.Concat(want.SD, want.Stage), 0.05, 0)

	df, m := drawn(1, parabola), binomial("survival")
	says(t, must(survival.Fit(df, m)).String(), "No overdispersion was found")
	m.Fixed = []string{"stage"}
	says(t, must(survival.Fit(df, m)).String(), "Overdispersion is allowed for")
	says(t, must(survival.Fit(counts(), binomial("survivors"))).String(), "Overdispersion is allowed for")
}

func TestEachStageHasItsOwnPeak(t *testing.T) {
	m, want := binomial("plain"), jointFromR.Moved
	m.Fixed, m.Overdispersion = []string{"smax + vopt ~ stage"}, "none"
	fit := must(survival.Fit(counts(), m))
	diploid, haploid := fit.Joint.Groups.Get("diploid"), fit.Joint.Groups.Get("haploid")
	shift := fit.Joint.Contrasts[0].Of("Vopt", "haploid", "diploid")
	same(t, "estimates", []float64{fit.Joint.LogLik, diploid.Estimate.Vopt, shift.Estimate, haploid.Estimate.Smax, haploid.Estimate.B1, float64(haploid.N)},
		[]float64{want.LogLik, want.Estimate[2], want.Estimate[3], 1 / (1 + math.Exp(-want.Estimate[0]-want.Estimate[1])), want.Estimate[5], 60}, 1e-4, 0)
	same(t, "SEs", []float64{diploid.SE.Vopt, shift.SE, haploid.SE.B1}, []float64{want.SE[2], want.SE[3], want.SE[5]}, 0.02, 0)

	m.Fixed, m.Group = nil, "stage"
	tests := must(survival.CompareGroups(t.Context(), counts(), m))
	for i, want := range [][]float64{jointFromR.Any, jointFromR.Height, jointFromR.Shape} {
		shown := tests.Table()
		same(t, "test", []float64{column(shown, "χ²")[i], column(shown, "df")[i], column(shown, "p")[i]}, want, 1e-3, 0)
	}
	printed := decoded[struct {
		Groups     []struct{ Label string }
		GroupTests map[string]struct{ P float64 }
	}](tests)
	if len(printed.Groups) != 2 || printed.GroupTests["shape"].P != tests.Shape.P {
		t.Errorf("%+v", printed)
	}
}

func TestCovariatesOfProportionsMatchLm(t *testing.T) {
	m, want := binomial("plain"), jointFromR.Linear
	m.Method, m.Fixed = survival.OLS, []string{"stage"}
	fit := must(survival.Fit(counts(), m))
	matches(t, fit, want, 1e-4)
	c := fit.Joint.Contrasts[0].Of("smax", "haploid", "diploid")
	lower, _ := fit.Interval()
	same(t, "stage", []float64{c.Estimate, c.SE, c.P}, want.Stage, 1e-4, 0)
	same(t, "lower limit of Vopt", []float64{lower.Vopt}, []float64{want.Estimate[1] - 1.980808*want.SE[1]}, 1e-6, 0) // qt(0.975, 115)
	m.Fixed, m.Group = nil, "stage"
	shown := must(survival.CompareGroups(t.Context(), counts(), m)).Table()
	fromF := distuv.F{D1: 4, D2: column(shown, "denominator df")[0]}.Survival(column(shown, "F")[0])
	same(t, "F test", []float64{column(shown, "p")[0], fromF}, []float64{jointFromR.LinearAny, jointFromR.LinearAny}, 1e-4, 0)
}

func TestRowsThatLackACovariateAreDropped(t *testing.T) {
	df := csv("density,survival,depth", "1,.2,3", "2,NaN,1", "2,.5,NaN", "3,.6,2", "4,.65,5", "5,.5,1", "6,.45,4", "7,.2,2", "8,.15,6", "20,.1,NaN")
	m := by(survival.OLS)
	m.Fixed, m.Degree = []string{"depth"}, 2
	if fit := must(survival.Fit(df, m)); fit.N != 7 || fit.Dropped != 3 || !slices.Equal(fit.Rows, []int{0, 3, 4, 5, 6, 7, 8}) || fit.Curve.X.Max != 8 || fit.Density[1] != 3 {
		t.Errorf("%v\n%v", fit.Rows, fit)
	}
}

// drawn gives survivors out of 200 at 60 densities.
func drawn(seed uint64, p func(v float64) float64) dataframe.DataFrame {
	rng := rand.New(rand.NewPCG(seed, 0))
	return curve(60, func(v float64) float64 { return distuv.Binomial{N: 200, P: p(v), Src: rng}.Rand() }).
		Mutate(series.New(slices.Repeat([]int{200}, 60), series.Int, "initial")).Mutate(series.New(slices.Repeat([]string{"a", "b"}, 30), series.String, "stage"))
}

func TestACurveThatLevelsOffIsNoHump(t *testing.T) {
	m := binomial("survival")
	m.Overdispersion = "none"
	peaks, humps := 0, 0
	for seed := range uint64(40) {
		fit := must(survival.Fit(drawn(seed, func(v float64) float64 { return 0.7 - 0.5*math.Exp(2-2*v) }), m))
		if fit.HasPeak && fit.Estimate.B0 > 2*fit.SE.B0 {
			peaks++
		}
		if fit.Joint.Hump.Evident() {
			humps++
		} else if fit.HasPeak {
			says(t, fit.String(), "does not clearly fall beyond", "The hump may be chance")
		}
	}
	if peaks < 36 || humps > 4 {
		t.Errorf("of 40 samples, %d have a significant b0 and %d a hump; want nearly all, and nearly none", peaks, humps)
	}
}

func TestWhereAllSurviveTheCurveIsNotTrusted(t *testing.T) {
	df := csv("density,survival,initial", "5,5,5", "5,5,5", "10,10,10", "10,10,10", "20,20,20", "20,20,20", "40,11,40", "40,19,40")
	if fit := must(survival.Fit(df, binomial("survival"))); fit.Converged {
		says(t, fit.String(), "not determined at density 5")
	}
}

func TestGroupsAreComparedWithoutAPeak(t *testing.T) {
	m := binomial("survival")
	m.Group = "stage"
	df := changed(drawn(1, func(v float64) float64 { return 0.8 * math.Exp(-v/2) }), "survival", "stage", "b", 10)
	tests := must(survival.CompareGroups(t.Context(), df, m))
	if fit := tests.Fit; fit.HasPeak || !(tests.Any.P < 1e-4) || fit.Joint.Hump.P != 1 || !(fit.At(-50) >= 0 && fit.At(-50) <= 1) {
		t.Error(tests)
	}
	says(t, tests.String(), "The survival curve of each stage", "beta0 is the height")
}

func TestCountsAreResampledAndStudied(t *testing.T) {
	m := binomial("plain")
	m.Overdispersion = "none"
	got := must(survival.Bootstrap(t.Context(), counts(), survival.BootstrapOptions{Model: m, Samples: 100}))
	if ratio, v := got.SE.Smax/got.Fit.SE.Smax, got.Density[40]; !(ratio > 0.8 && ratio < 1.6 && got.BandLower[40] < got.Fit.At(v) && got.Fit.At(v) < got.BandUpper[40]) {
		t.Error(got, got.Fit)
	}
	// The full study is `go run ./bench counts`.
	design := data.GracilariaDesign()
	design.DensityError, design.Initial, design.Pools, design.PoolSD, design.RecordSD = 0, 40, 10, 0.4, 0.2
	study := must(survival.Study(t.Context(), design, survival.StudyOptions{Samples: 60, Methods: []survival.Method{survival.Binomial}}))
	a := study.Methods[0]
	for k, coverage := range a.Coverage.Values() {
		if !(coverage > 0.84 && math.Abs(values(a.Bias)[k]) < 3.5*values(a.BiasSE)[k]) || len(a.Estimates) < 58 {
			t.Fatal(study)
		}
	}
}

func TestMistakesInAJointModelAreNamed(t *testing.T) {
	for want, change := range map[string]func(m *survival.Model){
		"name the column of starting numbers":     func(m *survival.Model) { m.Initial = "" },
		"whole numbers of individuals, and row 2": func(m *survival.Model) { m.Survival, m.Density = "density", "plain" },
		"row 2 has":                       func(m *survival.Model) { m.Survival, m.Initial = "initial", "plain" },
		`no link "probit"`:                func(m *survival.Model) { m.Link = "probit" },
		"auto, always or none":            func(m *survival.Model) { m.Overdispersion = "yes" },
		"names K":                         func(m *survival.Model) { m.Fixed = []string{"K ~ stage"} },
		"are smax, Vopt, b0":              func(m *survival.Model) { m.Degree, m.Effects = 2, []string{"b1 | pool"} },
		"stagee":                          func(m *survival.Model) { m.Fixed = []string{"stagee"} },
		`"smax | nope"`:                   func(m *survival.Model) { m.Effects = []string{"nope"} },
		"can be 1, 2 or 3":                func(m *survival.Model) { m.Degree = 4 },
		"LOLS takes no covariates":        func(m *survival.Model) { m.Method, m.Fixed = survival.LOLS, []string{"stage"} },
		"overdispersion belong to counts": func(m *survival.Model) { m.Method, m.Link = survival.OLS, "logit" },
	} {
		m := binomial("plain")
		change(&m)
		if _, err := survival.Fit(counts(), m); err == nil {
			t.Errorf("no error, want %q", want)
		} else {
			says(t, err.Error(), want)
		}
	}
	m := binomial("plain")
	m.Group, m.Effects = "stage", []string{"pool"}
	_, permuted := survival.Permute(t.Context(), counts(), survival.PermutationOptions{Model: m})
	_, resampled := survival.Bootstrap(t.Context(), counts(), survival.BootstrapOptions{Model: m})
	_, moved := survival.Sensitivity(t.Context(), counts(), survival.SensitivityOptions{Model: m})
	_, all := survival.FitAll(counts(), m)
	if permuted == nil || resampled == nil || moved == nil || all == nil {
		t.Errorf("%v\n%v\n%v\n%v", permuted, resampled, moved, all)
	}
}

// With the peak at the middle of three densities, each line joins two means.
func TestTheTwoLinesByHand(t *testing.T) {
	m := by(survival.OLS)
	m.Degree, m.Fixed = 2, []string{"side"}
	for rows, want := range map[[3]float64]string{{0.2, 0.6, 0.3}: "both rises up to density 2", {0.59, 0.6, 0.3}: "not clearly rise up to", {0.2, 0.6, 0.59}: "not clearly fall beyond"} {
		lines := []string{"density,survival,side"}
		for i, mean := range rows { // side is balanced, and explains nothing
			lines = append(lines, fmt.Sprintf("%d,%v,a\n%[1]d,%[3]v,a\n%[1]d,%[2]v,b\n%[1]d,%[3]v,b", i+1, mean-0.01, mean+0.01))
		}
		fit := must(survival.Fit(csv(lines...), m))
		h := fit.Joint.Hump
		se := math.Sqrt(12e-4 / 8 / 2) // a residual variance on 8 df, and two means of 4 rows
		p := 2 * distuv.StudentsT{Sigma: 1, Nu: 8}.Survival(min(rows[1]-rows[0], rows[1]-rows[2])/se)
		same(t, "the lines", []float64{h.Rise.Estimate, h.Fall.Estimate, h.Fall.SE, h.P}, []float64{rows[1] - rows[0], rows[2] - rows[1], se, p}, 1e-5, 0)
		says(t, fit.String(), want)
	}
}

func TestTheVerdictNamesASideWithTheWrongSlope(t *testing.T) {
	h := survival.HumpTest{Split: 3, P: 1}
	h.Rise.Estimate, h.Rise.P, h.Fall.Estimate, h.Fall.P = 0.2, 0.01, 0.1, 0.001
	says(t, h.String(), "not clearly fall beyond density 3")
	h.Rise.Estimate, h.Fall.Estimate, h.Fall.P = -0.2, -0.1, 0.5
	says(t, h.String(), "not clearly rise up to density 3")
}

func TestAJointReportShowsItsNumbers(t *testing.T) {
	m := binomial("survivors")
	m.Fixed, m.Effects, m.Overdispersion = []string{"stage"}, []string{"1 | pool"}, "none"
	fit := must(survival.Fit(counts(), m))
	tables, slope, sd := fit.Report().Tables, fit.Joint.Coefficients[1], fit.Joint.Components[0]
	same(t, "shown", []float64{column(tables[1], "estimate")[1], column(tables[1], "SE")[1], column(tables[1], "p")[1], column(tables[2], "lower 95%")[0], column(tables[2], "upper 95%")[0]},
		[]float64{slope.Estimate, slope.SE, slope.P, sd.Lower, sd.Upper}, 0, 0)
	says(t, fit.String(), "smax ~ stage; random smax | pool", "The survival curve of each stage", "Differences between levels of stage on the logit scale")
	// The height rests on 12 pools, and the place of the peak on 120 rows.
	if df := fit.Freedom; len(tables) != 6 || !(df.Smax > 9 && df.Smax < 20 && df.Vopt > 100) {
		t.Errorf("%d tables, and df %v", len(tables), df)
	}
	lower, _ := fit.Interval()
	half := distuv.StudentsT{Sigma: 1, Nu: fit.Freedom.Smax}.Quantile(0.975) * fit.SE.Smax / (fit.Estimate.Smax * (1 - fit.Estimate.Smax))
	same(t, "odds at the lower limit", []float64{lower.Smax / (1 - lower.Smax)}, []float64{fit.Estimate.Smax / (1 - fit.Estimate.Smax) * math.Exp(-half)}, 1e-9, 0)
}

func TestSimulatedCountsFollowTheirDesign(t *testing.T) {
	d := data.GracilariaDesign()
	d.N, d.DensityError, d.Initial, d.Pools, d.PoolSD, d.RecordSD, d.MaxDensity = 2000, 0, 100_000, 500, 0.4, 0.2, 7
	df := d.Simulate(1)
	logit := survival.Parameters{Smax: math.Log(0.701 / 0.299), Vopt: 4.009, B0: 0.035 / (0.701 * 0.299), B1: -0.119}
	departures, densities := df.Col("survivors").Float(), df.Col("density").Float()
	for i, n := range departures {
		departures[i] = math.Log(n/(100_000-n)) - logit.At(densities[i])
	}
	same(t, "mean, variance, and covariance within a pool", []float64{stat.Mean(departures, nil) / 2, stat.Variance(departures, nil), stat.Covariance(departures[:1500], departures[500:], nil)},
		[]float64{0, 0.2, 0.16}, 0.03, 1)
	if pools := df.Col("pool").Records(); pools[0] != "P1" || pools[500] != "P1" || pools[499] != "P500" {
		t.Errorf("pools are %v", pools[498:502])
	}
}

// A record of one animal is still a count.
func TestAStudyOfSingleAnimalsIsBinomial(t *testing.T) {
	design := data.GracilariaDesign()
	design.N, design.DensityError, design.Initial = 600, 0, 1
	study, err := survival.Study(t.Context(), design, survival.StudyOptions{Samples: 2})
	if err != nil || !strings.Contains(strings.ToLower(study.String()), "binomial") {
		t.Errorf("got %v, %v", study, err)
	}
}
