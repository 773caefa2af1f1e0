package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// distribution is that of a latent input over its grid. Its log density is linear between knots,
// which are evenly spaced along the grid, and so are closest where the data tell the input best.
//
// A sample often begins abruptly, at the age when animals recruit or the gear first takes them, and is most
// numerous just there. Knots would blur that edge, and the youngest would be put too young. So the density
// also falls away steeply below an edge, whose place is estimated.
//
// Where readings are rounded, the true values may themselves be whole, as ages are when all the
// animals are caught in one season. So a share of the mass lies on the whole values, and the rest is
// spread between them. The data set that share, and nothing has to choose between two models.
//
// The parameters are the log density at each knot but the first; any that tilt it from row to
// row (latenttilt.go); the move of any edge from its start; and, with rounding, the log odds that a true value is whole.
type distribution struct {
	Grid []float64
	// width is each point's share of the axis. For a whole value, wholeWidth is the share that it
	// has among the whole values alone, and for other points 0. It is nil without rounding.
	width, wholeWidth []float64
	knots             int
	// edged is whether there is an edge, and firstEdge where it starts, as a position in the grid.
	edged     bool
	firstEdge float64

	tilts, classes int
	class          []int32
	tilt           []float64
}

// The SDs of weak priors, which keep a parameter finite where the data would send it to infinity.
const (
	stepSD    = 4.0 // of the change in log density between knots, for where there are no animals
	logOddsSD = 6.0 // of the log odds of a share that may be none or all
	edgeSD    = 2.0 // of the edge's move, in units of edgeUnit
)

const (
	mostKnots = 20
	edgeUnit  = 3.0 // points of the grid
	// edgeFall is the fall in log density for each point below the edge. It is as steep as
	// leaves the likelihood smooth while the edge passes from one point to the next.
	edgeFall = 2.5
)

// placeKnots gives more readings more knots.
func (d *distribution) placeKnots(read []float64, most int) {
	d.knots = min(max(int(math.Round(2.2*math.Pow(float64(len(read)), 0.3))), 5), most, len(d.Grid))
}

// placeEdge starts the edge just below all but a few of the readings.
func (d *distribution) placeEdge(read []float64) {
	d.edged = true
	low := slices.Sorted(slices.Values(read))[len(read)/30]
	for _, value := range d.Grid {
		d.firstEdge += min(max(0.5+(low-value)/d.width[0], 0), 1)
	}
	d.firstEdge -= 1.5
}

// edgeAt is the position of the edge's move.
func (d *distribution) edgeAt() int { return d.knots - 1 + d.tilts }

// wholeAt is the position of the log odds that a value is whole.
func (d *distribution) wholeAt() int {
	if d.edged {
		return d.edgeAt() + 1
	}
	return d.edgeAt()
}

// size is the number of parameters.
func (d *distribution) size() int {
	if d.wholeWidth != nil {
		return d.wholeAt() + 1
	}
	return d.wholeAt()
}

// between gives the knot below point k of the grid, and how far k is towards the next.
func (d *distribution) between(k int) (knot int, fraction float64) {
	position := float64(k*(d.knots-1)) / float64(len(d.Grid)-1)
	knot = min(int(position), d.knots-2)
	return knot, position - float64(knot)
}

// height is the log density at a knot, the first being held at 0.
func height(params []float64, knot int) float64 {
	if knot == 0 {
		return 0
	}
	return params[knot-1]
}

// asWhole is what point k gains in width by being a whole value.
func (d *distribution) asWhole(k int, params []float64) float64 {
	if d.wholeWidth == nil || d.wholeWidth[k] == 0 {
		return 0
	}
	return d.wholeWidth[k] * vec.ExpOf(params[d.wholeAt()])
}

// aboveEdge is the logistic factor by which the edge lowers the density at point k.
func (d *distribution) aboveEdge(k int, params []float64) float64 {
	if !d.edged {
		return 1
	}
	below := d.firstEdge + edgeUnit*params[d.edgeAt()] - float64(k)
	return 1 / (1 + vec.ExpOf(min(edgeFall*below, MaxExponent)))
}

// appendLogMass appends the log chance of each point of the grid, class after class.
func (d *distribution) appendLogMass(out, params []float64) []float64 {
	var store [2 * maxGrid]float64
	common, scratch := store[:len(d.Grid)], store[maxGrid:][:len(d.Grid)]
	for k, width := range d.width {
		knot, f := d.between(k)
		common[k] = (1-f)*height(params, knot) + f*height(params, knot+1) + vec.LogOf((width+d.asWhole(k, params))*d.aboveEdge(k, params))
	}
	for class := range d.classes {
		for k, logMass := range common {
			out = append(out, logMass+dense.Dot(d.tiltOf(params), d.tiltAt(class, k)))
		}
		own := out[len(out)-len(common):]
		copy(scratch, own)
		floats.AddConst(-normalise(scratch), own)
	}
	return out
}

// chain adds to gradient what derivatives by each log mass make of those by the parameters.
func (d *distribution) chain(byLogMass, logMass, params, gradient []float64) {
	var store [maxGrid]float64
	byCommon := store[:len(d.Grid)]
	for class := range d.classes {
		own := dense.Part(byLogMass, class, len(d.Grid))
		if floats.Norm(own, 1) == 0 {
			continue
		}
		total := floats.Sum(own)
		for k, slope := range own {
			slope -= total * vec.ExpOf(logMass[class*len(own)+k])
			byCommon[k] += slope
			dense.AddScaled(d.tiltOf(gradient), slope, d.tiltAt(class, k))
		}
	}
	for k, slope := range byCommon {
		knot, f := d.between(k)
		if gradient[knot] += f * slope; knot > 0 {
			gradient[knot-1] += (1 - f) * slope
		}
		if d.edged {
			gradient[d.edgeAt()] -= slope * edgeFall * edgeUnit * (1 - d.aboveEdge(k, params))
		}
		if gain := d.asWhole(k, params); gain > 0 {
			gradient[d.wholeAt()] += slope * gain / (d.width[k] + gain)
		}
	}
}

// penalty is the cost of the weak priors. It adds its derivatives to gradient.
func (d *distribution) penalty(params, gradient []float64) (cost float64) {
	for knot := 1; knot < d.knots; knot++ {
		change := (height(params, knot) - height(params, knot-1)) / stepSD
		cost += change * change / 2
		if gradient[knot-1] += change / stepSD; knot > 1 {
			gradient[knot-2] -= change / stepSD
		}
	}
	if d.edged {
		cost += normalPenalty(params, gradient, d.edgeAt(), edgeSD)
	}
	for at := d.knots - 1; at < d.edgeAt(); at++ {
		cost += normalPenalty(params, gradient, at, tiltSD)
	}
	if d.wholeWidth != nil {
		cost += normalPenalty(params, gradient, d.wholeAt(), logOddsSD)
	}
	return cost
}

// fitTo gives parameters that roughly suit a count of animals at each point.
func (d *distribution) fitTo(counts []float64) []float64 {
	animals, widths := slices.Repeat([]float64{0.5}, d.knots), make([]float64, d.knots)
	params := make([]float64, d.size())
	for k, count := range counts {
		knot, f := d.between(k)
		for i, share := range []float64{1 - f, f} {
			animals[knot+i] += share * count
			widths[knot+i] += share * (d.width[k] + d.asWhole(k, params)) * max(d.aboveEdge(k, params), 0.3)
		}
	}
	for knot := 1; knot < d.knots; knot++ {
		params[knot-1] = math.Log(animals[knot]/widths[knot]) - math.Log(animals[0]/widths[0])
	}
	return params
}
