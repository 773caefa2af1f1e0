package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/vec"
	"github.com/littoral-go/littoral/pkg/frame"
)

// LoadNew reads rows to predict for. A group that the fit has not seen gets
// position -1, as do all rows when the frame has no column for the Group.
func (s *Spec) LoadNew(df dataframe.DataFrame) (*Data, error) {
	need := s.predictors()
	required := slices.Clone(need.Categorical)
	if _, err := frame.Resolve(df, s.Group); s.Group != "" && err == nil {
		need.Categorical = append(need.Categorical, s.Group)
	}
	selection, err := frame.Select(df, need)
	if err != nil {
		return nil, err
	}
	c := columns{n: len(selection.Rows), numbers: map[string][]float64{}, codes: map[string][]int{}}
	if c.n == 0 {
		return &Data{}, nil
	}
	if s.Group != "" {
		c.codes[s.Group] = slices.Repeat([]int{-1}, c.n)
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
		c.codes[name] = pick(positions, f.Codes)
	}
	return s.build(c, selection.Rows)
}

// Level finds a label among a column's levels, or returns -1 and an error.
func (s *Spec) Level(column, label string) (int, error) {
	levels := s.Levels[column]
	if i := slices.Index(levels, label); i >= 0 {
		return i, nil
	}
	return -1, fmt.Errorf("the fit has no %s %q: it has %.300s", column, label, strings.Join(levels, ", "))
}

// Average is one row that stands for the given rows of the sample, or all of
// them if nil: numbers and covariates at their means, so that a factor's levels
// count by their shares, and the commonest variance stratum. Settings such as
// "T=1.5, sex=F" replace a column first.
func (s *Spec) Average(sample *Sample, rows []int, settings string) (*Data, error) {
	d := sample.Data
	if rows != nil {
		d = d.Take(rows)
	}
	if strings.TrimSpace(settings) != "" {
		c := sample.source.take(rowsOrAll(rows, sample.Len()))
		for _, setting := range SplitTerms(settings, ",") {
			if err := s.set(c, setting); err != nil {
				return nil, err
			}
		}
		var err error
		if d, err = s.build(c, d.Rows); err != nil {
			return nil, err
		}
	}
	one := d.Take([]int{0})
	means := func(to, from [][]float64) {
		for i, c := range from {
			if c != nil {
				to[i][0] = stat.Mean(c, nil)
			}
		}
	}
	means(one.Inputs, d.Inputs)
	means(one.Covariates, d.Covariates)
	for i, t := range d.Variance {
		means([][]float64{one.Variance[i].Covariate}, [][]float64{t.Covariate})
		counts := make([]int, len(t.Levels))
		for _, stratum := range t.Strata {
			if counts[stratum]++; counts[stratum] > counts[one.Variance[i].Strata[0]] {
				one.Variance[i].Strata[0] = stratum
			}
		}
	}
	return one, nil
}

func rowsOrAll(rows []int, n int) []int {
	if rows == nil {
		for row := range n {
			rows = append(rows, row)
		}
	}
	return rows
}

func (s *Spec) set(c columns, setting string) error {
	name, value, _ := strings.Cut(setting, "=")
	name, value = strings.Trim(name, "` "), strings.Trim(value, "` ")
	need := s.predictors()
	known := slices.Concat(need.Numeric, need.Categorical)
	if !slices.Contains(known, name) {
		return fmt.Errorf("the setting %q names no column of the model: write COLUMN=VALUE with one of %s", setting, strings.Join(slices.Compact(slices.Sorted(slices.Values(known))), ", "))
	}
	if slices.Contains(need.Categorical, name) {
		code, err := s.Level(name, value)
		if err != nil {
			return err
		}
		c.codes[name] = slices.Repeat([]int{code}, c.n)
	}
	if slices.Contains(need.Numeric, name) {
		v, err := strconv.ParseFloat(value, 64)
		if err != nil || vec.NotFinite(v) {
			return fmt.Errorf("the setting %q needs a number after the =", setting)
		}
		c.numbers[name] = slices.Repeat([]float64{v}, c.n)
	}
	return nil
}

// Along repeats the row one with the curve's first column, usually age, set to x.
func (s *Spec) Along(one *Data, x []float64) *Data {
	d := one.Take(make([]int, len(x)))
	d.Inputs[0] = x
	for i, t := range d.Variance {
		if t.Covariate != nil && t.Column == s.Inputs[0] {
			d.Variance[i].Covariate = x
		}
	}
	return d
}
