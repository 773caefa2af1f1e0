package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
)

// ageClues is what a model knows of its rows beside their readings of age.
type ageClues struct {
	columns   [][]float64
	groupings [][]int
}

// add takes those of d, with its rows in the given order.
func (c *ageClues) add(s *Spec, d *Data, order []int) {
	columns, groupings := slices.Concat(d.Covariates, slices.Delete(slices.Clone(d.Inputs), s.age.input, s.age.input+1)), append(slices.Clone(d.Terms), d.Group)
	for _, v := range d.Variance {
		columns, groupings = append(columns, v.Covariate), append(groupings, v.Strata)
	}
	for _, column := range columns {
		if column != nil {
			c.columns = append(c.columns, slice.Pick(column, order))
		}
	}
	for _, levels := range groupings {
		if levels != nil {
			c.groupings = append(c.groupings, slice.Pick(levels, order))
		}
	}
}

// expect predicts each row's reading from the clues: by least squares on the columns, and then
// from the other rows of its groups, the coarsest first. It is nil if they tell nothing.
func (c *ageClues) expect(read []float64) []float64 {
	mean := stat.Mean(read, nil)
	rest := slices.Clone(read)
	var basis span
	basis.add(slices.Repeat([]float64{1}, len(read)))
	for _, column := range c.columns {
		basis.add(column)
	}
	for _, axis := range basis {
		floats.AddScaled(rest, -floats.Dot(rest, axis), axis)
	}
	expected := floats.SubTo(make([]float64, len(read)), read, rest)
	slices.SortStableFunc(c.groupings, func(a, b []int) int { return cmp.Compare(slices.Max(a), slices.Max(b)) })
	for _, levels := range c.groupings {
		expectFromGroups(expected, rest, levels)
	}
	if !(floats.Max(expected)-floats.Min(expected) > 1e-8*math.Abs(mean)) {
		return nil
	}
	return expected
}

// expectFromGroups moves the groups' means, shrunk as random effects are, from rest to expected.
// A row's own reading is left out of what is expected of it.
func expectFromGroups(expected, rest []float64, levels []int) {
	sums, counts := make([]float64, slices.Max(levels)+1), make([]float64, slices.Max(levels)+1)
	for row, level := range levels {
		sums[level], counts[level] = sums[level]+rest[row], counts[level]+1
	}
	var groups, between float64
	for level, count := range counts {
		if count > 0 {
			groups, between = groups+1, between+sums[level]*sums[level]/count
		}
	}
	n := float64(len(rest))
	within := (floats.Dot(rest, rest) - between) / (n - groups)
	variance := (between - (groups-1)*within) / (n - floats.Dot(counts, counts)/n)
	if !(variance > 0) || groups < 2 || groups == n {
		return
	}
	ratio := max(within/variance, 1e-9)
	for row, level := range levels {
		expected[row] += (sums[level] - rest[row]) / (counts[level] - 1 + ratio)
		rest[row] -= sums[level] / (counts[level] + ratio)
	}
}

// ShareAges prepares fits to the same rows for comparison. A covariate can raise the likelihood
// just by telling which animals are old, so those with uncertain ages must all expect them
// from the same clues. It gives the data to fit again for each that did not, and nil for the rest.
func ShareAges(fits []*Estimate) []*Data {
	var clues ageClues
	var first *Estimate
	orders, again := make([][]int, len(fits)), make([]*Data, len(fits))
	for i, e := range fits {
		if e == nil || e.age == nil {
			continue
		}
		first = cmp.Or(first, e)
		if orders[i] = e.Data.Positions(first.Data); orders[i] != nil {
			clues.add(e.Spec, e.Data, orders[i])
		}
	}
	if first == nil {
		return again
	}
	shared := clues.expect(first.Data.Inputs[first.age.input])
	for i, order := range orders {
		if order == nil || shared == nil {
			continue
		}
		d := *fits[i].Data
		d.expectedAge = make([]float64, len(order))
		for at, row := range order {
			d.expectedAge[row] = shared[at]
		}
		if !floats.EqualApprox(d.expectedAge, fits[i].Data.expectedAge, 1e-6) {
			again[i] = &d
		}
	}
	return again
}
