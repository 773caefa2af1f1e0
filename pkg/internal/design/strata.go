package design

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/frame"
)

// Strata describes a sample that was measured in full, and then aged class by class.
type Strata struct {
	// Classes counts those that have aged rows.
	Classes int
	// Measured counts all the rows that have a class, and Unaged those of them that have no age.
	Measured, Unaged int
	// Unmatched counts the rows of classes in which none was aged. Classes of a width are then joined
	// to the nearest that has aged rows, and those of a column are left out.
	Unmatched int
}

// Weighted reports whether rows stand for different numbers of animals.
func (s *Spec) Weighted() bool { return s.Stratified != "" || s.SamplingWeights != "" }

// ClassWidth is that of the size classes, or 0 if they are not given by one.
func (s *Spec) ClassWidth() float64 {
	width, _ := strconv.ParseFloat(s.Stratified, 64) // a column's name gives 0
	return width
}

func (s *Spec) parseSamplingWeights(df dataframe.DataFrame) (err error) {
	if s.SamplingWeights = strings.TrimSpace(s.SamplingWeights); s.SamplingWeights == "" {
		return nil
	}
	if s.SamplingWeights, err = frame.Resolve(df, strings.Trim(s.SamplingWeights, "`")); err != nil {
		return fmt.Errorf("the SamplingWeights (--sampling-weights): %w", err)
	}
	return nil
}

func (s *Spec) parseStratified(df dataframe.DataFrame) error {
	if s.Stratified = strings.TrimSpace(s.Stratified); isNone(s.Stratified) {
		s.Stratified = ""
		return nil
	}
	if s.Curve.Incremental() {
		return errors.New("Stratified (--stratified) is for ages read from a subsample, and recaptures have none: leave it out, or give SamplingWeights (--sampling-weights)")
	}
	if err := s.CheckAxis(); err != nil {
		return err
	}
	width, err := strconv.ParseFloat(s.Stratified, 64)
	switch {
	case err != nil:
		if s.Stratified, err = frame.Resolve(df, strings.Trim(s.Stratified, "`")); err != nil {
			return fmt.Errorf("Stratified (--stratified) is the width of the size classes, such as 5, or a column of classes, and %w", err)
		}
	case !(width > 0) || vec.NotFinite(width):
		return fmt.Errorf("Stratified (--stratified) is %s: give a width above 0, in the units of size, or a column of classes", s.Stratified)
	case s.Errors.Discrete() || len(s.Response.Names()) > 1:
		return fmt.Errorf("a width in Stratified (--stratified) divides the response into classes, and %s is not a size: name a column of classes instead", s.Response)
	}
	return nil
}

// samplingColumns lists those that a weighted row needs.
func (s *Spec) samplingColumns() (need frame.Need) {
	if s.SamplingWeights != "" {
		need.Numeric = []string{s.SamplingWeights}
	}
	if s.ClassWidth() > 0 {
		need.Numeric = append(need.Numeric, s.Response.Names()...)
	} else if s.Stratified != "" {
		need.Categorical = []string{s.Stratified}
	}
	return need
}

// SizeClass numbers classes of a width from 0. A size on a border is in the class above it.
func SizeClass(size, width float64) int { return int(math.Floor(size/width + 1e-9)) }

// Unaged lists the rows of the frame that belong to a stratified sample although they have no age.
func (s *Spec) Unaged(df dataframe.DataFrame) ([]int, error) {
	if s.Stratified == "" {
		return nil, nil
	}
	measured, err := frame.Select(df, s.samplingColumns())
	if err != nil {
		return nil, err
	}
	ages, err := numbersOf(df, s.Inputs[0])
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(measured.Rows, func(row int) bool { return !math.IsNaN(ages[row]) }), nil
}

// loadWeights finds how many animals each row of a sample stands for.
func (s *Spec) loadWeights(df dataframe.DataFrame, sample *Sample) error {
	if !s.Weighted() {
		return nil
	}
	measured, err := frame.Select(df, s.samplingColumns())
	if err != nil {
		return err
	}
	animals := slices.Repeat([]float64{1}, df.Nrow())
	for i, weight := range measured.Numeric(s.SamplingWeights) {
		if animals[measured.Rows[i]] = weight; !(weight > 0) {
			return fmt.Errorf("the sampling weight %s is %v in row %d, and a row must stand for more than 0 animals: correct or remove that row",
				s.SamplingWeights, weight, measured.Numbers[i])
		}
	}
	for _, row := range sample.Rows {
		sample.StandsFor = append(sample.StandsFor, animals[row])
	}
	if s.Stratified == "" {
		return nil
	}
	unaged, err := s.Unaged(df)
	if err != nil {
		return err
	}
	if len(unaged) == 0 {
		return fmt.Errorf("Stratified (--stratified) needs the animals that were measured and not aged, and every row has a value of %s: "+
			"add them as rows with %[1]s left empty, which no condition on it (--where) may remove, or give each aged row a weight in SamplingWeights (--sampling-weights)", s.Inputs[0])
	}
	sample.Strata = &Strata{Measured: len(measured.Rows), Unaged: len(unaged)}
	sample.Selection.Dropped -= len(unaged)
	s.stratify(sample, measured, animals)
	return nil
}

// stratify shares the animals of each class between its aged rows.
func (s *Spec) stratify(sample *Sample, measured *frame.Selection, animals []float64) {
	classOf, width := make([]int, len(animals)), s.ClassWidth()
	sizes, labels := measured.Numeric(s.Response.Names()[0]), measured.Factor(s.Stratified).Codes
	for i, row := range measured.Rows {
		if width > 0 {
			classOf[row] = SizeClass(sizes[i], width)
		} else {
			classOf[row] = labels[i]
		}
	}
	aged := map[int]float64{}
	for _, row := range sample.Rows {
		aged[classOf[row]] += animals[row]
	}
	classes, strata := slices.Sorted(maps.Keys(aged)), sample.Strata
	totals := make([]float64, len(classes))
	strata.Classes, sample.Measured = len(classes), make([]int, len(classes))
	for i, row := range measured.Rows {
		at, matched := slices.BinarySearch(classes, classOf[row])
		if !matched {
			if strata.Unmatched++; width == 0 {
				continue
			}
			// The class below ends at a border one above its number.
			if position := sizes[i] / width; at == len(classes) || at > 0 && position-float64(classes[at-1]+1) < float64(classes[at])-position {
				at--
			}
		}
		totals[at], sample.Measured[at] = totals[at]+animals[row], sample.Measured[at]+1
	}
	for i, row := range sample.Rows {
		at, _ := slices.BinarySearch(classes, classOf[row])
		sample.Class = append(sample.Class, at)
		sample.StandsFor[i] *= totals[at] / aged[classOf[row]]
	}
}

// Classes lists the rows of each class of a stratified sample. Any other has one class.
func (d *Data) Classes() [][]int {
	return (&Data{Rows: d.Rows, Group: d.Class}).Members(len(d.Measured))
}

// SamplingWeights are in proportion to StandsFor, and add up to the effective number of rows (Kish 1965).
// The weighted likelihood is then free of their units, and its differences are on about the usual scale.
func (d *Data) SamplingWeights() []float64 {
	if d.StandsFor == nil {
		return nil
	}
	weights := floats.ScaleTo(make([]float64, d.Len()), 1/floats.Sum(d.StandsFor), d.StandsFor)
	floats.Scale(1/floats.Dot(weights, weights), weights)
	return weights
}
