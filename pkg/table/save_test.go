package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/xuri/excelize/v2"

	"github.com/littoral-go/littoral/internal/files/latex"
	"github.com/littoral-go/littoral/internal/testkit/readers"
)

var awkward = []string{"=1+1", "♀ 10 µm", "♂ Città", "Breiðafjörður", "007", `<b>&$x_1%#{\`, "[a] _x0041_", "Gdańsk, Łeba; Dąbki", "東京 🐟"}

func awkwardReport() Report {
	groups := New("Parameters by group: a title too long for a sheet", Text("site", awkward...), Counts("n", 1, 2, 3, 4, 5, 6, 7, 8, 9),
		Numbers("estimate", math.Pi, 1e-9, -2.5e20, math.NaN(), math.Inf(1)))
	groups.Notes = []string{"A note on L∞ (yr⁻¹, 20 °C)."}
	return Report{Title: "length ~ vonbert(age)", Summary: []string{"238 rows."}, Warnings: []string{"Few groups."}, Simulated: true,
		Tables: []Table{New("Coefficients", Text("parameter", "Linf", "K"), Numbers("estimate", 17.04321, 0.1415873), PValues("p", 1e-12, 0.0312)), groups}}
}

func savedAs(t *testing.T, name string, options SaveOptions, results ...Reporter) (path string, content []byte) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	for range 2 { // the same results give the same bytes, so saving again is no error
		if err := Save(path, options, results...); err != nil {
			t.Fatal(err)
		}
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

func wantAll(t *testing.T, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from\n%s", want, got)
		}
	}
}

func TestEveryFormKeepsWarningsAndOrigin(t *testing.T) {
	for _, extension := range []string{".csv", ".tsv", ".tex", ".html", ".md", ".txt", ".json"} {
		_, content := savedAs(t, "r"+extension, SaveOptions{}, awkwardReport(), New("More", Text("a", slices.Repeat([]string{"row"}, 100)...)))
		wantAll(t, string(content), "Few groups.", "238 rows.", "A note on", "simulated", "17.04")
		if n := strings.Count(string(content), "row"); n < 101 {
			t.Errorf("%s holds %d of 100 rows", extension, n-1)
		}
	}
}

func TestExcelIsReadByExcelize(t *testing.T) {
	r := awkwardReport()
	path, _ := savedAs(t, "r.xlsx", SaveOptions{}, r, r.Tables[0])
	book, err := excelize.OpenFile(path, excelize.Options{RawCellValue: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = book.Close() }()
	sheets := book.GetSheetList()
	if want := []string{"Coefficients", "Parameters by group a title too", "Coefficients (2)", "Warnings and notes"}; !slices.Equal(sheets, want) {
		t.Fatalf("the sheets are %q", sheets)
	}
	columns, _ := book.GetCols(sheets[1], excelize.Options{RawCellValue: true})
	if !slices.Equal(columns[0][1:], awkward) || !slices.Equal(columns[2][1:6], []string{"3.141592653589793", "1e-09", "-2.5e+20", "", "Inf"}) || columns[3][9] != "simulated" {
		t.Errorf("got %q", columns)
	}
	for cell, want := range map[string]excelize.CellType{"A2": excelize.CellTypeInlineString, "A6": excelize.CellTypeInlineString, "B2": excelize.CellTypeUnset, "C3": excelize.CellTypeUnset} {
		formula, _ := book.GetCellFormula(sheets[1], cell)
		if got, _ := book.GetCellType(sheets[1], cell); got != want || formula != "" { // a number states no type
			t.Errorf("%s has the type %v and the formula %q", cell, got, formula)
		}
	}
	notes, _ := book.GetRows(sheets[3])
	wantAll(t, fmt.Sprint(notes), "Warning: Few groups.", "238 rows.", "A note on", "(simulated data)")
	if _, err := Encode("r.xlsx", SaveOptions{}, New("", Numbers("x", make([]float64, 1<<20)...))); err == nil || !strings.Contains(err.Error(), ".csv") {
		t.Errorf("too many rows gave %v", err)
	}
}

func TestWordAndHTMLAreReadByPandoc(t *testing.T) {
	for _, name := range []string{"r.docx", "r.html"} {
		path, _ := savedAs(t, name, SaveOptions{}, awkwardReport())
		text := readers.Run(t, "pandoc", "--to=plain", "--columns=200", path)
		wantAll(t, text, append([]string{"(simulated data)", "17.04", "0.1416", "< 0.0001", "Warning: Few groups.", "A note on L∞"}, awkward...)...)
		if n := strings.Count(readers.Run(t, "pandoc", "--to=html", path), "<thead>"); n != 2 {
			t.Errorf("%s has %d tables with a heading row", name, n)
		}
	}
}

func TestLaTeXCompilesAloneAndInAManuscript(t *testing.T) {
	var every []string // each character that has a spelling, and each accented letter
	for r := rune(' '); r < 0x2700; r++ {
		if r < 0x250 || latex.Warning(string(r)) == "" && unicode.IsGraphic(r) || r >= 0x2070 && r < 0x20a0 {
			every = append(every, string(r))
		}
	}
	wide := New("Wide", Text("model", strings.Repeat("a long description ", 9)), Numbers("logLik", -141289.68), Numbers("AIC", 282579.4))
	path, _ := savedAs(t, "r.tex", SaveOptions{}, awkwardReport(), wide, New("Long", Text("letter", every...), Counts("n", make([]int, 2500)...), Text("end", "first")))
	dir := filepath.Dir(path)
	manuscript := filepath.Join(dir, "paper.tex")
	if err := os.WriteFile(manuscript, []byte(`\documentclass{article}\usepackage{booktabs}\begin{document}Before \input{`+path+`} After\end{document}`), 0o600); err != nil {
		t.Fatal(err)
	}
	for source, pdf := range map[string]string{path: "r.pdf", manuscript: "paper.pdf"} {
		log := readers.Run(t, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-output-directory", dir, source)
		if strings.Contains(log, "Float too large") || source == path && strings.Contains(log, "Overfull") {
			t.Errorf("something leaves the page:\n%s", log)
		}
		text := readers.Run(t, "pdftotext", filepath.Join(dir, pdf), "-")
		wantAll(t, text, "=1+1", "17.04", "Few groups.", "Long (continued)", "[U+6771]")
		if strings.Contains(text, "After") != (source == manuscript) {
			t.Errorf("%s ends in the wrong place", source)
		}
	}
}

func TestDelimitedFormsAreOneRectangle(t *testing.T) {
	for _, c := range []struct {
		name      string
		comma     bool
		separator rune
		pi        string
	}{{"r.csv", false, ',', "3.141592653589793"}, {"r.csv", true, ';', "3,141592653589793"}, {"r.tsv", false, '\t', "3.141592653589793"}, {"r.TSV", true, '\t', "3,141592653589793"}} {
		_, content := savedAs(t, c.name, SaveOptions{DecimalComma: c.comma}, awkwardReport())
		reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(content, []byte("\ufeff"))))
		reader.Comma = c.separator
		records, err := reader.ReadAll()
		if err != nil || !slices.Equal(records[0], []string{"table", "parameter", "estimate", "p", "site", "n", "note", "origin"}) {
			t.Fatalf("%+v: %q, %v", c, records, err)
		}
		if !slices.Equal(records[3][1:], []string{"", c.pi, "", "'=1+1", "1", "", "simulated"}) || records[6][2] != "NA" || records[10][4] != awkward[7] || records[13][6] != "238 rows." {
			t.Errorf("%+v: %q", c, records)
		}
	}
	clash := New("T", Text("table", "a"), Text("n", "b"), Numbers("n", 1.5), Numbers("n", 2))
	if _, content := savedAs(t, "r.csv", SaveOptions{}, clash, New("U", Numbers("n", 3))); string(content) != "table,table_2,n,n_2,n_3,n_4\nT,a,b,1.5,2,\nU,,,,,3\n" {
		t.Errorf("columns of one name gave %q", content)
	}
	if _, content := savedAs(t, "r.csv", SaveOptions{DecimalComma: true}, New("T", Text("id", "1.10"), Numbers("v", 1.5))); string(content) != "id;v\n1.10;1,5\n" {
		t.Errorf("a lone table gave %q", content)
	}
	if _, err := Encode("r.docx", SaveOptions{DecimalComma: true}, clash); err == nil {
		t.Error("the decimal comma was ignored in silence")
	}
}
