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
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
	"github.com/littoral-go/littoral/pkg/resample"
)

// BootstrapOptions says what [Bootstrap] refits and how it draws. By default it
// draws single rows.
type BootstrapOptions struct {
	// Model is for [Bootstrap]; [Result.Bootstrap] has its own.
	Model Model
	// Replicates is another name for Samples.
	//
	// Deprecated: use Samples.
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
	// Derive holds expressions, as for [Result.Derive], to be worked out in every sample.
	Derive []string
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
	// Parameters follows [Result.Parameters], with the bootstrap's standard errors and limits.
	Parameters []model.Summary
	// Derived has those of BootstrapOptions.Derive.
	Derived model.Derived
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
	options.Model, options.Model.Initial, options.Model.Labels = m, "", nil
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
	out.Fit = d.blank(&d.sample, d.model, d.model.Method.Name())
	if err := out.Fit.estimate(ctx); err != nil {
		out.Fit.fail(err)
	}
	out.Warnings, out.Parameters = slices.Clone(out.Fit.Warnings), slice.Map(d.model.reportedNames(), uncertainty.Unknown)
	if !out.Fit.Converged {
		out.Replicates = 0
		return out, nil
	}
	b := uncertainty.Bootstrap{Fit: out.Fit, Samples: out.Replicates, Seed: out.Seed}
	if b.Draw, err = out.drawer(d, options); err != nil {
		return nil, err
	}
	usual, err := out.Fit.Derive(options.Derive...)
	if err != nil {
		return nil, err
	}
	replicates, err := b.Attempt(ctx, func(again model.Fit) []float64 {
		r := again.(*Result)
		curve := flatten(r.Curve)
		return append(r.deriveLike(ctx, out.Fit, options.Derive), curve...)
	})
	if err != nil {
		return nil, err
	}
	out.summarise(slice.Map(replicates, func(values []float64) polyfit.Curve { return unflatten(values[len(options.Derive):]) }))
	if len(options.Derive) > 0 {
		out.derive(usual, replicates)
	}
	return out, nil
}

// deriveLike evaluates expressions in a replicate. It was fitted as a polynomial where that gives the
// same curve, and is put in the paper's form if they need the names of the original's coefficients.
func (r *Result) deriveLike(ctx context.Context, original *Result, expressions []string) []float64 {
	values := r.evaluate(expressions)
	if floats.HasNaN(values) && r.joint != nil && r.inPowers() && !original.inPowers() {
		if hump, ok := r.joint.asHump(ctx); ok && r.take(hump) == nil {
			return r.evaluate(expressions)
		}
	}
	return values
}

// derive gives derived quantities the errors and limits of the replicates, whose first values they are.
func (out *Intervals) derive(usual bayes.Summaries, replicates [][]float64) {
	d := model.Derived{Method: "percentile", Level: out.Level}
	notes := slices.DeleteFunc(usual.Notes, func(note string) bool { return note == lolsErrors })
	notes = append(notes, fmt.Sprintf("The standard errors and percentile limits are those of the bootstrap's %d replicates.", out.Replicates))
	for k, own := range usual.List {
		values, s := slice.Map(replicates, func(values []float64) float64 { return values[k] }), uncertainty.Unknown(own.Name)
		if lost := out.Failed + floats.Count(math.IsNaN, values); out.tooManyLost(lost) {
			notes = append(notes, fmt.Sprintf("%s has no value in %d of them, so its limits understate the uncertainty.", own.Name, lost))
		}
		s.Estimate = own.Mean
		s.Lower, s.Upper, s.SE = out.limits(values)
		d.List = append(d.List, s)
	}
	d.Table = fitted.SummaryTable(out.Fit.Simulated, usual.Title, d.List, out.Level)
	d.Columns[2].Name, d.Notes = "bootstrap SE", notes
	out.Derived = d
}

// tooManyLost reports whether the replicates without a value could have filled the tails.
func (out *Intervals) tooManyLost(lost int) bool {
	return float64(lost) > (1-out.Level)*float64(out.Replicates)
}

// flatten writes a curve as a list of statistics, without its covariance, and unflatten reads it.
func flatten(c polyfit.Curve) []float64 {
	return append([]float64{c.X.Min, c.X.Max, c.Y.Min, c.Y.Max}, c.Scaled...)
}

