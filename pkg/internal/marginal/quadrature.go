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
	modes       *Modes
	plan        plan
	groups      []*group // those with rows
	clusters    []int    // of each
	integrators []*integrator
	cost        float64 // of the last integration
}

// Checked is an Integral that can measure its own error.
type Checked interface {
	Integral
	// Doubt estimates the error in log L at psi, the last point, by a finer rule.
	Doubt(ctx context.Context, psi []float64, finer Rule) float64
}

// NewQuadrature gives a [Quadrature] for one term, and a [Layered] one for more. It is nil
// for none, or for more than MaxOuter outer effects.
func NewQuadrature(m *joint.Model, rule Rule) Checked {
	if len(m.Terms) > 1 {
		if l := newLayered(m, rule); l != nil {
			return l
		}
	} else if len(m.Terms) == 1 {
		if q := newQuadrature(m, rule, 2); q != nil {
			return q
		}
	}
	return nil
}

func newQuadrature(m *joint.Model, rule Rule, closedOrder int) *Quadrature {
	p, ok := newPlan(m, 0, rule, closedOrder)
	if !ok {
		return nil
	}
	return &Quadrature{modes: NewModes(joint.NewDensity(m)), plan: p}
}

// prepare makes the groups when they are first needed, since many a Quadrature is only asked its cost.
func (q *Quadrature) prepare() {
	if q.integrators != nil {
		return
	}
	d := q.modes.Density
	b, n := d.Model.Blocks, d.Model.Blocks.Width
	groups, store := make([]group, len(b.Clusters)), make([]float64, len(b.Clusters)*(n+n*n))
	for c, cluster := range b.Clusters {
		if cluster.CellLo < cluster.CellHi {
			g, own := &groups[c], dense.Part(store, c, n+n*n)
			g.rows = joint.Span{Lo: b.Cells[cluster.CellLo].Lo, Hi: b.Cells[cluster.CellHi-1].Hi}
			g.centre, g.axes = own[:n], own[n:]
			q.groups, q.clusters = append(q.groups, g), append(q.clusters, c)
		}
	}
	for range min(d.Tasks(q.Passes()), len(q.groups)) {
		q.integrators = append(q.integrators, newIntegrator(d, &q.plan))
	}
}

// share cuts the groups into tasks, each with an integrator.
func (q *Quadrature) share(work func(in *integrator, lo, hi int)) {
	q.modes.Density.Share(len(q.groups), len(q.integrators), func(w *joint.Worker, task, lo, hi int) {
		q.integrators[task].cloud.worker = w
		work(q.integrators[task], lo, hi)
	})
}

// Modes gives the effects: each group's most probable mode at the last Survey, roughly followed since.
func (q *Quadrature) Modes() *Modes { return q.modes }

// Flattest is 0, as no effect is taken to be normal.
func (q *Quadrature) Flattest() float64 { return 0 }

// Freeze keeps the lattices as they are.
func (q *Quadrature) Freeze(frozen bool) bool {
	q.plan.frozen = frozen
	return true
}

// Work counts the rows evaluated so far.
func (q *Quadrature) Work() int { return q.modes.Density.Work() }

// Passes is the usual work of one evaluation, in passes over the rows.
func (q *Quadrature) Passes() int { return 3 + q.plan.passes() }

// Survey looks for each group's other modes.
func (q *Quadrature) Survey(ctx context.Context, psi []float64) {
	q.prepare()
	d := q.modes.Density
	d.Set(psi)
	q.modes.Solve(ctx)
	if q.plan.outer != 1 {
		others := q.modes.otherModes(ctx, q.plan.outer, d.Model.Blocks.Width, 2*q.plan.Depth)
		for i, g := range q.groups {
			g.otherModes = others[q.clusters[i]]
		}
		return
	}
	q.share(func(in *integrator, lo, hi int) {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			g, cluster := q.groups[i], d.Model.Blocks.Clusters[q.clusters[i]]
			u := q.modes.U[cluster.Lo:cluster.Hi]
			copy(g.centre, u)
			if g.otherModes = in.scan(g); len(g.otherModes) > len(u) {
				copy(u, g.otherModes)
			}
		}
	})
	q.modes.Solve(ctx)
}

