package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/data"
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

func coverageTable(ctx context.Context) (table.Table, error) {
	var kinds []verdict
	held, given := [2]map[verdict]int{{}, {}}, [2]map[verdict]int{{}, {}}
	for k, sites := range []int{6, 30} {
		trials, err := resample.Map(ctx, *samples, uint64(sites), func(_ int, rng *rand.Rand) []verdict {
			t := trial{seed: rng.Uint64(), rng: rng}
			t.leastSquares(ctx, sites)
			t.mixed(ctx, sites)
			return t.verdicts
		})
		if err != nil {
			return table.Table{}, err
		}
		for _, v := range slices.Concat(trials...) {
			key := verdict{kind: v.kind, of: v.of}
			if given[k][key]++; v.held {
				held[k][key]++
			}
			if !slices.Contains(kinds, key) {
				kinds = append(kinds, key)
			}
		}
	}
	columns := []table.Column{
		table.Text("interval", collect(kinds, func(v verdict) string { return v.kind })...),
		table.Text("for", collect(kinds, func(v verdict) string { return v.of })...),
	}
	for k, name := range []string{"6 sites", "30 sites"} {
		columns = append(columns,
			table.Decimals(name+", %", 1, collect(kinds, func(v verdict) float64 { return 100 * float64(held[k][v]) / float64(given[k][v]) })...),
			table.Counts("given, "+name, collect(kinds, func(v verdict) int { return given[k][v] })...))
	}
	return table.New(fmt.Sprintf("Coverage of 95%% intervals over %d simulated samples", *samples), columns...), nil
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
	fit, err := growth.Fit(d.Simulate(t.seed), growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		return
	}
	// An error leaves an interval empty, and it is then counted as not given.
	wald, _ := fit.Wald(0)
	profile, _ := growth.Profile(ctx, fit, 0)
	drawn, _ := growth.Bootstrap(ctx, fit, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed})
	rows, _ := growth.Bootstrap(ctx, fit, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed, Rows: true})
	t.judgeAll("least squares, Wald", wald, d.Truth(), "Linf", "K")
	t.judgeAll("least squares, profile", profile, d.Truth(), "Linf", "K")
	t.judgeAll("least squares, bootstrap", drawn, d.Truth(), "Linf", "K")
	t.judgeAll("least squares, bootstrap of rows", rows, d.Truth(), "Linf", "K")
	t.bands("least squares, band", "the curve", fit, d, d.Sites[0], growth.BandOptions{}, true)
}

// mixed uses the Balanophyllia c model, with new site effects for each sample.
func (t *trial) mixed(ctx context.Context, sites int) {
	c := coralCases()[0]
	c.design.Unbounded = true
	d, truth := c.design.WithNewSites(sites+1, t.seed), c.design.Truth()
	unseen := d.Sites[sites]
	d.Sites = d.Sites[:sites]
	for _, method := range []string{"ML", "exact REML"} {
		c.model.ExactREML = method != "ML"
		fit, err := growth.Fit(d.Simulate(t.seed), c.model)
		if err != nil {
			continue
		}
		wald, _ := fit.Wald(0)
		t.judgeAll(method+", Wald", wald, truth, "Linf", "c.R", "c.T", "sd.Linf", "rho")
		at := fmt.Sprintf("R=%v, T=%v", unseen.R, unseen.T)
		t.bands(method+", band", "the typical curve", fit, d, data.CoralSite{R: unseen.R, T: unseen.T}, growth.BandOptions{At: at, Scope: growth.Typical}, false)
		known := d.Sites[t.rng.IntN(sites)]
		t.bands(method+", band", "a known site", fit, d, known, growth.BandOptions{Group: known.Name}, true)
		t.bands(method+", band", "a new site", fit, d, unseen, growth.BandOptions{At: at, Scope: growth.NewGroup}, true)
		if !c.model.ExactREML {
			drawn, _ := growth.Bootstrap(ctx, fit, growth.BootstrapOptions{Samples: bootstrapSamples, Seed: t.seed})
			t.judgeAll("ML, bootstrap", drawn, truth, "Linf", "c.R", "c.T", "sd.Linf", "rho")
		}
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
