package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// twoGroups is a design for the permutation test. The groups share one curve,
// except that the first one's peak is moved by shift.
type twoGroups struct {
	method              survival.Method
	n                   [2]int
	sd                  [2]float64
	densityError, shift float64
}

var permutationDesigns = []twoGroups{
	{survival.OLS, [2]int{30, 120}, [2]float64{0.09, 0.03}, 0, 0},
	{survival.OLS, [2]int{30, 120}, [2]float64{0.03, 0.09}, 0, 0},
	{survival.OLS, [2]int{15, 60}, [2]float64{0.09, 0.03}, 0, 0},
	{survival.LOLS, [2]int{35, 35}, [2]float64{0.07, 0.07}, 0.8, 0},
	{survival.OLS, [2]int{35, 35}, [2]float64{0.07, 0.07}, 0, 0.5},
	{survival.LOLS, [2]int{35, 35}, [2]float64{0.07, 0.07}, 0.8, 1},
}

func (g twoGroups) simulate(rng *rand.Rand) dataframe.DataFrame {
	var parts [2]dataframe.DataFrame
	for i := range parts {
		design := data.GracilariaDesign()
		design.N, design.SurvivalError, design.DensityError = g.n[i], g.sd[i], g.densityError
		design.Truth.Vopt += g.shift * float64(1-i)
		parts[i] = design.Simulate(rng.Uint64()).Mutate(series.New(slices.Repeat([]int{i}, g.n[i]), series.Int, "group"))
	}
	return parts[0].RBind(parts[1])
}

// permutationTable gives how often each test rejects at 5%, among those made.
func permutationTable(ctx context.Context) (table.Table, error) {
	var designs, statistics []string
	var tested []int
	var rates [5][]float64
	for _, g := range permutationDesigns {
		for _, statistic := range []survival.Statistic{survival.Studentised, survival.Difference} {
			p, err := resample.Map(ctx, *samples, 1, func(_ int, rng *rand.Rand) [5]float64 {
				c, err := survival.Permute(ctx, g.simulate(rng), survival.PermutationOptions{Statistic: statistic, Permutations: 99, Seed: rng.Uint64(),
					Model: survival.Model{Density: "density", Survival: "survival", Group: "group", Method: g.method}})
				if err != nil {
					panic(err) // which Map returns
				}
				t := c.Tests[0]
				return [5]float64{t.P.Smax, t.P.Vopt, t.P.B0, t.P.B1, t.CurveP}
			})
			if err != nil {
				return table.Table{}, err
			}
			for k := range rates {
				made := slices.DeleteFunc(slice.Map(p, func(p [5]float64) float64 { return p[k] }), math.IsNaN)
				if k == 1 {
					tested = append(tested, len(made))
				}
				n := float64(len(made))
				rates[k] = append(rates[k], 100*float64(len(slices.DeleteFunc(made, func(p float64) bool { return p > 0.05 })))/n)
			}
			truth := "one curve"
			if g.shift != 0 {
				truth = fmt.Sprintf("Vopt %g apart", g.shift)
			}
			designs = append(designs, fmt.Sprintf("%s; %s; n %d and %d; SD %g and %g", truth, g.method.Name(), g.n[0], g.n[1], g.sd[0], g.sd[1]))
			statistics = append(statistics, string(statistic))
		}
	}
	t := table.New(fmt.Sprintf("Permutation tests: %% rejected at 5%%, in %d samples", *samples), table.Text("design", designs...), table.Text("statistic", statistics...), table.Counts("tested", tested...))
	for k, name := range []string{"smax", "Vopt", "b0", "b1", "curve"} {
		t.Columns = append(t.Columns, table.Decimals(name, 1, rates[k]...))
	}
	t.Simulated = true
	return t, nil
}
