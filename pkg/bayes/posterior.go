package bayes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes/internal/diagnose"
	"github.com/littoral-go/littoral/pkg/bayes/internal/nuts"
	"github.com/littoral-go/littoral/pkg/bayes/internal/prior"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Posterior is the draws of a Bayesian fit, with their summaries and checks.
type Posterior struct {
	// Parameters are the fixed effects, then the SDs and correlations, then the parameters of the errors.
	Parameters []Parameter
	// Converged says that no trajectory diverged, and that every parameter has an R-hat of
	// at most 1.01 and at least 400 effective draws, in the bulk and in the tails.
	Converged bool
	// Warnings say why not, and where the priors matter.
	Warnings []string
	// Each chain made Warmup draws that were discarded, and then kept one in every Thin until it had Draws.
	Chains, Draws, Warmup, Thin int
	Seed                        uint64
	// Divergences counts the draws whose trajectory diverged, and Truncated those whose
	// trajectory was cut short at 1023 steps. Steps is the mean number of steps for each draw.
	Divergences, Truncated int
	Steps                  float64

	layout    *layout
	values    []float64 // draw after draw, chain after chain
	divergent []bool
}

// Summary describes the draws of one quantity.
type Summary struct {
	Name             string
	Mean, SD, Median float64
	// Lower and Upper are the central 95% credible interval.
	Lower, Upper float64
	// Positive is the probability that the quantity is above zero.
	Positive float64
	// Rhat is the rank-normalised split R-hat; ESS and TailESS are the effective numbers of
	// draws for the bulk and for the 5% and 95% quantiles.
	Rhat, ESS, TailESS float64
}

// Parameter is the posterior of one parameter, and its prior.
type Parameter struct {
	Summary
	// Prior is as it would be typed. It is empty for a quantity that follows from others.
	Prior        string
	DefaultPrior bool
	// PriorShare is the posterior's variance over the prior's, on the scale that makes the
	// prior a standard normal: near 0 where the data decide, and near 1 where they say nothing.
	PriorShare float64

	draws []float64
	prior prior.Prior
	shift float64 // the posterior mean on that scale
}

// Len is the number of draws in all chains.
func (p *Posterior) Len() int { return p.Chains * p.Draws }

func (r *run) summarise(history []nuts.Transition) *Posterior {
	p := &Posterior{Chains: r.Chains, Draws: r.Draws, Warmup: r.warm * warmup, Thin: r.thin, layout: r.layout, values: r.values}
	for _, t := range history {
		p.Steps, p.divergent = p.Steps+float64(t.Steps)/float64(len(history)), append(p.divergent, t.Divergent)
		if t.Divergent {
			p.Divergences++
		}
		if t.Truncated {
			p.Truncated++
		}
	}
	for draw := range slices.Chunk(r.values, r.size) {
		r.correlate(draw)
	}
	priors := r.sampled()
	for _, t := range r.terms { // every correlation has the prior of the first, which is partial on nothing
		t.EachPair(func(at, _, _ int) { priors[at] = priors[t.Spread+t.Size] })
	}
	var list []Parameter
	for i, u := range r.unknowns() {
		if u.Nuisance {
			continue
		}
		own := Parameter{Prior: priors[i].String(), DefaultPrior: r.priors[i].line == "", draws: p.column(i), prior: priors[i]}
		own.Summary = p.Summarise(u.Name, own.draws)
		own.weighPrior()
		list = append(list, own)
	}
	first := len(list) - len(r.Fixed)
	p.Parameters = slices.Concat(list[first:], list[:first])
	for _, d := range r.Derived {
		draws := make([]float64, p.Len())
		for i := range draws {
			draws[i] = d.Of(p.Point(i))
		}
		p.Parameters = append(p.Parameters, Parameter{Summary: p.Summarise(d.Name, draws), PriorShare: math.NaN(), draws: draws})
	}
	p.check()
	return p
}

func (p *Posterior) column(at int) []float64 {
	out := make([]float64, p.Len())
	for i := range out {
		out[i] = p.values[i*p.layout.size+at]
	}
	return out
}

func unknown(name string) Summary {
	nan := math.NaN()
	return Summary{name, nan, nan, nan, nan, nan, nan, nan, nan, nan}
}

