package design

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
)

// RandomTerm is a grouping of the rows, and the parameters that vary with it.
type RandomTerm struct {
	// Name is that of its column, or of the innermost of nested ones.
	Name string
	// Columns together make its levels, the outermost first.
	Columns []string
	// Effects are positions in Spec.Effects.
	Effects  []int
	Diagonal bool
	// Levels is set by Load. That of nested columns is like "north/3".
	Levels []string

	params []*Parameter
	index  []map[[2]int]int // for each column after the first: from the level so far and its code, to the finer level
}

// parseRandom reads Group, Random and the lines of Effects. A single term of one column
// is written back as Group and Random.
func (s *Spec) parseRandom(df dataframe.DataFrame) (err error) {
	if s.Group != "" {
		if s.Group, err = frame.Resolve(df, strings.Trim(s.Group, "`")); err != nil {
			return fmt.Errorf("the Group: %w", err)
		}
	}
	if names := frame.Names(strings.TrimSuffix(strings.ReplaceAll(s.Random, "~ 1", "~1"), "~1")); len(names) > 0 {
		if s.Group == "" {
			return errors.New("random effects need groups: name the column in Group (--group)")
		}
		if err := s.addTerm(RandomTerm{Name: s.Group, Columns: []string{s.Group}, Diagonal: s.Diagonal}, names, "Random"); err != nil {
			return err
		}
	}
	s.Text.Effects = slices.DeleteFunc(slices.Clone(s.Text.Effects), isNone)
	for _, line := range s.Text.Effects {
		if err := s.parseEffect(df, line); err != nil {
			return fmt.Errorf("in the effect %q: %w", line, err)
		}
	}
	s.numberEffects()
	if len(s.Terms) > 0 {
		s.Group = cmp.Or(s.Group, s.Terms[0].Columns[0])
	}
	if s.Panel = s.Group; len(s.Text.Effects) > 0 && s.HasPlainTerm() {
		var names []string
		for _, p := range s.Terms[0].params {
			names = append(names, formula.Quote(p.Name))
		}
		s.Random, s.Diagonal, s.Text.Effects = strings.Join(names, " + "), s.Terms[0].Diagonal, nil
	}
	return nil
}

// HasPlainTerm reports whether the model has one random term, by its Group.
func (s *Spec) HasPlainTerm() bool { return len(s.Terms) == 1 && s.ByGroup(0) }

// ByGroup reports whether the levels of a random term are those of Group.
func (s *Spec) ByGroup(term int) bool {
	return len(s.Terms[term].Columns) == 1 && s.Terms[term].Columns[0] == s.Group
}

// parseEffect reads a line such as "Linf + K | stratum/haul", "Linf + K || site" or "K | site:year".
func (s *Spec) parseEffect(df dataframe.DataFrame, line string) error {
	line = strings.TrimSpace(line)
	if strings.HasPrefix(line, "(") && strings.HasSuffix(line, ")") { // as lme4 writes it
		line = line[1 : len(line)-1]
	}
	sides := SplitTerms(line, "|")
	diagonal := len(sides) == 3 && sides[1] == ""
	if len(sides) != 2 && !diagonal || sides[0] == "" || sides[len(sides)-1] == "" {
		return errors.New("write the parameters, a bar and the column, as in K | site, Linf + K || site for uncorrelated effects, or K | site/quadrat for nested groups")
	}
	var columns []string
	for _, step := range SplitTerms(sides[len(sides)-1], "/") {
		own := len(columns)
		for _, name := range SplitTerms(step, ":") {
			column, err := frame.Resolve(df, strings.Trim(name, "`"))
			if err != nil && len(SplitTerms(name, "+*,")) > 1 {
				return errors.New("crossed groups take one effect each, as in K | site and K | year")
			} else if err != nil {
				return err
			}
			columns = append(columns, column)
		}
		t := RandomTerm{Name: strings.Join(columns[own:], ":"), Columns: slices.Clone(columns), Diagonal: diagonal || s.Diagonal}
		if err := s.addTerm(t, frame.Names(sides[0]), "Effects"); err != nil {
			return err
		}
	}
	return nil
}

// addTerm joins uncorrelated effects of the same groups into one term.
func (s *Spec) addTerm(t RandomTerm, names []string, field string) error {
	for _, name := range names {
		p, err := s.parameter(name, field)
		if err != nil && name == "1" {
			return fmt.Errorf("name the parameter that varies in place of 1, as in %s | %s", s.Params[0].Name, t.Name)
		} else if err != nil {
			return err
		}
		if p.Random = 0; !slices.Contains(t.params, p) {
			t.params = append(t.params, p)
		}
	}
	for i, other := range s.Terms {
		if !slices.Equal(other.Columns, t.Columns) {
			continue
		}
		if p := shared(t, other); p != nil {
			return fmt.Errorf("%s varies with %s twice: keep one of the two", p.Name, t.Name)
		}
		if (t.Diagonal || len(t.params) == 1) && (other.Diagonal || len(other.params) == 1) {
			s.Terms[i].params, s.Terms[i].Diagonal = append(other.params, t.params...), true
			return nil
		}
	}
	s.Terms = append(s.Terms, t)
	return nil
}

