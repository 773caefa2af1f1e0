package population

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
	"github.com/littoral-go/littoral/pkg/resample"
)

// pool is a set of units, such as quadrats, from which a replicate draws as many again. Every fit
// that has rows in them gets the same draw, which keeps the correlations between the rates.
type pool struct {
	// unit names one, like "quadrat".
	unit    string
	grouped bool
	index   map[string]int
	// rows counts those of each unit, in all its tables together.
	rows []float64
}

// members lists, for each unit of a pool, the rows of one table that belong to it.
type members struct {
	pool *pool
	rows map[int][]int
}

func newPool(unit string, grouped bool) *pool {
	return &pool{unit: unit, grouped: grouped, index: map[string]int{}}
}

// join adds a table whose rows have the given labels.
func (p *pool) join(labels []string) members {
	m := members{p, map[int][]int{}}
	// Units are numbered in order of their labels, so that sorting a sheet does not change the draws.
	for _, label := range slices.Sorted(slices.Values(labels)) {
		if _, known := p.index[label]; !known {
			p.index[label], p.rows = len(p.rows), append(p.rows, 0)
		}
	}
	for row, label := range labels {
		unit := p.index[label]
		m.rows[unit] = append(m.rows[unit], row)
		p.rows[unit]++
	}
	return m
}

// effective is Kish's number of equal units that would hold as much information.
func (p *pool) effective() float64 {
	var sum, squares float64
	for _, n := range p.rows {
		sum, squares = sum+n, squares+n*n
	}
	return sum * sum / squares
}

// sampler makes replicates of one or two populations. A fit or a census that two of them share is
// replicated once, so that a comparison knows their errors to be the same.
type sampler struct {
	pools    []*pool
	censuses map[*fittedCensus]members
	fits     []replicator
	// effective is the fewest effective units behind any rate.
	effective float64
	// how completes "The limits come from 1000 replicates: ".
	how []string
}

// replicator draws readings of one fit, given the units drawn from each pool.
type replicator struct {
	source model.Uncertainty
	draw   func(ctx context.Context, rng *rand.Rand, drawn map[*pool][]int) (reading, error)
}

func newSampler(populations ...*population) (*sampler, error) {
	s := &sampler{censuses: map[*fittedCensus]members{}, effective: math.Inf(1)}
	first := 0 // counts the pools of the first population
	for i, p := range populations {
		if err := s.add(p); err != nil {
			return nil, err
		} else if i == 0 {
			first = len(s.pools)
		}
	}
	var how []string
	for i, own := range s.pools {
		if len(own.rows) < 2 {
			return nil, fmt.Errorf("there is only one %s, so nothing shows how they differ: "+
				"leave Group (--group) empty, to resample animals", own.unit)
		}
		s.effective = min(s.effective, own.effective())
		if own.grouped {
			how = append(how, fmt.Sprintf("the %d levels of %s were resampled whole", len(own.rows), own.unit))
		} else {
			how = append(how, fmt.Sprintf("the %d %s were resampled", len(own.rows), own.unit))
		}
		if i >= first {
			how[i] = "for the second, " + how[i]
		}
	}
	s.how = append(how, s.how...)
	return s, nil
}

func (s *sampler) add(p *population) error {
	groups, ofSheet := newPool(p.Group, true), []string(nil)
	if c := p.census; c != nil {
		own, labels, err := p.censusUnits()
		if err != nil {
			return err
		}
		if _, seen := s.censuses[c]; !seen {
			s.censuses[c] = own.join(slice.Map(c.Rows, func(r census.Row) string { return labels[r.At] }))
			s.pools = append(s.pools, own)
		}
		groups, ofSheet = s.censuses[c].pool, labels
	}
	for _, r := range p.fitted() {
		if slices.ContainsFunc(s.fits, func(own replicator) bool { return own.source == r.source }) {
			continue
		}
		own := replicator{source: r.source}
		switch {
		case r.fit == nil || r.fit.Bayesian():
			own.draw = s.byDraws(r)
		case len(r.fit.Spec.Terms) > 0 || r.fit.Spec.Serial || r.fit.Spec.Reading != nil && !r.hasColumn(p.Group):
			own.draw = s.byOwnScheme(r, p.Group)
		case p.ofCensus(r):
			own.draw = s.byUnits(r, groups, slice.Pick(ofSheet, r.fit.Estimate.Data.Rows))
		default:
			units, labels, err := fitUnits(r, groups)
			if err != nil {
				return err
			}
			own.draw = s.byUnits(r, units, labels)
		}
		s.fits = append(s.fits, own)
	}
	unused := !slices.Contains(s.pools, groups) && !slices.ContainsFunc(p.fitted(), func(r *rate) bool { return r.hasColumn(p.Group) })
	if p.Group != "" && unused {
		return fmt.Errorf("the Group, %q, is a column of none of the fits' data", p.Group)
	}
	return nil
}

