package uncertainty

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Bootstrap refits a model to many samples. It sees nothing of the model but its Fit.
type Bootstrap struct {
	Fit     model.Fit
	Samples int
	Seed    uint64
	// Draw makes a sample. By default the fit simulates one.
	Draw func(rng *rand.Rand) model.Data
}

// Attempt gives some statistics of each sample's fit, and leaves out the samples that gave none.
func (b Bootstrap) Attempt(ctx context.Context, statistics func(again model.Fit) []float64) ([][]float64, error) {
	if b.Draw == nil {
		b.Draw = b.Fit.Simulate
	}
	draws, err := resample.Map(ctx, b.Samples, b.Seed, func(_ int, rng *rand.Rand) []float64 {
		again, err := b.Fit.Refit(ctx, b.Draw(rng))
		if err != nil {
			return nil
		}
		return statistics(again)
	})
	return slices.DeleteFunc(draws, func(d []float64) bool { return d == nil }), err
}

// Replicate is [Bootstrap.Attempt], and counts the samples that gave no fit. It is an error if most gave none.
func (b Bootstrap) Replicate(ctx context.Context, statistics func(again model.Fit) []float64) (draws [][]float64, failed int, err error) {
	if draws, err = b.Attempt(ctx, statistics); err != nil {
		return nil, 0, err
	}
	if failed = b.Samples - len(draws); 2*failed > b.Samples {
		return nil, failed, TooManyFailures(failed, b.Samples)
	}
	return draws, failed, nil
}

// CheckEnough refuses too few samples to reach the limits at a level.
func (b Bootstrap) CheckEnough(level float64) error {
	if least := int(math.Ceil(2/(1-level)-1e-9)) - 1; b.Samples < least {
		return fmt.Errorf("%d samples are too few for a %.4g%% interval: use at least %d", b.Samples, 100*level, least)
	}
	return nil
}

// Studentised gives the bootstrap-t limits of an estimate, from the replicates' statistic number k:
// each one's difference from that estimate, over its own standard error.
func Studentised(estimate model.Summary, draws [][]float64, k int, level float64) (lower, upper float64) {
	low, high := tails(sorted(draws, k), level, 0)
	return estimate.Estimate - high*estimate.SE, estimate.Estimate - low*estimate.SE
}

// BiasCorrected gives the bias-corrected percentile limits (Efron 1981) of an estimate, whose
// replicates are statistic number k.
func BiasCorrected(estimate float64, draws [][]float64, k int, level float64) (lower, upper float64) {
	values := sorted(draws, k)
	return tails(values, level, 2*medianBias(values, estimate))
}

// TooManyFailures is the error of a bootstrap in which most samples gave no fit.
func TooManyFailures(failed, samples int) error {
	return fmt.Errorf("%d of %d bootstrap samples gave no fit, so the rest would mislead: the data barely support this model; try a simpler one", failed, samples)
}

// sorted lists the known values of one statistic.
func sorted(draws [][]float64, k int) []float64 {
	values := slices.DeleteFunc(slice.Map(draws, func(d []float64) float64 { return d[k] }), math.IsNaN)
	slices.Sort(values)
	return values
}

// medianBias is the normal score of the estimate among the sorted values, ties counting half.
func medianBias(values []float64, estimate float64) float64 {
	below, _ := slices.BinarySearch(values, estimate)
	notAbove, _ := slices.BinarySearch(values, math.Nextafter(estimate, math.Inf(1)))
	return distuv.UnitNormal.Quantile(float64(below+notAbove+1) / float64(2*len(values)+2))
}

// tails takes the (m+1)α-th of the sorted values from each end, after moving α by
// shift on the normal scale.
func tails(values []float64, level, shift float64) (low, high float64) {
	m := len(values)
	if m == 0 {
		return math.NaN(), math.NaN()
	}
	rank := func(shift float64) int {
		alpha := distuv.UnitNormal.CDF(distuv.UnitNormal.Quantile((1-level)/2) + shift)
		return min(max(int(float64(m+1)*alpha+1e-6), 1), m)
	}
	return values[rank(shift)-1], values[m-rank(-shift)]
}
