package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// failure returns a frame that carries the error of a step, or that of the
// step before it.
func failure(df dataframe.DataFrame, step string, err error) dataframe.DataFrame {
	if df.Err != nil {
		return dataframe.DataFrame{Err: df.Err}
	}
	return dataframe.DataFrame{Err: fmt.Errorf("frame.%s: %w", step, err)}
}

// with returns df with a column added, or replaced if it has one of that name.
func with(df dataframe.DataFrame, step string, column series.Series) dataframe.DataFrame {
	if strings.TrimSpace(column.Name) == "" {
		return failure(df, step, errors.New("the new column needs a name"))
	}
	if c, err := columnIndex(df, column.Name); err == nil && strings.EqualFold(df.Names()[c], origin.Column) && IsSimulated(df) {
		return failure(df, step, fmt.Errorf("column %q marks the data as simulated, and cannot be changed", origin.Column))
	}
	return mutate(df, column)
}

// mutate is gota's Mutate, but keeps the history even if it replaces the only column.
func mutate(df dataframe.DataFrame, column series.Series) dataframe.DataFrame {
	h := origin.Trace(df)
	if c := slices.Index(df.Names(), column.Name); c >= 0 {
		h.Columns[c].Doubted = nil
	} else {
		h.Columns = append(h.Columns, origin.Note{})
	}
	return origin.Attach(df.Mutate(column), h)
}

func numericColumn(df dataframe.DataFrame, name string) ([]float64, error) {
	source, c, err := lookup(df, name)
	if err != nil {
		return nil, err
	}
	return numbersOf(source, c)
}

// Derive returns df with a column computed row by row from numeric columns,
// whose values f receives in the order named:
//
//	frame.Derive(df, "survival", func(v ...float64) float64 { return v[0] / v[1] }, "alive", "total")
//
// A row that lacks one of them, or whose result is not finite, gets a missing
// value. A column of the same name is replaced.
func Derive(df dataframe.DataFrame, name string, f func(v ...float64) float64, columns ...string) (out dataframe.DataFrame) {
	if f == nil || len(columns) == 0 {
		return failure(df, "Derive", errors.New("give a function, and then the columns it uses"))
	}
	inputs := make([][]float64, len(columns))
	for j, column := range columns {
		var err error
		if inputs[j], err = numericColumn(df, column); err != nil {
			return failure(df, "Derive", err)
		}
	}
	defer func() {
		if cause := recover(); cause != nil {
			out = failure(df, "Derive", fmt.Errorf("the function failed on the %d columns named: %v", len(columns), cause))
		}
	}()
	values, arguments := make([]float64, df.Nrow()), make([]float64, len(columns))
	for i := range values {
		for j := range inputs {
			arguments[j] = inputs[j][i]
		}
		values[i] = math.NaN()
		if !slices.ContainsFunc(arguments, math.IsNaN) {
			if v := f(arguments...); !math.IsInf(v, 0) {
				values[i] = v
			}
		}
	}
	return with(df, "Derive", series.New(values, series.Float, name))
}

// Centre returns df with the mean over its rows subtracted from each named
// column, so that an intercept refers to average conditions. The columns keep
// their names. To centre on the mean of the sites, centre the site table before
// joining it.
func Centre(df dataframe.DataFrame, columns ...string) dataframe.DataFrame {
	if err := usable(df); err != nil {
		return failure(df, "Centre", err)
	}
	out := df.Copy()
	for _, column := range columns {
		values, err := numericColumn(df, column)
		if err != nil {
			return failure(df, "Centre", err)
		}
		known := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
		if len(known) == 0 {
			return failure(df, "Centre", fmt.Errorf("column %s has no values", quote(column)))
		}
		mean := stat.Mean(known, nil)
		for i := range values {
			values[i] -= mean
		}
		name, _ := Resolve(df, column)
		out = with(out, "Centre", series.New(values, series.Float, name))
	}
	return out
}

