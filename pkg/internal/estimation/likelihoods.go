package estimation

import (
	"context"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// BeyondNLME reports whether the fit's likelihood is one that nlme's does not equal.
// A pooled fit can be so, by its family or by a variance that follows the curve.
func (e *Estimate) BeyondNLME() bool {
	switch {
	case e.Mixed == nil || e.Mixed.Likelihood == mixed.NLME:
		return false
	case e.Mixed.Likelihood != mixed.Exact:
		return true
	}
	return e.Errors != joint.Normal || e.Reading != nil || e.ScatterFollowsCurve() || e.Weighted() || e.Limits != nil || e.Sources != nil
}

// RatioTo is twice the gain in the maximised log-likelihood over a fit nested in e. With
// uncertain ages on one grid, that includes the readings'.
func (e *Estimate) RatioTo(nested *Estimate) float64 {
	gain := e.LogLik - nested.LogLik
	if nested.Data.GridOf != nil {
		gain += e.Mixed.OfReadings - nested.Mixed.OfReadings
	}
	return max(2*gain, 0)
}

// FitBy fits the same model afresh to d, by a likelihood.
func (e *Estimate) FitBy(ctx context.Context, d *design.Data, likelihood mixed.Likelihood) (*Estimate, error) {
	spec := *e.Spec
	spec.Likelihood = string(likelihood)
	return Fit(ctx, &spec, d)
}
