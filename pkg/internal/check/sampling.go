package check

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
)

// This check finds samples that were chosen by size: ages read from so many of each class, and
// sizes cut off by gear or law (sampling_limits.go).
var _ = register(check{Sampling, isOfSizeAtAge, func(c *Case) *finding {
	if f := unevenAgeing(c); f != nil || !c.converged() || c.Fit.Spec.Weighted() {
		return f
	}
	if c.Fit.Spec.Sizes != nil {
		return limitsOnWrongScatter(c)
	}
	return cutOff(c)
}})

const (
	// levelOfAgeing is the chance that ages missing at random are said to depend on size.
	levelOfAgeing = 0.005
	// With fewer unaged rows than this, no class can be said to have been passed over.
	fewestUnaged = 20
)

// isOfSizeAtAge reports a model of one measured column along one axis, in a subject that has sizes.
func isOfSizeAtAge(c *Case) bool {
	if c.Fit == nil {
		return false
	}
	s := c.Fit.Spec
	return c.Fit.Options.Subject.Functions.Value == "size" && s.SamplingWeights == "" && !s.Errors.Discrete() && !s.Curve.Incremental() &&
		s.CheckAxis() == nil && len(s.Response.Names()) == 1
}

// ageing is every measured size, and whether its row has an age.
type ageing struct {
	sizes  []float64
	aged   []bool
	unaged int
	// given is each row's class in the model, which has one unless it is stratified.
	given []int
}

func (c *Case) ageing() (a ageing) {
	f := c.Fit
	if f.Sample.Selection.Dropped < fewestUnaged && f.Sample.Strata == nil {
		return a
	}
	column := f.Spec.Response.Names()[0]
	need, width := frame.Need{Numeric: []string{column}}, f.Spec.ClassWidth()
	if f.Spec.Stratified != "" && width == 0 {
		need.Categorical = []string{f.Spec.Stratified}
	}
	measured, err := frame.Select(f.Frame, need)
	if err != nil {
		return a
	}
	aged, err := frame.Select(f.Frame, frame.Need{Numeric: []string{column, f.Spec.Inputs[0]}})
	if err != nil {
		return a
	}
	for _, row := range measured.Rows {
		_, has := slices.BinarySearch(aged.Rows, row)
		if a.aged = append(a.aged, has); !has {
			a.unaged++
		}
	}
	a.sizes, a.given = measured.Numeric(column), make([]int, len(measured.Rows))
	copy(a.given, measured.Factor(f.Spec.Stratified).Codes)
	for i := 0; width > 0 && i < len(a.sizes); i++ {
		a.given[i] = design.SizeClass(a.sizes[i], width)
	}
	return a
}

// tally counts the aged rows and the others, in each class that has any.
func (a ageing) tally(classOf func(size float64) int) (classes [][2]float64) {
	counts := map[int][2]float64{}
	for i, size := range a.sizes {
		own := counts[classOf(size)]
		if a.aged[i] {
			own[0]++
		} else {
			own[1]++
		}
		counts[classOf(size)] = own
	}
	return slice.Map(slices.Sorted(maps.Keys(counts)), func(class int) [2]float64 { return counts[class] })
}

// devianceOfShares is that of a chance of being aged for each class.
func devianceOfShares(classes [][2]float64) (deviance float64) {
	for _, own := range classes {
		for _, n := range own {
			if n > 0 {
				deviance -= 2 * n * math.Log(n/(own[0]+own[1]))
			}
		}
	}
	return deviance
}

// hasQuota reports whether most of the classes that were not aged in full have one number aged, of three or more.
func hasQuota(classes [][2]float64) bool {
	const least = 3
	partial, having := 0, map[float64]int{}
	for _, own := range classes {
		if own[1] > 0 {
			partial++
			having[own[0]]++
		}
	}
	for aged, count := range having {
		if aged >= least && count >= least && 2*count > partial {
			return true
		}
	}
	return false
}

