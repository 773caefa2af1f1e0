package formula

import (
	"errors"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

const chunk = symbolic.Chunk

var errShape = errors.New("formula: give one slice for each parameter and column, holding one value or one for each row")

// Eval fills value, and gradient[k] with the derivative by parameter k unless
// gradient is nil. Each parameter and column holds one number for each element
// of value, or a single number for all. Arithmetic that is undefined gives NaN;
// the only error is a slice of the wrong length.
func (p *Program) Eval(params, columns [][]float64, value []float64, gradient [][]float64) error {
	n := len(value)
	if p == nil || p.graph == nil || len(params) != p.params || len(columns) != p.columns ||
		!allOfLength(params, n, 1) || !allOfLength(columns, n, 1) ||
		gradient != nil && (len(gradient) != len(params) || !allOfLength(gradient, n, n)) {
		return errShape
	}
	if n == 0 {
		return nil
	}
	e, _ := p.evaluators.Get().(*evaluator)
	if e == nil {
		e = &evaluator{}
	}
	e.inputs = append(append(e.inputs[:0], params...), columns...)
	m := e.machine(p, 1+len(gradient))
	m.Prepare(e.inputs)
	for lo := 0; lo < n; lo += chunk {
		rows := min(chunk, n-lo)
		m.Run(e.inputs, rows)
		copy(value[lo:lo+rows], m.Output(0))
		for k := range gradient {
			copy(gradient[k][lo:lo+rows], m.Output(k+1))
		}
		for i, column := range e.isColumn {
			if column {
				e.inputs[i] = e.inputs[i][rows:]
			}
		}
	}
	clear(e.inputs)
	p.evaluators.Put(e)
	return nil
}

func allOfLength(slices [][]float64, n, orElse int) bool {
	for _, s := range slices {
		if len(s) != n && len(s) != orElse {
			return false
		}
	}
	return true
}

// evaluator serves one call of Eval at a time.
type evaluator struct {
	inputs   [][]float64
	isColumn []bool
	compiled []compiled
}

// compiled is a machine for one pattern of columns and single numbers.
type compiled struct {
	outputs  int
	isColumn []bool
	machine  *symbolic.Machine
}

// machine finds or makes the machine that computes the first outputs from the present inputs.
func (e *evaluator) machine(p *Program, outputs int) *symbolic.Machine {
	e.isColumn = e.isColumn[:0]
	for _, input := range e.inputs {
		e.isColumn = append(e.isColumn, len(input) != 1)
	}
	for _, c := range e.compiled {
		if c.outputs == outputs && slices.Equal(c.isColumn, e.isColumn) {
			return c.machine
		}
	}
	m := p.graph.Compile(p.outputs[:outputs], e.isColumn).NewMachine()
	e.compiled = append(e.compiled, compiled{outputs, slices.Clone(e.isColumn), m})
	return m
}
