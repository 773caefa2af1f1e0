package frame

import (
	"slices"
	"strings"
	"testing"
)

const recaptures = "tag,Out,\"back, dated\",year1,year2\na,28/02/2020,1-Mar-21,2019,2021\nb,01/03/2019,,2020,2020.5\nc,01/01/2021,31-Dec-20,2020,2020\n"

// The differences are R's: as.Date("2021-03-01") - as.Date("2020-02-28") is 367.
func TestElapsedTime(t *testing.T) {
	df := mustRead(t, recaptures)
	for name, want := range map[string][]float64{
		"days(out, `back, dated`)": {367, -1},
		"years(out,back, dated)":   {367 / 365.25, -1 / 365.25},
		"years(year1, year2)":      {2, 0.5, 0},
		"days(year1, year2)":       {730.5, 182.625, 0},
		"days(`2019-03-01`, out)":  {364, 0, 672},
	} {
		sel, err := Select(df, Need{Either: []string{name}})
		if err != nil || !slices.Equal(sel.Numeric(name), want) {
			t.Fatalf("%s is %v, %v; want %v", name, sel.Numeric(name), err, want)
		}
		if warned := strings.Contains(strings.Join(sel.Warnings, ""), "negative in row 4"); warned != (slices.Min(want) < 0) {
			t.Errorf("%s warns %q", name, sel.Warnings)
		}
	}
	if name, err := Resolve(df, "years(OUT,`back, dated`)"); name != "years(Out, back, dated)" {
		t.Errorf("got %q, %v", name, err)
	}
	for name, want := range map[string]string{
		"years(out)": "two columns", "years(out, yaer2)": `nearest: "year2"`, "years(out, year2)": "dates in both", "years(tag, out)": `"a" in row 2`,
	} {
		_, err := Select(df, Need{Numeric: []string{name}})
		wantError(t, err, want)
	}
	_, err := Select(mustRead(t, "a,b\n1,2\n"), Need{Numeric: []string{"days(a, b)"}})
	wantError(t, err, "neither dates nor calendar years")
}

func TestAmbiguousDatesWaitForTheirOrder(t *testing.T) {
	const content = "from,to,code,n\n01/02/2021,03/02/2021,1-2-3,1\n"
	df := mustRead(t, content)
	need := Need{Numeric: []string{"days(from, to)"}}
	_, err := Select(df, need)
	wantError(t, err, `column "from"`, "--dates")
	for order, want := range map[string]string{"day-first": "2021-02-01,2021-02-03,1-2-3,1\n", "mdy": "2021-01-02,2021-03-02,1-2-3,1\n"} {
		ordered, _, _ := read(t, content, ReadOptions{Dates: order})
		if got := dump(ordered); got != "from,to,code,n\n"+want || dump(Dates(df, order, "from", "to")) != got {
			t.Errorf("%s gave %q", order, got)
		}
	}
	if _, warnings, _ := read(t, "day,n\n01/02/2021,1\n05/13/2021,2\n", ReadOptions{Dates: "day-first"}); !strings.Contains(warnings, `"05/13/2021" in row 3`) {
		t.Errorf("a date against the given order warns %q", warnings)
	}
	wantError(t, Dates(df, "british", "from").Err, "day-first, month-first or year-first")
	wantError(t, Dates(df, "", "n").Err, "neither dates")
}

func TestDatesSortAsDates(t *testing.T) {
	if got := Sort(mustRead(t, recaptures), "out").Col("tag").Records(); !slices.Equal(got, []string{"b", "a", "c"}) {
		t.Errorf("got %q", got)
	}
}
