package survival_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
)

func wobbly(size float64, f func(v float64) float64) func(float64) float64 {
	return func(v float64) float64 { return f(v) + size*math.Sin(1000*v*v) }
}

func parabola(v float64) float64 { return 0.7 - 0.02*(v-5)*(v-5) }

func TestDefaultClassesAreOfEqualSize(t *testing.T) {
	// Densities are 1 + 8i/n, and a class of a cubic needs 5 rows.
	for n, want := range map[int][]float64{24: {1 + 8.0/3, 1 + 16.0/3}, 15: {1 + 8.0/3, 1 + 16.0/3}, 14: {5}, 10: {5}, 9: nil} {
		fit := must(survival.Fit(curve(n, wobbly(0.02, parabola)), by(survival.WLS)))
		if same(t, fmt.Sprint("classes of ", n), fit.Model.Classes, want, 1e-12, 0); strings.Contains(fit.String(), "same as OLS") != (want == nil) {
			t.Error(fit)
		}
	}
	m := by(survival.WLS)
	m.Classes = []float64{20, 5, 0} // two of them hold no row
	df := curve(14, wobbly(0.02, parabola))
	agree(t, "with empty classes", must(survival.Fit(df, m)).Estimate, must(survival.Fit(df, by(survival.WLS))).Estimate, 0)
	m.Classes = []float64{1.1}
	says(t, must(survival.Fit(df, m)).Cause, "density 1 is alone in its class")
}

func TestEachGroupsOutcomeAndNumbersAreShown(t *testing.T) {
	var df dataframe.DataFrame
	outcomes := []string{"doubtful peak", "no estimate", "no peak", "peak"}
	for i, f := range []func(float64) float64{
		func(v float64) float64 { return 0.5 + 0.005*(v-3)*(v-3)*(v-6) }, func(float64) float64 { return 1 },
		func(v float64) float64 { return math.Exp(-v / 5) }, wobbly(0.02, parabola),
	} {
		part := curve(20+i, f).Mutate(series.New(slices.Repeat([]string{outcomes[i]}, 20+i), series.String, "case"))
		if i > 0 {
			part = df.RBind(part)
		}
		df = part
	}
	fits := must(survival.FitBy(df, by(survival.OLS), "case"))
	if got := fits.Frame().Col("outcome").Records(); !slices.Equal(got, outcomes) || fits.Err() == nil {
		t.Errorf("outcomes are %q", got)
	}
	tables, good := fits.Report().Tables, fits.Get("peak")
	same(t, "the last row", []float64{column(tables[0], "n")[3], column(tables[0], "b1")[3], column(tables[1], "SE smax")[3], column(tables[1], "SE b1")[3]},
		[]float64{23, good.Estimate.B1, good.SE.Smax, good.SE.B1}, 0, 0)
	says(t, fits.String(), "Fitted survival at the lowest", "higher at the highest density")
	if len(tables[0].Columns) != 7 || len(tables[1].Columns) != 5 || len(good.Warnings) > 0 {
		t.Error(fits)
	}
}

