// Package dense is linear algebra on small matrices, stored by rows in flat slices.
//
// A fit factors a tiny matrix for each group thousands of times, and a permutation
// test solves millions of systems of four unknowns. These routines work in place,
// where gonum's checks and condition estimates would cost more than the arithmetic.
package dense

import "math"

// Dot is the product of a and as many elements of b.
func Dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// AddScaled adds factor·x to dst, using as many elements of x as dst has.
func AddScaled(dst []float64, factor float64, x []float64) {
	for i := range dst {
		dst[i] += factor * x[i]
	}
}

// Times sets dst to the product of the matrix a and x.
func Times(dst, a, x []float64) {
	for i := range dst {
		dst[i] = Dot(x, a[i*len(x):])
	}
}

// TimesTransposed sets dst to the product of a' and x.
func TimesTransposed(dst, a, x []float64) {
	clear(dst)
	for i, v := range x {
		AddScaled(dst, v, a[i*len(dst):])
	}
}

// Part returns the i-th of the runs of n elements in s: a row, or one of many matrices.
func Part[T float64 | int32](s []T, i, n int) []T { return s[i*n : (i+1)*n] }

// Triangle is the number of elements in the lower triangle of a matrix of order n.
func Triangle(n int) int { return n * (n + 1) / 2 }

// Packed is the position of element i, j of a symmetric matrix whose lower triangle is stored by rows.
func Packed(i, j int) int { return Triangle(max(i, j)) + min(i, j) }

// Flush rounds a vanishing number to zero. gonum's eigenvalue routine panics when
// it rescales a block of a matrix that is smaller than about 1e-122.
func Flush(v float64) float64 {
	if math.Abs(v) < 1e-30 {
		return 0
	}
	return v
}
