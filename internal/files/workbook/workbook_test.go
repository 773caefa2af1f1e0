package workbook

import (
	"archive/zip"
	"fmt"
	"os"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

func oldWorkbook(tb testing.TB) string {
	tb.Helper()
	content, err := os.ReadFile("testdata/cells.xls")
	if err != nil {
		tb.Fatal(err)
	}
	return string(content)
}

// zipped is the least that makes a workbook: one sheet, and any more parts.
func zipped(tb testing.TB, sheet string, parts ...string) string {
	tb.Helper()
	parts = append(parts,
		"xl/workbook.xml", `<x:workbook><x:sheets><x:sheet name="S" r:id="a"/></x:sheets></x:workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Target="/xl/Sheet.xml"/></Relationships>`,
		"xl/sheet.xml", "<worksheet>"+sheet+"</worksheet>")
	var content strings.Builder
	w := zip.NewWriter(&content)
	for i := 0; i < len(parts); i += 2 {
		part, err := w.Create(parts[i])
		if err != nil {
			tb.Fatal(err)
		}
		fmt.Fprint(part, parts[i+1])
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return content.String()
}

func lastSheet(content string) ([]Row, error) {
	sheets, err := Open(content)
	if err != nil {
		return nil, err
	}
	return sheets[len(sheets)-1].Rows(0)
}

// The values are those that testdata/cells.py gives to xlwt.
func TestOldWorkbook(t *testing.T) {
	sheets, err := Open(oldWorkbook(t))
	if err != nil || len(sheets) != 2 || !sheets[0].Hidden || sheets[1].Hidden || sheets[1].Name != "Età" {
		t.Fatalf("got %v, %v", sheets, err)
	}
	want := []Row{
		{1, false, []Cell{{0, "7", false, false}, {1, "-3", false, false}, {2, "2.5", false, false}, {3, "0.07", false, false}, {4, "0.123456789012345", false, false},
			{5, "1e-09", false, false}, {6, "1234567890123", false, false}, {7, "1", false, false}, {8, "1.10", true, false}}},
		{2, false, []Cell{{0, "Città", true, false}, {1, "2012-05-02 06:30:00", false, false}, {2, "007", false, false}}},
		{3, true, []Cell{{0, "Città", true, false}, {1, "#DIV/0!", false, false}}},
		{5, false, []Cell{{0, strings.Repeat("a", 8300), true, false}, {255, strings.Repeat("ω", 4200), true, false}}},
	}
	if got, err := sheets[1].Rows(0); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %.40v, %v", got, err)
	}
}

func TestCellsOfEveryKind(t *testing.T) {
	got, err := lastSheet(zipped(t, `<row><c t="s"><v>0</v></c><c><f>1+1</f><v>2</v></c><c t="str"><f>""</f><v/></c><c><f>A1</f></c></row>
		<row r="4"><c r="AA4" s="1"><v>45413</v></c><c t="inlineStr"><is><t>a_x000D_b &amp; c</t></is></c><c s="9"><v>3</v></c></row>`,
		"xl/sharedStrings.xml", `<sst><si><r><t>El</t></r><r><t>ba</t></r><rPh><t>x</t></rPh></si></sst>`,
		"xl/styles.xml", `<s><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/><xf numFmtId="14"/></cellXfs><dxfs><numFmt numFmtId="14" formatCode="0.0"/></dxfs></s>`))
	want := []Row{
		{1, false, []Cell{{0, "Elba", true, false}, {1, "2", false, false}, {3, Uncalculated, false, false}}},
		{4, false, []Cell{{26, "2024-05-01", false, false}, {27, "a\rb & c", true, false}, {28, "3", false, false}}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestStrayFormattingCostsNoMemory(t *testing.T) {
	const rows = 2000
	content := zipped(t, strings.Repeat(`<row><c><v>1</v></c><c r="XFD1" s="1"/></row>`, rows))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := lastSheet(content)
	runtime.ReadMemStats(&after)
	// A byte for each empty cell would be 16,384 a row.
	if perRow := (after.TotalAlloc - before.TotalAlloc) / rows; err != nil || len(got) != rows || perRow > 4000 {
		t.Errorf("%d rows took %d bytes each, %v", len(got), perRow, err)
	}
}

func TestDamageIsAnError(t *testing.T) {
	old := oldWorkbook(t)
	for name, content := range map[string]string{
		"half an xls":      old[:len(old)/2],
		"no shared text":   zipped(t, `<row><c t="s"><v>0</v></c></row>`),
		"beyond the sheet": zipped(t, `<row><c r="ZZZZ1"><v>1</v></c></row>`),
		"broken XML":       zipped(t, `<row><c><v>1`),
	} {
		if _, err := lastSheet(content); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// FuzzRecords checks that any records give an error or rows in order.
func FuzzRecords(f *testing.F) {
	stream, err := workbookStream(oldWorkbook(f))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(stream)
	f.Fuzz(func(t *testing.T, stream []byte) {
		sheets, _ := openRecords(stream)
		for _, s := range sheets {
			rows, _ := s.Rows(0)
			for i, r := range rows {
				if len(r.Cells) == 0 || i > 0 && r.Number <= rows[i-1].Number {
					t.Fatalf("row %d is empty or out of order", r.Number)
				}
			}
		}
	})
}
