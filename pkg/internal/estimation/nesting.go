package estimation

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// FixedWithin reports whether e's curve and covariates are a special case of big's.
func (e *Estimate) FixedWithin(big *Estimate) bool {
	if !e.curveWithin(big) {
		return false
	}
	for _, p := range e.Params {
		if p.N == 1 && p.Random < 0 {
			continue
		}
		i := slices.IndexFunc(big.Params, func(q design.Parameter) bool { return q.Name == p.Name })
		if i < 0 || big.Params[i].Log != p.Log {
			return false
		}
		if !e.covariatesWithin(p, big, big.Params[i]) {
			return false
		}
	}
	return true
}

// covariatesWithin reports whether q's covariates can make up p's, as factor(year)
// can year. Where the rows cannot be matched, it goes by the names of the terms.
func (e *Estimate) covariatesWithin(p design.Parameter, big *Estimate, q design.Parameter) bool {
	order := e.Data.Positions(big.Data)
	if order == nil {
		return !slices.ContainsFunc(p.Terms, func(term design.Term) bool {
			return !slices.ContainsFunc(q.Terms, func(t design.Term) bool { return t.Key() == term.Key() })
		})
	}
	var seen design.Span
	seen.Add(slices.Repeat([]float64{1}, len(order)))
	for _, column := range big.Data.Covariates[q.At+1 : q.At+q.N] {
		seen.Add(slices.Clone(column))
	}
	return !slices.ContainsFunc(e.Data.Covariates[p.At+1:p.At+p.N], func(column []float64) bool {
		_, added := seen.Add(slice.Pick(column, order))
		return added
	})
}

// SameFixed reports whether two fits have the very same coefficients. A restricted
// likelihood changes with their scale, so for it two forms of one model differ.
func (e *Estimate) SameFixed(other *Estimate) bool {
	if !e.SameCurve(other.Spec) || len(e.Beta) != len(other.Beta) || !e.FixedWithin(other) {
		return false
	}
	for _, p := range e.Params {
		if math.Abs(e.Data.LogVolume(p)-other.Data.LogVolume(p)) > 1e-4 {
			return false
		}
	}
	return true
}

// Added lists the coefficients of big whose names e lacks.
func (e *Estimate) Added(big *Estimate) (added []int) {
	for c, name := range big.Coefficients {
		if !slices.Contains(e.Coefficients, name) {
			added = append(added, c)
		}
	}
	return added
}

func (e *Estimate) curveWithin(big *Estimate) bool {
	if e.Mean.String() == big.Mean.String() {
		for name, v := range big.Hold {
			if own, held := e.Hold[name]; !held || own != v {
				return false
			}
		}
		return true
	}
	nested, alike := big.Curve.Contains(e.Curve)
	if !nested || len(big.Hold) > 0 {
		return false
	}
	// The formulas must differ in nothing but the curve's name.
	varies := len(e.Beta) > len(e.Params) || len(e.Effects) > 0
	return e.Outline() == big.Outline() && (alike || !varies)
}

// ErrorsWithin reports whether e's random effects, family, variance and correlation
// are a special case of big's.
func (e *Estimate) ErrorsWithin(big *Estimate) bool {
	switch {
	case !big.Errors.Contains(e.Errors),
		e.Weights != big.Weights, e.SizeLimits != big.SizeLimits, !e.SourcesWithin(big), !e.readsAs(big),
		e.Serial && (!big.Serial || e.Time != big.Time || e.SeriesName() != big.SeriesName()):
		return false
	}
	for _, t := range e.Terms {
		first := big.TermWith(t.Columns, e.Effects[t.Effects[0]])
		for i, k := range t.Effects {
			own := big.TermWith(t.Columns, e.Effects[k])
			if own < 0 || i > 0 && !t.Diagonal && (own != first || big.Terms[own].Diagonal) {
				return false
			}
		}
	}
	unused := slices.Clone(big.Factors)
	for _, f := range e.Factors {
		i := slices.Index(unused, f)
		if i < 0 && f.Kind == mixed.Power {
			i = slices.Index(unused, design.VarianceFactor{Kind: mixed.ConstPower, Column: f.Column})
		}
		if i < 0 {
			return false
		}
		unused = slices.Delete(unused, i, i+1)
	}
	return true
}
