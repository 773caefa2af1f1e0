package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/bayes/internal/diagnose"
)

const (
	maxRhat = 1.01
	minESS  = 400
	// maxEffectRhat is looser, as among thousands of effects some pass 1.01 by chance.
	maxEffectRhat = 1.05
	// mostlyPrior is the PriorShare above which the prior outweighs the data.
	mostlyPrior = 0.5
	// conflict is how far apart the prior and the data may lie, in SDs of their difference.
	conflict = 3
)

var errNone = errors.New("this is not a Bayesian fit: make one with growth.FitBayes (--bayes)")

// weighPrior sets the posterior beside the prior, on the scale that makes the prior a
// standard normal. That serves for skewed, bounded and heavy-tailed priors alike.
func (p *Parameter) weighPrior() {
	var scores []float64
	for i := 0; i < len(p.draws); i += 1 + len(p.draws)/2000 {
		scores = append(scores, distuv.UnitNormal.Quantile(min(max(p.prior.CDF(p.draws[i]), 1e-15), 1-1e-15)))
	}
	p.shift, p.PriorShare = stat.MeanVariance(scores, nil)
}

// conflicts reports that the data lie where the prior did not expect them. Were both
// normal, their distance in SDs would be shift/√(1 − PriorShare). A value near the 0 of a
// prior that is highest there is no surprise, however far out it is on that scale, but
// one pressed against a limit that the user set is.
func (p *Parameter) conflicts() bool {
	distance := math.Abs(p.shift) / math.Sqrt(max(1-p.PriorShare, 0.25))
	if p.prior.Family == "uniform" {
		return distance > 2 && (p.Mean-p.prior.Lower < 1.3*p.SD && p.prior.Lower != 0 || p.prior.Upper-p.Mean < 1.3*p.SD)
	}
	return distance > conflict && p.prior.Density(p.Median) < p.prior.Density(p.prior.Quantile(0.5))
}

// overrules reports a prior that keeps a fixed effect far from its likelihood estimate, at
// a cost to the fit. A prior in the wrong units can lie where the likelihood is poor but
// level, so that the data exert no pull that conflicts would see.
func (p *Posterior) overrules(own Parameter, u Unknown) bool {
	l, margin := p.layout, conflict*u.Scale
	if apart := u.Start+margin < own.prior.Quantile(0.001) || u.Start-margin > own.prior.Quantile(0.999); !l.Maximised || !apart || math.Abs(own.Median-u.Start) < margin {
		return false
	}
	best, f, spare := make([]float64, l.size), l.likelihood(), make([]float64, l.size)
	for i, u := range l.unknowns() {
		best[i] = u.Start
	}
	for k, t := range l.Terms {
		copy(best[l.terms[k].Effects:], t.Start)
	}
	const some = 50
	loss := f(best, spare)
	for i := range some {
		loss -= f(p.values[i*p.Len()/some*l.size:][:l.size], spare) / some
	}
	// Draws lose up to a half for each unknown, whatever the prior.
	return loss > (conflict*conflict+float64(l.size))/2
}

// underflows reports a derived quantity that has too few distinct values to check. What it follows from is checked.
func (p *Parameter) underflows() bool { return p.Prior == "" && math.IsNaN(p.Rhat+p.TailESS) }

// Err is nil if the run converged, and otherwise says why not and what to try.
func (p *Posterior) Err() error {
	switch {
	case p == nil:
		return errNone
	case p.Converged:
		return nil
	}
	return errors.New(strings.Join(p.failures(), " "))
}

func (p *Posterior) check() {
	p.Warnings = p.failures()
	p.Converged = p.Warnings == nil
	for i, own := range p.Parameters {
		switch {
		case own.Prior == "":
		case i < len(p.layout.Fixed) && p.overrules(own, p.layout.Fixed[i]):
			u := p.layout.Fixed[i]
			p.Warnings = append(p.Warnings, fmt.Sprintf("The prior and the data conflict over %s: %s puts it between %.3g and %.3g, and the data alone at %.4g (SE %.2g). Check the prior's units and source, or widen it.",
				own.Name, own.Prior, own.prior.Quantile(0.025), own.prior.Quantile(0.975), u.Start, u.Scale))
		case !p.Converged:
		case own.conflicts():
			p.Warnings = append(p.Warnings, fmt.Sprintf("The prior and the data conflict over %s: %s puts it between %.3g and %.3g, and the data pull it to %.4g. Check the prior's units and source, or widen it.",
				own.Name, own.Prior, own.prior.Quantile(0.025), own.prior.Quantile(0.975), own.Median))
		case own.PriorShare > mostlyPrior:
			p.Warnings = append(p.Warnings, fmt.Sprintf("The posterior of %s is mostly its prior, %s: these data add little to it. Report it as an assumption, and see whether another prior changes your conclusions.", own.Name, own.Prior))
		}
	}
}

func (p *Posterior) failures() (list []string) {
	var apart, few []string
	for _, own := range p.Parameters {
		if own.underflows() {
			continue
		}
		if !(own.Rhat <= maxRhat) {
			apart = append(apart, fmt.Sprintf("%s (%.3f)", own.Name, own.Rhat))
		}
		if least := min(own.ESS, own.TailESS); !(least >= minESS) {
			few = append(few, fmt.Sprintf("%s (%.0f)", own.Name, math.Floor(least)))
		}
	}
	loosely := func(name string, at int) {
		if rhat := diagnose.SplitRhat(p.column(at), p.Chains); !(rhat <= maxEffectRhat) {
			apart = append(apart, fmt.Sprintf("%s (%.3f)", name, rhat))
		}
	}
	p.layout.eachEffect(loosely)
	for at, u := range p.layout.unknowns() {
		if u.Nuisance {
			loosely(u.Name, at)
		}
	}
	if p.Divergences > 0 {
		list = append(list, fmt.Sprintf("In %d of %d draws the sampler lost its way (divergences), so it may have missed some plausible values. "+
			"Give a prior to what the data cannot fix (often Linf without old animals, or an SD between few groups), put Linf and K on the log scale (Log, --log), or let fewer parameters vary between groups.", p.Divergences, p.Len()))
	}
	if apart != nil {
		list = append(list, fmt.Sprintf("The chains do not agree: R-hat is above %v for %s. Take more Draws (--draws). "+
			"If that does not help, different curves fit about equally well: choose between them with a prior, or simplify the model.", maxRhat, firstFew(apart)))
	}
	if few != nil {
		list = append(list, fmt.Sprintf("The draws are too few to trust the intervals: %d effective draws are needed, and there are fewer for %s. Take more Draws (--draws).", minESS, firstFew(few)))
	}
	if list != nil && (p.Steps > 200*float64(p.Thin) || p.Thin == efforts[len(efforts)-1].thin) {
		list = append(list, "Some parameters trade off so closely that the sampler crawls: drop one, hold it (Hold, --hold), or give it a narrow prior.")
	}
	return list
}

func firstFew(list []string) string {
	if len(list) > 5 {
		list = append(slices.Clone(list[:4]), fmt.Sprintf("and %d more", len(list)-4))
	}
	return strings.Join(list, ", ")
}
