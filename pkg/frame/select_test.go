package frame

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

func texts(name string, v ...string) series.Series   { return series.New(v, series.String, name) }
func floats(name string, v ...float64) series.Series { return series.New(v, series.Float, name) }

func TestSelectDropsAndCounts(t *testing.T) {
	df := dataframe.New(floats("Age", 1, math.NaN(), 3, 4, 5), texts("site", "b", "gone", "", "a", "b"),
		series.New([]string{"10", "9", "9", "9", "NaN"}, series.Int, "stratum"), floats("unused", math.Inf(1), 0, 0, 0, 0))
	sel, err := Select(df, Need{Numeric: []string{"age"}, Categorical: []string{"site", "stratum"}, Either: []string{"STRATUM", "site"}})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(sel.Rows, []int{0, 3}) || sel.Dropped != 3 || !slices.Equal(sel.Numeric("Age"), []float64{1, 4}) {
		t.Errorf("rows %v, dropped %d, age %v", sel.Rows, sel.Dropped, sel.Numeric("age"))
	}
	if f := sel.Factor("site"); !slices.Equal(f.Levels, []string{"a", "b"}) || !slices.Equal(f.Codes, []int{1, 0}) || sel.IsNumeric("site") {
		t.Errorf("site is %v", f)
	}
	if f := sel.Factor("stratum"); !slices.Equal(f.Levels, []string{"9", "10"}) || !slices.Equal(sel.Numeric("stratum"), []float64{10, 9}) {
		t.Errorf("stratum is %v and %v", f, sel.Numeric("stratum"))
	}
	if sel.Numeric("unused") != nil || (*Selection)(nil).IsNumeric("age") {
		t.Error("a column that was not selected has values")
	}
}

func TestLevelOrder(t *testing.T) {
	for _, want := range [][]string{
		{"a", "A", "b", "Élba", "Genova", "zeta"}, // R's sort in an en_US locale
		{"2", "007", "10"},
		{"[-Inf, 2)", "[2, 10)", "[10, Inf)"},
	} {
		reversed := slices.Clone(want)
		slices.Reverse(reversed)
		if got := factorOf(dataframe.New(texts("g", reversed...)), 0).sorted().Levels; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	// gota's own labels would merge these as 0.000000.
	if got := factorOf(dataframe.New(floats("g", 2e-9, 1e-9)), 0).sorted().Levels; !slices.Equal(got, []string{"1e-09", "2e-09"}) {
		t.Errorf("got %q", got)
	}
}

func TestSelectRefuses(t *testing.T) {
	df := dataframe.New(floats("length_mm", 1, math.Inf(-1), 2), texts("T", "1.5", "<0.5", "2"), floats("t", 1, 2, 3),
		floats("gap", math.NaN(), math.NaN(), math.NaN()), floats("Ab", 1, 2, 3), floats("aB", 1, 2, 3))
	for message, need := range map[string]Need{
		`"length_mm" is infinite in row 2`: {Numeric: []string{"length_mm"}},
		`row 2 holds "<0.5"`:               {Numeric: []string{"T"}},
		`"T" must hold numbers`:            {Either: []string{"T"}},
		`nearest: "length_mm"`:             {Numeric: []string{"length"}},
		`could be any of "Ab", "aB"`:       {Categorical: []string{"ab"}},
		`"gap" is missing in 3`:            {Numeric: []string{"t", "gap"}},
		`name is empty`:                    {Numeric: []string{""}},
	} {
		_, err := Select(df, need)
		wantError(t, err, message)
	}
	_, err := Select(dataframe.DataFrame{}, Need{})
	wantError(t, err, "no columns")
}

func TestNumbersStoredAsText(t *testing.T) {
	df := dataframe.ReadCSV(strings.NewReader("T,dose,site\n18.5,0,Elba\nN/A,10,elba \n19,control,Scilla\n"))
	sel, err := Select(df, Need{Either: []string{"T"}})
	if err != nil || !slices.Equal(sel.Numeric("T"), []float64{18.5, 19}) {
		t.Errorf("T is %v, %v", sel.Numeric("T"), err)
	}
	sel, err = Select(df, Need{Either: []string{"dose", "site"}})
	if err != nil {
		t.Fatal(err)
	}
	if len(sel.Warnings) != 2 || !strings.Contains(sel.Warnings[0], "group labels") || !strings.Contains(sel.Warnings[1], `"Elba" and "elba "`) {
		t.Errorf("warnings: %q", sel.Warnings)
	}
}

func TestNames(t *testing.T) {
	for list, want := range map[string][]string{"": nil, " , ": nil, "R, T": {"R", "T"}, "R + sea T": {"R", "sea T"}, "`a+b, c`+d": {"a+b, c", "d"}} {
		if got := Names(list); !slices.Equal(got, want) {
			t.Errorf("Names(%q) = %q, want %q", list, got, want)
		}
	}
}

func TestAnAbsentColumnOffersTheNearest(t *testing.T) {
	df := mustRead(t, "age,length,n,n\n1,2,3,4\n")
	var absent interface{ NearestColumn() string }
	for name, want := range map[string]string{"lenght": "length", "Linf": ""} {
		if _, err := Resolve(df, name); !errors.As(err, &absent) || absent.NearestColumn() != want {
			t.Errorf("%s gave %v", name, err)
		}
	}
	if _, err := Resolve(df, "n"); err == nil || errors.As(err, &absent) {
		t.Errorf("a repeated name gave %v", err)
	}
}
