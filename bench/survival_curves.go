package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() {
	parts["few-records"], parts["survival-curves"], parts["survival-checks"] = fewRecordsTable, monotoneTable, survivalChecksTable
}

// tank is one simulated record, with its true chance of survival.
type tank struct {
	density, initial, days, chance float64
	pool                           int
}

// tanksFrame draws the survivors of n tanks.
func tanksFrame(rng *rand.Rand, n int, each func(i int) tank) dataframe.DataFrame {
	tanks := slice.Map(slice.Sequence(n), each)
	column := func(name string, of func(tank) float64) table.Column {
		return table.Numbers(name, slice.Map(tanks, of)...)
	}
	return table.New("",
		column("density", func(t tank) float64 { return t.density }), column("initial", func(t tank) float64 { return t.initial }),
		column("days", func(t tank) float64 { return t.days }), column("pool", func(t tank) float64 { return float64(t.pool) }),
		column("survivors", func(t tank) float64 { return distuv.Binomial{N: t.initial, P: t.chance, Src: rng}.Rand() })).Frame()
}

var tanksModel = survival.Model{Density: "density", Survival: "survivors", Initial: "initial", Method: survival.Binomial}

func inverseLogit(eta float64) float64 { return 1 / (1 + math.Exp(-eta)) }

// tankRates gives the % of fitted samples in which each of some things was true, and the number not fitted.
func tankRates(ctx context.Context, m survival.Model, draw func(*rand.Rand) dataframe.DataFrame, ask func(*survival.Result) []bool) (rates []float64, failed int, err error) {
	answers, err := resample.Map(ctx, *samples, 1, func(_ int, rng *rand.Rand) []bool {
		if fit, err := survival.FitContext(ctx, draw(rng), m); err == nil && fit.Converged {
			return ask(fit)
		}
		return nil
	})
	for _, answer := range answers {
		if answer == nil {
			failed++
		} else if rates == nil {
			rates = make([]float64, len(answer))
		}
		for k, yes := range answer {
			if yes {
				rates[k]++
			}
		}
	}
	return slice.Map(rates, func(count float64) float64 { return 100 * count / float64(len(answers)-failed) }), failed, err
}

// rateTable has a row for each design, and fills it with what try measures.
func rateTable(title string, designs, columns []string, try func(design int) ([]float64, int, error)) (table.Table, error) {
	rows, failed := make([][]float64, len(designs)), make([]int, len(designs))
	for i := range designs {
		var err error
		if rows[i], failed[i], err = try(i); err != nil {
			return table.Table{}, err
		}
	}
	t := table.New(fmt.Sprintf("%s: %% of %d samples", title, *samples), table.Text("design", designs...), table.Counts("not fitted", failed...))
	for k, name := range columns {
		t.Columns = append(t.Columns, table.Decimals(name, 1, slice.Map(rows, func(row []float64) float64 { return row[k] })...))
	}
	t.Simulated = true
	return t, nil
}

// fewRecordsTable gives the level of the test of a slope under automatic overdispersion.
func fewRecordsTable(ctx context.Context) (table.Table, error) {
	sizes, sds := []int{6, 10, 20, 32}, []float64{0, 0.25, 0.5}
	var designs []string
	for i := range len(sizes) * len(sds) {
		designs = append(designs, fmt.Sprintf("%d records of 40; logit SD %g", sizes[i/len(sds)], sds[i%len(sds)]))
	}
	m := tanksModel
	m.Degree, m.SkipChecks = 1, true
	return rateTable("No true slope", designs, []string{"p ≤ 0.05"}, func(i int) ([]float64, int, error) {
		return tankRates(ctx, m, func(rng *rand.Rand) dataframe.DataFrame {
			return tanksFrame(rng, sizes[i/len(sds)], func(int) tank {
				return tank{density: 1 + 8*rng.Float64(), initial: 40, chance: inverseLogit(1 + sds[i%len(sds)]*rng.NormFloat64())}
			})
		}, func(fit *survival.Result) []bool { return []bool{fit.Joint.Coefficients[1].P <= 0.05} })
	})
}

