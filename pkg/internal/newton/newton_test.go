package newton

import (
	"math"
	"testing"
)

func TestVanishingCurvatureDoesNotPanic(t *testing.T) {
	n := New(Box{Start: make([]float64, 3)}, 1)
	n.free, n.unit = []int{0, 1, 2}, []float64{1, 1, 1}
	n.Hessian = []float64{1, 0, 0, 0, 2e-140, 1e-140, 0, 1e-140, 3e-140}
	if !n.decompose() || n.values[2] != 1 {
		t.Errorf("the eigenvalues are %v", n.values)
	}
}

// By hand: 50·(x² − 1)² + 8·(y − x²)² + (z − 3)² has a saddle at the start, and with z at
// most 2 its minima are at x = ±1, y = 1, z = 2. There the Hessian in x and y is
// [464 ∓32; ∓32 16], twice whose inverse has the diagonal 0.005 and 0.145.
func TestSecantLeavesASaddleAndStopsAtALimit(t *testing.T) {
	var b Box
	b.AddFree(0)
	b.AddFree(0)
	b.Add(0, -2, 2)
	n := New(b, 1)
	converged := n.Secant(t.Context(), func(v, gradient []float64) float64 {
		x, y, z := v[0], v[1], v[2]
		gradient[0], gradient[1], gradient[2] = 200*x*(x*x-1)-32*x*(y-x*x), 16*(y-x*x), 2*(z-3)
		return 50*(x*x-1)*(x*x-1) + 8*(y-x*x)*(y-x*x) + (z-3)*(z-3)
	}, 200)
	if !converged || math.Abs(math.Abs(n.X[0])-1) > 1e-3 || math.Abs(n.X[1]-1) > 1e-3 || n.X[2] != 2 {
		t.Fatalf("ended at %v, converged %v", n.X, converged)
	}
	if cov := n.Covariance(); math.Abs(cov[0]/0.005-1) > 0.02 || math.Abs(cov[4]/0.145-1) > 0.02 || cov[8] != 0 {
		t.Errorf("the covariance is %v", cov)
	}
}

func TestSecantDoesNotCallASlopeAMinimum(t *testing.T) {
	var b Box
	b.AddFree(0)
	if n := New(b, 1); n.Secant(t.Context(), func(x, gradient []float64) float64 { gradient[0] = -1; return -x[0] }, 50) {
		t.Errorf("converged at %v", n.X)
	}
}
