package design

import (
	"fmt"
	"maps"
	"slices"

	"github.com/littoral-go/littoral/pkg/formula"
)

// SameCurve reports whether the two have one formula, with each parameter held
// alike and on one scale.
func (s *Spec) SameCurve(other *Spec) bool {
	return s.Mean.String() == other.Mean.String() && maps.Equal(s.Hold, other.Hold) &&
		slices.EqualFunc(s.Params, other.Params, func(p, q Parameter) bool { return p.Label() == q.Label() })
}

// Key is the same for two ways of writing one model, by any likelihood.
func (s *Spec) Key() string {
	text := s.Text
	text.Name, text.Log, text.Fixed, text.Random, text.Variance, text.Correlation = "", "", nil, "", "", ""
	text.Diagonal, text.Effects, text.Likelihood, text.Family = false, nil, "", s.Errors.Name
	text.Labels, text.Also = nil, nil
	parts := Text{Also: s.Also}.Structure()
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

// Outline is the formula's right side with the curve replaced by its argument.
func (s *Spec) Outline() string {
	f, _ := formula.Parse(s.Formula) // parsed before
	return f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		if c, _ := s.library.called(part); c != nil {
			return s.CurveArgs[0]
		}
		return part
	}).String()
}

// TermWith finds the random term of some columns that has an effect, or gives -1.
func (s *Spec) TermWith(columns []string, effect string) int {
	return slices.IndexFunc(s.Terms, func(t RandomTerm) bool {
		return Within(t.Columns, columns) && Within(columns, t.Columns) && slices.ContainsFunc(t.Effects, func(k int) bool { return s.Effects[k] == effect })
	})
}

// UsesAsFactor reports whether a column's levels have fixed effects or variances
// of their own.
func (s *Spec) UsesAsFactor(column string) bool {
	return slices.Contains(s.predictors().Categorical, column)
}
