package frame

import (
	"math"
	"strconv"
	"strings"
)

// figure is a number as it was written.
type figure struct {
	value float64
	unit  float64 // of its last digit; 0 for a cell that holds no number
	other float64 // its value if the mark in 1,234 separates thousands
}

// figureOf reads a cell before the decimal mark of its column is settled.
func figureOf(cell string) figure {
	h := shapeOf(cell)
	if h == 0 {
		return figure{}
	}
	mark := byte('.')
	if h&withPoint == 0 || h.ambiguous() && strings.Contains(cell, ",") {
		mark = ','
	}
	v, ok := parseNumber(cell, mark)
	if !ok {
		return figure{}
	}
	f := figure{value: v, unit: 1, other: v}
	if h&fractional == 0 {
		return f
	}
	power := 0
	if at := strings.IndexByte(cell, mark); at >= 0 {
		power = -digits(cell[at+1:])
	}
	if at := max(strings.IndexByte(cell, 'e'), strings.IndexByte(cell, 'E')); at >= 0 {
		exponent, _ := strconv.Atoi(cell[at+1:]) // none before a percent sign
		power += exponent
	}
	if h&percentage != 0 {
		power -= 2
	}
	if f.unit = math.Pow10(power); h.ambiguous() {
		f.other = 1000 * v
	}
	return f
}

// tally holds the running statistics of a column.
type tally struct {
	n, sum, squares float64
	low, high       float64
}

func (t *tally) add(v float64) {
	if t.n == 0 || v < t.low {
		t.low = v
	}
	if t.n == 0 || v > t.high {
		t.high = v
	}
	t.n, t.sum, t.squares = t.n+1, t.sum+v, t.squares+v*v
}

// The statistics that a figure is compared with; each set includes the one before.
const (
	sumsAlone    = 1
	sumsAndMeans = 2
	andSpreads   = 7
	andExtremes  = 9
)

// coincidence compares a figure with the first few statistics of a column. If it is
// one of them, to its last digit, it returns roughly the chance that an animal would
// have had that value, which is at most 1. Otherwise it returns +Inf.
func (t tally) coincidence(f figure, statistics int) float64 {
	chance := math.Inf(1)
	if t.n == 0 {
		return chance
	}
	mean := t.sum / t.n
	variance := max(t.squares-t.sum*mean, 0) / max(t.n-1, 1)
	sd := math.Sqrt(variance)
	all := [andExtremes]float64{t.sum, mean}
	if statistics > sumsAndMeans {
		all = [...]float64{t.sum, mean, t.n, sd, sd * math.Sqrt(1-1/t.n), sd / math.Sqrt(t.n), variance, t.low, t.high}
	}
	for _, statistic := range all[:statistics] {
		unit := max(f.unit, 1e-9*math.Abs(statistic)) // sums of many terms differ in their last digits
		if math.Abs(f.value-statistic) > unit*0.5001 && (f.other == f.value || math.Abs(f.other-statistic) > 0.5001) {
			continue
		}
		// The values spread over about 2.5 SD, where the normal density peaks. Farther
		// off than the mean's own size, as a sum is, Chebyshev's bound thins them out.
		distance := math.Abs(statistic - mean)
		remoteness := max(distance/max(sd, math.Abs(mean), unit), 1)
		chance = min(chance, unit/max(2.5*sd, distance, unit)/(remoteness*remoteness))
	}
	return chance
}
