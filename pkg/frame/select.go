package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Need names the columns that an analysis uses. A name may be in several lists.
type Need struct {
	Numeric     []string // must hold finite numbers
	Categorical []string // taken as labels, even if they are numbers
	Either      []string // numeric if they hold numbers, else categorical
}

// Selection holds the needed columns for the rows that have a value in all of them.
type Selection struct {
	Rows      []int      // the rows of the frame that were kept, counted from 0
	Numbers   []int      // the same rows as the spreadsheet shows them: see [RowNumbers]
	Dropped   int        // the number of incomplete rows left out
	Omitted   []Omission // the rows left out before the frame came here, in the order they went
	Warnings  []string
	Simulated bool

	columns map[string]*selected // by the name asked for and by the real name
}

type selected struct {
	name    string
	values  []float64 // nil unless taken as numbers
	numbers []int     // the row of each cell, if that is not in Numbers
	factor  Factor    // without Codes unless taken as labels
}

// Select checks the needed columns, and drops and counts the rows that lack a
// value in any of them. Text or an infinity in a numeric column is an error
// that names the row as [RowNumbers] does. The selection shares no memory with df.
func Select(df dataframe.DataFrame, need Need) (*Selection, error) {
	if err := usable(df); err != nil {
		return nil, err
	}
	if df.Nrow() == 0 {
		return nil, errors.New("the data have no rows")
	}
	h := numbered(df)
	s := &Selection{Numbers: slices.Clone(h.Rows), Omitted: omissions(h), Simulated: IsSimulated(df), columns: map[string]*selected{}}
	var order []*selected
	const numeric, categorical, either = 0, 1, 2
	for role, list := range [][]string{numeric: need.Numeric, categorical: need.Categorical, either: need.Either} {
		for _, name := range list {
			source, c, err := lookup(df, name)
			if err != nil {
				return nil, err
			}
			own, kind := source.Names()[c], source.Types()[c]
			col := s.columns[own]
			if col == nil {
				col = &selected{name: own}
				if at := slices.Index(df.Names(), own); at >= 0 {
					col.numbers = slices.Clone(h.Columns[at].Rows)
				}
				order = append(order, col)
			}
			s.columns[name], s.columns[own] = col, col
			switch {
			case role != categorical && col.values != nil:
			case role == numeric || role == either && isNumeric(kind):
				col.values, err = numbersOf(source, c)
				if !slices.Contains(df.Names(), own) {
					s.warn(backwards(own, col.values, h.Rows))
				}
			case col.factor.Codes != nil:
			case role == categorical || kind == series.Bool:
				col.factor, err = labelsOf(source, c)
			default:
				err = s.takeText(source, c, col)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	if err := s.dropIncomplete(df.Nrow(), order); err != nil {
		return nil, err
	}
	for _, col := range order {
		if col.factor.Codes != nil {
			col.factor = col.factor.sorted()
			s.warn(col.factor.lookalikes())
		}
	}
	return s, nil
}

func (s *Selection) warn(message string) {
	if message != "" {
		s.Warnings = append(s.Warnings, message)
	}
}

func (s *Selection) dropIncomplete(n int, columns []*selected) error {
	incomplete := make([]bool, n)
	var causes []string
	for _, col := range columns {
		count := 0
		for i := range incomplete {
			if col.values != nil && math.IsNaN(col.values[i]) || col.factor.Codes != nil && col.factor.Codes[i] < 0 {
				incomplete[i] = true
				count++
			}
		}
		if count > 0 {
			causes = append(causes, fmt.Sprintf("%s is missing in %d", quote(col.name), count))
		}
	}
	s.Rows = make([]int, 0, n)
	for i, drop := range incomplete {
		if !drop {
			s.Rows = append(s.Rows, i)
		}
	}
	s.Dropped = n - len(s.Rows)
	if len(s.Rows) == 0 {
		return fmt.Errorf("none of the %d rows is complete: %s", n, strings.Join(causes, ", "))
	}
	if s.Dropped > 0 {
		s.Numbers = keep(s.Numbers, s.Rows)
		for _, col := range columns {
			col.numbers = keep(col.numbers, s.Rows)
			col.values, col.factor.Codes = keep(col.values, s.Rows), keep(col.factor.Codes, s.Rows)
		}
	}
	return nil
}

// keep moves the given rows, which are in order, to the front of v.
func keep[T any](v []T, rows []int) []T {
	if v == nil {
		return nil
	}
	for i, r := range rows {
		v[i] = v[r]
	}
	return slices.Clip(v[:len(rows)])
}

func (s *Selection) column(name string) selected {
	if s == nil {
		return selected{}
	}
	if col := s.columns[name]; col != nil {
		return *col
	}
	var match *selected
	for _, col := range s.columns {
		if fold(col.name) == fold(name) {
			if match != nil && match != col {
				return selected{}
			}
			match = col
		}
	}
	if match == nil {
		return selected{}
	}
	return *match
}

// Numeric returns a column's values for the kept rows, or nil if it was not
// selected as numbers. Every call returns the same slice.
func (s *Selection) Numeric(name string) []float64 { return s.column(name).values }

// NumbersOf returns the rows in which a selected column's values were typed. They
// differ from Numbers only for what [Pair] took from the earlier capture, such as
// length1, and for what [Join] took from a lookup table.
func (s *Selection) NumbersOf(name string) []int {
	if own := s.column(name).numbers; own != nil || s == nil {
		return own
	}
	return s.Numbers
}

// IsNumeric reports whether a column was selected as numbers.
func (s *Selection) IsNumeric(name string) bool { return s.column(name).values != nil }

// Factor returns a column's groups for the kept rows, or the zero Factor if it
// was not selected as labels. Every call returns the same slices.
func (s *Selection) Factor(name string) Factor { return s.column(name).factor }
