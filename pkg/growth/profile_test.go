package growth_test

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

// The expected values are whole fits with the parameter held at each limit. With some hundreds
// of df, the rise in deviance there is close to chi-squared's 3.84.
func TestProfileOfALikelihoodMatchesFitsThatHoldTheLimit(t *testing.T) {
	slow.Skip(t)
	for name, c := range map[string]struct {
		design designs.Design
		model  growth.Model
	}{
		"t0":   {designs.Rings(100), growth.Model{Formula: atAge, Group: "id", Random: "Linf + K", Likelihood: "quadrature"}},
		"K":    {designs.Tags(400), growth.Model{Formula: "length2 ~ fabens(length1, dt)", Group: "id", Random: "Linf", Family: "gamma"}},
		"Linf": {designs.Misread("", 400, designs.Flat, false), growth.Model{Formula: atAge, AgeError: "0.8"}},
	} {
		df := c.design.Simulate(1)
		fit := must(growth.Fit(df, c.model))
		limits := must(growth.Profile(t.Context(), fit, 0)).Of(name)
		for _, limit := range []float64{limits.Lower, limits.Upper} {
			c.model.Hold = map[string]float64{name: limit}
			near(t, "the rise in deviance at a limit of "+name, must(growth.LikelihoodRatio(fit, must(growth.Fit(df, c.model)))).ChiSquare, 3.88, 0.15)
		}
		if !(limits.Lower < fit.Estimate(name) && fit.Estimate(name) < limits.Upper) {
			t.Errorf("%s is %v, with the limits %v", name, fit.Estimate(name), limits)
		}
	}
}

// For balanced groups and a mean, the profile must give the exact t interval of the groups' means.
func TestProfileOfFewGroupsIsTheTInterval(t *testing.T) {
	for _, likelihood := range []string{"", "laplace"} {
		fit := must(growth.Fit(fewSeries, growth.Model{Formula: "y ~ a + b*(x - 3.5)", Group: "g", Random: "a", Likelihood: likelihood}))
		got := must(growth.Profile(t.Context(), fit, 0)).Of("a")
		// R's t.test(tapply(y, g, mean)), within the 0.5% to which the correction finds a standard error
		near(t, "the lower limit", got.Lower, 4.238625, 0.005*1.7)
		near(t, "the upper limit", got.Upper, 7.636375, 0.005*1.7)
	}
	for _, m := range []growth.Model{{Likelihood: "nlme"}, {REML: true}} {
		m.Formula, m.Group, m.Random = "y ~ a + b*x", "g", "a"
		if _, err := growth.Profile(t.Context(), must(growth.Fit(fewSeries, m)), 0); err == nil {
			t.Errorf("%v was profiled", m)
		}
	}
}

// Three groups leave a ridge on which the linearised model is a poor likeness. The expected values are
// the curvature's, from ../shared/cases/mixed/exact.R, to which the correction may add a little.
func TestTheCorrectionStaysInProportionOnARidge(t *testing.T) {
	slow.Skip(t)
	fit := must(growth.Fit(readShared(t, "../cases/mixed/bass.csv"), growth.Model{Formula: atAge, Group: "yearcap", Random: "Linf + K"}))
	for name, se := range map[string]float64{"Linf": 218, "t0": 0.275} {
		near(t, "log of the factor on the SE of "+name, math.Log(fit.Coefficient(name).SE/se), 0, 0.2)
	}
}
