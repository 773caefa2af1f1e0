package newton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// Costly is a deviance and its gradient, together. It is infinite where it cannot be computed.
type Costly func(x, gradient []float64) float64

const (
	// settled is the promised fall in deviance that ends a search: a step of a
	// thousandth of a standard error.
	settled = 1e-6
	// arrived is the promised fall at which the Hessian is computed afresh. It is small because
	// the curvature along a bent ridge changes quickly with the distance from its crest.
	arrived = 1e-5
	// nearby is the length of a step, in the same measure, over which the Hessian
	// is taken not to change: a twentieth of a standard error.
	nearby = 2.5e-3
)

// Secant minimises a costly deviance. Between Hessians by differences it learns
// curvature from its steps. It reports whether it
// reached a minimum within the limit of evaluations, as a Hessian computed there shows.
func (n *Search) Secant(ctx context.Context, f Costly, limit int) bool {
	k := len(n.X)
	if n.Deviance = f(n.X, n.grad); math.IsInf(n.Deviance, 1) {
		return false
	}
	// moved is the distance from where the Hessian was computed, and age the steps since.
	radius, moved, age, failures := 1.0, math.Inf(1), 0, 0
	renew, watch := !n.Known, progress{deviance: n.Deviance}
	for used := 0; used < limit && ctx.Err() == nil; used++ {
		if renew {
			n.curvature(ctx, f, false)
			used, moved, age, failures = used+k, 0, 0, 0
		}
		length, promised := n.propose(k, radius)
		if promised < arrived && moved+promised > nearby {
			// Only a full-sized region shows that little is left to gain.
			radius, renew = max(radius, 0.01), true
			continue
		}
		if promised < settled || radius < 1e-9 {
			// So short a step cannot be tested, and still mends the last digits that are printed.
			if length, promised = n.propose(k, max(radius, 0.01)); promised < settled && length < 0.005 {
				n.shortenToBox(k, &promised)
				copy(n.X, n.trial)
			}
			return promised+moved < nearby
		}
		n.shortenToBox(k, &promised)
		deviance := f(n.trial, n.other)
		gain := (n.Deviance - deviance) / promised
		if promised < nearby/10 && deviance < n.Deviance+nearby/10 {
			// The gradient is surer than so small a difference between two integrals.
			gain = 0.5 * (1 - floats.Dot(n.other, n.other)/floats.Dot(n.grad, n.grad))
			gain = max(gain, (n.Deviance-deviance)/promised)
		}
		if gain > -2 && moved+promised > nearby {
			n.learn()
		}
		if !(gain > 0.1) {
			radius, failures = length/3, failures+1
		} else if gain > 0.7 {
			radius = min(max(radius, 2.5*length), 8)
		}
		if gain > 1e-4 {
			copy(n.X, n.trial)
			copy(n.grad, n.other)
			n.Deviance, moved, age = deviance, moved+promised, age+1
		}
		if watch.stalled(n.Deviance, used, n.Patience) {
			return false
		}
		renew = age > 0 && (failures > 2+k/2 || age > 10+3*k)
	}
	return false
}

// progress remembers when the deviance last fell by enough to matter.
type progress struct {
	deviance float64
	used     int
}

// stalled reports that it has not for so many evaluations, as when a search creeps along a ridge to infinity.
func (p *progress) stalled(deviance float64, used, patience int) bool {
	const matters = 0.1 // a third of a standard error
	if deviance < p.deviance-matters {
		p.deviance, p.used = deviance, used
	}
	return patience > 0 && used > p.used+patience
}

