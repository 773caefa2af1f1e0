package frame

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/files/workbook"
)

// A column that cannot be read as numbers is kept as text, and judged here when
// something asks for it. Most faults show in the cells themselves. A cell such as
// 1.234, which only the rest of its file puts in doubt, is listed in the column's note.

// numbersOf returns column c as finite numbers, with NaN for a missing value.
func numbersOf(df dataframe.DataFrame, c int) ([]float64, error) {
	if df.Types()[c] == series.String {
		return textNumbers(df, c)
	}
	values := make([]float64, df.Nrow())
	for i := range values {
		if values[i] = df.Elem(i, c).Float(); math.IsInf(values[i], 0) {
			return nil, fmt.Errorf("column %s is infinite in row %d: correct the value or leave it empty", quote(df.Names()[c]), cellRows(df, c)[i])
		}
	}
	return values, nil
}

// plainText has the reader's rules for text with no options.
var plainText = reader{separator: ','}

// inspect surveys a text column as the reader surveys a file's.
func inspect(df dataframe.DataFrame, c int) (col *column, doubted sighting) {
	col = &column{name: df.Names()[c]}
	note := origin.NoteOf(df, c)
	for i, number := range cellRows(df, c) {
		cell := strings.TrimSpace(df.Elem(i, c).String())
		if plainText.observe(col, number, cell); note.Doubted[cell] {
			doubted.see(number, cell)
		}
	}
	return col, doubted
}

func textNumbers(df dataframe.DataFrame, c int) ([]float64, error) {
	col, doubted := inspect(df, c)
	switch err := cmp.Or(plainText.checkCells(col), plainText.decideMark(col, '.')); {
	case err != nil:
		return nil, err
	case doubted.n > 0 && shapeOf(doubted.cell).ambiguous():
		return nil, col.ambiguity(doubted)
	case doubted.n > 0:
		return nil, col.fault(doubted, ", whose decimal mark is not the one given %s", option("Decimal", "decimal"))
	case col.percentages.n+col.failures.n > 0: // the reader converts these, with a warning
		return nil, col.stray(cmp.Or(col.percentages, col.failures))
	}
	values := make([]float64, df.Nrow())
	for i := range values {
		if cell := strings.TrimSpace(df.Elem(i, c).String()); isMissing(cell) {
			values[i] = math.NaN()
		} else {
			values[i], _ = parseNumber(cell, col.decimal) // one too large was counted as a word
		}
	}
	return values, nil
}

// checkCells refuses a column that holds more than numbers.
func (r *reader) checkCells(c *column) error {
	switch {
	case c.words.cell == workbook.Uncalculated:
		return c.fault(c.words, ", %s", uncalculated)
	case c.words.n > 0:
		return c.stray(c.words)
	case c.bounds.n > 0 && r.Censored == "":
		return c.fault(c.bounds, "%s, a bound: say whether a bound is missing, its limit or half its limit %s%s",
			more(c.bounds), option("Censored", "censored"), halving(c))
	case c.lowerBounds.n > 0 && r.Censored == "half":
		return c.stray(c.lowerBounds)
	}
	return nil
}

func halving(c *column) string {
	if c.lowerBounds.n == 0 {
		return ""
	}
	return "; " + quote(c.lowerBounds.cell) + " is a lower bound, which cannot be halved"
}

func (c *column) stray(s sighting) error {
	advice := "correct it, leave it empty, or declare it a missing value when reading the file " + option("Missing", "missing")
	if h := shapeOf(s.cell); h != 0 && h&percentage == 0 {
		advice = "it is too large for a number, so " + advice
	} else if isMeasure(s.cell) {
		advice = "move the unit to the column's name"
	}
	return c.fault(s, "%s: %s", more(s), advice)
}

const uncalculated = "a formula that has never been calculated: open the workbook in a spreadsheet and save it again"

// labelsOf returns column c as labels.
func labelsOf(df dataframe.DataFrame, c int) (Factor, error) {
	f := factorOf(df, c)
	if code := slices.Index(f.Levels, workbook.Uncalculated); code >= 0 {
		return f, fmt.Errorf("in row %d, column %s holds %s", cellRows(df, c)[slices.Index(f.Codes, code)], quote(f.Name), uncalculated)
	}
	return f, nil
}

// takeText decides whether a text column holds labels or is really numeric, as
// when "N/A", "?" or "<0.5" stands among the numbers.
func (s *Selection) takeText(df dataframe.DataFrame, c int, col *selected) error {
	const fewLevels = 12
	f, err := labelsOf(df, c)
	if err != nil {
		return err
	}
	rows, doubted := inspect(df, c)
	levels, gaps := column{}, false
	for _, label := range f.Levels {
		plainText.observe(&levels, 0, strings.TrimSpace(label))
		gaps = gaps || label == "-"
	}
	for i, code := range f.Codes {
		gaps = gaps || code < 0 && !df.Elem(i, c).IsNA()
	}
	numbers, words := levels.numbers.n+levels.bounds.n, levels.words.n+levels.failures.n
	quantities := false
	switch {
	case levels.codes > 0 && levels.shapes&fractional == 0, rows.numbers.n+rows.bounds.n <= rows.words.n && numbers <= words:
	case words == 0 && (gaps || doubted.n+levels.bounds.n > 0 || plainText.decideMark(rows, '.') != nil),
		words > 0 && numbers > words && (levels.shapes&fractional != 0 || levels.bounds.n > 0 || numbers > fewLevels || levels.queried):
		quantities = true
	case words == 0 && levels.spelling.matters(slices.Values(f.Levels)):
		quantities = true
		if a, b := twins(slices.Values(f.Levels)); a != "" {
			s.Warnings = append(s.Warnings, fmt.Sprintf("column %s is taken as numbers, so %s and %s are the same; if they are labels, write factor(%s)", quote(f.Name), a, b, f.Name))
		}
	case words > 0:
		odd := cmp.Or(rows.words, rows.failures)
		s.Warnings = append(s.Warnings, fmt.Sprintf("column %s holds %s in row %d, so its numbers are taken as group labels, not as quantities", quote(f.Name), quote(odd.cell), odd.row))
	default:
		s.Warnings = append(s.Warnings, fmt.Sprintf("column %s is stored as text, so its numbers are taken as group labels, not as quantities", quote(f.Name)))
	}
	if !quantities {
		col.factor = f
		return nil
	}
	col.values, err = numbersOf(df, c)
	return err
}

// cellError is a fault in a column, with the cell that shows it.
type cellError struct {
	sighting
	message string
}

func (e *cellError) Error() string { return e.message }

// fault says that a cell holds what it does, and goes on as the format says.
func (c *column) fault(s sighting, format string, args ...any) error {
	return &cellError{s, c.place(s) + " holds " + quote(s.cell) + fmt.Sprintf(format, args...)}
}