func TestSettingsAndCautionsAreStated(t *testing.T) {
	sample := data.Gracilaria()
	for want, c := range map[string]struct {
		df dataframe.DataFrame
		m  survival.Model
	}{
		"Power φ = 1.":                             {sample, survival.Model{Method: survival.IRLS}},
		"With phi below 1":                         {sample, survival.Model{Method: survival.IRLS, Phi: 0.9}},
		"split at 4, 5.":                           {sample, survival.Model{Method: survival.GroupedMLE, Classes: []float64{5, 4}}},
		"Weights from column census":               {sample, survival.Model{Method: survival.WLS, Weights: "census"}},
		"each axis scaled by its range":            {sample, survival.Model{}},
		"LOLS tends to overstate":                  {sample, survival.Model{}},
		"ratio matters): density 0.8, survival 2.": {sample, survival.Model{DensityError: 0.8, SurvivalError: 2}},
		"density column census, survival 2.":       {sample, survival.Model{DensityErrorColumn: "census", SurvivalError: 2}},
		"(estimated), survival 0.07.":              {sample, survival.Model{SurvivalError: 0.07}},
		"OLS does not use error SDs":               {sample, survival.Model{Method: survival.OLS, SurvivalError: 0.07}},
		"OLS does not use phi":                     {sample, survival.Model{Method: survival.OLS, Phi: 0.5}},
		"OLS does not use density classes":         {sample, survival.Model{Method: survival.OLS, Classes: []float64{4}}},
		"WLS does not use density classes":         {sample, survival.Model{Method: survival.WLS, Weights: "census", Classes: []float64{4}}},
		"LOLS does not use weights":                {sample, survival.Model{Weights: "census"}},
		"density^4":                                {sample, survival.Model{Method: survival.OLS, Degree: 4}},
		"Solved directly":                          {sample, survival.Model{Method: survival.OLS}},
		"only 8 rows for 4 coefficients":           {curve(8, wobbly(0.02, parabola)), survival.Model{Method: survival.OLS}},
		"The hump may be chance":                   {csv("density,survival", "1,.4", "2,.6", "3,.4", "4,.7", "5,.4", "6,.6", "7,.4"), survival.Model{Method: survival.OLS, Degree: 2}},
		"well above the highest survival observed": {csv("density,survival", "1,.1", "2,.3", "1.5,.2", "8,.3", "9,.1", "8.5,.21"), survival.Model{Method: survival.OLS, Degree: 2}},
		"negative in 1 of 5 rows, first in row 2":  {csv("density,survival", "1,.3", "-1,.1", "2,.5", "3,.4", "4,.2"), survival.Model{Method: survival.OLS}},
		"in 2 of 5 rows, first in row 3 (1.2). They were fitted as they are; check":     {csv("density,survival", "1,.3", "0,1", "2,1.2", "3,-.1", "4,0"), survival.Model{Method: survival.OLS}},
		"has 3, and a curve of degree 3 needs 4; add densities, or set the degree to 2": {csv("density,survival", "1,.3", "2,.5", "3,.4"), survival.Model{}},
		"the degree is 21":      {sample, survival.Model{Degree: 21}},
		"phi is 2":              {sample, survival.Model{Phi: 2}},
		"not both":              {sample, survival.Model{SurvivalError: 1, SurvivalErrorColumn: "census"}},
		"need an error SD":      {sample, survival.Model{AbsoluteErrors: true}},
		`"n" holds 0 in row 2`:  {csv("density,survival,n", "1,1,2", "2,0,0"), survival.Model{Initial: "n"}},
		"at row 2, column 1":    {csv("density,survival", "1,1", "2,0"), survival.Model{Method: survival.WLS, Covariance: [][]float64{{1, 0.5}, {0.4, 1}}}},
		"must have 2 rows and ": {csv("density,survival", "1,1", "2,0"), survival.Model{Method: survival.WLS, Covariance: [][]float64{{1, 0}, {1}}}},
	} {
		c.m.Density, c.m.Survival = "density", "survival"
		fit, err := survival.Fit(c.df, c.m)
		says(t, fmt.Sprint(fit, err), want)
	}
	for _, method := range everyMethod {
		if fit := must(survival.Fit(sample, by(method))); len(fit.Warnings) > 0 || math.IsNaN(fit.DensityError) != (method != survival.Structural) {
			t.Errorf("a sound fit says:\n%v", fit)
		}
	}
}

func TestTheTraceEndsAtTheFit(t *testing.T) {
	m := by(survival.LOLS)
	m.TwoStep = true
	fit := must(survival.Fit(data.Gracilaria(), m))
	steps := fit.Steps()
	rounds, last := column(steps, "round"), steps.Len()-1
	same(t, "rounds", append(rounds[:6:6], rounds[last]), []float64{0, 1, 2, 5, 10, 20, float64(fit.Iterations)}, 0, 0)
	same(t, "the ends", []float64{column(steps, "smax")[0], column(steps, "smax")[last], column(steps, "S")[last]},
		[]float64{must(survival.Fit(data.Gracilaria(), by(survival.OLS))).Estimate.Smax, fit.Estimate.Smax, fit.Objective}, 1e-10, 0)
}

// The replicates are drawn again here, from the same streams, and fitted one by one.
func TestBootstrapSummarisesItsReplicates(t *testing.T) {
	const n, samples = 12, 101
	df := curve(n, wobbly(0.15, parabola))
	got := must(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: by(survival.OLS), Samples: samples, Seed: 4, Level: 0.9}))
	var peaks, heights []float64
	for i := range samples {
		if fit, err := survival.Fit(df.Subset(resample.NewBlocks(make([]int, n)).DrawWithin(resample.Stream(4, i), nil)), by(survival.OLS)); err == nil {
			if heights = append(heights, fit.At(got.Density[25])); fit.HasPeak {
				peaks = append(peaks, fit.Estimate.Vopt)
			}
		}
	}
	slices.Sort(peaks)
	slices.Sort(heights)
	want := []float64{resample.Quantile(peaks, 0.05), resample.Quantile(peaks, 0.95), stat.StdDev(peaks, nil), resample.Quantile(heights, 0.05), resample.Quantile(heights, 0.95)}
	shown := got.Table()
	same(t, "limits", []float64{column(shown, "lower 90%")[1], column(shown, "upper 90%")[1], column(shown, "bootstrap SE")[1], got.BandLower[25], got.BandUpper[25]}, want, 1e-9, 0)
	printed := decoded[struct {
		Coefficients map[string]struct{ Lower, Upper, SE float64 }
		Band         struct{ Density, Lower, Upper []float64 }
	}](got)
	vopt := printed.Coefficients["Vopt"]
	same(t, "JSON", []float64{vopt.Lower, vopt.Upper, vopt.SE, printed.Band.Lower[25], printed.Band.Upper[25], printed.Band.Density[25]}, append(want, 1+8*11.0/12/4), 1e-9, 0)
	if lost := samples - len(peaks); got.Failed != samples-len(heights) || got.Failed+got.NoPeak != lost || lost == 0 || strings.Contains(got.String(), "understate") != (lost > 10) {
		t.Errorf("%d replicates had no peak:\n%v", lost, got)
	}
}

