package calendar

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

// date is a cell taken apart.
type date struct {
	fields  [3]int
	widths  [3]int // in digits, which tell the year 07 from the day 7 and the year 2007
	order   Order  // "" if the cell does not show it
	seconds float64
	serial  bool // it was written as Excel's count of days
}

func ymd(year, month, day int) date {
	return date{fields: [3]int{year, month, day}, widths: [3]int{4, 2, 2}, order: YearFirst}
}

// day returns days since 1970, or NaN if there is no such date. A year of two
// digits is the latest that is not after next year.
func (d date) day(order Order) float64 {
	if d.order != "" {
		order = d.order
	}
	y, m, n := 2, 1, 0
	switch order {
	case MonthFirst:
		m, n = 0, 1
	case YearFirst:
		y, n = 0, 2
	}
	year := d.fields[y]
	if d.widths[y] == 2 {
		latest := thisYear() + 1
		year = latest - (latest-year)%100
	}
	t := time.Date(year, time.Month(d.fields[m]), d.fields[n], 0, 0, 0, 0, time.UTC)
	if year < 1000 || year > 2999 || d.widths[n] > 2 || int(t.Month()) != d.fields[m] || t.Day() != d.fields[n] {
		return math.NaN()
	}
	return (float64(t.Unix()) + d.seconds) / 86400
}

var thisYear = sync.OnceValue(func() int { return time.Now().Year() })

var clockPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[t ,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|gmt|([+-]\d\d):?(\d\d)?)?$`)
})

// cutClock takes the time of day from the end of a cell in lower case.
func cutClock(s string) (rest string, seconds float64, ok bool) {
	if !strings.Contains(s, ":") {
		return s, 0, true
	}
	m := clockPattern().FindStringSubmatch(s)
	if m == nil {
		return s, 0, false
	}
	part := func(i int) float64 {
		v, _ := strconv.ParseFloat(m[i], 64) // an absent part is 0
		return v
	}
	hour := part(1)
	if m[4] != "" {
		hour = math.Mod(hour, 12)
	}
	if m[4] == "pm" {
		hour += 12
	}
	zone := 3600*part(5) + math.Copysign(60*part(6), part(5))
	return strings.TrimSuffix(s, m[0]), 3600*hour + 60*part(2) + part(3) - zone, part(1) <= 24 && part(2) < 60 && part(3) < 61
}

// months holds the names in English, Italian, Spanish, Portuguese, French, German and Dutch.
var months = [12]string{
	"january gennaio enero janeiro janvier januar jänner januari",
	"february febbraio febrero fevereiro février fevrier februar februari",
	"march marzo março marco mars märz maerz mrz maart mrt",
	"april aprile abril avril",
	"may maggio mayo maio mai mei",
	"june giugno junio junho juin juni",
	"july luglio julio julho juillet juli",
	"august agosto août aout augustus",
	"september settembre septiembre setiembre setembro septembre",
	"october ottobre octubre outubro octobre oktober",
	"november novembre noviembre novembro",
	"december dicembre diciembre dezembro décembre decembre dezember",
}

// month returns the one month whose name begins with three letters or more, or 0.
func month(word string) int {
	found := 0
	for i, names := range months {
		if len([]rune(word)) >= 3 && strings.Contains(" "+names, " "+word) {
			if found != 0 {
				return 0
			}
			found = i + 1
		}
	}
	return found
}

var fillers = strings.Fields(`st nd rd th er of de del mon tue tues wed thu thur thurs fri sat sun
	monday tuesday wednesday thursday friday saturday sunday`)

// split returns the runs of digits and of letters, or false at a sign that no date has.
func split(s string) (words []string, ok bool) {
	for s != "" {
		run := strings.TrimLeft(s, "0123456789")
		if run == s {
			run = strings.TrimLeftFunc(s, unicode.IsLetter)
		}
		if run == s {
			return words, false
		}
		if word := s[:len(s)-len(run)]; !slices.Contains(fillers, word) {
			words = append(words, word)
		}
		s = strings.TrimLeft(run, " \u00a0-–‐/.,_'’")
	}
	return words, true
}

// parse reads one cell. A month with no day stands for its first.
func parse(label string) (d date, ok bool) {
	if v, err := strconv.ParseFloat(strings.TrimSpace(label), 64); err == nil && isSerial(v) && !isPadded(label) {
		return fromSerial(v), true
	}
	text, seconds, timed := cutClock(strings.ToLower(strings.TrimSpace(label)))
	words, plain := split(text)
	if len(words) == 1 && len(text) == 8 {
		words = []string{text[:4], text[4:6], text[6:]}
	}
	if !timed || !plain || len(words) < 2 || len(words) > 3 {
		return d, false
	}
	named := -1
	for i, word := range words {
		if n, err := strconv.Atoi(word); err == nil && len(word) <= 4 {
			d.fields[i], d.widths[i] = n, len(word)
		} else if d.fields[i] = month(word); d.fields[i] == 0 || named >= 0 {
			return d, false
		} else {
			named = i
		}
	}
	switch f := d.fields; {
	case len(words) == 2 && d.widths[0] == 4:
		d = ymd(f[0], f[1], 1)
	case len(words) == 2 && (d.widths[1] == 4 || named == 0 && d.widths[1] == 2 && strings.ContainsAny(text, "-'’/")): // Excel's Jan-21
		d = date{fields: [3]int{1, f[0], f[1]}, widths: [3]int{1, 2, d.widths[1]}, order: DayFirst}
	case len(words) == 2 || named == 2:
		return d, false
	case d.widths[0] == 4:
		d.order = YearFirst
	case named == 0:
		d.order = MonthFirst
	case named == 1:
		d.order = DayFirst
	}
	d.seconds = seconds
	return d, true
}
