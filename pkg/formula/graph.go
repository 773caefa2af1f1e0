package formula

import "math"

type opcode uint8

const (
	opConst opcode = iota
	opParam
	opColumn
	opAdd
	opSub
	opMul
	opChain // a product that is 0 when either factor is, even against an infinity
	opDiv
	opPow
	opNeg
	opExp
	opLog
	opSqrt
	opSin
	opCos
	opTan
	opTanh
	opAtan
	opAbs
	opSign
)

func (op opcode) isLeaf() bool { return op <= opColumn }

// node is one operation on earlier nodes a and b; a function has b == a. For a
// parameter or a column, a is its position.
type node struct {
	op   opcode
	a, b int
	bits uint64 // of a constant
}

// graph holds each distinct subexpression once, so a value shared by the model
// and its derivatives, typically an exponential, is computed once.
type graph struct {
	nodes     []node
	index     map[node]int
	zero, one int
}

func newGraph() *graph {
	g := &graph{index: map[node]int{}}
	g.zero, g.one = g.constant(0), g.constant(1)
	return g
}

func (g *graph) intern(n node) int {
	id, ok := g.index[n]
	if !ok {
		id = len(g.nodes)
		g.nodes = append(g.nodes, n)
		g.index[n] = id
	}
	return id
}

func (g *graph) constant(v float64) int {
	return g.intern(node{op: opConst, bits: math.Float64bits(v)})
}

func (g *graph) unary(op opcode, a int) int { return g.apply(op, a, a) }

// apply adds an operation, folding constants and dropping identities.
func (g *graph) apply(op opcode, a, b int) int {
	na, nb := g.nodes[a], g.nodes[b]
	product := op == opMul || op == opChain
	switch {
	case na.op == opConst && nb.op == opConst:
		var out [1]float64
		run(op, out[:], []float64{math.Float64frombits(na.bits)}, []float64{math.Float64frombits(nb.bits)})
		return g.constant(out[0] + 0) // adding 0 turns -0 into 0
	case op == opChain && (a == g.zero || b == g.zero):
		return g.zero
	case op == opAdd && a == g.zero, product && a == g.one:
		return b
	case (op == opAdd || op == opSub) && b == g.zero, (product || op == opDiv || op == opPow) && b == g.one:
		return a
	case op == opSub && a == g.zero:
		return g.unary(opNeg, b)
	case op == opNeg && na.op == opNeg:
		return na.a
	case op == opPow && b == g.constant(2):
		return g.apply(opMul, a, a)
	}
	return g.intern(node{op: op, a: a, b: b})
}

// derivative differentiates node root with respect to parameter k. Operands
// precede their users, so one forward sweep does it.
func (g *graph) derivative(root, k int) int {
	d := make([]int, root+1)
	for id := range d {
		switch n := g.nodes[id]; {
		case n.op == opParam && n.a == k:
			d[id] = g.one
		case n.op.isLeaf() || d[n.a] == g.zero && d[n.b] == g.zero:
			d[id] = g.zero
		default:
			d[id] = g.chainRule(id, d[n.a], d[n.b])
		}
	}
	return d[root]
}

// chainRule gives the derivative of node id from those of its operands. Its
// products treat 0·∞ as 0, which is the limit in x^b and sqrt(k*x) at x = 0.
func (g *graph) chainRule(id, da, db int) int {
	n := g.nodes[id]
	times := func(x, y int) int { return g.apply(opChain, x, y) }
	inverse := func(x int) int { return g.apply(opDiv, g.one, x) }
	square := func(x int) int { return g.apply(opMul, x, x) }
	switch n.op {
	case opAdd, opSub, opNeg:
		return g.apply(n.op, da, db)
	case opMul:
		return g.apply(opAdd, times(da, n.b), times(n.a, db))
	case opDiv:
		return g.apply(opDiv, g.apply(opSub, da, times(id, db)), n.b)
	case opPow:
		slope := times(n.b, g.apply(opPow, n.a, g.apply(opSub, n.b, g.one)))
		return g.apply(opAdd, times(slope, da), times(times(id, g.unary(opLog, n.a)), db))
	case opExp:
		return times(id, da)
	case opLog:
		return times(inverse(n.a), da)
	case opSqrt:
		return times(g.apply(opDiv, g.constant(0.5), id), da)
	case opSin:
		return times(g.unary(opCos, n.a), da)
	case opCos:
		return g.unary(opNeg, times(g.unary(opSin, n.a), da))
	case opTan:
		return times(g.apply(opAdd, g.one, square(id)), da)
	case opTanh:
		return times(g.apply(opSub, g.one, square(id)), da)
	case opAtan:
		return times(inverse(g.apply(opAdd, g.one, square(n.a))), da)
	default: // opAbs; the other operations appear only in derivatives
		return times(g.unary(opSign, n.a), da)
	}
}

// needed lists, in order, the nodes that the roots depend on.
func (g *graph) needed(roots ...int) []int {
	live := make([]bool, len(g.nodes))
	for _, r := range roots {
		live[r] = true
	}
	for id := len(live) - 1; id >= 0; id-- {
		if n := g.nodes[id]; live[id] && !n.op.isLeaf() {
			live[n.a], live[n.b] = true, true
		}
	}
	var order []int
	for id, isLive := range live {
		if isLive {
			order = append(order, id)
		}
	}
	return order
}
