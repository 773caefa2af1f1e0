package estimation

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// cones gives, for a new block of one, two or three correlated effects, the chance
// that its estimate leaves zero in 0, 1, 2 ... directions when the truth is zero
// (Kuriki 1993, Annals of Statistics 21: 1379).
var cones = [][]float64{
	1: {0.5, 0.5},
	2: {0.5 - math.Sqrt2/4, math.Sqrt2 / 4, math.Sqrt2 / 4, 0.5 - math.Sqrt2/4},
	3: {
		0.25 - 1/(math.Sqrt2*math.Pi), (math.Sqrt2 - 1) / 4, 1 / (math.Sqrt2 * math.Pi), 1 - 1/math.Sqrt2,
		1 / (math.Sqrt2 * math.Pi), (math.Sqrt2 - 1) / 4, 0.25 - 1/(math.Sqrt2*math.Pi),
	},
}

// NullWeights gives the large-sample distribution of the likelihood ratio of e
// against big, which has df more parameters: weights for chi-squareds on 0 to df
// degrees of freedom (Self and Liang 1987; Stram and Lee 1994). Separate edges are
// taken as independent.
func (e *Estimate) NullWeights(big *Estimate, df int) []float64 {
	weights := []float64{1}
	add := func(edge []float64) {
		sum := make([]float64, len(weights)+len(edge)-1)
		for i, a := range weights {
			for j, b := range edge {
				sum[i+j] += a * b
			}
		}
		weights = sum
	}
	for _, t := range big.Terms {
		added := 0
		for _, k := range t.Effects {
			if e.TermWith(t.Columns, big.Effects[k]) < 0 {
				added++
			}
		}
		if t.Diagonal {
			for range added {
				add(cones[1])
			}
		} else if added > 0 { // of a larger block, counting three effects errs towards a large p
			add(cones[min(added, 3)])
		}
	}
	if e.Errors != big.Errors { // the smaller family is the larger at the limit of its shape
		add(cones[1])
	}
	if big.Time != "" && !e.Serial { // a continuous AR(1) cannot be negative
		add(cones[1])
	}
	for _, f := range big.Factors {
		if f.Kind == mixed.ConstPower && !slices.Contains(e.Factors, f) && slices.Contains(e.Factors, design.VarianceFactor{Kind: mixed.Power, Column: f.Column}) {
			add(cones[1])
		}
	}
	return append(make([]float64, max(df+1-len(weights), 0)), weights...)
}

// FewestLevels is the least number of levels in a random term, or the largest int.
func (e *Estimate) FewestLevels() int {
	fewest := math.MaxInt
	for _, t := range e.Terms {
		fewest = min(fewest, len(t.Levels))
	}
	return fewest
}
