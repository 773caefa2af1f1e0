// Package nls fits nonlinear models by least squares, with the trust-region
// form of Levenberg-Marquardt (Moré 1978). It works on slices; package growth
// offers the same fit from a formula and a data frame.
package nls

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Func evaluates a model on rows lo to hi-1. It fills value, and jacobian[k]
// with the derivative by params[k]; each has length hi-lo. It is called from
// several goroutines at once.
type Func func(lo, hi int, params, value []float64, jacobian [][]float64)

// Problem is the sum of (Y - Model)² to be minimised from Start.
type Problem struct {
	Model Func
	Y     []float64
	Start []float64
	// MaxIterations limits the steps tried. The default is 5000.
	MaxIterations int
}

// Result is where the search ended.
type Result struct {
	Params []float64
	RSS    float64
	// Converged is true when the residuals are orthogonal to the model's
	// derivatives, or lost in rounding, and every parameter is determined.
	Converged  bool
	Iterations int
	// Unscaled is the inverse of J'J; times the residual variance it is the
	// covariance of Params. It is nil when parameters are confounded.
	Unscaled *mat.SymDense
	// Confounded lists the parameters that the data cannot tell apart at
	// Params, or that have no effect there.
	Confounded []int
}

// StartError reports a row where the model or a derivative cannot be computed
// from the starting values.
type StartError struct {
	Row int // counted from 0
}

// Error implements error.
func (e *StartError) Error() string {
	return fmt.Sprintf("the model cannot be computed for row %d at the starting values: try others", e.Row+1)
}

// Fit minimises the residual sum of squares. A search that does not converge
// is not an error: see Result.Converged.
func Fit(ctx context.Context, p Problem) (*Result, error) {
	switch {
	case p.Model == nil || len(p.Start) == 0:
		return nil, errors.New("a fit needs a model and a starting value for each parameter")
	case len(p.Y) < len(p.Start):
		return nil, fmt.Errorf("%d rows cannot determine %d parameters: add rows or simplify the model", len(p.Y), len(p.Start))
	}
	if row := slices.IndexFunc(p.Y, vec.NotFinite); row >= 0 {
		return nil, fmt.Errorf("the response in row %d is %v: remove that row", row+1, p.Y[row])
	}
	if p.MaxIterations <= 0 {
		p.MaxIterations = 5000
	}
	s := newSearch(p)
	if !s.rows.factor(s.here) {
		return nil, &StartError{Row: s.rows.firstUndefined(p.Start)}
	}
	stationary, err := s.minimise(ctx, p.MaxIterations)
	if err != nil {
		return nil, err
	}
	r := &Result{Params: s.here.x, RSS: s.here.rss, Iterations: s.iterations}
	r.Unscaled, r.Confounded = s.here.inverse()
	r.Converged = stationary && r.Unscaled != nil
	return r, nil
}
