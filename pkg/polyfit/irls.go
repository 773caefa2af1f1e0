package polyfit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// IRLS minimises Σ|r|^phi, for 0 < phi < 2, by least squares reweighted with
// |r|^(phi-2). Below phi = 1 there are many minima: it returns the one reached
// from the OLS curve, with no covariance.
//
// A residual of zero would take an infinite weight, so |r| is rounded off to
// √(r² + ε²), and ε shrinks to 1e-8 of the range of y as the fit settles.
func IRLS(x, y []float64, phi float64, degree int) (*Fit, error) {
	if !(phi > 0 && phi < 2) {
		return nil, fmt.Errorf("the IRLS power is %v: it must lie between 0 and 2", phi)
	}
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	n := len(x)
	s := reweighter{points: d, phi: phi, q: newQR(n, d.p), w: make([]float64, n), z: make([]float64, n),
		beta: make([]float64, d.p), step: make([]float64, d.p), trial: make([]float64, d.p)}
	if err := s.q.polynomial(s.beta, d.x, d.y, nil); err != nil {
		return nil, err
	}
	unscaled := inverse(s.q.lower, d.p)
	for epsilon := 0.2; epsilon > 1e-8; epsilon /= 10 {
		if err := s.settle(epsilon); err != nil {
			return &Fit{Iterations: s.iterations}, err
		}
	}
	f := d.fit(s.beta, unscaled, s.varianceFactor())
	f.Iterations = s.iterations
	f.Objective = s.loss(s.beta, 0) * math.Pow(d.ys.half(), phi)
	f.Sigma = math.Sqrt(d.meanSquare(d.sumSquares(s.beta, nil))) * d.ys.half()
	return f, nil
}

type reweighter struct {
	points
	phi               float64
	q                 qr
	w, z              []float64
	beta, step, trial []float64
	iterations        int
}

func (s *reweighter) loss(beta []float64, epsilon float64) float64 {
	sum := 0.0
	for i, x := range s.x {
		r := s.y[i] - horner(beta, x)
		sum += math.Pow(r*r+epsilon*epsilon, s.phi/2)
	}
	return sum
}

// settle iterates until a step promises no more than rounding error.
func (s *reweighter) settle(epsilon float64) error {
	const limit = 2000
	loss := s.loss(s.beta, epsilon)
	for range limit {
		s.iterations++
		for i, x := range s.x {
			r := s.y[i] - horner(s.beta, x)
			square := r*r + epsilon*epsilon
			// Where the loss is convex, its curvature turns the plain
			// reweighting, which can take thousands of rounds, into Newton's method.
			curvature := 1.0
			if s.phi >= 1 {
				curvature = max(1e-6, 1-(2-s.phi)*r*r/square)
			}
			s.w[i], s.z[i] = curvature*math.Pow(square, s.phi/2-1), r/curvature
		}
		if err := s.q.polynomial(s.step, s.x, s.z, s.w); err != nil {
			return err
		}
		promise := 0.0
		for i, x := range s.x {
			move := horner(s.step, x)
			promise += s.w[i] * move * move
		}
		if promise <= 1e-12*loss {
			floats.Add(s.beta, s.step)
			return nil
		}
		for length := 1.0; ; length /= 2 {
			floats.AddScaledTo(s.trial, s.beta, length, s.step)
			if next := s.loss(s.trial, epsilon); next <= loss-0.1*s.phi*length*promise {
				loss = next
				break
			}
			if length < 1e-12 {
				return fmt.Errorf("%w: IRLS found no better curve; try a power nearer 2", ErrNoConvergence)
			}
		}
		copy(s.beta, s.trial)
	}
	return fmt.Errorf("%w in %d rounds of IRLS; try a power nearer 2", ErrNoConvergence, s.iterations)
}

// varianceFactor is Eψ²/(Eψ′)² of an M-estimator, with ψ = sign(r)|r|^(phi-1).
// ψ′ is unbounded at 0, so it is taken as a difference over a shrinking window.
func (s *reweighter) varianceFactor() float64 {
	n := float64(len(s.x))
	window := math.Sqrt(s.meanSquare(s.sumSquares(s.beta, nil))) * math.Pow(n, -0.2)
	if s.phi < 1 || !(window > 0) {
		return math.NaN()
	}
	psi := func(r float64) float64 { return math.Copysign(math.Pow(math.Abs(r), s.phi-1), r) }
	var square, slope float64
	for i, x := range s.x {
		r := s.y[i] - horner(s.beta, x)
		square += psi(r) * psi(r)
		slope += (psi(r+window) - psi(r-window)) / (2 * window * n)
	}
	return s.meanSquare(square) / (slope * slope)
}
