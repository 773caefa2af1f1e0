package joint

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Binomials holds, for each link, the family of successes out of a number of
// trials. The curve is the link of the probability.
var Binomials = map[string]*Family{
	"logit": binomial(
		func(p float64) float64 { return math.Log(p / (1 - p)) },
		func(x float64) (p, slope float64) { p = 1 / (1 + math.Exp(-x)); return p, p * (1 - p) },
		func(g *symbolic.Graph, x symbolic.Node) (logP, logQ symbolic.Node) {
			logQ = g.Call(symbolic.Neg, g.Call(symbolic.Softplus, x))
			return g.Sum(x, logQ), logQ
		}),
	"cloglog": binomial(
		func(p float64) float64 { return math.Log(-math.Log1p(-p)) },
		func(x float64) (p, slope float64) { return -math.Expm1(-math.Exp(x)), math.Exp(x - math.Exp(x)) },
		func(g *symbolic.Graph, x symbolic.Node) (logP, logQ symbolic.Node) {
			logQ = g.Call(symbolic.Neg, g.Call(symbolic.Exp, x))
			return g.Call(symbolic.Log, g.Call(symbolic.Neg, g.Call(symbolic.Expm1, logQ))), logQ
		}),
	"identity": binomial(
		func(p float64) float64 { return p },
		func(x float64) (p, slope float64) { return min(max(x, 0), 1), 1 },
		func(g *symbolic.Graph, x symbolic.Node) (logP, logQ symbolic.Node) {
			return g.Call(symbolic.Log, x), g.Call(symbolic.Log, g.Minus(symbolic.One, x))
		}),
}

func binomial(link func(p float64) float64, inverse func(x float64) (p, slope float64),
	logs func(g *symbolic.Graph, x symbolic.Node) (logP, logQ symbolic.Node)) *Family {
	return &Family{
		Name: "binomial", Check: checkCounts,
		Working: func(y, trials float64) float64 { return link((y + 0.5) / (trials + 1)) },
		Spread: func(curve, trials float64) float64 {
			p, slope := inverse(curve)
			return math.Sqrt(max(p*(1-p), 1e-12)/trials) / max(slope, 1e-12)
		},
		At: func(curve, _, _, trials float64) Distribution {
			p, _ := inverse(curve)
			return counts{distuv.Binomial{N: trials, P: p}}
		},

		constant: func(y, trials float64) float64 { return -combin.LogGeneralizedBinomial(trials, y) },
		cost: func(g *symbolic.Graph, r row) symbolic.Node {
			logP, logQ := logs(g, r.curve)
			return g.Call(symbolic.Neg, g.Sum(g.Times(r.y, logP), g.Times(g.Minus(r.trials, r.y), logQ)))
		},
	}
}

func checkCounts(y, trials float64) string {
	switch {
	case trials < 1 || trials != math.Round(trials):
		return fmt.Sprintf("the number of trials there, %v, is not a whole number above 0", trials)
	case y < 0 || y != math.Round(y):
		return "a binomial response is a count of successes, not a proportion"
	case y > trials:
		return fmt.Sprintf("that is more than the number of trials, %v", trials)
	}
	return ""
}

// counts adds the quantile that gonum lacks.
type counts struct{ distuv.Binomial }

func (c counts) CDF(y float64) float64 {
	if math.IsNaN(c.P) {
		return c.P
	}
	return c.Binomial.CDF(y)
}

func (c counts) Survival(y float64) float64 { return 1 - c.CDF(y) }

func (c counts) Quantile(p float64) float64 {
	return float64(sort.Search(int(c.N), func(y int) bool { return c.CDF(float64(y)) >= p }))
}
