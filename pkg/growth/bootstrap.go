package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// BootstrapOptions control [Bootstrap].
type BootstrapOptions struct {
	Samples int     // 999 by default, and at most resample.MaxSamples
	Level   float64 // 0.95 by default
	Seed    uint64
	// Rows resamples the rows, which needs no assumption about the errors: within
	// each group if the groups are large or have parameters of their own, and
	// otherwise as whole groups. By default new data are drawn from the fitted model.
	Rows bool
	// By resamples the levels of the Group or of a random term, each with all its
	// rows. It suits random effects and correlated errors, given some twenty levels.
	By string
}

// Bootstrap is the function [Bootstrap], for this fit.
func (r *Result) Bootstrap(ctx context.Context, options BootstrapOptions) (Intervals, error) {
	return Bootstrap(ctx, r, options)
}

// Bootstrap gives intervals by refitting many samples. Fixed effects get
// studentised intervals, which hold their level with few groups; variance
// components get bias-corrected percentile intervals (Efron 1981).
// Samples that give no fit are counted.
func Bootstrap(ctx context.Context, fit *Result, options BootstrapOptions) (Intervals, error) {
	level, err := fit.checkedLevel(options.Level)
	if err = cmp.Or(fit.maximised(useCredible), err, resample.CheckSamples(options.Samples, "bootstrap samples")); err != nil {
		return Intervals{}, err
	}
	e, samples, quantities := fit.estimate, cmp.Or(options.Samples, 999), fit.quantities()
	if least := int(math.Ceil(2/(1-level)-1e-9)) - 1; samples < least {
		return Intervals{}, fmt.Errorf("%d samples are too few for a %.4g%% interval: use at least %d", samples, 100*level, least)
	}
	scheme, err := options.scheme(e)
	if err != nil {
		return Intervals{}, err
	}
	draws, err := resample.Map(ctx, samples, options.Seed, func(_ int, r *rng) []float64 {
		again, err := scheme.refit(ctx, r)
		if err != nil {
			return nil
		}
		return bootstrapStatistics(quantities, e, again)
	})
	if err != nil {
		return Intervals{}, err
	}
	draws = slices.DeleteFunc(draws, func(d []float64) bool { return d == nil })
	failed := samples - len(draws)
	if 2*failed > samples {
		return Intervals{}, tooManyFailures(failed, samples)
	}

	var list, components []Interval
	for k, q := range quantities {
		low, high := tails(sorted(draws, k), level, 0)
		se, _ := e.Linear(q.weights)
		estimate := floats.Dot(q.weights, e.Beta)
		list = append(list, Interval{q.name, estimate, estimate - high*se, estimate - low*se})
	}
	for i, c := range fit.Components {
		values := sorted(draws, len(quantities)+i)
		low, high := tails(values, level, 2*medianBias(values, c.Estimate))
		components = append(components, Interval{c.Name, c.Estimate, low, high})
	}
	iv := fit.newIntervals("bootstrap", list, components, level)
	iv.Failed, iv.Samples, iv.Seed = failed, samples, options.Seed
	iv.Notes = append(iv.Notes, fmt.Sprintf("%d samples %s, seed %d; %d gave no fit and were left out.", samples, scheme.how, options.Seed, failed))
	if scheme.caution != "" {
		iv.Notes = append(iv.Notes, strings.TrimSpace(scheme.caution))
	}
	return iv, nil
}

func tooManyFailures(failed, samples int) error {
	return fmt.Errorf("%d of %d bootstrap samples gave no fit, so the rest would mislead: the data barely support this model; try a simpler one", failed, samples)
}

// scheme is a way to draw a sample and fit it.
type scheme struct {
	refit        func(context.Context, *rng) (*model.Estimate, error)
	how, caution string
}

func drawing(e *model.Estimate, how string, draw func(*rng) *model.Data) scheme {
	return scheme{how: how, refit: func(ctx context.Context, r *rng) (*model.Estimate, error) { return e.Refit(ctx, draw(r)) }}
}

// Resampling m things understates their variance by 1/m, and finds none in one.
const (
	enoughRows   = 10
	enoughLevels = 20
)

func (o BootstrapOptions) scheme(e *model.Estimate) (scheme, error) {
	switch {
	case o.By != "":
		return wholeLevels(e, o.By)
	case !o.Rows:
		s := drawing(e, "drawn from the fitted model", e.Repeat)
		if levels := e.FewestLevels(); levels < enoughLevels {
			s.caution = fmt.Sprintf("With only %d groups, these intervals are too narrow for the SDs and for covariates of the groups. Prefer the Wald intervals for those.", levels)
		}
		return s, nil
	case len(e.Terms) > 0 || e.Serial:
		return scheme{}, errors.New("resampling rows would destroy the model's groups and correlation: leave Rows false, or resample whole groups with By")
	}
	blocks := resample.Blocks(e.Data.Members(len(e.Levels[e.Panel])))
	smallest := slices.Min(slice.Map(blocks, func(rows []int) int { return len(rows) }))
	s := drawing(e, "of resampled rows", func(r *rng) *model.Data { return e.Data.Take(blocks.DrawWithin(r, nil)) })
	switch {
	case len(blocks) == 1:
	case smallest >= enoughRows || e.UsesAsFactor(e.Panel):
		if s.how += " within each " + e.Panel; smallest < enoughRows {
			s.caution = fmt.Sprintf("The smallest %s has %d rows, too few to resample, so intervals that rest on it are too narrow. Prefer samples drawn from the model.", e.Panel, smallest)
		}
	case len(blocks) >= enoughLevels:
		return wholeLevels(e, e.Panel)
	default:
		blocks = resample.Blocks{sequence(e.Data.Len())}
	}
	return s, nil
}

// wholeLevels is the cluster bootstrap.
func wholeLevels(e *model.Estimate, column string) (scheme, error) {
	g, err := e.Grouping(column)
	if err != nil {
		return scheme{}, err
	}
	if e.UsesAsFactor(g.Name) {
		return scheme{}, fmt.Errorf("the model gives each %s parameters of its own, so every sample needs them all: resample Rows, or draw from the model", g.Name)
	}
	if !e.KeepsSeries(g) {
		return scheme{}, fmt.Errorf("resampling %s would break up the correlated errors within each %s: resample that, or draw from the model", g.Name, e.SeriesName())
	}
	s := scheme{how: "of whole levels of " + g.Name, refit: func(ctx context.Context, r *rng) (*model.Estimate, error) {
		from, d := e.TakeLevels(g, slice.Map(g.Members, func([]int) int { return r.IntN(len(g.Members)) }))
		return from.Refit(ctx, d)
	}}
	if outside := e.Outside(g); outside != nil {
		s.caution = fmt.Sprintf("Every sample has the same levels of %s, so the intervals are for those levels, and leave out the variation between them. ", strings.Join(outside, " and "))
	}
	if len(g.Members) < enoughLevels {
		s.caution += fmt.Sprintf("%d levels are few to resample, so these intervals are unreliable. Prefer samples drawn from the model.", len(g.Members))
	}
	return s, nil
}

// bootstrapStatistics lists each quantity's t against the original, then the components.
func bootstrapStatistics(quantities []quantity, original, again *model.Estimate) []float64 {
	out := slice.Map(quantities, func(q quantity) float64 {
		se, _ := again.Linear(q.weights)
		return (floats.Dot(q.weights, again.Beta) - floats.Dot(q.weights, original.Beta)) / se
	})
	if again.Mixed != nil {
		out = append(out, slice.Map(again.Mixed.Components, func(c mixed.Component) float64 { return c.Estimate })...)
	}
	return out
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
