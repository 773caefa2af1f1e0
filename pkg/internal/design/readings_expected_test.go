package design

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The expected values are worked by hand.
func TestExpectedAges(t *testing.T) {
	read := []float64{1, 3, 5, 7, 9, 11}
	// The mean squares are 32 between the pairs and 2 within, so the ratio of variances is 2/15.
	others := func(other float64) float64 { return 6 + (other-6)/(1+2.0/15) }
	for name, c := range map[string]struct {
		clues ReadingPredictors
		want  []float64
	}{
		"nothing":          {ReadingPredictors{}, nil},
		"a constant":       {ReadingPredictors{columns: [][]float64{{2, 2, 2, 2, 2, 2}}}, nil},
		"one column twice": {ReadingPredictors{columns: [][]float64{{0, 0, 0, 1, 1, 1}, {5, 5, 5, 3, 3, 3}}}, []float64{3, 3, 3, 9, 9, 9}},
		"groups alike":     {ReadingPredictors{groupings: [][]int{{0, 1, 2, 2, 1, 0}}}, nil},
		"a row a group":    {ReadingPredictors{groupings: [][]int{{0, 1, 2, 3, 4, 5}}}, nil},
		"pairs, twice": {ReadingPredictors{groupings: [][]int{{0, 0, 1, 1, 2, 2}, {2, 2, 0, 0, 1, 1}}},
			[]float64{others(3), others(1), others(7), others(5), others(11), others(9)}},
	} {
		if got := c.clues.Expect(read, []int{0, 1, 2, 3, 4, 5}); !floats.EqualApprox(got, c.want, 1e-12) || math.IsNaN(floats.Sum(got)) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
