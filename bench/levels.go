package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// levelCase is a test and a design. p simulates one sample, with an effect of the
// given size or none, and gives the test's p-value or NaN.
type levelCase struct {
	test, design string
	effect       float64
	p            func(rng *rand.Rand, effect float64) float64
}

// levelsTable measures how often each test rejects, without and with a true effect.
func levelsTable(list func(context.Context) ([]levelCase, error)) part {
	return func(ctx context.Context) (table.Table, error) {
		cases, err := list(ctx)
		if err != nil {
			return table.Table{}, err
		}
		return rejections(ctx, slices.DeleteFunc(cases, func(c levelCase) bool { return !strings.Contains(c.test+" "+c.design, *only) }))
	}
}

func rejections(ctx context.Context, cases []levelCase) (table.Table, error) {
	counts, rates, failed := [2]int{4 * *samples, *samples}, [2][]float64{}, make([]int, len(cases))
	for i, c := range cases {
		for k, effect := range []float64{0, c.effect} {
			ps, err := resample.Map(ctx, counts[k], uint64(k), func(_ int, rng *rand.Rand) float64 { return c.p(rng, effect) })
			if err != nil {
				return table.Table{}, err
			}
			ps = slices.DeleteFunc(ps, math.IsNaN)
			tested := len(ps)
			failed[i] += counts[k] - tested
			rates[k] = append(rates[k], 100*float64(len(slices.DeleteFunc(ps, func(p float64) bool { return p > 0.05 })))/float64(tested))
		}
	}
	return table.New(fmt.Sprintf("Rejections at 5%%, in %d simulated samples with no effect and %d with one", counts[0], counts[1]),
		table.Text("test", slice.Map(cases, func(c levelCase) string { return c.test })...),
		table.Text("design", slice.Map(cases, func(c levelCase) string { return c.design })...),
		table.Decimals("no effect, %", 1, rates[0]...), table.Numbers("effect", slice.Map(cases, func(c levelCase) float64 { return c.effect })...),
		table.Decimals("power, %", 0, rates[1]...), table.Counts("no fit", failed...)), nil
}

const throughOrigin = "length ~ vonbert0(age)"

// boundaryCases are apart because each of their tests is itself a simulation.
func boundaryCases(context.Context) ([]levelCase, error) {
	return slice.Map([]string{"Linf", "Linf + K"}, func(random string) levelCase {
		return levelCase{"LikelihoodRatio of random " + random, "six coral sites; the effect is their SD of Linf", 0.5, func(rng *rand.Rand, sd float64) float64 {
			return ratioP(coralSites(rng, sd, 0, 0), growth.Model{Formula: throughOrigin}, growth.Model{Formula: throughOrigin, Group: "site", Random: random})
		}}
	}), nil
}

func levelCases(ctx context.Context) ([]levelCase, error) {
	tags, err := frame.Read(filepath.Join(*dataFolder, "opakapaka_dated.csv"))
	if err != nil {
		return nil, err
	}
	bySite := growth.Model{Formula: throughOrigin, Group: "site", Random: "Linf"}
	covariates := bySite
	covariates.Fixed = []string{"Linf ~ R + T"}
	slope := func(siteSD, jitter float64) func(*rand.Rand, float64) float64 {
		return func(rng *rand.Rand, effect float64) float64 {
			fit, _ := growth.Fit(coralSites(rng, siteSD, effect, jitter), covariates)
			return fit.Coefficient("Linf.T").P
		}
	}
	tagged := fewRepeats(tags)
	return []levelCase{
		{"CompareGroups, all shared", "two groups aged 1 to 12; Linf differs", 10, func(rng *rand.Rand, effect float64) float64 {
			r, _ := growth.CompareGroups(ctx, twoCurves(rng, effect, func(rng *rand.Rand, _, _, _ float64) float64 { return 4 * rng.NormFloat64() }, 12, 12), growth.Model{Formula: "length ~ vonbert(age)", Group: "group"})
			if i := slices.IndexFunc(r.Candidates, func(c growth.Candidate) bool { return c.Model.Name == "all shared" }); i >= 0 {
				return r.Columns[len(r.Columns)-1].Values[i]
			}
			return math.NaN()
		}},
		{"t of Linf.T", "six coral sites, SD 1.5", 5, slope(1.5, 0)},
		{"t of Linf.T", "the same, T jittered within sites", 5, slope(1.5, 0.006)},
		{"t of Linf.T", "six coral sites, SD 0.4", 2, slope(0.4, 0)},
		{"LikelihoodRatio of R + T", "six coral sites, SD 1.5", 5, func(rng *rand.Rand, effect float64) float64 {
			return ratioP(coralSites(rng, 1.5, effect, 0), bySite, covariates)
		}},
		{"t of K.depth", "quadrats nested in ten sites", 0.003, func(rng *rand.Rand, effect float64) float64 {
			fit, _ := growth.Fit(data.QuadratCorals(rng.Uint64()), growth.Model{Formula: throughOrigin, Fixed: []string{"K ~ depth"}, Effects: []string{"K | site/quadrat"}})
			return against(fit.Coefficient("K.depth"), effect)
		}},
		{"t of K, against its true value", "tags with two repeats, random Linf", 0.06, func(rng *rand.Rand, effect float64) float64 {
			fit, _ := growth.Fit(recaptures(rng, tagged), growth.Model{Formula: "length2_cm ~ fabens(length1_cm, dt_yr)", Group: "tag", Random: "Linf"})
			return against(fit.Coefficient("K"), 0.3+effect)
		}},
		{"t of Linf.group", "60 rows and 6, with SDs of 2 and 8; a variance for each", 15, groupP(growth.Model{Variance: "ident(group)"}, 60, 6,
			func(rng *rand.Rand, group, _, _ float64) float64 { return (2 + 6*group) * rng.NormFloat64() })},
		{"t of Linf.group", "12 rows and 12; a power variance", 10, groupP(growth.Model{Variance: "power"}, 12, 12,
			func(rng *rand.Rand, _, mean, _ float64) float64 { return 0.08 * mean * rng.NormFloat64() })},
		{"t of Linf.group", "24 rows and 24; AR(1) of 0.6", 10, groupP(growth.Model{Group: "group", Correlation: "ar1"}, 24, 24,
			func(rng *rand.Rand, _, _, before float64) float64 { return 0.6*before + 3.2*rng.NormFloat64() })},
		{"t of K.sex", "misread ages; one sex lives longer", 0.025, func(rng *rand.Rand, effect float64) float64 {
			fit, _ := growth.Fit(designs.MisreadSexes(200, effect).Simulate(rng.Uint64()), growth.Model{Formula: atAge, AgeError: "0.8", Fixed: []string{"K ~ sex"}})
			return fit.Coefficient("K.sex").P
		}},
	}, nil
}

