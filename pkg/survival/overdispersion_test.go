package survival_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/littoral-go/littoral/pkg/survival"
)

// The scatter grows by small steps from below that of binomial counts to well above it.
func TestNothingJumpsAsOverdispersionAppears(t *testing.T) {
	for _, c := range []struct {
		curve   survival.Curve
		records int
	}{{survival.Hump, 10}, {survival.Exponential, 10}, {survival.Hump, 40}} {
		m := survival.Model{Density: "V", Survival: "k", Initial: "n", Method: survival.Binomial, Curve: c.curve, Degree: 1, SkipChecks: true}
		fit := func(gap int) *survival.Result {
			rows := []string{"V,k,n"}
			for i := range c.records {
				rows = append(rows, fmt.Sprintf("%d,%d,10000", i/2, 5000+gap*(i%2*2-1)))
			}
			return must(survival.Fit(csv(rows...), m))
		}
		var widths []float64
		for gap := 46; gap <= 66; gap++ { // the binomial SD is 50
			slope := fit(gap).Joint.Limits[1]
			widths = append(widths, slope.Upper-slope.Lower)
		}
		if fit(46).Joint.Overdispersed {
			t.Error(fit(46))
		}
		says(t, fit(54).Methods().String(), "set between those with and without it")
		for i, width := range widths[1:] {
			// A step adds 2% to the scatter, and the correction, of a third at most, is spread over several.
			if step := width/widths[i] - 1; step < -1e-3 || step > 0.08 {
				t.Errorf("%v: the limits widen by %.3f at step %d of %.3g", c, step, i, widths)
			}
		}
		m.Overdispersion = "always"
		if kept := fit(66).Joint.Limits[1]; math.Abs((kept.Upper-kept.Lower)/widths[20]-1) > 1e-6 {
			t.Errorf("%v: clear overdispersion does not get its whole correction", c)
		}
	}
}
