package symbolic

import "testing"

func TestAtMostQuadratic(t *testing.T) {
	g := NewGraph()
	x, y := g.Input(), g.Input()
	square := g.Times(g.Minus(x, y), g.Minus(x, y))
	for name, c := range map[string]struct {
		root Node
		want bool
	}{
		"a constant":       {g.Call(Exp, y), true},
		"a scaled square":  {g.Over(square, g.Call(Exp, y)), true},
		"a cube":           {g.Times(square, x), false},
		"a reciprocal":     {g.Over(y, x), false},
		"two linear parts": {g.Call(Abs, x), false},
	} {
		if got := g.AtMostQuadratic(c.root, x); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
