// Package census reads a census sheet, in either of its forms, into a row for each living animal
// at each census with its fate and its next size.
package census

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
)

// Columns names those of a sheet. population.Model documents them.
type Columns struct {
	Size, Time, ID, Alive, Next, Survived, Recruit, Group string
}

// Row is a living animal at a census. What is not known is NaN.
type Row struct {
	// At is its position in the frame, and Number its row in the spreadsheet.
	At, Number int
	// NextNumber is the row in which Next was typed, if that is another.
	NextNumber int
	Census     int
	// Animal is "" if animals cannot be told apart.
	Animal, Group        string
	Size, Next, Survived float64
	Recruit              bool
	// Parent says that the recruits of the next census were counted, and Counted that this
	// is one of the recruits whose parents were.
	Parent, Counted bool
}

// Census is a sheet that has been read.
type Census struct {
	// Columns has the real names. Next and Survived are set for either form.
	Columns
	Source dataframe.DataFrame
	Rows   []Row
	Schedule
	// Findings are the faults of the sheet that leave it usable.
	Findings  []model.Finding
	Simulated bool
}

// Read reads a sheet.
func Read(df dataframe.DataFrame, names Columns) (*Census, error) {
	c := &Census{Columns: names, Source: df}
	if err := c.resolve(); err != nil {
		return nil, err
	}
	all, err := c.load()
	if err != nil {
		return nil, err
	}
	if c.Alive != "" {
		err = c.follow(all)
	} else {
		err = c.takePairs(all)
	}
	if err != nil {
		return nil, err
	}
	c.countRecruits()
	return c, nil
}

// resolve checks that the columns make one form, and gives them their real spelling.
func (c *Census) resolve() error {
	long, pairs := c.ID != "" && c.Alive != "", c.Next != "" && c.Survived != ""
	switch {
	case c.Source.Err != nil:
		return c.Source.Err
	case c.Size == "" || c.Time == "":
		return errors.New("name the columns of Size (--size) and Time (--time)")
	case c.Alive != "" && (c.Next != "" || c.Survived != ""):
		return errors.New("give Alive (--alive), or Next and Survived (--next, --survived), not both: " +
			"they are two forms of a sheet")
	case !long && !pairs:
		return errors.New("say how fates are recorded: ID and Alive (--id, --alive) for a row for each animal at each census, " +
			"or Next and Survived (--next, --survived) if each row holds its animal's next size and fate")
	case c.Recruit == "":
		return errors.New("name the column that marks new recruits in Recruit (--recruit): " +
			"without recruits a population can only dwindle")
	}
	var used []string
	for _, name := range []*string{&c.Size, &c.Time, &c.Alive, &c.Next, &c.Survived, &c.Recruit, &c.Group} {
		if *name == "" {
			continue
		}
		column, err := frame.Resolve(c.Source, strings.Trim(*name, "`"))
		if err != nil {
			return err
		}
		if slices.Contains(used, column) {
			return fmt.Errorf("column %q is named twice: each of the sheet's columns has one job", column)
		}
		*name, used = column, append(used, column)
	}
	return nil
}

// load gives every row that has a time, with Survived holding the column of Alive or Survived.
func (c *Census) load() ([]Row, error) {
	df := c.Source
	sizes, errSize := numbers(df, c.Size)
	next, errNext := numbers(df, c.Next)
	fates, errFate := yesOrNo(df, cmp.Or(c.Alive, c.Survived), aliveWords, deadWords)
	recruits, errRecruit := yesOrNo(df, c.Recruit, recruitWords, residentWords)
	groups, errGroup := Labels(df, c.Group)
	animals, errID := identities(df, c.ID)
	times, errTime := c.readTimes()
	if err := cmp.Or(errSize, errNext, errFate, errRecruit, errGroup, errID, errTime); err != nil {
		return nil, err
	}
	c.Simulated = frame.IsSimulated(df)
	var rows []Row
	var unplaced []int
	for i, number := range frame.RowNumbers(df) {
		if math.IsNaN(times[i]) || c.Group != "" && groups[i] == "" || c.ID != "" && animals[i] == "" {
			if !math.IsNaN(sizes[i]) || !math.IsNaN(fates[i]) {
				unplaced = append(unplaced, number)
			}
			continue
		}
		rows = append(rows, Row{
			At: i, Number: number, Animal: animals[i], Group: groups[i],
			Size: sizes[i], Next: next[i], Survived: fates[i], Recruit: recruits[i] == 1,
		})
	}
	c.find(unplaced, "Rows with no time, animal or group were left out: %s.")
	if len(rows) == 0 {
		return nil, errors.New("no row has a time and, where those columns are named, an animal and a group")
	}
	c.place(rows, times)
	return rows, nil
}

