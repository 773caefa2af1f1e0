package mixed

import (
	"context"
	"math"
	"slices"
)

// position is all that the alternation needs to resume.
type position struct {
	beta, b, theta []float64
}

func (f *fitter) position() position {
	return position{slices.Clone(f.beta), slices.Clone(f.lk.b), slices.Clone(f.opt.theta)}
}

func (f *fitter) restore(at position) {
	copy(f.beta, at.beta)
	copy(f.lk.b, at.b)
	for k, v := range at.theta {
		f.opt.theta[k] = min(max(v, f.opt.lower[k]), f.opt.upper[k])
	}
	f.opt.known = false
	f.lk.relinearise(f.beta)
}

// search finds a solution, and then looks for a better one.
func (f *fitter) search(ctx context.Context) {
	origin := f.position()
	f.opt.minimise(ctx, len(f.lk.cells), 1e-2, false)
	if !f.alternate(ctx) && (!f.rescue(ctx, origin) || f.lk.pinned) {
		return
	}
	best := f.solution()
	for _, theta := range f.otherStarts(best.theta) {
		// A better maximum for the present linearisation is cheap to find, and only
		// then is a whole alternation worth running.
		copy(f.opt.theta, theta)
		f.opt.known = false
		if cells := len(f.lk.cells); slices.Equal(theta[cells:], best.theta[cells:]) {
			f.opt.minimise(ctx, cells, 1e-2, false)
		} else {
			f.opt.minimise(ctx, len(theta), 1e-2, false)
		}
		if f.opt.deviance > best.deviance-0.01 {
			continue
		}
		if f.alternate(ctx) && f.opt.deviance < best.deviance {
			best = f.solution()
		} else {
			f.restore(best.position)
		}
	}
	f.accept(best)
	for range widenings {
		if !f.widen() {
			return
		}
		if !f.alternate(ctx) || f.opt.deviance > best.deviance {
			copy(f.opt.lower, best.lower)
			copy(f.opt.upper, best.upper)
			f.restore(best.position)
			f.accept(best)
			return
		}
		best = f.solution()
	}
}

// solution is a converged position, with the limits it was found within.
type solution struct {
	position
	deviance              float64
	hessian, lower, upper []float64
}

func (f *fitter) solution() solution {
	return solution{f.position(), f.opt.deviance, slices.Clone(f.opt.hessian), slices.Clone(f.opt.lower), slices.Clone(f.opt.upper)}
}

// accept makes s the answer. The rows must be linearised at its effects.
func (f *fitter) accept(s solution) {
	copy(f.opt.theta, s.theta)
	copy(f.opt.hessian, s.hessian)
	f.opt.deviance, f.converged = f.lk.value(s.theta), true
}

// widen relaxes the limits of the variance functions, if a slope is on one. A steep
// function makes the alternation unstable, so it is approached from a gentler one.
func (f *fitter) widen() bool {
	terms := f.lk.errors.terms
	if !slices.ContainsFunc(terms, func(t *term) bool {
		slope := t.at + t.size - 1
		return t.kind != "" && f.opt.theta[slope] != 0 && f.opt.onEdge(f.opt.theta, slope) && !t.degenerate()
	}) {
		return false
	}
	for _, t := range terms {
		for k := t.at; t.kind != "" && k < t.at+t.size; k++ {
			f.opt.lower[k], f.opt.upper[k] = widening*f.opt.lower[k], widening*f.opt.upper[k]
		}
	}
	return true
}

// rescue follows a failed alternation. It maximises the likelihood directly, and
// keeps that solution unless the alternation settles from there on one about as good.
// If nothing converges, it returns to where the first attempt gave up.
func (f *fitter) rescue(ctx context.Context, origin position) bool {
	failed := f.position()
	f.restore(origin)
	f.opt.minimise(ctx, len(f.lk.cells), 1e-2, false)
	if f.direct(ctx) {
		best := f.solution()
		if f.alternate(ctx) && f.opt.deviance < best.deviance+2 {
			return true
		}
		f.restore(best.position)
		f.lk.pinned = true
		f.accept(best)
		return true
	}
	// With many rows, other starts cost much and lead to the same place.
	if len(f.lk.Y) <= 5000 {
		for _, theta := range append(f.otherStarts(origin.theta), origin.theta) {
			if f.restore(position{origin.beta, origin.b, theta}); f.alternate(ctx) {
				return true
			}
		}
	}
	f.restore(failed)
	return false
}

// otherStarts varies theta in the parts where several maxima are usual.
func (f *fitter) otherStarts(theta []float64) [][]float64 {
	var starts [][]float64
	vary := func() []float64 {
		starts = append(starts, slices.Clone(theta))
		return starts[len(starts)-1]
	}
	cells := len(f.lk.cells)
	for _, size := range []float64{0.2, 3 * max(2, math.Sqrt(dot(theta[:cells], theta)))} {
		if cells > 0 {
			start := vary()
			for k := range cells {
				start[k] = size * f.opt.start[k]
			}
		}
	}
	for _, t := range f.lk.errors.terms {
		if t.kind != ConstPower {
			continue
		}
		// Between a rising and a falling constpower lies a plateau that no search crosses.
		if slope := -math.Copysign(1.5, theta[t.at+1]); slope >= f.opt.lower[t.at+1] {
			copy(vary()[t.at:], []float64{-2, slope})
		}
	}
	if e := f.lk.errors; e.timeUnit > 0 {
		vary()[e.serialAt] = -2
	}
	return starts
}
