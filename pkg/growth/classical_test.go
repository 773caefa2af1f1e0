package growth_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

var lengthAtAge = growth.Columns{Size: "length", Age: "age"}

// byRecurrence makes lengths at ages 1 to 14, each from the one before.
func byRecurrence(next func(length float64) float64) dataframe.DataFrame {
	var ages, lengths []float64
	for age, length := 1.0, 1.0; age <= 14; age, length = age+1, next(length) {
		ages, lengths = append(ages, age), append(lengths, length)
	}
	return table.New("", table.Numbers("age", ages...), table.Numbers("length", lengths...)).Frame()
}

// The lines, and the Linf and K that follow from them, are those printed in the thesis.
func TestPrintedLinesGiveThePrintedParameters(t *testing.T) {
	for _, c := range []struct {
		fabens        bool
		a, b, linf, k float64
	}{
		{false, 2.7437, -0.1493, 18.38, 0.149}, {false, 1.2906, -0.1224, 10.54, 0.122},
		{true, 2.7897, 0.8455, 18.06, 0.168}, {true, 1.6532, 0.7917, 7.94, 0.233},
	} {
		method, next := growth.GullandHolt, func(l float64) float64 { return (c.a + l*(1+c.b/2)) / (1 - c.b/2) }
		if c.fabens {
			method, next = growth.Fabens, func(l float64) float64 { return c.a + c.b*l }
		}
		fit := must(method(byRecurrence(next), lengthAtAge))
		near(t, fit.Method+" intercept", fit.Intercept, c.a, 1e-9)
		near(t, fit.Method+" R2", fit.R2, 1, 1e-9)
		near(t, fit.Method+" Linf", fit.Linf, c.linf, 0.005)
		near(t, fit.Method+" K", fit.K, c.k, 0.001)
	}
}

// The expected values are R's: lm(y ~ x) and rstandard, for the points that each method defines.
func TestLinesAgreeWithR(t *testing.T) {
	df := table.New("", table.Numbers("age", 1, 1, 2, 3, 3, 4, 5, 6), table.Numbers("length", 2, 3, 5.5, 7, 8, 8.5, 10, 10.4)).Frame()
	for _, c := range []struct {
		fit                 *growth.Linearisation
		slope, r2, residual float64
	}{
		{must(growth.GullandHolt(df, lengthAtAge)), -0.378212666, 0.867154600, 0.293266273},
		{must(growth.Fabens(df, lengthAtAge)), 0.675443787, 0.976715332, 0.138635541},
		{must(growth.BassoKehr(df, lengthAtAge)), -0.506191289, 0.848292047, 0.730405711},
	} {
		near(t, c.fit.Method+" slope", c.fit.Slope, c.slope, 1e-7)
		near(t, c.fit.Method+" R2", c.fit.R2, c.r2, 1e-7)
		near(t, c.fit.Method+" first standardised residual", c.fit.Standardised[0], c.residual, 1e-7)
	}
	fit := must(growth.BassoKehr(df, lengthAtAge))
	if wantIn(t, fit.String(), "left out of the line (1 of 8 rows)"); fit.Linf != 10.4 {
		t.Errorf("Linf is %v, not the largest length", fit.Linf)
	}
}

// Pairs made exactly from Linf 60 and K 0.3, two years apart.
func TestTaggedPairs(t *testing.T) {
	before := []float64{10, 20, 30, 45, 50}
	var after []float64
	for _, l := range before {
		after = append(after, 60-(60-l)*math.Exp(-0.6))
	}
	df := table.New("", table.Numbers("l1", before...), table.Numbers("l2", after...), table.Numbers("dt", 2, 2, 2, 2, 2)).Frame()
	columns := growth.Columns{Size: "l2", Before: "l1", Interval: "dt"}
	fabens, holt := must(growth.Fabens(df, columns)), must(growth.GullandHolt(df, columns))
	near(t, "Fabens Linf", fabens.Linf, 60, 1e-9)
	near(t, "Fabens K", fabens.K, 0.3, 1e-9)
	near(t, "Gulland-Holt Linf", holt.Linf, 60, 1e-9)
	near(t, "Gulland-Holt K, which is tanh(K·Δt/2)·2/Δt", holt.K, math.Tanh(0.3), 1e-9)
	near(t, "the band from 20", must(fabens.Band(growth.BandOptions{X: []float64{20}})).Fit[0], after[1], 1e-9)
	near(t, "a fitted value", fabens.Residuals().Fitted[3], after[3], 1e-9)
	if _, err := growth.BassoKehr(df, columns); err == nil {
		t.Error("Basso-Kehr ran without ages")
	}
}

func TestLinesNameGrowthThatDoesNotSlow(t *testing.T) {
	df := byRecurrence(func(l float64) float64 { return 1.2 * l })
	for _, method := range []func(dataframe.DataFrame, growth.Columns) (*growth.Linearisation, error){growth.GullandHolt, growth.Fabens} {
		if _, err := method(df, lengthAtAge); !errors.Is(err, growth.ErrNoAsymptote) {
			t.Errorf("got %v", err)
		}
	}
}

// The expected values are from testdata/tests.R.
func TestErrorsOfLinesAgreeWithR(t *testing.T) {
	few, _, agrees := fromR(t)
	fit := must(growth.Fabens(few, lengthAtAge))
	agrees("fabensLinfSE", column(fit.Table(), "SE")[0], 1e-5)
	agrees("fabensKSE", column(fit.Table(), "SE")[1], 1e-5)
	near(t, "df of 11 points", fit.Coefficient("K").DF, 9, 0)
	agrees("fabensSigma", fit.Sigma, 1e-6)
	agrees("fabensPearson", fit.Residuals().Pearson[4], 1e-6)
	agrees("fabensUpper", must(fit.Band(growth.BandOptions{X: []float64{3}})).Upper[0], 1e-6)
	agrees("fabensAnimal", must(fit.Band(growth.BandOptions{X: []float64{3}, Individual: true})).Lower[0], 1e-6)
	v := must(growth.CrossValidateLinear(t.Context(), fit, growth.Folds{}))
	for _, name := range []string{"CV1", "CV2", "CV3"} {
		agrees("fabens"+name, column(v.Table, name)[0], 1e-6)
	}
	agrees("holtKSE", must(growth.GullandHolt(few, lengthAtAge)).Coefficient("K").SE, 1e-5)
	basso := must(growth.BassoKehr(few, lengthAtAge))
	if agrees("bassoKSE", basso.Coefficient("K").SE, 1e-5); !math.IsNaN(basso.Coefficient("Linf").SE) || basso.Coefficient("K").DF != 22 {
		t.Error(basso)
	}
}

// Classes two wide hold ages 1-2, 3-4, 5-6, 7-8 and, after a gap, 11-12.
func TestAgeClasses(t *testing.T) {
	df := table.New("", table.Numbers("age", 1, 2, 3, 4, 5, 6, 7, 8, 11, 12), table.Numbers("length", 1, 3, 5, 7, 8, 9, 10, 10, 11, 12)).Frame()
	columns := growth.Columns{Size: "length", Age: "age", ClassWidth: 2}
	if fit := must(growth.Fabens(df, columns)); !slices.Equal(fit.X, []float64{2, 6, 8.5}) || !slices.Equal(fit.Y, []float64{6, 8.5, 10}) {
		t.Errorf("Fabens has the points %v and %v", fit.X, fit.Y)
	}
	if fit := must(growth.GullandHolt(df, columns)); !slices.Equal(fit.Y, []float64{2, 1.25, 0.75, 0.375}) {
		t.Errorf("Gulland-Holt has the rates %v", fit.Y)
	}
}