// against tests a value. One that is off by an effect measures the power to find that effect.
func against(c growth.Coefficient, value float64) float64 {
	if math.IsNaN(c.SE) {
		return c.SE
	}
	return 2 * distuv.StudentsT{Sigma: c.SE, Nu: c.DF}.Survival(math.Abs(c.Estimate-value))
}

func ratioP(df dataframe.DataFrame, small, big growth.Model) float64 {
	a, _ := growth.Fit(df, small)
	b, _ := growth.Fit(df, big)
	test, err := growth.LikelihoodRatio(a, b)
	if err != nil {
		return math.NaN()
	}
	return test.P
}

// noise draws a row's error, given its group, its mean and the error of the row before.
type noise func(rng *rand.Rand, group, mean, before float64) float64

// twoCurves draws two groups, aged evenly up to 12, whose Linf are 100 and that plus a difference.
func twoCurves(rng *rand.Rand, difference float64, draw noise, sizes ...int) dataframe.DataFrame {
	var group, age, length []float64
	for g, size := range sizes {
		e := 0.0
		for i := range size {
			t := 12 * float64(i+1) / float64(size)
			mean := (100 + float64(g)*difference) * (1 - math.Exp(-0.3*t))
			e = draw(rng, float64(g), mean, e)
			group, age, length = append(group, float64(g)), append(age, t), append(length, mean+e)
		}
	}
	return table.New("", table.Numbers("group", group...), table.Numbers("age", age...), table.Numbers("length", length...)).Frame()
}

// groupP tests that difference, with the errors of m.
func groupP(m growth.Model, first, second int, draw noise) func(*rand.Rand, float64) float64 {
	m.Formula, m.Fixed = throughOrigin, []string{"Linf ~ I(group)"}
	return func(rng *rand.Rand, effect float64) float64 {
		if fit, err := growth.Fit(twoCurves(rng, effect, draw, first, second), m); err == nil {
			return fit.Coefficients[1].P
		}
		return math.NaN()
	}
}

var corals = sync.OnceValue(data.Balanophyllia)

// coralSites draws lengths at the corals' sites and ages: Linf 17, K 0.17 and a residual SD of 1.
func coralSites(rng *rand.Rand, siteSD, slope, jitter float64) dataframe.DataFrame {
	df, effects := corals(), map[string]float64{}
	length, temperature, mean := df.Col("age").Float(), df.Col("T").Float(), df.Col("T").Mean()
	for row, site := range df.Col("site").Records() {
		if _, drawn := effects[site]; !drawn {
			effects[site] = siteSD * rng.NormFloat64()
		}
		temperature[row] += jitter * rng.NormFloat64()
		length[row] = (17+effects[site]+slope*(temperature[row]-mean))*(1-math.Exp(-0.17*length[row])) + rng.NormFloat64()
	}
	return df.Mutate(series.New(length, series.Float, "length")).Mutate(series.New(temperature, series.Float, "T"))
}

// fewRepeats keeps each tag's first row, and two later ones.
func fewRepeats(tags dataframe.DataFrame) dataframe.DataFrame {
	var rows []int
	seen := map[string]bool{}
	for row, tag := range tags.Col("tag").Records() {
		if !seen[tag] || len(rows) < len(seen)+2 {
			rows, seen[tag] = append(rows, row), true
		}
	}
	return tags.Subset(rows)
}

// recaptures draws lengths for the tags' own sizes and times: Linf 61 with SD 8, K 0.3 and a residual SD of 1.5.
func recaptures(rng *rand.Rand, tags dataframe.DataFrame) dataframe.DataFrame {
	length, dt, linf := tags.Col("length1_cm").Float(), tags.Col("dt_yr").Float(), map[string]float64{}
	for row, tag := range tags.Col("tag").Records() {
		if linf[tag] == 0 {
			linf[tag] = 61 + 8*rng.NormFloat64()
		}
		length[row] += (linf[tag]-length[row])*(1-math.Exp(-0.3*dt[row])) + 1.5*rng.NormFloat64()
	}
	return tags.Mutate(series.New(length, series.Float, "length2_cm"))
}
