package marginal

import (
	"context"
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Nested integrates two nested terms level by level, and takes neither to be normal. Given the
// effects v of a parent, such as a brood, those of its children are independent:
//
//	L = Π over parents ∫ φ(v) Π over children ∫ exp(−h) du dv
//
// So each parent has a lattice over v, and at each node of it every child is a group of a [Quadrature].
type Nested struct {
	modes       *Modes
	plan        plan   // for the children
	layout      layout // for the parents
	parents     []*parent
	integrators []*integrator
	cost        float64 // of the last integration
}

// parent is one level of the coarser term.
type parent struct {
	lattice
	cluster  int
	children []child
	// groups has every child at the first node, then at the second, and so on.
	groups      []*group
	logIntegral float64
}

// child is one level of the finer term, with the normal density that roughly stands for its effects given v.
type child struct {
	cellLo, cellHi, first int // first is the position of its effects in u
	rows                  joint.Span
	centre, axes          []float64 // at the parent's centre
	slopes                []float64 // of that centre, by each element of v in turn
}

// NewNested is nil unless the model has two terms, one nested in the other, with few enough effects.
func NewNested(m *joint.Model, rule Rule) *Nested {
	if len(m.Terms) != 2 {
		return nil
	}
	b, fine := m.Blocks, m.Finest()
	q, outer := len(m.Terms[fine].Effects), len(m.Terms[1-fine].Effects)
	p, ok := newPlan(m, fine, rule, 2)
	if !ok || outer > MaxOuter {
		return nil
	}
	n := &Nested{plan: p, layout: newLayout(rule, outer)}
	for c, cluster := range b.Clusters {
		own := &parent{cluster: c, lattice: lattice{centre: make([]float64, outer), axes: make([]float64, outer*outer)}}
		for cell := cluster.CellLo; cell < cluster.CellHi; cell++ {
			members := dense.Part(b.Members, cell, b.Width)
			if int(members[q]) != cluster.Hi-outer { // the cluster has another level of the coarser term
				return nil
			}
			if last := len(own.children) - 1; last < 0 || own.children[last].first != int(members[0]) {
				own.children = append(own.children, child{
					cellLo: cell, first: int(members[0]), rows: b.Cells[cell],
					centre: make([]float64, q), axes: make([]float64, q*q), slopes: make([]float64, outer*q),
				})
			}
			last := &own.children[len(own.children)-1]
			last.cellHi, last.rows.Hi = cell+1, b.Cells[cell].Hi
		}
		if own.children != nil {
			n.parents = append(n.parents, own)
		}
	}
	n.modes = NewModes(joint.NewDensity(m))
	for range min(n.modes.Density.Tasks(n.Passes()), len(n.parents)) {
		n.integrators = append(n.integrators, newIntegrator(n.modes.Density, &n.plan))
	}
	return n
}

// Modes gives the effects: each parent's highest mode at the last Survey, roughly followed since.
func (n *Nested) Modes() *Modes { return n.modes }

// Flattest is 0, as no effect is taken to be normal.
func (n *Nested) Flattest() float64 { return 0 }

// Freeze keeps the lattices as they are.
func (n *Nested) Freeze(frozen bool) bool {
	n.plan.frozen, n.layout.frozen = frozen, frozen
	return true
}

// Work counts the rows evaluated so far.
func (n *Nested) Work() int { return n.modes.Density.Work() }

// Passes is the usual work of one evaluation, in passes over the rows.
func (n *Nested) Passes() int { return 3 + len(n.layout.usual)*n.plan.passes() }

// Survey looks for the parents' other modes, and has the children's looked for at the next evaluation.
func (n *Nested) Survey(ctx context.Context, psi []float64) {
	n.modes.Density.Set(psi)
	n.modes.Solve(ctx)
	others := n.modes.otherModes(ctx, n.layout.outer, n.layout.outer, 2*n.layout.Depth)
	for _, p := range n.parents {
		p.otherModes = others[p.cluster]
		for _, g := range p.groups {
			g.scanned = false
		}
	}
}

// Deviance is −2 log L, with its gradient.
func (n *Nested) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d := n.modes.Density
	cost := n.integrate(ctx, psi, n.pull)
	d.Gradient(gradient, takeByLoading(n.integrators))
	return deviance(cost+d.Rest(), gradient)
}

// integrate gives the sum of the parents' −log integrals. It shows each one to use, unless that is nil.
func (n *Nested) integrate(ctx context.Context, psi []float64, use func(in *integrator, p *parent)) float64 {
	d := n.modes.Density
	d.Set(psi)
	n.modes.approach(ctx)
	d.Share(len(n.parents), len(n.integrators), func(w *joint.Worker, task, lo, hi int) {
		in, b := n.integrators[task], builder{layout: &n.layout}
		in.cloud.worker = w
		for _, p := range n.parents[lo:hi] {
			if p.logIntegral = n.cover(ctx, in, &b, p); math.IsInf(p.logIntegral, -1) {
				return
			}
			if use != nil {
				use(in, p)
			}
		}
	})
	n.cost = 0
	for _, p := range n.parents {
		n.cost -= p.logIntegral
	}
	return n.cost
}

