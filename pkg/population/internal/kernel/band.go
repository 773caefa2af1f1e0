package kernel

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Band is a square matrix whose row i is zero outside the columns from first[i] up to end[i].
type Band struct {
	rows       [][]float64
	first, end []int
}

func newBand(n int) *Band {
	return &Band{slices.Collect(slices.Chunk(make([]float64, n*n), n)), make([]int, n), make([]int, n)}
}

// NewGrowth gives the matrix whose row i says where the survivors of cell i go. For each cell,
// below gives the chance of ending below an edge.
func NewGrowth(cells int, below func(from int) func(edge int) float64) *Band {
	b := newBand(cells)
	for i, row := range b.rows {
		b.first[i], b.end[i] = Spread(row, below(i))
	}
	return b
}

// filled is the part of row i that may not be zero, and the same part of a vector.
func (b *Band) filled(i int, vector []float64) (row, part []float64) {
	return b.rows[i][b.first[i]:b.end[i]], vector[b.first[i]:b.end[i]]
}

// factor sets b to the LU factors of λI − diag(survival)·growth. That is an M-matrix exactly when λ
// exceeds the rate at which a cohort dwindles; it then needs no pivoting, and all its pivots are
// positive. The result says whether they were.
func (b *Band) factor(lambda float64, survival []float64, growth *Band) bool {
	for i, row := range b.rows {
		clear(row[b.first[i]:b.end[i]])
		chances, part := growth.filled(i, row)
		floats.ScaleTo(part, -survival[i], chances)
		row[i] += lambda
		b.first[i], b.end[i] = min(growth.first[i], i), max(growth.end[i], i+1)
		for k := b.first[i]; k < i; k++ {
			row[k] /= b.rows[k][k]
			floats.AddScaled(row[k+1:b.end[k]], -row[k], b.rows[k][k+1:b.end[k]])
			b.end[i] = max(b.end[i], b.end[k])
		}
		if !(row[i] > 0) {
			return false
		}
	}
	return true
}

// solve gives x with LU·x = y.
func (b *Band) solve(y []float64) []float64 {
	x := slices.Clone(y)
	for i, row := range b.rows {
		x[i] -= floats.Dot(row[b.first[i]:i], x[b.first[i]:i])
	}
	for i, row := range slices.Backward(b.rows) {
		x[i] = (x[i] - floats.Dot(row[i+1:b.end[i]], x[i+1:b.end[i]])) / row[i]
	}
	return x
}

// solveTransposed gives x with (LU)ᵀ·x = y.
func (b *Band) solveTransposed(y []float64) []float64 {
	x := slices.Clone(y)
	for i, row := range b.rows {
		x[i] /= row[i]
		floats.AddScaled(x[i+1:b.end[i]], -x[i], row[i+1:b.end[i]])
	}
	for i, row := range slices.Backward(b.rows) {
		floats.AddScaled(x[b.first[i]:i], -x[i], row[b.first[i]:i])
	}
	return x
}
