package survival_test

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

var everyMethod = []survival.Method{survival.OLS, survival.WLS, survival.IRLS, survival.MLE, survival.GroupedMLE, survival.LOLS, survival.Structural}

func by(method survival.Method) survival.Model {
	m := survival.Model{Density: "density", Survival: "survival", Method: method}
	if method == survival.Structural {
		m.DensityError = 0.8
	}
	return m
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func curve(n int, f func(v float64) float64) dataframe.DataFrame {
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = 1 + 8*float64(i)/float64(n)
		y[i] = f(x[i])
	}
	return dataframe.New(series.New(x, series.Float, "density"), series.New(y, series.Float, "survival"))
}

func csv(rows ...string) dataframe.DataFrame {
	return dataframe.ReadCSV(strings.NewReader(strings.Join(rows, "\n")))
}

func agree(t *testing.T, what string, got, want survival.Parameters, tolerance float64) {
	t.Helper()
	for k, w := range want.Values() {
		if g := got.Values()[k]; !(math.Abs(g-w) <= tolerance*math.Abs(w)) {
			t.Errorf("%s: %s is %.10g, want %.10g", what, survival.ParameterNames()[k], g, w)
		}
	}
}

func TestCubicAndParametersConvertBothWays(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		p := survival.Parameters{Smax: 0.1 + rng.Float64(), Vopt: 2 + 6*rng.Float64(), B0: 0.001 + rng.Float64()/20, B1: rng.NormFloat64() / 5}
		back, _ := survival.FromCubic(p.Cubic())
		agree(t, "round trip", back, p, 1e-9)
		agree(t, "fit through the scaling", must(survival.Fit(curve(20, p.At), by(survival.OLS))).Estimate, p, 1e-8)
	}
	for _, b1 := range []float64{0, 1e-14} { // the paper's form of the root divides by β3
		p := survival.Parameters{Smax: 0.7, Vopt: 4, B0: 0.03, B1: b1}
		back, _ := survival.FromCubic(p.Cubic())
		agree(t, "parabola", back, p, 1e-12)
	}
	for _, beta := range [][4]float64{{}, {0, 1, 0, 0}, {0, 1, 1, 0}, {0, 1, 0, 1}, {0, 0, 0, 1}} {
		if p, ok := survival.FromCubic(beta); ok || !math.IsNaN(p.Vopt) {
			t.Errorf("%v has a peak: %v", beta, p)
		}
	}
}

// testdata/nls.R fits the four parameters directly, so its standard errors check
// the delta method.
func TestParametersMatchRsNls(t *testing.T) {
	want := csv(string(must(os.ReadFile("testdata/nls.csv"))))
	column := func(name string) survival.Parameters {
		v := want.Col(name).Float()
		return survival.Parameters{Smax: v[0], Vopt: v[1], B0: v[2], B1: v[3]}
	}
	for _, method := range []survival.Method{survival.OLS, survival.MLE} {
		fit := must(survival.Fit(data.Gracilaria(), by(method)))
		agree(t, "estimate", fit.Estimate, column("estimate"), 1e-6)
		agree(t, "SE", fit.SE, column("se"), 1e-6)
		var printed struct{ AIC float64 }
		if err := json.Unmarshal(must(json.Marshal(fit)), &printed); err != nil || math.Abs(printed.AIC-want.Col("aic").Float()[0]) > 1e-8 {
			t.Errorf("AIC is %v (%v)", printed.AIC, err)
		}
	}
}

func TestPlainStatements(t *testing.T) {
	wiggle := func(v float64) float64 { return 0.002 * math.Sin(40*v) }
	for want, df := range map[string]dataframe.DataFrame{
		"No peak":                                curve(30, func(v float64) float64 { return math.Exp(-v / 5) }),
		"peak is above 1":                        curve(30, func(v float64) float64 { return 1.1 - 0.02*(v-5)*(v-5) + wiggle(v) }),
		"outside 0 to 1":                         curve(30, func(v float64) float64 { return 0.5 - 0.1*v + wiggle(v) }),
		"Fitted survival leaves 0 to 1: it is -": curve(30, func(v float64) float64 { return math.Exp(-2 * v) }),
		"percentages":                            curve(30, func(v float64) float64 { return 80 - v }),
		"only a local one":                       curve(30, func(v float64) float64 { return 0.5 + 0.005*(v-3)*(v-3)*(v-6) }),
		"too few distinct":                       csv("density,survival", "1,.2", "1,.3", "2,.5", "2,.6", "3,.1"),
		"(density) is constant":                  csv("density,survival", "1,.2", "1,.3"),
		"(survival) is constant":                 curve(30, func(float64) float64 { return 1 }),
		"through every point":                    csv("density,survival", "1,.2", "2,.5", "3,.6", "4,.1"),
		"5 rows used, 1 dropped.":                csv("density,survival", "1,.2", "2,.5", "3,.6", "4,.1", "5,NaN", "6,.1"),
	} {
		fit, err := survival.Fit(df, by(survival.OLS))
		if said := fmt.Sprint(fit, err); !strings.Contains(strings.Join(strings.Fields(said), " "), want) {
			t.Errorf("want %q in:\n%s", want, said)
		}
	}
}

