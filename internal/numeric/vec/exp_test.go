package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The expected values are math.Exp's, which is itself good to about one unit in the last place.
func TestExp(t *testing.T) {
	x := []float64{0, 1e-300, -1e-17, 699.999, -699.999, 700, 710, -746, math.Inf(1), math.Inf(-1), math.NaN()}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200_000 {
		x = append(x, rng.NormFloat64(), 1400*rng.Float64()-700)
	}
	got := make([]float64, len(x))
	Exp(got, x)
	for i, v := range x {
		want := math.Exp(v)
		if ulps := int64(math.Float64bits(got[i]) - math.Float64bits(want)); max(ulps, -ulps) > 3 {
			t.Fatalf("exp(%v) = %v, want %v", v, got[i], want)
		}
	}
	if got[0] != 1 {
		t.Errorf("exp(0) = %v", got[0])
	}
}

func BenchmarkExp(b *testing.B) {
	x, out := make([]float64, 256), make([]float64, 256)
	for i := range x {
		x[i] = -float64(i) / 50
	}
	b.Run("vec", func(b *testing.B) {
		for b.Loop() {
			Exp(out, x)
		}
	})
	b.Run("math", func(b *testing.B) {
		for b.Loop() {
			for i, v := range x {
				out[i] = math.Exp(v)
			}
		}
	})
}
