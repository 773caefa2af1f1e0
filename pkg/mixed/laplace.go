package mixed

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/vec"
)

// The alternation need not have a solution. Its step in β ignores what β does to
// log|V|, so where a larger asymptote makes the groups' rates look more alike, the
// two steps can push each other away for ever. The likelihood that it reports is
// Laplace's approximation, which does have a maximum, and laplace searches for that.
//
// Its argument is θ followed by the change in β, in standard errors. Every value
// needs the groups' effects solved again and the slopes are differences, so it is
// some twenty times slower than the alternation.
type laplace struct {
	*modes
	origin, root []float64 // β = origin + basis'⁻¹·root'⁻¹·z
	lastB        []float64
	stopped      func() error
}

// These bound the cost of a direct search, which grows as the cube of its
// parameters, so that one that cannot succeed ends in seconds.
const (
	maxDirect    = 40
	maxRowPasses = 50_000_000
)

// direct maximises the likelihood over β and θ together, from the present position.
func (f *fitter) direct(ctx context.Context) bool {
	lk, k := f.lk, len(f.opt.theta)
	f.converged = false
	if k+lk.p > maxDirect || math.IsInf(lk.value(f.opt.theta), 1) {
		return false
	}
	rounds := min(2*lk.MaxIterations*(k+lk.p)*(k+lk.p+3), maxRowPasses/len(lk.Y))
	l := &laplace{modes: newModes(f, rounds), origin: slices.Clone(f.beta), root: slices.Clone(lk.information), lastB: slices.Clone(lk.b), stopped: ctx.Err}
	for i := range l.root {
		l.root[i] /= math.Sqrt(lk.penalised / lk.freedom())
	}
	limits := &box{slices.Clone(f.opt.theta), slices.Clone(f.opt.lower), slices.Clone(f.opt.upper)}
	for range lk.p {
		limits.add(0, math.Inf(-1), math.Inf(1))
	}
	opt := newNewton(limits, l, len(lk.cells), lk.freedom())
	lk.pinned = true
	f.iterations++
	f.converged = opt.minimise(ctx, len(opt.theta), 1e-7, true)
	copy(f.opt.theta, opt.theta)
	f.opt.deviance = l.value(opt.theta)
	f.converged = f.converged && !math.IsInf(f.opt.deviance, 1) && l.determined() && profileOut(f.opt.hessian, opt.hessian, k, lk.p)
	lk.pinned = f.converged
	return f.converged
}

func (l *laplace) value(x []float64) float64 {
	lk := l.lk
	theta := x[:len(x)-lk.p]
	copy(l.beta, x[len(theta):])
	backward(l.root, l.beta)
	backward(lk.basis, l.beta)
	addScaled(l.beta, 1, l.origin)
	deviance := l.solve(theta)
	if math.IsInf(deviance, 1) {
		copy(lk.b, l.lastB)
	}
	copy(l.lastB, lk.b)
	return deviance
}

// determined is false where β has run off to a plateau, on which every slope is
// zero, as shown by standard errors a thousand times those at the start.
func (l *laplace) determined() bool {
	lk := l.lk
	sigma := math.Sqrt(lk.penalised / lk.freedom())
	for i := 0; i < len(l.root); i += lk.p + 1 {
		if lk.information[i]/sigma < l.root[i]/1000 {
			return false
		}
	}
	return true
}

func (l *laplace) gradient(x, gradient []float64) {
	for k := range gradient {
		v := x[k]
		h := 2e-4 * max(1, math.Abs(v))
		x[k] = v + h
		up := l.value(x)
		x[k] = v - h
		gradient[k], x[k] = (up-l.value(x))/(2*h), v
		if vec.NotFinite(gradient[k]) || l.stopped() != nil {
			l.rounds = 0
		}
	}
}

func (l *laplace) differences(j, _ int) (step float64, elements int) { return 2e-3, j + 1 }

// profileOut reduces the Hessian of k + p parameters to that of the first k with
// the rest at their best. It fails unless those are at a minimum.
func profileOut(reduced, full []float64, k, p int) bool {
	size, inner := k+p, make([]float64, p*p)
	for i := range p {
		copy(part(inner, i, p), part(full, k+i, size)[k:])
	}
	if _, ok := cholesky(inner, p, 0); !ok {
		return false
	}
	for i := range k {
		row := part(full, i, size)
		forward(inner, row[k:])
		for j := 0; j <= i; j++ {
			reduced[i*k+j] = row[j] - dot(row[k:], part(full, j, size)[k:])
			reduced[j*k+i] = reduced[i*k+j]
		}
	}
	return true
}
