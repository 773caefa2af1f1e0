package polyfit

import "math"

// projector finds the point of a polynomial f nearest to (x, y): the t that
// minimises g(t) = ratio·(x - t)² + (y - f(t))².
type projector struct {
	taylor, stationary []float64
	roots              rootFinder
}

func newProjector(p int) projector {
	return projector{make([]float64, p), make([]float64, 2*p-2), newRootFinder(2*p - 2)}
}

// footTolerance is the last Newton step of a foot, whose error is then its square.
const footTolerance = 1e-5

// nearest starts Newton's method from t. Its foot may be only a local minimum,
// so it stands only when proved nearest; otherwise every foot is examined.
func (pr *projector) nearest(beta []float64, x, y, ratio, t float64) float64 {
	for range 12 {
		f, slope, bend := derivatives(beta, t)
		r := y - f
		curvature := ratio + slope*slope - r*bend
		if !(curvature > 0) {
			break
		}
		step := (ratio*(x-t) + r*slope) / curvature
		t += step
		if math.Abs(step)*(1+math.Abs(slope)) < footTolerance {
			if pr.proved(beta, x, y, ratio, t) {
				return t
			}
			break
		}
	}
	return pr.search(beta, x, y, ratio, t)
}

// proved reports whether the stationary point t is surely the nearest. Write
// f(t+u) = f(t) + u·h(u) and h(u) = f′(t) + u·k(u). With r = y - f(t),
//
//	g(t+u) - g(t) = u²·(ratio + h(u)² - 2r·k(u)),
//
// so it is enough that the bracket is positive wherever a nearer point could
// lie, which is within √(g(t)/ratio) of x.
func (pr *projector) proved(beta []float64, x, y, ratio, t float64) bool {
	if len(beta) == 2 {
		return true
	}
	c := pr.taylor
	copy(c, beta)
	shift(c, t)
	r, dx := y-c[0], x-t
	far := math.Abs(dx) + math.Sqrt(dx*dx+r*r/ratio)
	wobble := 0.0 // bounds |k(u) - k(0)|
	for j := len(c) - 1; j >= 3; j-- {
		wobble = (wobble + math.Abs(c[j])) * far
	}
	h := max(0, math.Abs(c[1])-far*(math.Abs(c[2])+wobble))
	return ratio+h*h > 2*(r*c[2]+math.Abs(r)*wobble)
}

// search compares every root of g′ within reach of x.
func (pr *projector) search(beta []float64, x, y, ratio, t float64) float64 {
	c := pr.taylor
	copy(c, beta)
	shift(c, x)
	c[0] -= y
	distance := func(u float64) float64 {
		r := horner(c, u)
		return ratio*u*u + r*r
	}
	clear(pr.stationary)
	for j, a := range c {
		for k := 1; k < len(c); k++ {
			pr.stationary[j+k-1] += a * float64(k) * c[k]
		}
	}
	pr.stationary[1] += ratio
	best, least := 0.0, distance(0)
	if d := distance(t - x); d < least {
		best, least = t-x, d
	}
	reach := 1.001 * math.Sqrt(least/ratio)
	least *= 1 + 1e-12 // a true root wins a tie with the starting point
	for _, u := range pr.roots.find(pr.stationary, -reach, reach) {
		if d := distance(u); d < least {
			best, least = u, d
		}
	}
	return x + best
}
