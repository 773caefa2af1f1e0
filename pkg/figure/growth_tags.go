package figure

import (
	"cmp"
	"fmt"
	"math"

	"github.com/littoral-go/littoral/pkg/growth"
)

// Fitted draws the figure that suits a fit: [Sources] for several sources, [Tracks] or [Recaptures] for
// tagged animals, [ObservedFitted] if the formula has no column to draw against, and otherwise [Curves].
func Fitted(fit *growth.Result) *Figure {
	if fit.Err() == nil && fit.Model.Also != nil {
		return Sources(fit)
	}
	if fit.Err() == nil && fit.Model.SizeError != "" {
		return Tracks(fit)
	}
	if _, err := fit.Recaptures(); err == nil {
		return Recaptures(fit)
	}
	if fit.Err() == nil && fit.Residuals().X == nil {
		return ObservedFitted(fit)
	}
	return Curves(fit)
}

// Recaptures draws each tagged animal as a line from its release to its recapture. The
// release is set on the typical curve, so it is the recaptures that show the fit.
func Recaptures(fit *growth.Result) *Figure {
	r, err := fit.Recaptures()
	if err != nil {
		return failed(err)
	}
	end, oldest, unplaced := make([]float64, len(r.Age)), 0.0, 0
	for i, age := range r.Age {
		if end[i] = age + r.Elapsed[i]; math.IsNaN(age) {
			unplaced++
		} else {
			oldest = max(oldest, end[i])
		}
	}
	ages := evenly(0, oldest, 101)
	sizes := make([]float64, len(ages))
	for i, age := range ages {
		sizes[i] = -r.Linf * math.Expm1(-r.K*age)
	}
	record := fit.Record()
	c := chart{xLabel: "Relative age", yLabel: cmp.Or(styled(record.Labels[fit.Residuals().YName]), "Size"), zeroX: true, zeroY: true, simulated: fit.Simulated, about: aboutFit(fit),
		note: "Each animal's release is set at the age where the typical curve has its size.",
		panels: []panel{{layers: []layer{
			segments(r.Age, r.Before, end, r.After).faint().named("Growth while tagged"),
			points(end, r.After).flagging(record).named("Recapture"),
			line(ages, sizes).bold().named("Typical curve"),
		}}}}
	if unplaced > 0 {
		c.note += fmt.Sprintf(" Not drawn, being larger at release than the curve ever is: %d of %d.", unplaced, len(end))
	}
	return c.figure()
}
