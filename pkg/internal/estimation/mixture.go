package estimation

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/roots"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Mixture is the posterior predictive distribution of a response: an equal mix of its
// distributions at the draws. Inverting its CDF has far less Monte Carlo error than
// simulating a response from each.
type Mixture []joint.Distribution

func (m Mixture) cdf(y float64) (sum float64) {
	for _, d := range m {
		if p := d.CDF(y); p > 0 { // below its support a distribution may give NaN
			sum += p
		}
	}
	return sum / float64(len(m))
}

// Limits gives the central limits of the response, searching from a value near its middle.
func (m Mixture) Limits(family *joint.Family, level, near float64) (lower, upper float64) {
	if family.Discrete() {
		return joint.CountQuantile(m.cdf, (1-level)/2, near), joint.CountQuantile(m.cdf, (1+level)/2, near)
	}
	return m.quantile((1-level)/2, near), m.quantile((1+level)/2, near)
}

// quantile brackets the answer by stepping out from near, and then closes in.
func (m Mixture) quantile(p, near float64) float64 {
	a, atA := near, m.cdf(near)-p
	step := math.Copysign(max(m[0].Quantile(0.975)-m[0].Quantile(0.5), 1e-300), -atA)
	b, atB := a+step, m.cdf(a+step)-p
	for ; atA*atB > 0 && !math.IsInf(b, 0); step *= 2 {
		a, atA, b, atB = b, atB, b+step, m.cdf(b+step)-p
	}
	return roots.Between(func(y float64) float64 { return m.cdf(y) - p }, a, b, atA, atB, 1e-4*min(p, 1-p))
}