// unevenness is the deviance of the share aged between some classes of size, which would each have
// about ten of the rarer kind of row, and its degrees of freedom.
func (a ageing) unevenness() (deviance, df float64) {
	const mostClasses, expected = 12, 10
	sorted, rarer := slices.Sorted(slices.Values(a.sizes)), min(a.unaged, len(a.sizes)-a.unaged)
	if rarer < expected {
		return 0, 0
	}
	classes := min(max(rarer/expected, 2), mostClasses)
	uneven := a.tally(func(size float64) int {
		rank, _ := slices.BinarySearch(sorted, size)
		return rank * classes / len(sorted)
	})
	return max(devianceOfShares(a.tally(func(float64) int { return 0 }))-devianceOfShares(uneven), 0), float64(len(uneven) - 1)
}

// chance is that of so uneven a share aged, within the classes that the model has.
func (a ageing) chance() float64 {
	within := map[int]ageing{}
	for i, class := range a.given {
		own := within[class]
		if own.sizes, own.aged = append(own.sizes, a.sizes[i]), append(own.aged, a.aged[i]); !a.aged[i] {
			own.unaged++
		}
		within[class] = own
	}
	var total, freedom float64
	for _, class := range slices.Sorted(maps.Keys(within)) {
		deviance, df := within[class].unevenness()
		total, freedom = total+deviance, freedom+df
	}
	if freedom == 0 {
		return 1
	}
	return distuv.ChiSquared{K: freedom}.Survival(total)
}

// likeliestWidth is the least round width whose classes show a quota, or else that which best explains which rows were aged.
func (a ageing) likeliestWidth() (best float64) {
	const fewestClasses, mostClasses = 8, 150
	span, least := floats.Max(a.sizes)-floats.Min(a.sizes), math.Inf(1)
	for power := math.Floor(math.Log10(span / mostClasses)); power < math.Log10(span); power++ {
		for _, digit := range []float64{1, 2, 2.5, 5} {
			width := digit * math.Pow(10, power)
			if span/width < fewestClasses || span/width > mostClasses {
				continue
			}
			classes := a.tally(func(size float64) int { return design.SizeClass(size, width) })
			if hasQuota(classes) {
				return width
			}
			if aic := devianceOfShares(classes) + 2*float64(len(classes)); aic < least {
				best, least = width, aic
			}
		}
	}
	return best
}

// unevenAgeing finds many rows with a size and no age, where the share aged depends on size.
func unevenAgeing(c *Case) *finding {
	a := c.ageing()
	if a.unaged < fewestUnaged || !(a.chance() < levelOfAgeing) {
		return nil
	}
	width := number(a.likeliestWidth(), 3)
	// Weights do not go with these parts of a model, so their effect is shown on the model without them.
	s, base, without := c.Fit.Spec, c.Fit, ""
	simplify := func(t *design.Text) {
		withoutTerms(t)
		t.Correlation, t.AgeError, t.AgeReadings, t.Also, t.REML, t.ExactREML = "", "", "", nil, false, false
	}
	if len(s.Terms) > 0 || s.Serial || s.Reading != nil || s.Sources != nil {
		base, without = c.refit(simplify), " It needs a model of one source, with independent rows and exact ages, which these figures are for."
	}
	cure := c.refit(func(t *design.Text) { simplify(t); t.Stratified = width })
	if cure == nil {
		return nil
	}
	effect := "the fit converges, with " + sayValues(coefficients(cure))
	if base != nil && base.Err() == nil {
		changed := those(changes(coefficients(base), coefficients(cure)), change.moves)
		if len(changed) == 0 {
			return nil
		}
		effect = sayEstimates(changed)
	}
	fault := fmt.Sprintf("%d of the %d rows with a value of %s have no %s, and the share that do depends on size, as when so many are aged from each class.",
		a.unaged, len(a.sizes), s.Response.Names()[0], s.Inputs[0])
	if s.Stratified != "" {
		fault = fmt.Sprintf("Even within the classes given (%s), the share that was aged depends on size, so they are not those of the subsample, or are in other units.", s.Stratified)
	}
	return &finding{gain: math.Inf(1), cure: cure, text: fmt.Sprintf("%s That biases the curve. Weighted by classes of %s, %s. Use %s, with the width of your own classes.%s",
		fault, width, effect, c.say("Stratified", "stratified", width), without)}
}
