package frame

import (
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
)

const corals = "site,sex,age\nb,F,1\na,M,5\nb,M,NA\nc,,2\na,F,4\n"

func TestReshaping(t *testing.T) {
	df, sites := mustRead(t, corals), mustRead(t, "Site,T\nc,3.5\nb,2.5\na,1.5\nd,9\n")
	before := dump(df)
	for name, c := range map[string]struct {
		got  dataframe.DataFrame
		want string
	}{
		"join":   {Join(df, sites, "site"), "site,sex,age,T b,F,1,2.5 a,M,5,1.5 b,M,NA,2.5 c,,2,3.5 a,F,4,1.5"},
		"gaps":   {Join(df, mustRead(t, "site,sex,age\na,F,7\nb,F,8\n"), "site", "sex"), "site,sex,age,age_site b,F,1,8 a,M,5,NA b,M,NA,NA c,,2,NA a,F,4,7"},
		"centre": {Centre(df, "AGE"), "site,sex,age b,F,-2 a,M,2 b,M,NA c,,-1 a,F,1"},
		"bin":    {Bin(df, "sex", "age", 2, 5), `site,sex,age b,"[-Inf, 2)",1 a,"[5, Inf)",5 b,,NA c,"[2, 5)",2 a,"[2, 5)",4`},
		"merge":  {Merge(df, "site", "North", "a", "C"), "site,sex,age b,F,1 North,M,5 b,M,NA North,,2 North,F,4"},
		"cross":  {Cross(df, "site", "site", "sex"), "site,sex,age b / F,F,1 a / M,M,5 b / M,M,NA ,,2 a / F,F,4"},
		"filter": {Filter(df, "age", func(v float64) bool { return v != 5 }), "site,sex,age b,F,1 c,,2 a,F,4"},
		"keep":   {Keep(df, "age", "1", "5"), "site,sex,age b,F,1 a,M,5"},
		"drop":   {Drop(df, "sex", "M"), "site,sex,age b,F,1 c,,2 a,F,4"},
		"derive": {Derive(df, "age", func(v ...float64) float64 { return 6 / (v[0] - 1) }, "age"), "site,sex,age b,F,NA a,M,1.5 b,M,NA c,,6 a,F,2"},
		"sort":   {Sort(df, "site", "age"), "site,sex,age a,F,4 a,M,5 b,F,1 b,M,NA c,,2"},
		"down":   {Sort(df, "-sex"), "site,sex,age a,M,5 b,M,NA b,F,1 a,F,4 c,,2"},
	} {
		if got := strings.TrimSpace(strings.ReplaceAll(dump(c.got), "\n", " ")); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
	if dump(df) != before {
		t.Error("the input was changed")
	}
}

func TestReshapingFailuresTravel(t *testing.T) {
	df := mustRead(t, corals)
	for message, got := range map[string]dataframe.DataFrame{
		`frame.Centre: there is no column "aeg"`: Sort(Keep(Join(Centre(df, "aeg"), df, "site"), "site", "a"), "age"),
		`holds "b" twice, in rows 2 and 4`:       Join(df, df, "site"),
		"no row has a match":                     Join(df, mustRead(t, "site,T\nA,1\n"), "site"),
		"in the lookup table":                    Join(df, dataframe.DataFrame{}, "site"),
		`no label "z"`:                           Merge(df, "site", "x", "z"),
		"missing value":                          Merge(df, "site", "NA", "a"),
		"increasing":                             Bin(df, "b", "age", 2, 2),
		"needs a name":                           Bin(df, "", "age", 2),
		"at least two":                           Cross(df, "site", "sex"),
		"leaves none":                            Filter(df, "age", func(float64) bool { return false }),
		"is nil":                                 Filter(df, "age", nil),
		"must hold numbers":                      Centre(df, "site"),
		"on the 1 columns named":                 Derive(df, "x", func(v ...float64) float64 { return v[1] }, "age"),
		"no columns":                             Sort(dataframe.DataFrame{}),
	} {
		_, err := Select(got, Need{})
		wantError(t, err, message)
	}
}

func TestCrossKeepsCombinationsApart(t *testing.T) {
	df := Cross(dataframe.New(texts("a", "x / y", "x", "x /", "x"), texts("b", "z", "y / z", "z", "/ z")), "c", "a", "b")
	if levels := factorOf(df, 2).Levels; len(levels) != 4 {
		t.Errorf("four combinations gave %q", levels)
	}
}

func TestTheMarkOfSimulationSurvives(t *testing.T) {
	simulated := mustRead(t, "site,x,origin\na,1,simulated\nb,2,simulated\n")
	field := mustRead(t, "site,y,origin\na,1,wild\nb,2,farmed\n")
	only, _, _ := read(t, dump(simulated), ReadOptions{Columns: []string{"x"}})
	for i, df := range []dataframe.DataFrame{
		only, Join(simulated, field, "site"), Join(field, simulated, "site"), Join(field.Drop("origin"), simulated, "site"),
		Sort(Centre(Keep(simulated, "site", "a"), "x"), "x"),
	} {
		if !IsSimulated(df) {
			t.Errorf("frame %d is not marked: %s", i, dump(df))
		}
	}
	if IsSimulated(field) || !strings.Contains(dump(Join(field, simulated, "site")), "wild") {
		t.Error("a user's own column named origin was taken for the mark, or lost")
	}
	wantError(t, Merge(simulated, "origin", "real", "simulated").Err, "cannot be changed")
}

func TestDescribeMatchesR(t *testing.T) {
	got, err := Describe(mustRead(t, "g,x\na,9\na,2.5\nb,3\na,4\na,7.25\na,11\nb,NA\n"), "G", "x")
	if err != nil {
		t.Fatal(err)
	}
	// R: x <- c(2.5, 4, 7.25, 9, 11); mean(x); sd(x); median(x); t.test(x)$conf.int
	for j, want := range []float64{5, 6.75, 3.5, 7.25, 2.40417600628683, 11.09582399371318, 2.5, 11} {
		if c := got.Columns[2+j]; !(math.Abs(c.Values[0]-want) < 1e-9) {
			t.Errorf("%s is %v, want %v", c.Name, c.Values[0], want)
		}
	}
	if got.Len() != 3 || !math.IsNaN(got.Columns[4].Values[1]) || got.Columns[5].Values[2] != 5.625 || !strings.Contains(got.String(), "1 of 7 rows") {
		t.Errorf("got\n%s", got)
	}
}
