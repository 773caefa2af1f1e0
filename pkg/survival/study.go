package survival

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// StudyOptions says how [Study] tries the methods.
type StudyOptions struct {
	// Methods are OLS, LOLS and, if density has error, the structural fit by default.
	// A design of counts adds Binomial, with a random term for any pools.
	Methods []Method
	// Samples is 200 by default.
	Samples int
	Seed    uint64
	// DensityError is the SD told to the structural fit: the design's by default.
	DensityError float64
	// Models are fitted to every sample too, as they are, and make the default for
	// Methods empty. They need name no columns.
	Models []Model
}

// Accuracy is how each method did against a known truth.
type Accuracy struct {
	Design  Design
	Samples int
	Seed    uint64
	Methods []MethodAccuracy
}

// MethodAccuracy summarises the samples in which one method found a peak.
type MethodAccuracy struct {
	Method    Method
	Estimates []Parameters
	// Bias is the mean error, BiasSE its simulation error, and RMSE the root mean
	// squared error.
	Bias, BiasSE, RMSE Parameters
	// Coverage is the share of 95% Wald intervals that held the truth.
	Coverage Parameters
	// In the other samples the fit Failed or had NoPeak.
	Failed, NoPeak int
}

// Study simulates samples from the design, fits each by each method, and measures
// bias and the coverage of the 95% intervals. LOLS uses the paper's scaling.
func Study(ctx context.Context, design Design, options StudyOptions) (*Accuracy, error) {
	return promptly(ctx, func(ctx context.Context) (*Accuracy, error) { return study(ctx, design, options) })
}

func study(ctx context.Context, design Design, options StudyOptions) (*Accuracy, error) {
	out := &Accuracy{Design: design, Samples: cmp.Or(options.Samples, 200), Seed: options.Seed}
	if out.Samples < 2 || out.Samples > mostReplicates {
		return nil, fmt.Errorf("the number of samples is %d: choose from 2 to %d", out.Samples, mostReplicates)
	}
	if _, _, err := design.draw(resample.Stream(options.Seed, 0)); err != nil {
		return nil, err
	}
	told := cmp.Or(options.DensityError, design.DensityError)
	if len(options.Methods)+len(options.Models) == 0 {
		if options.Methods = []Method{OLS, LOLS}; told > 0 {
			options.Methods = append(options.Methods, Structural)
		}
		if design.Initial > 0 {
			options.Methods = append(options.Methods, Binomial)
		}
	}
	var models []Model
	for _, method := range options.Methods {
		m := Model{Method: method, DensityError: told}
		if method == Binomial && design.Pools > 1 {
			m.Effects = []string{"smax | pool"}
		}
		m, err := design.checked(m)
		if err != nil {
			return nil, err
		}
		models = append(models, m.as(m.Method))
	}
	for _, m := range options.Models {
		m, err := design.checked(m)
		if err != nil {
			return nil, err
		}
		m, _ = m.trimmed()
		models = append(models, m)
	}
	for _, m := range models {
		// The seed gives every model the same samples.
		b := uncertainty.Bootstrap{Fit: newResult(new(sample), m, ""), Samples: out.Samples, Seed: out.Seed, Draw: design.drawer(m)}
		trials, err := b.Attempt(ctx, func(fit model.Fit) []float64 {
			r := fit.(*Result)
			lower, upper := r.Interval()
			return slices.Concat(listed(r.Estimate), listed(lower), listed(upper))
		})
		if err != nil {
			return nil, err
		}
		accuracy := score(m.Method, design.Truth, trials)
		accuracy.Failed = out.Samples - len(trials)
		out.Methods = append(out.Methods, accuracy)
	}
	return out, nil
}

func listed(p Parameters) []float64 {
	values := p.Values()
	return values[:]
}

// drawer makes the design's samples, with a frame if the model needs one.
func (d Design) drawer(m Model) func(*rand.Rand) model.Data {
	return func(rng *rand.Rand) model.Data {
		s, truth, err := d.draw(rng)
		if err != nil {
			return nil
		}
		if m.joint() {
			s.source = &source{frame: d.frame(s, truth)}
		}
		return s
	}
}

// checked gives a model the columns of the design's samples.
func (d Design) checked(m Model) (Model, error) {
	m.Density, m.Survival, m.Initial = "density", "survival", ""
	if d.Initial > 0 {
		m.Survival, m.Initial = "survivors", "initial"
	}
	if m.monotone() != nil {
		return m, errors.New("a study's truth is a hump, whose parameters the other curves do not have: leave Curve out of the model")
	}
	m.SkipChecks = true
	m, err := m.checked()
	if used, _ := m.trimmed(); err == nil && (used.Weights+used.DensityErrorColumn+used.SurvivalErrorColumn != "" || used.Covariance != nil) {
		err = errors.New("a simulated sample has no weights or columns of SDs: leave them, and any covariance, out of the model")
	}
	if err == nil && m.joint() {
		_, err = Fit(d.Simulate(0), m) // for a line that names no column
	}
	return m, err
}

