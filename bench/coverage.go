package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// verdict says whether one interval held the truth.
type verdict struct {
	kind, of string
	held     bool
}

// trial judges every kind of interval on one sample.
type trial struct {
	seed     uint64
	rng      *rand.Rand
	verdicts []verdict
}

// judge passes over an interval that was not given, as for a variance on its boundary.
func (t *trial) judge(kind, of string, lower, truth, upper float64) {
	if !math.IsNaN(lower) && !math.IsNaN(upper) {
		t.verdicts = append(t.verdicts, verdict{kind, of, lower <= truth && truth <= upper})
	}
}

func (t *trial) judgeAll(kind string, intervals growth.Intervals, truth map[string]float64, names ...string) {
	for _, name := range names {
		iv := intervals.Of(name)
		t.judge(kind, name, iv.Lower, truth[name], iv.Upper)
	}
}

// setting is one column of a coverage table.
type setting struct {
	name  string
	sites int
	run   func(*trial, context.Context, int)
}

func pooledCoverageTable(ctx context.Context) (table.Table, error) {
	return coverage(ctx, setting{"6 sites", 6, (*trial).leastSquares}, setting{"30 sites", 30, (*trial).leastSquares})
}

func coverageTable(ctx context.Context) (table.Table, error) {
	return coverage(ctx, setting{"ordinary, 6 sites", 6, (*trial).ordinary}, setting{"ordinary, 30", 30, (*trial).ordinary},
		setting{"published, 6 sites", 6, (*trial).published}, setting{"published, 30", 30, (*trial).published})
}

func coverage(ctx context.Context, settings ...setting) (table.Table, error) {
	var kinds []verdict
	tallies := make([]map[verdict]float64, len(settings))
	for k, s := range settings {
		trials, err := resample.Map(ctx, *samples, uint64(s.sites), func(_ int, rng *rand.Rand) []verdict {
			t := trial{seed: rng.Uint64(), rng: rng}
			s.run(&t, ctx, s.sites)
			return t.verdicts
		})
		if err != nil {
			return table.Table{}, err
		}
		tallies[k] = map[verdict]float64{}
		for _, v := range slices.Concat(trials...) {
			tallies[k][v]++
			if v.held = false; !slices.Contains(kinds, v) {
				kinds = append(kinds, v)
			}
		}
	}
	t := table.New(fmt.Sprintf("Coverage of 95%% intervals, in %% of %d simulated samples", *samples),
		table.Text("interval", slice.Map(kinds, func(v verdict) string { return v.kind })...),
		table.Text("for", slice.Map(kinds, func(v verdict) string { return v.of })...))
	for k, s := range settings {
		t.Columns = append(t.Columns, table.Decimals(s.name, 0, slice.Map(kinds, func(missed verdict) float64 {
			held := tallies[k][verdict{missed.kind, missed.of, true}]
			given := held + tallies[k][missed]
			if given > 0 && given < 0.98*float64(*samples) {
				t.Notes = append(t.Notes, fmt.Sprintf("%s for %s (%s) was given in only %.0f samples.", missed.kind, missed.of, s.name, given))
			}
			return 100 * held / given
		})...))
	}
	return t, nil
}

// bootstrapSamples is few, to keep the study short. It is exact for a 95% interval.
const bootstrapSamples = 79

// leastSquares uses sites that share one curve, with independent errors of one size.
func (t *trial) leastSquares(ctx context.Context, sites int) {
	d := data.CoralDesign{Form: data.StandardForm, Linf: [3]float64{17}, Rate: [3]float64{0.17}, SD: 1.2, SDAt: 9.7, Unbounded: true}
	d.Sites = coralCases()[0].design.WithNewSites(sites, 0).Sites
	for i := range d.Sites {
		d.Sites[i].Effects = [2]float64{}
	}
	fit, err := growth.Fit(d.Simulate(t.seed), growth.Model{Formula: throughOrigin})
	if err != nil {
		return
	}
	// An error leaves an interval empty, and it is then counted as not given.
	wald, _ := fit.Wald(0)
	profile, _ := growth.Profile(ctx, fit, 0)
	drawn, _ := fit.Bootstrap(ctx, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed})
	rows, _ := fit.Bootstrap(ctx, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed, Rows: true})
	t.judgeAll("Wald", wald, d.Truth(), "Linf", "K")
	t.judgeAll("profile", profile, d.Truth(), "Linf", "K")
	t.judgeAll("bootstrap", drawn, d.Truth(), "Linf", "K")
	t.judgeAll("bootstrap of rows", rows, d.Truth(), "Linf", "K")
	t.bands("band", "the curve", fit, d, d.Sites[0], growth.BandOptions{}, true)
}

