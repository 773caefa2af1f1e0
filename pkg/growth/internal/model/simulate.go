package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Simulate draws the fit's rows afresh from the fitted model: new random effects
// for every level of every term, and new errors with the fitted variance and correlation.
// An uncertain age is drawn from those that its readings allow.
func (e *Estimate) Simulate(rng *rand.Rand) *Data { return e.SimulateBy(rng, nil) }

// SimulateBy is Simulate, keeping the estimated effects of the terms whose scope is Known.
func (e *Estimate) SimulateBy(rng *rand.Rand, scopes []Scope) *Data {
	effects := make([][][]float64, len(e.Terms))
	for t := range effects {
		if effects[t] = e.Mixed.Terms[t].Effects; t >= len(scopes) || scopes[t] != Known {
			effects[t] = drawEffects(e.Mixed.Terms[t], rng)
		}
	}
	y, noise := e.ValuesBy(e.drawAges(rng), e.Beta, effects), 0.0
	for row, curve := range y {
		rho := 0.0
		if e.Serial {
			rho = e.Mixed.Serial[row]
		}
		noise = rho*noise + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		if d := e.Distribution(e.Data, row, curve); e.Errors == joint.Normal {
			y[row] += d.StdDev() * noise
		} else {
			y[row] = d.Quantile(distuv.UnitNormal.CDF(noise))
		}
	}
	return e.Data.WithResponse(y)
}

func drawEffects(t mixed.TermFit, rng *rand.Rand) (effects [][]float64) {
	if t.Rank == 0 {
		return nil
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(t.Cov, true)
	eigen.VectorsTo(&vectors)
	for range t.Effects {
		z := eigen.Values(nil)
		b := make([]float64, len(z))
		for k, v := range z {
			z[k] = math.Sqrt(max(v, 0)) * rng.NormFloat64()
		}
		for k := range b {
			b[k] = floats.Dot(vectors.RawRowView(k), z)
		}
		effects = append(effects, b)
	}
	return effects
}

func (e *Estimate) drawAges(rng *rand.Rand) *Data {
	if e.age == nil {
		return e.Data
	}
	d, drawn := *e.Data, make([]float64, e.Data.Len())
	for row := range drawn {
		ages, chances := e.Mixed.TrueAges(row)
		k, _ := slices.BinarySearch(floats.CumSum(chances, chances), rng.Float64())
		drawn[row] = ages[min(k, len(ages)-1)]
	}
	d.Inputs = slices.Clone(d.Inputs)
	d.Inputs[e.age.input] = drawn
	return &d
}
