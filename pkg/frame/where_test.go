package frame

import (
	"reflect"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

const survey2020 = `site,home,age,length in mm,seen,again
Elba,Elba,1,10,21/03/2020 09:30,2021-03-21
Sant'Andrea,Elba,5,40.5,30/06/2020 16:00,2020-07-30
Sand and rock,Genova,,33,01/07/2020,2021-07-01
,Elba,120,52,15/01/2021,2021-01-10
Genova,Genova,3,28,,
`

func TestWhere(t *testing.T) {
	df := mustRead(t, survey2020)
	for rule, want := range map[string][]int{
		"age < 100":                            {2, 3, 6},
		"age<=3":                               {2, 6},
		"AGE ≥ 5":                              {3, 5},
		"age > 4,5":                            {3, 5},
		"age = 5":                              {3},
		"age != 5":                             {2, 4, 5, 6},
		"100 > age":                            {2, 3, 6},
		"1 < age <= 5":                         {3, 6},
		"site != Elba":                         {3, 4, 5, 6},
		"site <> 'elba'":                       {3, 4, 5, 6},
		"site == Sant'Andrea":                  {3},
		`site == "Sand and rock"`:              {4},
		"site == “Sand and rock”":              {4},
		"site == home":                         {2, 6},
		"site in Elba, Genova":                 {2, 6},
		`site %in% c("Elba", "Sand and rock")`: {2, 4},
		"site not in (Elba, Genova)":           {3, 4, 5},
		"length in mm in 10, 28":               {2, 6},
		"`length in mm` > 40":                  {3, 5},
		"age < length in mm":                   {2, 3, 6},
		"age != NA":                            {2, 3, 5, 6},
		"!is.na(site) & !is.na(age)":           {2, 3, 6},
		"age is missing or age > 100":          {4, 5},
		`site == ""`:                           {5},
		"(age > 1) && (age < 9) | site = Elba": {2, 3, 6},
		"seen <= 2020-06-30":                   {2, 3},
		"seen == 2020-06-30":                   {3},
		"seen > 30 June 2020":                  {4, 5},
		"seen == 2020":                         {2, 3, 4},
		"seen >= 2021":                         {5},
		"again > seen":                         {2, 3, 4},
		"days(seen, again) > 100":              {2, 4},
		" ":                                    {2, 3, 4, 5, 6},
	} {
		wantRows(t, rule, Where(df, rule), want...)
	}
	wantRows(t, "a label that an earlier rule removed", Where(df, "age > 1", "site != Elba"), 3, 5, 6)
}

func TestWhereRefusals(t *testing.T) {
	df := mustRead(t, survey2020)
	for rule, want := range map[string]string{
		"site != Elbe":              `there is no label "Elbe"; nearest: "Elba"`,
		"sight == Elba":             `there is no column "sight"`,
		"age":                       "write a column, a comparison and a value",
		"age <":                     "write a column, a comparison and a value",
		"site == Sand and rock":     "needs quotation marks",
		"site == 'Elba":             "not closed",
		"age < old":                 `"old" is no number`,
		"age == old":                `"old" is no number`,
		"age < 1,000":               "two ways",
		"site < 3":                  `row 2 holds "Elba"`,
		"age > 500":                 "leaves none of the 5 rows",
		"seen < 01/02/2021":         "one way only",
		"seen < 5":                  "one is a date and the other is not",
		"age < 2020-01-01":          "one is a date and the other is not",
		"age/2 > 1":                 "no arithmetic",
		"(age < 2 | age > 4) & a=b": "brackets cannot group",
	} {
		wantError(t, Where(df, rule).Err, want, rule, "--where")
	}
	if _, warnings, _ := read(t, survey2020, ReadOptions{Where: []string{"age != 7"}}); !strings.Contains(warnings, `no row has "age" equal to 7`) {
		t.Errorf("warnings: %s", warnings)
	}
}

func TestDropRows(t *testing.T) {
	df := mustRead(t, titled)
	for list, want := range map[string][]int{"5": {4, 7, 9, 10}, "4, 9": {5, 7, 10}, "5-9": {4, 10}, "10 5:7": {4, 9}, "11": {4, 5, 7, 9, 10}, "": {4, 5, 7, 9, 10}} {
		wantRows(t, list, DropRows(df, list), want...)
		direct, _, _ := read(t, titled, ReadOptions{DropRows: list})
		wantRows(t, list, direct, want...)
	}
	for list, want := range map[string]string{
		"3": "no row 3 to drop: the data lie in rows 4 to 11", "6": "rows 4 to 11, but that one is blank", "9-40": "no row 40", "4-10": "leaves none of the 5 rows",
		"7-5": "no list of rows", "-5": "no list of rows", "0": "no list of rows", "five": "no list of rows", "5-": "no list of rows",
	} {
		_, _, err := read(t, titled, ReadOptions{DropRows: list})
		wantError(t, err, want, "--drop-rows")
		wantError(t, DropRows(df, list).Err, want)
	}
	mended, warnings, err := read(t, "a,n\nx,1\ny,dead\nz,3,7\nw,4\n", ReadOptions{DropRows: "3-4"})
	if err != nil || warnings != "" || mended.Types()[1] != series.Int {
		t.Errorf("a dropped row still had a say: %v, %s, %v", mended, warnings, err)
	}
	inMemory := dataframe.New(series.New([]int{5, 6, 7}, series.Int, "n"))
	wantRows(t, "built in memory", DropRows(DropRows(inMemory, "1"), "2"), 3)
}

func wantOmitted(t *testing.T, df dataframe.DataFrame, want ...Omission) {
	t.Helper()
	sel, err := Select(df, Need{})
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(sel.Omitted, want) {
		t.Errorf("omitted %+v, want %+v", sel.Omitted, want)
	}
}

func TestAFrameRemembersWhatWent(t *testing.T) {
	df, _, _ := read(t, titled, ReadOptions{DropRows: "7", Where: []string{"age > 1", "length < 99"}})
	wantOmitted(t, df.Arrange(dataframe.RevSort("age")), Omission{Rows: []int{11}, Count: 1, Summary: true}, Omission{Rows: []int{7}, Count: 1},
		Omission{Rule: "age > 1", Rows: []int{5, 10}, Count: 2}, Omission{Rule: "length < 99", Rows: []int{}})
}

func TestRowsAreLeftOutOnEitherSideOfReshaping(t *testing.T) {
	const history = "tag,year,mm\na,2018,10\na,2019,99\na,2020,16\nb,2018,5\nb,2019,7\n"
	const repaired = "tag,year1,year2,length1,length2,dt,gain\na,2018,2020,10,16,2,6\n"
	o := ReadOptions{Pair: "tag", Time: "year", Size: "mm"}
	pairs, _, _ := read(t, history, o)
	wantRows(t, "a capture dropped after pairing", DropRows(pairs, "3"), 6)
	wantOmitted(t, DropRows(pairs, "3"), Omission{Rows: []int{3}, Count: 2, Reshaped: true})

	o.Where = []string{"dt > 1", "mm < 50"}
	df, _, _ := read(t, history, o)
	wantOmitted(t, df, Omission{Rule: "mm < 50", Rows: []int{3}, Count: 1}, Omission{Rule: "dt > 1", Rows: []int{6}, Count: 1, Reshaped: true})
	o.Where, o.DropRows = []string{"years(year1, year2) > 1"}, "3"
	if dropped, _, _ := read(t, history, o); dump(df) != repaired || dump(dropped) != repaired {
		t.Errorf("got %s and %s", dump(df), dump(dropped))
	}

	// The sheet has an age of its own, but the condition means the one that the model will use.
	df, _, _ = read(t, "age,a1,a2,a3\n3,1,2,3\n2,4,5,\n", ReadOptions{Wide: "a1:a3", Into: "age, length", Where: []string{"age < 2"}})
	wantRows(t, "a wide sheet", df, 2, 3)
	wantOmitted(t, df, Omission{Rule: "age < 2", Rows: []int{2, 3}, Count: 3, Reshaped: true})
}
