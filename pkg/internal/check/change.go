package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// change is what a cure does to one estimate.
type change struct{ before, after model.Summary }

// coefficients leaves unknown any that separation makes void, since those change at random.
func coefficients(f *fitted.Fit) []model.Summary {
	list, separation := f.Summarise(f.Coefficients(), 0.95), f.Estimate.Separation()
	for k := 0; separation != nil && k < len(list); k++ {
		if separation.Voids(design.Unit(k, len(list))) {
			list[k] = uncertainty.Unknown(list[k].Name)
		}
	}
	return list
}

// changes pairs the estimates that have the same name.
func changes(before, after []model.Summary) (list []change) {
	for _, b := range before {
		if i := slices.IndexFunc(after, func(a model.Summary) bool { return a.Name == b.Name }); i >= 0 {
			list = append(list, change{b, after[i]})
		}
	}
	return list
}

func (c change) distance() float64 { return math.Abs(c.after.Estimate - c.before.Estimate) }

// widening compares intervals and not standard errors, so that lost degrees of freedom count.
func (c change) widening() float64 {
	return (c.after.Upper - c.after.Lower) / (c.before.Upper - c.before.Lower)
}

func (c change) moves() bool { return c.distance() >= largeShift*min(c.before.SE, c.after.SE) }

func (c change) widens() bool { return c.widening() >= largeRatio }

// matters reports whether the change is of consequence.
func (c change) matters() bool { return c.moves() || c.widens() || c.widening() <= 1/largeRatio }

// overturns reports whether a test comes out the other way.
func (c change) overturns() bool { return (c.before.P < significant) != (c.after.P < significant) }

// size ranks changes. It is about 1 where one begins to matter. A change of width counts for
// less than 2, since a standard error may only follow the size of its estimate.
func (c change) size() float64 {
	ofWidth := math.Abs(math.Log(c.widening())) / math.Log(largeRatio)
	return max(c.distance()/max(c.before.SE, c.after.SE)/largeShift, 2*ofWidth/(1+ofWidth))
}

// those keeps the changes that pass a test, the largest first.
func those(list []change, test func(change) bool) []change {
	list = slices.DeleteFunc(slices.Clone(list), func(c change) bool { return !test(c) })
	slices.SortStableFunc(list, func(a, b change) int { return cmp.Compare(b.size(), a.size()) })
	return list
}

// sayEstimates is like "b is 2.953 (SE 0.077), not 0.397 (0.071)", with a second change in brief.
func sayEstimates(list []change) string {
	c := list[0]
	text := fmt.Sprintf("%s is %s (SE %s), not %s (%s)",
		c.after.Name, number(c.after.Estimate, 4), number(c.after.SE, 2), number(c.before.Estimate, 4), number(c.before.SE, 2))
	if len(list) > 1 && list[1].moves() {
		c = list[1]
		text += fmt.Sprintf(", and %s is %s, not %s", c.after.Name, number(c.after.Estimate, 4), number(c.before.Estimate, 4))
	}
	return text
}

// sayError is like "the SE of b is 0.011, not 0.004, and its p is 0.12, not 6e-05". It is of the
// first change that overturns a test, or else of the first.
func sayError(list []change) string {
	c := list[max(slices.IndexFunc(list, change.overturns), 0)]
	text := fmt.Sprintf("the SE of %s is %s, not %s", c.after.Name, number(c.after.SE, 3), number(c.before.SE, 3))
	if ratio := c.after.SE / c.before.SE; c.widens() && ratio < largeRatio { // the degrees of freedom did it
		text = fmt.Sprintf("the 95%% interval of %s is %s to %s, not %s to %s",
			c.after.Name, number(c.after.Lower, 3), number(c.after.Upper, 3), number(c.before.Lower, 3), number(c.before.Upper, 3))
	}
	if c.after.P > 0.001 {
		text += fmt.Sprintf(", and its p is %s, not %s", pValue(c.after.P), pValue(c.before.P))
	}
	return text
}

// sayValues is like "Linf 3.969 and K 0.1548", for the first few estimates.
func sayValues(list []model.Summary) string {
	return words.And(slice.Map(list[:min(len(list), 3)], func(s model.Summary) string { return s.Name + " " + number(s.Estimate, 4) }))
}

// number rounds to some digits, and writes in full what is neither huge nor tiny.
func number(v float64, digits int) string {
	text := strconv.FormatFloat(v, 'g', digits, 64)
	if rounded, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(v) >= 1 && math.Abs(v) < 1e9 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return text
}

func pValue(p float64) string {
	if p < 1e-15 {
		return "below 1e-15"
	}
	return number(p, 2)
}
