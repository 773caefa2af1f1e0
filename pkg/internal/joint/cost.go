package joint

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// source is where one input of a row's cost comes from: a column of data, or a
// predictor, which is linear in ψ.
type source struct {
	node     symbolic.Node
	position int // among the graph's inputs
	data     []float64
	parts    []part
}

// part is one element of ψ times a column, or alone if that is nil.
type part struct {
	at     int
	column []float64
}

func (s *source) varies() bool {
	return s.data != nil || slices.ContainsFunc(s.parts, func(p part) bool { return p.column != nil })
}

// writer writes the cost of a row as arithmetic.
type writer struct {
	*kernel
	m       *Model
	scalars map[int]symbolic.Node
}

// view is the data as a row sees it: its own, or that of the row before it in its series.
type view func(column []float64) []float64

func own(column []float64) []float64 { return column }

func (w *writer) previous(column []float64) []float64 {
	out := slices.Clone(column)
	for row := range out {
		if w.m.Errors.Gap[row] > 0 {
			out[row] = column[row-1]
		}
	}
	return out
}

func (w *writer) column(data []float64) symbolic.Node {
	s := source{position: len(w.isColumn), data: data}
	s.node = w.input(true)
	w.columns = append(w.columns, s)
	return s.node
}

func (w *writer) predictor(parts ...part) symbolic.Node {
	s := source{position: len(w.isColumn), parts: parts}
	if node, seen := w.scalars[parts[0].at]; seen && !s.varies() {
		return node
	}
	if s.node = w.input(s.varies()); !s.varies() {
		w.scalars[parts[0].at] = s.node
	}
	w.predictors = append(w.predictors, s)
	return s.node
}

// cost is −log density, less the family's constant.
func (w *writer) cost() symbolic.Node {
	g, f := w.graph, w.m.Family
	var latent symbolic.Node
	if l := w.m.Ages; l != nil {
		w.ageAt = len(w.isColumn)
		if latent = w.input(true); l.history != nil {
			return w.historyCost(l.history, latent)
		}
	}
	now := w.row(own, w.arguments(own, latent))
	if w.curve = now.curve; f.residual == nil {
		return w.asSampled(f.cost(g, now), now)
	}
	standardised := func(r row) symbolic.Node {
		return g.Times(f.residual(g, r), g.Call(symbolic.Exp, g.Call(symbolic.Neg, r.logScale)))
	}
	z, logScale := standardised(now), now.logScale
	if w.m.Errors.Gap != nil {
		// Given the error before it, z has mean ρ·z′ and variance 1 − ρ².
		rho, gain, logSD := w.correlation()
		z, logScale = g.Times(gain, g.Minus(z, g.Times(rho, standardised(w.row(w.previous, w.arguments(w.previous, latent)))))), g.Sum(logScale, logSD)
	}
	return w.asSampled(g.Sum(logScale, g.Scale(0.5, g.Times(z, z))), now)
}

// arguments gives the curve's parameters and inputs, of which any that is latent has the given value.
func (w *writer) arguments(see view, latent symbolic.Node) (inputs []symbolic.Node) {
	g, m := w.graph, w.m
	at := 0
	for _, p := range m.Curve.Params {
		parts := []part{{at: at}}
		for _, covariate := range p.Covariates {
			parts = append(parts, part{at + len(parts), see(covariate)})
		}
		at += len(parts)
		value := w.predictor(parts...)
		if p.Random >= 0 {
			value = g.Sum(value, w.offsets[p.Random])
		}
		if p.Log {
			value = g.Call(symbolic.Exp, value)
		}
		inputs = append(inputs, value)
	}
	for i, data := range m.Curve.Inputs {
		if m.Ages != nil && i == m.Ages.input {
			inputs = append(inputs, latent)
		} else {
			inputs = append(inputs, w.column(see(data)))
		}
	}
	return inputs
}

func (w *writer) row(see view, inputs []symbolic.Node) row {
	g, m := w.graph, w.m
	r := row{y: w.column(see(mapped(m.Y, m.Family.transform))), trials: symbolic.One, curve: m.Curve.Program.Inline(g, inputs)}
	if m.Trials != nil {
		r.trials = w.column(see(m.Trials))
	}
	if m.Family.Scaled {
		r.logScale = w.logScale(r.curve, see)
	}
	if m.Family.Shape != nil {
		r.shape = g.Call(symbolic.Exp, w.predictor(part{at: m.ShapeAt}))
	}
	return r
}

