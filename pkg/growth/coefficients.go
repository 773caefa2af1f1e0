package growth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Coefficient is one fixed effect, with the t test of its being zero.
type Coefficient struct {
	Name               string
	Estimate, SE, T, P float64
	// DF is the test's degrees of freedom. An effect that only compares groups, on
	// a parameter with a random effect, has as many as the groups allow.
	DF float64
}

func unknown(name string) Coefficient {
	nan := math.NaN()
	return Coefficient{name, nan, nan, nan, nan, nan}
}

// coefficients tests each fixed effect against zero.
func coefficients(e *model.Estimate) []Coefficient {
	u := e.Uncertainty()
	list := make([]Coefficient, len(e.Beta))
	for c, name := range e.Coefficients {
		se := math.Sqrt(u.Cov.At(c, c))
		t := e.Beta[c] / se
		list[c] = Coefficient{name, e.Beta[c], se, t, twoSided(t, u.DF[c]), u.DF[c]}
	}
	return list
}

func twoSided(t, df float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: df}.CDF(-math.Abs(t))
}

// Coefficient finds a fixed effect by name. One that the model lacks is all NaN.
func (r *Result) Coefficient(name string) Coefficient {
	if r != nil {
		if i := slices.IndexFunc(r.Coefficients, func(c Coefficient) bool { return c.Name == name }); i >= 0 {
			return r.Coefficients[i]
		}
	}
	return unknown(name)
}

// Covariance is the covariance of two fixed effects, or NaN if one is not in the model.
func (r *Result) Covariance(a, b string) float64 {
	if r.Err() == nil {
		if i, j := slices.Index(r.estimate.Coefficients, a), slices.Index(r.estimate.Coefficients, b); i >= 0 && j >= 0 {
			return r.estimate.Uncertainty().Cov.At(i, j)
		}
	}
	return math.NaN()
}

// Table is the fixed effects, with standard errors and t tests.
func (r *Result) Table() table.Table {
	if r == nil {
		return failedTable("Coefficients", r.Err())
	}
	c := r.Coefficients
	return newTable(r.Simulated, "Coefficients",
		table.Text("parameter", collect(c, func(c Coefficient) string { return c.Name })...),
		table.Numbers("estimate", collect(c, func(c Coefficient) float64 { return c.Estimate })...),
		table.Numbers("SE", collect(c, func(c Coefficient) float64 { return c.SE })...),
		table.Decimals("df", 0, collect(c, func(c Coefficient) float64 { return c.DF })...),
		table.Decimals("t", 2, collect(c, func(c Coefficient) float64 { return c.T })...),
		table.PValues("p", collect(c, func(c Coefficient) float64 { return c.P })...))
}
