package joint

import (
	"slices"
	"sync"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Order says how much of a cost is meant: its value, that and its gradient in the
// offsets, or those and the lower triangle of its Hessian. The offsets are what the
// random effects add to each random parameter.
type Order int

// The orders.
const (
	Value Order = iota
	Gradient
	Hessian
)

// Len is how many numbers an order has, for r offsets.
func (o Order) Len(r int) int { return [...]int{1, 1 + r, 1 + r + dense.Triangle(r)}[o] }

// kernel is the cost of one row, and the two things that are asked of it at each order.
//
// To push is to compute the cost and its derivatives by the offsets. To pull is to
// take a weight for each of those, and differentiate their weighted sum by the offsets
// and by ψ. A pull of the Hessian gives the third derivatives that Laplace's gradient
// needs, at a few times the cost of a push.
type kernel struct {
	graph    *symbolic.Graph
	isColumn []bool // for each input: the offsets, the weights, and then the sources
	offsets  []symbolic.Node
	weights  []symbolic.Node

	columns, predictors []source
	ageAt               int // the input that takes true ages, if they are uncertain
	curve               symbolic.Node

	mutex      sync.Mutex
	expansion  []symbolic.Node // the cost and its derivatives, as far as they have been needed
	push, pull [Hessian + 1]*symbolic.Tape

	mergeOnce sync.Once
	merged    *Model // nil where rows cannot be merged
}

func newKernel(m *Model) *kernel {
	k := &kernel{graph: symbolic.NewGraph()}
	for range m.Random {
		k.offsets = append(k.offsets, k.input(true))
	}
	for range Hessian.Len(len(m.Random)) {
		k.weights = append(k.weights, k.input(true))
	}
	k.expansion = []symbolic.Node{(&writer{k, m, map[int]symbolic.Node{}}).cost()}
	return k
}

func (k *kernel) input(column bool) symbolic.Node {
	k.isColumn = append(k.isColumn, column)
	return k.graph.Input()
}

// expand differentiates the cost as far as an order.
func (k *kernel) expand(order Order) []symbolic.Node {
	r := len(k.offsets)
	if order >= Gradient && len(k.expansion) == 1 {
		k.expansion = append(k.expansion, k.graph.Gradient(k.expansion, []symbolic.Node{symbolic.One}, k.offsets)...)
	}
	if order == Hessian && len(k.expansion) == 1+r {
		for a := range r {
			for _, b := range k.offsets[:a+1] {
				k.expansion = append(k.expansion, k.graph.Derivative(k.expansion[1+a], b))
			}
		}
	}
	return k.expansion[:order.Len(r)]
}

// pushing gives the tape whose outputs are the expansion.
func (k *kernel) pushing(order Order) *symbolic.Tape {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.push[order] == nil {
		k.push[order] = k.graph.Compile(k.expand(order), k.isColumn)
	}
	return k.push[order]
}

// pulling gives the tape whose outputs are the derivatives by the offsets and by the
// predictors, and then the cost.
func (k *kernel) pulling(order Order) *symbolic.Tape {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.pull[order] == nil {
		by := slices.Clone(k.offsets)
		for _, p := range k.predictors {
			by = append(by, p.node)
		}
		k.pull[order] = k.graph.Compile(append(k.graph.Gradient(k.expand(order), k.weights, by), k.expansion[0]), k.isColumn)
	}
	return k.pull[order]
}
