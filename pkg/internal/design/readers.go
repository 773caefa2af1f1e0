package design

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/formula"
)

// This file names a model's parts for those who read its tables and Methods.

// Label is a column's name for readers, which by default is its own.
func (s *Spec) Label(column string) string { return cmp.Or(s.Labels[column], column) }

// unitOf is what the brackets at the end of a column's label hold, or "".
func (s *Spec) unitOf(e *formula.Expr) string {
	name, _ := e.Name()
	label, bracketed := strings.CutSuffix(s.Labels[name], ")")
	if at := strings.LastIndex(label, "("); bracketed && at >= 0 {
		return label[at+1:]
	}
	return ""
}

// Unit is that of a parameter of a named curve, like "mm" or "per year", if the labels tell it.
func (s *Spec) Unit(parameter string) string {
	if s.Curve == nil || s.Errors.Link != nil || !slices.Contains(s.Curve.Params, parameter) && !s.Curve.implies(parameter) {
		return ""
	}
	dimension, response, time := s.Curve.Dimensions[parameter], s.unitOf(s.Response), s.unitOf(s.CurveArgs[len(s.CurveArgs)-1])
	if s.Curve.Incremental() {
		response = cmp.Or(s.unitOf(s.CurveArgs[0]), response)
	} else if s.Curve.Around != nil { // which may change the units
		response = ""
	}
	if dimension.Response != 0 && response == "" || dimension.Time != 0 && time == "" {
		return ""
	}
	var parts []string
	if dimension.Response == 1 {
		parts = append(parts, response)
	}
	switch {
	case dimension.Time == 1:
		parts = append(parts, time)
	case dimension.Time == -1 && slices.Contains([]string{"years", "months", "weeks", "days", "hours"}, time):
		parts = append(parts, "per "+strings.TrimSuffix(time, "s"))
	case dimension.Time == -1:
		parts = append(parts, "per "+time)
	}
	return strings.Join(parts, " ")
}

func (c *Curve) implies(name string) bool {
	return slices.ContainsFunc(c.Implied, func(own Implied) bool { return own.Name == name })
}

// WithUnit adds a parameter's unit, if that is known, to some words about it.
func (s *Spec) WithUnit(text, parameter string) string {
	if unit := s.Unit(parameter); unit != "" {
		return text + " (" + unit + ")"
	}
	return text
}

// CoefficientInWords names a coefficient with the levels that it compares, like "K.river: Dee − Tay".
func (s *Spec) CoefficientInWords(coefficient int) string {
	p := s.Params[slices.IndexFunc(s.Params, func(p Parameter) bool { return coefficient < p.At+p.N })]
	column, text := s.design[coefficient], p.Label()
	var names, levels []string
	for j, v := range column.Term {
		if names = append(names, v.Name); v.Categorical {
			levels = append(levels, s.levelInWords(p, column, j))
		}
	}
	for _, v := range p.Variables() {
		if column.Term == nil && v.Categorical {
			levels = append(levels, v.Name+" "+s.Levels[v.Name][0])
		}
	}
	if names != nil {
		text += "." + strings.Join(names, ":")
	}
	if levels != nil {
		text += ": " + strings.Join(levels, ", ")
	}
	if p.Log || !s.OfFactorsAlone(coefficient) {
		return text
	}
	return s.WithUnit(text, p.Name)
}

// levelInWords gives the level of a column's variable number j, less the first level if the term leaves that out.
func (s *Spec) levelInWords(p Parameter, column designColumn, j int) string {
	levels := s.Levels[column.Term[j].Name]
	hasFirst := slices.ContainsFunc(s.design[p.At:p.At+p.N], func(other designColumn) bool {
		return other.Key() == column.Key() && other.levels[j] == 0
	})
	if hasFirst {
		return levels[column.levels[j]]
	}
	return levels[column.levels[j]] + " − " + levels[0]
}

// CodesAsNumbers lists the covariates that are fitted as slopes, but hold nothing but the numbers
// 1, 2, 3 or the like, as the codes of groups do. With two values a slope is a factor anyway.
func (s *Sample) CodesAsNumbers(spec *Spec) (columns []string) {
	const fewest, most = 3, 5
	for _, p := range spec.Params {
		for _, v := range p.Variables() {
			values := s.source.numbers[v.Name]
			distinct := CountDistinct(values, most+1)
			if v.Categorical || v.expr != nil || distinct < fewest || distinct > most || slices.Contains(columns, v.Name) {
				continue
			}
			whole := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) })
			first, last := floats.Min(values), floats.Max(values)
			if whole && (first == 0 || first == 1) && int(last-first) == distinct-1 {
				columns = append(columns, v.Name)
			}
		}
	}
	return columns
}
