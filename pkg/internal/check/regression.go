package check

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// Regression is the little that is needed to check a fit's rows.
type Regression interface {
	// Estimates have 95% limits. They are nil if the fit failed.
	Estimates() []model.Summary
	// Observations are the rows that were fitted.
	Observations() Observations
	// Linear is nil if the fit failed.
	Linear() *Linear
	// Without fits the same model without the rows that have these numbers. If that fails, it
	// gives an error, or a Regression with no Estimates, in which more rows can be sought.
	Without(ctx context.Context, rows []int) (Regression, error)
}

// Observations are rows as the user knows them.
type Observations struct {
	// Rows are numbered as the spreadsheet shows them.
	Rows []int
	// Columns are the response, and then the numbers that predict it.
	Columns []Column
}

// Column is a name and a value for each row.
type Column struct {
	Name   string
	Values []float64
}

// Linear is a fit as a linear model with errors of equal variance. It needs Slopes, Residuals
// and Fitted; the rest may be left empty.
type Linear = estimation.Standardised

// formulaFit is the Regression of a fitted.Fit.
type formulaFit struct {
	fit        *fitted.Fit
	estimates  func() []model.Summary
	linear     func() *Linear
	projection func() *projection
}

func regressionOf(f *fitted.Fit) *formulaFit {
	r := &formulaFit{fit: f}
	r.estimates = sync.OnceValue(func() []model.Summary {
		if f.Err() != nil {
			return nil
		}
		return coefficients(f)
	})
	r.linear = sync.OnceValue(func() *Linear {
		if f.Err() != nil {
			return nil
		}
		return f.Estimate.Standardise(f.Estimate.FinestTerm())
	})
	r.projection = sync.OnceValue(func() *projection { return project(r.linear()) })
	return r
}

func (r *formulaFit) Estimates() []model.Summary { return r.estimates() }

func (r *formulaFit) Linear() *Linear { return r.linear() }

func (r *formulaFit) data() *design.Data {
	if r.fit.Err() == nil {
		return r.fit.Estimate.Data
	}
	return r.fit.Sample.Data
}

func (r *formulaFit) Observations() Observations {
	s, d := r.fit.Spec, r.data()
	o := Observations{Rows: d.SheetRows, Columns: []Column{{strings.ReplaceAll(s.Response.String(), "`", ""), d.Y}}}
	for i, name := range s.Inputs {
		o.Columns = append(o.Columns, Column{name, d.Inputs[i]})
	}
	for _, p := range s.Params {
		for c := p.At + 1; c < p.At+p.N; c++ {
			name, x := strings.TrimPrefix(s.Coefficients[c], p.Label()+"."), d.Covariates[c]
			isLevel := !slices.ContainsFunc(x, func(v float64) bool { return v != 0 && v != 1 })
			if !isLevel && !slices.ContainsFunc(o.Columns, func(own Column) bool { return own.Name == name }) {
				o.Columns = append(o.Columns, Column{name, x})
			}
		}
	}
	return o
}

func (r *formulaFit) Without(ctx context.Context, rows []int) (Regression, error) {
	again, err := fitAs(ctx, r.fit, frame.DropRows(r.fit.Frame, rowList(rows)), r.fit.Text)
	if again == nil || again.Sample == nil {
		return nil, err
	}
	return regressionOf(again), nil
}

func rowList(rows []int) string { return strings.Join(slice.Map(rows, strconv.Itoa), ",") }

// projectionOf is nil if the fit failed, or leaves no residuals to judge.
func projectionOf(r Regression) *projection {
	if own, ok := r.(*formulaFit); ok {
		return own.projection()
	}
	return project(r.Linear())
}

// hasOwnCoefficients reports whether a column's levels have fixed effects on any parameter.
func hasOwnCoefficients(e *estimation.Estimate, column string) bool {
	return slices.ContainsFunc(e.Params, func(p design.Parameter) bool {
		return slices.ContainsFunc(slices.Concat(p.Terms...), func(v design.Variable) bool { return v.Categorical && v.Name == column })
	})
}
