package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() {
	parts["sampling"] = samplingTable
	parts["sampling-levels"] = samplingLevelsTable
	parts["sampling-checks"] = samplingChecksTable
}

const sampledCurve = "length ~ vonbert(age)"

// sampledCase is a way to draw samples, each with the model to fit to it.
type sampledCase struct {
	name string
	draw func(seed uint64) (dataframe.DataFrame, growth.Model)
	// linf and k are the truth.
	linf, k float64
}

func sampledBy(name string, d designs.Design, m growth.Model) sampledCase {
	m.Formula = sampledCurve
	return sampledCase{name, func(seed uint64) (dataframe.DataFrame, growth.Model) { return d.Simulate(seed), m }, d.Linf, d.K}
}

// withTags is otoliths beside tags whose K is given.
func withTags(name string, fish int, k float64) sampledCase {
	return sampledCase{name, func(seed uint64) (dataframe.DataFrame, growth.Model) {
		otoliths := designs.WithinSizes(fish, 0, math.Inf(1)).Simulate(seed + 1e6)
		return designs.ExactTags(fish, k).Simulate(seed),
			growth.Model{Formula: "length2 ~ fabens(length1, dt)", Also: []growth.Source{{Data: otoliths, Formula: sampledCurve, Variance: "power"}}}
	}, 100, 0.2}
}

// codSubsamples keeps the ages of 20 real cod in each class of 50 mm. The truth is the fit to all of them.
func codSubsamples(name string, m growth.Model) (sampledCase, error) {
	all, err := frame.Read(filepath.Join(*dataFolder, "cod_bering.csv"), frame.ReadOptions{})
	if err != nil {
		return sampledCase{}, err
	}
	m.Formula, m.SkipChecks = "length_mm ~ vonbert(age_yr)", true
	unweighted := m
	unweighted.Stratified = ""
	whole, err := growth.Fit(all, unweighted)
	if err != nil {
		return sampledCase{}, err
	}
	rows := whole.Residuals()
	lengths := series.New(rows.Observed, series.Float, "length_mm")
	return sampledCase{name, func(seed uint64) (dataframe.DataFrame, growth.Model) {
		ages, aged := slices.Clone(rows.X), map[float64]int{}
		for _, row := range resample.Stream(seed, 0).Perm(len(ages)) {
			class := math.Floor(rows.Observed[row] / 50)
			if aged[class]++; aged[class] > 20 {
				ages[row] = math.NaN()
			}
		}
		return dataframe.New(series.New(ages, series.Float, "age_yr"), lengths), m
	}, whole.Estimate("Linf"), whole.Estimate("K")}, nil
}

// eachSample gives the mean of some numbers over the samples that could be fitted, and counts those.
func (c sampledCase) eachSample(ctx context.Context, checked bool, measure func(dataframe.DataFrame, *growth.Result) []float64) ([]float64, int, error) {
	all, err := resample.Map(ctx, *samples, 0, func(i int, _ *rand.Rand) []float64 {
		df, m := c.draw(uint64(i) + 1)
		m.SkipChecks = !checked
		fit, err := growth.FitContext(ctx, df, m)
		if err != nil {
			return nil
		}
		return measure(df, fit)
	})
	if all = slices.DeleteFunc(all, func(own []float64) bool { return own == nil }); err != nil || len(all) == 0 {
		return nil, 0, fmt.Errorf("%s: no sample was fitted: %w", c.name, err)
	}
	means := make([]float64, len(all[0]))
	for _, own := range all {
		for k, v := range own {
			means[k] += v / float64(len(all))
		}
	}
	return means, len(all), nil
}

func percentIf(condition bool) float64 {
	if condition {
		return 100
	}
	return 0
}

// sampledTable has a row for each case that -only keeps, and a column for each number measured.
func sampledTable(
	ctx context.Context, title string, cases []sampledCase, checked bool, headings []string,
	measure func(sampledCase, dataframe.DataFrame, *growth.Result) []float64,
) (table.Table, error) {
	cases = slices.DeleteFunc(cases, func(c sampledCase) bool { return !strings.Contains(c.name, *only) })
	means, counts := make([][]float64, len(cases)), make([]int, len(cases))
	for i, c := range cases {
		var err error
		means[i], counts[i], err = c.eachSample(ctx, checked, func(df dataframe.DataFrame, fit *growth.Result) []float64 { return measure(c, df, fit) })
		if err != nil {
			return table.Table{}, err
		}
	}
	columns := []table.Column{table.Text("case", slice.Map(cases, func(c sampledCase) string { return c.name })...), table.Counts("fits", counts...)}
	for k, heading := range headings {
		columns = append(columns, table.Decimals(heading, 1, slice.Map(means, func(own []float64) float64 { return own[k] })...))
	}
	return table.New(title, columns...), nil
}

