package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// StudyOptions describe a simulation study.
type StudyOptions struct {
	// Truth gives the true values of the coefficients to assess.
	Truth map[string]float64
	// Models are fitted to every sample.
	Models []Model
	// Classical, if it names columns, adds the three linearisations.
	Classical Columns
	Samples   int // 200 by default
	Seed      uint64
}

// Performance is how one method estimated one coefficient.
type Performance struct {
	Method, Parameter string
	Truth             float64
	// Estimates has one value for each sample that gave a fit; Failed counts the rest.
	Estimates []float64
	Failed    int
	// Bias is the median error, since a near-flat line can give an enormous Linf.
	// RMSE is the root mean square error. Coverage is the share of 95% Wald
	// intervals that hold the truth.
	Bias, RMSE, Coverage float64
}

// StudyResult is the outcome of [Study].
type StudyResult struct {
	table.Table
	List []Performance
	// Samples and Seed are those of the simulation.
	Samples int
	Seed    uint64
}

// Of finds a method's performance for a coefficient; all NaN if it is not there.
func (s StudyResult) Of(method, parameter string) Performance {
	if i := slices.IndexFunc(s.List, func(p Performance) bool { return p.Method == method && p.Parameter == parameter }); i >= 0 {
		return s.List[i]
	}
	nan := math.NaN()
	return Performance{Method: method, Parameter: parameter, Truth: nan, Bias: nan, RMSE: nan, Coverage: nan}
}

type estimator interface{ Coefficient(name string) Coefficient }

// Study measures bias and coverage by fitting many samples from a known truth.
// simulate makes one sample from a seed, and is called from several goroutines.
func Study(ctx context.Context, simulate func(seed uint64) dataframe.DataFrame, options StudyOptions) (StudyResult, error) {
	var names []string
	var fitters []func(dataframe.DataFrame) (estimator, error)
	for _, m := range []*method{gullandHolt, fabens, bassoKehr} {
		if options.Classical != (Columns{}) {
			names, fitters = append(names, m.name), append(fitters, func(df dataframe.DataFrame) (estimator, error) { return m.fit(df, options.Classical) })
		}
	}
	for _, m := range options.Models {
		m.SkipChecks = true
		names, fitters = append(names, m.String()), append(fitters, func(df dataframe.DataFrame) (estimator, error) { return FitContext(ctx, df, m) })
	}
	samples, parameters := cmp.Or(options.Samples, 200), slices.Sorted(maps.Keys(options.Truth))
	if err := resample.CheckSamples(samples, "samples"); err != nil {
		return StudyResult{}, err
	}
	if simulate == nil || fitters == nil || parameters == nil || samples < 2 {
		return StudyResult{}, errors.New("a study needs a function that simulates, the Truth, Models or Classical columns, and two or more Samples")
	}
	type outcome struct {
		estimates [][]Coefficient // by method; nil for a failure
		err       error
	}
	outcomes, err := resample.Map(ctx, samples, options.Seed, func(_ int, r *rand.Rand) outcome {
		df, o := simulate(r.Uint64()), outcome{estimates: make([][]Coefficient, len(fitters))}
		for m, fit := range fitters {
			if result, err := fit(df); err == nil {
				o.estimates[m] = slice.Map(parameters, result.Coefficient)
			} else if !design.IsFailure(err) {
				o.err = fmt.Errorf("%s: %w", names[m], err)
			}
		}
		return o
	})
	if err = cmp.Or(append(slice.Map(outcomes, func(o outcome) error { return o.err }), err)...); err != nil {
		return StudyResult{}, err
	}
	s := StudyResult{Samples: samples, Seed: options.Seed}
	for k, parameter := range parameters {
		for m, name := range names {
			var fits []Coefficient
			for _, o := range outcomes {
				if o.estimates[m] != nil {
					fits = append(fits, o.estimates[m][k])
				}
			}
			if len(fits) == 0 || !math.IsNaN(fits[0].Estimate) { // else the method has no such coefficient
				s.List = append(s.List, assess(Performance{Method: name, Parameter: parameter, Truth: options.Truth[parameter], Failed: samples - len(fits)}, fits))
			}
		}
	}
	s.tabulate()
	return s, nil
}

func assess(p Performance, fits []Coefficient) Performance {
	p.Estimates = slice.Map(fits, func(c Coefficient) float64 { return c.Estimate })
	p.Bias = resample.Quantile(slices.Sorted(slices.Values(p.Estimates)), 0.5) - p.Truth
	p.RMSE = math.Sqrt(stat.Mean(slice.Map(p.Estimates, func(v float64) float64 { return (v - p.Truth) * (v - p.Truth) }), nil))
	p.Coverage = stat.Mean(slice.Map(fits, func(c Coefficient) float64 {
		if math.IsNaN(c.SE) {
			return c.SE
		} else if math.Abs(c.Estimate-p.Truth) <= uncertainty.Critical(0.95, c.DF)*c.SE {
			return 1
		}
		return 0
	}), nil)
	return p
}

func (s *StudyResult) tabulate() {
	s.Table = fitted.NewTable(true, fmt.Sprintf("Bias and coverage over %d samples", s.Samples),
		table.Text("parameter", slice.Map(s.List, func(p Performance) string { return p.Parameter })...),
		table.Text("method", slice.Map(s.List, func(p Performance) string { return p.Method })...),
		table.Numbers("truth", slice.Map(s.List, func(p Performance) float64 { return p.Truth })...),
		table.Numbers("median bias", slice.Map(s.List, func(p Performance) float64 { return p.Bias })...),
		table.Numbers("RMSE", slice.Map(s.List, func(p Performance) float64 { return p.RMSE })...),
		table.Decimals("95% coverage", 2, slice.Map(s.List, func(p Performance) float64 { return p.Coverage })...),
		table.Counts("failed", slice.Map(s.List, func(p Performance) int { return p.Failed })...))
	s.Notes = []string{fmt.Sprintf("Seed %d. A coverage near 0.95 is known to about ±%.2f from this many samples.", s.Seed, 1.96*math.Sqrt(0.95*0.05/float64(s.Samples)))}
}