// cover lays a parent's lattice, and gives its log integral.
func (n *Nested) cover(ctx context.Context, in *integrator, b *builder, p *parent) float64 {
	if !withPrior(func(prior float64) bool { return n.orient(p, prior) }) {
		return math.Inf(-1)
	}
	b.start(&p.lattice)
	for done := false; !done; done = b.adapt(&p.lattice) {
		if n.evaluate(ctx, in, p); ctx.Err() != nil {
			return math.Inf(-1)
		}
	}
	if math.IsInf(p.top, -1) {
		return p.top
	}
	return p.top + math.Log(vec.Sum(b.masses(&p.lattice))) + p.logVolume(b.outer)
}

// orient fits a normal density to the joint mode of a parent and its children. It reports whether there is one.
func (n *Nested) orient(p *parent, prior float64) bool {
	b := n.modes.Density.Model.Blocks
	outer, width := n.layout.outer, b.Width
	q := width - outer
	h, own, precision := make([]float64, width*width), make([]float64, q*q), make([]float64, outer*outer)
	n.modes.centre(p.centre, p.cluster, b.Clusters[p.cluster].Hi-outer)
	for _, c := range p.children {
		n.modes.centre(c.centre, p.cluster, c.first)
		n.modes.curvature(h, c.cellLo, c.cellHi)
		for i := range q {
			copy(dense.Part(own, i, q), h[i*width:])
		}
		if !covarianceRoot(c.axes, own, q, prior) {
			return false
		}
		// With the child integrated, it adds H_vv − H_vu H_uu⁻¹ H_uv to the parent's precision.
		for i := range outer {
			row, slopes := h[(q+i)*width:], dense.Part(c.slopes, i, q)
			dense.TimesTransposed(own[:q], c.axes, row[:q])
			dense.Times(slopes, c.axes, own[:q])
			vec.Affine(slopes, slopes, -1, 0)
			for j := range i + 1 {
				precision[i*outer+j] += row[q+j] + dense.Dot(slopes, h[(q+j)*width:])
			}
		}
	}
	return covarianceRoot(p.axes, precision, outer, prior)
}

// evaluate gives a parent's new nodes their heights, by integrating its children at each.
func (n *Nested) evaluate(ctx context.Context, in *integrator, p *parent) {
	count, known := len(p.children), len(p.heights)
	for len(p.groups) < len(p.nodes)*count {
		c := p.children[len(p.groups)%count]
		p.groups = append(p.groups, &group{
			rows: c.rows, held: make([]float64, len(p.centre)), lattice: lattice{centre: make([]float64, in.q), axes: c.axes},
		})
	}
	fresh := p.groups[known*count : len(p.nodes)*count]
	for i, g := range fresh {
		c := &p.children[i%count]
		p.position(g.held, p.nodes[known+i/count].key, len(p.centre))
		copy(g.centre, c.centre)
		for j, v := range g.held {
			dense.AddScaled(g.centre, v-p.centre[j], c.slopes[j*in.q:])
		}
		if in.outer == 1 && !g.scanned {
			g.otherModes, g.scanned = in.scan(g), true
		}
	}
	inBatches(fresh, len(in.usual), func(batch []*group) bool {
		in.integrate(batch)
		return ctx.Err() == nil
	})
	for ; len(fresh) > 0; fresh = fresh[count:] {
		height := -dense.Dot(fresh[0].held, fresh[0].held) / 2
		for _, g := range fresh[:count] {
			height += g.logIntegral
		}
		p.heights = append(p.heights, height)
	}
}

// share is that of a node in its parent's integral.
func (p *parent) share(node int) float64 {
	return math.Exp(p.heights[node] + p.logVolume(len(p.centre)) - p.logIntegral)
}

// pull adds a parent's gradient: the mean, over its nodes, of its children's.
func (n *Nested) pull(in *integrator, p *parent) {
	count := len(p.children)
	for node, height := range p.heights {
		if height > p.top-n.layout.Depth-tailDepth {
			in.pull(p.groups[node*count:(node+1)*count], p.share(node))
		}
	}
}

// Doubt integrates again by a finer rule.
func (n *Nested) Doubt(ctx context.Context, psi []float64, finer Rule) float64 {
	fine := NewNested(n.modes.Density.Model, finer)
	copy(fine.modes.U, n.modes.U)
	for i, p := range n.parents {
		fine.parents[i].otherModes = p.otherModes
	}
	doubt := math.Abs(fine.integrate(ctx, psi, nil) - n.cost)
	for i, p := range fine.parents {
		doubt += min(p.unresolved(), n.parents[i].unresolved())
	}
	return doubt
}

// unresolved adds up the doubts of a parent's lattices.
func (p *parent) unresolved() float64 {
	doubt := p.doubt
	for i, g := range p.groups[:len(p.heights)*len(p.children)] {
		doubt += g.doubt * p.share(i/len(p.children))
	}
	return doubt
}
