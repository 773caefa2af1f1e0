package survival

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/table"
)

func noMethods() table.Methods {
	return table.Methods{Sentences: []string{"There is no result to describe."}}
}

// Methods describes the fit for a paper: its curve in words and symbols, its rows, and how
// its estimates and their errors were found.
func (r *Result) Methods() table.Methods {
	if r == nil || r.N == 0 {
		return noMethods()
	}
	m := r.curveInWords()
	sayRows(&m, r.N, r.Dropped)
	r.sayEstimation(&m)
	switch {
	case !r.Converged:
		m.Say("The fit did not converge.")
	case !r.HasPeak && r.Model.Degree > 1:
		m.Say("The fitted curve had no peak within the observed densities.")
	}
	return m
}

func sayRows(m *table.Methods, used, dropped int) {
	if dropped == 0 {
		m.Say("All %d records were used.", used)
	} else {
		m.Say("Of %d records, %d were used, after dropping %d with a missing value.", used+dropped, used, dropped)
	}
}

func (r *Result) curveInWords() table.Methods {
	m, model := table.Methods{Simulated: r.Simulated}, r.Model
	var curve string
	switch model.Degree {
	case 1:
		curve, m.Equations = "a straight line", []string{"s = β₀ + β₁·V"}
	case 2:
		curve, m.Equations = "a symmetric hump, the curve of Allee effect and competition (Vieira et al. 2016) with b1 = 0", []string{"s = smax − b0·(V − Vopt)²"}
	case 3:
		curve, m.Equations = "the cubic curve of Allee effect and competition (Vieira et al. 2016)", []string{"s = smax − b0·(1 + b1·(V − Vopt))·(V − Vopt)²"}
	default:
		curve, m.Equations = fmt.Sprintf("a polynomial of degree %d", model.Degree), []string{fmt.Sprintf("s = β₀ + β₁·V + … + β[%d]·V^%[1]d", model.Degree)}
	}
	m.Say("Survival, s (%s), was modelled as a function of density, V (%s), by %s.", model.survivalLabel(), model.Density, curve)
	return m
}

// estimator says how the curve was fitted, to follow "by".
func (m Model) estimator() string {
	switch m.Method {
	case OLS:
		return "ordinary least squares"
	case WLS:
		if m.usesClasses() {
			return "weighted least squares, with each class of density weighted by the inverse of its residual variance"
		}
		return "weighted least squares"
	case IRLS:
		return "minimising the sum of the absolute residuals to a power φ, through iteratively reweighted least squares"
	case MLE:
		return "maximum likelihood, with normal errors"
	case GroupedMLE:
		return "solving the likelihood equations stacked over classes of density (Vieira et al. 2016)"
	case Binomial:
		return "maximum likelihood, with binomial errors"
	case Structural:
		return "structural maximum likelihood, which allows for normal error in density by integrating over an estimated distribution of true density (Carroll et al. 2006)"
	}
	return "linear-in-the-parameters oblique least squares, LOLS (Vieira et al. 2016), which minimises the squared distances of the points from the curve"
}

func (r *Result) sayEstimation(m *table.Methods) {
	if r.Joint != nil || r.Model.joint() {
		r.sayJointEstimation(m)
		return
	}
	m.Say("The curve was fitted by %s.", r.Model.estimator())
	if settings := r.settings(); settings != "" {
		m.Say("%s", settings)
	}
	sayErrors(m, r)
}

func sayErrors(m *table.Methods, results ...*Result) {
	if slices.ContainsFunc(results, func(r *Result) bool { return r.Converged && r.Curve.Covariance != nil }) {
		m.Say("Standard errors were found by the delta method, and give the Wald intervals and bands.")
	}
}

