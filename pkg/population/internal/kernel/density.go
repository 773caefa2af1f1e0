package kernel

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/roots"
)

// The search for equilibria runs on a ladder of densities, from a thousandth of the greatest that
// was observed to ten times it. Beyond those a fitted curve says nothing.
const (
	rungsBelow, rungsAbove = 30, 10
	rungsPerTenfold        = 10
)

// Equilibria finds the densities at which a population just replaces itself, on either side of the
// peak that is nearest to the usual density. The threshold is 0 if a sparse population grows, and the capacity infinite if a
// crowded one does. If it grows at no density, the threshold is infinite and the capacity 0.
func Equilibria(r0 func(density float64) float64, usual, greatest float64) (threshold, capacity float64) {
	density := func(rung float64) float64 { return greatest * math.Pow(10, rung/rungsPerTenfold) }
	// The excess has the sign of λ − 1, and stays finite where R0 does not.
	excess := func(rung float64) float64 { return 1 - 2/(1+r0(density(rung))) }
	peak, height := summit(excess, max(rungsPerTenfold*math.Log10(usual/greatest), -rungsBelow))
	if !(height > 0) {
		return math.Inf(1), 0
	}
	crossing := func(step, none float64) float64 {
		for rung, inside := peak, height; rung > -rungsBelow && step < 0 || rung < rungsAbove && step > 0; rung += step {
			outside := excess(rung + step)
			if outside <= 0 {
				return density(roots.Between(excess, rung, rung+step, inside, outside, 1e-10))
			}
			inside = outside
		}
		return none
	}
	return crossing(-1, 0), crossing(1, math.Inf(1))
}

// summit climbs from a rung until it is above zero, towards the nearest peak and not to the highest: a polynomial may turn up
// again where there are hardly any data. Only if that peak is below zero does it look at the other
// rungs up to the greatest density observed.
func summit(f func(rung float64) float64, start float64) (rung, height float64) {
	rung, height = start, f(start)
	try := func(at float64) bool {
		if at < -rungsBelow || at > rungsAbove {
			return false
		}
		value := f(at)
		if value > height {
			rung, height = at, value
		}
		return rung == at
	}
	climb := func() {
		for step := 1.0; !(height > 0) && step > 1e-3; {
			if !try(rung-step) && !try(rung+step) {
				step /= 2
			}
		}
	}
	climb()
	for at := 0.0; !(height > 0) && at >= -rungsBelow; at-- {
		try(at)
	}
	climb()
	return rung, height
}
