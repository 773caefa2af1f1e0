package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
)

var _ = register(check{Misfit, func(c *Case) bool { return c.residuals() != nil && c.Fit.Spec.Errors.Scaled }, scatter})

// unevenness is one way in which the scatter may differ between rows.
type unevenness struct {
	chance float64
	fault  string
	// cures are the variance functions that may serve, the likeliest first.
	cures []mixed.Variance
}

// scatter finds a residual SD that changes, along the curve or between groups, as the model's does not.
func scatter(c *Case) *finding {
	p := c.residuals()
	const judged = 0.05 // a row with less of P than this has hardly any residual
	rows, sizes := make([]int, 0, p.n), make([]float64, 0, p.n)
	for row, own := range p.diagonal {
		if own >= judged {
			rows, sizes = append(rows, row), append(sizes, math.Abs(p.e[row])/math.Sqrt(own))
		}
	}
	found := c.scatterAlongCurve(rows, sizes)
	if other := c.scatterBetweenGroups(rows, sizes); other.chance < found.chance {
		found = other
	}
	if found.chance >= levelOfScatter {
		return nil
	}
	sandwich := c.sandwich(rows, sizes)
	if !slices.ContainsFunc(sandwich, func(own change) bool { return c.isWrongBy(own, worthRefit) }) {
		return nil
	}
	if len(c.Fit.Spec.Factors) > 0 {
		found.cures = slice.Map(found.cures, c.Fit.Text.Variance.Times)
	}
	say := func(effect string, cure mixed.Variance) string {
		return fmt.Sprintf("%s, which the model does not follow. Allowing for that, %s. Use %s.", found.fault, effect, c.say("Variance", "variance", string(cure)))
	}
	if c.costly() {
		wrong := those(sandwich, func(own change) bool { return c.isWrongBy(own, 1) })
		if len(wrong) == 0 {
			return nil
		}
		return &finding{text: say("roughly, "+sayError(wrong), found.cures[0])}
	}
	var cure *fitted.Fit
	for _, variance := range found.cures {
		if own := c.inAHurry().refit(func(t *design.Text) { t.Variance = variance }); own != nil && (cure == nil || own.AIC < cure.AIC) {
			cure = own
		}
	}
	if cure == nil || c.Fit.AIC-cure.AIC < clearGain {
		return nil
	}
	changed := those(changes(c.Regression.Estimates(), coefficients(cure)), func(own change) bool { return own.matters() && c.isNoticeable(own) })
	if len(changed) == 0 {
		return nil
	}
	effect := sayError(changed)
	if moved := those(changed, change.moves); len(moved) > 0 {
		effect = sayEstimates(moved)
	}
	return &finding{gain: c.Fit.AIC - cure.AIC, cure: cure, text: say(effect, cure.Text.Variance)}
}

// scatterAlongCurve is Glejser's test, of the residuals' sizes against the rank of the fitted value.
func (c *Case) scatterAlongCurve(rows []int, sizes []float64) unevenness {
	p := c.residuals()
	line := brokenLineOn(p.Fitted)
	hasFunction := slices.ContainsFunc(c.Fit.Spec.Factors, func(f design.VarianceFactor) bool { return f.Kind != "" })
	if hasFunction || len(line.knots) < 2 {
		return unevenness{chance: 1}
	}
	places := make([]float64, len(rows))
	for i, row := range rows {
		places[i] = float64(line.after[row]) + line.along[row]
	}
	r, df := stat.Correlation(places, sizes, nil), min(float64(len(rows)), p.df)-2
	u := unevenness{tailOfF(df*r*r/(1-r*r), 1, df), "The scatter grows with the fitted value", []mixed.Variance{mixed.Power}}
	if r < 0 {
		u.fault = "The scatter shrinks as the fitted value grows"
	}
	if c.Fit.Spec.Errors.Proportional {
		u.fault = "The scatter is not in proportion to the fitted value"
	}
	if line.knots[0] <= 0 { // a power of 0 is no SD
		u.cures[0] = mixed.Exp
	}
	if c.Fit.Spec.Curve.Incremental() { // whose scatter mostly follows the increment, and not the size
		u.cures = append([]mixed.Variance{mixed.ConstProp}, u.cures...)
	}
	return u
}

// scatterBetweenGroups is Levene's test, between the levels that the model compares.
func (c *Case) scatterBetweenGroups(rows []int, sizes []float64) unevenness {
	const mostLevels = 10
	e := c.Fit.Estimate
	levels := e.Levels[e.Panel]
	hasOwnSDs := slices.ContainsFunc(e.Factors, func(f design.VarianceFactor) bool { return f.Column == e.Panel })
	if !hasOwnCoefficients(e, e.Panel) || hasOwnSDs || len(levels) > mostLevels {
		return unevenness{chance: 1}
	}
	means, counts := make([]float64, len(levels)), make([]float64, len(levels))
	for i, row := range rows {
		g := e.Data.Group[row]
		counts[g]++
		means[g] += (sizes[i] - means[g]) / counts[g]
	}
	mean, variance := stat.MeanVariance(sizes, nil)
	var among float64
	for g := range means {
		among += counts[g] * (means[g] - mean) * (means[g] - mean)
	}
	k, n := float64(len(levels)), float64(len(rows))
	df := min(n, c.residuals().df) - k
	return unevenness{
		tailOfF(among/(k-1)/((variance*(n-1)-among)/df), k-1, df),
		fmt.Sprintf("The scatter differs between the levels of %s, and is greatest in %s", e.Panel, levels[floats.MaxIdx(means)]),
		[]mixed.Variance{mixed.Ident(formula.Quote(e.Panel))},
	}
}

// sandwich changes each standard error to the one in which every row has its own variance.
func (c *Case) sandwich(rows []int, sizes []float64) (list []change) {
	p := c.residuals()
	k, variance := len(p.u), p.squares/p.df
	excess, pull := make([]float64, k), make([]float64, k)
	for i, row := range rows {
		for a, u := range p.u {
			pull[a] = u[row]
		}
		dense.Backward(p.root, pull)
		for a, v := range pull {
			excess[a] += v * v * (sizes[i]*sizes[i]/variance - 1)
		}
	}
	inverse := dense.Inverse(make([]float64, k*k), p.root, k)
	for a, s := range c.Regression.Estimates() {
		ratio := math.Sqrt(max(1+excess[a]/inverse[a*k+a], 0))
		list = append(list, change{s, uncertainty.Student(s.Name, s.Estimate, ratio*s.SE, s.DF, 0.95)})
	}
	return list
}

// isWrongBy reports whether an interval changes by some share of what would matter and be noticed.
func (c *Case) isWrongBy(own change, share float64) bool {
	size := c.naturalSize(slices.Index(c.Fit.Spec.Coefficients, own.before.Name))
	return math.Abs(math.Log(own.widening())) >= share*math.Log(largeRatio) && math.Abs(own.after.Upper-own.before.Upper) >= share*noticeable*size
}
