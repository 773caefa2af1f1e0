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
// best density. The threshold is 0 if a sparse population grows, and the capacity infinite if a
// crowded one does. If it grows at no density, the threshold is infinite and the capacity 0.
func Equilibria(r0 func(density float64) float64, greatest float64) (threshold, capacity float64) {
	density := func(rung float64) float64 { return greatest * math.Pow(10, rung/rungsPerTenfold) }
	// The excess has the sign of λ − 1, and stays finite where R0 does not.
	excess := func(rung float64) float64 { return 1 - 2/(1+r0(density(rung))) }
	peak, height := summit(excess)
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

// summit finds the highest rung up to the greatest density observed, and climbs further only while
// the curve rises: a polynomial may turn up again where there are no data. If that rung is not
// above zero, a peak between the rungs may still be.
func summit(f func(rung float64) float64) (rung, height float64) {
	height = math.Inf(-1)
	try := func(at float64) {
		if value := f(at); value > height {
			rung, height = at, value
		}
	}
	for at := -float64(rungsBelow); at <= 0 || at == rung+1 && at <= rungsAbove; at++ {
		try(at)
	}
	for step := 0.5; !(height > 0) && step > 1e-3; step /= 2 {
		centre := rung
		try(centre - step)
		try(centre + step)
	}
	return rung, height
}
