package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Reading is how one input of the curve is misread: an age, or the first of a recapture's sizes.
type Reading struct {
	Input int
	// An age has one of these four. The error in a size has the sd, which is 0 if it is estimated.
	sd, relative float64
	column       string
	Readers      []string
	// Captures is set for sizes.
	Captures *Captures

	// read has each reader's ages for all the rows of the frame, with NaN where there is none.
	read [][]float64
}

func (s *Spec) parseAgeError(df dataframe.DataFrame) error {
	if !isNone(s.SizeError) {
		return s.parseSizeError(df)
	}
	if isNone(s.AgeError) && isNone(s.AgeReadings) {
		return nil
	}
	switch {
	case !isNone(s.AgeError) && !isNone(s.AgeReadings):
		return errors.New("give the error in age as AgeError (--age-error), or have it estimated from AgeReadings (--age-readings), not both")
	case s.Curve.Incremental() || len(s.Inputs) == 0:
		return errors.New("this curve has no age to be misread: leave AgeError and AgeReadings empty. For error in the sizes of recaptures, use SizeError (--size-error)")
	}
	if err := s.CheckAxis(); err != nil {
		return err
	}
	s.Reading = &Reading{}
	if err := s.checkOnlyInCurve(); err != nil {
		return err
	}
	if isNone(s.AgeError) {
		return s.Reading.parseReaders(df, s.AgeReadings)
	}
	return s.Reading.parseSD(df, strings.TrimSpace(s.AgeError))
}

func (s *Spec) checkOnlyInCurve() error {
	name, need := s.Inputs[s.Reading.Input], s.covariateColumns()
	if slices.Contains(slices.Concat(need.Numeric, need.Categorical, need.Either), name) {
		return fmt.Errorf("%s is uncertain, so it can enter only the curve, and not covariates or the variance: "+
			"write its effect into the formula, or let the variance follow the fitted value", name)
	}
	return nil
}

// numbersOf gives a column for all the rows of the frame, with NaN where it has no value.
func numbersOf(df dataframe.DataFrame, column string) ([]float64, error) {
	selection, err := frame.Select(df, frame.Need{Numeric: []string{column}})
	if err != nil {
		return nil, err
	}
	numbers := slices.Repeat([]float64{math.NaN()}, df.Nrow())
	for i, v := range selection.Numeric(column) {
		numbers[selection.Rows[i]] = v
	}
	return numbers, nil
}

func (a *Reading) parseReaders(df dataframe.DataFrame, text string) error {
	for _, name := range frame.Names(text) {
		column, err := frame.Resolve(df, name)
		if err != nil {
			return fmt.Errorf("the AgeReadings: %w", err)
		}
		read, err := numbersOf(df, column)
		if err != nil {
			return fmt.Errorf("the AgeReadings: %w", err)
		}
		if !slices.Contains(a.Readers, column) {
			a.Readers, a.read = append(a.Readers, column), append(a.read, read)
		}
	}
	if len(a.Readers) < 2 {
		return errors.New("AgeReadings (--age-readings) needs the columns of two or more readers, as in reader1, reader2: with one, give its SD as AgeError")
	}
	return nil
}

func (a *Reading) parseSD(df dataframe.DataFrame, text string) error {
	number, percent := strings.CutSuffix(text, "%")
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case err != nil:
		if a.column, err = frame.Resolve(df, strings.Trim(text, "`")); err != nil {
			return fmt.Errorf("AgeError (--age-error) is an SD such as 0.8, a percentage such as 10%%, or a column of SDs, and %w", err)
		}
	case !(v > 0) || vec.NotFinite(v) || percent && v > 50:
		return fmt.Errorf("AgeError (--age-error) is %s: give an SD above 0, or a percentage up to 50%%, or leave it empty for exact ages", text)
	case percent:
		a.relative = v / 100
	default:
		a.sd = v
	}
	return nil
}

// columns lists those in which a row must have a value. A reader need not have seen every animal.
func (a *Reading) columns() []string {
	if a == nil || a.column == "" {
		return nil
	}
	return []string{a.column}
}

// withReadAges fills the gaps in the curve's column of ages from the readers, so that no animal that was read is left out.
func (s *Spec) withReadAges(df dataframe.DataFrame) dataframe.DataFrame {
	if s.Reading == nil || s.Reading.Readers == nil || !slices.Contains(df.Names(), s.Inputs[s.Reading.Input]) {
		return df
	}
	name, filled := s.Inputs[s.Reading.Input], false
	ages, err := numbersOf(df, name)
	for row, mean := range MeanReading(s.Reading.read) {
		if err == nil && math.IsNaN(ages[row]) && !math.IsNaN(mean) {
			ages[row], filled = mean, true
		}
	}
	if !filled {
		return df
	}
	return origin.Attach(df.Mutate(series.New(ages, series.Float, name)), origin.Trace(df))
}

