package designs

import (
	"math"
	"math/rand/v2"
)

// SampledT0 is the t0 of the fish that are chosen by size. Their Linf is 100, their K 0.2, and
// their lengths at an age are normal with a CV of 0.1.
const SampledT0 = -0.5

// sampledFish draws one of them, from whole ages of 1 to 15 that thin out by a rate of mortality.
func sampledFish(rng *rand.Rand, mortality float64) (age, length float64) {
	const oldest = 15
	age = 1 + math.Mod(math.Floor(rng.ExpFloat64()/mortality), oldest)
	return age, vonbert(100, 0.2, age-SampledT0) * (1 + 0.1*rng.NormFloat64())
}

// Stratified is some fish that were all measured, of which so many were aged in each class of 5 cm.
// With 0 for that, as many as a tenth of them are aged at random. Their sex has no effect.
func Stratified(measured, perClass int) Design {
	return Design{"stratified", 100, 0.2, []string{"age", "length", "sex"}, func(rng *rand.Rand, row func(...float64)) {
		aged := map[float64]int{}
		for i := range measured {
			age, length := sampledFish(rng, 0.3)
			class := math.Floor(length / 5)
			if aged[class]++; perClass > 0 && aged[class] > perClass || perClass == 0 && 10*i >= measured {
				age = math.NaN()
			}
			row(age, length, float64(1+rng.IntN(2)))
		}
	}}
}

// StratifiedHauls is such a sample from some hauls of 200 fish, between which Linf has an SD of 5.
// Each haul has its own depth, which has no effect.
func StratifiedHauls(hauls, perClass int) Design {
	return Design{"stratified hauls", 100, 0.2, []string{"haul", "depth", "age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		factors, depths, aged := make([]float64, hauls), make([]float64, hauls), map[float64]int{}
		for haul := range hauls {
			factors[haul], depths[haul] = 1+0.05*rng.NormFloat64(), rng.NormFloat64()
		}
		for i := range 200 * hauls {
			age, length := sampledFish(rng, 0.3)
			haul := i % hauls
			length *= factors[haul]
			if aged[math.Floor(length/5)]++; aged[math.Floor(length/5)] > perClass {
				age = math.NaN()
			}
			row(float64(haul), depths[haul], age, length)
		}
	}}
}

// WithinSizes is some fish whose lengths lie within limits. A least size of 45 takes all those of age 1, and nine in ten of age 2.
func WithinSizes(fish int, least, greatest float64) Design {
	return Design{"size limits", 100, 0.2, []string{"age", "length"}, func(rng *rand.Rand, row func(...float64)) {
		for kept := 0; kept < fish; {
			if age, length := sampledFish(rng, 0.3); least <= length && length <= greatest {
				row(age, length)
				kept++
			}
		}
	}}
}

// ExactTags is such fish recaptured once, for a second source. Their first lengths are exact, their
// growth has an SD of 2, and their K is given.
func ExactTags(fish int, k float64) Design {
	return Design{"exact tags", 100, k, []string{"length1", "dt", "length2"}, func(rng *rand.Rand, row func(...float64)) {
		for range fish {
			first, dt := 25+55*rng.Float64(), 0.3+3*rng.Float64()
			row(first, dt, first+vonbert(100-first, k, dt)+2*rng.NormFloat64())
		}
	}}
}
