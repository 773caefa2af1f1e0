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
	// Curve is the fitted polynomial, peak or no peak.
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
}

// Fit estimates the curve by one method.
func Fit(df dataframe.DataFrame, model Model) (*Result, error) {
	return FitContext(context.Background(), df, model)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, model Model) (*Result, error) {
	return promptly(ctx, func(ctx context.Context) (*Result, error) { return fitOne(ctx, df, model) })
}

func fitOne(_ context.Context, df dataframe.DataFrame, model Model) (*Result, error) {
	d, err := load(df, model)
	if err != nil {
		return nil, err
	}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	return d.result(&d.sample, d.model, d.model.Method.Name()), nil
}

// result fits s, which is all or part of the dataset.
func (d *dataset) result(s *sample, m Model, label string) *Result {
	nan := math.NaN()
	r := &Result{Model: m, Label: label, Estimate: unknown(), SE: unknown(), N: len(s.density), Dropped: d.selection.Dropped,
		Sigma: nan, Objective: nan, DensityError: nan, SurvivalError: nan,
		Density: s.density, Survival: s.survival, Rows: s.rows, Simulated: d.selection.Simulated,
		Warnings: slices.Concat(d.warnings, s.cautions())}
	var fit *polyfit.Fit
	err := s.check(m)
	if err == nil {
		fit, err = s.estimate(m)
	}
	if fit != nil {
		r.Iterations, r.Trace = fit.Iterations, fit.Trace
	}
	if err != nil {
		r.Cause = explain(err, m)
		r.Warnings = append(r.Warnings, "No estimate: "+r.Cause+".")
		return r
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
	if r.Estimate, r.HasPeak = peakOf(fit.Curve); r.HasPeak {
		r.SE = standardErrors(fit.Curve, r.Estimate.Vopt)
	}
	r.Warnings = append(r.Warnings, r.cautions()...)
	return r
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
	return r.Curve.At(v)
}

// Band returns the 95% Wald interval of the curve at density v. [Bootstrap] gives
// a band that does not lean on a linear approximation.
func (r *Result) Band(v float64) (lower, upper float64) {
	if r == nil {
		return math.NaN(), math.NaN()
	}
	half := r.critical() * r.Curve.SE(v)
	return r.At(v) - half, r.At(v) + half
}

// Interval returns the 95% Wald limits of the parameters.
func (r *Result) Interval() (lower, upper Parameters) {
	if r == nil {
		return unknown(), unknown()
	}
	low, high, se, critical := r.Estimate.Values(), r.Estimate.Values(), r.SE.Values(), r.critical()
	for k := range se {
		low[k] -= critical * se[k]
		high[k] += critical * se[k]
	}
	return parameters(low), parameters(high)
}

func (r *Result) df() int { return r.N - r.Model.Degree - 1 }

// critical is the two-sided 95% point: normal when the error SDs are known, else t.
func (r *Result) critical() float64 {
	m := r.Model
	switch {
	case m.Method == LOLS && m.AbsoluteErrors && m.hasDensityError() && m.hasSurvivalError(), m.Method == Structural && m.SurvivalError > 0:
		return distuv.UnitNormal.Quantile(0.975)
	case r.df() < 1:
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: float64(r.df())}.Quantile(0.975)
}

var axisNames = strings.NewReplacer(" of x", " of density", " on x", " on density", " x values", " densities", " for y", " for survival", " of y", " of survival")
