package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Quadrature integrates each group of a single term numerically.
//
// The effects in which the curve is linear are the inner ones. Given the others they are
// normal, or nearly, and are integrated in closed form or about their own mode (inner.go).
// The outer ones are summed over a lattice that spreads as far as the integrand does,
// over every mode, and is refined until it is fine enough (lattice.go). The gradient is
// the mean of the joint density's over the same points.
type Quadrature struct {
	modes, others *Modes
	plan          plan
	groups        []group
	integrators   []*integrator
	cost          float64 // of the last integration
}

// plan says how each dimension is integrated.
type plan struct {
	outer, inner int
	closed       bool // whether the inner ones are exactly normal
	rule         rule // for the inner ones
	spacing      float64
	ball         []key // the lattice points that a normal integrand would need
}

// group is what is remembered of a group between evaluations.
type group struct {
	refinements int
	scanned     bool
	otherModes  []float64
	doubt       float64 // about its log integral, where the lattice could not be made fine enough
}

// MaxOuter is the most effects that quadrature takes beside the linear ones.
const MaxOuter = 3

// newPlan uses so many Gauss-Hermite points for an inner effect that is not exactly normal, and
// closedOrder for one that is: 2 are exact for the gradient.
func newPlan(m *joint.Model, order, closedOrder int, spacing float64) plan {
	q := len(m.Terms[0].Effects)
	p := plan{spacing: spacing}
	for k := 1; k <= min(q, 4) && m.Gaussian(0, k); k++ {
		p.inner, p.closed, order = k, true, closedOrder
	}
	// Heavy tails and uncertain ages can give even a linear effect two modes.
	if !p.closed && q > 1 && m.Linear[0] > 0 && m.Family != joint.Student && m.Ages == nil {
		p.inner = 1
	}
	p.outer, p.rule = q-p.inner, hermite(order, p.inner)
	if p.outer <= MaxOuter {
		p.ball = ball(p.outer, math.Sqrt(2*depth)/spacing)
	}
	return p
}

// Checked is an Integral that can measure its own error.
type Checked interface {
	Integral
	// Doubt estimates the error in log L at psi, the last point.
	Doubt(ctx context.Context, psi []float64) float64
}

// NewQuadrature gives a [Quadrature] for one term, and a [Layered] one for more. It is nil
// for none, or for more than MaxOuter outer effects.
func NewQuadrature(m *joint.Model) Checked {
	if len(m.Terms) > 1 {
		if l := newLayered(m); l != nil {
			return l
		}
	} else if len(m.Terms) == 1 {
		if q := newQuadrature(m, 2); q != nil {
			return q
		}
	}
	return nil
}

func newQuadrature(m *joint.Model, closedOrder int) *Quadrature {
	p := newPlan(m, 7, closedOrder, 0.9)
	if p.outer > MaxOuter {
		return nil
	}
	d := joint.NewDensity(m)
	return &Quadrature{modes: NewModes(d), others: NewModes(d), plan: p, groups: make([]group, len(m.Blocks.Clusters))}
}

// Modes gives the effects at the last point: each group's highest mode at the last Survey, followed since.
func (q *Quadrature) Modes() *Modes { return q.modes }

// Flattest is 0, as no effect is taken to be normal.
func (q *Quadrature) Flattest() float64 { return 0 }

// Work counts the rows evaluated so far.
func (q *Quadrature) Work() int { return q.modes.Density.Work() }

// Passes is the usual work of one evaluation, in passes over the rows.
func (q *Quadrature) Passes() int { return 6 + len(q.plan.ball)*(1+len(q.plan.rule.weights)) }

// Survey looks for each group's other modes, from far along each outer axis, and starts its refinement afresh.
func (q *Quadrature) Survey(ctx context.Context, psi []float64) {
	d := q.modes.Density
	d.Set(psi)
	q.modes.Solve(ctx)
	clear(q.groups)
	for axis := range q.plan.outer {
		for _, far := range []float64{-3, 3} {
			clear(q.others.U)
			for _, c := range d.Model.Blocks.Clusters {
				q.others.U[c.Lo+axis] = far
			}
			q.others.Solve(ctx)
			for g, c := range d.Model.Blocks.Clusters {
				main, other := q.modes.U[c.Lo:c.Hi], q.others.U[c.Lo:c.Hi]
				best, found := &q.modes.searches[g].cost, q.others.searches[g].cost
				if !(found < *best+2*depth) || floats.Distance(main, other, 2) < 1e-3 {
					continue
				}
				if found < *best {
					*best = found
					for i := range main {
						main[i], other[i] = other[i], main[i]
					}
				}
				q.groups[g].otherModes = append(q.groups[g].otherModes, other...)
			}
		}
	}
}

