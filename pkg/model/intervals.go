package model

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/table"
)

// Coefficient is one fixed effect, with the t test of its being zero.
type Coefficient struct {
	Name               string
	Estimate, SE, T, P float64
	// DF is the test's degrees of freedom. With random effects it follows the
	// information in the data, and is seldom a whole number.
	DF float64
}

// Interval is a confidence interval. A limit is infinite if the data set none,
// and NaN if it is not known.
type Interval struct {
	Name                   string
	Estimate, Lower, Upper float64
}

// Intervals is a table of confidence intervals.
type Intervals struct {
	table.Table
	List []Interval
	// Failed counts the bootstrap samples that gave no fit.
	Failed int
	// Method is "Wald", "profile", "bootstrap" or "credible", and Level is like 0.95.
	Method string
	Level  float64
	// Samples and Seed are those of a bootstrap.
	Samples int
	Seed    uint64
	// Scheme says how its samples were made, like "of resampled rows".
	Scheme string
}

// Of finds an interval by name. One that is not there is all NaN.
func (iv Intervals) Of(name string) Interval {
	if i := slices.IndexFunc(iv.List, func(v Interval) bool { return v.Name == name }); i >= 0 {
		return iv.List[i]
	}
	return Interval{name, math.NaN(), math.NaN(), math.NaN()}
}

// CurveParameters is the typical curve's parameters under chosen conditions.
type CurveParameters struct {
	table.Table
	// List holds the free parameters on their natural scale, and then any that
	// they imply. Covariance follows it.
	List       []Coefficient
	Covariance [][]float64
}

// BootstrapOptions control a bootstrap.
type BootstrapOptions struct {
	Samples int     // 999 by default, and at most resample.MaxSamples
	Level   float64 // 0.95 by default
	Seed    uint64
	// Rows resamples the rows, which needs no assumption about the errors: within
	// each group if the groups are large or have parameters of their own, and
	// otherwise as whole groups. By default new data are drawn from the fitted model.
	Rows bool
	// By resamples the levels of the Group or of a random term, each with all its
	// rows. It suits random effects and correlated errors, given some twenty levels.
	By string
}

// Methods says how the intervals were made. Add it to the fit's, with [table.Methods.And].
func (iv Intervals) Methods() table.Methods {
	m := table.Methods{Simulated: iv.Simulated}
	switch level := 100 * iv.Level; iv.Method {
	case "Wald":
		m.Say("The %.4g%% confidence intervals given are Wald intervals.", level)
	case "profile":
		m.Say("The %.4g%% confidence intervals given are profile intervals: the values that a test would not reject, with the other parameters refitted.", level)
	case "bootstrap":
		m.Say("The %.4g%% confidence intervals given are bootstrap intervals (Davison and Hinkley 1997), studentised for the coefficients and bias-corrected percentiles for any variance parameters.", level)
		m.Say("They came from %d samples %s, seed %d; %d gave no fit and were left out.", iv.Samples, iv.Scheme, iv.Seed, iv.Failed)
	default:
		m.Say("The %.4g%% intervals given are %s intervals.", level, iv.Method)
	}
	return m
}
