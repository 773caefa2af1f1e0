package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

var _ = register(check{Separation, func(c *Case) bool { return c.Fit != nil && c.Fit.Spec.Errors.Discrete() }, separation})

// separation finds coefficients that run to infinity, and has the fit test them by the likelihood.
func separation(c *Case) *finding {
	if !c.converged() {
		return knifeEdge(c.Fit.Spec, c.Fit.Sample.Data)
	}
	e := c.Fit.Estimate
	s := e.Separation()
	if s == nil {
		return nil
	}
	c.Fit.AllowForSeparation()
	// A slope is of more interest than the intercept that runs off with it.
	k := -1
	for own := range e.Beta {
		if s.Voids(design.Unit(own, len(e.Beta))) && (k < 0 || e.Data.Covariates[k] == nil) {
			k = own
		}
	}
	if k < 0 {
		return nil
	}
	name, test := e.Coefficients[k], s.Test(design.Unit(k, len(e.Beta)), 0.95)
	cure := "Its size is unknown: a Bayesian fit (--bayes) gives it one from its prior."
	if !math.IsNaN(test.Ratio) {
		cure = fmt.Sprintf("The likelihood ratio takes its place: %.1f on 1 df, p %s.", test.Ratio, pValue(test.P))
	}
	if !math.IsInf(test.Lower, 0) && !math.IsNaN(test.Lower) {
		cure += fmt.Sprintf(" Report that, and the limit: %s is above %s.", name, number(test.Lower, 3))
	} else if !math.IsInf(test.Upper, 0) && !math.IsNaN(test.Upper) {
		cure += fmt.Sprintf(" Report that, and the limit: %s is below %s.", name, number(test.Upper, 3))
	}
	return &finding{
		rows: slice.Distinct(slice.Pick(e.Data.SheetRows, s.Rows)),
		text: fmt.Sprintf("%s, so %s has no finite estimate and its usual test is void. %s", c.sayOneSided(s.Rows), name, cure),
	}
}

// knifeEdge explains a failed fit in which one value of the axis divides none from all. The best
// curve is then a step, whose likelihood needs no search.
func knifeEdge(s *design.Spec, d *design.Data) *finding {
	if s.Errors.Support != joint.Successes || len(d.Inputs) == 0 {
		return nil
	}
	var withSome, withFewer []float64 // the axis in the rows with a success, and in those with a failure
	for row, x := range d.Inputs[0] {
		if d.Y[row] > 0 {
			withSome = append(withSome, x)
		}
		if d.Y[row] < d.TrialsOf(row) {
			withFewer = append(withFewer, x)
		}
	}
	if withSome == nil || withFewer == nil {
		return nil
	}
	low, high, below, above := slices.Max(withFewer), slices.Min(withSome), "0", "100%"
	if low > high {
		low, high, below, above = slices.Max(withSome), slices.Min(withFewer), above, below
	}
	if low > high {
		return nil
	}
	// pooled is the log-likelihood of one chance for the rows that pass a test, without its constant.
	pooled := func(test func(x float64) bool) float64 {
		var successes, trials float64
		for row, x := range d.Inputs[0] {
			if test(x) {
				successes, trials = successes+d.Y[row], trials+d.TrialsOf(row)
			}
		}
		if trials == 0 {
			return 0
		}
		return -trials * stat.Entropy([]float64{successes / trials, 1 - successes/trials})
	}
	ratio := 2 * (pooled(func(x float64) bool { return x == low && x == high }) - pooled(func(float64) bool { return true }))
	where := fmt.Sprintf("between %s and %s", number(low, 4), number(high, 4))
	if low == high {
		where = "at " + number(low, 4)
	}
	return &finding{text: fmt.Sprintf(
		"%s goes from %s to %s in one step, with %s %s, so no curve is steep enough. Against no change the likelihood ratio is %.1f on 1 df, p %s. "+
			"Report the step, or give the slope a prior (--bayes).",
		s.Response, below, above, s.Inputs[0], where, ratio, pValue(distuv.ChiSquared{K: 1}.Survival(ratio)))}
}

// sayOneSided says what some rows have in common, and names their level if they are all of one.
func (c *Case) sayOneSided(rows []int) string {
	e := c.Fit.Estimate
	d, where := e.Data, fmt.Sprintf("In %d rows", len(rows))
	for _, p := range e.Params {
		for _, v := range slices.Concat(p.Terms...) {
			if !v.Categorical {
				continue
			}
			if labels := c.labels(v.Name, rows); len(labels) == 1 {
				where = fmt.Sprintf("In the %d rows of %s %s", len(rows), v.Name, labels[0])
			}
		}
	}
	some := slices.ContainsFunc(rows, func(row int) bool { return d.Y[row] > 0 })
	none := slices.ContainsFunc(rows, func(row int) bool { return d.Y[row] == 0 })
	switch {
	case some && none:
		return fmt.Sprintf("%s, the model predicts %s without error", where, e.Response)
	case some && e.Errors.Support == joint.Successes:
		return fmt.Sprintf("%s, %s is 100%%", where, e.Response)
	}
	return fmt.Sprintf("%s, %s is 0", where, e.Response)
}

// labels gives the different values of a column in some of the fit's rows.
func (c *Case) labels(column string, rows []int) []string {
	cells := c.Fit.Frame.Col(column).Subset(slice.Pick(c.Fit.Estimate.Data.Rows, rows)).Records()
	return slice.Distinct(cells)
}
