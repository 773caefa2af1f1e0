package fitted

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// interceptNotes explains the intercepts that describe no animal in the data.
func (f *Fit) interceptNotes() (notes []string) {
	e := f.Estimate
	for _, p := range e.Params {
		if !e.Data.FarFromOrigin(p) {
			continue
		}
		if weights := e.AtMeans(f.Sample, p); weights != nil {
			value := floats.Dot(weights, e.Beta)
			if p.Log {
				value = math.Exp(value)
			}
			notes = append(notes, fmt.Sprintf("The intercept %s is for %s, far from the data. At %s, %s is %.4g.", p.Label(), e.Origin(p), p.Means(), p.Name, value))
		}
	}
	return notes
}

// AsCoefficient gives a summary in the form of a table of tests.
func AsCoefficient(s model.Summary) model.Coefficient {
	c := model.Coefficient{Name: s.Name, Estimate: s.Estimate, SE: s.SE, T: s.Estimate / s.SE, P: s.P, DF: s.DF}
	if math.IsNaN(s.DF) {
		c.T = math.NaN()
	}
	return c
}

// CovarianceOf is that of two fixed effects, or NaN if one is not in the model.
func (f *Fit) CovarianceOf(a, b string) float64 {
	if f.Err() == nil {
		if i, j := slices.Index(f.Spec.Coefficients, a), slices.Index(f.Spec.Coefficients, b); i >= 0 && j >= 0 {
			return f.Estimate.Uncertainty().Cov.At(i, j)
		}
	}
	return math.NaN()
}

// Table is the fixed effects with their t tests, or the posterior of every parameter.
func (f *Fit) Table() table.Table {
	if f == nil {
		return FailedTable("Coefficients", f.Err())
	} else if f.Bayesian() && f.Err() == nil {
		return f.Draws.Table()
	}
	list, places := f.Summarise(f.Coefficients(), 0.95), 0
	if slices.ContainsFunc(list, func(s model.Summary) bool { return s.DF < 30 && s.DF != math.Round(s.DF) }) {
		places = 1
	}
	t := NewTable(f.Simulated, "Coefficients",
		table.Text("parameter", f.Spec.Coefficients...),
		table.Numbers("estimate", slice.Map(list, estimateOf)...),
		table.Numbers("SE", slice.Map(list, seOf)...),
		table.Decimals("df", places, slice.Map(list, func(s model.Summary) float64 { return s.DF })...),
		table.Decimals("t", 2, slice.Map(list, func(s model.Summary) float64 { return s.Estimate / s.SE })...),
		table.PValues("p", slice.Map(list, func(s model.Summary) float64 { return s.P })...))
	if f.Err() == nil {
		t.Notes = append(f.interceptNotes(), separationNotes(list)...)
	}
	return t
}

// Parameters gives the typical curve's parameters, with covariates at their means unless set in at.
func (f *Fit) Parameters(at string) (model.CurveParameters, error) {
	if err := f.Err(); err != nil {
		return model.CurveParameters{}, err
	}
	place, err := f.PlaceOf(AllRows, at)
	if err != nil {
		return model.CurveParameters{}, err
	}
	q, title := place.Parameters(), "Parameters of the typical curve"
	if at != "" {
		title += " at " + at
	}
	return model.CurveParameters{
		Table: f.inference().tabulate(title, q).Table, List: slice.Map(f.Summarise(q, 0.95), AsCoefficient), Covariance: f.Covariance(q),
	}, nil
}
