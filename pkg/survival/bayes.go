package survival

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// Posterior is a Bayesian fit of the curve.
type Posterior struct {
	// Data holds the model and the rows, with their fit by maximum likelihood.
	Data *Result
	// Fit has the draws of every coefficient, on the scale of the link, with their
	// priors and checks. It gives derived quantities, contrasts and LOO.
	Fit *sampledFit
	// Parameters are smax, Vopt, b0 and b1 of the typical curve, on the scale of
	// survival. There are none if the curve was sampled as a polynomial, for want of a peak.
	Parameters bayes.Summaries
	// Band is the typical curve's posterior mean, with 95% credible limits.
	Band     model.Band
	Warnings []string

	sampled jointFit
}

// FitBayes samples the posterior of a binomial model, or of an OLS one, with any
// covariates and random terms. Overdispersion is decided as [Fit] decides it.
//
// Priors go by the names of the coefficients. Under a link, "smax ~ normal(0.7, 0.1)"
// is still about survival, and is carried to the link's scale; "logit.smax ~ ..." and
// "logit.b0 ~ ..." are on that scale already.
//
// Draws that fail their checks give a Posterior whose Err says so.
func FitBayes(ctx context.Context, df dataframe.DataFrame, model Model, options bayes.Options) (*Posterior, error) {
	if model.monotone() != nil || model.Elapsed != "" {
		return nil, errors.New("a Bayesian survival fit is of the hump, over equal times, since the other curves can meet a survival of 1, " +
			"where the sampler cannot go: leave out --bayes, and use the bootstrap for their limits")
	}
	if model.Method == "" {
		model.Method = OLS
	}
	d, err := load(df, model)
	if err != nil {
		return nil, err
	}
	m := d.model
	if !m.Method.hasLikelihood() || m.Degree > 3 {
		return nil, errors.New("a Bayesian fit needs a likelihood, and a degree of at most 3: choose the method binomial for counts, or ols for proportions")
	}
	p := &Posterior{Data: d.blank(&d.sample, m, m.Method.Name())}
	if options.Priors, p.Warnings, err = m.priorsOnLink(options.Priors); err != nil {
		return nil, err
	} else if err := errors.Join(options.Check(), d.check(m)); err != nil {
		return nil, err
	}
	p.Warnings = slices.Concat(p.Data.Warnings, p.Warnings) // those of the data, before any of the fit
	f, err := p.Data.fitJointly(ctx)
	if err != nil {
		return nil, err
	}
	findings := p.Data.runChecks(ctx).Recorded.Findings
	for i := range findings {
		findings[i].Text += " These figures are without the priors."
	}
	p.Data.listWarnings()
	p.Warnings = slices.Concat(p.Data.Warnings[:len(findings)], p.Warnings)
	// The paper's form is sampled if the data have a peak, or the priors are about it.
	asked := len(options.Priors) > 0 && !strings.Contains(strings.Join(options.Priors, ""), "beta")
	hump := m.Degree > 1 && (asked || p.Data.HasPeak && len(options.Priors) == 0)
	if hump {
		err = p.sampleHump(ctx, f.layout, options)
	}
	if err == nil && (!hump || p.Err() != nil && !asked && !p.Data.Joint.Hump.Evident()) {
		if m.canPeak() {
			p.Warnings = append(p.Warnings, "The curve was sampled as a polynomial, which needs no peak, so smax, Vopt, b0 and b1 are not given.")
		}
		err = p.sample(ctx, f.layout, f.general(), options)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Posterior) sample(ctx context.Context, l layout, f form, options bayes.Options) (err error) {
	if p.sampled, err = l.fitIn(ctx, f, fitted.Options{Sampling: &options}); p.sampled.fit == nil {
		return err
	}
	if p.Fit = asSampledFit(p.sampled.fit); err != nil {
		return nil // p.Err has it
	}
	if p.sampled.typical, err = p.sampled.curveAt(""); err != nil {
		return err
	}
	p.Band, err = p.sampled.fit.Band(model.BandOptions{Scope: model.Typical})
	return err
}

func (p *Posterior) sampleHump(ctx context.Context, l layout, options bayes.Options) (err error) {
	start, found := peakOf(p.Data.Curve)
	if !found {
		start = Parameters{Smax: l.link().of(l.mean), Vopt: l.centre, B0: 0.1 / (l.half * l.half)}
	}
	// A peak far from the densities is no peak of these data. With covariates, Vopt is
	// its value where they are 0, which may be anywhere.
	var notes []string
	if !options.States("Vopt") && !slices.ContainsFunc(l.Fixed, func(line string) bool { return strings.Contains(line, "Vopt") }) {
		options.Priors = append(slices.Clip(options.Priors), fmt.Sprintf("Vopt ~ normal(%.3g, %.3g)", floats.Min(p.Data.Density)+l.half, l.half))
		notes = []string{"The prior of Vopt was given for you, from the range of the densities."}
	}
	if err := p.sample(ctx, l, l.humpForm(start), options); err != nil || p.Err() != nil {
		return err
	}
	// Empty brackets ask for a parameter at the mean covariates.
	height, slope := "smax[]", "1"
	switch l.Link {
	case "logit":
		height, slope = "1/(1 + exp(-smax[]))", "1/(2 + exp(smax[]) + exp(-smax[]))"
	case "cloglog":
		height, slope = "1 - exp(-exp(smax[]))", "exp(smax[] - exp(smax[]))"
	}
	if p.Parameters, err = p.sampled.fit.Derive([]string{"smax = " + height, "Vopt = Vopt[]", "b0 = b0[]*" + slope, "b1 = b1[]"}[:l.Degree+1]...); err != nil {
		return err
	}
	p.Parameters.Title, p.Parameters.Notes = "The typical curve", append(p.Parameters.Notes, notes...)
	if j := p.Data.Joint; j == nil || !j.Hump.Evident() {
		p.Warnings = append(p.Warnings, "The data alone do not clearly show a hump, and these parameters take one for granted.")
	}
	return nil
}

var normalPrior = regexp.MustCompile(`^\s*normal\(([^,]*),([^,]*)\)\s*$`)

// priorsOnLink gives the engine, whose smax and b0 are on the scale of the link,
// priors that say which scale they mean.
func (m Model) priorsOnLink(lines []string) (priors, notes []string, err error) {
	if m.onLink() == "" {
		return lines, nil, nil
	}
	for line := range strings.SplitSeq(strings.Join(lines, ";"), ";") {
		name, distribution, _ := strings.Cut(line, "~")
		switch name = strings.TrimSpace(name); name {
		case "":
			if strings.TrimSpace(line) == "" {
				continue
			}
		case m.Link + ".smax", m.Link + ".b0":
			line = strings.TrimPrefix(name, m.Link+".") + " ~" + distribution
		case "smax", "b0":
			mean, sd := math.NaN(), math.NaN()
			if parts := normalPrior.FindStringSubmatch(distribution); parts != nil && name == "smax" {
				mean, _ = strconv.ParseFloat(strings.TrimSpace(parts[1]), 64) // 0 if it is no number, and refused
				sd, _ = strconv.ParseFloat(strings.TrimSpace(parts[2]), 64)
			}
			if !(mean > 0 && mean < 1 && sd > 0) {
				return nil, nil, fmt.Errorf("the prior %q cannot be carried to the %s scale, where the curve is sampled: give one for %[2]s.%s, or write smax ~ normal(MEAN, SD) with a mean between 0 and 1",
					strings.TrimSpace(line), m.Link, name)
			}
			slope, _ := m.link().slopes(m.link().of(mean))
			carried := fmt.Sprintf("normal(%.4g, %.4g)", m.link().of(mean), sd/slope)
			line, notes = "smax ~ "+carried, append(notes, fmt.Sprintf("The prior %s was carried to the %s scale as %s.", strings.TrimSpace(line), m.Link, carried))
		}
		priors = append(priors, line)
	}
	return priors, notes, nil
}

// Err is nil if the draws passed their checks.
func (p *Posterior) Err() error {
	if p == nil || p.Data == nil {
		return errors.New("there is no Bayesian survival fit")
	}
	return p.Fit.Err()
}

// Summarise gives each number of a quantity its posterior mean, SD and credible limits.
func (p *Posterior) Summarise(q model.Quantity, level float64) []model.Summary {
	if p.Err() != nil {
		return slice.Map(q.Names, uncertainty.Unknown)
	}
	return p.sampled.Summarise(q, level)
}

// Draw takes one of the draws. It is empty if there are none.
func (p *Posterior) Draw(rng *rand.Rand) model.Point {
	if p.Err() != nil {
		return model.Point{}
	}
	return p.sampled.Draw(rng)
}

// SurvivalAt is the typical curve at density v for one draw, as [Result.SurvivalAt] is.
func (p *Posterior) SurvivalAt(at model.Point, v float64) float64 {
	if p.Err() != nil || p.sampled.typical == nil || len(at.Values) == 0 {
		return math.NaN()
	}
	return p.sampled.link().inverse(p.sampled.typical(at).At(v))
}