// mapped applies f, unless it is nil.
func mapped(column []float64, f func(float64) float64) []float64 {
	if f == nil {
		return column
	}
	out := make([]float64, len(column))
	for i, v := range column {
		out[i] = f(v)
	}
	return out
}

// logScale is log σ + Σ log g − ½ log weight. The factors that are linear in θ join σ in one predictor.
func (w *writer) logScale(curve symbolic.Node, see view) symbolic.Node {
	g, e := w.graph, w.m.Errors
	linear, others := []part{{at: w.m.ScaleAt}}, symbolic.Zero
	for i, v := range e.Factors {
		s := &e.Shapes[i]
		at := w.m.ScaleAt + 1 + s.At
		switch {
		case v.Kind == Ident:
			for k := range s.Size {
				linear = append(linear, part{at + k, see(indicator(v.Strata, k+1))})
			}
		case v.Kind == ConstProp:
			x := curve
			if v.Covariate != nil {
				x = w.column(see(v.Covariate))
			} else if v.Baseline != nil {
				x = g.Minus(x, w.column(see(v.Baseline)))
			}
			x = g.Times(x, g.Scale(1/s.spread, g.Call(symbolic.Exp, w.predictor(part{at: at}))))
			others = g.Sum(others, g.Scale(0.5, g.Call(symbolic.Log, g.Sum(symbolic.One, g.Times(x, x)))))
		case v.OfFitted():
			x := curve
			if v.Kind != Exp {
				x = g.Call(symbolic.Log, g.Sum(g.Call(symbolic.Abs, x), g.Constant(tiny)))
			}
			logG := g.Times(g.Scale(1/s.spread, w.predictor(part{at: at + s.Size - 1})), g.Minus(x, g.Constant(s.centre)))
			if v.Kind == ConstPower {
				logG = g.Call(symbolic.Softplus, g.Sum(w.predictor(part{at: at}), logG))
			}
			others = g.Sum(others, logG)
		case v.Kind == ConstPower:
			others = g.Sum(others, g.Call(symbolic.Softplus, w.predictor(part{at: at}, part{at + 1, see(mapped(v.Covariate, s.Standardise))})))
		default:
			linear = append(linear, part{at, see(mapped(v.Covariate, s.Standardise))})
		}
	}
	if e.Weights != nil {
		others = g.Sum(others, w.column(see(mapped(e.Weights, func(weight float64) float64 { return -math.Log(weight) / 2 }))))
	}
	return g.Sum(w.predictor(linear...), others)
}

func indicator(strata []int, of int) []float64 {
	out := make([]float64, len(strata))
	for row, stratum := range strata {
		if stratum == of {
			out[row] = 1
		}
	}
	return out
}

// correlation gives ρ, 1/√(1 − ρ²) and log √(1 − ρ²), with ρ = 0 where a series starts.
func (w *writer) correlation() (rho, gain, logSD symbolic.Node) {
	g, e := w.graph, w.m.Errors
	theta := w.predictor(part{at: w.m.ScaleAt + 1 + e.SerialAt()})
	if rho = g.Call(symbolic.Tanh, theta); e.TimeUnit > 0 {
		gap := w.column(mapped(e.Gap, func(gap float64) float64 {
			if gap == 0 {
				return 1
			}
			return gap
		}))
		rho = g.Call(symbolic.Exp, g.Call(symbolic.Neg, g.Times(gap, g.Call(symbolic.Exp, theta))))
	}
	follows := w.column(mapped(e.Gap, func(gap float64) float64 { return math.Ceil(min(gap, 1)) }))
	logSD = g.Scale(0.5, g.Call(symbolic.Log, g.Minus(symbolic.One, g.Times(rho, rho))))
	gain = g.Call(symbolic.Exp, g.Call(symbolic.Neg, logSD))
	return g.Times(follows, rho), g.Sum(symbolic.One, g.Times(follows, g.Minus(gain, symbolic.One))), g.Times(follows, logSD)
}
