package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The expected values are Go's own arithmetic, one element at a time.
func TestColumnsRoundAsSingleNumbersDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	odd := []float64{0, math.Inf(1), math.Inf(-1), math.NaN(), 705, -720}
	column := func(n int) []float64 {
		out := make([]float64, n)
		for i := range out {
			if out[i] = 30 * (1.5 + rng.NormFloat64()); rng.IntN(12) == 0 {
				out[i] = odd[rng.IntN(len(odd))]
			}
		}
		return out
	}
	for name, c := range map[string]struct {
		whole func(out, a, b []float64)
		one   func(a, b float64) float64
	}{
		"Add":       {Add, func(a, b float64) float64 { return a + b }},
		"Sub":       {Sub, func(a, b float64) float64 { return a - b }},
		"Mul":       {Mul, func(a, b float64) float64 { return a * b }},
		"Div":       {Div, func(a, b float64) float64 { return a / b }},
		"Chain":     {Chain, ChainOf},
		"Affine":    {func(out, a, _ []float64) { Affine(out, a, 0.3, 7) }, func(a, _ float64) float64 { return 0.3*a + 7 }},
		"AddScaled": {func(out, a, b []float64) { copy(out, a); AddScaled(out, 0.3, b) }, func(a, b float64) float64 { return a + float64(0.3*b) }},
		"Fill":      {func(out, _, _ []float64) { Fill(out, 7) }, func(_, _ float64) float64 { return 7 }},
		"Exp":       {func(out, a, _ []float64) { Exp(out, a) }, func(a, _ float64) float64 { return ExpOf(a) }},
		"Log":       {func(out, a, _ []float64) { Log(out, a) }, func(a, _ float64) float64 { return LogOf(a) }},
	} {
		for trial := range 2000 {
			n := trial % 23
			a, b, out := column(n), column(n), make([]float64, n+1)
			out[n] = 42
			c.whole(out[:n], a, b)
			for i := range n {
				if want := c.one(a[i], b[i]); out[i] != want && !(math.IsNaN(want) && math.IsNaN(out[i])) || out[n] != 42 {
					t.Fatalf("%s of %v and %v is %v, want %v", name, a[i], b[i], out[i], want)
				}
			}
		}
	}
}

// The expected values are the standard library's.
func TestLogIsAccurate(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		x := math.Exp(rng.NormFloat64() * math.Pow(10, 2-8*rng.Float64()))
		if got, want := LogOf(x), math.Log(x); math.Abs(got-want) > 5e-16*math.Abs(want) {
			t.Fatalf("log %v is %v, want %v", x, got, want)
		}
	}
}

// The sum of the first n squares is n(n + 1)(2n + 1)/6.
func TestDot(t *testing.T) {
	var x []float64
	for n := range 23 {
		if got, want := Dot(x, append(x[:n:n], 99)), float64(n*(n+1)*(2*n+1)/6); got != want {
			t.Errorf("%d squares add up to %v, want %v", n, got, want)
		}
		x = append(x, float64(n+1))
	}
}
