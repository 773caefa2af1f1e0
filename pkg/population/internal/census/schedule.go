package census

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/pkg/frame"
)

// Schedule is when the censuses were.
type Schedule struct {
	// Times has the mean time of each: in years if InYears, and else as the sheet has it.
	Times          []float64
	InYears, Dated bool
	// RecruitsAhead says that recruits are listed at the census before they appear.
	RecruitsAhead bool
}

// Step is the mean time between censuses, and 1 if the sheet shows only one.
func (s Schedule) Step() float64 {
	if last := len(s.Times) - 1; last > 0 {
		return (s.Times[last] - s.Times[0]) / float64(last)
	}
	return 1
}

// IntervalAfter is the time from a census to the next, and Step for the last.
func (s Schedule) IntervalAfter(census int) float64 {
	if census+1 < len(s.Times) {
		return s.Times[census+1] - s.Times[census]
	}
	return s.Step()
}

// readTimes gives the time of every row, or NaN.
func (c *Census) readTimes() ([]float64, error) {
	s, err := frame.Select(c.Source, frame.Need{Categorical: []string{c.Time}})
	if err != nil {
		return nil, err
	}
	f, note := s.Factor(c.Time), origin.NoteOf(c.Source, slices.Index(c.Source.Names(), c.Time))
	read, err := calendar.Column{Name: f.Name, Labels: f.Levels, Codes: f.Codes, Numbers: s.Numbers, Convention: note.Dates}.Read("")
	if err != nil {
		return nil, err
	}
	c.InYears, c.Dated = read.Kind != calendar.Numbers, read.Kind == calendar.Dates
	times := slices.Repeat([]float64{math.NaN()}, c.Source.Nrow())
	for i, row := range s.Rows {
		if times[row] = read.Values[f.Codes[i]]; c.Dated {
			times[row] = 1970 + times[row]/calendar.DaysInYear
		}
	}
	return times, nil
}

// place gives each row its census, and sorts the rows by that. A census may take several days:
// times belong to one if they lie within a quarter of the usual interval of each other.
func (c *Census) place(rows []Row, times []float64) {
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(times[a.At], times[b.At]) })
	near := c.usualInterval(rows, times) / 4
	var own []float64
	for i, r := range rows {
		if i > 0 && times[r.At]-own[len(own)-1] > near {
			c.Times, own = append(c.Times, meanTime(own)), nil
		}
		rows[i].Census, own = len(c.Times), append(own, times[r.At])
	}
	c.Times = append(c.Times, meanTime(own))
}

// meanTime is exact when all the times are the same.
func meanTime(sorted []float64) float64 {
	if sorted[0] == sorted[len(sorted)-1] {
		return sorted[0]
	}
	return stat.Mean(sorted, nil)
}

// usualInterval is the shortest time in which animals are commonly seen again, given rows in order
// of time. Where animals are not named it is the longest gap between dates, up to a year; and other
// times are then taken as they stand.
func (c *Census) usualInterval(rows []Row, times []float64) float64 {
	var gaps []float64
	last := map[[2]string]float64{}
	for _, r := range rows {
		key := [2]string{r.Animal, r.Group}
		if c.ID == "" {
			key = [2]string{}
		}
		if before, seen := last[key]; seen && before < times[r.At] {
			gaps = append(gaps, times[r.At]-before)
		}
		last[key] = times[r.At]
	}
	switch slices.Sort(gaps); {
	case len(gaps) == 0 || c.ID == "" && !c.Dated:
		return 0
	case c.ID == "":
		return min(gaps[len(gaps)-1], 1)
	}
	const commonly = 0.05
	return stat.Quantile(commonly, stat.Empirical, gaps, nil)
}
