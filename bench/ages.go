package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() { parts["readings"] = readingsTable }

// correction is a design with an input measured in error, the model that allows for that, and the one that does not.
type correction struct {
	name         string
	design       designs.Design
	model, plain growth.Model
	truth        map[string]float64
	// spread is the error's true SD, and estimated takes its estimate from a fit. It is nil if that SD is given.
	spread    float64
	estimated func(*growth.Result) float64
}

// readingsGrid crosses the ways in which ages are really read.
func readingsGrid() (cells []correction) {
	const formula = "length ~ vonbert(r1)"
	for _, oneSeason := range []bool{true, false} {
		for _, youngest := range []float64{0, 1, 3} {
			for _, o := range []designs.Otoliths{{SD: 0.6}, {SD: 0.6, MidYear: true}, {CV: 0.1}, {CV: 0.1, MidYear: true}} {
				o.Fish, o.OneSeason, o.Youngest = 400, oneSeason, youngest
				d := o.Design()
				given := correction{
					name: d.Name + ", error given", design: d, truth: map[string]float64{"Linf": d.Linf, "K": d.K, "t0": designs.OtolithT0},
					model: growth.Model{Formula: formula, AgeError: fmt.Sprint(o.SD)}, plain: growth.Model{Formula: formula},
				}
				if o.CV > 0 {
					given.model.AgeError = fmt.Sprintf("%g%%", 100*o.CV)
				}
				cells = append(cells, given)
				for _, readers := range []string{"r1, r2", "r1, r2, r3"} {
					for _, o.Reread = range []float64{1, 0.2} {
						c := given
						c.name = fmt.Sprintf("%s, %d readers of %g%%", d.Name, strings.Count(readers, "r"), 100*o.Reread)
						c.design, c.model = o.Design(), growth.Model{Formula: formula, AgeReadings: readers}
						c.spread, c.estimated = o.SD+o.CV, readersSpread(o.CV > 0)
						cells = append(cells, c)
					}
				}
			}
		}
	}
	return cells
}

// readersSpread gives the estimate of the readers' CV or SD, which is NaN if the fit reported the other.
func readersSpread(relative bool) func(*growth.Result) float64 {
	name := "sd.age"
	if relative {
		name = "cv.age"
	}
	return func(fit *growth.Result) float64 { return fit.Estimate(name) }
}

func readingsTable(ctx context.Context) (table.Table, error) {
	return correctionsTable(ctx, readingsGrid(), "Linf", "K", "t0")
}

// attempt is what one model made of one sample. It is nil if there was no fit.
type attempt map[string]growth.Interval

// attempts is what a cell's two models made of its samples, with the estimates of the error's SD.
type attempts struct {
	correction
	corrected, uncorrected []attempt
	spreads                []float64
}

func (c correction) run(ctx context.Context, seed uint64) (attempts, error) {
	type outcome struct {
		fits   [2]attempt
		spread float64
	}
	outcomes, err := resample.Map(ctx, *samples, seed, func(_ int, rng *rand.Rand) outcome {
		df, o := c.design.Simulate(rng.Uint64()), outcome{spread: math.NaN()}
		for i, m := range []growth.Model{c.model, c.plain} {
			m.SkipChecks = true
			fit, err := growth.FitContext(ctx, df, m)
			if err != nil {
				continue
			}
			wald, _ := fit.Wald(0) // an interval that is not given holds nothing
			o.fits[i] = attempt{}
			for name := range c.truth {
				o.fits[i][name] = wald.Of(name)
			}
			if i == 0 && c.estimated != nil {
				o.spread = c.estimated(fit)
			}
		}
		return o
	})
	a := attempts{correction: c}
	for _, o := range outcomes {
		if o.fits[0] != nil {
			a.corrected = append(a.corrected, o.fits[0])
		}
		if o.fits[1] != nil {
			a.uncorrected = append(a.uncorrected, o.fits[1])
		}
		if !math.IsNaN(o.spread) {
			a.spreads = append(a.spreads, o.spread)
		}
	}
	return a, err
}

// bias is the mean error in K, in percent.
func (c correction) bias(fits []attempt) float64 {
	return 100 * (stat.Mean(slice.Map(fits, func(a attempt) float64 { return a["K"].Estimate }), nil)/c.truth["K"] - 1)
}

// coverage is the percentage of 95% intervals that hold the truth.
func (c correction) coverage(fits []attempt, name string) (percent float64) {
	for _, a := range fits {
		if a[name].Lower <= c.truth[name] && c.truth[name] <= a[name].Upper {
			percent += 100 / float64(len(fits))
		}
	}
	return percent
}

// correctionsTable has a row for each cell, with the coverage of the named coefficients.
func correctionsTable(ctx context.Context, cells []correction, names ...string) (table.Table, error) {
	var rows []attempts
	for seed, c := range cells {
		if slices.ContainsFunc(strings.Split(*only, "&"), func(text string) bool { return !strings.Contains(c.name, text) }) {
			continue
		}
		a, err := c.run(ctx, uint64(seed))
		if err != nil {
			return table.Table{}, err
		}
		rows = append(rows, a)
		fmt.Fprintf(os.Stderr, "%s: bias %.1f%%, coverage %.0f%%\n", c.name, a.bias(a.corrected), a.coverage(a.corrected, "K"))
	}
	column := func(title string, digits int, of func(attempts) float64) table.Column {
		return table.Decimals(title, digits, slice.Map(rows, of)...)
	}
	t := table.New(fmt.Sprintf("Bias in K and coverage, in %%, over %d simulated samples", *samples),
		table.Text("design", slice.Map(rows, func(a attempts) string { return a.name })...),
		column("bias in K", 1, func(a attempts) float64 { return a.bias(a.corrected) }),
		column("its SE", 1, func(a attempts) float64 {
			k := slice.Map(a.corrected, func(fit attempt) float64 { return 100 * fit["K"].Estimate / a.truth["K"] })
			return stat.StdErr(stat.StdDev(k, nil), float64(len(k)))
		}))
	for _, name := range names {
		t.Columns = append(t.Columns, column(name+" covered", 0, func(a attempts) float64 { return a.coverage(a.corrected, name) }))
	}
	t.Columns = append(t.Columns,
		column("bias in the error's SD", 0, func(a attempts) float64 { return 100 * (stat.Mean(a.spreads, nil)/a.spread - 1) }),
		table.Counts("failed", slice.Map(rows, func(a attempts) int { return *samples - len(a.corrected) })...),
		column("uncorrected: bias in K", 1, func(a attempts) float64 { return a.bias(a.uncorrected) }),
		column("uncorrected: K covered", 0, func(a attempts) float64 { return a.coverage(a.uncorrected, "K") }))
	for _, name := range names {
		covered := slice.Map(rows, func(a attempts) float64 { return a.coverage(a.corrected, name) })
		t.Notes = append(t.Notes, fmt.Sprintf("Over all the cells, %s is covered in %.1f%%.", name, stat.Mean(covered, nil)))
	}
	return t, nil
}
