package symbolic

import (
	"math"
	"testing"
)

func valueAt(g *Graph, root Node, shape, x float64) float64 {
	m, inputs := g.Compile([]Node{root}, []bool{false, true}).NewMachine(), [][]float64{{shape}, {x}}
	m.Prepare(inputs)
	m.Run(inputs, 1)
	return m.Output(0)[0]
}

// The values are R's pnorm(x), pgamma(exp(x), k, k) and pt(x, df), negated for an upper tail.
func TestSignedTails(t *testing.T) {
	for _, c := range []struct {
		op             Op
		shape, x, want float64
	}{
		{NormalTail, 1, -1.3, 0.0968004845856},
		{NormalTail, 1, 9, -1.12858840595e-19},
		{GammaTail, 3, -0.7, 0.188586109125},
		{GammaTail, 100, 0.5, -2.05971444893e-08},
		{StudentTail, 4, 0.3, -0.389560714139},
		{StudentTail, 12, -6, 3.10836943243e-05},
	} {
		g := NewGraph()
		shape, x := g.Input(), g.Input()
		root := g.Apply(c.op, shape, x)
		if c.op == NormalTail {
			root = g.Call(c.op, x)
		}
		if got := valueAt(g, root, c.shape, c.x); !(math.Abs(got/c.want-1) < 1e-9) {
			t.Errorf("%+v: got %v", c, got)
		}
		// Every derivative to the third agrees with a difference of the one before it.
		for level, order := []Node{root}, 1; order <= shapeDerivatives; order++ {
			var next []Node
			for _, f := range level {
				for _, by := range []struct {
					node       Node
					dShape, dx float64
				}{{shape, 2e-3 * c.shape, 0}, {x, 0, 1e-4}} {
					slope := g.Derivative(f, by.node)
					got := 2 * (by.dShape + by.dx) * valueAt(g, slope, c.shape, c.x)
					want := valueAt(g, f, c.shape+by.dShape, c.x+by.dx) - valueAt(g, f, c.shape-by.dShape, c.x-by.dx)
					if next = append(next, slope); !(math.Abs(got-want) <= 1e-3*math.Abs(want)) {
						t.Errorf("%+v: a derivative of order %d changes it by %v, want %v", c, order, got, want)
					}
				}
			}
			level = next
		}
	}
}