// censusUnits labels each row of the sheet with its group, or else its animal, or else itself.
func (p *population) censusUnits() (*pool, []string, error) {
	c := p.census
	if p.Group != "" {
		labels, err := census.Labels(c.Source, p.Group)
		return newPool(p.Group, true), labels, err
	}
	labels, unit := make([]string, c.Source.Nrow()), "animals"
	for _, r := range c.Rows {
		if labels[r.At] = r.Animal; c.ID == "" {
			labels[r.At], unit = strconv.Itoa(r.At), "rows"
		}
	}
	return newPool(unit, false), labels, nil
}

func (r *rate) hasColumn(name string) bool {
	if r.fit == nil || name == "" {
		return false
	}
	_, err := frame.Resolve(r.fit.Frame, name)
	return err == nil
}

// fitUnits labels the rows of a fit with their groups if its data have that column, and else with themselves.
func fitUnits(r *rate, groups *pool) (*pool, []string, error) {
	rows := r.fit.Estimate.Data.Rows
	if !groups.grouped || !r.hasColumn(groups.unit) {
		return newPool("rows of "+r.name, false), slice.Map(rows, strconv.Itoa), nil
	}
	labels, err := census.Labels(r.fit.Frame, groups.unit)
	return groups, slice.Pick(labels, rows), err
}

// byUnits refits a rate to the rows of the units that were drawn.
func (s *sampler) byUnits(r *rate, units *pool, labels []string) func(context.Context, *rand.Rand, map[*pool][]int) (reading, error) {
	if !slices.Contains(s.pools, units) {
		s.pools = append(s.pools, units)
	}
	m := units.join(labels)
	return func(ctx context.Context, _ *rand.Rand, drawn map[*pool][]int) (reading, error) {
		rows := m.of(drawn)
		if len(rows) <= len(r.parameters) {
			return reading{}, growth.ErrTooFewRows
		}
		slices.Sort(rows) // which keeps the rows of a Group together
		return refit(ctx, r.fit, fitted.Rows{Data: r.fit.Estimate.Data.Take(rows)})
	}
}

func (m members) of(drawn map[*pool][]int) (rows []int) {
	for _, unit := range drawn[m.pool] {
		rows = append(rows, m.rows[unit]...)
	}
	return rows
}

func refit(ctx context.Context, f *fitted.Fit, d model.Data) (reading, error) {
	again, err := f.Refit(ctx, d)
	if err != nil {
		return reading{}, err
	}
	return readEstimate(fitted.Of(again).Estimate), nil
}

// byOwnScheme serves a fit whose rows depend on each other, and which alone knows how to keep that:
// it resamples the groups if they are in its model, or else whole animals, or else simulates.
func (s *sampler) byOwnScheme(r *rate, group string) func(context.Context, *rand.Rand, map[*pool][]int) (reading, error) {
	var scheme fitted.Scheme
	for _, o := range []model.BootstrapOptions{{By: group, Rows: true}, {Rows: true}, {}} { // every fit can do the last
		var err error
		if scheme, err = r.fit.Scheme(o); err == nil {
			break
		}
	}
	s.effective = min(s.effective, float64(r.fit.Estimate.FewestLevels()))
	s.how = append(s.how, fmt.Sprintf("%s was refitted to samples %s", r.name, scheme.How))
	return func(ctx context.Context, rng *rand.Rand, _ map[*pool][]int) (reading, error) {
		return refit(ctx, r.fit, scheme.Draw(rng))
	}
}

// byDraws takes a posterior's draws, or those of a curve of density.
func (s *sampler) byDraws(r *rate) func(context.Context, *rand.Rand, map[*pool][]int) (reading, error) {
	from := "its posterior"
	if !r.sampled {
		from = "the normal distribution of its estimates"
	}
	s.how = append(s.how, r.name+" was drawn from "+from)
	return func(_ context.Context, rng *rand.Rand, _ map[*pool][]int) (reading, error) {
		if r.fit == nil {
			return reading{beta: r.source.Draw(rng).Values}, nil
		}
		beta, errors := r.fit.Draws.At(rng.IntN(r.fit.Draws.Len()))
		return reading{beta, r.fit.Estimate, errors}, nil
	}
}

