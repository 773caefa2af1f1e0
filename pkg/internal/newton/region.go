// Package newton minimises a deviance within limits, by a trust-region Newton method.
//
// gonum's optimisers have no limits and stop at saddle points, and a variance of
// zero is always a stationary point of a likelihood, whether or not it is the maximum.
package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// Box holds the default start and the limits of some parameters.
type Box struct {
	Start, Lower, Upper []float64
}

// Add appends a parameter.
func (b *Box) Add(start, lower, upper float64) {
	b.Start, b.Lower, b.Upper = append(b.Start, start), append(b.Lower, lower), append(b.Upper, upper)
}

// AddFree appends a parameter with no limits.
func (b *Box) AddFree(start float64) { b.Add(start, math.Inf(-1), math.Inf(1)) }

// Join appends the parameters of another box.
func (b *Box) Join(other Box) {
	for k, start := range other.Start {
		b.Add(start, other.Lower[k], other.Upper[k])
	}
}

// OnEdge reports whether parameter k is on a limit.
func (b *Box) OnEdge(x []float64, k int) bool { return x[k] <= b.Lower[k] || x[k] >= b.Upper[k] }

// Search is a point and the quadratic model of the deviance there. A change of 1
// in any parameter should be large but not absurd.
type Search struct {
	Box
	X        []float64
	Deviance float64
	// Hessian is kept between searches, and renewed when it stops serving. Known is
	// whether it holds anything.
	Hessian []float64
	Known   bool
	// Relative counts the leading parameters whose steps grow with their size, as
	// suits SDs, in which a deviance is close to logarithmic.
	Relative int
	// Rows is the number of terms in the deviance, with which its rounding grows.
	Rows float64
	// Patience is how many evaluations a Secant search may take with next to no gain, or 0 for any number.
	Patience int
	// Steady is for a Costly deviance that adapts itself to x, and so has small steps that would spoil
	// differences. It is that deviance as it was last adapted. It is nil for any other.
	Steady Costly

	grad, unit, trial, other []float64
	free                     []int
	vectors, values          []float64 // of the Hessian on the free parameters, one vector a column
	rotated, z, work         []float64
}

// New begins a search at the start of the box.
func New(b Box, rows float64) *Search {
	k := len(b.Start)
	vector := func() []float64 { return make([]float64, k) }
	return &Search{
		Box: b, Rows: rows, X: slices.Clone(b.Start), grad: vector(), Hessian: make([]float64, k*k),
		unit: vector(), trial: vector(), other: vector(),
		vectors: make([]float64, k*k), values: vector(), rotated: vector(), z: vector(), work: make([]float64, 3*k+1),
	}
}

// Covariance is twice the inverse of the Hessian, with the parameters that are on
// a limit held. A direction with no curvature gets a variance of two million. It is
// nil if the Hessian is not finite.
func (n *Search) Covariance() []float64 {
	size := len(n.X)
	n.free = n.free[:0]
	for k := range size {
		if n.unit[k] = 1; !n.OnEdge(n.X, k) {
			n.free = append(n.free, k)
		}
	}
	cov, f := make([]float64, size*size), len(n.free)
	if f > 0 && !n.decompose() {
		return nil
	}
	for a, i := range n.free {
		for b, j := range n.free {
			for e, value := range n.values[:f] {
				cov[i*size+j] += 2 * n.vectors[a*f+e] * n.vectors[b*f+e] / max(value, 1e-6)
			}
		}
	}
	return cov
}

// noise is the rounding in the deviance.
func (n *Search) noise() float64 { return 1e-13 * (math.Abs(n.Deviance) + n.Rows) }

// decompose finds the eigenvectors of the Hessian over the free parameters.
func (n *Search) decompose() bool {
	f, size := len(n.free), len(n.X)
	for a, i := range n.free {
		for b, j := range n.free {
			v := n.Hessian[i*size+j] * n.unit[i] * n.unit[j]
			if !(math.Abs(v) < 1e100) {
				return false
			}
			n.vectors[a*f+b] = dense.Flush(v)
		}
	}
	return f > 0 && gonum.Implementation{}.Dsyev(lapack.EVCompute, blas.Upper, f, n.vectors, f, n.values[:f], n.work, len(n.work))
}