func TestBootstrapSchemesAreChecked(t *testing.T) {
	for want, options := range map[string]survival.BootstrapOptions{
		"With only 5 blocks":       {Blocks: []string{"pool"}},
		"fewer than 5 rows":        {Within: []string{"pool", "census"}},
		"rows within site, seed 0": {Within: []string{"site"}},
		"makes 1 blocks":           {Blocks: []string{"origin"}},
		"makes 105 blocks":         {Within: []string{"pool", "census", "stage"}},
		"not both":                 {Blocks: []string{"pool"}, Within: []string{"site"}},
		"the level is 1":           {Level: 1},
		"1000 replicates":          {},
	} {
		options.Model = by(survival.OLS)
		got, err := survival.Bootstrap(t.Context(), data.Gracilaria(), options)
		if says(t, fmt.Sprint(got, err), want); err == nil && (len(got.Warnings) == 0) != strings.Contains("rows within site, seed 0; 1000 replicates", want) {
			t.Error(got)
		}
	}
}

func TestAStudyScoresItsEstimates(t *testing.T) {
	design := data.GracilariaDesign()
	study := must(survival.Study(t.Context(), design, survival.StudyOptions{Methods: everyMethod[:1], Seed: 2}))
	var estimates []float64
	for _, p := range study.Methods[0].Estimates {
		estimates = append(estimates, p.Vopt)
	}
	mean, sd := stat.MeanStdDev(estimates, nil)
	bias, shown := mean-design.Truth.Vopt, study.Table()
	for name, want := range map[string]float64{"truth": 4.009, "mean": mean, "bias": bias, "SE of bias": sd / math.Sqrt(200),
		"RMSE": math.Sqrt(bias*bias + sd*sd*199/200), "coverage %": 100 * study.Methods[0].Coverage.Vopt} {
		same(t, name, column(shown, name)[1:2], []float64{want}, 1e-9, 0)
	}
	// Its first sample is the design's own for that seed.
	agree(t, "first sample", study.Methods[0].Estimates[0], must(survival.Fit(design.Simulate(2), by(survival.OLS))).Estimate, 0)
}

func TestSimulatedSamplesFollowTheirDesign(t *testing.T) {
	design := data.GracilariaDesign()
	design.N, design.MaxDensity = 20_000, 1000
	df := design.Simulate(1)
	truth, seen, s := df.Col("true_density").Float(), df.Col("density").Float(), df.Col("survival").Float()
	for i, v := range truth {
		seen[i], s[i] = seen[i]-v, s[i]-design.Truth.At(v)
	}
	same(t, "moments", []float64{stat.Mean(truth, nil), stat.StdDev(truth, nil), stat.StdDev(seen, nil), stat.StdDev(s, nil)}, []float64{0.9 + 1.5*1.7, math.Sqrt(1.5) * 1.7, 0.8, 0.07}, 0.03, 0)
	for _, spoil := range []func(*survival.Design){
		func(d *survival.Design) { d.N = 0 }, func(d *survival.Design) { d.Scale = 0 }, func(d *survival.Design) { d.MaxDensity = 0.5 },
		func(d *survival.Design) { d.SurvivalError = -1 }, func(d *survival.Design) { d.Shape = math.Inf(1) },
		func(d *survival.Design) { d.Bounded, d.Truth.Smax = true, 5 },
		func(d *survival.Design) { d.Initial, d.Truth.Smax = 1, 1 }, func(d *survival.Design) { d.Pools = 1 },
		func(d *survival.Design) { d.Initial, d.Pools = 1, 106 }, func(d *survival.Design) { d.Initial, d.RecordSD = 1, -1 },
	} {
		d := data.GracilariaDesign()
		if spoil(&d); d.Simulate(1).Err == nil {
			t.Errorf("%+v was simulated", d)
		}
	}
}

func TestSensitivitysOwnSDs(t *testing.T) {
	// The SD of the sample's densities is about 2.2, of which a tenth rounds to 0.2.
	for given, want := range map[float64]string{0: "0 0.2 0.4 0.6 0.8 1 1.2", 0.4: "0 0.1 0.2 0.3 0.4 0.5 0.6"} {
		m := by("")
		m.DensityError = given
		fits := must(survival.Sensitivity(t.Context(), data.Gracilaria(), survival.SensitivityOptions{Model: m}))
		if got := strings.Join(fits.Table().Columns[0].Text, " "); got != want {
			t.Errorf("the SDs are %s, want %s", got, want)
		}
	}
}

func TestRoundingInACovarianceIsForgivenAndAMissingColumnIsNot(t *testing.T) {
	m := by(survival.WLS)
	m.Degree, m.Covariance = 1, [][]float64{{1, 0.1, 0}, {0.1 + 1e-12, 1, 0}, {0, 0, 1}}
	if fit, err := survival.Fit(csv("density,survival", "1,.2", "2,.5", "3,.4"), m); err != nil || !fit.Converged {
		t.Error(fit, err)
	}
	_, err := survival.Fit(data.Gracilaria(), survival.Model{Density: "density"})
	says(t, fmt.Sprint(err), "name both")
}
