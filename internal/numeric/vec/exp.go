package vec

import "math"

const (
	ln2      = math.Ln2
	steps    = 256
	stepHigh = 0x1.62e42fefp-9 // ln 2/steps, short enough that a multiple of it is exact
	stepLow  = ln2/steps - stepHigh
	rounder  = 0x1.8p52 // adding it leaves the nearest integer in the low bits
)

// powers holds 2^(j/steps).
var powers = func() (table [steps]float64) {
	for j := range table {
		table[j] = math.Exp2(float64(j) / steps)
	}
	return table
}()

// Exp sets dst to the exponential of x, which may be dst, to within 3 units in
// the last place. It is Tang's (1989) table method, x = k·ln 2/steps + r, and is
// over twice as quick as calls of math.Exp, which cannot overlap.
func Exp(dst, x []float64) {
	x = x[:len(dst)]
	for i := expWide(dst, x); i < len(dst); i++ {
		dst[i] = ExpOf(x[i])
	}
}

// ExpOf is Exp for one number.
func ExpOf(v float64) float64 {
	if !(v > -700 && v < 700) {
		return math.Exp(v)
	}
	shifted := v*(steps/ln2) + rounder
	k, bits := shifted-rounder, math.Float64bits(shifted)
	r := v - k*stepHigh - k*stepLow
	scale := math.Float64frombits(math.Float64bits(powers[bits%steps]) + bits/steps<<52)
	square := r * r
	return scale + scale*(r+square*(1.0/2+r*(1.0/6)+square*(1.0/24)))
}
