// Package nuts is the no-U-turn sampler (Hoffman and Gelman 2014), with the
// multinomial choice of draw and generalised turning rule of Betancourt (2017).
//
// It sees only a log density and its gradient on an unconstrained vector. The
// parts are the leapfrog, its refinement where the density is narrow, the tree of steps that makes one draw,
// the metric and its bend, the adaptation of the step size, and the warm-up that tunes several chains together.
package nuts

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Density returns the log density at x, up to a constant, and fills gradient. At an
// impossible point it returns NaN or −Inf, and a trajectory that cannot avoid one has diverged.
type Density func(x, gradient []float64) float64

// point is a position in the space that the metric whitens.
type point struct {
	position, gradient []float64
	logDensity         float64
}

func newPoint(n int) point { return point{position: make([]float64, n), gradient: make([]float64, n)} }

func (p *point) set(from *point) {
	copy(p.position, from.position)
	copy(p.gradient, from.gradient)
	p.logDensity = from.logDensity
}

// particle is a point in motion, with unit mass.
type particle struct {
	point
	momentum []float64
}

func newParticle(n int) particle { return particle{newPoint(n), make([]float64, n)} }

// leapfrog moves the particle by one step, backwards in time if step is negative.
func (p *particle) leapfrog(density Density, step float64) {
	floats.AddScaled(p.momentum, step/2, p.gradient)
	floats.AddScaled(p.position, step, p.momentum)
	p.logDensity = density(p.position, p.gradient)
	floats.AddScaled(p.momentum, step/2, p.gradient)
}

// energy is the Hamiltonian, and infinite at an impossible point.
func (p *particle) energy() float64 {
	if e := floats.Dot(p.momentum, p.momentum)/2 - p.logDensity; e-e == 0 {
		return e
	}
	return math.Inf(1)
}
