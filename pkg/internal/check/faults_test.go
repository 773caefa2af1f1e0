package check_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/designs/faults"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

func random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

// simulated has n rows, each made by a function of its position.
func simulated(n int, names []string, row func(i int, rng *rand.Rand) []float64) dataframe.DataFrame {
	rng, values := random(1), make([][]float64, len(names))
	for i := range n {
		for c, v := range row(i, rng) {
			values[c] = append(values[c], v)
		}
	}
	columns := []series.Series{series.New(slices.Repeat([]string{"simulated"}, n), series.String, "origin")}
	for c, name := range names {
		columns = append(columns, series.New(values[c], series.Float, name))
	}
	return dataframe.New(columns...)
}

func size(age float64) float64 { return 100 * (1 - math.Exp(-0.3*(age+0.3))) }

var vonbert = growth.Model{Formula: "length ~ vonbert(age)"}

// fish has a change made to each age and length.
func fish(n int, change func(i int, age, length float64) (_, _ float64)) dataframe.DataFrame {
	return simulated(n, []string{"site", "age", "length"}, func(i int, rng *rand.Rand) []float64 {
		age := float64(1 + i%11)
		age, length := change(i, age, size(age)+3*rng.NormFloat64())
		return []float64{float64(i % 8), age, length}
	})
}

func TestSoundSamplesAreQuietAndFaultsAreFound(t *testing.T) {
	slow.Skip(t)
	const samples = 8
	alarms := 0
	for _, d := range faults.All() {
		found := 0
		for seed := range uint64(samples) {
			fit, _ := growth.Fit(d.Simulate(seed, false), d.Model)
			alarms += min(len(fit.Record().Findings), 1)
			if found == 0 {
				fit, _ = growth.Fit(d.Simulate(seed, true), d.Faulty())
				found += len(slices.DeleteFunc(fit.Record().Findings, func(f model.Finding) bool { return f.Kind != d.Kind }))
			}
		}
		if found == 0 {
			t.Errorf("%s: %s was never found", d.Name, d.Fault)
		}
	}
	if all := samples * len(faults.All()); 20*alarms > all {
		t.Errorf("%d of %d sound samples had a finding", alarms, all)
	}
}

func TestRowsThatMaskEachOther(t *testing.T) {
	fit, _ := growth.Fit(fish(33, func(i int, age, length float64) (_, _ float64) {
		if i%11 == 10 { // all three are beyond the others, and agree
			return 25, length + 40
		}
		return age, length
	}), vonbert)
	if found := fit.Record().Findings; len(found) != 1 {
		t.Errorf("want one finding, got %+v", found)
	}
	fit, _ = growth.Fit(fish(44, func(i int, age, length float64) (_, _ float64) {
		if i == 10 || i == 21 || i == 32 {
			length *= 2
		}
		return age, length
	}), vonbert)
	only(t, fit, "influence", "Rows 11, 22 and 33", "--drop-rows 11,22,33")
}

func TestAnOutlierThatChangesNothingIsNoFinding(t *testing.T) {
	sound(t, fish(3000, func(i int, age, length float64) (_, _ float64) {
		if i == 5 {
			length += 30
		}
		return age, length
	}), vonbert)
}

func TestFindingsDoNotDependOnUnits(t *testing.T) {
	for _, unit := range []float64{1e-6, 1, 1e6} {
		fit, _ := growth.Fit(fish(40, func(i int, age, length float64) (_, _ float64) {
			if i == 7 {
				length /= 10
			}
			return age, unit * length
		}), vonbert)
		only(t, fit, "influence", "Row 8 ")
	}
}

func TestExactDataAreSound(t *testing.T) {
	sound(t, fish(40, func(_ int, age, _ float64) (_, _ float64) { return age, size(age) }), vonbert)
}

