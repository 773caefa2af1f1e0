package designs

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Colony follows cup corals one at a time, at the rates of the real census. It shares no code with the
// projection, and has no grid: an animal is a size, and each year it draws its fate.
type Colony struct {
	// Parents makes recruits proportional to the square of size, and not the same from every animal.
	Parents bool
	// Crowding is taken from the logit of survival, given the number of animals. It may be nil.
	Crowding func(number float64) float64
	// Arrivals, if above 0, is the mean number of recruits a year, which then come from elsewhere.
	Arrivals float64
	// Survival is added to the logit of survival, Growth to the next size, and Recruitment to the
	// logarithm of recruits.
	Survival, Growth, Recruitment float64
}

// The growth rates that the reference projection gives a Colony with no other setting, and one with Parents.
const (
	ColonyLambda          = 1.039395
	ColonyLambdaByParents = 1.057333
)

// Founders draws the sizes of some animals.
func Founders(rng *rand.Rand, n int) []float64 {
	sizes := make([]float64, n)
	for i := range sizes {
		sizes[i] = max(7+2*rng.NormFloat64(), 2)
	}
	return sizes
}

// Year gives each animal's next size, which is NaN if it died, and the sizes of the recruits.
func (c Colony) Year(rng *rand.Rand, sizes []float64) (next, recruits []float64) {
	const perHead, meanSquare = 52.0 / 596, 55.0701
	shift, expected := c.Survival, 0.0
	if c.Crowding != nil {
		shift -= c.Crowding(float64(len(sizes)))
	}
	for _, size := range sizes {
		if c.Parents {
			expected += perHead * size * size / meanSquare
		} else {
			expected += perHead
		}
		if rng.Float64()*(1+math.Exp(-(2.165667+0.106290*size+shift))) < 1 {
			next = append(next, 1.597677+0.849412*size+c.Growth+0.829683*rng.NormFloat64())
		} else {
			next = append(next, math.NaN())
		}
	}
	if c.Arrivals > 0 {
		expected = c.Arrivals
	}
	for range int(distuv.Poisson{Lambda: expected * math.Exp(c.Recruitment), Src: rng}.Rand()) {
		recruits = append(recruits, 3.6617+0.6538*rng.NormFloat64())
	}
	return next, recruits
}

// Census is four yearly censuses of colonies in quadrats.
type Census struct {
	Colony
	// Quadrats has the founders of each.
	Quadrats []int
	// Differences is the SD between quadrats of the logit of survival and of the logarithm of
	// recruits; that of growth is 0.3 of it. They last, and a good quadrat tends to be good in all.
	Differences float64
}

// CupCoralQuadrats has the corals of each quadrat at the first real census.
var CupCoralQuadrats = []int{26, 7, 9, 2, 8, 4, 1, 10, 9, 9, 20, 3, 13, 1, 10, 10, 10, 5, 21}

// Design has a row for each living animal at each census, with the columns quadrat, coral, year,
// length, recruit, survived and next.
func (c Census) Design() Design {
	const censuses = 4
	columns := []string{"quadrat", "coral", "year", "length", "recruit", "survived", "next"}
	name := fmt.Sprintf("%d quadrats, SD %g between them", len(c.Quadrats), c.Differences)
	return Design{Name: name, columns: columns, draw: func(rng *rand.Rand, row func(...float64)) {
		named := 0.0
		for quadrat, founders := range c.Quadrats {
			own := c.Colony
			a, b := pair(rng, 0.5)
			own.Survival, own.Recruitment = own.Survival+c.Differences*a, own.Recruitment+c.Differences*b
			own.Growth += 0.3 * c.Differences * rng.NormFloat64()
			sizes, names, residents := Founders(rng, founders), []float64(nil), founders
			for year := range censuses {
				for len(names) < len(sizes) {
					names, named = append(names, named), named+1
				}
				next, recruits := own.Year(rng, sizes)
				var kept, keptNames []float64
				for i, size := range sizes {
					survived, recruit := 0.0, float64(min(max(i+1-residents, 0), 1))
					if year == censuses-1 {
						survived, next[i] = math.NaN(), math.NaN()
					} else if !math.IsNaN(next[i]) {
						survived, kept, keptNames = 1, append(kept, next[i]), append(keptNames, names[i])
					}
					row(float64(quadrat), names[i], float64(2007+year), size, recruit, survived, next[i])
				}
				sizes, names, residents = append(kept, recruits...), keptNames, len(kept)
			}
		}
	}}
}
