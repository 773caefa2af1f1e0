package dense

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Cholesky replaces the lower triangle of a, n×n, by L with LL' = a. It fails on a
// pivot below the fraction tolerance of its diagonal element.
func Cholesky(a []float64, n int, tolerance float64) bool {
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			row[j] = (row[j] - Dot(row[:j], a[j*n:])) / a[j*n+j]
		}
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot > tolerance*row[i] && pivot > 0 && pivot < math.MaxFloat64) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// LogDet is log|LL'|.
func LogDet(l []float64, n int) float64 {
	var sum LogSum
	for i := range n {
		sum.Add(l[i*n+i])
	}
	return 2 * sum.Total()
}

// LogSum adds the logarithms of positive numbers, taking few of them.
type LogSum struct {
	sum, product float64
}

// Add adds log v.
func (s *LogSum) Add(v float64) {
	if s.product != 0 {
		v *= s.product
	}
	if s.product = v; !(v < 1e100 && v > 1e-100) {
		s.sum, s.product = s.sum+math.Log(v), 0
	}
}

// Total is the sum so far.
func (s *LogSum) Total() float64 {
	if s.product == 0 {
		return s.sum
	}
	return s.sum + vec.LogOf(s.product)
}

// Forward replaces x by L⁻¹x.
func Forward(l, x []float64) {
	n := len(x)
	for i := range x {
		x[i] = (x[i] - Dot(x[:i], l[i*n:])) / l[i*n+i]
	}
}

// Backward replaces x by L'⁻¹x.
func Backward(l, x []float64) {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		AddScaled(x[:i], -x[i], l[i*n:])
	}
}

// Solve replaces x by (LL')⁻¹x.
func Solve(l, x []float64) {
	Forward(l, x)
	Backward(l, x)
}

// Inverse sets dst, n×n, to (LL')⁻¹ and returns it.
func Inverse(dst, l []float64, n int) []float64 {
	clear(dst)
	for j := range n {
		dst[j*n+j] = 1
		Solve(l, Part(dst, j, n))
	}
	return dst
}
