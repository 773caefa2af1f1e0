package survival

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Statistic is what a permutation test compares between the data and their shuffles.
type Statistic string

const (
	// Studentised is the difference between two groups over its standard error. The
	// test holds its level when the groups differ in size and in scatter.
	Studentised Statistic = "studentised"
	// Difference is the plain difference, as we read the paper. It rejects far too
	// often when the smaller group is the noisier one.
	Difference Statistic = "difference"
)

func (s Statistic) checked() (Statistic, error) {
	switch name := cmp.Or(Statistic(strings.ToLower(strings.TrimSpace(string(s)))), Studentised); name {
	case Studentised, "studentized":
		return Studentised, nil
	case Difference, "paper":
		return Difference, nil
	}
	return s, fmt.Errorf("there is no statistic %q: choose studentised, or difference for the paper's", s)
}

// hump is a curve that has a peak.
type hump struct {
	polyfit.Curve
	peak Parameters
}

func (s Statistic) between(a, b hump) Parameters {
	if s == Difference {
		return difference(a.peak, b.peak)
	}
	return studentised(a, b)
}

func difference(a, b Parameters) Parameters {
	return Parameters{a.Smax - b.Smax, a.Vopt - b.Vopt, a.B0 - b.B0, a.B1 - b.B1}
}

// studentised is a - b over its standard error, with both taken to first order
// about the peak that the groups would share: their precision-weighted mean. For
// Vopt that is the difference in slope at the shared peak. Standard errors taken
// at each group's own peak move with its estimate, and in a small group that
// alone would raise the level of the test from 5% to 7-10%.
func studentised(a, b hump) Parameters {
	none := links["identity"]
	seA, seB := standardErrors(a.Curve, a.peak.Vopt, none).Values(), standardErrors(b.Curve, b.peak.Vopt, none).Values()
	shared, apart := a.peak.Values(), difference(a.peak, b.peak).Values()
	for k, d := range apart {
		if d != 0 {
			shared[k] -= d * seA[k] * seA[k] / (seA[k]*seA[k] + seB[k]*seB[k])
		}
	}
	null := parameters(shared)
	covariance, other := a.CovarianceAround(null.Vopt), b.CovarianceAround(null.Vopt)
	if covariance == nil || other == nil {
		return unknown()
	}
	floats.Add(covariance, other)
	gap, second := a.Around(null.Vopt), b.Around(null.Vopt)
	quartic := 0.0
	if len(gap) > 4 {
		quartic = (gap[4] + second[4]) / 2
	}
	floats.Sub(gap, second)
	t := unknown().Values()
	for k, g := range null.gradients(quartic, len(gap)) {
		t[k] = floats.Dot(g, gap[:len(g)]) / math.Sqrt(variance(g, covariance, len(gap)))
	}
	return parameters(t)
}

// apart is Wald's χ² for all the coefficients of two curves being equal. The
// paper's statistic has no counterpart, and gives NaN.
func (s Statistic) apart(a, b polyfit.Curve) (sum float64) {
	centre := (a.X.Out(0) + b.X.Out(0)) / 2
	if s == Difference || a.Covariance == nil || b.Covariance == nil {
		return math.NaN()
	}
	gap, c := a.Around(centre), a.CovarianceAround(centre)
	floats.Sub(gap, b.Around(centre))
	floats.Add(c, b.CovarianceAround(centre))
	// Each coefficient adds its square, given those before it.
	for j, n := 0, len(gap); j < n; j++ {
		sum += gap[j] * gap[j] / c[j*n+j]
		for k := j + 1; k < n; k++ {
			share := c[k*n+j] / c[j*n+j]
			gap[k] -= share * gap[j]
			floats.AddScaled(c[k*n:][:n], -share, c[j*n:][:n])
		}
	}
	return sum
}

// withScatter lends the covariance of least squares to a curve that has none, as
// IRLS with phi below 1 has not. A statistic needs only a measure of scatter that
// is taken alike in every shuffle.
func (s *sample) withScatter(curve polyfit.Curve, degree int) polyfit.Curve {
	if curve.Covariance == nil {
		if ols, err := polyfit.OLS(s.density, s.survival, degree); err == nil {
			curve.Covariance = ols.Covariance
		}
	}
	return curve
}
