// Package marginal integrates the random effects out of a joint density, and
// maximises what is left. Each method is an [Integral]: [Laplace] for any terms,
// [Quadrature] for one, [Nested] for two nested ones, and [Layered] for the finest of several.
// All begin from the [Modes] of the effects.
package marginal

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Modes minimises h(u), the cost of the rows plus ½‖u‖², by Newton's method with the
// exact Hessian. Each cluster has its own steps, and drops out when it has converged.
type Modes struct {
	Density *joint.Density
	// U is where the search starts and ends. There, Sums holds each cell's expansion,
	// and Factor the factor of the Hessian of h.
	U, Sums, Factor []float64

	loading    sparseLoading // as at the last search
	size       int           // of a cell's expansion
	tolerance  float64
	searches   []search
	base, step []float64
	active     []int
	cells      []joint.Span
}

// search is the state of one cluster.
type search struct {
	cost, logDet   float64 // at base
	fall, fraction float64 // that the step promises, and how much of it is being tried
	found, ended   bool
}

const (
	maxRounds = 150
	maxStep   = 3 // SDs of a random effect
	// atMode is the promised fall that counts as none. It must be tiny, as log|H| is
	// off by its root, and Hessians are differences of gradients.
	atMode = 1e-17
	// nearMode is the promised fall of a step so short, a hundredth of an SD, that the curvature holds over it.
	nearMode = 1e-4
)

// NewModes begins at zero.
func NewModes(d *joint.Density) *Modes {
	b, size := d.Model.Blocks, joint.Hessian.Len(len(d.Model.Random))
	return &Modes{
		Density: d, U: make([]float64, b.Size), base: make([]float64, b.Size), step: make([]float64, b.Size),
		Sums: make([]float64, len(b.Cells)*size), Factor: make([]float64, b.Pattern.Len()),
		searches: make([]search, len(b.Clusters)), loading: newSparseLoading(d.Model), size: size,
	}
}

// Solve reports whether every cluster reached a minimum. One that did not is left at its best point.
func (m *Modes) Solve(ctx context.Context) bool { return m.solve(ctx, atMode) }

// approach comes near enough to the modes to centre a lattice. A point short of one still serves.
func (m *Modes) approach(ctx context.Context) { m.solve(ctx, nearMode) }

// centre sets dst to a cluster's effects from position first of u, with the last step taken if that leads to a mode.
func (m *Modes) centre(dst []float64, cluster, first int) {
	if copy(dst, m.U[first:]); m.searches[cluster].found {
		dense.AddScaled(dst, -1, m.step[first:])
	}
}

// curvature sets the lower triangle of dst to the Hessian of some cells' cost in the elements of u that
// reach them, which must be the same.
func (m *Modes) curvature(dst []float64, cellLo, cellHi int) {
	r, width := len(m.Density.Model.Random), m.Density.Model.Blocks.Width
	clear(dst)
	for cell := cellLo; cell < cellHi; cell++ {
		hessian := m.expansion(cell)[1+r:]
		for i := range m.loading.products {
			p := &m.loading.products[i]
			dst[p.row*width+p.column] += p.value * hessian[p.hessian]
		}
	}
}

// otherModes searches from far along some axes: the first of the last n elements of each cluster.
// It gives those n elements of each other mode whose cost is within reach of the least, to which it moves U.
func (m *Modes) otherModes(ctx context.Context, axes, n int, reach float64) [][]float64 {
	const far, apart = 3, 1e-3 // in SDs of the prior
	clusters := m.Density.Model.Blocks.Clusters
	found, others := make([][]float64, len(clusters)), NewModes(m.Density)
	for start := range 2 * axes {
		clear(others.U)
		for _, c := range clusters {
			if c.CellLo < c.CellHi {
				others.U[c.Hi-n+start/2] = far * float64(2*(start%2)-1)
			}
		}
		others.Solve(ctx)
		for i, c := range clusters {
			main, other := m.U[c.Lo:c.Hi], others.U[c.Lo:c.Hi]
			least, cost := &m.searches[i].cost, others.searches[i].cost
			if !(cost < *least+reach) || floats.Distance(main, other, 2) < apart {
				continue
			}
			if cost < *least {
				*least = cost
				for k := range main {
					main[k], other[k] = other[k], main[k]
				}
			}
			found[i] = append(found[i], other[len(other)-n:]...)
		}
	}
	return found
}

