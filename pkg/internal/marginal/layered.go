package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Layered integrates the finest term, whose groups are small, by [Quadrature], and the
// coarser terms' effects v, which many groups inform, by Laplace's method:
//
//	−log L = F(v̂) + ½ log|F″(v̂)|,   F(v) = ½‖v‖² − Σ log ∫ exp(−h) du
//
// With E the mean over a group's points, its part of F′ is E h′, and of F″ is E h″ − Cov h′
// (moments.go). That has the pattern of the joint Hessian once the finest term is eliminated.
type Layered struct {
	joint  *Modes // holds all of u, and the factor of F″
	finest *Quadrature
	term   int
	groups []layer

	inverse, step, byLoading []float64
}

// layer is one group of the finest term.
type layer struct {
	cells []joint.Span
	// coarse lists the elements of v that reach it, and local gives, for each cell, the
	// position in that list of each one that reaches the cell.
	coarse, local   []int32
	points, weights []float64
	// slope is by those elements. square is the group's part of F″, or of its inverse.
	slope, square []float64
}

func newLayered(m *joint.Model) *Layered {
	term, b := m.Finest(), m.Blocks
	l := &Layered{term: term, finest: newQuadrature(m.Given(term), 3), groups: make([]layer, m.Terms[term].Levels)}
	if l.finest == nil {
		return nil
	}
	l.joint = NewModes(joint.NewDensity(m))
	l.inverse, l.step, l.byLoading = make([]float64, b.Pattern.Len()), make([]float64, b.Size), make([]float64, len(l.joint.Density.Loading))
	for c, cell := range b.Cells {
		g := &l.groups[m.Terms[term].Level[b.Order[cell.Lo]]]
		g.cells, g.local = append(g.cells, cell), append(g.local, dense.Part(b.Members, c, b.Width)[len(m.Terms[term].Effects):]...)
	}
	for i := range l.groups {
		g := &l.groups[i]
		g.coarse = slices.Compact(slices.Sorted(slices.Values(g.local)))
		for k, member := range g.local {
			at, _ := slices.BinarySearch(g.coarse, member)
			g.local[k] = int32(at)
		}
		g.slope, g.square = make([]float64, len(g.coarse)), make([]float64, len(g.coarse)*len(g.coarse))
	}
	return l
}

// Modes gives the effects at the last point.
func (l *Layered) Modes() *Modes { return l.joint }

// Flattest is the largest variance of a coarser term's effect at the last point.
func (l *Layered) Flattest() float64 { return flattest(l.joint.Density.Model.Blocks, l.inverse) }

// Work counts the rows evaluated so far.
func (l *Layered) Work() int { return l.joint.Density.Work() + l.finest.Work() }

// Passes is the usual work of one evaluation, in passes over the rows.
func (l *Layered) Passes() int { return 3 * l.finest.Passes() }

// Doubt is that of the finest term's quadrature.
func (l *Layered) Doubt(ctx context.Context, psi []float64) float64 { return l.finest.Doubt(ctx, psi) }

// Survey looks for the finest groups' other modes. With no effects yet, it begins from the joint mode.
func (l *Layered) Survey(ctx context.Context, psi []float64) {
	if floats.Norm(l.joint.U, 1) == 0 {
		l.joint.Density.Set(psi)
		l.joint.Solve(ctx)
	}
	l.below(psi, func() { l.finest.Survey(ctx, psi) })
}

// below does some work on the finest term, given the present v.
func (l *Layered) below(psi []float64, work func()) {
	m, given := l.joint.Density.Model, l.finest.modes.Density.Model
	m.Hold(given, l.term, psi, l.joint.U)
	own := func(level int) []float64 { return l.finest.modes.U[given.Blocks.First[0][level]:][:given.Blocks.Width] }
	for level, first := range m.Blocks.First[l.term] {
		copy(own(level), l.joint.U[first:])
	}
	work()
	for level, first := range m.Blocks.First[l.term] {
		copy(l.joint.U[first:], own(level))
	}
}

