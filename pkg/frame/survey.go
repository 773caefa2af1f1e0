package frame

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
)

// sighting counts the cells of one kind in a column, and remembers the first.
type sighting struct {
	n, row int
	cell   string
}

func (s *sighting) see(row int, cell string) {
	if s.n++; s.n == 1 {
		s.row, s.cell = row, cell
	}
}

// column is what the first pass learns of a position, and what it then decides.
type column struct {
	name, letters string
	position      int

	numbers, words, bounds, failures sighting
	point, comma                     sighting // numbers that need a decimal point, or a comma
	maybePoint, maybeComma           sighting // 1.234 and 1,234
	percentages, bare, sentinels     sighting
	names                            sighting // such as Na, which is taken for missing
	shapes                           shape    // of all the numbers together
	lowerBounds                      sighting
	spelling                         spelling
	codes, measures                  int
	queried                          bool // a word has a question mark or an asterisk
	longest                          int  // the length of the longest number
	plus                             bool // "+" is among the labels, so "-" is one too

	deep bool // other values are below -99, so -999 may be a true one

	asText   bool
	verbatim bool // on the user's word
	asTyped  bool // numbers whose spelling may matter
	held     bool // meant for numbers, but kept as text to be judged when it is used
	unsure   bool // and its decimal mark is in doubt
	decimal  byte
}

// declaredMissing reports whether the user gave a cell as missing: as it is spelt or,
// if asked, by its value, since the -999 that a sheet shows may be saved as -999.0.
func (r *reader) declaredMissing(cell string, byValue bool) bool {
	if slices.ContainsFunc(r.Missing, func(m string) bool { return strings.EqualFold(strings.TrimSpace(m), cell) }) {
		return true
	}
	if !byValue || r.missingValues == nil {
		return false
	}
	v, ok := r.valueOf(cell)
	return ok && slices.Contains(r.missingValues, v)
}

// valueOf reads a number on its own. It is false for a code such as 007.
func (r *reader) valueOf(cell string) (float64, bool) {
	f := figureOf(cell)
	if r.separator != 0 && r.Decimal != "" && !strings.Contains(cell, r.Decimal) {
		f.value = f.other
	}
	return f.value, f.unit > 0 && !isCode(cell)
}

func (r *reader) observe(c *column, row int, cell string) {
	if cell == "" {
		return
	}
	if r.Missing != nil && r.declaredMissing(cell, true) {
		return
	}
	h := shapeOf(cell)
	if h != 0 && tooLarge(cell) {
		h = 0
	}
	switch {
	case h != 0:
		c.spelling.see(cell)
		c.numbers.see(row, cell)
		c.longest = max(c.longest, len(cell))
		if isCode(cell) {
			c.codes++
		}
		if cell == "-999" || cell == "-9999" {
			c.sentinels.see(row, cell)
		} else if cell[0] == '-' && digits(cell[1:]) >= 3 {
			c.deep = true
		}
	case isMissing(cell):
		if mayBeName(cell) && cell[0] == 'N' {
			c.names.see(row, cell)
		}
		return
	case isSpreadsheetError(cell):
		c.failures.see(row, cell)
		return
	case isCensored(cell):
		c.bounds.see(row, cell)
		number, below, _ := bound(cell)
		if !below {
			c.lowerBounds.see(row, cell)
		}
		h = shapeOf(number)
	default:
		c.words.see(row, cell)
		c.plus = c.plus || cell == "+"
		c.queried = c.queried || strings.ContainsAny(cell, "?*")
		if isMeasure(cell) {
			c.measures++
		}
		return
	}
	c.shapes |= h
	switch {
	case h.ambiguous():
		if strings.Contains(cell, ",") {
			c.maybeComma.see(row, cell)
		} else {
			c.maybePoint.see(row, cell)
		}
	case h&withComma == 0:
		c.point.see(row, cell)
	case h&withPoint == 0:
		c.comma.see(row, cell)
	}
	if h&percentage != 0 {
		c.percentages.see(row, cell)
	} else if cell != "0" {
		c.bare.see(row, cell)
	}
}

// isMeasure reports whether a cell is a number followed by a unit, as in "12.5 mm".
func isMeasure(cell string) bool {
	if !isDigit(cell[0]) && cell[0] != '-' {
		return false
	}
	unit := strings.TrimLeft(cell, "0123456789.,-")
	return shapeOf(cell[:len(cell)-len(unit)]) != 0 && slices.Contains(units, strings.ToLower(strings.TrimSpace(unit)))
}

