package growth_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func frameOf(columns map[string][]float64) dataframe.DataFrame {
	var list []table.Column
	for name, values := range columns {
		list = append(list, table.Numbers(name, values...))
	}
	return table.New("", list...).Frame()
}

// The expected values are pbkrtest's, from testdata/kenwardroger.R. They are the
// same whichever way the variances were estimated.
func TestSmallSampleErrorsAgreeWithR(t *testing.T) {
	reference := readJSON[struct {
		Data  map[string][]float64
		Cases []struct {
			Name              string
			Model             growth.Model
			SE, DF            []float64
			F, Denominator, P float64
		}
	}](t, "kenwardroger.json")
	df := frameOf(reference.Data)
	for _, c := range reference.Cases {
		for method, name := range []string{"ML", "REML", "exact REML"} {
			m := c.Model
			m.REML, m.ExactREML = method == 1, method == 2
			fit := must(growth.Fit(df, m))
			for k, got := range fit.Coefficients {
				near(t, c.Name+", "+name+": SE of "+got.Name, got.SE, c.SE[k], 0.005*c.SE[k])
				near(t, c.Name+", "+name+": df of "+got.Name, got.DF, c.DF[k], 0.005*c.DF[k])
			}
			if method > 0 {
				continue
			}
			m.Fixed = nil
			test := must(growth.LikelihoodRatio(must(growth.Fit(df, m)), fit))
			near(t, c.Name+": F", test.F, c.F, 0.01*c.F)
			near(t, c.Name+": its df", test.DenominatorDF, c.Denominator, 0.005*c.Denominator)
			near(t, c.Name+": its p", test.P, c.P, 0.005)
		}
	}
}

// The expected values are from the matrices written out, in testdata/kenwardroger.R.
func TestSmallSampleBandsAgreeWithR(t *testing.T) {
	reference := readJSON[struct {
		Data   map[string][]float64
		Limits map[string]float64
	}](t, "kenwardroger.json")
	m := growth.Model{Formula: "y ~ a + b*x", Start: line.Start, Group: "site", Random: "a", ExactREML: true}
	exact := must(growth.Fit(frameOf(reference.Data), m))
	m.ExactREML = false
	ml := must(growth.Fit(frameOf(reference.Data), m))
	m.REML = true
	reml := must(growth.Fit(frameOf(reference.Data), m))
	for name, options := range map[string]growth.BandOptions{
		"typical": {}, "new": {Scope: growth.NewGroup}, "newAnimal": {Individual: true},
		"known": {Group: "1"}, "knownAnimal": {Group: "1", Individual: true},
	} {
		options.X = []float64{3}
		band := must(exact.Band(options))
		near(t, name, band.Upper[0], reference.Limits[name], 1e-3)
		half := band.Upper[0] - band.Fit[0]
		for _, fit := range []*growth.Result{ml, reml} {
			other := must(fit.Band(options))
			near(t, name+", half the width by "+fit.Name(), other.Fit[0]-other.Lower[0], half, 0.01*half)
		}
	}
}

// With 400 balanced groups, the mean's exact variance is the ML one times 400/399, on 399 df.
func TestManyGroupsNeedLittleCorrection(t *testing.T) {
	rng, columns := rand.New(rand.NewPCG(1, 0)), map[string][]float64{}
	var means []float64
	for g := range 400 {
		effect := 2 * rng.NormFloat64()
		a, b := effect+rng.NormFloat64(), effect+rng.NormFloat64()
		columns["id"], columns["y"], means = append(columns["id"], float64(g), float64(g)), append(columns["y"], a, b), append(means, (a+b)/2)
	}
	got := must(growth.Fit(frameOf(columns), growth.Model{Formula: "y ~ m", Start: map[string]float64{"m": 0}, Group: "id", Random: "m"})).Coefficient("m")
	near(t, "SE", got.SE, stat.StdDev(means, nil)/20, 1e-4*got.SE)
	near(t, "df", got.DF, 399, 4)
}

// The df must follow the information, and not jump when a site's covariate varies a little within it.
func TestFreedomIsContinuous(t *testing.T) {
	corals, m := data.Balanophyllia(), growth.Model{Formula: standard, Fixed: []string{"Linf ~ R + T"}, Group: "site", Random: "Linf"}
	temperature := corals.Col("T").Float()
	jittered := with(corals, "T", func(row int) float64 { return temperature[row] + 0.006*math.Sin(float64(row)) })
	before := must(growth.Fit(corals, m)).Coefficient("Linf.T")
	near(t, "df on 6 sites with 2 covariates", before.DF, 3, 0.6)
	near(t, "df after the jitter", must(growth.Fit(jittered, m)).Coefficient("Linf.T").DF, before.DF, 0.05)
	m.Likelihood = "nlme"
	counted := must(growth.Fit(corals, m))
	near(t, "counted df between sites", counted.Coefficient("Linf.T").DF, 3, 0)
	near(t, "counted df within sites", counted.Coefficient("K").DF, 238-4-5, 0)
}
