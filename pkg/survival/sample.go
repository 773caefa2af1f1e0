package survival

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// sample is the rows that one fit uses. Columns that were not asked for are empty.
type sample struct {
	density, survival                    []float64
	weights, densityError, survivalError []float64
	rows                                 []int // of the data frame
	// A joint model is fitted to the source's frame itself or, if part, to these rows of it.
	*source
	part bool
}

// source is the frame that samples come from. Its slices have a place for each of its rows.
type source struct {
	frame   dataframe.DataFrame
	numbers []int     // on the user's sheet
	initial []float64 // nil without a column of starting numbers
}

// number is that by which messages name a row of the frame.
func (s *source) number(row int) int {
	if s == nil || s.numbers == nil { // a simulated sample is on no sheet
		return row + 1
	}
	return s.numbers[row]
}

// Len is the number of rows, which makes a sample a model.Data.
func (s *sample) Len() int { return len(s.density) }

// split lists the positions in the sample of each level of a column.
func (s *sample) split(column string) (name string, levels []string, members [][]int, err error) {
	levels, members, selection, err := fitted.Split(s.frame.Subset(s.rows), column)
	if err != nil {
		return "", nil, nil, err
	}
	return selection.Factor(column).Name, levels, members, nil
}

// take fills s with the chosen rows of from, reusing its memory.
func (s *sample) take(from *sample, chosen []int) *sample {
	s.density, s.survival = pick(s.density, from.density, chosen), pick(s.survival, from.survival, chosen)
	s.weights, s.rows = pick(s.weights, from.weights, chosen), pick(s.rows, from.rows, chosen)
	s.densityError = pick(s.densityError, from.densityError, chosen)
	s.survivalError = pick(s.survivalError, from.survivalError, chosen)
	s.source, s.part = from.source, true
	return s
}

func pick[T any](dst, from []T, chosen []int) []T {
	if len(from) == 0 {
		return nil
	}
	dst = dst[:0]
	for _, i := range chosen {
		dst = append(dst, from[i])
	}
	return dst
}

// dataset is a checked model with the complete rows of its columns.
type dataset struct {
	sample
	model     Model
	selection *frame.Selection
	notes     []model.Note
}

// withMethodFor chooses the method of a model that the default, LOLS, could not fit.
func (m Model) withMethodFor(df dataframe.DataFrame) Model {
	if m.Method == "" && (m.monotone() != nil || m.Elapsed != "") {
		m.Method = m.likelihoodFor(df)
	}
	return m
}

// likelihoodFor is Binomial for whole numbers of survivors out of starting numbers, and otherwise OLS.
func (m Model) likelihoodFor(df dataframe.DataFrame) Method {
	if _, err := load(df, Model{Density: m.Density, Survival: m.Survival, Initial: m.Initial, Method: Binomial}); err != nil {
		return OLS
	}
	return Binomial
}

// load selects the columns of one method, and warns of settings it will not use.
func load(df dataframe.DataFrame, m Model, labels ...string) (*dataset, error) {
	m, err := m.withMethodFor(df).checked()
	if err != nil {
		return nil, err
	}
	m, unused := m.trimmed()
	d, err := loadAll(df, m, labels...)
	if err != nil {
		return nil, err
	}
	for _, setting := range unused {
		d.notes = append(d.notes, ignoredSetting.Say(m.Method.Name(), setting))
	}
	return d, nil
}

