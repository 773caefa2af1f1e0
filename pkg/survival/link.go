package survival

import "math"

// link carries survival to the scale on which the curve is a polynomial.
type link struct {
	of, inverse func(float64) float64
	// slopes gives the first two derivatives of inverse.
	slopes func(eta float64) (first, second float64)
	// formula is inverse for the engine, with %s for its argument.
	formula string
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

func itself(v float64) float64 { return v }

var links = map[string]link{
	"identity": {itself, itself, func(float64) (float64, float64) { return 1, 0 }, "%s"},
	"logit": {logit, logistic, func(eta float64) (float64, float64) {
		p := logistic(eta)
		return p * (1 - p), p * (1 - p) * (1 - 2*p)
	}, "1/(1 + exp(-(%s)))"},
	"cloglog": {func(p float64) float64 { return math.Log(-math.Log1p(-p)) }, func(eta float64) float64 { return -math.Expm1(-math.Exp(eta)) },
		func(eta float64) (float64, float64) {
			first := math.Exp(eta - math.Exp(eta))
			return first, first * (1 - math.Exp(eta))
		}, "1 - exp(-exp(%s))"},
}

func oneOver(v float64) float64 { return 1 / v }

// These are no choice of the user's: they make straight lines of the monotone curves.
var (
	reciprocal = link{of: oneOver, inverse: oneOver,
		slopes: func(eta float64) (float64, float64) { return -1 / (eta * eta), 2 / (eta * eta * eta) }}
	logarithm = link{of: math.Log, inverse: math.Exp,
		slopes: func(eta float64) (float64, float64) { return math.Exp(eta), math.Exp(eta) }}
)

func (m Model) link() link {
	if c := m.monotone(); c != nil {
		return c.link
	}
	if l, ok := links[m.Link]; ok {
		return l
	}
	return links["identity"]
}

// survival gives the parameters of the curve of survival about its peak, from those
// of the polynomial. The link bends the flanks only from the fourth power on, so
// b1 is the same on both scales.
func (l link) survival(p Parameters) Parameters {
	slope, _ := l.slopes(p.Smax)
	return Parameters{l.inverse(p.Smax), p.Vopt, slope * p.B0, p.B1}
}

// polynomial is the inverse of survival.
func (l link) polynomial(p Parameters) Parameters {
	slope, _ := l.slopes(l.of(p.Smax))
	return Parameters{l.of(p.Smax), p.Vopt, p.B0 / slope, p.B1}
}
