package design

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// columns holds the user's columns by name: numbers, and positions in Spec.Levels.
type columns struct {
	n int
	// rows holds the position of each in the frame, and sheetRows its number on the user's sheet.
	rows, sheetRows []int
	numbers         map[string][]float64
	codes           map[string][]int
}

func newColumns(n int) columns {
	return columns{n: n, numbers: map[string][]float64{}, codes: map[string][]int{}}
}

// columnsOf has a selection's rows, and as yet no columns.
func columnsOf(selection *frame.Selection) columns {
	c := newColumns(len(selection.Rows))
	c.rows, c.sheetRows = selection.Rows, selection.Numbers
	return c
}

// compute evaluates arithmetic on columns.
// Without sheetRows, a value that cannot be computed is no error.
func (c columns) compute(e *formula.Expr) ([]float64, error) {
	if name, plain := e.Name(); plain {
		return c.numbers[name], nil
	}
	names := e.Names()
	program, err := formula.Compile(e, nil, names)
	if err != nil {
		return nil, err
	}
	inputs, out := make([][]float64, len(names)), make([]float64, c.n)
	for i, name := range names {
		inputs[i] = c.numbers[name]
	}
	if err := program.Eval(nil, inputs, out, nil); err != nil {
		return nil, err
	}
	if bad := slices.IndexFunc(out, vec.NotFinite); bad >= 0 && c.sheetRows != nil {
		return nil, fmt.Errorf("%s cannot be computed for row %d%s: correct or remove that row", e, c.sheetRows[bad], Where(names, inputs, bad))
	}
	return out, nil
}

// Where describes a row's values, for messages.
func Where(names []string, values [][]float64, row int) string {
	var parts []string
	for i, name := range names {
		parts = append(parts, fmt.Sprintf("%s is %v", name, values[i][row]))
	}
	if parts == nil {
		return ""
	}
	return ", where " + strings.Join(parts, " and ")
}

// predictors lists the columns that the curve, its covariates and the variance use.
func (s *Spec) predictors() frame.Need {
	return Union(frame.Need{Numeric: s.Inputs}, s.covariateColumns())
}

// covariateColumns lists those that the covariates and the variance use.
func (s *Spec) covariateColumns() (need frame.Need) {
	for _, p := range s.Params {
		for _, v := range slices.Concat(p.Terms...) {
			switch {
			case v.expr != nil:
				need.Numeric = append(need.Numeric, v.expr.Names()...)
			case v.Categorical:
				need.Categorical = append(need.Categorical, v.Name)
			case s.Coefficients != nil: // settled by an earlier Load
				need.Numeric = append(need.Numeric, v.Name)
			default:
				need.Either = append(need.Either, v.Name)
			}
		}
	}
	for _, f := range s.Factors {
		if f.Kind == "" {
			need.Categorical = append(need.Categorical, f.Column)
		} else if f.Column != "" {
			need.Numeric = append(need.Numeric, f.Column)
		}
	}
	return need
}

// Need lists the columns that a fit uses.
func (s *Spec) Need() frame.Need {
	need := s.predictors()
	need.Numeric = append(s.Response.Names(), need.Numeric...)
	for _, name := range append([]string{s.Time, s.Weights, s.Trials}, s.Reading.columns()...) {
		if name != "" {
			need.Numeric = append(need.Numeric, name)
		}
	}
	need.Categorical = append(need.Categorical, s.GroupColumns()...)
	return Union(need, s.samplingColumns())
}

// Sample is the complete rows of a frame, ready to fit.
type Sample struct {
	*Data
	// Selection tells which rows were left out, and whether the data are simulated.
	Selection *frame.Selection
	// FromShares says that the response was given as a proportion of the trials.
	FromShares bool
	// Strata is nil unless the model is Stratified.
	Strata *Strata
	// Others follows Data.Also.
	Others []OtherSample
	source columns
}

// Load selects the rows and completes the Spec. Rows must also be complete in
// the columns of also, so that several models can share one set of rows.
func (s *Spec) Load(df dataframe.DataFrame, also frame.Need) (*Sample, error) {
	need := s.Need()
	selection, err := frame.Select(s.withReadAges(df), Union(need, also))
	if err != nil {
		return nil, err
	}
	c := columnsOf(selection)
	if c.n == 0 {
		return nil, &Failure{ErrTooFewRows, "no row has a value in every column of the model: check for empty columns"}
	}
	s.Levels = map[string][]string{}
	for _, name := range slices.Concat(need.Numeric, need.Either, need.Categorical) {
		if selection.IsNumeric(name) {
			c.numbers[name] = selection.Numeric(name)
		}
		if f := selection.Factor(name); f.Codes != nil {
			c.codes[name], s.Levels[name] = f.Codes, f.Levels
		}
	}
	for t := range s.Terms {
		s.Terms[t].settle(c, s.Levels)
	}
	if order := s.order(c); order != nil {
		c = c.take(order)
	}
	if err := s.settleTerms(c); err != nil {
		return nil, err
	}
	d, err := s.build(c)
	if err != nil {
		return nil, err
	}
	if d.Y, err = c.compute(s.Response); err != nil {
		return nil, err
	}
	if _, plain := s.Response.Name(); !plain && len(s.Response.Names()) == 1 {
		d.Implied = c.numbers[s.Response.Names()[0]]
	}
	d.Time = c.numbers[s.Time]
	fromShares := s.countsFromShares(d)
	if err := cmp.Or(s.checkResponse(d), s.loadAges(d, c)); err != nil {
		return nil, err
	}
	sample := &Sample{Data: d, Selection: selection, FromShares: fromShares, source: c}
	return sample, cmp.Or(s.checkTimes(d), s.loadLimits(sample), s.loadWeights(df, sample), s.loadSources(sample, also))
}

