package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// This file holds every choice of method that is made above the engine, each with its reason.
// A choice that depends on the responses is continuous in them. A choice of cost depends only
// on the size of the model, and changes no standard error by more than a slight amount.

// slightChange is the change in standard errors, as a fraction, that is not worth the
// correction's own error. Below it the fit keeps the usual ones, which R and TMB give too.
func (e *Estimate) slightChange() float64 {
	switch hasCovariates := len(e.Beta) > len(e.Params); {
	case len(e.Terms) > 0 && e.linearises(): // the correction is accurate
		return 0
	case len(e.Terms) == 0 || hasCovariates: // a test feels what an interval hardly does
		return 0.02
	}
	return 0.1
}

// correctionShare is the part of a correction to apply: all of one that is more than slight, none of
// one below three quarters of that, and in proportion between, so that no standard error jumps.
func correctionShare(change, slight float64) float64 {
	if change >= slight {
		return 1
	}
	return max(4*change/slight-3, 0)
}

// largestChange is the largest relative change in a standard error or, if onlyRises, the largest rise.
func largestChange(from, to mat.Symmetric, onlyRises bool) (largest float64) {
	for i := range from.SymmetricDim() {
		ratio := math.Sqrt(to.At(i, i) / from.At(i, i))
		if largest = max(largest, ratio-1); !onlyRises {
			largest = max(largest, 1/ratio-1)
		}
	}
	return largest
}

// linearises reports whether a linear mixed model is a close likeness of the fit:
// nlme's method made it one, or the curve is linear in the effects and the errors normal.
func (e *Estimate) linearises() bool {
	var random []int
	for k, p := range e.Params {
		if p.Random >= 0 {
			random = append(random, k)
		}
	}
	return e.Mixed.Likelihood == mixed.NLME || e.Errors == joint.Normal && e.Reading == nil && e.CurveOn(e.Data).Linear(random...)
}

// errorsInDoubt reports whether so many parameters of the errors rest on few enough rows for
// a correction to matter, and its cost, which grows with their square, is a fraction of a second.
func (e *Estimate) errorsInDoubt(parameters int) bool {
	n := e.Data.Len()
	few := n <= 1000
	for _, v := range e.Data.Variance {
		members := (&design.Data{Rows: make([]int, len(v.Strata)), Group: v.Strata}).Members(len(v.Levels))
		few = few || v.Strata != nil && slices.ContainsFunc(members, func(rows []int) bool { return len(rows) < 100 })
	}
	return parameters > 0 && few && n*parameters*parameters <= 500_000
}

// QuickToRefit reports whether a thousand refits take no more than a few seconds.
func (e *Estimate) QuickToRefit() bool {
	work := e.Data.Len() * (len(e.Beta) + len(e.Effects))
	if e.Reading != nil { // each row is summed over its true values
		work *= 20
	} else if e.Mixed != nil && e.Mixed.Likelihood == mixed.Quadrature {
		work *= 5
	}
	return work <= 10_000
}

// triesEveryStart reports whether a mixed fit that failed from a sound pilot is worth another
// start. With many rows the pilot is so near the answer that no other does better.
func triesEveryStart(rows int) bool { return rows <= 5000 }

// ManyRows and ManyLevels are where the chi-squared distribution of a likelihood ratio holds its
// level, in simulation. Below them p comes from F, or from samples of the simpler model. A variance
// on its boundary needs ManyLevelsOnEdge.
const (
	ManyRows         = 100
	ManyLevels       = 50
	ManyLevelsOnEdge = 100
)

// Resampling m things understates their variance by 1/m, and finds none in one. These are the
// fewest rows of a group, and the fewest groups, for which that error is small.
const (
	EnoughRows   = 10
	EnoughLevels = 20
)
