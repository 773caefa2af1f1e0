package table

import (
	"slices"

	"github.com/littoral-go/littoral/pkg/table/internal/office"
)

// word writes the reports as they read on screen, but with every row.
func word(reports []Report) ([]byte, error) {
	var d office.Document
	for _, r := range reports {
		title, tables := r.parts()
		d.Paragraph(office.Heading, title)
		for _, line := range r.Summary {
			d.Paragraph(office.Body, line)
		}
		for _, t := range tables {
			v := t.view(false)
			t.Columns = v.columns
			d.Paragraph(office.Caption, v.title)
			columns := make([]office.TextColumn, len(t.Columns))
			for j, c := range t.Columns {
				columns[j] = office.TextColumn{Name: c.Name, Cells: v.cells[j], Numeric: !c.isText()}
			}
			d.Table(columns)
			for _, note := range v.notes {
				d.Paragraph(office.Note, note)
			}
		}
		for _, w := range r.Warnings {
			d.Paragraph(office.Body, "Warning: "+w)
		}
	}
	return d.Bytes()
}

// excel gives each table a sheet that starts with its column names, so that R and
// pandas read it as it is. What the reports say in words has the last sheet.
func excel(reports []Report) ([]byte, error) {
	tables, notes := tablesOf(reports), notesOf(reports)
	if slices.ContainsFunc(reports, func(r Report) bool { return len(r.Warnings) > 0 }) {
		notes.Title = "Warnings and notes"
	}
	if notes.Len() > 0 || len(tables) == 0 {
		tables = append(tables, notes)
	}
	sheets := make([]office.Sheet, len(tables))
	for i, t := range tables {
		sheets[i] = office.Sheet{Name: t.Title, Rows: t.Len()}
		for _, c := range t.marked() {
			column := office.DataColumn{Name: c.Name, Text: c.Text}
			if !c.isText() {
				column.Values = c.Values
			}
			sheets[i].Columns = append(sheets[i].Columns, column)
		}
	}
	return office.Workbook(sheets)
}
