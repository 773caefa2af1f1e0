package frame

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// The animals are in rows 4, 5, 7, 9 and 10. Rows 5 and 10 are twins.
const titled = `Corals of 2019

site,age,length
Elba,3,30.5
Genova,1,10

Elba,2,21
# a comment
"Genova
harbour",4,38
Genova,1,10
Total,11,109.5
`

func wantRows(t *testing.T, what string, df dataframe.DataFrame, want ...int) {
	t.Helper()
	if got := RowNumbers(df); df.Err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: rows %v, want %v (%v)", what, got, want, df.Err)
	}
}

func TestRowNumbersFollowTheRows(t *testing.T) {
	df := mustRead(t, titled)
	young := dataframe.F{Colname: "age", Comparator: series.Less, Comparando: 3}
	sites := mustRead(t, "site,depth\nGenova,5\nElba,9\n")
	double := func(v ...float64) float64 { return 2 * v[0] }
	runtime.GC()
	wantRows(t, "as read", df, 4, 5, 7, 9, 10)
	wantRows(t, "gota's Filter", df.Filter(young), 5, 7, 10)
	wantRows(t, "gota's Arrange", df.Arrange(dataframe.Sort("age")), 5, 10, 7, 4, 9)
	wantRows(t, "gota's Subset", df.Subset([]int{3, 0, 0}), 9, 4, 4)
	wantRows(t, "gota's Select and Rename", df.Select("length").Rename("mm", "length").Subset([]int{2, 4}), 7, 10)
	wantRows(t, "gota's Mutate", df.Mutate(series.New([]int{1, 1, 1, 1, 1}, series.Int, "length")).Filter(young), 5, 7, 10)
	wantRows(t, "gota's InnerJoin", df.InnerJoin(sites, "site"), 4, 5, 7, 10)
	wantRows(t, "Filter", Filter(df, "age", func(age float64) bool { return age > 1 }), 4, 7, 9)
	wantRows(t, "Keep and Sort", Sort(Keep(df, "site", "Elba"), "age"), 7, 4)
	wantRows(t, "Centre of the only column", Centre(df.Select("age"), "age"), 4, 5, 7, 9, 10)
	wantRows(t, "Derive and Join", Join(Derive(Keep(df, "site", "Genova"), "twice", double, "age"), sites, "site"), 5, 10)
	wantRows(t, "a sep= line", mustRead(t, "sep=;\r\na;b\r\n1;2\r\n"), 2)

	corrected := df.Copy()
	corrected.Elem(3, 2).Set(39.0)
	wantRows(t, "a corrected copy", corrected, 4, 5, 7, 9, 10)
	df.Elem(0, 1).Set(2)
	wantRows(t, "corrected in place", df.Filter(young), 4, 5, 7, 10)

	wantRows(t, "built in memory", dataframe.LoadRecords(df.Records()), 1, 2, 3, 4, 5)
	wantRows(t, "two files", sites.RBind(mustRead(t, "site,depth\nPalinuro,2\n")), 1, 2, 3)
	wantRows(t, "no frame", dataframe.DataFrame{})
}

// Each row holds its own number, in a column that the matching is not shown.
func TestRowNumbersSurviveAnyFilterAndSort(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		text := "a,b\n"
		var own []int
		for i := range 30 {
			text += strconv.Itoa(random.IntN(4)) + "," + strconv.Itoa(random.IntN(3)) + "\n"
			own = append(own, i+2)
		}
		df := mustRead(t, text).Mutate(series.New(own, series.Int, "own"))
		df = df.Filter(dataframe.F{Colname: "a", Comparator: series.Neq, Comparando: random.IntN(4)})
		if random.IntN(2) == 0 {
			df = df.Arrange(dataframe.Sort("b"))
		}
		want, _ := df.Col("own").Int()
		wantRows(t, text, df, want...)
	}
}

func TestAFrameLooksAsItsFileDoes(t *testing.T) {
	df := mustRead(t, "a;n\n0,5;2\n1,5;1.234\n")
	var csv bytes.Buffer
	if err := df.WriteCSV(&csv); err != nil || csv.String() != "a,n\n0.500000,2\n1.500000,1.234\n" {
		t.Errorf("WriteCSV gave %q, %v", &csv, err)
	}
	if !reflect.DeepEqual(df.Types(), []series.Type{series.Float, series.String}) {
		t.Errorf("types %v", df.Types())
	}
	// The doubt outlives gota's own functions, and ours.
	found := df.Filter(dataframe.F{Colname: "n", Comparator: series.Eq, Comparando: "1.234"}).Rename("count", "n")
	_, err := Select(Sort(found, "a"), Need{Numeric: []string{"count"}})
	wantError(t, err, `row 3 holds "1.234", which may be 1.234 or 1234`)
	if _, err := Select(df.Subset(0), Need{Numeric: []string{"n"}}); err != nil {
		t.Errorf("without the doubtful cell: %v", err)
	}
}

func TestReshapedRowsKeepTheirNumbers(t *testing.T) {
	quiet := func(string) {}
	wide := ReadOptions{Wide: "age1:age2", Into: "age, length", Warn: quiet}.Reshape(mustRead(t, "id,age1,age2\na,1,2\n\nb,,4\n"))
	wantRows(t, "Gather", wide, 2, 2, 4)

	rings := ReadOptions{Otoliths: Otoliths{Method: "dahl-lea", Radius: "r", CaptureRadius: "rc", CaptureLength: "lc"}, Warn: quiet}
	wantRows(t, "BackCalculate", rings.Reshape(mustRead(t, "r,rc,lc\n,2,9\n1,2,9\n")), 3)

	history := mustRead(t, "tag,year,mm,g\na,2020,15,3\nb,2019,8,1\na,2019,10,?\nb,2021,12,2\n")
	pairs := ReadOptions{Pair: "tag", Time: "year", Size: "mm", Warn: quiet}.Reshape(history).Arrange(dataframe.Sort("length1"))
	sel, err := Select(pairs, Need{Numeric: []string{"length1", "length2"}})
	if err != nil || !slices.Equal(sel.Numbers, []int{5, 2}) || !slices.Equal(sel.NumbersOf("length1"), []int{3, 4}) ||
		!slices.Equal(sel.NumbersOf("length2"), sel.Numbers) {
		t.Errorf("pairs: %+v, %v", sel, err)
	}
	_, err = Select(pairs, Need{Numeric: []string{"g"}})
	wantError(t, err, `row 4 holds "?"`)

	_, err = Select(Join(history, mustRead(t, "tag,depth\nx,1\ny,2\nb,3\n\na,deep\n"), "tag"), Need{Numeric: []string{"depth"}})
	wantError(t, err, `row 6 holds "deep"`)
}

func TestSelectionNumbersItsRows(t *testing.T) {
	sel, err := Select(mustRead(t, strings.Replace(titled, "Elba,2,21", "Elba,,21", 1)), Need{Numeric: []string{"age"}})
	if err != nil || !slices.Equal(sel.Numbers, []int{4, 5, 9, 10}) || !slices.Equal(sel.Rows, []int{0, 1, 3, 4}) ||
		!reflect.DeepEqual(sel.Omitted, []Omission{{Rows: []int{11}, Count: 1, Summary: true}}) {
		t.Errorf("got %+v, %v", sel, err)
	}
}
