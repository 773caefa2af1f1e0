package survival

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/polyfit"
	"github.com/littoral-go/littoral/pkg/resample"
)

// BootstrapOptions says what [Bootstrap] refits and how it draws. By default it
// draws single rows.
type BootstrapOptions struct {
	// Model is for [Bootstrap]; [Result.Bootstrap] has its own.
	Model Model
	// Replicates is another name for Samples.
	Replicates int
	Seed       uint64
	// Level is 0.95 by default.
	Level float64
	// Blocks names columns whose combinations are drawn whole: use it when rows of
	// one block, such as a pool, are not independent.
	Blocks []string
	// Within names columns within whose combinations rows are drawn, so that each
	// keeps its size.
	Within []string
	// Samples is 1000 by default, and at most a million.
	Samples int
}

// Intervals holds percentile intervals for the parameters, and a band for the curve.
type Intervals struct {
	Fit   *Result
	Level float64
	// Lower, Upper and SE come from the replicates that had a peak.
	Lower, Upper, SE Parameters
	// Density, BandLower and BandUpper trace the band point by point. It comes
	// from every replicate that converged, peak or no peak.
	Density, BandLower, BandUpper []float64
	// Of the Replicates, Failed did not converge and NoPeak had no peak.
	Replicates, Failed, NoPeak int
	Seed                       uint64
	// Scheme says what was drawn.
	Scheme   string
	Warnings []string
}

const (
	mostReplicates = resample.MaxSamples
	// leastUsable is the fewest replicates from which a 95% limit means anything.
	leastUsable = 20
)

// Bootstrap refits the model to resampled data. It measures how much an estimate
// varies, and does not remove a method's bias. For WLS with a Covariance, whose
// rows cannot be repeated, it resamples the decorrelated residuals.
func Bootstrap(ctx context.Context, df dataframe.DataFrame, options BootstrapOptions) (*Intervals, error) {
	return promptly(ctx, func(ctx context.Context) (*Intervals, error) { return bootstrap(ctx, df, options) })
}

// Bootstrap is [Bootstrap] for the model and the rows of this fit. A fit keeps only
// density and survival, so blocks, counts and other columns need [Bootstrap] itself.
func (r *Result) Bootstrap(ctx context.Context, options BootstrapOptions) (*Intervals, error) {
	if r == nil || r.N == 0 {
		return nil, r.Err()
	}
	m := r.Model
	if len(options.Blocks)+len(options.Within) > 0 || m.Weights+m.DensityErrorColumn+m.SurvivalErrorColumn != "" || m.Covariance != nil || m.joint() {
		return nil, errors.New("this bootstrap needs more of the data than the fit keeps: call survival.Bootstrap(ctx, data, options), with the Model among the options")
	}
	options.Model, options.Model.Initial = m, ""
	out, err := Bootstrap(ctx, dataframe.New(series.New(r.Density, series.Float, m.Density), series.New(r.Survival, series.Float, m.Survival)), options)
	if err != nil {
		return nil, err
	}
	out.Fit, out.Warnings = r, slices.Concat(r.Warnings, out.Warnings[len(out.Fit.Warnings):])
	return out, nil
}

func bootstrap(ctx context.Context, df dataframe.DataFrame, options BootstrapOptions) (*Intervals, error) {
	out := &Intervals{Level: cmp.Or(options.Level, 0.95), Replicates: cmp.Or(options.Samples, options.Replicates, 1000), Seed: options.Seed,
		Lower: unknown(), Upper: unknown(), SE: unknown()}
	switch {
	case !(out.Level > 0 && out.Level < 1):
		return nil, fmt.Errorf("the level is %v: give a proportion such as 0.95", out.Level)
	case out.Replicates < leastUsable || out.Replicates > mostReplicates:
		return nil, fmt.Errorf("the number of bootstrap replicates is %d: choose from %d to %d", out.Replicates, leastUsable, mostReplicates)
	case options.Replicates != 0 && options.Replicates != out.Replicates:
		return nil, fmt.Errorf("the bootstrap is given %d Samples and %d Replicates, which are the same thing: keep one", options.Samples, options.Replicates)
	case len(options.Blocks) > 0 && len(options.Within) > 0:
		return nil, errors.New("the bootstrap draws either whole blocks or rows within blocks, not both")
	}
	d, err := load(df, options.Model, slices.Concat(options.Blocks, options.Within)...)
	if err != nil {
		return nil, err
	}
	if len(d.model.Effects) > 0 {
		return nil, errors.New("resampling rows would destroy the random terms: use the fit's own intervals, or leave the terms out and draw their levels as whole blocks")
	} else if err := d.check(d.model); err != nil {
		return nil, err
	}
	out.Fit = d.result(ctx, &d.sample, d.model, d.model.Method.Name())
	if out.Warnings = slices.Clone(out.Fit.Warnings); !out.Fit.Converged {
		out.Replicates = 0
		return out, nil
	}
	if d.model.Overdispersion == "auto" { // the samples keep the data's choice
		d.model.Overdispersion = map[bool]string{true: "always", false: "none"}[out.Fit.Joint.Overdispersed]
	}
	draw, err := out.drawer(d, options)
	if err != nil {
		return nil, err
	}
	replicates, err := resample.MapWith(ctx, out.Replicates, out.Seed, newScratch, func(s *scratch, _ int, rng *rand.Rand) (r replicate) {
		r.curve, r.peak, r.outcome = draw(s, rng).refit(d.model)
		return r
	})
	if err != nil {
		return nil, err
	}
	out.summarise(replicates)
	return out, nil
}

