package office

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Excel's own limits. Lengths of text count UTF-16 units.
const (
	maxRows, maxColumns = 1 << 20, 1 << 14
	maxName, maxText    = 31, 32767
	sheetNamespace      = `xmlns="` + schemas + `spreadsheetml/2006/main"`
	widest              = 100 // characters; longer text wraps
)

// The cell formats, in the order of sheetStyles. Text has the format "@", so that
// editing the cell does not turn =1+1 into a formula or 007 into 7.
const (
	numberFormat = iota
	headingFormat
	textFormat
	wrappedFormat
)

const sheetStyles = `<styleSheet ` + sheetNamespace + `>` +
	`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
	`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
	`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
	`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="4">` +
	`<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>` +
	`<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>` +
	`<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>` +
	`<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1" applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>` +
	`</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`

// Sheet is one worksheet: a row of names above so many rows of data.
type Sheet struct {
	Name    string
	Rows    int
	Columns []DataColumn
}

// DataColumn holds Text or Values. A NaN leaves its cell empty, and an infinity,
// which a workbook cannot hold, is written as the text Inf or -Inf.
type DataColumn struct {
	Name   string
	Text   []string
	Values []float64
}

// Workbook returns the .xlsx file.
func Workbook(sheets []Sheet) ([]byte, error) {
	var list strings.Builder
	var parts []part
	taken := map[string]bool{"history": true} // reserved by Excel
	for i, s := range sheets {
		xml, err := s.xml()
		if err != nil {
			return nil, fmt.Errorf("the table %q does not fit an Excel sheet: %w; save it as .csv", s.Name, err)
		}
		fmt.Fprintf(&list, `<sheet name="%s" sheetId="%d" r:id="rId%[2]d"/>`, escape(sheetName(s.Name, taken)), i+1)
		parts = append(parts, part{fmt.Sprintf("worksheets/sheet%d.xml", i+1), "spreadsheetml.worksheet", "worksheet", xml})
	}
	book := `<workbook ` + sheetNamespace + ` xmlns:r="` + relationTypes + `"><bookViews><workbookView/></bookViews><sheets>` + list.String() + `</sheets></workbook>`
	return pack("xl", part{name: "workbook.xml", kind: "spreadsheetml.sheet.main", xml: book},
		append(parts, part{"styles.xml", "spreadsheetml.styles", "styles", sheetStyles})...)
}

// sheetName makes a title short, unique, and free of what Excel forbids.
func sheetName(title string, taken map[string]bool) string {
	base := []rune(strings.Join(strings.FieldsFunc(title, func(r rune) bool {
		return strings.ContainsRune(`[]:*?/\'`, r) || unicode.IsSpace(r) || unicode.IsControl(r) || r >= 0xfffe
	}), " "))
	for n, suffix := 1, ""; ; n, suffix = n+1, fmt.Sprintf(" (%d)", n+1) {
		name := cmp.Or(strings.TrimSpace(string(base[:min(len(base), maxName-len(suffix))])), "Table") + suffix
		if key := strings.ToLower(name); !taken[key] {
			taken[key] = true
			return name
		}
	}
}

func (s Sheet) xml() (string, error) {
	if s.Rows >= maxRows || len(s.Columns) > maxColumns {
		return "", fmt.Errorf("it has %d rows and %d columns, and the limits are %d and %d", s.Rows, len(s.Columns), maxRows-1, maxColumns)
	}
	var b strings.Builder
	letters := make([]string, len(s.Columns))
	for j := range letters {
		for n := j + 1; n > 0; n = (n - 1) / 26 {
			letters[j] = string(rune('A'+(n-1)%26)) + letters[j]
		}
	}
	fmt.Fprintf(&b, `<worksheet %s><dimension ref="A1:%s%d"/><sheetViews><sheetView workbookViewId="0">`+
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>`, sheetNamespace, letters[len(letters)-1], s.Rows+1)
	for j, c := range s.Columns {
		width := max(utf8.RuneCountInString(c.Name), 11)
		for _, text := range c.Text {
			width = max(width, utf8.RuneCountInString(text))
		}
		if width > maxText {
			return "", fmt.Errorf("a cell of %q has more than %d characters", c.Name, maxText)
		}
		fmt.Fprintf(&b, `<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`, j+1, min(width, widest)+2)
	}
	text := func(j, row, format int, value string) {
		if len(value) > widest && format == textFormat {
			format = wrappedFormat
		}
		fmt.Fprintf(&b, `<c r="%s%d" s="%d" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, letters[j], row, format, escapeCodes(escape(value)))
	}
	b.WriteString(`</cols><sheetData><row r="1">`)
	for j, c := range s.Columns {
		text(j, 1, headingFormat, c.Name)
	}
	for i := range s.Rows {
		fmt.Fprintf(&b, `</row><row r="%d">`, i+2)
		for j, c := range s.Columns {
			switch {
			case i < len(c.Text) && c.Text[i] != "":
				text(j, i+2, textFormat, c.Text[i])
			case i >= len(c.Values) || math.IsNaN(c.Values[i]):
			case math.IsInf(c.Values[i], 0):
				text(j, i+2, textFormat, strings.TrimPrefix(fmt.Sprint(c.Values[i]), "+"))
			default:
				fmt.Fprintf(&b, `<c r="%s%d" s="%d"><v>%s</v></c>`, letters[j], i+2, numberFormat, strconv.FormatFloat(c.Values[i], 'g', -1, 64))
			}
		}
	}
	b.WriteString(`</row></sheetData></worksheet>`)
	return b.String(), nil
}

// escapeCodes protects text such as _x0041_, which Excel would read as the letter A.
func escapeCodes(s string) string {
	for i := len(s) - len("_x0000_"); i >= 0; i-- {
		if s[i] == '_' && s[i+1] == 'x' && s[i+6] == '_' {
			if _, err := strconv.ParseUint(s[i+2:i+6], 16, 16); err == nil {
				s = s[:i] + "_x005F" + s[i:]
			}
		}
	}
	return s
}
