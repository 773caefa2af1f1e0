package design

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
)

// LoadNew reads rows to predict for. A group that the fit has not seen gets
// position -1, as do all rows when the frame has no column for it. Without the
// column of weights, each is 1.
func (s *Spec) LoadNew(df dataframe.DataFrame) (*Data, error) {
	need := s.predictors()
	required := slices.Clone(need.Categorical)
	absent := func(name string) bool { _, err := frame.Resolve(df, name); return name == "" || err != nil }
	need.Categorical = append(need.Categorical, slices.DeleteFunc(s.GroupColumns(), absent)...)
	need.Numeric = append(need.Numeric, slices.DeleteFunc([]string{s.Weights}, absent)...)
	selection, err := frame.Select(df, need)
	if err != nil {
		return nil, err
	}
	c := columnsOf(selection)
	if c.n == 0 {
		return &Data{}, nil
	}
	for _, name := range s.GroupColumns() {
		c.codes[name] = slices.Repeat([]int{-1}, c.n)
	}
	for _, name := range need.Numeric {
		c.numbers[name] = selection.Numeric(name)
	}
	for _, name := range need.Categorical {
		f := selection.Factor(name)
		positions := make([]int, len(f.Levels))
		for i, level := range f.Levels {
			if positions[i], err = s.Level(name, level); err != nil && slices.Contains(required, name) {
				return nil, err
			}
		}
		c.codes[name] = slice.Pick(positions, f.Codes)
	}
	return s.build(c)
}

// Level finds a label among a column's levels, or returns -1 and an error.
func (s *Spec) Level(column, label string) (int, error) {
	levels := s.Levels[column]
	if i := slices.Index(levels, label); i >= 0 {
		return i, nil
	}
	return -1, fmt.Errorf("the fit has no %s %q: it has %.300s", column, label, strings.Join(levels, ", "))
}
