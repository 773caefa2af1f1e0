package estimation

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation/kenwardroger"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
)

// Band gives the curve at each row, with a scope for each term, and its limits: for
// the mean or, if individual, for one more observation. Any link is undone.
func (e *Estimate) Band(d *design.Data, scopes []Scope, individual bool, level float64) (fit, lower, upper []float64) {
	critical := func(df float64) float64 { return uncertainty.Critical(level, df) }
	if e.Errors.Link == nil {
		return e.curveBand(d, scopes, individual, critical)
	}
	fit, lower, upper = e.curveBand(d, scopes, false, critical)
	for row, curve := range fit {
		if individual {
			lower[row], upper[row] = e.countLimits(d, row, curve, lower[row], upper[row], level)
		} else {
			lower[row], upper[row] = e.Errors.Natural(lower[row]), e.Errors.Natural(upper[row])
		}
	}
	return slice.Map(fit, e.Errors.Natural), lower, upper
}

// countLimits gives the limits of one more count, from those of its curve. The count's
// distribution is averaged over a normal spread of the curve that has those limits.
func (e *Estimate) countLimits(d *design.Data, row int, curve, lower, upper, level float64) (low, high float64) {
	const points = 99
	z := uncertainty.Critical(level, math.Inf(1))
	var counts Mixture
	for i := range points {
		score, side := distuv.UnitNormal.Quantile((float64(i)+0.5)/points), upper-curve
		if score < 0 {
			side = curve - lower
		}
		counts = append(counts, e.Distribution(d, row, curve+side*score/z))
	}
	return counts.Limits(e.Errors, level, e.Errors.Natural(curve))
}

// curveBand is Band on the scale of the curve.
func (e *Estimate) curveBand(d *design.Data, scopes []Scope, individual bool, critical func(df float64) float64) (fit, lower, upper []float64) {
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
		if low, high := own.Quantile(tail), own.Quantile(1-tail); e.Errors.Support == joint.Real {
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

func (e *Estimate) widths(d *design.Data, p Prediction, scopes []Scope, individual bool, critical func(df float64) float64) []width {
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
		case (u.Corrected() || e.Weighted()) && len(parts) == 0:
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
	u, plain := e.Uncertainty(), ofBeta/ofCov+(variance-ofBeta+residual)/ofVariances
	total, df = u.correction.Prediction(plain, slopes, parts, residual/ofVariances)
	return plain + u.share*(total-plain), df
}
