package uncertainty

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/internal/slice"
)

// The ranks are Efron's (1981), worked with R's pnorm and qnorm.
func TestPercentileRanks(t *testing.T) {
	values := slice.Map(slice.Sequence(999), func(i int) float64 { return float64(i + 1) })
	if low, high := tails(values, 0.9, 0); low != 50 || high != 950 {
		t.Errorf("the 90%% limits of 1 to 999 are %v and %v", low, high)
	}
	bias := medianBias(values, 600)
	if math.Abs(bias-0.253347) > 1e-6 {
		t.Errorf("qnorm(0.6) is not %v", bias)
	}
	// The tails are pnorm(qnorm(0.05) ± 2·qnorm(0.6)): 0.1275 and 0.0157.
	if low, high := tails(values, 0.9, 2*bias); low != 127 || high != 985 {
		t.Errorf("the corrected limits are %v and %v", low, high)
	}
}
