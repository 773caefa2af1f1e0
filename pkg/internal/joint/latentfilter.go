package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// step is the data as a row sees those of the row so many steps after it, or of its animal's last.
func (h *history) step(steps int) view {
	return func(column []float64) []float64 {
		out := make([]float64, len(column))
		for row := range out {
			at := row
			for i := 0; i < steps && h.next[at] >= 0 && h.Previous[row] < 0; i++ {
				at = h.next[at]
			}
			out[row] = column[at]
		}
		return out
	}
}

// filter is the mean and the covariance of d and b given the sizes so far, as arithmetic, with the
// sum of the squared standardised innovations and the product of their variances.
type filter struct {
	g                   *symbolic.Graph
	d, b, dd, db, bb    symbolic.Node
	squares, variances  symbolic.Node
	errorVariance, norm symbolic.Node
}

// measure takes in a size that is residual above the typical one. Those are on the family's scale, which
// has the given unit there. counted is 1 if the animal has this size, and 0 once its history has ended.
func (f *filter) measure(residual, unit, loading, counted symbolic.Node) {
	g := f.g
	withD, withB := g.Sum(f.dd, g.Times(loading, f.db)), g.Sum(f.db, g.Times(loading, f.bb))
	square := g.Times(unit, unit)
	variance := g.Sum(withD, g.Times(loading, withB), g.Times(f.errorVariance, square))
	innovation, precision := g.Minus(g.Times(residual, unit), g.Sum(f.d, g.Times(loading, f.b))), g.Over(symbolic.One, variance)
	weighted := g.Times(innovation, precision)
	f.squares = g.Sum(f.squares, g.Apply(symbolic.Chain, counted, g.Times(innovation, weighted)))
	relative := g.Over(g.Times(variance, f.norm), square)
	if counted != symbolic.One {
		relative = g.Sum(symbolic.One, g.Apply(symbolic.Chain, counted, g.Minus(relative, symbolic.One)))
	}
	f.variances = g.Times(f.variances, relative)
	gainD, gainB := g.Times(withD, precision), g.Times(withB, precision)
	f.d, f.b = g.Sum(f.d, g.Times(withD, weighted)), g.Sum(f.b, g.Times(withB, weighted))
	f.dd, f.db, f.bb = g.Minus(f.dd, g.Times(gainD, withD)), g.Minus(f.db, g.Times(gainD, withB)), g.Minus(f.bb, g.Times(gainB, withB))
}

// grow carries d forward along a slope, and adds noise of a variance.
func (f *filter) grow(slope, noise symbolic.Node) {
	g := f.g
	f.d, f.db, f.dd = g.Times(slope, f.d), g.Times(slope, f.db), g.Sum(g.Times(g.Times(slope, slope), f.dd), noise)
}

// settle moves the product of the variances into the sum, before it can overflow. Logarithms are costly, and this takes few.
func (f *filter) settle() {
	f.squares, f.variances = f.g.Sum(f.squares, f.g.Call(symbolic.Log, f.variances)), symbolic.One
}

// surviving is the share of an interval's noise that is left at its end, where what was there at its start has
// shrunk by the slope. It is the mean of slope^2t over the interval, by Simpson's rule.
func surviving(slope float64) float64 { return (1 + slope*(4+slope)) / 6 }

