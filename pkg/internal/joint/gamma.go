package joint

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Gamma has the curve as its mean and the scale as its coefficient of variation.
var Gamma = register(&Family{
	Name: "gamma", Support: Positive, Scaled: true, Proportional: true, Working: asMeasured, Spread: proportionalSpread,
	Sentence: "The response had a gamma distribution whose mean was the curve, with {scale}.", ScaleName: "a coefficient of variation",
	Equation: "{response} ~ Gamma, with mean μ and coefficient of variation {scale}",
	At: func(curve, scale, _, _ float64) Distribution {
		if !(curve > 0 && scale > 0 && scale < math.MaxFloat64) { // on which gonum would panic
			return distuv.Normal{Mu: math.NaN(), Sigma: math.NaN()}
		}
		return distuv.Gamma{Alpha: 1 / (scale * scale), Beta: 1 / (scale * scale * curve)}
	},

	transform: math.Log,
	constant:  func(y, _ float64) float64 { return math.Log(y) },
	tail: func(g *symbolic.Graph, r row) (x, tail symbolic.Node) {
		x = g.Minus(r.y, g.Call(symbolic.Log, r.curve))
		return x, g.Apply(symbolic.GammaTail, g.Call(symbolic.Exp, g.Scale(-2, r.logScale)), x)
	},
	// With shape k and d = log(y/curve), the cost is log Γ(k) − k·log k + k·(exp d − d).
	cost: func(g *symbolic.Graph, r row) symbolic.Node {
		logK, d := g.Scale(-2, r.logScale), g.Minus(r.y, g.Call(symbolic.Log, r.curve))
		k := g.Call(symbolic.Exp, logK)
		return g.Sum(g.Minus(g.Call(symbolic.LogGamma, k), g.Times(k, logK)), g.Times(k, g.Minus(g.Call(symbolic.Exp, d), d)))
	},
})