func unflatten(v []float64) polyfit.Curve {
	return polyfit.Curve{X: polyfit.Scale{Min: v[0], Max: v[1]}, Y: polyfit.Scale{Min: v[2], Max: v[3]}, Scaled: v[4:]}
}

// drawer returns the function that makes one resampled data set, and names its scheme.
func (out *Intervals) drawer(d *dataset, options BootstrapOptions) (func(*rand.Rand) model.Data, error) {
	n, columns := d.Len(), slices.Concat(options.Blocks, options.Within)
	blocks, name := d.blocks(columns, slice.Sequence(n)), strings.Join(columns, " × ")
	choose := blocks.DrawWithin
	switch out.Scheme = "rows"; {
	case d.model.Covariance != nil && len(columns) > 0:
		return nil, errors.New("a covariance already says how the rows are related: leave out the bootstrap's blocks")
	case d.model.Covariance != nil:
		out.Scheme = "decorrelated residuals"
		return out.Fit.correlatedDrawer(func(rng *rand.Rand, white []float64) float64 { return white[rng.IntN(n)] }), nil
	case len(options.Blocks) > 0 && len(blocks) < 2, len(options.Within) > 0 && len(blocks) == n:
		return nil, fmt.Errorf("%s makes %d blocks of %d rows, so every bootstrap sample would be the same: choose other blocks", name, len(blocks), n)
	case len(options.Blocks) > 0:
		choose, out.Scheme = blocks.DrawWhole, fmt.Sprintf("whole blocks of %s (%d blocks)", name, len(blocks))
		if len(blocks) < 10 {
			out.Warnings = append(out.Warnings, fmt.Sprintf("With only %d blocks to draw from, the intervals are likely to be too narrow.", len(blocks)))
		}
	case len(options.Within) > 0:
		if out.Scheme = "rows within " + name; n < 5*len(blocks) {
			out.Warnings = append(out.Warnings, "With fewer than 5 rows to a block, drawing within blocks makes the intervals too narrow.")
		}
	}
	return func(rng *rand.Rand) model.Data { return new(sample).take(&d.sample, choose(rng, make([]int, 0, n))) }, nil
}

// summarise takes the curves of the replicates that converged.
func (out *Intervals) summarise(curves []polyfit.Curve) {
	fit, m := out.Fit, out.Fit.Model
	inverse := m.link().inverse
	out.Density = floats.Span(make([]float64, 101), fit.Curve.X.Min, fit.Curve.X.Max)
	for _, v := range out.Density {
		lower, upper, _ := out.limits(slice.Map(curves, func(c polyfit.Curve) float64 { return inverse(c.At(v)) }))
		out.BandLower, out.BandUpper = append(out.BandLower, lower), append(out.BandUpper, upper)
	}
	replicates := slice.Map(curves, m.read)
	for _, values := range replicates {
		if math.IsNaN(values[0]) {
			out.NoPeak++
		}
	}
	out.Failed = out.Replicates - len(curves)
	lost := out.Failed
	if fit.hasParameters() {
		for k, own := range fit.Parameters() {
			s := &out.Parameters[k]
			s.Estimate = own.Estimate
			s.Lower, s.Upper, s.SE = out.limits(slice.Map(replicates, func(values []float64) float64 { return values[k] }))
		}
		lost += out.NoPeak
	}
	if fit.HasPeak {
		field := func(of func(model.Summary) float64) Parameters {
			return parameters([4]float64(slice.Map(out.Parameters, of)))
		}
		out.Lower, out.Upper, out.SE = field(fitted.LowerOf), field(fitted.UpperOf), field(fitted.SEOf)
	}
	if out.tooManyLost(lost) {
		out.Warnings = append(out.Warnings, fmt.Sprintf("%d of %d replicates gave no estimate, so the limits understate the uncertainty.", lost, out.Replicates))
	}
}

// limits gives the percentile limits and the SD of the known values, which it reorders.
func (out *Intervals) limits(values []float64) (lower, upper, se float64) {
	if values = slices.DeleteFunc(values, math.IsNaN); len(values) < leastUsable {
		return math.NaN(), math.NaN(), math.NaN()
	}
	slices.Sort(values)
	return resample.Quantile(values, (1-out.Level)/2), resample.Quantile(values, (1+out.Level)/2), stat.StdDev(values, nil)
}
