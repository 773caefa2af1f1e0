package growth_test

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/growth"
)

// wrongCase reads a simulated file of ../shared/cases/wrong, whose fish have Linf 60, K 0.3 and t0 −0.4.
func wrongCase(t *testing.T, name string) dataframe.DataFrame {
	t.Helper()
	return readShared(t, "../cases/wrong/"+name+".csv")
}

func wantOtolithTruth(t *testing.T, fit *growth.Result) {
	t.Helper()
	for name, truth := range map[string]float64{"Linf": 60, "K": 0.3, "t0": -0.4} {
		near(t, name, fit.Estimate(name), truth, 2*fit.Coefficient(name).SE)
	}
}

// nudged adds to one value of a column.
func nudged(df dataframe.DataFrame, column string, at int, by float64) dataframe.DataFrame {
	values := df.Col(column).Float()
	values[at] += by
	return with(df, column, func(row int) float64 { return values[row] })
}

// The readers have a CV of 10%, and round to whole years.
func TestWholeYearReadings(t *testing.T) {
	df, m := wrongCase(t, "readers_whole_years"), growth.Model{Formula: atAge, AgeReadings: "r1, r2"}
	fit := must(growth.Fit(df, m))
	wantOtolithTruth(t, fit)
	if cv := must(fit.Wald(0.95)).Of("cv.age"); !(0.08 < cv.Lower && cv.Lower < 0.1 && 0.1 < cv.Upper && cv.Upper < 0.12) {
		t.Errorf("cv.age is %+v", cv)
	}
	for _, column := range []string{"r1", "r2"} {
		for _, by := range []float64{0.001, -0.001} {
			moved := must(growth.Fit(nudged(df, column, 3, by), m))
			near(t, "K after a nudge", moved.Estimate("K"), fit.Estimate("K"), 0.01*fit.Coefficient("K").SE)
			near(t, "cv.age after a nudge", moved.Estimate("cv.age"), fit.Estimate("cv.age"), 1e-4)
		}
	}
}

// The true ages are whole years from 1, with none of age 0.
func TestAnnuliWithAGivenCV(t *testing.T) {
	wantOtolithTruth(t, must(growth.Fit(wrongCase(t, "annuli_cv"), growth.Model{Formula: atAge, AgeError: "10%"})))
}

// With a constant error, half a year added to every reading moves t0 and nothing else; nor do the units of age matter.
func TestReadingsAtMidYearAndInMonths(t *testing.T) {
	df := designs.Otoliths{Fish: 300, Youngest: 3, OneSeason: true, SD: 0.5, Reread: 1}.Design().Simulate(1)
	ages := df.Col("r1").Float()
	whole := must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert(r1)", AgeError: "0.5"}))
	mid := must(growth.Fit(with(df, "age", func(row int) float64 { return ages[row] + 0.5 }), growth.Model{Formula: atAge, AgeError: "0.5"}))
	months := must(growth.Fit(with(df, "age", func(row int) float64 { return 12 * ages[row] }), growth.Model{Formula: atAge, AgeError: "6"}))
	se := whole.Coefficient("K").SE
	near(t, "K at mid-year", mid.Estimate("K"), whole.Estimate("K"), 0.01*se)
	near(t, "t0 at mid-year", mid.Estimate("t0"), whole.Estimate("t0")+0.5, 0.01)
	near(t, "K in months", 12*months.Estimate("K"), whole.Estimate("K"), 0.01*se)
}

// Of 400 fish, 100 were read twice, with an SD of 0.8.
func TestFishReadOnceStayIn(t *testing.T) {
	fit := must(growth.Fit(wrongCase(t, "partly_double_read"), growth.Model{Formula: atAge, AgeReadings: "r1, r2"}))
	wantOtolithTruth(t, fit)
	near(t, "sd.age", fit.Estimate("sd.age"), 0.8, 0.1)
	if fit.N != 400 || fit.Dropped != 0 {
		t.Errorf("%d rows were used and %d dropped", fit.N, fit.Dropped)
	}
	wantIn(t, fit.String(), "100 of 400 animals were read more than once", "an SD of 0.77 at age 0.05, and of 0.79 at age 12.8")
}

// It does not matter which reader saw a fish that was read once, nor whether its one reading is in the formula's own column.
func TestWhereASingleReadingIsKept(t *testing.T) {
	df := designs.Otoliths{Fish: 200, Youngest: 1, CV: 0.1, Reread: 0.3}.Design().Simulate(2)
	first, second := df.Col("r1").Float(), df.Col("r2").Float()
	once := func(row int) bool { return math.IsNaN(second[row]) }
	pick := func(when func(row int) bool, then, otherwise []float64) func(int) float64 {
		return func(row int) float64 {
			if when(row) {
				return then[row]
			}
			return otherwise[row]
		}
	}
	swapped := func(row int) bool { return once(row) && row%2 == 0 }
	want := must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert(r1)", AgeReadings: "r1, r2"}))
	df = with(with(with(df, "a", pick(swapped, second, first)), "b", pick(swapped, first, second)), "again", pick(once, second, first))
	for _, m := range []growth.Model{
		{Formula: "length ~ vonbert(a)", AgeReadings: "a, b"},
		{Formula: "length ~ vonbert(r1)", AgeReadings: "again, r2"},
	} {
		fit := must(growth.Fit(df, m))
		near(t, "the rows of "+m.String(), float64(fit.N), 200, 0)
		near(t, "K of "+m.String(), fit.Estimate("K"), want.Estimate("K"), 1e-5)
	}
	_, err := growth.Fit(with(df, "rest", pick(once, first, make([]float64, 200))), growth.Model{Formula: "length ~ vonbert(r1)", AgeReadings: "r1, again"})
	wantError(t, err, "agree in every row")
}

