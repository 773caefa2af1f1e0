package survival

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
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
	m := r.curveInWords(r.asHump())
	sayRows(&m, r.Recorded)
	r.sayEstimation(&m)
	switch {
	case !r.Converged:
		m.Say("The fit did not converge.")
	case !r.HasPeak && r.Model.canPeak():
		m.Say("The fitted curve had no peak within the observed densities.")
	}
	fitted.SayChecks(&m, r.Recorded.Checked, r.Recorded.Findings)
	return m
}

// asHump reports whether a polynomial is to be described in the paper's form, which takes a peak for granted.
func (r *Result) asHump() bool { return r.HasPeak || !r.Converged }

func sayRows(m *table.Methods, record model.Record) {
	fitted.SayOmitted(m, record.Omitted)
	used, remaining := len(record.Rows), ""
	if slices.ContainsFunc(record.Omitted, func(o frame.Omission) bool { return o.Count > 0 }) {
		remaining = " remaining"
	}
	if record.Incomplete == 0 {
		m.Say("All %d%s records were used.", used, remaining)
	} else {
		m.Say("Of %d%s records, %d were used, after dropping %d with a missing value.", used+record.Incomplete, remaining, used, record.Incomplete)
	}
}

func (r *Result) curveInWords(asHump bool) table.Methods {
	own := r.Model
	var curve, equation string
	switch c := own.monotone(); {
	case c != nil:
		curve, equation = c.words, c.equation
	case own.Degree == 1:
		curve, equation = "a straight line", "s = β₀ + β₁·V"
	case own.Degree == 2 && asHump:
		curve, equation = "a symmetric hump, the curve of Allee effect and competition (Vieira et al. 2016) with b1 = 0", "s = smax − b0·(V − Vopt)²"
	case own.Degree == 2:
		curve, equation = "a quadratic", "s = β₀ + β₁·V + β₂·V²"
	case own.Degree == 3 && asHump:
		curve, equation = "the cubic curve of Allee effect and competition (Vieira et al. 2016)", "s = smax − b0·(1 + b1·(V − Vopt))·(V − Vopt)²"
	case own.Degree == 3:
		curve, equation = "a cubic", "s = β₀ + β₁·V + β₂·V² + β₃·V³"
	default:
		curve, equation = fmt.Sprintf("a polynomial of degree %d", own.Degree), fmt.Sprintf("s = β₀ + β₁·V + … + β[%d]·V^%[1]d", own.Degree)
	}
	m := table.Methods{Simulated: r.Simulated, Equations: []string{equation}}
	survival, density := r.labels()
	m.Say("Survival, s (%s), was modelled as a function of density, V (%s), by %s.", survival, density, curve)
	return m
}

// labels names the axes for readers.
func (r *Result) labels() (survival, density string) {
	m, label := r.Model, r.Recorded.Label
	if survival = label(m.Survival); m.Initial != "" {
		survival += " / " + label(m.Initial)
	}
	return survival, label(m.Density)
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
	if r.Model.joint() {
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
	if slices.ContainsFunc(results, func(r *Result) bool { return r.Converged && r.Curve.Covariance != nil && !r.Model.joint() }) {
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
	asHump := slices.ContainsFunc(f.Results, func(r *Result) bool { return r.HasPeak })
	m := first.curveInWords(asHump)
	var labels, failed []string
	used := 0
	for _, r := range f.Results {
		if labels, used = append(labels, r.Label), used+r.N; !r.Converged {
			failed = append(failed, r.Label)
		}
	}
	switch sameRows := slices.Equal(first.Rows, f.Results[1].Rows); {
	case sameRows && f.By == "method":
		sayRows(&m, first.Recorded)
		for _, r := range f.Results {
			m.Say("%s", strings.TrimSpace(fmt.Sprintf("%s fitted it by %s. %s", r.Label, r.Model.estimator(), r.settings())))
		}
	case sameRows:
		sayRows(&m, first.Recorded)
		m.Say("The curve was fitted by %s.", f.Results[len(f.Results)-1].Model.estimator())
		m.Say("The fit was repeated for each %s: %s.", f.By, strings.Join(labels, ", "))
	case first.Model.joint():
		fitted.SayOmitted(&m, first.Recorded.Omitted)
		m.Say("There was a curve for each of the %d levels of %s, fitted by maximum likelihood.", len(f.Results), first.Recorded.Label(f.By))
		newResult(new(sample), first.Model, "").sayJointModel(&m, asHump)
		for _, r := range f.Results {
			if r.Joint != nil && r.Joint.Overdispersed {
				m.Say("For %s, %s allowed for overdispersion.", r.Label, r.allowance())
			}
		}
	default:
		fitted.SayOmitted(&m, first.Recorded.Omitted)
		m.Say("A curve was fitted separately to each of the %d levels of %s, with %d records in all.", len(f.Results), first.Recorded.Label(f.By), used)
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
	out.sayBootstrap(&m)
	return m
}

func (out *Intervals) sayBootstrap(m *table.Methods) {
	m.Say("Percentile intervals and a pointwise band, at %.4g%%, came from %d bootstrap samples (Davison and Hinkley 1997) that drew %s, with seed %d.",
		100*out.Level, out.Replicates, out.Scheme, out.Seed)
	if out.Fit.HasPeak && out.Failed+out.NoPeak > 0 {
		m.Say("For %s, %d of them did not converge and were left out, and %d had no peak and count only in the band.", out.Fit.Label, out.Failed, out.NoPeak)
	} else if out.Failed > 0 {
		m.Say("For %s, %d of them did not converge and were left out.", out.Fit.Label, out.Failed)
	}
}

// Methods describes the groups' fits and the tests between them.
func (c *Comparison) Methods() table.Methods {
	if c == nil || c.Groups == nil {
		return noMethods()
	}
	m := c.Groups.Methods()
	c.sayComparison(&m)
	return m
}

func (c *Comparison) sayComparison(m *table.Methods) {
	o := c.Options
	within, statistic := "", "the absolute difference between their estimates"
	if len(o.Within) > 0 {
		within = " within blocks of " + strings.Join(o.Within, " and ")
	}
	if o.Statistic == Studentised {
		statistic = "the difference between their estimates over its standard error (Chung and Romano 2013)"
	}
	m.Say("Each pair of groups was compared by %d permutations of their labels%s, with seed %d; the statistic was %s.", o.Permutations, within, o.Seed, statistic)
	if c.testsParameters() {
		m.Say("Of m permutations in which both curves had a peak, b were as extreme as the data, and p = (b + 1)/(m + 1) (Phipson and Smyth 2010).")
		m.Say("Vopt was tested first, and the other parameters only where its p was above %g.", o.Alpha)
	} else {
		m.Say("Of m permutations, b were as extreme as the data, and p = (b + 1)/(m + 1) (Phipson and Smyth 2010).")
	}
	if o.Statistic == Studentised {
		m.Say("Whole curves were compared in the same permutations by Wald's chi-squared for all their coefficients, which needs no peak.")
	}
	if o.Holm {
		m.Say("The p-values of each parameter were adjusted for the number of pairs (Holm 1979).")
	}
}
