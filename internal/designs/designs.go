// Package designs simulates growth studies from a known truth, for the tests, the
// benchmarks and the notebooks. Every frame is labelled simulated.
package designs

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// Design is a truth, and a way to sample from it.
type Design struct {
	Name    string
	Linf, K float64
	columns []string
	draw    func(rng *rand.Rand, row func(values ...float64))
}

// Simulate draws one sample.
func (d Design) Simulate(seed uint64) dataframe.DataFrame {
	values := make([][]float64, len(d.columns))
	d.draw(rand.New(rand.NewPCG(seed, 1)), func(row ...float64) {
		for i, v := range row {
			values[i] = append(values[i], v)
		}
	})
	var columns []series.Series
	for i, name := range d.columns {
		columns = append(columns, series.New(values[i], series.Float, name))
	}
	return dataframe.New(append(columns, series.New(slices.Repeat([]string{origin.Simulated}, len(values[0])), series.String, origin.Column))...)
}

func vonbert(linf, k, age float64) float64 { return linf * (1 - math.Exp(-k*age)) }

// pair draws two standard normal values with a correlation.
func pair(rng *rand.Rand, correlation float64) (a, b float64) {
	a = rng.NormFloat64()
	return a, correlation*a + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
}

// Rings is fish with one to nine otolith rings. Between fish, Linf has SD 77 and K has SD
// 0.068, with correlation −0.9; t0 is 0.28 and sigma 17.
func Rings(fish int) Design {
	return Design{"few rings", 680, 0.26, []string{"id", "age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for id := range fish {
			a, b := pair(rng, -0.9)
			for age := range 1 + rng.IntN(9) {
				row(float64(id), float64(age+1), vonbert(680+77*a, 0.26+0.068*b, float64(age+1)-0.28)+17*rng.NormFloat64())
			}
		}
	}}
}

// Tags is fish recaptured once, or one in ten twice. Between fish Linf has SD 8; sigma is 1.5.
func Tags(fish int) Design {
	return Design{"tags", 61, 0.3, []string{"id", "length1", "dt", "length2"}, func(rng *rand.Rand, row func(...float64)) {
		for id := range fish {
			linf, first, dt := 61+8*rng.NormFloat64(), 20+25*rng.Float64(), 0.0
			for range 1 + rng.IntN(10)/9 {
				dt += 0.2 + 1.2*rng.ExpFloat64()
				row(float64(id), first, dt, first+vonbert(linf-first, 0.3, dt)+1.5*rng.NormFloat64())
			}
		}
	}}
}

// Hauls is hauls of 1 to 30 fish, most within two years of one another in age. Between hauls,
// Linf has SD 120 and K has SD 0.025, with correlation −0.8; t0 is −0.2 and sigma 48.
func Hauls(hauls int) Design {
	return Design{"hauls of 1 to 30", 1150, 0.15, []string{"id", "age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for id := range hauls {
			a, b := pair(rng, -0.8)
			usual := 1 + 8*rng.Float64()
			for range 1 + rng.IntN(30) {
				age := max(math.Round(usual+1.5*rng.NormFloat64()), 1)
				row(float64(id), age, vonbert(1150+120*a, 0.15+0.025*b, age+0.2)+48*rng.NormFloat64())
			}
		}
	}}
}

// Quadrats is 8 corals in each of 5 quadrats at each site, numbered from 1 at every site. K has SD
// 0.02 between sites and 0.012 between quadrats; sigma is 0.8. The sites differ in depth,
// which has no effect.
func Quadrats(sites int) Design {
	return Design{"quadrats in sites", 18, 0.17, []string{"site", "quadrat", "depth", "age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for site := range sites {
			atSite := 0.17 + 0.02*rng.NormFloat64()
			for quadrat := range 5 {
				k := atSite + 0.012*rng.NormFloat64()
				for range 8 {
					age := float64(1 + rng.IntN(14))
					row(float64(site+1), float64(quadrat+1), float64(4+2*(site%10)), age, math.Round(10*vonbert(18, k, age)+8*rng.NormFloat64())/10)
				}
			}
		}
	}}
}

// Ages is a distribution of true age.
type Ages func(rng *rand.Rand) float64

// Skewed is 0.5 plus a gamma variable of shape 3 and scale 1.5.
func Skewed(rng *rand.Rand) float64 {
	return 0.5 + 1.5*(rng.ExpFloat64()+rng.ExpFloat64()+rng.ExpFloat64())
}

// Flat is uniform from 1 to 12.
func Flat(rng *rand.Rand) float64 { return 1 + 11*rng.Float64() }

// TwoHumped is two year classes, near 2.5 and near 8.
func TwoHumped(rng *rand.Rand) float64 {
	if rng.IntN(2) == 0 {
		return math.Abs(2.5 + 0.7*rng.NormFloat64())
	}
	return 8 + 1.3*rng.NormFloat64()
}

// Misread is fish whose ages two readers each take with an error of SD 0.8, rounded to whole
// years if whole. t0 is −0.3 and sigma 4.
func Misread(name string, fish int, ages Ages, whole bool) Design {
	return Design{name, 100, 0.25, []string{"age", "second_reading", "true_age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for range fish {
			age := ages(rng)
			read := func() float64 {
				if reading := age + 0.8*rng.NormFloat64(); !whole {
					return reading
				} else if reading > 0 {
					return math.Round(reading)
				}
				return 0
			}
			row(read(), read(), age, vonbert(100, 0.25, age+0.3)+4*rng.NormFloat64())
		}
	}}
}

// MisreadSexes is two sexes of which the second lives longer, and whose K is more by a
// difference. Their ages are read with an error of SD 0.8; t0 is −0.3 and sigma 4.
func MisreadSexes(fish int, difference float64) Design {
	return Design{"two sexes of unlike ages", 100, 0.25, []string{"sex", "age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for i := range fish {
			sex := float64(i % 2)
			age := Skewed(rng) * (0.7 + 0.5*sex)
			row(sex, age+0.8*rng.NormFloat64(), vonbert(100, 0.25+difference*sex, age+0.3)+4*rng.NormFloat64())
		}
	}}
}
