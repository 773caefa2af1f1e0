package figure

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// diagnostic fills c with a panel for each fit.
func diagnostic(c chart, fits []GrowthFit, draw func(c *chart, rows fitRows) []layer) *Figure {
	all, err := rowsOf(fits, residualsOf)
	if err != nil {
		return failed(err)
	}
	for i, rows := range all {
		p := panel{layers: draw(&c, rows)}
		if len(fits) > 1 {
			p.title = fits[i].Name()
		}
		c.panels, c.simulated = append(c.panels, p), c.simulated || rows.Simulated
	}
	c.describeFits(fits)
	return c.figure()
}

func allNormal(fits []GrowthFit) bool {
	return !slices.ContainsFunc(fits, func(fit GrowthFit) bool { return cmp.Or(recordOf(fit).Family.Name, "normal") != "normal" })
}

// standardised chooses the residuals that a right model makes standard normal: Pearson's
// under normal errors, and quantile residuals if any of the fits has another family.
func standardised(fits []GrowthFit) (name string, of func(fitRows) []float64) {
	if allNormal(fits) {
		return "Pearson residual", func(rows fitRows) []float64 { return rows.Pearson }
	}
	return "Quantile residual", func(rows fitRows) []float64 { return rows.Normalised }
}

// Residuals draws Pearson residuals against fitted values, with a panel for each fit;
// under a family other than the normal, quantile residuals. A good model leaves a level
// band of even width.
func Residuals(fits ...GrowthFit) *Figure {
	name, of := standardised(fits)
	return diagnostic(chart{yLabel: name}, fits, func(c *chart, rows fitRows) []layer {
		c.xLabel = "Fitted " + rows.YName
		return []layer{hline(0), points(rows.Fitted, of(rows)).flagging(rows.record)}
	})
}

// Spread draws raw residuals against fitted values, between the limits within
// which the model's variance function expects 95% of them, with a panel for each
// fit. Where the SD depends on more than the fitted value, the limits are averages.
func Spread(fits ...GrowthFit) *Figure {
	limits := "Where the model expects 95% of residuals"
	if !allNormal(fits) {
		limits = "±1.96 of the model's SDs"
	}
	return diagnostic(chart{}, fits, func(c *chart, rows fitRows) []layer {
		c.xLabel, c.yLabel = "Fitted "+rows.YName, "Residual "+rows.YName
		at, sd := modelSD(rows)
		upper, lower := floats.ScaleTo(make([]float64, len(sd)), 1.96, sd), floats.ScaleTo(make([]float64, len(sd)), -1.96, sd)
		return []layer{band(at, lower, upper).named(limits), hline(0), points(rows.Fitted, rows.Raw).flagging(rows.record)}
	})
}

// modelSD averages the fitted values, and the SDs that the model gives them, in
// narrow classes of the fitted value.
func modelSD(rows fitRows) (at, sd []float64) {
	const classes = 60
	var n, fitted, total [classes + 1]float64
	low, high := floats.Min(rows.Fitted), floats.Max(rows.Fitted)
	for i, mean := range rows.Fitted {
		if s := rows.Raw[i] / rows.Pearson[i]; drawable(s) && high > low {
			k := int(classes * (mean - low) / (high - low))
			n[k], fitted[k], total[k] = n[k]+1, fitted[k]+mean, total[k]+s
		}
	}
	for k := range n {
		if n[k] > 0 {
			at, sd = append(at, fitted[k]/n[k]), append(sd, total[k]/n[k])
		}
	}
	return at, sd
}

// NormalPlot draws the normalised residuals against the quantiles of a normal
// distribution, with a panel for each fit.
func NormalPlot(fits ...GrowthFit) *Figure {
	name := "Normalised residual"
	if !allNormal(fits) {
		name = "Quantile residual"
	}
	return diagnostic(chart{xLabel: "Normal quantile", yLabel: name}, fits, func(_ *chart, rows fitRows) []layer {
		sorted := slices.Sorted(slices.Values(rows.Normalised))
		expected := make([]float64, len(sorted))
		for i := range expected {
			expected[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(sorted)))
		}
		return []layer{identity(), points(expected, sorted).pinned()}
	})
}

