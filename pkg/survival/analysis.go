package survival

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// Analysis takes a data set from a few settings to conclusions in words. Each of
// its methods is one step of the notebook 09-your-survival-data.
type Analysis struct {
	Data dataframe.DataFrame
	// Model.Method, if empty, is chosen: Binomial for counts, Structural if there is a
	// DensityError, and otherwise OLS.
	Model Model
	// Covariates and Random list columns, like "depth, season", that move the whole curve
	// up or down, as fixed effects and as random terms. "site/pool" nests.
	Covariates, Random string
	// Blocks lists the columns within which the levels of Model.Group are compared.
	Blocks string
	// Samples is the number of bootstrap samples, and of permutations.
	Samples int
	Seed    uint64
	// Choose lets the data choose the curve, if the Model names none and its method has an AIC.
	// That is the hump where one is evident, and otherwise a simpler curve.
	Choose bool
}

// quoted protects the names in a list that are columns, and leaves other terms as typed.
func (a Analysis) quoted(list string) []string {
	return slice.Map(frame.Names(list), func(term string) string {
		if column, err := frame.Resolve(a.Data, term); err == nil {
			return formula.Quote(column)
		}
		return term
	})
}

// asked is the model of the settings, with no higher a degree than the densities can support.
func (a Analysis) asked() Model {
	m := a.Model
	m.Fixed, m.Effects = slices.Concat(m.Fixed, a.quoted(a.Covariates)), slices.Concat(m.Effects, a.quoted(a.Random))
	m.Method = Method(strings.ToLower(strings.TrimSpace(string(m.Method))))
	if m.monotone() != nil {
		m.Degree = 1
	} else if d, err := load(a.Data, Model{Density: m.Density, Survival: m.Survival, Initial: m.Initial}); err == nil {
		m.Degree = min(cmp.Or(m.Degree, 3), max(len(slice.Distinct(d.density))-1, 1))
	}
	switch {
	case m.Method != "":
	case m.DensityError > 0 && !m.joint():
		m.Method = Structural
	default:
		m.Method = m.likelihoodFor(a.Data)
	}
	return m
}

// plain is the hump by least squares, with no covariates or random terms.
func (a Analysis) plain() Model {
	m := a.asked()
	m.Method, m.Curve, m.Fixed, m.Effects, m.Link, m.Overdispersion, m.Likelihood = OLS, "", nil, nil, "", "", ""
	return m
}

// Proportions returns the data, and the name of its column of proportions surviving.
func (a Analysis) Proportions() (dataframe.DataFrame, string) {
	m := a.Model
	if m.Initial == "" {
		return a.Data, m.Survival
	}
	return frame.Derive(a.Data, m.survivalLabel(), func(v ...float64) float64 { return v[0] / v[1] }, m.Survival, m.Initial), m.survivalLabel()
}

// Fit estimates the curve. That it has no peak is for [Analysis.Conclusion] to say, and is no warning.
func (a Analysis) Fit(ctx context.Context) (*Result, error) {
	m, err := a.model(ctx)
	if err != nil {
		return nil, err
	}
	fit, err := FitContext(ctx, a.Data, m)
	if err != nil {
		return nil, err
	}
	return fit.withdraw(peakAbsent), nil
}

// Curves ranks the curves by AIC, with least squares in place of a method that has none.
func (a Analysis) Curves(ctx context.Context) (*Ranking, error) {
	m := a.asked()
	if !m.Method.hasLikelihood() {
		m = m.as(OLS)
	}
	return CompareCurves(ctx, a.Data, m)
}

// Trend fits a straight line: on the scale of the link, for counts.
func (a Analysis) Trend(ctx context.Context) (*Result, error) {
	m, err := a.asked().checked()
	if err != nil {
		return nil, err
	}
	if !m.joint() {
		m = m.as(OLS)
	}
	// Whatever acts on the curve acts on the height of the line.
	from, to := m.parameterNames(), []string{"smax"}
	fixed, effects := renamed(m.Fixed, "~", from, to), renamed(m.Effects, "|", from, to)
	m = m.withCurve(Hump, 1)
	m.Fixed, m.Effects = fixed, effects
	return a.unchecked(ctx, m)
}

