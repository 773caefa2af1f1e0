package design

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
)

// ReadingPredictors is what a model knows of its rows beside their readings.
type ReadingPredictors struct {
	columns   [][]float64
	groupings [][]int
}

// Add takes those of d, with its rows in the given order.
func (c *ReadingPredictors) Add(s *Spec, d *Data, order []int) {
	columns, groupings := slices.Concat(d.Covariates, slices.Delete(slices.Clone(d.Inputs), s.Reading.Input, s.Reading.Input+1)), append(slices.Clone(d.Terms), d.Group)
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

// Expect predicts the readings of some rows: by least squares on the columns, and then from the others in
// their groups, the coarsest first. The rest get the mean. It is nil if the predictors tell nothing.
func (c *ReadingPredictors) Expect(all []float64, rows []int) []float64 {
	read := slice.Pick(all, rows)
	mean := stat.Mean(read, nil)
	rest := slices.Clone(read)
	var basis Span
	basis.Add(slices.Repeat([]float64{1}, len(read)))
	for _, column := range c.columns {
		basis.Add(slice.Pick(column, rows))
	}
	for _, axis := range basis {
		floats.AddScaled(rest, -floats.Dot(rest, axis), axis)
	}
	expected := floats.SubTo(make([]float64, len(read)), read, rest)
	slices.SortStableFunc(c.groupings, func(a, b []int) int { return cmp.Compare(slices.Max(a), slices.Max(b)) })
	for _, levels := range c.groupings {
		expectFromGroups(expected, rest, slice.Pick(levels, rows))
	}
	if !(floats.Max(expected)-floats.Min(expected) > 1e-8*math.Abs(mean)) {
		return nil
	}
	out := slices.Repeat([]float64{mean}, len(all))
	for i, row := range rows {
		out[row] = expected[i]
	}
	return out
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
