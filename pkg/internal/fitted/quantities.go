package fitted

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
)

// AllRows stands for no group in particular.
const AllRows = -1

// Place is where in a design the curve is read: at some covariates, and in a group or in none.
type Place struct {
	*design.Average
	spec  *design.Spec
	group int
}

// PlaceOf is a group at its own mean covariates, or AllRows at theirs. Settings such as
// "T=1.5, sex=F" replace those means.
func (f *Fit) PlaceOf(group int, settings string) (Place, error) {
	var rows []int
	if group != AllRows {
		rows = f.members()[group]
	}
	one, err := f.Spec.Average(f.Sample, rows, settings)
	return Place{one, f.Spec, group}, err
}

// effects sums the place's random effects on each parameter.
func (p Place) effects(at model.Point) []float64 {
	b := make([]float64, len(p.spec.Effects))
	for t := range p.spec.Terms {
		if p.group != AllRows && p.spec.ByGroup(t) {
			p.spec.Terms[t].Add(b, at.Effects(t, p.group))
		}
	}
	return b
}

// free gives the curve's free parameters, on their natural scale.
func (p Place) free(at model.Point) []float64 {
	return p.spec.ParametersAt(p.Data, 0, at.Values, p.effects(at))
}

// Parameters is the curve's free parameters on their natural scale, and then any that they imply.
func (p Place) Parameters() model.Quantity {
	s := p.spec
	names := slice.Map(s.Params, func(own design.Parameter) string { return own.Name })
	var implied []design.Implied
	if s.Curve != nil {
		implied = s.Curve.Implied
	}
	for _, own := range implied {
		names = append(names, own.Name)
	}
	return model.Quantity{Names: names, At: func(at model.Point, values []float64) {
		free := p.free(at)
		copy(values, free)
		for i, own := range implied {
			values[len(free)+i] = own.Of(s.AllParameters(free), s.Curve.At)
		}
	}}
}

// Curve is the right side of the formula with its first column at x, and any link undone.
func (p Place) Curve(at model.Point, x float64) float64 {
	value := []float64{0}
	p.spec.Func(p.Along([]float64{x}))(0, 1, at.Values[:len(p.spec.Coefficients)], p.effects(at), value, nil, nil)
	return p.spec.Errors.Natural(value[0])
}

// Coefficients is the fixed effects.
func (f *Fit) Coefficients() model.Quantity {
	return model.Quantity{Names: f.Spec.Coefficients, At: func(at model.Point, values []float64) { copy(values, at.Values) }}
}

// Join makes one quantity of several.
func Join(parts ...model.Quantity) model.Quantity {
	names := slices.Concat(slice.Map(parts, func(q model.Quantity) []string { return q.Names })...)
	return model.Quantity{Names: names, At: func(at model.Point, values []float64) {
		for _, q := range parts {
			q.At(at, values[:len(q.Names)])
			values = values[len(q.Names):]
		}
	}}
}

// Setting adds a column's value to some settings.
func Setting(settings, column, value string) string {
	return strings.TrimLeft(fmt.Sprintf("%s,`%s`=`%s`", settings, column, value), " ,")
}