func TestSiteInOtherUnits(t *testing.T) {
	df := fish(160, func(i int, age, length float64) (_, _ float64) {
		if i%8 == 3 {
			length /= 2.54
		}
		return age, length
	})
	m := vonbert
	m.Group, m.Random = "site", "Linf"
	fit, _ := growth.Fit(df, m)
	if found := only(t, fit, "influence", "The 20 rows of site 3", "--where 'site != 3'"); len(found.Rows) != 20 {
		t.Errorf("rows %v", found.Rows)
	}
	contains(t, sound(t, frame.Where(df, "site != 3"), m).Methods().String(),
		"Only rows with site != 3 were kept, which left out 20 rows (rows 4, 12,", "The fit was checked for influential rows")
}

func TestScatter(t *testing.T) {
	df := simulated(200, []string{"length", "weight"}, func(_ int, rng *rand.Rand) []float64 {
		length := 50 * math.Exp(0.3*rng.NormFloat64())
		return []float64{length, 1e-4 * math.Pow(length, 3) * (1 + 0.15*rng.NormFloat64())}
	})
	fit, _ := growth.Fit(df, power)
	only(t, fit, "misfit", "The scatter grows", "--variance power")
	m := power
	m.Variance = "power"
	sound(t, df, m)

	df = simulated(120, []string{"sex", "age", "length"}, func(i int, rng *rand.Rand) []float64 {
		age, sex := float64(1+i%11), float64(min(i/100, 1))
		return []float64{sex, age, size(age) + (2+8*sex)*rng.NormFloat64()}
	})
	fit, _ = growth.Fit(df, growth.Model{Formula: vonbert.Formula, Fixed: []string{"Linf ~ factor(sex)"}})
	only(t, fit, "misfit", "is greatest in 1", "--variance 'ident(sex)'")
}

func TestTypedFormulaThatMisses(t *testing.T) {
	fit, _ := growth.Fit(fish(60, func(_ int, age, length float64) (_, _ float64) { return age, length }), growth.Model{Formula: "length ~ a + b*age"})
	only(t, fit, "misfit", "--model 'length ~ a + b*age + c*age^2'")
}

func TestPairsRememberTheirTag(t *testing.T) {
	var linf float64
	captures := simulated(240, []string{"tag", "year", "length"}, func(i int, rng *rand.Rand) []float64 {
		if i%6 == 0 {
			linf = 100 + 20*rng.NormFloat64()
		}
		return []float64{float64(i / 6), float64(i % 6), linf*(1-math.Exp(-0.3*float64(1+i%6))) + 0.3*rng.NormFloat64()}
	})
	fit, _ := growth.Fit(frame.Pair(captures, "tag", "year", "length"), growth.Model{Formula: "length2 ~ fabens(length1, dt)"})
	i := slices.IndexFunc(fit.Record().Findings, func(f model.Finding) bool { return f.Kind == "pseudoreplication" })
	if i < 0 {
		t.Fatal(fit)
	}
	contains(t, fit.Warnings[i], "The rows of one tag are alike", "| tag'")
}

func TestTheWrongCaptureOfAPairIsNamed(t *testing.T) {
	for _, factor := range []float64{1.5, 20} {
		for wrong := 8; wrong < 12; wrong++ { // each of one animal's four captures
			captures := simulated(120, []string{"tag", "year", "length"}, func(i int, rng *rand.Rand) []float64 {
				length := size(float64(1+i%4+i/4%3)) + 0.3*rng.NormFloat64()
				if i == wrong {
					length *= factor
				}
				return []float64{float64(i / 4), float64(i % 4), length}
			})
			sheet := origin.History{Rows: slice.Sequence(121)[1:], Columns: make([]origin.Note, captures.Ncol())}
			pairs := frame.Pair(origin.Attach(captures, sheet), "tag", "year", "length")
			fit, _ := growth.Fit(pairs, growth.Model{Formula: "length2 ~ fabens(length1, dt)"})
			if found := fit.Record().Findings; len(found) != 1 || !slices.Equal(found[0].Rows, []int{wrong + 1}) {
				t.Errorf("row %d was multiplied by %v, and the findings are %+v", wrong+1, factor, found)
			}
		}
	}
}