// ordinary gives each site a Linf with SD 1.5 and a K with SD 0.025, correlated at −0.5.
func (t *trial) ordinary(ctx context.Context, sites int) {
	d := data.CoralDesign{Form: data.StandardForm, Linf: [3]float64{17}, Rate: [3]float64{0.17}, SD: 1, SDAt: 9.7, Unbounded: true}
	d.Sites = coralCases()[0].design.WithNewSites(sites+1, 0).Sites
	for i := range d.Sites {
		u, v := t.rng.NormFloat64(), t.rng.NormFloat64()
		d.Sites[i].Effects = [2]float64{1.5 * u, 0.025 * (-0.5*u + math.Sqrt(0.75)*v)}
	}
	truth := map[string]float64{"Linf": 17, "K.R": 0, "K.T": 0, "sd.Linf": 1.5}
	fit := t.mixed(d, growth.Model{Formula: throughOrigin, Fixed: []string{"K ~ R + T"}, Group: "site", Random: "Linf + K"}, truth, "K")
	if sites > 6 {
		return // few sites are where the bootstrap is in doubt, and it is most of the study's time
	}
	if drawn, err := fit.Bootstrap(ctx, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed}); err == nil {
		t.judgeMixed("bootstrap", drawn, truth, "K")
	}
}

// published is the Balanophyllia c model, whose two effects are correlated at −0.99998.
func (t *trial) published(_ context.Context, sites int) {
	c := coralCases()[0]
	c.design.Unbounded = true
	t.mixed(c.design.WithNewSites(sites+1, t.seed), c.model, c.design.Truth(), "c")
}

// mixed fits all but the design's last site, which serves as a new one.
func (t *trial) mixed(d data.CoralDesign, m growth.Model, truth map[string]float64, rate string) *growth.Result {
	sites := len(d.Sites) - 1
	unseen := d.Sites[sites]
	d.Sites = d.Sites[:sites]
	fit, err := growth.Fit(d.Simulate(t.seed), m)
	if err != nil {
		return nil
	}
	wald, _ := fit.Wald(0)
	t.judgeMixed("Wald", wald, truth, rate)
	t.judgeAll("Wald", wald, truth, "rho")
	at := fmt.Sprintf("R=%v, T=%v", unseen.R, unseen.T)
	t.bands("band", "the typical curve", fit, d, data.CoralSite{R: unseen.R, T: unseen.T}, growth.BandOptions{At: at, Scope: growth.Typical}, false)
	known := d.Sites[t.rng.IntN(sites)]
	t.bands("band", "a known site", fit, d, known, growth.BandOptions{Group: known.Name}, true)
	t.bands("band", "a new site", fit, d, unseen, growth.BandOptions{At: at, Scope: growth.NewGroup}, true)
	return fit
}

func (t *trial) judgeMixed(kind string, intervals growth.Intervals, truth map[string]float64, rate string) {
	t.judgeAll(kind, intervals, truth, "Linf", "sd.Linf")
	for _, covariate := range []string{"R", "T"} {
		iv := intervals.Of(rate + "." + covariate)
		t.judge(kind, "the slope on "+covariate, iv.Lower, truth[iv.Name], iv.Upper)
	}
}

// bands judges a site's curve at a random age and, if animals, one coral's length and its age from that.
func (t *trial) bands(kind, of string, fit *growth.Result, d data.CoralDesign, site data.CoralSite, options growth.BandOptions, animals bool) {
	age := float64(2 + t.rng.IntN(9))
	linf, k := d.Curve(site)
	options.X = []float64{age}
	if b, err := fit.Band(options); err == nil {
		t.judge(kind, of, b.Lower[0], linf*(1-math.Exp(-k*age)), b.Upper[0])
	}
	if !animals {
		return
	}
	site.N, site.MeanAge, site.SDAge, site.MinAge, site.MaxAge = 1, age, 0, age, age
	d.Sites, options.Individual = []data.CoralSite{site}, true
	length := d.Simulate(t.rng.Uint64()).Col("length").Float()
	if b, err := fit.Band(options); err == nil {
		t.judge(kind, of+", one animal", b.Lower[0], length[0], b.Upper[0])
	}
	if a, err := fit.AgeAt(length, growth.AgeOptions{Group: options.Group, At: options.At}); err == nil {
		t.judge(kind, of+", age from length", a.Lower[0], age, a.Upper[0])
	}
}
