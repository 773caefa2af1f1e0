package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The expected values are math.Pow's.
func TestPow(t *testing.T) {
	var a, b []float64
	special := []float64{0, 1, -1, 2, -3, 0.5, -2.5, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, x := range special {
		a, b = append(a, slices.Repeat([]float64{x}, len(special))...), append(b, special...)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		a, b = append(a, math.Exp(2*rng.NormFloat64())), append(b, 6*rng.Float64()-3)
	}
	got := slices.Clone(a)
	Pow(got, got, b)
	for i, v := range got {
		want, one := math.Pow(a[i], b[i]), PowOf(a[i], b[i])
		if math.IsNaN(want) && math.IsNaN(v) && math.IsNaN(one) {
			continue
		}
		if v != one || v != want && !(math.Abs(v/want-1) < 1e-14) {
			t.Fatalf("%v^%v = %v, or alone %v; want %v", a[i], b[i], v, one, want)
		}
	}
}
