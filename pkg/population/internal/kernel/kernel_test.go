package kernel

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// randomKernel may shrink or outgrow its grid, and have narrow or wide growth.
func randomKernel(rng *rand.Rand) Kernel {
	g := Grid{High: 10, Cells: 30}
	edges, sizes := g.Edges(), g.Midpoints()
	a, b, sd := 3*rng.Float64(), 0.5+0.6*rng.Float64(), math.Exp(2*rng.Float64()-1.5)
	k := Kernel{Recruits: make([]float64, g.Cells), Growth: NewGrowth(g.Cells, func(from int) func(int) float64 {
		return func(edge int) float64 { return distuv.Normal{Mu: a + b*sizes[from], Sigma: sd}.CDF(edges[edge]) }
	})}
	Spread(k.Recruits, func(edge int) float64 { return distuv.Normal{Mu: 2, Sigma: 1}.CDF(edges[edge]) })
	level, slope, fecundity := 2*rng.NormFloat64(), 0.3*rng.NormFloat64(), math.Exp(2*rng.NormFloat64()-3)
	for _, size := range sizes {
		k.Survival, k.Fecundity = append(k.Survival, 1/(1+math.Exp(-level-slope*size))), append(k.Fecundity, fecundity*size)
	}
	return k
}

// dominant is gonum's largest eigenvalue of the whole matrix.
func dominant(k Kernel) float64 {
	n := len(k.Survival)
	whole := mat.NewDense(n, n, nil)
	for i := range n {
		one := make([]float64, n)
		one[i] = 1
		whole.SetCol(i, k.Step(one))
	}
	var eigen mat.Eigen
	eigen.Factorize(whole, mat.EigenNone)
	largest := 0.0
	for _, v := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(v))
	}
	return largest
}

func TestSolutionIsTheLeadingEigenpair(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 100 {
		k := randomKernel(rng)
		if i%10 == 0 {
			clear(k.Fecundity)
		}
		for _, row := range k.Growth.rows {
			if math.Abs(floats.Sum(row)-1) > 1e-12 || floats.Min(row) < 0 {
				t.Fatalf("kernel %d loses animals: a row sums to %v", i, floats.Sum(row))
			}
		}
		s := k.Solve()
		next := k.Step(s.Stable)
		floats.Scale(1/s.Lambda, next)
		if want := dominant(k); !(math.Abs(s.Lambda/want-1) < 1e-7) || !floats.EqualApprox(next, s.Stable, 1e-6) || (s.R0 > 1) != (s.Lambda > 1) {
			t.Errorf("kernel %d has λ %v and R0 %v, and gonum gives λ %v", i, s.Lambda, s.R0, want)
		}
		survival, recruitment := s.Elasticities(k)
		higher := k
		higher.Survival = floats.ScaleTo(slices.Clone(k.Survival), 1+1e-5, k.Survival)
		want := (dominant(higher)/s.Lambda - 1) / 1e-5
		if got := floats.Sum(survival); math.Abs(got-want) > 5e-3 || math.Abs(got+floats.Sum(recruitment)-1) > 1e-5 {
			t.Errorf("kernel %d has an elasticity to survival of %v, and differences give %v", i, got, want)
		}
	}
}

func unstructured(survival, fecundity float64) Kernel {
	return Kernel{Survival: []float64{survival}, Fecundity: []float64{fecundity}, Recruits: []float64{1},
		Growth: NewGrowth(1, func(int) func(int) float64 { return nil })}
}

// With one cell, λ = s + f, life is 1/(1 − s), and at λ = 1 so is the generation time.
func TestOneCell(t *testing.T) {
	s := unstructured(0.75, 0.25).Solve()
	if got := []float64{s.Lambda, s.R0, s.Life, s.Generation}; !floats.EqualApprox(got, []float64{1, 1, 4, 4}, 1e-9) {
		t.Error(got)
	}
	if s := unstructured(1, 0.25).Solve(); math.Abs(s.Lambda-1.25) > 1e-9 || !math.IsInf(s.Life, 1) {
		t.Errorf("immortals give %+v", s)
	}
	if s := unstructured(0, 0.25).Solve(); math.Abs(s.Lambda-0.25) > 1e-9 || s.Life != 1 {
		t.Errorf("annuals give %+v", s)
	}
}

func TestEquilibria(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		r0                  func(float64) float64
		threshold, capacity float64
	}{
		"a hump":                    {func(n float64) float64 { return max(2-(n-5)*(n-5)/9, 0) }, 2, 8},
		"a hump between rungs":      {func(n float64) float64 { return max(1.01-(n-5.6)*(n-5.6), 0) }, 5.5, 5.7},
		"crowding alone":            {func(n float64) float64 { return 4 / (1 + n) }, 0, 3},
		"company alone":             {func(n float64) float64 { return n / 20 }, 20, inf},
		"a hump, and a higher edge": {func(n float64) float64 { return max(2-(n-4)*(n-4)/4, 0) + 9*max(n-9, 0) }, 2, 6},
		"doomed":                    {func(n float64) float64 { return 0.9 / (1 + n) }, inf, 0},
		"a cubic's second rise":     {func(n float64) float64 { return 0.5/(1+n) + max(n-30, 0) }, inf, 0},
	} {
		threshold, capacity := Equilibria(c.r0, 3, 10)
		if !floats.EqualApprox([]float64{threshold, capacity}, []float64{c.threshold, c.capacity}, 1e-7) {
			t.Errorf("%s gave %v and %v", name, threshold, capacity)
		}
	}
}
