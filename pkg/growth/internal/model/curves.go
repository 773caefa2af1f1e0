package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/formula"
)

// Curve is a self-starting growth curve.
type Curve struct {
	Name     string
	Params   []string
	Args     []string
	Equation string
	// starts proposes values of Params, each worth a full fit.
	starts func(s sample) [][]float64
	// limits gives the asymptote and the rate from Params.
	limits func(p []float64) (linf, k float64)
}

func firstTwo(p []float64) (linf, k float64) { return p[0], p[1] }

var age = []string{"age"}

// Curves lists the self-starting curves.
var Curves = []Curve{
	{"vonbert", []string{"Linf", "K", "t0"}, age, "Linf*(1 - exp(-K*(age - t0)))", startVonBert, firstTwo},
	{"vonbert0", []string{"Linf", "K"}, age, "Linf*(1 - exp(-K*age))", startIncrement, firstTwo},
	{"vonbertc", []string{"Linf", "c"}, age, "Linf*(1 - exp(-age*exp(c/Linf)))", startC, limitsC},
	{"vonbertomega", []string{"omega", "K"}, age, "omega/K*(1 - exp(-K*age))", startOmega, limitsOmega},
	{"gompertz", []string{"Linf", "K", "b"}, age, "Linf*exp(-b*exp(-K*age))", startGompertz, firstTwo},
	{"logistic", []string{"Linf", "K", "b"}, age, "Linf/(1 + b*exp(-K*age))", startLogistic, firstTwo},
	{"richards", []string{"Linf", "K", "b", "M"}, age, "Linf*(1 - b*exp(-K*age))^M", startRichards, firstTwo},
	{"fabens", []string{"Linf", "K"}, []string{"length1", "dt"}, "length1 + (Linf - length1)*(1 - exp(-K*dt))", startIncrement, firstTwo},
}

// Tagged reports whether the curve describes recaptures, not size at age.
func (c *Curve) Tagged() bool { return c != nil && len(c.Args) == 2 }

func curveNames() string {
	var names []string
	for _, c := range Curves {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

func asCurve(e *formula.Expr) (*Curve, []*formula.Expr) {
	name, args, _ := e.Call()
	if i := slices.IndexFunc(Curves, func(c Curve) bool { return c.Name == name }); i >= 0 {
		return &Curves[i], args
	}
	return nil, nil
}

func findCurve(mean *formula.Expr) (curve *Curve, args []*formula.Expr, err error) {
	if name, _ := mean.Name(); slices.ContainsFunc(Curves, func(c Curve) bool { return c.Name == name }) {
		return nil, nil, fmt.Errorf("%s needs its columns in brackets, as in length ~ vonbert(age)", name)
	}
	mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		switch c, a := asCurve(part); {
		case c == nil:
		case curve != nil:
			err = errors.New("a formula can hold one self-starting curve: write the second out in full, with parameter names of its own")
		case len(a) != len(c.Args):
			err = fmt.Errorf("%s is written %[1]s(%s); its parameters (%s) are not typed", c.Name, strings.Join(c.Args, ", "), strings.Join(c.Params, ", "))
		default:
			curve, args = c, a
		}
		return part
	})
	return curve, args, err
}

// expandCurve writes the curve in Mean out in full.
func (s *Spec) expandCurve(params []string) (*formula.Expr, error) {
	equation, err := formula.ParseExpr(s.Curve.Equation)
	if err != nil {
		return nil, err
	}
	expanded := s.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		c, args := asCurve(part)
		if c == nil {
			return part
		}
		s.curveArgs = args
		values := map[string]*formula.Expr{}
		for i, name := range c.Args {
			values[name] = args[i]
		}
		return equation.Substitute(values)
	})
	for _, arg := range s.curveArgs {
		if names := arg.Names(); len(names) == 0 && !s.Curve.Tagged() || slices.ContainsFunc(names, func(n string) bool { return slices.Contains(params, n) }) {
			return nil, fmt.Errorf("%s(...) takes columns, and %s is not made of columns alone: write the curve out as %s", s.Curve.Name, arg, s.Curve.Equation)
		}
	}
	return expanded, nil
}