// loadAll selects every column that a checked model names.
func loadAll(df dataframe.DataFrame, m Model, labels ...string) (*dataset, error) {
	need := frame.Need{Categorical: labels}
	for _, name := range []*string{&m.Density, &m.Survival, &m.Initial, &m.Elapsed, &m.Weights, &m.DensityErrorColumn, &m.SurvivalErrorColumn} {
		if *name == "" {
			continue
		}
		resolved, err := frame.Resolve(df, *name)
		if err != nil {
			return nil, err
		}
		*name, need.Numeric = resolved, append(need.Numeric, resolved)
	}
	if m.Density == m.Survival {
		return nil, fmt.Errorf("column %q is given as both density and survival", m.Density)
	}
	selection, err := frame.Select(df, need)
	if err != nil {
		return nil, err
	}
	if m.Labels, err = design.ResolveLabels(df, m.Labels); err != nil {
		return nil, err
	}
	d := &dataset{model: m, selection: selection, notes: design.Passed("data", selection.Warnings)}
	d.density, d.survival, d.rows = selection.Numeric(m.Density), slices.Clone(selection.Numeric(m.Survival)), selection.Rows
	d.source = &source{frame: df, numbers: spread(selection.Numbers, d.rows, df.Nrow())}
	var initial, times []float64
	for _, c := range []struct {
		name   string
		values *[]float64
	}{
		{m.Initial, &initial}, {m.Elapsed, &times}, {m.Weights, &d.weights},
		{m.DensityErrorColumn, &d.densityError}, {m.SurvivalErrorColumn, &d.survivalError},
	} {
		if c.name == "" {
			continue
		}
		*c.values = selection.Numeric(c.name)
		if i := slices.IndexFunc(*c.values, func(v float64) bool { return v <= 0 }); i >= 0 {
			return nil, fmt.Errorf("column %q holds %v in row %d, and must be above zero: correct that row or leave it out", c.name, (*c.values)[i], selection.Numbers[i])
		}
	}
	for i, start := range initial {
		d.survival[i] /= start
	}
	if initial != nil {
		d.initial = spread(initial, d.rows, df.Nrow())
	}
	if len(times) > 0 {
		d.toOneInterval(times)
	}
	if m.Method == Binomial {
		return d, d.checkCounts()
	}
	return d, checkCovariance(m.Covariance, df.Nrow())
}

// spread is the reverse of picking rows out of n.
func spread[T any](values []T, rows []int, n int) []T {
	all := make([]T, n)
	for i, row := range rows {
		all[row] = values[i]
	}
	return all
}

// toOneInterval settles the model's Interval, and puts survival over that time at a constant risk.
// That is for figures and starting values: the fit itself reads the frame.
func (d *dataset) toOneInterval(times []float64) {
	d.model.Interval = cmp.Or(d.model.Interval, slices.Sorted(slices.Values(times))[(len(times)-1)/2])
	for i, t := range times {
		d.survival[i] = math.Pow(max(d.survival[i], 0), d.model.Interval/t)
	}
}

func checkCovariance(c [][]float64, n int) error {
	if c == nil {
		return nil
	}
	if len(c) != n || slices.ContainsFunc(c, func(row []float64) bool { return len(row) != n }) {
		return fmt.Errorf("the covariance must have %d rows and %d columns, one for each row of the data", n, n)
	}
	for i := range c {
		for j := range i + 1 {
			if !(math.Abs(c[i][j]-c[j][i]) <= 1e-9*math.Sqrt(c[i][i]*c[j][j])) {
				return fmt.Errorf("the covariance must be finite and symmetric, with a positive diagonal: look at row %d, column %d", i+1, j+1)
			}
		}
	}
	return nil
}

// check names the reason, if there is one, why no method could fit the sample.
func (s *sample) check(m Model) error {
	if len(s.density) == 0 {
		return errors.New("there are no complete rows to fit")
	}
	distinct := len(slice.Distinct(s.density))
	switch {
	case distinct == 1:
		return fmt.Errorf("density (%s) is constant at %.4g, so its effect on survival cannot be estimated", m.Density, s.density[0])
	case slices.Max(s.survival)-slices.Min(s.survival) <= 1e-14*math.Abs(s.survival[0]):
		return fmt.Errorf("survival (%s) is constant at %.4g, so there is no curve to fit", m.survivalLabel(), s.survival[0])
	case distinct <= m.Degree:
		return fmt.Errorf("too few distinct densities: %s has %d, and a curve of degree %d needs %d; add densities, or set the degree to %d",
			m.Density, distinct, m.Degree, m.Degree+1, distinct-1)
	}
	return nil
}

func (m Model) survivalLabel() string {
	if m.Initial != "" {
		return m.Survival + " / " + m.Initial
	}
	return m.Survival
}

// blocks crosses the named columns over the chosen rows. With no columns, all the
// rows form one block.
func (d *dataset) blocks(columns []string, chosen []int) resample.Blocks {
	codes := make([]int, len(chosen))
	for _, name := range columns {
		factor, seen := d.selection.Factor(name), map[[2]int]int{}
		for i, row := range chosen {
			key := [2]int{codes[i], factor.Codes[row]}
			if _, ok := seen[key]; !ok {
				seen[key] = len(seen)
			}
			codes[i] = seen[key]
		}
	}
	return resample.NewBlocks(codes)
}

// where lists the positions of the codes that are among those wanted.
func where(dst, codes []int, wanted ...int) []int {
	dst = dst[:0]
	for i, code := range codes {
		if slices.Contains(wanted, code) {
			dst = append(dst, i)
		}
	}
	return dst
}
