package growth_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

const atAge = "length ~ vonbert(age)"

func mixedCase(t *testing.T, name string) dataframe.DataFrame {
	return readShared(t, "../cases/mixed/"+name+".csv")
}

func warned(fit *growth.Result) string { return strings.Join(fit.Warnings, "\n") }

// The expected values are those of ../shared/cases/README.md, from its exact.R. An SE of 0 is not given there.
func TestDefaultIsTheExactMaximum(t *testing.T) {
	slow.Skip(t)
	opakapaka, cod := readShared(t, "opakapaka_dated.csv"), readShared(t, "cod_bering.csv")
	var firsts []int
	tags := opakapaka.Col("tag").Records()
	for row, tag := range tags {
		if slices.Index(tags, tag) == row {
			firsts = append(firsts, row)
		}
	}
	both := func(group string) growth.Model { return growth.Model{Formula: atAge, Group: group, Random: "Linf + K"} }
	tagged := growth.Model{Formula: "length2_cm ~ fabens(length1_cm, dt_yr)", Group: "tag", Random: "Linf"}
	byHaul := growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Group: "haul", Random: "Linf"}
	bothByHaul := byHaul
	bothByHaul.Random = "Linf + K"
	for name, c := range map[string]struct {
		df                           dataframe.DataFrame
		model                        growth.Model
		logLik, linf, seLinf, k, seK float64
		others                       map[string]float64
	}{
		"rings":      {mixedCase(t, "rings_simulated"), both("id"), -2819.12, 689.0, 12.3, 0.2547, 0.0090, nil},
		"perch":      {mixedCase(t, "perch"), both("id"), -1097.52, 512.4, 49.6, 0.1141, 0.0165, nil},
		"chromis":    {mixedCase(t, "chromis"), both("id"), -107.75, 65.56, 6.10, 0.3551, 0.0890, nil},
		"bass":       {mixedCase(t, "bass"), both("yearcap"), -2118.27, 0, 0, 0, 0, map[string]float64{"cor.Linf.K": -1}},
		"tags":       {opakapaka, tagged, -1133.68, 61.45, 1.53, 0.2915, 0.0205, map[string]float64{"sd.Linf": 8.07}},
		"single tag": {opakapaka.Subset(firsts), tagged, -1037.29, 61.06, 0, 0.3018, 0, map[string]float64{"sd.Linf": 7.75, "sigma": 1.478}},
		"hauls":      {cod, byHaul, -139212.14, 1137.2, 0, 0, 0, nil},
		"two modes":  {cod, bothByHaul, -138947.46, 1150, 0, 0.152, 0, map[string]float64{"cor.Linf.K": -0.921}},
	} {
		fit, err := growth.Fit(c.df, c.model)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		near(t, name+": logLik", fit.LogLik, c.logLik, 0.01)
		for parameter, want := range map[string][2]float64{"Linf": {c.linf, c.seLinf}, "K": {c.k, c.seK}} {
			if got := fit.Coefficient(parameter); want[0] != 0 {
				near(t, name+": "+parameter, got.Estimate, want[0], 0.1*got.SE)
			}
			if want[1] != 0 {
				near(t, name+": SE of "+parameter, fit.Coefficient(parameter).SE, want[1], 0.03*want[1])
			}
		}
		for component, want := range c.others {
			near(t, name+": "+component, fit.Estimate(component), want, 0.002*math.Abs(want))
		}
		if fit.Likelihood == "nlme" || strings.Contains(warned(fit), "no visible asymptote") || !strings.Contains(fit.String(), "Likelihood: ") {
			t.Errorf("%s:\n%v", name, fit)
		}
	}
}