// Deviance is −2 log L, with its gradient.
func (q *Quadrature) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d := q.modes.Density
	cost := q.integrate(ctx, psi, func(in *integrator, batch []*group) { in.pull(batch, 1) })
	d.Gradient(gradient, takeByLoading(q.integrators))
	return deviance(cost+d.Rest(), gradient)
}

// takeByLoading adds up what some integrators have pulled, and clears it.
func takeByLoading(integrators []*integrator) []float64 {
	sum := make([]float64, len(integrators[0].byLoading))
	for _, in := range integrators {
		floats.Add(sum, in.byLoading)
		clear(in.byLoading)
	}
	return sum
}

// integrate gives the sum of the groups' −log integrals. It shows each batch of them to use, unless that is nil.
func (q *Quadrature) integrate(ctx context.Context, psi []float64, use func(in *integrator, batch []*group)) float64 {
	q.prepare()
	q.modes.Density.Set(psi)
	q.modes.approach(ctx)
	q.share(func(in *integrator, lo, hi int) {
		at := lo
		inBatches(q.groups[lo:hi], len(in.usual), func(batch []*group) bool {
			ok := ctx.Err() == nil
			for _, g := range batch {
				ok, at = ok && q.orient(g, q.clusters[at], in), at+1
			}
			if !ok {
				batch[0].logIntegral = math.Inf(-1)
				return false
			}
			in.integrate(batch)
			if slices.ContainsFunc(batch, func(g *group) bool { return len(g.weights) == 0 }) {
				return false
			}
			if use != nil {
				use(in, batch)
			}
			return true
		})
	})
	q.cost = 0
	for _, g := range q.groups {
		q.cost -= g.logIntegral
	}
	if math.IsNaN(q.cost) {
		q.cost = math.Inf(1)
	}
	return q.cost
}

// orient centres a group's lattice on its mode, and takes the axes from the covariance there.
// Its Cholesky factor moves the inner effects along with their mean.
func (q *Quadrature) orient(g *group, c int, in *integrator) bool {
	cluster := q.modes.Density.Model.Blocks.Clusters[c]
	q.modes.centre(g.centre, c, cluster.Lo)
	in.scratch = resize(in.scratch, len(g.axes))
	q.modes.curvature(in.scratch, cluster.CellLo, cluster.CellHi)
	return withPrior(func(prior float64) bool { return covarianceRoot(g.axes, in.scratch, len(g.centre), prior) })
}

// withPrior tries ever greater curvatures of the prior, until one makes a precision positive.
// The first is a little over the true 1, lest two modes that merge leave no curvature at all.
func withPrior(try func(prior float64) bool) bool {
	for prior := 1.3; prior < 1e12; prior *= 4 {
		if try(prior) {
			return true
		}
	}
	return false
}

// covarianceRoot sets root, n×n, to the lower triangular A with AA' = (H + prior·I)⁻¹, and reports whether
// there is one. It factors that precision as R'R from the last row up, and inverts R.
func covarianceRoot(root, h []float64, n int, prior float64) bool {
	clear(root)
	for i := n - 1; i >= 0; i-- {
		for j := i; j >= 0; j-- {
			v := h[i*n+j]
			for k := i + 1; k < n; k++ {
				v -= root[k*n+i] * root[k*n+j]
			}
			if j < i {
				root[i*n+j] = v * root[i*n+i]
			} else if v += prior; v > 0 && v < math.MaxFloat64 {
				root[i*n+i] = 1 / math.Sqrt(v)
			} else {
				return false
			}
		}
	}
	for j := range n {
		for i := j + 1; i < n; i++ {
			sum := 0.0
			for k := j; k < i; k++ {
				sum += root[i*n+k] * root[k*n+j]
			}
			root[i*n+j] = -sum * root[i*n+i]
		}
	}
	return true
}

// Doubt integrates again by a finer rule.
func (q *Quadrature) Doubt(ctx context.Context, psi []float64, finer Rule) float64 {
	fine := newQuadrature(q.modes.Density.Model, finer, 1)
	fine.prepare()
	copy(fine.modes.U, q.modes.U)
	for i, g := range q.groups {
		fine.groups[i].otherModes = g.otherModes
	}
	doubt := math.Abs(fine.integrate(ctx, psi, nil) - q.cost)
	for i, g := range fine.groups {
		doubt += min(g.doubt, q.groups[i].doubt) // where either rule was fine enough, their difference tells all
	}
	return doubt
}
