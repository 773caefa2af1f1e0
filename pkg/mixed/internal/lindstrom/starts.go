package lindstrom

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// position is all that the alternation needs to resume.
type position struct {
	beta, b, theta []float64
}

func (f *fitter) position() position {
	return position{slices.Clone(f.beta), slices.Clone(f.lk.b), slices.Clone(f.opt.X)}
}

func (f *fitter) restore(at position) {
	copy(f.beta, at.beta)
	copy(f.lk.b, at.b)
	for k, v := range at.theta {
		f.opt.X[k] = min(max(v, f.opt.Lower[k]), f.opt.Upper[k])
	}
	f.opt.Known = false
	f.lk.relinearise(f.beta)
}

// search finds a solution, and then looks for a better one. It returns the fitter that holds the answer.
func (f *fitter) search(ctx context.Context, impatient bool) *fitter {
	origin := f.position()
	f.opt.Minimise(ctx, f.lk, len(f.lk.cells), 1e-2, false)
	if !f.alternate(ctx) {
		if impatient {
			return f
		}
		if rescued := f.rescue(ctx, origin); rescued != f || !f.converged {
			return rescued
		}
	}
	best := f.solution()
	for _, theta := range f.otherStarts(best.theta) {
		// A better maximum for the present linearisation is cheap to find, and only
		// then is a whole alternation worth running.
		copy(f.opt.X, theta)
		f.opt.Known = false
		if cells := len(f.lk.cells); slices.Equal(theta[cells:], best.theta[cells:]) {
			f.opt.Minimise(ctx, f.lk, cells, 1e-2, false)
		} else {
			f.opt.Minimise(ctx, f.lk, len(theta), 1e-2, false)
		}
		if f.opt.Deviance > best.deviance-0.01 {
			continue
		}
		if f.alternate(ctx) && f.opt.Deviance < best.deviance {
			best = f.solution()
		} else {
			f.restore(best.position)
		}
	}
	f.accept(best)
	for range widenings {
		if !f.widen() {
			break
		}
		if !f.alternate(ctx) || f.opt.Deviance > best.deviance {
			copy(f.opt.Lower, best.lower)
			copy(f.opt.Upper, best.upper)
			f.restore(best.position)
			f.accept(best)
			break
		}
		best = f.solution()
	}
	return f
}

// solution is a converged position, with the limits it was found within.
type solution struct {
	position
	deviance              float64
	hessian, lower, upper []float64
}

func (f *fitter) solution() solution {
	return solution{f.position(), f.opt.Deviance, slices.Clone(f.opt.Hessian), slices.Clone(f.opt.Lower), slices.Clone(f.opt.Upper)}
}

// accept makes s the answer. The rows must be linearised at its effects.
func (f *fitter) accept(s solution) {
	copy(f.opt.X, s.theta)
	copy(f.opt.Hessian, s.hessian)
	f.opt.Deviance, f.converged = f.lk.Value(s.theta), true
}

// A limit is widened by this factor, at most so many times.
const widening, widenings = 2.0, 3

// widen relaxes the limits of the variance functions, if a slope is on one. A steep
// function makes the alternation unstable, so it is approached from a gentler one.
func (f *fitter) widen() bool {
	factors, cells := f.lk.rows.errors.factors, len(f.lk.cells)
	if !slices.ContainsFunc(factors, func(t *factor) bool {
		slope := cells + t.shape.At + t.shape.Size - 1
		return t.shape.Kind != joint.Ident && f.opt.X[slope] != 0 && f.opt.OnEdge(f.opt.X, slope) &&
			!t.shape.Degenerate(f.opt.X[cells:], t.data, f.lk.rows.fitted)
	}) {
		return false
	}
	for _, t := range factors {
		for k := cells + t.shape.At; t.shape.Kind != joint.Ident && k < cells+t.shape.At+t.shape.Size; k++ {
			f.opt.Lower[k], f.opt.Upper[k] = widening*f.opt.Lower[k], widening*f.opt.Upper[k]
		}
	}
	return true
}

// rescue follows a failed alternation. It maximises the likelihood directly, and
// keeps that solution unless the alternation settles from there on one about as good.
// If nothing converges, it returns to where the first attempt gave up.
func (f *fitter) rescue(ctx context.Context, origin position) *fitter {
	failed := f.position()
	f.restore(origin)
	f.opt.Minimise(ctx, f.lk, len(f.lk.cells), 1e-2, false)
	if direct := f.direct(ctx); direct != nil {
		best := direct.solution()
		if f.lk.follow(); f.alternate(ctx) && f.opt.Deviance < best.deviance+2 {
			return f
		}
		direct.iterations = f.iterations
		direct.restore(best.position)
		direct.accept(best)
		return direct
	}
	// With many rows, other starts cost much and lead to the same place.
	if len(f.lk.rows.y) <= 5000 {
		for _, theta := range append(f.otherStarts(origin.theta), origin.theta) {
			if f.restore(position{origin.beta, origin.b, theta}); f.alternate(ctx) {
				return f
			}
		}
	}
	f.restore(failed)
	return f
}

// otherStarts varies theta in the parts where several maxima are usual.
func (f *fitter) otherStarts(theta []float64) [][]float64 {
	var starts [][]float64
	vary := func() []float64 {
		starts = append(starts, slices.Clone(theta))
		return starts[len(starts)-1]
	}
	cells := len(f.lk.cells)
	for _, size := range []float64{0.2, 3 * max(2, math.Sqrt(dense.Dot(theta[:cells], theta)))} {
		if cells > 0 {
			start := vary()
			for k := range cells {
				start[k] = size * f.opt.Start[k]
			}
		}
	}
	errors := f.lk.rows.errors.model
	for _, s := range errors.Shapes {
		if s.Kind != joint.ConstPower {
			continue
		}
		// Between a rising and a falling constpower lies a plateau that no search crosses.
		if slope := -math.Copysign(1.5, theta[cells+s.At+1]); slope >= f.opt.Lower[cells+s.At+1] {
			copy(vary()[cells+s.At:], []float64{-2, slope})
		}
	}
	if errors.TimeUnit > 0 {
		vary()[cells+errors.SerialAt()] = -2
	}
	return starts
}
