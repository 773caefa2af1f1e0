package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/calendar"
)

// A shaper turns a field sheet into the rows that a model takes. It says what it
// did and what it left out, on standard error or to [ReadOptions.Warn].
type shaper func(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error)

func (shape shaper) apply(df dataframe.DataFrame, step string) dataframe.DataFrame {
	if err := usable(df); err != nil {
		return failure(df, step, err)
	}
	out, err := shape(df, func(message string) { warnOnStderr("frame." + step + ": " + message) })
	if err != nil {
		return failure(df, step, err)
	}
	return out
}

// Reshape takes a frame through the steps that [Read] takes after reading: Dates,
// Wide, Otoliths and Pair. What they report goes to Warn.
func (o ReadOptions) Reshape(df dataframe.DataFrame) dataframe.DataFrame {
	return shaper(func(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
		if o.Warn != nil {
			report = o.Warn
		}
		return o.reshape(df, report)
	}).apply(df, "Reshape")
}

func (o ReadOptions) reshape(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
	order, errOrder := calendar.ParseOrder(o.Dates)
	steps, err := o.shapers()
	if err = cmp.Or(errOrder, err); err != nil {
		return df, err
	}
	df = orderDates(df, order, report)
	for _, shape := range steps {
		if df, err = shape(df, report); err != nil {
			return df, err
		}
		df = orderDates(df, order, func(string) {}) // headings may have become dates
	}
	return df, nil
}

// shapers returns the steps that the options ask for, in the order they are taken.
func (o ReadOptions) shapers() ([]shaper, error) {
	var steps []shaper
	if into := Names(o.Into); o.Wide != "" && len(into) == 2 {
		steps = append(steps, gathering(o.Wide, into[0], into[1]))
	} else if o.Wide+o.Into != "" {
		return nil, errors.New(`a wide sheet needs its columns and two new names, as in Wide: "age1:age5", Into: "age, length" (--wide, --into)`)
	}
	if o.Otoliths != (Otoliths{}) {
		steps = append(steps, o.Otoliths.backCalculate)
	}
	if o.Pair != "" && o.Time != "" && o.Size != "" {
		steps = append(steps, pairing(o.Pair, o.Time, o.Size))
	} else if o.Pair+o.Time+o.Size != "" {
		return nil, errors.New(`a capture history needs three columns, as in Pair: "tag", Time: "date", Size: "length" (--pair, --time, --size)`)
	}
	return steps, nil
}

// losses counts the rows or cells that a step leaves out, by cause.
type losses struct {
	causes []string
	counts map[string]int
}

func (l *losses) add(n int, cause string) {
	if n == 0 {
		return
	}
	if l.counts == nil {
		l.counts = map[string]int{}
	}
	if l.counts[cause] == 0 {
		l.causes = append(l.causes, cause)
	}
	l.counts[cause] += n
}

func (l *losses) String() string {
	if l.causes == nil {
		return "nothing was left out"
	}
	var parts []string
	for _, cause := range l.causes {
		parts = append(parts, fmt.Sprintf("%d %s", l.counts[cause], cause))
	}
	return "left out: " + strings.Join(parts, "; ")
}

// assemble returns the given rows of df, without some of its columns, and with
// new ones. An old column whose name is needed is kept under another.
func assemble(df dataframe.DataFrame, rows, without []int, report func(string), added ...series.Series) dataframe.DataFrame {
	names := df.Names()
	taken := map[string]bool{}
	for _, column := range added {
		taken[fold(column.Name)] = true
	}
	var columns []series.Series
	for c, name := range names {
		if slices.Contains(without, c) {
			continue
		}
		column := df.Col(name).Subset(rows)
		for taken[fold(column.Name)] || column.Name != name && slices.Contains(names, column.Name) {
			column.Name += "_original"
		}
		if column.Name != name {
			report(fmt.Sprintf("the column that was named %s is now %s", quote(name), quote(column.Name)))
		}
		columns = append(columns, column)
	}
	return dataframe.New(append(columns, added...)...)
}

func floatSeries(name string, values []float64) series.Series {
	return series.New(values, series.Float, name)
}
