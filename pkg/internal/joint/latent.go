package joint

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Latent is an input of the curve whose true value is not known, such as a misread age. That value
// is a random effect of the row's own, with a distribution that is estimated along with the curve
// (latentdensity.go). It takes the values of a grid, and is summed out row by row (mixture.go).
//
// The parameters are those of the distribution, and then those of the errors in reading or of the history.
type Latent struct {
	distribution
	input  int
	errors readingErrors
	// history is set where the input is an animal's first size. There are then no other readings.
	history *history

	// reach has the points of the grid that each row can have. A search may sum over fewer, and let a row
	// stand for some copies of itself (latentsummed.go); copies is otherwise nil.
	reach, summed reaches
	copies        []float64
	// start holds the leading parameters from which a search begins.
	start []float64
}

// maxGrid is the most points in a grid. All of a row's must fit in one batch.
const maxGrid = 256

// NewLatent makes an input latent, on a grid that suits the curve at beta.
func NewLatent(r Readings, s *Spec, beta []float64) *Latent {
	if r.Histories != nil {
		return newHistories(r, s, s.scatter(beta)/distuv.UnitNormal.Quantile(0.75))
	}
	return NewAges(r, s.Curve.Inputs[r.Input], s.Resolution(r.Input, beta, s.scatter(beta)))
}

// Takes reports whether readings are of the kind that [Latent.For] needs.
func (l *Latent) Takes(r Readings) bool {
	if l.history != nil {
		return r.Histories != nil && (r.Histories.SD == 0) == (l.history.SD == 0)
	}
	return r.Histories == nil && l.errors.estimated == (r.Repeats != nil)
}

// For is the same grid and distribution with other readings, of the same kind.
func (l *Latent) For(r Readings, s *Spec) *Latent {
	other := *l
	if l.history != nil {
		other.loadHistories(r, s)
	} else {
		other.load(r, s.Curve.Inputs[r.Input])
	}
	return other.Whole()
}

// values sets out to the true values of a row at some points.
func (l *Latent) values(out []float64, row int, points []uint8) []float64 {
	shift := l.errors.shiftOf(row)
	for j, k := range points {
		out[j] = l.Grid[k] + shift
	}
	return out
}

// logMass tabulates what the rows share at some parameters, in out's storage: the log chance of
// each point of the grid, class after class, and then the errors' own table.
func (l *Latent) logMass(out, params []float64) []float64 {
	return l.errors.appendTable(l.appendLogMass(out[:0], params), params[l.size():])
}

// massOf is the part of a table, or of what is laid out like one, for a row's class.
func (l *Latent) massOf(row int, table []float64) []float64 {
	return dense.Part(table, int(l.class[row]), len(l.Grid))
}

// errorsOf is the errors' part of a table.
func (l *Latent) errorsOf(table []float64) []float64 { return table[l.classes*len(l.Grid):] }

// prior sets out to the log density of a row's value at some points, with its readings.
func (l *Latent) prior(out []float64, row int, points []uint8, table []float64) []float64 {
	logMass := l.massOf(row, table)
	out = out[:len(points)]
	for j, k := range points {
		out[j] = logMass[k]
	}
	l.errors.addLogChances(out, row, points, l.errorsOf(table))
	return out
}

// Chances is a [Latent] at some parameters.
type Chances struct {
	latent        *Latent
	params, table []float64
}

// At fixes the parameters.
func (l *Latent) At(params []float64) *Chances { return &Chances{l, params, l.logMass(nil, params)} }

// Of gives the values that a row can have, and the chance of each given its readings alone.
func (c *Chances) Of(row int) (values, chances []float64) {
	values, chances, _ = c.given(row)
	return values, chances
}

// given is Of, with the log density of those readings.
func (c *Chances) given(row int) (values, chances []float64, logDensity float64) {
	l, points := c.latent, c.latent.reach.of(row)
	if len(points) == 0 {
		return nil, nil, 0
	}
	values, chances = l.values(make([]float64, len(points)), row, points), l.prior(make([]float64, len(points)), row, points, c.table)
	if l.history != nil {
		l.history.addFirst(chances, row, values, c.params[l.size():])
	}
	logDensity = normalise(chances)
	return values, chances, logDensity
}

// Of is [Chances.Of], for one row alone.
func (l *Latent) Of(row int, params []float64) (values, chances []float64) {
	return l.At(params).Of(row)
}

// normalise turns logarithms into chances that add up to 1, and returns the logarithm of their sum.
func normalise(logs []float64) float64 {
	top := floats.Max(logs)
	floats.AddConst(-top, logs)
	vec.Exp(logs, logs)
	sum := vec.Sum(logs)
	floats.Scale(1/sum, logs)
	return top + vec.LogOf(sum)
}

// Cost is the part of a fit's −log likelihood that is not about the response: that of the
// readings alone, and the weak priors.
func (l *Latent) Cost(params []float64) float64 {
	return l.roughness(params, nil) + floats.Sum(l.readingCosts(params))
}

// readingCosts gives the −log density of each row's readings.
func (l *Latent) readingCosts(params []float64) []float64 {
	costs, at := make([]float64, len(l.class)), l.At(params)
	for row := range costs {
		_, _, logDensity := at.given(row)
		costs[row] = -logDensity
	}
	return costs
}

// roughness is the cost of the weak priors. It adds its derivatives to gradient unless that is nil.
func (l *Latent) roughness(params, gradient []float64) float64 {
	if gradient == nil {
		gradient = make([]float64, len(params))
	}
	cost := l.distribution.penalty(params, gradient) + l.errors.penalty(params[l.size():], gradient[l.size():])
	if l.history != nil {
		cost += normalPenalty(params, gradient, l.size(), looseSD)
	}
	return cost
}

// normalPenalty is the cost of a normal prior about 0 on one parameter, whose derivative it adds to gradient.
func normalPenalty(params, gradient []float64, at int, sd float64) float64 {
	gradient[at] += params[at] / (sd * sd)
	return params[at] * params[at] / (2 * sd * sd)
}

func (l *Latent) box() (b newton.Box) {
	for range l.size() {
		b.AddFree(0)
	}
	if b.Join(l.errors.box()); l.history != nil {
		b.Join(l.history.box())
	}
	copy(b.Start, l.start)
	return b
}

// components lists the parameters that users see, which are the last.
func (l *Latent) components() []Component {
	if l.history != nil {
		return l.history.components()
	}
	return l.errors.components()
}

// linked gives those on their links' scales.
func (l *Latent) linked(params []float64) []float64 {
	if l.history != nil {
		return params[l.size()+1:]
	}
	return l.errors.linked(params[l.size():])
}

// histogram starts the distribution from the readings.
func (l *Latent) histogram() {
	flat, counts := l.At(l.box().Start), make([]float64, len(l.Grid))
	for row := range l.class {
		_, chances := flat.Of(row)
		for j, k := range l.reach.of(row) {
			counts[k] += chances[j]
		}
	}
	l.start = l.fitTo(counts)
}

// evaluations is the number of times that one pass over the rows evaluates the curve.
func (l *Latent) evaluations() int {
	if l.history != nil {
		return len(l.summed.points) * l.history.depth
	}
	return len(l.summed.points)
}
