package polyfit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// The systems here have a handful of unknowns and are solved millions of times
// in a permutation test, so they are factored in place in flat slices.

// qr solves least-squares problems of one size by modified Gram-Schmidt on the
// augmented matrix, which is backward stable (Björck 1967).
type qr struct {
	n, p  int
	a     []float64 // p columns, then the response
	lower []float64 // Rᵀ, so that lower·lowerᵀ = XᵀX
}

func newQR(n, p int) qr {
	room := make([]float64, n*(p+1)+p*p)
	return qr{n, p, room[p*p:], room[:p*p]}
}

func (q qr) column(j int) []float64 { return q.a[j*q.n : (j+1)*q.n] }

// polynomial fits y on the powers of x with weights w, which may be nil.
func (q qr) polynomial(beta, x, y, w []float64) error {
	q.load(x, y, w)
	return q.solve(beta)
}

func (q qr) load(x, y, w []float64) {
	first := q.column(0)
	for i := range first {
		first[i] = 1
		if w != nil {
			first[i] = math.Sqrt(w[i])
		}
	}
	for j := 1; j < q.p; j++ {
		floats.MulTo(q.column(j), q.column(j-1), x)
	}
	floats.MulTo(q.column(q.p), first, y)
}

var errCrowded = fmt.Errorf("%w: its x values are too few or too close together for this degree", ErrSingular)

// solve consumes the loaded columns and leaves the residuals in the last.
func (q qr) solve(beta []float64) error {
	p := q.p
	for j := range p {
		column := q.column(j)
		norm := math.Sqrt(floats.Dot(column, column))
		if !(norm > 1e-13*floats.Norm(q.lower[j*p:j*p+j], 2)) || !finite(norm) {
			return errCrowded
		}
		q.lower[j*p+j] = norm
		floats.Scale(1/norm, column)
		for k := j + 1; k <= p; k++ {
			dot := floats.Dot(column, q.column(k))
			floats.AddScaled(q.column(k), -dot, column)
			if k < p {
				q.lower[k*p+j] = dot
			} else {
				beta[j] = dot
			}
		}
	}
	backward(q.lower, beta)
	return nil
}

// cholesky overwrites the lower triangle of the p × p matrix a with its factor,
// and reports whether a is positive definite.
func cholesky(a []float64, p int) bool {
	for j := range p {
		row := a[j*p : j*p+j+1]
		for k := range row {
			sum := row[k]
			for m, v := range a[k*p : k*p+k] {
				sum -= v * row[m]
			}
			switch {
			case k < j:
				row[k] = sum / a[k*p+k]
			case sum > 1e-15*row[j] && finite(sum):
				row[j] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	return true
}

// solveFactored overwrites b with (lower·lowerᵀ)⁻¹ b.
func solveFactored(lower, b []float64) {
	p := len(b)
	for j := range b {
		for k, v := range lower[j*p : j*p+j] {
			b[j] -= v * b[k]
		}
		b[j] /= lower[j*p+j]
	}
	backward(lower, b)
}

func backward(lower, b []float64) {
	p := len(b)
	for j := p - 1; j >= 0; j-- {
		for k := j + 1; k < p; k++ {
			b[j] -= lower[k*p+j] * b[k]
		}
		b[j] /= lower[j*p+j]
	}
}

// inverse returns (lower·lowerᵀ)⁻¹.
func inverse(lower []float64, p int) []float64 {
	out := make([]float64, p*p)
	for j := range p {
		out[j*p+j] = 1
		solveFactored(lower, out[j*p:(j+1)*p])
	}
	return out
}

// quadratic returns vᵀ·a·v, or NaN when a is not known.
func quadratic(a, v []float64) float64 {
	p := len(v)
	if p == 0 || len(a) != p*p {
		return math.NaN()
	}
	sum := 0.0
	for j := range v {
		sum += v[j] * floats.Dot(a[j*p:(j+1)*p], v)
	}
	return sum
}
