package newton

import (
	"context"
	"math"
)

// Objective is a deviance that is cheap enough to difference at almost every step.
type Objective interface {
	// Value is infinite where the deviance cannot be computed.
	Value(x []float64) float64
	// Gradient fills as many leading slopes as fit, at the x of the last Value.
	Gradient(x, gradient []float64)
	// Differences gives the relative step for column j of a Hessian of order k, and
	// how many elements of the gradient, at least j + 1, to ask for.
	Differences(j, k int) (step float64, elements int)
}

// Minimise searches over the first k parameters until a step promises less than
// tolerance, and reports whether it got there. If verify, it ends only on a
// Hessian computed at the solution. The last value taken is at X.
func (n *Search) Minimise(ctx context.Context, of Objective, k int, tolerance float64, verify bool) bool {
	if n.Deviance = of.Value(n.X); math.IsInf(n.Deviance, 1) || k == 0 {
		return !math.IsInf(n.Deviance, 1)
	}
	of.Gradient(n.X, n.grad[:k])
	radius, before := 1.0, math.Inf(1)
	renew, fresh, solved, done := verify || !n.Known, false, true, false
	for range 300 {
		if renew && !fresh {
			n.differentiate(of, k)
			fresh, solved = true, false
		}
		length, promised := n.propose(k, radius)
		noise := n.noise()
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
		deviance := of.Value(n.trial)
		gain := (n.Deviance - deviance) / promised
		if promised < noise && deviance < n.Deviance+noise {
			gain = 0.5
		}
		if !(gain > 0.25) && fresh {
			radius = length / 3
		} else if gain > 0.75 {
			radius = min(max(radius, 2.5*length), 4)
		}
		renew, before = !(gain > 0.25) || promised > before/10, promised
		if solved = gain > 1e-4; solved {
			copy(n.X, n.trial)
			n.Deviance, fresh = deviance, false
			of.Gradient(n.X, n.grad[:k])
		}
	}
	if !solved {
		of.Value(n.X)
	}
	n.Known = n.Known && k == len(n.X)
	return done
}

// differentiate computes the Hessian from differences of the gradient.
func (n *Search) differentiate(of Objective, k int) {
	size := len(n.X)
	for j := range k {
		step, elements := of.Differences(j, k)
		h, wanted := step*max(1, math.Abs(n.X[j])), n.other[:elements]
		copy(n.trial, n.X)
		n.trial[j] += h
		if math.IsInf(of.Value(n.trial), 1) {
			copy(wanted, n.grad)
		} else {
			of.Gradient(n.trial, wanted)
		}
		for i := 0; i <= j; i++ {
			d := (wanted[i] - n.grad[i]) / h
			n.Hessian[i*size+j], n.Hessian[j*size+i] = d, d
		}
	}
	n.Known = true
}
