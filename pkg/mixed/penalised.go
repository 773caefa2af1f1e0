package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/vec"
)

// effects is a value of the fixed effects followed by every group's u.
type effects []float64

// penalisedStep minimises ‖whitened residuals‖² + ‖u‖² over β and u by
// Gauss-Newton, holding L and the weights. The linear model must be solved on
// entry; on return the rows are linearised at the new effects. It reports whether
// the remaining step, in standard errors, fell below tolerance.
func (f *fitter) penalisedStep(tolerance float64) bool {
	lk := f.lk
	variance := lk.penalised / lk.freedom()
	value := f.firstStep(variance)
	clear(lk.damping)
	defer func() { lk.anchor = nil }()
	for range 60 {
		lk.anchor = f.here[lk.p:]
		if math.IsInf(value, 1) || !lk.solve(lk.b) {
			return false
		}
		promised := f.direction()
		if promised < tolerance*tolerance*variance {
			return true
		}
		next, ok := f.lineSearch(value, promised)
		if !ok {
			f.moveTo(f.here)
			return false
		}
		value = next
	}
	return false
}

// firstStep leaves the current effects, which the new L may be unable to
// express, for the linear model's solution; or, if that is a poor guide, for the
// nearest effects that L can express.
func (f *fitter) firstStep(variance float64) float64 {
	lk, p, q := f.lk, f.lk.p, f.lk.q
	expected := lk.penalised
	copy(f.next, f.beta)
	for g := range lk.Sizes {
		u, a := part(f.next[p:], g, q), part(lk.factor, g, q*q)
		times(lk.work[0], lk.ofGroup(g), part(lk.b, g, q))
		timesTransposed(u, lk.l, lk.work[0])
		forward(a, u)
		backward(a, u)
	}
	copy(f.here, lk.delta)
	backward(lk.basis, f.here[:p])
	floats.Add(f.here[:p], f.beta)
	copy(f.here[p:], lk.u)
	bold := f.moveTo(f.here)
	if bold < expected+variance {
		return bold
	}
	cautious := f.moveTo(f.next)
	if math.IsInf(min(bold, cautious), 1) {
		clear(f.next[p:])
		cautious = f.moveTo(f.next)
	}
	if cautious <= bold {
		f.here, f.next = f.next, f.here
		return cautious
	}
	return f.moveTo(f.here)
}

// moveTo linearises the rows at e and returns the penalised sum of squares.
func (f *fitter) moveTo(e effects) float64 {
	lk := f.lk
	u := e[lk.p:]
	copy(f.beta, e)
	for g := range lk.Sizes {
		times(part(lk.b, g, lk.q), lk.l, part(u, g, lk.q))
	}
	lk.linearise(f.beta, lk.b)
	if !lk.cross() {
		return math.Inf(1)
	}
	return lk.rss() + dot(u, u)
}

// direction sets the Gauss-Newton step and returns the fall it promises, as a
// product of step and gradient, which stays accurate when both are tiny.
func (f *fitter) direction() float64 {
	lk, p := f.lk, f.lk.p
	promised := dot(lk.delta, lk.shared[p*(p+1):])
	copy(f.step, lk.delta)
	backward(lk.basis, f.step[:p])
	floats.SubTo(f.step[p:], lk.u, f.here[p:])
	for g := range lk.Sizes {
		promised += f.slopeAlongStep(g, f.here)
	}
	return promised
}

// slopeAlongStep is half the rate at which the sum of squares falls as one group's
// u follows the step, when the rows are linearised at e.
func (f *fitter) slopeAlongStep(g int, e effects) float64 {
	lk, p, q := f.lk, f.lk.p, f.lk.q
	slope := lk.work[0]
	timesTransposed(slope, lk.l, part(lk.ofGroup(g), q+p, q))
	addScaled(slope, -1, e[p+g*q:])
	return dot(slope, f.step[p+g*q:])
}

// redamp estimates, from the slopes after a full step, the curvature that
// Gauss-Newton leaves out of each group. Among many small groups a few always
// overshoot, and would otherwise hold every step to a fraction of its length.
func (f *fitter) redamp() {
	lk := f.lk
	for g, damping := range lk.damping {
		step := part(f.step[lk.p:], g, lk.q)
		if missing := damping - f.slopeAlongStep(g, f.next)/dot(step, step); !vec.NotFinite(missing) {
			lk.damping[g] = min(max(missing, damping/4), 4*damping+2)
		}
	}
}

// lineSearch moves along the step, shortening it to the minimum of a parabola
// when the fall is much less than promised.
func (f *fitter) lineSearch(value, promised float64) (float64, bool) {
	for t := 1.0; t > 1e-8; {
		floats.AddScaledTo(f.next, f.here, t, f.step)
		next := f.moveTo(f.next)
		noise := 1e-13 * value
		enough := value-next > 0.5*t*promised-noise
		if t == 1 && !math.IsInf(next, 1) && (!enough || floats.Max(f.lk.damping) > 0) {
			f.redamp()
		}
		if enough {
			f.here, f.next = f.next, f.here
			return next, true
		}
		t = max(t*t*promised/(next-value+2*t*promised), t/10)
	}
	return value, false
}
