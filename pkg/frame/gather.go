package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
)

// Gather turns a sheet with ages, years or dates across the top into one row for
// each measurement:
//
//	frame.Gather(df, "age1:age5", "age", "length")
//
// The columns are a list of names or ranges, such as "2019:2021, 2023". The new
// column of time holds the number or date in each heading, and the other columns
// are repeated. Empty cells are left out and counted on standard error. A word
// such as "dead" is an error until it is declared in [ReadOptions.Missing].
func Gather(df dataframe.DataFrame, columns, time, value string) dataframe.DataFrame {
	return gathering(columns, time, value).apply(df, "Gather")
}

func gathering(list, time, value string) shaper {
	return func(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
		if fold(time) == "" || fold(value) == "" || fold(time) == fold(value) {
			return df, errors.New(`the two new columns need different names, such as "age" and "length"`)
		}
		columns, err := columnRanges(df.Names(), list)
		if err != nil {
			return df, err
		}
		headings := slice.Pick(df.Names(), columns)
		times, err := headingTimes(headings, time)
		if err != nil {
			return df, err
		}
		cells := make([][]float64, len(columns))
		for j, c := range columns {
			if cells[j], err = numbersOf(df, c); err != nil {
				return df, err
			}
		}
		var rows, from []int
		var values []float64
		zeros := 0
		for i := range df.Nrow() {
			for j := range cells {
				if v := cells[j][i]; !math.IsNaN(v) {
					if rows, from, values = append(rows, i), append(from, j), append(values, v); v == 0 {
						zeros++
					}
				}
			}
		}
		if rows == nil {
			return df, fmt.Errorf("columns %s are empty", quoteList(headings, 5))
		}
		var lost losses
		lost.add(df.Nrow()*len(columns)-len(rows), "empty or missing cells")
		lost.report(report, fmt.Sprintf("%d columns, %s to %s, gave %d rows", len(columns), quote(headings[0]), quote(headings[len(headings)-1]), len(rows)))
		if zeros > 0 {
			report(fmt.Sprintf("%d cells hold 0, and were kept; if that means no measurement, say so %s", zeros, option("Missing", "missing")))
		}
		return origin.Attach(assemble(df, rows, columns, report, times.Subset(from), floatSeries(value, values))), nil
	}
}

// columnRanges finds the columns of a list such as "a:c, e".
func columnRanges(names []string, list string) ([]int, error) {
	var columns []int
	for _, item := range Names(list) {
		first, err := find(names, item, "column")
		last := first
		if from, to, isRange := strings.Cut(item, ":"); err != nil && isRange {
			var errLast error
			first, err = find(names, strings.TrimSpace(from), "column")
			last, errLast = find(names, strings.TrimSpace(to), "column")
			err = errors.Join(err, errLast)
		}
		if err != nil {
			return nil, err
		}
		for c := min(first, last); c <= max(first, last); c++ {
			columns = append(columns, c)
		}
	}
	if columns == nil {
		return nil, errors.New(`name the columns to gather, as in "age1:age5"`)
	}
	slices.Sort(columns)
	return slices.Compact(columns), nil
}

// headingTimes returns the number or date in each heading.
func headingTimes(headings []string, name string) (series.Series, error) {
	const digit = "0123456789"
	var cores, stems []string
	for _, heading := range headings {
		first, last := strings.IndexAny(heading, digit), strings.LastIndexAny(heading, digit)
		if first < 0 {
			return series.Series{}, fmt.Errorf("column %s has no number or date in its name to give its time: leave it out of the list", quote(heading))
		}
		cores, stems = append(cores, heading[first:last+1]), append(stems, fold(heading[:first]))
	}
	sameStem := len(slices.Compact(slices.Clone(stems))) == 1
	for way, labels := range [][]string{headings, afterFirstWord(headings), cores, varyingNumbers(cores)} {
		column := calendar.Column{Name: name, Labels: labels}
		times, err := column.Read("")
		switch {
		case labels == nil || err != nil && !column.Open():
		case err != nil && len(labels[0]) >= 6: // dates whose order is asked for when they are used
			return series.New(labels, series.String, name), nil
		case err != nil:
		case len(slice.Distinct(times.Values)) < len(headings):
		case times.Kind == calendar.Dates:
			return isoSeries(Factor{Name: name, Codes: upTo(len(labels))}, times), nil
		case sameStem && (way != 1 || slices.Equal(labels, cores)): // the 5 of age2.5 is no time
			return floatSeries(name, times.Values), nil
		}
	}
	return series.Series{}, fmt.Errorf("the names %s do not each give a time of their own: gather one measure, with names such as age1, age2 or 2019, 2020", quoteList(headings, 6))
}

// varyingNumbers returns the one number that differs between texts such as
// "2_2019" and "2_2020", or nil.
func varyingNumbers(texts []string) []string {
	var table [][]string
	for _, text := range texts {
		fields := strings.FieldsFunc(text, func(r rune) bool { return r != '.' && (r < '0' || r > '9') })
		if table = append(table, fields); len(fields) != len(table[0]) {
			return nil
		}
	}
	var varying []string
	for j := range table[0] {
		if slices.ContainsFunc(table, func(fields []string) bool { return fields[j] != table[0][j] }) {
			if varying != nil {
				return nil
			}
			for _, fields := range table {
				varying = append(varying, fields[j])
			}
		}
	}
	return varying
}

// afterFirstWord returns "May_2019" for "size_May_2019".
func afterFirstWord(texts []string) (rest []string) {
	for _, text := range texts {
		rest = append(rest, text[strings.IndexAny(text, " _.")+1:])
	}
	return rest
}

func upTo(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}
