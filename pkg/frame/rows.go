package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
)

// Filter returns the rows whose value in a numeric column passes a test:
//
//	frame.Filter(df, "age", func(age float64) bool { return age <= 10 })
//
// Rows that lack the value are left out. Leaving no rows is an error.
func Filter(df dataframe.DataFrame, column string, test func(v float64) bool) dataframe.DataFrame {
	values, err := numericColumn(df, column)
	if err != nil {
		return failure(df, "Filter", err)
	}
	if test == nil {
		return failure(df, "Filter", errors.New("the test is nil"))
	}
	return subset(df, "Filter", column, func(i int) bool { return !math.IsNaN(values[i]) && test(values[i]) })
}

// Keep returns the rows that have one of the labels in a column. A label that
// the column does not hold is an error.
func Keep(df dataframe.DataFrame, column string, labels ...string) dataframe.DataFrame {
	f, named, err := labelled(df, column, labels)
	if err != nil {
		return failure(df, "Keep", err)
	}
	return subset(df, "Keep", column, func(i int) bool { return f.Codes[i] >= 0 && named[f.Codes[i]] })
}

// Drop returns the rows that [Keep] would leave out.
func Drop(df dataframe.DataFrame, column string, labels ...string) dataframe.DataFrame {
	f, named, err := labelled(df, column, labels)
	if err != nil {
		return failure(df, "Drop", err)
	}
	return subset(df, "Drop", column, func(i int) bool { return f.Codes[i] < 0 || !named[f.Codes[i]] })
}

func subset(df dataframe.DataFrame, step, column string, keep func(i int) bool) dataframe.DataFrame {
	var rows []int
	for i := range df.Nrow() {
		if keep(i) {
			rows = append(rows, i)
		}
	}
	if len(rows) == 0 {
		return failure(df, step, fmt.Errorf("the condition on column %s leaves none of the %d rows", quote(column), df.Nrow()))
	}
	return pickRows(df, rows)
}

// Sort returns the rows in order of the first column, then of the second, and
// so on. A minus sign before a name reverses its order. Dates sort as dates, other labels as the
// levels of a [Factor] do, missing values come last, and ties keep their order.
func Sort(df dataframe.DataFrame, columns ...string) dataframe.DataFrame {
	if err := usable(df); err != nil {
		return failure(df, "Sort", err)
	}
	keys := make([][]float64, len(columns))
	for j, column := range columns {
		sign := 1.0
		if rest, ok := strings.CutPrefix(column, "-"); ok && !slices.Contains(df.Names(), column) {
			column, sign = rest, -1
		}
		c, err := columnIndex(df, column)
		if err != nil {
			return failure(df, "Sort", err)
		}
		keys[j] = sortKeys(df, c, sign)
	}
	rows := make([]int, df.Nrow())
	for i := range rows {
		rows[i] = i
	}
	slices.SortFunc(rows, func(a, b int) int {
		for _, key := range keys {
			// cmp puts NaN first, so comparing negated keys in reverse puts it last.
			if order := cmp.Compare(-key[b], -key[a]); order != 0 {
				return order
			}
		}
		return a - b
	})
	return pickRows(df, rows)
}

func sortKeys(df dataframe.DataFrame, c int, sign float64) []float64 {
	keys := make([]float64, df.Nrow())
	if isNumeric(df.Types()[c]) {
		for i := range keys {
			keys[i] = sign * df.Elem(i, c).Float()
		}
		return keys
	}
	if times, err := timesOf(df, c); err == nil {
		for i, v := range times.Values {
			keys[i] = sign * v
		}
		return keys
	}
	for i, code := range factorOf(df, c).sorted().Codes {
		if keys[i] = sign * float64(code); code < 0 {
			keys[i] = math.NaN()
		}
	}
	return keys
}
