package frame

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/origin"
)

// place names a cell as both an editor and a spreadsheet would find it.
func (c *column) place(s sighting) string {
	return fmt.Sprintf("row %d, column %s (%s)", s.row, quote(c.name), columnLetters(c.position))
}

func columnLetters(position int) string {
	letter := string(rune('A' + position%26))
	if position < 26 {
		return letter
	}
	return columnLetters(position/26-1) + letter
}

// decide names the columns to keep, and settles the type and decimal mark of each.
func (s *survey) decide() ([]*column, error) {
	columns, err := s.named()
	if err != nil {
		return nil, err
	}
	var point, comma bool
	for _, c := range columns {
		if err := s.decideType(c); err != nil {
			return nil, err
		}
		if !c.asText {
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
	for _, c := range columns {
		if !c.asText {
			if err := s.decideMark(c, usual); err != nil {
				return nil, err
			}
			s.remark(c)
		}
	}
	return columns, nil
}

func (s *survey) named() ([]*column, error) {
	var columns []*column
	var names []string
	for i := range s.columns {
		c := &s.columns[i]
		if c.position = i; i < len(s.names) {
			c.name = norm.NFC.String(strings.Join(strings.Fields(s.names[i]), " "))
		}
		if c.name == "" {
			if c.numbers.n+c.words.n+c.bounds.n == 0 || i == 0 && s.rowNames && c.words.n == 0 {
				continue
			}
			c.name = "column_" + columnLetters(i)
			s.warn("column %s has values but no name in row %d, and was named %s", columnLetters(i), s.header, quote(c.name))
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
		columns[i].asText = true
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
	seen := map[string]*column{}
	for _, c := range columns {
		if first := seen[c.name]; first != nil {
			return nil, fmt.Errorf("row %d: columns %s and %s are both named %s: rename one, or have the second read as %s %s",
				s.header, columnLetters(first.position), columnLetters(c.position), quote(c.name), quote(c.name+"_2"),
				option("RenameDuplicates", "rename-duplicates"))
		}
		seen[c.name] = c
	}
	if len(columns) == 0 {
		return nil, fmt.Errorf("row %d names no columns %s", s.header, option("HeaderRow", "header-row"))
	}
	return columns, nil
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

// decideType keeps a column of numbers from turning into labels unnoticed.
func (s *survey) decideType(c *column) error {
	numbers, whole := c.numbers.n+c.bounds.n, c.shapes&fractional == 0 && c.bounds.n == 0
	switch {
	case c.asText:
	case c.codes > 0 && whole:
		c.asText = true
	case c.words.n == 0 && c.bounds.n > 0 && s.Censored == "":
		return fmt.Errorf("%s holds the bound %s%s, not a number: say whether a bound is missing, its limit or half its limit %s, or keep the column as labels %s",
			c.place(c.bounds), quote(c.bounds.cell), more(c.bounds), option("Censored", "censored"), option("Text", "text"))
	case c.words.n == 0:
	case len(s.columns) == 1 && numbers == 0 && strings.ContainsAny(c.name, ",;") && strings.ContainsAny(c.words.cell, ",;"):
		return fmt.Errorf("%s holds a whole line, %s, in one cell: split it in a spreadsheet (Data, Text to Columns), or keep it as a label %s",
			c.place(c.words), quote(c.words.cell), option("Text", "text"))
	case numbers > c.words.n && (!whole || c.lettered < c.words.n):
		hint := ""
		if c.words.row < c.numbers.row {
			hint = "; if that row holds the column names, say so " + option("HeaderRow", "header-row")
		}
		return fmt.Errorf("%s holds %s%s among numbers: correct it, declare it a missing value %s, or keep the column as labels %s%s",
			c.place(c.words), quote(c.words.cell), more(c.words), option("Missing", "missing"), option("Text", "text"), hint)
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
func (s *survey) decideMark(c *column, usual byte) error {
	setting := option("Decimal", "decimal")
	if c.percentages.n > 0 && c.bare.n > 0 && s.separator != 0 {
		return fmt.Errorf("%s holds %s, but row %d holds %s: write all the column's values as percentages or none, or keep it as labels %s",
			c.place(c.percentages), quote(c.percentages.cell), c.bare.row, quote(c.bare.cell), option("Text", "text"))
	}
	if s.separator == 0 {
		// A workbook stores numbers with a point; only those typed as text can differ.
		c.point.n, c.maybePoint.n = 0, 0
		if typed, ok := s.typedPoints[c.position]; ok {
			return c.ambiguity(typed)
		}
	}
	switch {
	case s.Decimal != "":
		c.decimal = s.Decimal[0]
		other := c.comma
		if c.decimal == ',' {
			other = c.point
		}
		if other.n > 0 {
			return fmt.Errorf("%s holds %s, but the decimal mark was given as %q %s", c.place(other), quote(other.cell), s.Decimal, setting)
		}
		return nil
	case c.point.n > 0 && c.comma.n > 0:
		odd, rest := c.comma, c.point
		if odd.n > rest.n {
			odd, rest = rest, odd
		}
		return fmt.Errorf("%s holds %s%s, but row %d holds %s: use one decimal mark in a column, or keep it as labels %s",
			c.place(odd), quote(odd.cell), more(odd), rest.row, quote(rest.cell), option("Text", "text"))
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
	return fmt.Errorf(`%s holds %s, which may be %g or %g: say whether the decimal mark is "." or "," %s`,
		c.place(doubt), quote(doubt.cell), small, large, option("Decimal", "decimal"))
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
