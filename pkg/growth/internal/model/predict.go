package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Scope says which group a prediction is for.
type Scope int

// The scopes.
const (
	Typical Scope = iota // random effects at zero
	Known                // each row's own group; one that the fit has not seen is New
	New                  // a group not in the data
)

// Prediction holds, for each row, the curve, the variance of its error by the
// delta method, and the SD of one more observation about the curve.
type Prediction struct {
	Mean, Variance, Residual []float64
	// Slopes holds each row's derivatives by the coefficients, then by the random effects.
	Slopes [][]float64
}

// Predict evaluates the fit on any rows.
func (e *Estimate) Predict(d *Data, scope Scope) Prediction {
	n, p, q := d.Len(), len(e.Beta), len(e.Effects)
	out := Prediction{make([]float64, n), make([]float64, n), make([]float64, n), make([][]float64, n)}
	f, slopes := e.Func(d), make([]float64, p+q)
	views := slices.Collect(slices.Chunk(slopes, 1))
	byBeta := mat.NewVecDense(p, slopes[:p])
	for row := range n {
		var b []float64
		if scope == Known {
			b = effectsOf(e.GroupEffects(), d.GroupOf(row))
		}
		f(row, row+1, e.Beta, b, out.Mean[row:row+1], views[:p], views[p:])
		out.Slopes[row] = slices.Clone(slopes)
		if b != nil {
			out.Variance[row] = e.Mixed.PredictionVariance(d.Group[row], slopes[:p], slopes[p:])
		} else if out.Variance[row] = mat.Inner(byBeta, e.Cov, byBeta); scope != Typical && q > 0 {
			byRandom := mat.NewVecDense(q, slopes[p:])
			out.Variance[row] += mat.Inner(byRandom, e.Mixed.RandomCov, byRandom)
		}
		if out.Residual[row] = e.Sigma; e.Mixed != nil {
			out.Residual[row] = e.Mixed.ResidualSD(out.Mean[row], d.Variance, row)
		}
	}
	return out
}

// Simulate draws the fit's rows afresh from the fitted model: new random effects
// for every group, and new errors with the fitted variance and correlation.
func (e *Estimate) Simulate(rng *rand.Rand) *Data {
	var effects [][]float64
	if q := len(e.Effects); q > 0 && e.Mixed.Rank > 0 {
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(e.Mixed.RandomCov, true)
		eigen.VectorsTo(&vectors)
		for range e.Mixed.Effects {
			z, b := eigen.Values(nil), make([]float64, q)
			for k, v := range z {
				z[k] = math.Sqrt(max(v, 0)) * rng.NormFloat64()
			}
			for k := range b {
				b[k] = floats.Dot(vectors.RawRowView(k), z)
			}
			effects = append(effects, b)
		}
	}
	y, noise := e.Values(e.Data, e.Beta, effects), 0.0
	for row, mean := range y {
		sd, rho := e.Sigma, 0.0
		if e.Mixed != nil {
			sd = e.Mixed.ResidualSD(mean, e.Data.Variance, row)
		}
		if e.Serial {
			rho = e.Mixed.Serial[row]
		}
		noise = rho*noise + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		y[row] += sd * noise
	}
	return e.Data.WithResponse(y)
}
