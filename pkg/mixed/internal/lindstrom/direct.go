package lindstrom

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// The alternation need not have a solution. Its step in β ignores what β does to
// log|V|, so where a larger asymptote makes the groups' rates look more alike, the
// two steps can push each other away for ever. The likelihood that it reports is
// Laplace's approximation with a Gauss-Newton Hessian, which does have a maximum, and
// directSearch looks for that.
//
// Its argument is θ followed by the change in β, in standard errors. Every value
// needs the groups' effects solved again and the slopes are differences, so it is
// some twenty times slower than the alternation.
type directSearch struct {
	modes        *modes
	lk           *likelihood
	beta         []float64
	origin, root []float64 // β = origin + basis'⁻¹·root'⁻¹·z
	lastB        []float64
}

// These bound the cost of a direct search, which grows as the cube of its
// parameters, so that one that cannot succeed ends in seconds.
const (
	maxDirect    = 40
	maxRowPasses = 50_000_000
)

// direct maximises the likelihood over β and θ together, from the present position. It
// returns a fitter that shares f's position and holds the maximum, or nil if it finds none.
func (f *fitter) direct(ctx context.Context) *fitter {
	p, k := f.lk.p, len(f.opt.X)
	if f.converged = false; k+p > maxDirect || math.IsInf(f.lk.Value(f.opt.X), 1) {
		return nil
	}
	f.iterations++
	held, lin := *f, f.lk.lin
	held.lk = f.lk.under(criterion{restricted: lin.criterion.restricted, atBeta: true})
	rounds := min(2*f.maxIterations*(k+p)*(k+p+3), maxRowPasses/len(f.lk.rows.y))
	l := &directSearch{
		modes: newModes(&held, rounds), lk: held.lk, beta: f.beta, origin: slices.Clone(f.beta),
		root: slices.Clone(lin.information), lastB: slices.Clone(f.lk.b),
	}
	floats.Scale(1/math.Sqrt(lin.penalised/lin.freedom()), l.root)
	limits := newton.Box{Start: slices.Clone(f.opt.X), Lower: slices.Clone(f.opt.Lower), Upper: slices.Clone(f.opt.Upper)}
	for range p {
		limits.AddFree(0)
	}
	opt := newton.New(limits, lin.freedom())
	opt.Relative = len(f.lk.cells)
	converged := opt.Minimise(ctx, l, k+p, 1e-7, true)
	copy(f.opt.X, opt.X)
	f.opt.Deviance = l.Value(opt.X)
	cov := opt.Covariance()
	if !converged || math.IsInf(f.opt.Deviance, 1) || cov == nil || !l.determined() || !profileOut(f.opt.Hessian, opt.Hessian, k, p) {
		return nil
	}
	held.converged, held.directCov = true, l.covariance(cov, k)
	return &held
}

// covariance is that of β, from that of θ and z together. The linear model's would leave
// out what β does to log|V|, and be too small.
func (l *directSearch) covariance(cov []float64, k int) *mat.SymDense {
	p := l.lk.p
	byZ, ofZ := mat.NewDense(p, p, nil), mat.NewDense(k+p, k+p, cov).Slice(k, k+p, k, k+p)
	for j := range p {
		row := byZ.RawRowView(j)
		row[j] = 1
		dense.Backward(l.root, row)
		dense.Backward(l.lk.rows.basis, row)
	}
	var product mat.Dense
	product.Product(byZ.T(), ofZ, byZ)
	return mat.NewSymDense(p, product.RawMatrix().Data)
}

// Value solves for the effects at x.
func (l *directSearch) Value(x []float64) float64 {
	lk := l.lk
	theta := x[:len(x)-lk.p]
	copy(l.beta, x[len(theta):])
	dense.Backward(l.root, l.beta)
	dense.Backward(lk.rows.basis, l.beta)
	dense.AddScaled(l.beta, 1, l.origin)
	deviance := l.modes.solve(theta)
	if math.IsInf(deviance, 1) {
		copy(lk.b, l.lastB)
	}
	copy(l.lastB, lk.b)
	return deviance
}

// determined is false where β has run off to a plateau, on which every slope is
// zero, as shown by standard errors a thousand times those at the start.
func (l *directSearch) determined() bool {
	lk := l.lk
	sigma := math.Sqrt(lk.lin.penalised / lk.lin.freedom())
	for i := 0; i < len(l.root); i += lk.p + 1 {
		if lk.lin.information[i]/sigma < l.root[i]/1000 {
			return false
		}
	}
	return true
}

// Gradient takes central differences.
func (l *directSearch) Gradient(x, gradient []float64) {
	for k := range gradient {
		v := x[k]
		h := 2e-4 * max(1, math.Abs(v))
		x[k] = v + h
		up := l.Value(x)
		x[k] = v - h
		gradient[k], x[k] = (up-l.Value(x))/(2*h), v
		if vec.NotFinite(gradient[k]) {
			l.modes.rounds = 0
		}
	}
}

// Differences takes long steps, as the gradient is itself a difference.
func (l *directSearch) Differences(j, _ int) (step float64, elements int) { return 2e-3, j + 1 }

// profileOut reduces the Hessian of k + p parameters to that of the first k with
// the rest at their best. It fails unless those are at a minimum.
func profileOut(reduced, full []float64, k, p int) bool {
	size, inner := k+p, make([]float64, p*p)
	for i := range p {
		copy(dense.Part(inner, i, p), dense.Part(full, k+i, size)[k:])
	}
	if !dense.Cholesky(inner, p, 0) {
		return false
	}
	for i := range k {
		row := dense.Part(full, i, size)
		dense.Forward(inner, row[k:])
		for j := 0; j <= i; j++ {
			reduced[i*k+j] = row[j] - dense.Dot(row[k:], dense.Part(full, j, size)[k:])
			reduced[j*k+i] = reduced[i*k+j]
		}
	}
	return true
}
