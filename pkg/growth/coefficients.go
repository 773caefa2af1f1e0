package growth

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Coefficient is one fixed effect, with the t test of its being zero.
type Coefficient struct {
	Name               string
	Estimate, SE, T, P float64
	// DF is the test's degrees of freedom. With random effects it follows the
	// information in the data, and is seldom a whole number.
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
	} else if df > manyDF {
		return 2 * distuv.UnitNormal.CDF(-math.Abs(t))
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
	} else if r.Posterior != nil && r.Converged {
		return r.Posterior.Table()
	}
	c, places := r.Coefficients, 0
	if slices.ContainsFunc(c, func(c Coefficient) bool { return c.DF < 30 && c.DF != math.Round(c.DF) }) {
		places = 1
	}
	t := newTable(r.Simulated, "Coefficients",
		table.Text("parameter", slice.Map(c, func(c Coefficient) string { return c.Name })...),
		table.Numbers("estimate", slice.Map(c, func(c Coefficient) float64 { return c.Estimate })...),
		table.Numbers("SE", slice.Map(c, func(c Coefficient) float64 { return c.SE })...),
		table.Decimals("df", places, slice.Map(c, func(c Coefficient) float64 { return c.DF })...),
		table.Decimals("t", 2, slice.Map(c, func(c Coefficient) float64 { return c.T })...),
		table.PValues("p", slice.Map(c, func(c Coefficient) float64 { return c.P })...))
	if r.Err() == nil {
		t.Notes = r.interceptNotes()
	}
	return t
}

// interceptNotes explains the intercepts that describe no animal in the data.
func (r *Result) interceptNotes() (notes []string) {
	e := r.estimate
	for _, p := range e.Params {
		if !e.Data.FarFromOrigin(p) {
			continue
		}
		if weights := e.AtMeans(r.sample, p); weights != nil {
			value := floats.Dot(weights, e.Beta)
			if p.Log {
				value = math.Exp(value)
			}
			notes = append(notes, fmt.Sprintf("The intercept %s is for %s, far from the data. At %s, %s is %.4g.", p.Label(), e.Origin(p), p.Means(), p.Name, value))
		}
	}
	return notes
}

// ErrorMethod says in a phrase how the standard errors and degrees of freedom were found.
func (r *Result) ErrorMethod() string {
	switch {
	case r.Err() != nil:
		return ""
	case r.Posterior != nil:
		return "the posterior draws"
	case r.estimate.Uncertainty().Widened() && len(r.estimate.Terms) == 0 && r.estimate.Serial:
		return "the curvature of the likelihood, rescaled to the REML estimates of the variances, with Satterthwaite's degrees of freedom"
	case r.estimate.Uncertainty().Widened():
		return "the curvature of the likelihood, with Kenward and Roger's small-sample correction and degrees of freedom"
	case r.estimate.Uncertainty().Corrected():
		return "the curvature of the likelihood, with Satterthwaite's degrees of freedom"
	case len(r.estimate.Terms) == 0 && !r.estimate.Errors.Scaled:
		return "the curvature of the likelihood, with the normal distribution"
	case len(r.estimate.Terms) > 0:
		return "the curvature of the likelihood, with degrees of freedom counted between and within groups"
	}
	return "the curvature of the likelihood, with the residual degrees of freedom"
}
