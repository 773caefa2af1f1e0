package population

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
	"github.com/littoral-go/littoral/pkg/population/internal/kernel"
)

// Options control a projection. The zero value is a good default.
type Options struct {
	// Samples is the number of replicates behind the limits: 1000 by default, from 100 to 20000.
	Samples int
	Seed    uint64
	// Years is how far to project, in the units of the census's times or else in steps. By default
	// it is 20 steps, and it is at most 1000.
	Years int
	// Cells fixes the grid, for the estimates and the replicates: a multiple of 100, up to 1600.
	// By default it is refined until the answers no longer change.
	Cells int
}

// Limits on the options. Every replicate's answers are kept, at up to 10 kB each.
const (
	fewestSamples, mostSamples = 100, 20000
	defaultSteps, mostSteps    = 20, 1000
)

func (o *Options) complete() error {
	switch o.Samples = cmp.Or(o.Samples, 1000); {
	case o.Samples < fewestSamples || o.Samples > mostSamples:
		return fmt.Errorf("the Samples (--samples) are %d: use from %d to %d", o.Samples, fewestSamples, mostSamples)
	case o.Cells < 0 || o.Cells > maxCells || o.Cells%(2*classes) != 0:
		return fmt.Errorf("the Cells (--cells) are %d: use a multiple of %d up to %d, or leave the choice to Littoral",
			o.Cells, 2*classes, maxCells)
	case o.Years < 0:
		return errors.New("the Years (--years) to project cannot be negative")
	}
	return nil
}

// projection is a population on its grids.
type projection struct {
	*population
	grids
	options Options
	steps   int
	// start is the number, or the density, from which it is projected, and startSizes their sizes.
	start      float64
	startSizes []float64
}

// Project builds an integral projection model from fitted rates.
func Project(ctx context.Context, rates Rates, o Options) (*Result, error) {
	p, err := newProjection(rates, o)
	if err != nil {
		return nil, err
	}
	s, err := newSampler(p.population)
	if err != nil {
		return nil, err
	}
	estimates := p.estimates()
	best, valid := p.solve(estimates, p.fine)
	if !valid {
		return nil, errors.New("the rates cannot be projected: look for one that has no value at some sizes")
	}
	centre := p.kernel(estimates, p.coarse, p.usualDensity())
	atCentre := centre.Solve()
	replicates, failed, err := replicate(ctx, s, p.options, []*population{p.population}, func(states []state) (outcome, bool) {
		own, valid := p.solve(states[0], p.coarse)
		for part := range partNames {
			own.departures = append(own.departures, atCentre.Effect(centre, mixedWith(centre, own.kernel, part)))
		}
		own.kernel = kernel.Kernel{} // which is too large to keep
		return own, valid
	})
	if err != nil {
		return nil, err
	}
	r := p.summarise(best, replicates, s.effective)
	r.Failed = failed
	if err := p.check(ctx, r, s, best); err != nil {
		return nil, err
	}
	r.Notes, r.Paragraph = p.notes(r, s), p.methods(r, s)
	return r, nil
}

func newProjection(rates Rates, o Options) (p *projection, err error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	p = &projection{options: o, steps: defaultSteps, start: 1}
	if p.population, err = newPopulation(rates); err != nil {
		return nil, err
	}
	if steps := math.Ceil(float64(o.Years)/p.step() - 0.5); steps > mostSteps {
		return nil, fmt.Errorf("the Years (--years) come to %.0f steps, and at most %d are projected", steps, mostSteps)
	} else if o.Years > 0 {
		p.steps = max(int(steps), 1)
	}
	switch p.startSizes = p.sizes; {
	case p.census != nil:
		last := p.census.Rows[len(p.census.Rows)-1].Census
		rows := p.census.Where(func(r census.Row) bool { return r.Census == last && !(p.census.RecruitsAhead && r.Recruit) })
		if p.start = float64(len(rows)); len(census.Sizes(rows)) > 0 {
			p.startSizes = census.Sizes(rows)
		}
	case p.Open:
		p.start = 0
	}
	if p.densities != nil {
		p.start = p.usualDensity()
	}
	p.grids, err = chooseGrids(o.Cells, p.population)
	return p, err
}

// step is the time from one census to the next.
func (p *population) step() float64 {
	if p.census == nil {
		return 1
	}
	return p.census.Step()
}

