package prior

import "math"

// Transform maps the whole line onto a prior's range, which is unbounded, bounded
// below, or bounded on both sides. By default it is the identity, an exponential or a
// logistic curve.
type Transform struct {
	Prior
	// Knee, if not zero, makes the map straight except within about that distance of a
	// limit. That keeps the sum of a fixed and a random effect linear in both.
	Knee float64
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// Constrain gives the parameter at x, its derivative, and the derivative of that one's logarithm.
func (t *Transform) Constrain(x float64) (value, slope, bend float64) {
	width := t.Upper - t.Lower
	switch {
	case math.IsInf(t.Lower, -1):
		return x, 1, 0
	case t.Knee > 0:
		far := x - width/t.Knee
		rise, fall := logistic(x), logistic(far)
		return t.Lower + t.Knee*(softplus(x)-softplus(far)), -t.Knee * rise * logistic(-far) * math.Expm1(-width/t.Knee), 1 - rise - fall
	case math.IsInf(width, 1):
		e := math.Exp(x)
		return t.Lower + e, e, 1
	}
	share := logistic(x)
	return t.Lower + width*share, width * share * (1 - share), 1 - 2*share
}

// Unconstrain is the inverse of Constrain, for a value inside the range.
func (t *Transform) Unconstrain(value float64) float64 {
	above, below := value-t.Lower, t.Upper-value
	switch {
	case math.IsInf(t.Lower, -1):
		return value
	case t.Knee > 0:
		return above/t.Knee + math.Log(math.Expm1(-above/t.Knee)/math.Expm1(-below/t.Knee))
	case math.IsInf(below, 1):
		return math.Log(above)
	}
	return math.Log(above / below)
}

// At gives the parameter at x and its derivative, and the prior's log density for x
// (less a constant) and its derivative.
func (t *Transform) At(x float64) (value, slope, logDensity, gradient float64) {
	value, slope, bend := t.Constrain(x)
	logDensity, gradient = t.Kernel(value)
	if slope != 1 {
		logDensity += math.Log(slope)
	}
	return value, slope, logDensity, gradient*slope + bend
}
