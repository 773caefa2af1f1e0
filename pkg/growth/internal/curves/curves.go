// Package curves is the self-starting growth curves: their equations, their starting values,
// and what can go wrong in fitting them.
package curves

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

var (
	age, recapture = []string{"age"}, []string{"length1", "dt"}
	gompertz       = []string{"gompertz", "gompertzL0", "gompertzti"}
	logistic       = []string{"logistic", "logisticL0", "logisticti"}
	throughZero    = []string{"vonbert0", "vonbertc", "vonbertomega"}
	vonBertalanffy = append([]string{"vonbert", "vonbertL0", "francis"}, throughZero...)
)

const grotagRemainder = "((size2*g1 - size1*g2)/(g1 - g2) - length1)"

// entries lists the curves.
var entries = []entry{
	{Name: "vonbert", Short: "von Bertalanffy curve",
		Params: []string{"Linf", "K", "t0"}, Args: age, starts: startVonBert, limits: firstTwo, special: throughZero,
		Equation: "Linf*(1 - exp(-K*(age - t0)))",
		Words:    "the von Bertalanffy growth curve (von Bertalanffy 1938)"},
	{Name: "vonbert0", Short: "von Bertalanffy curve through the origin",
		Params: []string{"Linf", "K"}, Args: age, starts: startIncrement, limits: firstTwo,
		Equation: "Linf*(1 - exp(-K*age))",
		Words:    "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin"},
	{Name: "vonbertc", Short: "von Bertalanffy curve in its c form",
		Params: []string{"Linf", "c"}, Args: age, starts: startC, limits: limitsC,
		Equation: "Linf*(1 - exp(-age*exp(c/Linf)))",
		Words:    "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin, with c = Linf·ln K in place of K (Pignotti 2013)"},
	{Name: "vonbertomega", Short: "von Bertalanffy curve in its ω form",
		Params: []string{"omega", "K"}, Args: age, starts: startOmega, limits: limitsOmega,
		Equation: "omega/K*(1 - exp(-K*age))",
		Words:    "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin, with omega = Linf·K in place of Linf (Gallucci and Quinn 1979)"},
	{Name: "vonbertL0", Short: "von Bertalanffy curve with a size at birth",
		Params: []string{"Linf", "K", "L0"}, Args: age, starts: startL0, limits: firstTwo, special: throughZero,
		Equation: "Linf - (Linf - L0)*exp(-K*age)",
		Words:    "the von Bertalanffy growth curve (von Bertalanffy 1938), with the size L0 at age zero"},
	{Name: "francis", Short: "von Bertalanffy curve in Francis's form",
		Params: []string{"L1", "L2", "L3"}, Args: age, starts: startFrancis, limits: limitsFrancis, special: throughZero,
		References: []string{"age1", "age3"}, quantiles: [2]float64{0, 1}, Open: true,
		Equation: "L1 + (L3 - L1)*(1 - ((L3 - L2)/(L2 - L1))^(2*(age - age1)/(age3 - age1)))/(1 - ((L3 - L2)/(L2 - L1))^2)",
		Words:    "the von Bertalanffy growth curve in terms of the sizes at three ages (Francis 1988a)"},
	{Name: "seasonal", Short: "seasonal von Bertalanffy curve",
		Params: []string{"Linf", "K", "t0", "C", "ts"}, Args: age, starts: startSeasonal, limits: firstTwo, special: vonBertalanffy, season: 1,
		Equation: "Linf*(1 - exp(-K*(age - t0 + C/(2*pi)*(sin(2*pi*(age - ts)) - sin(2*pi*(t0 - ts))))))",
		Words:    "a seasonally oscillating von Bertalanffy growth curve (Somers 1988)"},
	{Name: "gompertz", Short: "Gompertz curve",
		Params: []string{"Linf", "K", "b"}, Args: age, starts: startGompertz, limits: firstTwo,
		Equation: "Linf*exp(-b*exp(-K*age))",
		Words:    "the Gompertz curve (Gompertz 1825)"},
	{Name: "logistic", Short: "logistic curve",
		Params: []string{"Linf", "K", "b"}, Args: age, starts: startLogistic, limits: firstTwo,
		Equation: "Linf/(1 + b*exp(-K*age))",
		Words:    "the logistic curve (Verhulst 1838)"},
	{Name: "gompertzL0", Short: "Gompertz curve",
		Params: []string{"Linf", "K", "L0"}, Args: age, starts: startGompertzL0, limits: firstTwo,
		Equation: "Linf*(L0/Linf)^exp(-K*age)",
		Words:    "the Gompertz curve (Gompertz 1825), with the size L0 at age zero"},
	{Name: "gompertzti", Short: "Gompertz curve",
		Params: []string{"Linf", "K", "ti"}, Args: age, starts: byInflection(startGompertz), limits: firstTwo,
		Equation: "Linf*exp(-exp(-K*(age - ti)))",
		Words:    "the Gompertz curve (Gompertz 1825), with the age ti of fastest growth"},
	{Name: "logisticL0", Short: "logistic curve",
		Params: []string{"Linf", "K", "L0"}, Args: age, starts: startLogisticL0, limits: firstTwo,
		Equation: "Linf/(1 + (Linf/L0 - 1)*exp(-K*age))",
		Words:    "the logistic curve (Verhulst 1838), with the size L0 at age zero"},
	{Name: "logisticti", Short: "logistic curve",
		Params: []string{"Linf", "K", "ti"}, Args: age, starts: byInflection(startLogistic), limits: firstTwo,
		Equation: "Linf/(1 + exp(-K*(age - ti)))",
		Words:    "the logistic curve (Verhulst 1838), with the age ti of fastest growth"},
	{Name: "richards", Short: "Richards curve",
		Params: []string{"Linf", "K", "b", "M"}, Args: age, starts: startRichards, limits: firstTwo,
		special: slices.Concat(logistic, vonBertalanffy), ownMeanings: true,
		steadier: &design.Form{Name: "schnute", Convert: richardsFromSchnute},
		Equation: "Linf*(1 - b*exp(-K*age))^M",
		Words:    "the Richards curve (Richards 1959)"},
	{Name: "schnute", Short: "Schnute curve",
		Params: []string{"L1", "L2", "a", "b"}, Args: age, starts: startSchnute, limits: limitsSchnute,
		special:    slices.Concat(logistic, gompertz, vonBertalanffy),
		References: []string{"age1", "age2"}, quantiles: [2]float64{0, 1}, Open: true,
		Equation: schnute(func(string) bool { return false }), atZero: schnute,
		Words: "the Schnute growth curve (Schnute 1981)"},
	{Name: "fabens", Short: "von Bertalanffy curve in Fabens's form",
		Params: []string{"Linf", "K"}, Args: recapture, starts: startIncrement, limits: firstTwo,
		Equation: "length1 + (Linf - length1)*(1 - exp(-K*dt))",
		Words:    "the von Bertalanffy growth curve in its form for recaptures (Fabens 1965)"},
	{Name: "gompertztag", Short: "Gompertz curve for tags",
		Params: []string{"Linf", "K"}, Args: recapture, sigmoid: true, starts: startGompertzTag, limits: firstTwo,
		Equation: "Linf*(length1/Linf)^exp(-K*dt)",
		Words:    "the Gompertz curve (Gompertz 1825), in its form for recaptures"},
	{Name: "logistictag", Short: "logistic curve for tags",
		Params: []string{"Linf", "K"}, Args: recapture, sigmoid: true, starts: startLogisticTag, limits: firstTwo,
		Equation: "Linf/(1 + (Linf/length1 - 1)*exp(-K*dt))",
		Words:    "the logistic curve (Verhulst 1838), in its form for recaptures"},
	{Name: "grotag", Short: "von Bertalanffy curve for tags",
		Params: []string{"g1", "g2"}, Args: recapture, starts: startGrotag, limits: limitsGrotag,
		References: []string{"size1", "size2"}, quantiles: [2]float64{0.1, 0.9}, Open: true,
		Equation: "length1 + " + grotagRemainder + "*(1 - (1 + (g1 - g2)/(size1 - size2))^dt)",
		Words:    "the von Bertalanffy growth curve for recaptures, in terms of the growth rates at two sizes (Francis 1988b)"},
	{Name: "grotagseasonal", Short: "seasonal von Bertalanffy curve for tags",
		Params: []string{"g1", "g2", "u", "w"}, Args: []string{"length1", "time1", "dt"}, starts: startGrotagSeasonal, limits: limitsGrotag,
		References: []string{"size1", "size2"}, quantiles: [2]float64{0.1, 0.9}, Open: true, special: []string{"grotag", "fabens"}, season: 2,
		Equation: "length1 + " + grotagRemainder + "*(1 - (1 + (g1 - g2)/(size1 - size2))^(dt + u/(2*pi)*(sin(2*pi*(time1 + dt - w)) - sin(2*pi*(time1 - w)))))",
		Words:    "a seasonal von Bertalanffy growth curve for recaptures, in terms of the growth rates at two sizes (Francis 1988b)"},
}

