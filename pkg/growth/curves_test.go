package growth_test

import (
	"encoding/json"
	"math"
	"os"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// curvesFromR holds the answers of testdata/curves.R.
var curvesFromR = func() (r struct {
	Cases []struct {
		Rows                 string
		Model                growth.Model
		LogLik, Linf, LinfSE float64
		Estimates, SE        map[string]float64
	}
	Average struct {
		Weights                          []float64
		Linf, SE, Lower, Upper, AtTwelve float64
	}
	Contrasts []growth.Contrast
	Welch     growth.Contrast
	Strata    struct{ A, SE []float64 }
}) {
	if err := json.Unmarshal(must(os.ReadFile("testdata/curves.json")), &r); err != nil {
		panic(err)
	}
	return r
}()

func cod2005(t *testing.T) dataframe.DataFrame {
	return frame.Keep(readShared(t, "cod_bering.csv"), "year", "2005")
}

func TestOtherCurvesAgreeWithR(t *testing.T) {
	tags := readShared(t, "opakapaka_dated.csv")
	dates := tags.Col("date1").Records()
	frames := map[string]dataframe.DataFrame{"cod": cod2005(t), "trout": frame.Keep(readShared(t, "brook_trout_tags.csv"), "cohort", "2012"),
		"tags": with(tags, "time1", func(row int) float64 {
			return float64(must(time.Parse(time.DateOnly, dates[row])).Unix()) / 86400 / 365.25
		})}
	if len(curvesFromR.Cases) != 7 {
		t.Fatalf("%d cases", len(curvesFromR.Cases))
	}
	for _, c := range curvesFromR.Cases {
		fit := must(growth.Fit(frames[c.Rows], c.Model))
		near(t, fit.Name()+": logLik", fit.LogLik, c.LogLik, 1e-5)
		for name, want := range c.Estimates {
			near(t, fit.Name()+": "+name, fit.Estimate(name), want, 1e-3*c.SE[name])
			near(t, fit.Name()+": SE of "+name, fit.Coefficient(name).SE, c.SE[name], 1e-3*c.SE[name])
		}
		implied := fit.GroupParameters().Frame()
		near(t, fit.Name()+": Linf", implied.Col("Linf").Float()[0], c.Linf, 1e-3*c.LinfSE)
		near(t, fit.Name()+": its SE", implied.Col("SE Linf").Float()[0], c.LinfSE, 1e-3*c.LinfSE)
	}
}

func TestEveryFormOfOneCurveGivesOneRate(t *testing.T) {
	tags := readShared(t, "opakapaka_dated.csv")
	for _, c := range []struct {
		df   dataframe.DataFrame
		a, b growth.Model
	}{
		{cod2005(t), growth.Model{Formula: "length_mm ~ vonbert(age_yr)"}, growth.Model{Formula: "length_mm ~ francis(age_yr)"}},
		{cod2005(t), growth.Model{Formula: "length_mm ~ gompertz(age_yr)"}, growth.Model{Formula: "length_mm ~ schnute(age_yr, 2, 9)", Hold: map[string]float64{"b": 0}}},
		{tags, growth.Model{Formula: "length2_cm ~ fabens(length1_cm, dt_yr)"}, growth.Model{Formula: "length2_cm - length1_cm ~ grotag(length1_cm, dt_yr) - length1_cm"}},
	} {
		want, got := must(growth.Fit(c.df, c.a)).Coefficient("K"), must(growth.Fit(c.df, c.b)).GroupParameters().Frame()
		near(t, c.b.Formula+": K", got.Col("K").Float()[0], want.Estimate, 1e-3*want.SE)
		near(t, c.b.Formula+": its SE", got.Col("SE K").Float()[0], want.SE, 1e-3*want.SE)
	}
}

// The truth is known, in any unit of length and with the season at any time of year.
func TestOtherCurvesStartThemselves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		linf, k := math.Pow(10, rapid.Float64Range(-2, 5).Draw(t, "log Linf")), rapid.Float64Range(0.2, 2).Draw(t, "K")
		c, ts, b := rapid.Float64Range(0.1, 1.2).Draw(t, "C"), rapid.Float64Range(0, 1).Draw(t, "ts"), rapid.Float64Range(0.1, 1.5).Draw(t, "b")
		seed := rapid.Uint64().Draw(t, "seed")
		plain := func(age float64) float64 { return 1 - 0.9*math.Exp(-k*age) }
		for name, shape := range map[string]func(age float64) float64{"vonbertL0": plain, "francis": plain,
			"schnute":  func(age float64) float64 { return math.Pow(plain(age), 1/b) },
			"seasonal": func(age float64) float64 { return plain(age + c/(2*math.Pi)*math.Sin(2*math.Pi*(age-ts))) },
		} {
			fit, err := growth.Fit(simulate(seed, 97, 4.1/k, linf/20000, func(age float64) float64 { return linf * shape(age) }), growth.Model{Formula: growth.Formula("length", name, "age")})
			if err != nil {
				t.Fatal(name, err)
			}
			got := fit.GroupParameters().Frame()
			if l, rate := got.Col("Linf").Float()[0], got.Col("K").Float()[0]; math.Abs(l/linf-1) > 0.01 || math.Abs(rate/k-1) > 0.03 || math.Abs(fit.Estimate("C")-c) > 0.05 {
				t.Errorf("want Linf %v and K %v:\n%v", linf, k, fit)
			}
		}
	})
}

