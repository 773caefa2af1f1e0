package polyfit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MLE maximises the normal likelihood by Newton-Raphson on the stacked equations
// 10 to 18 of Vieira et al. (2016), from a flat line. The answer is that of [OLS].
// The objective is minus the log-likelihood.
func MLE(x, y []float64, degree int) (*Fit, error) {
	return GroupedMLE(x, y, make([]int, len(x)), degree)
}

// GroupedMLE is [MLE] with one set of equations and one variance for each class,
// numbered from 0. Each ∂σ²/∂β is divided by the last value of its σ².
//
// With several classes no curve solves every equation. As in the paper, the
// answer is their least-squares solution, which is not the maximum of the joint
// likelihood. Its covariance treats the class variances as known.
func GroupedMLE(x, y []float64, class []int, degree int) (*Fit, error) {
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	sizes, err := classSizes(class, len(x))
	if err != nil {
		return nil, err
	}
	beta, step := make([]float64, d.p), make([]float64, d.p)
	if err := newQR(len(x), d.p).polynomial(beta, d.x, d.y, nil); err != nil {
		return nil, err
	}
	exact := d.sumSquares(beta, nil) <= exactVariance*float64(len(x))
	if len(sizes) == 1 {
		clear(beta)
	}
	s := newStack(d, class, sizes)
	const limit = 2000
	for iteration := 1; iteration <= limit; iteration++ {
		s.update(beta)
		if !exact && floats.Min(s.variance) <= 1e-10*floats.Max(s.variance) {
			return &Fit{Iterations: iteration}, fmt.Errorf(
				"%w: the curve passes through every point of one class, whose variance falls to zero; use fewer or wider classes", ErrNoConvergence)
		}
		if err := s.newton(step); err != nil {
			return &Fit{Iterations: iteration}, err
		}
		floats.Add(beta, step)
		move := 0.0
		for _, x := range d.x {
			move = max(move, math.Abs(horner(step, x)))
		}
		if move <= 1e-10 {
			f := s.result(beta)
			f.Iterations = iteration
			return f, nil
		}
	}
	return &Fit{Iterations: limit}, fmt.Errorf("%w in %d Newton-Raphson steps; try OLS or other classes", ErrNoConvergence, limit)
}

// stack holds, for each class, XᵀX, Xᵀr and σ².
type stack struct {
	points
	class           []int
	sizes, variance []float64
	cross, score    []float64
	powers          []float64
	q               qr
}

func newStack(d points, class []int, sizes []float64) *stack {
	p, k := d.p, len(sizes)
	s := &stack{points: d, class: class, sizes: sizes, variance: make([]float64, k),
		cross: make([]float64, k*p*p), score: make([]float64, k*p), powers: make([]float64, p), q: newQR(2*k*p, p)}
	for i, c := range class {
		fillPowers(s.powers, d.x[i])
		for j, v := range s.powers {
			floats.AddScaled(s.cross[(c*p+j)*p:][:p], v, s.powers)
		}
	}
	return s
}

func (s *stack) update(beta []float64) {
	clear(s.score)
	clear(s.variance)
	for i, c := range s.class {
		r := s.y[i] - horner(beta, s.x[i])
		fillPowers(s.powers, s.x[i])
		floats.AddScaled(s.score[c*s.p:][:s.p], r, s.powers)
		s.variance[c] += r * r / s.sizes[c]
	}
	for c, v := range s.variance {
		s.variance[c] = max(v, exactVariance)
	}
}

// factors returns what multiplies Xᵀr in ∂ℓ/∂β and in the standardised ∂σ²/∂β.
func (s *stack) factors(c int) [2]float64 {
	return [2]float64{1 / s.variance[c], -2 / (s.sizes[c] * s.variance[c])}
}

// newton sets step to -(JᵀJ)⁻¹Jᵀu.
func (s *stack) newton(step []float64) error {
	p, row := s.p, 0
	for c := range s.sizes {
		for _, factor := range s.factors(c) {
			for j := range p {
				for k := range p {
					s.q.column(k)[row] = factor * s.cross[(c*p+j)*p+k]
				}
				s.q.column(p)[row] = factor * s.score[c*p+j]
				row++
			}
		}
	}
	return s.q.solve(step)
}

// result adds the covariance Σ G·(σ²XᵀX)·Gᵀ, where G is how the solution
// responds to the Xᵀy of one class.
func (s *stack) result(beta []float64) *Fit {
	p, n := s.p, float64(len(s.x))
	covariance, response := mat.NewDense(p, p, nil), mat.NewDense(p, p, nil)
	s.update(beta)
	objective := 0.0
	for c, variance := range s.variance {
		objective += s.sizes[c] / 2 * (math.Log(2*math.Pi*variance*s.ys.half()*s.ys.half()) + 1)
		for j := range p {
			clear(s.score)
			s.score[c*p+j] = 1
			if s.newton(response.RawRowView(j)) != nil {
				response.Set(j, j, math.NaN())
			}
		}
		var term mat.Dense
		term.Product(response.T(), mat.NewDense(p, p, s.cross[c*p*p:][:p*p]), response)
		term.Scale(variance, &term)
		covariance.Add(covariance, &term)
	}
	f := s.fit(beta, covariance.RawMatrix().Data, s.meanSquare(n))
	f.Objective = objective
	f.Sigma = math.Sqrt(s.meanSquare(s.sumSquares(beta, nil))) * s.ys.half()
	return f
}