// outcome is all the answers for one state.
type outcome struct {
	kernel kernel.Kernel
	// answers follows answerNames.
	answers []float64
	// parameters and their elasticities follow population.parameters, and byRate has the
	// elasticities to survival and to recruitment.
	parameters, byParameter, byRate []float64
	// These have a value for each class of size.
	stable, value, bySurvival, byRecruitment []float64
	numbers                                  []float64
	// departures are the changes in λ, from its estimate, that each part of the kernel makes alone.
	departures []float64
}

// The names of the answers.
const (
	lambdaName    = "lambda"
	meanSizeName  = "meanSize"
	settledName   = "settledNumber"
	thresholdName = "alleeThreshold"
	capacityName  = "capacity"
)

func (p *population) answerNames() []string {
	names := []string{lambdaName, "R0", "generationTime", "lifeExpectancy", meanSizeName}
	if p.Open {
		return append(names, settledName)
	} else if p.densities != nil {
		return append(names, thresholdName, capacityName)
	}
	return names
}

// solve answers every question for one state, and says whether it could.
func (p *projection) solve(s state, g kernel.Grid) (o outcome, valid bool) {
	density := p.usualDensity()
	k := p.kernel(s, g, density)
	long := k.Solve()
	meanSize := math.NaN()
	if p.growth != nil {
		meanSize = floats.Dot(long.Stable, g.Midpoints())
	}
	o.kernel, o.answers = k, []float64{long.Lambda, long.R0, long.Generation, long.Life, meanSize}
	if p.Open {
		o.answers = append(o.answers, long.Settled)
	} else if p.densities != nil {
		r0 := func(density float64) float64 { return p.atDensity(k, s, g, density).R0() }
		threshold, capacity := kernel.Equilibria(r0, density, slices.Max(p.densities))
		o.answers = append(o.answers, threshold, capacity)
	}

	const change = 1e-5 // small beside any curvature, and large beside the tails that the kernel leaves out
	ofGrowth := p.growthEffect(s, g, k, long)
	for _, own := range p.parameters(s) {
		var effect float64
		if changed := own.scaled(1 + change); own.part == growthPart {
			effect = ofGrowth(changed)
		} else {
			effect = long.Effect(k, p.withPart(k, own.part, changed, g, density))
		}
		o.parameters, o.byParameter = append(o.parameters, own.value), append(o.byParameter, effect/change/long.Target())
	}
	bySurvival, byRecruitment := long.Elasticities(k)
	o.byRate = []float64{floats.Sum(bySurvival), floats.Sum(byRecruitment)}
	o.bySurvival, o.byRecruitment = inClasses(bySurvival), inClasses(byRecruitment)
	o.stable, o.value = inClasses(long.Stable), inClasses(long.Value)
	floats.Scale(float64(len(o.value))/float64(g.Cells)/floats.Dot(long.Value, k.Recruits), o.value)

	numbers := []float64{p.start}
	if p.growth != nil {
		numbers = floats.ScaleTo(make([]float64, g.Cells), p.start, g.Shares(p.startSizes))
	}
	for o.numbers = []float64{p.start}; len(o.numbers) <= p.steps; {
		numbers = p.atDensity(k, s, g, p.withinReach(floats.Sum(numbers))).Step(numbers)
		o.numbers = append(o.numbers, floats.Sum(numbers))
	}
	return o, !math.IsNaN(long.Target() + floats.Sum(long.Stable) + floats.Sum(o.byRate))
}

// growthEffect gives the change in λ from a small change in growth, which moves and stretches the
// distribution of next sizes. It is nil without a fit of growth.
func (p *projection) growthEffect(s state, g kernel.Grid, k kernel.Kernel, long kernel.Solution) func(changed state) float64 {
	if p.growth == nil {
		return nil
	}
	sizes, density := g.Midpoints(), p.usualDensity()
	byShift, byStretch := long.GrowthSlopes(k, p.growth.response(sizes))
	curve, sd := p.growth.moments(s.growth, sizes, density)
	return func(changed state) (effect float64) {
		moved, stretched := p.growth.moments(changed.growth, sizes, density)
		for i := range sizes {
			stretch := changed.scatter - 1
			if ratio := stretched[i] / sd[i]; !math.IsNaN(ratio) { // very heavy tails have no SD
				stretch += ratio - 1
			}
			effect += byShift[i]*(moved[i]-curve[i]-stretch*curve[i]) + byStretch[i]*stretch
		}
		return effect
	}
}

