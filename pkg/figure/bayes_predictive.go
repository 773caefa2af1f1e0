package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
)

// PosteriorPredictive sets the data beside data sets simulated from a Bayesian fit. It draws
// some of the curves, and the mean and SD of the response in classes of age. If the model is
// right, about 19 in 20 of those fall within the bars.
func PosteriorPredictive(fit *growth.Result) *Figure { return predictive(fit, "posterior") }

// PriorPredictive is [PosteriorPredictive] for the priors alone. Good priors allow the data
// with room to spare, and few curves that no animal could follow.
func PriorPredictive(fit *growth.Result) *Figure { return predictive(fit, "prior") }

func predictive(fit *growth.Result, source string) *Figure {
	sets, err := fit.Replicate(source == "prior")
	if err != nil {
		return failed(err)
	}
	rows := residualsOf(fit)
	c := chart{title: "Data simulated from the " + source, xLabel: rows.XName, yLabel: rows.YName, freeY: true, columns: 3, simulated: fit.Simulated}
	x := rows.X
	if x == nil {
		x, c.xLabel = rows.Fitted, "Fitted value"
	} else {
		observed := observations(fit)
		curves := panel{title: "Curves"}
		if observed.trials != "" {
			curves.yLabel, curves.ownY = observed.YName, true
		}
		// Wild curves would flatten the rest, so they run off the panel.
		low, high := floats.Min(observed.Observed), floats.Max(observed.Observed)
		for i := 0; i < len(sets.Curves); i += 5 {
			l := line(sets.X, sets.Curves[i]).faint().named("Curve from the " + source)
			if floats.Min(l.y) < 2*low-high || floats.Max(l.y) > 3*high-2*low {
				l = l.unscaled()
			}
			curves.add(l)
		}
		curves.add(observed.points().in("Observed"))
		c.panels = append(c.panels, curves)
	}
	classes := classesOf(x)
	c.panels = append(c.panels, byClass("Mean of each class", stat.Mean, classes, x, rows.Observed, sets.Y), byClass("SD of each class", stat.StdDev, classes, x, rows.Observed, sets.Y))
	return c.figure()
}

// classesOf divides the rows by x into about ten classes of five or more, keeping ties together.
func classesOf(x []float64) (classes [][]int) {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	for least := max(5, len(x)/12); len(order) > 0; {
		n := min(least, len(order))
		for n < len(order) && (x[order[n]] == x[order[n-1]] || len(order)-n < least) {
			n++
		}
		classes, order = append(classes, order[:n]), order[n:]
	}
	return classes
}

func byClass(title string, statistic func(values, weights []float64) float64, classes [][]int, x, observed []float64, sets [][]float64) panel {
	var at, seen, lower, upper []float64
	for _, class := range classes {
		of := func(all []float64) (values []float64) {
			for _, row := range class {
				values = append(values, all[row])
			}
			return values
		}
		var simulated []float64
		for _, y := range sets {
			if v := statistic(of(y), nil); !math.IsNaN(v) && !math.IsInf(v, 0) {
				simulated = append(simulated, v)
			}
		}
		slices.Sort(simulated)
		at, seen = append(at, stat.Mean(of(x), nil)), append(seen, statistic(of(observed), nil))
		lower, upper = append(lower, resample.Quantile(simulated, 0.025)), append(upper, resample.Quantile(simulated, 0.975))
	}
	bars, room := errorBars(at, lower, upper).named("95% of simulated data sets"), 5*max(floats.Max(seen), -floats.Min(seen))
	if max(floats.Max(upper), -floats.Min(lower)) > room {
		// The bars run off the panel, and an unseen line sets its scale.
		limits := line([]float64{at[0], math.NaN(), at[0]}, []float64{max(floats.Min(lower), -room), math.NaN(), min(floats.Max(upper), room)})
		return panel{title: title, layers: []layer{limits, bars.unscaled(), points(at, seen).in("Observed")}}
	}
	return panel{title: title, layers: []layer{bars, points(at, seen).in("Observed")}}
}
