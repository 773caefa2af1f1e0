package designs

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Captures is tagged animals whose every size is measured with an error of SD 0.3. They have Linf 10 and K 0.3.
type Captures struct {
	Animals int
	// Each is caught from Least to Most times, at intervals of half a year to two and a half.
	Least, Most int
	// Lasting is the CV of Linf between animals, and Noise the SD of good and bad spells over a year.
	Lasting, Noise float64
	// TwoHumped makes the sizes at release two year classes, and not skewed.
	TwoHumped bool
	// BySize makes the size at release independent of an animal's Linf. Otherwise its age then is.
	BySize bool
}

// CaptureError is the SD of a measurement in [Captures].
const CaptureError = 0.3

// Design has a row for each successive pair of captures, with the columns tag, length1, length2 and dt.
func (c Captures) Design() Design {
	const linf, k = 10, 0.3
	name := fmt.Sprintf("%d to %d captures", c.Least, c.Most)
	if c.Least == c.Most {
		name = fmt.Sprintf("%d captures", c.Least)
	}
	for _, part := range []struct {
		has  bool
		text string
	}{{!c.TwoHumped, "skewed"}, {c.TwoHumped, "two humps"}, {c.Lasting > 0, "animals differ"}, {c.Noise > 0, "noisy growth"}, {c.BySize, "chosen by size"}} {
		if part.has {
			name += ", " + part.text
		}
	}
	return Design{name, linf, k, []string{"tag", "length1", "length2", "dt"}, func(rng *rand.Rand, row func(...float64)) {
		for tag := range c.Animals {
			age, own := 0.6*Skewed(rng), linf*(1+c.Lasting*rng.NormFloat64())
			if c.TwoHumped {
				age = 0.6 * TwoHumped(rng)
			}
			size := vonbert(own, k, age)
			if c.BySize {
				size = vonbert(linf, k, age)
			}
			measured := size + CaptureError*rng.NormFloat64()
			for range c.Least - 1 + rng.IntN(c.Most-c.Least+1) {
				dt := 0.5 + 2*rng.Float64()
				// Growth damps the noise of an interval as it goes, as in an Ornstein-Uhlenbeck process.
				size += vonbert(own-size, k, dt) + c.Noise*math.Sqrt(-math.Expm1(-2*k*dt)/(2*k))*rng.NormFloat64()
				next := size + CaptureError*rng.NormFloat64()
				row(float64(tag), measured, next, dt)
				measured = next
			}
		}
	}}
}
