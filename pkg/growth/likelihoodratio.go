package growth

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/table"
)

// Test is a likelihood-ratio test.
type Test struct {
	table.Table
	// ChiSquare is twice the difference in log-likelihood, on DF degrees of freedom.
	ChiSquare float64
	DF        int
	P         float64
}

func ratioP(chiSquare float64, df int) float64 {
	if df < 1 || math.IsNaN(chiSquare) {
		return math.NaN()
	}
	return distuv.ChiSquared{K: float64(df)}.Survival(max(chiSquare, 0))
}

// LikelihoodRatio tests the simpler of two fits, given in either order, against
// the other. Beyond what [Compare] refuses, it refuses models of which neither is
// a special case of the other.
func LikelihoodRatio(a, b *Result) (Test, error) {
	if err := cmp.Or(a.Err(), b.Err()); err != nil {
		return Test{}, err
	}
	if err := checkComparable(a, b); err != nil {
		return Test{}, err
	}
	if a.DF > b.DF {
		a, b = b, a
	}
	if a.DF == b.DF || !a.estimate.FixedWithin(b.estimate) || !a.estimate.ErrorsWithin(b.estimate) {
		return Test{}, fmt.Errorf("%q is not a special case of %q, so a likelihood-ratio test does not apply: rank them with Compare", a.Name(), b.Name())
	}
	t := Test{ChiSquare: max(2*(b.LogLik-a.LogLik), 0), DF: b.DF - a.DF}
	t.P = ratioP(t.ChiSquare, t.DF)
	t.Table = newTable(a.Simulated, "Likelihood-ratio test",
		table.Text("model", a.Name(), b.Name()), table.Counts("df", a.DF, b.DF), table.Decimals("logLik", 2, a.LogLik, b.LogLik),
		table.Decimals("chi-square", 2, math.NaN(), t.ChiSquare), table.PValues("p", math.NaN(), t.P))
	if len(a.estimate.Effects) < len(b.estimate.Effects) {
		t.Notes = append(t.Notes, "A variance of zero is on the edge of its range, so this p is too large, by up to about a factor of two.")
	}
	if len(a.estimate.Effects) > 0 && len(a.Coefficients) < len(b.Coefficients) && len(b.Groups()) < 20 {
		t.Notes = append(t.Notes, "With few groups this p is too small for a covariate that only differs between groups: prefer its t test.")
	}
	if b.LogLik < a.LogLik-0.01 {
		t.Notes = append(t.Notes, "The larger model has the lower likelihood, as can happen because each is linearised at its own estimates. There is no evidence for it.")
	}
	return t, nil
}