// Conclusion says whether survival has a peak and where or, if not, whether it has a trend.
func (a Analysis) Conclusion(ctx context.Context) (string, error) {
	m, err := a.model(ctx)
	if err != nil {
		return "", err
	}
	fit, err := a.unchecked(ctx, m)
	if err != nil {
		return "", err
	} else if !fit.Converged {
		return fmt.Sprintf("There is no estimate: %s.", fit.Cause), nil
	}
	asked := a.asked()
	if !asked.canPeak() && m.monotone() != nil {
		return fit.trend(), nil
	}
	hump := fit.humpTest(ctx)
	if lower, upper := fit.Interval(); hump.Evident() {
		return fmt.Sprintf("%s It peaks at %.3g (95%% limits %.3g to %.3g), where density is %.3g (%.3g to %.3g).",
			hump, fit.Estimate.Smax, lower.Smax, upper.Smax, fit.Estimate.Vopt, lower.Vopt, upper.Vopt), nil
	}
	line, err := a.Trend(ctx)
	switch {
	case err != nil:
		return "", err
	case !asked.canPeak():
		return line.trend(), nil
	case m.monotone() != nil: // the test is the line's, since this curve was chosen for its fit
		return fmt.Sprintf("Survival falls with density (%s for a straight line), with no clear evidence of a hump. By %s, it goes %s.",
			words.P(line.trendP()), m.monotone().words, fit.course()), nil
	case !m.canPeak():
		return "There is no clear evidence of a hump. " + line.trend(), nil
	}
	return hump.String() + " " + line.trend(), nil
}

// MethodMatters reports whether [Analysis.Rivals] and [Analysis.Sensitivity] have anything to say:
// density is known to have error, or it was measured, not set by design, and the curve has a peak.
func (a Analysis) MethodMatters(ctx context.Context) (bool, error) {
	m, err := a.model(ctx)
	if err != nil || m.Elapsed != "" || m.monotone() != nil {
		return false, err
	}
	fit, err := a.unchecked(ctx, m)
	return err == nil && (m.DensityError > 0 || fit.HasPeak && !fit.sample.looksDesigned()), err
}

// Bootstrap resamples the rows. A model with random terms is resampled without
// them, drawing whole levels of the first one's outermost column.
// Its warnings are the bootstrap's own, without those of the fit.
func (a Analysis) Bootstrap(ctx context.Context) (*Intervals, error) {
	m, err := a.model(ctx)
	if err != nil {
		return nil, err
	}
	if m, err = m.checked(); err != nil {
		return nil, err
	}
	options := BootstrapOptions{Model: m, Samples: a.Samples, Seed: a.Seed}
	if len(m.Effects) > 0 {
		_, term, _ := strings.Cut(m.Effects[0], "|")
		outermost, _, _ := strings.Cut(strings.TrimLeft(term, "|"), "/")
		options.Model.Effects, options.Blocks = nil, frame.Names(strings.ReplaceAll(outermost, ":", ","))
	}
	out, err := Bootstrap(ctx, a.Data, options)
	if err != nil || !out.Fit.Converged {
		return out, err
	}
	if out.Warnings = out.Warnings[len(out.Fit.Warnings):]; len(m.Effects) > 0 {
		out.Scheme += ", which takes the place of the random terms"
	}
	return out, nil
}

// Rivals fits the paper's methods, which take no counts, covariates or random terms,
// and adds the analysis's own fit if it has any of those.
func (a Analysis) Rivals(ctx context.Context) (*Fits, error) {
	fits, err := FitAllContext(ctx, a.Data, a.plain())
	if err != nil || !a.asked().joint() {
		return fits, err
	}
	own, err := a.unchecked(ctx, a.asked())
	if err != nil {
		return nil, err
	}
	if own.withdraw(peakAbsent); own.Model.Method != Binomial {
		own.Label = "Full model"
	}
	fits.Results = append(fits.Results, own)
	return fits, nil
}

// Sensitivity is [Sensitivity] for the data, without covariates or random terms.
func (a Analysis) Sensitivity(ctx context.Context) (*Fits, error) {
	return Sensitivity(ctx, a.Data, SensitivityOptions{Model: a.plain()})
}

// GroupFindings is a comparison of groups, headed by its conclusion.
type GroupFindings struct {
	// Curves is nil if there are none to draw.
	Curves  *Fits
	Details table.Report
	// Method says how they were compared.
	Method table.Methods
}

// Report returns the conclusion and the tables behind it.
func (g GroupFindings) Report() table.Report { return g.Details }

// Methods returns its Method.
func (g GroupFindings) Methods() table.Methods { return g.Method }

