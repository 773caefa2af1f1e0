package frame

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// leftOut returns the rows that the reader takes for totals.
func leftOut(tb testing.TB, content string) []int {
	tb.Helper()
	df, err := new(reader).read(content)
	if err != nil {
		tb.Fatal(err)
	}
	for _, o := range numbered(df).Omitted {
		return o.Rows
	}
	return nil
}

// Worked out in R, for A, B and both: ages sum to 10, 12 and 22, and lengths to 122.2,
// 139.1 and 261.3. Over both, the means are 2.75 and 32.6625, and the SDs 1.488 and 11.488.
const (
	siteA = "F1,A,1,16.8\nF2,A,2,28.5\nF3,A,3,35.7\nF4,A,4,41.2\n"
	siteB = "F5,B,1,19.6\nF6,B,2,27.0\nF7,B,4,45.6\nF8,B,5,46.9\n"
	heads = "id,site,age,length\n"
	eight = heads + siteA + siteB
)

func TestSummariesInAnyLanguage(t *testing.T) {
	for _, c := range []struct {
		name, content string
		want          []int
	}{
		{"no label", eight + ",,22,261.3\n", []int{10}},
		{"one column", eight + ",,,261.3\n", []int{10}},
		{"Japanese", eight + "合計,,22,261.3\n平均,,2.8,32.7\n", []int{10, 11}},
		{"every cell filled", eight + "Σ,alle,22,261.3\n", []int{10}},
		{"mean, SD and n", eight + "\nMean,,2.75,32.6625\nSD,,1.5,11.5\nn,,8,8\n", []int{11, 12, 13}},
		{"count first", eight + "Anzahl,,8,8\nMittel,,2.75,32.66\nQ1,,1.75,25.15\n", []int{10, 11, 12}},
		{"extremes first", eight + "Min,,1,16.8\nMax,,5,46.9\nΜέσος,,2.75,32.7\n", []int{10, 11, 12}},
		{"a sum beside a mean", eight + "Yhteensä,,22,32.7\n", []int{10}},
		{"subtotals", heads + siteA + ",A Ergebnis,10,122.2\n" + siteB + ",B Ergebnis,12,139.1\n,Alles,22,261.3\n", []int{6, 11, 12}},
		{"means of groups", heads + siteA + ",A,2.5,30.55\n" + siteB + ",B,3,34.775\n", []int{6, 11}},
		{"a stale subtotal", heads + siteA + ",A Total,10,99\n" + siteB, []int{6}},
		{"a group of one", "site,g\nA,2.5\nA Total,2.5\nB,3\nB,4\nB Total,7\nC,1\nC Total,1\n", []int{3, 6, 8}},
		{"above the data", heads + "Kaikki,,22,261.3\n" + siteA + siteB, []int{2}},
		{"a label among the numbers", "age,g\n1,2.5\n2,4.25\n3,5\n4,7\nΣύνολο,18.75\n", []int{6}},
		{"decimal commas", "n;g\n400;2,5\n310;4,25\n300;5\n200;7\n90;1\n1.300;19,75\n", []int{7}},
		{"a ratio of totals", "pool,n,alive,s\np1,50,40,0.8\np2,100,60,0.6\np3,200,80,0.4\np4,400,80,0.2\nalle,750,260,0.347\n", []int{6}},

		{"a design that doubles", "n,alive\n10,8\n10,8\n20,16\n40,32\n", nil},
		{"a fish that is average", eight + "F9,B,3,33\n", nil},
		{"a fish that lacks its age", eight + "F9,B,,40.1\n", nil},
		{"the smallest again", heads + siteA + ",A Total,10,122.2\nF5,B,1,16.8\nF6,B,2,27\n", []int{6}},
		{"sites named as statistics", "site,g\nN,1.5\nSE,2\nSD,4\nMedia,3\nN,5\nSoma,7\nSE,1\n", nil},
		{"a note about a total", "age,g,note\n1,2.5,a\n2,4,b\n,5,total length guessed\n4,7,c\n", nil},
	} {
		if got := leftOut(t, c.content); !slices.Equal(got, c.want) {
			t.Errorf("%s: left out rows %v, want %v", c.name, got, c.want)
		}
	}
}