// historyCost is the cost of an animal's sizes given z, less the family's constants for the responses.
func (w *writer) historyCost(h *history, z symbolic.Node) symbolic.Node {
	g, at := w.graph, w.m.AgesAt+w.m.Ages.size()
	variance := func(logSD symbolic.Node) symbolic.Node { return g.Call(symbolic.Exp, g.Scale(2, logSD)) }
	f := filter{
		g: g, bb: variance(w.predictor(part{at: at + 1})), errorVariance: g.Constant(h.SD * h.SD),
		variances: symbolic.One, norm: g.Constant(1 / (h.errorSD * h.errorSD)),
	}
	if h.SD == 0 {
		f.errorVariance = variance(w.predictor(part{at: at + 2}))
	}
	unit := func(size symbolic.Node) symbolic.Node {
		if h.logarithmic {
			return size
		}
		return symbolic.One
	}
	// slack is the part of a typical size that b does not scale.
	size, slack := z, g.Times(w.predictor(part{at: at}), z)
	measure := func(sizes []float64, counted symbolic.Node) {
		residual := w.m.Family.residual(g, row{y: w.column(mapped(sizes, h.transform)), curve: size})
		f.measure(residual, unit(size), g.Minus(size, slack), counted)
	}
	square := func(x symbolic.Node) symbolic.Node { return g.Times(x, x) }
	kernel := g.Sum(g.Scale(h.smoothing*h.smoothing+h.room.errorSD*h.room.errorSD, square(unit(z))), square(g.Scale(h.room.lasting, z)))
	left := g.Minus(kernel, g.Sum(g.Times(f.errorVariance, square(unit(z))), g.Times(f.bb, square(g.Minus(z, slack)))))
	f.dd = g.Scale(0.5, g.Sum(left, g.Call(symbolic.Sqrt, g.Sum(square(left), square(g.Scale(softness, kernel)))))) // as in filling
	measure(h.first, symbolic.One)

	slopeOf, sinceFirst := w.slopeOfCurve(), symbolic.One
	for j := range h.depth {
		see, from, restarts := h.step(j), size, symbolic.Zero
		if j > 0 && h.FromFirst != nil {
			restarts = w.column(see(h.marks(h.fromFirst)))
			from = g.Sum(size, g.Times(restarts, g.Minus(z, size)))
		}
		arguments := w.arguments(see, from)
		r, slope := w.row(see, arguments), slopeOf(arguments)
		if size = r.curve; h.Gain {
			size, slope = g.Sum(size, from), g.Sum(slope, symbolic.One)
		}
		if restarts != symbolic.Zero {
			slope = g.Over(slope, g.Sum(symbolic.One, g.Times(restarts, g.Minus(sinceFirst, symbolic.One))))
		}
		sinceFirst, slack = g.Times(sinceFirst, slope), g.Times(slack, slope)
		intervals := w.column(see(mapped(h.interval, func(v float64) float64 { return v / h.usualInterval / 6 })))
		left := g.Times(intervals, g.Sum(symbolic.One, g.Times(slope, g.Sum(g.Constant(4), slope)))) // as in surviving
		f.grow(slope, g.Times(g.Times(variance(r.logScale), left), g.Times(unit(size), unit(size))))
		counted := symbolic.One
		if reaches := h.marks(func(row int) bool { return h.Previous[row] >= 0 || len(h.rowsFrom(row)) > j }); floats.Min(reaches) == 0 {
			counted = w.column(reaches)
		}
		if measure(see(h.last), counted); j%16 == 15 {
			f.settle()
		}
	}
	f.settle()
	constants := make([]float64, len(h.first))
	for row, previous := range h.Previous {
		if previous < 0 {
			constants[row] = w.m.Family.constant(h.first[row], 1) + float64(len(h.rowsFrom(row))+1)*math.Log(h.errorSD)
		}
	}
	return g.Sum(g.Scale(0.5, f.squares), w.column(constants))
}

// marks is 1 for the rows that pass a test, and 0 for the rest.
func (h *history) marks(test func(row int) bool) []float64 {
	out := make([]float64, len(h.Previous))
	for row := range out {
		if test(row) {
			out[row] = 1
		}
	}
	return out
}

// slopeOfCurve gives a function that writes the curve's derivative by the latent input, at some arguments.
func (w *writer) slopeOfCurve() func(arguments []symbolic.Node) symbolic.Node {
	c, apart := w.m.Curve, symbolic.NewGraph()
	inputs := make([]symbolic.Node, len(c.Params)+len(c.Inputs))
	for i := range inputs {
		inputs[i] = apart.Input()
	}
	slope := apart.Derivative(c.Program.Inline(apart, inputs), inputs[len(c.Params)+w.m.Ages.input])
	return func(arguments []symbolic.Node) symbolic.Node { return w.graph.Import(apart, slope, arguments) }
}
