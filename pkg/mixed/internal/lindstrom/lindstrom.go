// Package lindstrom is the alternating algorithm of Lindstrom and Bates (1990), as R's
// nlme has it. It stands a linear mixed model in for the joint density, and so needs
// only the curve's first derivatives. It takes one term and normal errors.
//
// The curve is linearised at each group's effects (linearisation.go), with weights and
// AR(1) applied in the same pass (whitening.go). The variance parameters θ maximise the
// likelihood of that linear model (lmm.go, deviance.go). The effects then minimise the
// penalised sum of squares for that θ (pnls.go), and the two steps repeat (alternate.go),
// from several starts (starts.go). Where they never agree, direct.go takes over.
package lindstrom

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Func is the curve and its first derivatives, as mixed.Func describes.
type Func = func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64)

// Problem is a checked model and its data. mixed.Problem documents the fields.
type Problem struct {
	Model    Func
	Y, Start []float64
	Sizes    []int
	// Random is the number of random effects.
	Random   int
	Diagonal bool
	// Errors must be calibrated. A fit may widen its limits.
	Errors          *joint.Errors
	REML, ExactREML bool
	MaxIterations   int
	// Impatient gives up when the first alternation fails, without the slow direct search.
	Impatient bool
}

// fitter is a position, and the two steps that improve it.
type fitter struct {
	lk               *likelihood
	opt              *newton.Search
	beta             []float64
	here, next, step effects

	iterations, maxIterations int
	converged                 bool
	directCov                 *mat.SymDense // of β, after a direct search
}

// Fit looks from several starts, and keeps the best solution. It returns nil if the model
// cannot be computed at the start.
func Fit(ctx context.Context, p Problem) *Solution {
	f := newFitter(ctx, &p)
	if !f.begin(p.Diagonal) {
		return nil
	}
	f = f.search(ctx, p.Impatient)
	f.converged = f.converged && ctx.Err() == nil
	return f.result(&p)
}

// Refit resumes from the solution for similar data, with its Hessian. It returns nil if that does not converge.
func Refit(ctx context.Context, p Problem, from *Solution) *Solution {
	f := newFitter(ctx, &p)
	if len(from.resume.beta) != len(f.beta) || len(from.resume.b) != len(f.lk.b) || len(from.resume.theta) != len(f.opt.X) {
		return nil
	}
	f.lk.rows.basis, f.lk.scaling = from.basis, from.scaling
	f.restore(from.resume.position)
	copy(f.opt.Hessian, from.resume.hessian)
	f.opt.Known = true
	if from.Direct {
		f = f.direct(ctx)
	} else {
		f.alternate(ctx)
	}
	if f == nil || !f.converged {
		return nil
	}
	return f.result(&p)
}

func newFitter(ctx context.Context, p *Problem) *fitter {
	var limits newton.Box
	cells := randomCells(p)
	for _, cell := range cells {
		start := 0.0
		if cell[0] == cell[1] {
			start = 1
		}
		limits.AddFree(start)
	}
	limits.Join(p.Errors.Box)
	rows, q := newLinearisation(ctx, p), p.Random
	lk := &likelihood{
		rows: rows, lin: newLMM(rows, criterion{restricted: p.ExactREML || p.REML && q == 0}), p: rows.p, q: q,
		cells: cells, b: make([]float64, len(p.Sizes)*q), byL: make([]float64, q*q),
	}
	size := lk.p + len(lk.b)
	f := &fitter{
		lk: lk, opt: newton.New(limits, lk.lin.freedom()), beta: slices.Clone(p.Start), maxIterations: p.MaxIterations,
		here: make(effects, size), next: make(effects, size), step: make(effects, size),
	}
	f.opt.Relative = len(cells)
	return f
}

// begin chooses the scales of the fixed and random effects, at the start.
func (f *fitter) begin(diagonal bool) bool {
	lk := f.lk
	lk.relinearise(f.beta)
	if lk.rows.errors.set(f.opt.Start[len(lk.cells):]); !lk.rows.cross() {
		return false
	}
	lk.rows.chooseBasis()
	lk.chooseScaling(diagonal)
	lk.relinearise(f.beta)
	return true
}
