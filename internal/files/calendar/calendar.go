// Package calendar reads a column of dates, however they were typed. The column
// is judged as a whole: one day above 12 settles the order of day and month for
// all its cells, and where nothing does, it is refused.
package calendar

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// DaysInYear converts between days and years.
const DaysInYear = 365.25

// Order says how a date of three numbers is written. "" leaves it to the column.
type Order string

// The orders of 01/02/03.
const (
	DayFirst   Order = "day-first"
	MonthFirst Order = "month-first"
	YearFirst  Order = "year-first"
)

// Two more settle what a number is. Serial says that 40819 is Excel's count of days, and
// not 8 April 2019; YearMonth that 200408 is August 2004, and not 8 April 2020.
const (
	Serial    Order = "serial"
	YearMonth Order = "year-month"
)

// OfThree reports whether o orders a day, a month and a year.
func (o Order) OfThree() bool { return o == DayFirst || o == MonthFirst || o == YearFirst }

const setting = "(ReadOptions.Dates, --dates)"

// ParseOrder reads the name of an order, or its initials such as "dmy".
func ParseOrder(name string) (Order, error) {
	order := Order(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), " ", "-"))
	if long, ok := map[Order]Order{"dmy": DayFirst, "mdy": MonthFirst, "ymd": YearFirst}[order]; ok {
		return long, nil
	}
	if order != "" && !order.OfThree() && order != Serial && order != YearMonth {
		return "", fmt.Errorf("dates are day-first, month-first or year-first, or as numbers serial or year-month, not %q %s", name, setting)
	}
	return order, nil
}

// Kind is what a column of times holds.
type Kind int

// The kinds, with the unit of their values.
const (
	Numbers Kind = iota // ages, census numbers and the like, as they stand
	Years               // calendar years, perhaps with decimals
	Dates               // days since 1970
)

// Times are the values of a column's labels.
type Times struct {
	Kind   Kind
	Values []float64
	// Form names the way in which mere numbers were read as dates, or is "".
	Form string
}

// Column is a column of a table: row i holds Labels[Codes[i]], or nothing if that is -1.
type Column struct {
	Name   string
	Labels []string
	Codes  []int
	// Numbers are those of the rows in the spreadsheet. Without them an error names no row.
	Numbers []int
	Convention
	// Beside holds other dates of the same table, which may show that its years come last.
	Beside []string
}

// Convention is what a column of mere numbers cannot show of itself. Such a column is
// not rewritten when the file is read, since it may turn out to be weights or tags.
type Convention struct {
	Order    Order // the user's word for the whole file
	From1904 bool  // serial numbers count from 1904
}

func (c Column) fault(label int, format string, args ...any) error {
	place := ""
	if row := slices.Index(c.Codes, label); row >= 0 && c.Numbers != nil {
		place = fmt.Sprintf(" in row %d", c.Numbers[row])
	}
	return fmt.Errorf("column %q holds %.60q%s, %s", c.Name, c.Labels[label], place, fmt.Sprintf(format, args...))
}

// Read gives each label of the column its time.
func (c Column) Read(order Order) (Times, error) {
	given := cmp.Or(order, c.Order)
	dates, times, numeric, err := c.readNumbers(given)
	if err != nil || numeric && dates == nil {
		return times, err
	}
	if numeric && given.OfThree() && try(dates, given).failures == 0 {
		order = given
	}
	for i := len(dates); i < len(c.Labels); i++ {
		d, ok := parse(c.Labels[i])
		if !ok {
			return Times{}, c.fault(i, "which is no date and cannot be put in order: write it as 2010-02-28, or declare it a missing value (ReadOptions.Missing, --missing)")
		}
		dates = append(dates, d)
	}
	if !order.OfThree() {
		if order, err = c.settle(dates); err != nil {
			return Times{}, err
		}
	}
	times = Times{Kind: Dates, Values: make([]float64, len(dates)), Form: times.Form}
	for i, d := range dates {
		if d.serial && c.From1904 {
			d.seconds += daysFrom1900To1904 * 86400
		}
		if times.Values[i] = d.day(order); math.IsNaN(times.Values[i]) {
			if d.order != "" {
				return Times{}, c.fault(i, "which is not in the calendar: correct it")
			}
			return Times{}, c.fault(i, "which is no date if read %s: correct it, or say the order %s", order, setting)
		}
	}
	return times, nil
}

