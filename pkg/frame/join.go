package frame

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
)

// Join returns df with the columns of a lookup table, such as one row for each
// site, matched on one or more key columns that both have. Every row of df is
// kept, in order.
//
// A key that the table holds twice is an error. Rows whose key it lacks get
// missing values, with a warning on standard error. A column that df has already
// is added with the first key's name after its own, as in "depth_site". If
// either frame is simulated, so is the result.
func Join(df, lookup dataframe.DataFrame, keys ...string) dataframe.DataFrame {
	if len(keys) == 0 {
		return failure(df, "Join", errors.New("name the column on which to match"))
	}
	left, err := keyLabels(df, keys)
	if err != nil {
		return failure(df, "Join", err)
	}
	right, err := keyLabels(lookup, keys)
	if err != nil {
		return failure(df, "Join", fmt.Errorf("in the lookup table, %w", err))
	}
	rows, err := matchRows(left, right, RowNumbers(lookup))
	if err != nil {
		return failure(df, "Join", err)
	}
	var columns []series.Series
	names := df.Names()
	for _, name := range names {
		columns = append(columns, df.Col(name))
	}
	skip := map[string]bool{}
	for _, key := range keys {
		name, _ := Resolve(lookup, key)
		skip[name] = true
	}
	taken := func(name string) bool {
		return slices.ContainsFunc(names, func(n string) bool { return fold(n) == fold(name) })
	}
	h, looked := origin.Trace(df), origin.Trace(lookup)
	for c, name := range lookup.Names() {
		isOrigin := strings.EqualFold(name, origin.Column)
		if skip[name] || isOrigin && IsSimulated(df) {
			continue
		}
		column := lookup.Col(name)
		column.Append(nil) // the missing value for rows without a match
		column = column.Subset(rows)
		note := looked.Columns[c]
		if note.Joined = true; looked.Rows != nil {
			note.Rows = slice.Pick(append(slices.Clip(rowsOfColumn(looked, c)), 0), rows)
		}
		if isOrigin && IsSimulated(lookup) && taken(name) {
			// The mark of simulation takes the name; the column that had it is renamed.
			at := slices.IndexFunc(names, func(n string) bool { return fold(n) == origin.Column })
			columns[at], column = column, columns[at]
			h.Columns[at], note = note, h.Columns[at]
		}
		for taken(column.Name) {
			column.Name += "_" + keys[0]
		}
		if column.Name != name && !isOrigin {
			warnOnStderr(fmt.Sprintf("frame.Join: both tables have a column %s; that of the lookup table is now %s", quote(name), quote(column.Name)))
		}
		columns, names, h.Columns = append(columns, column), append(names, column.Name), append(h.Columns, note)
	}
	return origin.Attach(dataframe.New(columns...), h)
}

// keyLabels returns the key of each row. Numbers are compared as labels, so 7
// matches "7" but not "007".
func keyLabels(df dataframe.DataFrame, keys []string) (Factor, error) {
	var all Factor
	for j, key := range keys {
		c, err := columnIndex(df, key)
		if err != nil {
			return all, err
		}
		f := factorOf(df, c)
		for i, label := range f.Levels {
			f.Levels[i] = strconv.Quote(label)
		}
		if j == 0 {
			all = f
		} else {
			all = cross(all, f)
		}
	}
	return all, nil
}

// matchRows returns the lookup row for each row, or one past the last if there is none.
func matchRows(left, right Factor, numbers []int) ([]int, error) {
	rowOf := map[string]int{}
	for i, code := range right.Codes {
		if code < 0 {
			continue
		}
		key := right.Levels[code]
		if first, ok := rowOf[key]; ok {
			return nil, fmt.Errorf("the lookup table holds %s twice, in rows %d and %d: it needs one row for each key", key, numbers[first], numbers[i])
		}
		rowOf[key] = i
	}
	var absent []string
	for _, key := range left.Levels {
		if _, ok := rowOf[key]; !ok {
			absent = append(absent, key)
		}
	}
	few := func(keys []string) string {
		return strings.Join(keys[:min(len(keys), 5)], ", ") + more(sighting{n: len(keys) - 4})
	}
	if len(absent) == len(left.Levels) {
		return nil, fmt.Errorf("no row has a match: the data hold %s, and the lookup table %s", few(left.Levels), few(right.Levels))
	}
	rows := make([]int, len(left.Codes))
	unmatched := 0
	for i, code := range left.Codes {
		rows[i] = len(right.Codes)
		if code < 0 {
			continue
		}
		if row, ok := rowOf[left.Levels[code]]; ok {
			rows[i] = row
		} else {
			unmatched++
		}
	}
	if unmatched > 0 {
		warnOnStderr(fmt.Sprintf("frame.Join: the lookup table has no row for %s, so %d of %d rows get missing values; keys must match exactly",
			few(absent), unmatched, len(rows)))
	}
	return rows, nil
}
