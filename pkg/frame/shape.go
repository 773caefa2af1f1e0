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
	"github.com/littoral-go/littoral/internal/files/origin"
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

// Reshape takes a frame through the steps that [Read] takes after reading: DropRows,
// Dates, Where, Wide, Otoliths and Pair. What they report goes to Warn.
func (o ReadOptions) Reshape(df dataframe.DataFrame) dataframe.DataFrame {
	return o.shaper().apply(df, "Reshape")
}

func (o ReadOptions) shaper() shaper {
	return func(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
		if o.Warn != nil {
			report = o.Warn
		}
		df, err := dropRows(df, o.DropRows)
		if err != nil {
			return df, err
		}
		return o.reshape(df, report)
	}
}

// step is a shaper with the names of the columns that it makes.
type step struct {
	shape shaper
	makes []string
}

func (o ReadOptions) reshape(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
	order, errOrder := calendar.ParseOrder(o.Dates)
	steps, err := o.steps()
	if err = cmp.Or(errOrder, err); err != nil {
		return df, err
	}
	due, err := schedule(o.Where, steps)
	if err != nil {
		return df, err
	}
	df = orderDates(df, order, report)
	for k, conditions := range due {
		if k > 0 {
			if df, err = steps[k-1].shape(df, report); err != nil {
				return df, err
			}
			df = orderDates(df, order, func(string) {}) // headings may have become dates
		}
		s := sieve{df: df, whole: df, order: order, report: report}
		for _, c := range conditions {
			if err := s.apply(c); err != nil {
				return df, err
			}
		}
		df = s.df
	}
	return df, nil
}

// schedule returns the conditions that are due after 0, 1, 2 ... of the steps.
// Each waits for the last step that makes a column it names.
func schedule(rules []string, steps []step) ([][]condition, error) {
	due := make([][]condition, len(steps)+1)
	for _, rule := range rules {
		if strings.TrimSpace(rule) == "" {
			continue
		}
		c, err := parseCondition(rule)
		if err != nil {
			return nil, err
		}
		after := len(steps)
		for after > 0 && !c.mentions(steps[after-1].makes) {
			after--
		}
		due[after] = append(due[after], c)
	}
	return due, nil
}

// steps returns the reshaping that the options ask for, in the order it is done.
func (o ReadOptions) steps() ([]step, error) {
	var steps []step
	add := func(shape shaper, makes ...string) {
		for _, name := range makes { // a column that had the name is renamed
			makes = append(makes, name+renamedSuffix)
		}
		steps = append(steps, step{shape, makes})
	}
	if into := Names(o.Into); o.Wide != "" && len(into) == 2 {
		add(gathering(o.Wide, into[0], into[1]), into...)
	} else if o.Wide+o.Into != "" {
		return nil, errors.New(`a wide sheet needs its columns and two new names, as in Wide: "age1:age5", Into: "age, length" (--wide, --into)`)
	}
	if o.Otoliths != (Otoliths{}) {
		add(o.Otoliths.backCalculate, "length")
	}
	if o.Pair != "" && o.Time != "" && o.Size != "" {
		time := strings.Trim(o.Time, "` ")
		add(pairing(o.Pair, o.Time, o.Size), time+"1", time+"2", "length1", "length2", "dt", "gain")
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
	var parts []string
	for _, cause := range l.causes {
		parts = append(parts, fmt.Sprintf("%d %s", l.counts[cause], cause))
	}
	return "left out: " + cmp.Or(strings.Join(parts, "; "), "nothing")
}

// report says what a step made and what it left out. A step that left out nothing needs no warning.
func (l *losses) report(warn func(string), made string) {
	if l.causes != nil {
		warn(made + "; " + l.String())
	}
}

const renamedSuffix = "_original"

// assemble returns the given rows of df, without some of its columns, and with
// new ones, and the history of them all. An old column whose name is needed is kept under another.
func assemble(df dataframe.DataFrame, rows, without []int, report func(string), added ...series.Series) (dataframe.DataFrame, origin.History) {
	names, h := df.Names(), origin.Trace(df).Pick(rows)
	var notes []origin.Note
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
			column.Name += renamedSuffix
		}
		if column.Name != name {
			report(fmt.Sprintf("the column that was named %s is now %s", quote(name), quote(column.Name)))
		}
		columns, notes = append(columns, column), append(notes, h.Columns[c])
	}
	h.Columns = append(notes, make([]origin.Note, len(added))...)
	return dataframe.New(append(columns, added...)...), h
}

func floatSeries(name string, values []float64) series.Series {
	return series.New(values, series.Float, name)
}