// The numbers are those of release 0edcb84, which agree with R's nlme.
func TestNLMEGivesItsNumbersAndSaysWhenTheyAreOff(t *testing.T) {
	tagged := growth.Model{Formula: "length2_cm ~ fabens(length1_cm, dt_yr)", Group: "tag", Random: "Linf", Likelihood: "nlme"}
	fit := must(growth.Fit(readShared(t, "opakapaka_dated.csv"), tagged))
	near(t, "Linf", fit.Estimate("Linf"), 51.2, 0.05)
	near(t, "its SE", fit.Coefficient("Linf").SE, 0.8, 0.005)
	// The exact logLik is −1133.68, and this one −1192.07.
	wantIn(t, warned(fit), "nlme approximation is off", "off by 58.4", "Leave Likelihood")
	wantIn(t, string(must(json.Marshal(fit))), `"likelihood":"nlme"`)
	tagged.Likelihood, tagged.REML = "", true
	wantIn(t, warned(must(growth.Fit(readShared(t, "opakapaka_dated.csv"), tagged))), "nlme approximation is off", "REML rests on it")

	// With 40 corals a site and a random asymptote it is close, and draws no warning. The default still goes to the maximum.
	m := growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "Linf"}
	usual := must(growth.Fit(data.Balanophyllia(), m))
	m.Likelihood = "nlme"
	asked := must(growth.Fit(data.Balanophyllia(), m))
	m.Likelihood = "quadrature"
	exact := must(growth.Fit(data.Balanophyllia(), m))
	if usual.Likelihood != "laplace" || strings.Contains(warned(asked), "is off") || exact.Likelihood != "quadrature" {
		t.Errorf("by default:\n%v\nand as nlme:\n%v", usual, asked)
	}
	near(t, "the exact logLik", exact.LogLik, usual.LogLik, 1e-6)
	near(t, "nlme's logLik", asked.LogLik, usual.LogLik, 0.5)
}

// The logLiks are TMB 1.9.2's, from bench/growth.tmb. On the natural scale it stops at a false maximum.
func TestLaplaceEqualsTMBOrSaysWhyNot(t *testing.T) {
	m := growth.Model{Formula: atAge, Group: "id", Random: "Linf + K", Log: "Linf + K", Likelihood: "laplace"}
	fit := must(growth.Fit(mixedCase(t, "rings_simulated"), m))
	if near(t, "logLik", fit.LogLik, -2817.9546, 1e-3); fit.Likelihood != "laplace" {
		t.Errorf("the likelihood is %s", fit.Likelihood)
	}
	m.Log = ""
	fit = must(growth.Fit(mixedCase(t, "rings_simulated"), m))
	near(t, "logLik by quadrature", fit.LogLik, -2819.12, 0.02)
	wantIn(t, fit.Likelihood+warned(fit), "quadrature", "two likely values")
}