func TestMistypedReading(t *testing.T) {
	df := simulated(60, []string{"age", "second", "length"}, func(i int, rng *rand.Rand) []float64 {
		age := 2 + 8*rng.Float64()
		row := []float64{age + 0.4*rng.NormFloat64(), age + 0.4*rng.NormFloat64(), size(age) + 2*rng.NormFloat64()}
		if i == 4 {
			row[1] += 20
		}
		return row
	})
	fit, _ := growth.Fit(df, growth.Model{Formula: vonbert.Formula, AgeReadings: "age, second"})
	only(t, fit, "influence", "readers differ far more in row 5 ", "--drop-rows 5")
}

func TestSeparationAlongACovariate(t *testing.T) {
	df := simulated(20, []string{"size", "alive"}, func(i int, _ *rand.Rand) []float64 { return []float64{float64(i), float64(i / 10)} })
	fit, _ := growth.Fit(df, counts("alive ~ a + b*size", ""))
	// Every row is predicted, so the ratio is the deviance of one chance of a half: 40·log 2.
	only(t, fit, "separation", "27.7 on 1 df")
}

func BenchmarkChecks(b *testing.B) {
	for _, d := range faults.All() {
		df := d.Simulate(1, false)
		b.Run(d.Name, func(b *testing.B) {
			for b.Loop() {
				_, _ = growth.Fit(df, d.Model)
			}
		})
	}
}

// Linearising at each animal's own effects leaves a pattern when it has only two or three rows.
func TestATrueCurveWithFewRowsForEachAnimalIsNoMisfit(t *testing.T) {
	animals := func(curve func(linf, k, age float64) float64) dataframe.DataFrame {
		var linf, k float64
		return simulated(900, []string{"id", "age", "length"}, func(i int, rng *rand.Rand) []float64 {
			if i%3 == 0 {
				linf, k = 100+12*rng.NormFloat64(), 0.3+0.07*rng.NormFloat64()
			}
			age := 0.5 + 9*rng.Float64()
			return []float64{float64(i / 3), age, curve(linf, k, age) + 3*rng.NormFloat64()}
		})
	}
	m := growth.Model{Formula: vonbert.Formula, Effects: []string{"Linf + K | id"}}
	sound(t, animals(func(linf, k, age float64) float64 { return linf * (1 - math.Exp(-k*(age+0.3))) }), m)
	fit, _ := growth.Fit(animals(func(linf, k, age float64) float64 { return linf / (1 + math.Exp(-3*k*(age-3))) }), m)
	only(t, fit, "misfit", "The curve misses the data")
}

func TestACodeOfNinesThatRepeatsIsFound(t *testing.T) {
	fit, _ := growth.Fit(fish(24, func(i int, age, length float64) (_, _ float64) {
		if i == 9 || i == 20 { // old fish, whose lengths would do for any age
			age = 99
		}
		return age, length
	}), vonbert)
	only(t, fit, "influence", "Rows 10 (", "and 21 (", "age 99")
}

func TestSeasonsAreNotCalledErrorInSize(t *testing.T) {
	var length float64
	df := simulated(600, []string{"length1", "length2", "dt"}, func(i int, rng *rand.Rand) []float64 {
		if i%6 == 0 {
			length = 20 + 30*rng.Float64()
		}
		first, rate := length, []float64{0.5, 0.05}[i%2] // by turns a summer and a winter
		length += (100-length)*(1-math.Exp(-rate/2)) + 0.5*rng.NormFloat64()
		return []float64{first, length, 0.5}
	})
	ids := slice.Map(slice.Sequence(600), func(i int) int { return i / 6 })
	fit, _ := growth.Fit(df.Mutate(series.New(ids, series.Int, "fish")), growth.Model{Formula: "length2 ~ fabens(length1, dt)", Group: "fish"})
	contains(t, strings.Join(fit.Warnings, " "), "either growth is seasonal or sizes have error", "grotagseasonal")
}
