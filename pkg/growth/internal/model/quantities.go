package model

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Quantity is a parameter of the curve, or one that the curve implies, for one row.
type Quantity struct {
	Name  string
	Value float64
	// Log says that it is modelled on the log scale. Value is not on that scale.
	Log bool
	// ByBeta and ByRandom are its derivatives by the coefficients and the effects.
	ByBeta, ByRandom []float64
}

// Quantities lists the free parameters at the first row of d with effects b, which
// may be nil, and then Linf and K for a self-starting curve that lacks them.
func (e *Estimate) Quantities(d *Data, b []float64) []Quantity {
	values := e.ParametersAt(d, 0, e.Beta, b)
	blank := func(name string, value float64) Quantity {
		return Quantity{Name: name, Value: value, ByBeta: make([]float64, len(e.Beta)), ByRandom: make([]float64, len(e.Effects))}
	}
	// add gives q a slope in parameter k.
	add := func(q Quantity, k int, slope float64) {
		p := e.Params[k]
		if p.Log {
			slope *= values[k]
		}
		for c := p.At; c < p.At+p.N; c++ {
			if q.ByBeta[c] = slope; d.Covariates[c] != nil {
				q.ByBeta[c] *= d.Covariates[c][0]
			}
		}
		if p.Random >= 0 {
			q.ByRandom[p.Random] = slope
		}
	}
	var list []Quantity
	for k, p := range e.Params {
		q := blank(p.Name, values[k])
		q.Log = p.Log
		add(q, k, 1)
		list = append(list, q)
	}
	for i, name := range []string{"Linf", "K"} {
		if e.Curve == nil || slices.Contains(e.Curve.Params, name) {
			continue
		}
		implied := func(k int, shift float64) float64 {
			moved := slices.Clone(values)
			moved[k] += shift
			linf, rate := e.Limits(moved)
			return [2]float64{linf, rate}[i]
		}
		q := blank(name, implied(0, 0))
		for k, v := range values {
			h := 1e-6 * math.Abs(v)
			if h == 0 {
				h = 1e-6
			}
			add(q, k, (implied(k, h)-implied(k, -h))/(2*h))
		}
		list = append(list, q)
	}
	return list
}

// Known reports whether the quantity and its derivatives are finite.
func (q Quantity) Known() bool {
	return !vec.NotFinite(q.Value) && !slices.ContainsFunc(q.ByBeta, vec.NotFinite)
}

// GroupSE is the standard error of a quantity of one of the fit's groups. It allows
// for the error in that group's estimated effects.
func (e *Estimate) GroupSE(q Quantity, group int) float64 {
	if !q.Known() {
		return math.NaN()
	}
	if len(e.Effects) > 0 {
		return math.Sqrt(e.Mixed.PredictionVariance(group, q.ByBeta, q.ByRandom))
	}
	se, _ := e.Linear(q.ByBeta)
	return se
}