// schnute writes the four cases of Schnute (1981).
func schnute(zero func(name string) bool) string {
	progress := "(1 - exp(-a*(age - age1)))/(1 - exp(-a*(age2 - age1)))"
	if zero("a") {
		progress = "(age - age1)/(age2 - age1)"
	}
	if zero("b") {
		return "L1*exp(log(L2/L1)*" + progress + ")"
	}
	return "L2*((L1/L2)^b + (1 - (L1/L2)^b)*" + progress + ")^(1/b)"
}

func firstTwo(p, _ []float64) (linf, k float64) { return p[0], p[1] }

func limitsC(p, _ []float64) (linf, k float64) { return p[0], math.Exp(p[1] / p[0]) }

func limitsOmega(p, _ []float64) (linf, k float64) { return p[0] / p[1], p[1] }

// levelling gives a curve that does not level off an infinite asymptote.
func levelling(linf, k float64) (float64, float64) {
	if !(k > 0) || math.IsNaN(linf) {
		return math.Inf(1), k
	}
	return linf, k
}

func limitsFrancis(p, at []float64) (linf, k float64) {
	r := (p[2] - p[1]) / (p[1] - p[0])
	return levelling(p[0]+(p[2]-p[0])/(1-r*r), -2*math.Log(r)/(at[1]-at[0]))
}

func limitsSchnute(p, at []float64) (linf, k float64) {
	a, b := p[2], p[3]
	progress, first := -1/math.Expm1(-a*(at[1]-at[0])), math.Pow(p[0]/p[1], b)
	switch base := first + (1-first)*progress; {
	case b == 0:
		return levelling(p[0]*math.Pow(p[1]/p[0], progress), a)
	case base > 0:
		return levelling(p[1]*math.Pow(base, 1/b), a)
	}
	return math.Inf(1), a
}

func richardsFromSchnute(p, at []float64) []float64 {
	linf, k := limitsSchnute(p, at)
	return []float64{linf, k, (1 - math.Pow(p[0]/linf, p[3])) * math.Exp(k*at[0]), 1 / p[3]}
}

func limitsGrotag(p, at []float64) (linf, k float64) {
	return levelling((at[1]*p[0]-at[0]*p[1])/(p[0]-p[1]), -math.Log1p((p[0]-p[1])/(at[0]-at[1])))
}
