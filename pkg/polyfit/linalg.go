package polyfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// qr solves least-squares problems of one size.
type qr struct {
	p       int
	columns [][]float64 // p of them, then the response
	upper   []float64   // R of them all
	lower   []float64   // Rᵀ of the first p, so that lower·lowerᵀ = XᵀX
}

func newQR(n, p int) qr {
	m := p + 1
	room := make([]float64, p*p+m*m+n*m)
	return qr{p, slices.Collect(slices.Chunk(room[p*p+m*m:], n)), room[p*p : p*p+m*m], room[:p*p]}
}

func (q qr) column(j int) []float64 { return q.columns[j] }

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

var errCrowded = error(&axesError{ErrSingular, "its {x} values are too few or too close together for this degree"})

// solve consumes the loaded columns.
func (q qr) solve(beta []float64) error {
	p := q.p
	clear(q.upper)
	dense.Absorb(q.upper, q.columns)
	for j := range p {
		for k := range j + 1 {
			q.lower[j*p+k] = q.upper[k*(p+1)+j]
		}
		if norm := math.Abs(q.lower[j*p+j]); !(norm > 1e-13*floats.Norm(q.lower[j*p:j*p+j], 2)) || !finite(norm) {
			return errCrowded
		}
		beta[j] = q.upper[j*(p+1)+p]
	}
	dense.Backward(q.lower, beta)
	return nil
}

// rss is the residual sum of squares of the last solution.
func (q qr) rss() float64 { return q.upper[len(q.upper)-1] * q.upper[len(q.upper)-1] }

// definite is the share of its diagonal that a pivot must keep to be more than rounding.
const definite = 1e-15

// inverse returns (lower·lowerᵀ)⁻¹.
func inverse(lower []float64, p int) []float64 { return dense.Inverse(make([]float64, p*p), lower, p) }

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
