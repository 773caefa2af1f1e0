package calendar

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func column(cells string) Column {
	c := Column{Name: "when", Labels: strings.Split(cells, "|")}
	for i := range c.Labels {
		c.Codes, c.Numbers = append(c.Codes, i), append(c.Numbers, i+2)
	}
	return c
}

func iso(t Times) string {
	var out []string
	for _, v := range t.Values {
		out = append(out, ISO(v))
	}
	return strings.Join(out, "|")
}

// The serials are those of bael_ipmData.csv, which gives 39426 beside 10-Dec-07.
func TestForms(t *testing.T) {
	for cells, want := range map[string]string{
		"2010-02-28|2010/3/1|2010-04|20100502":                      "2010-02-28|2010-03-01|2010-04-01|2010-05-02",
		"01/02/2021|21/07/2021":                                     "2021-02-01|2021-07-21",
		"01/02/2021|7/21/2021":                                      "2021-01-02|2021-07-21",
		"1.2.21|21.7.21|5.5.99":                                     "2021-02-01|2021-07-21|1999-05-05",
		"03/03/2021|04/04/2021":                                     "2021-03-03|2021-04-04",
		"98-02-01|99-11-05":                                         "1998-02-01|1999-11-05",
		"11-Nov-68|3-Dec-10|22feb69":                                "1968-11-11|2010-12-03|1969-02-22",
		"March 3rd, 2012|Tue 1 May 2012|2012 Sept 4":                "2012-03-03|2012-05-01|2012-09-04",
		"3 maggio 2012|4 de enero de 2013|1er août 2014|2. März 15": "2012-05-03|2013-01-04|2014-08-01|2015-03-02",
		"Jan-21|June 2020|9/2020":                                   "2021-01-01|2020-06-01|2020-09-01",
		"09.2020|01.2021":                                           "2020-09-01|2021-01-01",
		"10.202|1.2021":                                             "2020-10-01|2021-01-01",
		"09.20|11.20|01.21":                                         "2020-09-01|2020-11-01|2021-01-01",
		"2020.09|2020.1|2021.01":                                    "2020-09-01|2020-10-01|2021-01-01",
		"200408|200409|200410|200411|200412|200501":                 "2004-08-01|2004-09-01|2004-10-01|2004-11-01|2004-12-01|2005-01-01",
		"202009|202101":                                             "2020-09-01|2021-01-01",
		"25012021|4032021":                                          "2021-01-25|2021-03-04",
		"040819|042019|101519":                                      "2019-04-08|2019-04-20|2019-10-15",
		"250119|30219|281119":                                       "2019-01-25|2019-02-03|2019-11-28",
		"40519|41020|41185":                                         "2010-12-07|2012-04-21|2012-10-03",
		"41019|41120":                                               "2012-04-20|2012-07-30",
		"39426|39426.5":                                             "2007-12-10|2007-12-10 12:00:00",
		"39426|2008-12-15":                                          "2007-12-10|2008-12-15",
		"2012-05-02T06:30:00+02:00|5/22/2012 12:15 AM|2012-05-13 1:05:09 pm": "2012-05-02 04:30:00|2012-05-22 00:15:00|2012-05-13 13:05:09",
	} {
		if got, err := column(cells).Read(""); err != nil || got.Kind != Dates || iso(got) != want {
			t.Errorf("%s gave %s, %v; want %s", cells, iso(got), err, want)
		}
	}
}

