package survival

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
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

func (a Analysis) model() Model {
	m := a.Model
	m.Fixed, m.Effects = slices.Concat(m.Fixed, a.quoted(a.Covariates)), slices.Concat(m.Effects, a.quoted(a.Random))
	if m.Method != "" {
		return m
	}
	counts := Model{Density: m.Density, Survival: m.Survival, Initial: m.Initial, Method: Binomial}
	switch _, err := load(a.Data, counts); {
	case m.DensityError > 0 && !m.joint():
		m.Method = Structural
	case err == nil:
		m.Method = Binomial
	default:
		m.Method = OLS
	}
	return m
}

// plain is the model by least squares, with no covariates or random terms.
func (a Analysis) plain() Model {
	m := a.Model
	m.Method, m.Fixed, m.Effects, m.Link, m.Overdispersion, m.Likelihood = OLS, nil, nil, "", "", ""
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

// Fit estimates the curve.
func (a Analysis) Fit(ctx context.Context) (*Result, error) {
	return FitContext(ctx, a.Data, a.model())
}

// Trend fits a straight line: on the scale of the link, for counts.
func (a Analysis) Trend(ctx context.Context) (*Result, error) {
	m, err := a.model().checked()
	if err != nil {
		return nil, err
	}
	if !m.joint() {
		m = m.as(OLS)
	}
	m.Degree, m.Fixed, m.Effects = 1, renamed(m.Fixed, "~", []string{"smax"}), renamed(m.Effects, "|", []string{"smax"})
	return FitContext(ctx, a.Data, m)
}

// Conclusion says whether survival has a peak and where or, if not, whether it has a trend.
func (a Analysis) Conclusion(ctx context.Context) (string, error) {
	fit, err := a.Fit(ctx)
	if err != nil {
		return "", err
	} else if !fit.Converged {
		return fmt.Sprintf("There is no estimate: %s.", fit.Cause), nil
	}
	var hump HumpTest
	if fit.Joint != nil {
		hump = fit.Joint.Hump
	} else {
		s := &sample{density: fit.Density, survival: fit.Survival, rows: fit.Rows, source: &a.Data, part: true}
		hump = s.layout(fit.Model.as(OLS)).testHump(ctx, fit)
	}
	if lower, upper := fit.Interval(); hump.Evident() {
		return fmt.Sprintf("%s It peaks at %.3g (95%% limits %.3g to %.3g), where density is %.3g (%.3g to %.3g).",
			hump, fit.Estimate.Smax, lower.Smax, upper.Smax, fit.Estimate.Vopt, lower.Vopt, upper.Vopt), nil
	}
	line, err := a.Trend(ctx)
	if err != nil {
		return "", err
	} else if fit.Model.Degree == 1 {
		return line.trend(), nil
	}
	return hump.String() + " " + line.trend(), nil
}

// trend describes a straight line.
func (r *Result) trend() string {
	slope, se := r.coefficients()
	if !r.Converged || !(se[1] > 0) {
		return "A trend could not be tested."
	}
	df, x := min(cmp.Or(r.Freedom.Vopt, float64(r.df())), 1e7), r.Curve.X
	p := 2 * distuv.StudentsT{Sigma: 1, Nu: df}.Survival(math.Abs(slope[1])/se[1])
	if !(p <= 0.05) {
		return fmt.Sprintf("A straight line%s shows no clear trend with density (%s).", r.Model.onLink(), pText(p))
	}
	return fmt.Sprintf("By a straight line%s, survival %s from %.2g at density %.3g to %.2g at %.3g (%s).", r.Model.onLink(),
		map[bool]string{true: "rises", false: "falls"}[slope[1] > 0], r.At(x.Min), x.Min, r.At(x.Max), x.Max, pText(p))
}

// Bootstrap resamples the rows. A model with random terms is resampled without
// them, drawing whole levels of the first one's outermost column.
func (a Analysis) Bootstrap(ctx context.Context) (*Intervals, error) {
	m, err := a.model().checked()
	if err != nil {
		return nil, err
	}
	options := BootstrapOptions{Model: m, Samples: a.Samples, Seed: a.Seed}
	if len(m.Effects) > 0 {
		_, term, _ := strings.Cut(m.Effects[0], "|")
		outermost, _, _ := strings.Cut(strings.TrimLeft(term, "|"), "/")
		options.Model.Effects, options.Blocks = nil, frame.Names(strings.ReplaceAll(outermost, ":", ","))
	}
	out, err := Bootstrap(ctx, a.Data, options)
	if err == nil && len(m.Effects) > 0 {
		out.Warnings = append(out.Warnings, "Drawing whole units takes the place of the random terms here, so this curve can differ a little from the full model's.")
	}
	return out, err
}

// Rivals fits the paper's methods, which take no counts, covariates or random terms,
// and adds the analysis's own fit if it has any of those.
func (a Analysis) Rivals(ctx context.Context) (*Fits, error) {
	fits, err := FitAllContext(ctx, a.Data, a.plain())
	if err != nil || !a.model().joint() {
		return fits, err
	}
	own, err := a.Fit(ctx)
	if err != nil {
		return nil, err
	}
	if own.Model.Method != Binomial {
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
	if fit.Joint == nil && fit.HasPeak {
		m.Say("The evidence for a hump came from fitting a straight line on each side of the peak, and is the larger of the two-sided p-values of a rise and of a fall.")
	}
	intervals, err := a.Bootstrap(ctx)
	if err != nil {
		return m, err
	}
	// The bootstrap's own curve is described already, or is this one without its random terms.
	own := intervals.Fit.Methods().Sentences
	for _, sentence := range intervals.Methods().Sentences {
		if !slices.Contains(own, sentence) {
			m.Say("%s", sentence)
		}
	}
	groups, err := a.Groups(ctx)
	return m.And(groups), err
}

// mostCompared is the most groups whose pairs a reader can take in.
const mostCompared = 12

// Groups compares the levels of Model.Group: by [CompareGroups] for counts, covariates
// or random terms, and otherwise by [Permute], with Holm's adjustment.
func (a Analysis) Groups(ctx context.Context) (GroupFindings, error) {
	m := a.model()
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
		if err != nil {
			return GroupFindings{}, err
		} else if method = tests.Methods(); math.IsNaN(tests.Any.P) {
			return conclude(nil, tests.Report(), "The groups could not be compared.")
		}
		return conclude(tests.Fit.Joint.Groups, tests.Report(), "The curves %s by %s (%s).",
			map[bool]string{true: "differ", false: "do not clearly differ"}[tests.Any.P <= 0.05], tests.By, pText(tests.Any.P))
	}
	c, err := Permute(ctx, a.Data, PermutationOptions{Model: m, Within: frame.Names(a.Blocks), Permutations: a.Samples, Seed: a.Seed, Holm: true})
	if err != nil {
		return GroupFindings{}, err
	}
	var differ []string
	tested, method := 0, c.Methods()
	for _, t := range c.Tests {
		if !math.IsNaN(t.CurveAdjusted) {
			tested++
		}
		if t.CurveAdjusted <= 0.05 {
			differ = append(differ, fmt.Sprintf("%s and %s (%s)", t.A, t.B, pText(t.CurveAdjusted)))
		}
	}
	if differ == nil {
		return conclude(c.Groups, c.Report(), "No two curves clearly differ; %d of %d pairs could be tested.", tested, len(c.Tests))
	}
	return conclude(c.Groups, c.Report(), "The curves differ between %s; %d of %d pairs could be tested.", strings.Join(differ, ", and between "), tested, len(c.Tests))
}