func TestCurvesWithReferences(t *testing.T) {
	df := simulate(1, 80, 10, 0.1, vonbert)
	each := must(growth.FitEach(t.Context(), df, growth.Model{Formula: "length ~ francis(age)", Group: "site"}))
	for _, fit := range each.Fits { // though each site has ages of its own
		wantIn(t, fit.Model.Formula, "francis(age, 0.125, 10)")
		near(t, "L3", fit.Estimate("L3"), vonbert(10), 0.2)
	}
	// Growth that speeds up is a fit for Schnute's curve, though it has no asymptote.
	rising := simulate(1, 80, 10, 0.01, func(age float64) float64 { return math.Pow(1+age, 1.5) })
	fit := must(growth.Fit(rising, growth.Model{Formula: "length ~ schnute(age)", Hold: map[string]float64{"a": 0}}))
	near(t, "b", fit.Estimate("b"), 1/1.5, 1e-3)
	wantIn(t, fit.String(), "does not level off")
	whole := with(df, "age", func(row int) float64 { return float64(1 + row/8) })
	for formula, want := range map[string]string{"francis(age, 3)": "francis(age, age1, age3)", "francis(age, 5, 2)": "the smaller first",
		"schnute(age, site, 2)": "type a number", "seasonal(age)": "times of year", "francis(0*age)": "hardly varies"} {
		_, err := growth.Fit(whole, growth.Model{Formula: "length ~ " + formula})
		wantError(t, err, want)
	}
}

func TestAveragingAgreesWithR(t *testing.T) {
	cod, want := cod2005(t), curvesFromR.Average
	var rows []int
	for row := 0; row < cod.Nrow(); row += 25 {
		rows = append(rows, row)
	}
	m := growth.Model{Formula: "length_mm ~ vonbert(age_yr)"}
	a := must(growth.AverageCurves(t.Context(), cod.Subset(rows), m, "gompertz, francis, logistic, seasonal"))
	wantIn(t, a.String(), "counts once", "Not fitted, and left out: length_mm ~ seasonal")
	shown := a.Frame()
	for i, w := range want.Weights {
		near(t, "weight", shown.Col("weight").Float()[i], w, 1e-6)
	}
	near(t, "Linf", shown.Col("Linf").Float()[3], want.Linf, 0.05)
	near(t, "SE", shown.Col("SE").Float()[3], want.SE, 0.05)
	// R mixes t tails, and we normal ones through the same limits.
	near(t, "lower", shown.Col("lower 95%").Float()[3], want.Lower, 0.02*want.SE)
	near(t, "upper", shown.Col("upper 95%").Float()[3], want.Upper, 0.02*want.SE)
	band := must(a.Band(growth.BandOptions{X: []float64{12, 1e4}}))
	near(t, "length at 12", band.Fit[0], want.AtTwelve, 0.05)
	near(t, "the band, far out", band.Lower[1], a.Linf.Lower, 1e-6)
	near(t, "the band, far out", band.Upper[1], a.Linf.Upper, 1e-6)

	_, err := growth.Average(a.Fits[0], must(growth.Fit(cod, m)))
	wantError(t, err, "different rows")
	_, err = growth.AverageCurves(t.Context(), cod, m, "fabens")
	wantError(t, err, "the same columns")
	rising := simulate(1, 80, 10, 0.01, func(age float64) float64 { return math.Exp(age / 5) })
	open := must(growth.Average(must(growth.Fit(rising, growth.Model{Formula: "length ~ francis(age)"}))))
	if wantIn(t, open.String(), "Linf is not averaged"); !math.IsNaN(open.Linf.Estimate) {
		t.Error(open)
	}
}

