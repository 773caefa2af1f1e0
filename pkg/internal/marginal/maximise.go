package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Integral is a way to compute the marginal likelihood.
type Integral interface {
	// Deviance is −2 log L, and fills its gradient. It is infinite where it cannot be computed.
	Deviance(ctx context.Context, psi, gradient []float64) float64
	// Survey looks for what evaluations near psi would miss.
	Survey(ctx context.Context, psi []float64)
	// Flattest is the largest variance, at the last point, among the effects that the method
	// takes to be normal. That of their prior is 1.
	Flattest() float64
	Modes() *Modes
	// Work counts the rows evaluated so far.
	Work() int
	// Passes is the work of one evaluation, in passes over the rows.
	Passes() int
}

// Limits say when a search has found no true maximum.
type Limits struct {
	// EffectVariance is the variance of an effect that shows two of its modes merging. As |H| goes
	// to zero Laplace's approximation rises without limit.
	EffectVariance float64
	// FixedSE is the standard error, in a Frame's coordinates, of fixed effects that are not determined.
	FixedSE float64
}

// Maximum is where a search of the likelihood ended.
type Maximum struct {
	Psi      []float64
	Deviance float64
	// Converged is true when the gradient vanishes, a Hessian computed there shows a
	// maximum, and the fixed effects are determined. Only then is Cov set: the
	// covariance of Psi, from that Hessian.
	Converged bool
	Cov       []float64
	// Folded is true when the search was led to where modes merge.
	Folded bool
	// U holds the modes of the effects.
	U []float64
	// The search took so many evaluations, and so much work in rows.
	Evaluations, Work int

	hessian []float64 // in the frame
}

// SE is the standard error of element i of Psi, at a maximum that Converged.
func (m *Maximum) SE(i int) float64 { return math.Sqrt(m.Cov[i*len(m.Psi)+i]) }

// Search is where and how to look for a maximum.
type Search struct {
	From []float64
	// Near is an earlier maximum in the same frame, whose modes and curvature will serve; or nil.
	Near *Maximum
}

// Maximise searches for the maximum of an integral.
func (f *Frame) Maximise(ctx context.Context, in Integral, s Search) *Maximum {
	modes := in.Modes()
	m, k := modes.Density.Model, len(s.From)
	box := newton.Box{Start: f.into(s.From), Lower: f.into(m.Box.Lower), Upper: f.into(m.Box.Upper)}
	for i, x := range box.Start {
		box.Start[i] = min(max(x, box.Lower[i]), box.Upper[i])
	}
	search := newton.New(box, float64(len(m.Y)))
	if clear(modes.U); s.Near != nil {
		search.Known = copy(search.Hessian, s.Near.hessian) > 0
		if len(s.Near.U) == len(modes.U) {
			copy(modes.U, s.Near.U)
		}
	}
	limit, before := 400+30*k, in.Work()
	best, psi, gradient := &Maximum{}, make([]float64, k), make([]float64, k)
	anchor, least, folds := slices.Clone(modes.U), math.Inf(1), 0
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	deviance := func(x, gradient []float64) float64 {
		copy(psi, x)
		copy(modes.U, anchor) // each search for the modes starts from the best so far
		best.Evaluations++
		v := in.Deviance(ctx, f.outOf(psi), gradient)
		if f.slopesInto(gradient); v < least {
			least = v
			copy(anchor, modes.U)
			if folds++; in.Flattest() < f.limits.EffectVariance {
				folds = 0
			} else if best.Folded = folds > len(x)+2; best.Folded {
				abandon()
			}
		}
		return v
	}
	survey := func() {
		copy(modes.U, anchor)
		in.Survey(ctx, f.outOf(slices.Clone(search.X)))
		copy(anchor, modes.U)
	}
	survey()
	for round := range 4 {
		best.Converged = search.Secant(ctx, deviance, limit-best.Evaluations)
		if math.IsInf(search.Deviance, 1) && round < 2 { // smaller effects have modes that are easier to find
			floats.Scale(0.25, search.X[m.Fixed:m.ScaleAt])
			continue
		}
		if math.IsInf(search.Deviance, 1) || ctx.Err() != nil {
			best.Deviance = search.Deviance
			break
		}
		survey()
		best.Deviance = deviance(search.X, gradient)
		if least = best.Deviance; math.Abs(best.Deviance-search.Deviance) < 0.02 {
			break
		}
		best.Converged = false
	}
	best.Work = in.Work() - before
	best.Psi, best.U, best.hessian = f.outOf(slices.Clone(search.X)), slices.Clone(modes.U), search.Hessian
	if best.Folded = best.Folded || folds > 0 && !best.Converged; best.Converged {
		cov := search.Covariance()
		if best.Converged = cov != nil && f.determined(cov, k); best.Converged {
			best.Cov = f.covarianceOutOf(cov)
		}
	}
	return best
}

// determined is false where β has run off to a plateau, on which every slope is zero.
func (f *Frame) determined(cov []float64, k int) bool {
	for i := range f.fixed {
		if !(math.Sqrt(cov[i*k+i]) < f.limits.FixedSE) {
			return false
		}
	}
	return true
}

// Shift is the Newton step that a deviance's gradient asks of the first p parameters,
// whose covariance leads cov, of order k. It gives the largest part, in standard errors.
func Shift(cov, gradient []float64, p int) (largest float64) {
	k := len(gradient)
	for i := range p {
		largest = max(largest, math.Abs(dense.Dot(gradient, cov[i*k:]))/2/math.Sqrt(cov[i*k+i]))
	}
	return largest
}
