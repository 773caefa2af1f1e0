package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
)

// Sources draws every source of a fit on the curve that they share, with each one's own curve dashed.
// Tagged animals have no ages, so each release is set where the shared curve has its size.
func Sources(fit *growth.Result) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	f := fitted.Of(fit)
	if f.Spec.Sources == nil {
		return failed(errors.New("the fit has one source: draw it with Curves, or give it others in Also"))
	}
	views, alone := make([]*growth.Result, len(f.Spec.Sources)), f.Alone()
	for i := range views {
		views[i] = growth.AsResult(f.Source(i))
	}
	if f.Spec.Sources[f.Absolute()].Curve.Incremental() { // with no ages at all, each has its relative ones
		var parts []*Figure
		for _, view := range views {
			parts = append(parts, Recaptures(view))
		}
		return SideBySide(parts...)
	}
	aged := views[f.Absolute()]
	rows := aged.Residuals()
	if rows.X == nil {
		return failed(errors.New("the formula has no column to draw against"))
	}
	// The curve is traced well beyond the ages, where tagged animals may lie.
	oldest := slices.Max(rows.X)
	wide, err := aged.Band(growth.BandOptions{X: evenly(min(slices.Min(rows.X), 0), 3*oldest, 1201)})
	if err != nil {
		return failed(err)
	}
	var data, curves []layer
	unplaced := 0
	for i, view := range views {
		name := sourceName(f, i)
		if !f.Spec.Sources[i].Curve.Incremental() {
			own := view.Residuals()
			data, oldest = append(data, points(own.X, own.Observed).in(name)), max(oldest, slices.Max(own.X))
			continue
		}
		tags, err := view.Recaptures()
		if err != nil {
			return failed(err)
		}
		start, end := make([]float64, len(tags.Before)), make([]float64, len(tags.Before))
		for j, size := range tags.Before {
			start[j] = ageOnCurve(wide, size)
			if end[j] = start[j] + tags.Elapsed[j]; math.IsNaN(end[j]) {
				unplaced++
			} else {
				oldest = max(oldest, end[j])
			}
		}
		data = slices.Insert(data, 0, segments(start, tags.Before, end, tags.After).faint().in(name), points(end, tags.After).in(name))
	}
	shared, err := aged.Band(growth.BandOptions{X: evenly(wide.X[0], oldest, 201)})
	if err != nil {
		return failed(err)
	}
	for i, own := range alone {
		if sizes := curveAlone(growth.AsResult(own), shared); sizes != nil {
			curves = append(curves, dashed(shared.X, sizes).in(sourceName(f, i)))
		}
	}
	record := aged.Record()
	c := chart{
		xLabel: styled(cmp.Or(fit.Record().Labels[rows.XName], record.Label(rows.XName))), yLabel: cmp.Or(styled(fit.Record().Labels[fit.Residuals().YName]), "Size"),
		zeroY: true, simulated: fit.Simulated, about: aboutFit(fit), note: "Dashed lines are each source's curve when it is fitted alone.",
		panels: []panel{{layers: slices.Concat([]layer{band(shared.X, shared.Lower, shared.Upper).named("95% band")}, data, curves,
			[]layer{line(shared.X, shared.Fit).bold().named("All sources")})}},
	}
	if len(data) > len(views) {
		c.note += " Each tagged animal's release is set at the age where the shared curve has its size."
	}
	if unplaced > 0 {
		c.note += fmt.Sprintf(" Not drawn, having a size at release that the curve does not reach: %d.", unplaced)
	}
	return c.figure()
}

// sourceName says what kind of rows a source has, and numbers it if another has the same kind.
func sourceName(f *fitted.Fit, source int) string {
	tagged, name := f.Spec.Sources[source].Curve.Incremental(), "Size at age"
	if tagged {
		name = "Recaptures"
	}
	for i, other := range f.Spec.Sources {
		if i != source && other.Curve.Incremental() == tagged {
			return fmt.Sprintf("%s, source %d", name, source+1)
		}
	}
	return name
}

// ageOnCurve is where a rising curve has a size, or NaN.
func ageOnCurve(curve growth.Band, size float64) float64 {
	i := sort.SearchFloat64s(curve.Fit, size)
	if i == 0 || i == len(curve.Fit) {
		return math.NaN()
	}
	return curve.X[i-1] + (curve.X[i]-curve.X[i-1])*(size-curve.Fit[i-1])/(curve.Fit[i]-curve.Fit[i-1])
}

// curveAlone is a source's own curve at the ages of the shared one, or nil if it has none.
// Recaptures give no origin of age, so theirs begins where the shared curve does.
func curveAlone(fit *growth.Result, shared growth.Band) (sizes []float64) {
	if tags, err := fit.Recaptures(); err == nil {
		for _, age := range shared.X {
			sizes = append(sizes, tags.Linf-(tags.Linf-shared.Fit[0])*math.Exp(-tags.K*(age-shared.X[0])))
		}
		return sizes
	}
	own, err := fit.Band(growth.BandOptions{X: shared.X})
	if err != nil {
		return nil
	}
	return own.Fit
}
