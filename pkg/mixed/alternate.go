package mixed

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/vec"
)

// tolerance is the change between alternations that counts as none: the length
// of the change in fitted values, in residual SDs. No estimate then moves by
// more than this fraction of its standard error.
const tolerance = 1e-4

type fitter struct {
	lk               *likelihood
	opt              *newton
	beta             []float64
	here, next, step effects
	iterations       int
	converged        bool
}

func newFitter(p Problem, from *state) (*fitter, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if p.MaxIterations <= 0 {
		p.MaxIterations = 150
	}
	limits, cells := &box{}, randomCells(&p)
	for _, cell := range cells {
		start := 0.0
		if cell[0] == cell[1] {
			start = 1
		}
		limits.add(start, math.Inf(-1), math.Inf(1))
	}
	q := len(p.Random)
	lk := &likelihood{
		linear: newLinear(newRows(&p, newErrorModel(&p, limits))), cells: cells,
		b: make([]float64, len(p.Sizes)*q), byL: make([]float64, q*q),
	}
	size := lk.p + len(lk.b)
	f := &fitter{
		lk: lk, opt: newNewton(limits, lk, len(cells), lk.freedom()), beta: slices.Clone(p.Start),
		here: make(effects, size), next: make(effects, size), step: make(effects, size),
	}
	if from != nil {
		lk.basis, lk.scaling = from.basis, from.scaling
		lk.errors.calibrate(nil, from.shapes)
		for _, t := range lk.errors.terms {
			copy(limits.lower[t.at:t.at+t.size], from.lower[t.at:])
			copy(limits.upper[t.at:t.at+t.size], from.upper[t.at:])
		}
		f.restore(from.position)
		copy(f.opt.hessian, from.hessian)
		f.opt.known = true
		return f, nil
	}
	lk.linearise(f.beta, lk.b)
	lk.errors.calibrate(lk.fitted, nil)
	lk.errors.follow(lk.fitted)
	lk.errors.set(limits.start)
	if !lk.cross() {
		return nil, errors.New("the model cannot be computed for every row at the starting values: try others")
	}
	lk.chooseBasis()
	lk.chooseScaling()
	lk.relinearise(f.beta)
	return f, nil
}

// alternate repeats the two steps of Lindstrom and Bates until they agree:
// maximise the likelihood of the linearised model over θ, then find the effects
// for that θ. The two have no common objective, so the plain alternation can
// swing between two states for ever, or creep. Each move is therefore scaled by
// Aitken's factor, which estimates from the last two where the sequence is going.
func (f *fitter) alternate(ctx context.Context) bool {
	lk, n := f.lk, len(f.lk.Y)
	change, last := make([]float64, n), make([]float64, n)
	fromBeta, fromB := make([]float64, lk.p), make([]float64, len(lk.b))
	factor, size, watch := 1.0, 1.0, progress{least: math.Inf(1)}
	f.converged, lk.pinned = false, false
	for round := 0; round < lk.MaxIterations && ctx.Err() == nil; round++ {
		f.iterations++
		// Early rounds need not be solved more exactly than they will be overturned.
		aim := min(max(size/30, tolerance/10), 0.03)
		settled := size < tolerance
		maximised := f.opt.minimise(ctx, len(f.opt.theta), aim*aim, settled)
		if math.IsInf(f.opt.deviance, 1) {
			return false
		}
		if settled && maximised && f.remaining() < 3*tolerance {
			f.converged = true
			return true
		}
		sigma := math.Sqrt(lk.penalised / lk.freedom())
		copy(change, lk.fitted)
		copy(fromBeta, f.beta)
		copy(fromB, lk.b)
		solved := f.penalisedStep(aim)
		for j, w := range lk.errors.weight {
			change[j] = (lk.fitted[j] - change[j]) * w / sigma
		}
		if size = math.Sqrt(floats.Dot(change, change)); vec.NotFinite(size) {
			return false
		}
		if watch.lost(round, size) {
			return false
		}
		if !solved {
			size = max(size, 2*tolerance)
		}
		if round >= 2 && size >= tolerance {
			factor = aitken(factor, last, change)
		}
		change, last = last, change
		if math.Abs(factor-1) < 0.02 || size < tolerance {
			lk.follow()
			continue
		}
		blend(f.beta, fromBeta, factor)
		blend(lk.b, fromB, factor)
		lk.relinearise(f.beta)
	}
	return false
}

// progress remembers the last change that was much smaller than those before it.
type progress struct {
	least float64
	round int
}

// lost reports an alternation that has been thrown far from where it had nearly
// settled, or that keeps making large moves.
func (p *progress) lost(round int, size float64) bool {
	if size < p.least/2 {
		p.least, p.round = size, round
	}
	return round > 3 && size > max(10, 20*p.least) || p.least > 1 && round > p.round+10
}

// remaining is how far the solved linear model would move the fitted values.
func (f *fitter) remaining() float64 {
	lk, p, q := f.lk, f.lk.p, f.lk.q
	sum := 0.0
	for i, d := range lk.delta {
		row := lk.shared[i*(p+1):]
		sum += d * (d*row[i] + 2*dot(lk.delta[:i], row))
	}
	for g := range lk.Sizes {
		move, cross := lk.work[0], lk.ofGroup(g)
		times(move, lk.l, part(lk.u, g, q))
		addScaled(move, -1, lk.b[g*q:])
		for i, v := range move {
			sum += v * dot(move, cross[i*q:])
		}
		for i, d := range lk.delta {
			sum += 2 * d * dot(move, cross[(q+i)*q:])
		}
	}
	return math.Sqrt(max(sum, 0) * lk.freedom() / lk.penalised)
}

// aitken updates the relaxation factor as Irons and Tuck (1969) do.
func aitken(factor float64, last, change []float64) float64 {
	both, before := floats.Dot(last, change), floats.Dot(last, last)
	next := factor * (before - both) / (before - 2*both + floats.Dot(change, change))
	if !(next > 0) { // moving away from a repelling point: keep going
		return min(2*factor, 2)
	}
	return min(max(next, 0.02), 3*factor, 10)
}

func blend(to, from []float64, factor float64) {
	for i, v := range from {
		to[i] = v + factor*(to[i]-v)
	}
}