// Open reports whether some label is three numbers, such as 01/02/2021, whose order could be in doubt.
func (c Column) Open() bool {
	return slices.ContainsFunc(c.Labels, func(label string) bool {
		d, ok := parse(label)
		return ok && d.order == ""
	})
}

// reading is how the dates of open order fare under one order.
type reading struct {
	order           Order
	failures, first int // first is the first label that fails
	span            float64
}

func try(dates []date, order Order) reading {
	r := reading{order: order}
	low, high := math.Inf(1), math.Inf(-1)
	for i, d := range dates {
		if d.order != "" {
			continue
		}
		if day := d.day(order); !math.IsNaN(day) {
			low, high = min(low, day), max(high, day)
		} else if r.failures++; r.failures == 1 {
			r.first = i
		}
	}
	r.span = high - low
	return r
}

// settle finds the one order in which the column can be read.
func (c Column) settle(dates []date) (Order, error) {
	if !slices.ContainsFunc(dates, func(d date) bool { return d.order == "" }) {
		return DayFirst, nil
	}
	best, other, year := try(dates, DayFirst), try(dates, MonthFirst), try(dates, YearFirst)
	if other.failures < best.failures {
		best, other = other, best
	}
	switch {
	case best.failures > 0 && year.failures == 0 && slices.ContainsFunc(dates, func(d date) bool { return d.order == "" && d.fields[0] > 31 }):
		return YearFirst, nil
	case best.failures > 0 && other.failures > 0 && !math.IsNaN(dates[best.first].day(other.order)):
		return "", c.fault(best.first, "which is %s, and %q, which is not: write them all one way", other.order, c.Labels[other.first])
	case best.failures > 0:
		return best.order, nil // and the reading names the cell
	case c.mayBeYearFirst(dates, best.order) && (other.failures > 0 || disagreement(dates, best.order, other.order) < 0):
		other = year
	case other.failures > 0:
		return best.order, c.checkHalfConverted(dates, other.failures, best.order)
	}
	if i := disagreement(dates, best.order, other.order); i >= 0 {
		return "", c.ambiguity(i, dates[i].day(best.order), dates[i].day(other.order), best.order, other.order)
	}
	return best.order, nil
}

// disagreement returns the first date that two orders read differently, or -1.
func disagreement(dates []date, a, b Order) int {
	return slices.IndexFunc(dates, func(d date) bool { return d.order == "" && d.day(a) != d.day(b) })
}

func (c Column) ambiguity(label int, dayA, dayB float64, a, b Order) error {
	return c.fault(label, "which may be %s or %s, and nothing in the column says which: give the order, %s or %s %s",
		moment(dayA).Format("2 January 2006"), moment(dayB).Format("2 January 2006"), a, b, setting)
}

// mayBeYearFirst reports whether dates such as 19/04/12 could as well begin with their
// year. Nearly all can in principle, but days taken for years scatter a study over
// decades. So the year is taken to come last if the other way more than doubles the span.
func (c Column) mayBeYearFirst(dates []date, usual Order) bool {
	plausible := func(dates []date) bool {
		year := try(dates, YearFirst)
		return year.failures == 0 && year.span <= 2*try(dates, usual).span
	}
	all := slices.Clone(dates)
	for _, label := range c.Beside {
		if d, ok := parse(label); ok && d.order == "" && !math.IsNaN(d.day(usual)) {
			all = append(all, d)
		}
	}
	return plausible(dates) && plausible(all)
}

// checkHalfConverted catches a spreadsheet that read dates in the wrong order: it
// converts those it can, with day and month exchanged, and leaves the rest as text.
func (c Column) checkHalfConverted(dates []date, unconvertible int, order Order) error {
	converted, last := 0, 0
	for i, d := range dates {
		if d.order != "" && (d.order != YearFirst || moment(d.day(order)).Day() > 12) {
			return nil
		} else if d.order != "" {
			converted, last = converted+1, i
		}
	}
	if converted < 2 || converted+unconvertible < len(dates) {
		return nil
	}
	return c.fault(last, "among dates typed %s. Only days up to 12 are written so, as when a spreadsheet has exchanged their day and month: "+
		"check them against the field sheet, and if they are right give the order %s", order, setting)
}

func moment(day float64) time.Time { return time.Unix(int64(math.Round(day*86400)), 0).UTC() }

// ISO writes days since 1970 as 2010-02-28, with the time of day if there is one.
func ISO(day float64) string {
	return strings.TrimSuffix(moment(day).Format(time.DateTime), " 00:00:00")
}
