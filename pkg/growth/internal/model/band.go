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
	p, fresh, z := e.PredictBy(d, scopes), e.newLevels(d, scopes), critical(math.Inf(1))
	lower, upper = make([]float64, d.Len()), make([]float64, d.Len())
	widths := e.widths(d, p, scopes, individual, critical)
	readers := sync.OnceValue(func() []func([]float64) float64 { return slice.Map([]float64{-z, 0, z}, quantileAt) })
	for row, curve := range p.Mean {
		w := widths[row]
		lower[row], upper[row] = curve-w.half, curve+w.half
		down, up := w.half/curve, w.half/curve
		// The errors of estimation widen the new effects, up to a point, and the rest join the residual.
		variance := w.half * w.half / (z * z)
		widen := min(math.Sqrt(variance/(p.OfNew[row]+w.residual)), 1.5)
		if values := fresh.at(p, row, widen, math.Sqrt(max(variance-widen*widen*p.OfNew[row], 0))); values != nil && !math.IsNaN(w.half) {
			slices.Sort(values)
			read := readers()
			lower[row], curve, upper[row] = read[0](values), read[1](values), read[2](values)
			down, up = math.Log(curve/max(lower[row], 0)), math.Log(upper[row]/curve)
		}
		if !individual || e.Errors == joint.Normal {
			continue
		}
		// The family's own quantiles widen the curve's limits: on the log scale, if sizes must be positive.
		own, tail := e.Distribution(d, row, curve), max(distuv.UnitNormal.CDF(-w.t), 1e-12)
		if low, high := own.Quantile(tail), own.Quantile(1-tail); e.Errors == joint.Student {
			lower[row], upper[row] = curve-math.Hypot(curve-lower[row], curve-low), curve+math.Hypot(upper[row]-curve, high-curve)
		} else {
			lower[row], upper[row] = curve/math.Exp(math.Hypot(down, math.Log(low/curve))), curve*math.Exp(math.Hypot(up, math.Log(high/curve)))
		}
	}
	return p.Mean, lower, upper
}

// width is half a band by the delta method. It includes a residual variance only if that is
// normal. t goes with a residual that is added later.
type width struct{ half, residual, t float64 }

func (e *Estimate) widths(d *Data, p Prediction, scopes []Scope, individual bool, critical func(df float64) float64) []width {
	u, widths := e.Uncertainty(), make([]width, d.Len())
	between, within := critical(u.between), critical(u.within)
	for row, curve := range p.Mean {
		w, slopes, known := &widths[row], p.Slopes[row][:len(e.Beta)], len(scopes) > 0
		if w.t = within * math.Sqrt(u.scale); individual && e.Errors == joint.Normal {
			w.residual = p.Residual[row] * p.Residual[row]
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
		switch {
		case u.Corrected() && len(parts) == 0:
			se, df := e.Linear(slopes)
			w.half = math.Hypot(critical(df)*se, w.t*math.Sqrt(w.residual))
		case u.Corrected():
			variance, df := e.corrected(slopes, parts, p.Variance[row], w.residual)
			if individual && e.Errors != joint.Normal { // whose residual steadies the sum
				_, df = e.corrected(slopes, parts, p.Variance[row], math.Pow(e.Errors.Spread(curve, 1)*e.scale(d, row, curve), 2))
			}
			w.t = critical(df)
			w.half = w.t * math.Sqrt(variance)
		case known:
			w.half = within * math.Sqrt(p.Variance[row]+w.residual)
		default:
			w.half = math.Sqrt(u.scale * (between*between*p.Variance[row] + within*within*w.residual))
		}
	}
	return widths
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
