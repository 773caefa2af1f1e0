// Package faults simulates studies that are sound, or that have one planted fault, so that the
// checks can be measured. Every frame is labelled simulated.
package faults

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/pkg/growth"
)

// Design is a study, a model that suits it, and a fault under which that model does not.
type Design struct {
	Name, Fault string
	// Kind is the finding that the fault should give.
	Kind  string
	Model growth.Model
	// Cure edits the model to suit the fault. It is nil if the fault is in the data.
	Cure func(*growth.Model)
	// Truth is the value of the coefficient Target.
	Target string
	Truth  float64

	columns []string
	// draw takes the same random numbers with and without a fault that is in the data.
	draw func(rng *rand.Rand, faulty bool, row func(...float64))
}

// Simulate draws one sample.
func (d Design) Simulate(seed uint64, faulty bool) dataframe.DataFrame {
	values := make([][]float64, len(d.columns))
	d.draw(rand.New(rand.NewPCG(seed, 23)), faulty, func(row ...float64) {
		for i, v := range row {
			values[i] = append(values[i], v)
		}
	})
	columns := []series.Series{series.New(slices.Repeat([]string{origin.Simulated}, len(values[0])), series.String, origin.Column)}
	for i, name := range d.columns {
		columns = append(columns, series.New(values[i], series.Float, name))
	}
	return dataframe.New(columns...)
}

func vonbert(linf, k, age float64) float64 { return linf * (1 - math.Exp(-k*age)) }

func when(faulty bool, yes, no float64) float64 {
	if faulty {
		return yes
	}
	return no
}

func binomial(rng *rand.Rand, trials, p float64) (successes float64) {
	for range int(trials) {
		successes += when(rng.Float64() < p, 1, 0)
	}
	return successes
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

const atAge = "length ~ vonbert(age)"

var ageColumns = []string{"age", "length"}

// typos has fish aged in whole years. The first few have a length, or else an age, ten times too large.
func typos(name, fault string, fish, wrong int, inAge bool) Design {
	return Design{Name: name, Fault: fault, Kind: "influence", Model: growth.Model{Formula: atAge}, Target: "Linf", Truth: 100, columns: ageColumns,
		draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
			for i := range fish {
				age, slip := float64(1+rng.IntN(12)), faulty && i < wrong
				row(age*when(slip && inAge, 10, 1), (vonbert(100, 0.3, age+0.3)+4*rng.NormFloat64())*when(slip && !inAge, 10, 1))
			}
		}}
}

// sites has fish at sites that differ in temperature, which has no effect. sd gives the SDs of Linf and K
// between sites, and spoil changes a length.
func sites(count, fish int, sd func(faulty bool) (ofLinf, ofK float64), spoil func(site, i int) float64) func(*rand.Rand, bool, func(...float64)) {
	return func(rng *rand.Rand, faulty bool, row func(...float64)) {
		ofLinf, ofK := sd(faulty)
		for site := range count {
			t, linf, k := rng.NormFloat64(), 100+ofLinf*rng.NormFloat64(), 0.3+ofK*rng.NormFloat64()
			for i := range fish {
				age := 0.5 + 11*rng.Float64()
				row(float64(site), t, age, (vonbert(linf, k, age+0.3)+4*rng.NormFloat64())*when(faulty, spoil(site, i), 1))
			}
		}
	}
}

var siteColumns = []string{"site", "T", "age", "length"}

func unspoilt(_, _ int) float64 { return 1 }

func randomLinfAndK(m *growth.Model) { m.Random = "Linf + K" }

func counts(formula string) growth.Model {
	return growth.Model{Formula: formula, Family: "binomial", Trials: "stocked"}
}

// tanks has survival that does not depend on the number stocked, and under the fault differs between tanks.
func tanks(name string, count int) Design {
	return Design{Name: name, Fault: "tanks differ", Kind: "dispersion", Model: counts("alive ~ a + b*stocked"), Target: "b", columns: []string{"stocked", "alive"},
		Cure: func(m *growth.Model) { m.Family = "betabinomial" },
		draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
			for i := range count {
				stocked := float64(int(20) << (i % 4))
				row(stocked, binomial(rng, stocked, when(faulty, distuv.Beta{Alpha: 4, Beta: 4, Src: rng}.Rand(), 0.5)))
			}
		}}
}

