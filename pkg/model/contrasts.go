package model

import (
	"errors"
	"math"

	"github.com/littoral-go/littoral/pkg/table"
)

// ContrastOptions choose which groups are compared.
type ContrastOptions struct {
	// By is a categorical covariate of the model. It may be left out if there is only one.
	By string
	// At sets other columns in place of their means, as in [BandOptions].
	At string
	// Level is 0.95 by default.
	Level float64
}

// Contrast is the difference in one parameter between two groups, A's less B's.
type Contrast struct {
	Parameter, A, B        string
	Estimate, SE, T, DF, P float64
	// Adjusted is P by Holm's method, over all pairs for this parameter.
	Adjusted float64
	// Lower and Upper are limits for this pair alone.
	Lower, Upper float64
}

// Contrasts is a table of pairwise differences.
type Contrasts struct {
	table.Table
	List []Contrast
	// Credible says that they are of posterior draws, so that no test was made.
	Credible bool
}

// Of finds the difference a − b, in either order. One that is not there is all NaN.
func (cs Contrasts) Of(parameter, a, b string) Contrast {
	for _, c := range cs.List {
		if c.Parameter == parameter && c.A == a && c.B == b {
			return c
		} else if c.Parameter == parameter && c.A == b && c.B == a {
			c.A, c.B, c.Estimate, c.T, c.Lower, c.Upper = a, b, -c.Estimate, -c.T, -c.Upper, -c.Lower
			return c
		}
	}
	nan := math.NaN()
	return Contrast{parameter, a, b, nan, nan, nan, nan, nan, nan, nan, nan}
}

// ErrNoContrast is wrapped by the error of asking for contrasts between groups that do not differ in the model.
var ErrNoContrast = errors.New("nothing to contrast")

// Methods says how the groups were compared.
func (cs Contrasts) Methods() table.Methods {
	m := table.Methods{Simulated: cs.Simulated}
	if cs.Credible {
		m.Say("Each pair of groups was compared by the posterior distribution of their difference, with its central credible interval.")
	} else {
		m.Say("Each pair of groups was compared by a t test, and the p-values of each parameter were adjusted for the number of pairs (Holm 1979).")
	}
	return m
}
