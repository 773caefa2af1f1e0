package mixed

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// Each threshold is tried on both sides. The values are the policy's own, with its reasons in policy.go.
func TestPolicy(t *testing.T) {
	converged := func(deviance float64) *marginal.Maximum {
		return &marginal.Maximum{Converged: true, Deviance: deviance}
	}
	failed := func(deviance float64) *marginal.Maximum { return &marginal.Maximum{Deviance: deviance} }
	off := func(shift, logLik float64) approximationError { return approximationError{shift, logLik} }
	for name, c := range map[string]struct{ yes, no bool }{
		"a negligible shift":     {off(0.019, 0).negligible(), off(0.021, 0).negligible()},
		"a negligible logLik":    {off(0, 0.049).negligible(), off(0, 0.051).negligible()},
		"a tolerable shift":      {off(0.24, 0).tolerable(), off(0.26, 0).tolerable()},
		"a tolerable logLik":     {off(0, 0.49).tolerable(), off(0, 0.51).tolerable()},
		"an unknown error":       {off(0, 0).tolerable(), unmeasured.tolerable() || off(math.NaN(), 0).tolerable()},
		"a departure":            {departureError(0.019).negligible(), departureError(0.021).negligible()},
		"a judge of nlme":        {canJudgeNLME(0.09), canJudgeNLME(0.11) || canJudgeNLME(math.NaN())},
		"one step":               {oneStepMeasures(1.9), oneStepMeasures(2.1) || oneStepMeasures(math.NaN())},
		"a trusted integral":     {integralTrusted(0.24), integralTrusted(0.26) || integralTrusted(math.NaN())},
		"a start by nlme":        {alternationHelps(300, 99) && alternationHelps(2000, 100), alternationHelps(1999, 100)},
		"polishing":              {worthPolishing(2000, 99_000), worthPolishing(2001, 1) || worthPolishing(10, 100_000)},
		"patience":               {patience(5, 1000) > 1000, patience(5, 1e6) > 60},
		"a pilot":                {worthAPilot(1000), worthAPilot(999)},
		"a higher maximum":       {better(converged(9.99), converged(10)), better(converged(10-1e-5), converged(10))},
		"a higher failure":       {better(failed(8.9), converged(10)), better(failed(9.1), converged(10))},
		"a rival's height":       {isRival(2.9, 3), isRival(3.1, 3)},
		"a rival's distance":     {isRival(1, 2.6), isRival(1, 2.4)},
		"the cost of quadrature": {quadratureAffordable(19e6), quadratureAffordable(21e6)},
		"the cost of a check":    {checkAffordable(99e6), checkAffordable(101e6)},
		"the cost of exploring":  {explorationAffordable(79e6), explorationAffordable(81e6)},
		"large groups":           {groupsAreLarge(200, 10), groupsAreLarge(199, 10)},
		"many groups":            {groupsAreMany(100), groupsAreMany(99)},
		"a clear SD":             {clearOfZero(-4.1, 1), clearOfZero(3.9, 1)},
		"a nested rival":         {worthRestartingFrom(1.9), worthRestartingFrom(2.1)},
	} {
		if !c.yes || c.no {
			t.Errorf("%s: got %v and %v, want true and false", name, c.yes, c.no)
		}
	}
}

func TestWhenOtherMaximaAreLookedFor(t *testing.T) {
	for _, c := range []struct {
		known evidence
		want  bool
	}{
		{evidence{sound: true}, true},
		{evidence{work: 1e9, searched: true, largeGroups: true, manyGroups: true, variancesClear: true}, true},
		{evidence{sound: true, work: 9e6}, false},
		{evidence{sound: true, searched: true}, true},
		{evidence{sound: true, largeGroups: true}, true},
		{evidence{sound: true, searched: true, largeGroups: true}, false},
		{evidence{sound: true, variancesClear: true}, true},
		{evidence{sound: true, manyGroups: true, normalEffects: true}, true},
		{evidence{sound: true, variancesClear: true, manyGroups: true}, false},
		{evidence{sound: true, variancesClear: true, normalEffects: true}, false},
	} {
		if got := c.known.worthExploring(); got != c.want {
			t.Errorf("%+v: got %v", c.known, got)
		}
	}
}
