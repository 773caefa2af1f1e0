package figure

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/survival"
)

var errNoSurvivalFit = errors.New("there is no survival fit to draw")

func survivalChart(r *survival.Result) chart {
	record := recordOf(r)
	c := chart{xLabel: labelOf(record, r.Model.Density), yLabel: labelOf(record, r.Model.Survival), simulated: r.Simulated}
	if r.Model.Initial != "" {
		c.yLabel += " / " + labelOf(record, r.Model.Initial)
	}
	if r.Model.Elapsed != "" {
		c.yLabel += fmt.Sprintf(" (%s = %.4g)", labelOf(record, r.Model.Elapsed), r.Model.Interval)
	}
	return c
}

// survivalCurveName is that of a monotone curve, or else of the method that fitted a polynomial.
func survivalCurveName(m survival.Model) string {
	names := map[survival.Curve]string{survival.BevertonHolt: "Beverton–Holt", survival.Exponential: "Exponential"}
	return cmp.Or(names[m.Curve], m.Method.Name()) + " curve"
}

// survivalPoints draws the records of a fit, each as large as its starting number.
func survivalPoints(r *survival.Result) layer {
	record := recordOf(r)
	l := points(r.Density, r.Survival).flagging(record)
	if len(record.Trials) == len(r.Density) {
		l = l.sized(record.Trials, labelOf(record, r.Model.Initial))
	}
	return l
}

// sampled returns f across the densities of r.
func sampled(r *survival.Result, f func(float64) float64) (x, y []float64) {
	x = evenly(slices.Min(r.Density), slices.Max(r.Density), 201)
	for _, v := range x {
		y = append(y, f(v))
	}
	return x, y
}

// withinReach returns the layer with an invisible one that widens the y axis to
// hold it, but only by a quarter of the range of the data, or to 0 if that is near.
func withinReach(r *survival.Result, l layer) []layer {
	low, high := slices.Min(r.Survival), slices.Max(r.Survival)
	floor, ceiling := low-(high-low)/4, high+(high-low)/4
	if low >= 0 && floor < (high-low)/4 {
		floor = 0
	}
	for _, y := range slices.Concat(l.y, l.y2) {
		if drawable(y) {
			low, high = min(low, max(y, floor)), max(high, min(y, ceiling))
		}
	}
	x := r.Density[:1]
	return []layer{l.unscaled(), line(x, []float64{low}), line(x, []float64{high})}
}

func survivalPanel(r *survival.Result, around ...layer) panel {
	var p panel
	for _, l := range around {
		p.add(withinReach(r, l)...)
	}
	p.add(survivalPoints(r).named("Observed"))
	if r.Converged {
		p.add(withinReach(r, line(sampled(r, r.At)).named(survivalCurveName(r.Model)))...)
	}
	if r.PeakEvident() {
		p.add(points([]float64{r.Estimate.Vopt}, []float64{r.Estimate.Smax}).bold().named("Peak"))
	}
	return p
}

// oneCurve completes the chart of a single fit.
func oneCurve(r *survival.Result, around ...layer) *Figure {
	c := survivalChart(r)
	c.panels, c.note = []panel{survivalPanel(r, around...)}, outcomeNote(r)
	if r.Converged {
		c.about = "The curve was fitted by the " + r.Model.Method.Name() + " method."
	}
	if r.Model.Elapsed != "" {
		c.about += " Each point has been put on the curve's interval, assuming a constant risk."
	}
	if r.HasPeak && !r.PeakEvident() {
		c.note = "No peak is marked, since the data do not clearly show one."
	}
	return c.figure()
}

func outcomeNote(results ...*survival.Result) string {
	var none, flat, notes []string
	for _, r := range results {
		if !r.Converged {
			none = append(none, r.Label)
		} else if !r.HasPeak && r.Model.Degree > 1 {
			flat = append(flat, r.Label)
		}
	}
	if len(none) > 0 {
		notes = append(notes, "There is no estimate for "+strings.Join(none, ", ")+".")
	}
	if len(flat) == len(results) {
		notes = append(notes, "There is no peak within the data.")
	} else if len(flat) > 0 {
		notes = append(notes, "There is no peak for "+strings.Join(flat, ", ")+".")
	}
	return strings.Join(notes, " ")
}

// Survival draws the data and one fitted curve, with its 95% Wald band, and its peak
// if there is evidence of one. A fit that did not converge shows the data alone.
func Survival(fit *survival.Result) *Figure {
	if fit == nil || len(fit.Density) == 0 {
		return failed(errNoSurvivalFit)
	}
	var bands []layer
	if fit.Curve.Covariance != nil {
		x, lower := sampled(fit, func(v float64) float64 { lower, _ := fit.Band(v); return lower })
		_, upper := sampled(fit, func(v float64) float64 { _, upper := fit.Band(v); return upper })
		bands = append(bands, band(x, lower, upper).named("95% Wald band"))
	}
	return oneCurve(fit, bands...)
}

