package lindstrom

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// factor is a variance factor, evaluated a column at a time with the fitted values held.
type factor struct {
	shape *joint.Shape
	data  *joint.Variance
	x     []float64 // the standardised covariate
	share []float64 // constpower: the part of g that is the power
}

func (t *factor) load(values []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		t.x[i] = t.shape.Standardise(values[i])
	}
}

// subtract takes a power, exp or ident term from the log weights of rows lo to hi-1.
func (t *factor) subtract(theta, logWeight []float64, lo, hi int) {
	if t.shape.Kind != joint.Ident {
		floats.AddScaled(logWeight[lo:hi], -theta[t.shape.At], t.x[lo:hi])
		return
	}
	for i := lo; i < hi; i++ {
		if s := t.data.Strata[i]; s > 0 {
			logWeight[i] -= theta[t.shape.At+s-1]
		}
	}
}

// divide divides the weights of rows lo to hi-1 by a constpower term, and returns
// the sum of its logarithms, which it takes as a product to save computing each.
func (t *factor) divide(theta, weight []float64, lo, hi int) (sum float64) {
	share, offset, slope, product := t.share[lo:hi], theta[t.shape.At], theta[t.shape.At+1], 1.0
	for i, x := range t.x[lo:hi] {
		if share[i] = offset + slope*x; share[i] > joint.MaxExponent {
			share[i] = joint.MaxExponent
		}
	}
	vec.Exp(share, share)
	weight = weight[lo:hi]
	for i, e := range share {
		inverse := 1 / (1 + e)
		share[i], weight[i] = e*inverse, weight[i]*inverse
		if product *= 1 + e; product > 1e150 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// chain turns derivatives by each row's log g into derivatives by the parameters.
func (t *factor) chain(byLogG, gradient []float64) {
	own := gradient[t.shape.At : t.shape.At+t.shape.Size]
	clear(own)
	switch t.shape.Kind {
	case joint.ConstPower:
		var byOffset, bySlope float64
		for i, d := range byLogG {
			d *= t.share[i]
			byOffset, bySlope = byOffset+d, bySlope+d*t.x[i]
		}
		own[0], own[1] = byOffset, bySlope
	case joint.Power, joint.Exp:
		own[0] = floats.Dot(byLogG, t.x)
	default:
		for i, s := range t.data.Strata {
			if s > 0 {
				own[s-1] += byLogG[i]
			}
		}
	}
}
