package check

// This file holds the thresholds of the checks. `go run ./bench checks` measures their effect.

// Each is the chance that a check sees evidence in a sound sample. No fit meets them all, and a
// finding needs consequence too, so that together they stay under 5%.
const (
	levelOfRows       = 0.01
	levelOfGroups     = 0.003
	levelOfCurve      = 0.005
	levelOfScatter    = 0.005
	levelOfDispersion = 0.01
	levelOfUnits      = 0.005
	// A covariate with one value a group puts the design itself in doubt, so less is asked of the data.
	// Less still is asked if its test is significant, and the finding then needs the cure to overturn that.
	levelOfUnitsWithCovariate = 0.015
	levelOfUnitsInDoubt       = 0.1
)

// A cure has consequence if it moves an estimate by largeShift standard errors, or changes the
// width of an interval by the factor largeRatio. A 95% interval that is too short by that factor
// covers 88%.
const (
	largeShift = 1.0
	largeRatio = 1.25
)

// A one-step approximation can understate a change, so a refit is made from this share of one.
const worthRefit = 0.5

// With thousands of rows, every flaw of a curve is worth some standard errors. A misfit therefore
// has to move a limit of an interval by this share of the coefficient's natural size.
const noticeable = 0.03

// Beyond manyRows, a refit with random effects takes seconds. So many rows make the one-step
// approximations good, and a misfit is then described by those alone.
const manyRows = 2000

// A pattern in a fit with random effects is set against this many samples from the fitted model.
// With 8, their median adds a fifth to its variance. A large sample has evidence to spare.
const (
	soundSamples         = 8
	soundSamplesIfCostly = 3
)

// A wrong curve can swell its random effects until its own samples show any pattern at all, so
// their scores are believed to vary at most this many times as much as a linear model's.
const mostInflation = 10.0

// clearGain is the fall in AIC from which another model is clearly the better.
const clearGain = 6.0

// significant is the level at which users read a p-value.
const significant = 0.05

const (
	// mostOutliers and mostLevers are how many rows of large residual, and of high leverage, are
	// set aside together, so that they cannot mask each other.
	mostOutliers = 8
	mostLevers   = 3
	// An outlier must also be this many times the scatter of its neighbours along the curve.
	// Otherwise it is only a large animal among others that vary as much.
	beyondNeighbours = 3.5
	// A cell is astray if it lies beyond the rest of its column by strayGap times their range, as a
	// slipped decimal point mostly does. Equal cells may be a level of the design, up to codeGap,
	// beyond which they are a code. Nines alone, as in 99, are a code from strayGap on.
	strayGap = 3.0
	codeGap  = 10.0
	// Such a cell is so likely to be a slip that it is named if it moves an estimate by this many errors.
	strayShift = 0.5
)
