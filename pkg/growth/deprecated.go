package growth

import "context"

// Bootstrap is [Result.Bootstrap].
//
// Deprecated: use the method.
func Bootstrap(ctx context.Context, fit *Result, options BootstrapOptions) (Intervals, error) {
	return fit.Bootstrap(ctx, options)
}

// Proportions gives each row's count over its Trials, in the order of [Result.Residuals].
// It is nil for a model without Trials.
//
// Deprecated: divide the Observed of [Result.Residuals] by the Trials of [Result.Record].
func (r *Result) Proportions() []float64 {
	return r.core().Proportions()
}
