package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Groups seldom have the same ages. Were they given one distribution, the true ages of a young
// group would be put too high and those of an old one too low, which looks like a difference
// in growth. So a row's distribution leans towards the age expected of it: its log density gains
//
//	γ₁·m·s + γ₂·m·√(1 + s²) + γ₃·m²·s
//
// where s is true age and m the expected age, both in SDs of the readings from their mean.
// Rows of nearly the same m form a class, and share the work.
const (
	tiltTerms  = 3
	maxClasses = 24
	// lean is the SD of a weak prior on each γ, for those that the data leave open.
	lean = 10.0
)

// classify sets each row's class, and the terms of the tilt for each class and age.
func (a *Ages) classify(expected, read []float64) {
	a.class, a.classes, a.tilt = make([]int32, len(read)), 1, nil
	if a.tilts == 0 {
		return
	}
	if expected == nil {
		expected = make([]float64, len(read))
	}
	least, width := floats.Min(expected), (floats.Max(expected)-floats.Min(expected))/maxClasses
	var sums, counts []float64
	classOf := map[int]int32{}
	for row, m := range expected {
		bin := int((m - least) / (width + tiny))
		if _, seen := classOf[bin]; !seen {
			classOf[bin], sums, counts = int32(len(sums)), append(sums, 0), append(counts, 0)
		}
		a.class[row] = classOf[bin]
		sums[a.class[row]] += m
		counts[a.class[row]]++
	}
	centre, sd := stat.MeanStdDev(read, nil)
	a.classes = len(sums)
	for c, sum := range sums {
		for _, age := range a.Grid {
			m, s := (sum/counts[c]-centre)/sd, (age-centre)/sd
			a.tilt = append(a.tilt, m*s, m*math.Hypot(1, s), m*m*s)
		}
	}
}

// tiltOf is the γ among some parameters, or among their derivatives.
func (a *Ages) tiltOf(params []float64) []float64 { return params[a.knots-1:][:a.tilts] }

// tiltAt gives the terms that the γ multiply, for a class and a point of the grid.
func (a *Ages) tiltAt(class, k int) []float64 {
	return a.tilt[(class*len(a.Grid)+k)*a.tilts:][:a.tilts]
}
