package joint

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// counts is a distribution on the whole numbers from 0.
type counts struct {
	mean, variance float64
	// most is the largest count possible.
	most float64
	// tails gives the chances of at most y, and of more, for 0 ≤ y < most and a variance above 0.
	tails func(y float64) (atMost, more float64)
}

func (c counts) at(y float64) (atMost, more float64) {
	switch y = math.Floor(y); {
	case vec.NotFinite(c.mean+c.variance) || math.IsNaN(y):
		return math.NaN(), math.NaN()
	case y < 0, c.variance == 0 && y < c.mean:
		return 0, 1
	case y >= c.most, c.variance == 0:
		return 1, 0
	}
	return c.tails(y)
}

func (c counts) CDF(y float64) float64 {
	atMost, _ := c.at(y)
	return atMost
}

func (c counts) Survival(y float64) float64 {
	_, more := c.at(y)
	return more
}

func (c counts) Mean() float64 { return c.mean }

func (c counts) StdDev() float64 { return math.Sqrt(c.variance) }

func (c counts) Quantile(p float64) float64 { return CountQuantile(c.CDF, p, c.mean) }

// CountQuantile is the least count at which a distribution function reaches p. The search
// doubles upwards from a count near the answer, and then bisects.
func CountQuantile(cdf func(y float64) float64, p, near float64) float64 {
	const largest = 1 << 52 // above which not every count is a float64
	if !(near < largest) || math.IsNaN(p) {
		return math.NaN()
	}
	below, reached := -1.0, math.Ceil(near)
	for cdf(reached) < p && reached < largest {
		below, reached = reached, 2*reached+1
	}
	for reached-below > 1 {
		if middle := math.Floor((below + reached) / 2); cdf(middle) < p {
			below = middle
		} else {
			reached = middle
		}
	}
	return reached
}

// logRising is log Γ(a + k) − log Γ(a).
func logRising(g *symbolic.Graph, a, k symbolic.Node) symbolic.Node {
	return g.Minus(g.Call(symbolic.LogGamma, g.Sum(a, k)), g.Call(symbolic.LogGamma, a))
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}

// leastVariance keeps a working SD finite where the mean is at the end of its range.
const leastVariance = 1e-12
