package design

import (
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Data is the numbers behind a fit or a prediction. For a fit with a Group, each
// group's rows are together, in time order if the correlation has a time.
type Data struct {
	Rows       []int // position of each row in the user's frame
	SheetRows  []int // its number on the user's sheet, by which messages name it
	Y          []float64
	Inputs     [][]float64
	Covariates [][]float64 // one for each coefficient; nil for an intercept
	Group      []int       // position in the levels of Spec.Panel; nil without one
	Variance   []mixed.VarianceTerm
	Time       []float64
	// Terms holds each row's level of each random term, or -1 for one that the fit has not seen.
	Terms [][]int
	// Weights and Trials are nil for 1.
	Weights, Trials []float64
	// StandsFor is how many animals each row stands for, and Class its position among the [Strata]. Either may be nil.
	StandsFor []float64
	Class     []int
	// Measured counts the rows of each class, aged or not.
	Measured []int
	// Also holds the rows of the sources after the first. Take and WithResponse leave them as they are.
	Also []*Data

	Implied  []float64     // the one column in a response that is an expression
	Readings [][]float64   // each reader's ages, or their SD
	Expected []float64     // from covariates and groups, if ages are uncertain and those tell anything
	GridOf   *mixed.Result // whose grid of true ages to use, or nil
}

// Len is the number of rows.
func (d *Data) Len() int { return len(d.Rows) }

// Take copies the given rows.
func (d *Data) Take(rows []int) *Data {
	out := &Data{
		Rows: slice.Pick(d.Rows, rows), SheetRows: slice.Pick(d.SheetRows, rows),
		Y: slice.Pick(d.Y, rows), Group: slice.Pick(d.Group, rows), Time: slice.Pick(d.Time, rows),
		Implied: slice.Pick(d.Implied, rows), Variance: slices.Clone(d.Variance),
		Weights: slice.Pick(d.Weights, rows), Trials: slice.Pick(d.Trials, rows), Expected: slice.Pick(d.Expected, rows), GridOf: d.GridOf,
		StandsFor: slice.Pick(d.StandsFor, rows), Class: slice.Pick(d.Class, rows), Measured: d.Measured, Also: d.Also,
	}
	for _, c := range d.Terms {
		out.Terms = append(out.Terms, slice.Pick(c, rows))
	}
	for _, c := range d.Readings {
		out.Readings = append(out.Readings, slice.Pick(c, rows))
	}
	for _, c := range d.Inputs {
		out.Inputs = append(out.Inputs, slice.Pick(c, rows))
	}
	for _, c := range d.Covariates {
		out.Covariates = append(out.Covariates, slice.Pick(c, rows))
	}
	for i := range out.Variance {
		t := &out.Variance[i]
		t.Covariate, t.Baseline, t.Strata = slice.Pick(t.Covariate, rows), slice.Pick(t.Baseline, rows), slice.Pick(t.Strata, rows)
	}
	return out
}

// WithResponse returns the same rows with other measurements.
func (d *Data) WithResponse(y []float64) *Data {
	out := *d
	out.Y, out.Implied = y, nil
	return &out
}

// GroupOf is the position of a row's group among the levels; 0 without groups.
func (d *Data) GroupOf(row int) int {
	if d.Group == nil {
		return 0
	}
	return d.Group[row]
}

// WeightOf is 1 if the rows have no weights.
func (d *Data) WeightOf(row int) float64 {
	if d.Weights == nil {
		return 1
	}
	return d.Weights[row]
}

// Members lists the rows of each of the first groups groups.
func (d *Data) Members(groups int) [][]int {
	members := make([][]int, max(groups, 1))
	for row := range d.Len() {
		members[d.GroupOf(row)] = append(members[d.GroupOf(row)], row)
	}
	return members
}
