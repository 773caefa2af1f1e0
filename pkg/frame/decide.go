package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/files/workbook"
)

// place names a cell as a spreadsheet shows it. Once in a frame, a column has no letters.
func (c *column) place(s sighting) string {
	if c.letters == "" {
		return fmt.Sprintf("column %s must hold numbers, but row %d", quote(c.name), s.row)
	}
	return fmt.Sprintf("row %d, column %s (%s)", s.row, quote(c.name), c.letters)
}

func columnLetters(position int) string {
	letter := string(rune('A' + position%26))
	if position < 26 {
		return letter
	}
	return columnLetters(position/26-1) + letter
}

// decide names the columns to keep, and settles the type and decimal mark of each.
func (s *survey) decide(rows source) ([]*column, error) {
	columns, err := s.named()
	if err != nil {
		return nil, err
	}
	var point, comma bool
	for _, c := range columns {
		if err := s.decideType(c, rows); err != nil {
			return nil, err
		}
		if c.asText && !c.verbatim && c.names.n > 0 && c.words.n > 0 {
			s.warn("%s holds %s%s, read as missing; if it is a label, say so %s",
				c.place(c.names), quote(c.names.cell), more(c.names), option("Text", "text"))
		}
		if !c.asText && c.words.n == 0 {
			point, comma = point || c.point.n > 0, comma || c.comma.n > 0
		}
	}
	// What the file as a whole says of the decimal mark; 0 if it does not say.
	var usual byte
	switch {
	case comma && (!point || s.separator == 0):
		usual = ','
	case !comma && (point || s.separator != ';'):
		usual = '.'
	}
	var held []string
	for _, c := range columns {
		if fault := s.decideNumbers(c, usual); fault != nil {
			held = append(held, c.place(fault.sighting)+" holds "+quote(fault.cell)+more(fault.sighting))
		}
	}
	if held != nil {
		const most = 5
		if len(held) > most {
			held = append(held[:most], fmt.Sprintf("and likewise %d more columns", len(held)-most))
		}
		s.warn("kept as text, which matters only if used as numbers: %s", strings.Join(held, "; "))
	}
	return columns, nil
}

// decideNumbers settles how to read a column that is mostly numbers. If that is
// open it keeps the column as text, and returns the cell at fault.
func (s *survey) decideNumbers(c *column, usual byte) *cellError {
	if c.asText {
		return nil
	}
	mark := s.decideMark(c, usual)
	fault, held := errors.AsType[*cellError](cmp.Or(s.checkCells(c), mark))
	if held {
		c.asText, c.held, c.unsure = true, true, mark != nil || c.decimal == ','
	} else {
		s.remark(c)
		// Text is later read with no options, so 1,234 cannot be left to that.
		if c.asTyped && c.maybeComma.n == 0 && (c.maybePoint.n == 0 || c.decimal == '.') {
			c.asText, c.held = true, true
		}
	}
	return fault
}

func (s *survey) named() ([]*column, error) {
	var columns []*column
	var names []string
	for i := range s.columns {
		c := &s.columns[i]
		c.position, c.letters = i, columnLetters(i)
		if i < len(s.sheetColumns) {
			c.letters = columnLetters(s.sheetColumns[i])
		}
		if i < len(s.names) {
			c.name = norm.NFC.String(strings.Join(strings.Fields(s.names[i]), " "))
		}
		if c.name == "" {
			if c.numbers.n+c.words.n+c.bounds.n == 0 || i == 0 && s.rowNames && c.words.n == 0 {
				continue
			}
			c.name = "column_" + c.letters
			s.warn("column %s has values but no name in row %d, and was named %s", c.letters, s.header, quote(c.name))
		}
		columns, names = append(columns, c), append(names, c.name)
	}
	if s.RenameDuplicates {
		renameDuplicates(names)
	}
	for i, c := range columns {
		c.name = names[i]
	}
	for _, name := range s.Text {
		i, err := find(names, name, "column")
		if err != nil {
			return nil, fmt.Errorf("%w %s", err, option("Text", "text"))
		}
		columns[i].asText, columns[i].verbatim = true, true
	}
	if len(s.Columns) > 0 {
		wanted := map[string]bool{}
		for _, name := range s.Columns {
			i, err := find(names, name, "column")
			if err != nil {
				return nil, fmt.Errorf("%w %s", err, option("Columns", "columns"))
			}
			wanted[names[i]] = true
		}
		columns = slices.DeleteFunc(columns, func(c *column) bool { return !wanted[c.name] && !strings.EqualFold(c.name, origin.Column) })
	}
	tellApart(columns)
	if len(columns) == 0 {
		return nil, fmt.Errorf("row %d names no columns %s", s.header, option("HeaderRow", "header-row"))
	}
	return columns, nil
}

// tellApart adds its letters to each column that shares a name, as in "notes (C)".
// The bare name then finds neither: see [repeated].
func tellApart(columns []*column) {
	count := map[string]int{}
	for _, c := range columns {
		count[c.name]++
	}
	for _, c := range columns {
		if count[c.name] > 1 {
			c.name += " (" + c.letters + ")"
		}
	}
}

