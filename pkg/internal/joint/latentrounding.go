package joint

import (
	"math"
	"slices"
)

// rounding is how readings were recorded: as phase plus a multiple of step, such as whole years, or
// years and a half. A step of 0 is no rounding.
type rounding struct {
	step, phase float64
}

// Rounding is judged by most of the readings and with some slack, so that it does not hang on any one.
// Unrounded readings fall within the slack a tenth of the time.
const (
	roundingSlack = 0.05 // of a step
	roundedShare  = 0.75
)

// findRounding gives the longest step on which the readings lie. They may lie on one lattice, or each row's
// on its own, as when the part of a year since a birthday is added to every reader's count.
func findRounding(readers [][]float64) rounding {
	all := slices.DeleteFunc(slices.Concat(readers...), math.IsNaN)
	slices.Sort(all)
	steps := []float64{1, 0.5}
	gap := usualGap(all)
	if !slices.ContainsFunc(steps, func(step float64) bool { return math.Abs(gap/step-1) < roundingSlack }) {
		steps = append(steps, gap)
		slices.Sort(steps)
		slices.Reverse(steps)
	}
	for _, step := range steps {
		if spansAStep := all[len(all)-1]-all[0] > step/2; !spansAStep || step == 0 {
			continue
		}
		if r := (rounding{step, commonPhase(all, step)}); r.holds(all) || r.separates(readers) {
			return r
		}
	}
	return rounding{}
}

// usualGap is the gap between successive readings in which most of their central range lies.
func usualGap(sorted []float64) float64 {
	central := sorted[len(sorted)/10 : len(sorted)-len(sorted)/10]
	gaps := make([]float64, len(central)-1)
	for i := range gaps {
		gaps[i] = central[i+1] - central[i]
	}
	slices.Sort(gaps)
	rest := (central[len(central)-1] - central[0]) / 2
	for _, gap := range gaps {
		if rest -= gap; rest <= 0 {
			return gap
		}
	}
	return 0
}

// commonPhase is the median of the readings' places within a step, taken about their circular mean.
func commonPhase(all []float64, step float64) float64 {
	var sines, cosines float64
	for _, v := range all {
		sin, cos := math.Sincos(2 * math.Pi * v / step)
		sines, cosines = sines+sin, cosines+cos
	}
	mean, places := math.Atan2(sines, cosines)*step/(2*math.Pi), make([]float64, len(all))
	for i, v := range all {
		places[i] = v - step*math.Round((v-mean)/step)
	}
	slices.Sort(places)
	return places[len(places)/2]
}

// offset is how far a value lies from the nearest whole one.
func (r rounding) offset(value float64) float64 { return math.Remainder(value-r.phase, r.step) }

// holds reports whether most readings are whole.
func (r rounding) holds(all []float64) bool {
	whole := 0.0
	for _, v := range all {
		if math.Abs(r.offset(v)) < roundingSlack*r.step {
			whole++
		}
	}
	return whole > roundedShare*float64(len(all))
}

// separates reports whether readers who differ mostly do so by whole steps. One or two might by chance.
func (r rounding) separates(readers [][]float64) bool {
	var differ, whole float64
	for row := range readers[0] {
		own := readingsOf(nil, readers, row)
		for _, reading := range own[1:] {
			steps := (reading - own[0]) / r.step
			if math.Abs(steps) < roundingSlack {
				continue
			}
			if differ++; math.Abs(math.Remainder(steps, 1)) < roundingSlack {
				whole++
			}
		}
	}
	return whole > max(roundedShare*differ, 2)
}

// readingsOf lists the readings that a row has, in out's storage.
func readingsOf(out []float64, readers [][]float64, row int) []float64 {
	out = out[:0]
	for _, reader := range readers {
		if !math.IsNaN(reader[row]) {
			out = append(out, reader[row])
		}
	}
	return out
}