func TestRealSeriesGiveAResultOrACause(t *testing.T) {
	file := must(os.Open(shareddata.Path(t, "reef_fish_survival.csv")))
	defer func() { _ = file.Close() }()
	df := dataframe.ReadCSV(file)
	for _, method := range everyMethod {
		model := survival.Model{Density: "n0_per_m2", Survival: "nt_per_m2", Initial: "n0_per_m2", Method: method}
		fits := must(survival.FitBy(df, survival.Model{Density: model.Density, Survival: model.Survival, Initial: model.Initial}, "substudy"))
		if len(fits.Results) != 138 {
			t.Fatalf("%d series", len(fits.Results))
		}
		tally := map[string]int{}
		for _, series := range fits.Results {
			if method == survival.Structural {
				model.DensityError = 0.05 * slices.Max(series.Density)
			}
			fit, err := survival.Fit(df.Subset(series.Rows), model)
			switch {
			case err != nil:
				tally["refused"]++
				if !strings.Contains(err.Error(), "too few distinct") && !strings.Contains(err.Error(), "is constant") {
					t.Errorf("%s, series %s: %v", method, series.Label, err)
				}
				continue
			case !fit.Converged:
				tally[fit.Cause[:min(50, len(fit.Cause))]]++
			default:
				tally[fmt.Sprint("peak ", fit.HasPeak)]++
			}
			p := fit.Estimate
			if known := !math.IsNaN(0 * (p.Smax + p.Vopt + p.B0 + p.B1)); known != fit.HasPeak || !known && len(fit.Warnings) == 0 ||
				fit.Converged != (fit.Cause == "") || fit.Converged == math.IsNaN(fit.At(fit.Density[0])) || !json.Valid(must(json.Marshal(fit))) {
				t.Errorf("%s, series %s:\n%v", method, series.Label, fit)
			}
		}
		t.Log(method, tally)
	}
}

func TestFitAllEqualsEachFit(t *testing.T) {
	all := must(survival.FitAll(data.Gracilaria(), by(survival.Structural)))
	for _, method := range everyMethod {
		agree(t, string(method), all.Get(string(method)).Estimate, must(survival.Fit(data.Gracilaria(), by(method))).Estimate, 0)
	}
}

func TestAbsoluteErrorsReachEveryOutput(t *testing.T) {
	fit := func(scale float64, absolute bool) *survival.Result {
		m := by(survival.LOLS)
		m.DensityError, m.SurvivalError, m.AbsoluteErrors = 0.8*scale, 0.07*scale, absolute
		return must(survival.Fit(data.Gracilaria(), m))
	}
	agree(t, "relative SE", fit(3, false).SE, fit(1, false).SE, 1e-8)
	one, three := fit(1, true), fit(3, true)
	agree(t, "absolute SE", three.SE, survival.Parameters{Smax: 3 * one.SE.Smax, Vopt: 3 * one.SE.Vopt, B0: 3 * one.SE.B0, B1: 3 * one.SE.B1}, 1e-8)
	if low, high := three.Band(three.Estimate.Vopt); math.Abs((high-low)/(2*1.959964*three.SE.Smax)-1) > 1e-6 {
		t.Errorf("the band at the peak is %v to %v, with SE %v", low, high, three.SE.Smax)
	}
	if text := three.String(); !strings.Contains(text, "Absolute error SDs") || !strings.Contains(text, "The scatter is") {
		t.Error(text)
	}
}

type result interface {
	table.Reporter
	json.Marshaler
	HTML() string
	Frame() dataframe.DataFrame
}

