package polyfit

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// OLS minimises Σr², with r the vertical residual, by QR.
func OLS(x, y []float64, degree int) (*Fit, error) { return WLS(x, y, nil, degree) }

// WLS minimises Σw·r². The weights are positive and relative, as in R's lm; nil
// gives OLS.
func WLS(x, y, weights []float64, degree int) (*Fit, error) {
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	if weights != nil && len(weights) != len(x) {
		return nil, fmt.Errorf("there are %d weights for %d points", len(weights), len(x))
	}
	if err := checkPositive("weight", weights); err != nil {
		return nil, err
	}
	q := newQR(len(x), d.p)
	q.load(d.x, d.y, weights)
	return d.linearFit(q)
}

// GLS minimises rᵀC⁻¹r, for a covariance C of y known up to a factor.
func GLS(x, y []float64, covariance mat.Symmetric, degree int) (*Fit, error) {
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	if covariance == nil || covariance.SymmetricDim() != len(x) {
		return nil, fmt.Errorf("the covariance must have one row and one column for each of the %d points", len(x))
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		return nil, errors.New("the covariance is not positive definite")
	}
	var upper mat.TriDense
	factor.UTo(&upper)
	q := newQR(len(x), d.p)
	q.load(d.x, d.y, nil)
	for j := range d.p + 1 {
		blas64.Trsv(blas.Trans, upper.RawTriangular(), blas64.Vector{N: len(x), Inc: 1, Data: q.column(j)})
	}
	return d.linearFit(q)
}

// ClassWLS is [WLS] with each point weighted by the inverse of the mean squared
// OLS residual of its class. Classes are numbered from 0.
func ClassWLS(x, y []float64, class []int, degree int) (*Fit, error) {
	ols, err := OLS(x, y, degree)
	if err != nil {
		return nil, err
	}
	sizes, err := classSizes(class, len(x))
	if err != nil {
		return nil, err
	}
	sums := make([]float64, len(sizes))
	for i, c := range class {
		r := y[i] - ols.At(x[i])
		sums[c] += r * r
	}
	floor := exactVariance * ols.Y.half() * ols.Y.half()
	weights := make([]float64, len(x))
	for i, c := range class {
		weights[i] = 1 / max(sums[c]/sizes[c], floor)
	}
	return WLS(x, y, weights, degree)
}

// exactVariance is the scaled residual variance below which a fit counts as exact.
const exactVariance = 1e-18

func classSizes(class []int, n int) ([]float64, error) {
	if len(class) != n {
		return nil, fmt.Errorf("there are %d class numbers for %d points", len(class), n)
	}
	var sizes []float64
	for i, c := range class {
		if c < 0 || c >= n {
			return nil, fmt.Errorf("point %d is in class %d: number the classes from 0", i+1, c)
		}
		for len(sizes) <= c {
			sizes = append(sizes, 0)
		}
		sizes[c]++
	}
	for c, size := range sizes {
		if size < 2 {
			return nil, fmt.Errorf("class %d has %v points: its variance needs at least 2", c, size)
		}
	}
	return sizes, nil
}

func (d points) linearFit(q qr) (*Fit, error) {
	beta := make([]float64, d.p)
	if err := q.solve(beta); err != nil {
		return nil, err
	}
	sum := q.rss()
	f := d.fit(beta, inverse(q.lower, d.p), d.meanSquare(sum))
	f.Objective = sum * d.ys.half() * d.ys.half()
	f.Sigma = math.Sqrt(d.meanSquare(f.Objective))
	return f, nil
}
