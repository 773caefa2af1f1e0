package design

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
)

// Some curves have for parameters the size, or the growth, at two reference ages
// or sizes. Those are part of the formula, as in francis(age, 1, 12).

// referredTo returns a copy of the curve with the values of its references.
func (c *Curve) referredTo(args []*formula.Expr) (*Curve, error) {
	own := *c
	for i, e := range args {
		value := make([]float64, 1)
		program, err := formula.Compile(e, nil, nil)
		if err != nil || program.Eval(nil, nil, value, nil) != nil || vec.NotFinite(value[0]) {
			return nil, fmt.Errorf("%s, and its %s is %s: type a number", c.usage(), c.References[i], e)
		}
		own.At = append(own.At, value[0])
	}
	if own.At != nil && !(own.At[0] < own.At[1]) {
		return nil, fmt.Errorf("in %s, %s (%v) must be less than %s (%v): type two different numbers, the smaller first", c.Name, c.References[0], own.At[0], c.References[1], own.At[1])
	}
	return &own, nil
}

// withReferences takes from the data the references that were not typed, and
// writes them into the model's Formula, so that the result shows them and a refit
// to other rows keeps them.
func (s *Spec) withReferences(df dataframe.DataFrame, f formula.Formula) (formula.Formula, error) {
	var err error
	f.Mean = f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		c, args := s.library.called(part)
		if c == nil || c.References == nil || len(args) != len(c.Args) || err != nil {
			return part
		}
		var at [2]float64
		if at, err = c.references(df, f.Response, args); err != nil {
			return part
		}
		call := part.String()
		var whole *formula.Expr
		if whole, err = formula.ParseExpr(fmt.Sprintf("%s, %v, %v)", call[:len(call)-1], at[0], at[1])); err != nil {
			return part
		}
		s.Formula = ""
		return whole
	})
	if s.Formula == "" {
		s.Formula = f.String()
	}
	return f, err
}

// references finds the curve's quantiles of its first column, to six digits, in
// the rows that have a response.
func (c *Curve) references(df dataframe.DataFrame, response *formula.Expr, args []*formula.Expr) (at [2]float64, err error) {
	var need frame.Need
	var first *formula.Expr
	for _, e := range []*formula.Expr{response, args[0]} {
		if first, err = resolveNames(df, e, nil); err != nil {
			return at, err
		}
		need.Numeric = append(need.Numeric, first.Names()...)
	}
	selection, err := frame.Select(df, need)
	if err != nil {
		return at, err
	}
	inputs := columnsOf(selection)
	for _, name := range first.Names() {
		inputs.numbers[name] = selection.Numeric(name)
	}
	values, err := inputs.compute(first)
	if err != nil {
		return at, err
	}
	values = slices.Sorted(slices.Values(values))
	for i := 0; i < 2 && len(values) > 0; i++ {
		v := values[int(c.Quantiles[i]*float64(len(values)-1)+0.5)]
		at[i], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64) // a number just written
	}
	if !(at[0] < at[1]) {
		return at, fmt.Errorf("%s hardly varies, so it cannot give %s its %s and %s: check that it is the right column", first, c.Name, c.References[0], c.References[1])
	}
	return at, nil
}