func TestContrastsAgreeWithEmmeans(t *testing.T) {
	three := frame.Keep(cod2005(t), "stratum", "31", "42", "61")
	fit := must(growth.Fit(three, growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Log: "K", Fixed: []string{"Linf ~ factor(stratum)*depth_m", "K ~ factor(stratum)"}}))
	cs := must(fit.Contrasts(growth.ContrastOptions{}))
	if len(cs.List) != 6 || len(curvesFromR.Contrasts) != 6 { // t0 is shared
		t.Fatal(cs)
	}
	shown := cs.Frame()
	for i, want := range curvesFromR.Contrasts {
		for name, v := range map[string]float64{"difference": want.Estimate, "SE": want.SE, "lower 95%": want.Lower, "upper 95%": want.Upper} {
			near(t, want.Parameter+": "+name, shown.Col(name).Float()[i], v, 1e-3*want.SE)
		}
		for name, v := range map[string]float64{"df": want.DF, "p": want.P, "adjusted p": want.Adjusted} {
			near(t, want.Parameter+": "+name, shown.Col(name).Float()[i], v, 2e-3*v)
		}
		back := cs.Of(want.Parameter, want.B, want.A)
		near(t, "t, reversed", back.T, -want.T, 1e-3)
		near(t, "the lower limit, reversed", back.Lower, -want.Upper, 1e-3*want.SE)
	}
	atZero := must(fit.Contrasts(growth.ContrastOptions{By: "stratum", At: "depth_m=0"}))
	near(t, "at depth 0", atZero.Of("Linf", "42", "31").Estimate, fit.Estimate("Linf.stratum42"), 1e-8)

	m := growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Group: "stratum"}
	got, want := must(must(growth.FitEach(t.Context(), three, m)).Contrasts(0)).Of("K", "31", "61"), curvesFromR.Welch
	near(t, "Welch's difference", got.Estimate, want.Estimate, 1e-3*want.SE)
	near(t, "Welch's SE", got.SE, want.SE, 1e-3*want.SE)
	near(t, "Welch's df", got.DF, want.DF, 0.05)

	m.Random = "Linf"
	_, err := must(growth.Fit(three, m)).Contrasts(growth.ContrastOptions{})
	wantError(t, err, "factor(stratum)")
}

func TestEachGroupsSEAgreesWithHendersonsEquations(t *testing.T) {
	m := growth.Model{Formula: "length_mm ~ a + b*age_yr", Start: map[string]float64{"a": 100, "b": 80}, Group: "stratum", Random: "a"}
	byDefault := must(growth.Fit(cod2005(t), m)).GroupParameters().Frame()
	m.Likelihood = "nlme"
	got := must(growth.Fit(cod2005(t), m)).GroupParameters().Frame()
	for g, se := range curvesFromR.Strata.SE {
		near(t, "a", got.Col("a").Float()[g], curvesFromR.Strata.A[g], 0.01*se)
		near(t, "its SE", got.Col("SE a").Float()[g], se, 0.005*se)
		// Henderson takes the variances as known. The default adds their error, which is small with so many rows.
		near(t, "a by default", byDefault.Col("a").Float()[g], curvesFromR.Strata.A[g], 0.01*se)
		near(t, "its SE by default", byDefault.Col("SE a").Float()[g], 1.04*se, 0.045*se)
	}
}

func TestParametersAtChosenCovariates(t *testing.T) {
	df, m := cod2005(t), growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Log: "K", Fixed: []string{"Linf + K ~ depth_m"}}
	got := must(must(growth.Fit(df, m)).Parameters("depth_m=100"))
	// With depth measured from 100 m, the intercepts are those parameters.
	depth := df.Col("depth_m").Float()
	want := must(growth.Fit(with(df, "depth_m", func(row int) float64 { return depth[row] - 100 }), m))
	linf, logK := want.Coefficient("Linf"), want.Coefficient("logK")
	k := math.Exp(logK.Estimate)
	near(t, "Linf", got.List[0].Estimate, linf.Estimate, 1e-3*linf.SE)
	near(t, "its t", got.List[0].T, linf.T, 1e-3*linf.T)
	near(t, "K", got.Frame().Col("estimate").Float()[1], k, 1e-5)
	near(t, "its SE", got.Frame().Col("SE").Float()[1], k*logK.SE, 1e-5)
	near(t, "their covariance", got.Covariance[0][1], k*want.Covariance("Linf", "logK"), 1e-3*k*linf.SE*logK.SE)
}
