package joint

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Normal has the curve as its mean and the scale as its SD.
var Normal = register(&Family{
	Name: "normal", Scaled: true, Working: asMeasured, Spread: unitSpread,
	Sentence: "Errors were normal, with {scale}.", ScaleName: "an SD",
	Equation: "{response} = μ + {scale}·ε, with ε ~ Normal(0, 1)",
	At:       func(curve, scale, _, _ float64) Distribution { return distuv.Normal{Mu: curve, Sigma: scale} },

	constant: func(_, _ float64) float64 { return logRootTwoPi },
	residual: func(g *symbolic.Graph, r row) symbolic.Node { return g.Minus(r.y, r.curve) },
})
