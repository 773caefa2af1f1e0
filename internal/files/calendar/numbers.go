package calendar

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// isSerial is true of Excel's count of days from 1927 to 2119.
func isSerial(v float64) bool { return v >= 10_000 && v < 80_000 }

// isPadded is true of such as 040819, since nothing writes a serial number so.
func isPadded(label string) bool { return strings.HasPrefix(strings.TrimSpace(label), "0") }

const daysFrom1900To1904 = 1462

func fromSerial(v float64) date {
	const serialOf1970 = 25569
	d := ymd(1970, 1, 1)
	d.seconds, d.serial = (v-serialOf1970)*86400, true
	return d
}

// IsYear reports whether a number that is a time is taken for a calendar year.
func IsYear(v float64) bool { return v >= 1500 && v <= 2200 }

// isRecent is the stricter test for a year that is part of a longer number.
func isRecent(year int) bool { return year >= 1900 && year <= 2100 }

// numeral is a cell that is a number, as typed on either side of its point.
type numeral struct {
	value           float64
	whole, decimals string
}

// number reads digits to which a numeric column owes the zeros at their end.
func number(digits string, width int) int {
	if len(digits) > width {
		return -1
	}
	n, _ := strconv.Atoi(digits + strings.Repeat("0", width-len(digits))) // what is no number is no date
	return n
}

const (
	serialForm    = "Excel serial numbers"
	yearMonthForm = "yyyymm"
)

// numericForms are the ways of writing a date as one number. A column is in a
// form if every cell reads, and one cell shows it to be no ordinary number.
var numericForms = []struct {
	name string
	read func(n numeral) (d date, reads, shows bool)
}{
	{serialForm, func(n numeral) (date, bool, bool) {
		return fromSerial(n.value), isSerial(n.value) && !isPadded(n.whole), true
	}},
	{"yyyymmdd", func(n numeral) (date, bool, bool) {
		v := int(n.value)
		return ymd(v/10000, v/100%100, v%100), n.decimals == "" && isRecent(v/10000) && v/100%100 <= 12, true
	}},
	{"day, month and year with no separator", func(n numeral) (date, bool, bool) {
		v := int(n.value)
		return date{fields: [3]int{v / 1e6, v / 10000 % 100, v % 10000}, widths: [3]int{2, 2, 4}}, n.decimals == "" && v > 1e6 && v < 32e6 && isRecent(v%10000), true
	}},
	{yearMonthForm, func(n numeral) (date, bool, bool) {
		v := int(n.value)
		return ymd(v/100, v%100, 1), n.decimals == "" && isRecent(v/100), true
	}},
	{"month.year", func(n numeral) (date, bool, bool) {
		year := number(n.decimals, 4)
		return ymd(year, int(n.value), 1), isRecent(year), len(n.decimals) > 2
	}},
	{"month.year", func(n numeral) (date, bool, bool) {
		d := ymd(number(n.decimals, 2), int(n.value), 1)
		d.widths[0] = 2
		return d, len(n.decimals) == 2, n.whole[0] == '0'
	}},
	{"year.month", func(n numeral) (date, bool, bool) {
		return ymd(int(n.value), number(n.decimals, 2), 1), isRecent(int(n.value)), len(n.decimals) == 2
	}},
}

// readNumbers reads a column that is all numbers: as dates if it is in one of the
// numeric forms, else as times that stand as they are.
func (c Column) readNumbers(given Order) (dates []date, times Times, ok bool, err error) {
	var numerals []numeral
	for _, label := range c.Labels {
		label = strings.Replace(strings.TrimSpace(label), ",", ".", 1)
		v, err := strconv.ParseFloat(label, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) || strings.Contains(label, "_") {
			return nil, Times{}, false, nil
		}
		whole, decimals, _ := strings.Cut(label, ".")
		if whole == "" {
			whole = "0"
		}
		numerals, times.Values = append(numerals, numeral{v, whole, decimals}), append(times.Values, v)
	}
	for _, form := range numericForms {
		dates = dates[:0]
		shown := false
		for _, n := range numerals {
			d, reads, shows := form.read(n)
			if !reads || math.IsNaN(d.day(DayFirst)) && math.IsNaN(d.day(MonthFirst)) {
				break
			}
			dates, shown = append(dates, d), shown || shows
		}
		if !shown || len(dates) < len(numerals) {
			continue
		}
		if form.name == serialForm && given != Serial {
			return c.serialsOrSixDigits(dates, numerals, given)
		}
		if form.name == yearMonthForm && given != YearMonth {
			return c.monthsOrSixDigits(dates, numerals, given)
		}
		return dates, Times{Form: form.name}, true, nil
	}
	if dates, _ := sixDigits(numerals); dates != nil {
		return dates, Times{Form: sixDigitForm}, true, nil
	}
	if !slices.ContainsFunc(times.Values, func(v float64) bool { return !IsYear(v) }) {
		times.Kind = Years
	}
	return nil, times, true, nil
}
