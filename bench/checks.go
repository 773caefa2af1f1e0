package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/littoral-go/littoral/internal/designs/faults"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() { parts["checks"], parts["checks-cost"] = checksTable, checksCostTable }

func faultDesigns() []faults.Design {
	return slices.DeleteFunc(faults.All(), func(d faults.Design) bool { return !strings.Contains(d.Name+" "+d.Kind, *only) })
}

func kindsFound(fit *growth.Result) []string {
	return slice.Map(fit.Record().Findings, func(f model.Finding) string { return f.Kind })
}

// checksTrial is one sound sample and one with the fault.
type checksTrial struct {
	ofSound, ofFaulty []string
	misled            bool
}

func checksTable(ctx context.Context) (table.Table, error) {
	designs := faultDesigns()
	var alarms, right []float64
	var misled []int
	var notes []string
	for _, d := range designs {
		trials, err := resample.Map(ctx, *samples, 0, func(i int, _ *rand.Rand) checksTrial {
			seed := uint64(1000 + i)                                             // the tests use the first few
			sound, _ := growth.FitContext(ctx, d.Simulate(seed, false), d.Model) // a failure is checked too
			faulty, _ := growth.FitContext(ctx, d.Simulate(seed, true), d.Faulty())
			return checksTrial{kindsFound(sound), kindsFound(faulty), misleads(d, seed, faulty)}
		})
		if err != nil {
			return table.Table{}, err
		}
		var alarmed, changed, found float64
		others := map[string]int{}
		for _, t := range trials {
			if len(t.ofSound) > 0 {
				alarmed++
				others[strings.Join(t.ofSound, " and ")+" when sound"]++
			}
			if !t.misled {
				continue
			}
			if changed++; slices.Contains(t.ofFaulty, d.Kind) {
				found++
			} else if len(t.ofFaulty) > 0 {
				others[strings.Join(t.ofFaulty, " and ")+" in its place"]++
			}
		}
		alarms, misled, right = append(alarms, 100*alarmed/float64(*samples)), append(misled, int(changed)), append(right, 100*found/changed)
		counted := slice.Map(slices.Sorted(maps.Keys(others)), func(key string) string { return fmt.Sprint(others[key], " ", key) })
		notes = append(notes, strings.Join(counted, "; "))
	}
	return table.New(fmt.Sprintf("Findings in %d sound and %[1]d faulty simulated samples of each design", *samples),
		table.Text("design", slice.Map(designs, func(d faults.Design) string { return d.Name })...),
		table.Decimals("sound, any finding, %", 1, alarms...),
		table.Text("fault", slice.Map(designs, func(d faults.Design) string { return d.Fault })...),
		table.Counts("misled", misled...), table.Decimals("of those, right finding, %", 0, right...),
		table.Text("other findings", notes...)), nil
}

// misleads reports whether the fault changed the conclusion: the right analysis covers the truth, and
// the faulty one fails, misses it, or has an interval twice as wide. Under separation the conclusion
// is that of the Wald test, which misses a large effect.
func misleads(d faults.Design, seed uint64, faulty *growth.Result) bool {
	if d.Kind == "separation" {
		m := d.Model
		m.SkipChecks = true
		unchecked, _ := growth.Fit(d.Simulate(seed, true), m)
		return !(unchecked.Coefficient(d.Target).P < 0.05)
	}
	interval := func(fit *growth.Result) (covers bool, width float64) {
		wald, err := fit.Wald(0.95)
		i := slices.IndexFunc(wald.List, func(v growth.Interval) bool { return v.Name == d.Target })
		if err != nil || i < 0 {
			return false, math.NaN()
		}
		v := wald.List[i]
		return v.Lower <= d.Truth && d.Truth <= v.Upper, v.Upper - v.Lower
	}
	right, _ := d.Right(seed) // a failure covers nothing
	shouldCover, rightWidth := interval(right)
	covers, width := interval(faulty)
	return shouldCover && (!covers || width > 2*rightWidth)
}

// checksCostTable times sound samples in which nothing is found. Each time is the least of several
// runs, which leaves out the machine's other work.
func checksCostTable(ctx context.Context) (table.Table, error) {
	const seeds, runs = 10, 5
	designs := faultDesigns()
	var plain, added []float64
	for _, d := range designs {
		var sums [2]float64
		var timed float64
		for seed := range uint64(seeds) {
			df, least, found := d.Simulate(seed, false), [2]float64{math.Inf(1), math.Inf(1)}, false
			for run := range 2 * runs {
				m := d.Model
				m.SkipChecks = run%2 == 0
				began := time.Now()
				fit, err := growth.FitContext(ctx, df, m)
				least[run%2] = min(least[run%2], time.Since(began).Seconds())
				found = found || err != nil || len(kindsFound(fit)) > 0
			}
			if !found {
				sums[0], sums[1], timed = sums[0]+least[0], sums[1]+least[1], timed+1
			}
		}
		plain, added = append(plain, 1000*sums[0]/timed), append(added, 100*(sums[1]/sums[0]-1))
	}
	return table.New("The cost of checks that find nothing, in simulated samples",
		table.Text("design", slice.Map(designs, func(d faults.Design) string { return d.Name })...),
		table.Decimals("fit, ms", 2, plain...), table.Decimals("checks add, %", 0, added...)), ctx.Err()
}
