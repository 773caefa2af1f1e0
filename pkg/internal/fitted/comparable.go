package fitted

import (
	"cmp"
	"fmt"
	"slices"
)

// CheckComparable refuses two fits whose likelihoods are not on one scale.
func CheckComparable(a, b *Fit) error {
	x, y := slices.Sorted(slices.Values(a.Estimate.Data.Y)), slices.Sorted(slices.Values(b.Estimate.Data.Y))
	sameRows := slices.Equal(slices.Sorted(slices.Values(a.Estimate.Data.Rows)), slices.Sorted(slices.Values(b.Estimate.Data.Rows)))
	pair := fmt.Sprintf("%q and %q", a.Name(), b.Name())
	switch {
	case a.N != b.N || !sameRows && !slices.Equal(x, y):
		return fmt.Errorf("%s were fitted to different rows (%d and %d), so their likelihoods cannot be compared: fit both to the frame that growth.Complete returns", pair, a.N, b.N)
	case !slices.Equal(x, y):
		return fmt.Errorf("%s describe different values (%s and %s), so their likelihoods cannot be compared: use one response and one data frame", pair, a.Estimate.Response, b.Estimate.Response)
	case a.Spec.Errors.Discrete() != b.Spec.Errors.Discrete():
		return fmt.Errorf("%s do not both describe counts, and a probability cannot be compared with a density: set Family alike in both", pair)
	case a.Spec.Trials != b.Spec.Trials:
		return fmt.Errorf("%s do not both describe counts out of the same trials, so their likelihoods cannot be compared: set Family and Trials alike in both", pair)
	case a.Text.REML != b.Text.REML:
		return fmt.Errorf("of %s only one was fitted by REML, so their likelihoods cannot be compared: set REML to false in both", pair)
	case a.Text.ExactREML != b.Text.ExactREML:
		return fmt.Errorf("of %s only one was fitted by exact REML, which reaches a higher likelihood: set ExactREML alike in both", pair)
	case a.Text.REML && !a.Estimate.SameFixed(b.Estimate):
		return fmt.Errorf("%s have different fixed effects, or have them on different scales, and REML likelihoods cannot compare those: set REML to false in both", pair)
	}
	return cmp.Or(checkSampledAlike(a, b, pair), checkSameSources(a.Estimate, b.Estimate, pair))
}
