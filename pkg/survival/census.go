package survival

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// Census names the columns of a field sheet with one row for each individual at
// each census. A row with a length of 0 says that the individual was looked for
// and not found, which is how to record a visit to a pool that had emptied.
type Census struct {
	// Pool and Individual identify it; names may repeat from pool to pool.
	Pool, Individual string
	// Time orders the censuses: numbers, or dates in any form that frame reads.
	// A census may take several days.
	Time string
	// Length and Diameter are those of the frond, and Area that of the pool in m².
	Length, Diameter, Area string
	// Unit is that of length and diameter: "cm", the default, "mm" or "m".
	Unit string
	// Group, if given, splits survival by a column such as life-cycle stage.
	// Density is always that of the whole pool.
	Group string
	// Keep names columns to carry over, such as site and season.
	Keep []string
	// Interval, if given, standardises survival to that time: s^(Interval/elapsed).
	// It is in days if Time holds dates, else in the units of Time.
	Interval float64
}

// FrondVolume returns the volume in litres of a cylinder whose length and diameter
// are in cm, which is the paper's measure of a frond's biomass.
func FrondVolume(length, diameter float64) float64 {
	return math.Pi * diameter * diameter / 4 * length / 1000
}

// FromCensus derives the records that [Fit] takes, as the paper does. There is one
// for each pool, group and census but the pool's last, with columns:
//
//   - density: the volume of all the pool's fronds over its area, in L/m²;
//   - at_risk, survivors and their ratio, survival. An individual has survived if
//     it is seen at any later census, so one that was overlooked is not a death;
//   - confirmed: "no" if only one census followed, so that deaths were not re-checked;
//   - elapsed: the time to the next census, in the units of [Census.Interval].
//
// The table's notes say what to be careful of, and its Frame method gives the data.
func FromCensus(df dataframe.DataFrame, census Census) (table.Table, error) {
	sheet, err := readSheet(df, census)
	if err != nil {
		return table.Table{}, err
	}
	t := table.Table{Title: "Density and survival from the censuses", Notes: sheet.notes, Simulated: sheet.simulated}
	for _, label := range sheet.labels {
		t.Columns = append(t.Columns, table.Text(label.Name))
	}
	var density, survival, elapsed []float64
	var spans []span
	var atRisk, survivors []int
	var confirmed []string
	for _, pool := range sheet.pools {
		times := slices.Sorted(maps.Keys(pool.visits))
		for k, when := range times[:len(times)-1] {
			v, gap := pool.visits[when], times[k+1]-when
			if v.unmeasured > 0 {
				t.Notes = append(t.Notes, fmt.Sprintf("%s: %d fronds lack a length, diameter or area, so density is unknown.", sheet.place(v.first), v.unmeasured))
				v.density = math.NaN()
			}
			for _, group := range slices.Sorted(maps.Keys(v.present)) {
				rows, alive := v.present[group], 0
				for _, row := range rows {
					if pool.lastSeen[sheet.individual.Codes[row]] > when {
						alive++
					}
				}
				for j, label := range sheet.labels {
					if other := slices.IndexFunc(rows, func(row int) bool { return label.Codes[row] != label.Codes[rows[0]] }); other >= 0 {
						return table.Table{}, fmt.Errorf("%s: column %q differs between rows %d and %d, so it cannot be carried over", sheet.place(v.first), label.Name, sheet.numbers[rows[0]], sheet.numbers[rows[other]])
					}
					t.Columns[j].Text = append(t.Columns[j].Text, label.Levels[label.Codes[rows[0]]])
				}
				density, survival = append(density, v.density), append(survival, math.Pow(float64(alive)/float64(len(rows)), cmp.Or(census.Interval, gap)/gap))
				elapsed, spans = append(elapsed, gap), append(spans, span{v.first, gap})
				atRisk, survivors = append(atRisk, len(rows)), append(survivors, alive)
				confirmed = append(confirmed, map[bool]string{true: "yes", false: "no"}[k+2 < len(times)])
			}
		}
		if last := times[len(times)-1]; last < sheet.lastTime-sheet.near && len(pool.visits[last].present) > 0 {
			t.Notes = append(t.Notes, sheet.place(pool.visits[last].first)+" is that pool's last census, so it gives no record. If the pool was later found empty, add a row with length 0.")
		}
	}
	if len(density) == 0 {
		return table.Table{}, errors.New("no pool has individuals at one census and a census after it, so there is no survival to derive")
	}
	t.Columns = append(t.Columns, table.Numbers("density", density...), table.Counts("at_risk", atRisk...),
		table.Counts("survivors", survivors...), table.Numbers("survival", survival...), table.Text("confirmed", confirmed...), table.Numbers("elapsed", elapsed...))
	t.Notes = append(t.Notes, sheet.describeSpans(spans, census.Interval)...)
	return t, nil
}

// sheet is a field sheet gathered by pool and census.
type sheet struct {
	schedule
	labels     []frame.Factor // pool, time, then the group and the columns kept
	individual frame.Factor
	numbers    []int // of its rows, as the spreadsheet shows them
	pools      []poolHistory
	lastTime   float64
	notes      []string
	simulated  bool
}

