package mixed

import "math"

// The likelihood factors a tiny matrix for each group, thousands of times a
// fit. These routines do so in place, on slices stored by rows, where gonum's
// checks and condition estimates would cost more than the arithmetic.

// cholesky replaces the lower triangle of a, n×n, by L with LL' = a, and returns
// log|a|. It fails on a pivot below the fraction tolerance of its diagonal element.
func cholesky(a []float64, n int, tolerance float64) (logDet float64, ok bool) {
	product := 1.0
	for i := range n {
		row := a[i*n : i*n+i+1]
		for j := range i {
			row[j] = (row[j] - dot(row[:j], a[j*n:])) / a[j*n+j]
		}
		pivot := row[i] - dot(row[:i], row)
		if !(pivot > tolerance*row[i] && pivot < math.MaxFloat64) {
			return 0, false
		}
		row[i] = math.Sqrt(pivot)
		if product *= pivot; product > 1e100 || product < 1e-100 {
			logDet, product = logDet+math.Log(product), 1
		}
	}
	return logDet + math.Log(product), true
}

// forward replaces x by L⁻¹x.
func forward(l, x []float64) {
	n := len(x)
	for i := range x {
		x[i] = (x[i] - dot(x[:i], l[i*n:])) / l[i*n+i]
	}
}

// backward replaces x by L'⁻¹x.
func backward(l, x []float64) {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		x[i] /= l[i*n+i]
		addScaled(x[:i], -x[i], l[i*n:])
	}
}

// dot and addScaled use as many elements of their last argument as the first has.
func dot(a, b []float64) float64 {
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func addScaled(dst []float64, factor float64, x []float64) {
	for i := range dst {
		dst[i] += factor * x[i]
	}
}

// times sets dst to the product of the matrix a and x.
func times(dst, a, x []float64) {
	for i := range dst {
		dst[i] = dot(x, a[i*len(x):])
	}
}

// timesTransposed sets dst to the product of a' and x.
func timesTransposed(dst, a, x []float64) {
	clear(dst)
	for i, v := range x {
		addScaled(dst, v, a[i*len(dst):])
	}
}

// part returns the i-th of the runs of n elements in s.
func part(s []float64, i, n int) []float64 { return s[i*n : (i+1)*n] }

// flush rounds a vanishing number to zero. gonum's eigenvalue routine panics when
// it rescales a block of a matrix that is smaller than about 1e-122.
func flush(v float64) float64 {
	if math.Abs(v) < 1e-30 {
		return 0
	}
	return v
}