func shared(a, b RandomTerm) *Parameter {
	if i := slices.IndexFunc(a.params, func(p *Parameter) bool { return slices.Contains(b.params, p) }); i >= 0 {
		return a.params[i]
	}
	return nil
}

// numberEffects orders the effects as the parameters are, and tells apart terms of one name.
func (s *Spec) numberEffects() {
	for i := range s.Params {
		if p := &s.Params[i]; p.Random == 0 {
			p.Random, s.Effects = len(s.Effects), append(s.Effects, p.Label())
		}
	}
	terms := slices.Clone(s.Terms)
	for i := range s.Terms {
		t := &s.Terms[i]
		slices.SortFunc(t.params, func(a, b *Parameter) int { return a.Random - b.Random })
		for _, p := range t.params {
			t.Effects = append(t.Effects, p.Random)
		}
		if slices.ContainsFunc(terms, func(o RandomTerm) bool { return o.Name == t.Name && !slices.Equal(o.Columns, t.Columns) }) {
			t.Name = strings.Join(t.Columns, ":")
		}
	}
}

// GroupColumns lists the Group and the columns of the random terms.
func (s *Spec) GroupColumns() (names []string) {
	if s.Group != "" {
		names = []string{s.Group}
	}
	for _, t := range s.Terms {
		for _, name := range t.Columns {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// settle finds the levels that occur, in the order of their columns' own.
func (t *RandomTerm) settle(c columns, levels map[string][]string) {
	so := c.codes[t.Columns[0]]
	t.Levels, t.index = levels[t.Columns[0]], nil
	for _, name := range t.Columns[1:] {
		index := map[[2]int]int{}
		var pairs [][2]int
		for row, code := range c.codes[name] {
			if _, seen := index[[2]int{so[row], code}]; !seen {
				index[[2]int{so[row], code}], pairs = 0, append(pairs, [2]int{so[row], code})
			}
		}
		slices.SortFunc(pairs, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
		labels := make([]string, len(pairs))
		for i, pair := range pairs {
			index[pair], labels[i] = i, t.Levels[pair[0]]+"/"+levels[name][pair[1]]
		}
		t.Levels, t.index = labels, append(t.index, index)
		so = t.levelsOf(c)
	}
}

// levelsOf gives each row's level, or -1 for one that the fit has not seen.
func (t *RandomTerm) levelsOf(c columns) []int {
	levels := c.codes[t.Columns[0]]
	for i, index := range t.index {
		finer, codes := slices.Repeat([]int{-1}, c.n), c.codes[t.Columns[i+1]]
		for row := 0; levels != nil && row < len(codes); row++ {
			if level, seen := index[[2]int{levels[row], codes[row]}]; seen {
				finer[row] = level
			}
		}
		levels = finer
	}
	if levels == nil {
		return slices.Repeat([]int{-1}, c.n)
	}
	return levels
}

// SeriesTerm is the term within whose levels errors are correlated: the innermost nested
// in the Group. It is -1 if that is the Group itself.
func (s *Spec) SeriesTerm() int {
	series, depth := -1, 1
	for i, t := range s.Terms {
		if s.Serial && t.Columns[0] == s.Group && len(t.Columns) > depth {
			series, depth = i, len(t.Columns)
		}
	}
	return series
}

// SeriesName is the column within which errors are correlated, or "".
func (s *Spec) SeriesName() string {
	if t := s.SeriesTerm(); t >= 0 {
		return s.Terms[t].Name
	}
	return s.Group
}

// Term finds a random term by name.
func (s *Spec) Term(name string) (int, error) {
	var names []string
	for i, t := range s.Terms {
		if names = append(names, t.Name); t.Name == name || strings.Join(t.Columns, "/") == name {
			return i, nil
		}
	}
	if names == nil {
		return -1, errors.New("the model has no random effects")
	}
	return -1, fmt.Errorf("the model has no random term %q: it has %s", name, strings.Join(names, ", "))
}

// VariesByGroup reports whether the Group itself has random effects.
func (s *Spec) VariesByGroup() bool {
	return slices.ContainsFunc(s.Terms, func(t RandomTerm) bool { return Within([]string{s.Group}, t.Columns) })
}

// Within reports whether each level of the first columns lies in one level of the second.
func Within(inner, outer []string) bool {
	return !slices.ContainsFunc(outer, func(name string) bool { return !slices.Contains(inner, name) })
}
