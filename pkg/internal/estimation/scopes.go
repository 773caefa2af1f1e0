package estimation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Selection says, for each random term, whose curve is meant.
type Selection struct {
	Scopes []Scope
	// levels holds the level named for a term, or -1 to leave each row its own.
	levels []int
}

// Select gives the terms of the Group one scope and the others another, and then
// applies settings such as "stratum=31, haul=new, year=typical". A level of a
// nested term brings those that hold it.
func (e *Estimate) Select(ofGroup, ofOthers Scope, settings string) (Selection, error) {
	s := Selection{slices.Repeat([]Scope{ofOthers}, len(e.Terms)), slices.Repeat([]int{-1}, len(e.Terms))}
	for t := range e.Terms {
		if e.ByGroup(t) {
			s.Scopes[t] = ofGroup
		}
	}
	set := make([]bool, len(e.Terms))
	for _, setting := range design.SplitTerms(settings, ",") {
		if setting == "" {
			continue
		}
		name, value, _ := strings.Cut(setting, "=")
		named, err := e.Term(strings.Trim(name, "` "))
		if err != nil {
			return s, fmt.Errorf("in the setting %q: %w", setting, err)
		}
		scope, row, err := e.readScope(named, strings.TrimSpace(value))
		if err != nil {
			return s, err
		}
		for t, term := range e.Terms {
			own := term.Name == e.Terms[named].Name
			if !own && (row < 0 || !design.Within(e.Terms[named].Columns, term.Columns)) {
				continue
			}
			level := -1
			if row >= 0 {
				level = e.Data.Terms[t][row]
			}
			if set[t] && (s.Scopes[t] != scope || s.levels[t] != level) {
				return s, fmt.Errorf("the setting %q disagrees with an earlier one about %s: a level lies within its own %[2]s", setting, term.Name)
			}
			s.Scopes[t], s.levels[t], set[t] = scope, level, true
		}
	}
	return s, nil
}

// readScope reads a word, or else a level, of which it gives a row.
func (e *Estimate) readScope(term int, value string) (scope Scope, row int, err error) {
	if scope, isWord := map[string]Scope{"typical": Typical, "known": Known, "new": New}[value]; isWord {
		return scope, -1, nil
	}
	t, label := e.Terms[term], strings.Trim(value, "`")
	level := slices.Index(t.Levels, label)
	if ends := func(full string) bool { return strings.HasSuffix(full, "/"+label) }; level < 0 {
		if level = slices.IndexFunc(t.Levels, ends); level >= 0 && slices.ContainsFunc(t.Levels[level+1:], ends) {
			return 0, 0, fmt.Errorf("more than one %s is called %q: write it in full, as in %s", t.Name, label, t.Levels[level])
		}
	}
	if level < 0 {
		return 0, 0, fmt.Errorf("the fit has no %s %q: write typical, new, or one of %.200s", t.Name, label, strings.Join(t.Levels, ", "))
	}
	return Known, slices.Index(e.Data.Terms[term], level), nil
}

// Apply puts every row of d in the levels that were named.
func (s Selection) Apply(d *design.Data) *design.Data {
	for t, level := range s.levels {
		if level >= 0 && d.Len() > 0 {
			d.Terms[t] = slices.Repeat([]int{level}, d.Len())
		}
	}
	return d
}

// Describe says what each term stands at in the rows of d, like "stratum 31, a new haul".
func (e *Estimate) Describe(s Selection, d *design.Data) string {
	var parts []string
	for t, term := range e.Terms {
		text := "a new " + term.Name
		if s.Scopes[t] == Typical {
			text = "the typical " + term.Name
		} else if s.Scopes[t] == Known && d.Len() > 0 {
			switch low, high := slices.Min(d.Terms[t]), slices.Max(d.Terms[t]); {
			case high < 0:
			case low == high:
				text = term.Name + " " + term.Levels[low]
			case low < 0:
				text = fmt.Sprintf("each row's own %s (a new one if the fit has not seen it)", term.Name)
			default:
				text = "each row's own " + term.Name
			}
		}
		if !slices.Contains(parts, text) {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, ", ")
}
