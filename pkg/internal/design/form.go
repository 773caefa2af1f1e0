package design

import (
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
)

// Form is a curve of the library that is another in different parameters.
type Form struct {
	Name string
	// Convert takes its parameters and references to the other's parameters. They are not all
	// finite where the other cannot draw this curve.
	Convert func(params, references []float64) []float64
}

// InSteadierForm is the model with its curve in that form, with the same errors, and with no
// covariates or random effects. It is nil if there is none, or if the user fixed any parameter.
func (s *Spec) InSteadierForm(d *Data) (*Spec, *Data) {
	if s.Curve == nil || s.Curve.Steadier == nil || len(s.Hold)+len(s.Start) > 0 || len(s.Params) != len(s.Curve.Params) {
		return nil, nil
	}
	args, err := s.CurveColumns(d)
	if err != nil {
		return nil, nil
	}
	curve := *s.library.Named(s.Curve.Steadier.Name)
	typed := slice.Map(s.CurveArgs, (*formula.Expr).String)
	if curve.References != nil {
		curve.At = []float64{floats.Min(args[0]), floats.Max(args[0])}
		typed = append(typed, slice.Map(curve.At, func(v float64) string { return formula.Number(v).String() })...)
	}
	call, err := formula.ParseExpr(curve.Name + "(" + strings.Join(typed, ", ") + ")")
	if err != nil {
		return nil, nil
	}
	other := *s
	other.Curve, other.Mean = &curve, s.withCurveAs(call)
	other.Terms, other.Effects, other.Params = nil, nil, nil
	other.Coefficients, other.design = curve.Params, make([]designColumn, len(curve.Params))
	for k, name := range curve.Params {
		other.Params = append(other.Params, Parameter{Name: name, At: k, N: 1, Random: -1})
	}
	if other.Mean, err = other.expandCurve(curve.Params); err != nil {
		return nil, nil
	}
	if other.program, err = formula.Compile(other.Mean, curve.Params, other.Inputs); err != nil {
		return nil, nil
	}
	pooled := *d
	pooled.Covariates, pooled.Terms = make([][]float64, len(curve.Params)), nil
	return &other, &pooled
}

// withCurveAs is the right side of the formula with something else in place of its named curve.
func (s *Spec) withCurveAs(other *formula.Expr) *formula.Expr {
	if s.Curve.Around == nil {
		return other
	}
	return s.Curve.Around.Rewrite(func(part *formula.Expr) *formula.Expr {
		if c, _ := s.library.called(part); c != nil {
			return other
		}
		return part
	})
}
