package resample

import (
	"cmp"
	"math"
	"slices"
)

// Quantile returns the p quantile of values sorted in rising order, as R's
// default (type 7) does. It is NaN with no values or with p outside 0 to 1.
func Quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 || sorted[i] == sorted[i+1] {
		return sorted[i]
	}
	return (1-part)*sorted[i] + part*sorted[i+1]
}

// PValue is (b+1)/(m+1), for b of m permutations at least as extreme as the data.
func PValue(b, m int) float64 {
	return float64(b+1) / float64(m+1)
}

// Holm adjusts p-values for multiple testing by Holm's step-down method. A NaN
// stays NaN and does not count as a test.
func Holm(p []float64) []float64 {
	var order []int
	for i, v := range p {
		if !math.IsNaN(v) {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	adjusted, floor := slices.Clone(p), 0.0
	for rank, i := range order {
		floor = max(floor, min(1, float64(len(order)-rank)*p[i]))
		adjusted[i] = floor
	}
	return adjusted
}
