package design

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Reading is how the curve's age is misread. One of the last four is set.
type Reading struct {
	Input        int
	sd, relative float64
	column       string
	Readers      []string
}

func (s *Spec) parseAgeError(df dataframe.DataFrame) error {
	if isNone(s.AgeError) && isNone(s.AgeReadings) {
		return nil
	}
	switch {
	case !isNone(s.AgeError) && !isNone(s.AgeReadings):
		return errors.New("give the error in age as AgeError (--age-error), or have it estimated from AgeReadings (--age-readings), not both")
	case s.Curve.Incremental() || len(s.Inputs) == 0:
		return errors.New("this curve has no age to be misread: leave AgeError and AgeReadings empty")
	}
	if err := s.CheckAxis(); err != nil {
		return err
	}
	s.Reading = &Reading{}
	name, need := s.Inputs[s.Reading.Input], s.covariateColumns()
	if slices.Contains(slices.Concat(need.Numeric, need.Categorical, need.Either), name) {
		return fmt.Errorf("%s is uncertain, so it can enter only the curve, and not covariates or the variance: write its effect into the formula, or let the variance follow the fitted value", name)
	}
	if isNone(s.AgeError) {
		return s.Reading.parseReaders(df, s.AgeReadings)
	}
	return s.Reading.parseSD(df, strings.TrimSpace(s.AgeError))
}

func (a *Reading) parseReaders(df dataframe.DataFrame, text string) error {
	for _, name := range frame.Names(text) {
		column, err := frame.Resolve(df, name)
		if err != nil {
			return fmt.Errorf("the AgeReadings: %w", err)
		}
		if !slices.Contains(a.Readers, column) {
			a.Readers = append(a.Readers, column)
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

// columns lists those that a fit needs.
func (a *Reading) columns() []string {
	switch {
	case a == nil:
		return nil
	case a.column != "":
		return []string{a.column}
	}
	return a.Readers
}

// loadAges keeps the readings. With several readers, the curve's age becomes their mean.
func (s *Spec) loadAges(d *Data, c columns) error {
	a := s.Reading
	for _, name := range a.columns() {
		d.Readings = append(d.Readings, c.numbers[name])
	}
	switch {
	case a == nil:
		return nil
	case a.Readers != nil:
		mean := MeanReading(d.Readings)
		if !slices.ContainsFunc(d.Readings, func(reader []float64) bool { return !slices.Equal(reader, d.Readings[0]) }) {
			return fmt.Errorf("%s agree in every row, so they show no error to estimate: leave AgeReadings empty, or give an SD as AgeError", strings.Join(a.Readers, " and "))
		}
		d.Inputs[a.Input], c.numbers[s.Inputs[a.Input]] = mean, mean
	case a.column != "":
		if row := slices.IndexFunc(d.Readings[0], func(sd float64) bool { return sd < 0 }); row >= 0 {
			return fmt.Errorf("%s is %v in row %d, and an SD cannot be below 0: correct or remove that row", a.column, d.Readings[0][row], d.SheetRows[row])
		}
	}
	if ages := d.Inputs[a.Input]; a.relative > 0 && floats.Min(ages) < 0 || floats.Max(ages) <= 0 {
		row := floats.MinIdx(ages)
		return fmt.Errorf("%s is %v in row %d, which such an error cannot make of a true age above 0: correct or remove that row", s.Inputs[a.Input], ages[row], d.SheetRows[row])
	}
	var clues ReadingPredictors
	clues.Add(s, d, slice.Sequence(d.Len()))
	d.Expected = clues.Expect(d.Inputs[a.Input])
	return nil
}

func MeanReading(readers [][]float64) []float64 {
	mean := make([]float64, len(readers[0]))
	for _, reader := range readers {
		floats.AddScaled(mean, 1/float64(len(readers)), reader)
	}
	return mean
}

func (s *Spec) readings(d *Data) *mixed.Readings {
	a := s.Reading
	if a == nil {
		return nil
	}
	r := &mixed.Readings{Input: a.Input, Relative: a.relative, Expected: d.Expected}
	switch {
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
func (s *Spec) UncertainAges() bool { return s.Reading != nil }

// WithExactReadings is the same model with its readings taken as true.
func (s *Spec) WithExactReadings() *Spec {
	exact := *s
	exact.Reading = nil
	return &exact
}