func TestNumbersStayNumbers(t *testing.T) {
	for cells, want := range map[string]Kind{"1|2|10": Numbers, "1.2|2.2": Numbers, "0|365|40000": Numbers, "1.25|2.50": Numbers, "2019|2020.5": Years, "2019.1|2020.1": Years} {
		if got, err := column(cells).Read(""); err != nil || got.Kind != want {
			t.Errorf("%s gave %v, %v", cells, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for cells, want := range map[string]string{
		"03/03/2021|01/02/2021":      `"01/02/2021" in row 3, which may be 1 February 2021 or 2 January 2021`,
		"21-01-05|21-03-04|21-07-13": "day-first or year-first (ReadOptions.Dates, --dates)",
		"19/04/12|19/05/15":          "day-first or year-first",
		"19.04.12":                   "19 April 2012 or 12 April 2019",
		"190412|190515":              "day-first or year-first",
		"040819|050919":              "day-first or month-first",
		"200408|200512":              "or year-month",
		"40819|42019":                "month-first or serial",
		"61519|61520":                "month-first or serial",
		"041319|041419|041519|041619|041719|041819|041919|042019|042119|044219": `"044219" in row 11, which is no date if read month-first`,
		"21/07/2021|07/22/2021": "all one way",
		"21/07/2021|31/02/2021": `"31/02/2021" in row 3, which is no date if read day-first`,
		"2021-02-29":            "not in the calendar",
		"2021-02-01|spring":     `"spring" in row 3, which is no date`,
		"21-Jan":                "no date",
		"Jan 21":                "no date",
		"3 jui 2020":            "no date",
		"2021-02-01 25:00":      "no date",
		"2021-05-01|25/01/2021|2021-04-03|14/03/2021": "exchanged",
	} {
		if _, err := column(cells).Read(""); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), `"when"`) {
			t.Errorf("%s gave %v, want %q", cells, err, want)
		}
	}
}

// Dates written by package time come back exactly, or are refused until the order is given.
func TestDatesAreNeverMisread(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for layout, order := range map[string]Order{
		"02/01/2006": DayFirst, "1/2/2006": MonthFirst, "2.1.06": DayFirst, "01/02/06": MonthFirst, "02-01-06": DayFirst, "2-Jan-06": "", "January 2, 2006": "", "20060102": "",
		"010206": MonthFirst, "020106": DayFirst,
	} {
		for range 300 {
			var cells, want []string
			start := time.Date(1960+random.IntN(60), 1, 1, 0, 0, 0, 0, time.UTC)
			for range 1 + random.IntN(5) {
				day := start.AddDate(0, 0, random.IntN(1500))
				cells, want = append(cells, day.Format(layout)), append(want, day.Format(time.DateOnly))
			}
			c := column(strings.Join(cells, "|"))
			got, err := c.Read("")
			if err != nil && strings.Contains(err.Error(), "give the order") {
				got, err = c.Read(order)
			}
			if err != nil || iso(got) != strings.Join(want, "|") {
				t.Fatalf("%q gave %s, %v", cells, iso(got), err)
			}
		}
	}
}

// A date of two-digit year has rival readings that the column can only make unlikely. This
// measures how often a simulated study of six dates, over a month to four years, is misread.
func TestShortDatesAreSeldomMisread(t *testing.T) {
	const studies = 2000
	serial := func(day time.Time) string { return strconv.Itoa(int(day.Unix()/86400) + 25569) }
	as := func(layout string) func(time.Time) string {
		return func(day time.Time) string { return day.Format(layout) }
	}
	for _, c := range []struct {
		name        string
		write       func(time.Time) string
		mostRefused float64
	}{
		{"dd/mm/yy", as("02/01/06"), 0.05}, {"yy/mm/dd", as("06/01/02"), 1}, {"yymmdd", as("060102"), 1},
		{"mmddyy", as("010206"), 0.1}, {"mddyy", as("10206"), 1}, {"dmmyy", as("20106"), 1}, {"serial", serial, 0.005},
	} {
		random := rand.New(rand.NewPCG(7, 8))
		var misread, refused float64
		for range studies {
			var cells, want []string
			start, length := time.Date(2000, 1, 1+random.IntN(7300), 0, 0, 0, 0, time.UTC), 30+random.IntN(1430)
			for range 6 {
				day := start.AddDate(0, 0, random.IntN(length))
				cells, want = append(cells, c.write(day)), append(want, day.Format(time.DateOnly))
			}
			if got, err := column(strings.Join(cells, "|")).Read(""); err != nil {
				refused += 1.0 / studies
			} else if iso(got) != strings.Join(want, "|") {
				misread += 1.0 / studies
			}
		}
		t.Logf("%s: %.2f%% misread, %.2f%% refused", c.name, 100*misread, 100*refused)
		if misread > 0.005 || refused > c.mostRefused+1e-9 {
			t.Errorf("%s is misread or refused too often", c.name)
		}
	}
}

// FuzzDates checks that any column gives an error that names it, or a time for each
// label; and that dates, once written as ISO, read back as themselves.
func FuzzDates(f *testing.F) {
	for _, seed := range []string{
		"2010-02-28|2010/3/1|20100502", "1.2.21|21.7.21", "040819|42019", "39426|39426.5", "09.2020|1.2021",
		"March 3rd, 2012|1er août 14", "2012-05-02T06:30:00+02:00|5/22/2012 12:15 AM", "25012021|4032021",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(7))
	}
	f.Fuzz(func(t *testing.T, cells string, settings uint8) {
		c := column(cells)
		c.From1904 = settings&1 != 0
		got, err := c.Read([]Order{"", DayFirst, MonthFirst, YearFirst, Serial, YearMonth}[settings/2%6])
		if err != nil {
			if !strings.Contains(err.Error(), `column "when"`) {
				t.Fatalf("%v does not name the column", err)
			}
			return
		}
		if len(got.Values) != len(c.Labels) || slices.ContainsFunc(got.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("%q gave %v", cells, got)
		}
		// A time zone can carry a date past the years 1000 to 2999 that are read.
		if got.Kind != Dates || slices.ContainsFunc(got.Values, func(day float64) bool { return math.Abs(day) > 350_000 }) {
			return
		}
		if again, err := column(iso(got)).Read(""); err != nil || iso(again) != iso(got) {
			t.Fatalf("%q gave %s, and that gave %s, %v", cells, iso(got), iso(again), err)
		}
	})
}
