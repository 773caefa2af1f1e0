package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// The knots of the log density of true age are evenly spaced along the grid, and so
// are closest where the data tell age best.

// between gives the knot below point k of the grid, and how far k is towards the next.
func (a *Ages) between(k int) (knot int, fraction float64) {
	position := float64(k*(a.knots-1)) / float64(len(a.Grid)-1)
	knot = min(int(position), a.knots-2)
	return knot, position - float64(knot)
}

// height is the log density at a knot, the first being held at 0.
func height(params []float64, knot int) float64 {
	if knot == 0 {
		return 0
	}
	return params[knot-1]
}

// logMass gives the log chance of each age of the grid, class after class, in out's storage.
func (a *Ages) logMass(out, params []float64) []float64 {
	out = out[:0]
	for class := range a.classes {
		out = a.appendLogMass(out, class, params)
	}
	return out
}

func (a *Ages) appendLogMass(out []float64, class int, params []float64) []float64 {
	for k, width := range a.width {
		knot, f := a.between(k)
		out = append(out, vec.LogOf(width)+(1-f)*height(params, knot)+f*height(params, knot+1)+dense.Dot(a.tiltOf(params), a.tiltAt(class, k)))
	}
	own := out[len(out)-len(a.width):]
	floats.AddConst(-floats.LogSumExp(own), own)
	return out
}

// chain adds to gradient what derivatives by each log mass make of those by the parameters.
func (a *Ages) chain(byLogMass, logMass, gradient []float64) {
	for class := range a.classes {
		own := dense.Part(byLogMass, class, len(a.Grid))
		if floats.Norm(own, 1) == 0 {
			continue
		}
		total := floats.Sum(own)
		for k, slope := range own {
			slope -= total * vec.ExpOf(logMass[class*len(own)+k])
			knot, f := a.between(k)
			if gradient[knot] += f * slope; knot > 0 {
				gradient[knot-1] += (1 - f) * slope
			}
			dense.AddScaled(a.tiltOf(gradient), slope, a.tiltAt(class, k))
		}
	}
}

// roughness is the cost of the priors on the knots and the tilt. It adds its derivatives to gradient unless that is nil.
func (a *Ages) roughness(params, gradient []float64) (cost float64) {
	tilt := a.tiltOf(params)
	if cost = dense.Dot(tilt, tilt) / (2 * lean * lean); gradient != nil {
		dense.AddScaled(a.tiltOf(gradient), 1/(lean*lean), tilt)
	}
	for knot := 1; knot < a.knots; knot++ {
		change := (height(params, knot) - height(params, knot-1)) / jump
		if cost += change * change / 2; gradient == nil {
			continue
		}
		if gradient[knot-1] += change / jump; knot > 1 {
			gradient[knot-2] -= change / jump
		}
	}
	return cost
}

// histogram gives the knots a start from the readings.
func (a *Ages) histogram(read []float64) []float64 {
	counts, widths := slices.Repeat([]float64{0.5}, a.knots), make([]float64, a.knots)
	add := func(to []float64, k int, amount float64) {
		knot, f := a.between(k)
		to[knot] += (1 - f) * amount
		to[knot+1] += f * amount
	}
	flat := make([]float64, a.knots+a.tilts)
	logMass := a.appendLogMass(nil, 0, flat)
	var prior []float64
	for row := range read {
		prior = a.prior(prior[:0], row, logMass, flat)
		total := floats.LogSumExp(prior)
		for k, v := range prior {
			add(counts, int(a.first[row])+k, math.Exp(v-total))
		}
	}
	for k, width := range a.width {
		add(widths, k, width)
	}
	start := make([]float64, a.knots-1)
	for knot := range start {
		start[knot] = math.Log(counts[knot+1]/widths[knot+1]) - math.Log(counts[0]/widths[0])
	}
	return start
}
