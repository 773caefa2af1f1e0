package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
)

// Pair turns a capture history, with a row for each time an animal was measured,
// into a row for each two successive measurements:
//
//	frame.Pair(df, "tag", "date", "length")
//
// The id may be a list such as "quadrat, colony". Whatever the size is called, the
// new columns are length1, length2, their difference gain, and dt: in years if the
// time holds dates, else in its own units. The two times take its name, as date1
// and date2. Other columns keep their values at the first of the two.
//
// What is left out is counted on standard error: incomplete rows, animals measured
// once, and rows that give an animal two sizes at one time.
func Pair(df dataframe.DataFrame, id, time, size string) dataframe.DataFrame {
	return pairing(id, time, size).apply(df, "Pair")
}

// history is the columns of a capture history.
type history struct {
	animals Factor
	times   calendar.Times
	sizes   []float64
	numbers []int // of the rows
	lost    losses
}

func pairing(id, time, size string) shaper {
	return func(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
		timeAt, errTime := columnIndex(df, time)
		sizeAt, errSize := columnIndex(df, size)
		animals, errID := identities(df, id)
		if err := errors.Join(errID, errTime, errSize); err != nil {
			return df, err
		}
		h := history{animals: animals, numbers: numbered(df).Rows}
		h.times, errTime = timesOf(df, timeAt)
		h.sizes, errSize = numbersOf(df, sizeAt)
		if err := errors.Join(errTime, errSize); err != nil {
			return df, err
		}
		rows, err := h.measurements()
		if err != nil {
			return df, err
		}
		first, second, paired := h.successive(rows)
		if first == nil {
			return df, fmt.Errorf("no animal of %s was measured at two times, so there are no pairs; %s", quote(id), &h.lost)
		}
		perUnit, unit := 1.0, "years"
		switch h.times.Kind {
		case calendar.Dates:
			perUnit = calendar.DaysInYear
		case calendar.Numbers:
			unit = "the units of " + quote(time)
		}
		if h.times.Form != "" {
			unit += ", reading " + quote(time) + " as " + h.times.Form
		}
		dt, gain := make([]float64, len(first)), make([]float64, len(first))
		for k, i := range first {
			dt[k], gain[k] = (h.times.Values[second[k]]-h.times.Values[i])/perUnit, h.sizes[second[k]]-h.sizes[i]
		}
		h.lost.report(report, fmt.Sprintf("%d rows gave %d pairs of %d animals, with dt in %s", df.Nrow(), len(first), paired, unit))
		name := df.Names()[timeAt]
		from, to := df.Col(name).Subset(first), df.Col(name).Subset(second)
		from.Name, to.Name = name+"1", name+"2"
		pairs, past := assemble(df, first, []int{timeAt, sizeAt}, report, from, to,
			floatSeries("length1", slice.Pick(h.sizes, first)), floatSeries("length2", slice.Pick(h.sizes, second)),
			floatSeries("dt", dt), floatSeries("gain", gain))
		for _, column := range []string{from.Name, to.Name} {
			past.Columns[slices.Index(pairs.Names(), column)] = origin.NoteOf(df, timeAt)
		}
		if past.Rows != nil {
			past = numberPairs(past, pairs.Names(), slice.Pick(h.numbers, second), to.Name, "length2", "dt", "gain")
		}
		markAnimal(pairs, past, id)
		return origin.Attach(pairs, past), nil
	}
}

// numberPairs gives each pair the number of its later capture, which holds the size
// that a model explains. All columns but the named ones stay with the earlier capture.
func numberPairs(h origin.History, names []string, later []int, fromLater ...string) origin.History {
	for c, name := range names {
		if !slices.Contains(fromLater, name) {
			h.Columns[c].Rows = rowsOfColumn(h, c)
		}
	}
	h.Rows = later
	return h
}

// identities returns the animal of each row, from one column or a list of them.
func identities(df dataframe.DataFrame, list string) (Factor, error) {
	return keyLabels(df, identityColumns(df, list))
}

func identityColumns(df dataframe.DataFrame, list string) []string {
	keys := Names(list)
	if _, err := columnIndex(df, list); err == nil || keys == nil {
		return []string{list}
	}
	return keys
}

// markAnimal notes, in the history of df, which columns identify the animal.
func markAnimal(df dataframe.DataFrame, h origin.History, list string) {
	for _, name := range identityColumns(df, list) {
		if c, err := columnIndex(df, name); err == nil {
			h.Columns[c].Animal = true
		}
	}
}

// measurements returns the usable rows, by animal and then by time.
func (h *history) measurements() ([]int, error) {
	ids, times := h.animals.Codes, h.times.Values
	var rows []int
	for i := range ids {
		switch {
		case ids[i] < 0:
			h.lost.add(1, "rows with no id")
		case math.IsNaN(times[i]):
			h.lost.add(1, "rows with no time")
		case math.IsNaN(h.sizes[i]):
			h.lost.add(1, "rows with no size")
		default:
			rows = append(rows, i)
		}
	}
	together := func(a, b int) int { return cmp.Or(ids[a]-ids[b], cmp.Compare(times[a], times[b])) }
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(together(a, b), a-b) })
	var kept []int
	clashes, example := 0, ""
	for start, end := 0, 0; start < len(rows); start = end {
		first, other := rows[start], -1
		for end = start + 1; end < len(rows) && together(first, rows[end]) == 0; end++ {
			if h.sizes[rows[end]] != h.sizes[first] {
				other = rows[end]
			}
		}
		if other < 0 {
			kept = append(kept, first)
			h.lost.add(end-start-1, "repeated rows")
		} else if clashes += end - start; example == "" {
			example = fmt.Sprintf("%s in rows %d and %d", h.animals.Levels[ids[first]], h.numbers[first], h.numbers[other])
		}
	}
	if 4*clashes > len(rows) {
		return nil, fmt.Errorf(`%d of %d rows give an animal two sizes at one time, such as %s: if names repeat between sites, give both columns as the id, as in "site, tag"; if it was measured twice, keep one size`,
			clashes, len(rows), example)
	}
	h.lost.add(clashes, "rows that give an animal two sizes at one time, such as "+example)
	return kept, nil
}

// successive returns the two rows of each pair, and the number of animals that have one.
func (h *history) successive(rows []int) (first, second []int, animals int) {
	ids := slice.Pick(h.animals.Codes, rows)
	for k, row := range rows {
		switch follows, leads := k > 0 && ids[k-1] == ids[k], k+1 < len(rows) && ids[k+1] == ids[k]; {
		case follows:
			first, second = append(first, rows[k-1]), append(second, row)
		case leads:
			animals++
		default:
			h.lost.add(1, "animals measured once")
		}
	}
	return first, second, animals
}
