package growth_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

// The expected values are TMB's and glmmTMB's, in ../shared/cases/README.md. Where K alone varies, its
// logLik holds a constant of −½ log 2π for each level, which is no part of the response's
// likelihood: bench/growth.tmb gives the same estimates, and our logLik.
func TestReferenceFitsOfTermsAndFamilies(t *testing.T) {
	slow.Skip(t)
	cod, perLevel := readShared(t, "cod_bering.csv"), math.Log(2*math.Pi)/2
	for _, c := range []struct {
		effects []string
		family  string
		logLik  float64
		want    map[string]float64
		se      map[string]float64
	}{
		{[]string{"K | stratum/haul", "K | year"}, "", -140679.73 + (12+2169+23)*perLevel, map[string]float64{
			"logLinf": 7.062071, "logK": -1.984489, "t0": -0.261050, "sd.logK|stratum": 0.04103, "sd.logK|haul": 0.05718, "sd.logK|year": 0.06181, "sigma": 49.135,
		}, map[string]float64{"logLinf": 0.005948, "logK": 0.020713}},
		{[]string{"Linf + K | stratum/haul", "Linf + K | year"}, "", -138195.86, map[string]float64{"logLinf": 7.053332, "logK": -1.950801, "t0": -0.216479, "sigma": 47.203},
			map[string]float64{"logLinf": 0.019636, "logK": 0.031994}},
		{[]string{"Linf + K | stratum"}, "", -141288.66, nil, nil},
		{[]string{"K | stratum"}, "student", -141292.24 + 12*perLevel, map[string]float64{"logLinf": 7.054492, "df": 14.03, "sigma": 52.68}, nil},
		{[]string{"K | stratum"}, "lognormal", -142251.94 + 12*perLevel, map[string]float64{"logLinf": 7.049946, "logK": -1.943879, "sigma": 0.13435}, nil},
		{[]string{"K | stratum"}, "gamma", -142090.18 + 12*perLevel, map[string]float64{"logLinf": 7.068387, "logK": -1.972056, "sigma": 0.13312}, nil},
	} {
		m := growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Log: "Linf + K", Effects: c.effects, Family: c.family, Likelihood: "laplace"}
		fit := must(growth.Fit(cod, m))
		near(t, m.String()+": logLik", fit.LogLik, c.logLik, 0.01)
		for name, want := range c.want {
			near(t, m.String()+": "+name, fit.Estimate(name), want, 3e-4*math.Abs(want))
		}
		for name, want := range c.se { // to which the allowance for 12 strata adds a little
			near(t, m.String()+": SE of "+name, fit.Coefficient(name).SE, 1.03*want, 0.035*want)
		}
	}

	fit := must(growth.Fit(readShared(t, "lizard_coral_survival.csv"), growth.Model{
		Formula: "survived ~ a + b*log(area_cm2)", Family: "binomial", Effects: []string{"a | species", "a | year"}, Likelihood: "laplace",
	}))
	for name, want := range map[string]float64{"a": -2.99522, "b": 0.689354, "sd.a|species": 1.195, "sd.a|year": 2.303} {
		near(t, name, fit.Estimate(name), want, 3e-4*math.Abs(want))
	}
	near(t, "logLik", fit.LogLik, -566.154, 0.001)
	near(t, "SE of b", fit.Coefficient("b").SE, 0.078756, 0.001)
	if fit.N != 1645 || fit.DF != 4 || !math.IsNaN(fit.Sigma) {
		t.Errorf("%d rows, %d df and sigma %v", fit.N, fit.DF, fit.Sigma)
	}
}

// With balanced nesting, maximum likelihood is the analysis of variance, and the shares are the variances' own.
func TestNestedLabelsRepeatAndSharesAddUp(t *testing.T) {
	const sites, quadrats, rows = 8, 4, 3
	rng, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	var within, between float64
	var siteMeans []float64
	for site := range sites {
		level, means := 3*rng.NormFloat64(), make([]float64, quadrats)
		for quadrat := range means {
			y, own := make([]float64, rows), level+2*rng.NormFloat64()
			for i := range y {
				y[i] = own + rng.NormFloat64()
				columns["site"], columns["quadrat"] = append(columns["site"], float64(site)), append(columns["quadrat"], float64(quadrat))
			}
			columns["y"], means[quadrat], within = append(columns["y"], y...), stat.Mean(y, nil), within+stat.Variance(y, nil)/(sites*quadrats)
		}
		siteMeans, between = append(siteMeans, stat.Mean(means, nil)), between+stat.Variance(means, nil)/sites
	}
	want := []float64{stat.PopVariance(siteMeans, nil) - between/quadrats, between - within/rows, within}
	fit := must(growth.Fit(frameOf(columns), growth.Model{Formula: "y ~ a", Effects: []string{"a | site/quadrat"}}))
	for i, name := range []string{"sd.a|site", "sd.a|quadrat", "sigma"} {
		near(t, name, fit.Estimate(name), math.Sqrt(want[i]), 1e-3)
		near(t, "the share of "+name, column(fit.Terms(), "share")[i], want[i]/(want[0]+want[1]+want[2]), 1e-3)
	}
	near(t, "the first site's effect", column(fit.EffectsOf("site"), "a")[0], (siteMeans[0]-stat.Mean(siteMeans, nil))*want[0]/stat.PopVariance(siteMeans, nil), 1e-3)
	wantIn(t, fit.EffectsOf("quadrat").String(), "0/0", "7/3")
	wantIn(t, string(must(json.Marshal(fit))), `"quadrat":{"levels":32`, `"sd.a|quadrat"`, `"likelihood":"laplace"`)
	wantIn(t, fit.EffectsOf("year").String(), "no random term", "site, quadrat")
}

