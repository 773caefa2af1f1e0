package figure

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// Effects draws the random effects in order of size, each ± 1.96 standard errors, with a
// chart for each parameter of each term. With no terms named, it draws them all. Up to 30
// levels are labelled; of more than 100, only some have their bars.
func Effects(fit *growth.Result, terms ...string) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	if len(terms) == 0 {
		if terms = fit.TermNames(); terms == nil {
			return failed(errors.New("the model has no random effects to draw"))
		}
	}
	var figures []*Figure
	for _, term := range terms {
		t := fit.EffectsOf(term)
		if len(t.Columns) == 0 {
			return failed(errors.New(t.Notes[0]))
		}
		for pair := range slices.Chunk(t.Columns[1:], 2) {
			levels := t.Columns[0]
			levels.Name = labelOf(fit.Record(), levels.Name)
			c := effectsChart(levels, pair[0], pair[1].Values)
			c.simulated = fit.Simulated
			figures = append(figures, c.figure())
		}
	}
	if len(figures) > 2 {
		return SideBySide(figures...).Columns(2)
	}
	return SideBySide(figures...)
}

func effectsChart(levels, effects table.Column, se []float64) chart {
	const mostLabelled = 30
	n := len(levels.Text)
	order := someOf(n, n, nil)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(effects.Values[a], effects.Values[b]) })
	c, p := chart{xLabel: levels.Name, yLabel: "Effect on " + effects.Name}, panel{}
	x, y := evenly(1, float64(n), n)[:n], slice.Pick(effects.Values, order)
	if n <= mostLabelled {
		x, p.categories = evenly(0, float64(n-1), n)[:n], slice.Pick(levels.Text, order)
	} else {
		c.xLabel = fmt.Sprintf("Rank among %d levels of %s", n, levels.Name)
	}
	var at, lower, upper []float64
	for _, i := range someOf(n, maxCurves, nil) {
		at, lower, upper = append(at, x[i]), append(lower, y[i]-1.96*se[order[i]]), append(upper, y[i]+1.96*se[order[i]])
	}
	p.add(hline(0), segments(at, lower, at, upper).named("± 1.96 SE"), points(x, y).named("Estimate"))
	c.panels = []panel{p}
	return c
}