// The release put the error on temp, the first column of the formula, and gave K 0.204.
func TestTypedFormulaNeverGuessesTheAge(t *testing.T) {
	df := wrongCase(t, "typed_age_error")
	m := growth.Model{Formula: "length ~ (Linf + b*(temp - 15))*(1 - exp(-K*(age - t0)))", Start: map[string]float64{"Linf": 60, "b": 1, "K": 0.3, "t0": 0}}
	_, err := must(growth.Fit(df, m)).AgeAt([]float64{40}, growth.AgeOptions{})
	wantError(t, err, "--age-column")
	m.AgeError = "0.8"
	_, err = growth.Fit(df, m)
	wantError(t, err, "temp or age", "--age-column")

	m.AgeColumn = "age"
	fit := must(growth.Fit(df, m))
	near(t, "K, as in ../shared/cases/wrong", fit.Estimate("K"), 0.323, 0.01)
	age := must(fit.AgeAt([]float64{40}, growth.AgeOptions{At: "temp=15"})).Age[0]
	near(t, "the age at 40", age, fit.Estimate("t0")-math.Log(1-40/fit.Estimate("Linf"))/fit.Estimate("K"), 1e-4)
	m.Formula = "length ~ (1 - exp(-K*(age - t0)))*(Linf + b*(temp - 15))"
	near(t, "K with the factors swapped", must(growth.Fit(df, m)).Estimate("K"), fit.Estimate("K"), 1e-5)
}

// The cod of age 1 average 183 mm, with an SD of 29. The release gave 158.
func TestCodCurvePassesNearTheYoungFish(t *testing.T) {
	fit := must(growth.Fit(cod2005(t), growth.Model{Formula: "length_mm ~ vonbert(age_yr)", AgeError: "8%"}))
	near(t, "the curve at age 1", must(fit.Band(growth.BandOptions{X: []float64{1}})).Fit[0], 183, 10)
}

// Rows that are alike are summed once, and with a random term some true ages are passed over.
// A weight of 1 that differs in its last digits makes every row unlike the rest.
func TestAlikeRowsChangeNothing(t *testing.T) {
	df := designs.Otoliths{Fish: 600, Youngest: 1, OneSeason: true, CV: 0.1, Reread: 0.5}.Design().Simulate(3)
	lengths := df.Col("length").Float()
	df = with(df, "length", func(row int) float64 { return math.Round(lengths[row]*(1+0.02*float64(row%5))/2) * 2 })
	df = with(with(df, "site", func(row int) float64 { return float64(row % 5) }), "w", func(row int) float64 { return 1 + 1e-13*float64(row) })
	m := growth.Model{Formula: "length ~ vonbert(r1)", AgeReadings: "r1, r2", Effects: []string{"Linf | site"}, SkipChecks: true}
	merged := must(growth.Fit(df, m))
	m.Weights = "w"
	apart := must(growth.Fit(df, m))
	near(t, "logLik", merged.LogLik, apart.LogLik, 0.05)
	for _, name := range []string{"K", "sd.Linf", "cv.age"} {
		near(t, name, merged.Estimate(name)/apart.Estimate(name), 1, 1e-3)
	}
	near(t, "the SE of K", merged.Coefficient("K").SE/apart.Coefficient("K").SE, 1, 0.01)
}

// A reading of 2 that is typed as 22 fits the curve at the other reading, and inflates the readers' SD.
func TestMistypedReadingIsFound(t *testing.T) {
	df, m := wrongCase(t, "readers_whole_years"), growth.Model{Formula: atAge, AgeReadings: "r1, r2"}
	wantIn(t, strings.Join(must(growth.Fit(nudged(df, "r2", 1, 20), m)).Warnings, " "), "The readers differ far more in row", "(2 and 22)", "the readers' SD at the mean age is 0.", "--drop-rows")
	sound := []*growth.Result{must(growth.Fit(df, m)), must(growth.Fit(readShared(t, "blacktip_double_read.csv"), growth.Model{Formula: "length_cm ~ vonbert(age_agreed)", AgeReadings: "age_reader1, age_reader2"}))}
	for seed := range uint64(10) {
		o := designs.Otoliths{Fish: 100, OneSeason: seed%2 == 0, CV: 0.02 + 0.01*float64(seed), Reread: 0.5}
		sound = append(sound, must(growth.Fit(o.Design().Simulate(seed), growth.Model{Formula: "length ~ vonbert(r1)", AgeReadings: "r1, r2, r3"})))
	}
	for i, fit := range sound {
		if text := strings.Join(fit.Warnings, " "); strings.Contains(text, "The readers differ") {
			t.Errorf("sound sample %d: %s", i, text)
		}
	}
}
