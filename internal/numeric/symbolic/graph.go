// Package symbolic holds arithmetic as a graph, differentiates it exactly to any
// order, and evaluates it a column at a time.
//
// A [Graph] is built from inputs and operations. [Graph.Derivative] and
// [Graph.Gradient] add nodes to it, and [Graph.Compile] makes a [Tape] of the nodes wanted.
package symbolic

import "math"

// Op is an operation.
type Op uint8

// The operations. Those from Neg on take one operand.
const (
	constant Op = iota
	input
	Add
	Sub
	Mul
	Chain // a product that is 0 when either factor is, even against an infinity
	Div
	Pow
	// GammaTail(k, x) is the signed tail (tails.go) of the logarithm of a gamma variable of shape k and mean 1,
	// and StudentTail(df, x) that of Student's t. The gaps are for their derivatives by the first operand.
	GammaTail
	_
	_
	_
	StudentTail
	_
	_
	_
	Neg
	Exp
	Expm1
	Log
	Softplus // log(1 + exp(x))
	Sqrt
	Sin
	Cos
	Tan
	Tanh
	Atan
	Abs
	LogGamma
	NormalTail // the signed tail of the standard normal
	Step       // 1 where x ≥ 0, and else 0
	// impulse is the slope of a Step. It is 0 wherever it exists, but is not the node Zero, so that
	// a curve with a corner is not taken for a linear one.
	impulse
	sign
	digamma
	trigamma
	tetragamma
	unknown // NaN: a derivative beyond those above
	identity
)

func (op Op) isLeaf() bool { return op <= input }

// Node is a value in a Graph.
type Node int

// The constants that every Graph has.
const (
	Zero Node = iota
	One
	two
	minusOne
)

// node is one operation on earlier nodes a and b; a function has b == a.
type node struct {
	op   Op
	a, b Node
	bits uint64 // of a constant, or the position of an input
}

// Graph holds each distinct subexpression once, so a value shared by a function
// and its derivatives, typically an exponential, is computed once.
type Graph struct {
	nodes  []node
	index  map[node]Node
	inputs int
}

// NewGraph returns a graph with no inputs.
func NewGraph() *Graph {
	g := &Graph{index: map[node]Node{}}
	for _, v := range []float64{Zero: 0, One: 1, two: 2, minusOne: -1} {
		g.Constant(v)
	}
	return g
}

// Len is the number of nodes.
func (g *Graph) Len() int { return len(g.nodes) }

func (g *Graph) intern(n node) Node {
	id, ok := g.index[n]
	if !ok {
		id = Node(len(g.nodes))
		g.nodes = append(g.nodes, n)
		g.index[n] = id
	}
	return id
}

// Input adds an input. Inputs are numbered from 0 in the order added.
func (g *Graph) Input() Node {
	g.inputs++
	return g.intern(node{op: input, bits: uint64(g.inputs - 1)})
}

// Constant adds a number.
func (g *Graph) Constant(v float64) Node {
	return g.intern(node{op: constant, bits: math.Float64bits(v)})
}

// Call applies a function of one operand.
func (g *Graph) Call(op Op, a Node) Node { return g.Apply(op, a, a) }

// Sum adds terms from left to right.
func (g *Graph) Sum(terms ...Node) Node {
	sum := Zero
	for _, term := range terms {
		sum = g.Apply(Add, sum, term)
	}
	return sum
}

// Minus is a − b.
func (g *Graph) Minus(a, b Node) Node { return g.Apply(Sub, a, b) }

// Times is a·b.
func (g *Graph) Times(a, b Node) Node { return g.Apply(Mul, a, b) }

// Over is a/b.
func (g *Graph) Over(a, b Node) Node { return g.Apply(Div, a, b) }

// Scale is factor·a.
func (g *Graph) Scale(factor float64, a Node) Node { return g.Times(g.Constant(factor), a) }

// Apply adds an operation. It folds constants, drops identities and moves signs
// outwards, none of which changes a rounding.
func (g *Graph) Apply(op Op, a, b Node) Node {
	na, nb := g.nodes[a], g.nodes[b]
	product := op == Mul || op == Chain
	switch {
	case na.op == constant && nb.op == constant:
		return g.Constant(scalar(op, math.Float64frombits(na.bits), math.Float64frombits(nb.bits)) + 0) // adding 0 turns -0 into 0
	case op == Chain && (a == Zero || b == Zero):
		return Zero
	case op == Add && a == Zero, product && a == One:
		return b
	case (op == Add || op == Sub) && b == Zero, (product || op == Div || op == Pow) && b == One:
		return a
	case op == Sub && a == Zero:
		return g.Call(Neg, b)
	case op == Neg && na.op == Neg:
		return na.a
	case op == Pow && b == two:
		return g.Times(a, a)
	case product && a == minusOne:
		return g.Call(Neg, b)
	case product && b == minusOne:
		return g.Call(Neg, a)
	case (product || op == Div) && na.op == Neg:
		return g.Call(Neg, g.Apply(op, na.a, b))
	case (product || op == Div) && nb.op == Neg:
		return g.Call(Neg, g.Apply(op, a, nb.a))
	case (op == Add || op == Sub) && nb.op == Neg:
		return g.Apply(Add+Sub-op, a, nb.a)
	case (op == Add || op == Sub) && na.op == Neg:
		return g.Call(Neg, g.Apply(Add+Sub-op, na.a, b))
	case (product || op == Add) && a > b:
		a, b = b, a
	}
	return g.intern(node{op: op, a: a, b: b})
}

// Import copies the node root of another graph, whose inputs become the given nodes.
func (g *Graph) Import(from *Graph, root Node, inputs []Node) Node {
	copies := make([]Node, root+1)
	for _, id := range from.needed(root) {
		switch n := from.nodes[id]; n.op {
		case constant:
			copies[id] = g.intern(n)
		case input:
			copies[id] = inputs[n.bits]
		default:
			copies[id] = g.Apply(n.op, copies[n.a], copies[n.b])
		}
	}
	return copies[root]
}

// needed lists, in order, the nodes that the roots depend on.
func (g *Graph) needed(roots ...Node) []Node {
	live := make([]bool, len(g.nodes))
	for _, r := range roots {
		live[r] = true
	}
	for id := len(live) - 1; id >= 0; id-- {
		if n := g.nodes[id]; live[id] && !n.op.isLeaf() {
			live[n.a], live[n.b] = true, true
		}
	}
	var order []Node
	for id, isLive := range live {
		if isLive {
			order = append(order, Node(id))
		}
	}
	return order
}

// Select is a where the condition is 1 and b where it is 0. The other may be undefined.
func (g *Graph) Select(condition, a, b Node) Node {
	return g.Sum(g.Apply(Chain, condition, a), g.Apply(Chain, g.Minus(One, condition), b))
}

// Divisors lists the nodes at whose zeros root may be infinite: what is divided by, the
// base of a power, and the cosine behind a tangent.
func (g *Graph) Divisors(root Node) (divisors []Node) {
	for _, id := range g.needed(root) {
		switch n := g.nodes[id]; n.op {
		case Div:
			divisors = append(divisors, n.b)
		case Pow:
			divisors = append(divisors, n.a)
		case Tan:
			divisors = append(divisors, g.Call(Cos, n.a))
		}
	}
	return divisors
}
