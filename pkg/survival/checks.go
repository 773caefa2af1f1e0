package survival

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
	"github.com/littoral-go/littoral/pkg/table"
)

// runChecks asks whether the model suits its data, unless it says not to. Only the fits that a
// user asked for are checked: never those of a bootstrap, a permutation or a study.
func (r *Result) runChecks(ctx context.Context) *Result {
	if r.Model.SkipChecks || r.N == 0 {
		return r
	}
	record := &r.Recorded
	add := func(checked []string, findings []model.Finding) {
		record.Checked, record.Findings = append(record.Checked, checked...), append(record.Findings, findings...)
	}
	// Influence is judged by survival itself, and not by the coefficients of whichever form was fitted.
	add(check.RunRegression(ctx, regression{r, quartiles(r.Density)}, check.Options{Only: []string{check.Influence}}))
	if r.suspectsMethod() {
		add([]string{check.Method}, r.checkMethod(ctx))
	}
	if f := r.joint; f != nil {
		kinds := []string{check.Pseudoreplication}
		if !r.Model.bounded() { // the check looks for a curve that runs to infinity
			kinds = append(kinds, check.Separation)
		}
		if f.Overdispersion == never {
			kinds = append(kinds, check.Dispersion)
		}
		check.Run(ctx, f.fit, check.Options{Only: kinds, Word: f.word})
		add(f.fit.Checked, f.fit.Findings)
		if slices.ContainsFunc(f.fit.Findings, func(own model.Finding) bool { return own.Kind == check.Separation }) {
			r.allowForSeparation()
		}
	}
	r.listWarnings()
	return r
}

// allowForSeparation reads again the tests and limits, which the check has had the engine replace.
func (r *Result) allowForSeparation() {
	j := r.Joint
	j.takeCoefficients(r.joint.fit)
	j.Groups, j.Contrasts, j.Factors = nil, nil, nil
	_ = r.compareLevels(*r.joint) // as it did before, without error
	if j.Groups != nil {          // the finding names the group, and a lower degree would not help
		r.withdraw(undetermined)
	}
}

// word says a cure in the terms of a survival model.
func (f jointFit) word(e check.Edit) string {
	switch e.Flag {
	case "family":
		e = check.Edit{Field: "Overdispersion", Flag: "overdispersion", Value: always}
	case "effect":
		for _, line := range renamed([]string{e.Value}, "|", f.form.free, f.parameterNames()) {
			e.Value = line
		}
	}
	return e.String()
}

// quartiles are three of the different densities, or as many as there are.
func quartiles(densities []float64) []float64 {
	all := slice.Distinct(densities)
	n := len(all)
	return slices.Compact([]float64{all[n/4], all[n/2], all[n-1-n/4]})
}

// regression is a Result as the check of influence sees it.
type regression struct {
	*Result
	// at holds the densities at which fits are compared.
	at []float64
}

// Estimates are the parameters, the curve at a few densities, and the effects of any covariates.
func (r regression) Estimates() (list []model.Summary) {
	if !r.Converged {
		return nil
	}
	if r.hasParameters() {
		list = r.Parameters()[:len(r.Model.parameterNames())]
	}
	for _, v := range r.at {
		name := fmt.Sprintf("survival at density %.4g", v)
		list = append(list, r.Summarise(model.Scalar(name, func(at model.Point) float64 { return r.SurvivalAt(at, v) }), 0.95)...)
	}
	return append(list, r.effects()...)
}

func (r regression) Observations() check.Observations {
	columns := []check.Column{{Name: r.Model.survivalLabel(), Values: r.Survival}, {Name: r.Model.Density, Values: r.Density}}
	return check.Observations{Rows: r.Recorded.Rows, Columns: columns}
}

// Linear is, for all the polynomial methods, that of least squares: a row that stands out does so
// under any of them, and whether it matters is found by the method itself.
func (r regression) Linear() *check.Linear {
	if r.joint != nil {
		return r.jointLinear()
	}
	weights := r.sample.weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, r.N)
	}
	fit, err := polyfit.WLS(r.Density, r.Survival, weights, r.Model.Degree)
	if err != nil || !r.Converged {
		return nil
	}
	linear := &check.Linear{Fitted: slice.Map(r.Density, fit.At)}
	column := slice.Map(weights, math.Sqrt)
	linear.Residuals = floats.SubTo(make([]float64, r.N), r.Survival, linear.Fitted)
	floats.Mul(linear.Residuals, column)
	for range r.Model.Degree + 1 {
		linear.Slopes = append(linear.Slopes, slices.Clone(column))
		floats.Mul(column, slice.Map(r.Density, fit.X.In))
	}
	return linear
}

// jointLinear is the engine's, put in the order of the frame.
func (r regression) jointLinear() *check.Linear {
	e := r.joint.fit.Estimate
	own := e.Standardise(e.FinestTerm())
	if own == nil {
		return nil
	}
	order := e.Data.InFrameOrder()
	arrange := func(values []float64) []float64 { return slice.Pick(values, order) }
	linear := *own
	linear.Slopes, linear.Loadings, linear.Level = slice.Map(own.Slopes, arrange), slice.Map(own.Loadings, arrange), slice.Pick(own.Level, order)
	linear.Residuals, linear.Fitted, linear.Tempered = arrange(own.Residuals), arrange(own.Fitted), arrange(own.Tempered)
	return &linear
}

func (r regression) Without(ctx context.Context, rows []int) (check.Regression, error) {
	kept := slices.DeleteFunc(slice.Sequence(r.N), func(i int) bool { return slices.Contains(rows, r.Recorded.Rows[i]) })
	s := new(sample).take(r.sample, kept)
	if err := s.check(r.Model); err != nil {
		return nil, err
	}
	// It is the fit that the user would get, with its own choice of form and of overdispersion.
	again := r.another(s, r.Label)
	if r.choseClasses {
		again.Model.Classes = nil
	}
	if err := again.estimate(ctx); err != nil {
		return nil, err
	}
	return regression{again, r.at}, again.Err()
}

// withFindings puts a record's findings above the tables of a report, whose warnings begin with
// them, or says that there were none.
func withFindings(report table.Report, record model.Record) table.Report {
	report.Summary, report.Leading = append(report.Summary, fitted.CheckedLine(record.Checked, record.Findings)...), len(record.Findings)
	return report
}
