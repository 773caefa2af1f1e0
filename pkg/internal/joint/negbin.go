package joint

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// NegativeBinomial is counts with mean m and variance m + m²/θ. The curve is the link of m.
var NegativeBinomial = registerLinked(ofCounts, func(link *LinkFunction) *Family {
	f := poisson(link)
	f.Name = "negbin"
	f.Sentence = "The response was a negative binomial count, with variance m + m²/θ at mean m, and the curve gave that mean through the {link} link."
	f.Equation = "{response} ~ NegativeBinomial(m, θ), with {link}(m) = μ"
	f.Shape = &Extra{
		Name: "theta", Start: 3, Lower: 1e-3, Upper: 1e5, Prior: "lognormal", PriorArguments: [2]float64{1.5, 2}, Limit: "poisson",
		AtLimit: "The counts vary no more than Poisson counts do, so theta ran to its limit. The fit is valid, and the poisson family serves as well.",
	}
	f.Overdispersion = func(curve, theta, _ float64) float64 { return 1 + f.Natural(curve)/theta }
	f.At = func(curve, _, theta, _ float64) Distribution {
		mean := f.Natural(curve)
		return counts{mean, mean * f.Overdispersion(curve, theta, 1), math.Inf(1), func(y float64) (atMost, more float64) {
			return mathext.RegIncBeta(theta, y+1, theta/(theta+mean)), mathext.RegIncBeta(y+1, theta, mean/(theta+mean))
		}}
	}
	// With d = log(m/θ), the cost is (θ + y)·log(1 + exp d) − y·d − log Γ(θ + y) + log Γ(θ).
	f.cost = func(g *symbolic.Graph, r row) symbolic.Node {
		d := g.Minus(link.logMean(g, r.curve), logOf(g, r.shape))
		ofMean := g.Minus(g.Times(g.Sum(r.shape, r.y), g.Call(symbolic.Softplus, d)), g.Times(r.y, d))
		return g.Minus(ofMean, logRising(g, r.shape, r.y))
	}
	return f
})