// withinReach keeps a projected density above 0, whose logarithm a formula may take.
func (p *projection) withinReach(density float64) float64 { return max(density, 1e-9*p.start) }

// summarise gives the answers their limits.
func (p *projection) summarise(best outcome, replicates []outcome, effective float64) *Result {
	w := newWidening(effective, len(replicates))
	limits := func(names []string, positive func(int) bool, of func(outcome) []float64) []model.Summary {
		if names == nil {
			names = make([]string, len(of(best)))
		}
		return w.sample(of(best), slice.Map(replicates, of), positive).all(names)
	}
	// The far tails of a distribution of sizes vary by orders of magnitude, and are not widened as ratios.
	bySize := func(of func(outcome) []float64) []model.Summary { return notBelowZero(limits(nil, never, of)) }
	names := slice.Map(p.parameters(p.estimates()), func(own parameter) string { return own.name })
	r := &Result{
		Open: p.Open, Step: p.step(), Cells: p.fine.Cells, Seed: p.options.Seed, EffectiveGroups: effective,
		Samples:    slice.Map(replicates, func(o outcome) []float64 { return slices.Concat(o.answers, o.parameters) }),
		Answers:    limits(p.answerNames(), isPositive(p.answerNames()), func(o outcome) []float64 { return o.answers }),
		Parameters: limits(names, never, func(o outcome) []float64 { return o.parameters }),
		Numbers:    limits(nil, always, func(o outcome) []float64 { return o.numbers }),
		Elasticities: slices.Concat(
			notBelowZero(limits([]string{"survival", "recruitment"}, never, func(o outcome) []float64 { return o.byRate })),
			limits(names, never, func(o outcome) []float64 { return o.byParameter })),
		Doubt: doubt(replicates), ChanceOfDecline: math.NaN(),
	}
	if !p.Open {
		r.ChanceOfDecline = r.sample().summarise(model.Scalar("", func(at model.Point) float64 { return 1 - at.Values[0] }))[0].Positive
		for i := range r.Elasticities[:2] {
			r.Elasticities[i].Upper = min(r.Elasticities[i].Upper, 1)
		}
	}
	if p.growth != nil {
		g := p.fine
		g.Cells = classes
		r.Sizes = Sizes{
			Edges: g.Edges(), Observed: g.Shares(p.sizes), Kernel: classKernel(p.kernel(p.estimates(), g, p.usualDensity())),
			Stable:                bySize(func(o outcome) []float64 { return o.stable }),
			Value:                 bySize(func(o outcome) []float64 { return o.value }),
			SurvivalElasticity:    bySize(func(o outcome) []float64 { return o.bySurvival }),
			RecruitmentElasticity: bySize(func(o outcome) []float64 { return o.byRecruitment }),
			Label:                 p.growth.record.Label(p.growth.size),
		}
	}
	r.TimeUnit, r.Simulated = p.timeUnit(), p.simulated()
	return r
}

// isPositive says which of a list of answers, and of any parameters after them, cannot be negative.
func isPositive(answers []string) func(int) bool {
	return func(i int) bool { return i < len(answers) && answers[i] != meanSizeName }
}

func notBelowZero(list []model.Summary) []model.Summary {
	for i := range list {
		list[i].Lower = max(list[i].Lower, 0)
	}
	return list
}

// doubt gives each part's share of the variance that the parts make one at a time.
func doubt(replicates []outcome) map[string]float64 {
	variances := make([]float64, len(partNames))
	for part := range variances {
		variances[part] = stat.Variance(slice.Map(replicates, func(o outcome) float64 { return o.departures[part] }), nil)
	}
	shares := map[string]float64{}
	for part, name := range partNames {
		shares[name] = variances[part] / floats.Sum(variances)
	}
	return shares
}

// classKernel lists, for one animal in each cell, the animals in each cell one step later, other than arrivals.
func classKernel(k kernel.Kernel) (columns [][]float64) {
	k.Arrivals = 0
	for i := range k.Survival {
		one := make([]float64, len(k.Survival))
		one[i] = 1
		columns = append(columns, k.Step(one))
	}
	return columns
}

func (p *population) timeUnit() string {
	switch {
	case p.census == nil:
		return ""
	case p.census.InYears:
		return "years"
	}
	return "units of " + p.census.Time
}

func (p *population) simulated() bool {
	return p.census != nil && p.census.Simulated || slices.ContainsFunc(p.fitted(), func(r *rate) bool { return r.record.Simulated })
}
