package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

var _ = register(check{Dispersion, func(c *Case) bool { return c.residuals() != nil && widerFamily(c.Fit.Estimate) != nil }, dispersion})

// widerFamily is the one that lets the fit's counts vary more, or nil. Single trials cannot do so.
func widerFamily(e *estimation.Estimate) *joint.Family {
	single := e.Errors.Support == joint.Successes && (e.Data.Trials == nil || slices.Max(e.Data.Trials) == 1)
	i := slices.IndexFunc(joint.Families, func(f *joint.Family) bool { return f != e.Errors && f.Contains(e.Errors) })
	if !e.Errors.Discrete() || single || i < 0 {
		return nil
	}
	return joint.Families[i]
}

// dispersion finds counts that vary more than their family allows, by Pearson's statistic.
func dispersion(c *Case) *finding {
	e, p := c.Fit.Estimate, c.residuals()
	df := p.df
	if s := e.Separation(); s != nil { // those rows cannot vary at all
		df = max(df-float64(len(s.Rows)), 1)
	}
	factor := p.squares / df
	if (distuv.ChiSquared{K: df}).Survival(p.squares) >= levelOfDispersion || math.Sqrt(factor) < 1+worthRefit*(largeRatio-1) {
		return nil
	}
	evidence := ""
	if len(e.Terms) == 0 {
		evidence = fmt.Sprintf(" (deviance %.0f on %.0f df)", deviance(e), df)
	}
	fault := fmt.Sprintf("The counts vary %s times as much as %s counts would%s, so the errors are too small.", number(factor, 2), e.Errors.Name, evidence)
	wider := widerFamily(e).Name
	advice := c.say("Family", "family", wider)
	cure := c.refit(func(t *design.Text) { t.Family = wider })
	if cure == nil {
		if math.Sqrt(factor) < largeRatio {
			return nil
		}
		return &finding{text: fmt.Sprintf("%s They should be about %s times as large. Try %s, with a simpler model.", fault, number(math.Sqrt(factor), 2), advice)}
	}
	// Pearson's statistic has a long tail where counts are small, so the likelihood must agree.
	gain := c.Fit.AIC - cure.AIC
	changed := those(changes(c.Regression.Estimates(), coefficients(cure)), func(own change) bool { return own.widens() || own.moves() })
	if gain <= 0 || len(changed) == 0 {
		return nil
	}
	return &finding{gain: gain, cure: cure, text: fmt.Sprintf("%s Allowing for that, %s. Use %s.", fault, sayError(changed), advice)}
}

// deviance is that of binomial or Poisson counts.
func deviance(e *estimation.Estimate) (sum float64) {
	part := func(count, mean float64) float64 {
		if count == 0 {
			return mean
		}
		return count*math.Log(count/mean) - count + mean
	}
	for row, curve := range e.Fitted() {
		y, trials := e.Data.Y[row], e.Data.TrialsOf(row)
		mean := trials * e.Errors.Natural(curve)
		if sum += 2 * part(y, mean); e.Errors.Support == joint.Successes {
			sum += 2 * part(trials-y, trials-mean)
		}
	}
	return sum
}