// score takes, for each sample that was fitted, the estimates, their lower limits and their upper ones.
func score(method Method, truth Parameters, trials [][]float64) MethodAccuracy {
	a := MethodAccuracy{Method: method}
	var errs [4][]float64
	var bias, se, rmse, coverage [4]float64
	for _, trial := range trials {
		estimate, lower, upper := trial[:4], trial[4:8], trial[8:]
		if math.IsNaN(estimate[0]) {
			a.NoPeak++
			continue
		}
		a.Estimates = append(a.Estimates, parameters([4]float64(estimate)))
		for k, want := range truth.Values() {
			e := estimate[k] - want
			errs[k], rmse[k] = append(errs[k], e), rmse[k]+e*e
			if lower[k] <= want && want <= upper[k] {
				coverage[k]++
			}
		}
	}
	n := float64(len(a.Estimates))
	for k := range errs {
		mean, sd := stat.MeanStdDev(errs[k], nil)
		bias[k], se[k], rmse[k], coverage[k] = mean, sd/math.Sqrt(n), math.Sqrt(rmse[k]/n), coverage[k]/n
	}
	a.Bias, a.BiasSE, a.RMSE, a.Coverage = parameters(bias), parameters(se), parameters(rmse), parameters(coverage)
	return a
}

// Table returns a row for each parameter and method.
func (a *Accuracy) Table() table.Table {
	if a == nil {
		return table.Table{}
	}
	var names, labels []string
	var truth, mean, bias, se, rmse, coverage []float64
	for k, name := range ParameterNames() {
		for _, m := range a.Methods {
			want := a.Design.Truth.Values()[k]
			names, labels, truth = append(names, name), append(labels, m.Method.Name()), append(truth, want)
			mean, bias, se = append(mean, want+m.Bias.Values()[k]), append(bias, m.Bias.Values()[k]), append(se, m.BiasSE.Values()[k])
			rmse, coverage = append(rmse, m.RMSE.Values()[k]), append(coverage, 100*m.Coverage.Values()[k])
		}
	}
	t := table.New("", table.Text("parameter", names...), table.Text("method", labels...), table.Decimals("truth", 4, truth...), table.Decimals("mean", 4, mean...),
		table.Decimals("bias", 4, bias...), table.Decimals("SE of bias", 4, se...), table.Decimals("RMSE", 4, rmse...), table.Decimals("coverage %", 1, coverage...))
	t.Notes, t.Simulated = []string{"Coverage is how often the 95% Wald interval held the truth."}, true
	return t
}

// Report describes the study.
func (a *Accuracy) Report() table.Report {
	if a == nil || len(a.Methods) == 0 {
		return nothing
	}
	report := table.Report{Title: "Survival estimators against a known truth", Tables: []table.Table{a.Table()}, Simulated: true,
		Summary: []string{fmt.Sprintf("%d samples of %d records, seed %d; error SD %g on density and %g on survival.",
			a.Samples, a.Design.N, a.Seed, a.Design.DensityError, a.Design.SurvivalError)}}
	if d := a.Design; d.Initial > 0 {
		report.Summary[0] = fmt.Sprintf("%d samples of %d records, seed %d; survivors out of %d, with error SD %g on density. On the logit scale the SD is %g between %d pools, and %g between records.",
			a.Samples, d.N, a.Seed, d.Initial, d.DensityError, d.PoolSD, max(d.Pools, 1), d.RecordSD)
	}
	for _, m := range a.Methods {
		if m.Failed+m.NoPeak > 0 {
			report.Summary = append(report.Summary, fmt.Sprintf("Left out for %s: %d that did not converge and %d with no peak.", m.Method.inText(), m.Failed, m.NoPeak))
		}
	}
	return report
}

// String returns the report as text.
func (a *Accuracy) String() string { return a.Report().String() }

// HTML returns the report as an HTML fragment.
func (a *Accuracy) HTML() string { return a.Report().HTML() }

// Frame returns [Accuracy.Table] as a data frame.
func (a *Accuracy) Frame() dataframe.DataFrame { return a.Table().Frame() }

// MarshalJSON writes the report.
func (a *Accuracy) MarshalJSON() ([]byte, error) { return a.Report().MarshalJSON() }
