package frame

import (
	"cmp"
	"fmt"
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
	var failure error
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
			case c.asText:
				df.Elem(i, j).Set(intern(labels, cell))
			case !isSpreadsheetError(cell):
				v, err := s.number(c, cell)
				if err != nil {
					failure = fmt.Errorf("%s holds %s, %w", c.place(sighting{row: r.number}), quote(cell), err)
					return false
				}
				df.Elem(i, j).Set(v)
			}
		}
		i++
		return true
	})
	return df, cmp.Or(err, failure)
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

func (s *survey) number(c *column, cell string) (float64, error) {
	factor := 1.0
	if number, below, ok := bound(cell); ok {
		switch cell = number; {
		case s.Censored == "missing":
			return math.NaN(), nil
		case s.Censored == "half" && !below:
			return 0, fmt.Errorf("a lower bound, which cannot be halved: choose limit or missing %s", option("Censored", "censored"))
		case s.Censored == "half":
			factor = 0.5
		}
	}
	decimal := cmp.Or(c.decimal, '.')
	if s.separator == 0 && shapeOf(cell)&withPoint != 0 && !strings.Contains(cell, ",") {
		decimal = '.'
	}
	v, ok := parseNumber(cell, decimal)
	if !ok {
		return 0, fmt.Errorf("which is too large for a number: correct it, or keep the column as labels %s", option("Text", "text"))
	}
	return factor * v, nil
}
