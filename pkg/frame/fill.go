package frame

import (
	"cmp"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// fill is the second pass: it writes every cell straight into the frame.
func (s *survey) fill(rows source, columns []*column) (dataframe.DataFrame, error) {
	h := origin.History{Rows: s.taken, Columns: make([]origin.Note, len(columns)), Omitted: s.omitted()}
	names, types := make([]string, len(columns)), make([]series.Type, len(columns))
	for j, c := range columns {
		names[j], types[j] = c.name, c.kind()
		h.Columns[j].Verbatim, h.Columns[j].Dates.From1904 = c.verbatim, s.from1904
		if c.unsure {
			h.Columns[j].Doubted = map[string]bool{}
		}
	}
	df := origin.NewFrame(names, types, len(s.taken), h)
	// Each distinct label is copied and boxed for gota once.
	labels := map[string]any{}
	i := 0
	err := rows(func(r row) bool {
		if r.number != s.taken[i] {
			return true
		}
		for j, c := range columns {
			cell := r.cell(c.position)
			switch {
			case s.lacksValue(c, cell):
			case (c.held || !c.asText) && isSpreadsheetError(cell):
			case c.asText:
				df.Elem(i, j).Set(intern(labels, cell))
				if c.unsure && s.inDoubt(cell) {
					h.Columns[j].Doubted[df.Elem(i, j).String()] = true
				}
			default:
				df.Elem(i, j).Set(s.number(c, cell))
			}
		}
		i++
		return i < len(s.taken)
	})
	return df, err
}

func (s *survey) lacksValue(c *column, cell string) bool {
	if isMissing(cell) && (cell != "-" || !c.plus) && (!c.verbatim || !mayBeName(cell)) {
		return true
	}
	return s.Missing != nil && s.declaredMissing(cell, !c.verbatim)
}

func (c *column) kind() series.Type {
	switch {
	case c.asText:
		return series.String
	case c.shapes&fractional == 0 && c.bounds.n == 0 && c.numbers.n > 0 && c.longest <= exactDigits:
		return series.Int
	}
	return series.Float
}

func intern(labels map[string]any, cell string) any {
	const most = 1 << 16
	label, ok := labels[cell]
	if !ok {
		label = strings.Clone(norm.NFC.String(cell)) // so that the file's text can be freed
		if len(labels) < most {
			labels[cell] = label
		}
	}
	return label
}

// inDoubt reports whether a number, left to be judged without its file, could be misread.
func (s *survey) inDoubt(cell string) bool {
	h := shapeOf(cell)
	return h.ambiguous() || s.Decimal == "," && h&eitherMark == withPoint || s.Decimal == "." && h&eitherMark == withComma
}

func (s *survey) number(c *column, cell string) float64 {
	factor := 1.0
	if number, _, ok := bound(cell); ok {
		switch cell = number; s.Censored {
		case "missing":
			return math.NaN()
		case "half":
			factor = 0.5
		}
	}
	decimal := cmp.Or(c.decimal, '.')
	if s.separator == 0 && shapeOf(cell)&withPoint != 0 && !strings.Contains(cell, ",") {
		decimal = '.'
	}
	v, _ := parseNumber(cell, decimal) // one too large was counted as a word
	return factor * v
}
