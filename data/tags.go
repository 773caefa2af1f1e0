package data

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// TaggedFish simulates 60 fish, each caught three times, with the columns tag, date (in years) and length (cm).
// The truth is Linf 60 and K 0.3. Lengths are exact, and growth between captures has an SD of 1.
func TaggedFish(seed uint64) dataframe.DataFrame {
	const fish, captures, linf, k = 60, 3, 60, 0.3
	type capture struct {
		Tag    int     `dataframe:"tag"`
		Year   float64 `dataframe:"date"`
		Length float64 `dataframe:"length"`
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	tenths := func(x float64) float64 { return math.Round(10*x) / 10 }
	var rows []capture
	for tag := range fish {
		c := capture{tag + 1, tenths(2020 + rng.Float64()), tenths(15 + 30*rng.Float64())}
		for range captures {
			rows = append(rows, c)
			elapsed := tenths(0.5 + 1.5*rng.Float64())
			c.Year = tenths(c.Year + elapsed)
			c.Length = tenths(c.Length - (linf-c.Length)*math.Expm1(-k*elapsed) + rng.NormFloat64())
		}
	}
	marks := slices.Repeat([]string{origin.Simulated}, len(rows))
	return dataframe.LoadStructs(rows).Mutate(series.New(marks, series.String, origin.Column))
}