// Summarise describes any quantity, given its value at each draw. The result is all NaN
// unless there are Len values, none of them NaN.
func (p *Posterior) Summarise(name string, draws []float64) Summary {
	if p == nil || len(draws) != p.Len() || slices.ContainsFunc(draws, math.IsNaN) {
		return unknown(name)
	}
	sorted, checks := slices.Sorted(slices.Values(draws)), diagnose.Check(draws, p.Chains)
	mean, sd := stat.MeanStdDev(draws, nil)
	notAbove, _ := slices.BinarySearch(sorted, math.SmallestNonzeroFloat64)
	return Summary{
		name, mean, sd, resample.Quantile(sorted, 0.5), resample.Quantile(sorted, 0.025), resample.Quantile(sorted, 0.975),
		1 - float64(notAbove)/float64(len(draws)), checks.Rhat, checks.Bulk, checks.Tail,
	}
}

// Parameter finds a parameter by name. One that the model lacks is all NaN.
func (p *Posterior) Parameter(name string) Parameter {
	if p != nil {
		if i := slices.IndexFunc(p.Parameters, func(own Parameter) bool { return own.Name == name }); i >= 0 {
			return p.Parameters[i]
		}
	}
	return Parameter{Summary: unknown(name), PriorShare: math.NaN()}
}

// PriorDensity is the density of the parameter's prior, or NaN if it has none.
func (p Parameter) PriorDensity(x float64) float64 {
	if p.prior.Kernel == nil {
		return math.NaN()
	}
	return p.prior.Density(x)
}

// Names lists the Parameters' names.
func (p *Posterior) Names() []string {
	return slice.Map(p.Parameters, func(own Parameter) string { return own.Name })
}

// eachEffect visits the name and position of each random effect. Names are like
// b.K[Elba] or, with several terms, b.K|haul[17].
func (l *layout) eachEffect(visit func(name string, at int)) {
	for k, t := range l.Terms {
		for j, effect := range t.Effects {
			if len(l.Terms) > 1 {
				effect += "|" + t.Group
			}
			for g, level := range t.Levels {
				visit("b."+effect+"["+level+"]", l.terms[k].Effects+g*len(t.Effects)+j)
			}
		}
	}
}

// Values gives the draws, chain after chain, of a parameter, or of a group's departure
// from one, named like b.K[Elba].
func (p *Posterior) Values(name string) (draws []float64, err error) {
	if p == nil {
		return nil, errNone
	}
	if own := p.Parameter(name); own.draws != nil {
		return slices.Clone(own.draws), nil
	}
	names := p.Names()
	p.layout.eachEffect(func(effect string, at int) {
		if effect == name {
			draws = p.column(at)
		} else if len(names) == len(p.Parameters) {
			names = append(names, "and effects such as "+effect)
		}
	})
	if draws == nil {
		return nil, fmt.Errorf("the posterior has no %q: the names are %s", name, strings.Join(names, ", "))
	}
	return draws, nil
}

// Divergent says, for each draw, whether its trajectory diverged.
func (p *Posterior) Divergent() []bool { return slices.Clone(p.divergent) }

// Point is a draw, from 0 to Len()-1. It is a view, not to be changed.
func (p *Posterior) Point(draw int) (at Point) {
	p.layout.view(&at, p.values[draw*p.layout.size:])
	return at
}

// NewEffects draws the effects of a level of a term that is not in the data, with the SDs
// and correlations of a draw.
func (p *Posterior) NewEffects(draw, term int, rng *rand.Rand) []float64 {
	return p.layout.newEffects(p.values[draw*p.layout.size:], term, rng)
}

func (l *layout) newEffects(values []float64, term int, rng *rand.Rand) []float64 {
	t := l.terms[term]
	q := t.Size
	factor, z, out := make([]float64, q*q), make([]float64, q), make([]float64, q)
	t.EachPair(func(at, i, j int) { factor[i*q+j] = values[at] })
	for i := range q { // Cholesky's factor of the correlations, a row at a time
		rest := 1.0
		for j := range i {
			for k := range j {
				factor[i*q+j] -= factor[i*q+k] * factor[j*q+k]
			}
			factor[i*q+j] /= factor[j*q+j]
			rest, out[i] = rest-factor[i*q+j]*factor[i*q+j], out[i]+factor[i*q+j]*z[j]
		}
		factor[i*q+i], z[i] = math.Sqrt(max(rest, 1e-16)), rng.NormFloat64()
		out[i] = values[t.Spread+i] * (out[i] + factor[i*q+i]*z[i])
	}
	return out
}

// PriorPoint draws a point from the priors alone.
func (p *Posterior) PriorPoint(rng *rand.Rand) (at Point) {
	l := p.layout
	values := make([]float64, l.size)
	for i, own := range l.sampled() {
		values[i] = own.Quantile(rng.Float64())
	}
	l.correlate(values)
	for k, t := range l.terms {
		for level := range t.Levels {
			copy(values[t.Effects+level*t.Size:], l.newEffects(values, k, rng))
		}
	}
	l.view(&at, values)
	return at
}