// Methods describes the fits, and what differs between them.
func (f *Fits) Methods() table.Methods {
	if f == nil || len(f.Results) == 0 || slices.Contains(f.Results, nil) {
		return noMethods()
	}
	first := f.Results[0]
	if len(f.Results) == 1 {
		return first.Methods()
	}
	m := first.curveInWords()
	var labels, failed []string
	used := 0
	for _, r := range f.Results {
		if labels, used = append(labels, r.Label), used+r.N; !r.Converged {
			failed = append(failed, r.Label)
		}
	}
	switch sameRows := slices.Equal(first.Rows, f.Results[1].Rows); {
	case sameRows && f.By == "method":
		sayRows(&m, first.N, first.Dropped)
		for _, r := range f.Results {
			m.Say("%s", strings.TrimSpace(fmt.Sprintf("%s fitted it by %s. %s", r.Label, r.Model.estimator(), r.settings())))
		}
	case sameRows:
		sayRows(&m, first.N, first.Dropped)
		m.Say("The curve was fitted by %s.", f.Results[len(f.Results)-1].Model.estimator())
		m.Say("The fit was repeated for each %s: %s.", f.By, strings.Join(labels, ", "))
	case first.Model.joint():
		m.Say("There was a curve for each of the %d levels of %s.", len(f.Results), f.By)
		(&Result{Model: first.Model}).sayJointModel(&m)
		m.Say("Parameters were estimated by maximum likelihood.")
		for _, r := range f.Results {
			if r.Joint != nil && r.Joint.Overdispersed {
				m.Say("For %s, a random effect for each record allowed for overdispersion.", r.Label)
			}
		}
	default:
		m.Say("A curve was fitted separately to each of the %d levels of %s, with %d records in all.", len(f.Results), f.By, used)
		m.Say("The curve was fitted by %s.", first.Model.estimator())
		for _, r := range f.Results { // an estimated SD, or the default classes, differ between groups
			if settings := r.settings(); settings == f.Results[1].settings() && settings == first.settings() && settings != "" {
				m.Say("%s", settings)
			} else if settings != "" {
				m.Say("For %s: %s", r.Label, settings)
			}
		}
	}
	if sayErrors(&m, f.Results...); failed != nil {
		m.Say("There was no estimate for %s.", strings.Join(failed, ", "))
	}
	return m
}

// Methods describes the fit and its bootstrap.
func (out *Intervals) Methods() table.Methods {
	if out == nil || out.Fit == nil {
		return noMethods()
	}
	m := out.Fit.Methods()
	m.Say("Percentile intervals and a pointwise band, at %.4g%%, came from %d bootstrap samples (Davison and Hinkley 1997) that drew %s, with seed %d.",
		100*out.Level, out.Replicates, out.Scheme, out.Seed)
	if out.Failed+out.NoPeak > 0 {
		m.Say("For %s, %d of them did not converge and were left out, and %d had no peak and count only in the band.", out.Fit.Label, out.Failed, out.NoPeak)
	}
	return m
}

// Methods describes the groups' fits and the tests between them.
func (c *Comparison) Methods() table.Methods {
	if c == nil || c.Groups == nil {
		return noMethods()
	}
	m, o := c.Groups.Methods(), c.Options
	within, statistic := "", "the absolute difference between their estimates"
	if len(o.Within) > 0 {
		within = " within blocks of " + strings.Join(o.Within, " and ")
	}
	if o.Statistic == Studentised {
		statistic = "the difference between their estimates over its standard error (Chung and Romano 2013)"
	}
	m.Say("Each pair of groups was compared by %d permutations of their labels%s, with seed %d; the statistic was %s.", o.Permutations, within, o.Seed, statistic)
	m.Say("Of m permutations in which both curves had a peak, b were as extreme as the data, and p = (b + 1)/(m + 1) (Phipson and Smyth 2010).")
	m.Say("Vopt was tested first, and the other parameters only where its p was above %g.", o.Alpha)
	if o.Statistic == Studentised {
		m.Say("Whole curves were compared in the same permutations by Wald's chi-squared for all their coefficients, which needs no peak.")
	}
	if o.Holm {
		m.Say("The p-values of each parameter were adjusted for the number of pairs (Holm 1979).")
	}
	return m
}
