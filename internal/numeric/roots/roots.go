// Package roots solves an equation in one unknown, which gonum does not.
package roots

import "math"

// Between finds a root of f between a and b, where it has the given values of opposite sign,
// by false position with the Illinois rule. It stops when |f| is within a tolerance, or when
// the bracket is as narrow as rounding allows.
func Between(f func(float64) float64, a, b, atA, atB, tolerance float64) float64 {
	if atA == 0 {
		return a
	}
	for i := 0; i < 100 && math.Abs(atB) > tolerance && math.Abs(b-a) > 1e-14*math.Abs(b); i++ {
		c := b - atB*(b-a)/(atB-atA)
		atC := f(c)
		if atA /= 2; atC*atB < 0 {
			a, atA = b, atB
		}
		b, atB = c, atC
	}
	return b
}
