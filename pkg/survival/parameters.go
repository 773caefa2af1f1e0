package survival

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Parameters holds one number for each parameter of the curve: its value, or a
// standard error, limit or p-value.
type Parameters struct {
	Smax float64 // survival at the peak
	Vopt float64 // density at the peak
	B0   float64 // how sharply survival falls away from the peak
	B1   float64 // asymmetry: negative when it falls faster towards low density
}

// ParameterNames returns smax, Vopt, b0 and b1, the order of [Parameters.Values].
func ParameterNames() [4]string { return [4]string{"smax", "Vopt", "b0", "b1"} }

// Values returns smax, Vopt, b0 and b1.
func (p Parameters) Values() [4]float64 { return [4]float64{p.Smax, p.Vopt, p.B0, p.B1} }

func parameters(v [4]float64) Parameters { return Parameters{v[0], v[1], v[2], v[3]} }

func unknown() Parameters { return Parameters{math.NaN(), math.NaN(), math.NaN(), math.NaN()} }

// At returns survival at density v.
func (p Parameters) At(v float64) float64 {
	d := v - p.Vopt
	return p.Smax - p.B0*(1+p.B1*d)*d*d
}

// Cubic returns the curve as β0 + β1·V + β2·V² + β3·V³.
func (p Parameters) Cubic() [4]float64 {
	v, c := p.Vopt, p.B0*p.B1
	return [4]float64{p.At(0), v * (2*p.B0 - 3*c*v), 3*c*v - p.B0, -c}
}

// FromCubic is the inverse of [Parameters.Cubic], the paper's equation 2a. It
// reports false, with NaN for each parameter, if the cubic has no local maximum.
func FromCubic(beta [4]float64) (Parameters, bool) {
	root := math.Sqrt(beta[2]*beta[2] - 3*beta[1]*beta[3])
	v := beta[1] / (root - beta[2])
	if beta[2] > 0 { // the same number, in the form that does not cancel
		v = -(beta[2] + root) / (3 * beta[3])
	}
	if !(root > 0) || math.IsNaN(v) || math.IsInf(v, 0) {
		return unknown(), false
	}
	return Parameters{beta[0] + v*(beta[1]+v*(beta[2]+v*beta[3])), v, root, -beta[3] / root}, true
}

// peakOf reads the parameters from the curve's expansion about its peak, which
// for a cubic is equations 2a and 2b together.
func peakOf(curve polyfit.Curve) (Parameters, bool) {
	v, ok := curve.Peak()
	if !ok {
		return unknown(), false
	}
	c := curve.Around(v)
	p := Parameters{Smax: c[0], Vopt: v, B0: -c[2]}
	if len(c) > 3 {
		p.B1 = c[3] / c[2]
	}
	return p, true
}

// gradients gives the derivatives of the parameters by the first coefficients c of
// the curve's expansion about its peak; quartic is c4. A change dc1 moves the peak
// by -dc1/(2·c2), and each c[j] then changes by (j+1)·c[j+1] times that move.
// With only three coefficients there is none for b1.
func (p Parameters) gradients(quartic float64, coefficients int) [][]float64 {
	c2, c3 := -p.B0, -p.B0*p.B1
	move := -1 / (2 * c2)
	return [][]float64{{1}, {0, move}, {0, -3 * c3 * move, -1},
		{0, (4*quartic - 3*p.B1*c3) * move / c2, -p.B1 / c2, 1 / c2}}[:min(coefficients, 4)]
}

// variance is gᵀCg, for a covariance of order n and a g that may stop short of it.
func variance(g, covariance []float64, n int) (sum float64) {
	for j, v := range g {
		sum += v * floats.Dot(g, covariance[j*n:][:len(g)])
	}
	return sum
}

// standardErrors applies the delta method to the expansion about the peak, and
// to the link that carries the curve to survival.
func standardErrors(curve polyfit.Curve, vopt float64, l link) Parameters {
	covariance, n := curve.CovarianceAround(vopt), len(curve.Scaled)
	if covariance == nil {
		return unknown()
	}
	c, se := append(curve.Around(vopt), 0, 0), unknown().Values()
	gradients := Parameters{B0: -c[2], B1: c[3] / c[2]}.gradients(c[4], n)
	slope, bend := l.slopes(c[0])
	floats.Scale(slope, gradients[2])
	gradients[0][0], gradients[2][0] = slope, -c[2]*bend
	for k, g := range gradients {
		se[k] = math.Sqrt(variance(g, covariance, n))
	}
	return parameters(se)
}
