package data

import (
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// Tank is one of those that [Tanks] simulates.
type Tank struct {
	// Stocked is its number of larvae, and Covered is 0 or 1.
	Stocked, Covered float64
	// Luck is uniform from −1 to 1. It stands for all that differs between tanks and is not measured.
	Luck float64
}

// Tanks simulates 32 tanks of 10 to 80 larvae, half of them covered, given the chance that a larva
// survives in each. The columns are stocked, covered and alive.
func Tanks(seed uint64, chance func(Tank) float64) dataframe.DataFrame {
	const count = 32
	rng := rand.New(rand.NewPCG(seed, 1))
	stocked, covered, alive := make([]int, count), make([]int, count), make([]int, count)
	for i := range count {
		stocked[i], covered[i] = 10<<(i%4), i/4%2
		p := chance(Tank{float64(stocked[i]), float64(covered[i]), 2*rng.Float64() - 1})
		for range stocked[i] {
			if rng.Float64() < p {
				alive[i]++
			}
		}
	}
	return dataframe.New(
		series.New(stocked, series.Int, "stocked"), series.New(covered, series.Int, "covered"), series.New(alive, series.Int, "alive"),
		series.New(slices.Repeat([]string{origin.Simulated}, count), series.String, origin.Column))
}
