package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// maxNodes bounds the memory of one evaluation at about 100 MB.
const maxNodes = 50000

var (
	operators = map[string]opcode{"+": opAdd, "-": opSub, "*": opMul, "/": opDiv, "^": opPow}
	functions = map[string]opcode{
		"exp": opExp, "log": opLog, "log10": opLog, "sqrt": opSqrt, "abs": opAbs,
		"sin": opSin, "cos": opCos, "tan": opTan, "tanh": opTanh, "atan": opAtan,
	}
)

// Program evaluates one expression and its derivatives. It is safe for
// concurrent use.
type Program struct {
	nodes          []node
	value          int
	gradient       []int
	columns        int
	plain, withAll []int // nodes to compute for the value, and for everything
	machines       sync.Pool
}

// Compile prepares e for evaluation. Every name in e must be one of params or
// of columns; derivatives are taken with respect to params.
func Compile(e *Expr, params, columns []string) (*Program, error) {
	for _, param := range params {
		if slices.Contains(columns, param) {
			return nil, fmt.Errorf("%q is both a parameter and a column: rename one of them", param)
		}
	}
	g := newGraph()
	root, err := g.add(e, params, columns)
	if err != nil {
		return nil, err
	}
	p := &Program{value: root, columns: len(columns)}
	for k := range params {
		p.gradient = append(p.gradient, g.derivative(root, k))
		if len(g.nodes) > maxNodes {
			return nil, fmt.Errorf("the formula and its derivatives need more than %d operations: use fewer parameters or a shorter formula", maxNodes)
		}
	}
	p.nodes = g.nodes
	p.plain = g.needed(root)
	p.withAll = g.needed(append([]int{root}, p.gradient...)...)
	return p, nil
}

func (g *graph) add(e *Expr, params, columns []string) (int, error) {
	if e == nil {
		return 0, errors.New("the formula is empty")
	}
	switch e.kind {
	case number:
		return g.constant(e.value), nil
	case name:
		if k := slices.Index(params, e.text); k >= 0 {
			return g.intern(node{op: opParam, a: k}), nil
		}
		if k := slices.Index(columns, e.text); k >= 0 {
			return g.intern(node{op: opColumn, a: k}), nil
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
	var args [2]int
	for i, arg := range e.args {
		var err error
		if args[i], err = g.add(arg, params, columns); err != nil {
			return 0, err
		}
	}
	switch {
	case e.text == "log10":
		return g.apply(opDiv, g.unary(opLog, args[0]), g.constant(math.Ln10)), nil
	case e.kind == call:
		return g.unary(functions[e.text], args[0]), nil
	case len(e.args) == 1:
		return g.unary(opNeg, args[0]), nil
	}
	return g.apply(operators[e.text], args[0], args[1]), nil
}
