// Package diagnose judges draws: R-hat and effective sample sizes as Vehtari, Gelman,
// Simpson, Carpenter and Bürkner (2021) define them, and Pareto-smoothed importance
// sampling. Draws are given chain after chain, in chains of equal length.
package diagnose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/resample"
)

// Checks are the diagnostics of one quantity. They are NaN if it never varies.
type Checks struct {
	// Rhat is the greater of the rank-normalised split R-hats of the draws and of
	// their distances from the median.
	Rhat float64
	// Bulk and Tail are effective sample sizes: of the ranks, and the lesser of those
	// of the 5% and 95% quantiles.
	Bulk, Tail float64
}

// Check diagnoses one quantity.
func Check(draws []float64, chains int) Checks {
	sorted := slices.Sorted(slices.Values(draws))
	halves := split(draws, chains)
	ranks, median := normalScores(halves), resample.Quantile(sorted, 0.5)
	folded := normalScores(apply(halves, func(v float64) float64 { return math.Abs(v - median) }))
	tail := func(p float64) float64 {
		q := resample.Quantile(sorted, p)
		return effectiveSize(apply(halves, func(v float64) float64 {
			if v <= q {
				return 1
			}
			return 0
		}), 2*chains)
	}
	return Checks{max(rhat(ranks, 2*chains), rhat(folded, 2*chains)), effectiveSize(ranks, 2*chains), min(tail(0.05), tail(0.95))}
}

// SplitRhat is R-hat without the ranks, which is quick enough for thousands of effects.
func SplitRhat(draws []float64, chains int) float64 { return rhat(split(draws, chains), 2*chains) }

// split makes each half of a chain a chain, dropping the middle draw of an odd number.
func split(draws []float64, chains int) []float64 {
	n := len(draws) / chains
	if n%2 == 0 {
		return draws
	}
	var out []float64
	for chain := range slices.Chunk(draws, n) {
		out = append(append(out, chain[:n/2]...), chain[n/2+1:]...)
	}
	return out
}

func apply(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = f(v)
	}
	return out
}

// normalScores replaces values by Blom's normal scores of their ranks. Ties share a rank.
func normalScores(values []float64) []float64 {
	type entry struct {
		value float64
		at    int
	}
	order, out := make([]entry, len(values)), make([]float64, len(values))
	for i, v := range values {
		order[i] = entry{v, i}
	}
	slices.SortFunc(order, func(a, b entry) int { return cmp.Compare(a.value, b.value) })
	for lo, hi := 0, 0; lo < len(order); lo = hi {
		for hi = lo + 1; hi < len(order) && order[hi].value == order[lo].value; {
			hi++
		}
		score := distuv.UnitNormal.Quantile((float64(lo+hi+1)/2 - 0.375) / (float64(len(order)) + 0.25))
		for _, e := range order[lo:hi] {
			out[e.at] = score
		}
	}
	return out
}

// variances gives each chain's mean, the mean variance within chains, and the
// estimate of the posterior variance that allows for their disagreement.
func variances(draws []float64, chains int) (means []float64, within, pooled float64) {
	n := len(draws) / chains
	for chain := range slices.Chunk(draws, n) {
		mean, variance := stat.MeanVariance(chain, nil)
		means, within = append(means, mean), within+variance/float64(chains)
	}
	return means, within, within*float64(n-1)/float64(n) + stat.Variance(means, nil)
}

func rhat(draws []float64, chains int) float64 {
	_, within, pooled := variances(draws, chains)
	return math.Sqrt(pooled / within)
}