// monotoneTable gives the coverage of the limits of the monotone curves, where each tank is stocked at its density.
func monotoneTable(ctx context.Context) (table.Table, error) {
	const a, b = 0.85, 0.04
	cases := []struct {
		name           string
		curve          survival.Curve
		records, pools int
		precision      float64
		timed          bool
	}{
		{"Beverton–Holt, 12 records", survival.BevertonHolt, 12, 0, 0, false},
		{"Beverton–Holt, 48 records", survival.BevertonHolt, 48, 0, 0, false},
		{"Beverton–Holt, 24 records, overdispersed", survival.BevertonHolt, 24, 0, 15, false},
		{"Beverton–Holt, 48 records, unequal times", survival.BevertonHolt, 48, 0, 0, true},
		{"exponential, 12 records", survival.Exponential, 12, 0, 0, false},
		{"exponential, 48 records in 12 pools", survival.Exponential, 48, 12, 0, false},
	}
	var designs []string
	for _, c := range cases {
		designs = append(designs, c.name)
	}
	return rateTable("95% limits that held the truth", designs, []string{"a", "b", "survival at 5", "survival at 40"}, func(i int) ([]float64, int, error) {
		c, m := cases[i], tanksModel
		m.Curve, m.SkipChecks = c.curve, true
		truth := func(v, t float64) float64 {
			if c.curve == survival.Exponential {
				return math.Pow(a*math.Exp(-b*v), t)
			}
			return math.Pow(a, t) / (1 + b*v*(1-math.Pow(a, t))/(1-a))
		}
		if c.timed {
			m.Elapsed, m.Interval = "days", 1
		}
		if c.pools > 0 {
			m.Effects = []string{"pool"}
		}
		return tankRates(ctx, m, func(rng *rand.Rand) dataframe.DataFrame {
			scale := 1.0
			return tanksFrame(rng, c.records, func(i int) tank {
				t := tank{density: float64(int(5) << (i % 4)), days: 1, pool: i / 4}
				if lowest := truth(5, 1); c.pools > 0 && i%4 == 0 {
					scale = inverseLogit(math.Log(lowest/(1-lowest))+0.6*rng.NormFloat64()) / lowest
				}
				if c.timed {
					t.days = 0.5 + 2*rng.Float64()
				}
				if t.initial, t.chance = t.density, scale*truth(t.density, t.days); c.precision > 0 {
					t.chance = distuv.Beta{Alpha: c.precision * t.chance, Beta: c.precision * (1 - t.chance), Src: rng}.Rand()
				}
				return t
			})
		}, func(fit *survival.Result) (held []bool) {
			for k, own := range fit.Parameters() {
				held = append(held, own.Lower <= []float64{a, b}[k] && []float64{a, b}[k] <= own.Upper)
			}
			for _, v := range []float64{5, 40} {
				lower, upper := fit.Band(v)
				held = append(held, lower <= truth(v, 1) && truth(v, 1) <= upper)
			}
			return held
		})
	})
}

// survivalChecksTable gives how often sound fits have a finding, and how often LOLS on counts has.
// Each tank is stocked at its density, and survival falls from 0.9 at the lowest to about 0.5.
func survivalChecksTable(ctx context.Context) (table.Table, error) {
	even, lopsided := []float64{10, 20, 30, 40}, []float64{4, 4, 4, 4, 8, 8, 16}
	cases := []struct {
		name            string
		method          survival.Method
		degree, records int
		densities       []float64
	}{
		{"binomial line, 12 records", survival.Binomial, 1, 12, even},
		{"binomial cubic, 48 records", survival.Binomial, 3, 48, even},
		{"binomial line, 42 records, most of 4 animals", survival.Binomial, 1, 42, lopsided},
		{"OLS quadratic, 24 records", survival.OLS, 2, 24, even},
		{"LOLS line, 24 records (unsuited)", survival.LOLS, 1, 24, even},
		{"LOLS line, 42 records, most of 4 animals (unsuited)", survival.LOLS, 1, 42, lopsided},
	}
	var designs []string
	for _, c := range cases {
		designs = append(designs, c.name)
	}
	columns := []string{"any finding", "the band misses the truth at the highest density", "it misses, with no finding"}
	return rateTable("The checks of survival fits", designs, columns, func(i int) ([]float64, int, error) {
		c, m := cases[i], tanksModel
		m.Method, m.Degree = c.method, c.degree
		lowest, highest := c.densities[0], c.densities[len(c.densities)-1]
		truth := func(v float64) float64 { return inverseLogit(2.2 - 2.1*(v-lowest)/(highest-lowest)) }
		return tankRates(ctx, m, func(rng *rand.Rand) dataframe.DataFrame {
			return tanksFrame(rng, c.records, func(i int) tank {
				v := c.densities[i%len(c.densities)]
				return tank{density: v, initial: v, chance: truth(v)}
			})
		}, func(fit *survival.Result) []bool {
			lower, upper := fit.Band(highest)
			found, misses := len(fit.Record().Findings) > 0, truth(highest) < lower || truth(highest) > upper
			return []bool{found, misses, misses && !found}
		})
	})
}
