package frame

import (
	"fmt"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// cellFormat is what a number format says about the meaning of a cell.
type cellFormat struct {
	date  bool
	width int // of a code padded with zeros, as by the format 000
}

// applyFormats turns dates and padded codes into text. Left as the numbers they
// are stored as, a length that Excel took for 1 May would be read as 45413.
func (s *sheet) applyFormats() error {
	formats := s.formats()
	if len(formats) == 0 {
		return nil
	}
	properties, err := s.book.GetWorkbookProps()
	if err != nil {
		return err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	for _, r := range s.rows {
		for i, cell := range r.cells {
			v, ok := plainNumber(cell)
			if !ok || v < 0 {
				continue
			}
			style, err := s.book.GetCellStyle(s.name, cellName(i+1, r.number))
			if err != nil {
				return err
			}
			switch f := formats[style]; {
			case f.date && v < 3e6:
				moment, err := excelize.ExcelDateToTime(v, from1904)
				if err != nil {
					return err
				}
				r.cells[i] = dateText(moment.Round(time.Second), v)
			case f.width > 0 && digits(cell) == len(cell):
				r.cells[i] = fmt.Sprintf("%0*s", f.width, cell)
			}
		}
	}
	return nil
}

func dateText(moment time.Time, serial float64) string {
	if serial < 1 {
		return moment.Format(time.TimeOnly)
	}
	return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
}

// formats returns the styles of the workbook that mark a date or a code.
func (s *sheet) formats() map[int]cellFormat {
	if _, err := s.book.GetDefaultFont(); err != nil || s.book.Styles == nil || s.book.Styles.CellXfs == nil {
		return nil
	}
	custom := map[int]string{}
	if list := s.book.Styles.NumFmts; list != nil {
		for _, f := range list.NumFmt {
			custom[f.NumFmtID] = f.FormatCode
		}
	}
	formats := map[int]cellFormat{}
	for style, xf := range s.book.Styles.CellXfs.Xf {
		if xf.NumFmtID == nil {
			continue
		}
		id := *xf.NumFmtID
		switch code, ok := custom[id]; {
		case ok && len(code) > 1 && len(code) < 30 && strings.Trim(code, "0") == "":
			formats[style] = cellFormat{width: len(code)}
		case ok && isDateFormat(code), !ok && (id >= 14 && id <= 22 || id >= 45 && id <= 47):
			formats[style] = cellFormat{date: true}
		}
	}
	return formats
}

// isDateFormat looks for the letters of a date or time outside a format's
// quoted text, brackets and escapes.
func isDateFormat(code string) bool {
	var until byte
	letters := false
	for i := 0; i < len(code); i++ {
		switch c := code[i]; {
		case until != 0:
			if c == until {
				until = 0
			}
		case c == '"':
			until = '"'
		case c == '[':
			until = ']'
		case c == '\\' || c == '_' || c == '*':
			i++
		case c == '#' || c == '0' && !letters:
			return false
		case strings.IndexByte("ymdhs", c|0x20) >= 0:
			letters = true
		}
	}
	return letters
}

// typedPoints deals with cells such as 1.234 that were typed as text in a sheet
// of decimal commas. If the user or the column (1.234,5) says that the points
// separate thousands it removes them; else it returns the first of each column.
func (s *sheet) typedPoints(decimal string) (map[int]sighting, error) {
	commas, proven := false, map[int]bool{}
	for _, r := range s.rows {
		for i, cell := range r.cells {
			if h := shapeOf(cell); h&withComma != 0 {
				commas = commas || strings.Contains(cell, ",")
				if h&grouped != 0 {
					proven[i] = true
				}
			}
		}
	}
	if decimal == "." || decimal == "" && !commas {
		return nil, nil
	}
	first := map[int]sighting{}
	for _, r := range s.rows {
		for i, cell := range r.cells {
			if !shapeOf(cell).ambiguous() || !strings.Contains(cell, ".") {
				continue
			}
			kind, err := s.book.GetCellType(s.name, cellName(i+1, r.number))
			switch {
			case err != nil:
				return nil, err
			case kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber:
			case decimal == "," || proven[i]:
				r.cells[i] = strings.Replace(cell, ".", "", 1)
			case first[i].n == 0:
				first[i] = sighting{1, r.number, cell}
			}
		}
	}
	return first, nil
}
