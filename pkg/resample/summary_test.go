package resample_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/littoral-go/littoral/pkg/resample"
)

// The expected values are those of R's quantile(c(2, 3, 3, 7, 20), p).
func TestQuantilesBetweenUnevenValues(t *testing.T) {
	values := []float64{2, 3, 3, 7, 20}
	for p, want := range map[float64]float64{0: 2, 0.1: 2.4, 0.3: 3, 0.6: 4.6, 0.95: 17.4, 1: 20} {
		if got := resample.Quantile(values, p); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("quantile %v is %v, want %v", p, got, want)
		}
	}
	for _, v := range []float64{resample.Quantile(values, -0.1), resample.Quantile(values, 1.1), resample.Quantile(nil, 0.5)} {
		if !math.IsNaN(v) {
			t.Errorf("a quantile that does not exist is %v", v)
		}
	}
	if got := resample.Quantile([]float64{4}, 0.3); got != 4 {
		t.Errorf("the quantile of one value is %v", got)
	}
}

func TestPValueCountsTheDataAmongThePermutations(t *testing.T) {
	if none, some, all := resample.PValue(0, 999), resample.PValue(4, 99), resample.PValue(19, 19); none != 0.001 || some != 0.05 || all != 1 {
		t.Errorf("got %v, %v and %v", none, some, all)
	}
}

// R: p.adjust(c(0.6, 0.01, 0.7), "holm").
func TestHolmStopsAtOne(t *testing.T) {
	if got := resample.Holm([]float64{0.6, 0.01, 0.7}); !slices.Equal(got, []float64{1, 0.03, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestLimitsOfCounts(t *testing.T) {
	for n, allowed := range map[int]bool{-1: false, 0: true, 1_000_000: true, 1_000_001: false} {
		if err := resample.CheckSamples(n, "samples"); (err == nil) != allowed {
			t.Errorf("%d samples: %v", n, err)
		}
	}
	if out, err := resample.Map(t.Context(), 0, 1, func(int, *rand.Rand) int { return 1 }); len(out) != 0 || err != nil {
		t.Errorf("no replicates gave %v, %v", out, err)
	}
	for _, k := range []int{0, 3, 9} {
		if folds := resample.Folds(3, k, 1); !slices.EqualFunc(folds, [][]int{{0}, {1}, {2}}, slices.Equal) {
			t.Errorf("%d folds of 3 rows are %v, want each row alone", k, folds)
		}
	}
}

// A published seed must give the same answer in every release. These are the numbers of 0edcb84.
func TestStreamsNeverChange(t *testing.T) {
	if got := resample.Stream(7, 3).Uint64(); got != 2068829314227882706 {
		t.Errorf("the stream starts with %d", got)
	}
	if got := resample.Folds(8, 2, 7)[0]; !slices.Equal(got, []int{0, 3, 4, 7}) {
		t.Errorf("the first fold is %#v", got)
	}
}
