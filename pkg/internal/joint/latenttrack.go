package joint

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// Track is one animal of some [Histories], at a fit. Given z its measured sizes are multivariate normal on the
// family's scale. Here that distribution is written out in full, which the cost's filter avoids.
type Track struct {
	// Rows are the animal's steps, and Measured its sizes, of which there is one more.
	Rows     []int
	Measured []float64

	history *history
	errorSD float64
	// For each value of z: its log chance before any size is seen, the mean of the sizes, and the Cholesky factor of their covariance.
	logChances   []float64
	means, roots [][]float64
}

// Tracks gives every animal, with the effects of each level of each term. A term's may be nil for none.
func (m *Model) Tracks(psi []float64, effects [][][]float64) (tracks []*Track) {
	if m.Ages == nil || m.Ages.history == nil {
		return nil
	}
	at, b := m.Ages.At(psi[m.AgesAt:]), make([]float64, len(m.Random))
	for row, previous := range m.Ages.history.Previous {
		if previous >= 0 {
			continue
		}
		clear(b)
		for t, term := range m.Terms {
			for k := 0; effects[t] != nil && k < len(term.Effects); k++ {
				b[term.Effects[k]] += effects[t][term.Level[row]][k]
			}
		}
		tracks = append(tracks, m.track(psi, at, row, b))
	}
	return tracks
}

// track gives the animal whose first step is a row. b holds what the random effects add to each random parameter.
func (m *Model) track(psi []float64, at *Chances, row int, b []float64) *Track {
	l, h := m.Ages, m.Ages.history
	s, z := h.sourcesAt(psi[m.AgesAt+l.size():]), l.Grid
	t := &Track{Rows: h.rowsFrom(row), Measured: []float64{h.first[row]}, history: h, errorSD: s.errorSD}
	t.logChances = slices.Clone(l.massOf(row, at.table))
	// These have a column for each capture: the typical size, its slope since the capture before, and the variance of the noise.
	sizes, slopes, noise := [][]float64{z}, [][]float64{nil}, [][]float64{nil}
	sinceFirst := slices.Repeat([]float64{1}, len(z))
	for j, step := range t.Rows {
		from := sizes[j]
		if h.fromFirst(step) {
			from = z
		}
		size, slope := m.curveAndSlope(m.Curve, step, from, psi, b)
		variance := make([]float64, len(z))
		for k := range z {
			scale := m.scaleOf(psi, size[k], step)
			if h.Gain {
				size[k], slope[k] = size[k]+from[k], slope[k]+1
			}
			if h.fromFirst(step) {
				slope[k] /= sinceFirst[k]
			}
			sinceFirst[k] *= slope[k]
			sd := scale * h.unit(size[k])
			variance[k] = sd * sd * surviving(slope[k]) * h.interval[step] / h.usualInterval
		}
		t.Measured, sizes, slopes, noise = append(t.Measured, h.last[step]), append(sizes, size), append(slopes, slope), append(noise, variance)
	}
	n := len(t.Measured)
	units, loadings, withD := make([]float64, n), make([]float64, n), make([]float64, n)
	for k := range z {
		mean, root, slack := make([]float64, n), make([]float64, n*n), s.loose*z[k]
		for j := range n {
			mean[j], units[j] = h.transform(sizes[j][k]), h.unit(sizes[j][k])
			// withD holds the covariance of dⱼ with each d so far.
			if j == 0 {
				withD[0] = h.filling(z[k], s) * units[0] * units[0]
			} else {
				withD[j] = slopes[j][k]*slopes[j][k]*withD[j-1] + noise[j][k]
				floats.Scale(slopes[j][k], withD[:j])
				slack *= slopes[j][k]
			}
			loadings[j] = s.lasting * (sizes[j][k] - slack)
			for i := range j + 1 {
				root[j*n+i] = (withD[i] + loadings[i]*loadings[j]) / (units[i] * units[j])
			}
			root[j*n+j] += s.errorSD * s.errorSD
		}
		if possible := !floats.HasNaN(mean) && dense.Cholesky(root, n, 0); !possible {
			t.logChances[k] = math.Inf(-1)
		}
		t.means, t.roots = append(t.means, mean), append(t.roots, root)
	}
	return t
}

// curveAndSlope evaluates a row at some values of the latent input, with the derivative by that.
func (m *Model) curveAndSlope(c *Curve, row int, values, psi, b []float64) (curve, slope []float64) {
	n, nudge := len(values), 1e-5*(floats.Max(m.Ages.Grid)-floats.Min(m.Ages.Grid))
	inputs, out := slices.Repeat(values, 3), make([]float64, 3*n)
	floats.AddConst(-nudge, inputs[n:2*n])
	floats.AddConst(nudge, inputs[2*n:])
	c.Along(row, m.Ages.input, inputs).Eval(0, 3*n, psi, b, out, nil, nil)
	slope = floats.SubTo(out[n:2*n], out[2*n:], out[n:2*n])
	floats.Scale(1/(2*nudge), slope)
	return out[:n], slope
}

