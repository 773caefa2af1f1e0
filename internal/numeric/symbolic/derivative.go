package symbolic

// Derivative differentiates root by an input, in forward mode: operands precede
// their users, so one sweep does it. The result is Zero if root does not depend on it.
func (g *Graph) Derivative(root, by Node) Node {
	d := make([]Node, root+1)
	for _, id := range g.needed(root) {
		switch n := g.nodes[id]; {
		case id == by:
			d[id] = One
		case !n.op.isLeaf() && (d[n.a] != Zero || d[n.b] != Zero):
			d[id] = g.chainRule(id, d[n.a], d[n.b])
		}
	}
	return d[root]
}

// Gradient differentiates Σ weights[i]·roots[i] by each of the inputs, with the
// weights held. It works in reverse mode, so the cost of evaluating it is a small
// multiple of the roots' own, however many inputs there are.
func (g *Graph) Gradient(roots, weights, by []Node) []Node {
	order, adjoint, varies := g.needed(roots...), make([]Node, len(g.nodes)), make([]bool, len(g.nodes))
	for _, id := range by {
		varies[id] = true
	}
	for _, id := range order {
		if n := g.nodes[id]; !n.op.isLeaf() {
			varies[id] = varies[n.a] || varies[n.b]
		}
	}
	for i, root := range roots {
		adjoint[root] = g.Sum(adjoint[root], weights[i])
	}
	for i := len(order) - 1; i >= 0; i-- {
		id := order[i]
		n := g.nodes[id]
		if n.op.isLeaf() || adjoint[id] == Zero {
			continue
		}
		if varies[n.a] {
			adjoint[n.a] = g.Sum(adjoint[n.a], g.chainRule(id, adjoint[id], Zero))
		}
		if varies[n.b] && n.op < Neg {
			adjoint[n.b] = g.Sum(adjoint[n.b], g.chainRule(id, Zero, adjoint[id]))
		}
	}
	gradient := make([]Node, len(by))
	for k, id := range by {
		gradient[k] = adjoint[id]
	}
	return gradient
}

// chainRule gives the derivative of node id from those of its operands. Its
// products treat 0·∞ as 0, which is the limit in x^b and sqrt(k*x) at x = 0.
func (g *Graph) chainRule(id, da, db Node) Node {
	n := g.nodes[id]
	times := func(x, y Node) Node { return g.Apply(Chain, x, y) }
	switch n.op {
	case Add, Sub:
		return g.Apply(n.op, da, db)
	case Mul, Chain:
		return g.Sum(times(da, n.b), times(n.a, db))
	case Div:
		return times(g.Minus(da, times(id, db)), g.Over(One, n.b))
	case Pow:
		slope := times(n.b, g.Apply(Pow, n.a, g.Minus(n.b, One)))
		return g.Sum(times(slope, da), times(times(id, g.Call(Log, n.a)), db))
	}
	if distribution, order := shapedOf(n.op); distribution != nil {
		return distribution.chainRule(g, n, order, da, db)
	}
	return times(g.slope(id), da)
}

// slope is the derivative of a function of one operand.
func (g *Graph) slope(id Node) Node {
	n := g.nodes[id]
	switch n.op {
	case Neg:
		return minusOne
	case Exp, Expm1:
		return g.Call(Exp, n.a)
	case Log:
		return g.Over(One, n.a)
	case Softplus:
		return g.Call(Exp, g.Minus(n.a, id))
	case Sqrt:
		return g.Over(g.Constant(0.5), id)
	case Sin:
		return g.Call(Cos, n.a)
	case Cos:
		return g.Call(Neg, g.Call(Sin, n.a))
	case Tan:
		return g.Sum(One, g.Times(id, id))
	case Tanh:
		return g.Minus(One, g.Times(id, id))
	case Atan:
		return g.Over(One, g.Sum(One, g.Times(n.a, n.a)))
	case Abs:
		return g.Call(sign, n.a)
	case sign:
		return Zero
	case Step, impulse:
		return g.Call(impulse, n.a)
	case NormalTail:
		return g.normalDensity(n.a)
	case LogGamma:
		return g.Call(digamma, n.a)
	case digamma:
		return g.Call(trigamma, n.a)
	case trigamma:
		return g.Call(tetragamma, n.a)
	}
	return g.Call(unknown, n.a)
}
