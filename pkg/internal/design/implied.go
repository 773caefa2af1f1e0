package design

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/formula"
)

// Responses gives what the curve may describe: the response, and the column inside
// it when the response is an expression, as in log(length) ~ log(vonbert(age)).
func (d *Data) Responses() [][]float64 {
	if d.Implied == nil {
		return [][]float64{d.Y}
	}
	return [][]float64{d.Y, d.Implied}
}

// WithImplied solves for the curve a formula that adds to it or multiplies
// it by columns, as gain ~ fabens(length1, dt) - length1 does.
func (s *Spec) WithImplied(d *Data) *Data {
	if s.Curve == nil || s.Curve.Around == nil {
		return d
	}
	var at [3][]float64
	for i := range at {
		outline := s.withCurveAs(formula.Number(float64(i + 1)))
		if slices.ContainsFunc(outline.Names(), func(name string) bool { return !slices.Contains(s.Inputs, name) }) {
			return d
		}
		var err error
		if at[i], err = s.inputColumns(d).compute(outline); err != nil {
			return d
		}
	}
	out := *d
	out.Implied = make([]float64, d.Len())
	for row, y := range d.Y {
		slope := at[1][row] - at[0][row]
		if !(math.Abs(at[2][row]-at[1][row]-slope) < 1e-6*math.Abs(slope)) {
			return d
		}
		out.Implied[row] = 1 + (y-at[0][row])/slope
	}
	return &out
}

func (s *Spec) inputColumns(d *Data) columns {
	inputs := newColumns(d.Len())
	inputs.sheetRows = d.SheetRows
	for i, name := range s.Inputs {
		inputs.numbers[name] = d.Inputs[i]
	}
	return inputs
}

// CurveColumns computes the arguments of the named curve for each row.
func (s *Spec) CurveColumns(d *Data) ([][]float64, error) {
	inputs := s.inputColumns(d)
	args := make([][]float64, len(s.CurveArgs))
	for i, e := range s.CurveArgs {
		var err error
		if args[i], err = inputs.compute(e); err != nil {
			return nil, err
		}
	}
	return args, nil
}
