package polyfit

import (
	"math"
	"slices"
)

// Scale maps the range of a variable to [-1, 1].
type Scale struct{ Min, Max float64 }

// In maps a value in the data's units to the scale.
func (s Scale) In(v float64) float64 { return (v - s.mid()) / s.half() }

// Out maps a scaled value back to the data's units.
func (s Scale) Out(z float64) float64 { return s.mid() + z*s.half() }

func (s Scale) mid() float64  { return s.Max/2 + s.Min/2 }
func (s Scale) half() float64 { return s.Max/2 - s.Min/2 }

// Curve is a polynomial, kept on the scale where it was fitted because its
// coefficients lose digits in the data's units. The zero Curve is NaN everywhere.
type Curve struct {
	// Scaled holds the coefficients of scaled y on scaled x, constant first.
	Scaled []float64
	// Covariance is that of Scaled, row by row, and nil when it is not known.
	Covariance []float64
	// X and Y are the observed ranges.
	X, Y Scale
}

// At returns the height of the curve at x.
func (c Curve) At(x float64) float64 {
	if len(c.Scaled) == 0 {
		return math.NaN()
	}
	return c.Y.Out(horner(c.Scaled, c.X.In(x)))
}

// SE returns the standard error of the height at x.
func (c Curve) SE(x float64) float64 {
	powers := make([]float64, len(c.Scaled))
	fillPowers(powers, c.X.In(x))
	return math.Sqrt(quadratic(c.Covariance, powers)) * c.Y.half()
}

// Coefficients returns the polynomial in the data's units, constant first.
func (c Curve) Coefficients() []float64 { return c.Around(0) }

// Around returns the polynomial in powers of (x - centre), constant first.
func (c Curve) Around(centre float64) []float64 {
	out := c.unscale(slices.Clone(c.Scaled), centre)
	if len(out) > 0 {
		out[0] += c.Y.mid()
	}
	return out
}

// CovarianceAround returns the covariance of [Curve.Around], row by row, or nil
// when it is not known.
func (c Curve) CovarianceAround(centre float64) []float64 {
	p := len(c.Scaled)
	if len(c.Covariance) != p*p || p == 0 {
		return nil
	}
	out := slices.Clone(c.Covariance)
	for range 2 { // T·C·Tᵀ: transform the rows, transpose, and again
		for j := range p {
			c.unscale(out[j*p:(j+1)*p], centre)
		}
		for j := range p {
			for k := range j {
				out[j*p+k], out[k*p+j] = out[k*p+j], out[j*p+k]
			}
		}
	}
	return out
}

func (c Curve) unscale(beta []float64, centre float64) []float64 {
	shift(beta, c.X.In(centre))
	unit := c.Y.half()
	for j := range beta {
		beta[j] *= unit
		unit /= c.X.half()
	}
	return beta
}

// Peak returns the x of the highest local maximum within the observed range,
// and whether there is one.
func (c Curve) Peak() (x float64, ok bool) {
	if len(c.Scaled) < 3 {
		return math.NaN(), false
	}
	x, top := math.NaN(), math.Inf(-1)
	for _, z := range turningPoints(c.Scaled, -1, 1) {
		// Rounding leaves a straight line with a curvature near 1e-16.
		if f, _, bend := derivatives(c.Scaled, z); bend < -1e-9 && f > top {
			x, top, ok = c.X.Out(z), f, true
		}
	}
	return x, ok
}

func horner(c []float64, x float64) float64 {
	f := 0.0
	for j := len(c) - 1; j >= 0; j-- {
		f = f*x + c[j]
	}
	return f
}

// derivatives returns a polynomial's value and first two derivatives.
func derivatives(c []float64, x float64) (f, slope, bend float64) {
	if len(c) == 4 {
		a := c[3] * x
		return ((a+c[2])*x+c[1])*x + c[0], (3*a+2*c[2])*x + c[1], 6*a + 2*c[2]
	}
	for j := len(c) - 1; j >= 0; j-- {
		bend = bend*x + slope
		slope = slope*x + f
		f = f*x + c[j]
	}
	return f, slope, 2 * bend
}

// shift rewrites c in place in powers of (x - centre).
func shift(c []float64, centre float64) {
	for i := range c {
		for j := len(c) - 2; j >= i; j-- {
			c[j] += centre * c[j+1]
		}
	}
}

func fillPowers(dst []float64, x float64) {
	power := 1.0
	for j := range dst {
		dst[j] = power
		power *= x
	}
}

// swing is the largest |f| between lo and hi.
func swing(c []float64, lo, hi float64) float64 {
	top := max(math.Abs(horner(c, lo)), math.Abs(horner(c, hi)))
	for _, z := range turningPoints(c, lo, hi) {
		top = max(top, math.Abs(horner(c, z)))
	}
	return top
}
