package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/joint"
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
		if !e.covariatesWithin(p, big, big.Params[i]) {
			return false
		}
	}
	return true
}

// covariatesWithin reports whether q's covariates can make up p's, as factor(year)
// can year. Where the rows cannot be matched, it goes by the names of the terms.
func (e *Estimate) covariatesWithin(p Parameter, big *Estimate, q Parameter) bool {
	order := e.Data.Positions(big.Data)
	if order == nil {
		return !slices.ContainsFunc(p.Terms, func(term Term) bool {
			return !slices.ContainsFunc(q.Terms, func(t Term) bool { return t.Key() == term.Key() })
		})
	}
	var seen span
	seen.add(slices.Repeat([]float64{1}, len(order)))
	for _, column := range big.Data.Covariates[q.At+1 : q.At+q.N] {
		seen.add(slices.Clone(column))
	}
	return !slices.ContainsFunc(e.Data.Covariates[p.At+1:p.At+p.N], func(column []float64) bool {
		_, added := seen.add(slice.Pick(column, order))
		return added
	})
}

// SameCurve reports whether the two have one formula, with each parameter held
// alike and on one scale.
func (s *Spec) SameCurve(other *Spec) bool {
	return s.Mean.String() == other.Mean.String() && maps.Equal(s.Hold, other.Hold) &&
		slices.EqualFunc(s.Params, other.Params, func(p, q Parameter) bool { return p.Label() == q.Label() })
}

// SameFixed reports whether two fits have the very same coefficients. A restricted
// likelihood changes with their scale, so for it two forms of one model differ.
func (e *Estimate) SameFixed(other *Estimate) bool {
	if !e.SameCurve(other.Spec) || len(e.Beta) != len(other.Beta) || !e.FixedWithin(other) {
		return false
	}
	for _, p := range e.Params {
		if math.Abs(e.Data.logVolume(p)-other.Data.logVolume(p)) > 1e-4 {
			return false
		}
	}
	return true
}

// logVolume is the part of the restricted likelihood that the units of a
// parameter's covariates decide.
func (d *Data) logVolume(p Parameter) (sum float64) {
	var seen span
	seen.add(slices.Repeat([]float64{1}, d.Len()))
	for _, column := range d.Covariates[p.At+1 : p.At+p.N] {
		seen.add(slices.Clone(column))
		sum += math.Log(math.Abs(floats.Dot(column, seen[len(seen)-1])))
	}
	return sum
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

// Key is the same for two ways of writing one model, by any likelihood.
func (s *Spec) Key() string {
	text := s.Text
	text.Name, text.Log, text.Fixed, text.Random, text.Variance, text.Correlation = "", "", nil, "", "", ""
	text.Diagonal, text.Effects, text.Likelihood, text.Family = false, nil, "", s.Errors.Name
	var parts []string
	for _, t := range s.Terms {
		parts = append(parts, fmt.Sprint(t.Columns, t.Effects, t.Diagonal && len(t.Effects) > 1))
	}
	for _, p := range s.Params {
		parts = append(parts, p.Label())
		for _, term := range p.Terms {
			parts = append(parts, p.Name+"~"+term.Key())
		}
	}
	for _, f := range s.Factors {
		parts = append(parts, fmt.Sprint(f))
	}
	slices.Sort(parts)
	return fmt.Sprintf("%#v %q %q %v %q", text, slices.Compact(parts), s.Effects, s.Serial, s.Time)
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

// termWith finds the random term of some columns that has an effect, or gives -1.
func (s *Spec) termWith(columns []string, effect string) int {
	return slices.IndexFunc(s.Terms, func(t RandomTerm) bool {
		return within(t.Columns, columns) && within(columns, t.Columns) && slices.ContainsFunc(t.Effects, func(k int) bool { return s.Effects[k] == effect })
	})
}

// ErrorsWithin reports whether e's random effects, family, variance and correlation
// are a special case of big's.
func (e *Estimate) ErrorsWithin(big *Estimate) bool {
	switch {
	case e.Errors != big.Errors && (e.Errors != joint.Normal || big.Errors != joint.Student),
		e.Weights != big.Weights, e.AgeError != big.AgeError, e.AgeReadings != big.AgeReadings,
		e.Serial && (!big.Serial || e.Time != big.Time || e.SeriesName() != big.SeriesName()):
		return false
	}
	for _, t := range e.Terms {
		first := big.termWith(t.Columns, e.Effects[t.Effects[0]])
		for i, k := range t.Effects {
			own := big.termWith(t.Columns, e.Effects[k])
			if own < 0 || i > 0 && !t.Diagonal && (own != first || big.Terms[own].Diagonal) {
				return false
			}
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
