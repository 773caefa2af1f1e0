package polyfit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// StructuralOptions gives the error SDs for [Structural], in the data's units.
type StructuralOptions struct {
	// XError is the SD of the error in x. It is required.
	XError float64
	// YError is the SD of y about the curve. Zero estimates it.
	YError float64
}

// Structural fits a polynomial in a true x that is seen only with normal error of
// known SD. It maximises
//
//	Π ∫ N(x | v, σx) · N(y | f(v), σy) dG(v)
//
// over f, σy and G, the distribution of true x. G has no assumed shape: it is a
// mixture of narrow triangles on a grid, whose weights are estimated. Unlike OLS
// and LOLS, the estimate closes in on the truth as the sample grows.
//
// The likelihood is multiplied by σy to the power p, the number of coefficients.
// That is the n-p divisor of least squares, and keeps σy off zero in small samples.
//
// The objective is minus the log-likelihood. The covariance is from the observed
// information, and allows for having estimated G and σy but not for doubt about σx.
func Structural(x, y []float64, degree int, options StructuralOptions) (*Fit, error) {
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	sx, sy := options.XError/d.xs.half(), options.YError/d.ys.half()
	switch spread := stat.StdDev(x, nil); {
	case !(sx > 1e-9):
		return nil, &axesError{nil, fmt.Sprintf("the error SD of {x} is %v: the structural fit needs one clearly above zero", options.XError)}
	case !(sy >= 0) || !finite(sy):
		return nil, &axesError{nil, fmt.Sprintf("the error SD of {y} is %v: give a positive number, or 0 to estimate it", options.YError)}
	case !(options.XError < spread):
		return nil, &axesError{ErrSingular, fmt.Sprintf("the error SD of {x}, %.3g, is not below the SD of {x} itself, %.3g", options.XError, spread)}
	}
	theta := make([]float64, d.p+1) // the coefficients, then log σy
	if err := newQR(len(x), d.p).polynomial(theta[:d.p], d.x, d.y, nil); err != nil {
		return nil, err
	}
	scatter := math.Sqrt(d.meanSquare(d.sumSquares(theta[:d.p], nil)))
	if sy == 0 && !(scatter > 1e-9) {
		return &Fit{}, errNoScatter
	}
	c := &climber{fixedSigma: sy > 0, floor: math.Log(scatter / 20), startSwing: max(1, swing(theta[:d.p], -1, 1))}
	theta[d.p] = math.Log(scatter)
	if c.fixedSigma {
		theta[d.p], c.floor = math.Log(sy), math.Inf(-1)
	}
	c.start(newMixture(d, sx, 1), theta)
	if err := c.climb(firstPrior, 1e-2); err != nil {
		return &Fit{Iterations: c.iterations}, err
	}
	for {
		if err := c.climb(finalPrior, 1e-9); err != nil {
			return &Fit{Iterations: c.iterations}, err
		}
		if c.resolved(c.at) {
			return c.result(options), nil
		}
		if c.fineness >= 16 {
			return &Fit{Iterations: c.iterations}, errNoScatter
		}
		c.mixture = newMixture(d, sx, 2*c.fineness)
	}
}

// A pseudo-count added to each triangle of G keeps its weight positive. Climbing
// first with a larger one, and so a smoother G, passes over minor maxima.
const firstPrior, finalPrior = 1, 0.1

var errNoScatter = error(&axesError{ErrNoConvergence, "an error SD that large on {x} leaves almost no scatter for {y}; try a smaller one"})

// climber maximises the likelihood by damped Newton steps in all its parameters
// at once: the coefficients, log σy, then the weights of G.
type climber struct {
	*mixture
	at, trial, step, factor []float64
	fixedSigma              bool
	floor, startSwing       float64
	iterations              int
}

func (c *climber) start(m *mixture, theta []float64) {
	c.mixture = m
	c.at = slices.Concat(theta, m.initialWeights())
	size := len(c.at)
	c.trial, c.step, c.factor = make([]float64, size), make([]float64, size), make([]float64, size*size)
}

// solve finds the damped Newton step and its product with the gradient.
func (c *climber) solve(damping float64) (gain float64, ok bool) {
	size, p := len(c.at), c.p
	floats.AddScaledTo(c.factor, c.information, damping, c.complete)
	copy(c.step, c.gradient)
	if c.fixedSigma {
		for k := range size {
			c.factor[p*size+k], c.factor[k*size+p] = 0, 0
		}
		c.factor[p*size+p], c.step[p] = 1, 0
	}
	if !dense.Cholesky(c.factor, size, definite) {
		return 0, false
	}
	dense.Solve(c.factor, c.step)
	return floats.Dot(c.step, c.gradient), true
}

// climb stops where the information is positive definite and a full step would
// gain less than tolerance.
func (c *climber) climb(prior, tolerance float64) error {
	const limit = 400
	damping := 0.1
	for ; c.iterations < limit; c.iterations++ {
		value := c.evaluate(c.at, prior, true)
		gain, concave := c.solve(0)
		if concave && gain < tolerance*max(1, float64(len(c.x))/1000) {
			return nil
		}
		if !concave || gain > 2 || !c.try(value, prior) {
			for {
				if _, ok := c.solve(damping); ok && c.try(value, prior) {
					break
				}
				if damping *= 4; damping > 1e8 {
					return fmt.Errorf("%w: the structural likelihood has no clear maximum", ErrNoConvergence)
				}
			}
			damping /= 4
		}
		if c.at[c.p] < c.floor {
			return errNoScatter
		}
		if !(max(math.Abs(horner(c.at[:c.p], -1)), math.Abs(horner(c.at[:c.p], 1))) < 100*c.startSwing) {
			return errSteep
		}
	}
	return fmt.Errorf("%w in %d steps of the structural fit", ErrNoConvergence, limit)
}

// try takes the step, or a shorter one, if it raises the likelihood. No weight
// may lose more than nine tenths of itself.
func (c *climber) try(value, prior float64) bool {
	length := 1.0
	for k := c.p + 1; k < len(c.at); k++ {
		if c.step[k] < 0 {
			length = min(length, -0.9*c.at[k]/c.step[k])
		}
	}
	for range 2 {
		floats.AddScaledTo(c.trial, c.at, length, c.step)
		if c.evaluate(c.trial, prior, false) > value {
			c.at, c.trial = c.trial, c.at
			return true
		}
		length /= 2
	}
	return false
}

// result reads the covariance from the factor that the last test left behind.
func (c *climber) result(options StructuralOptions) *Fit {
	p, n := c.p, float64(len(c.x))
	covariance := make([]float64, 0, p*p)
	for j := range p {
		clear(c.step)
		c.step[j] = 1
		dense.Solve(c.factor, c.step)
		covariance = append(covariance, c.step[:p]...)
	}
	f := c.fit(c.at[:p], covariance, 1)
	f.Sigma = math.Exp(c.at[p]) * c.ys.half()
	f.XError, f.YError, f.Iterations = options.XError, f.Sigma, c.iterations
	f.Objective = n*math.Log(2*math.Pi*options.XError*c.ys.half()) - c.logLikelihood
	return f
}
