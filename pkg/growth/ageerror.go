package growth

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// AgeCorrection shows how far allowing for error in age moved each fixed effect.
func (r *Result) AgeCorrection() table.Table {
	const title = "What allowing for error in age changes"
	if err := r.Err(); err != nil {
		return fitted.FailedTable(title, err)
	}
	e := r.core().Estimate
	if !e.UncertainAges() {
		return fitted.FailedTable(title, errors.New("the model takes ages as exact: set AgeError or AgeReadings"))
	}
	t := r.correction(title, "ages as read")
	if ages := e.Data.Inputs[e.Reading.Input]; e.Reading.Readers != nil {
		young, old, sd := floats.MinIdx(ages), floats.MaxIdx(ages), e.Mixed.Joint().Latent.ErrorSD
		t.Notes = append(t.Notes, fmt.Sprintf("%d of %d animals were read more than once. Before any rounding, a reading has an SD of %.2g at age %.3g, and of %.2g at age %.3g.",
			e.Data.ReadAgain(), len(ages), sd(young, ages[young]), ages[young], sd(old, ages[old]), ages[old]))
	}
	return t
}

// SizeCorrection shows how far allowing for error in the sizes of recaptured animals moved each fixed
// effect. Its notes say which sources of scatter the data show, and which they cannot separate.
func (r *Result) SizeCorrection() table.Table {
	const title = "What allowing for error in size changes"
	if err := r.Err(); err != nil {
		return fitted.FailedTable(title, err)
	}
	e := r.core().Estimate
	if !e.UncertainSizes() {
		return fitted.FailedTable(title, errors.New("the model takes each first size as exact: set SizeError"))
	}
	t, animals := r.correction(title, "sizes as measured"), "Each row was taken to be another animal, as no column joins rows into histories."
	if c := e.Reading.Captures; c.Animal != nil {
		animals = fmt.Sprintf("The %d rows make %d histories, joined by %s.", e.Data.Len(), len(e.Animals(e.Data)), strings.Join(c.Animal, " and "))
	}
	t.Notes = append(t.Notes, strings.Join(append([]string{animals}, e.SourcesInWords()...), " "))
	return t
}

// correction sets the fixed effects beside those of the same model with its input taken as exact.
func (r *Result) correction(title, uncorrected string) table.Table {
	e := r.core().Estimate
	if e.Uncorrected == nil {
		return fitted.FailedTable(title, fmt.Errorf("the same model with %s could not be fitted", uncorrected))
	}
	change := func(of func(c int) float64) []float64 {
		return slice.Map(slice.Sequence(len(e.Beta)), func(c int) float64 { return (e.Beta[c] - e.Uncorrected[c]) / of(c) })
	}
	return fitted.NewTable(r.Simulated, title, table.Text("parameter", e.Coefficients...),
		table.Numbers(uncorrected, e.Uncorrected...), table.Numbers("corrected", e.Beta...),
		table.Decimals("change, in SEs", 1, change(func(c int) float64 { return r.Coefficients[c].SE })...),
		table.Decimals("change, %", 1, change(func(c int) float64 { return math.Abs(e.Uncorrected[c]) / 100 })...))
}

// Tracks holds every capture in a fit with a SizeError, animal by animal, and shows as a table.
type Tracks struct {
	table.Table
	// Animal counts from 0, and Time runs from that animal's first capture.
	Animal []int
	Time   []float64
	// True is the best estimate of the size that was Measured, from the animal's whole history and the curve.
	Measured, True []float64
}

// Tracks estimates each animal's true size at each of its captures.
func (r *Result) Tracks() (Tracks, error) {
	if err := r.Err(); err != nil {
		return Tracks{}, err
	}
	e := r.core().Estimate
	if !e.UncertainSizes() {
		return Tracks{}, errors.New("the model takes sizes as exact, so they are the true ones: set SizeError")
	}
	var t Tracks
	var rows []int
	for animal, track := range e.Tracks() {
		t.Time, t.Measured, t.True = append(t.Time, track.Times()...), append(t.Measured, track.Measured...), append(t.True, track.True()...)
		for j := range track.Measured {
			t.Animal, rows = append(t.Animal, animal), append(rows, e.Data.SheetRows[track.Rows[max(j-1, 0)]])
		}
	}
	t.Table = fitted.NewTable(r.Simulated, "True sizes", table.Counts("animal", slice.Map(t.Animal, func(a int) int { return a + 1 })...),
		table.Counts("row", rows...), table.Numbers("time", t.Time...), table.Numbers("measured", t.Measured...), table.Numbers("true", t.True...))
	return t, nil
}
