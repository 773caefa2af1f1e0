package marginal

import (
	"math"
	"testing"
)

// For a normal likelihood the deviance's gradient is 2 C⁻¹ d, at a distance d from the maximum.
// Here d is (1, −4.5), and the standard errors are 2 and 3.
func TestShiftIsTheDistanceInStandardErrors(t *testing.T) {
	cov, gradient := []float64{4, 2, 2, 9}, []float64{2 * 18.0 / 32, 2 * -20.0 / 32}
	for p, want := range []float64{0, 0.5, 1.5} {
		if got := Shift(cov, gradient, p); math.Abs(got-want) > 1e-12 {
			t.Errorf("the first %d parameters shift by %v SE, want %v", p, got, want)
		}
	}
}