// Bin returns df with a column of labels that says between which breaks a
// numeric column lies: breaks 2 and 5 give "[-Inf, 2)", "[2, 5)" and "[5, Inf)".
// No row falls outside, and the labels sort in the order of the intervals.
func Bin(df dataframe.DataFrame, name, column string, breaks ...float64) dataframe.DataFrame {
	values, err := numericColumn(df, column)
	if err != nil {
		return failure(df, "Bin", err)
	}
	if len(breaks) == 0 {
		return failure(df, "Bin", errors.New("give at least one break"))
	}
	intervals := make([]string, len(breaks)+1)
	low := "-Inf"
	for i, b := range breaks {
		if math.IsNaN(b) || math.IsInf(b, 0) || i > 0 && b <= breaks[i-1] {
			return failure(df, "Bin", fmt.Errorf("the breaks must be finite and increasing, not %v; the two ends are open already", breaks))
		}
		intervals[i], low = "["+low+", "+numberLabel(b)+")", numberLabel(b)
	}
	intervals[len(breaks)] = "[" + low + ", Inf)"
	f := Factor{Name: name, Levels: intervals, Codes: make([]int, len(values))}
	for i, v := range values {
		at, onBreak := slices.BinarySearch(breaks, v)
		if onBreak {
			at++
		}
		if f.Codes[i] = at; math.IsNaN(v) {
			f.Codes[i] = -1
		}
	}
	return with(df, "Bin", f.series())
}

func (f Factor) series() series.Series {
	labels := make([]string, len(f.Codes))
	for i, code := range f.Codes {
		if labels[i] = "NaN"; code >= 0 { // gota's spelling of a missing label
			labels[i] = f.Levels[code]
		}
	}
	return series.New(labels, series.String, f.Name)
}

// labelled returns a column as a factor, and which of its levels are named.
func labelled(df dataframe.DataFrame, column string, labels []string) (Factor, []bool, error) {
	c, err := columnIndex(df, column)
	if err != nil {
		return Factor{}, nil, err
	}
	if len(labels) == 0 {
		return Factor{}, nil, fmt.Errorf("name at least one label of column %s", quote(column))
	}
	f := factorOf(df, c).sorted()
	named := make([]bool, len(f.Levels))
	for _, label := range labels {
		i, err := find(f.Levels, label, "label")
		if err != nil {
			return f, nil, fmt.Errorf("in column %s, %w", quote(f.Name), err)
		}
		named[i] = true
	}
	return f, named, nil
}

// Merge returns df with some labels of a column replaced by one:
//
//	frame.Merge(df, "site", "North", "Genova", "Calafuria")
//
// A label that the column does not hold is an error.
func Merge(df dataframe.DataFrame, column, into string, labels ...string) dataframe.DataFrame {
	f, named, err := labelled(df, column, labels)
	if err != nil {
		return failure(df, "Merge", err)
	}
	if isMissing(strings.TrimSpace(into)) && into != "-" {
		return failure(df, "Merge", fmt.Errorf("the new label %s would be read as a missing value", quote(into)))
	}
	for i := range f.Levels {
		if named[i] {
			f.Levels[i] = into
		}
	}
	return with(df, "Merge", f.series())
}

// Cross returns df with a column that combines the labels of others, as in
// "Genova / F". Different combinations never get the same label.
func Cross(df dataframe.DataFrame, name string, columns ...string) dataframe.DataFrame {
	if len(columns) < 2 {
		return failure(df, "Cross", errors.New("give the name of the new column, and then at least two columns to cross"))
	}
	var crossed Factor
	for j, column := range columns {
		c, err := columnIndex(df, column)
		if err != nil {
			return failure(df, "Cross", err)
		}
		f := factorOf(df, c)
		for i, label := range f.Levels {
			if strings.Contains(" "+label+" ", " / ") || strings.HasPrefix(label, `"`) {
				f.Levels[i] = strconv.Quote(label)
			}
		}
		if j == 0 {
			crossed = f
		} else {
			crossed = cross(crossed, f)
		}
	}
	crossed.Name = name
	return with(df, "Cross", crossed.series())
}

// cross returns the combinations of two factors that occur, in order of appearance.
func cross(a, b Factor) Factor {
	out := Factor{Codes: make([]int, len(a.Codes))}
	seen := map[[2]int]int{}
	for i := range out.Codes {
		pair := [2]int{a.Codes[i], b.Codes[i]}
		code, ok := seen[pair]
		if pair[0] < 0 || pair[1] < 0 {
			code = -1
		} else if !ok {
			code, seen[pair] = len(out.Levels), len(out.Levels)
			out.Levels = append(out.Levels, a.Levels[pair[0]]+" / "+b.Levels[pair[1]])
		}
		out.Codes[i] = code
	}
	return out
}
