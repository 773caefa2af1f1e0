package symbolic

// AtMostQuadratic reports whether root is a polynomial of degree two or less in an input. A third derivative
// of Zero would not show that, since a function made of quadratic pieces has one too.
func (g *Graph) AtMostQuadratic(root, in Node) bool {
	const higher = 3 // stands for any greater degree, and for what is no polynomial
	degree := make([]int, root+1)
	for _, id := range g.needed(root) {
		switch n := g.nodes[id]; {
		case id == in:
			degree[id] = 1
		case n.op.isLeaf():
		case n.op == Add, n.op == Sub, n.op == Neg:
			degree[id] = max(degree[n.a], degree[n.b])
		case n.op == Mul, n.op == Chain:
			degree[id] = min(degree[n.a]+degree[n.b], higher)
		case n.op == Div && degree[n.b] == 0:
			degree[id] = degree[n.a]
		case degree[n.a]+degree[n.b] > 0:
			degree[id] = higher
		}
	}
	return degree[root] < higher
}
