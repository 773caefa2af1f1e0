package growth_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

// newFish draws sorted sizes of fish not in the data, straight from a fit's printed estimates.
func newFish(fit *growth.Result, m growth.Model, age float64, individual bool) []float64 {
	rng, sizes := rand.New(rand.NewPCG(1, 2)), make([]float64, 40_000)
	c, r := fit.Coefficients, fit.Components[2].Estimate
	for i := range sizes {
		u, v := rng.NormFloat64(), rng.NormFloat64()
		linf, k := c[0].Estimate+fit.Components[0].Estimate*u, c[1].Estimate+fit.Components[1].Estimate*(r*u+math.Sqrt(1-r*r)*v)
		if m.Log != "" {
			linf, k = math.Exp(linf), math.Exp(k)
		}
		sizes[i] = linf * (1 - math.Exp(-k*(age-c[2].Estimate)))
		if noise := fit.Sigma * rng.NormFloat64(); individual && m.Family == "lognormal" {
			sizes[i] *= math.Exp(noise)
		} else if individual {
			sizes[i] += noise
		}
	}
	slices.Sort(sizes)
	return sizes
}

// With 600 fish the estimates are close to known, so each limit should leave out 2.5% of new
// ones. The delta method leaves out 10% below and 1% above.
func TestBandOfANewGroupFollowsTheSkew(t *testing.T) {
	slow.Skip(t)
	df, ages := designs.Rings(600).Simulate(1), []float64{1, 3, 6, 9}
	for _, m := range []growth.Model{{}, {Log: "Linf, K"}, {Log: "Linf, K", Family: "lognormal"}} {
		m.Formula, m.Group, m.Random = atAge, "id", "Linf + K"
		fit := must(growth.Fit(df, m))
		for _, individual := range []bool{false, true} {
			band := must(fit.Band(growth.BandOptions{X: ages, Scope: growth.NewGroup, Individual: individual}))
			for i, age := range ages {
				sizes, what := newFish(fit, m, age, individual), fmt.Sprint(m, " at ", age, ", individual ", individual)
				near(t, "share below, "+what, stat.CDF(band.Lower[i], stat.Empirical, sizes, nil), 0.025, 0.008)
				near(t, "share above, "+what, 1-stat.CDF(band.Upper[i], stat.Empirical, sizes, nil), 0.025, 0.008)
			}
		}
	}
}

// Two covariates at six sites leave the curve 3 df, but most of an animal's scatter is residual, which
// has many. So its limits lie a little over two SDs out, on the log scale.
func TestASkewedResidualCountsInTheFreedomOfABand(t *testing.T) {
	m := growth.Model{Formula: standard, Group: "site", Random: "Linf", Fixed: []string{"Linf ~ R + T"}, Family: "gamma"}
	fit := must(growth.Fit(data.Balanophyllia(), m))
	band := must(fit.Band(growth.BandOptions{X: []float64{6}, Individual: true}))
	ofSites := fit.Estimate("sd.Linf") / fit.Estimate("Linf")
	near(t, "half the log of their ratio", math.Log(band.Upper[0]/band.Lower[0])/2, 2.2*math.Hypot(fit.Sigma, ofSites), 0.03)
}

// Linf alone enters linearly, so the limits are symmetric at any level.
func TestBandOfANewGroupIsNormalWhereTheCurveIsLinear(t *testing.T) {
	fit := must(growth.Fit(designs.Rings(600).Simulate(1), growth.Model{Formula: atAge, Group: "id", Random: "Linf"}))
	sd := math.Hypot(fit.Components[0].Estimate*(1-math.Exp(-fit.Estimate("K")*(5-fit.Estimate("t0")))), fit.Sigma)
	for level, z := range map[float64]float64{0.5: 0.6745, 0.95: 1.96, 0.9999: 3.8906} {
		band := must(fit.Band(growth.BandOptions{X: []float64{5}, Individual: true, Level: level}))
		near(t, "the lower half", band.Fit[0]-band.Lower[0], z*sd, 0.012*z*sd)
		near(t, "the upper half", band.Upper[0]-band.Fit[0], band.Fit[0]-band.Lower[0], 1e-8)
	}
}

// The mean of new fish lies below the typical curve, from which CV1 would be near −0.25.
func TestLeavingOutFishIsUnbiased(t *testing.T) {
	slow.Skip(t)
	fit := must(growth.Fit(designs.Rings(100).Simulate(1), growth.Model{Formula: atAge, Group: "id", Random: "Linf + K"}))
	v := must(growth.CrossValidate(t.Context(), fit, growth.Folds{ByGroup: true}))
	near(t, "CV1", v.CV1, 0, 0.12)
	near(t, "CV2", v.CV2, 1, 0.12)
}
