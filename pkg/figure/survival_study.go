package figure

import (
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
)

var errNoTrace = errors.New("there is no trace to draw: fit by LOLS with TwoStep set")

// SurvivalTrace draws the curve after some rounds of the paper's two-step LOLS.
// Fit with Model.TwoStep set.
func SurvivalTrace(fit *survival.Result) *Figure {
	if fit == nil || len(fit.Trace) == 0 || len(fit.Density) == 0 {
		return failed(errNoTrace)
	}
	last := len(fit.Trace) - 1
	p := panel{layers: []layer{points(fit.Density, fit.Survival).named("Observed")}}
	for _, round := range slices.Compact([]int{0, min(2, last), min(10, last), last}) {
		p.add(withinReach(fit, line(sampled(fit, fit.Trace[round].Curve.At)).in(fmt.Sprint("Round ", round)))...)
	}
	c := survivalChart(fit)
	if c.panels = []panel{p}; !fit.Converged {
		c.note = "The iteration did not converge."
	}
	return c.figure()
}

// SurvivalDescent draws the fall of S over the rounds of the two-step LOLS.
func SurvivalDescent(fit *survival.Result) *Figure {
	if fit == nil || len(fit.Trace) < 2 {
		return failed(errNoTrace)
	}
	var rounds, sums []float64
	for round, step := range fit.Trace[1:] {
		rounds, sums = append(rounds, float64(round+1)), append(sums, step.Objective)
	}
	p := panel{layers: []layer{line(rounds, sums), hline(fit.Trace[0].Objective).named("S at round 0")}}
	return chart{xLabel: "Round (log scale)", yLabel: "Sum of squared distances, S", logX: true, simulated: fit.Simulated, panels: []panel{p}}.figure()
}

// SurvivalSensitivity draws how the structural fit moves with the error SD of
// density: each parameter with its 95% Wald interval or, if no fit has a peak,
// the curves. Any known truth is drawn dashed.
func SurvivalSensitivity(fits *survival.Fits, truth ...survival.Parameters) *Figure {
	if !drawableFits(fits) {
		return failed(errNoSurvivalFit)
	}
	if !slices.ContainsFunc(fits.Results, func(r *survival.Result) bool { return r.HasPeak }) {
		return SurvivalCurves(fits, truth...)
	}
	c := chart{xLabel: "Assumed error SD of " + survivalChart(fits.Results[0]).xLabel, freeY: true, columns: 2, simulated: fits.Simulated, note: outcomeNote(fits.Results...)}
	for k, name := range survival.ParameterNames() {
		var x, estimate, lower, upper []float64
		for _, r := range fits.Results {
			low, high := r.Interval()
			x, estimate = append(x, r.Model.DensityError), append(estimate, r.Estimate.Values()[k])
			lower, upper = append(lower, low.Values()[k]), append(upper, high.Values()[k])
		}
		p := panel{yLabel: name, layers: []layer{errorBars(x, lower, upper).named("95% Wald interval"), points(x, estimate).named("Estimate")}}
		for _, t := range truth {
			p.add(hline(t.Values()[k]).named("True value"))
		}
		c.panels = append(c.panels, p)
	}
	return c.figure()
}

// SurvivalAccuracy draws, for each parameter and method, a box plot of the
// estimates in a simulation study against the true value.
func SurvivalAccuracy(study *survival.Accuracy) *Figure {
	if study == nil || !slices.ContainsFunc(study.Methods, func(m survival.MethodAccuracy) bool { return len(m.Estimates) > 0 }) {
		return failed(errors.New("the study has no estimates to draw"))
	}
	c := chart{xLabel: "Method", freeY: true, columns: 2, simulated: true,
		note: fmt.Sprintf("%d samples of %d records.", study.Samples, study.Design.N)}
	for k, name := range survival.ParameterNames() {
		var by frame.Factor
		var values []float64
		for code, m := range study.Methods {
			by.Levels = append(by.Levels, m.Method.Name())
			for _, estimate := range m.Estimates {
				by.Codes, values = append(by.Codes, code), append(values, estimate.Values()[k])
			}
		}
		c.panels = append(c.panels, panel{yLabel: name, layers: []layer{boxes(values, by), hline(study.Design.Truth.Values()[k]).named("True value")}})
	}
	return c.figure()
}