func samplingTable(ctx context.Context) (table.Table, error) {
	stratified, cut := designs.Stratified(5000, 10), designs.WithinSizes(500, 45, math.Inf(1))
	cases := []sampledCase{
		sampledBy("simulated, 10 aged a class, design ignored", stratified, growth.Model{}),
		sampledBy("simulated, 10 aged a class, weighted", stratified, growth.Model{Stratified: "5"}),
		sampledBy("simulated, 10 aged a class, weighted, power variance", stratified, growth.Model{Stratified: "5", Variance: "power"}),
		sampledBy("simulated, 3 aged a class, weighted, power variance", designs.Stratified(1000, 3), growth.Model{Stratified: "5", Variance: "power"}),
		sampledBy("simulated, 12 hauls, weighted, hauls ignored", designs.StratifiedHauls(12, 20), growth.Model{Stratified: "5", Variance: "power"}),
		sampledBy("simulated, 12 hauls, weighted, hauls as the Group", designs.StratifiedHauls(12, 20), growth.Model{Stratified: "5", Variance: "power", Group: "haul"}),
		sampledBy("simulated, over 45 cm, limit ignored", cut, growth.Model{}),
		sampledBy("simulated, over 45 cm, truncated, power variance", cut, growth.Model{SizeLimits: "45:", Variance: "power"}),
		sampledBy("simulated, over 45 cm, truncated, constant variance (wrong)", cut, growth.Model{SizeLimits: "45:"}),
		sampledBy("simulated, 20 to 80 cm, truncated, power variance", designs.WithinSizes(1000, 20, 80), growth.Model{SizeLimits: "20:80", Variance: "power"}),
		withTags("simulated, 100 tags with 100 otoliths", 100, 0.2),
		withTags("simulated, 20 tags with 20 otoliths", 20, 0.2),
	}
	for i, m := range []growth.Model{{}, {Stratified: "50"}, {Stratified: "50", Variance: "power"}} {
		cod, err := codSubsamples("real cod, 20 aged a class, "+[]string{"design ignored", "weighted", "weighted, power variance"}[i], m)
		if err != nil {
			return table.Table{}, err
		}
		cases = append(cases, cod)
	}
	headings := []string{"Linf bias, %", "Linf covered, %", "K bias, %", "K covered, %"}
	return sampledTable(ctx, "Samples chosen by size", cases, false, headings, func(c sampledCase, _ dataframe.DataFrame, fit *growth.Result) (out []float64) {
		wald, _ := fit.Wald(0.95) // the fit has converged
		for i, truth := range []float64{c.linf, c.k} {
			own := wald.List[i]
			out = append(out, 100*(own.Estimate/truth-1), percentIf(own.Lower <= truth && truth <= own.Upper))
		}
		return out
	})
}

// samplingLevelsTable adds to each model a covariate that has no effect.
func samplingLevelsTable(ctx context.Context) (table.Table, error) {
	cases := []sampledCase{
		sampledBy("weighted, sex on Linf and K", designs.Stratified(5000, 10), growth.Model{Stratified: "5", Variance: "power", Fixed: []string{"Linf + K ~ factor(sex)"}}),
		sampledBy("weighted, 3 aged a class, sex on Linf and K", designs.Stratified(1000, 3), growth.Model{Stratified: "5", Fixed: []string{"Linf + K ~ factor(sex)"}}),
		sampledBy("weighted, 12 hauls as the Group, depth on Linf", designs.StratifiedHauls(12, 20), growth.Model{Stratified: "5", Group: "haul", Fixed: []string{"Linf ~ depth"}}),
	}
	headings := []string{"rejected at 5%, %", "preferred by AIC, %"}
	return sampledTable(ctx, "Tests of simulated samples", cases, false, headings, func(_ sampledCase, df dataframe.DataFrame, big *growth.Result) []float64 {
		m := big.Model
		m.Fixed = nil
		small, _ := growth.FitContext(ctx, df, m) // the test reports a failure
		test, err := growth.LikelihoodRatioContext(ctx, small, big)
		if err != nil {
			return nil
		}
		return []float64{percentIf(test.P < 0.05), percentIf(big.AIC < small.AIC)}
	})
}

func samplingChecksTable(ctx context.Context) (table.Table, error) {
	whole := func(fish int) designs.Design { return designs.WithinSizes(fish, 0, math.Inf(1)) }
	cases := []sampledCase{
		sampledBy("sound: a tenth aged at random", designs.Stratified(2000, 0), growth.Model{Variance: "power"}),
		sampledBy("sound: 60 fish, with the wrong variance", whole(60), growth.Model{}),
		sampledBy("sound: 1000 fish, with the wrong variance", whole(1000), growth.Model{}),
		sampledBy("sound: stratified, and weighted", designs.Stratified(2000, 10), growth.Model{Stratified: "5", Variance: "power"}),
		sampledBy("sound: over 45 cm, and truncated", designs.WithinSizes(500, 45, math.Inf(1)), growth.Model{SizeLimits: "45:", Variance: "power"}),
		withTags("sound: 100 tags with 100 otoliths", 100, 0.2),
		withTags("sound: 20 tags with 20 otoliths", 20, 0.2),
		sampledBy("fault: 10 aged a class", designs.Stratified(2000, 10), growth.Model{}),
		sampledBy("fault: 500 fish over 45 cm", designs.WithinSizes(500, 45, math.Inf(1)), growth.Model{}),
		sampledBy("fault: 150 fish over 45 cm", designs.WithinSizes(150, 45, math.Inf(1)), growth.Model{}),
		sampledBy("fault: truncated, with the wrong variance", designs.WithinSizes(500, 45, math.Inf(1)), growth.Model{SizeLimits: "45:"}),
		withTags("fault: K of the tags a fifth higher", 100, 0.24),
	}
	headings := []string{"sampling, %", "disagreement, %", "any finding, %"}
	return sampledTable(ctx, "Checks of simulated samples", cases, true, headings, func(_ sampledCase, _ dataframe.DataFrame, fit *growth.Result) []float64 {
		kinds := slice.Map(fit.Record().Findings, func(f model.Finding) string { return f.Kind })
		return []float64{percentIf(slices.Contains(kinds, "sampling")), percentIf(slices.Contains(kinds, "disagreement")), percentIf(len(kinds) > 0)}
	})
}
