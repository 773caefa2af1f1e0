package frame

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/workbook"
)

// openWorkbook returns the rows of one sheet.
func (r *reader) openWorkbook(content string) (source, error) {
	sheets, err := workbook.Open(content)
	if err != nil {
		return nil, err
	}
	sheet, err := r.chooseSheet(sheets)
	if err != nil {
		return nil, err
	}
	r.name += ", sheet " + quote(sheet.Name)
	rows, err := sheet.Rows(0)
	if err != nil {
		return nil, err
	}
	r.sheetColumns = closeUp(rows)
	if r.from1904 = sheet.From1904; r.from1904 {
		completeDates(rows)
	}
	r.typedPoints = typedPoints(rows, r.Decimal)
	var hidden sighting
	for _, row := range rows {
		if row.Hidden {
			hidden.see(row.Number, "")
		}
	}
	if hidden.n > 0 {
		r.warn("row %d%s is hidden or filtered out in the sheet, and was read like the others", hidden.row, more(hidden))
	}
	return sheetSource(rows), nil
}

// chooseSheet returns the sheet asked for, else the first visible one that
// holds a table of numbers.
func (r *reader) chooseSheet(sheets []workbook.Sheet) (workbook.Sheet, error) {
	var names []string
	for _, s := range sheets {
		names = append(names, s.Name)
	}
	if r.Sheet != "" {
		i, err := find(names, r.Sheet, "sheet")
		if err == nil {
			return sheets[i], nil
		}
		if n, _ := strconv.Atoi(r.Sheet); n >= 1 && n <= len(names) {
			return sheets[n-1], nil
		}
		return workbook.Sheet{}, fmt.Errorf("%w %s", err, option("Sheet", "sheet"))
	}
	var tables, others []string
	for _, s := range sheets {
		if s.Hidden || len(sheets) == 1 {
			continue
		}
		rows, _ := s.Rows(sampleRows) // a sheet that cannot be read is passed over
		closeUp(rows)
		head, _ := sample(sheetSource(rows))
		if l, err := r.findLayout(head, 0); err == nil && len(l.numeric) > 0 && filled(l.names) > 1 {
			tables = append(tables, s.Name)
		} else if len(head) > 0 {
			others = append(others, s.Name)
		}
	}
	if len(tables) > 1 {
		r.warn("this is the first of several sheets with a table; to read %s, choose the sheet %s", quoteList(tables[1:], 5), option("Sheet", "sheet"))
	}
	return sheets[slices.Index(names, slices.Concat(tables, others, names)[0])], nil
}

// closeUp cleans the cells and renumbers their columns without the empty ones,
// so that a note far to the right costs nothing. It returns where each one was.
func closeUp(rows []workbook.Row) (columns []int) {
	position := make([]int, maxColumns)
	for _, r := range rows {
		for _, c := range r.Cells {
			position[c.Column] = 1
		}
	}
	for column, used := range position {
		if used == 1 {
			position[column], columns = len(columns), append(columns, column)
		}
	}
	for _, r := range rows {
		for i, c := range r.Cells {
			r.Cells[i].Column, r.Cells[i].Text = position[c.Column], clean(c.Text)
		}
	}
	return columns
}

func sheetSource(rows []workbook.Row) source {
	return func(yield func(row) bool) error {
		var cells []string
		for _, r := range rows {
			cells = append(cells[:0], make([]string, r.Cells[len(r.Cells)-1].Column+1)...)
			for _, c := range r.Cells {
				cells[c.Column] = c.Text
			}
			if filled(cells) > 0 && !yield(row{number: r.Number, cells: cells, summarises: onlySummarises(r)}) {
				break
			}
		}
		return nil
	}
}

// onlySummarises is not true of an animal whose missing value was filled in with a mean.
func onlySummarises(r workbook.Row) bool {
	return slices.ContainsFunc(r.Cells, func(c workbook.Cell) bool { return c.Summary }) &&
		!slices.ContainsFunc(r.Cells, func(c workbook.Cell) bool { return !c.Summary && shapeOf(c.Text) != 0 })
}

// completeDates rewrites the serial numbers among a column's dates, in a workbook that
// counts from 1904. They are dates whose format was lost, and do not show their epoch.
func completeDates(rows []workbook.Row) {
	lead := map[int]int{} // of a column's dates over its numbers
	for _, r := range rows {
		for _, c := range r.Cells {
			if shapeOf(c.Text) != 0 {
				lead[c.Column]--
			} else if !c.Typed && isDigit((c.Text + " ")[0]) {
				lead[c.Column] += 2 // so that the only two cells of a column, one of each, are both dates
			}
		}
	}
	for _, r := range rows {
		for i, c := range r.Cells {
			if c.Typed || lead[c.Column] <= 0 || shapeOf(c.Text) == 0 {
				continue
			}
			cell := calendar.Column{Labels: []string{c.Text}, Convention: calendar.Convention{From1904: true}}
			if times, err := cell.Read(calendar.Serial); err == nil && times.Kind == calendar.Dates {
				r.Cells[i].Text = calendar.ISO(times.Values[0])
			}
		}
	}
}

// typedPoints deals with cells such as 1.234 that were typed as text in a sheet
// of decimal commas. If the user or the column (1.234,5) says that the points
// separate thousands it removes them; else it returns the first of each column.
func typedPoints(rows []workbook.Row, decimal string) map[int]sighting {
	commas, proven := false, map[int]bool{}
	for _, r := range rows {
		for _, c := range r.Cells {
			if h := shapeOf(c.Text); h&withComma != 0 {
				commas = commas || strings.Contains(c.Text, ",")
				if h&grouped != 0 {
					proven[c.Column] = true
				}
			}
		}
	}
	if decimal == "." || decimal == "" && !commas {
		return nil
	}
	first := map[int]sighting{}
	for _, r := range rows {
		for i, c := range r.Cells {
			switch {
			case !c.Typed || !shapeOf(c.Text).ambiguous() || !strings.Contains(c.Text, "."):
			case decimal == "," || proven[c.Column]:
				r.Cells[i].Text = strings.Replace(c.Text, ".", "", 1)
			case first[c.Column].n == 0:
				first[c.Column] = sighting{1, r.Number, c.Text}
			}
		}
	}
	return first
}
