package lindstrom

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// effects is a value of the fixed effects followed by every group's u.
type effects []float64

// penalisedStep minimises ‖whitened residuals‖² + ‖u‖² over β and u by
// Gauss-Newton, holding L and the weights. The linear model must be solved on
// entry; on return the rows are linearised at the new effects. It reports whether
// the remaining step, in standard errors, fell below tolerance.
func (f *fitter) penalisedStep(tolerance float64) bool {
	lk := f.lk
	variance := lk.lin.penalised / lk.lin.freedom()
	value := f.firstStep(variance)
	clear(lk.lin.damping)
	defer func() { lk.lin.anchor = nil }()
	for range 60 {
		lk.lin.anchor = f.here[lk.p:]
		if math.IsInf(value, 1) || !lk.lin.solve(lk.b) {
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
	expected := lk.lin.penalised
	copy(f.next, f.beta)
	for g := range lk.rows.sizes {
		u, a := dense.Part(f.next[p:], g, q), dense.Part(lk.lin.factor, g, q*q)
		dense.Times(lk.lin.work[0], lk.rows.ofGroup(g), dense.Part(lk.b, g, q))
		dense.TimesTransposed(u, lk.lin.l, lk.lin.work[0])
		dense.Forward(a, u)
		dense.Backward(a, u)
	}
	copy(f.here, lk.lin.delta)
	dense.Backward(lk.rows.basis, f.here[:p])
	floats.Add(f.here[:p], f.beta)
	copy(f.here[p:], lk.lin.u)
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
	for g := range lk.rows.sizes {
		dense.Times(dense.Part(lk.b, g, lk.q), lk.lin.l, dense.Part(u, g, lk.q))
	}
	lk.rows.linearise(f.beta, lk.b)
	if !lk.rows.cross() {
		return math.Inf(1)
	}
	return lk.rows.rss() + dense.Dot(u, u)
}

// direction sets the Gauss-Newton step and returns the fall it promises, as a
// product of step and gradient, which stays accurate when both are tiny.
func (f *fitter) direction() float64 {
	lk, p := f.lk, f.lk.p
	promised := dense.Dot(lk.lin.delta, lk.rows.shared[p*(p+1):])
	copy(f.step, lk.lin.delta)
	dense.Backward(lk.rows.basis, f.step[:p])
	floats.SubTo(f.step[p:], lk.lin.u, f.here[p:])
	for g := range lk.rows.sizes {
		promised += f.slopeAlongStep(g, f.here)
	}
	return promised
}

// slopeAlongStep is half the rate at which the sum of squares falls as one group's
// u follows the step, when the rows are linearised at e.
func (f *fitter) slopeAlongStep(g int, e effects) float64 {
	lk, p, q := f.lk, f.lk.p, f.lk.q
	slope := lk.lin.work[0]
	dense.TimesTransposed(slope, lk.lin.l, dense.Part(lk.rows.ofGroup(g), q+p, q))
	dense.AddScaled(slope, -1, e[p+g*q:])
	return dense.Dot(slope, f.step[p+g*q:])
}

// redamp estimates, from the slopes after a full step, the curvature that
// Gauss-Newton leaves out of each group. Among many small groups a few always
// overshoot, and would otherwise hold every step to a fraction of its length.
func (f *fitter) redamp() {
	lk := f.lk
	for g, damping := range lk.lin.damping {
		step := dense.Part(f.step[lk.p:], g, lk.q)
		if missing := damping - f.slopeAlongStep(g, f.next)/dense.Dot(step, step); !vec.NotFinite(missing) {
			lk.lin.damping[g] = min(max(missing, damping/4), 4*damping+2)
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
		if t == 1 && !math.IsInf(next, 1) && (!enough || floats.Max(f.lk.lin.damping) > 0) {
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