// find records a fault of some rows, if there are any.
func (c *Census) find(rows []int, format string) {
	if len(rows) > 0 {
		slices.Sort(rows)
		c.Findings = append(c.Findings, model.Finding{Kind: "sampling", Text: fmt.Sprintf(format, ListRows(rows)), Rows: rows})
	}
}

// countRecruits decides which rows make the recruits a head. A group that joined the study late
// brings no count of parents with it, and one that left early no count of their recruits.
func (c *Census) countRecruits() {
	type visit struct {
		group  string
		census int
	}
	followed, residents := map[visit]bool{}, map[visit]bool{}
	first, last := map[string]int{}, map[string]int{}
	end, ahead := 0, c.recruitsListedAhead()
	for _, r := range c.Rows {
		v := visit{r.Group, r.Census}
		followed[v], residents[v] = followed[v] || !math.IsNaN(r.Survived), residents[v] || !r.Recruit
		if before, seen := first[r.Group]; !seen || r.Census < before {
			first[r.Group] = r.Census
		}
		last[r.Group], end = max(last[r.Group], r.Census), max(end, r.Census)
	}
	for i := range c.Rows {
		r := &c.Rows[i]
		v := visit{r.Group, r.Census}
		if ahead {
			if r.Parent, r.Counted = !r.Recruit && followed[v], r.Recruit; r.Recruit {
				r.Size, r.Next, r.Survived = r.Next, math.NaN(), math.NaN()
			}
			continue
		}
		joinedNow := r.Census == first[r.Group] && residents[v]
		r.Parent = r.Census < end && (r.Census < last[r.Group] || followed[v])
		r.Counted = r.Recruit && r.Census > 0 && !joinedNow
	}
	c.RecruitsAhead = ahead
}

// recruitsListedAhead reports whether recruits are written as many projection programs want
// them: in the row of the census before they appear, with no size but a next one.
func (c *Census) recruitsListedAhead() bool {
	sized := slices.ContainsFunc(c.Rows, func(r Row) bool { return r.Recruit && !math.IsNaN(r.Size) })
	return c.Alive == "" && !sized && slices.ContainsFunc(c.Rows, func(r Row) bool { return r.Recruit && !math.IsNaN(r.Next) })
}

// Check says why the census cannot be projected, or returns nil.
func (c *Census) Check() error {
	count := func(test func(Row) bool) int { return len(c.Where(test)) }
	switch {
	case count(func(r Row) bool { return r.Parent }) == 0:
		return fmt.Errorf("column %q holds only one census, and recruits are counted against the animals of the one before: "+
			"give two or more censuses", c.Time)
	case count(func(r Row) bool { return r.Survived == 1 }) == 0:
		return errors.New("no animal is known to have survived from one census to the next: " +
			"check the columns of animals and of fates")
	case count(func(r Row) bool { return r.Survived == 0 }) == 0:
		advice := "follow more animals, or for longer"
		if lost := len(c.Lost()); lost > 0 {
			advice = fmt.Sprintf("if the %d animals that were not found again died, set Lost (--lost) to dead", lost)
		}
		return fmt.Errorf("no deaths are recorded, so survival cannot be estimated and the animals would live for ever: %s",
			advice)
	case count(func(r Row) bool { return r.Survived == 0 && !math.IsNaN(r.Size) }) == 0:
		return errors.New("no animal that died had been measured, so there are no deaths to relate to size: " +
			"give their last sizes")
	case count(func(r Row) bool { return r.Counted }) == 0:
		return fmt.Errorf("column %q marks no recruits after the first census, so the population can only dwindle, "+
			"and has no rate of growth: "+
			"mark each recruit with 1 at the census where it is first seen", c.Recruit)
	case count(func(r Row) bool { return r.Recruit && !math.IsNaN(r.Size) }) == 0:
		return errors.New("no recruit has a size, so they cannot be placed in the population: measure some")
	case count(func(r Row) bool { return !math.IsNaN(r.Size + r.Next) }) == 0:
		return errors.New("no animal was measured at two successive censuses, so growth cannot be estimated")
	}
	return nil
}

