package population

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/frame"
)

// record is a row of a simulated census.
type record struct{ quadrat, coral, year, length, recruit, survived, next float64 }

func simulatedAnimals() (animals []record) {
	df := designs.Census{Quadrats: slices.Repeat([]int{20}, 8)}.Design().Simulate(1)
	for i := range df.Nrow() {
		at := func(column int) float64 { return df.Elem(i, column).Float() }
		animals = append(animals, record{at(0), at(1), at(2), at(3), at(4), at(5), at(6)})
	}
	return animals
}

// sheet writes a file, with any number of lines for each animal, and reads it.
func sheet(t *testing.T, header string, lines func(a record) string) dataframe.DataFrame {
	text := header + "\n"
	for _, a := range simulatedAnimals() {
		text += strings.ReplaceAll(lines(a), "NaN", "")
	}
	path := filepath.Join(t.TempDir(), "census.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(frame.Read(path, frame.ReadOptions{Warn: func(string) {}}))
}

const pairsHeader, longHeader = "quadrat,coral,year,length,recruit,survived,next", "quadrat,coral,year,length,recruit,alive"

func pairLine(a record) string {
	return fmt.Sprintf("q%v,c%v,%v,%v,%v,%v,%v\n", a.quadrat, a.coral, a.year, a.length, a.recruit, a.survived, a.next)
}

// changed writes pairs after a change to each animal. One whose year is then NaN is left out.
func changed(change func(a *record)) func(record) string {
	return func(a record) string {
		if change(&a); math.IsNaN(a.year) {
			return ""
		}
		return pairLine(a)
	}
}

func longModel() Model {
	m := simulatedModel()
	m.Next, m.Survived, m.ID, m.Alive = "", "", "coral", "alive"
	return m
}

// longLines writes an animal's row, and that of its death.
func longLines(time func(a record, year float64) string, alive, dead string) func(record) string {
	return func(a record) string {
		text := fmt.Sprintf("q%v,c%v,%s,%v,%v,%s\n", a.quadrat, a.coral, time(a, a.year), a.length, a.recruit, alive)
		if a.survived == 0 && dead != "" {
			text += fmt.Sprintf("q%v,c%v,%s,,0,%s\n", a.quadrat, a.coral, time(a, a.year+1), dead)
		}
		return text
	}
}

func inYears(_ record, year float64) string { return fmt.Sprint(year) }

func TestEveryFormOfASheetGivesOneAnswer(t *testing.T) {
	want := must(Fit(sheet(t, pairsHeader, pairLine), simulatedModel()))
	if len(want.Warnings) > 0 {
		t.Errorf("a faultless census was warned of %q", want.Warnings)
	}
	overDays := func(a record, year float64) string { return fmt.Sprintf("%v-06-%02.0f", year, 1+3*a.quadrat) }
	absentDead, withFormulas, recruited := longModel(), longModel(), map[float64]float64{}
	absentDead.Lost = "dead"
	withFormulas.Growth.Formula, withFormulas.Survival.Formula = "length2 ~ fabens(length1, dt)", "alive ~ size"
	for name, c := range map[string]struct {
		df dataframe.DataFrame
		m  Model
	}{
		"a row a census":          {sheet(t, longHeader, longLines(inYears, "1", "0")), longModel()},
		"with formulas":           {sheet(t, longHeader, longLines(inYears, "1", "0")), withFormulas},
		"words, and several days": {sheet(t, longHeader, longLines(overDays, "Alive", "dead")), longModel()},
		"the dead are absent":     {sheet(t, longHeader, longLines(inYears, "yes", "")), absentDead},
		"a recruit stays marked": {sheet(t, pairsHeader, changed(func(a *record) {
			recruited[a.coral] = max(recruited[a.coral], a.recruit)
			a.recruit = recruited[a.coral]
		})), simulatedModel()},
		"recruits listed ahead": {sheet(t, "quadrat,year,length,recruit,survived,next", func(a record) (text string) {
			if a.recruit == 1 {
				text = fmt.Sprintf("q%v,%v,,1,,%v\n", a.quadrat, a.year-1, a.length)
			}
			if a.year < 2010 {
				text += fmt.Sprintf("q%v,%v,%v,0,%v,%v\n", a.quadrat, a.year, a.length, a.survived, a.next)
			}
			return text
		}), simulatedModel()},
	} {
		r, err := Fit(c.df, c.m)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		near(t, name, r.Of("lambda").Estimate, want.Of("lambda").Estimate, 1e-5)
		near(t, name+", step", r.Step, 1, 0.003)
	}
}

// A quadrat that joins late, or leaves early, must not dilute or swell the recruits a head.
func TestQuadratsThatJoinAndLeave(t *testing.T) {
	var recruits, parents float64
	df := sheet(t, pairsHeader, changed(func(a *record) {
		first, last := 2007+count(a.quadrat < 3), 2010-count(a.quadrat > 5)
		if a.year == last {
			a.survived, a.next = math.NaN(), math.NaN()
		} else if a.year < first || a.year > last {
			a.year = math.NaN()
		}
		recruits, parents = recruits+count(a.year > first)*a.recruit, parents+count(a.year < last)
	}))
	r := must(Fit(df, simulatedModel()))
	near(t, "recruits a head", r.Of("recruits").Estimate, recruits/parents, 1e-12)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
}

func TestFaultsOfASheet(t *testing.T) {
	nan := math.NaN()
	for want, change := range map[string]func(*record){
		"no deaths are recorded": func(a *record) { a.survived += count(a.survived == 0) },
		"marks no recruits":      func(a *record) { a.recruit = 0 },
		"only one census":        func(a *record) { a.year += []float64{nan, 0}[int(count(a.year == 2008))] },
		"no recruit has a size": func(a *record) {
			a.length, a.next = []float64{a.length, nan}[int(a.recruit)], []float64{a.next, nan}[int(a.recruit)]
		},
		"two successive":     func(a *record) { a.next = nan },
		`holds "2" in row 2`: func(a *record) { a.survived = 2 },
		"only one quadrat":   func(a *record) { a.quadrat = 1 },
	} {
		if _, err := Fit(sheet(t, pairsHeader, changed(change)), simulatedModel()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	long := longLines(inYears, "1", "0")
	for want, lines := range map[string]func(record) string{
		"set Lost (--lost) to dead":      longLines(inYears, "1", ""),
		"rows 2 and 3 are the same anim": func(a record) string { return long(a) + long(a) },
		"row 2": func(a record) string {
			if a.coral == 0 {
				return "q0,c0,2007,big,0,1\n"
			}
			return long(a)
		},
	} {
		if _, err := Fit(sheet(t, longHeader, lines), longModel()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWarningsOfASheet(t *testing.T) {
	for want, change := range map[string]func(*record){
		"unequal, from 1 to 3 years":       func(a *record) { a.year += 2 * count(a.year == 2010) },
		"Animals that died have a next si": func(a *record) { a.next = []float64{a.next, 5}[int(count(a.survived == 0))] },
		"count as only 2.0":                func(a *record) { a.quadrat = math.Mod(a.quadrat, 2) },
		"In the fit of growth:":            func(a *record) { a.next *= 1 + 9*count(a.coral == 3 && a.year == 2008) },
	} {
		says(t, strings.Join(must(Fit(sheet(t, pairsHeader, changed(change)), simulatedModel())).Warnings, "\n"), want)
	}
}

// Quadrats that are copies of one another agree perfectly, which is no evidence of growth.
func TestGroupsThatAgreeByLuck(t *testing.T) {
	df := sheet(t, pairsHeader, func(a record) (text string) {
		for copied := 0.0; copied < 4 && a.coral < 21; copied++ {
			own := a
			own.quadrat, own.coral = copied, a.coral+1000*copied
			text += pairLine(own)
		}
		return text
	})
	says(t, must(Fit(df, simulatedModel())).String(), "put that in doubt", "so few groups", "agree more closely", "neither growth nor decline")
}

func TestAMistypedSizeIsNamedByItsOwnRow(t *testing.T) {
	long, rows, wrong := longLines(inYears, "1", "0"), 1, 0
	df := sheet(t, longHeader, func(a record) string {
		if wrong == 0 && a.year == 2010 && a.recruit == 0 {
			a.length, wrong = 10*a.length, rows+1
		}
		rows += strings.Count(long(a), "\n")
		return long(a)
	})
	r := must(Fit(df, longModel()))
	if i := slices.Index(kinds(r.Checks), "influence"); i < 0 || !slices.Equal(r.Checks[i].Rows, []int{wrong}) {
		t.Errorf("row %d is wrong, and the checks are %v", wrong, r.Checks)
	}
}
