package estimation

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Simulate draws the fit's rows afresh from the fitted model: new random effects
// for every level of every term, and new errors with the fitted variance and correlation.
// An uncertain age is drawn from those that its readings allow.
func (e *Estimate) Simulate(rng *rand.Rand) *design.Data {
	if e.UncertainSizes() {
		return e.drawTracks(rng, false)
	}
	return e.Data.WithResponse(e.measure(e.DrawAges(rng), rng))
}

// measure draws a response for each row of d, whose ages are true.
func (e *Estimate) measure(d *design.Data, rng *rand.Rand) []float64 {
	effects := make([][][]float64, len(e.Terms))
	for t := range effects {
		effects[t] = drawEffects(e.Mixed.Terms[t], rng)
	}
	y, noise := e.ValuesBy(d, e.Beta, effects), 0.0
	for row, curve := range y {
		rho := 0.0
		if e.Serial {
			rho = e.Mixed.Serial[row]
		}
		noise = rho*noise + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		if own := e.Observed(d, row, curve); e.Errors == joint.Normal && e.Limits == nil {
			y[row] += own.StdDev() * noise
		} else {
			y[row] = own.Quantile(distuv.UnitNormal.CDF(noise))
		}
	}
	return y
}

func drawEffects(t mixed.TermFit, rng *rand.Rand) (effects [][]float64) {
	if t.Rank == 0 {
		return nil
	}
	root := uncertainty.Root(t.Cov)
	z := make([]float64, t.Cov.SymmetricDim())
	for range t.Effects {
		for k := range z {
			z[k] = rng.NormFloat64()
		}
		b := make([]float64, len(z))
		dense.Times(b, root.RawMatrix().Data, z)
		effects = append(effects, b)
	}
	return effects
}