// Deviance is −2 log L, with its gradient.
func (q *Quadrature) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d := q.modes.Density
	cost, byLoading := q.integrate(ctx, psi, (*integrator).pull)+d.Rest(), make([]float64, len(d.Loading))
	for _, in := range q.integrators {
		floats.Add(byLoading, in.byLoading)
	}
	d.Gradient(gradient, byLoading)
	return deviance(cost, gradient)
}

// integrate gives the sum of the groups' −log integrals, and shows each one's points to use.
func (q *Quadrature) integrate(ctx context.Context, psi []float64, use func(in *integrator, g int)) (cost float64) {
	d := q.modes.Density
	d.Set(psi)
	q.modes.Solve(ctx) // a point short of the mode still serves as the lattice's centre
	if q.integrators == nil {
		for range min(d.Tasks(q.Passes()), len(q.groups)) {
			q.integrators = append(q.integrators, newIntegrator(q.modes, &q.plan))
		}
	}
	d.Share(len(q.groups), len(q.integrators), func(w *joint.Worker, task, lo, hi int) {
		in := q.integrators[task]
		in.worker, in.cost = w, 0
		clear(in.byLoading)
		for g := lo; g < hi && !math.IsInf(in.cost, 1); g++ {
			if ctx.Err() != nil {
				in.cost = math.Inf(1)
			} else if in.integrate(g, &q.groups[g]) {
				use(in, g)
			}
		}
	})
	for _, in := range q.integrators {
		cost += in.cost
	}
	q.cost = cost
	return cost
}

// Doubt integrates again with more points in every dimension.
func (q *Quadrature) Doubt(ctx context.Context, psi []float64) float64 {
	usual, groups, cost := q.plan, slices.Clone(q.groups), q.cost
	q.plan = newPlan(q.modes.Density.Model, 12, 2, 0.7*usual.spacing)
	doubt := math.Abs(q.integrate(ctx, psi, func(*integrator, int) {}) - cost)
	for _, g := range groups {
		doubt += g.doubt
	}
	q.plan, q.groups, q.cost = usual, groups, cost
	return doubt
}

// integrator integrates one group after another, adding up their costs and gradients.
type integrator struct {
	modes  *Modes
	plan   *plan
	worker *joint.Worker
	q, r   int

	cost      float64
	byLoading []float64

	rows    joint.Span
	lattice lattice
	inner   innerSearch
	// The points of the final rule, and each one's part of the integral: first its log, then its share.
	points, parts []float64

	spans         []joint.Span
	offsets, sums []float64
}

func newIntegrator(modes *Modes, p *plan) *integrator {
	d := modes.Density
	return &integrator{modes: modes, plan: p, q: d.Model.Blocks.Width, r: len(d.Model.Random), byLoading: make([]float64, len(d.Loading))}
}

// integrate reports whether the group has rows, and a finite integral.
func (in *integrator) integrate(g int, memory *group) bool {
	b := in.modes.Density.Model.Blocks
	cluster := b.Clusters[g]
	if cluster.CellLo == cluster.CellHi {
		return false
	}
	in.rows = joint.Span{Lo: b.Cells[cluster.CellLo].Lo, Hi: b.Cells[cluster.CellHi-1].Hi}
	logVolume, ok := in.cover(cluster, memory)
	if ok {
		in.expand()
	}
	if !ok || len(in.parts) == 0 {
		in.cost = math.Inf(1)
		return false
	}
	in.cost -= normalise(in.parts) + logVolume
	return true
}

// pull adds the group's gradient.
func (in *integrator) pull(int) {
	in.place(in.points, in.r+1)
	in.worker.Pull(in.spans, in.offsets, joint.Value, in.parts, in.sums)
	for i, part := range in.parts {
		for a := 0; part > 0 && a < in.r; a++ {
			dense.AddScaled(dense.Part(in.byLoading, a, in.q), in.sums[i*(in.r+1)+a], in.points[i*in.q:])
		}
	}
}

// place readies the group's rows for evaluation at some values of u, with size results for each.
func (in *integrator) place(points []float64, size int) {
	n := len(points) / in.q
	in.spans, in.offsets, in.sums = resize(in.spans, n), resize(in.offsets, n*in.r), resize(in.sums, n*size)
	for i := range in.spans {
		in.spans[i] = joint.Span{Lo: in.rows.Lo, Hi: in.rows.Hi, Slot: int32(i)}
		dense.Times(dense.Part(in.offsets, i, in.r), in.modes.Density.Loading, dense.Part(points, i, in.q))
	}
}

// height is −h at point i of those just pushed with size results each, and −∞ where that is undefined.
func (in *integrator) height(u []float64, i, size int) float64 {
	if h := in.sums[i*size] + dense.Dot(u, u)/2; h < math.MaxFloat64 && h > -math.MaxFloat64 {
		return -h
	}
	return math.Inf(-1)
}

// resize keeps the leading elements of s.
func resize[T joint.Span | float64](s []T, n int) []T { return slices.Grow(s, max(n-len(s), 0))[:n] }
