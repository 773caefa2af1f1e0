package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// coralsFrom gives the sample's six sites, temperatures and ages new lengths. A parameter
// that truth lacks is 0. It shares no code with the sampler.
func coralsFrom(truth map[string]float64, rng *rand.Rand) dataframe.DataFrame {
	df, effects := data.Balanophyllia(), map[string][2]float64{}
	ages, temperatures, lengths := df.Col("age").Float(), df.Col("T").Float(), make([]float64, df.Nrow())
	for row, site := range df.Col("site").Records() {
		if _, seen := effects[site]; !seen {
			u, v, r := rng.NormFloat64(), rng.NormFloat64(), truth["cor.Linf.K"]
			effects[site] = [2]float64{truth["sd.Linf"] * u, truth["sd.K"] * (r*u + math.Sqrt(1-r*r)*v)}
		}
		k := truth["K"] + truth["K.T"]*temperatures[row] + effects[site][1]
		mean := (truth["Linf"] + effects[site][0]) * (1 - math.Exp(-k*ages[row]))
		lengths[row] = mean + truth["sigma"]*rng.NormFloat64()
	}
	return df.Mutate(series.New(lengths, series.Float, "length"))
}

// placing is where the truth fell among one fit's draws: the share of them below it.
type placing struct {
	below     map[string]float64
	converged bool
	err       error
}

// placeTruths fits many simulated samples. If kept is not 0, the draws are thinned to that many.
func placeTruths(ctx context.Context, m growth.Model, o bayes.Options, kept int, truthOf func(*rand.Rand) map[string]float64) ([]placing, error) {
	placings, err := resample.Map(ctx, *samples, 1, func(i int, rng *rand.Rand) placing {
		truth, own := truthOf(rng), o
		own.Seed = uint64(i)
		fit, err := growth.FitBayes(ctx, coralsFrom(truth, rng), m, own)
		if fit == nil || fit.Posterior == nil {
			return placing{err: err}
		}
		t := placing{below: map[string]float64{}, converged: fit.Converged}
		for name, v := range truth {
			draws, err := fit.Posterior.Values(name)
			if err != nil {
				return placing{err: err}
			}
			n, count := len(draws), 0.0
			if kept > 0 {
				n = kept
			}
			for j := range n {
				if draws[j*len(draws)/n] < v {
					count++
				}
			}
			t.below[name] = (count + 0.5) / float64(n+1)
		}
		return t
	})
	return placings, errors.Join(append(slice.Map(placings, func(t placing) error { return t.err }), err)...)
}

func countConverged(placings []placing) int {
	return len(slices.DeleteFunc(slices.Clone(placings), func(t placing) bool { return !t.converged }))
}

// calibrationTable is simulation-based calibration (Talts et al. 2018): with the truth drawn
// from the priors, its rank among a correct sampler's draws is uniform. The runs are
// too short to be repeated, so every sample counts, whether or not it passes the checks.
func calibrationTable(ctx context.Context) (table.Table, error) {
	m := coralByTemperature
	m.Random = "Linf + K"
	priors := "Linf ~ normal(18, 2); K ~ lognormal(log(0.2), 0.2); K.T ~ normal(0, 0.01); sd.Linf ~ halfnormal(1.5); sd.K ~ halfnormal(0.02);" +
		"cor ~ lkj(2); sigma ~ lognormal(0, 0.4)"
	placings, err := placeTruths(ctx, m, bayes.Options{Priors: []string{priors}, Draws: 190}, 49, func(rng *rand.Rand) map[string]float64 {
		z := rng.NormFloat64
		return map[string]float64{
			"Linf": 18 + 2*z(), "K": 0.2 * math.Exp(0.2*z()), "K.T": 0.01 * z(), "sd.Linf": 1.5 * math.Abs(z()), "sd.K": 0.02 * math.Abs(z()),
			"cor.Linf.K": 2*distuv.Beta{Alpha: 2, Beta: 2}.Quantile(rng.Float64()) - 1, "sigma": math.Exp(0.4 * z()),
		}
	})
	if err != nil {
		return table.Table{}, err
	}
	names := slices.Sorted(maps.Keys(placings[0].below))
	var histograms []string
	var p []float64
	for _, name := range names {
		counts, expected, chiSquared := make([]int, 10), float64(len(placings))/10, 0.0
		for _, t := range placings {
			counts[int(10*t.below[name])]++
		}
		for _, count := range counts {
			chiSquared += (float64(count) - expected) * (float64(count) - expected) / expected
		}
		histograms, p = append(histograms, fmt.Sprint(counts)), append(p, distuv.ChiSquared{K: 9}.Survival(chiSquared))
	}
	return table.New(fmt.Sprintf("Ranks of the truth in %d simulated samples", len(placings)),
		table.Text("parameter", names...), table.Text("ranks, in tenths", histograms...), table.PValues("p, if uniform", p...)), nil
}

// credibleTable is how often the 95% intervals hold a fixed truth, with six sites and the default priors.
func credibleTable(ctx context.Context) (table.Table, error) {
	spreads, names := []float64{0.01, 0.03}, []string{"K.T", "sd.K", "K", "Linf", "sigma"}
	columns := []table.Column{table.Numbers("true sd.K", spreads...), table.Counts("converged")}
	for _, name := range names {
		columns = append(columns, table.Decimals(name, 1))
	}
	for _, spread := range spreads {
		placings, err := placeTruths(ctx, coralByTemperature, bayes.Options{Draws: 500}, 0, func(*rand.Rand) map[string]float64 {
			return map[string]float64{"Linf": 18, "K": 0.18, "K.T": -0.01, "sd.K": spread, "sigma": 1.4}
		})
		if err != nil {
			return table.Table{}, err
		}
		columns[1].Values = append(columns[1].Values, float64(countConverged(placings)))
		for i, name := range names {
			covered := slices.DeleteFunc(slices.Clone(placings), func(t placing) bool { return math.Abs(t.below[name]-0.5) > 0.475 })
			columns[2+i].Values = append(columns[2+i].Values, 100*float64(len(covered))/float64(len(placings)))
		}
	}
	return table.New(fmt.Sprintf("Coverage of 95%% credible intervals, %%, in %d simulated samples of six sites", *samples), columns...), nil
}
