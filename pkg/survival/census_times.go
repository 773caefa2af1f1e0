package survival

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/pkg/frame"
)

// schedule says when each row of a sheet was recorded.
type schedule struct {
	times []float64 // by row: that of the first day of its census
	unit  string    // of a difference of times, with a space before it
	near  float64   // times this close are one round of visits
}

// readSchedule reads the times, and joins the days of a census that took several:
// a pool's dates that list no individual twice, and lie within a quarter of the
// usual time between an individual's sightings.
func (s *sheet) readSchedule(df dataframe.DataFrame) error {
	pool, when := s.labels[0], s.labels[1]
	convention := origin.NoteOf(df, slices.Index(df.Names(), when.Name)).Dates
	read, err := calendar.Column{Name: when.Name, Labels: when.Levels, Codes: when.Codes, Numbers: s.numbers, Convention: convention}.Read("")
	if err != nil {
		return err
	}
	s.unit = map[calendar.Kind]string{calendar.Dates: " days", calendar.Years: " years"}[read.Kind]
	if read.Form != "" {
		s.notes = append(s.notes, fmt.Sprintf("Column %q was read as %s, from %s to %s.", when.Name, read.Form, calendar.ISO(slices.Min(read.Values)), calendar.ISO(slices.Max(read.Values))))
	}
	days := make([]map[float64][]int, len(pool.Levels)) // the rows of each pool at each time
	for row, code := range when.Codes {
		p, t := pool.Codes[row], read.Values[code]
		if days[p] == nil {
			days[p] = map[float64][]int{}
		}
		s.times, days[p][t] = append(s.times, t), append(days[p][t], row)
	}
	s.near = usualGap(days, s.individual) / 4
	var joined, apart []string
	for _, rowsAt := range days {
		j, a := s.joinDays(rowsAt)
		joined, apart = append(joined, j...), append(apart, a...)
	}
	if joined != nil {
		s.notes = append(s.notes, "Close times that list different individuals were taken as one census: "+few(joined)+".")
	}
	if apart != nil {
		s.notes = append(s.notes, "These were taken as two censuses, though they are close or share no individual; if they are one, give them one date: "+few(apart)+".")
	}
	return nil
}

// usualGap is the median time from one listing of an individual to the next, or 0.
func usualGap(days []map[float64][]int, individual frame.Factor) float64 {
	var gaps []float64
	for _, rowsAt := range days {
		last := map[int]float64{}
		for _, t := range slices.Sorted(maps.Keys(rowsAt)) {
			for _, row := range rowsAt[t] {
				if before, ok := last[individual.Codes[row]]; ok && before < t {
					gaps = append(gaps, t-before)
				}
				last[individual.Codes[row]] = t
			}
		}
	}
	if gaps == nil {
		return 0
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}

// joinDays gives the rows of each of a pool's censuses one time. It describes
// the times that it joined, and the doubtful ones that it did not.
func (s *sheet) joinDays(rowsAt map[float64][]int) (joined, apart []string) {
	when := s.labels[1]
	start, first := math.Inf(-1), 0
	listed := map[int]float64{} // the start of each individual's latest census
	for _, t := range slices.Sorted(maps.Keys(rowsAt)) {
		rows, again, known := rowsAt[t], false, false
		for _, row := range rows {
			census, ok := listed[s.individual.Codes[row]]
			again, known = again || ok && census == start, known || ok
		}
		both := s.place(first) + " and " + when.Levels[when.Codes[rows[0]]]
		if near := t-start <= s.near; near && !again {
			joined = append(joined, both)
		} else {
			if near || known && !again {
				apart = append(apart, both)
			}
			start, first = t, rows[0]
		}
		for _, row := range rows {
			s.times[row], listed[s.individual.Codes[row]], when.Codes[row] = start, start, when.Codes[first]
		}
	}
	return joined, apart
}

func few(items []string) string {
	const most = 5
	if len(items) > most {
		return fmt.Sprintf("%s; and %d more", strings.Join(items[:most], "; "), len(items)-most)
	}
	return strings.Join(items, "; ")
}

// span is the time from a record's census, which begins in a row, to the next.
type span struct {
	row     int
	elapsed float64
}

// describeSpans says what interval survival refers to, if that is not plain.
func (s *sheet) describeSpans(spans []span, interval float64) []string {
	const tolerated = 1.25 // months and seasons differ by less
	byLength := func(a, b span) int { return cmp.Compare(a.elapsed, b.elapsed) }
	short, long := slices.MinFunc(spans, byLength), slices.MaxFunc(spans, byLength)
	switch {
	case interval > 0:
		return []string{fmt.Sprintf("Survival is over %.4g%s, from intervals of %.4g to %.4g%[2]s and assuming a constant risk within each; at_risk and survivors are as counted.",
			interval, s.unit, short.elapsed, long.elapsed)}
	case long.elapsed > tolerated*short.elapsed:
		return []string{fmt.Sprintf("The intervals between censuses run from %.4g%s (%s) to %.4g%[2]s (%[5]s), so survival is not comparable between records: standardise it to one interval (Census.Interval, --interval).",
			short.elapsed, s.unit, s.place(short.row), long.elapsed, s.place(long.row))}
	}
	return nil
}
