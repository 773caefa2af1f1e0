package office

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Style names a paragraph style, which a writer can restyle at once in Word.
type Style string

// The paragraph styles.
const (
	Body    Style = "Normal"
	Heading Style = "Heading1"
	Caption Style = "Caption"
	Note    Style = "TableNote"
)

// Lengths are in twentieths of a point. The page is A4, with margins of 20 mm.
const (
	pageWidth, pageHeight, margin = 11906, 16838, 1134
	digitWidth                    = 135 // at the 10 points of a table, in the widest font that may stand in for Times
	cellPadding                   = 200
	wordNamespace                 = `xmlns:w="` + schemas + `wordprocessingml/2006/main"`
)

// Document is a Word document. The zero value is empty.
type Document struct {
	body       strings.Builder
	landscape  bool // some table is too wide for an upright page
	afterTable bool
}

// Paragraph adds a paragraph, unless the text is empty.
func (d *Document) Paragraph(style Style, text string) {
	if text == "" {
		return
	}
	spacing := ""
	if d.afterTable && style == Body {
		spacing = `<w:spacing w:before="160"/>`
	}
	fmt.Fprintf(&d.body, `<w:p><w:pPr><w:pStyle w:val="%s"/>%s</w:pPr>%s</w:p>`, style, spacing, run("", text))
	d.afterTable = false
}

func run(properties, text string) string {
	return `<w:r>` + properties + `<w:t xml:space="preserve">` + escape(text) + `</w:t></w:r>`
}

// TextColumn is a column of a table in a document. All must be of one length.
type TextColumn struct {
	Name    string
	Cells   []string
	Numeric bool // set to the right, and never wrapped
}

// widths returns the room that the column would like, and the least that it can do with.
func (c TextColumn) widths() (wanted, least int) {
	for i, cell := range append([]string{c.Name}, c.Cells...) {
		n := utf8.RuneCountInString(cell)
		if wanted = max(wanted, n); c.Numeric && i > 0 {
			least = max(least, n)
		}
		for word := range strings.FieldsSeq(cell) {
			least = max(least, min(utf8.RuneCountInString(word), 20))
		}
	}
	return (wanted+1)*digitWidth + cellPadding, (least+1)*digitWidth + cellPadding
}

// columnWidths wraps the longest texts as far as it must to fit the page, which it
// turns if that is not enough.
func (d *Document) columnWidths(columns []TextColumn) []int {
	wanted, least := make([]int, len(columns)), make([]int, len(columns))
	var allWanted, allLeast int
	for j, c := range columns {
		wanted[j], least[j] = c.widths()
		allWanted, allLeast = allWanted+wanted[j], allLeast+least[j]
	}
	room := pageWidth - 2*margin
	if allLeast > room {
		d.landscape, room = true, pageHeight-2*margin
	}
	for j := range wanted {
		if allLeast >= room {
			wanted[j] = least[j] * room / allLeast
		} else if allWanted > room {
			wanted[j] = least[j] + (wanted[j]-least[j])*(room-allLeast)/(allWanted-allLeast)
		}
	}
	return wanted
}

