// Package catchcurve estimates mortality from the numbers at successive ages.
package catchcurve

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/roots"
)

// Curve is a geometric decline. Z is NaN if the animals are too few or too alike to show one.
type Curve struct {
	N, Z, SE, DF float64
	// Dispersion is Pearson's χ² over its degrees of freedom, and P its p-value. Both are NaN
	// if there are too few classes.
	Dispersion, P float64
}

// Fit gives Chapman and Robson's estimate, for counts that begin at the first fully sampled age.
// It is that of a Poisson regression on age, with the empty classes beyond the oldest animal
// included, and its bias removed. Regression on log counts, which drops those, is far too low.
func Fit(counts []float64) Curve {
	nan := math.NaN()
	c := Curve{N: floats.Sum(counts), Z: nan, SE: nan, DF: math.Inf(1), Dispersion: nan, P: nan}
	total := 0.0
	for age, n := range counts {
		total += float64(age) * n
	}
	const fewest = 3 // below which the correction for bias is 0/0 or nothing
	if c.N < fewest || total == 0 {
		return c
	}
	survival := total / (c.N + total - 1)
	c.Z = -math.Log(survival) - (c.N-1)*(c.N-2)/(c.N*(total+1)*(c.N+total-1))
	c.SE = (1 - survival) / math.Sqrt(c.N*survival)
	if chi, df := pearson(counts, total/(c.N+total)); df > 0 {
		c.Dispersion, c.P = chi/df, distuv.ChiSquared{K: df}.Survival(chi)
		// One or two classes say almost nothing of the dispersion, so a few are added that show none.
		const added = 3
		if inflation := (chi + added) / (df + added); inflation > 1 {
			// Only the excess is estimated, so only it lowers the degrees of freedom (Satterthwaite).
			c.SE, c.DF = c.SE*math.Sqrt(inflation), (df+added)*math.Pow(inflation/(inflation-1), 2)
		}
	}
	return c
}

// pearson measures the departure of counts from a geometric decline, joining ages until each class
// expects enough animals for χ² to hold.
func pearson(counts []float64, survival float64) (chi, df float64) {
	const enough = 3
	seenLeft := floats.Sum(counts)
	expectedLeft, seen, expected := seenLeft, 0.0, 0.0
	for age := 0; expectedLeft*survival >= enough; age++ {
		if age < len(counts) {
			seen, seenLeft = seen+counts[age], seenLeft-counts[age]
		}
		if expected, expectedLeft = expected+expectedLeft*(1-survival), expectedLeft*survival; expected >= enough {
			chi, df = chi+(seen-expected)*(seen-expected)/expected, df+1
			seen, expected = 0, 0
		}
	}
	seen, expected = seen+seenLeft, expected+expectedLeft
	return chi + (seen-expected)*(seen-expected)/expected, df - 1 // the total and the survival were estimated
}

// Trend regresses log Z on a covariate, with the curves as the replicates. The variance between
// them is the one that makes the weighted residuals as large as expected (Paule and Mandel).
// All is NaN with fewer than three curves that have a Z.
func Trend(curves []Curve, covariate []float64) (slope, se, df float64) {
	var x, y, variances []float64
	for i, c := range curves {
		if c.Z > 0 {
			x, y, variances = append(x, covariate[i]), append(y, math.Log(c.Z)), append(variances, c.SE*c.SE/(c.Z*c.Z))
		}
	}
	if df = float64(len(x) - 2); df < 1 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	// excess sets the slope and its error, and gives the weighted sum of squares less its expectation.
	excess := func(between float64) float64 {
		weights := make([]float64, len(x))
		for i, v := range variances {
			weights[i] = 1 / (v + between)
		}
		centre, level := stat.Mean(x, weights), stat.Mean(y, weights)
		var xx, xy, yy float64
		for i, w := range weights {
			dx, dy := x[i]-centre, y[i]-level
			xx, xy, yy = xx+w*dx*dx, xy+w*dx*dy, yy+w*dy*dy
		}
		slope, se = xy/xx, 1/math.Sqrt(xx)
		return yy - xy*xy/xx - df
	}
	// With this much variance between the curves, the sum of squares is below its expectation.
	most := stat.Variance(y, nil) * (df + 1) / df
	if atZero := excess(0); atZero > 0 {
		excess(roots.Between(excess, 0, most, atZero, excess(most), 1e-9))
	}
	return slope, se, df
}