func TestResultsSurviveGobAndEmptyOnesDoNotPanic(t *testing.T) {
	df, ctx := data.Gracilaria(), t.Context()
	for _, r := range []result{
		must(survival.Fit(df, by(survival.LOLS))), must(survival.FitAll(df, by(""))),
		must(survival.Bootstrap(ctx, df, survival.BootstrapOptions{Model: by(survival.OLS), Replicates: 20})),
		must(survival.Permute(ctx, df, survival.PermutationOptions{Model: by(survival.OLS), By: "stage", Permutations: 9})),
		must(survival.Study(ctx, data.GracilariaDesign(), survival.StudyOptions{Samples: 2})),
		must(survival.CompareGroups(ctx, df, survival.Model{Density: "density", Survival: "survival", Method: survival.OLS, Group: "stage"})),
	} {
		kind := reflect.TypeOf(r)
		back, none := reflect.New(kind.Elem()).Interface().(result), reflect.Zero(kind).Interface().(result)
		for _, empty := range []result{back, none} {
			if _, err := empty.MarshalJSON(); err != nil || !strings.Contains(empty.HTML(), "no result") {
				t.Errorf("an empty %v gives %v, %s", kind, err, empty.HTML())
			}
			empty.Frame()
		}
		var stored bytes.Buffer
		if err := gob.NewEncoder(&stored).Encode(r); err != nil {
			t.Fatal(err)
		}
		if err := gob.NewDecoder(&stored).Decode(back); err != nil || back.HTML() != r.HTML() || !bytes.Equal(must(back.MarshalJSON()), must(r.MarshalJSON())) {
			t.Errorf("%v changed in storage (%v)", kind, err)
		}
		if !r.Report().Simulated || r.Frame().Nrow() == 0 {
			t.Errorf("%v is not labelled simulated, or has no frame", kind)
		}
	}
	if _, err := survival.Fit(dataframe.DataFrame{}, by("")); err == nil {
		t.Error("an empty frame was fitted")
	}
}

func TestFromCensus(t *testing.T) {
	census := survival.Census{Pool: "pool", Individual: "id", Time: "date", Length: "L", Diameter: "D", Area: "m2", Group: "stage"}
	rows := []string{"pool,id,date,L,D,m2,stage",
		"A,1,2009-10,10,2,0.5,male", "A,2,2009-10,20,2,0.5,male", "A,3,2009-10,10,4,0.5,female",
		"A,1,2010-02,10,2,0.5,male", // 2 is overlooked, and 3 has died
		"A,2,2010-06,20,2,0.5,male",
		"B,1,2009-10,10,2,1,male", "B,1,2010-02,0,0,1,male"}
	records := must(survival.FromCensus(csv(rows...), census)).Frame()
	// By hand: the fronds of pool A first hold 10π, 20π and 40π cm³.
	for name, want := range map[string][]float64{"density": {0.14 * math.Pi, 0.14 * math.Pi, 0.02 * math.Pi, 0.01 * math.Pi}, "survival": {0, 1, 0, 0}, "at_risk": {1, 2, 1, 1}} {
		if got := records.Col(name).Float(); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if got := records.Col("confirmed").Records(); !slices.Equal(got, []string{"yes", "yes", "no", "no"}) {
		t.Errorf("confirmed is %v", got)
	}
	for extra, want := range map[string]string{"A,1,2009-10,5,1,0.5,male": "both rows 1 and 8", "A,9,June,5,1,0.5,male": "in order", "A,9,2009-10,5,1,2,male": "one area", "A,9,2009-10,-5,1,0.5,male": "negative"} {
		if _, err := survival.FromCensus(csv(append(rows, extra)...), census); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", extra, err, want)
		}
	}
	if got := must(survival.FromCensus(csv(append(rows, "A,9,2009-10,NaN,1,0.5,male")...), census)); !math.IsNaN(got.Frame().Col("density").Float()[0]) || len(got.Notes) == 0 {
		t.Errorf("an unmeasured frond gave\n%v", got)
	}
}

func ExampleFit() {
	pools := data.Gracilaria() // simulated, with a true smax of 0.70
	for _, model := range []survival.Model{
		{Density: "density", Survival: "survival", Method: survival.OLS},
		{Density: "density", Survival: "survival", Method: survival.LOLS},
		{Density: "density", Survival: "survival", Method: survival.Structural, DensityError: 0.8},
	} {
		fit, err := survival.Fit(pools, model)
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%s: smax %.2f\n", fit.Label, fit.Estimate.Smax)
	}
	// Output:
	// OLS: smax 0.66
	// LOLS: smax 0.76
	// Structural: smax 0.71
}
