package frame

import (
	"cmp"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/text/unicode/norm"
)

// fill is the second pass: it writes every cell straight into the frame.
func (s *survey) fill(rows source, columns []*column) (dataframe.DataFrame, error) {
	df := allocate(columns, s.rows)
	// Each distinct label is copied and boxed for gota once.
	labels := map[string]any{}
	skip, i := s.skip, 0
	err := rows(func(r row) bool {
		if len(skip) > 0 && r.number == skip[0] {
			skip = skip[1:]
			return true
		}
		if r.number <= s.header {
			return true
		}
		for j, c := range columns {
			cell := r.cell(c.position)
			switch {
			case cell == "" || isMissing(cell) && (cell != "-" || !c.plus) || s.Missing != nil && s.declaredMissing(cell):
			case (c.held || !c.asText) && isSpreadsheetError(cell):
			case c.unsure && s.inDoubt(cell):
				df.Elem(i, j).Set(intern(labels, cell+doubtMark))
			case c.asText:
				df.Elem(i, j).Set(intern(labels, cell))
			default:
				df.Elem(i, j).Set(s.number(c, cell))
			}
		}
		i++
		return true
	})
	return df, err
}

// allocate returns a frame of missing values. gota's constructor copies its
// columns, so they are made one row long and stretched by Subset, which does not.
func allocate(columns []*column, rows int) dataframe.DataFrame {
	seeds := make([]series.Series, len(columns))
	for j, c := range columns {
		kind := series.Float
		if c.asText {
			kind = series.String
		} else if c.shapes&fractional == 0 && c.bounds.n == 0 && c.numbers.n > 0 && c.longest <= exactDigits {
			kind = series.Int
		}
		seeds[j] = series.New(nil, kind, c.name)
	}
	return dataframe.New(seeds...).Subset(make([]int, rows))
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
