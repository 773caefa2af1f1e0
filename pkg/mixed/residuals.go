package mixed

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// residuals sets each row's SD and quantile residual (Dunn and Smyth 1996).
func (f *fitter) residuals(r *Result) {
	s, errors, n := r.state, f.spec.Errors, len(f.spec.Y)
	r.SD, r.Normalised = make([]float64, n), make([]float64, n)
	if readings := f.problem.Readings; readings != nil && readings.Histories != nil {
		f.forecast(r)
		return
	}
	rng := rand.New(rand.NewPCG(1, 1)) // spreads counts over their steps, in the same way every time
	for row, y := range f.spec.Y {
		if f.spec.Ages != nil {
			r.SD[row], r.Normalised[row] = f.uncertainResidual(r, row, rng.Float64())
		} else if scale := f.scale(s, r.Fitted[row], row); s.family == joint.Normal && f.spec.Limits == nil {
			r.SD[row], r.Normalised[row] = scale, (y-r.Fitted[row])/scale
		} else {
			d := s.family.At(r.Fitted[row], scale, s.shape, f.spec.TrialsOf(row))
			r.SD[row], r.Normalised[row] = d.StdDev(), joint.NormalScore(f.spec.Limits.Tails(s.family, d, y, rng.Float64(), n))
		}
	}
	if errors.Gap == nil {
		return
	}
	r.Serial = make([]float64, n)
	for row := n - 1; row > 0; row-- {
		rho := errors.Rho(s.theta, errors.Gap[row])
		r.Serial[row], r.Normalised[row] = rho, (r.Normalised[row]-rho*r.Normalised[row-1])/math.Sqrt(1-rho*rho)
	}
}

// scale is that of a row's error about the given curve.
func (f *fitter) scale(s *state, curve float64, row int) float64 {
	scale := math.Exp(s.logScale + s.errors.LogG(s.theta, s.errors.Factors, curve, row))
	if s.errors.Weights != nil {
		scale /= math.Sqrt(s.errors.Weights[row])
	}
	return scale
}

// uncertainResidual averages the response's distribution over the ages that its readings allow.
func (f *fitter) uncertainResidual(r *Result, row int, uniform float64) (sd, score float64) {
	s, b := r.state, make([]float64, len(f.problem.Random))
	for t, term := range f.spec.Terms {
		for k, v := range r.Terms[t].Effects[term.Level[row]] {
			b[term.Effects[k]] += v
		}
	}
	ages, chances := r.TrueAges(row)
	curves := slices.Clone(ages)
	f.spec.Curve.Along(row, f.problem.Readings.Input, ages).Eval(0, len(ages), r.Beta, b, curves, nil, nil)
	var total, mean, square, below, above float64
	for k, chance := range chances {
		d := s.family.At(curves[k], f.scale(s, curves[k], row), s.shape, f.spec.TrialsOf(row))
		if lower, upper := f.spec.Limits.Tails(s.family, d, f.spec.Y[row], uniform, len(f.spec.Y)); !math.IsNaN(lower) {
			total, below, above = total+chance, below+chance*lower, above+chance*upper
			mean, square = mean+chance*d.Mean(), square+chance*(d.Mean()*d.Mean()+d.StdDev()*d.StdDev())
		}
	}
	return math.Sqrt(square/total - mean*mean/(total*total)), joint.NormalScore(below/total, above/total)
}
