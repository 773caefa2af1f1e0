// Package polyfit fits a polynomial to points by vertical distances (OLS, WLS,
// GLS, IRLS, MLE), by oblique distances (LOLS) or by the structural likelihood
// of a predictor measured with error.
//
// Every method first scales both axes to [-1, 1], as Vieira et al. (2016) do;
// arguments and results are in the data's own units unless they say otherwise.
// A method that does not converge returns an error that wraps [ErrNoConvergence]
// or [ErrRunaway], and a [Fit] that holds only its iterations and trace.
package polyfit

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// The causes of failure that callers can tell apart with [errors.Is].
var (
	// ErrSingular means the points cannot determine that many coefficients.
	ErrSingular = errors.New("the points do not determine the curve")
	// ErrNoConvergence means the iteration ended without meeting its test.
	ErrNoConvergence = errors.New("the fit did not converge")
	// ErrRunaway means the curve grew so steep that it passes near every point
	// without describing them.
	ErrRunaway = errors.New("the fit ran away to a steep curve")
)

// Fit is a fitted polynomial.
type Fit struct {
	Curve
	// Objective is the value that the method minimised.
	Objective float64
	// Sigma is the residual SD of y at weight 1. For LOLS it is √(S/(n-p)), which
	// has no units.
	Sigma float64
	// DF is the number of points less the number of coefficients.
	DF int
	// Iterations is 0 for a method with a closed form.
	Iterations int
	// XError and YError are the error SDs that LOLS or the structural fit used or
	// estimated, and 0 where they vary by point or do not apply.
	XError, YError float64
	// Feet holds, for LOLS, the x of the point of the curve nearest to each datum.
	Feet []float64
	// Trace holds the start and each later step, when asked for.
	Trace []Step
}

// Step is the state of an iteration.
type Step struct {
	Curve     Curve
	Objective float64
}

// points is checked data on the scale [-1, 1].
type points struct {
	x, y   []float64
	xs, ys Scale
	p      int // coefficients
}

func newPoints(x, y []float64, degree int) (points, error) {
	n := len(x)
	switch {
	case n != len(y):
		return points{}, fmt.Errorf("x has %d values and y has %d", n, len(y))
	case degree < 1:
		return points{}, fmt.Errorf("the degree is %d: it must be 1 or more", degree)
	case n <= degree:
		return points{}, fmt.Errorf("%w: %d points are too few for degree %d", ErrSingular, n, degree)
	}
	d := points{p: degree + 1, xs: Scale{x[0], x[0]}, ys: Scale{y[0], y[0]}}
	for i := range x {
		if !finite(x[i]) || !finite(y[i]) {
			return points{}, fmt.Errorf("point %d is (%v, %v): both must be finite", i+1, x[i], y[i])
		}
		d.xs = Scale{min(d.xs.Min, x[i]), max(d.xs.Max, x[i])}
		d.ys = Scale{min(d.ys.Min, y[i]), max(d.ys.Max, y[i])}
	}
	if d.xs.half() == 0 || d.ys.half() == 0 {
		return points{}, fmt.Errorf("%w: x or y is constant", ErrSingular)
	}
	both := make([]float64, 2*n)
	d.x, d.y = both[:n:n], both[n:]
	for i := range x {
		d.x[i], d.y[i] = d.xs.In(x[i]), d.ys.In(y[i])
	}
	return d, nil
}

func (d points) df() int { return len(d.x) - d.p }

func (d points) curve(beta []float64) Curve {
	return Curve{Scaled: slices.Clone(beta), X: d.xs, Y: d.ys}
}

// fit packages scaled coefficients whose covariance is factor × unscaled.
func (d points) fit(beta, unscaled []float64, factor float64) *Fit {
	f := &Fit{Curve: d.curve(beta), DF: d.df()}
	if unscaled != nil && finite(factor) {
		for i := range unscaled {
			unscaled[i] *= factor
		}
		f.Covariance = unscaled
	}
	return f
}

// meanSquare is sum/df, and NaN when the curve passes through every point.
func (d points) meanSquare(sum float64) float64 {
	if d.df() == 0 {
		return math.NaN()
	}
	return sum / float64(d.df())
}

func (d points) sumSquares(beta, w []float64) float64 {
	sum := 0.0
	for i, x := range d.x {
		r := d.y[i] - horner(beta, x)
		if w != nil {
			sum += w[i] * r * r
		} else {
			sum += r * r
		}
	}
	return sum
}

func finite(v float64) bool { return v-v == 0 }

func checkPositive(what string, values []float64) error {
	for i, v := range values {
		if !(v > 0) || !finite(v) {
			return fmt.Errorf("%s %d is %v: it must be a positive number", what, i+1, v)
		}
	}
	return nil
}
