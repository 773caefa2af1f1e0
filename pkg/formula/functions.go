package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// function writes a call into a graph. It takes from least to most arguments.
type function struct {
	least, most int
	write       func(g *symbolic.Graph, args []symbolic.Node) symbolic.Node
}

var functions = map[string]function{
	"exp": unary(symbolic.Exp), "log": unary(symbolic.Log), "sqrt": unary(symbolic.Sqrt),
	"sin": unary(symbolic.Sin), "cos": unary(symbolic.Cos), "tan": unary(symbolic.Tan),
	"tanh": unary(symbolic.Tanh), "atan": unary(symbolic.Atan),
	"min": extreme("<="), "max": extreme(">="), "pmin": extreme("<="), "pmax": extreme(">="),
	"log10": {1, 1, func(g *symbolic.Graph, x []symbolic.Node) symbolic.Node {
		return g.Over(g.Call(symbolic.Log, x[0]), g.Constant(math.Ln10))
	}},
	"abs": {1, 1, func(g *symbolic.Graph, x []symbolic.Node) symbolic.Node {
		return g.Times(x[0], g.Minus(compare(g, ">", x[0], symbolic.Zero), compare(g, "<", x[0], symbolic.Zero)))
	}},
	"ifelse": {3, 3, func(g *symbolic.Graph, x []symbolic.Node) symbolic.Node {
		return g.Select(compare(g, "!=", x[0], symbolic.Zero), x[1], x[2])
	}},
	// A term with no parameter is an offset already.
	"offset": {1, 1, func(_ *symbolic.Graph, x []symbolic.Node) symbolic.Node { return x[0] }},
}

func unary(op symbolic.Op) function {
	return function{1, 1, func(g *symbolic.Graph, x []symbolic.Node) symbolic.Node { return g.Call(op, x[0]) }}
}

// extreme keeps, row by row, the argument that stands in a relation to all the others.
func extreme(relation string) function {
	return function{2, math.MaxInt, func(g *symbolic.Graph, x []symbolic.Node) symbolic.Node {
		kept := x[0]
		for _, next := range x[1:] {
			kept = g.Select(compare(g, relation, kept, next), kept, next)
		}
		return kept
	}}
}

// relations are the signs of comparison, the longer first.
var relations = []string{"<=", ">=", "==", "!=", "<", ">"}

// compare is 1 where a relation holds, and else 0.
func compare(g *symbolic.Graph, relation string, a, b symbolic.Node) symbolic.Node {
	atLeast, atMost := g.Call(symbolic.Step, g.Minus(a, b)), g.Call(symbolic.Step, g.Minus(b, a))
	switch relation {
	case ">=":
		return atLeast
	case "<=":
		return atMost
	case "<":
		return g.Minus(symbolic.One, atLeast)
	case ">":
		return g.Minus(symbolic.One, atMost)
	case "==":
		return g.Times(atLeast, atMost)
	}
	return g.Minus(symbolic.One, g.Times(atLeast, atMost))
}

var operators = map[string]symbolic.Op{"+": symbolic.Add, "-": symbolic.Sub, "*": symbolic.Mul, "/": symbolic.Div, "^": symbolic.Pow}

// checkCall refuses a function that is not known, or that has the wrong number of arguments.
func checkCall(e *Expr) error {
	f, known := functions[e.text]
	switch n := len(e.args); {
	case !known:
		return fmt.Errorf("%s(...) is not a known function: use exp, log, log10, sqrt, sin, cos, tan, tanh, atan, abs, min, max or ifelse, or write %[1]s*(...) to multiply", e.text)
	case n >= f.least && n <= f.most:
		return nil
	case f.most == 1:
		return fmt.Errorf("%s takes one argument, not %d", e.text, n)
	case f.least == f.most:
		return fmt.Errorf("%s takes a condition and two values, as in %[1]s(age < 3, a, b)", e.text)
	}
	return fmt.Errorf("%s takes two or more arguments, and compares them row by row, as in %[1]s(age, 5): for the %[1]s of a whole column, type the number", e.text)
}

func translate(g *symbolic.Graph, e *Expr, names []string, inputs []symbolic.Node) (symbolic.Node, error) {
	if e == nil {
		return 0, errors.New("the formula is empty")
	}
	switch e.kind {
	case number:
		return g.Constant(e.value), nil
	case name:
		if k := slices.Index(names, e.text); k >= 0 {
			return inputs[k], nil
		}
		return 0, fmt.Errorf("%q is neither a column nor a parameter", e.text)
	case call:
		if err := checkCall(e); err != nil {
			return 0, err
		}
	}
	args := make([]symbolic.Node, len(e.args))
	for i, arg := range e.args {
		var err error
		if args[i], err = translate(g, arg, names, inputs); err != nil {
			return 0, err
		}
	}
	switch {
	case e.kind == call:
		return functions[e.text].write(g, args), nil
	case len(args) == 1:
		return g.Call(symbolic.Neg, args[0]), nil
	case slices.Contains(relations, e.text):
		return compare(g, e.text, args[0], args[1]), nil
	}
	return g.Apply(operators[e.text], args[0], args[1]), nil
}
