package survival

import "math"

// link carries survival to the scale on which the curve is a polynomial.
type link struct {
	of, inverse func(float64) float64
	// slopes gives the first two derivatives of inverse.
	slopes func(eta float64) (first, second float64)
}

func logistic(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

func itself(v float64) float64 { return v }

var links = map[string]link{
	"identity": {itself, itself, func(float64) (float64, float64) { return 1, 0 }},
	"logit": {func(p float64) float64 { return math.Log(p / (1 - p)) }, logistic, func(eta float64) (float64, float64) {
		p := logistic(eta)
		return p * (1 - p), p * (1 - p) * (1 - 2*p)
	}},
	"cloglog": {func(p float64) float64 { return math.Log(-math.Log1p(-p)) }, func(eta float64) float64 { return -math.Expm1(-math.Exp(eta)) },
		func(eta float64) (float64, float64) {
			first := math.Exp(eta - math.Exp(eta))
			return first, first * (1 - math.Exp(eta))
		}},
}

func (m Model) link() link {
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