// survey is the first pass over the rows beneath the header.
type survey struct {
	*reader
	layout
	columns []column
	drop    rowList
	finder  *summaryFinder
	heading int // the number of a row of totals above the data, or 0

	// The numbers of the rows that are data, that the user dropped, and that are totals or notes.
	taken, dropped, summaries []int

	held            []row // what may be notes or totals, if no data follow
	labels          map[string]bool
	short, repeated sighting
	firstSummary    sighting
}

func (r *reader) survey(rows source, l layout) (*survey, error) {
	drop, err := parseRowList(r.DropRows)
	if err != nil {
		return nil, err
	}
	for _, m := range r.Missing {
		if v, ok := r.valueOf(strings.TrimSpace(m)); ok {
			r.missingValues = append(r.missingValues, v)
		}
	}
	s := &survey{reader: r, layout: l, drop: drop}
	if err = s.scan(rows); err == nil && !r.AllRows && s.finder.firstIsSummary() {
		s = &survey{reader: r, layout: l, drop: drop, heading: s.finder.firstNumber}
		err = s.scan(rows)
	}
	switch {
	case err != nil:
		return nil, err
	case len(s.taken) == 0 && s.dropped != nil:
		return nil, fmt.Errorf("cannot drop rows %s: it leaves none of the %d rows %s", r.DropRows, len(s.dropped), dropOption)
	case len(s.taken) == 0:
		return nil, fmt.Errorf("there are no rows of data beneath the column names in row %d", l.header)
	case drop != nil:
		if err := drop.check(slice.Distinct(slices.Concat(s.taken, s.dropped, s.summaries))); err != nil {
			return nil, err
		}
	}
	s.report()
	return s, nil
}

// scan visits each row of the table once it has seen the next.
func (s *survey) scan(rows source) error {
	s.labels, s.columns, s.finder = map[string]bool{}, make([]column, len(s.names)), newSummaryFinder(s.layout)
	var waiting row
	var failure error
	err := rows(func(next row) bool {
		switch {
		case next.number <= s.header || next.number == s.units || s.isComment(next):
		case s.isHeader(next):
			s.repeated.see(next.number, "")
		default:
			if waiting.number != 0 {
				failure = s.visit(waiting, next)
			}
			next.cells = append(waiting.cells[:0], next.cells...)
			waiting = next
		}
		return failure == nil
	})
	if failure == nil && waiting.number != 0 {
		failure = s.visit(waiting, row{})
	}
	for _, r := range s.held {
		s.leaveOut(r)
	}
	slices.Sort(s.summaries)
	return cmp.Or(failure, err)
}

func (s *survey) leaveOut(r row) {
	if s.summaries = append(s.summaries, r.number); s.firstSummary.n == 0 || r.number < s.firstSummary.row {
		s.firstSummary = sighting{1, r.number, strings.Join(strings.Fields(strings.Join(r.cells, " ")), " ")}
	}
}

func (s *survey) report() {
	if s.units != 0 {
		s.warn("row %d was taken for units and left out", s.units)
	}
	if s.repeated.n > 0 {
		s.warn("row %d%s repeats the column names and was left out", s.repeated.row, more(s.repeated))
	}
	if s.short.n > 0 {
		s.warn("row %d%s has fewer cells than there are columns; the last ones were read as missing", s.short.row, more(s.short))
	}
	// A user who drops such rows by number knows of them already.
	kept := slices.DeleteFunc(s.finder.doubtful, func(number int) bool { return s.drop.has(number) || slices.Contains(s.summaries, number) })
	if len(kept) > 0 {
		subject := listRows(kept)
		if len(kept) > 1 {
			subject = "each of " + subject
		}
		s.warn("%s may be a total or a mean, and was read as data; leave out any that is not an animal %s",
			subject, option("DropRows", "drop-rows"))
	}
	if !slices.ContainsFunc(s.summaries, func(number int) bool { return !s.drop.has(number) }) {
		return
	}
	taken := "was taken for a total, a mean or a note, and left out"
	if len(s.summaries) > 1 {
		taken = "were taken for totals, means or notes, and left out"
	}
	s.warn("%s %s: row %d holds %s; if that is wrong, keep every row %s",
		listRows(s.summaries), taken, s.firstSummary.row, quote(s.firstSummary.cell), option("AllRows", "all-rows"))
}