// Against the simulated effects, the errors over their SEs have a root mean square of 1.
func TestEffectsHaveHonestStandardErrors(t *testing.T) {
	var squares [2]float64
	const samples, fish, years = 40, 30, 10
	for seed := range uint64(samples) {
		rng, columns := rand.New(rand.NewPCG(seed, 3)), map[string][]float64{}
		truth := [2][]float64{make([]float64, fish), make([]float64, years)}
		for term, sd := range []float64{2, 0.04} {
			for level := range truth[term] {
				truth[term][level] = sd * rng.NormFloat64()
			}
		}
		for row := range 6 * fish {
			id, age := row/6, float64(1+row%6)
			year := (id + row%6) % years
			y := (20+truth[0][id])*(1-math.Exp(-(0.3+truth[1][year])*age)) + 0.4*rng.NormFloat64()
			for name, v := range map[string]float64{"fish": float64(id), "year": float64(year), "age": age, "length": y} {
				columns[name] = append(columns[name], v)
			}
		}
		fit := must(growth.Fit(frameOf(columns), growth.Model{Formula: "length ~ vonbert0(age)", Effects: []string{"Linf | fish", "K | year"}, Likelihood: "laplace"}))
		for term, names := range [][2]string{{"fish", "Linf"}, {"year", "K"}} {
			effects := fit.EffectsOf(names[0])
			for level, se := range column(effects, "SE "+names[1]) {
				squares[term] += math.Pow((column(effects, names[1])[level]-truth[term][level])/se, 2) / float64(samples*len(truth[term]))
			}
		}
	}
	near(t, "fish", math.Sqrt(squares[0]), 1, 0.15)
	near(t, "years", math.Sqrt(squares[1]), 1, 0.2)
}

func TestSpellingsOfOneTermAgree(t *testing.T) {
	df := designs.Quadrats(6).Simulate(1)
	fit := func(m growth.Model) *growth.Result {
		m.Formula = "length ~ vonbert0(age)"
		return must(growth.Fit(df, m))
	}
	want := fit(growth.Model{Group: "site", Random: "Linf + K", Diagonal: true})
	for _, effects := range [][]string{{"Linf + K || site"}, {"(K | site)", "Linf | site"}} {
		if got := fit(growth.Model{Effects: effects}); got.String() != want.String() {
			t.Errorf("%q gives\n%v\nwant\n%v", effects, got, want)
		}
	}
	near(t, "site and site:quadrat", fit(growth.Model{Group: "site", Random: "K", Effects: []string{"K | site:quadrat"}}).LogLik,
		fit(growth.Model{Effects: []string{"K | site/quadrat"}}).LogLik, 1e-6)
	wantIn(t, fit(growth.Model{Effects: []string{"K | site/quadrat"}, Correlation: "ar1"}).String(), "within each quadrat")
}

