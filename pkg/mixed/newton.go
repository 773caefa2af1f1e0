package mixed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// box holds the default start and the limits of θ.
type box struct {
	start, lower, upper []float64
}

func (b *box) add(start, lower, upper float64) {
	b.start, b.lower, b.upper = append(b.start, start), append(b.lower, lower), append(b.upper, upper)
}

func (b *box) onEdge(theta []float64, k int) bool {
	return theta[k] <= b.lower[k] || theta[k] >= b.upper[k]
}

// objective is a deviance.
type objective interface {
	// value is infinite where the deviance cannot be computed.
	value(theta []float64) float64
	// gradient fills as many leading slopes as fit, at the theta of the last value.
	gradient(theta, gradient []float64)
	// differences gives the relative step for column j of a Hessian of order k, and
	// how many elements of the gradient, at least j + 1, to ask for.
	differences(j, k int) (step float64, elements int)
}

// newton minimises the deviance within the box by a trust-region Newton method.
// gonum's optimisers have no limits and stop at saddle points, and a zero
// variance is always a stationary point here, whether or not it is the maximum.
type newton struct {
	*box
	objective
	cells       int // how many leading parameters are elements of S
	rows        float64
	theta, grad []float64
	deviance    float64
	hessian     []float64 // kept between searches, and renewed when it stops serving
	known       bool      // whether hessian has ever been computed

	unit, trial, other []float64
	free               []int
	vectors, values    []float64 // of the Hessian on the free parameters, one vector a column
	rotated, z, work   []float64
}

func newNewton(b *box, of objective, cells int, rows float64) *newton {
	k := len(b.start)
	vector := func() []float64 { return make([]float64, k) }
	return &newton{
		box: b, objective: of, cells: cells, rows: rows,
		theta: slices.Clone(b.start), grad: vector(), hessian: make([]float64, k*k),
		unit: vector(), trial: vector(), other: vector(),
		vectors: make([]float64, k*k), values: vector(), rotated: vector(), z: vector(), work: make([]float64, 3*k+1),
	}
}

// minimise searches over the first k parameters until a step promises less than
// tolerance, and reports whether it got there. If verify, it ends only on a
// Hessian computed at the solution. The linear model is left solved at theta.
func (n *newton) minimise(ctx context.Context, k int, tolerance float64, verify bool) bool {
	if n.deviance = n.value(n.theta); math.IsInf(n.deviance, 1) || k == 0 {
		return !math.IsInf(n.deviance, 1)
	}
	n.gradient(n.theta, n.grad[:k])
	radius, before := 1.0, math.Inf(1)
	renew, fresh, solved, done := verify || !n.known, false, true, false
	for range 300 {
		if renew && !fresh {
			n.differentiate(k)
			fresh, solved = true, false
		}
		length, promised := n.propose(k, radius)
		// Rounding in the deviance grows with the number of rows.
		noise := 1e-13 * (math.Abs(n.deviance) + n.rows)
		if promised < tolerance || radius < 1e-9 || ctx.Err() != nil {
			if renew = !fresh && (verify || radius < 1e-3); renew {
				radius = 1
				continue
			}
			// Only a full-sized region shows that nothing is left to gain.
			_, promised = n.propose(k, max(radius, 0.01))
			done = promised < max(tolerance, 1e-5)
			break
		}
		n.shortenToBox(k, &promised)
		deviance := n.value(n.trial)
		gain := (n.deviance - deviance) / promised
		if promised < noise && deviance < n.deviance+noise {
			gain = 0.5
		}
		if !(gain > 0.25) && fresh {
			radius = length / 3
		} else if gain > 0.75 {
			radius = min(max(radius, 2.5*length), 4)
		}
		renew, before = !(gain > 0.25) || promised > before/10, promised
		if solved = gain > 1e-4; solved {
			copy(n.theta, n.trial)
			n.deviance, fresh = deviance, false
			n.gradient(n.theta, n.grad[:k])
		}
	}
	if !solved {
		n.value(n.theta)
	}
	n.known = n.known && k == len(n.theta)
	return done
}