// ObservedFitted draws observed against fitted values, with a panel for each fit.
func ObservedFitted(fits ...GrowthFit) *Figure {
	return diagnostic(chart{equal: true}, fits, func(c *chart, rows fitRows) []layer {
		c.xLabel, c.yLabel = "Fitted "+rows.YName, "Observed "+rows.YName
		return []layer{identity(), points(rows.Fitted, rows.Observed).flagging(rows.record)}
	})
}

// With more groups than this, their boxes would be too thin to read.
const maxBoxes = 60

// ResidualsByGroup draws a box plot of the same residuals as [Residuals] in each group,
// with a panel for each fit. Of more than 60 groups it draws each one's mean residual
// against its number of rows, in a funnel.
func ResidualsByGroup(fits ...GrowthFit) *Figure {
	all, _ := rowsOf(fits, residualsOf) // diagnostic reports the error
	many := slices.ContainsFunc(all, func(r fitRows) bool { return len(r.Group.Levels) > maxBoxes })
	name, of := standardised(fits)
	return diagnostic(chart{yLabel: name}, fits, func(c *chart, rows fitRows) []layer {
		if rows.Group.Codes == nil {
			rows.Group = frame.Factor{Levels: []string{"all rows"}, Codes: make([]int, len(rows.Rows))}
		}
		if many {
			c.xLabel, c.yLabel = "Rows in each "+cmp.Or(rows.Group.Name, "group"), name+", mean"
			return funnel(split(of(rows), rows.Group))
		}
		c.xLabel = rows.Group.Name
		return []layer{hline(0), boxes(of(rows), rows.Group)}
	})
}

// funnel sets the mean of each group against its size, between the limits that
// independent residuals of SD 1 keep to 19 times in 20.
func funnel(groups [][]float64) []layer {
	var n, mean []float64
	for _, residuals := range groups {
		if len(residuals) > 0 {
			n, mean = append(n, float64(len(residuals))), append(mean, stat.Mean(residuals, nil))
		}
	}
	sizes := evenly(floats.Min(n)-0.2, floats.Max(n)+0.2, 200)
	lower, upper := make([]float64, len(sizes)), make([]float64, len(sizes))
	for i, size := range sizes {
		lower[i], upper[i] = -1.96/math.Sqrt(size), 1.96/math.Sqrt(size)
	}
	return []layer{band(sizes, lower, upper).named("95% limits of chance"), hline(0), points(n, mean).named("A group")}
}

// Autocorrelation draws the autocorrelation of the residuals within groups, with
// the bounds that independent ones keep to 19 times in 20. A fit with a
// Correlation has a second panel, for what that leaves unexplained.
func Autocorrelation(fit *growth.Result) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	a := fit.Autocorrelation(0)
	if len(a.Bound) < 2 {
		return failed(errors.New("no group has two rows, so there is no autocorrelation to draw"))
	}
	lags, upper := evenly(0, float64(len(a.Bound)-1), len(a.Bound))[1:], a.Bound[1:]
	lower := floats.ScaleTo(make([]float64, len(upper)), -1, upper)
	edges := slices.Clone(lags) // the bounds reach a little beyond the end stems
	edges[0] -= 0.4
	edges[len(edges)-1] += 0.4
	draw := func(title string, values []float64) panel {
		return panel{title: title, layers: []layer{band(edges, lower, upper).named("95% bounds if independent"), hline(0), stems(lags, values[1:])}}
	}
	c := chart{xLabel: "Lag (rows)", yLabel: "Autocorrelation", simulated: fit.Simulated, panels: []panel{draw("Pearson residuals", a.Pearson)}}
	if !floats.EqualApprox(a.Pearson, a.Normalised, 1e-9) {
		c.panels = append(c.panels, draw("Normalised residuals", a.Normalised))
	}
	return c.figure()
}

// Linearisation draws a classical method's own plot: its points and line, and
// beside them the line's standardised residuals.
func Linearisation(fit *growth.Linearisation) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	ends := []float64{floats.Min(fit.X), floats.Max(fit.X)}
	return chart{
		title: fit.Method, xLabel: fit.XName, freeY: true, simulated: fit.Simulated,
		panels: []panel{
			{yLabel: fit.YName, layers: []layer{points(fit.X, fit.Y), line(ends, []float64{fit.Intercept + fit.Slope*ends[0], fit.Intercept + fit.Slope*ends[1]})}},
			{yLabel: "Standardised residual", ownY: true, layers: []layer{hline(0), points(fit.X, fit.Standardised)}},
		},
	}.figure()
}
