package estimation

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// ShareAges prepares fits to the same rows for comparison. A covariate can raise the likelihood
// just by telling which animals are old, so those with uncertain ages must all expect them
// from the same clues. It gives the data to fit again for each that did not, and nil for the rest.
func ShareAges(fits []*Estimate) []*design.Data {
	var clues design.ReadingPredictors
	var first *Estimate
	orders, again := make([][]int, len(fits)), make([]*design.Data, len(fits))
	for i, e := range fits {
		if e == nil || e.Reading == nil {
			continue
		}
		first = cmp.Or(first, e)
		if orders[i] = e.Data.Positions(first.Data); orders[i] != nil {
			clues.Add(e.Spec, e.Data, orders[i])
		}
	}
	if first == nil {
		return again
	}
	shared := clues.Expect(first.Data.Inputs[first.Reading.Input], first.Animals(first.Data))
	for i, order := range orders {
		if order == nil || shared == nil {
			continue
		}
		d := *fits[i].Data
		d.Expected = make([]float64, len(order))
		for at, row := range order {
			d.Expected[row] = shared[at]
		}
		if !floats.EqualApprox(d.Expected, fits[i].Data.Expected, 1e-6) {
			again[i] = &d
		}
	}
	return again
}

// Repeat is Simulate with uncertain ages, or first sizes, read again too. The readings bear on the estimates, so
// samples that kept them would scatter too little, and about the wrong place.
func (e *Estimate) Repeat(rng *rand.Rand) *design.Data {
	if e.UncertainSizes() {
		return e.drawTracks(rng, true)
	}
	actual := e.DrawAges(rng)
	d := e.Data.WithResponse(e.measure(actual, rng))
	if e.Reading == nil {
		return d
	}
	readers := slices.Collect(slices.Chunk(make([]float64, max(len(e.Reading.Readers), 1)*d.Len()), d.Len()))
	for i, reader := range readers {
		for row, age := range actual.Inputs[e.Reading.Input] {
			if reader[row] = e.Mixed.ReadAge(row, age, rng); e.Reading.Readers != nil && math.IsNaN(e.Data.Readings[i][row]) {
				reader[row] = math.NaN()
			}
		}
	}
	d.Inputs = slices.Clone(d.Inputs)
	if d.Inputs[e.Reading.Input] = design.MeanReading(readers); e.Reading.Readers != nil {
		d.Readings = readers
	}
	return d
}

// DrawAges gives the fit's rows with a true age drawn for each, if ages are uncertain.
func (e *Estimate) DrawAges(rng *rand.Rand) *design.Data {
	if !e.UncertainAges() {
		return e.Data
	}
	d, drawn := *e.Data, make([]float64, e.Data.Len())
	for row := range drawn {
		ages, chances := e.Mixed.TrueAges(row)
		k, _ := slices.BinarySearch(floats.CumSum(chances, chances), rng.Float64())
		drawn[row] = ages[min(k, len(ages)-1)]
	}
	d.Inputs = slices.Clone(d.Inputs)
	d.Inputs[e.Reading.Input] = drawn
	return &d
}

// OnAgesOf gives e's data for a fit on the other's grid of true ages, or nil unless both
// read ages alike. Fits on different grids differ in the likelihood of the readings by chance.
func (e *Estimate) OnAgesOf(other *Estimate) *design.Data {
	if e.Reading == nil || other.Reading == nil || !e.readsAs(other) {
		return nil
	}
	d := *e.Data
	d.GridOf = other.Mixed
	return &d
}

// readsAs reports whether two fits take their inputs to be misread in the same way.
func (e *Estimate) readsAs(other *Estimate) bool {
	return e.AgeError == other.AgeError && e.AgeReadings == other.AgeReadings && e.SizeError == other.SizeError
}
