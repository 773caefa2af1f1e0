package frame

import (
	"archive/zip"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// rawBook returns a workbook whose sheet has the given rows of XML beneath the names a, b and c.
// Style 1 is a date. The settings are elements of the workbook's own part.
func rawBook(t *testing.T, settings string, rows ...string) string {
	t.Helper()
	const space = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	names := `<c t="str"><v>a</v></c><c t="str"><v>b</v></c><c t="str"><v>c</v></c>`
	before, after, _ := strings.Cut(settings, "|")
	return zipOf(t, map[string]string{
		"xl/workbook.xml":            `<workbook ` + space + `>` + before + `<sheets><sheet name="s" id="1"/></sheets>` + after + `</workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="1" Target="sheet.xml"/></Relationships>`,
		"xl/styles.xml":              `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sheet.xml":               `<worksheet><sheetData><row>` + names + `</row><row>` + strings.Join(rows, `</row><row>`) + `</row></sheetData></worksheet>`,
	})
}

func zipOf(t *testing.T, parts map[string]string) string {
	t.Helper()
	var content strings.Builder
	archive := zip.NewWriter(&content)
	for name, text := range parts {
		w, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(w, text)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func stored(numbers ...string) string {
	return "<c><v>" + strings.Join(numbers, "</v></c><c><v>") + "</v></c>"
}

func calculated(formula, result string) string {
	return "<c><f>" + formula + "</f><v>" + result + "</v></c>"
}

func wantDump(t *testing.T, content string, o ReadOptions, want string) {
	t.Helper()
	if df, _, _ := read(t, content, o); dump(df) != want {
		t.Errorf("got\n%s\nwant\n%s", dump(df), want)
	}
}

func wantValues(t *testing.T, df dataframe.DataFrame, column string, want ...float64) {
	t.Helper()
	got, err := numericColumn(df, column)
	if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("%s is %v, want %v (%v)", column, got, want, err)
	}
}

func TestStoredNumbersMeanWhatWasTyped(t *testing.T) {
	content := rawBook(t, "",
		`<c t="str"><v>control</v></c>`+stored("99.900000000000006", "9.85121012345678E+17"),
		stored("8.1999999999999993", "0.30000000000000004", "12"),
		stored("7.0000000000000007E-2", "-999.0", "13"),
		`<c t="inlineStr"><v>4</v><is><r><t>4</t></r><r><t>b</t></r></is></c><c t="inlineStr"><v>5</v></c>`+stored("14"))
	for _, missing := range [][]string{{"99.9", "-999"}, {"99,90", "-999.00"}} {
		wantDump(t, content, ReadOptions{Text: []string{"a"}, Missing: missing}, "a,b,c\ncontrol,NA,985121012345678000\n8.2,0.3,12\n0.07,NA,13\n4b,5,14\n")
	}
}

func TestAMissingNumberMatchesHoweverItIsWritten(t *testing.T) {
	wantDump(t, "id,well,g\n009,9.0,-999.000\n9,1.5,9.00\n010,2.5,9.5\n", ReadOptions{Text: []string{"well"}, Missing: []string{"-999", "9"}},
		"id,well,g\n009,9.0,NA\n,1.5,NA\n010,2.5,9.5\n")
	wantDump(t, "a;n\nx;9.000\ny;9,0\n", ReadOptions{Decimal: ",", Missing: []string{"9"}}, "a,n\nx,9000\ny,NA\n")
}

func TestFormulasOfAScript(t *testing.T) {
	rows := []string{
		stored("1") + calculated("A2+1", "0") + calculated("A2-1", "0"),
		stored("2") + calculated("A3+1", "0") + calculated("A3-1", "1"),
	}
	scripted := mustRead(t, rawBook(t, `|<calcPr fullCalcOnLoad="1"/>`, rows...))
	_, err := numericColumn(scripted, "b")
	wantError(t, err, "row 2", "never been calculated")
	wantValues(t, scripted, "c", 0, 1)
	wantValues(t, mustRead(t, rawBook(t, `|<calcPr/>`, rows...)), "b", 0, 0) // as a spreadsheet saved it
}

func TestFormulasShowASummary(t *testing.T) {
	content := rawBook(t, "",
		stored("1", "2")+calculated("SUM(A2:B2)", "3"),
		stored("2")+calculated("AVERAGE(B2:B2)", "2")+stored("9"), // a value filled in
		`<c><f t="shared" si="0">_xlfn.STDEV.S($A$2:$A$3)</f><v>0.7</v></c><c><f t="shared" si="0"/><v>0</v></c>`,
		calculated("SUBTOTAL(9,A2:A3)", "")+calculated("ROUND(MEDIAN(B2:B3),1)", ""),
		stored("3", "4", "5"))
	wantDump(t, content, ReadOptions{}, "a,b,c\n1,2,3\n2,2,9\n3,4,5\n")
}

// In the 1904 system, day 42369 is 1 January 2020, by Python's datetime.
func TestSerialNumbersCountFromTheirWorkbooksEpoch(t *testing.T) {
	date := func(serial string) string { return `<c s="1"><v>` + serial + `</v></c>` }
	rows := []string{date("42369") + date("42735") + stored("42735"), date("42370") + stored("42736", "42736")}
	for _, settings := range []string{`<workbookPr date1904="1"/>`, ""} {
		df := mustRead(t, rawBook(t, settings, rows...))
		wantValues(t, df, "days(a, b)", 366, 366)
		wantValues(t, df, "days(a, c)", 366, 366)
		wantValues(t, df, "c", 42735, 42736)
	}
	wantDump(t, rawBook(t, `<workbookPr date1904="1"/>`, rows...), ReadOptions{}, "a,b,c\n2020-01-01,2021-01-01,42735\n2020-01-02,2021-01-02,42736\n")
}

func TestDatesOfTwoDigitYears(t *testing.T) {
	const stripped = "tag,out,in,mm\n10101,40819,70819,1\n10101,42019,70119,2\n"
	_, err := numericColumn(mustRead(t, stripped), "days(out, in)")
	wantError(t, err, `column "out" holds "40819" in row 2, which may be 8 April 2019 or 3 October 2011`, "month-first or serial")
	df, _, _ := read(t, stripped, ReadOptions{Dates: "month-first"})
	wantValues(t, df, "days(out, in)", 91, 72)
	wantValues(t, df, "tag", 10101, 10101)
	pairs, _, _ := read(t, stripped, ReadOptions{Dates: "month-first", Pair: "tag", Time: "out", Size: "mm"})
	wantValues(t, pairs, "days(out1, out2)", 12)
	df, _, _ = read(t, stripped, ReadOptions{Dates: "serial"})
	wantValues(t, df, "days(out, in)", 30000, 28100)

	const slashes = "out,in\n19/04/12,20/04/13\n19/05/15,20/05/17\n"
	_, err = numericColumn(mustRead(t, slashes), "days(out, in)")
	wantError(t, err, `column "out"`, "day-first or year-first")
	df, _, _ = read(t, slashes, ReadOptions{Dates: "ymd"})
	wantValues(t, df, "days(out, in)", 367, 368)

	// One day of release could begin with its year, but the recaptures show that it does not.
	wantValues(t, mustRead(t, "out,in\n15/06/19,02/07/19\n15/06/19,25/07/19\n"), "days(out, in)", 17, 40)
}

func TestLabelsThatLookMissing(t *testing.T) {
	const content = "ion,g\nNa,1\nCa,2\nNan,3\nNA,4\n,5\n"
	df, _, _ := read(t, content, ReadOptions{Text: []string{"ion"}})
	sel, err := Select(Merge(df.Subset([]int{0, 1, 2, 3, 4}), "ion", "K", "Ca"), Need{Categorical: []string{"ion"}})
	if err != nil || !slices.Equal(sel.Factor("ion").Levels, []string{"K", "Na", "Nan"}) || sel.Dropped != 2 {
		t.Errorf("got %+v, %v", sel, err)
	}
	wantRows(t, "a condition", Where(df, "ion == Na"), 2)
	if _, warnings, _ := read(t, content, ReadOptions{}); !strings.Contains(warnings, `holds "Na" (and 1 more), read as missing; if it is a label`) {
		t.Errorf("warnings: %s", warnings)
	}
}

func TestRowsAroundTheHeader(t *testing.T) {
	const table, body = "site,age,length\nA,1,2.5\nB,2,4\n", "A,1,2.5\nB,2,4\n"
	for _, top := range []string{
		"#place,years old,total length\nsite,age,length\n",
		"# trial\n#\"a b\",\"c d\",\"e f\"\n##x,y,z,more\nsite,age,length\n",
		"site,age,length\n\n#place,years old,total length\n",
		"site,age,length\n,months,mm\n",
		"site,age,length\n,Monate,Millimeter\n",
		"site,age,length\n名,歳,mm\n",
		"site,age,length\nname,weeks,mm SL\n",
	} {
		wantDump(t, top+body, ReadOptions{}, table)
		wantDump(t, strings.ReplaceAll(top+body, ",", "\t"), ReadOptions{}, table)
	}
	wantDump(t, "#site,age\nA,1\nB,2\n", ReadOptions{}, "#site,age\nA,1\nB,2\n")
	wantDump(t, "site,age,length\nA,D,lost\n"+body, ReadOptions{Missing: []string{"D", "lost"}}, "site,age,length\nA,NA,NA\n"+body)
}

func TestWebPagesAreCalledSo(t *testing.T) {
	const table = "<table><tr><td>age</td></tr></table>"
	for _, start := range []string{"", `<meta charset="utf-8">`, "\ufeff <!-- export -->", "<style>td{}</style>\n", "<div>", "Report\n", "MIME-Version: 1.0\n\n<html>"} {
		_, _, err := read(t, start+table, ReadOptions{})
		wantError(t, err, "web page")
	}
	wantDump(t, "<i>species</i>,n\n<b>x</b>,1\n", ReadOptions{}, "<i>species</i>,n\n<b>x</b>,1\n")
}

// The answers are those of shared/cases/sheets/README.md. The files that are fitted are in the command's tests.
func TestSheetsThatWereMisread(t *testing.T) {
	open := func(name string, o ReadOptions) (dataframe.DataFrame, string) {
		warnings := ""
		o.Warn = func(w string) { warnings += w }
		df, _ := Read(shareddata.Path(t, filepath.Join("..", "cases", "sheets", name)), o)
		return df, warnings
	}
	for _, c := range []struct {
		file, column string
		text, want   []string
	}{
		{"labels_17_digits.xlsx", "pH", nil, []string{"7.6", "8.2", "control"}},
		{"site_na.csv", "site", []string{"site"}, []string{"Ca", "Na"}},
	} {
		df, _ := open(c.file, ReadOptions{Text: c.text})
		if sel, err := Select(df, Need{Categorical: []string{c.column}}); err != nil || !slices.Equal(sel.Factor(c.column).Levels, c.want) {
			t.Errorf("%s gave %v, %v", c.file, sel.Factor(c.column).Levels, err)
		}
	}
	for file, want := range map[string]string{
		"footer_mean_sd_n.xlsx": "rows 27, 28 and 29 were", "footer_autosum.xlsx": "row 26 was", "subtotals_excel.xlsx": "rows 14, 27 and 28 were",
	} {
		if _, warnings := open(file, ReadOptions{}); !strings.Contains(warnings, want) {
			t.Errorf("%s warns %q", file, warnings)
		}
	}
	df, _ := open("d1904.xlsx", ReadOptions{})
	wantValues(t, df, "days(d1, d2)", 366, 366, 366, 366, 366, 366)
	df, _ = open("yy_slash.csv", ReadOptions{Dates: "year-first"})
	wantValues(t, df, "days(d1, d2)", 367, 368, 368, 367, 364, 367)
	if df, _ = open("commented_header.tsv", ReadOptions{}); !slices.Equal(df.Names(), []string{"area", "stocked", "alive"}) {
		t.Errorf("the columns are %v", df.Names())
	}
}