func TestSummariesAreNamedAndCanBeKept(t *testing.T) {
	const content = eight + ",,22,261.3\n,,2.75,32.66\n"
	if _, warnings, _ := read(t, content, ReadOptions{}); !strings.Contains(warnings, `rows 10 and 11 were taken for totals`) ||
		!strings.Contains(warnings, `row 10 holds "22 261.3"`) || !strings.Contains(warnings, "--all-rows") {
		t.Errorf("warnings: %s", warnings)
	}
	if df, warnings, _ := read(t, content, ReadOptions{AllRows: true}); df.Nrow() != 10 || warnings != "" {
		t.Errorf("%d rows, and warnings: %s", df.Nrow(), warnings)
	}
	// The totals include the row that is dropped.
	df, _, _ := read(t, content, ReadOptions{DropRows: "3"})
	wantRows(t, "with a row dropped", df, 2, 4, 5, 6, 7, 8, 9)
}

// simulatedSheet writes a field sheet of random design. It returns its lines, and the
// cells that a row of sums and a row of means would have beneath them.
func simulatedSheet(random *rand.Rand) (text string, rows int, sums, means string) {
	ids, sites, gaps := random.IntN(2) == 0, random.IntN(3) > 0, random.Float64() < 0.3
	decimals, groups, sorted := random.IntN(3), 1+random.IntN(8), random.IntN(2) == 0
	rows = 8 + int(math.Exp(random.Float64()*5))
	line := func(id, site, age, length string) string {
		cells := []string{age, length}
		if sites {
			cells = slices.Insert(cells, 0, site)
		}
		if ids {
			cells = slices.Insert(cells, 0, id)
		}
		return strings.Join(cells, ",") + "\n"
	}
	text = line("id", "site", "age", "length")
	var ages, lengths []float64
	for i := range rows {
		age, site := float64(1+random.IntN(12)), random.IntN(groups)
		if sorted {
			site = i * groups / rows
		}
		length := strconv.FormatFloat(60*(1-math.Exp(-0.3*age))+2*random.NormFloat64(), 'f', decimals, 64)
		v, _ := strconv.ParseFloat(length, 64)
		ageText := ""
		if lengths = append(lengths, v); !gaps || random.Float64() > 0.1 {
			ages, ageText = append(ages, age), fmt.Sprint(age)
		}
		text += line("F"+strconv.Itoa(i), string(rune('A'+site)), ageText, length)
	}
	age, length := stat.Mean(ages, nil), stat.Mean(lengths, nil)
	sums = line("合計", "", fmt.Sprintf("%.0f", age*float64(len(ages))), fmt.Sprintf("%.*f", decimals, length*float64(rows)))
	means = line("平均", "", fmt.Sprintf("%.1f", age), fmt.Sprintf("%.*f", decimals+1, length))
	return text, rows, sums, means
}

// Simulated sheets of 9 to 156 animals, with or without names, sites and gaps.
func TestSummariesAreFoundAndAnimalsAreNot(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 15,000 sheets")
	}
	const sheets = 5000
	random := rand.New(rand.NewPCG(5, 6))
	var lostAnimal, foundSum, foundMean float64
	for range sheets {
		text, rows, sums, means := simulatedSheet(random)
		share := 1 / float64(sheets)
		if leftOut(t, text) != nil {
			lostAnimal += share
		}
		if slices.Contains(leftOut(t, text+sums), rows+2) {
			foundSum += share
		}
		if slices.Contains(leftOut(t, text+means), rows+2) {
			foundMean += share
		}
	}
	t.Logf("of %d sheets, %.2f%% lose an animal; %.2f%% of sums and %.2f%% of means are found", sheets, 100*lostAnimal, 100*foundSum, 100*foundMean)
	if lostAnimal > 0.003 || foundSum < 0.99 || foundMean < 0.95 {
		t.Fail()
	}
}

func TestRealDataLoseNoRows(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(shareddata.Path(t, "cod_bering.csv")), "*.csv"))
	for _, path := range paths {
		df, err := Read(path, ReadOptions{Warn: func(string) {}})
		if omitted := numbered(df).Omitted; err != nil || omitted != nil {
			t.Errorf("%s: %v, left out %v", path, err, omitted)
		}
	}
}
