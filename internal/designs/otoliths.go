package designs

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Otoliths is fish whose ages are read to the year. They have Linf 60, K 0.3, t0 −0.4 and sigma 2.5, and span
// twelve years of age, in which their numbers fall by 15% a year.
type Otoliths struct {
	Fish int
	// Youngest is the least true age. With OneSeason, true ages are all alike in their part of a year.
	Youngest  float64
	OneSeason bool
	// SD is that of a reader's error in years, and CV as a share of the true age. One of them is set.
	SD, CV float64
	// MidYear records an age as its completed years and a half, and not as the nearest year.
	MidYear bool
	// Reread is the share of the fish that the second and third readers see.
	Reread float64
}

// OtolithT0 is the t0 of [Otoliths].
const OtolithT0 = -0.4

// Design has the columns r1, r2, r3 and length.
func (o Otoliths) Design() Design {
	const linf, k, sigma, mortality, span = 60, 0.3, 2.5, 0.15, 12
	phase, ages, readings, spread := 0.0, "continuous", "whole", fmt.Sprintf("SD %g", o.SD)
	if o.MidYear {
		phase, readings = 0.5, "mid-year"
	}
	if o.OneSeason {
		ages = "whole"
	}
	if o.CV > 0 {
		spread = fmt.Sprintf("CV %g%%", 100*o.CV)
	}
	name := fmt.Sprintf("%s ages from %g, %s, %s readings", ages, o.Youngest, spread, readings)
	return Design{name, linf, k, []string{"r1", "r2", "r3", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for i := range o.Fish {
			age := o.Youngest - math.Log1p(rng.Float64()*math.Expm1(-mortality*span))/mortality
			if o.OneSeason {
				age = math.Floor(age) + phase
			}
			read := func() float64 { return max(math.Round(age+(o.SD+o.CV*age)*rng.NormFloat64()-phase), 0) + phase }
			first, second, third := read(), read(), read()
			if float64(i) >= o.Reread*float64(o.Fish) {
				second, third = math.NaN(), math.NaN()
			}
			row(first, second, third, vonbert(linf, k, age-OtolithT0)+sigma*rng.NormFloat64())
		}
	}}
}