// ScaleOfNext is the scale of a measured size about the curve of one row, for an animal whose true size at the
// start is the row's. elapsed is the time that the row spans, and spells the scale of its good and bad spells.
func (m *Model) ScaleOfNext(psi []float64, row *Curve, elapsed, spells float64) float64 {
	h, from := m.Ages.history, row.Inputs[m.Ages.input]
	sizes, slopes := m.curveAndSlope(row, 0, from, psi, nil)
	s, size, slope := h.sourcesAt(psi[m.AgesAt+m.Ages.size():]), sizes[0], slopes[0]
	if h.Gain {
		size, slope = size+from[0], slope+1
	}
	lasting := s.lasting * (size - slope*from[0]) / h.unit(size)
	return math.Sqrt(s.errorSD*s.errorSD + lasting*lasting + spells*spells*surviving(slope)*elapsed/h.usualInterval)
}

// Times gives those of the captures, from the first.
func (t *Track) Times() []float64 {
	times := []float64{0}
	for j, row := range t.Rows {
		times = append(times, times[j]+t.history.interval[row])
	}
	return times
}

// scaleOf is the scale of a row's error about the given curve.
func (m *Model) scaleOf(psi []float64, curve float64, row int) float64 {
	scale := math.Exp(psi[m.ScaleAt] + m.Errors.LogG(m.Theta(psi), m.Errors.Factors, curve, row))
	if m.Errors.Weights != nil {
		scale /= math.Sqrt(m.Errors.Weights[row])
	}
	return scale
}

// innovations gives the sizes' standardised innovations at point k.
func (t *Track) innovations(k int) []float64 {
	e := mapped(t.Measured, t.history.transform)
	floats.Sub(e, t.means[k])
	dense.Forward(t.roots[k], e)
	return e
}

// given weighs each value of z by the first so many sizes, and returns their log density on the family's scale.
func (t *Track) given(sizes int, innovations [][]float64) (chances []float64, logDensity float64) {
	chances = slices.Clone(t.logChances)
	for k, e := range innovations {
		for j := 0; j < sizes && !math.IsInf(chances[k], -1); j++ {
			chances[k] -= e[j]*e[j]/2 + math.Log(t.roots[k][j*(len(e)+1)]) + logRootTwoPi
		}
	}
	logDensity = normalise(chances)
	return chances, logDensity
}

func (t *Track) allInnovations() (all [][]float64) {
	for k := range t.means {
		all = append(all, t.innovations(k))
	}
	return all
}

// Forecast is what an animal's sizes so far lead one to expect of its next.
type Forecast struct {
	// Mean and SD are those of the size, and Score is its quantile residual.
	Mean, SD, Score float64
}

// Forecasts has one for each of the Rows.
func (t *Track) Forecasts() (list []Forecast) {
	innovations, n := t.allInnovations(), len(t.Measured)
	for j := 1; j < n; j++ {
		chances, _ := t.given(j, innovations)
		var mean, square, below, above float64
		for k, chance := range chances {
			if chance < negligibleChance {
				continue
			}
			e, sd := innovations[k][j], t.roots[k][j*(n+1)]
			own := t.history.untransform(t.history.transform(t.Measured[j]) - e*sd)
			sd *= t.history.unit(own)
			mean, square = mean+chance*own, square+chance*(own*own+sd*sd)
			below, above = below+chance*distuv.UnitNormal.CDF(e), above+chance*distuv.UnitNormal.CDF(-e)
		}
		list = append(list, Forecast{mean, math.Sqrt(square - mean*mean), NormalScore(below, above)})
	}
	return list
}

// True estimates the true sizes from all the measured ones. The mean of an error given them is its variance
// times the sizes' precision times their distance from their mean.
func (t *Track) True() []float64 {
	innovations := t.allInnovations()
	chances, _ := t.given(len(t.Measured), innovations)
	sizes := mapped(t.Measured, t.history.transform)
	for k, chance := range chances {
		if chance > 0 {
			dense.Backward(t.roots[k], innovations[k])
			dense.AddScaled(sizes, -chance*t.errorSD*t.errorSD, innovations[k])
		}
	}
	return mapped(sizes, t.history.untransform)
}

// Draw gives new measured sizes for an animal like this one, of which the first is kept unless all are wanted afresh.
func (t *Track) Draw(rng *rand.Rand, afresh bool) []float64 {
	kept, innovations := 1, t.allInnovations()
	if afresh {
		kept = 0
	}
	chances, _ := t.given(kept, innovations)
	k, n := int(distuv.NewCategorical(chances, rng).Rand()), len(t.Measured)
	sizes, e := slices.Clone(t.Measured), innovations[k]
	for j := kept; j < n; j++ {
		e[j] = rng.NormFloat64()
		sizes[j] = t.history.untransform(t.means[k][j] + dense.Dot(e[:j+1], t.roots[k][j*n:]))
	}
	return sizes
}
