package marginal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// By Poisson's formula, a standard normal at spacing h has the alternating share 2·exp(−π²/2h²).
func TestRoughnessOfANormal(t *testing.T) {
	for _, h := range []float64{0.9, 1.3} {
		for outer := 1; outer <= MaxOuter; outer++ {
			layout := newLayout(Rule{Spacing: h, Depth: 40}, outer)
			l, b := lattice{nodes: layout.usual}, builder{layout: &layout}
			for _, n := range l.nodes {
				k := n.key
				l.heights = append(l.heights, -h*h*float64(k[0]*k[0]+k[1]*k[1]+k[2]*k[2])/2)
			}
			if got, want := b.roughness(&l), 2*math.Exp(-math.Pi*math.Pi/(2*h*h)); !(math.Abs(got/want-1) < 1e-3) {
				t.Errorf("spacing %v in %d dimensions: got %v, want %v", h, outer, got, want)
			}
		}
	}
}

// A lattice begun at the wrong place and size still finds ∫ exp(−½((u − mean)/sd)²) du/√(2π) = sd, in each
// dimension. Laid again for a standard normal, it gives up the nodes that it no longer needs. In two
// dimensions, what lies beyond the edge is exp(−Depth) of the whole.
func TestALatticeFollowsItsIntegrand(t *testing.T) {
	for outer := 1; outer <= 2; outer++ {
		layout := newLayout(testRule, outer)
		l, b := lattice{centre: make([]float64, outer), axes: make([]float64, outer*outer)}, builder{layout: &layout}
		identity(l.axes, outer, 1)
		for _, c := range []struct{ mean, sd float64 }{{9, 1}, {0.3, 0.1}, {-2, 3}, {0, 0.1}, {0, 1}} {
			b.start(&l)
			for done := false; !done; done = b.adapt(&l) {
				for _, n := range l.nodes[len(l.heights):] {
					u, height := make([]float64, outer), 0.0
					l.position(u, n.key, outer)
					for _, v := range u {
						height -= math.Pow((v-c.mean)/c.sd, 2) / 2
					}
					l.heights = append(l.heights, height)
				}
			}
			got := l.top + math.Log(floats.Sum(b.masses(&l))) + l.logVolume(outer)
			if want := float64(outer) * math.Log(c.sd); !(math.Abs(got-want) < math.Exp(-testRule.Depth)) || l.doubt != 0 {
				t.Errorf("%+v in %d dimensions: the log integral is %v with doubt %v, want %v", c, outer, got, l.doubt, want)
			}
		}
		if len(l.nodes) > 3*len(layout.usual) {
			t.Errorf("%d nodes are kept where %d would do", len(l.nodes), len(layout.usual))
		}
	}
}
