package joint

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Student is the curve plus the scale times a t variable. At its upper limit of
// degrees of freedom it is the normal in all but name.
var Student = register(&Family{
	Name: "student", Scaled: true, Working: asMeasured, Spread: unitSpread,
	Shape: &Extra{
		Name: "df", Start: 10, Lower: 1, Upper: 1000, Prior: "gamma", PriorArguments: [2]float64{2, 0.1}, Limit: "normal",
		AtLimit: "The errors have no heavier tails than the normal's, so df ran to its limit. The fit is valid, and the normal family serves as well.",
	},
	Sentence: "Errors had Student's t distribution, with estimated degrees of freedom and {scale}.", ScaleName: "a scale",
	Equation: "{response} = μ + {scale}·ε, with ε ~ t(ν)",
	At: func(curve, scale, df, _ float64) Distribution {
		return distuv.StudentsT{Mu: curve, Sigma: scale, Nu: df}
	},

	constant: func(_, _ float64) float64 { return math.Log(math.Pi) / 2 },
	tail: func(g *symbolic.Graph, r row) (x, tail symbolic.Node) {
		x = g.Times(g.Minus(r.y, r.curve), g.Call(symbolic.Exp, g.Call(symbolic.Neg, r.logScale)))
		return x, g.Apply(symbolic.StudentTail, r.shape, x)
	},
	cost: func(g *symbolic.Graph, r row) symbolic.Node {
		half := g.Scale(0.5, r.shape)
		power := g.Sum(half, g.Constant(0.5))
		logWidth := g.Sum(r.logScale, g.Scale(0.5, g.Call(symbolic.Log, r.shape)))
		z := g.Times(g.Minus(r.y, r.curve), g.Call(symbolic.Exp, g.Call(symbolic.Neg, logWidth)))
		return g.Sum(g.Minus(g.Call(symbolic.LogGamma, half), g.Call(symbolic.LogGamma, power)), logWidth,
			g.Times(power, g.Call(symbolic.Log, g.Sum(symbolic.One, g.Times(z, z)))))
	},
})
