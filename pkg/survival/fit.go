package survival

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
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
	// Curve is the fitted polynomial, peak or no peak, and At gives survival. For counts it is
	// on the scale of the link. A Beverton–Holt curve is a line through 1/survival, and an
	// exponential one a line through its logarithm: [Result.Parameters] gives their a and b.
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

	// Joint is nil for the paper's polynomial methods. Otherwise Freedom holds the
	// degrees of freedom of each interval.
	Joint   *Joint
	Freedom Parameters
	// Recorded is where [Result.Record] is kept, so that it is stored with the result.
	Recorded model.Record

	// These are lost when a result is stored.
	sample       *sample
	joint        *jointFit
	choseClasses bool
}

// Fit estimates the curve by one method.
func Fit(df dataframe.DataFrame, model Model) (*Result, error) {
	return FitContext(context.Background(), df, model)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, model Model) (*Result, error) {
	return promptly(ctx, func(ctx context.Context) (*Result, error) { return fitOne(ctx, df, model) })
}

func fitOne(ctx context.Context, df dataframe.DataFrame, m Model) (*Result, error) {
	d, err := load(df, m)
	if err != nil {
		return nil, err
	}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	r := d.blank(&d.sample, d.model, d.model.Method.Name())
	if err := r.estimate(ctx); err != nil {
		return nil, err
	}
	return r.runChecks(ctx), nil
}

func newResult(s *sample, m Model, label string) *Result {
	nan := math.NaN()
	r := &Result{Model: m, Label: label, Estimate: unknown(), SE: unknown(), Sigma: nan, Objective: nan, DensityError: nan, SurvivalError: nan}
	r.Recorded = model.Record{Labels: m.Labels, Family: model.Family{Name: "normal"}, Estimator: model.LeastSquares, Integrator: "exact"}
	switch m.Method {
	case Binomial:
		r.Recorded.Family = model.Family{Name: "binomial", Link: m.Link, Counts: true, OutOfTrials: true}
		fallthrough
	case MLE, GroupedMLE, Structural:
		r.Recorded.Estimator = model.MaximumLikelihood
	}
	if r.Recorded.Correction = model.ResidualDF; m.knowsScatter() {
		r.Recorded.Correction = model.LargeSample
	}
	r.use(s)
	return r
}

// use gives r its rows.
func (r *Result) use(s *sample) {
	r.sample, r.N, r.Density, r.Survival, r.Rows = s, s.Len(), s.density, s.survival, s.rows
	if r.Recorded.Rows = slice.Map(s.rows, s.number); s.source != nil {
		r.Recorded.Trials = slice.Pick(s.initial, s.rows)
	}
}

// another begins a fit of the same model to other rows of the same frame.
func (r *Result) another(s *sample, label string) *Result {
	again := newResult(s, r.Model, label)
	again.Simulated, again.Recorded.Simulated, again.Recorded.Family = r.Simulated, r.Simulated, r.Recorded.Family
	return again
}

// blank is the result for s, which is all or part of the dataset, before its fit.
func (d *dataset) blank(s *sample, m Model, label string) *Result {
	r, selection := newResult(s, m, label), d.selection
	r.Dropped, r.Simulated = selection.Dropped, selection.Simulated
	r.Recorded.Incomplete, r.Recorded.Simulated, r.Recorded.Omitted = r.Dropped, r.Simulated, selection.Omitted
	r.note(slices.Concat(d.notes, s.cautions())...)
	return r
}

// result fits s, as one of several fits in a table: whatever goes wrong is its Cause, and the
// table says whether it has a peak.
func (d *dataset) result(ctx context.Context, s *sample, m Model, label string) *Result {
	return d.blank(s, m, label).complete(ctx)
}

// complete is the rest of dataset.result, for a blank result.
func (r *Result) complete(ctx context.Context) *Result {
	err := r.sample.check(r.Model)
	if err == nil {
		err = r.estimate(ctx)
	}
	if err != nil {
		r.fail(err)
	}
	return r.withdraw(peakAbsent)
}

// estimate completes a blank result. A model that is wrongly written is an error, and one that
// the data cannot support is the result's Cause.
func (r *Result) estimate(ctx context.Context) error {
	if r.Model.joint() {
		_, err := r.fitJointly(ctx)
		return err
	}
	if err := r.fitPolynomial(); err != nil {
		r.fail(err)
	} else {
		r.note(r.cautions()...)
	}
	return nil
}

func (r *Result) fail(err error) {
	r.Converged, r.Cause = false, explain(err, r.Model)
	r.note(noEstimate.Say(r.Cause))
}

func (r *Result) fitPolynomial() error {
	m := r.Model
	fit, err := r.sample.estimate(m)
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
		r.Model.Classes, r.choseClasses = r.sample.breaks(m), len(m.Classes) == 0
	}
	r.readPeak()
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
	middle, half, link := r.Curve.At(v), r.critical(0)*r.Curve.SE(v), r.Model.link()
	if r.Model.monotone() == nil {
		return link.inverse(middle - half), link.inverse(middle + half)
	}
	// The limits are taken on the log scale, since a reciprocal could pass through infinity.
	survival, highest := link.inverse(middle), math.Inf(1)
	slope, _ := link.slopes(middle)
	if r.Model.Method == Binomial {
		highest = max(1, survival)
	}
	factor := math.Exp(math.Abs(half * slope / survival))
	return survival / factor, min(survival*factor, highest)
}

// Interval returns the 95% Wald limits of the parameters.
func (r *Result) Interval() (lower, upper Parameters) {
	if r == nil {
		return unknown(), unknown()
	}
	low, high, se := r.Estimate.Values(), r.Estimate.Values(), r.SE.Values()
	for k := range se {
		low[k] -= r.critical(k) * se[k]
		high[k] += r.critical(k) * se[k]
	}
	if r.Model.Method == Binomial { // on the scale of the link, so as to stay within 0 and 1
		low[0], high[0] = r.Band(r.Estimate.Vopt)
	}
	return parameters(low), parameters(high)
}

func (r *Result) df() int { return r.N - r.Model.Degree - 1 }

// knowsScatter reports whether the error SDs were given, so that none is estimated from the residuals.
func (m Model) knowsScatter() bool {
	bothGiven := m.AbsoluteErrors && m.hasDensityError() && m.hasSurvivalError()
	return m.Method == LOLS && bothGiven || m.Method == Structural && m.SurvivalError > 0
}

// freedom gives the degrees of freedom of each parameter, which are infinite for the normal distribution.
func (r *Result) freedom() (df [4]float64) {
	for k, own := range r.Freedom.Values() {
		switch {
		case r.Model.joint() && own > 0:
			df[k] = own
		case r.Model.joint() || r.Model.knowsScatter():
			df[k] = math.Inf(1)
		default:
			df[k] = float64(r.df())
		}
	}
	return df
}

// critical is the two-sided 95% point for parameter k.
func (r *Result) critical(k int) float64 {
	if df := r.freedom()[k]; df > 0 {
		return uncertainty.Critical(0.95, df)
	}
	return math.NaN()
}
