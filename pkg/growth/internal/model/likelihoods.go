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

// FitBy fits the same model afresh to d, by a likelihood.
func (e *Estimate) FitBy(ctx context.Context, d *Data, likelihood mixed.Likelihood) (*Estimate, error) {
	spec := *e.Spec
	spec.Likelihood = string(likelihood)
	return spec.Fit(ctx, d)
}
