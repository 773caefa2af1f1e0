package marginal

import (
	"context"
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Laplace takes the joint density as normal about its mode û:
//
//	−log L = h(û) + ½ log|H(û)|
//
// with H the exact Hessian of h in u, as in TMB (Kristensen and others 2016). It is
// exact when the effects enter linearly and the errors are normal.
type Laplace struct {
	modes *Modes
	good  []float64 // the last modes that were found

	inverse, weights, sums, shift, byLoading []float64
}

// NewLaplace prepares the integral.
func NewLaplace(m *joint.Model) *Laplace {
	modes := NewModes(joint.NewDensity(m))
	return &Laplace{
		modes: modes, good: make([]float64, len(modes.U)), inverse: make([]float64, len(modes.Factor)),
		weights: make([]float64, len(modes.Sums)), sums: make([]float64, len(m.Blocks.Cells)*(len(m.Random)+1)),
		shift: make([]float64, len(modes.U)), byLoading: make([]float64, len(modes.Density.Loading)),
	}
}

// Modes gives the effects at the last point.
func (l *Laplace) Modes() *Modes { return l.modes }

// Survey does nothing: Laplace's method knows of one mode.
func (l *Laplace) Survey(context.Context, []float64) {}

// Freeze does nothing: Laplace's method is the same at every point.
func (l *Laplace) Freeze(bool) bool { return false }

// Flattest is the largest variance of an effect at the last point.
func (l *Laplace) Flattest() float64 { return flattest(l.modes.Density.Model.Blocks, l.inverse) }

func flattest(b *joint.Blocks, inverse []float64) (largest float64) {
	for j := range b.Size {
		largest = max(largest, inverse[b.Pattern.Diagonal(j)])
	}
	return largest
}

// Work counts the rows evaluated so far.
func (l *Laplace) Work() int { return l.modes.Density.Work() }

// Passes is the work of one evaluation, in passes over the rows.
func (l *Laplace) Passes() int { return 6 }

// Deviance is −2 log L, with its exact gradient.
func (l *Laplace) Deviance(ctx context.Context, psi, gradient []float64) float64 {
	d := l.modes.Density
	if len(d.Model.Terms) == 0 && ctx.Err() == nil { // with no modes to find, one pass gives all
		return deviance(d.Cost(psi, nil, gradient, nil), gradient)
	}
	if d.Set(psi); !l.modes.Solve(ctx) {
		copy(l.modes.U, l.good)
		return math.Inf(1)
	}
	copy(l.good, l.modes.U)
	cost := d.Rest()
	for _, s := range l.modes.searches {
		cost += s.cost + s.logDet/2
	}
	clear(l.byLoading)
	l.pullCurvature()
	l.pullModes()
	d.Gradient(gradient, l.byLoading)
	return deviance(cost, gradient)
}

// deviance doubles a cost and its gradient, and is infinite unless all are finite.
func deviance(cost float64, gradient []float64) float64 {
	for k := range gradient {
		if gradient[k] *= 2; vec.NotFinite(gradient[k]) {
			return math.Inf(1)
		}
	}
	if vec.NotFinite(cost) {
		return math.Inf(1)
	}
	return 2 * cost
}

// pullCurvature differentiates h + ½ log|H| with û held. The differential of log|H| is
// tr(H⁻¹dH), so each cell's Hessian in the offsets is weighted by their covariance
// C = M H⁻¹ M', where M is the loading. It leaves the derivative by u in shift.
func (l *Laplace) pullCurvature() {
	m, d := l.modes, l.modes.Density
	b, r := d.Model.Blocks, len(d.Model.Random)
	b.Pattern.Invert(m.Factor, l.inverse, 0, b.Size)
	products := m.loading.products
	byProduct := make([]float64, len(products))
	clear(l.weights)
	for cell := range b.Cells {
		entries, hessian := dense.Part(b.Entries, cell, dense.Triangle(b.Width)), m.expansion(cell)[1+r:]
		weights := dense.Part(l.weights, cell, m.size)
		weights[0] = 1
		for i := range products {
			p := &products[i]
			s := l.inverse[entries[p.entry]]
			if p.row == p.column { // half the trace counts each other element of the lower triangle once
				s /= 2
			}
			weights[1+r+p.hessian] += s * p.value
			byProduct[i] += s * hessian[p.hessian]
		}
	}
	for i, p := range products {
		l.byLoading[p.first] += byProduct[i] * d.Loading[p.second]
		l.byLoading[p.second] += byProduct[i] * d.Loading[p.first]
	}
	d.Pull(joint.Hessian, l.weights, l.sums)
	copy(l.shift, m.U)
	for cell := range b.Cells {
		slopes, members := dense.Part(l.sums, cell, r+1), dense.Part(b.Members, cell, b.Width)
		for i := range m.loading.elements {
			e := &m.loading.elements[i]
			l.shift[members[e.member]] += slopes[e.offset] * e.value
			l.byLoading[e.at] += slopes[e.offset] * m.U[members[e.member]]
		}
	}
}

// pullModes adds the effect of ψ through û. As ∇h = 0 there, dû = −H⁻¹ d∇h, and so it
// differentiates −v'∇h, where v is H⁻¹ times the derivative by u.
func (l *Laplace) pullModes() {
	m, d := l.modes, l.modes.Density
	b, r := d.Model.Blocks, len(d.Model.Random)
	b.Pattern.Solve(m.Factor, l.shift, 0, b.Size)
	elements := m.loading.elements
	clear(l.weights[:len(b.Cells)*(1+r)])
	for cell := range b.Cells {
		weights, sums, members := dense.Part(l.weights, cell, 1+r), m.expansion(cell), dense.Part(b.Members, cell, b.Width)
		for i := range elements {
			e := &elements[i]
			v := l.shift[members[e.member]]
			weights[1+e.offset] -= e.value * v
			l.byLoading[e.at] -= sums[1+e.offset] * v
		}
	}
	d.Pull(joint.Gradient, l.weights, l.sums)
	for cell := range b.Cells {
		slopes, members := dense.Part(l.sums, cell, r+1), dense.Part(b.Members, cell, b.Width)
		for i := range elements {
			e := &elements[i]
			l.byLoading[e.at] += slopes[e.offset] * m.U[members[e.member]]
		}
	}
}
