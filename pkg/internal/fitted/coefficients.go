package fitted

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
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

// Table is the fixed effects with their limits and t tests, or the posterior of every parameter.
func (f *Fit) Table() table.Table {
	if f == nil {
		return FailedTable("Coefficients", f.Err())
	} else if f.Bayesian() && f.Err() == nil {
		return f.WithNamesInWords(f.Draws.Table())
	}
	list := f.Summarise(f.Coefficients(), 0.95)
	t := NewTable(f.Simulated, "Coefficients", slices.Concat([]table.Column{
		table.Text("parameter", f.Spec.Coefficients...),
		table.Numbers("estimate", slice.Map(list, EstimateOf)...),
		table.Numbers("SE", slice.Map(list, SEOf)...),
		freedomColumn(slice.Map(list, func(s model.Summary) float64 { return s.DF })),
	}, f.testColumns(list), LimitColumns(0.95, slice.Map(list, LowerOf), slice.Map(list, UpperOf)))...)
	if f.Err() != nil {
		return t
	}
	t.Notes = append(f.interceptNotes(), separationNotes(list)...)
	for _, column := range f.Sample.CodesAsNumbers(f.Spec) {
		t.Notes = append(t.Notes, fmt.Sprintf("%s is fitted as a slope. If its numbers are the codes of groups, write factor(%s).", column, formula.Quote(column)))
	}
	return f.WithNamesInWords(t)
}

// testColumns gives the t test of each coefficient's being zero. Readers are not shown it for the
// parameters of a named curve, since no one asks whether an asymptote is 0.
func (f *Fit) testColumns(list []model.Summary) []table.Column {
	untested := map[int]string{}
	for _, p := range f.Spec.Params {
		if f.Spec.Curve != nil && slices.Contains(f.Spec.Curve.Params, p.Name) {
			untested[p.At] = ""
		}
	}
	columns := []table.Column{
		table.Decimals("t", 2, slice.Map(list, func(s model.Summary) float64 { return s.Estimate / s.SE })...),
		table.PValues("p", slice.Map(list, func(s model.Summary) float64 { return s.P })...),
	}
	for i := range columns {
		columns[i].Shown, columns[i].DataOnly = untested, len(untested) == len(list)
	}
	return columns
}

// WithNamesInWords shows readers the levels and units of the coefficients that head a table's rows.
func (f *Fit) WithNamesInWords(t table.Table) table.Table {
	return showing(t, func(name string) string {
		if c := slices.Index(f.Spec.Coefficients, name); c >= 0 {
			return f.Spec.CoefficientInWords(c)
		}
		return f.Spec.WithUnit(name, name)
	})
}

// showing gives the cells of a table's first column other words for readers.
func showing(t table.Table, inWords func(name string) string) table.Table {
	t.Columns = slices.Clone(t.Columns)
	first := &t.Columns[0]
	first.Shown = map[int]string{}
	for row, name := range first.Text {
		if text := inWords(name); text != name {
			first.Shown[row] = text
		}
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
		Table: showing(f.inference().tabulate(title, q).Table, func(name string) string { return f.Spec.WithUnit(name, name) }),
		List:  slice.Map(f.Summarise(q, 0.95), AsCoefficient), Covariance: f.Covariance(q),
	}, nil
}
