package marginal

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// innerSearch holds, for each node of a lattice, the normal density that stands for the
// inner effects. Its mean is in the node's u.
type innerSearch struct {
	roots []float64 // Cholesky factors of the precision

	// These are for the nodes whose mode is still being sought.
	nodes         []int
	points, slope []float64
	best, step    []float64
}

// evaluate gives the nodes from first on their heights, with the inner effects integrated.
func (in *integrator) evaluate(first int) {
	l, n := &in.lattice, in.plan.inner
	l.heights, in.inner.roots = resize(l.heights, len(l.keys)), resize(in.inner.roots, len(l.keys)*n*n)
	switch {
	case n == 0:
		in.place(l.u[first*in.q:], 1)
		in.worker.Push(in.spans, in.offsets, joint.Value, in.sums)
		for i := range in.spans {
			l.heights[first+i] = in.height(dense.Part(l.u, first+i, in.q), i, 1)
		}
	case in.plan.closed:
		in.closedForm(first)
	default:
		in.seekInnerModes(first)
	}
}

// curvature sets a node's root to the Hessian of h in the inner effects, and returns
// their gradient, from point i of those just pushed.
func (in *integrator) curvature(node, i int) (root, slope []float64) {
	s, n, outer, loading := &in.inner, in.plan.inner, in.plan.outer, in.modes.Density.Loading
	sums := dense.Part(in.sums, i, joint.Hessian.Len(in.r))
	root, s.slope = dense.Part(s.roots, node, n*n), append(s.slope[:0], dense.Part(in.lattice.u, node, in.q)[outer:]...)
	identity(root, n, 1)
	addBlock(root, sums[1+in.r:], loading, in.r, outer, n)
	for a := range in.r {
		dense.AddScaled(s.slope, sums[1+a], loading[a*in.q+outer:])
	}
	return root, s.slope
}

// closedForm completes the square: h is quadratic in the inner effects, with gradient g and
// Hessian H at any point, so their log integral is −h + ½g'H⁻¹g − ½log|H|.
func (in *integrator) closedForm(first int) {
	l, n, size := &in.lattice, in.plan.inner, joint.Hessian.Len(in.r)
	in.place(l.u[first*in.q:], size)
	in.worker.Push(in.spans, in.offsets, joint.Hessian, in.sums)
	for i := range in.spans {
		u, height := dense.Part(l.u, first+i, in.q), &l.heights[first+i]
		root, slope := in.curvature(first+i, i)
		// Far out, h is so large that the square would cancel it to nothing but rounding.
		if *height = in.height(u, i, size); !(*height > -1e11) || !dense.Cholesky(root, n, 0) {
			*height = math.Inf(-1)
			continue
		}
		dense.Forward(root, slope)
		*height += (dense.Dot(slope, slope) - dense.LogDet(root, n)) / 2
		dense.Backward(root, slope)
		dense.AddScaled(u[in.plan.outer:], -1, slope)
	}
}

// seekInnerModes finds the mode of a single inner effect at each node, by Newton's method.
// The heights are Laplace's, which serve to lay the lattice.
func (in *integrator) seekInnerModes(first int) {
	l, s, size := &in.lattice, &in.inner, joint.Hessian.Len(in.r)
	s.nodes, s.best, s.step = s.nodes[:0], resize(s.best, len(l.keys)), resize(s.step, len(l.keys))
	for node := first; node < len(l.keys); node++ {
		s.nodes, s.best[node], s.step[node], l.heights[node] = append(s.nodes, node), math.Inf(-1), 0, math.Inf(-1)
	}
	for round := 0; round < 25 && len(s.nodes) > 0; round++ {
		s.points = s.points[:0]
		for _, node := range s.nodes {
			s.points = append(s.points, dense.Part(l.u, node, in.q)...)
		}
		in.place(s.points, size)
		in.worker.Push(in.spans, in.offsets, joint.Hessian, in.sums)
		still := s.nodes[:0]
		for i, node := range s.nodes {
			if in.stepInner(node, i) {
				still = append(still, node)
			}
		}
		s.nodes = still
	}
	for _, node := range s.nodes {
		l.u[(node+1)*in.q-1] += s.step[node]
	}
}

// stepInner moves one node's inner effect, and reports whether it needs another look.
func (in *integrator) stepInner(node, i int) bool {
	l, s := &in.lattice, &in.inner
	u := dense.Part(l.u, node, in.q)
	height := in.height(u, i, joint.Hessian.Len(in.r))
	if !(height > s.best[node]) {
		u[in.q-1] += 0.75 * s.step[node]
		s.step[node] /= 4
		return s.step[node] != 0
	}
	root, slope := in.curvature(node, i)
	precision := max(math.Abs(root[0]), 0.5)
	root[0], s.best[node], s.step[node] = math.Sqrt(precision), height, min(max(slope[0]/precision, -maxStep), maxStep)
	if math.IsNaN(s.step[node]) {
		l.heights[node] = math.Inf(-1)
		return false
	}
	u[in.q-1] -= s.step[node]
	rise := slope[0] * s.step[node]
	l.heights[node] = height - math.Log(root[0])
	if rise > 0.01 {
		return true
	}
	l.heights[node] += rise / 2
	return false
}

// expand turns the nodes that matter into the points of the final rule: for each, the
// Gauss-Hermite points of its inner effects.
func (in *integrator) expand() {
	l, s, p := &in.lattice, &in.inner, in.plan
	in.points, in.parts = in.points[:0], in.parts[:0]
	for node, height := range l.heights {
		if !(height > l.top-depth) {
			continue
		}
		root := dense.Part(s.roots, node, p.inner*p.inner)
		for k, z := range p.rule.points {
			s.slope = append(s.slope[:0], z...)
			dense.Backward(root, s.slope)
			in.points = append(in.points, dense.Part(l.u, node, in.q)...)
			dense.AddScaled(in.points[len(in.points)-p.inner:], 1, s.slope)
			if p.inner == 0 || p.closed {
				in.parts = append(in.parts, height+p.rule.logs[k])
			} else {
				in.parts = append(in.parts, p.rule.logs[k]-vec.LogOf(root[0])+z[0]*z[0]/2)
			}
		}
	}
	if p.inner == 0 || p.closed {
		return
	}
	in.place(in.points, 1)
	in.worker.Push(in.spans, in.offsets, joint.Value, in.sums)
	for i := range in.parts {
		in.parts[i] += in.height(dense.Part(in.points, i, in.q), i, 1)
	}
}