// Methods describes the fit, its bootstrap and the comparison of groups, for a paper.
func (a Analysis) Methods(ctx context.Context) (table.Methods, error) {
	fit, err := a.Fit(ctx)
	if err != nil {
		return table.Methods{}, err
	}
	m := fit.Methods()
	if asked := a.asked(); a.chooses(asked) && !fit.Model.canPeak() {
		m.Say("A polynomial of degree %d was fitted first, and showed no clear rise followed by a clear fall.", asked.Degree)
		m.Say("The curve was then chosen from the data: a straight line or, if that clearly fell, whichever of it and the " +
			"Beverton–Holt and exponential curves had the lowest AIC. Its limits do not allow for that choice.")
	} else if fit.HasPeak {
		m.Say(humpTestInWords)
	}
	if a.Choose && fit.Model.canPeak() {
		m.Say("The curve was compared by AIC with a straight line and with the Beverton–Holt and exponential curves.")
	}
	if matters, err := a.MethodMatters(ctx); err != nil {
		return m, err
	} else if matters && a.Choose {
		m.Say("To see what error in density would change, the curve was also fitted by the six methods of Vieira et al. (2016), " +
			"and by structural maximum likelihood (Carroll et al. 2006) over a range of error SDs.")
	}
	intervals, err := a.Bootstrap(ctx)
	if err != nil {
		return m, err
	}
	if intervals.Fit.Converged {
		intervals.sayBootstrap(&m)
	}
	_, err = a.groups(ctx, &m)
	return m, err
}

// mostCompared is the most groups whose pairs a reader can take in.
const mostCompared = 12

// Groups compares the levels of Model.Group: by [CompareGroups] for a [Joint] model, and
// otherwise by [Permute], with Holm's adjustment.
func (a Analysis) Groups(ctx context.Context) (GroupFindings, error) {
	return a.groups(ctx, new(table.Methods))
}

// groups also adds the comparison to some Methods of one curve for all.
func (a Analysis) groups(ctx context.Context, all *table.Methods) (GroupFindings, error) {
	m, err := a.model(ctx)
	if err != nil {
		return GroupFindings{}, err
	}
	var method table.Methods
	conclude := func(curves *Fits, report table.Report, format string, args ...any) (GroupFindings, error) {
		report.Summary = append(report.Summary, fmt.Sprintf(format, args...))
		return GroupFindings{curves, report, method}, nil
	}
	if m.Group == "" {
		return conclude(nil, table.Report{}, "No groups were named.")
	}
	selection, err := frame.Select(a.Data, frame.Need{Categorical: []string{m.Group}})
	if err != nil {
		return GroupFindings{}, err
	}
	if n := len(selection.Factor(m.Group).Levels); n < 2 || n > mostCompared {
		each, err := FitEach(ctx, a.Data, m)
		if err != nil {
			return GroupFindings{}, err
		}
		return conclude(nil, table.Report{Tables: []table.Table{each.Table()}}, "There are %d groups, and from 2 to %d can be compared: keep or merge some.", n, mostCompared)
	}
	if m.joint() {
		tests, err := CompareGroups(ctx, a.Data, m.Within(frame.Names(a.Blocks)...))
		// A curve that was chosen for all the rows may not suit one group, or may touch 1 and so have no sound limits.
		if chosen := m.monotone() != nil && a.chooses(a.asked()); err == nil && chosen && (!tests.Fit.Converged || tests.Fit.touches()) {
			all.Say("That curve did not suit every group, so the groups were given straight lines.")
			tests, err = CompareGroups(ctx, a.Data, m.withCurve(Hump, 1).Within(frame.Names(a.Blocks)...))
		}
		if err != nil {
			return GroupFindings{}, err
		}
		tests.sayComparison(all)
		if method = tests.Methods(); math.IsNaN(tests.Any.P) || tests.Fit.Joint == nil {
			return conclude(nil, tests.Report(), "The groups could not be compared.")
		}
		verdict := "do not clearly differ"
		if tests.Any.P <= 0.05 {
			verdict = "differ"
		}
		return conclude(tests.Fit.Joint.Groups, tests.Report(), "The curves %s by %s (%s).", verdict, tests.Fit.Recorded.Label(tests.By), words.P(tests.Any.P))
	}
	c, err := Permute(ctx, a.Data, PermutationOptions{Model: m, Within: frame.Names(a.Blocks), Permutations: a.Samples, Seed: a.Seed, Holm: true})
	if err != nil {
		return GroupFindings{}, err
	}
	all.Say("A curve was also fitted separately to each of the %d levels of %s.", len(c.Groups.Results), c.Groups.By)
	c.sayComparison(all)
	var differ []string
	tested, method := 0, c.Methods()
	for _, t := range c.Tests {
		if !math.IsNaN(t.CurveAdjusted) {
			tested++
		}
		if t.CurveAdjusted <= 0.05 {
			differ = append(differ, fmt.Sprintf("%s and %s (%s)", t.A, t.B, words.P(t.CurveAdjusted)))
		}
	}
	if differ == nil {
		return conclude(c.Groups, c.briefReport(), "No two curves clearly differ; %d of %d pairs could be tested.", tested, len(c.Tests))
	}
	return conclude(c.Groups, c.briefReport(), "The curves differ between %s; %d of %d pairs could be tested.", strings.Join(differ, ", and between "), tested, len(c.Tests))
}