func TestNoModelEndsBelowOneNestedInIt(t *testing.T) {
	slow.Skip(t)
	check := func(name string, df dataframe.DataFrame, group string, models ...growth.Model) {
		logLiks := make([]float64, len(models))
		for i, m := range models {
			m.Formula, m.Group = atAge, group
			fit, err := growth.Fit(df, m)
			if logLiks[i] = fit.LogLik; err != nil && !errors.Is(err, growth.ErrNoAsymptote) {
				t.Errorf("%s, %v: %v", name, m, err)
			}
		}
		// The last is the largest.
		if last := len(models) - 1; logLiks[last] < floats.Max(logLiks[:last])-0.01 {
			t.Errorf("%s: the logLiks are %v", name, logLiks)
		}
	}
	nested := []growth.Model{{}, {Random: "Linf"}, {Random: "K"}, {Random: "Linf + K", Diagonal: true}, {Random: "Linf + K"}}
	check("anchoveta", mixedCase(t, "anchoveta"), "cohort", nested...)
	check("butterflyfish", mixedCase(t, "butterflyfish"), "id", growth.Model{Random: "Linf + t0"}, growth.Model{Random: "Linf + K"}, growth.Model{Random: "Linf + K + t0"})
	for i := range nested {
		nested[i].Likelihood = "quadrature"
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(12) {
		design := []designs.Design{designs.Rings(6 + rng.IntN(10)), designs.Hauls(3 + rng.IntN(5))}[seed%2]
		check(design.Name, design.Simulate(seed), "id", nested...)
	}
}

// reefFish gives one species' rings with the lengths that testdata/exact.R uses.
func reefFish(rings dataframe.DataFrame, lengths, species string) dataframe.DataFrame {
	df := frame.Keep(rings, "species", species)
	if lengths == "given" {
		return frame.Filter(df, "length_mm", func(length float64) bool { return length > 0 })
	}
	df = frame.Filter(df, "age_yr", func(age float64) bool { return age >= 1 })
	length := df.Col("capture_length_mm").Float()
	floats.Mul(length, df.Col("radius_mm").Float())
	floats.Div(length, df.Col("capture_radius_mm").Float())
	return df.Mutate(series.New(length, series.Float, "length_mm"))
}

// ringsLogLik is the marginal likelihood at some estimates, written out: Linf in closed form, and K on a very fine grid.
func ringsLogLik(df dataframe.DataFrame, of func(name string) float64) (logLik float64) {
	const step = 0.01
	ids, ages, lengths := df.Col("fish").Records(), df.Col("age_yr").Float(), df.Col("length_mm").Float()
	linf, k, t0, sdLinf, sdK, cor, s2 := of("Linf"), of("K"), of("t0"), of("sd.Linf"), of("sd.K"), of("cor.Linf.K"), of("sigma")*of("sigma")
	if math.IsNaN(cor) {
		cor = 0
	}
	v, rows := sdLinf*sdLinf*(1-cor*cor), map[string][]int{}
	for row, id := range ids {
		rows[id] = append(rows[id], row)
	}
	for _, own := range rows {
		var logs []float64
		for z := -8.0; z < 8; z += step {
			var gg, gr, rr float64
			for _, row := range own {
				g := 1 - math.Exp(-(k+sdK*z)*(ages[row]-t0))
				r := lengths[row] - (linf+cor*sdLinf*z)*g
				gg, gr, rr = gg+g*g, gr+g*r, rr+r*r
			}
			if rr < 1e12*s2 { // beyond which the difference below is rounding
				logs = append(logs, -(z*z+float64(len(own))*math.Log(2*math.Pi*s2)+math.Log1p(v*gg/s2)+(rr-v*gr*gr/(s2+v*gg))/s2)/2)
			}
		}
		logLik += floats.LogSumExp(logs) + math.Log(step/math.Sqrt(2*math.Pi))
	}
	return logLik
}

// The reference is testdata/exact.csv. Where it stops at a lower maximum, or at one that is an
// artefact of its rounding, our higher logLik is confirmed by ringsLogLik.
func TestEveryReefFishSpecies(t *testing.T) {
	slow.Skip(t)
	rings, exact := readShared(t, "reef_fish_rings.csv"), must(frame.Read("testdata/exact.csv"))
	same, higher := 0, 0
	for row := range exact.Nrow() {
		lengths, species := exact.Col("lengths").Elem(row).String(), exact.Col("species").Elem(row).String()
		name, df, want := species+", "+lengths, reefFish(rings, lengths, species), func(name string) float64 {
			return exact.Col(strings.TrimSuffix(name, ".Linf.K")).Float()[row]
		}
		fit, err := growth.Fit(df, growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Group: "fish", Random: "Linf + K", SkipChecks: true})
		if ages := df.Col("age_yr").Float(); floats.Min(ages) == floats.Max(ages) {
			wantError(t, err, "too few data")
			continue
		} else if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if theirs := ringsLogLik(df, want); fit.LogLik > theirs+0.05 && fit.Likelihood == "quadrature" {
			higher++
			t.Logf("%s: %.2f, above the %.2f at exact.R's estimates, which it gives as %.2f", name, fit.LogLik, theirs, want("logLik"))
			near(t, name+": logLik written out", fit.LogLik, ringsLogLik(df, fit.Estimate), 0.02)
			continue
		}
		same++
		near(t, name+": logLik", fit.LogLik, want("logLik"), 0.5)
		for _, parameter := range []string{"Linf", "K", "t0"} {
			se := want("se." + parameter)
			if math.IsNaN(se) {
				se = fit.Coefficient(parameter).SE
			}
			near(t, name+": "+parameter, fit.Estimate(parameter), want(parameter), 0.25*se)
		}
	}
	t.Logf("%d agree and %d are higher", same, higher)
}

func TestSingleRowsAreFittedOnlyWhereIdentified(t *testing.T) {
	df := with(simulate(1, 60, 12, 0.5, vonbert), "id", func(row int) float64 { return float64(row) })
	for name, m := range map[string]growth.Model{
		"an intercept":   {Formula: "length ~ a + b*age", Random: "a"},
		"lognormal":      {Formula: "length ~ vonbert0(age)", Random: "Linf", Family: "lognormal"},
		"power variance": {Formula: "length ~ vonbert0(age)", Random: "Linf", Variance: "power"},
		"AR(1)":          {Formula: "length ~ vonbert0(age)", Correlation: "ar1"},
	} {
		m.Group = "id"
		if _, err := growth.Fit(df, m); !errors.Is(err, growth.ErrConfounded) || !strings.Contains(err.Error(), "single row") {
			t.Errorf("%s: %v", name, err)
		}
	}
	wantIn(t, warned(must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Group: "id", Random: "Linf"}))), "Every id has a single row")
}

func TestMarginalFitsAreTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	df, m := designs.Rings(150).Simulate(1), growth.Model{Formula: atAge, Group: "id", Random: "Linf + K"}
	one := must(json.Marshal(must(growth.Fit(df, m))))
	runtime.GOMAXPROCS(4)
	if four := must(json.Marshal(must(growth.Fit(df, m)))); !slices.Equal(one, four) {
		t.Errorf("one core gives\n%.300s\nand four\n%.300s", one, four)
	}
}
