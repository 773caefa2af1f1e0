// Package bayes samples the posterior of a model with fixed effects, random terms and
// error parameters, checks the draws, and summarises them.
//
// Most users need only [Options] and [Posterior], through growth.FitBayes. [Sample] is
// the engine beneath: it takes a [Problem], which is a log-likelihood with its gradient
// and a name and default prior for each parameter. docs/reference/bayes.md gives the methods.
package bayes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Options are the settings of a Bayesian fit. The zero value is good.
type Options struct {
	// Priors are lines like "K ~ normal(0.2, 0.1)", by the names that the fit prints. One
	// string may hold several, between semicolons. The distributions are
	// normal(mean, sd), lognormal(meanlog, sdlog), halfnormal(sd), student(df, centre, scale),
	// exponential(rate), gamma(shape, rate), uniform(lower, upper) and, for correlations,
	// lkj(eta). A parameter without one gets a weak default, which is printed.
	Priors []string
	// Chains is 4 by default, and Draws, the number kept from each, 1000.
	Chains, Draws int
	// Seed chooses the random numbers. The same seed gives the same draws on any number of cores.
	Seed uint64
}

// The limits on a run.
const (
	maxChains = 64
	minDraws  = 10
	// maxDraws limits chains × draws, and maxValues that times the number of parameters
	// and random effects. Each value takes 8 bytes.
	maxDraws  = 1_000_000
	maxValues = 100_000_000
)

// Check refuses settings that no model could be sampled with, and priors that cannot be read.
func (o Options) Check() error {
	if _, err := o.withDefaults(1); err != nil {
		return err
	}
	_, err := readPriors(o.Priors)
	return err
}

func (o Options) withDefaults(size int) (Options, error) {
	o.Chains, o.Draws = cmp.Or(o.Chains, 4), cmp.Or(o.Draws, 1000)
	switch {
	case o.Chains < 1 || o.Chains > maxChains:
		return o, fmt.Errorf("Chains (--chains) is %d: give from 1 to %d; 4 is usual", o.Chains, maxChains)
	case o.Draws < minDraws:
		return o, fmt.Errorf("Draws (--draws) is %d: give at least %d; 1000 is usual", o.Draws, minDraws)
	case o.Draws > maxDraws/o.Chains:
		return o, fmt.Errorf("%d chains of %d draws are past the limit of %d draws in all: set Draws (--draws) to %d or fewer", o.Chains, o.Draws, maxDraws, maxDraws/o.Chains)
	case o.Draws > maxValues/o.Chains/size:
		return o, fmt.Errorf("%d chains of %d draws of %d parameters and effects are past the limit of %d values: set Draws (--draws) to %d or fewer, or let fewer parameters vary between groups",
			o.Chains, o.Draws, size, maxValues, maxValues/o.Chains/size)
	}
	return o, nil
}

// Point is a value of everything that the likelihood depends on.
type Point struct {
	Fixed, Errors []float64
	// Effects holds each term's effects, level after level, on the scale of the parameters they add to.
	Effects [][]float64
}

// Likelihood returns the log-likelihood of the data, given the effects, and fills its
// gradient, which arrives as zeros. At an impossible point it returns NaN or −Inf.
type Likelihood func(at, gradient Point) float64

// Range is the values that a parameter can take.
type Range int

// The ranges.
const (
	Real        Range = iota
	Positive          // above 0
	Probability       // from 0 to 1
	Correlation       // from −1 to 1
)

func (r Range) limits() (lower, upper float64) {
	inf := math.Inf(1)
	return [...]float64{-inf, 0, 0, -1}[r], [...]float64{inf, inf, 1, 1}[r]
}

// Default is the prior of a parameter for which the user gives none.
type Default struct {
	Family string
	Args   []float64
}

// Unknown is one parameter of a Problem.
type Unknown struct {
	Name    string
	Range   Range
	Default Default
	// Start is where the chains begin, and Scale, if it is known, roughly a standard error.
	Start, Scale float64
	// Of names the fixed effect that this is a slope of, or the SD of an effect on.
	Of string
	// Nuisance keeps it out of the tables, and from being given another prior.
	Nuisance bool
}

// Term is a set of normal random effects, with a vector of them for each level.
type Term struct {
	// Group names the term, Effects the parameters that vary, and Levels the groups.
	Group           string
	Effects, Levels []string
	// SDs has one entry for each effect. Correlations is empty for uncorrelated effects,
	// and otherwise has the pairs (1, 0), (2, 0), (2, 1) and so on. Their default must be lkj.
	SDs, Correlations []Unknown
	// Start holds the effects to begin from, as in a Point, or is nil for zeros.
	Start []float64
}

// Derived is a quantity that is reported with the parameters, and has no prior of its own
// because the user stated none for it: see [Options.States].
type Derived struct {
	Name string
	Of   func(Point) float64
}

// Problem is a model to sample.
type Problem struct {
	Fixed, Errors []Unknown
	Terms         []Term
	Derived       []Derived
	// Likelihood is called once for each chain, so its result may own scratch space.
	Likelihood func() Likelihood
	// Maximised says that the starting values are a maximum-likelihood fit, and the
	// fixed effects' Scales its standard errors.
	Maximised bool
	// Notes are shown beneath the priors.
	Notes []string
	// Simulated marks the results as coming from simulated data.
	Simulated bool
}

// Check refuses priors that do not suit the problem, and more draws than it can have.
func (p Problem) Check(o Options) error {
	l, err := newLayout(p, o.Priors)
	if err == nil {
		_, err = o.withDefaults(l.size)
	}
	return err
}

// unknowns lists the parameters in the order in which they are sampled.
func (p *Problem) unknowns() (list []Unknown) {
	for _, t := range p.Terms {
		list = slices.Concat(list, t.SDs, t.Correlations)
	}
	return slices.Concat(list, p.Errors, p.Fixed)
}
