package mixed

import (
	"fmt"
	"math"

	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// This file holds every threshold by which a fit chooses its course. They are of two kinds.
//
// Those of validity say whether a number can be trusted. Where one chooses between two
// likelihoods, it lies where they agree, so that crossing it moves nothing that matters.
//
// Those of cost say what work is worth doing. Work is counted in rows evaluated, so that a
// fit is the same on any machine. The cost that chooses a likelihood follows from the design
// alone, and never from the responses.

// Validity: the likelihood.

// approximationError is how far an approximation lies from the marginal likelihood: the largest
// shift of an estimate, in standard errors, and the difference in logLik.
type approximationError struct {
	shift, logLik float64
}

// unmeasured is the error of an approximation that could not be compared with a better.
var unmeasured = approximationError{logLik: math.Inf(1)}

// negligible reports whether an approximation may stand for the likelihood. It bounds the step
// that a result takes where the default changes from Laplace's method to quadrature: a fiftieth
// of a standard error in an estimate, and so about a hundredth of the size of a standard error.
func (e approximationError) negligible() bool { return e.shift < 0.02 && e.logLik < 0.05 }

// tolerable reports whether an approximation may be reported with no caution. A quarter of a
// standard error costs a 95% interval under one point of coverage, and 0.5 in logLik is 1 in AIC.
func (e approximationError) tolerable() bool { return e.shift < 0.25 && e.logLik < 0.5 }

func (e approximationError) String() string {
	return fmt.Sprintf("its estimates lie up to %.2g standard errors from the likelihood's maximum, and its logLik is off by %.3g",
		e.shift, e.logLik)
}

// departureError is the error that a departure from normality allows (see marginal.Laplace.Departure).
// The departure bounds the error in logLik. That error seldom changes by more than its own size over
// a standard error, so it stands for the shift too.
func departureError(departure float64) approximationError {
	return approximationError{shift: departure, logLik: departure}
}

// canJudgeNLME reports whether Laplace's method is close enough to measure nlme's error, which
// is only to be compared with what is tolerable.
func canJudgeNLME(departure float64) bool { return departure < 0.1 }

// oneStepMeasures reports whether one Newton step measures a shift of so many standard errors.
// Beyond two, a likelihood is seldom quadratic.
func oneStepMeasures(shift float64) bool { return shift <= 2 }

// integralTrusted reports whether quadrature needs no caution, given the change in logLik under a
// finer rule. That rule has an error of its own, so only half of what is tolerable is allowed.
func integralTrusted(change float64) bool { return approximationError{logLik: 2 * change}.tolerable() }

// nearlyNormalVariance is the most that an effect may have, given the data, and be taken as normal.
// Its prior's is 1, and data raise it so far only on the way to a second mode.
const nearlyNormalVariance = 2

// quadratureRule is the usual one, or one so many times finer. For a normal integrand the usual rule is off by
// 2·exp(−2π²/1.1²), or 2e-7 a group, and leaves out about as much. So it serves for tens of thousands
// of groups, and a finer rule shows where it does not.
func quadratureRule(refinement int) marginal.Rule {
	finer := math.Pow(0.75, float64(refinement))
	rule := marginal.Rule{
		Spacing: 1.1 * finer, Depth: 10 / finer, InnerPoints: max(5+7*refinement, 3),
		Roughness: math.Pow(0.04, 1/(finer*finer)), // a little over that of a normal integrand
		// These allow a group some milliseconds, and a thirtieth of the spacing.
		MaxNodes: 20_000, MaxRefinements: 8,
	}
	if refinement == coarseRule {
		rule.MaxNodes, rule.MaxRefinements = 2000, 3
	}
	return rule
}

// coarseRule is the refinement that shows only which way a maximum lies. No result comes from it.
const coarseRule = -1

// Validity: the maximum.

// searchLimits say when a search has found no true maximum.
var searchLimits = marginal.Limits{
	// As two modes of an effect merge, its variance and Laplace's approximation both rise without
	// limit. At ten times the prior's variance, the approximation is no longer of the integral at all.
	EffectVariance: 10,
	// Fixed effects that have run off to a plateau have no slope there either. Their standard
	// errors then span hundreds of times the scatter of the data.
	FixedSE:  300,
	Patience: patience,
}

// sameDeviance is the difference below which two searches have ended at one maximum. Each stops
// within a hundredth of it.
const sameDeviance = 1e-4

// better prefers a maximum to a search that failed, unless that got clearly higher: by 1 in
// deviance, as much as a shift of one standard error.
func better(a, b *marginal.Maximum) bool {
	score := func(m *marginal.Maximum) float64 {
		if m.Converged {
			return m.Deviance
		}
		return m.Deviance + 1
	}
	return score(a) < score(b)-sameDeviance
}

// isRival reports whether a second maximum makes the intervals misleading. It is when the profile
// likelihood would take it in, being under 3.84 in deviance, and Wald's 1.96 standard errors would
// leave it out. Both have a margin, so that a likelihood that is merely skewed draws no caution.
func isRival(devianceAbove, standardErrorsAway float64) bool {
	return devianceAbove <= 3 && standardErrorsAway > 2.5
}

// Cost: the likelihood.

// quadratureAffordable reports whether quadrature may be used unasked, given the work of one
// evaluation. A search takes some tens of them.
func quadratureAffordable(work int) bool { return work < 20_000_000 }

// nestingAffordable reports whether the coarser of two nested terms may be integrated too, given the work
// of one evaluation. Large data mostly have large coarse groups, for which Laplace's method serves.
func nestingAffordable(work int) bool { return work < 2_000_000 }

// checkAffordable reports whether one evaluation may be spent on measuring Laplace's error.
func checkAffordable(work int) bool { return quadratureAffordable(work / 5) }

// worthPolishing reports whether to compute the final Hessian a second time, more exactly. The error of
// the first falls as the root of the rows, and is seen only along the bent ridges of small data.
func worthPolishing(rows, work int) bool { return rows <= 2000 && work < 100_000 }

// patience is how many evaluations a search may take with next to no gain. The end of a sound one takes
// a few for each parameter. Creeping along a ridge may yet find a maximum, and is allowed where it is cheap.
func patience(parameters, work int) int {
	const creeping = 2_000_000
	return 20 + 6*parameters + creeping/max(work, 1)
}

// Cost: the start.

// worthAPilot reports whether a term has so many groups that a fit to a sample of them saves time.
func worthAPilot(levels int) bool { return levels >= 4*pilotGroups(levels) }

// pilotGroups is the size of that sample: enough to fix a covariance, and little beside the search that follows.
func pilotGroups(levels int) int { return max(250, levels/16) }

// alternationHelps reports whether nlme's algorithm is worth running for a start. With many small
// groups it is slow, and ends far from the maximum.
func alternationHelps(rows, levels int) bool {
	return groupsAreLarge(rows, levels) || !groupsAreMany(levels)
}

// startingAlternations is how long nlme's algorithm may run when it is wanted only as a start. It
// settles in about ten rounds where it is close to the likelihood, and elsewhere may never.
const startingAlternations = 25

// Cost: other maxima.

// explorationAffordable reports whether another start may be tried, after so much work on others.
func explorationAffordable(spent int) bool { return spent < 80_000_000 }

// groupsAreLarge reports whether a term's groups each fix their own effects. With 20 rows a group,
// two modes appear only far from the maximum.
func groupsAreLarge(rows, levels int) bool { return rows >= 20*levels }

// groupsAreMany reports whether a term's groups fix its covariance, however small each is.
func groupsAreMany(levels int) bool { return levels >= 100 }

// clearOfZero reports whether an SD is too far above zero for a model without it to be a rival:
// at four standard errors, that model is lower by about 16 in deviance.
func clearOfZero(sd, se float64) bool { return math.Abs(sd) >= 4*se }

// worthRestartingFrom reports whether a nested model's maximum is near enough to the best, in
// deviance, that a higher one may lie beside it. 2 is what AIC charges for the parameter that it lacks.
func worthRestartingFrom(devianceAbove float64) bool { return devianceAbove < 2 }

// evidence is what is known of a maximum before any other is looked for.
type evidence struct {
	// sound is whether the search converged, no lower than least squares with no random effects.
	sound bool
	work  int
	// searched is whether a cheaper likelihood has been searched from several starts, and led here.
	searched bool
	// normalEffects is whether Laplace's method serves, so that no group has a second mode.
	normalEffects                           bool
	largeGroups, manyGroups, variancesClear bool
}

// worthExploring reports whether to look for a higher maximum.
func (e evidence) worthExploring() bool {
	const starts = 10 // the fewest that make an exploration
	tooCostly := !explorationAffordable(starts * e.work)
	cheaperSearchServes := e.searched && e.largeGroups
	wellDetermined := e.variancesClear && (e.normalEffects || e.manyGroups)
	settled := tooCostly || cheaperSearchServes || wellDetermined
	return !e.sound || !settled
}
