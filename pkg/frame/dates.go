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
)

// Dates returns df with the named columns rewritten as ISO dates, 2010-02-28.
// The order is "day-first", "month-first", "year-first", or "" to find it from
// each column. Dates need no such step unless their order is in doubt: whatever
// asks for a time reads them as they were typed.
func Dates(df dataframe.DataFrame, order string, columns ...string) dataframe.DataFrame {
	o, err := calendar.ParseOrder(order)
	if err == nil && len(columns) == 0 {
		err = errors.New(`give the order, such as "day-first", and then the columns of dates`)
	}
	if err != nil {
		return failure(df, "Dates", err)
	}
	out := df
	for _, column := range columns {
		c, err := columnIndex(df, column)
		if err != nil {
			return failure(df, "Dates", err)
		}
		f := factorOf(df, c)
		times, err := datesOf(df, c, f).Read(o)
		if err == nil && times.Kind != calendar.Dates {
			err = errNoDates(f)
		}
		if err != nil {
			return failure(df, "Dates", err)
		}
		out = with(out, "Dates", isoSeries(f, times))
	}
	return out
}

// datesOf returns column c, whose labels are f, for the calendar to read.
func datesOf(df dataframe.DataFrame, c int, f Factor) calendar.Column {
	return calendar.Column{Name: f.Name, Labels: f.Levels, Codes: f.Codes, Numbers: cellRows(df, c), Convention: origin.NoteOf(df, c).Dates}
}

func errNoDates(f Factor) error {
	return fmt.Errorf("column %s holds numbers (%s) that are neither dates nor calendar years: write dates as 2010-02-28, or use the numbers as they are", quote(f.Name), quoteList(f.Levels, 3))
}

func isoSeries(f Factor, times calendar.Times) series.Series {
	f.Levels = make([]string, len(times.Values))
	for i, day := range times.Values {
		f.Levels[i] = calendar.ISO(day)
	}
	return f.series()
}

// orderDates rewrites as ISO every column that holds dates in the user's order.
// One that does not is left to be judged by itself, if it is used. Mere numbers, such as
// 040819, may be no dates at all, so the order is only noted beside them.
func orderDates(df dataframe.DataFrame, order calendar.Order, report func(string)) dataframe.DataFrame {
	if order == "" {
		return df
	}
	h := origin.Trace(df)
	for c := range h.Columns {
		h.Columns[c].Dates.Order = order
	}
	df = origin.Attach(df, h)
	for c, kind := range df.Types() {
		if kind != series.String || !order.OfThree() {
			continue
		}
		if f := factorOf(df, c); datesOf(df, c, f).Open() {
			if times, err := datesOf(df, c, f).Read(order); err == nil {
				df = mutate(df, isoSeries(f, times))
			} else if _, other := datesOf(df, c, f).Read(""); other == nil {
				report(fmt.Sprintf("%v. The column fits another order, and if it is used, that one is taken", err))
			}
		}
	}
	return df
}

// timesOf returns the time of each row of column c, with NaN for a missing one.
// Other dates of the same table may be given beside it.
func timesOf(df dataframe.DataFrame, c int, beside ...string) (calendar.Times, error) {
	f, err := labelsOf(df, c)
	if err != nil {
		return calendar.Times{}, err
	}
	column := datesOf(df, c, f)
	column.Beside = beside
	times, err := column.Read("")
	if err != nil {
		return times, err
	}
	if times.Kind != calendar.Dates { // a decimal mark may be in doubt
		times.Values, err = numbersOf(df, c)
		return times, err
	}
	byLabel := times.Values
	times.Values = make([]float64, len(f.Codes))
	for i, code := range f.Codes {
		if times.Values[i] = math.NaN(); code >= 0 {
			times.Values[i] = byLabel[code]
		}
	}
	return times, nil
}

// elapsed is a column that is asked for as "years(from, to)" or "days(from, to)".
type elapsed struct {
	unit string
	ends [2]string // the real name of a column, or a date
}