// solve ends each cluster's search when its step promises less than a tolerance for each effect.
func (m *Modes) solve(ctx context.Context, tolerance float64) bool {
	d, b := m.Density, m.Density.Model.Blocks
	m.active, m.tolerance = m.active[:0], tolerance
	m.loading.set(d.Loading)
	for c := range m.searches {
		m.searches[c], m.active = search{cost: math.Inf(1)}, append(m.active, c)
	}
	for round := 0; len(m.active) > 0; round++ {
		if ctx.Err() != nil {
			return false
		}
		m.cells = m.cells[:0]
		for _, c := range m.active {
			m.cells = append(m.cells, b.Cells[b.Clusters[c].CellLo:b.Clusters[c].CellHi]...)
		}
		d.Push(m.cells, m.U, joint.Hessian, m.Sums)
		d.Share(len(m.active), min(1+len(m.cells)/1024, 16), func(_ *joint.Worker, _, lo, hi int) {
			for _, c := range m.active[lo:hi] {
				m.advance(c, round >= maxRounds)
			}
		})
		still := m.active[:0]
		for _, c := range m.active {
			if !m.searches[c].ended {
				still = append(still, c)
			}
		}
		m.active = still
	}
	for _, s := range m.searches {
		if !s.found {
			return false
		}
	}
	return true
}

// advance judges a cluster's last move and makes the next.
func (m *Modes) advance(c int, last bool) {
	s, cluster := &m.searches[c], m.Density.Model.Blocks.Clusters[c]
	u, base, step := m.U[cluster.Lo:cluster.Hi], m.base[cluster.Lo:cluster.Hi], m.step[cluster.Lo:cluster.Hi]
	cost := dense.Dot(u, u) / 2
	for cell := cluster.CellLo; cell < cluster.CellHi; cell++ {
		cost += m.expansion(cell)[0]
	}
	switch first := math.IsInf(s.cost, 1); {
	case first && vec.NotFinite(cost):
		s.ended = dense.Dot(u, u) == 0
		clear(u)
		return
	case !first && s.fraction > 0 && !(cost <= s.cost-1e-4*s.fraction*s.fall+1e-11*(1+math.Abs(cost))):
		if s.fraction /= 4; s.fraction < 1e-9 || last {
			s.fraction = 0
		}
	default:
		stuck := !first && s.fraction == 0
		exact, longest := m.direct(c, 1e-5)
		if !exact || longest > maxStep {
			// The prior alone gives a pivot of 1, which keeps the step within reason.
			exact, longest = m.direct(c, 1)
		}
		s.cost, s.fraction = cost, min(1, maxStep/longest)
		// Rounding can keep a large cluster a little short of atMode.
		s.found = exact && (s.fall < m.tolerance*float64(len(u)+1) || s.fall < 1e-12 && (last || stuck))
		if s.ended = s.found || last || stuck || vec.NotFinite(s.fall); s.ended {
			return
		}
		copy(base, u)
	}
	for i := range u {
		u[i] = base[i] - s.fraction*step[i]
	}
}

// direct finds a cluster's Newton step, with pivots no less than floor.
func (m *Modes) direct(c int, floor float64) (exact bool, longest float64) {
	d, b := m.Density, m.Density.Model.Blocks
	s, cluster, r := &m.searches[c], b.Clusters[c], len(d.Model.Random)
	clear(m.Factor[b.Pattern.Diagonal(cluster.Lo):b.Pattern.Diagonal(cluster.Hi)])
	for j := cluster.Lo; j < cluster.Hi; j++ {
		m.Factor[b.Pattern.Diagonal(j)], m.step[j] = 1, m.U[j]
	}
	step, factor, elements, products := m.step, m.Factor, m.loading.elements, m.loading.products
	for cell := cluster.CellLo; cell < cluster.CellHi; cell++ {
		sums, members := m.expansion(cell), dense.Part(b.Members, cell, b.Width)
		for i := range elements {
			if e := &elements[i]; e.value != 0 { // which must stay 0 against an infinite slope
				step[members[e.member]] += e.value * sums[1+e.offset]
			}
		}
		hessian, entries := sums[1+r:], dense.Part(b.Entries, cell, dense.Triangle(b.Width))
		for i := range products {
			if p := &products[i]; p.value != 0 {
				factor[entries[p.entry]] += p.value * hessian[p.hessian]
			}
		}
	}
	s.logDet, exact = b.Pattern.Factor(m.Factor, cluster.Lo, cluster.Hi, floor)
	s.fall = b.Pattern.Solve(m.Factor, m.step, cluster.Lo, cluster.Hi)
	for _, v := range m.step[cluster.Lo:cluster.Hi] {
		if math.Abs(v) > longest {
			longest = math.Abs(v)
		}
	}
	return exact, longest
}

func (m *Modes) expansion(cell int) []float64 {
	return dense.Part(m.Sums, cell, m.size)
}