// Deviance is −2 log L, with its gradient.
func (l *Layered) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d, u := l.joint.Density, l.joint.U
	d.Set(psi)
	least, fraction := math.Inf(1), 0.0
	for range 30 {
		cost := l.cost(ctx, psi)
		if !(cost < least+1e-3) {
			if fraction /= 4; fraction < 1e-3 || ctx.Err() != nil {
				break
			}
			floats.AddScaled(u, 3*fraction, l.step)
			continue
		}
		logDet, fall, exact := l.direct(ctx)
		if exact && fall < 1e-4 {
			// The last step is too short to be worth another integration, and is taken to first order.
			cost += d.Rest() + logDet/2 + fall/2 - l.pull(ctx)
			d.Gradient(gradient, l.byLoading)
			floats.Sub(u, l.step)
			return deviance(cost, gradient)
		}
		least, fraction = cost, min(1, maxStep/floats.Norm(l.step, math.Inf(1)))
		floats.AddScaled(u, -fraction, l.step)
	}
	return math.Inf(1)
}

// cost is F, and leaves each group's points.
func (l *Layered) cost(ctx context.Context, psi []float64) (cost float64) {
	l.below(psi, func() {
		cost = l.finest.integrate(ctx, psi, func(in *integrator, level int) {
			g := &l.groups[level]
			g.points, g.weights = g.points[:0], g.weights[:0]
			for k, part := range in.parts {
				if part > 1e-13 {
					g.points, g.weights = append(g.points, dense.Part(in.points, k, in.q)...), append(g.weights, part)
				}
			}
		})
	})
	v := l.coarse(make([]float64, len(l.step)))
	return cost + floats.Dot(v, v)/2
}

// coarse sets dst to u without the finest term's effects.
func (l *Layered) coarse(dst []float64) []float64 {
	copy(dst, l.joint.U)
	m := l.joint.Density.Model
	for _, first := range m.Blocks.First[l.term] {
		clear(dst[first:][:len(m.Terms[l.term].Effects)])
	}
	return dst
}

// direct factors F″ and finds the Newton step.
func (l *Layered) direct(ctx context.Context) (logDet, fall float64, exact bool) {
	b, factor := l.joint.Density.Model.Blocks, l.joint.Factor
	l.sweep(ctx, (*moments).curvature)
	clear(factor)
	for j := range b.Size {
		factor[b.Pattern.Diagonal(j)] = 1
	}
	l.eachEntry(func(square *float64, entry int32) { factor[entry] += *square })
	logDet, exact = b.Pattern.Factor(factor, 0, b.Size, 0.01)
	return logDet, b.Pattern.Solve(factor, l.gather(l.step), 0, b.Size), exact
}

// eachEntry visits the lower triangle of every group's square, with its position in the pattern.
func (l *Layered) eachEntry(visit func(square *float64, entry int32)) {
	pattern := l.joint.Density.Model.Blocks.Pattern
	for _, g := range l.groups {
		for i, row := range g.coarse {
			for j, column := range g.coarse[:i+1] {
				visit(&g.square[i*len(g.coarse)+j], pattern.Find(row, column))
			}
		}
	}
}

// gather sets dst to v plus the groups' slopes.
func (l *Layered) gather(dst []float64) []float64 {
	l.coarse(dst)
	for _, g := range l.groups {
		for i, j := range g.coarse {
			dst[j] += g.slope[i]
		}
	}
	return dst
}

// pull differentiates as [Laplace] does: first with v held, and then through v. It returns
// the first-order fall in F + ½ log|F″| over the step.
func (l *Layered) pull(ctx context.Context) float64 {
	b := l.joint.Density.Model.Blocks
	b.Pattern.Invert(l.joint.Factor, l.inverse, 0, b.Size)
	l.eachEntry(func(square *float64, entry int32) { *square = l.inverse[entry] })
	clear(l.byLoading)
	l.sweep(ctx, (*moments).pullCurvature)
	shift := l.gather(make([]float64, b.Size))
	fall := floats.Dot(shift, l.step)
	b.Pattern.Solve(l.joint.Factor, shift, 0, b.Size)
	l.sweep(ctx, func(m *moments) { m.pullMode(shift) })
	if ctx.Err() != nil {
		return math.NaN()
	}
	return fall
}

// sweep does some work on every group that has rows.
func (l *Layered) sweep(ctx context.Context, work func(m *moments)) {
	d := l.joint.Density
	byLoading := make([][]float64, d.Tasks(l.finest.Passes()))
	d.Share(len(l.groups), len(byLoading), func(w *joint.Worker, task, lo, hi int) {
		m := newMoments(l, w)
		for level := lo; level < hi && ctx.Err() == nil; level++ {
			if m.layer = &l.groups[level]; m.layer.cells != nil {
				work(m)
			}
		}
		byLoading[task] = m.byLoading
	})
	for _, own := range byLoading {
		dense.AddScaled(l.byLoading[:len(own)], 1, own)
	}
}
