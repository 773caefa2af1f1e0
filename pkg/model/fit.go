// Package model says what a fit is, whatever its subject and however it was estimated, and
// holds the answers that any fit can give.
//
// A question is written once, as a [Quantity]: a function of the fit's parameters. The fit's
// [Uncertainty] gives it a standard error and limits, by the delta method, from posterior draws
// or from bootstrap replicates. A [Record] says what was done. This asks for the product of
// two coefficients:
//
//	names := fit.Record().Parameters
//	a, b := slices.Index(names, "a"), slices.Index(names, "b")
//	product := model.Scalar("a*b", func(at model.Point) float64 { return at.Values[a] * at.Values[b] })
//	answer := fit.Summarise(product, 0.95)[0]
package model

import (
	"context"
	"math/rand/v2"
)

// Point is one value of every parameter of a fit. It is a view, not to be changed or kept.
type Point struct {
	// Values follow [Record].Parameters.
	Values []float64
	// Effects gives the random effects of one level of one term, both counted from 0.
	// It is nil for a fit without random terms.
	Effects func(term, level int) []float64
}

// A Quantity is anything one can ask of a fit: a parameter, a contrast, the curve at some
// place, a peak. It may be several numbers that are worked out together.
type Quantity struct {
	Names []string
	// At fills in a value for each name, which is NaN where there is none.
	At func(at Point, values []float64)
}

// Scalar makes a Quantity of one number.
func Scalar(name string, at func(Point) float64) Quantity {
	return Quantity{[]string{name}, func(p Point, values []float64) { values[0] = at(p) }}
}

// Summary is what a fit knows of one number. A field that does not apply is NaN.
type Summary struct {
	Name         string
	Estimate, SE float64
	Lower, Upper float64
	// DF and P are those of the t test of its being zero, by the delta method.
	DF, P float64
	// Positive is the share of draws or replicates that are above zero.
	Positive float64
}

// Uncertainty is how far a fit's parameters may be from the truth.
type Uncertainty interface {
	// Summarise describes each number of a quantity, with limits at a level such as 0.95.
	Summarise(q Quantity, level float64) []Summary
	// Draw takes a plausible value of the parameters.
	Draw(rng *rand.Rand) Point
}

// Data is rows in the form that one fit reads. It comes from that fit, and goes back to it.
type Data interface {
	// Len is the number of rows.
	Len() int
}

// Fit is a fitted model.
type Fit interface {
	Uncertainty
	// Simulate draws the fit's rows afresh from the fitted model.
	Simulate(rng *rand.Rand) Data
	// Refit fits the same model to other data, without the checks.
	Refit(ctx context.Context, d Data) (Fit, error)
	// Record says what was done.
	Record() Record
}
