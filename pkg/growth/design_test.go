package growth_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func readJSON[T any](t *testing.T, name string) (out T) {
	t.Helper()
	if err := json.Unmarshal(must(os.ReadFile("testdata/"+name)), &out); err != nil {
		t.Fatal(err)
	}
	return out
}

// The expected values are those of R's lm, from testdata/design.R.
func TestDesignMatricesAgreeWithR(t *testing.T) {
	reference := readJSON[struct {
		Data struct {
			A, B, N    []string
			C, X, Y, Z []float64
		}
		Cases []struct {
			Formula   string
			Rank      int
			LogLik    float64
			Estimates map[string]float64
		}
	}](t, "design.json")
	d := reference.Data
	df := table.New("", table.Text("A", d.A...), table.Text("B", d.B...), table.Text("N", d.N...),
		table.Numbers("C", d.C...), table.Numbers("x", d.X...), table.Numbers("y", d.Y...), table.Numbers("z", d.Z...)).Frame()
	unordered := func(name string) string { return strings.Join(slices.Sorted(strings.SplitSeq(name, ":")), ":") }
	for _, c := range reference.Cases {
		fit, err := growth.Fit(df, growth.Model{Formula: "y ~ m", Start: map[string]float64{"m": 0}, Fixed: []string{"m ~ " + c.Formula}})
		if err != nil || len(fit.Coefficients) != c.Rank {
			t.Errorf("%s: want %d coefficients, got %v\n%v", c.Formula, c.Rank, err, fit)
			continue
		}
		near(t, c.Formula+": logLik", fit.LogLik, c.LogLik, 1e-4)
		ours := map[string]float64{}
		for _, k := range fit.Coefficients {
			ours[unordered(strings.TrimPrefix(k.Name, "m."))] = k.Estimate
		}
		for name, want := range c.Estimates {
			near(t, c.Formula+": "+name, ours[unordered(name)], want, 1e-6*(1+math.Abs(want)))
		}
		if c.Formula == "A + A:N" {
			wantIn(t, fit.String(), "Left out", "m.Ab:Na2")
		}
	}
}

// R's nls gives -6385.48 on 7 df.
func TestEachSexHasASlope(t *testing.T) {
	cod := frame.Keep(frame.Keep(readShared(t, "cod_bering.csv"), "year", "2005"), "sex", "1", "2")
	fit := must(growth.Fit(cod, growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Fixed: []string{"K ~ factor(sex) + factor(sex):bottom_temp_c"}}))
	near(t, "logLik", fit.LogLik, -6385.48, 0.01)
	near(t, "df", float64(fit.DF), 7, 0)
}

// A band is the prediction for a row that has the band's age and each column's mean.
func TestBandIsThePredictionAtTheMeans(t *testing.T) {
	corals := data.Balanophyllia()
	ages := []float64{2, 5, 12}
	mean := func(name string) table.Column {
		return table.Numbers(name, slices.Repeat([]float64{corals.Col(name).Mean()}, len(ages))...)
	}
	rows := table.New("", table.Numbers("age", ages...), mean("R"), mean("T")).Frame()
	for _, m := range []growth.Model{
		{Fixed: []string{"K ~ log(age)"}}, {Fixed: []string{"K ~ R + I(R^2)"}}, {Fixed: []string{"K ~ R*T"}, Log: "K"},
		{Fixed: []string{"Linf ~ age:T"}, Variance: "power(age)"},
	} {
		m.Formula = standard
		fit := must(growth.Fit(corals, m))
		band, want := must(fit.Band(growth.BandOptions{X: ages, Individual: true})), must(fit.Predict(rows, growth.BandOptions{Individual: true}))
		back := must(fit.AgeAt(want.Fit, growth.AgeOptions{}))
		for i, age := range ages {
			near(t, m.String()+": band", band.Fit[i], want.Fit[i], 1e-9)
			near(t, m.String()+": upper limit", band.Upper[i], want.Upper[i], 1e-9)
			near(t, m.String()+": age", back.Age[i], age, 1e-6)
		}
	}
}

