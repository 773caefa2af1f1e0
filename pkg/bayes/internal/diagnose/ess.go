package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// effectiveSize divides the number of draws by their autocorrelation time, which is
// summed over Geyer's (1992) initial monotone sequence of pairs of lags.
func effectiveSize(draws []float64, chains int) float64 {
	n, total := len(draws)/chains, float64(len(draws))
	means, within, pooled := variances(draws, chains)
	if !(pooled > 0) {
		return math.NaN()
	}
	centred := slices.Collect(slices.Chunk(slices.Clone(draws), n))
	for i, chain := range centred {
		floats.AddConst(-means[i], chain)
	}
	correlation := func(lag int) float64 {
		sum := 0.0
		for _, chain := range centred {
			sum += floats.Dot(chain[lag:], chain[:n-lag])
		}
		return 1 - (within-sum/total)/pooled
	}
	time, ceiling := -1.0, math.Inf(1)
	even, pair := 1.0, 1+correlation(1)
	for lag := 2; lag < n-3 && pair > 0; lag += 2 {
		ceiling = min(ceiling, pair)
		time += 2 * ceiling
		even = correlation(lag)
		pair = even + correlation(lag+1)
	}
	// Half of the pair that ended the sum steadies it when successive draws alternate.
	if even > 0 || pair >= 0 {
		time += even
	}
	return total / max(time, 1/math.Log10(total))
}
