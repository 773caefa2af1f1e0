package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Errors says how the rows' errors differ in size and follow one another. Its
// parameters θ are those of each variance factor, then that of the correlation.
type Errors struct {
	Factors []Variance
	Shapes  []Shape
	// Weights divide the rows' variances. Nil means 1.
	Weights []float64
	// Gap is the time since the previous row, in mean gaps, and 0 where a series
	// starts. It is nil for independent errors.
	Gap []float64
	// TimeUnit is the mean gap, and 0 for AR(1) over row order.
	TimeUnit float64
	Box      newton.Box
}

// NewErrors lays out the parameters of the variance factors.
func NewErrors(factors []Variance, weights []float64) *Errors {
	e := &Errors{Factors: factors, Weights: weights}
	for _, v := range factors {
		s := Shape{Kind: v.Kind, At: len(e.Box.Start), Size: len(v.Names())}
		switch v.Kind {
		case ConstPower:
			// Beside a power of the same thing, a negative θ₂ describes the same
			// curves as a positive one.
			lowest := -float64(maxSlope)
			if slices.ContainsFunc(factors, func(o Variance) bool { return o.Kind == Power && o.Column == v.Column }) {
				lowest = 0
			}
			e.Box.Add(0, -maxOffset, maxOffset)
			e.Box.Add(1, lowest, maxSlope)
		case Power, Exp:
			e.Box.Add(0, -maxSlope, maxSlope)
		default:
			for range s.Size {
				e.Box.Add(0, -maxLogRatio, maxLogRatio)
			}
		}
		e.Shapes = append(e.Shapes, s)
	}
	return e
}

// Correlate makes series of the given sizes AR(1), with ρ = tanh θ over row order,
// or ρ = exp(−gap·exp θ) over time if that is not nil.
func (e *Errors) Correlate(sizes []int, time []float64) {
	pairs, least := 0.0, math.Inf(1)
	for _, size := range sizes {
		for i := range size {
			gap := float64(min(i, 1))
			if row := len(e.Gap); i > 0 {
				if time != nil {
					gap = time[row] - time[row-1]
				}
				pairs, least = pairs+1, min(least, gap)
			}
			e.Gap = append(e.Gap, gap)
		}
	}
	if time == nil || pairs == 0 {
		e.Box.Add(0, -5, 5)
		return
	}
	e.TimeUnit = floats.Sum(e.Gap) / pairs
	floats.Scale(1/e.TimeUnit, e.Gap)
	e.Box.Add(0.5, -10, math.Log(12*e.TimeUnit/least))
}

// SerialAt is the position of the correlation's parameter, if there is one.
func (e *Errors) SerialAt() int { return len(e.Box.Start) - 1 }

// Rho is the correlation of two errors of a series that lie gap apart.
func (e *Errors) Rho(theta []float64, gap float64) float64 {
	switch {
	case gap == 0:
		return 0
	case e.TimeUnit > 0:
		return math.Exp(-gap * math.Exp(theta[e.SerialAt()]))
	}
	return math.Tanh(theta[e.SerialAt()])
}

// Calibrate fixes each factor's standardisation.
func (e *Errors) Calibrate(fitted []float64) {
	for i, v := range e.Factors {
		if v.Baseline != nil {
			e.Shapes[i].calibrate(floats.SubTo(make([]float64, len(fitted)), fitted, v.Baseline))
		} else if v.OfFitted() {
			e.Shapes[i].calibrate(fitted)
		} else if v.Kind != Ident {
			e.Shapes[i].calibrate(v.Covariate)
		}
	}
}

// Matches reports whether two fits' parameters are the same in kind and number.
func (e *Errors) Matches(other *Errors) bool {
	return (e.Gap == nil) == (other.Gap == nil) &&
		slices.EqualFunc(e.Shapes, other.Shapes, func(a, b Shape) bool { return a.Kind == b.Kind && a.Size == b.Size })
}

// Adopt takes the standardisation and the variance factors' limits of an earlier fit that it Matches.
func (e *Errors) Adopt(from *Errors) {
	copy(e.Shapes, from.Shapes)
	for _, s := range e.Shapes {
		copy(e.Box.Lower[s.At:s.At+s.Size], from.Box.Lower[s.At:])
		copy(e.Box.Upper[s.At:s.At+s.Size], from.Box.Upper[s.At:])
	}
}

// Clone is a copy with limits of its own.
func (e *Errors) Clone() *Errors {
	other := *e
	other.Box = newton.Box{}
	other.Box.Join(e.Box)
	return &other
}

// OfFitted reports whether the variance depends on the fitted value.
func (e *Errors) OfFitted() bool {
	return slices.ContainsFunc(e.Factors, func(v Variance) bool { return v.OfFitted() })
}

// LogG is the logarithm of the product of the factors, which may hold other data, for one row.
func (e *Errors) LogG(theta []float64, factors []Variance, fitted float64, row int) (sum float64) {
	for i := range factors {
		sum += e.Shapes[i].logG(theta, &factors[i], fitted, row)
	}
	return sum
}

// Components lists sigma and the parameters as users know them.
func (e *Errors) Components() []Component {
	list := []Component{{"sigma", Logarithm}}
	for _, v := range e.Factors {
		for k, name := range v.Names() {
			c := Component{Name: name}
			if v.Kind == Ident || v.Kind == ConstProp || v.Kind == ConstPower && k == 0 {
				c.Link = Logarithm
			}
			list = append(list, c)
		}
	}
	if e.TimeUnit > 0 {
		list = append(list, Component{"rho", Decay})
	} else if e.Gap != nil {
		list = append(list, Component{"rho", Fisher})
	}
	return list
}

// Linked appends the Components on their link scales, given the log SD of a row whose g is 1.
func (e *Errors) Linked(out []float64, logScale float64, theta []float64) []float64 {
	sigma := len(out)
	out = append(out, logScale)
	for _, s := range e.Shapes {
		var shift float64
		out, shift = s.natural(theta, out)
		out[sigma] += shift
	}
	for _, s := range e.Shapes {
		if s.Kind == ConstProp {
			out[sigma+1+s.At] += out[sigma]
		}
	}
	if e.TimeUnit > 0 {
		out = append(out, theta[e.SerialAt()]-math.Log(e.TimeUnit))
	} else if e.Gap != nil {
		out = append(out, theta[e.SerialAt()])
	}
	return out
}

// Boundaries says which of the Components are at the edge of their range.
func (e *Errors) Boundaries(theta, fitted []float64) []bool {
	edge := []bool{false}
	for k := range theta {
		edge = append(edge, e.Box.OnEdge(theta, k))
	}
	for i, s := range e.Shapes {
		if s.Degenerate(theta, &e.Factors[i], fitted) {
			edge[1+s.At] = true
		}
	}
	if e.TimeUnit > 0 && !slices.ContainsFunc(e.Gap, func(gap float64) bool { return e.Rho(theta, gap) >= 1e-4 }) {
		edge[1+e.SerialAt()] = true
	}
	return edge
}
