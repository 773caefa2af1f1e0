package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// maxNodes bounds the memory of one evaluation at about 100 MB.
const maxNodes = 50000

var (
	operators = map[string]symbolic.Op{"+": symbolic.Add, "-": symbolic.Sub, "*": symbolic.Mul, "/": symbolic.Div, "^": symbolic.Pow}
	functions = map[string]symbolic.Op{
		"exp": symbolic.Exp, "log": symbolic.Log, "log10": symbolic.Log, "sqrt": symbolic.Sqrt, "abs": symbolic.Abs,
		"sin": symbolic.Sin, "cos": symbolic.Cos, "tan": symbolic.Tan, "tanh": symbolic.Tanh, "atan": symbolic.Atan,
	}
)

// Program evaluates one expression and its derivatives. It is safe for
// concurrent use.
type Program struct {
	graph           *symbolic.Graph // its inputs are the parameters, then the columns
	outputs         []symbolic.Node // the value, then its derivatives
	params, columns int
	evaluators      sync.Pool
}

// Compile prepares e for evaluation. Every name in e must be one of params or
// of columns; derivatives are taken with respect to params.
func Compile(e *Expr, params, columns []string) (*Program, error) {
	for _, param := range params {
		if slices.Contains(columns, param) {
			return nil, fmt.Errorf("%q is both a parameter and a column: rename one of them", param)
		}
	}
	g, names := symbolic.NewGraph(), slices.Concat(params, columns)
	inputs := make([]symbolic.Node, len(names))
	for i := range inputs {
		inputs[i] = g.Input()
	}
	root, err := translate(g, e, names, inputs)
	if err != nil {
		return nil, err
	}
	p := &Program{graph: g, outputs: []symbolic.Node{root}, params: len(params), columns: len(columns)}
	for _, param := range inputs[:len(params)] {
		p.outputs = append(p.outputs, g.Derivative(root, param))
		if g.Len() > maxNodes {
			return nil, fmt.Errorf("the formula and its derivatives need more than %d operations: use fewer parameters or a shorter formula", maxNodes)
		}
	}
	return p, nil
}

// Inline writes the expression into a graph of the fitting engines, which take
// its higher derivatives. The inputs are its parameters, then its columns.
func (p *Program) Inline(g *symbolic.Graph, inputs []symbolic.Node) symbolic.Node {
	return g.Import(p.graph, p.outputs[0], inputs)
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
		if _, known := functions[e.text]; !known {
			return 0, fmt.Errorf("%s(...) is not a known function: use exp, log, log10, sqrt, sin, cos, tan, tanh, atan or abs, or write %[1]s*(...) to multiply", e.text)
		}
		if len(e.args) != 1 {
			return 0, fmt.Errorf("%s takes one argument, not %d", e.text, len(e.args))
		}
	}
	var args [2]symbolic.Node
	for i, arg := range e.args {
		var err error
		if args[i], err = translate(g, arg, names, inputs); err != nil {
			return 0, err
		}
	}
	switch {
	case e.text == "log10":
		return g.Over(g.Call(symbolic.Log, args[0]), g.Constant(math.Ln10)), nil
	case e.kind == call:
		return g.Call(functions[e.text], args[0]), nil
	case len(e.args) == 1:
		return g.Call(symbolic.Neg, args[0]), nil
	}
	return g.Apply(operators[e.text], args[0], args[1]), nil
}