// differentiate computes the Hessian from differences of the gradient.
func (n *newton) differentiate(k int) {
	size := len(n.theta)
	for j := range k {
		step, elements := n.differences(j, k)
		h, wanted := step*max(1, math.Abs(n.theta[j])), n.other[:elements]
		copy(n.trial, n.theta)
		n.trial[j] += h
		if math.IsInf(n.value(n.trial), 1) {
			copy(wanted, n.grad)
		} else {
			n.gradient(n.trial, wanted)
		}
		for i := 0; i <= j; i++ {
			d := (wanted[i] - n.grad[i]) / h
			n.hessian[i*size+j], n.hessian[j*size+i] = d, d
		}
	}
	n.known = true
}

// decompose finds the eigenvectors of the Hessian over the free parameters.
func (n *newton) decompose() bool {
	f, size := len(n.free), len(n.theta)
	for a, i := range n.free {
		for b, j := range n.free {
			v := n.hessian[i*size+j] * n.unit[i] * n.unit[j]
			if !(math.Abs(v) < 1e100) {
				return false
			}
			n.vectors[a*f+b] = flush(v)
		}
	}
	return f > 0 && gonum.Implementation{}.Dsyev(lapack.EVCompute, blas.Upper, f, n.vectors, f, n.values[:f], n.work, len(n.work))
}

// propose sets trial to the best point within radius, holding the parameters
// that are on a limit and would pass it.
func (n *newton) propose(k int, radius float64) (length, promised float64) {
	cells := n.cells
	// The deviance is close to logarithmic in a large S, so steps are relative.
	large := max(1, math.Sqrt(dot(n.theta[:cells], n.theta))/2)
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
		copy(n.trial, n.theta)
		if len(n.free) == 0 {
			return 0, 0
		}
		if !n.decompose() {
			return 0, math.Inf(1)
		}
		length, promised = n.solveRegion(radius)
		f := len(n.free)
		for a, i := range n.free {
			n.trial[i] += n.unit[i] * dot(n.z[:f], n.vectors[a*f:])
		}
		if n.free = slices.DeleteFunc(n.free, func(i int) bool { return n.blocked(i, n.trial[i]-n.theta[i]) }); len(n.free) == f {
			return length, promised
		}
	}
}

func (n *newton) blocked(i int, direction float64) bool {
	return direction < 0 && n.theta[i] <= n.lower[i] || direction > 0 && n.theta[i] >= n.upper[i]
}

// solveRegion minimises the quadratic model within radius, in the basis of
// eigenvectors, where the step is z = −g/(λ + damping).
func (n *newton) solveRegion(radius float64) (length, promised float64) {
	f := len(n.free)
	g, z, values := n.rotated[:f], n.z[:f], n.values[:f]
	clear(g)
	for a, i := range n.free {
		addScaled(g, n.grad[i]*n.unit[i], n.vectors[a*f:])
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
		if length = math.Sqrt(dot(z, z)); !(length > 1.01*radius) {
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
func (n *newton) shortenToBox(k int, promised *float64) {
	fraction, first, slope := 1.0, -1, 0.0
	for i := range k {
		step := n.trial[i] - n.theta[i]
		slope -= n.grad[i] * step
		if inside := min(max(n.trial[i], n.lower[i]), n.upper[i]); inside != n.trial[i] && (inside-n.theta[i])/step < fraction {
			fraction, first = (inside-n.theta[i])/step, i
		}
	}
	if first < 0 {
		return
	}
	edge := min(max(n.trial[first], n.lower[first]), n.upper[first])
	for i := range k {
		n.trial[i] = n.theta[i] + fraction*(n.trial[i]-n.theta[i])
	}
	n.trial[first] = edge
	*promised = fraction*slope + fraction*fraction*(*promised-slope)
}
