package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
)

// Captures says which rows of a frame of recaptures are of one animal, and in what order.
type Captures struct {
	// Animal lists the columns that together name the animal. It is nil if none was recaptured twice.
	Animal []string
	// FromFirst is whether all an animal's rows start from its release, and not each from the capture before.
	FromFirst bool
	// Gain is whether the response is the gain in size, and not the size at recapture.
	Gain bool

	// previous takes a row of the frame to the one that ends at the same animal's capture before.
	previous map[int]int
}

// step is a row of the frame, with the sizes at its two ends.
type step struct {
	row                    int
	before, after, elapsed float64
}

// FindCaptures recognises the animals in a frame of recaptures, by the column whose repeated rows share their
// measurements: each starts at the size where another ended, or all start at one size. The user need not name that column,
// and no other will pass for it, as a site or a sex does not make a single history of its rows.
func (s *Spec) FindCaptures(df dataframe.DataFrame) (*Captures, error) {
	steps, gain, err := s.steps(df)
	if err != nil {
		return nil, err
	}
	var names []string
	var labels [][]int
	for _, name := range df.Names() {
		if !slices.Contains(s.Inputs, name) && !slices.Contains(s.Response.Names(), name) && !measures(df, name, steps) {
			names, labels = append(names, name), append(labels, labelsOf(df, name))
		}
	}
	best := &Captures{Gain: gain}
	try := func(columns ...int) {
		animals := groupSteps(steps, slice.Pick(labels, columns))
		for _, fromFirst := range []bool{false, true} {
			if previous := link(animals, fromFirst); len(previous) > len(best.previous) {
				best = &Captures{Animal: slice.Pick(names, columns), FromFirst: fromFirst, Gain: gain, previous: previous}
			}
		}
	}
	for i := range names {
		try(i)
	}
	// Animals may be numbered afresh in each plot.
	for i := 0; best.Animal == nil && i < len(names); i++ {
		for j := range i {
			try(j, i)
		}
	}
	return best, nil
}

// labelsOf numbers a column's values from 1, with 0 where there is none.
func labelsOf(df dataframe.DataFrame, name string) []int {
	labels := make([]int, df.Nrow())
	if selection, err := frame.Select(df, frame.Need{Categorical: []string{name}}); err == nil {
		for i, code := range selection.Factor(name).Codes {
			labels[selection.Rows[i]] = code + 1
		}
	}
	return labels
}

// measures reports whether a column is the first size in another form. Its equal values would
// all start at one size, and pass for one animal.
func measures(df dataframe.DataFrame, name string, steps []step) bool {
	selection, err := frame.Select(df, frame.Need{Numeric: []string{name}})
	if err != nil {
		return false
	}
	var values, sizes []float64
	for _, s := range steps {
		if at, found := slices.BinarySearch(selection.Rows, s.row); found {
			values, sizes = append(values, selection.Numeric(name)[at]), append(sizes, s.before)
		}
	}
	return math.Abs(stat.Correlation(values, sizes, nil)) > 0.9 // as a weight or an area is, and a tag's number is not
}

// groupSteps lists the steps that share their labels in one or two columns, in the order of the frame.
func groupSteps(steps []step, labels [][]int) (groups [][]step) {
	positions := map[[2]int]int{}
	for _, s := range steps {
		key := [2]int{labels[0][s.row], labels[len(labels)-1][s.row]}
		if key[0] == 0 || key[1] == 0 {
			continue
		}
		at, seen := positions[key]
		if !seen {
			at, positions[key], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], s)
	}
	return groups
}

// mostCaptures is more than any one animal has. A larger group is not searched for a history.
const mostCaptures = 500

// link gives each row's previous one within its group, or nil unless most rows that repeat a group are in
// one that makes a single history. A row that was removed breaks an animal's history in two, and does no other harm.
func link(groups [][]step, fromFirst bool) map[int]int {
	previous, repeats, inOneHistory := map[int]int{}, 0, 0
	for _, steps := range groups {
		if repeats += len(steps) - 1; len(steps) == 1 || len(steps) > mostCaptures {
			continue
		}
		known := len(previous)
		if fromFirst {
			linkFromFirst(previous, steps)
		} else {
			linkSuccessive(previous, steps)
		}
		if len(previous)-known == len(steps)-1 {
			inOneHistory += len(steps) - 1
		}
	}
	if 2*inOneHistory <= repeats {
		return nil
	}
	return previous
}

func sameSize(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(a) }

// linkFromFirst orders by their time at liberty the steps that start at one size.
func linkFromFirst(previous map[int]int, steps []step) {
	steps = slices.Clone(steps)
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Or(cmp.Compare(a.before, b.before), cmp.Compare(a.elapsed, b.elapsed)) })
	for i, s := range steps[1:] {
		if sameSize(s.before, steps[i].before) && s.elapsed > steps[i].elapsed {
			previous[s.row] = steps[i].row
		}
	}
}

// linkSuccessive joins each step to one that ends at the size where it starts. Sizes can recur, so
// the nearest rows above are tried first, as a sheet in order of time has them.
func linkSuccessive(previous map[int]int, steps []step) {
	followed := make([]bool, len(steps))
	// leadsTo reports whether a row is in the history of another, so that joining them would make a loop.
	leadsTo := func(row, later int) bool {
		for more := true; more; later, more = previous[later] {
			if later == row {
				return true
			}
		}
		return false
	}
	for _, direction := range []int{-1, 1} {
		for i, s := range steps {
			_, linked := previous[s.row]
			for j := i + direction; !linked && j >= 0 && j < len(steps); j += direction {
				if linked = !followed[j] && sameSize(s.before, steps[j].after) && !leadsTo(s.row, steps[j].row); linked {
					previous[s.row], followed[j] = steps[j].row, true
				}
			}
		}
	}
}

// Previous gives, for each row of d, the row that ends at the same animal's capture before, or -1.
// If d has an animal twice, as a resample may, each copy is a history of its own.
func (c *Captures) Previous(d *Data) []int {
	unfollowed := map[int][]int{}
	for at, row := range d.Rows {
		unfollowed[row] = append(unfollowed[row], at)
	}
	previous := slices.Repeat([]int{-1}, d.Len())
	for at, row := range d.Rows {
		if before, linked := c.previous[row]; linked && len(unfollowed[before]) > 0 {
			previous[at], unfollowed[before] = unfollowed[before][0], unfollowed[before][1:]
		}
	}
	return previous
}

// areLevels reports whether the levels of some columns are the animals: whether most hold a single history.
func (c *Captures) areLevels(df dataframe.DataFrame, columns []string) bool {
	labels := slice.Map(columns, func(name string) []int { return labelsOf(df, name) })
	seen, repeats := map[string]bool{}, 0
	for row := range df.Nrow() {
		key := fmt.Sprint(slice.Map(labels, func(column []int) int { return column[row] }))
		if seen[key] {
			repeats++
		}
		seen[key] = true
	}
	// A level of several animals repeats at least once for each level, beyond what their histories explain.
	return repeats-len(c.previous) < len(seen)/2
}