// SurvivalBand draws a fitted curve with its bootstrap band.
func SurvivalBand(intervals *survival.Intervals) *Figure {
	if intervals == nil || intervals.Fit == nil || len(intervals.Fit.Density) == 0 {
		return failed(errNoSurvivalFit)
	}
	var bands []layer
	if slices.ContainsFunc(intervals.BandLower, drawable) {
		bands = append(bands, band(intervals.Density, intervals.BandLower, intervals.BandUpper).named(fmt.Sprintf("%.4g%% bootstrap band", 100*intervals.Level)))
	}
	return oneCurve(intervals.Fit, bands...)
}

// SurvivalPosterior draws the posterior mean of the typical curve, with its credible band.
func SurvivalPosterior(p *survival.Posterior) *Figure {
	if err := p.Err(); err != nil {
		return failed(err)
	}
	r, b := p.Data, p.Band
	var drawn panel
	drawn.add(withinReach(r, band(b.X, b.Lower, b.Upper).named("95% credible band"))...)
	drawn.add(survivalPoints(r).named("Observed"))
	drawn.add(withinReach(r, line(b.X, b.Fit).named("Posterior mean"))...)
	c := survivalChart(r)
	c.panels = []panel{drawn}
	return c.figure()
}

func drawableFits(fits *survival.Fits) bool {
	return fits != nil && len(fits.Results) > 0 &&
		!slices.ContainsFunc(fits.Results, func(r *survival.Result) bool { return r == nil || len(r.Density) == 0 })
}

// SurvivalCurves draws several curves over their data: one for each method, as in
// the algae paper's Figure 1A, or for each group, as in its Figure 1B. Any known
// truth is drawn dashed.
func SurvivalCurves(fits *survival.Fits, truth ...survival.Parameters) *Figure {
	if !drawableFits(fits) {
		return failed(errNoSurvivalFit)
	}
	first := fits.Results[0]
	shared := !slices.ContainsFunc(fits.Results, func(r *survival.Result) bool { return !slices.Equal(r.Rows, first.Rows) })
	c, all := survivalChart(first), survival.Result{}
	var p panel
	if shared {
		p.add(survivalPoints(first).named("Observed"))
	}
	for _, r := range fits.Results {
		if all.Density, all.Survival = append(all.Density, r.Density...), append(all.Survival, r.Survival...); !shared {
			p.add(survivalPoints(r).in(r.Label))
		}
	}
	// MLE lies exactly on OLS, so the two share a line.
	merged := fits.By == "method" && fits.Get("OLS").Err() == nil && fits.Get("MLE").Err() == nil
	for _, r := range fits.Results {
		label := r.Label
		if merged && r.Model.Method == survival.OLS {
			label = "OLS = MLE"
		}
		if r.Converged && !(merged && r.Model.Method == survival.MLE) {
			p.add(withinReach(&all, line(sampled(r, r.At)).in(label))...)
		}
	}
	for _, t := range truth {
		p.add(withinReach(&all, dashed(sampled(&all, t.At)).named("True curve"))...)
	}
	c.panels, c.legendTitle, c.note = []panel{p}, labelOf(recordOf(first), fits.By), outcomeNote(fits.Results...)
	return c.figure()
}

// SurvivalResiduals joins each point to the place on the curve from which its
// residual is measured: obliquely for LOLS, and otherwise straight up or down.
// The axes are scaled as LOLS scales them, so that its right angles look right;
// with an error SD for each row no one scale does that, and they keep their units.
func SurvivalResiduals(fit *survival.Result) *Figure {
	if fit == nil || !fit.Converged {
		return Survival(fit)
	}
	c, m := survivalChart(fit), fit.Model
	toX, toY, how := fit.Curve.X.In, fit.Curve.Y.In, ", scaled to [−1, 1]"
	switch c.equal = true; {
	case m.DensityErrorColumn+m.SurvivalErrorColumn != "", fit.Joint != nil:
		toX = func(v float64) float64 { return v }
		toY, how, c.equal = toX, "", false
	case m.Method == survival.LOLS && fit.DensityError > 0:
		toX = func(v float64) float64 { return v / fit.DensityError }
		toY, how = func(s float64) float64 { return s / fit.SurvivalError }, ", in error SDs"
		ratio := (toX(fit.Curve.X.Max) - toX(fit.Curve.X.Min)) / (toY(fit.Curve.Y.Max) - toY(fit.Curve.Y.Min))
		c.equal = ratio > 0.2 && ratio < 5
	}
	feet, name := fit.Feet, "Oblique residual"
	if len(feet) == 0 {
		feet, name = fit.Density, "Vertical residual"
	}
	height := func(v float64) float64 { return toY(fit.At(v)) }
	scaled := func(values []float64, f func(float64) float64) []float64 {
		out := make([]float64, len(values))
		for i, v := range values {
			out[i] = f(v)
		}
		return out
	}
	x, y, grid := scaled(fit.Density, toX), scaled(fit.Survival, toY), evenly(slices.Min(feet), slices.Max(feet), 201)
	c.xLabel, c.yLabel = c.xLabel+how, c.yLabel+how
	c.panels = []panel{{layers: []layer{segments(x, y, scaled(feet, toX), scaled(feet, height)).named(name), points(x, y).named("Observed"),
		line(scaled(grid, toX), scaled(grid, height)).named(m.Method.Name() + " curve")}}}
	return c.figure()
}
