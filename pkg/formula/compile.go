package formula

import (
	"fmt"
	"slices"
	"sync"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// maxNodes bounds the memory of one evaluation at about 100 MB.
const maxNodes = 50000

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
