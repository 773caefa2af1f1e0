package joint

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Binomial is successes out of a number of trials. The curve is the link of the probability.
var Binomial = registerLinked(ofProbabilities, binomial)

func binomial(link *LinkFunction) *Family {
	return &Family{
		Name: "binomial", Support: Successes, Link: link,
		Sentence: "The response was binomial out of {trials}, and the curve gave its probability through the {link} link.",
		Equation: "{response} ~ Binomial({trials}, p), with {link}(p) = μ",
		Working:  func(y, trials float64) float64 { return link.Of((y + 0.5) / (trials + 1)) },
		Spread: func(curve, trials float64) float64 {
			p, slope := link.Inverse(curve)
			return math.Sqrt(max(p*(1-p), leastVariance)/trials) / max(slope, leastVariance)
		},
		At: func(curve, _, _, trials float64) Distribution {
			p, _ := link.Inverse(curve)
			return counts{trials * p, trials * p * (1 - p), trials, func(y float64) (atMost, more float64) {
				return mathext.RegIncBeta(trials-y, y+1, 1-p), mathext.RegIncBeta(y+1, trials-y, p)
			}}
		},

		constant: func(y, trials float64) float64 { return -combin.LogGeneralizedBinomial(trials, y) },
		cost: func(g *symbolic.Graph, r row) symbolic.Node {
			ofSuccesses := g.Times(r.y, link.logMean(g, r.curve))
			ofFailures := g.Times(g.Minus(r.trials, r.y), link.logRest(g, r.curve))
			return g.Call(symbolic.Neg, g.Sum(ofSuccesses, ofFailures))
		},
	}
}
