package mixed

import (
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Limits are the Lower and Upper bounds of the responses that could enter a sample. Either may be infinite.
type Limits = joint.Limits

// checkSampling refuses what cannot go with sampling weights or limits.
func (p *Problem) checkSampling(family *joint.Family) error {
	const weights, limits = "sampling weights (Stratified or SamplingWeights)", "SizeLimits (--size-limits)"
	weighted, limited := p.SamplingWeights != nil, p.Limits != nil
	option := limits
	if weighted {
		option = weights
	}
	switch {
	case !weighted && !limited:
		return nil
	case p.Serial:
		return fmt.Errorf("%s take each row by itself, which correlated errors prevent: leave Correlation (--correlation) out", option)
	case p.Readings != nil && p.Readings.Histories != nil:
		return fmt.Errorf("%s take each row by itself, and SizeError (--size-error) takes each animal's history whole: leave one of the two out", option)
	case weighted && len(p.Random) > 0:
		return errors.New(weights + " would bias the variances of random effects, since a heavy row is not many animals of its group: " +
			"name five or more groups in Group (--group) alone, and the standard errors will allow for them, or give them fixed effects (--fixed)")
	case weighted && p.Readings != nil:
		return errors.New(weights + " have no standard errors yet where ages are uncertain: leave AgeError and AgeReadings empty")
	case limited && !family.CanBeTruncated():
		return fmt.Errorf("%s are for sizes, and the %s family is one of counts: leave them out", limits, family.Name)
	case limited && !(p.Limits.Lower < p.Limits.Upper):
		return errors.New("the lower of the Limits must be below the upper")
	}
	if row := slices.IndexFunc(p.Y, func(y float64) bool { return !p.Limits.Contain(y) }); row >= 0 {
		return fmt.Errorf("the response in row %d is %v, which is outside the Limits", row+1, p.Y[row])
	}
	return nil
}

// CheckSampler refuses a problem whose density package bayes cannot sample. [Problem.Joint] calls it too.
func (p Problem) CheckSampler() error {
	switch {
	case p.SamplingWeights != nil:
		return errors.New("a likelihood with sampling weights is not that of the data, so its posterior would have the wrong width: " +
			"fit by maximum likelihood, whose standard errors allow for the weights")
	case p.Also != nil:
		return errors.New("the sampler takes one source of data: fit several by maximum likelihood, or let the estimates from one be the priors for another")
	}
	return nil
}

// withSandwich gives the maximum of a weighted likelihood the covariance that allows for the weights.
// It leaves any other as it is.
func (f *fitter) withSandwich(s maximum) (maximum, *joint.Sandwich) {
	if f.spec.SamplingWeights == nil || !s.Converged {
		return s, nil
	}
	sandwich, robust := joint.NewSandwich(f.model, s.Psi, s.Cov), *s.Maximum
	robust.Cov, s.Maximum = sandwich.Cov, &robust
	return s, sandwich
}
