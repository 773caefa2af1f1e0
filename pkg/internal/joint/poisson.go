package joint

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Poisson is counts whose variance equals their mean. The curve is the link of that mean.
var Poisson = registerLinked(ofCounts, poisson)

func poisson(link *LinkFunction) *Family {
	return &Family{
		Name: "poisson", Support: Counts, Link: link,
		Sentence: "The response was a Poisson count, and the curve gave its mean through the {link} link.",
		Equation: "{response} ~ Poisson(m), with {link}(m) = μ",
		Working:  func(y, _ float64) float64 { return link.Of(y + 0.5) },
		Spread: func(curve, _ float64) float64 {
			mean, slope := link.Inverse(curve)
			return math.Sqrt(max(mean, leastVariance)) / max(slope, leastVariance)
		},
		At: func(curve, _, _, _ float64) Distribution {
			mean, _ := link.Inverse(curve)
			return counts{mean, mean, math.Inf(1), func(y float64) (atMost, more float64) {
				return mathext.GammaIncRegComp(y+1, mean), mathext.GammaIncReg(y+1, mean)
			}}
		},

		constant: func(y, _ float64) float64 { return logGamma(y + 1) },
		cost: func(g *symbolic.Graph, r row) symbolic.Node {
			logMean := link.logMean(g, r.curve)
			return g.Minus(g.Call(symbolic.Exp, logMean), g.Times(r.y, logMean))
		},
	}
}