// All lists the designs.
func All() []Design {
	return []Design{
		typos("12 fish", "a length × 10", 12, 1, false),
		typos("40 fish", "an age × 10", 40, 1, true),
		typos("60 fish", "three lengths × 10", 60, 3, false),
		typos("2,000 fish", "two lengths × 10", 2000, 2, false),
		{Name: "40 weights", Fault: "two lengths × 10", Kind: "influence", Target: "b", Truth: 3, columns: []string{"length", "weight"},
			Model: growth.Model{Formula: "weight ~ a*length^b", Start: map[string]float64{"a": 1e-4, "b": 3}},
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for i := range 40 {
					length := 30 + 70*rng.Float64()
					row(length*when(faulty && i < 2, 10, 1), 1e-4*math.Pow(length, 3)+2*rng.NormFloat64())
				}
			}},
		{Name: "100 tags", Fault: "a size at recapture × 2", Kind: "influence", Target: "Linf", Truth: 60, columns: []string{"length1", "dt", "length2"},
			Model: growth.Model{Formula: "length2 ~ fabens(length1, dt)"},
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for i := range 100 {
					first, dt := 20+25*rng.Float64(), 0.2+1.2*rng.ExpFloat64()
					row(first, dt, (first+vonbert(60-first, 0.3, dt)+1.5*rng.NormFloat64())*when(faulty && i == 0, 2, 1))
				}
			}},
		{Name: "8 sites, random Linf", Fault: "a length × 10", Kind: "influence", Target: "K", Truth: 0.3, columns: siteColumns,
			Model: growth.Model{Formula: atAge, Group: "site", Random: "Linf"},
			draw:  sites(8, 20, func(bool) (_, _ float64) { return 6, 0 }, func(site, i int) float64 { return when(site+i == 0, 10, 1) })},
		{Name: "10 sites, random Linf", Fault: "a site in inches", Kind: "influence", Target: "Linf", Truth: 100, columns: siteColumns,
			Model: growth.Model{Formula: atAge, Group: "site", Random: "Linf"},
			draw:  sites(10, 20, func(bool) (_, _ float64) { return 4, 0 }, func(site, _ int) float64 { return when(site == 0, 1/2.54, 1) })},
		{Name: "6 sites, pooled", Fault: "sites differ", Kind: "pseudoreplication", Target: "K.T", columns: siteColumns, Cure: randomLinfAndK,
			Model: growth.Model{Formula: atAge, Group: "site", Fixed: []string{"K ~ T"}},
			draw:  sites(6, 30, func(faulty bool) (_, _ float64) { return when(faulty, 4, 0), when(faulty, 0.03, 0) }, unspoilt)},
		{Name: "6 sites, random Linf", Fault: "sites differ in K", Kind: "pseudoreplication", Target: "K.T", columns: siteColumns, Cure: randomLinfAndK,
			Model: growth.Model{Formula: atAge, Group: "site", Random: "Linf", Fixed: []string{"K ~ T"}},
			draw:  sites(6, 30, func(faulty bool) (_, _ float64) { return 4, when(faulty, 0.04, 0) }, unspoilt)},
		{Name: "8 sites, a true slope", Fault: "sites differ in K", Kind: "pseudoreplication", Target: "K.T", Truth: 0.01, columns: siteColumns, Cure: randomLinfAndK,
			Model: growth.Model{Formula: atAge, Group: "site", Fixed: []string{"K ~ T"}},
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for site := range 8 {
					t := rng.NormFloat64()
					k := 0.3 + 0.01*t + when(faulty, 0.02, 0)*rng.NormFloat64()
					for range 15 {
						age := 0.5 + 11*rng.Float64()
						row(float64(site), t, age, vonbert(100, k, age+0.3)+4*rng.NormFloat64())
					}
				}
			}},
		{Name: "40 fish of 5 rings", Fault: "fish differ", Kind: "pseudoreplication", Target: "Linf.T", columns: siteColumns, Cure: randomLinfAndK,
			Model: growth.Model{Formula: atAge, Group: "site", Fixed: []string{"Linf ~ T"}},
			draw:  sites(40, 5, func(faulty bool) (_, _ float64) { return when(faulty, 8, 0), when(faulty, 0.03, 0) }, unspoilt)},
		{Name: "100 sharks", Fault: "born at a fifth of Linf", Kind: "misfit", Target: "K", Truth: 0.2, columns: ageColumns,
			Model: growth.Model{Formula: "length ~ vonbert0(age)"}, Cure: func(m *growth.Model) { m.Formula = atAge },
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for range 100 {
					age := 15 * rng.Float64()
					row(age, vonbert(250, 0.2, age+when(faulty, 1.1, 0))+10*rng.NormFloat64())
				}
			}},
		{Name: "150 weights", Fault: "scatter grows with size", Kind: "misfit", Target: "b", Truth: 3, columns: []string{"length", "weight"},
			Model: growth.Model{Formula: "weight ~ a*length^b", Start: map[string]float64{"a": 1e-4, "b": 3}},
			Cure:  func(m *growth.Model) { m.Variance = "power" },
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for range 150 {
					length := 50 * math.Exp(0.3*rng.NormFloat64())
					weight := 1e-4 * math.Pow(length, 3)
					row(length, weight+when(faulty, 0.15*weight, 1)*rng.NormFloat64())
				}
			}},
		tanks("12 tanks", 12),
		tanks("32 tanks", 32),
		{Name: "50 counts of settlers", Fault: "settlers clump", Kind: "dispersion", Target: "b", columns: []string{"cover", "settlers"},
			Model: growth.Model{Formula: "settlers ~ a + b*cover", Family: "poisson"}, Cure: func(m *growth.Model) { m.Family = "negbin" },
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for range 50 {
					mean := 6 * when(faulty, distuv.Gamma{Alpha: 2, Beta: 2, Src: rng}.Rand(), 1)
					row(rng.Float64(), distuv.Poisson{Lambda: mean, Src: rng}.Rand())
				}
			}},
		{Name: "200 colonies, dead or alive", Fault: "a size × 100", Kind: "influence", Target: "b", Truth: 0.3, columns: []string{"size", "alive"},
			Model: growth.Model{Formula: "alive ~ a + b*size", Family: "binomial"},
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for i := range 200 {
					size := 1 + 9*rng.Float64()
					row(size*when(faulty && i == 0, 100, 1), binomial(rng, 1, logistic(0.3*size-1)))
				}
			}},
		{Name: "24 cages in 6 blocks", Fault: "nearly all survive if caged", Kind: "separation", Target: "a.caged", Truth: 7, columns: []string{"block", "caged", "stocked", "alive"},
			Model: growth.Model{Formula: "alive ~ a + b*stocked", Family: "binomial", Trials: "stocked", Fixed: []string{"a ~ caged"}, Group: "block", Random: "a"},
			draw: func(rng *rand.Rand, faulty bool, row func(...float64)) {
				for block := range 6 {
					effect := 0.4 * rng.NormFloat64()
					for i := range 4 {
						caged, stocked := float64(i%2), float64(10+20*(i/2))
						row(float64(block), caged, stocked, binomial(rng, stocked, logistic(effect+caged*when(faulty, 7, 1))))
					}
				}
			}},
		{Name: "30 reefs", Fault: "the link is not named", Kind: "link", Target: "a", Truth: 0.8, columns: []string{"stocked", "alive"},
			Model: growth.Model{Formula: "alive ~ a/(1 + b*stocked)", Family: "binomial", Trials: "stocked", Start: map[string]float64{"a": 0.5, "b": 0.05}, Link: "identity"},
			draw: func(rng *rand.Rand, _ bool, row func(...float64)) {
				for i := range 30 {
					stocked := float64(int(2) << (i % 6))
					row(stocked, binomial(rng, stocked, 0.8/(1+0.06*stocked)))
				}
			}},
	}
}

// Faulty is the model that is fitted to a faulty sample. A fault of the link lies in the model.
func (d Design) Faulty() growth.Model {
	m := d.Model
	if d.Kind == "link" {
		m.Link = ""
	}
	return m
}

// Right fits a faulty sample as it should be fitted: by the cure, or else without the fault in its data.
func (d Design) Right(seed uint64) (*growth.Result, error) {
	m := d.Model
	if m.SkipChecks = true; d.Cure != nil {
		d.Cure(&m)
	}
	return growth.Fit(d.Simulate(seed, d.Cure != nil), m)
}
