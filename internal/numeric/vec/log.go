package vec

import "math"

const (
	smallestNormal = 0x1p-1022
	rootHalf       = 0x3fe6a09e667f3bcd // the bits of √½
	logShift       = 1023<<52 - rootHalf
)

// Log sets dst to the logarithm of x, which may be dst, to within 2 units in the last place.
func Log(dst, x []float64) {
	x = x[:len(dst)]
	for i := logWide(dst, x); i < len(dst); i++ {
		dst[i] = LogOf(x[i])
	}
}

// LogOf is Log for one number. With v = 2^k·m and m between √½ and √2, it sums the
// series of log m = 2·atanh s, where s = (m − 1)/(m + 1).
func LogOf(v float64) float64 {
	if !(v > smallestNormal && v < math.MaxFloat64) {
		return math.Log(v)
	}
	bits := math.Float64bits(v) + logShift
	k, m := float64(int(bits>>52)-1023), math.Float64frombits(bits<<12>>12+rootHalf)
	f := m - 1
	s := f / (m + 1)
	z := s * s
	tail := z * (2.0/3 + z*(2.0/5+z*(2.0/7+z*(2.0/9+z*(2.0/11+z*(2.0/13+z*(2.0/15+z*(2.0/17+z*(2.0/19+z*(2.0/21))))))))))
	return f - s*(f-tail) + k*ln2
}
