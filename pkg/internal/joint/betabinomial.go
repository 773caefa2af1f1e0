package joint

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// BetaBinomial is successes whose probability differs from row to row, as Beta(p·φ, (1 − p)·φ).
// The curve is the link of p.
var BetaBinomial = registerLinked(ofProbabilities, func(link *LinkFunction) *Family {
	f := binomial(link)
	f.Name = "betabinomial"
	f.Sentence = "The response was beta-binomial out of {trials}, with an estimated precision φ, and the curve gave its mean probability through the {link} link."
	f.Equation = "{response} ~ BetaBinomial({trials}, p·φ, (1 − p)·φ), with {link}(p) = μ"
	f.Shape = &Extra{
		Name: "phi", Start: 10, Lower: 1e-3, Upper: 1e5, Prior: "lognormal", PriorArguments: [2]float64{3, 2}, Limit: "binomial",
		AtLimit: "The counts vary no more than binomial counts do, so phi ran to its limit. The fit is valid, and the binomial family serves as well.",
	}
	f.Overdispersion = func(_, phi, trials float64) float64 { return (phi + trials) / (phi + 1) }
	f.At = func(curve, _, phi, trials float64) Distribution {
		p := f.Natural(curve)
		variance := trials * p * (1 - p) * f.Overdispersion(curve, phi, trials)
		return counts{trials * p, variance, trials, func(y float64) (atMost, more float64) {
			return betaBinomialTails(y, trials, p*phi, (1-p)*phi)
		}}
	}
	f.cost = func(g *symbolic.Graph, r row) symbolic.Node {
		alpha := g.Times(r.shape, g.Call(symbolic.Exp, link.logMean(g, r.curve)))
		beta := g.Times(r.shape, g.Call(symbolic.Exp, link.logRest(g, r.curve)))
		return g.Minus(logRising(g, r.shape, r.trials), g.Sum(logRising(g, alpha, r.y), logRising(g, beta, g.Minus(r.trials, r.y))))
	}
	return f
})

// betaBinomialTails sums the probabilities, each found from the one before.
func betaBinomialTails(y, trials, alpha, beta float64) (atMost, more float64) {
	logChance := mathext.Lbeta(alpha, trials+beta) - mathext.Lbeta(alpha, beta)
	for k := 0.0; k <= trials; k++ {
		if k <= y {
			atMost += math.Exp(logChance)
		} else {
			more += math.Exp(logChance)
		}
		logChance += math.Log((trials - k) * (k + alpha) / ((k + 1) * (trials - k - 1 + beta)))
	}
	return atMost / (atMost + more), more / (atMost + more)
}
