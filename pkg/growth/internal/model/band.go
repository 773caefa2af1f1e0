package model

import (
	"math"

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
	between, within := critical(u.between), critical(u.within)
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
		var half float64
		switch {
		case u.Corrected():
			variance, df := e.corrected(p.Slopes[row][:len(e.Beta)], parts, p.Variance[row], residual)
			half = critical(df) * math.Sqrt(variance)
		case known:
			half = within * math.Sqrt(p.Variance[row]+residual)
		default:
			half = math.Sqrt(u.scale * (between*between*p.Variance[row] + within*within*residual))
		}
		if lower[row], upper[row] = curve-half, curve+half; individual && e.Errors != joint.Normal {
			lower[row], upper[row] = e.scatter(d, row, curve, half, within*math.Sqrt(u.scale))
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

// scatter widens the curve's limits by the family's own quantiles at the normal
// scores ±z. For a family of positive sizes it does so on the log scale.
func (e *Estimate) scatter(d *Data, row int, curve, half, z float64) (lower, upper float64) {
	distribution, tail := e.Distribution(d, row, curve), max(distuv.UnitNormal.CDF(-z), 1e-12)
	low, high := distribution.Quantile(tail), distribution.Quantile(1-tail)
	if e.Errors == joint.Student {
		return curve - math.Hypot(half, curve-low), curve + math.Hypot(half, high-curve)
	}
	return curve / math.Exp(math.Hypot(half/curve, math.Log(low/curve))), curve * math.Exp(math.Hypot(half/curve, math.Log(high/curve)))
}

// Forecast gives the mean of each row's response, from the levels that the fit
// knows, and the SD of the response about that mean.
func (e *Estimate) Forecast(d *Data) (mean, sd []float64) {
	p := e.Predict(d, Known)
	for row, curve := range p.Mean {
		at := func(curve float64) float64 { return e.Distribution(d, row, curve).Mean() }
		step := 1e-3 * math.Sqrt(p.Variance[row])
		mean, sd = append(mean, at(curve)), append(sd, math.Hypot((at(curve+step)-at(curve-step))/2e-3, p.Residual[row]))
	}
	return mean, sd
}

// Probability undoes the link of a binomial curve.
func (s *Spec) Probability(curve float64) float64 { return s.Errors.At(curve, 1, 0, 1).Mean() }
