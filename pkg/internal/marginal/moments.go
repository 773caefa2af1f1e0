package marginal

import (
	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// moments takes means over the points of one group of a [Layered] integral. A slot is
// one cell at one point. M is the loading's columns for the coarser terms, and z the
// gradient of the group's h in the elements of v that reach it.
type moments struct {
	layer       *layer
	worker      *joint.Worker
	loading, u  []float64
	r, q, width int // offsets; the finest term's effects; all that reach a cell

	spans                          []joint.Span
	offsets, sums, weights, pulled []float64
	z, mean, scores, t             []float64 // z less its mean, for each point; that mean; each point's Q
	average, spread, scratch       []float64
	byLoading                      []float64
}

func newMoments(l *Layered, w *joint.Worker) *moments {
	d := l.joint.Density
	return &moments{
		worker: w, loading: d.Loading, u: l.joint.U, r: len(d.Model.Random), q: len(d.Model.Terms[l.term].Effects), width: d.Model.Blocks.Width,
		byLoading: make([]float64, len(d.Loading)), spread: make([]float64, len(d.Loading)), scratch: make([]float64, len(d.Loading)),
	}
}

// local gives the positions, among the group's elements of v, of those that reach a cell.
func (m *moments) local(cell int) []int32 { return dense.Part(m.layer.local, cell, m.width-m.q) }

// coarse is M's row for an offset.
func (m *moments) coarse(a int) []float64 { return m.loading[a*m.width+m.q : (a+1)*m.width] }

// push evaluates every slot, and sets z and its mean.
func (m *moments) push(order joint.Order) {
	g, size := m.layer, order.Len(m.r)
	points, n := len(g.weights), len(g.coarse)
	slots := points * len(g.cells)
	m.spans, m.offsets, m.sums = resize(m.spans, slots), resize(m.offsets, slots*m.r), resize(m.sums, slots*size)
	for c, cell := range g.cells {
		for a := range m.r {
			base := 0.0
			for j, i := range m.local(c) {
				base += m.coarse(a)[j] * m.u[g.coarse[i]]
			}
			for k := range points {
				m.offsets[(c*points+k)*m.r+a] = base + dense.Dot(dense.Part(g.points, k, m.q), m.loading[a*m.width:])
			}
		}
		for k := range points {
			m.spans[c*points+k] = joint.Span{Lo: cell.Lo, Hi: cell.Hi, Slot: int32(c*points + k)}
		}
	}
	m.worker.Push(m.spans, m.offsets, order, m.sums)
	m.z, m.mean = resize(m.z, points*n), resize(m.mean, n)
	clear(m.z)
	for c := range g.cells {
		m.eachLoading(c, func(a, _ int, i int32, l float64) {
			for k := range points {
				m.z[k*n+int(i)] += l * m.sums[(c*points+k)*size+1+a]
			}
		})
	}
	dense.TimesTransposed(m.mean, m.z, g.weights)
	for k := range points {
		dense.AddScaled(dense.Part(m.z, k, n), -1, m.mean)
	}
}

// eachLoading visits M for a cell: the offset, the position in the loading, the element of v, and the value.
func (m *moments) eachLoading(cell int, visit func(a, at int, i int32, l float64)) {
	for a := range m.r {
		for j, i := range m.local(cell) {
			visit(a, a*m.width+m.q+j, i, m.coarse(a)[j])
		}
	}
}

// averageOf is the mean of a cell's expansion.
func (m *moments) averageOf(cell int) []float64 {
	size, points := joint.Hessian.Len(m.r), len(m.layer.weights)
	m.average = resize(m.average, size)
	dense.TimesTransposed(m.average, m.sums[cell*points*size:], m.layer.weights)
	return m.average
}

// curvature sets the group's slope to E z and its square to E h″ − Cov z.
func (m *moments) curvature() {
	g, n := m.layer, len(m.layer.coarse)
	m.push(joint.Hessian)
	copy(g.slope, m.mean)
	clear(g.square)
	for k, weight := range g.weights {
		z := dense.Part(m.z, k, n)
		for i, v := range z {
			dense.AddScaled(g.square[i*n:i*n+i+1], -weight*v, z)
		}
	}
	for c := range g.cells {
		curve(m.scratch, m.averageOf(c)[1+m.r:], m.loading, m.r)
		m.eachLoading(c, func(a, _ int, i int32, l float64) {
			for j, other := range m.local(c) {
				g.square[int(i)*n+int(other)] += l * m.scratch[a*m.width+m.q+j]
			}
		})
	}
}

// pullCurvature differentiates the group's part of F + ½ tr(S F″), where its square holds S.
// The trace is 2·E Q, with Q = ½ tr(S h″) − ½ z'Sz, and its differential is E dQ − Cov(Q, dh).
func (m *moments) pullCurvature() {
	g, size := m.layer, joint.Hessian.Len(m.r)
	points, n := len(g.weights), len(g.coarse)
	m.push(joint.Hessian)
	m.begin(joint.Hessian)
	for i := range n {
		for j := range i {
			g.square[j*n+i] = g.square[i*n+j]
		}
	}
	for k := range points {
		dense.Times(dense.Part(m.t, k, n), g.square, dense.Part(m.z, k, n))
		m.scores[k] = -dense.Dot(dense.Part(m.t, k, n), m.z[k*n:]) / 2
	}
	for c := range g.cells {
		clear(m.spread) // M S
		m.eachLoading(c, func(a, _ int, i int32, l float64) {
			for j, other := range m.local(c) {
				m.spread[a*m.width+m.q+j] += l * g.square[int(i)*n+int(other)]
			}
		})
		curve(m.scratch, m.averageOf(c)[1+m.r:], m.spread, m.r)
		dense.AddScaled(m.byLoading, 1, m.scratch)
		half := m.average[1+m.r:]
		halfCovariance(half, m.spread, m.loading, m.r)
		for k, weight := range g.weights {
			m.scores[k] += dense.Dot(half, m.sums[(c*points+k)*size+1+m.r:])
			dense.AddScaled(m.weights[(c*points+k)*size+1+m.r:][:len(half)], weight, half)
		}
	}
	m.pull(joint.Hessian, 1)
}

// pullMode differentiates −d'F′, which is E Q with Q = −d'z.
func (m *moments) pullMode(d []float64) {
	g, n := m.layer, len(m.layer.coarse)
	m.push(joint.Gradient)
	m.begin(joint.Gradient)
	for k := range g.weights {
		t := dense.Part(m.t, k, n)
		for i, j := range g.coarse {
			t[i] = d[j]
		}
		m.scores[k] = -dense.Dot(t, m.z[k*n:])
	}
	m.pull(joint.Gradient, 0)
}

func (m *moments) begin(order joint.Order) {
	m.scores, m.t = resize(m.scores, len(m.layer.weights)), resize(m.t, len(m.z))
	m.weights, m.pulled = resize(m.weights, len(m.spans)*order.Len(m.r)), resize(m.pulled, len(m.spans)*(m.r+1))
	clear(m.weights)
}

// pull differentiates own·F + E Q, given Q in scores and −dQ/dz in t. It leaves the derivative by v in the group's slope.
func (m *moments) pull(order joint.Order, own float64) {
	g, size := m.layer, order.Len(m.r)
	points, n := len(g.weights), len(g.coarse)
	meanScore := dense.Dot(g.weights, m.scores)
	for c := range g.cells {
		for k, weight := range g.weights {
			m.weights[(c*points+k)*size] = weight * (own - m.scores[k] + meanScore)
		}
		m.eachLoading(c, func(a, at int, i int32, l float64) {
			for k, weight := range g.weights {
				slot, t := (c*points+k)*size+1+a, weight*m.t[k*n+int(i)]
				m.weights[slot] -= l * t
				m.byLoading[at] -= m.sums[slot] * t
			}
		})
	}
	m.worker.Pull(m.spans, m.offsets, order, m.weights, m.pulled)
	clear(g.slope)
	for c := range g.cells {
		total := m.scratch[:m.r]
		clear(total)
		for k := range points {
			for a := range total {
				slope := m.pulled[(c*points+k)*(m.r+1)+a]
				total[a] += slope
				dense.AddScaled(m.byLoading[a*m.width:][:m.q], slope, g.points[k*m.q:])
			}
		}
		m.eachLoading(c, func(a, at int, i int32, l float64) {
			g.slope[i] += l * total[a]
			m.byLoading[at] += total[a] * m.u[g.coarse[i]]
		})
	}
}
