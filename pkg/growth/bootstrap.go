package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// BootstrapOptions control [Bootstrap].
type BootstrapOptions struct {
	Samples int     // 999 by default
	Level   float64 // 0.95 by default
	Seed    uint64
	// Rows resamples the rows, within each group, which needs no assumption about
	// the errors. By default new data are drawn from the fitted model, which is the
	// only way offered with random effects or correlated errors.
	Rows bool
}

// Bootstrap gives intervals by refitting many samples. Fixed effects get
// studentised intervals, which hold their level with few groups; variance
// components get bias-corrected percentile intervals (Efron 1981).
// Samples that give no fit are counted.
func Bootstrap(ctx context.Context, fit *Result, options BootstrapOptions) (Intervals, error) {
	level, err := fit.checkedLevel(options.Level)
	if err != nil {
		return Intervals{}, err
	}
	e, samples := fit.estimate, cmp.Or(options.Samples, 999)
	if least := int(math.Ceil(2/(1-level)-1e-9)) - 1; samples < least {
		return Intervals{}, fmt.Errorf("%d samples are too few for a %.4g%% interval: use at least %d", samples, 100*level, least)
	}
	draw, how := e.Simulate, "drawn from the fitted model"
	if options.Rows {
		if len(e.Effects) > 0 || e.Serial {
			return Intervals{}, errors.New("resampling rows would destroy the model's groups and correlation: leave Rows false")
		}
		blocks := resample.Blocks(e.Data.Members(len(fit.Groups())))
		draw, how = func(r *rng) *model.Data { return e.Data.Take(blocks.DrawWithin(r, nil)) }, "of resampled rows"
	}
	draws, err := resample.Map(ctx, samples, options.Seed, func(_ int, r *rng) []float64 {
		again, err := e.Refit(ctx, draw(r))
		if err != nil {
			return nil
		}
		return bootstrapStatistics(e, again)
	})
	if err != nil {
		return Intervals{}, err
	}
	draws = slices.DeleteFunc(draws, func(d []float64) bool { return d == nil })
	failed := samples - len(draws)
	if 2*failed > samples {
		return Intervals{}, fmt.Errorf("%d of %d bootstrap samples gave no fit, so the rest would mislead: the data barely support this model; try a simpler one", failed, samples)
	}

	var list []Interval
	for c, k := range fit.Coefficients {
		low, high := tails(sorted(draws, c), level, 0)
		list = append(list, Interval{k.Name, k.Estimate, k.Estimate - high*k.SE, k.Estimate - low*k.SE})
	}
	for i, c := range fit.Components {
		values := sorted(draws, len(e.Beta)+i)
		low, high := tails(values, level, 2*medianBias(values, c.Estimate))
		list = append(list, Interval{c.Name, c.Estimate, low, high})
	}
	iv := fit.newIntervals("Bootstrap intervals", list, level)
	iv.Failed = failed
	iv.Notes = append(iv.Notes, fmt.Sprintf("%d samples %s, seed %d; %d gave no fit and were left out.", samples, how, options.Seed, failed))
	return iv, nil
}

// bootstrapStatistics lists each coefficient's t against the original, then the components.
func bootstrapStatistics(original, again *model.Estimate) []float64 {
	var out []float64
	for c, beta := range again.Beta {
		out = append(out, (beta-original.Beta[c])/math.Sqrt(again.Cov.At(c, c)))
	}
	if again.Mixed != nil {
		out = append(out, collect(again.Mixed.Components, func(c mixed.Component) float64 { return c.Estimate })...)
	}
	return out
}

// sorted lists the known values of one statistic.
func sorted(draws [][]float64, k int) []float64 {
	values := slices.DeleteFunc(collect(draws, func(d []float64) float64 { return d[k] }), math.IsNaN)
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
