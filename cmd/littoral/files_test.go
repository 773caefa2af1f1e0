package main

import (
	"bytes"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// onCase runs a command on a file of shared/cases/files, or of the folder beside it that the name gives.
func onCase(t *testing.T, file string, args []string) (stdout, stderr string, status int) {
	t.Helper()
	var out, messages bytes.Buffer
	path := shareddata.Path(t, filepath.Join("..", "cases", "files", file))
	status = run(t.Context(), append(slices.Clone(args), path), &out, &messages)
	return out.String(), messages.String(), status
}

func fitWith(model, flags string) []string {
	return append([]string{"fit", "--model", model}, strings.Fields(flags)...)
}

const (
	byAge    = "length ~ vonbert(age)"
	fromZero = "length ~ vonbert0(age)"
	sheets   = "../sheets/"
	byPair   = "length2 ~ fabens(length1, dt)"
	years    = "--wide 2019:2021 --into year,length --pair colony --time year --size length"
)

// The values are from R's nls and lm on the same rows, tidied, to the five figures
// that shared/cases/files/README.md gives; and likewise for the files of shared/cases/sheets.
func TestFieldSheets(t *testing.T) {
	type values map[string]float64
	twelve := values{"n": 12, "Linf": 44.048, "K": 0.23455, "t0": -0.86294, "logLik": -10.672}
	ten := values{"n": 10, "Linf": 43.060, "K": 0.29567}
	fifteen := values{"n": 15, "Vopt": 1.6259, "smax": 0.91999}
	age, dated := fitWith(byAge, ""), fitWith("length2 ~ fabens(length1, years(date1, date2))", "")
	census := strings.Fields("survival --pool pool --individual id --time date --length length --diameter diameter --area area --method ols")
	plain, spat := values{"n": 24, "Linf": 59.9718, "K": 0.301613}, values{"n": 30, "Linf": 61.0886, "K": 1.46764}
	zero := fitWith(fromZero, "")
	for _, c := range []struct {
		file string
		args []string
		want values
	}{
		{sheets + "plain.xlsx", zero, plain},
		{sheets + "footer_mean_sd_n.xlsx", zero, plain},
		{sheets + "footer_autosum.xlsx", zero, plain},
		{sheets + "subtotals_excel.xlsx", zero, plain},
		{sheets + "inline_and_v.xlsx", zero, plain},
		{sheets + "units_row_months.xlsx", zero, plain},
		{sheets + "missing_999.xlsx", fitWith(fromZero, "--missing 99.9"), values{"n": 22, "Linf": 59.793, "K": 0.306419}},
		{sheets + "missing_999.csv", fitWith(fromZero, "--drop-rows 4,16"), values{"n": 22, "Linf": 59.793, "K": 0.306419}},
		{sheets + "missing_999.xlsx", fitWith(fromZero, "--where length<99 --where site!=B"), values{"n": 11, "Linf": 59.2009, "K": 0.308313}},
		{sheets + "spat_iso.csv", dated, spat},
		{sheets + "spat_mmddyy.csv", dated, spat},
		{"unused-tag.csv", age, twelve},
		{"unused-stray-cell.csv", age, twelve},
		{"unused-duplicate-name.csv", age, twelve},
		{"no-styles.xlsx", age, twelve},
		{"old-excel.xls", age, twelve},
		{"stray-format.xlsx", age, values{"n": 3000, "Linf": 20.004, "K": 0.19987, "logLik": -3216.97}},
		{"census-iso.csv", census, fifteen},
		{"census-day-first.csv", census, fifteen},
		{"census-month-dot-year.csv", census, fifteen},
		{"census-over-two-days.csv", census, fifteen},
		{"recapture-dates.csv", dated, ten},
		{"recapture-dates.xlsx", dated, ten},
		{"capture-history.csv", fitWith(byPair, "--pair tag --time date --size length"), ten},
		{"wide-ages.csv", fitWith(byAge, "--wide age1:age5 --into age,length"), values{"n": 33, "Linf": 40.356, "K": 0.31529, "t0": -0.41632, "logLik": -27.629}},
		{"year-headers.csv", fitWith(byPair, years), values{"n": 16, "Linf": 41.685, "K": 0.31308, "logLik": -18.816}},
		{"year-headers-dead.csv", fitWith(byPair, years+" --missing dead"), values{"n": 22, "Linf": 41.995, "K": 0.30331, "logLik": -34.383}},
	} {
		t.Run(c.file, func(t *testing.T) {
			stdout, stderr, status := onCase(t, c.file, append(slices.Clone(c.args), "--json"))
			var fit struct {
				N, LogLik    float64
				Coefficients map[string]struct{ Estimate float64 }
			}
			if err := json.Unmarshal([]byte(stdout), &fit); err != nil || status != 0 {
				t.Fatal(err, stderr)
			}
			got := values{"n": fit.N, "logLik": fit.LogLik}
			for name, coefficient := range fit.Coefficients {
				got[name] = coefficient.Estimate
			}
			for name, want := range c.want {
				if !(math.Abs(got[name]/want-1) < 5e-5) {
					t.Errorf("%s is %v, want %v", name, got[name], want)
				}
			}
		})
	}
}

func TestDottedColoniesAreTwo(t *testing.T) {
	stdout, stderr, _ := onCase(t, "dotted-ids.csv", fitWith(byAge, "--group colony --each"))
	for _, want := range []string{"1.10", "44.05", "57.37"} { // R gives Linf 44.048 and 57.367
		if !strings.Contains(stdout, want) {
			t.Errorf("%s is not in\n%s%s", want, stdout, stderr)
		}
	}
}

func TestFieldSheetsThatAreRefused(t *testing.T) {
	for _, c := range []struct {
		file    string
		args    []string
		message string
	}{
		{"unused-stray-cell.csv", fitWith("width ~ vonbert(age)", ""), `row 4 holds "?"`},
		{"unused-stray-cell.csv", fitWith(byAge, "--fixed K~width"), `row 4 holds "?"`},
		{"unused-duplicate-name.csv", fitWith(byAge, "--group notes --each"), `both named "notes"`},
		{sheets + "yy_slash.csv", fitWith("length2 ~ fabens(length1, days(d1, d2))", ""), `column "d1" holds "19/04/12" in row 2, which may be`},
		{sheets + "formula_xlsxwriter.xlsx", fitWith("length ~ vonbert0(age2)", ""), "never been calculated"},
		{sheets + "html2.xls", fitWith(fromZero, ""), "web page"},
		{sheets + "plain.xlsx", fitWith(fromZero, "--drop-rows 26"), "there is no row 26 to drop: the data lie in rows 2 to 25"},
		{sheets + "plain.xlsx", fitWith(fromZero, "--where site!=C"), `there is no label "C"`},
		{"r-data.rds", fitWith(byAge, ""), "R data file (.rds): in R, read it with x <- readRDS(file), then write.csv"},
		{"year-headers-dead.csv", fitWith(byPair, years), `holds "dead"`},
	} {
		if _, stderr, status := onCase(t, c.file, c.args); status != 1 || !strings.Contains(stderr, c.message) {
			t.Errorf("%s exits with %d and %q, want %q", c.file, status, stderr, c.message)
		}
	}
}
