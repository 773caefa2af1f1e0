package lindstrom

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// tolerance is the change between alternations that counts as none: the length
// of the change in fitted values, in residual SDs. No estimate then moves by
// more than this fraction of its standard error.
const tolerance = 1e-4

// alternate repeats the two steps of Lindstrom and Bates until they agree:
// maximise the likelihood of the linearised model over θ, then find the effects
// for that θ. The two have no common objective, so the plain alternation can
// swing between two states for ever, or creep. Each move is therefore scaled by
// Aitken's factor, which estimates from the last two where the sequence is going.
func (f *fitter) alternate(ctx context.Context) bool {
	lk, n := f.lk, len(f.lk.rows.y)
	change, last := make([]float64, n), make([]float64, n)
	fromBeta, fromB := make([]float64, lk.p), make([]float64, len(lk.b))
	factor, size, watch := 1.0, 1.0, progress{least: math.Inf(1)}
	f.converged = false
	for round := 0; round < f.maxIterations && ctx.Err() == nil; round++ {
		f.iterations++
		// Early rounds need not be solved more exactly than they will be overturned.
		aim := min(max(size/30, tolerance/10), 0.03)
		settled := size < tolerance
		maximised := f.opt.Minimise(ctx, f.lk, len(f.opt.X), aim*aim, settled)
		if math.IsInf(f.opt.Deviance, 1) {
			return false
		}
		if settled && maximised && f.remaining() < 3*tolerance {
			f.converged = true
			return true
		}
		sigma := math.Sqrt(lk.lin.penalised / lk.lin.freedom())
		copy(change, lk.rows.fitted)
		copy(fromBeta, f.beta)
		copy(fromB, lk.b)
		solved := f.penalisedStep(aim)
		for j, w := range lk.rows.errors.weight {
			change[j] = (lk.rows.fitted[j] - change[j]) * w / sigma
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
	for i, d := range lk.lin.delta {
		row := lk.rows.shared[i*(p+1):]
		sum += d * (d*row[i] + 2*dense.Dot(lk.lin.delta[:i], row))
	}
	for g := range lk.rows.sizes {
		move, cross := lk.lin.work[0], lk.rows.ofGroup(g)
		dense.Times(move, lk.lin.l, dense.Part(lk.lin.u, g, q))
		dense.AddScaled(move, -1, lk.b[g*q:])
		for i, v := range move {
			sum += v * dense.Dot(move, cross[i*q:])
		}
		for i, d := range lk.lin.delta {
			sum += 2 * d * dense.Dot(move, cross[(q+i)*q:])
		}
	}
	return math.Sqrt(max(sum, 0) * lk.lin.freedom() / lk.lin.penalised)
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
