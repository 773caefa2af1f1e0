package formula

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/vec"
)

// chunk is the number of rows computed at once: small enough to stay in cache.
const chunk = 256

var errShape = errors.New("formula: give one slice for each parameter and column, holding one value or one for each row")

// Eval fills value, and gradient[k] with the derivative by parameter k unless
// gradient is nil. Each parameter and column holds one number for each element
// of value, or a single number for all. Arithmetic that is undefined gives NaN;
// the only error is a slice of the wrong length.
func (p *Program) Eval(params, columns [][]float64, value []float64, gradient [][]float64) error {
	n := len(value)
	if p == nil || p.nodes == nil || len(params) != len(p.gradient) || len(columns) != p.columns ||
		!allOfLength(params, n, 1) || !allOfLength(columns, n, 1) ||
		gradient != nil && (len(gradient) != len(params) || !allOfLength(gradient, n, n)) {
		return errShape
	}
	m, _ := p.machines.Get().(*machine)
	if m == nil {
		m = &machine{store: make([][]float64, len(p.nodes)), now: make([][]float64, len(p.nodes))}
	}
	order := p.plain
	if gradient != nil {
		order = p.withAll
	}
	for lo := 0; lo < n; lo += chunk {
		hi := min(lo+chunk, n)
		for _, id := range order {
			switch nd := &p.nodes[id]; nd.op {
			case opConst:
				m.now[id] = m.buffer(id, 1)
				m.now[id][0] = math.Float64frombits(nd.bits)
			case opParam:
				m.now[id] = window(params[nd.a], lo, hi)
			case opColumn:
				m.now[id] = window(columns[nd.a], lo, hi)
			default:
				m.step(id, nd)
			}
		}
		spread(value[lo:hi], m.now[p.value])
		for k := range gradient {
			spread(gradient[k][lo:hi], m.now[p.gradient[k]])
		}
	}
	p.machines.Put(m)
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

func window(s []float64, lo, hi int) []float64 {
	if len(s) == 1 {
		return s
	}
	return s[lo:hi]
}

func spread(dst, src []float64) {
	if len(src) != 1 {
		copy(dst, src)
		return
	}
	v := src[0]
	for i := range dst {
		dst[i] = v
	}
}

// machine holds the current value of each node. A value that does not depend on
// the row has length 1 and is computed once a chunk.
type machine struct {
	store, now [][]float64
}

func (m *machine) buffer(id, n int) []float64 {
	if cap(m.store[id]) < n {
		m.store[id] = make([]float64, n)
	}
	return m.store[id][:n]
}

func (m *machine) step(id int, nd *node) {
	a, b := m.now[nd.a], m.now[nd.b]
	out := m.buffer(id, max(len(a), len(b)))
	m.now[id] = out
	if len(a) > len(b) && withScalar(nd.op, out, a, b[0], false) || len(a) < len(b) && withScalar(nd.op, out, b, a[0], true) {
		return
	}
	if len(a) < len(out) {
		spread(out, a)
		a = out
	} else if len(b) < len(out) {
		spread(out, b)
		b = out
	}
	run(nd.op, out, a, b)
}

// withScalar does the commonest operations of a column x and a number s, which is
// the first operand if first, and reports whether op is one of them.
func withScalar(op opcode, out, x []float64, s float64, first bool) bool {
	x = x[:len(out)]
	switch {
	case op == opMul, op == opChain && s != 0 && !math.IsInf(s, 0) && !math.IsNaN(s):
		floats.ScaleTo(out, s, x)
	case op == opSub && first:
		for i, v := range x {
			out[i] = s - v
		}
	case op == opSub:
		return withScalar(opAdd, out, x, -s, false)
	case op == opAdd:
		for i, v := range x {
			out[i] = v + s
		}
	default:
		return false
	}
	return true
}

var unaryFuncs = [...]func(float64) float64{
	opLog: math.Log, opSqrt: math.Sqrt, opSin: math.Sin, opCos: math.Cos, opTan: math.Tan,
	opTanh: math.Tanh, opAtan: math.Atan, opAbs: math.Abs,
	opSign: func(x float64) float64 {
		if x == 0 {
			return 0
		}
		return math.Copysign(1, x)
	},
}

// run applies op element by element; out may be a or b.
func run(op opcode, out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case opAdd:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case opSub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case opMul:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case opChain:
		for i := range out {
			v := a[i] * b[i]
			if math.IsNaN(v) && (a[i] == 0 || b[i] == 0) {
				v = 0
			}
			out[i] = v
		}
	case opDiv:
		for i := range out {
			out[i] = a[i] / b[i]
		}
	case opPow:
		for i := range out {
			out[i] = math.Pow(a[i], b[i])
		}
	case opNeg:
		for i := range out {
			out[i] = -a[i]
		}
	case opExp:
		vec.Exp(out, a)
	default:
		f := unaryFuncs[op]
		for i := range out {
			out[i] = f(a[i])
		}
	}
}