// Three rows in four are at sites other than a, and the line is linear in its covariates.
func TestBandWeighsLevelsByTheirShares(t *testing.T) {
	df := frame.Merge(simulate(1, 40, 12, 0.3, vonbert), "site", "b", "b", "c", "d")
	m := line
	m.Fixed = []string{"a ~ site + site:log(age)"}
	fit := must(growth.Fit(df, m))
	each := must(fit.Predict(table.New("", table.Numbers("age", 3, 3), table.Text("site", "a", "b")).Frame(), growth.BandOptions{})).Fit
	near(t, "all sites", must(fit.Band(growth.BandOptions{X: []float64{3}})).Fit[0], 0.25*each[0]+0.75*each[1], 1e-9)
	near(t, "site a", must(fit.Band(growth.BandOptions{X: []float64{3}, At: "site=a"})).Fit[0], each[0], 1e-9)
}

func TestTypedFormulasAreDiagnosed(t *testing.T) {
	straight, merging := readShared(t, "../cases/fits/straight.csv"), readShared(t, "../cases/fits/merging.csv")
	for _, m := range []growth.Model{
		{Formula: "height ~ a*(1-exp(-k*age))^m", Start: map[string]float64{"a": 2000, "k": 0.02, "m": 1}},
		{Formula: "height ~ a*age/(b + age)", Start: map[string]float64{"a": 500, "b": 20}, Log: "a"},
	} {
		_, err := growth.Fit(straight, m)
		if wantError(t, err, "a runs to infinity"); !errors.Is(err, growth.ErrNoAsymptote) {
			t.Errorf("%s: %v", m, err)
		}
	}
	// R's nls on the limit, a*t*exp(-k*t), gives a = 9.3693 and k = 0.52728.
	_, err := growth.Fit(merging, growth.Model{Formula: "y ~ a*(exp(-k1*t)-exp(-k2*t))/(k2-k1)", Start: map[string]float64{"a": 10, "k1": 0.3, "k2": 1}})
	wantError(t, err, "k1 and k2 merge", "a = 9.369", "k1 = 0.527")

	young, typed := simulate(1, 40, 1, 0.3, vonbert), growth.Model{Formula: "length ~ a*(1 - exp(-k*age))", Start: map[string]float64{"a": 20, "k": 0.3}}
	wantIn(t, must(growth.Fit(young, typed)).String(), "no visible asymptote")
	if warnings := must(growth.Fit(simulate(1, 40, 12, 0.3, vonbert), typed)).Warnings; len(warnings) > 0 {
		t.Errorf("a sound fit is warned of: %q", warnings)
	}
}

func TestAMissingAICcIsExplained(t *testing.T) {
	text := must(growth.Fit(small.Subset([]int{0, 2, 5, 7}), line)).String()
	if wantIn(t, text, "no AICc: 4 rows are too few for it with 3 parameters"); strings.Contains(text, "NaN") {
		t.Error(text)
	}
}

// A band takes the commonest stratum's scatter, and follows age where that is a factor, and is for a weight of 1.
func TestBandFollowsStrataAndWeights(t *testing.T) {
	few, _, _ := fromR(t)
	few = with(few, "old", func(row int) float64 { return float64(min(row%12/3, 1)) })
	row := frameOf(map[string][]float64{"age": {2}, "old": {1}, "year": {1}})
	for _, m := range []growth.Model{{Variance: "ident(old)"}, {Variance: "ident(age)"}, {Weights: "year"}, {Formula: "length ~ b*age", Fixed: []string{"b ~ factor(age)"}}} {
		m.Formula = cmp.Or(m.Formula, standard)
		fit := must(growth.Fit(few, m))
		near(t, m.String(), must(fit.Band(growth.BandOptions{X: []float64{2}, Individual: true})).Upper[0], must(fit.Predict(row, growth.BandOptions{Individual: true})).Upper[0], 1e-9)
	}
	if x := must(must(growth.Fit(few, line)).Band(growth.BandOptions{})).X; len(x) != 101 || x[0] != 1 || x[100] != 12 {
		t.Errorf("the default ages are %v", x)
	}
}
