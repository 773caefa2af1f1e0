package model

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Simulate draws the fit's rows afresh from the fitted model: new random effects
// for every level of every term, and new errors with the fitted variance and correlation.
// An uncertain age is drawn from those that its readings allow.
func (e *Estimate) Simulate(rng *rand.Rand) *Data {
	return e.Data.WithResponse(e.measure(e.drawAges(rng), rng))
}

// Repeat is Simulate with uncertain ages read again too. The readings bear on the estimates, so
// samples that kept them would scatter too little, and about the wrong place.
func (e *Estimate) Repeat(rng *rand.Rand) *Data {
	actual := e.drawAges(rng)
	d := e.Data.WithResponse(e.measure(actual, rng))
	if e.age == nil {
		return d
	}
	readers := slices.Collect(slices.Chunk(make([]float64, max(len(e.age.readers), 1)*d.Len()), d.Len()))
	for _, reader := range readers {
		for row, age := range actual.Inputs[e.age.input] {
			reader[row] = e.Mixed.ReadAge(row, age, rng)
		}
	}
	d.Inputs = slices.Clone(d.Inputs)
	if d.Inputs[e.age.input] = meanReading(readers); e.age.readers != nil {
		d.readings = readers
	}
	return d
}

// measure draws a response for each row of d, whose ages are true.
func (e *Estimate) measure(d *Data, rng *rand.Rand) []float64 {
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
		if own := e.Distribution(d, row, curve); e.Errors == joint.Normal {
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
	root := covarianceRoot(t)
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