func (e elapsed) String() string { return e.unit + "(" + e.ends[0] + ", " + e.ends[1] + ")" }

// parseElapsed returns nil if name is not of that form, or is a column's own.
func parseElapsed(df dataframe.DataFrame, name string) (*elapsed, error) {
	unit, rest, _ := strings.Cut(strings.TrimSpace(name), "(")
	rest, closed := strings.CutSuffix(rest, ")")
	if !closed || unit != "years" && unit != "days" || usable(df) != nil || slices.Contains(df.Names(), name) {
		return nil, nil
	}
	err := fmt.Errorf("%s takes two columns of dates, as in %[1]s(date1, date2)", unit)
	for at, r := range rest { // a name may hold a comma too
		if r != ',' {
			continue
		}
		from, errFrom := endOf(df, rest[:at])
		to, errTo := endOf(df, rest[at+1:])
		if err = errors.Join(errFrom, errTo); err == nil {
			return &elapsed{unit, [2]string{from, to}}, nil
		}
	}
	return nil, fmt.Errorf("in %s: %w", name, err)
}

func endOf(df dataframe.DataFrame, text string) (string, error) {
	text = strings.Trim(text, "` ")
	c, err := columnIndex(df, text)
	if err == nil {
		return df.Names()[c], nil
	}
	if t, e := (calendar.Column{Labels: []string{text}}).Read(""); e == nil && t.Kind == calendar.Dates {
		return calendar.ISO(t.Values[0]), nil
	}
	return "", err
}

func (e elapsed) series(df dataframe.DataFrame) (series.Series, error) {
	var ends [2]calendar.Times
	for i, end := range e.ends {
		source, c := df, slices.Index(df.Names(), end)
		if c < 0 {
			source, c = dataframe.New(series.New(slices.Repeat([]string{end}, df.Nrow()), series.String, end)), 0
		}
		var beside []string
		if other := slices.Index(df.Names(), e.ends[1-i]); other >= 0 {
			beside = factorOf(df, other).Levels
		}
		var err error
		if ends[i], err = timesOf(source, c, beside...); err != nil {
			return series.Series{}, err
		}
		if ends[i].Kind == calendar.Numbers {
			return series.Series{}, errNoDates(factorOf(source, c))
		}
	}
	if ends[0].Kind != ends[1].Kind {
		return series.Series{}, fmt.Errorf("%s needs dates in both columns, or calendar years in both", e)
	}
	values := ends[1].Values
	for i := range values {
		switch values[i] -= ends[0].Values[i]; {
		case e.unit == "years" && ends[0].Kind == calendar.Dates:
			values[i] /= calendar.DaysInYear
		case e.unit == "days" && ends[0].Kind == calendar.Years:
			values[i] *= calendar.DaysInYear
		}
	}
	return floatSeries(e.String(), values), nil
}

// lookup finds a column of df, or makes the one that [elapsed] describes. It
// returns the frame that holds the column, and its position there.
func lookup(df dataframe.DataFrame, name string) (dataframe.DataFrame, int, error) {
	e, err := parseElapsed(df, name)
	if err != nil {
		return df, 0, err
	}
	if e == nil {
		c, err := columnIndex(df, name)
		return df, c, err
	}
	column, err := e.series(df)
	if err != nil {
		return df, 0, err
	}
	h := origin.Trace(df)
	h.Columns = make([]origin.Note, 1)
	return origin.Attach(dataframe.New(column), h), 0, nil
}

// backwards warns of rows whose elapsed time is negative, or returns "".
func backwards(name string, values []float64, numbers []int) string {
	var negative sighting
	for i, v := range values {
		if v < 0 {
			negative.see(numbers[i], "")
		}
	}
	if negative.n == 0 {
		return ""
	}
	return fmt.Sprintf("%s is negative in row %d%s, where the second date is before the first: check the dates and their order", name, negative.row, more(negative))
}
