package model

import (
	"context"
	"slices"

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
	return e.Errors != joint.Normal || e.age != nil || e.scatterFollowsCurve()
}

func (s *Spec) scatterFollowsCurve() bool {
	return slices.ContainsFunc(s.Factors, func(f VarianceFactor) bool { return f.Column == "" })
}

// RatioTo is twice the gain in the maximised log-likelihood over a fit nested in e. With
// uncertain ages on one grid, that includes the readings'.
func (e *Estimate) RatioTo(nested *Estimate) float64 {
	gain := e.LogLik - nested.LogLik
	if nested.Data.agesOf != nil {
		gain += e.Mixed.OfReadings - nested.Mixed.OfReadings
	}
	return max(2*gain, 0)
}

// OnAgesOf gives e's data for a fit on the other's grid of true ages, or nil unless both
// read ages alike. Fits on different grids differ in the likelihood of the readings by chance.
func (e *Estimate) OnAgesOf(other *Estimate) *Data {
	if e.age == nil || other.age == nil || e.AgeError != other.AgeError || e.AgeReadings != other.AgeReadings {
		return nil
	}
	d := *e.Data
	d.agesOf = other.Mixed
	return &d
}

// FitBy fits the same model afresh to d, by a likelihood.
func (e *Estimate) FitBy(ctx context.Context, d *Data, likelihood mixed.Likelihood) (*Estimate, error) {
	spec := *e.Spec
	spec.Likelihood = string(likelihood)
	return spec.Fit(ctx, d)
}