// listRows writes "row 3" or "rows 3, 5 and 8".
func listRows(numbers []int) string {
	const most = 8
	var items []string
	for _, number := range numbers[:min(len(numbers), most)] {
		items = append(items, strconv.Itoa(number))
	}
	if len(numbers) > most {
		items = append(items, fmt.Sprintf("%d more", len(numbers)-most))
	}
	if len(items) == 1 {
		return "row " + items[0]
	}
	return "rows " + words.And(items)
}

// omitted returns what the frame is to remember of the rows that it lacks.
func (s *survey) omitted() (list []origin.Omission) {
	if s.summaries != nil {
		list = append(list, origin.Omission{Rows: s.summaries, Count: len(s.summaries), Summary: true})
	}
	if s.dropped != nil {
		list = append(list, origin.Omission{Rows: s.dropped, Count: len(s.dropped)})
	}
	return list
}

func more(s sighting) string {
	if s.n < 2 {
		return ""
	}
	return fmt.Sprintf(" (and %d more)", s.n-1)
}

func (s *survey) visit(r, next row) error {
	const mostHeld = 50
	switch {
	case s.AllRows:
	case r.number == s.heading || s.finder.isSummary(r, next):
		s.leaveOut(r)
		return nil
	case len(s.held) < mostHeld && s.mayBeFooter(r):
		r.cells = slices.Clone(r.cells)
		s.held = append(s.held, r)
		return nil
	}
	for _, held := range s.held {
		s.labels[summaryWord(held)] = true
		if err := s.take(held); err != nil {
			return err
		}
	}
	s.held = s.held[:0]
	return s.take(r)
}

func (s *survey) isHeader(r row) bool {
	if r.cells[0] != s.names[0] || len(s.numeric) == 0 || isNumberLike(r.cells[0]) {
		return false
	}
	return slices.Equal(r.cells[:extent(r.cells)], s.names[:extent(s.names)])
}

func (s *survey) isComment(r row) bool {
	if first := r.cells[0]; !strings.HasPrefix(first, "#") || isMissing(first) || isSpreadsheetError(first) {
		return false
	}
	numbers, _ := r.count(s.numeric)
	return numbers == 0 && (len(s.numeric) > 0 || len(r.cells) < len(s.names))
}

// mayBeFooter is true of a row of totals, and of words with no numbers beside them.
func (s *survey) mayBeFooter(r row) bool {
	const shortTable = 10
	if len(s.numeric) == 0 || len(s.names) == 1 {
		return false
	}
	if word := summaryWord(r); word != "" && !s.labels[word] {
		switch {
		case slices.ContainsFunc(s.held, func(h row) bool { return summaryWord(h) == word }):
			return false // a word that repeats is a group's label
		case word == "sd": // alone, it is a site's initials
			return len(s.held) > 0
		case word == "media" || word == "média": // in a short table, the middle of the shore
			return len(s.taken) > shortTable || filled(r.cells) < filled(s.names)
		}
		return true
	}
	if cell := r.cell(s.numeric[0]); cell != "" && isDigit(cell[0]) {
		return false
	}
	if filled(r.cells) == 1 {
		cell := r.cells[extent(r.cells)-1]
		return !isNumberLike(cell) && !isMissing(cell)
	}
	numbers, words := r.count(s.numeric)
	return numbers == 0 && words > 0 && len(r.cells) != len(s.names)
}

func (s *survey) take(r row) error {
	n, want := extent(r.cells), len(s.names)
	switch {
	case s.drop.has(r.number): // whatever is wrong with it has no say in how the rest is read
		s.dropped = append(s.dropped, r.number)
		return nil
	case s.separator == anySpace && n != want:
		return fmt.Errorf("row %d has %d cells between spaces, but row %d names %d columns: write NA in every empty cell and put labels with spaces in quotation marks, or name another separator %s",
			r.number, n, s.header, want, option("Separator", "separator"))
	case s.separator != 0 && n > want:
		return fmt.Errorf("row %d has %d cells, but row %d names %d columns, so %s has no column: look for a decimal comma or a separator outside quotation marks, or say which row holds the names %s",
			r.number, n, s.header, want, quote(r.cells[n-1]), option("HeaderRow", "header-row"))
	case s.separator != 0 && len(r.cells) < extent(s.names):
		s.short.see(r.number, "")
	}
	for len(s.columns) < n {
		s.columns = append(s.columns, column{})
	}
	if s.taken = append(s.taken, r.number); len(s.taken)*len(s.columns) > maxCells {
		return errTooManyCells
	}
	for i, cell := range r.cells[:n] {
		s.observe(&s.columns[i], r.number, cell)
	}
	return nil
}
