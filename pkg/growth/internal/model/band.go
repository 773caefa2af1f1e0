package model

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/kenwardroger"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Band gives the curve at each row, with a scope for each term, and its limits: for
// the mean or, if individual, for one more observation. critical is the t for given
// degrees of freedom.
func (e *Estimate) Band(d *Data, scopes []Scope, individual bool, critical func(df float64) float64) (fit, lower, upper []float64) {
	u, p := e.Uncertainty(), e.PredictBy(d, scopes)
	lower, upper = make([]float64, d.Len()), make([]float64, d.Len())
	between, within, z := critical(u.between), critical(u.within), critical(math.Inf(1))
	fresh := e.newLevels(d, scopes)
	readers := sync.OnceValue(func() []func([]float64) float64 { return slice.Map([]float64{-z, 0, z}, quantileAt) })
	for row, curve := range p.Mean {
		residual, known := 0.0, len(scopes) > 0
		if individual && e.Errors == joint.Normal {
			residual = p.Residual[row] * p.Residual[row]
		}
		parts := make([]kenwardroger.Part, len(scopes))
		for t, scope := range scopes {
			if parts[t].Level = -1; scope != Typical {
				parts[t].Z = slice.Pick(p.Slopes[row][len(e.Beta):], e.Terms[t].Effects)
			}
			if scope == Known {
				parts[t].Level = d.Terms[t][row]
			}
			known = known && parts[t].Level >= 0
		}
		// t goes with the residual's share of the band.
		half, t := 0.0, within*math.Sqrt(u.scale)
		switch {
		case u.Corrected() && len(parts) == 0:
			se, df := e.Linear(p.Slopes[row])
			half = math.Hypot(critical(df)*se, t*math.Sqrt(residual))
		case u.Corrected():
			variance, df := e.corrected(p.Slopes[row][:len(e.Beta)], parts, p.Variance[row], residual)
			if individual && e.Errors != joint.Normal { // whose residual is added below, and steadies the sum
				_, df = e.corrected(p.Slopes[row][:len(e.Beta)], parts, p.Variance[row], math.Pow(e.Errors.Spread(curve, 1)*e.scale(d, row, curve), 2))
			}
			t = critical(df)
			half = t * math.Sqrt(variance)
		case known:
			half = within * math.Sqrt(p.Variance[row]+residual)
		default:
			half = math.Sqrt(u.scale * (between*between*p.Variance[row] + within*within*residual))
		}
		lower[row], upper[row] = curve-half, curve+half
		// The errors of estimation widen the new effects, up to a point, and the rest join the residual.
		variance := half * half / (z * z)
		widen := min(math.Sqrt(variance/(p.OfNew[row]+residual)), 1.5)
		down, up := half/curve, half/curve
		if values := fresh.at(p, row, widen, math.Sqrt(max(variance-widen*widen*p.OfNew[row], 0))); values != nil && !math.IsNaN(half) {
			slices.Sort(values)
			read := readers()
			lower[row], curve, upper[row] = read[0](values), read[1](values), read[2](values)
			down, up = math.Log(curve/max(lower[row], 0)), math.Log(upper[row]/curve)
		}
		if !individual || e.Errors == joint.Normal {
			continue
		}
		// The family's own quantiles widen the curve's limits: on the log scale, if sizes must be positive.
		own, tail := e.Distribution(d, row, curve), max(distuv.UnitNormal.CDF(-t), 1e-12)
		if low, high := own.Quantile(tail), own.Quantile(1-tail); e.Errors == joint.Student {
			lower[row], upper[row] = curve-math.Hypot(curve-lower[row], curve-low), curve+math.Hypot(upper[row]-curve, high-curve)
		} else {
			lower[row], upper[row] = curve/math.Exp(math.Hypot(down, math.Log(low/curve))), curve*math.Exp(math.Hypot(up, math.Log(high/curve)))
		}
	}
	return p.Mean, lower, upper
}

// corrected takes the engine's variances of a prediction and of its residual.
func (e *Estimate) corrected(slopes []float64, parts []kenwardroger.Part, variance, residual float64) (total, df float64) {
	g := mat.NewVecDense(len(slopes), slopes)
	ofCov, ofVariances := e.inflation()
	ofBeta := min(mat.Inner(g, e.Cov, g), variance)
	return e.Uncertainty().correction.Prediction(ofBeta/ofCov+(variance-ofBeta+residual)/ofVariances, slopes, parts, residual/ofVariances)
}

// Probability undoes the link of a binomial curve.
func (s *Spec) Probability(curve float64) float64 { return s.Errors.At(curve, 1, 0, 1).Mean() }