// propose sets trial to the best point within radius, holding the parameters
// that are on a limit and would pass it.
func (n *Search) propose(k int, radius float64) (length, promised float64) {
	cells := n.Relative
	large := max(1, math.Sqrt(dense.Dot(n.X[:cells], n.X))/2)
	n.free = n.free[:0]
	for i := range k {
		if n.unit[i] = 1; i < cells {
			n.unit[i] = large
		}
		if !n.blocked(i, -n.grad[i]) {
			n.free = append(n.free, i)
		}
	}
	for {
		copy(n.trial, n.X)
		if len(n.free) == 0 {
			return 0, 0
		}
		if !n.decompose() {
			return 0, math.Inf(1)
		}
		length, promised = n.solveRegion(radius)
		f := len(n.free)
		for a, i := range n.free {
			n.trial[i] += n.unit[i] * dense.Dot(n.z[:f], n.vectors[a*f:])
		}
		if n.free = slices.DeleteFunc(n.free, func(i int) bool { return n.blocked(i, n.trial[i]-n.X[i]) }); len(n.free) == f {
			return length, promised
		}
	}
}

func (n *Search) blocked(i int, direction float64) bool {
	return direction < 0 && n.X[i] <= n.Lower[i] || direction > 0 && n.X[i] >= n.Upper[i]
}

// solveRegion minimises the quadratic model within radius, in the basis of
// eigenvectors, where the step is z = −g/(λ + damping).
func (n *Search) solveRegion(radius float64) (length, promised float64) {
	f := len(n.free)
	g, z, values := n.rotated[:f], n.z[:f], n.values[:f]
	clear(g)
	for a, i := range n.free {
		dense.AddScaled(g, n.grad[i]*n.unit[i], n.vectors[a*f:])
	}
	// Curvature smaller than the error of the differences is taken as none.
	flat := 1e-7*math.Abs(values[f-1]) + 1e-6
	saddle := values[0] < -100*flat
	for a, v := range values {
		if !saddle {
			values[a] = max(math.Abs(v), flat/1000)
		}
	}
	damping := 0.0
	if saddle {
		damping = flat/1000 - values[0]
	}
	for range 60 {
		slope := 0.0
		for a, v := range values {
			z[a] = -g[a] / (v + damping)
			slope += z[a] * z[a] / (v + damping)
		}
		if length = math.Sqrt(dense.Dot(z, z)); !(length > 1.01*radius) {
			break
		}
		damping += (length/radius - 1) * length * length / slope
	}
	if saddle && length < radius {
		z[0] = math.Copysign(math.Sqrt(z[0]*z[0]+radius*radius-length*length), z[0])
		length = radius
	}
	for a, v := range values {
		promised -= z[a] * (g[a] + v*z[a]/2)
	}
	return length, promised
}

// shortenToBox cuts the step at the first limit it meets.
func (n *Search) shortenToBox(k int, promised *float64) {
	fraction, first, slope := 1.0, -1, 0.0
	for i := range k {
		step := n.trial[i] - n.X[i]
		slope -= n.grad[i] * step
		if inside := min(max(n.trial[i], n.Lower[i]), n.Upper[i]); inside != n.trial[i] && (inside-n.X[i])/step < fraction {
			fraction, first = (inside-n.X[i])/step, i
		}
	}
	if first < 0 {
		return
	}
	edge := min(max(n.trial[first], n.Lower[first]), n.Upper[first])
	for i := range k {
		n.trial[i] = n.X[i] + fraction*(n.trial[i]-n.X[i])
	}
	n.trial[first] = edge
	*promised = fraction*slope + fraction*fraction*(*promised-slope)
}
