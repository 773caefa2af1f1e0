package marginal

import (
	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// moments takes means over the points of some groups of a [Layered] integral. Its cloud has each
// group's points once for each of its cells. M is the loading's columns for the coarser terms, and z
// the gradient of a group's h in the elements of v that reach it.
type moments struct {
	cloud
	u []float64 // every term's effects
	q int       // those of the finest term

	// These have a column for each column of M: the cost's slope, and its weight in what is pulled.
	slopes, byZ columns
	weights     columns

	// These are for the group in hand, whose points begin at position from of the cloud.
	*layer
	from, points int
	z, t         []float64 // z less its mean, and −dQ/dz: all the points of each element of v in turn
	mean, scores []float64 // of z, and Q at each point

	average, spread, scratch []float64
	byLoading                []float64
}

func newMoments(l *Layered) *moments {
	d := l.joint.Density
	q := len(d.Model.Terms[l.term].Effects)
	vector := func() []float64 { return make([]float64, len(d.Loading)) }
	return &moments{
		cloud: newCloud(d, q, d.Model.Blocks.Width), u: l.joint.U, q: q,
		average: make([]float64, dense.Triangle(len(d.Model.Random))), byLoading: vector(), spread: vector(), scratch: vector(),
	}
}

// local gives the positions, among the group's elements of v, of those that reach a cell.
func (m *moments) local(cell int) []int32 { return dense.Part(m.layer.local, cell, m.width-m.q) }

// in gives a column's elements for one of the group's cells.
func (m *moments) in(column []float64, cell int) []float64 {
	return column[m.from+cell*m.points:][:m.points]
}

// each takes the groups in hand, one after another.
func (m *moments) each(groups []*layer, work func()) {
	m.from = 0
	for _, m.layer = range groups {
		m.points = len(m.group.weights)
		work()
		m.from += m.points * len(m.cells)
	}
}

// evaluate pushes every cell of the groups at each of its points.
func (m *moments) evaluate(groups []*layer, order joint.Order) {
	m.reset()
	m.each(groups, func() {
		for c, cell := range m.cells {
			m.group.load(&m.cloud, cell)
			for j, i := range m.local(c) {
				vec.Fill(m.in(m.cloud.u[m.q+j], c), m.u[m.coarse[i]])
			}
		}
	})
	m.place()
	m.push(order)
	for j, column := range m.slopes.resize(m.width-m.q, m.n) {
		m.cloud.slope(column, m.q+j)
	}
}

// centre sets the group's z and its mean.
func (m *moments) centre() {
	n := len(m.coarse)
	m.z, m.t = resize(m.z, n*m.points), resize(m.t, n*m.points)
	m.mean, m.scores = resize(m.mean, n), resize(m.scores, m.points)
	clear(m.z)
	for c := range m.cells {
		for j, i := range m.local(c) {
			vec.AddScaled(dense.Part(m.z, int(i), m.points), 1, m.in(m.slopes[j], c))
		}
	}
	for i := range m.mean {
		z := dense.Part(m.z, i, m.points)
		m.mean[i] = vec.Dot(z, m.group.weights)
		vec.Affine(z, z, 1, -m.mean[i])
	}
}

// hessians gives the columns of the packed Hessian in the offsets.
func (m *moments) hessians() columns { return m.sums[1+m.r:] }

// averageOf is the mean of a cell's Hessian.
func (m *moments) averageOf(cell int) []float64 {
	for k, column := range m.hessians() {
		m.average[k] = vec.Dot(m.in(column, cell), m.group.weights)
	}
	return m.average
}

// curvature sets each group's slope to E z and its square to E h″ − Cov z.
func (m *moments) curvature(groups []*layer) {
	m.evaluate(groups, joint.Hessian)
	m.each(groups, func() {
		m.centre()
		n := copy(m.layer.slope, m.mean)
		for i := range n {
			vec.Mul(m.scores, dense.Part(m.z, i, m.points), m.group.weights)
			for j := range i + 1 {
				m.square[i*n+j] = -vec.Dot(m.scores, m.z[j*m.points:])
			}
		}
		for c := range m.cells {
			curve(m.scratch, m.averageOf(c), m.loading, m.r)
			local := m.local(c)
			for j, i := range local {
				for k, other := range local[:j+1] { // which rise, so that this is in the lower triangle
					for a := range m.r {
						m.square[int(i)*n+int(other)] += m.loadingOf(a, m.q+j) * m.scratch[a*m.width+m.q+k]
					}
				}
			}
		}
	})
}

// pullCurvature differentiates each group's part of F + ½ tr(S F″), where its square holds S.
// The trace is 2·E Q, with Q = ½ tr(S h″) − ½ z'Sz, and its differential is E dQ − Cov(Q, dh).
func (m *moments) pullCurvature(groups []*layer) {
	m.pull(groups, joint.Hessian, 1, func() {
		n := len(m.coarse)
		inverse := func(i, j int32) float64 { return m.square[int(max(i, j))*n+int(min(i, j))] }
		clear(m.t)
		clear(m.scores)
		for i := range int32(n) {
			t, z := dense.Part(m.t, int(i), m.points), dense.Part(m.z, int(i), m.points)
			for j := range int32(n) {
				vec.AddScaled(t, inverse(i, j), m.z[int(j)*m.points:])
			}
			for k, v := range t {
				m.scores[k] -= v * z[k] / 2
			}
		}
		for c := range m.cells {
			clear(m.spread) // M S
			for j, i := range m.local(c) {
				for k, other := range m.local(c) {
					for a := range m.r {
						m.spread[a*m.width+m.q+k] += m.loadingOf(a, m.q+j) * inverse(i, other)
					}
				}
			}
			curve(m.scratch, m.averageOf(c), m.spread, m.r)
			dense.AddScaled(m.byLoading, 1, m.scratch)
			halfCovariance(m.average, m.spread, m.loading, m.r)
			for k, half := range m.average {
				addScaled(m.scores, half, m.in(m.hessians()[k], c))
				vec.Affine(m.in(m.weights[1+m.r+k], c), m.group.weights, half, 0)
			}
		}
	})
	m.each(groups, func() {
		clear(m.layer.slope)
		for c := range m.cells {
			for a, pulled := range m.pulled {
				total := vec.Sum(m.in(pulled, c))
				for j, i := range m.local(c) {
					m.layer.slope[i] += m.loadingOf(a, m.q+j) * total
				}
			}
		}
	})
}

// pullMode differentiates −d'F′, which is E Q with Q = −d'z.
func (m *moments) pullMode(groups []*layer, d []float64) {
	m.pull(groups, joint.Gradient, 0, func() {
		clear(m.scores)
		for i, j := range m.coarse {
			vec.Fill(dense.Part(m.t, i, m.points), d[j])
			vec.AddScaled(m.scores, -d[j], m.z[i*m.points:])
		}
	})
}

// pull differentiates own·F + E Q. For the group in hand, score sets Q in scores and −dQ/dz in t, and
// any weights of the Hessian.
func (m *moments) pull(groups []*layer, order joint.Order, own float64, score func()) {
	m.evaluate(groups, order)
	m.weights.resize(order.Len(m.r), m.n)
	m.byZ.resize(m.width-m.q, m.n)
	m.each(groups, func() {
		m.centre()
		score()
		weights := m.group.weights
		vec.Affine(m.scores, m.scores, -1, own+vec.Dot(m.scores, weights))
		for c := range m.cells {
			vec.Mul(m.in(m.weights[0], c), weights, m.scores)
			for j, i := range m.local(c) {
				vec.Mul(m.in(m.byZ[j], c), weights, m.t[int(i)*m.points:])
			}
		}
	})
	for a, weights := range m.weights[1 : 1+m.r] {
		clear(weights)
		for j, byZ := range m.byZ {
			addScaled(weights, -m.loadingOf(a, m.q+j), byZ)
			m.byLoading[a*m.width+m.q+j] -= vec.Dot(byZ, m.sums[1+a])
		}
	}
	m.cloud.pull(order, m.weights, m.byLoading)
}

// curve sets dst to the product of a Hessian in r offsets, packed, and the loading.
func curve(dst, hessian, loading []float64, r int) {
	clear(dst)
	width, at := len(loading)/r, 0
	for a := range r {
		for b := 0; b <= a; b, at = b+1, at+1 {
			dense.AddScaled(dst[a*width:(a+1)*width], hessian[at], loading[b*width:])
			if b < a {
				dense.AddScaled(dst[b*width:(b+1)*width], hessian[at], loading[a*width:])
			}
		}
	}
}

// halfCovariance sets the weights of a packed Hessian in r offsets that make half its product with spread·loading'.
func halfCovariance(weights, spread, loading []float64, r int) {
	for a := range r {
		width := len(loading) / r
		for c := 0; c <= a; c++ {
			weights[dense.Packed(a, c)] = dense.Dot(dense.Part(spread, a, width), loading[c*width:])
		}
		weights[dense.Packed(a, a)] /= 2
	}
}