// Polish follows a search that has converged, and whose Hessian is Known. It takes Newton steps for as long as they
// shorten, and then computes the Hessian by central differences. That matters along a bent ridge, whose slight curvature
// is swamped by the error of forward differences, and by any distance from the crest. It reports whether a minimum remains.
func (n *Search) Polish(ctx context.Context, f Costly) bool {
	const steps, none = 5, 1e-14
	k, before := len(n.X), nearby
	if n.Deviance = f(n.X, n.grad); n.Steady != nil {
		f = n.Steady
	}
	last := slices.Clone(n.X)
	for range steps {
		_, promised := n.propose(k, 0.01)
		if !(promised < before) || math.IsInf(n.Deviance, 1) {
			copy(n.X, last)
			n.Deviance = f(n.X, n.grad)
			break
		}
		if before = promised; promised < none {
			break
		}
		n.shortenToBox(k, &promised)
		copy(last, n.X)
		copy(n.X, n.trial)
		n.Deviance = f(n.X, n.grad)
	}
	n.curvature(ctx, f, true)
	_, promised := n.propose(k, 0.01)
	return promised < nearby && !math.IsInf(n.Deviance, 1) && ctx.Err() == nil
}

// curvature computes the Hessian from differences of the gradient. They are taken along the
// axes of the last Hessian, and are short where that is steep, so that the error in a steep
// direction does not swamp the curvature of a flat one.
func (n *Search) curvature(ctx context.Context, f Costly, central bool) {
	k, base := len(n.X), slices.Clone(n.grad)
	if n.Steady != nil {
		if f = n.Steady; math.IsInf(f(n.X, base), 1) {
			copy(base, n.grad)
		}
	}
	n.free = n.free[:0]
	for i := range k {
		n.free, n.unit[i] = append(n.free, i), 1
	}
	if !n.Known || !n.decompose() {
		clear(n.vectors)
		for i := range k {
			n.vectors[i*k+i], n.values[i] = 1, 1e4
		}
	}
	axes, changes := mat.NewDense(k, k, n.vectors), mat.NewDense(k, k, nil)
	for j := 0; j < k && ctx.Err() == nil; j++ {
		step := 2e-3 / math.Sqrt(max(math.Abs(n.values[j]), 1))
		sides := 0.0
		for _, h := range []float64{step, -step} {
			for i, x := range n.X {
				n.trial[i] = x + h*axes.At(i, j)
			}
			if math.IsInf(f(n.trial, n.other), 1) {
				continue
			}
			floats.AddScaled(changes.RawRowView(j), 1/h, floats.SubTo(n.other, n.other, base))
			if sides++; !central {
				break
			}
		}
		floats.Scale(1/max(sides, 1), changes.RawRowView(j))
	}
	hessian := mat.NewDense(k, k, n.Hessian)
	hessian.Mul(axes, changes)
	for i := range k {
		for j := range i {
			mean := (hessian.At(i, j) + hessian.At(j, i)) / 2
			n.Hessian[i*k+j], n.Hessian[j*k+i] = mean, mean
		}
	}
	n.Known = true
}

// learn corrects the Hessian by the change in gradient from X to the trial. The update of Broyden, Fletcher,
// Goldfarb and Shanno keeps a positive Hessian so. Where the Hessian or the step shows a saddle, the
// symmetric rank-one update takes its place.
func (n *Search) learn() {
	k := len(n.X)
	step, change := floats.SubTo(n.z, n.trial, n.X), floats.SubTo(n.rotated, n.other, n.grad)
	expected := n.work[:k]
	dense.Times(expected, n.Hessian, step)
	if met := floats.Dot(change, step); met > 0 && n.positive() {
		n.addOuter(1/met, change)
		n.addOuter(-1/floats.Dot(expected, step), expected)
		return
	}
	floats.Sub(change, expected)
	if along := floats.Dot(change, step); math.Abs(along) > 1e-6*floats.Norm(change, 2)*floats.Norm(step, 2) {
		n.addOuter(1/along, change)
	}
}

func (n *Search) addOuter(factor float64, v []float64) {
	for i := range v {
		dense.AddScaled(dense.Part(n.Hessian, i, len(v)), factor*v[i], v)
	}
}

// positive reports whether the Hessian is positive definite.
func (n *Search) positive() bool {
	copy(n.vectors, n.Hessian)
	return dense.Cholesky(n.vectors, len(n.X), 0)
}
