package design

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
)

// Average stands for some rows of a sample. Its Data is one row, with each
// numeric column at its mean and the commonest variance stratum. Covariates are
// computed from those means, and a factor's levels count by their shares.
type Average struct {
	*Data
	spec *Spec
	// The distinct combinations of the factors, the share of the rows in each, and
	// the mean of each numeric column.
	cells  map[string][]int
	shares []float64
	means  map[string]float64
}

// Average stands for the given rows of the sample, or all of them if nil.
// Settings such as "T=1.5, sex=F" replace a column first.
func (s *Spec) Average(sample *Sample, rows []int, settings string) (*Average, error) {
	if rows == nil {
		rows = slice.Sequence(sample.Len())
	}
	c := sample.source.take(rows)
	if strings.TrimSpace(settings) != "" {
		for _, setting := range SplitTerms(settings, ",") {
			if err := s.set(c, setting); err != nil {
				return nil, err
			}
		}
	}
	a, one := &Average{spec: s, means: map[string]float64{}}, c.take([]int{0})
	for name, values := range c.numbers {
		a.means[name] = stat.Mean(values, nil)
		one.numbers[name][0] = a.means[name]
	}
	for _, f := range s.Factors {
		if f.Kind == "" {
			one.codes[f.Column][0] = commonest(c.codes[f.Column], len(s.Levels[f.Column]))
		}
	}
	a.tally(c)
	one.sheetRows = nil // the means are no row of the sheet
	var err error
	if a.Data, err = s.build(one); err != nil {
		return nil, err
	}
	a.Weights = nil                       // it stands for one animal, not for a mean of several
	for t, levels := range sample.Terms { // a level is known only if all the rows share it
		if slices.ContainsFunc(rows, func(row int) bool { return levels[row] != levels[rows[0]] }) {
			a.Terms[t] = []int{-1}
		}
	}
	a.Covariates = a.covariates("", []float64{0})
	for c, column := range a.Covariates {
		if slices.ContainsFunc(column, vec.NotFinite) {
			return nil, fmt.Errorf("the covariate of %s cannot be computed at the mean or the setting of its column: choose another value with At", s.Coefficients[c])
		}
	}
	return a, nil
}

func commonest(codes []int, levels int) int {
	counts := make([]int, levels)
	for _, code := range codes {
		counts[code]++
	}
	return slices.Index(counts, slices.Max(counts))
}

// tally finds the cells and their shares.
func (a *Average) tally(c columns) {
	a.cells = map[string][]int{}
	cell := make([]int, c.n)
	for _, column := range a.spec.design {
		for _, v := range column.Term {
			if _, seen := a.cells[v.Name]; v.Categorical && !seen {
				a.cells[v.Name] = nil
				finer := map[[2]int]int{}
				for row, code := range c.codes[v.Name] {
					key := [2]int{cell[row], code}
					if _, known := finer[key]; !known {
						finer[key] = len(finer)
					}
					cell[row] = finer[key]
				}
			}
		}
	}
	for row, i := range cell {
		if i == len(a.shares) {
			a.shares = append(a.shares, 0)
			for name := range a.cells {
				a.cells[name] = append(a.cells[name], c.codes[name][row])
			}
		}
		a.shares[i] += 1 / float64(c.n)
	}
}

// covariates averages the design over the cells, with one column at each of x.
func (a *Average) covariates(name string, x []float64) [][]float64 {
	out := make([][]float64, len(a.spec.design))
	if len(out) == len(a.spec.Params) {
		return out
	}
	c := columns{n: len(a.shares), numbers: map[string][]float64{}, codes: maps.Clone(a.cells)}
	for column, mean := range a.means {
		c.numbers[column] = slices.Repeat([]float64{mean}, c.n)
	}
	_, asFactor := a.cells[name]
	varies := asFactor || slices.ContainsFunc(a.spec.design, func(column designColumn) bool { return column.uses(name) })
	var design [][]float64
	for i, v := range x {
		if i == 0 || varies {
			if c.numbers[name] = slices.Repeat([]float64{v}, c.n); asFactor {
				c.codes[name] = slices.Repeat([]int{a.spec.nearestLevel(name, v)}, c.n)
			}
			design, _ = c.design(a.spec.design) // compiled before, and without rows any value is allowed
		}
		for k, column := range design {
			if column != nil {
				out[k] = append(out[k], floats.Dot(column, a.shares))
			}
		}
	}
	return out
}

// uses reports whether a column enters the term.
func (t Term) uses(column string) bool {
	return slices.ContainsFunc(t, func(v Variable) bool { return v.Name == column || slices.Contains(v.expr.Names(), column) })
}

// nearestLevel serves a numeric column that the model also uses as a factor.
func (s *Spec) nearestLevel(column string, v float64) int {
	distances := make([]float64, len(s.Levels[column]))
	for i, label := range s.Levels[column] {
		level, _ := strconv.ParseFloat(label, 64)
		distances[i] = math.Abs(level - v)
	}
	return floats.MinIdx(distances)
}

// Along repeats the row with the curve's first column, usually age, set to x
// wherever the model uses it: in the curve, in covariates and in the variance.
func (a *Average) Along(x []float64) *Data { return a.Across(a.spec.Inputs[0], x) }

func (s *Spec) set(c columns, setting string) error {
	name, value, _ := strings.Cut(setting, "=")
	name, value = strings.Trim(name, "` "), strings.Trim(value, "` ")
	need := s.predictors()
	known := slices.Concat(need.Numeric, need.Categorical)
	if !slices.Contains(known, name) {
		return fmt.Errorf("the setting %q names no column of the model: write COLUMN=VALUE with one of %s", setting, strings.Join(slice.Distinct(known), ", "))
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
