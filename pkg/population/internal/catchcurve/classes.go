package catchcurve

import (
	"math"
	"slices"
)

// Classes finds the steps in which ages rise, and the youngest age from 0 on those steps. Whole years
// written as months, or all taken in one season, keep their values. Ages that are any finer than whole
// steps are to be rounded down, since a cohort is spread over them.
func Classes(ages []float64) (youngest, width float64, rounded bool) {
	least, step := slices.Min(ages), 0
	for _, age := range ages {
		gap := math.Round(age - least)
		if math.Abs(age-least-gap) > 1e-9 {
			return 0, 1, true
		}
		for other := int(gap); other != 0; { // Euclid's greatest common divisor
			step, other = other, step%other
		}
	}
	width = float64(max(step, 1))
	return math.Round(math.Mod(least, width)*1e12) / 1e12, width, false
}
