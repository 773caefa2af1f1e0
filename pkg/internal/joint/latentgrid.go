package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A normal density is summed over points so many of its SDs apart with a relative error of 2·exp(−2π²/spacing²).
const (
	usualSpacing  = 1.25 // 7 in a million
	widestSpacing = 1.7  // 2 in a thousand
)

// told is the SD with which a row's readings and its response together tell a true value.
func (e *readingErrors) told(sd errorSD, value, readers, resolution float64) float64 {
	// The edges of a rounding interval need no finer grid than this, as they lie between its points.
	read := math.Hypot(sd.at(value)/math.Sqrt(readers), e.step/8)
	if !(resolution > 0) {
		return read
	}
	return 1 / math.Hypot(1/read, 1/resolution)
}

// layGrid spaces the true values so that a sum over them is as good as the integral.
// It reaches two SDs beyond the readings, as the least and the greatest may have been misread inwards.
func (l *Latent) layGrid(read []float64, readers float64, resolution func(value float64) float64) {
	e, least, most := &l.errors, floats.Min(read), floats.Max(read)
	margin := func(value float64) float64 { return 2*e.sd.at(value)/math.Sqrt(readers) + e.step/2 }
	lo, hi := max(least-margin(least), 0), most+margin(most)
	if e.step > 0 {
		lo -= math.Mod(e.offset(lo)+e.step/2, e.step) // the lower edge of its rounding interval
	}
	for stretch := 1.0; l.Grid == nil || len(l.Grid) > maxGrid; stretch *= 1.1 {
		l.Grid, l.width, l.wholeWidth = nil, nil, nil
		for edge := lo; edge < hi-e.step/10 && len(l.Grid) <= maxGrid; {
			at := max(edge+e.step/2, 0)
			spacing := usualSpacing * e.told(e.sd, at, readers, resolution(at))
			edge += l.extend(edge, stretch*min(max(spacing, (hi-lo)/2000), (hi-lo)/20))
		}
	}
}

// extend adds points from an edge, at most spacing apart, and returns the length that they cover. With rounding
// that is one or more intervals, which hold an odd number of points, so that the middle one is a whole value.
func (l *Latent) extend(edge, spacing float64) (length float64) {
	step := l.errors.step
	if step == 0 {
		l.Grid, l.width = append(l.Grid, edge+spacing/2), append(l.width, spacing)
		return spacing
	}
	length = step * max(math.Floor(spacing/step), 1)
	half := math.Ceil((length/spacing - 1) / 2)
	width := length / (2*half + 1)
	for i := -half; i <= half; i++ {
		value := edge + length/2 + i*width
		// No true value is below 0, and the share of the axis about 0 is cut there.
		if share := min(width, value+width/2); value > -width/4 {
			l.Grid, l.width, l.wholeWidth = append(l.Grid, max(value, 0)), append(l.width, share), append(l.wholeWidth, 0)
			if i == 0 {
				l.wholeWidth[len(l.Grid)-1] = length
			}
		}
	}
	return length
}

// Regrid gives the latent input anew if its grid, or the rows' reach on that, does not suit a fit at psi, with
// a ψ to go on from. Otherwise it gives nil.
func (m *Model) Regrid(r Readings, psi []float64) (_ *Latent, from []float64) {
	l, own, scale := m.Ages, psi[m.AgesAt+m.Ages.size():], 1.0
	if l.history != nil {
		return l.widened(r, &m.Spec, l.history.sourcesAt(own)), psi
	}
	if m.Family.Scaled {
		scale = math.Exp(psi[m.ScaleAt])
	}
	e := l.errors
	if e.sd = e.sdAt(own); l.suits(e.sd, float64(max(len(r.Repeats), 1)), m.Resolution(r.Input, psi, scale)) {
		return nil, nil
	}
	finer := newReadings(e, r, m.Curve.Inputs[r.Input], m.Resolution(r.Input, psi, 0.8*scale))
	return finer, slices.Concat(psi[:m.AgesAt], finer.box().Start)
}

func (l *Latent) suits(sd errorSD, readers float64, resolution func(value float64) float64) bool {
	e := &l.errors
	finest := (l.Grid[len(l.Grid)-1] - l.Grid[0]) / maxGrid // a constant CV would otherwise ask for no spacing at all near 0
	for k, value := range l.Grid {
		coarse := l.width[k] > widestSpacing*max(e.told(sd, value, readers, resolution(value)), finest)
		outgrown := e.estimated && sd.at(value) > 1.25*e.reachSD(value)
		if coarse || outgrown {
			return false
		}
	}
	return true
}

// scatter is the median distance of the rows from the curve at beta, as a scale.
func (s *Spec) scatter(beta []float64) float64 {
	distances := make([]float64, len(s.Y))
	s.Curve.Eval(0, len(distances), beta, nil, distances, nil, nil)
	for row, curve := range distances {
		distances[row] = math.Abs(s.Family.Working(s.Y[row], s.TrialsOf(row))-curve) / s.Family.Spread(curve, s.TrialsOf(row))
	}
	slices.Sort(distances)
	return distances[len(distances)/2]
}

// Resolution gives, for a curve at the fixed effects beta, the SD with which the response
// tells an input.
func (s *Spec) Resolution(input int, beta []float64, scale float64) func(value float64) float64 {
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
	return func(value float64) float64 {
		const h = 1e-4
		var ends [2]float64
		for i := range ends {
			one.Inputs[input][0] = value + float64(i)*h
			one.Eval(0, 1, beta, nil, ends[i:i+1], nil, nil)
		}
		return scale * s.Family.Spread(ends[0], s.TrialsOf(0)) * h / math.Abs(ends[1]-ends[0])
	}
}
