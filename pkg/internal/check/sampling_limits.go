package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// An edge is where the sizes end. It is a cut only if it passes all of these tests, since a wrong variance
// or a skewed scatter passes any one of them.
const (
	// The fit expects at least this many rows beyond it. In a sound sample that number is exponential with mean 1.
	missingBeyond = 5
	// They must also be this share of the sample, since fewer could not move its curve.
	missingShare = 0.005
	// The piled rows nearest to it lie within pileWidth SDs. In a normal tail they spread over about 0.8.
	piled, pileWidth = 6, 0.5
	// The band of that width at the edge has at least this share of the rows of the next band. At a cut 1.5 SDs out it
	// has a half. The far tail of a very large sample, where even the last rows lie close together, has a fifth or less.
	pileShare = 1.0 / 3
	// The limit lowers the deviance by this much, under the best of several shapes of scatter. A limit put at
	// the last size gains chi-squared on 2 df by chance, and so this is passed once in a thousand samples.
	cutGain = 13.8
)

// cutOff finds sizes that end sharply where the fit expects more.
func cutOff(c *Case) *finding {
	s := c.Fit.Spec
	if _, plain := s.Response.Name(); !plain || s.Serial || s.REML || c.Fit.N < 5*piled {
		return nil
	}
	lower, upper := edgeOf(c.Fit, -1), edgeOf(c.Fit, 1)
	if lower+upper == "" {
		return nil
	}
	without := ""
	if c.costly() {
		pooled := *c
		if pooled.Fit = c.refit(withoutTerms); pooled.Fit == nil {
			return nil
		}
		c, without = &pooled, " These figures are without the random effects."
	}
	shapes := c.shapesOfScatter()
	whole, _ := c.bestOf(shapes, "")
	candidates := slices.Compact([]string{lower + ":", lower + ":" + upper, ":" + upper})
	var cure *fitted.Fit
	var shape scatterShape
	gain := 0.0
	for _, limits := range slices.DeleteFunc(candidates, func(limits string) bool { return limits == ":" }) {
		price := cutGain
		if limits[0] != ':' && limits[len(limits)-1] != ':' {
			price *= 2
		}
		if cut, own := c.bestOf(shapes, limits); cut != nil && whole.AIC-cut.AIC-price > gain {
			cure, shape, gain = cut, own, whole.AIC-cut.AIC-price
		}
	}
	if cure == nil {
		return nil
	}
	// The limit itself must matter, and not only the mending of the scatter that comes with it.
	if len(those(changes(coefficients(whole), coefficients(cure)), change.moves)) == 0 {
		return nil
	}
	changed := those(changes(coefficients(c.Fit), coefficients(cure)), func(change) bool { return true })
	return &finding{gain: c.Fit.AIC - cure.AIC, cure: cure, text: fmt.Sprintf(
		"Sizes are cut off sharply: every %s is %s, where the fit expects more beyond. If gear or a rule kept the others out, the curve is biased. "+
			"Allowing for that, %s. Use %s%s.%s",
		s.Response.Names()[0], cure.Spec.LimitsInWords(), sayEstimates(changed), c.say("SizeLimits", "size-limits", cure.Text.SizeLimits), shape.advice, without)}
}

func withoutTerms(t *design.Text) { t.Random, t.Effects, t.Likelihood = "", nil, "" }

// limitsOnWrongScatter finds a truncated fit that a better shape of scatter would change. The limits make up
// the missing animals from that shape, which then decides the curve even where the residuals hardly show it wrong.
func limitsOnWrongScatter(c *Case) *finding {
	if _, plain := c.Fit.Spec.Response.Name(); !plain || c.costly() {
		return nil
	}
	cure, shape := c.bestOf(c.shapesOfScatter(), c.Fit.Text.SizeLimits)
	gain := c.Fit.AIC - cure.AIC
	changed := those(changes(coefficients(c.Fit), coefficients(cure)), change.moves)
	if gain < clearGain || len(changed) == 0 {
		return nil
	}
	return &finding{gain: gain, cure: cure, text: fmt.Sprintf(
		"With size limits the curve rests on the shape of the scatter, and another shape is %.0f better by AIC. Under it %s. Keep the limits%s.",
		gain, sayEstimates(changed), shape.advice)}
}

// edgeOf gives a round limit just beyond the sizes on one side, −1 or 1, or "" if they taper there.
func edgeOf(f *fitted.Fit, side float64) string {
	e, d := f.Estimate, f.Estimate.Data
	outermost := largest(slice.Map(d.Y, func(y float64) float64 { return side * y }), piled, math.Inf(-1))
	sizes := slice.Pick(d.Y, outermost)
	edge, spread := slices.Min(sizes), slices.Max(sizes)-slices.Min(sizes)
	if side > 0 {
		edge = slices.Max(sizes)
	}
	curve, sd := e.Fitted(), 0.0
	for _, row := range outermost {
		sd += e.Distribution(d, row, curve[row]).StdDev() / piled
	}
	if !(spread < pileWidth*sd) {
		return ""
	}
	limit := edge + side*design.RoundingStep(d.Y)/2
	if spread > 0 && math.Abs(limit-edge) < spread/piled { // the true limit is within about two gaps of the last size
		for unit := math.Pow(10, math.Ceil(math.Log10(sd))); ; unit /= 10 {
			if limit = side * math.Ceil(side*edge/unit) * unit; math.Abs(limit-edge) <= spread/2 {
				break
			}
		}
	}
	within := func(bands float64) float64 {
		return float64(floats.Count(func(y float64) bool { return math.Abs(y-limit) < bands*pileWidth*sd }, d.Y))
	}
	if within(1) < pileShare*(within(2)-within(1)) {
		return ""
	}
	// Sizes that end near 0 are bounded by nature.
	if side < 0 && limit < sd {
		return ""
	}
	beyond, enough := 0.0, max(missingBeyond, missingShare*float64(d.Len()))
	for row := 0; row < d.Len() && beyond < enough; row++ {
		if own := e.Distribution(d, row, curve[row]); side < 0 {
			beyond += own.CDF(limit)
		} else {
			beyond += own.Survival(limit)
		}
	}
	if !(beyond >= enough) {
		return ""
	}
	return number(limit, 10)
}

// scatterShape is the model's own errors, or others whose scatter changes with size in another way.
type scatterShape struct {
	edit   func(*design.Text)
	advice string
}

func (c *Case) shapesOfScatter() []scatterShape {
	shapes := []scatterShape{{edit: func(*design.Text) {}}}
	s := c.Fit.Spec
	if len(s.Factors) == 0 {
		shapes = append(shapes, scatterShape{func(t *design.Text) { t.Variance = "power" }, ", with " + c.say("Variance", "variance", "power")})
	}
	if len(s.Factors) == 0 && s.Errors == joint.Normal {
		shapes = append(shapes, scatterShape{func(t *design.Text) { t.Family = "lognormal" }, ", with " + c.say("Family", "family", "lognormal")})
	}
	return shapes
}

// bestOf fits each shape with some limits or none, and gives the best by AIC. It is nil if none can be fitted.
func (c *Case) bestOf(shapes []scatterShape, limits string) (best *fitted.Fit, its scatterShape) {
	for i, shape := range shapes {
		own := c.Fit
		if i > 0 || limits != c.Fit.Text.SizeLimits {
			own = c.refit(func(t *design.Text) { shape.edit(t); t.SizeLimits, t.Likelihood = limits, "" })
		}
		if own != nil && (best == nil || own.AIC < best.AIC) {
			best, its = own, shape
		}
	}
	return best, its
}
