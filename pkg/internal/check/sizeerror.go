package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

var _ = register(check{SizeError, takesSizesAsExact, sizeError})

const (
	// undoing is the z below which successive residuals are taken to be opposed: a one-sided level of 0.25%.
	undoing = -2.8
	// Fewer pairs of successive steps than this say nothing of their correlation.
	fewestSuccessions = 10
	// A few animals shrink by injury or by a slip of the pen, and too few to bias a curve.
	fewestShrinking, leastShrinkingShare = 5, 0.05
)

// takesSizesAsExact reports a fit to recaptures that could allow for error in their sizes, and does not.
func takesSizesAsExact(c *Case) bool {
	if !c.converged() {
		return false
	}
	s := c.Fit.Spec
	return s.Curve.Incremental() && s.Reading == nil && (s.Errors == joint.Normal || s.Errors == joint.Lognormal)
}

// sizeError finds signs that sizes were measured with error. A first size that was measured too long is
// followed by an apparent loss, which the curve reads as slowing growth.
func sizeError(c *Case) *finding {
	e := c.Fit.Estimate
	captures, err := e.FindCaptures(c.Fit.Frame)
	if err != nil {
		return nil
	}
	// Residuals about the typical curve, since an animal's own effect would itself make them opposed.
	residuals := floats.SubTo(make([]float64, e.Data.Len()), e.Data.Y, e.Values(e.Data, e.Beta, nil))
	correlation, successions := successive(residuals, captures.Previous(e.Data))
	opposed := successions >= fewestSuccessions && math.Atanh(correlation)*math.Sqrt(float64(successions-3)) < undoing
	shrunk := 0
	for row, y := range e.Data.Y {
		if captures.Gain && y < 0 || !captures.Gain && y < e.Data.Inputs[0][row] {
			shrunk++
		}
	}
	var sign string
	switch {
	case opposed:
		sign = fmt.Sprintf("Successive increments undo each other (correlation %.2f)", correlation)
	case shrunk >= fewestShrinking && float64(shrunk) >= leastShrinkingShare*float64(e.Data.Len()):
		sign = fmt.Sprintf("In %d of %d rows the animal seems to shrink", shrunk, e.Data.Len())
	default:
		return nil
	}
	// Random terms would make the cure slow, and it has each animal's own asymptote already.
	cure := c.refit(func(t *design.Text) {
		t.SizeError, t.Group, t.Random, t.Effects, t.Correlation = "estimate", "", "", nil, ""
		t.Likelihood, t.REML, t.ExactREML = "", false, false
	})
	if cure == nil {
		return nil
	}
	// Animals may truly shrink, as the plain curve allows. So that sign counts only if the cure finds error, or cannot tell.
	if !opposed && !cure.Estimate.ShowsSizeError() && (successions >= fewestSuccessions || !cure.Estimate.ConfusesSizeError()) {
		return nil
	}
	changed := those(changes(coefficients(c.Fit), coefficients(cure)), func(c change) bool { return c.moves() || c.widens() })
	if len(changed) == 0 {
		return nil
	}
	// The rate of growth is what such error distorts, so it is named first.
	if i := slices.IndexFunc(changed, func(c change) bool { return c.after.Name == "K" }); i > 0 {
		changed[0], changed[i] = changed[i], changed[0]
	}
	without := ","
	if len(e.Terms) > 0 {
		without = ", in place of the random terms,"
	}
	advice := c.say("SizeError", "size-error", "estimate")
	if opposed && c.mayMissSeasons() {
		return &finding{text: fmt.Sprintf("%s. Captures are months apart, so either growth is seasonal or sizes have error. "+
			"If it is error%s %s. Compare the curve grotagseasonal with %s, by AIC.", sign, without, sayEstimates(changed), advice)}
	}
	return &finding{text: fmt.Sprintf("%s, a sign of error in the sizes. The curve takes each first size as exact. Allowing for that error%s %s. Use %s.",
		sign, without, sayEstimates(changed), advice)}
}

// mayMissSeasons reports a curve without seasons on intervals of which most are well under a year.
// A fast summer and the slow winter after it then look just like a size that was measured too long.
func (c *Case) mayMissSeasons() bool {
	const wellUnderAYear = 0.75
	e := c.Fit.Estimate
	args, err := e.CurveColumns(e.Data)
	return err == nil && e.Curve.Cycle == nil && median(slices.Clone(args[len(args)-1])) < wellUnderAYear
}

// successive gives the correlation of each residual with that of the animal's step before, and the number of such pairs.
func successive(residuals []float64, previous []int) (correlation float64, pairs int) {
	var earlier, later []float64
	for row, before := range previous {
		if before >= 0 {
			earlier, later = append(earlier, residuals[before]), append(later, residuals[row])
		}
	}
	if len(later) < 2 {
		return 0, len(later)
	}
	return stat.Correlation(earlier, later, nil), len(later)
}

var _ = register(check{SizeError, hasGivenSizeError, wrongSizeError})

func hasGivenSizeError(c *Case) bool {
	estimated := func(s joint.FittedSource) bool { return s.Name == joint.SizeErrorName }
	return c.converged() && c.Fit.Spec.UncertainSizes() && c.Fit.Estimate.Mixed != nil && !slices.ContainsFunc(c.Fit.Estimate.Mixed.Joint().Sources(), estimated)
}

// wrongSizeError finds a given error of measurement that the data reject. If it is too large the
// residuals scatter too little, and if it is too small successive ones are still opposed.
func wrongSizeError(c *Case) *finding {
	e := c.Fit.Estimate
	residuals := e.Mixed.Normalised
	n := float64(len(residuals))
	correlation, successions := successive(residuals, e.Reading.Captures.Previous(e.Data))
	tooLarge := math.Log(floats.Dot(residuals, residuals)/n)*math.Sqrt(n/2) < undoing
	tooSmall := successions >= fewestSuccessions && math.Atanh(correlation)*math.Sqrt(float64(successions-3)) < undoing
	if !tooLarge && !tooSmall {
		return nil
	}
	cure := c.refit(func(t *design.Text) { t.SizeError = "estimate" })
	if cure == nil || c.Fit.AIC-cure.AIC < clearGain {
		return nil
	}
	changed := those(changes(coefficients(c.Fit), coefficients(cure)), change.matters)
	if len(changed) == 0 {
		return nil
	}
	sources := cure.Estimate.Mixed.Joint().Sources()
	return &finding{text: fmt.Sprintf("The data do not bear out an error of measurement of %s: they put its SD at %s. With that %s. Check the SD and its units, or use %s.",
		e.SizeError, number(sources[len(sources)-1].SD, 2), sayEstimates(changed), c.say("SizeError", "size-error", "estimate"))}
}