func TestDesignsThatCannotBeFittedAreNamed(t *testing.T) {
	df := designs.Quadrats(6).Simulate(1)
	length := df.Col("length").Float()
	df = with(df, "year", func(row int) float64 { return float64(row % 3) })
	df = with(df, "shrunk", func(row int) float64 { return length[row] * min(math.Abs(float64(row-16)), 1) })
	df = with(df, "alive", func(row int) float64 { return float64(row%2 + 7*(row/200)) })
	df = with(df, "five", func(int) float64 { return 5 })
	for want, m := range map[string]growth.Model{
		"K varies with site twice":             {Effects: []string{"K | site", "Linf + K | site"}},
		"site and depth divide the rows":       {Effects: []string{"K | site", "K | depth"}},
		"one effect each":                      {Effects: []string{"K | site + year"}},
		"a bar and the column":                 {Effects: []string{"K by site"}},
		"five has one":                         {Effects: []string{"K | site", "K | five"}},
		"across levels of year":                {Effects: []string{"K | site", "K | year"}, Correlation: "ar1"},
		"nlme likelihood cannot fit":           {Effects: []string{"K | site/quadrat"}, Likelihood: "nlme"},
		"REML is defined only":                 {Group: "site", Random: "K", Likelihood: "laplace", REML: true},
		"use nlme, laplace or quadrature":      {Likelihood: "tmb"},
		"use normal, student":                  {Family: "weibull"},
		"not the gamma":                        {Family: "gamma", Correlation: "ar1"},
		"Link (--link) is for the binomial":    {Link: "logit"},
		"are for the binomial":                 {Trials: "five"},
		"shrunk is 0 in row 17":                {Formula: "shrunk ~ vonbert(age)", Family: "lognormal"},
		"in row 201, and that is more than":    {Formula: "alive ~ a", Family: "binomial", Trials: "five"},
		"name the column of trials":            {Formula: "length ~ a", Family: "binomial"},
		"weight shrunk is 0 in row 17":         {Weights: "shrunk"},
		"not both":                             {AgeError: "1", AgeReadings: "age, year"},
		"two or more readers":                  {AgeReadings: "age"},
		"give an SD above 0":                   {AgeError: "-1"},
		"can enter only the curve":             {AgeError: "1", Variance: "power(age)"},
		"which correlated errors prevent":      {AgeError: "1", Correlation: "ar1"},
		`there is no column "dpth"; nearest: `: {Formula: "length ~ a + dpth"},
	} {
		if m.Formula == "" {
			m.Formula = "length ~ vonbert0(age)"
		}
		_, err := growth.Fit(df, m)
		wantError(t, err, want)
	}
}

func TestLargeCrossedCornerIsRefused(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
	for range 40_000 {
		for name, v := range map[string]float64{"a_id": float64(rng.IntN(3000)), "b_id": float64(rng.IntN(2000)), "y": rng.NormFloat64()} {
			columns[name] = append(columns[name], v)
		}
	}
	_, err := growth.Fit(frameOf(columns), growth.Model{Formula: "y ~ m", Effects: []string{"m | a_id", "m | b_id"}})
	wantError(t, err, "limit being about 1000", "b_id")
}

// The expected values are
// from R 4.2: nls(y ~ a*x^b, weights = w).
func TestWeights(t *testing.T) {
	df := frameOf(map[string][]float64{"x": {1, 2, 3, 4, 5, 6}, "y": {2.1, 2.7, 3.6, 3.9, 4.6, 4.8}, "w": {1, 2, 1, 4, 3, 0.5}})
	fit := must(growth.Fit(df, growth.Model{Formula: "y ~ a*x^b", Start: map[string]float64{"a": 1, "b": 1}, Weights: "w"}))
	near(t, "b", fit.Estimate("b"), 0.5179834, 1e-5)
	near(t, "its SE", fit.Coefficient("b").SE, 0.04229034, 1e-5)
	near(t, "sigma", fit.Sigma, 0.1927014, 1e-5)
	near(t, "logLik", fit.LogLik, 3.824898, 1e-5)

}

// Under each family, the quantile residuals of the right model are standard normal, and it has the least AIC.
func TestFamiliesCompareByAIC(t *testing.T) {
	draws := map[string]func(rng *rand.Rand, curve float64) float64{
		"normal":    func(rng *rand.Rand, curve float64) float64 { return curve + rng.NormFloat64() },
		"lognormal": func(rng *rand.Rand, curve float64) float64 { return curve * math.Exp(0.4*rng.NormFloat64()) },
		"gamma": func(rng *rand.Rand, curve float64) float64 {
			return curve * (rng.ExpFloat64() + rng.ExpFloat64() + rng.ExpFloat64()) / 3
		},
		"student": func(rng *rand.Rand, curve float64) float64 {
			return curve + 0.2*rng.NormFloat64()/math.Sqrt((rng.ExpFloat64()+rng.ExpFloat64())/2)
		},
	}
	for truth, draw := range draws {
		rng, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
		for range 1000 {
			age := 1 + 11*rng.Float64()
			columns["age"], columns["length"] = append(columns["age"], age), append(columns["length"], draw(rng, vonbert(age)))
		}
		fit := func(family string) *growth.Result {
			return must(growth.Fit(frameOf(columns), growth.Model{Formula: "length ~ vonbert0(age)", Family: family}))
		}
		right := fit(truth)
		for family := range draws {
			if other := fit(family); other.AIC < right.AIC {
				t.Errorf("%s data: the AIC is %v, and under the %s %v", truth, right.AIC, family, other.AIC)
			}
		}
		residuals := right.Residuals().Normalised
		mean, sd := stat.MeanStdDev(residuals, nil)
		near(t, fmt.Sprint(truth, ": the residuals' departure from normal"), math.Abs(mean)+math.Abs(sd-1)+math.Abs(stat.ExKurtosis(residuals, nil))/5, 0, 0.1)
		near(t, truth+": Linf", right.Estimate("Linf"), 20, 3*right.Coefficient("Linf").SE)
	}
}
