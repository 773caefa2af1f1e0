package nuts

import "math"

const (
	// tolerance is the most that one step may change the energy.
	tolerance = 2
	// maxPieces is the most leapfrogs in a step. Where they do not serve, the trajectory has diverged.
	maxPieces = 128
)

// stepper cuts a step into as few leapfrogs, 1, 2, 4 and so on, as keep its energy. So a
// narrow part of the density slows the sampler only while it is there.
type stepper struct {
	density     Density
	from, trial particle
}

func newStepper(n int, density Density) stepper {
	return stepper{density: density, from: newParticle(n), trial: newParticle(n)}
}

// step moves p, and gives the number of pieces, or 0 if none would do. The step may be
// part of a trajectory only if it is reversible: the way back would take as many pieces.
func (s *stepper) step(p *particle, length float64) (pieces int, reversible bool) {
	s.from, *p = *p, s.from
	for pieces = 1; !s.try(p, &s.from, length, pieces); pieces *= 2 {
		if pieces == maxPieces {
			return 0, false
		}
	}
	for fewer := pieces / 2; fewer > 0; fewer /= 2 {
		if s.try(&s.trial, p, -length, fewer) {
			return pieces, false
		}
	}
	return pieces, true
}

// try sets p to the end of a step in so many pieces, and reports whether it kept its energy.
func (s *stepper) try(p, from *particle, length float64, pieces int) bool {
	p.set(&from.point)
	copy(p.momentum, from.momentum)
	for range pieces {
		if p.leapfrog(s.density, length/float64(pieces)); !(p.logDensity > math.Inf(-1)) {
			return false
		}
	}
	return math.Abs(p.energy()-from.energy()) <= tolerance
}
