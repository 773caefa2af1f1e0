package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() { parts["counts"], parts["hump"] = countsTable, humpTable }

// countsTable gives the coverage of the binomial hump with random pools.
func countsTable(ctx context.Context) (table.Table, error) {
	var designs []string
	var studies []survival.MethodAccuracy
	for _, c := range []struct {
		n, initial, pools int
		recordSD          float64
	}{{105, 40, 5, 0}, {105, 40, 15, 0}, {105, 40, 15, 0.3}, {240, 10, 30, 0.3}} {
		d := data.GracilariaDesign()
		d.N, d.Initial, d.Pools, d.PoolSD, d.RecordSD, d.DensityError = c.n, c.initial, c.pools, 0.4, c.recordSD, 0
		study, err := survival.Study(ctx, d, survival.StudyOptions{Methods: []survival.Method{survival.Binomial}, Samples: *samples, Seed: 1})
		if err != nil {
			return table.Table{}, err
		}
		designs, studies = append(designs, fmt.Sprintf("%d records of %d in %d pools; record SD %g", c.n, c.initial, c.pools, c.recordSD)), append(studies, study.Methods[0])
	}
	t := table.New(fmt.Sprintf("The binomial hump: %% of 95%% intervals that held the truth, in %d samples", *samples), table.Text("design", designs...),
		table.Counts("with a peak", slice.Map(studies, func(a survival.MethodAccuracy) int { return len(a.Estimates) })...))
	for k, name := range survival.ParameterNames() {
		t.Columns = append(t.Columns, table.Decimals(name, 1, slice.Map(studies, func(a survival.MethodAccuracy) float64 { return 100 * a.Coverage.Values()[k] })...))
	}
	t.Simulated = true
	return t, nil
}

// humpTable gives how often a hump is found, and how often two alike groups differ,
// in counts from 60 densities between 1 and 9 with an SD of 0.2 between records.
func humpTable(ctx context.Context) (table.Table, error) {
	names := []string{"level", "falling", "rising, then level", "a hump"}
	var rates [3][]float64
	for _, logit := range []func(v float64) float64{
		func(float64) float64 { return 0.5 },
		func(v float64) float64 { return 2*math.Exp(-v/2) - 0.5 },
		func(v float64) float64 { return 0.8 - 2*math.Exp(2-2*v) },
		func(v float64) float64 { return 0.8 - 0.05*(v-4.5)*(v-4.5) },
	} {
		found, err := resample.Map(ctx, *samples, 1, func(_ int, rng *rand.Rand) [3]bool {
			var density, survivors []float64
			for range 60 {
				v := 1 + 8*rng.Float64()
				p := 1 / (1 + math.Exp(-logit(v)-0.2*rng.NormFloat64()))
				density, survivors = append(density, v), append(survivors, distuv.Binomial{N: 50, P: p, Src: rng}.Rand())
			}
			df := table.New("", table.Numbers("density", density...), table.Numbers("survivors", survivors...),
				table.Counts("initial", slices.Repeat([]int{50}, 60)...), table.Text("stage", slices.Repeat([]string{"a", "b"}, 30)...)).Frame()
			m := survival.Model{Density: "density", Survival: "survivors", Initial: "initial", Method: survival.Binomial, Group: "stage"}
			fit, err := survival.FitContext(ctx, df, m)
			tests, other := survival.CompareGroups(ctx, df, m)
			if err != nil || other != nil || !fit.Converged {
				panic(fmt.Sprint(err, other, fit.Err())) // which Map returns
			}
			lower, _ := fit.Interval()
			return [3]bool{fit.Joint.Hump.Evident(), lower.B0 > 0, tests.Any.P <= 0.05}
		})
		if err != nil {
			return table.Table{}, err
		}
		for k := range rates {
			rates[k] = append(rates[k], 100*float64(len(slices.DeleteFunc(slices.Clone(found), func(f [3]bool) bool { return !f[k] })))/float64(*samples))
		}
	}
	t := table.New(fmt.Sprintf("Evidence in counts: %% of %d samples", *samples), table.Text("true curve", names...),
		table.Decimals("a hump is evident", 1, rates[0]...), table.Decimals("b0 is clearly above 0", 1, rates[1]...), table.Decimals("alike groups differ", 1, rates[2]...))
	t.Simulated = true
	return t, nil
}
