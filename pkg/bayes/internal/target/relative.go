package target

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Relative is a positive fixed effect whose slopes, SDs and random effects are measured
// in proportion to it. Young animals fix only the product of Linf and K, for the
// population and for each group: a hyperbola in those, and a line in their logarithms.
//
// With ρ the fixed effect's ratio to its Size, a slope or an SD is ρ times what its x
// alone would give. A random effect is ρ·H(x), where H is close to Size·(exp(x/Size) − 1),
// so that the effect adds to the logarithm. Unlike that, H has no floor.
type Relative struct {
	// Base is the fixed effect's position. Its Transform and the SDs' must be exponentials,
	// and the slopes' the identity.
	Base        int
	Size        float64
	Slopes, SDs []int
}

// With E = exp(x/(stretch·Size)), H is Size·((1 + tail)·E − tail/E − 1), and H′(0) = 1.
const (
	tail    = 0.05
	stretch = 1 + 2*tail
)

// bending is a Relative at one point.
type bending struct {
	Relative
	logSize, logRatio, ratio float64
	effects                  []int
	slope, bend              []float64 // for each effect: H′, and H″/H′
}

func (m *Model) newBending(r Relative) bending {
	b := bending{Relative: r, logSize: math.Log(r.Size)}
	for _, t := range m.Terms {
		for k := range t.Size {
			for at := t.Effects + k; slices.Contains(r.SDs, t.Spread+k) && at < t.end(); at += t.Size {
				b.effects = append(b.effects, at)
			}
		}
	}
	b.slope, b.bend = make([]float64, len(b.effects)), make([]float64, len(b.effects))
	return b
}

// forward changes y, a copy of x: the slopes and SDs become what their Transforms take, and
// the effects H(x). It returns the log of the Jacobian, but for the effects' ρ, which
// cancels with that of their SDs.
func (b *bending) forward(y []float64) (logJacobian float64) {
	b.logRatio = y[b.Base] - b.logSize
	b.ratio = math.Exp(b.logRatio)
	for _, i := range b.SDs {
		y[i] += b.logRatio
	}
	for _, i := range b.Slopes {
		y[i] *= b.ratio
	}
	unit := 1 / (stretch * b.Size)
	for k, i := range b.effects {
		b.slope[k] = unit * y[i]
	}
	vec.Exp(b.slope, b.slope)
	product := 1.0
	for k, i := range b.effects {
		up, down := (1+tail)*b.slope[k], tail/b.slope[k]
		y[i], b.slope[k], b.bend[k] = b.Size*(up-down-1), (up+down)/stretch, unit*(up-down)/(up+down)
		if product *= b.slope[k]; product < 1e-50 || product > 1e50 {
			logJacobian, product = logJacobian+math.Log(product), 1
		}
	}
	return logJacobian + math.Log(product) + float64(len(b.Slopes))*b.logRatio
}

// scale turns the effects H(x) into their values.
func (b *bending) scale(values []float64) {
	for _, i := range b.effects {
		values[i] *= b.ratio
	}
}

// reverseScale turns a gradient by the effects' values into one by y.
func (b *bending) reverseScale(values, gradient []float64) {
	for _, i := range b.effects {
		gradient[b.Base] += gradient[i] * values[i]
		gradient[i] *= b.ratio
	}
}

// reverse turns a gradient by y into one by x.
func (b *bending) reverse(y, gradient []float64) {
	for _, i := range b.SDs {
		gradient[b.Base] += gradient[i]
	}
	for _, i := range b.Slopes {
		gradient[b.Base] += gradient[i] * y[i]
		gradient[i] *= b.ratio
	}
	for k, i := range b.effects {
		gradient[i] *= b.slope[k]
	}
}

// addJacobian adds the gradient of what forward returned.
func (b *bending) addJacobian(gradient []float64) {
	gradient[b.Base] += float64(len(b.Slopes))
	for k, i := range b.effects {
		gradient[i] += b.bend[k]
	}
}

// Straighten turns the values of the effects in x into their x, where every ρ is 1.
func (m *Model) Straighten(x []float64) {
	for _, r := range m.Relatives {
		for _, i := range m.newBending(r).effects {
			whole := 1 + x[i]/r.Size
			x[i] = stretch * r.Size * math.Log((whole+math.Sqrt(whole*whole+4*tail*(1+tail)))/(2+2*tail))
		}
	}
}