// describe says how the replicates were made.
func (s *sampler) describe() string { return words.And(s.how) }

// replicate gives an answer for each replicate of the populations' states. It leaves out, and
// counts, those in which a rate could not be fitted or the answer is not valid.
func replicate[Answer any](ctx context.Context, s *sampler, o Options, populations []*population,
	answer func(states []state) (Answer, bool),
) (answers []Answer, failed int, err error) {
	estimates := slice.Map(populations, (*population).estimates)
	all, err := resample.Map(ctx, o.Samples, o.Seed, func(_ int, rng *rand.Rand) *Answer {
		drawn := map[*pool][]int{}
		for _, own := range s.pools {
			drawn[own] = slice.Map(own.rows, func(float64) int { return rng.IntN(len(own.rows)) })
		}
		readings := map[model.Uncertainty]reading{}
		for _, own := range s.fits {
			var err error
			if readings[own.source], err = own.draw(ctx, rng, drawn); err != nil {
				return nil
			}
		}
		var states []state
		for i, p := range populations {
			var rows []census.Row
			if p.census != nil {
				rows = slice.Pick(p.census.Rows, s.censuses[p.census].of(drawn))
			}
			states = append(states, p.newState(func(r *rate) reading { return readings[r.source] }, rows, &estimates[i]))
		}
		if own, valid := answer(states); valid {
			return &own
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	for _, own := range all {
		if own != nil {
			answers = append(answers, *own)
		}
	}
	if failed = o.Samples - len(answers); 2*failed > o.Samples {
		return nil, failed, uncertainty.TooManyFailures(failed, o.Samples)
	}
	return answers, failed, nil
}

// widening makes up for resampling few units, whose replicates scatter too little and whose
// scatter is itself uncertain. Each replicate's departure from the estimate is multiplied by a factor
// that turns a normal variable into Student's t, on one degree of freedom fewer than the effective
// units. The limits at every level, and the chance that λ is below 1, then agree with each other.
type widening struct {
	// bias is the part of the factor that is the same for all, and makes the variance unbiased.
	bias    float64
	factors []float64
}

func newWidening(effective float64, replicates int) widening {
	const manyUnits = 1e5
	if effective > manyUnits {
		return widening{1, slices.Repeat([]float64{1}, replicates)}
	}
	df := max(effective-1, 1)
	w := widening{bias: math.Sqrt((df + 1) / df)}
	for i := range replicates { // the replicates are in random order, so the factors need not be
		variance := distuv.ChiSquared{K: df}.Quantile((float64(i)+0.5)/float64(replicates)) / df
		w.factors = append(w.factors, w.bias/math.Sqrt(variance))
	}
	return w
}

// sample is the replicates of some numbers, as they came and as widened.
type sample struct {
	raw, wide uncertainty.Draws
	bias      float64
}

// sample widens replicates: on the log scale, for the numbers that cannot be negative.
func (w widening) sample(estimates []float64, replicates [][]float64, positive func(i int) bool) sample {
	centre := &model.Point{Values: estimates}
	s := sample{uncertainty.Draws{Estimate: centre}, uncertainty.Draws{Estimate: centre}, w.bias}
	for k, values := range replicates {
		wide := slices.Clone(values)
		for i, estimate := range estimates {
			switch {
			case math.IsInf(estimate, 0) || positive(i) && estimate == 0:
			case positive(i):
				wide[i] = estimate * math.Pow(values[i]/estimate, w.factors[k])
			default:
				wide[i] = estimate + (values[i]-estimate)*w.factors[k]
			}
		}
		s.raw.Points, s.wide.Points = append(s.raw.Points, model.Point{Values: values}), append(s.wide.Points, model.Point{Values: wide})
	}
	return s
}

// level is that of all the limits.
const level = 0.95

// summarise gives a quantity its limits, and a standard error from the replicates as they came.
func (s sample) summarise(q model.Quantity) []model.Summary {
	list := s.wide.Summarise(q, level)
	for i, raw := range s.raw.Summarise(q, 0) {
		list[i].SE = raw.SE * s.bias
	}
	return list
}

// all summarises the numbers themselves.
func (s sample) all(names []string) []model.Summary {
	return s.summarise(themselves(names))
}

// themselves is the values of a point, as a quantity.
func themselves(names []string) model.Quantity {
	return model.Quantity{Names: names, At: func(at model.Point, values []float64) { copy(values, at.Values) }}
}

func always(int) bool { return true }
func never(int) bool  { return false }
