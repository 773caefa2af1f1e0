package fitted

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// checkedLevel starts every calculation of intervals.
func (f *Fit) checkedLevel(level float64) (float64, error) {
	if err := f.Err(); err != nil {
		return 0, err
	}
	return uncertainty.Confidence(level)
}

// ComponentInterval is that of a parameter of the variances.
func ComponentInterval(c mixed.Component, level float64) model.Interval {
	lower, upper := c.Interval(level)
	return model.Interval{Name: c.Name, Estimate: c.Estimate, Lower: lower, Upper: upper}
}

// newIntervals takes the intervals of the quantities and of the components. For
// each parameter on the log scale it adds the intercept, transformed back.
func (f *Fit) newIntervals(method string, quantities, components []model.Interval, level float64) model.Intervals {
	e := f.Estimate
	back := func(name string, v model.Interval) model.Interval {
		return model.Interval{Name: name, Estimate: math.Exp(v.Estimate), Lower: math.Exp(v.Lower), Upper: math.Exp(v.Upper)}
	}
	list := slices.Concat(quantities[:len(e.Beta)], components)
	shown := slices.Clone(list)
	for _, p := range e.Params {
		if p.Log {
			list = append(list, back(p.Name, quantities[p.At]))
			shown = append(shown, back(strings.TrimSuffix(p.Name+" at "+e.Origin(p), " at "), quantities[p.At]))
		}
	}
	for _, v := range quantities[len(e.Beta):] {
		list, shown = append(list, back(v.Name, v)), append(shown, back(v.Name, v))
	}
	title := strings.ToUpper(method[:1]) + method[1:] + " intervals"
	return model.Intervals{Table: f.WithNamesInWords(IntervalTable(f.Simulated, title, shown, level)), List: list, Method: method, Level: level}
}

// AsInterval keeps a summary's limits.
func AsInterval(s model.Summary) model.Interval {
	return model.Interval{Name: s.Name, Estimate: s.Estimate, Lower: s.Lower, Upper: s.Upper}
}

// combination is a weighted sum of the coefficients that gets an interval.
type combination struct {
	name    string
	weights []float64
}

// combinations lists the coefficients and then, for each parameter on the log scale
// that has covariates, its value at their means.
func (f *Fit) combinations() (list []combination) {
	s := f.Spec
	for c, name := range s.Coefficients {
		list = append(list, combination{name, design.Unit(c, len(s.Coefficients))})
	}
	for _, p := range s.Params {
		if !p.Log || !p.HasNumbers() {
			continue
		}
		if weights := s.AtMeans(f.Sample, p); weights != nil {
			list = append(list, combination{p.Name + " at " + p.Means(), weights})
		}
	}
	return list
}

// combined is the combinations as a quantity.
func (f *Fit) combined() model.Quantity {
	parts, p := []model.Quantity{f.Coefficients()}, len(f.Spec.Coefficients)
	for _, c := range f.combinations()[p:] {
		parts = append(parts, model.Scalar(c.name, func(at model.Point) float64 { return floats.Dot(c.weights, at.Values[:p]) }))
	}
	return Join(parts...)
}

// Components are the parameters of the variances. There are none for least squares.
func (f *Fit) Components() []mixed.Component {
	if f.Err() != nil || f.Estimate.Mixed == nil {
		return nil
	}
	return slices.Clone(f.Estimate.Mixed.Components)
}

// Wald gives the fit's own intervals: Wald's, or credible ones.
func (f *Fit) Wald(level float64) (model.Intervals, error) {
	level, err := f.checkedLevel(level)
	if err != nil {
		return model.Intervals{}, err
	}
	components := slice.Map(f.Components(), func(c mixed.Component) model.Interval { return ComponentInterval(c, level) })
	return f.newIntervals(f.inference().intervalMethod(), slice.Map(f.Summarise(f.combined(), level), AsInterval), components, level), nil
}
