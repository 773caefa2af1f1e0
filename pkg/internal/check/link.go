package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

var _ = register(check{Link, func(c *Case) bool { return c.Fit != nil && c.Fit.Spec.Errors.Link != nil }, link})

// link finds a formula that was written for the mean itself and was put through a link, or a link
// that makes the curve miss the data.
func link(c *Case) *finding {
	family, mean := c.Fit.Spec.Errors, "mean count"
	if family.Support == joint.Successes {
		mean = "probability"
	}
	if f := c.linkNotMeant(mean); f != nil {
		return f
	}
	if c.pattern().chance >= levelOfCurve {
		return nil
	}
	var best *fitted.Fit
	for _, other := range joint.Families {
		if other.Name != family.Name || other == family {
			continue
		}
		if cure := c.refit(func(t *design.Text) { t.Link = other.Link.Name }); cure != nil && (best == nil || cure.AIC < best.AIC) {
			best = cure
		}
	}
	if best == nil || c.Fit.AIC-best.AIC < clearGain {
		return nil
	}
	gain, name := c.Fit.AIC-best.AIC, best.Spec.LinkName()
	return &finding{gain: gain, cure: best, text: fmt.Sprintf(
		"With the %s link, the curve misses the data. The %s link is %.0f better by AIC, and gives %s, on its own scale. Use %s.",
		family.Link.Name, name, gain, sayValues(coefficients(best)), c.say("Link", "link", name))}
}

// linkNotMeant takes the user's own formula and starting values for evidence. The data need only
// not prefer the link, since the parameters mean something else under it even where it fits as well.
func (c *Case) linkNotMeant(mean string) *finding {
	const asGood = 2 // by AIC
	if !writtenForMean(c.Fit) {
		return nil
	}
	cure := c.refit(func(t *design.Text) { t.Link = "identity" })
	if cure == nil || cure.AIC > c.Fit.AIC+asGood {
		return nil
	}
	effect := "the fit converges, with " + sayValues(coefficients(cure))
	if c.converged() {
		changed := those(changes(c.Regression.Estimates(), coefficients(cure)), change.matters)
		if len(changed) == 0 {
			return nil
		}
		if effect = sayEstimates(changed); cure.LogLik > c.Fit.LogLik+1 {
			effect += fmt.Sprintf("; logLik is %.1f higher", cure.LogLik-c.Fit.LogLik)
		}
	}
	return &finding{gain: math.Inf(1), cure: cure, text: fmt.Sprintf(
		"The formula looks like a %s, but was taken for the %s of one. As a %[1]s, %[3]s. Use %s.",
		mean, c.Fit.Spec.LinkName(), effect, c.say("Link", "link", "identity"))}
}

// writtenForMean reports a link that the user did not name, on a curve that is not linear and that
// begins among the possible means: within 0 to 1, or nearer to the counts than to their logarithms.
func writtenForMean(f *fitted.Fit) bool {
	s, d := f.Spec, f.Sample.Data
	if s.Link != "" || s.Curve == nil && s.CurveOn(d).Linear(slice.Sequence(len(s.Params))...) {
		return false
	}
	if s.Curve != nil { // a named curve describes a size or a share, never a logit
		return true
	}
	start := make([]float64, len(s.Coefficients))
	for _, p := range s.Params {
		if start[p.At] = s.Start[p.Name]; p.Log {
			start[p.At] = math.Log(start[p.At])
		}
	}
	curve := s.Values(d, start, nil)
	if s.Errors.Support == joint.Successes {
		return !slices.ContainsFunc(curve, func(p float64) bool { return !(p >= 0 && p <= 1) })
	}
	var asMean, asLinked float64
	for row, v := range curve {
		y := math.Log(d.Y[row] + 0.5)
		asMean, asLinked = asMean+math.Abs(math.Log(v+0.5)-y), asLinked+math.Abs(v-y)
	}
	return asMean < asLinked
}
