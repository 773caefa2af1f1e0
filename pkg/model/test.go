package model

import (
	"cmp"
	"strconv"

	"github.com/littoral-go/littoral/pkg/table"
)

// Test is the test of a model against a larger one that contains it.
type Test struct {
	table.Table
	// ChiSquare is twice the difference in log-likelihood, and DF the difference in parameters.
	ChiSquare float64
	DF        int
	P         float64
	// Method says where P comes from: "F", "Kenward-Roger F", "chi-squared",
	// "chi-squared mixture" or "parametric bootstrap".
	Method string
	// F and DenominatorDF are those of an F test, and otherwise NaN.
	F, DenominatorDF float64
	// Samples and Seed are those of a bootstrap.
	Samples int
	Seed    uint64
	// MonteCarloError is then the standard error of P.
	MonteCarloError float64
}

// Methods says how the test was made.
func (t Test) Methods() table.Methods {
	m := table.Methods{Simulated: t.Simulated}
	if t.Len() < 2 {
		return m
	}
	names := t.Columns[0].Text
	m.Say("The model %q was tested against %q by %s.", names[0], names[1], cmp.Or(map[string]string{
		"F":                   "an F test",
		"Kenward-Roger F":     "a Wald F test with small-sample degrees of freedom, adapted from those for linear models (Kenward and Roger 1997)",
		"chi-squared":         "a likelihood-ratio test, referred to the chi-squared distribution",
		"chi-squared mixture": "a likelihood-ratio test, referred to a mixture of chi-squared distributions because the simpler model lies on a boundary (Self and Liang 1987)",
		"parametric bootstrap": "a likelihood-ratio test, referred to " + strconv.Itoa(t.Samples) + " samples simulated from the simpler model with seed " +
			strconv.FormatUint(t.Seed, 10) + " (Davison and Hinkley 1997)",
	}[t.Method], "the "+t.Method+" test"))
	return m
}
