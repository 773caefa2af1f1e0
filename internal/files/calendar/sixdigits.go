package calendar

import (
	"math"
	"slices"
	"time"
)

const sixDigitForm = "dates of six digits"

// sixDigits reads numbers such as 040819, or the 40819 that a spreadsheet makes of it, as
// dates of open order. It returns the reading that suits them best, or nil if none does.
// One cell in ten may fail, so that a mistyped date is named and does not hide the rest.
func sixDigits(numerals []numeral) (dates []date, best reading) {
	for _, n := range numerals {
		if width := len(n.whole); n.decimals != "" || width < 5 || width > 6 || n.value < 0 {
			return nil, best
		}
		v := int(n.value)
		dates = append(dates, date{fields: [3]int{v / 10000, v / 100 % 100, v % 100}, widths: [3]int{2, 2, 2}})
	}
	best = try(dates, DayFirst)
	for _, order := range []Order{MonthFirst, YearFirst} {
		r := try(dates, order)
		// Five digits are a serial number sooner than a date from 2001 to 2009 that lost its zero.
		lostZeros := order == YearFirst && !slices.ContainsFunc(numerals, func(n numeral) bool { return len(n.whole) == 6 })
		if !lostZeros && (r.failures < best.failures || r.failures == best.failures && r.span < best.span) {
			best = r
		}
	}
	if 10*best.failures > len(dates) {
		return nil, best
	}
	return dates, best
}

// serialsOrSixDigits decides whether 40819 is Excel's count of days or 8 April 2019. Read
// the wrong way, the dates of a study scatter: serial numbers end in any two digits, which
// make any year. So they are serial numbers if that brings them closer together and none
// lies in the future. Otherwise the user must say.
func (c Column) serialsOrSixDigits(serials []date, numerals []numeral, given Order) ([]date, Times, bool, error) {
	const recent = 30 * DaysInYear // a lone number is in doubt only if it makes a date this recent
	dates, best := sixDigits(numerals)
	if dates == nil {
		return serials, Times{Form: serialForm}, true, nil
	}
	days := make([]float64, len(serials))
	for i, d := range serials {
		days[i] = d.day("")
	}
	at := slices.IndexFunc(dates, func(d date) bool { return !math.IsNaN(d.day(best.order)) })
	horizon := float64(time.Date(thisYear()+2, 1, 1, 0, 0, 0, 0, time.UTC).Unix()) / 86400
	span := slices.Max(days) - slices.Min(days)
	closer := span < best.span || span == 0 && dates[at].day(best.order) < horizon-recent
	switch {
	case closer && slices.Max(days) < horizon:
		return serials, Times{Form: serialForm}, true, nil
	case !given.OfThree():
		return nil, Times{}, true, c.ambiguity(at, dates[at].day(best.order), days[at], best.order, Serial)
	}
	return dates, Times{Form: sixDigitForm}, true, nil
}

// monthsOrSixDigits decides whether 200408 is August 2004 or a day such as 8 April 2020.
// Two days in five could pass for months, so six numbers that all do are months.
func (c Column) monthsOrSixDigits(months []date, numerals []numeral, given Order) ([]date, Times, bool, error) {
	const convincing = 6
	dates, best := sixDigits(numerals)
	switch {
	case dates == nil || best.failures > 0 || len(dates) >= convincing && months[0].fields[0] > 2000:
		return months, Times{Form: yearMonthForm}, true, nil
	case !given.OfThree():
		return nil, Times{}, true, c.ambiguity(0, dates[0].day(best.order), months[0].day(""), best.order, YearMonth)
	}
	return dates, Times{Form: sixDigitForm}, true, nil
}