func renameDuplicates(names []string) {
	taken, copies := map[string]bool{}, map[string]int{}
	for _, name := range names {
		taken[name] = true
	}
	for i, name := range names {
		if copies[name]++; copies[name] == 1 {
			continue
		}
		for taken[fmt.Sprintf("%s_%d", name, copies[name])] {
			copies[name]++
		}
		names[i] = fmt.Sprintf("%s_%d", name, copies[name])
		taken[names[i]] = true
	}
}

// decideType finds the columns of labels.
func (s *survey) decideType(c *column, rows source) error {
	numbers, whole := c.numbers.n+c.bounds.n, c.shapes&fractional == 0 && c.bounds.n == 0
	cells := func(yield func(string) bool) {
		_ = rows(func(r row) bool { return r.number <= s.header || yield(r.cell(c.position)) }) // the survey met no error
	}
	switch {
	case c.asText:
	case c.codes > 0 && whole:
		c.asText = true
	case c.words.n == 0:
		c.asTyped = c.bounds.n+c.percentages.n == 0 && c.shapes&grouped == 0 && c.spelling.matters(cells)
	case len(s.columns) == 1 && numbers == 0 && strings.ContainsAny(c.name, ",;") && strings.ContainsAny(c.words.cell, ",;"):
		return c.fault(c.words, ", a whole line, in one cell: split it in a spreadsheet (Data, Text to Columns), or keep it as a label %s", option("Text", "text"))
	case numbers > c.words.n || c.words.cell == workbook.Uncalculated:
	default:
		c.asText = true
		if c.measures == c.words.n {
			s.warn("%s holds %s, a number with its unit, so the column was read as labels; to use it as a quantity, move the unit to the column's name",
				c.place(c.words), quote(c.words.cell))
		} else if 3*c.numbers.n >= c.words.n {
			s.warn("%s holds %s%s among numbers, so the column was read as labels; confirm that %s or declare a missing value %s",
				c.place(c.words), quote(c.words.cell), more(c.words), option("Text", "text"), option("Missing", "missing"))
		}
	}
	return nil
}

// decideMark settles a column's decimal mark. A mark is taken to separate
// thousands only on the user's word or the column's own proof, since a wrong
// guess would be out by a factor of 1000.
func (r *reader) decideMark(c *column, usual byte) error {
	if c.percentages.n > 0 && c.bare.n > 0 && r.separator != 0 {
		return c.fault(c.percentages, " and row %d holds %s: write all the column's values as percentages or none", c.bare.row, quote(c.bare.cell))
	}
	if r.separator == 0 {
		// A workbook stores numbers with a point; only those typed as text can differ.
		c.point.n, c.maybePoint.n = 0, 0
		if typed, ok := r.typedPoints[c.position]; ok {
			return c.ambiguity(typed)
		}
	}
	switch {
	case r.Decimal != "":
		c.decimal = r.Decimal[0]
		other := c.comma
		if c.decimal == ',' {
			other = c.point
		}
		if other.n > 0 {
			return c.fault(other, ", but the decimal mark was given as %q %s", r.Decimal, option("Decimal", "decimal"))
		}
		return nil
	case c.point.n > 0 && c.comma.n > 0:
		odd, rest := c.comma, c.point
		if odd.n > rest.n {
			odd, rest = rest, odd
		}
		return c.fault(odd, "%s and row %d holds %s: use one decimal mark in a column", more(odd), rest.row, quote(rest.cell))
	case c.comma.n > 0:
		c.decimal = ','
	case c.point.n > 0:
		c.decimal = '.'
	default:
		c.decimal = usual
	}
	doubt := c.maybeComma
	if c.decimal == ',' || c.decimal == 0 && doubt.n == 0 {
		doubt = c.maybePoint
	}
	if doubt.n > 0 && c.shapes&grouped == 0 {
		return c.ambiguity(doubt)
	}
	return nil
}

func (c *column) ambiguity(doubt sighting) error {
	small, _ := parseNumber(doubt.cell, doubt.cell[strings.IndexAny(doubt.cell, ".,")])
	large, _ := parseNumber(doubt.cell, 0)
	return c.fault(doubt, `, which may be %g or %g: say whether the decimal mark is "." or "," %s`, small, large, option("Decimal", "decimal"))
}

// remark warns of what was read from a numeric column in a way worth checking.
func (s *survey) remark(c *column) {
	if c.failures.n > 0 {
		s.warn("%s holds the spreadsheet error %s%s, read as missing", c.place(c.failures), c.failures.cell, more(c.failures))
	}
	if c.percentages.n > 0 {
		s.warn("%s holds %s%s; percentages were divided by 100", c.place(c.percentages), quote(c.percentages.cell), more(c.percentages))
	}
	if c.sentinels.n > 0 && !c.deep {
		s.warn("%s holds %s%s, read as a number; if it stands for a missing value, say so %s",
			c.place(c.sentinels), c.sentinels.cell, more(c.sentinels), option("Missing", "missing"))
	}
}
