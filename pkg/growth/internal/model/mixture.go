package model

import (
	"math"

	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// mixture is the posterior predictive distribution of a response: an equal mix of its
// distributions at the draws. Inverting its CDF has far less Monte Carlo error than
// simulating a response from each.
type mixture []joint.Distribution

func (m mixture) cdf(y float64) (sum float64) {
	for _, d := range m {
		if p := d.CDF(y); p > 0 { // below its support a distribution may give NaN
			sum += p
		}
	}
	return sum / float64(len(m))
}

// quantile brackets the answer by stepping out from near, and closes in by false position
// with the Illinois rule.
func (m mixture) quantile(p, near float64) float64 {
	a, atA := near, m.cdf(near)-p
	step := math.Copysign(max(m[0].Quantile(0.975)-m[0].Quantile(0.5), 1e-300), -atA)
	b, atB := a+step, m.cdf(a+step)-p
	for ; atA*atB > 0 && !math.IsInf(b, 0); step *= 2 {
		a, atA, b, atB = b, atB, b+step, m.cdf(b+step)-p
	}
	for i := 0; i < 100 && math.Abs(atB) > 1e-4*min(p, 1-p); i++ {
		c := b - atB*(b-a)/(atB-atA)
		atC := m.cdf(c) - p
		if atA /= 2; atC*atB < 0 {
			a, atA = b, atB
		}
		b, atB = c, atC
	}
	return b
}
