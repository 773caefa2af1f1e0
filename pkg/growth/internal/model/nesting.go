package model

import (
	"slices"

	"github.com/littoral-go/littoral/pkg/formula"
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
		i := slices.IndexFunc(big.Params, func(q Parameter) bool { return q.Name == p.Name })
		if i < 0 || big.Params[i].Log != p.Log {
			return false
		}
		for _, term := range p.Terms {
			if !slices.ContainsFunc(big.Params[i].Terms, func(t Term) bool { return t.Key() == term.Key() }) {
				return false
			}
		}
	}
	return true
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
	return e.outline() == big.outline() && (alike || !varies)
}

// outline is the formula's right side with the curve replaced by its argument.
func (s *Spec) outline() string {
	f, _ := formula.Parse(s.Formula) // parsed before
	return f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		if c, _ := asCurve(part); c != nil {
			return s.curveArgs[0]
		}
		return part
	}).String()
}

// ErrorsWithin reports whether e's random effects, variance and correlation are
// a special case of big's.
func (e *Estimate) ErrorsWithin(big *Estimate) bool {
	if (len(e.Effects) > 0 || e.Serial) && e.Group != big.Group {
		return false
	}
	if len(e.Effects) > 1 && big.Diagonal && !e.Diagonal || e.Serial && (!big.Serial || e.Time != big.Time) {
		return false
	}
	for _, name := range e.Effects {
		if !slices.Contains(big.Effects, name) {
			return false
		}
	}
	unused := slices.Clone(big.Factors)
	for _, f := range e.Factors {
		i := slices.Index(unused, f)
		if i < 0 && f.Kind == mixed.Power {
			i = slices.Index(unused, VarianceFactor{mixed.ConstPower, f.Column})
		}
		if i < 0 {
			return false
		}
		unused = slices.Delete(unused, i, i+1)
	}
	return true
}

// UsesAsFactor reports whether a column's levels have fixed effects or variances
// of their own.
func (s *Spec) UsesAsFactor(column string) bool {
	return slices.Contains(s.predictors().Categorical, column)
}
