package survival

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Result is one fitted curve. Numbers that are not known are NaN.
type Result struct {
	// Model is what was fitted, with its defaults filled in.
	Model Model
	// Label names the fit among others: its method, group or error SD.
	Label string
	// Converged is false when there is no curve, and Cause then says why.
	Converged bool
	Cause     string
	// HasPeak says whether the curve has a maximum within the observed densities.
	HasPeak bool
	// Estimate and SE are NaN without a peak. SE is by the delta method.
	Estimate, SE Parameters
	// Curve is the fitted polynomial, peak or no peak. For counts it is on the scale
	// of the link, and At gives survival.
	Curve polyfit.Curve
	// N rows were used, and Dropped rows were incomplete.
	N, Dropped int
	// Sigma is the residual SD. For LOLS it is √(S/df), which has no units.
	Sigma float64
	// Objective is what the method minimised; for LOLS it is S.
	Objective  float64
	Iterations int
	// DensityError and SurvivalError are the SDs that LOLS or the structural fit
	// was given or estimated.
	DensityError, SurvivalError float64
	// Density and Survival are the data used, from these Rows of the frame.
	Density, Survival []float64
	Rows              []int
	// Feet holds, for LOLS, the density of the nearest point of the curve to each row.
	Feet []float64
	// Trace holds each round of the two-step LOLS, from the least-squares start.
	Trace     []polyfit.Step
	Warnings  []string
	Simulated bool

	// Joint is nil but for counts, covariates or random terms. Freedom then holds the
	// degrees of freedom of each interval.
	Joint   *Joint
	Freedom Parameters
}

// Fit estimates the curve by one method.
func Fit(df dataframe.DataFrame, model Model) (*Result, error) {
	return FitContext(context.Background(), df, model)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, model Model) (*Result, error) {
	return promptly(ctx, func(ctx context.Context) (*Result, error) { return fitOne(ctx, df, model) })
}

func fitOne(ctx context.Context, df dataframe.DataFrame, model Model) (*Result, error) {
	d, err := load(df, model)
	if err != nil {
		return nil, err
	}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	if !d.model.joint() {
		return d.result(ctx, &d.sample, d.model, d.model.Method.Name()), nil
	}
	r := d.blank(&d.sample, d.model, d.model.Method.Name())
	if _, err := r.fitJointly(ctx, &d.sample); err != nil {
		return nil, err
	}
	return r, nil
}

func newResult(s *sample, m Model, label string) *Result {
	nan := math.NaN()
	return &Result{Model: m, Label: label, Estimate: unknown(), SE: unknown(), N: len(s.density),
		Sigma: nan, Objective: nan, DensityError: nan, SurvivalError: nan, Density: s.density, Survival: s.survival, Rows: s.rows}
}

// blank is the result for s, which is all or part of the dataset, before its fit.
func (d *dataset) blank(s *sample, m Model, label string) *Result {
	r := newResult(s, m, label)
	r.Dropped, r.Simulated, r.Warnings = d.selection.Dropped, d.selection.Simulated, slices.Concat(d.warnings, s.cautions())
	return r
}

// result fits s, as one of several fits: whatever goes wrong is its Cause.
func (d *dataset) result(ctx context.Context, s *sample, m Model, label string) *Result {
	r, err := d.blank(s, m, label), s.check(m)
	if err == nil && m.joint() {
		_, err = r.fitJointly(ctx, s)
	} else if err == nil {
		err = r.fitPolynomial(s)
	}
	if err != nil {
		r.fail(err)
	}
	return r
}

func (r *Result) fail(err error) {
	r.Converged, r.Cause = false, explain(err, r.Model)
	r.Warnings = append(r.Warnings, "No estimate: "+r.Cause+".")
}

func (r *Result) fitPolynomial(s *sample) error {
	m := r.Model
	fit, err := s.estimate(m)
	if fit != nil {
		r.Iterations, r.Trace = fit.Iterations, fit.Trace
	}
	if err != nil {
		return err
	}
	r.Converged, r.Curve, r.Feet, r.Sigma, r.Objective = true, fit.Curve, fit.Feet, fit.Sigma, fit.Objective
	if fit.XError > 0 && (m.hasDensityError() || m.hasSurvivalError()) {
		r.DensityError = fit.XError
	}
	if fit.YError > 0 && (m.hasDensityError() || m.hasSurvivalError()) {
		r.SurvivalError = fit.YError
	}
	if m.usesClasses() {
		r.Model.Classes = s.breaks(m)
	}
	r.readPeak()
	r.Warnings = append(r.Warnings, r.cautions()...)
	return nil
}

func (r *Result) readPeak() {
	if r.Estimate, r.HasPeak = peakOf(r.Curve); r.HasPeak {
		r.Estimate, r.SE = r.Model.link().survival(r.Estimate), standardErrors(r.Curve, r.Estimate.Vopt, r.Model.link())
	}
}

// Err returns the cause of a fit that did not converge, and otherwise nil.
func (r *Result) Err() error {
	switch {
	case r == nil || !r.Converged && r.Cause == "":
		return errors.New("there is no survival fit")
	case !r.Converged:
		return fmt.Errorf("%s: %s", r.Label, r.Cause)
	}
	return nil
}

// At returns fitted survival at density v.
func (r *Result) At(v float64) float64 {
	if r == nil {
		return math.NaN()
	}
	return r.Model.link().inverse(r.Curve.At(v))
}

// Band returns the 95% Wald interval of the curve at density v. [Bootstrap] gives
// a band that does not lean on a linear approximation.
func (r *Result) Band(v float64) (lower, upper float64) {
	if r == nil {
		return math.NaN(), math.NaN()
	}
	middle, half, inverse := r.Curve.At(v), r.critical(r.Freedom.Smax)*r.Curve.SE(v), r.Model.link().inverse
	return inverse(middle - half), inverse(middle + half)
}

// Interval returns the 95% Wald limits of the parameters.
func (r *Result) Interval() (lower, upper Parameters) {
	if r == nil {
		return unknown(), unknown()
	}
	low, high, se := r.Estimate.Values(), r.Estimate.Values(), r.SE.Values()
	for k, df := range r.Freedom.Values() {
		low[k] -= r.critical(df) * se[k]
		high[k] += r.critical(df) * se[k]
	}
	if r.Model.Method == Binomial { // on the scale of the link, so as to stay within 0 and 1
		low[0], high[0] = r.Band(r.Estimate.Vopt)
	}
	return parameters(low), parameters(high)
}

func (r *Result) df() int { return r.N - r.Model.Degree - 1 }

// critical is the two-sided 95% point: normal when the error SDs are known, else t.
// A joint model gives its own df.
func (r *Result) critical(df float64) float64 {
	m := r.Model
	switch {
	case m.joint() && df > 0 && df < 1e7:
		return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(0.975)
	case m.joint(), m.Method == LOLS && m.AbsoluteErrors && m.hasDensityError() && m.hasSurvivalError(), m.Method == Structural && m.SurvivalError > 0:
		return distuv.UnitNormal.Quantile(0.975)
	case r.df() < 1:
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: float64(r.df())}.Quantile(0.975)
}

var axisNames = strings.NewReplacer(" of x", " of density", " on x", " on density", " x values", " densities", " for y", " for survival", " of y", " of survival")
