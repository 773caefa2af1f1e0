package frame

import (
	"fmt"
	"strings"
)

// Two separators are not single characters.
const (
	anySpace    = ' '  // runs of spaces and tabs
	noSeparator = '\n' // one column
)

// row is a line of a text file or a row of a sheet, with its cells cleaned.
type row struct {
	number     int // as a spreadsheet shows it, where a cell of several lines is one row
	cells      []string
	quoted     bool // the first cell was in quotation marks
	summarises bool // its only numbers are formulas, such as SUM, over their own columns
}

// source yields every row that is not blank, and can be run again. A row's
// cells are valid only until the next.
type source func(yield func(row) bool) error

// scanner splits text into rows. Unlike encoding/csv it allocates nothing for a
// row, takes any line end, and forgives spaces around quotation marks.
type scanner struct {
	text      string
	at, line  int
	separator byte
	stops     [256]bool // the bytes that end an unquoted cell
}

func delimited(text string, separator byte) source {
	return func(yield func(row) bool) error {
		s := scanner{text: text, separator: separator, line: 1}
		s.stops['\n'], s.stops['\r'], s.stops[separator] = true, true, true
		s.stops['\t'] = separator == '\t' || separator == anySpace
		var r row
		for s.at < len(s.text) {
			blank, err := s.row(&r)
			if err != nil {
				return err
			}
			if !blank && !yield(r) {
				break
			}
		}
		return nil
	}
}

func (s *scanner) row(r *row) (blank bool, err error) {
	r.number, r.cells, blank = s.line, r.cells[:0], true
	for {
		for s.at < len(s.text) && (s.text[s.at] == ' ' || s.text[s.at] == '\t' && s.separator != '\t') {
			s.at++
		}
		if s.separator == anySpace && s.endOfLine() {
			return blank, nil
		}
		cell, quoted := "", s.at < len(s.text) && s.text[s.at] == '"'
		if quoted {
			if cell, quoted, err = s.quotedCell(); err != nil {
				return false, err
			}
		}
		if !quoted {
			start, end := s.at, s.at
			for end < len(s.text) && !s.stops[s.text[end]] {
				end++
			}
			cell, s.at = s.text[start:end], end
		}
		if len(r.cells) == 0 {
			r.quoted = quoted
		}
		if len(r.cells) == maxColumns {
			return false, fmt.Errorf("row %d has more than %d columns, which is the limit", r.number, maxColumns)
		}
		cell = clean(cell)
		r.cells, blank = append(r.cells, cell), blank && cell == ""
		if s.endOfLine() {
			return blank, nil
		}
		s.at++
	}
}

// endOfLine reports whether the row is over, and if so moves to the next.
func (s *scanner) endOfLine() bool {
	if s.at == len(s.text) {
		return true
	}
	switch s.text[s.at] {
	case '\r':
		// Windows programs that translate line ends twice write \r\r\n.
		if rest := s.text[s.at+1:]; strings.HasPrefix(rest, "\n") {
			s.at++
		} else if strings.HasPrefix(rest, "\r\n") {
			s.at += 2
		}
	case '\n':
	default:
		return false
	}
	s.at++
	s.line++
	return true
}

// quotedCell reads a cell that opens with a quotation mark. If the marks turn
// out to be part of the text, as in `"Big" reef`, it returns false and does not move.
func (s *scanner) quotedCell() (cell string, ok bool, err error) {
	start := s.at + 1
	end, doubled := start, false
	for {
		i := strings.IndexByte(s.text[end:], '"')
		if i < 0 {
			return "", false, s.unclosed()
		}
		if end += i; !strings.HasPrefix(s.text[end:], `""`) {
			break
		}
		end, doubled = end+2, true
	}
	cell = s.text[start:end]
	next := end + 1
	for next < len(s.text) && !s.stops[s.text[next]] && (s.text[next] == ' ' || s.text[next] == '\t') {
		next++
	}
	if next < len(s.text) && !s.stops[s.text[next]] {
		if strings.ContainsAny(cell, "\r\n") {
			return "", false, s.unclosed()
		}
		return "", false, nil
	}
	if doubled {
		cell = strings.ReplaceAll(cell, `""`, `"`)
	}
	s.at = next
	return cell, true, nil
}

func (s *scanner) unclosed() error {
	return fmt.Errorf("row %d opens a quotation mark that is not closed: close it or remove it", s.line)
}

// splitText chooses the separator of a text file: the user's, that of a "sep="
// line, or the one that gives the best table.
func (r *reader) splitText(text string) source {
	if end := strings.IndexAny(text, "\r\n"); end > 0 && end < 100 {
		if line := strings.TrimPrefix(text[:end], `"`); len(line) > 4 && strings.EqualFold(line[:4], "sep=") &&
			line[4] < 0x80 && strings.Trim(line[5:], `",; `+"\t") == "" {
			// A spreadsheet does not show this line, so it is no row.
			if text = strings.TrimPrefix(strings.TrimPrefix(text[end:], "\r"), "\n"); r.separator == 0 {
				r.separator = line[4]
			}
		}
	}
	if r.separator == 0 {
		r.separator = r.detectSeparator(text)
	}
	return delimited(text, r.separator)
}

func (r *reader) detectSeparator(text string) byte {
	best, bestScore, bestHeader := byte(0), 0, 0
	commonest, mostSplit := byte(noSeparator), 0
	head := text[:min(len(text), 1<<20)]
	for _, separator := range []byte{'\t', ';', '|', ',', anySpace} {
		if strings.IndexByte(head, separator) < 0 {
			continue
		}
		rows, err := sample(delimited(text, separator))
		split := 0
		if err != nil {
			split = 1 // the full reading will report the fault, if nothing does better
		}
		for _, row := range rows {
			if len(row.cells) > 1 {
				split++
			}
		}
		score, header := r.tableScore(rows, separator)
		// Spaces are in all prose, so under the same header they must do much better.
		if separator == anySpace && header == bestHeader {
			score /= 2
		}
		if separator == anySpace {
			split = (split + 1) / 2
		}
		if score > bestScore {
			best, bestScore, bestHeader = separator, score, header
		}
		if split > mostSplit {
			commonest, mostSplit = separator, split
		}
	}
	if best != 0 {
		return best
	}
	// No separator gives a table: the file is one column of numbers, or has a
	// fault that its commonest separator will bring to light.
	rows, _ := sample(delimited(text, noSeparator))
	if len(rows) > 1 && numericColumns(rows) != nil && !strings.ContainsAny(rows[0].cells[0], ",;\t") {
		return noSeparator
	}
	return commonest
}

// tableScore rewards rows that fit under a header and cells that are numbers,
// and penalises cells that a stronger separator would have split. It also
// returns the number of the header row.
func (r *reader) tableScore(rows []row, separator byte) (score, header int) {
	l, err := r.findLayout(rows, separator)
	if err != nil || filled(l.names) < 2 {
		return 0, 0
	}
	score, fitting := 2, 0
	for _, row := range rows {
		if row.number <= l.header || len(row.cells) < 2 || extent(row.cells) > len(l.names) {
			continue
		}
		fitting++
		score += 2
		for _, cell := range row.cells {
			if shapeOf(cell) != 0 {
				score++
			} else if separator != '\t' && separator != ';' && strings.ContainsAny(cell, "\t;") {
				score--
			}
		}
	}
	if fitting == 0 {
		return 0, 0
	}
	return score, l.header
}
