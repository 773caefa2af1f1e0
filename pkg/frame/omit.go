package frame

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
)

// Omission is a set of rows that were left out for one reason.
type Omission struct {
	// Rule is the condition, as typed, that the rows did not meet. It is "" for rows
	// dropped by number, and for those of a Summary.
	Rule string `json:"rule"`
	// Rows are numbered as the spreadsheet shows them, in rising order, each once.
	Rows []int `json:"rows"`
	// Count is the number of rows that the frame lost. It may be 0, and exceeds
	// len(Rows) if several came from one row of a wide sheet.
	Count int `json:"count"`
	// Summary is true of the totals, means and footnotes that [Read] left out by itself.
	Summary bool `json:"summary"`
	// Reshaped is true if what went were measurements of a wide sheet or pairs of
	// captures, so that other parts of those Rows may still be in use.
	Reshaped bool `json:"reshaped"`
}

// omit returns df without the rows that fail a test, and records that they went.
func omit(df dataframe.DataFrame, why origin.Omission, keep func(i int) bool) (dataframe.DataFrame, error) {
	h := numbered(df)
	var kept, gone []int
	for i, number := range h.Rows {
		if keep(i) {
			kept = append(kept, i)
		} else {
			gone = append(gone, number)
		}
	}
	if kept == nil {
		return df, fmt.Errorf("it leaves none of the %d rows", df.Nrow())
	}
	if why.Count, why.Reshaped = len(gone), isReshaped(h); why.Rows == nil {
		why.Rows = slice.Distinct(gone)
	}
	h = h.Pick(kept)
	h.Omitted = append(slices.Clip(h.Omitted), why)
	return origin.Attach(df.Subset(kept), h), nil
}

// isReshaped reports whether a row of the frame may be other than one whole row of the sheet.
func isReshaped(h origin.History) bool {
	paired := slices.ContainsFunc(h.Columns, func(n origin.Note) bool { return n.Rows != nil && !n.Joined })
	return paired || len(slice.Distinct(h.Rows)) < len(h.Rows)
}

// DropRows returns df without the rows that have the given numbers, as
// [RowNumbers] and every message count them:
//
//	frame.DropRows(df, "18, 42, 50-55")
//
// A fit's Methods then says which went. A row that is not there is an error, and
// an empty list drops nothing. After [Pair], both pairs that use a capture go: drop
// it beforehand to have its neighbours paired with each other.
func DropRows(df dataframe.DataFrame, rows string) dataframe.DataFrame {
	return ReadOptions{DropRows: rows}.shaper().apply(df, "DropRows")
}

func dropRows(df dataframe.DataFrame, text string) (dataframe.DataFrame, error) {
	list, err := parseRowList(text)
	if err != nil || list == nil {
		return df, err
	}
	h := numbered(df)
	sources := [][]int{h.Rows}
	for _, note := range h.Columns {
		if note.Rows != nil && !note.Joined {
			sources = append(sources, note.Rows)
		}
	}
	present := slice.Distinct(slices.Concat(sources...))
	known := slices.Clone(present)
	for _, o := range h.Omitted { // naming a row that has gone already does no harm
		known = append(known, o.Rows...)
	}
	if err := list.check(slice.Distinct(known)); err != nil {
		return df, err
	}
	named := slices.DeleteFunc(present, func(number int) bool { return !list.has(number) })
	df, err = omit(df, origin.Omission{Rows: named}, func(i int) bool {
		return !slices.ContainsFunc(sources, func(numbers []int) bool { return list.has(numbers[i]) })
	})
	if err != nil {
		return df, fmt.Errorf("cannot drop rows %s: %w %s", text, err, dropOption)
	}
	return df, nil
}

var dropOption = option("DropRows", "drop-rows")

// rowList is a list such as "18, 42, 50-55".
type rowList []rowRange

type rowRange struct{ first, last int }

func parseRowList(text string) (rowList, error) {
	spaced := strings.NewReplacer(",", " ", ";", " ", "-", " - ", "–", " - ", ":", " - ", "..", " - ").Replace(text)
	var list rowList
	for words := strings.Fields(spaced); len(words) > 0; {
		ends := []string{words[0], words[0]}
		if words = words[1:]; len(words) >= 2 && words[0] == "-" {
			ends[1], words = words[1], words[2:]
		}
		first, errFirst := strconv.Atoi(ends[0])
		last, errLast := strconv.Atoi(ends[1])
		if errors.Join(errFirst, errLast) != nil || first < 1 || last < first {
			return nil, fmt.Errorf("%s is no list of rows: give their numbers as the spreadsheet shows them, as in 18,42 or 50-55 %s",
				quote(text), dropOption)
		}
		list = append(list, rowRange{first, last})
	}
	return list, nil
}

func (l rowList) has(number int) bool {
	return slices.ContainsFunc(l, func(r rowRange) bool { return r.first <= number && number <= r.last })
}

// check refuses a list that names a row which is not among the given ones, which rise.
// A range may pass over gaps, such as blank rows.
func (l rowList) check(rows []int) error {
	if len(rows) == 0 {
		return errors.New("the data have no rows")
	}
	lowest, highest := rows[0], rows[len(rows)-1]
	for _, r := range l {
		at, _ := slices.BinarySearch(rows, r.first)
		absent := r.first
		switch {
		case r.first < lowest || r.first > highest || rows[at] > r.last:
		case r.last > highest:
			absent = r.last
		default:
			continue
		}
		gap := ""
		if lowest < absent && absent < highest {
			gap = ", but that one is blank, holds no data, or was filtered out"
		}
		return fmt.Errorf("there is no row %d to drop: the data lie in rows %d to %d%s %s",
			absent, lowest, highest, gap, dropOption)
	}
	return nil
}

// omissions returns a copy of what was left out, for the user to keep.
func omissions(h origin.History) []Omission {
	var list []Omission
	for _, o := range h.Omitted {
		o.Rows = append([]int{}, o.Rows...)
		list = append(list, Omission(o))
	}
	return list
}
