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
// where s is the true value and m the expected one, both in SDs of the readings from their mean.
// Rows of nearly the same m form a class, and share the work.
const (
	tiltTerms  = 3
	maxClasses = 24
	// tiltSD is the SD of a weak prior on each γ, for those that the data leave open.
	tiltSD = 10.0
)

// classify sets each row's class, and the terms of the tilt for each class and point.
func (d *distribution) classify(expected, read []float64) {
	d.class, d.classes, d.tilt = make([]int32, len(read)), 1, nil
	if d.tilts == 0 {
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
		d.class[row] = classOf[bin]
		sums[d.class[row]] += m
		counts[d.class[row]]++
	}
	centre, sd := stat.MeanStdDev(read, nil)
	d.classes = len(sums)
	for c, sum := range sums {
		for _, value := range d.Grid {
			m, s := (sum/counts[c]-centre)/sd, (value-centre)/sd
			d.tilt = append(d.tilt, m*s, m*math.Hypot(1, s), m*m*s)
		}
	}
}

// tiltOf is the γ among some parameters, or among their derivatives.
func (d *distribution) tiltOf(params []float64) []float64 { return params[d.knots-1:][:d.tilts] }

// tiltAt gives the terms that the γ multiply, for a class and a point of the grid.
func (d *distribution) tiltAt(class, k int) []float64 {
	return d.tilt[(class*len(d.Grid)+k)*d.tilts:][:d.tilts]
}
