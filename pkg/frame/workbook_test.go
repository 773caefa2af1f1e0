package frame

import (
	"archive/zip"
	"bytes"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/littoral-go/littoral/internal/files/workbook"
)

// book builds workbooks, failing the test on any error.
type book struct {
	*excelize.File
	tb testing.TB
}

func newBook(tb testing.TB, rows ...[]any) book {
	tb.Helper()
	return book{excelize.NewFile(), tb}.sheet("Sheet1", rows...)
}

func (b book) do(err error) book {
	b.tb.Helper()
	if err != nil {
		b.tb.Fatal(err)
	}
	return b
}

func (b book) sheet(name string, rows ...[]any) book {
	_, err := b.NewSheet(name)
	b.do(err)
	for i, r := range rows {
		b.do(b.SetSheetRow(name, "A"+strconv.Itoa(i+1), &r))
	}
	return b
}

func (b book) format(from, to, code string) book {
	style, err := b.NewStyle(&excelize.Style{CustomNumFmt: &code})
	return b.do(err).do(b.SetCellStyle("Sheet1", from, to, style))
}

func (b book) content() string {
	buffer, err := b.WriteToBuffer()
	b.do(err)
	return buffer.String()
}

func TestWorkbookMeansWhatItShows(t *testing.T) {
	b := newBook(t,
		[]any{"Corals of 2012"},
		[]any{},
		[]any{"site", "tag", nil, "day", "length", "survival", "typed"},
		[]any{"Elba", 7, nil, time.Date(2012, 5, 1, 0, 0, 0, 0, time.UTC), 1.234, 0.455, "2,5"},
		[]any{nil, 12, nil, time.Date(2012, 5, 2, 6, 30, 0, 0, time.UTC), 0.123456789012345, 1, 3.125},
	).format("B4", "B5", "000").format("E4", "E5", `0.0 "mm"`).format("F4", "F5", "0%")
	b.do(b.MergeCell("Sheet1", "A1", "G1")).do(b.MergeCell("Sheet1", "A4", "A5")).do(b.SetRowVisible("Sheet1", 5, false))
	df, warnings, _ := read(t, b.content(), ReadOptions{})
	want := "site,tag,day,length,survival,typed\nElba,007,2012-05-01,1.234,0.455,2.5\nElba,012,2012-05-02 06:30:00,0.123456789012345,1,3.125\n"
	if dump(df) != want {
		t.Errorf("got\n%s\nwant\n%s", dump(df), want)
	}
	if !strings.Contains(warnings, "row 5 is hidden") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestSheetChoice(t *testing.T) {
	content := newBook(t, []any{"Read me first"}).
		sheet("2011", []any{"age", "length"}, []any{1, 2}).
		sheet("Età", []any{"age", "length"}, []any{3, 4}).content()
	for sheet, want := range map[string]string{"": "1,2", "2011": "1,2", "ETÀ": "3,4", "3": "3,4"} {
		df, warnings, _ := read(t, content, ReadOptions{Sheet: sheet})
		if dump(df) != "age,length\n"+want+"\n" || strings.Contains(warnings, "--sheet") != (sheet == "") {
			t.Errorf("sheet %q gave %q with warnings %q", sheet, dump(df), warnings)
		}
	}
	_, _, err := read(t, content, ReadOptions{Sheet: "2012"})
	wantError(t, err, `nearest: "2011"`, "ReadOptions.Sheet")
}

func TestWorkbookTraps(t *testing.T) {
	lengths := func(third any) book {
		return newBook(t, []any{"age", "length"}, []any{1, 2.5}, []any{2, third}, []any{3, 4.5})
	}
	wantError(t, useLast(t, lengths(45413).format("B3", "B3", "dd-mmm").content(), ReadOptions{}), `column "length"`, "row 3", "2024-05-01")

	// A formula as openpyxl writes it, with neither a value nor a type.
	b := newBook(t)
	b.Sheet.Delete("xl/worksheets/sheet1.xml")
	b.Pkg.Store("xl/worksheets/sheet1.xml", []byte(`<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">`+
		`<sheetData><row><c t="inlineStr"><is><t>a</t></is></c><c t="inlineStr"><is><t>b</t></is></c></row>`+
		`<row r="3"><c r="A3"><v>1</v></c><c r="B3"><f>A3*2</f><v></v></c></row></sheetData></worksheet>`))
	scripted := mustRead(t, b.content())
	for _, need := range []Need{{Numeric: []string{"b"}}, {Categorical: []string{"b"}}, {Either: []string{"b"}}} {
		_, err := Select(scripted, need)
		wantError(t, err, "row 3", "never been calculated")
	}

	proven := newBook(t, []any{"density"}, []any{"6.988"}, []any{"1.200,5"}).content()
	if got := dump(mustRead(t, proven)); got != "density\n6988\n1200.5\n" {
		t.Errorf("got %q", got)
	}

	typed := newBook(t, []any{"density", "survival", "stored"}, []any{"6.988", "0,5", 1.234}).content()
	_, err := Select(mustRead(t, typed), Need{Numeric: []string{"density"}})
	wantError(t, err, "6.988 or 6988")
	if df, _, _ := read(t, typed, ReadOptions{Decimal: ","}); dump(df) != "density,survival,stored\n6988,0.5,1.234\n" {
		t.Errorf("got %q", dump(df))
	}
}

func TestArchivesAreRefusedUnopened(t *testing.T) {
	for message, part := range map[string]zip.FileHeader{
		"more than 512 MB": {Name: "xl/workbook.xml", UncompressedSize64: workbook.MaxUnpackedBytes + 1},
		".ods":             {Name: "content.xml"},
	} {
		var content bytes.Buffer
		w := zip.NewWriter(&content)
		if _, err := w.CreateRaw(&part); err != nil {
			t.Fatal(err)
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		_, _, err := read(t, content.String(), ReadOptions{})
		wantError(t, err, message)
	}
}
