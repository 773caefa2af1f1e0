package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// spread is the usual SD of the mean reading at an age.
func (a *Ages) spread(age float64) float64 {
	if a.relative {
		return a.errorSD * age / math.Sqrt(a.readers)
	}
	return a.errorSD / math.Sqrt(a.readers)
}

// layGrid spaces the ages by the SD with which a reading and a size together tell
// them, which makes a sum over the grid as good as the integral.
func (a *Ages) layGrid(read []float64, resolution func(age float64) float64) {
	least, most := floats.Min(read), floats.Max(read)
	rounding := 0.0
	if a.whole {
		rounding = 0.5
	}
	lo, hi := max(least-2*a.spread(least)-rounding, 0), most+2*a.spread(most)+rounding
	if a.InYears {
		for age := math.Floor(lo + 0.5); age <= math.Ceil(hi); age++ {
			a.Grid, a.width = append(a.Grid, age), append(a.width, 1)
		}
		return
	}
	floor := math.Hypot((hi-lo)/2000, rounding/5)
	for stretch := 1.0; a.Grid == nil || len(a.Grid) > maxGrid; stretch *= 1.1 {
		a.Grid, a.width = a.Grid[:0], a.width[:0]
		for edge := lo; edge < hi && len(a.Grid) <= maxGrid; {
			step := 1 / math.Hypot(1/math.Hypot(a.spread(edge), floor), 1/resolution(edge))
			if !(step > (hi-lo)/2000) {
				step = (hi - lo) / 2000
			}
			step = stretch * min(step, (hi-lo)/20)
			a.Grid, a.width, edge = append(a.Grid, edge+step/2), append(a.width, step), edge+step
		}
	}
}

// Resolves reports whether the grid is fine enough for a curve with the given resolution.
func (a *Ages) Resolves(resolution func(age float64) float64) bool {
	for k, age := range a.Grid {
		if a.width[k] > 1.4*resolution(age) {
			return false
		}
	}
	return true
}

// Resolution gives, for a curve at the fixed effects beta, the SD with which size
// tells age, where that is an input. A scale of NaN is taken from the rows' scatter.
func (s *Spec) Resolution(input int, beta []float64, scale float64) func(age float64) float64 {
	one := Curve{Program: s.Curve.Program, Params: slices.Clone(s.Curve.Params)}
	for _, column := range s.Curve.Inputs {
		one.Inputs = append(one.Inputs, []float64{stat.Mean(column, nil)})
	}
	for k, p := range one.Params {
		one.Params[k].Covariates = nil
		for _, column := range p.Covariates {
			one.Params[k].Covariates = append(one.Params[k].Covariates, []float64{stat.Mean(column, nil)})
		}
	}
	if math.IsNaN(scale) {
		fitted := make([]float64, len(s.Y))
		s.Curve.Eval(0, len(fitted), beta, nil, fitted, nil, nil)
		for row, curve := range fitted {
			fitted[row] = math.Abs(s.Family.Working(s.Y[row], s.TrialsOf(row))-curve) / s.Family.Spread(curve, s.TrialsOf(row))
		}
		slices.Sort(fitted)
		scale = fitted[len(fitted)/2]
	}
	return func(age float64) float64 {
		const h = 1e-4
		var ends [2]float64
		for i := range ends {
			one.Inputs[input][0] = age + float64(i)*h
			one.Eval(0, 1, beta, nil, ends[i:i+1], nil, nil)
		}
		return scale * s.Family.Spread(ends[0], s.TrialsOf(0)) * h / math.Abs(ends[1]-ends[0])
	}
}
