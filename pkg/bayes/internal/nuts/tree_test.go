package nuts

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The sampler is reversible only if a trajectory turns back whichever end it was built from.
func TestTurningIsTheSameInBothDirections(t *testing.T) {
	const size, trials = 3, 2000
	rng := rand.New(rand.NewPCG(1, 2))
	pair := func(first, last []float64) *span {
		s := newSpan(size)
		copy(s.first, first)
		copy(s.last, last)
		floats.AddTo(s.sum, first, last)
		return &s
	}
	turns := 0
	for range trials {
		var p [4][]float64
		for i := range p {
			p[i] = []float64{1 + rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		}
		turned := pair(p[0], p[1]).join(pair(p[2], p[3]), false)
		if turned != pair(p[3], p[2]).join(pair(p[1], p[0]), false) {
			t.Fatalf("momenta %v turn in one direction only", p)
		}
		if turned {
			turns++
		}
	}
	if turns == 0 || turns == trials {
		t.Errorf("%d of %d trajectories turned", turns, trials)
	}
}
