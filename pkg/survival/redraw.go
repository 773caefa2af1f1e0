package survival

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
)

// simulate draws rows afresh with the errors that the polynomial's method assumes.
func (p polynomialFit) simulate(rng *rand.Rand) model.Data {
	r := p.result
	switch {
	case r.sample == nil || r.Model.joint():
		return nil
	case r.Model.Covariance != nil:
		return r.correlatedDrawer(func(rng *rand.Rand, _ []float64) float64 { return r.Sigma * rng.NormFloat64() })(rng)
	}
	s, truth := new(sample).take(r.sample, slice.Sequence(r.N)), r.trueDensities()
	for i, v := range truth {
		ofDensity, ofSurvival := r.errorSDs(i)
		s.density[i], s.survival[i] = v+ofDensity*rng.NormFloat64(), r.At(v)+ofSurvival*rng.NormFloat64()
	}
	return s
}

// trueDensities estimates those at which survival was decided.
func (r *Result) trueDensities() []float64 {
	switch r.Model.Method {
	case LOLS:
		return r.Feet
	case Structural: // shrunk, so that with their error they are as spread as those observed
		mean, variance := stat.MeanVariance(r.Density, nil)
		kept := math.Sqrt(max(0, 1-r.DensityError*r.DensityError/variance))
		return slice.Map(r.Density, func(v float64) float64 { return mean + kept*(v-mean) })
	}
	return r.Density
}

// errorSDs are those of one row.
func (r *Result) errorSDs(i int) (ofDensity, ofSurvival float64) {
	m, s := r.Model, r.sample
	switch {
	case m.Method == Structural:
		return r.DensityError, r.SurvivalError
	case m.Method == LOLS && !m.hasDensityError() && !m.hasSurvivalError():
		return r.Sigma * (r.Curve.X.Max - r.Curve.X.Min) / 2, r.Sigma * (r.Curve.Y.Max - r.Curve.Y.Min) / 2
	case m.Method == LOLS:
		if ofDensity, ofSurvival = r.DensityError, r.SurvivalError; s.densityError != nil {
			ofDensity = s.densityError[i]
		}
		if s.survivalError != nil {
			ofSurvival = s.survivalError[i]
		}
		if m.AbsoluteErrors {
			return ofDensity, ofSurvival
		}
		return r.Sigma * ofDensity, r.Sigma * ofSurvival
	case m.Method != WLS && m.Method != GroupedMLE:
		return 0, r.Sigma
	}
	// The scatter is unequal, so each row keeps its own, as in the wild bootstrap.
	return 0, math.Abs(r.Survival[i]-r.At(r.Density[i])) * math.Sqrt(float64(r.N)/float64(max(1, r.df())))
}

// correlatedDrawer makes samples whose errors have the model's Covariance. Each starts from
// independent errors, which next draws, given the fit's own residuals freed of their correlation.
func (r *Result) correlatedDrawer(next func(rng *rand.Rand, white []float64) float64) func(*rand.Rand) model.Data {
	var factor mat.Cholesky
	var lower mat.TriDense
	factor.Factorize(r.sample.covariance(r.Model)) // it succeeded in the fit
	factor.LTo(&lower)
	n := r.N
	row := func(i int) []float64 { return lower.RawTriangular().Data[i*n:][:i+1] }
	white := make([]float64, n)
	for i := range white {
		white[i] = (r.Survival[i] - r.At(r.Density[i]) - floats.Dot(row(i)[:i], white[:i])) / lower.At(i, i)
	}
	floats.AddConst(-stat.Mean(white, nil), white)
	floats.Scale(math.Sqrt(float64(n)/float64(max(1, r.df()))), white)
	return func(rng *rand.Rand) model.Data {
		s := new(sample).take(r.sample, slice.Sequence(n))
		for i := range s.survival {
			s.survival[i] = next(rng, white)
		}
		for i := n - 1; i >= 0; i-- {
			s.survival[i] = r.At(s.density[i]) + floats.Dot(row(i), s.survival[:i+1])
		}
		return s
	}
}
