package survival

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Curve names the form of survival against density.
type Curve string

// The curves. The last two only fall, or only rise, and are on the scale of survival.
const (
	Hump         Curve = "hump"         // the paper's polynomial, of Model.Degree
	BevertonHolt Curve = "bevertonholt" // a/(1 + b·V)
	Exponential  Curve = "exponential"  // a·exp(−b·V)
)

// monotone describes a curve with parameters a and b. Each is a straight line on a scale of its
// own, so that its fit is kept, drawn and resampled as a polynomial under a link, as the hump's is.
type monotone struct {
	name, words string
	// equation is for readers, and overTime is that for an interval t. The engine's versions have
	// %[1]s for a and %[2]s for t.
	equation, overTime       string
	formula, formulaOverTime string
	// meaning explains b.
	meaning string
	link    link
	// line gives the intercept and slope on the scale of the link, and rate gives b from those.
	line func(a, b float64) (intercept, slope float64)
	rate func(intercept, slope float64) float64
	// loss is a over survival at density v, and lossFormula is that with %s for v.
	loss        func(b, v float64) float64
	lossFormula string
}

var monotones = map[Curve]*monotone{
	// Over time it solves dN/dt = −(m + βN)·N, in which the risk falls as the cohort thins.
	BevertonHolt: {
		name: "Beverton–Holt", words: "the Beverton–Holt curve",
		equation: "s = a/(1 + b·V)", overTime: "s(t) = a^t/(1 + b·V·(1 − a^t)/(1 − a))",
		formula: "%[1]s/(1 + b*V)", formulaOverTime: "%[1]s^%[2]s/(1 + b*V*(1 - %[1]s^%[2]s)/(1 - %[1]s))",
		meaning: "it is halved at a density of 1/b", link: reciprocal,
		line: func(a, b float64) (float64, float64) { return 1 / a, b / a },
		rate: func(intercept, slope float64) float64 { return slope / intercept },
		loss: func(b, v float64) float64 { return 1 + b*v }, lossFormula: "(1 + b*%s)",
	},
	Exponential: {
		name: "exponential", words: "an exponential curve",
		equation: "s = a·exp(−b·V)", overTime: "s(t) = s^t",
		formula: "%[1]s*exp(-b*V)", formulaOverTime: "%[1]s^%[2]s*exp(-b*V*%[2]s)",
		meaning: "it is halved by each rise in density of 0.693/b", link: logarithm,
		line: func(a, b float64) (float64, float64) { return math.Log(a), -b },
		rate: func(_, slope float64) float64 { return -slope },
		loss: func(b, v float64) float64 { return math.Exp(b * v) }, lossFormula: "exp(b*%s)",
	},
}

// spelt takes any case, and any of the ways of joining two names.
func (c Curve) spelt() Curve {
	return Curve(strings.NewReplacer("-", "", "–", "", "_", "", " ", "").Replace(strings.ToLower(string(c))))
}

// monotone is nil for the hump.
func (m Model) monotone() *monotone {
	if m.Curve == "" {
		return nil
	}
	return monotones[m.Curve.spelt()]
}

// checkedCurve fills in the degree. A monotone curve has two coefficients, as a line does.
func (m Model) checkedCurve() (Model, error) {
	switch m.Curve = m.Curve.spelt(); {
	case m.Curve == "" || m.Curve == Hump:
		m.Degree = cmp.Or(m.Degree, 3)
	case m.monotone() == nil:
		return m, fmt.Errorf("there is no curve %q: choose hump, bevertonholt or exponential", m.Curve)
	case m.Degree != 0 && m.Degree != 1:
		return m, fmt.Errorf("the degree is that of the hump's polynomial: leave it out for the curve %s", m.Curve)
	case m.Link != "" && !strings.EqualFold(m.Link, "identity"):
		return m, errors.New("this curve is on the scale of survival itself: leave out the link, or choose the curve hump")
	default:
		m.Degree = 1
	}
	return m, nil
}

// parameterNames lists those that the model's lines may name. The first sets the curve's height.
func (m Model) parameterNames() []string {
	if m.monotone() != nil {
		return []string{"a", "b"}
	}
	all := ParameterNames()
	return all[:min(max(cmp.Or(m.Degree, 3), 1)+1, len(all))]
}

// reportedNames lists the parameters that a result gives, known or not.
func (m Model) reportedNames() []string {
	m.Degree = 3
	return m.parameterNames()
}

// read gives those parameters from a curve on the scale of the link. A hump's are NaN without a peak.
func (m Model) read(curve polyfit.Curve) []float64 {
	if c := m.monotone(); c != nil {
		line := append(curve.Coefficients(), math.NaN(), math.NaN())
		return []float64{c.link.inverse(line[0]), c.rate(line[0], line[1])}
	}
	peak, _ := peakOf(curve)
	values := m.link().survival(peak).Values()
	return values[:]
}

// canPeak reports whether the model's curve is one that may have a peak.
func (m Model) canPeak() bool { return m.Degree > 1 }

// curveName labels a curve among others.
func (m Model) curveName() string {
	switch c := m.monotone(); {
	case c != nil:
		return c.name
	case m.Degree == 1 && m.onLink() != "":
		return m.Link + " line"
	case m.Degree <= 3:
		return []string{"straight line", "quadratic (hump)", "cubic (hump)"}[m.Degree-1]
	}
	return fmt.Sprintf("degree %d (hump)", m.Degree)
}

// withCurve returns a checked model with another curve. Covariates and random terms move to the
// parameters in the same places: smax to a, and Vopt, which tilts a polynomial, to b.
func (m Model) withCurve(curve Curve, degree int) Model {
	other := m
	other.Curve, other.Degree = curve, degree
	if m.monotone() != other.monotone() {
		other.Link = ""
	}
	from, to := m.parameterNames(), other.parameterNames()
	other.Fixed, other.Effects = renamed(m.Fixed, "~", from, to), renamed(m.Effects, "|", from, to)
	return other
}
