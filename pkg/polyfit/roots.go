package polyfit

import "math"

// rootFinder finds every real root at which a polynomial changes sign. Between
// the roots of its derivative a polynomial is monotone, so working up from the
// last derivative brackets them all.
type rootFinder struct{ ladder, roots, next []float64 }

// newRootFinder makes room for polynomials of up to size coefficients.
func newRootFinder(size int) rootFinder {
	room := make([]float64, size*size+2*size)
	return rootFinder{room[2*size:], room[:0:size], room[size : size : 2*size]}
}

// find returns the roots between lo and hi in rising order, valid until the next call.
func (r rootFinder) find(c []float64, lo, hi float64) []float64 {
	size := len(c)
	copy(r.ladder, c)
	for k := 1; k < size-1; k++ {
		for j := range size - k {
			r.ladder[k*size+j] = float64(j+1) * r.ladder[(k-1)*size+j+1]
		}
	}
	roots, next := r.roots, r.next
	for k := size - 2; k >= 0; k-- {
		poly := r.ladder[k*size : (k+1)*size-k]
		a, fa := lo, horner(poly, lo)
		for _, b := range append(roots, hi) {
			fb := horner(poly, b)
			if (fa < 0) != (fb < 0) {
				next = append(next, bracketed(poly, a, b, fa, fb))
			}
			a, fa = b, fb
		}
		roots, next = next, roots[:0]
	}
	return roots
}

// bracketed is Newton's method, bisecting whenever a step leaves [a, b].
func bracketed(c []float64, a, b, fa, fb float64) float64 {
	x, tolerance := a+(b-a)*fa/(fa-fb), 1e-10*(b-a)
	for range 100 {
		f, slope, _ := derivatives(c, x)
		if f == 0 {
			break
		}
		if (f < 0) == (fa < 0) {
			a = x
		} else {
			b = x
		}
		step := f / slope
		if math.Abs(step) <= tolerance {
			return x - step
		}
		if x -= step; !(x > a && x < b) {
			x = (a + b) / 2
		}
	}
	return x
}

func turningPoints(c []float64, lo, hi float64) []float64 {
	slope := make([]float64, len(c)-1)
	for j := range slope {
		slope[j] = float64(j+1) * c[j+1]
	}
	return newRootFinder(len(slope)).find(slope, lo, hi)
}
