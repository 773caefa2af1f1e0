package design

import (
	"maps"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
)

// Predictors lists the columns that the curve, its covariates and the variance use.
func (s *Spec) Predictors() (numeric, categorical []string) {
	need := s.predictors()
	return slice.Distinct(need.Numeric), slice.Distinct(need.Categorical)
}

// Mean is the value at which a numeric column stands.
func (a *Average) Mean(column string) float64 { return a.means[column] }

// Across repeats the row with a numeric column set to x wherever the model uses it, if it does:
// in the curve, in covariates and in the variance.
func (a *Average) Across(column string, x []float64) *Data {
	d := a.Take(make([]int, len(x)))
	d.Covariates = a.covariates(column, x)
	if i := slices.Index(a.spec.Inputs, column); i >= 0 {
		d.Inputs[i] = x
	}
	for i, t := range d.Variance {
		if t.Column == column && t.Covariate != nil {
			d.Variance[i].Covariate = x
		} else if t.Column == column && column != "" {
			for row, v := range x {
				t.Strata[row] = a.spec.nearestLevel(column, v)
			}
		}
	}
	_ = a.spec.setBaselines(d) // they were computed before, and here any value is allowed
	return d
}

// With is the same average, with a numeric column at another value.
func (a *Average) With(column string, value float64) *Average {
	out := *a
	out.Data, out.means = a.Across(column, []float64{value}), maps.Clone(a.means)
	out.means[column] = value
	return &out
}

// Column gives the values of a numeric column of the model, in the order of the sample's rows.
func (s *Sample) Column(name string) []float64 { return s.source.numbers[name] }