// Where lists the rows that pass a test.
func (c *Census) Where(test func(Row) bool) []Row {
	return slices.DeleteFunc(slices.Clone(c.Rows), func(r Row) bool { return !test(r) })
}

// Lost lists the animals whose fate is unknown, although their group was visited again.
func (c *Census) Lost() []Row {
	return c.Where(func(r Row) bool { return r.Parent && math.IsNaN(r.Survived) })
}

// WithLost is the same census with those animals given a fate: 0 for dead, or 1.
func (c *Census) WithLost(fate float64) *Census {
	out := *c
	out.Rows = slices.Clone(c.Rows)
	for i, r := range out.Rows {
		if r.Parent && math.IsNaN(r.Survived) {
			out.Rows[i].Survived = fate
		}
	}
	return &out
}

// Unmarked lists the first rows of the animals that appear among known ones, and are no recruits.
func (c *Census) Unmarked() []Row {
	if c.ID == "" || c.RecruitsAhead {
		return nil
	}
	animals, groups := map[string]int{}, map[string]int{}
	for _, r := range slices.Backward(c.Rows) {
		animals[r.Animal], groups[r.Group] = r.Census, r.Census
	}
	return c.Where(func(r Row) bool { return !r.Recruit && r.Census == animals[r.Animal] && r.Census > groups[r.Group] })
}

// Sizes lists the known sizes of some rows.
func Sizes(rows []Row) []float64 {
	return slices.DeleteFunc(slice.Map(rows, func(r Row) float64 { return r.Size }), math.IsNaN)
}

// Numbers lists the spreadsheet's numbers of some rows.
func Numbers(rows []Row) []int {
	return slices.Sorted(slices.Values(slice.Map(rows, func(r Row) int { return r.Number })))
}

// The columns that Frame adds, unless the sheet has its own.
const (
	Interval = "dt" // the time to the next census
	Number   = "N"  // the living animals of the group at that census
)

// NumberedByNext gives a Frame the numbers of the rows in which its next sizes were typed, as
// frame.Pair does, so that a fit of growth names the row of a wrong size.
func (c *Census) NumberedByNext(df dataframe.DataFrame) dataframe.DataFrame {
	if c.Alive == "" {
		return df
	}
	history, own := origin.Trace(df), frame.RowNumbers(df)
	history.Rows, history.Columns = slices.Clone(own), slices.Clone(history.Columns)
	for _, r := range c.Rows {
		history.Rows[r.At] = cmp.Or(r.NextNumber, r.Number)
	}
	for i, name := range df.Names() {
		if name != c.Next && history.Columns[i].Rows == nil {
			history.Columns[i].Rows = own
		}
	}
	return origin.Attach(df, history)
}

// Frame is the sheet with each living animal's fate and next size, to which the rates are fitted.
// Of Interval and Number, it adds those that are wanted.
func (c *Census) Frame(wanted []string) dataframe.DataFrame {
	df, history := c.Source, origin.Trace(c.Source)
	add := func(name string, value func(Row) float64) {
		values := slices.Repeat([]float64{math.NaN()}, df.Nrow())
		for _, r := range c.Rows {
			values[r.At] = value(r)
		}
		if !slices.Contains(df.Names(), name) {
			history.Columns = append(slices.Clip(history.Columns), origin.Note{})
		}
		df = df.Mutate(series.New(values, series.Float, name))
	}
	add(c.Next, func(r Row) float64 { return r.Next })
	add(c.Survived, func(r Row) float64 { return r.Survived })
	if slices.Contains(wanted, Interval) && !slices.Contains(df.Names(), Interval) {
		add(Interval, func(r Row) float64 { return c.IntervalAfter(r.Census) })
	}
	if slices.Contains(wanted, Number) && !slices.Contains(df.Names(), Number) {
		numbers := make([]map[string]float64, len(c.Times))
		for i := range numbers {
			numbers[i] = map[string]float64{}
		}
		for _, r := range c.Rows {
			if !(c.RecruitsAhead && r.Recruit) {
				numbers[r.Census][r.Group]++
			}
		}
		add(Number, func(r Row) float64 { return numbers[r.Census][r.Group] })
	}
	return origin.Attach(df, history)
}
