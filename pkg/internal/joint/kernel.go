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

// OffsetSet has a bit for each of some offsets. Derivatives by a few are much cheaper than those by all,
// above all where the curve is linear in them.
type OffsetSet uint

// AllOffsets is the set of r offsets.
func AllOffsets(r int) OffsetSet { return 1<<r - 1 }

// elements lists the positions, in an order for r offsets, of the cost and its derivatives by the set.
func (s OffsetSet) elements(dst []int, order Order, r int) []int {
	dst = append(dst[:0], 0)
	for a := 0; a < r && order >= Gradient; a++ {
		if s>>a&1 == 0 {
			continue
		}
		dst = append(dst, 1+a)
		for b := 0; b <= a && order == Hessian; b++ {
			if s>>b&1 == 1 {
				dst = append(dst, 1+r+dense.Packed(a, b))
			}
		}
	}
	return dst
}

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

	mutex *sync.Mutex // of the graph
	// set is the offsets by which the expansion is taken.
	set        OffsetSet
	narrowed   map[OffsetSet]*kernel
	expansion  []symbolic.Node // the cost and its derivatives, as far as they have been needed
	push, pull [Hessian + 1]*symbolic.Tape

	mergeOnce sync.Once
	merged    *Model // nil where rows cannot be merged
}

func newKernel(m *Model) *kernel {
	k := &kernel{graph: symbolic.NewGraph(), mutex: &sync.Mutex{}, set: AllOffsets(len(m.Random)), narrowed: map[OffsetSet]*kernel{}}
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

// within is the expansion in the kernel's set of offsets, with a stand-in for the rest.
func (k *kernel) within(order Order, rest symbolic.Node) []symbolic.Node {
	all := k.expand(order)
	nodes := slices.Repeat([]symbolic.Node{rest}, len(all))
	for _, i := range k.set.elements(nil, order, len(k.offsets)) {
		nodes[i] = all[i]
	}
	return nodes
}

// along is the kernel for a smaller set of offsets.
func (k *kernel) along(set OffsetSet) *kernel {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.narrowed[set] == nil {
		k.narrowed[set] = &kernel{
			graph: k.graph, mutex: k.mutex, isColumn: k.isColumn, offsets: k.offsets, weights: k.weights,
			columns: k.columns, predictors: k.predictors, set: set, expansion: slices.Clone(k.expansion),
		}
	}
	return k.narrowed[set]
}

// pushing gives the tape whose outputs are the expansion.
func (k *kernel) pushing(order Order) *symbolic.Tape {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if k.push[order] == nil {
		k.push[order] = k.graph.Compile(k.within(order, k.expansion[0]), k.isColumn) // the cost stands in for free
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
		slopes := k.graph.Gradient(k.within(order, symbolic.Zero), k.weights, by)
		k.pull[order] = k.graph.Compile(append(slopes, k.expansion[0]), k.isColumn)
	}
	return k.pull[order]
}