// loadAges keeps and checks what is known of a misread input.
func (s *Spec) loadAges(d *Data, c columns) (err error) {
	switch a := s.Reading; {
	case a == nil:
		return nil
	case a.Captures != nil:
		err = s.loadSizes(d)
	case a.Readers != nil:
		err = cmp.Or(s.loadReaders(d, c), s.checkAges(d))
	case a.column != "":
		d.Readings = [][]float64{c.numbers[a.column]}
		if row := floats.MinIdx(d.Readings[0]); d.Readings[0][row] < 0 {
			return fmt.Errorf("%s is %v in row %d, and an SD cannot be below 0: correct or remove that row", a.column, d.Readings[0][row], d.SheetRows[row])
		}
		fallthrough
	default:
		err = s.checkAges(d)
	}
	var predictors ReadingPredictors
	predictors.Add(s, d, slice.Sequence(d.Len()))
	d.Expected = predictors.Expect(d.Inputs[s.Reading.Input], s.Animals(d))
	return err
}

// loadReaders makes the curve's age the mean of each row's readings. Where the readers have none, that age is its one reading.
func (s *Spec) loadReaders(d *Data, c columns) error {
	a := s.Reading
	d.Readings = slice.Map(a.read, func(reader []float64) []float64 { return slice.Pick(reader, d.Rows) })
	means, differ := MeanReading(d.Readings), false
	for row, mean := range means {
		if math.IsNaN(mean) {
			means[row], d.Readings[0][row] = d.Inputs[a.Input][row], d.Inputs[a.Input][row]
		}
		differ = differ || slices.ContainsFunc(d.Readings, func(reader []float64) bool { return math.Abs(reader[row]-mean) > 1e-12*math.Abs(mean) })
	}
	d.Inputs[a.Input], c.numbers[s.Inputs[a.Input]] = means, means
	const advice = "so they show no error to estimate: leave AgeReadings empty, or give an SD as AgeError"
	if d.ReadAgain() == 0 {
		return fmt.Errorf("%s never read the same animal, %s", strings.Join(a.Readers, " and "), advice)
	} else if !differ {
		return fmt.Errorf("%s agree in every row, %s", strings.Join(a.Readers, " and "), advice)
	}
	return nil
}

func (s *Spec) checkAges(d *Data) error {
	a := s.Reading
	if ages := d.Inputs[a.Input]; a.relative > 0 && floats.Min(ages) < 0 || floats.Max(ages) <= 0 {
		row := floats.MinIdx(ages)
		return fmt.Errorf("%s is %v in row %d, which such an error cannot make of a true age above 0: correct or remove that row", s.Inputs[a.Input], ages[row], d.SheetRows[row])
	}
	return nil
}

// ReadAgain counts the rows that have more than one reading.
func (d *Data) ReadAgain() (rows int) {
	for row := range d.Len() {
		if _, count := sumOfReadings(d.Readings, row); count > 1 {
			rows++
		}
	}
	return rows
}

func sumOfReadings(readers [][]float64, row int) (sum, count float64) {
	for _, reader := range readers {
		if !math.IsNaN(reader[row]) {
			sum, count = sum+reader[row], count+1
		}
	}
	return sum, count
}

// MeanReading is the mean of the readings that each row has, and NaN where it has none.
func MeanReading(readers [][]float64) []float64 {
	means := make([]float64, len(readers[0]))
	for row := range means {
		sum, count := sumOfReadings(readers, row)
		means[row] = sum / count
	}
	return means
}

// Animals lists the rows of d that have a true value of their own: all, or each animal's first.
func (s *Spec) Animals(d *Data) []int {
	rows := slice.Sequence(d.Len())
	if !s.UncertainSizes() {
		return rows
	}
	previous := s.Reading.Captures.Previous(d)
	return slices.DeleteFunc(rows, func(row int) bool { return previous[row] >= 0 })
}

func (s *Spec) readings(d *Data) *mixed.Readings {
	a := s.Reading
	if a == nil {
		return nil
	}
	r := &mixed.Readings{Input: a.Input, Relative: a.relative, Expected: d.Expected}
	switch {
	case a.Captures != nil:
		r.Histories = s.histories(d)
	case a.Readers != nil:
		r.Repeats = d.Readings
	case a.column != "":
		r.SD = slices.Clone(d.Readings[0])
		for row, sd := range r.SD {
			r.SD[row] = max(sd, 1e-9) // an age that is known
		}
	case a.sd > 0:
		r.SD = slices.Repeat([]float64{a.sd}, d.Len())
	}
	return r
}

// UncertainAges reports whether the model allows for error in age.
func (s *Spec) UncertainAges() bool { return s.Reading != nil && s.Reading.Captures == nil }

// WithExactReadings is the same model with its readings taken as true.
func (s *Spec) WithExactReadings() *Spec {
	exact := *s
	exact.Reading = nil
	return &exact
}
