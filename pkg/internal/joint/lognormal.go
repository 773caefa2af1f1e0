package joint

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Lognormal has the curve as its median, and the scale as the SD of its logarithm.
var Lognormal = register(&Family{
	Name: "lognormal", Support: Positive, Scaled: true, Proportional: true, Working: asMeasured, Spread: proportionalSpread,
	Sentence: "Errors were lognormal, so that the curve is the median, with {scale}.", ScaleName: "an SD on the log scale",
	Equation: "ln {response} = ln μ + {scale}·ε, with ε ~ Normal(0, 1)",
	At: func(curve, scale, _, _ float64) Distribution {
		return distuv.LogNormal{Mu: math.Log(curve), Sigma: scale}
	},

	transform: math.Log,
	constant:  func(y, _ float64) float64 { return logRootTwoPi + math.Log(y) },
	residual:  func(g *symbolic.Graph, r row) symbolic.Node { return g.Minus(r.y, g.Call(symbolic.Log, r.curve)) },
})
