package growth

import (
	"context"
	"math/rand/v2"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// These questions are put to a fit of any subject in the same way.

// Covariance is the covariance of two fixed effects, or NaN if one is not in the model.
func (r *Result) Covariance(a, b string) float64 {
	return r.core().CovarianceOf(a, b)
}

// Table is the fixed effects, with standard errors and t tests.
func (r *Result) Table() table.Table {
	return r.core().Table()
}

// ErrorMethod says in a phrase how the standard errors and degrees of freedom were found.
func (r *Result) ErrorMethod() string {
	return r.core().ErrorMethod()
}

// Parameters gives the typical curve's parameters, with standard errors by the
// delta method. Covariates are at their means unless set in at, like "T=1.5, sex=F".
func (r *Result) Parameters(at string) (CurveParameters, error) {
	return r.core().Parameters(at)
}

// Groups lists the levels of the model's Group, or else of its first categorical
// covariate.
func (r *Result) Groups() []string {
	return r.core().Groups()
}

// RandomEffects is each group's departure from the typical parameters.
func (r *Result) RandomEffects() table.Table {
	return r.core().RandomEffects()
}

// GroupParameters is the curve's parameters in each group: the fixed effects at
// the group's mean covariates, plus its random effects. For a curve that does not
// name Linf or K, the implied value is added. Standard errors follow; they allow
// for the error in the estimated random effects.
func (r *Result) GroupParameters() table.Table {
	return r.core().GroupParameters()
}

// Terms lists the random terms, and divides between them and the residual the variation
// about the typical curve. Each share is of variance on the scale of the curve, averaged over the rows.
func (r *Result) Terms() table.Table {
	return r.core().TermTable()
}

// EffectsOf gives each level of a random term its departure from the typical parameters,
// with a standard error that allows for the error in the other estimates.
func (r *Result) EffectsOf(term string) table.Table {
	return r.core().EffectsOf(term)
}

// TermNames lists the random terms, as [Result.EffectsOf] takes them.
func (r *Result) TermNames() (names []string) {
	return r.core().TermNames()
}

// Wald gives estimate ± t·SE for the fixed effects, and the like on a transformed
// scale for the variance components; for a Bayesian fit, credible intervals. A level of 0 means 0.95.
func (r *Result) Wald(level float64) (Intervals, error) {
	return r.core().Wald(level)
}

// Contrasts tests every pair of levels of a categorical covariate, in each parameter
// that depends on it. Other covariates are at their means over all rows, so the
// groups are compared under the same conditions. A parameter on the log scale is
// compared on that scale.
func (r *Result) Contrasts(options ContrastOptions) (Contrasts, error) {
	return r.core().Contrasts(options)
}

// Band traces the fitted curve with its confidence band.
func (r *Result) Band(options BandOptions) (Band, error) {
	return r.core().Band(options)
}

// Predict gives the curve and its limits for every row of df, which needs the
// model's columns but not its response. A row gets its own group's curve if the
// fit has seen that group, and that of a new group if not; an incomplete row gets
// NaN. Of the options, Scope, Terms, Individual and Level apply.
func (r *Result) Predict(df dataframe.DataFrame, options BandOptions) (Band, error) {
	return r.core().Predict(df, options)
}

// Residuals gives the fitted values and residuals of every row used.
func (r *Result) Residuals() Residuals {
	return r.core().Residuals()
}

// Autocorrelation goes up to the given lag, or 10 if that is 0. Rows are taken
// in the order of the data, or of time under a continuous AR(1).
func (r *Result) Autocorrelation(lags int) Autocorrelation {
	return r.core().Autocorrelation(lags)
}

// Methods describes the fit for a paper: its model in words and symbols, its rows, and how
// its estimates and their errors were found.
func (r *Result) Methods() table.Methods {
	return r.core().Methods()
}

// Profile gives profile intervals: the values of each coefficient that a test of the
// likelihood would not reject, all else being refitted. For least squares that is the F test.
// They follow the curvature that Wald intervals ignore. A level of 0 means 0.95.
func Profile(ctx context.Context, fit *Result, level float64) (Intervals, error) {
	return fit.core().Profile(ctx, level)
}

// Bootstrap gives intervals by refitting many samples. Fixed effects get
// studentised intervals, which hold their level with few groups; variance
// components get bias-corrected percentile intervals (Efron 1981).
// Samples that give no fit are counted.
func (r *Result) Bootstrap(ctx context.Context, options BootstrapOptions) (Intervals, error) {
	return r.core().Bootstrap(ctx, options)
}

// Derive works out expressions such as "Linf*K", "age at half size = log(2)/K" or
// "K[Elba] - K[Genova]", each with its standard error and 95% limits: by the delta method,
// or from the draws of a Bayesian fit.
//
// A name is one in the fit's table, or a parameter of the curve. K[Elba] is K in one of
// [Result.Groups], at its own covariates; K[T=1.5, sex=F] is the typical K at those settings.
// These functions read the curve, and take the same brackets, as in size(5)[Elba]:
//
//	size(AGE)            the size at an age
//	age(SIZE)            the age at which the curve reaches a size
//	rate(AGE)            the growth in a unit of time, at an age
//	time(SIZE1, SIZE2)   the time from one size to another, which tags give too
func (r *Result) Derive(expressions ...string) (bayes.Summaries, error) {
	return r.core().Derive(expressions...)
}

// DeriveWith is [Result.Derive] with limits at any level, or from a bootstrap. Its result can describe itself in Methods.
func (r *Result) DeriveWith(ctx context.Context, options model.DeriveOptions, expressions ...string) (model.Derived, error) {
	return r.core().DeriveWith(ctx, options, expressions...)
}

var _ model.Fit = (*Result)(nil)

// Record says what was done, as data.
func (r *Result) Record() model.Record { return r.core().Record() }

// Summarise gives any function of the parameters its standard error and limits. A level of 0 means 0.95.
func (r *Result) Summarise(q model.Quantity, level float64) []model.Summary {
	return r.core().Summarise(q, level)
}

// Draw takes a plausible value of the parameters.
func (r *Result) Draw(rng *rand.Rand) model.Point { return r.core().Draw(rng) }

// Simulate draws the fit's rows afresh from the fitted model, for [Result.Refit].
func (r *Result) Simulate(rng *rand.Rand) model.Data { return r.core().Simulate(rng) }

// Refit fits the same model to simulated rows. [AsResult] gives that fit all the methods of this one.
func (r *Result) Refit(ctx context.Context, d model.Data) (model.Fit, error) {
	return r.core().Refit(ctx, d)
}
