// Package kenwardroger corrects the standard errors of a mixed model for the
// error in its estimated variances, and gives their degrees of freedom (Kenward
// and Roger 1997, Biometrics 53: 983).
//
// It works on the model linearised at its solution, y = Xβ + Zb + e, with rows
// whitened so that e has variance s = 1 there. The variances θ are s and the
// elements of each term's Ψ. The covariance V of y is linear in θ, and so all that
// the method needs is derivatives of two functions, which differences give:
//
//	W⁻¹ = −½ ∂²(log|V| + log|X′V⁻¹X|)    the information in the REML estimate of θ
//	Φ = (X′V⁻¹X)⁻¹                       the covariance of β, were θ known
//
// The corrected covariance is Φ − Σ Wᵢⱼ ∂²Φ/∂θᵢ∂θⱼ at the REML estimate. A variance
// v has 2v²/(∂v′W∂v) degrees of freedom (Satterthwaite 1946).
//
// The linearised model can be biased where the fit is not. So it supplies only a
// ratio, of the corrected covariance to its own under maximum likelihood, which
// widens the fit's covariance and tends to 1 as the groups grow many.
//
// sweep.go evaluates the two functions, variances.go estimates θ, and contrast.go
// answers questions about predictions and hypotheses. errors.go serves a model with
// a variance function or a correlation, and no random terms.
package kenwardroger

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Term is one set of random effects.
type Term struct {
	Level    []int       // of each row
	Z        [][]float64 // a column for each effect
	Cov      mat.Symmetric
	Diagonal bool
}

// Model is a fit, linearised and whitened.
type Model struct {
	X     [][]float64
	Y     []float64 // the residuals, with Zb added back
	Terms []Term
	// Cov is the covariance of β that the fit gives with its variances taken as known.
	Cov *mat.SymDense
	// Restricted says that the variances are REML estimates already, and KnownScale
	// that s is not estimated, as for binomial counts.
	Restricted, KnownScale bool
	// Rough says that the linearised model is not to be trusted far from the fit's
	// variances. They then take one step towards REML, which does not involve Y and
	// is exact for balanced data, and nothing else is added.
	Rough bool
	// Exact says that the fit is this linear model, whose covariance then needs no ratio.
	Exact bool
}

// Correction holds the corrected covariance, and what its degrees of freedom need.
type Correction struct {
	Cov *mat.SymDense

	rough, exact bool
	*variances
	root       *mat.TriDense // of Model.Cov. X·root is what the sweep sees, so its Φ is near I.
	base, reml []float64     // θ by the fit's method, and by REML
	// Each probe is a column of a square root of W, scaled down to a safe step.
	probes []probe
	phi    []float64 // Φ at reml

	factorsOnce sync.Once
	factors     []*factor // at base, at reml, and either side of it along each probe
}

type probe struct {
	step  []float64
	size  float64   // of the step, in standard errors
	slope []float64 // of Φ, per standard error
}

// Correct returns false if the model is too large for it, with many levels in two
// crossed terms, or if the variances have no information.
func Correct(m Model) (*Correction, bool) {
	c, x := standardise(m)
	if c == nil {
		return nil, false
	}
	s := newSweep(m.Terms, append(x, m.Y))
	if s == nil {
		return nil, false
	}
	if c.variances = newVariances(s, m); c.variances == nil {
		return nil, false
	}
	var spread [][]float64
	c.base, c.reml, spread = c.estimate(m)
	c.phi = c.covariance(c.reml)
	adjusted := slices.Clone(c.phi)
	for _, direction := range spread {
		size := 1 / floats.Norm(floats.DivTo(make([]float64, len(direction)), direction, c.steps(c.reml)), math.Inf(1))
		pr := probe{step: floats.ScaleTo(direction, size, direction), size: size}
		up, down := c.covariance(moved(c.reml, 1, pr.step)), c.covariance(moved(c.reml, -1, pr.step))
		for i, centre := range c.phi {
			if !m.Rough {
				adjusted[i] -= (up[i] - 2*centre + down[i]) / (size * size)
			}
			up[i] = (up[i] - down[i]) / (2 * size)
		}
		pr.slope = up
		c.probes = append(c.probes, pr)
	}
	if c.Cov = c.rescaled(c.covariance(c.base), adjusted); c.Cov == nil || spread == nil {
		return nil, false
	}
	return c, true
}

// standardise begins a correction, and gives X·root. It is nil if the fit's covariance is singular.
func standardise(m Model) (c *Correction, x [][]float64) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(m.Cov) {
		return nil, nil
	}
	c = &Correction{root: &mat.TriDense{}, rough: m.Rough, exact: m.Exact}
	cholesky.LTo(c.root)
	x = slices.Collect(slices.Chunk(make([]float64, len(m.X)*len(m.Y)), len(m.Y)))
	for j := range x {
		for i := j; i < len(x); i++ {
			floats.AddScaled(x[j], c.root.At(i, j), m.X[i])
		}
	}
	return c, x
}

// rescaled applies to the fit's covariance the change from one Φ to another, as a ratio. Where
// the linearised model is surer than the fit, as along a curved ridge, a ratio would magnify
// that change, and it is added as it stands. The roots are symmetric, so that the order and units
// of the coefficients do not matter.
func (c *Correction) rescaled(from, to []float64) *mat.SymDense {
	p := c.sweep.p
	if !c.exact {
		values, vectors := eigen(from, p)
		if values == nil {
			return nil
		}
		shrink := mat.NewDense(p, p, compose(values, vectors, func(v float64) float64 { return 1 / math.Sqrt(max(v, 1)) }))
		var ratio mat.Dense
		ratio.Product(shrink, mat.NewDense(p, p, to), shrink)
		to = compose(values, vectors, func(v float64) float64 { return max(1-v, 0) })
		floats.Add(to, ratio.RawMatrix().Data)
	}
	grow := power(to, p, 0.5)
	if grow == nil {
		return nil
	}
	var root mat.Dense
	root.Mul(c.root, grow)
	cov := &mat.SymDense{}
	cov.SymOuterK(1, &root)
	return cov
}

// power raises a positive definite matrix to a power, or gives nil.
func power(a []float64, n int, exponent float64) *mat.Dense {
	values, vectors := eigen(a, n)
	if values == nil || !(values[0] > 0) {
		return nil
	}
	return mat.NewDense(n, n, compose(values, vectors, func(v float64) float64 { return math.Pow(v, exponent) }))
}

// eigen gives the rising eigenvalues of a symmetric matrix, with the vectors as
// columns, or nil.
func eigen(a []float64, n int) (values, vectors []float64) {
	values, vectors = make([]float64, n), slices.Clone(a)
	if floats.HasNaN(a) || !lapack64.Syev(lapack.EVCompute, blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: vectors}, values, make([]float64, 3*n), 3*n) {
		return nil, nil
	}
	return values, vectors
}

// compose builds the matrix with the given vectors, and f of each value.
func compose(values, vectors []float64, f func(float64) float64) []float64 {
	n := len(values)
	out := make([]float64, n*n)
	for k, v := range values {
		v = f(v)
		for i := range n {
			for j := range n {
				out[i*n+j] += v * vectors[i*n+k] * vectors[j*n+k]
			}
		}
	}
	return out
}

func moved(from []float64, by float64, step []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(from)), from, by, step)
}