// Union joins two lists of columns.
func Union(a, b frame.Need) frame.Need {
	return frame.Need{
		Numeric: slices.Concat(a.Numeric, b.Numeric), Categorical: slices.Concat(a.Categorical, b.Categorical),
		Either: slices.Concat(a.Either, b.Either),
	}
}

func (c columns) take(rows []int) columns {
	out := newColumns(len(rows))
	out.rows, out.sheetRows = slice.Pick(c.rows, rows), slice.Pick(c.sheetRows, rows)
	for name, values := range c.numbers {
		out.numbers[name] = slice.Pick(values, rows)
	}
	for name, codes := range c.codes {
		out.codes[name] = slice.Pick(codes, rows)
	}
	return out
}

// order puts the rows of each group and series together, keeping their order unless there is a time.
func (s *Spec) order(c columns) []int {
	if s.Group == "" && s.Time == "" {
		return nil
	}
	members := (&Data{Rows: make([]int, c.n), Group: c.codes[s.Group]}).Members(len(s.Levels[s.Group]))
	if t := s.SeriesTerm(); t >= 0 { // whose levels are in the order of the Group's
		members = (&Data{Rows: make([]int, c.n), Group: s.Terms[t].levelsOf(c)}).Members(len(s.Terms[t].Levels))
	}
	if time := c.numbers[s.Time]; time != nil {
		for _, rows := range members {
			slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(time[a], time[b]) })
		}
	}
	return slices.Concat(members...)
}

// build makes everything but the response and the time.
func (s *Spec) build(c columns) (*Data, error) {
	d := &Data{Rows: c.rows, SheetRows: c.sheetRows, Group: c.codes[s.Panel], Weights: c.numbers[s.Weights], Trials: c.numbers[s.Trials]}
	for t := range s.Terms {
		d.Terms = append(d.Terms, s.Terms[t].levelsOf(c))
	}
	for _, name := range s.Inputs {
		d.Inputs = append(d.Inputs, c.numbers[name])
	}
	var err error
	if d.Covariates, err = c.design(s.design); err != nil {
		return nil, err
	}
	for _, f := range s.Factors {
		t := mixed.VarianceTerm{Kind: f.Kind, Column: f.Column}
		if f.Kind != "" {
			t.Covariate = c.numbers[f.Column]
		} else if t.Strata, t.Levels = c.codes[f.Column], s.Levels[f.Column]; len(t.Levels) > maxLevels {
			return nil, fmt.Errorf("ident(%s) has %d levels and the limit is %d: merge levels", f.Column, len(t.Levels), maxLevels)
		}
		d.Variance = append(d.Variance, t)
	}
	return d, s.setBaselines(d)
}

// Follows reports whether a row continues the previous row's series of errors.
func (s *Spec) Follows(d *Data, row int) bool { return row > 0 && s.SameSeries(d, row, row-1) }

// SameSeries reports whether two rows share their group, and any finer series of errors.
func (s *Spec) SameSeries(d *Data, a, b int) bool {
	if t := s.SeriesTerm(); t >= 0 {
		return d.Terms[t][a] == d.Terms[t][b]
	}
	return s.Group == "" || d.Group[a] == d.Group[b]
}

func (s *Spec) checkTimes(d *Data) error {
	var ties []string
	count := 0
	for row := range d.Time {
		if s.Follows(d, row) && d.Time[row] == d.Time[row-1] {
			if count++; count <= 3 {
				ties = append(ties, fmt.Sprintf("rows %d and %d (%s = %v)", d.SheetRows[row-1], d.SheetRows[row], s.Time, d.Time[row]))
			}
		}
	}
	if count == 0 {
		return nil
	}
	return fmt.Errorf("car1(%s) needs different times within a group, and there are %d tied pairs, beginning with %s: average the tied rows, choose a finer Group, or use ar1",
		s.Time, count, strings.Join(ties, "; "))
}
