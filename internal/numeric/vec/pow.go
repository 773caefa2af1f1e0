package vec

import "math"

// Pow sets dst to a to the power b, either of which may be dst. A fractional power of a
// positive number is exp(b·log a), whose relative error is a few roundings of b·log a.
func Pow(dst, a, b []float64) {
	var part [64]float64
	for lo := 0; lo < len(dst); lo += len(part) {
		powers := part[:min(len(part), len(dst)-lo)]
		Log(powers, a[lo:])
		Mul(powers, powers, b[lo:])
		Exp(powers, powers)
		for i, power := range powers {
			if x, y := a[lo+i], b[lo+i]; !fractional(x, y) {
				power = math.Pow(x, y)
			}
			dst[lo+i] = power
		}
	}
}

// PowOf is Pow for one number.
func PowOf(a, b float64) float64 {
	if fractional(a, b) {
		return ExpOf(b * LogOf(a))
	}
	return math.Pow(a, b)
}

func fractional(a, b float64) bool { return a > 0 && a != 1 && b != math.Trunc(b) }
