package joint

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// LinkFunction takes a probability or a mean count to the scale of the curve.
type LinkFunction struct {
	Name string
	Of   func(mean float64) float64
	// Inverse gives the mean and its derivative by the curve.
	Inverse func(curve float64) (mean, slope float64)
	// Bounded says that the curve itself must stay within the range of the mean.
	Bounded bool

	// logMean is the log of the mean, and logRest that of 1 less a probability.
	logMean, logRest func(g *symbolic.Graph, curve symbolic.Node) symbolic.Node
}

var ofProbabilities = []*LinkFunction{
	{
		Name: "logit",
		Of:   func(p float64) float64 { return math.Log(p / (1 - p)) },
		Inverse: func(x float64) (p, slope float64) {
			p = 1 / (1 + math.Exp(-x))
			return p, p * (1 - p)
		},
		logMean: func(g *symbolic.Graph, x symbolic.Node) symbolic.Node { return g.Sum(x, logitRest(g, x)) },
		logRest: logitRest,
	},
	{
		Name:    "cloglog",
		Of:      func(p float64) float64 { return math.Log(-math.Log1p(-p)) },
		Inverse: func(x float64) (p, slope float64) { return -math.Expm1(-math.Exp(x)), math.Exp(x - math.Exp(x)) },
		logMean: func(g *symbolic.Graph, x symbolic.Node) symbolic.Node {
			return logOf(g, g.Call(symbolic.Neg, g.Call(symbolic.Expm1, cloglogRest(g, x))))
		},
		logRest: cloglogRest,
	},
	{
		Name: "identity", Bounded: true, Of: unchanged, logMean: logOf,
		Inverse: func(x float64) (p, slope float64) { return min(max(x, 0), 1), 1 },
		logRest: func(g *symbolic.Graph, x symbolic.Node) symbolic.Node { return logOf(g, g.Minus(symbolic.One, x)) },
	},
}

var ofCounts = []*LinkFunction{
	{
		Name: "log", Of: math.Log,
		Inverse: func(x float64) (mean, slope float64) { return math.Exp(x), math.Exp(x) },
		logMean: func(_ *symbolic.Graph, x symbolic.Node) symbolic.Node { return x },
	},
	{
		Name: "identity", Bounded: true, Of: unchanged, logMean: logOf,
		Inverse: func(x float64) (mean, slope float64) { return max(x, 0), 1 },
	},
}

func unchanged(mean float64) float64 { return mean }

func logOf(g *symbolic.Graph, x symbolic.Node) symbolic.Node { return g.Call(symbolic.Log, x) }

func logitRest(g *symbolic.Graph, x symbolic.Node) symbolic.Node {
	return g.Call(symbolic.Neg, g.Call(symbolic.Softplus, x))
}

func cloglogRest(g *symbolic.Graph, x symbolic.Node) symbolic.Node {
	return g.Call(symbolic.Neg, g.Call(symbolic.Exp, x))
}