// Table adds a table with the three rules that journals print. Its first row is
// repeated on every page.
func (d *Document) Table(columns []TextColumn) {
	if len(columns) == 0 {
		return
	}
	b, widths := &d.body, d.columnWidths(columns)
	d.separate()
	b.WriteString(`<w:tbl><w:tblPr><w:tblW w:w="0" w:type="auto"/><w:tblBorders><w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/></w:tblBorders>` +
		`<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left w:w="100" w:type="dxa"/><w:right w:w="100" w:type="dxa"/></w:tblCellMar>` +
		`<w:tblLook w:val="0020" w:firstRow="1"/></w:tblPr><w:tblGrid>`)
	for _, width := range widths {
		fmt.Fprintf(b, `<w:gridCol w:w="%d"/>`, width)
	}
	b.WriteString(`</w:tblGrid>`)
	cell := func(j int, borders, text string) {
		style := "TableText"
		if columns[j].Numeric {
			style = "TableNumber"
		}
		fmt.Fprintf(b, `<w:tc><w:tcPr><w:tcW w:w="%d" w:type="dxa"/>%s</w:tcPr><w:p><w:pPr><w:pStyle w:val="%s"/></w:pPr>%s</w:p></w:tc>`, widths[j], borders, style, text)
	}
	b.WriteString(`<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>`)
	for j, c := range columns {
		cell(j, `<w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders>`, run(`<w:rPr><w:b/></w:rPr>`, c.Name))
	}
	b.WriteString(`</w:tr>`)
	for i := range columns[0].Cells {
		b.WriteString(`<w:tr><w:trPr><w:cantSplit/></w:trPr>`)
		for j, c := range columns {
			cell(j, "", run("", c.Cells[i]))
		}
		b.WriteString(`</w:tr>`)
	}
	b.WriteString(`</w:tbl>`)
	d.afterTable = true
}

// separate follows a table with a paragraph: Word joins two that touch, and a
// document cannot end with one.
func (d *Document) separate() {
	if d.afterTable {
		d.body.WriteString(`<w:p/>`)
	}
	d.afterTable = false
}

// Bytes returns the .docx file.
func (d *Document) Bytes() ([]byte, error) {
	d.separate()
	size := fmt.Sprintf(`w:w="%d" w:h="%d"`, pageWidth, pageHeight)
	if d.landscape {
		size = fmt.Sprintf(`w:w="%d" w:h="%d" w:orient="landscape"`, pageHeight, pageWidth)
	}
	document := fmt.Sprintf(`<w:document %s><w:body>%s<w:sectPr><w:pgSz %s/>`+
		`<w:pgMar w:top="%[4]d" w:right="%[4]d" w:bottom="%[4]d" w:left="%[4]d" w:header="567" w:footer="567" w:gutter="0"/></w:sectPr></w:body></w:document>`,
		wordNamespace, d.body.String(), size, margin)
	return pack("word", part{name: "document.xml", kind: "wordprocessingml.document.main", xml: document},
		part{"styles.xml", "wordprocessingml.styles", "styles", wordStyles()},
		part{"settings.xml", "wordprocessingml.settings", "settings", `<w:settings ` + wordNamespace + `><w:compat>` +
			`<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat></w:settings>`})
}

func wordStyles() string {
	style := func(id Style, name, paragraph, text string) string {
		return fmt.Sprintf(`<w:style w:type="paragraph" w:styleId="%s"><w:name w:val="%s"/><w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>%s</w:pPr><w:rPr>%s</w:rPr></w:style>`,
			id, name, paragraph, text)
	}
	const inCell = `<w:spacing w:before="30" w:after="30"/>`
	return `<w:styles ` + wordNamespace + `><w:docDefaults><w:rPrDefault><w:rPr>` +
		`<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman" w:cs="Times New Roman"/><w:sz w:val="22"/></w:rPr></w:rPrDefault></w:docDefaults>` +
		`<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/><w:pPr><w:spacing w:after="100"/></w:pPr></w:style>` +
		style(Heading, "heading 1", `<w:keepNext/><w:spacing w:before="320" w:after="120"/><w:outlineLvl w:val="0"/>`, `<w:b/><w:sz w:val="26"/>`) +
		style(Caption, "caption", `<w:keepNext/><w:spacing w:before="240" w:after="80"/>`, `<w:b/><w:sz w:val="20"/>`) +
		style(Note, "Table Note", `<w:spacing w:before="60" w:after="60"/>`, `<w:sz w:val="18"/>`) +
		style("TableText", "Table Text", inCell, `<w:sz w:val="20"/>`) +
		style("TableNumber", "Table Number", inCell+`<w:jc w:val="right"/>`, `<w:sz w:val="20"/>`) + `</w:styles>`
}
