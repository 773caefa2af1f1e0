package marginal

import (
	"math"
	"testing"
)

// By Poisson's formula, a standard normal at spacing h has the alternating share 2·exp(−π²/2h²).
func TestRoughnessOfANormal(t *testing.T) {
	for _, h := range []float64{0.9, 1.3} {
		for outer := 1; outer <= MaxOuter; outer++ {
			l := lattice{keys: ball(outer, 9/h)}
			for _, k := range l.keys {
				l.heights = append(l.heights, -h*h*float64(k[0]*k[0]+k[1]*k[1]+k[2]*k[2])/2)
			}
			if got, want := l.roughness(outer), 2*math.Exp(-math.Pi*math.Pi/(2*h*h)); !(math.Abs(got/want-1) < 1e-3) {
				t.Errorf("spacing %v in %d dimensions: got %v, want %v", h, outer, got, want)
			}
		}
	}
}