type poolHistory struct {
	visits   map[float64]*visit
	lastSeen map[int]float64 // by individual
}

type visit struct {
	first, unmeasured int
	area, density     float64
	present           map[int][]int // rows, by group
	seen              map[int]int   // row, by individual
}

func (s *sheet) place(row int) string {
	pool, when := s.labels[0], s.labels[1]
	return fmt.Sprintf("%s %s at %s %s", pool.Name, pool.Levels[pool.Codes[row]], when.Name, when.Levels[when.Codes[row]])
}

func readSheet(df dataframe.DataFrame, c Census) (*sheet, error) {
	if slices.Contains([]string{c.Pool, c.Individual, c.Time, c.Length, c.Diameter, c.Area}, "") {
		return nil, errors.New("a census needs the columns of pool, individual, time, length, diameter and area")
	}
	cm, ok := map[string]float64{"mm": 0.1, "cm": 1, "m": 100}[cmp.Or(c.Unit, "cm")]
	if !ok {
		return nil, fmt.Errorf("the unit of frond size is %q: choose mm, cm or m", c.Unit)
	}
	if !(c.Interval >= 0) || math.IsInf(c.Interval, 0) {
		return nil, fmt.Errorf("the interval to which survival is standardised must be above zero, not %v", c.Interval)
	}
	names := slices.DeleteFunc(append([]string{c.Pool, c.Time, c.Group}, c.Keep...), func(name string) bool { return name == "" })
	selection, err := frame.Select(df, frame.Need{Categorical: append([]string{c.Individual}, names...)})
	if err != nil {
		return nil, err
	}
	if selection.Dropped > 0 { // leaving a sighting out would invent a death
		row := 0
		for row < len(selection.Rows) && selection.Rows[row] == row {
			row++
		}
		return nil, fmt.Errorf("row %d lacks its pool, individual, time or a label: fill it in, since leaving it out would count as a death", frame.RowNumbers(df)[row])
	}
	s := &sheet{individual: selection.Factor(c.Individual), numbers: selection.Numbers, notes: selection.Warnings, simulated: selection.Simulated, lastTime: math.Inf(-1)}
	for i, name := range names {
		if f := selection.Factor(name); i < 2 || !slices.ContainsFunc(s.labels, func(g frame.Factor) bool { return g.Name == f.Name }) {
			s.labels = append(s.labels, f)
		}
	}
	if slices.ContainsFunc(selection.Omitted, func(o frame.Omission) bool { return !o.Summary && o.Count > 0 }) {
		s.notes = append(s.notes, "A sighting that was left out counts as a death unless its whole pool went, or all of that individual's sightings.")
	}
	if err := s.readSchedule(df); err != nil {
		return nil, err
	}
	var sizes [3][]float64
	for j, name := range []string{c.Length, c.Diameter, c.Area} {
		if sizes[j], err = measurements(df, name); err != nil {
			return nil, err
		}
	}
	for range s.labels[0].Levels {
		s.pools = append(s.pools, poolHistory{map[float64]*visit{}, map[int]float64{}})
	}
	for row := range s.numbers {
		group := 0
		if c.Group != "" {
			group = selection.Factor(c.Group).Codes[row]
		}
		if err := s.add(row, s.times[row], group, cm*sizes[0][row], cm*sizes[1][row], sizes[2][row]); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *sheet) add(row int, when float64, group int, length, diameter, area float64) error {
	pool, individual := s.pools[s.labels[0].Codes[row]], s.individual.Codes[row]
	v := pool.visits[when]
	if v == nil {
		v = &visit{first: row, area: math.NaN(), present: map[int][]int{}, seen: map[int]int{}}
		pool.visits[when], s.lastTime = v, max(s.lastTime, when)
	}
	if length == 0 {
		return nil
	}
	if earlier, twice := v.seen[individual]; twice {
		return fmt.Errorf("%s: individual %s is in both rows %d and %d", s.place(row), s.individual.Levels[individual], s.numbers[earlier], s.numbers[row])
	}
	if area == 0 || math.Abs(area-v.area) > 1e-9*area {
		return fmt.Errorf("%s: row %d gives an area of %v, but a pool has one area, above zero, at each census", s.place(row), s.numbers[row], area)
	}
	v.seen[individual], v.present[group] = row, append(v.present[group], row)
	if last, ok := pool.lastSeen[individual]; !ok || when > last {
		pool.lastSeen[individual] = when
	}
	if share := FrondVolume(length, diameter) / area; math.IsNaN(share) {
		v.unmeasured++
	} else {
		v.area, v.density = area, v.density+share
	}
	return nil
}

// measurements returns a column for every row, with NaN where it is missing.
func measurements(df dataframe.DataFrame, name string) ([]float64, error) {
	selection, err := frame.Select(df, frame.Need{Numeric: []string{name}})
	if err != nil {
		return nil, err
	}
	all := slices.Repeat([]float64{math.NaN()}, df.Nrow())
	for i, v := range selection.Numeric(name) {
		if all[selection.Rows[i]] = v; v < 0 {
			return nil, fmt.Errorf("column %q is negative in row %d", name, selection.Numbers[i])
		}
	}
	return all, nil
}