type replicate struct {
	curve   polyfit.Curve
	peak    Parameters
	outcome outcome
}

// scratch is one worker's memory.
type scratch struct {
	sample
	chosen, labels []int
}

func newScratch() *scratch { return new(scratch) }

// drawer returns the function that makes one resampled data set, and names its scheme.
func (out *Intervals) drawer(d *dataset, options BootstrapOptions) (func(*scratch, *rand.Rand) *sample, error) {
	all := make([]int, len(d.rows))
	for i := range all {
		all[i] = i
	}
	columns := slices.Concat(options.Blocks, options.Within)
	blocks, name := d.blocks(columns, all), strings.Join(columns, " × ")
	choose := blocks.DrawWithin
	switch out.Scheme = "rows"; {
	case d.model.Covariance != nil && len(columns) > 0:
		return nil, errors.New("a covariance already says how the rows are related: leave out the bootstrap's blocks")
	case d.model.Covariance != nil:
		out.Scheme = "decorrelated residuals"
		return residualDrawer(d, out.Fit, all), nil
	case len(options.Blocks) > 0 && len(blocks) < 2, len(options.Within) > 0 && len(blocks) == len(all):
		return nil, fmt.Errorf("%s makes %d blocks of %d rows, so every bootstrap sample would be the same: choose other blocks", name, len(blocks), len(all))
	case len(options.Blocks) > 0:
		choose, out.Scheme = blocks.DrawWhole, fmt.Sprintf("whole blocks of %s (%d blocks)", name, len(blocks))
		if len(blocks) < 10 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("With only %d blocks to draw from, the intervals are likely to be too narrow.", len(blocks)))
		}
	case len(options.Within) > 0:
		if out.Scheme = "rows within " + name; len(all) < 5*len(blocks) {
			out.Warnings = append(out.Warnings, "With fewer than 5 rows to a block, drawing within blocks makes the intervals too narrow.")
		}
	}
	return func(s *scratch, rng *rand.Rand) *sample {
		s.chosen = choose(rng, s.chosen[:0])
		return s.take(&d.sample, s.chosen)
	}, nil
}

func residualDrawer(d *dataset, fit *Result, all []int) func(*scratch, *rand.Rand) *sample {
	var factor mat.Cholesky
	var lower mat.TriDense
	factor.Factorize(d.covariance(d.model)) // it succeeded in the fit
	factor.LTo(&lower)
	n := len(all)
	white := make([]float64, n)
	for i := range white {
		white[i] = (d.survival[i] - fit.At(d.density[i]) - floats.Dot(lower.RawTriangular().Data[i*n:][:i], white[:i])) / lower.At(i, i)
	}
	floats.AddConst(-stat.Mean(white, nil), white)
	floats.Scale(math.Sqrt(float64(n)/float64(max(1, fit.df()))), white)
	return func(s *scratch, rng *rand.Rand) *sample {
		s.take(&d.sample, all)
		for i := range s.survival {
			s.survival[i] = white[rng.IntN(n)]
		}
		for i := n - 1; i >= 0; i-- {
			s.survival[i] = fit.At(s.density[i]) + floats.Dot(lower.RawTriangular().Data[i*n:][:i+1], s.survival[:i+1])
		}
		return &s.sample
	}
}

func (out *Intervals) summarise(replicates []replicate) {
	for _, r := range replicates {
		switch r.outcome {
		case failed:
			out.Failed++
		case noPeak:
			out.NoPeak++
		}
	}
	var values []float64
	limits := func(value func(replicate) float64) (lower, upper, se float64) {
		values = values[:0]
		for _, r := range replicates {
			if v := value(r); !math.IsNaN(v) {
				values = append(values, v)
			}
		}
		if len(values) < leastUsable {
			return math.NaN(), math.NaN(), math.NaN()
		}
		slices.Sort(values)
		return resample.Quantile(values, (1-out.Level)/2), resample.Quantile(values, (1+out.Level)/2), stat.StdDev(values, nil)
	}
	inverse := out.Fit.Model.link().inverse
	out.Density = floats.Span(make([]float64, 101), out.Fit.Curve.X.Min, out.Fit.Curve.X.Max)
	for _, v := range out.Density {
		lower, upper, _ := limits(func(r replicate) float64 { return inverse(r.curve.At(v)) })
		out.BandLower, out.BandUpper = append(out.BandLower, lower), append(out.BandUpper, upper)
	}
	lost := out.Failed
	if out.Fit.HasPeak {
		var lower, upper, se [4]float64
		for k := range se {
			lower[k], upper[k], se[k] = limits(func(r replicate) float64 { return r.peak.Values()[k] })
		}
		out.Lower, out.Upper, out.SE, lost = parameters(lower), parameters(upper), parameters(se), out.Failed+out.NoPeak
	}
	if float64(lost) > (1-out.Level)*float64(out.Replicates) {
		out.Warnings = append(out.Warnings, fmt.Sprintf("%d of %d replicates gave no estimate, so the limits understate the uncertainty.", lost, out.Replicates))
	}
}
