package frame

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/table"
)

func write(tb testing.TB, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "fish.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// read returns the frame and its warnings on one line.
func read(tb testing.TB, content string, o ReadOptions) (dataframe.DataFrame, string, error) {
	tb.Helper()
	warnings := ""
	o.Warn = func(w string) { warnings += w + " " }
	df, err := Read(write(tb, content), o)
	return df, warnings, err
}

// useLast reads a file and asks for its last column as numbers.
func useLast(tb testing.TB, content string, o ReadOptions) error {
	tb.Helper()
	df, _, err := read(tb, content, o)
	if err != nil {
		return err
	}
	_, err = Select(df, Need{Numeric: df.Names()[df.Ncol()-1:]})
	return err
}

func mustRead(tb testing.TB, content string) dataframe.DataFrame {
	tb.Helper()
	df, _, err := read(tb, content, ReadOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return df
}

// dump shows a frame at full precision.
func dump(df dataframe.DataFrame) string {
	if df.Err != nil {
		return df.Err.Error()
	}
	return table.FromFrame("", df).CSV()
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}

const cleanFile = "site,age,length\nCittà,1,2.5\nElba,2,4.25\nElba,3,1200.5\nScilla,4,NA\n"

func TestVariantsGiveTheCleanFile(t *testing.T) {
	encode := func(s string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	semicolons := replace(",", ";", ".", ",")
	header, body, _ := strings.Cut(cleanFile, "\n")
	for _, c := range []struct{ name, content, warning string }{
		{"clean", cleanFile, ""},
		{"BOM", "\ufeff" + cleanFile, ""},
		{"CRLF", replace("\n", "\r\n"), ""},
		{"CR", replace("\n", "\r"), ""},
		{"no final line end", strings.TrimSpace(cleanFile), ""},
		{"UTF-16 tabs", encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace(",", "\t"))), ""},
		{"UTF-16 without BOM", encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(cleanFile)), ""},
		{"Windows-1252", encode(charmap.Windows1252.NewEncoder().String(semicolons)), `"Città"`},
		{"decomposed accent", replace("à", "a\u0300"), ""},
		{"semicolons", semicolons, ""},
		{"thousands point", strings.Replace(semicolons, "1200", "1.200", 1), ""},
		{"thousands space", strings.Replace(semicolons, "1200", "1\u202f200", 1), ""},
		{"thousands comma", replace("1200.5", `"1,200.5"`), ""},
		{"quoted decimal commas", replace("2.5", `"2,5"`, "4.25", `"4,25"`, "1200.5", `"1200,5"`), ""},
		{"sep line", "sep=;\r\n" + semicolons, ""},
		{"bars", replace(",", "|"), ""},
		{"spaces", replace(",", "   "), ""},
		{"spaces and decimal commas", replace(",", " ", ".", ","), ""},
		{"stray spaces", replace(",", " ,\u00a0", "\n", " \n"), ""},
		{"title", "Growth of corals\n\n" + cleanFile, ""},
		{"padded title", "Growth, all sites;;\n;;\n" + semicolons, ""},
		{"title as wide as the table", "Corals, Elba, 2012\n" + cleanFile, ""},
		{"title of words as wide as the table", "Corals, Elba, spring\n\n" + cleanFile, ""},
		{"title over spaces", "Growth of corals at three sites\n" + replace(",", " "), ""},
		{"preamble", "Year:,2012\nDepth:,6\nDiver:,AB\n" + cleanFile, ""},
		{"comments", "# logged by hand, twice, in ink\n" + replace("Scilla", "# storm\nScilla"), ""},
		{"blank rows and columns", "\n,,,,,,\n," + replace(",", ",,", "\n", ",\n,,,,,,\n,"), ""},
		{"trailing separators", header + "\n" + strings.ReplaceAll(body, "\n", ",\n"), ""},
		{"write.csv", "\"\",site,age,length\n\"1\",Città,1,2.5\n\"2\",Elba,2,4.25\n\"5\",Elba,3,1200.5\n\"7\",Scilla,4,NA\n", ""},
		{"write.table", "\"site\" \"age\" \"length\"\n\"1\" \"Città\" 1 2.5\n\"2\" \"Elba\" 2 4.25\n\"3\" \"Elba\" 3 1200.5\n\"4\" \"Scilla\" 4 NA\n", ""},
		{"units", header + "\n,yr,(mm)\n" + body, "units"},
		{"totals", cleanFile + "Totale,10,1207.25\n", "row 6"},
		{"footnote", cleanFile + "\nMeasured with callipers, twice\n", "row 7"},
		{"header again", replace("Scilla", header+"\nScilla"), "row 5 repeats"},
		{"short row", replace(",NA", ""), "row 5 has fewer"},
		{"spreadsheet error", replace("NA", "#DIV/0!"), "#DIV/0!"},
		{"exponent", replace("4.25", "425E-2"), ""},
		{"n/a", replace("NA", "n/a"), ""},
		{"#N/A", replace("NA", "#N/A"), ""},
		{"#N/D", replace("NA", "#N/D"), ""},
		{"dash", replace("NA", "-"), ""},
		{"dot", replace("NA", "."), ""},
		{"empty", replace("NA", ""), ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			df, warnings, _ := read(t, c.content, ReadOptions{})
			if got := dump(df); got != cleanFile {
				t.Fatalf("got\n%s\nwant\n%s", got, cleanFile)
			}
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

func TestWhatIsOpenNamesItsOption(t *testing.T) {
	for _, c := range []struct {
		name, content, place string
		message              []string
		option               ReadOptions
		want                 string
	}{
		{"thousands comma", "a,n\nx,950\ny,\"1,234\"\n", `row 3, column "n"`, []string{"row 3", "1.234 or 1234", "ReadOptions.Decimal", "--decimal"}, ReadOptions{Decimal: "."}, "a,n\nx,950\ny,1234\n"},
		{"decimal comma", "a;n\nx;2\ny;1,234\n", "row 3", []string{"row 3", "--decimal"}, ReadOptions{Decimal: ","}, "a,n\nx,2\ny,1.234\n"},
		{"point among commas", "a;n\n0,5;2\n1,5;1.234\n", "row 3", []string{"row 3", "--decimal"}, ReadOptions{Decimal: ","}, "a,n\n0.5,2\n1.5,1234\n"},
		{"both marks", "a;n\nx;2,5\ny;3,5\nz;1.5\n", `row 4, column "n"`, []string{"row 4", "one decimal mark"}, ReadOptions{Text: []string{"n"}}, "a,n\nx,\"2,5\"\ny,\"3,5\"\nz,1.5\n"},
		{"duplicate", "n,n,n_2\n1,2,3\n", "", []string{"columns A and B", "`n (B)`", "ReadOptions.RenameDuplicates", "--rename-duplicates"}, ReadOptions{RenameDuplicates: true}, "n,n_3,n_2\n1,2,3\n"},
		{"bound halved", "a,n\nx,<0.5\ny,2\n", `row 2, column "n"`, []string{"row 2", "<0.5", "ReadOptions.Censored", "--censored"}, ReadOptions{Censored: "half"}, "a,n\nx,0.25\ny,2\n"},
		{"bound kept", "a;n\nx;> 7,5\ny;2\n", "row 2", []string{"--censored"}, ReadOptions{Censored: "limit"}, "a,n\nx,7.5\ny,2\n"},
		{"bound dropped", "a,n\nx,<1\ny,2\n", "row 2", []string{"--censored"}, ReadOptions{Censored: "missing"}, "a,n\nx,NA\ny,2\n"},
		{"word", "a,n\nx,1\ny,dead\nz,3\n", `row 3, column "n"`, []string{"row 3", `"dead"`, "ReadOptions.Missing", "--missing"}, ReadOptions{Missing: []string{"Dead"}}, "a,n\nx,1\ny,NA\nz,3\n"},
		{"word among commas", "a;n\nx;1,5\ny;?\nz;3\n", `row 3, column "n"`, []string{"row 3", `"?"`}, ReadOptions{Missing: []string{"?"}}, "a,n\nx,1.5\ny,NA\nz,3\n"},
		{"word in the first row", "a,n\nx,dead\ny,1\nz,3\n", `row 2, column "n"`, []string{"row 2"}, ReadOptions{Columns: []string{"A"}}, "a\nx\ny\nz\n"},
		{"word in the last row", "a,n\nx,1\ny,2\nz,dead\n", `row 4, column "n"`, []string{"row 4"}, ReadOptions{Text: []string{"n"}}, "a,n\nx,1\ny,2\nz,dead\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			df, warnings, err := read(t, c.content, ReadOptions{})
			if err != nil {
				t.Fatalf("a column that nothing has asked for stopped the reading: %v", err)
			}
			for _, need := range []Need{{Numeric: []string{"n"}}, {Either: []string{"n"}}} {
				sel, err := Select(df.Copy(), need)
				if err == nil && need.Either != nil && len(sel.Warnings) > 0 {
					continue // whole numbers with a word may be labels
				}
				wantError(t, err, c.message...)
			}
			if !strings.Contains(warnings, c.place) {
				t.Errorf("warnings %q lack the place in the file, %s", warnings, c.place)
			}
			if df, _, _ = read(t, c.content, c.option); dump(df) != c.want {
				t.Errorf("with the option got\n%s\nwant\n%s", dump(df), c.want)
			}
		})
	}
}

func TestParticularFiles(t *testing.T) {
	for _, c := range []struct{ name, content, want, warning string }{
		{"codes", "id,n\n007,1\n12,2\n=\"009\",3\n", "id,n\n007,1\n12,2\n009,3\n", ""},
		{"long tags", "id,n\n985121012345678901,1\n985121012345678902,2\n", "id,n\n985121012345678901,1\n985121012345678902,2\n", ""},
		{"lettered codes", "id,n\n12,1\n13,1\n13b,2\n", "id,n\n12,1\n13,1\n13b,2\n", `"13b"`},
		{"units in cells", "a,n\n1,2.5 mm\n2,3 mm\n", "a,n\n1,2.5 mm\n2,3 mm\n", "unit"},
		{"another column settles the mark", "a;n\n0,5;1,234\n", "a,n\n0.5,1.234\n", ""},
		{"percentages", "a;s\nx;7%\ny;12,3 %\n", "a,s\nx,0.07\ny,0.123\n", "divided by 100"},
		{"typographic minus", "a,t\nx,−1.5\n", "a,t\nx,-1.5\n", ""},
		{"plus and minus as labels", "fish,n\n+,1\n-,2\n", "fish,n\n'+,1\n'-,2\n", ""},
		{"sentinel", "a,n\nx,-999\ny,2\n", "a,n\nx,-999\ny,2\n", "--missing"},
		{"middle of the shore", "height,n\nalta,1\nbaja,2\nmedia,3\n", "height,n\nalta,1\nbaja,2\nmedia,3\n", ""},
		{"last group named like a total", "site,n\nElba,1\nSoma,2\nSoma,3\n", "site,n\nElba,1\nSoma,2\nSoma,3\n", ""},
		{"initials", "site,n\nEL,1\nSD,2\n", "site,n\nEL,1\nSD,2\n", ""},
		{"mean and SD", "site,n\nEL,1\nGE,3\nMean,2\nSD,1.4\n", "site,n\nEL,1\nGE,3\n", "rows 4 and 5"},
		{"one column", "total length\n1,5\n2,5\n", "total length\n1.5\n2.5\n", ""},
		{"only labels", "site,region\nElba,North\nScilla,South\n", "site,region\nElba,North\nScilla,South\n", ""},
		{"quotation marks", "a,n\n\"x,\"\"y\"\"\nz\",1\n\"Big\" reef,2\n", "a,n\n\"x,\"\"y\"\"\nz\",1\n\"\"\"Big\"\" reef\",2\n", ""},
		{"semicolons in notes", "n,note\n1,a;b\n2,c;d\n", "n,note\n1,a;b\n2,c;d\n", ""},
		{"named rows", ",n\nElba,1\nScilla,2\n", "column_A,n\nElba,1\nScilla,2\n", "no name"},
	} {
		t.Run(c.name, func(t *testing.T) {
			df, warnings, _ := read(t, c.content, ReadOptions{})
			if dump(df) != c.want {
				t.Errorf("got\n%s\nwant\n%s", dump(df), c.want)
			}
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("warnings %q, want %q", warnings, c.warning)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		content string
		option  ReadOptions
		message string
	}{
		{"", ReadOptions{}, "no data"},
		{"a,b\n", ReadOptions{}, "no rows of data"},
		{"1,2.5\n2,3.5\n", ReadOptions{}, "no row of column names"},
		{"id,length\n1,2,5\n2,3,5\n", ReadOptions{}, "row 2 has 3 cells"},
		{"a b c\n1 2 3\n4 5\n6 7 8\n", ReadOptions{}, "row 3 has 2 cells"},
		{"a,n\nx,1\n\"y,2\nz,3\n", ReadOptions{}, "row 3 opens a quotation mark"},
		{"\"a,n\"\n\"x,1\"\n", ReadOptions{}, "whole line"},
		{"a,n\nx,1e999\n", ReadOptions{}, "too large"},
		{"a,n\nx,5%\ny,7\n", ReadOptions{}, "percentages or none"},
		{"a,n\nx,>5\n", ReadOptions{Censored: "half"}, "cannot be halved"},
		{"a,n\nx,1.5\n", ReadOptions{Decimal: ","}, "not the one given"},
		{"a,n\nx,1\x00\ny,2\n", ReadOptions{}, "row 2 holds a zero byte"},
		{"\xd0\xcf\x11\xe0", ReadOptions{}, "damaged"},
		{"PK\x03\x04 and no more", ReadOptions{}, "damaged"},
		{"X\n\x00\x00\x00\x03", ReadOptions{}, "R data file (.rds)"},
		{"RDX3\nX\n", ReadOptions{}, "write.csv"},
		{"$FL2@(#) SPSS", ReadOptions{}, "SPSS"},
		{"\x1f\x8b\x08", ReadOptions{}, "compressed"},
		{"<html><table>", ReadOptions{}, "web page"},
		{strings.Repeat("a,", maxColumns+1), ReadOptions{}, "16384 columns"},
		{strings.Repeat("a,", 9999) + "a\n" + strings.Repeat("1,2\n", 5001), ReadOptions{HeaderRow: 1}, "50 million cells"},
		{cleanFile, ReadOptions{Sheet: "2"}, "no sheets"},
		{cleanFile, ReadOptions{Decimal: ";"}, "--decimal"},
		{cleanFile, ReadOptions{Separator: "::"}, "--separator"},
		{cleanFile, ReadOptions{Encoding: "klingon"}, "--encoding"},
		{cleanFile, ReadOptions{Censored: "zero"}, "--censored"},
		{cleanFile, ReadOptions{HeaderRow: 99}, "--header-row"},
		{cleanFile, ReadOptions{Text: []string{"sito"}}, `nearest: "site"`},
	} {
		t.Run(c.message, func(t *testing.T) {
			wantError(t, useLast(t, c.content, c.option), c.message)
		})
	}
}

func TestNamedEncoding(t *testing.T) {
	df, warnings, _ := read(t, "site,n\nCitt\x88,1\n", ReadOptions{Encoding: "macintosh"})
	if dump(df) != "site,n\nCittà,1\n" || warnings != "" {
		t.Errorf("got %q with warnings %q", dump(df), warnings)
	}
}

func TestPaths(t *testing.T) {
	path := write(t, cleanFile)
	_, err := Read(filepath.Join(filepath.Dir(path), "fsh.csv"))
	wantError(t, err, `nearest: "fish.csv"`)
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v is not fs.ErrNotExist", err)
	}
	_, err = Read(filepath.Dir(path))
	wantError(t, err, "folder")
	_, err = Read("")
	wantError(t, err, "no file")
	if err := os.Truncate(path, maxFileBytes+1); err != nil { // a hole, which takes no disk
		t.Fatal(err)
	}
	_, err = Read(path)
	wantError(t, err, "larger than 512 MB")
}

// gota's own reader is the reference for a file with nothing unusual in it.
func TestCodMatchesGota(t *testing.T) {
	path := shareddata.Path(t, "cod_bering.csv")
	df, err := Read(path, ReadOptions{Warn: func(w string) { t.Errorf("warning: %s", w) }})
	if err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if want := dataframe.ReadCSV(strings.NewReader(string(content))); df.Nrow() != 25891 || dump(df) != dump(want) {
		t.Errorf("the %d rows differ from gota's", df.Nrow())
	}
}
