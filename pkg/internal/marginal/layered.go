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
	groups []*layer
	tasks  []*moments

	inverse, step, byLoading []float64
}

// layer is one group of the finest term.
type layer struct {
	group *group
	cells []joint.Span
	// coarse lists the elements of v that reach it, and local gives, for each cell, the
	// position in that list of each one that reaches the cell.
	coarse, local []int32
	// entries gives the position in the pattern of each element of the square's lower triangle.
	entries []int32
	// slope is by those elements. square is the group's part of F″, or of its inverse.
	slope, square []float64
}

func newLayered(m *joint.Model, rule Rule) *Layered {
	term := m.Finest()
	l := &Layered{term: term, finest: newQuadrature(m.Given(term), rule, 3)}
	if l.finest == nil {
		return nil
	}
	l.joint = NewModes(joint.NewDensity(m))
	l.inverse, l.step = make([]float64, m.Blocks.Pattern.Len()), make([]float64, m.Blocks.Size)
	l.byLoading = make([]float64, len(l.joint.Density.Loading))
	return l
}

// prepare makes the groups when they are first needed.
func (l *Layered) prepare() {
	if l.groups != nil {
		return
	}
	m := l.joint.Density.Model
	b, finest := m.Blocks, &m.Terms[l.term]
	levels := make([]layer, finest.Levels)
	for c, cell := range b.Cells {
		g := &levels[finest.Level[b.Order[cell.Lo]]]
		g.cells, g.local = append(g.cells, cell), append(g.local, dense.Part(b.Members, c, b.Width)[len(finest.Effects):]...)
	}
	l.finest.prepare()
	for i, level := range l.finest.clusters { // which, with one term, are its levels
		g := &levels[level]
		g.group, g.coarse = l.finest.groups[i], slices.Clone(g.local)
		slices.Sort(g.coarse)
		g.coarse = slices.Compact(g.coarse)
		for k, member := range g.local {
			at, _ := slices.BinarySearch(g.coarse, member)
			g.local[k] = int32(at)
		}
		for k, row := range g.coarse {
			for _, column := range g.coarse[:k+1] {
				g.entries = append(g.entries, b.Pattern.Find(row, column))
			}
		}
		g.slope, g.square = make([]float64, len(g.coarse)), make([]float64, len(g.coarse)*len(g.coarse))
		l.groups = append(l.groups, g)
	}
	for range l.finest.integrators {
		l.tasks = append(l.tasks, newMoments(l))
	}
}

// Modes gives the effects at the last point.
func (l *Layered) Modes() *Modes { return l.joint }

// Flattest is the largest variance of a coarser term's effect at the last point.
func (l *Layered) Flattest() float64 { return flattest(l.joint.Density.Model.Blocks, l.inverse) }

// Freeze keeps the lattices as they are.
func (l *Layered) Freeze(frozen bool) bool { return l.finest.Freeze(frozen) }

// Work counts the rows evaluated so far.
func (l *Layered) Work() int { return l.joint.Density.Work() + l.finest.Work() }

// Passes is the usual work of one evaluation, in passes over the rows.
func (l *Layered) Passes() int { return 3 * l.finest.Passes() }

// Doubt is that of the finest term's quadrature.
func (l *Layered) Doubt(ctx context.Context, psi []float64, finer Rule) float64 {
	return l.finest.Doubt(ctx, psi, finer)
}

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

// shortStep is the promised fall of a step in v, of a tenth of an SD, that is taken to first order.
const shortStep = 0.01

// Deviance is −2 log L, with its gradient.
func (l *Layered) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d, u := l.joint.Density, l.joint.U
	l.prepare()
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
		if exact && fall < shortStep {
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
	l.below(psi, func() { cost = l.finest.integrate(ctx, psi, nil) })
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
	for _, g := range l.groups {
		for i := range g.coarse {
			for j := range i + 1 {
				visit(&g.square[i*len(g.coarse)+j], g.entries[dense.Packed(i, j)])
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
	l.sweep(ctx, func(m *moments, groups []*layer) { m.pullMode(groups, shift) })
	if ctx.Err() != nil {
		return math.NaN()
	}
	return fall
}

// sweep does some work on every group, a batch at a time.
func (l *Layered) sweep(ctx context.Context, work func(m *moments, groups []*layer)) {
	l.joint.Density.Share(len(l.groups), len(l.tasks), func(w *joint.Worker, task, lo, hi int) {
		m := l.tasks[task]
		m.worker = w
		clear(m.byLoading)
		inBatches(l.groups[lo:hi], l.finest.plan.passes(), func(batch []*layer) bool {
			work(m, batch)
			return ctx.Err() == nil
		})
	})
	for _, m := range l.tasks {
		floats.Add(l.byLoading, m.byLoading)
	}
}
