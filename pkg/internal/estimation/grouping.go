package estimation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Grouping is a way in which the model divides its rows: a random term, or the Group.
type Grouping struct {
	Name    string
	Members [][]int // the rows of each level
	columns []string
}

// Grouping finds one by name.
func (e *Estimate) Grouping(name string) (Grouping, error) {
	name = strings.Trim(name, "` ")
	if t, err := e.Term(name); err == nil {
		term := e.Terms[t]
		return Grouping{term.Name, (&design.Data{Rows: e.Data.Rows, Group: e.Data.Terms[t]}).Members(len(term.Levels)), term.Columns}, nil
	}
	if e.Group == "" || !strings.EqualFold(name, e.Group) {
		return Grouping{}, fmt.Errorf("the model is not grouped by %q: name that column in Group or Effects when fitting", name)
	}
	return Grouping{e.Group, e.Data.Members(len(e.Levels[e.Group])), []string{e.Group}}, nil
}

// Outside lists the random terms that do not lie within the grouping's levels.
func (e *Estimate) Outside(g Grouping) (names []string) {
	for _, t := range e.Terms {
		if !design.Within(t.Columns, g.columns) {
			names = append(names, t.Name)
		}
	}
	return slices.Compact(names)
}

// KeepsSeries reports whether the grouping's levels hold whole series of correlated errors.
func (e *Estimate) KeepsSeries(g Grouping) bool {
	series := []string{e.Group}
	if t := e.SeriesTerm(); t >= 0 {
		series = e.Terms[t].Columns
	}
	return !e.Serial || design.Within(series, g.columns)
}

// TakeLevels copies the rows of the chosen levels, of which there must be as many as
// the grouping has. A level chosen twice becomes two, as does each level within it.
// The estimate returned has those levels, and serves only to Refit.
func (e *Estimate) TakeLevels(g Grouping, chosen []int) (*Estimate, *design.Data) {
	var rows, copies []int
	for i, level := range slices.Sorted(slices.Values(chosen)) {
		for _, row := range g.Members[level] {
			rows, copies = append(rows, row), append(copies, i)
		}
	}
	spec, d := *e.Spec, e.Data.Take(rows)
	if spec.Terms = slices.Clone(spec.Terms); slices.Equal(g.columns, []string{e.Group}) {
		d.Group = copies
	}
	for t := range spec.Terms {
		if !design.Within(spec.Terms[t].Columns, g.columns) {
			continue
		}
		levels := map[[2]int]int{}
		for row, level := range d.Terms[t] {
			key := [2]int{copies[row], level}
			if _, seen := levels[key]; !seen {
				levels[key] = len(levels)
			}
			d.Terms[t][row] = levels[key]
		}
		spec.Terms[t].Levels = make([]string, len(levels))
	}
	return &Estimate{Spec: &spec, Beta: e.Beta, Mixed: e.Mixed}, d
}
