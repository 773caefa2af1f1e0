package survival

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Joint is what a fit by the likelihood engine adds to a [Result]: one of counts, with covariates,
// random terms or unequal times, or of a curve other than the hump. The Result's own curve is the
// typical one: covariates at their means, and random effects at zero.
type Joint struct {
	// Likelihood names how the random effects were integrated.
	Likelihood string
	// ErrorMethod says how the standard errors and degrees of freedom were made.
	ErrorMethod      string
	LogLik, AIC, BIC float64
	DF               int
	// Coefficients are on the scale of the link. They are named after smax, Vopt, b0
	// and b1 or, with no peak, after beta0 to beta3: the coefficients of the powers of
	// (V - Centre)/Unit. Those of the other curves are named after a and b.
	Coefficients []model.Coefficient
	Centre, Unit float64
	// Components are the SDs and correlations of the random terms, with 95% limits.
	Components []model.Interval
	// Overdispersed says that records may vary by more than binomial chance.
	Overdispersed bool
	Hump          HumpTest
	// Groups holds the curve of each level of the first categorical covariate, and
	// Contrasts the differences between the levels of each such covariate, which Factors names.
	Groups    *Fits
	Contrasts []model.Contrasts
	Factors   []string
	// Limits follows Coefficients, with the 95% limits of each.
	Limits []model.Interval
}

// layout is a joint model with the rows it is fitted to.
type layout struct {
	Model
	frame dataframe.DataFrame
	// The polynomial is in powers of (V - centre)/half, and starts level at mean.
	centre, half, mean float64
	lowest, highest    float64
	// anchor, if set, is the end of the densities at which a monotone curve may touch a survival of 1.
	anchor end
	// family is that of counts. overdispersed says that it, or a last random term, allows for that.
	family        string
	overdispersed bool
	// betaBinomial says which of the two it would be, and recordColumn is that of the term.
	betaBinomial bool
	recordColumn string
}

// layout prepares s, which is all or part of the dataset, or a resample of it.
func (s *sample) layout(m Model) layout {
	lowest, highest := floats.Min(s.density), floats.Max(s.density)
	l := layout{
		Model: m, frame: s.frame, family: "binomial", betaBinomial: m.monotone() != nil,
		centre: stat.Mean(s.density, nil), half: (highest - lowest) / 2, lowest: lowest, highest: highest, mean: stat.Mean(s.survival, nil),
	}
	if s.part {
		l.frame = l.frame.Subset(s.rows)
	}
	return l
}

func (r *Result) layout() layout {
	l := r.sample.layout(r.Model)
	l.betaBinomial = r.usesBetaBinomial()
	return l
}

// jointFit is a joint model's answer, in whichever form of the curve was fitted.
type jointFit struct {
	layout
	form form
	fit  *fitted.Fit
	// densities is the range of those that were used.
	densities polyfit.Scale
	// typical gives the typical curve at any point. It is set when a Result takes the fit.
	typical func(model.Point) polyfit.Curve
	// phasedIn says that its errors lie between those with and without overdispersion.
	phasedIn bool
	// aside names the groups that have no curve, and only the one that is left, if there is but one.
	aside []string
	only  string
}

// fitIn fits the model in a form. As with fitted.New, a failure of the data comes with a fit.
func (l layout) fitIn(ctx context.Context, f form, options fitted.Options) (jointFit, error) {
	var text design.Text
	text, options.Subject = l.pose(f)
	fit, err := fitted.New(ctx, l.frame, text, options)
	out := jointFit{layout: l, form: f, fit: fit}
	if err == nil {
		out.densities = polyfit.Scale{Min: floats.Min(fit.Sample.Inputs[0]), Max: floats.Max(fit.Sample.Inputs[0])}
	}
	return out, err
}

// checkLines reads the covariates and random terms under the names that the user gave the
// parameters, so that a mistake is quoted as it was typed.
func (l layout) checkLines() error {
	l.Elapsed = "" // which the lines do not depend on
	text, subject := l.pose(l.polynomialForm(l.parameterNames()))
	_, err := design.Parse(l.frame, text, subject.Library)
	return err
}

// asHump refits a polynomial that has a peak in the paper's form, in which
// covariates and random terms act on the parameters they name.
func (f jointFit) asHump(ctx context.Context) (_ jointFit, ok bool) {
	peak, found := f.peak()
	if !found {
		return f, false
	}
	hump, err := f.fitForm(ctx, f.humpForm(peak))
	if err != nil {
		return f, false
	}
	if _, found := hump.peak(); !found {
		return f, false
	}
	return hump, true
}

// peak is that of the typical curve, on the scale of the link.
func (f jointFit) peak() (Parameters, bool) {
	place, err := f.fit.PlaceOf(fitted.AllRows, "")
	if err != nil {
		return unknown(), false
	}
	_, estimates := f.fit.Estimate.Point()
	return peakOf(f.curveOf(place)(estimates))
}

// curveOf gives the curve of some place in the design, on the scale of the link, at any point.
func (f jointFit) curveOf(place fitted.Place) func(model.Point) polyfit.Curve {
	q := place.Parameters()
	return func(at model.Point) polyfit.Curve {
		values := make([]float64, len(q.Names))
		q.At(at, values)
		return over(f.densities, f.form.polynomial(values))
	}
}

// over rewrites a polynomial on the scale of some densities, with survival unscaled.
func over(densities polyfit.Scale, curve polyfit.Curve) polyfit.Curve {
	middle := densities.Out(0)
	out := polyfit.Curve{Scaled: curve.Around(middle), X: densities, Y: unitScale}
	for j := range out.Scaled {
		out.Scaled[j] *= math.Pow(densities.Max-middle, float64(j))
	}
	return out
}

// curve is the polynomial, with its covariance, with covariates at their means or as in some
// settings. freedom holds the df of the form's parameters.
func (f jointFit) curve(settings string) (_ polyfit.Curve, freedom Parameters, err error) {
	place, err := f.fit.PlaceOf(fitted.AllRows, settings)
	if err != nil {
		return polyfit.Curve{}, unknown(), err
	}
	curveAt := f.curveOf(place)
	coefficients := model.Quantity{
		Names: polynomialNames[:f.Degree+1],
		At:    func(at model.Point, values []float64) { copy(values, curveAt(at).Scaled) },
	}
	_, estimates := f.fit.Estimate.Point()
	curve, df := curveAt(estimates), unknown().Values()
	curve.Covariance = slices.Concat(f.fit.Covariance(coefficients)...)
	for k, s := range f.fit.Summarise(place.Parameters(), 0.95)[:f.Degree+1] {
		df[k] = s.DF
	}
	return curve, parameters(df), nil
}

// refitJointly fits the typical curve alone, for resampling.
func (r *Result) refitJointly(ctx context.Context) error {
	f, err := r.layout().fitGeneral(ctx)
	if err != nil {
		return err
	}
	if r.Model.shapeVaries() {
		f, _ = f.asHump(ctx)
	}
	return r.take(f)
}

// fitJointly completes r, and gives its fit in the general form. A model that is wrongly
// written is an error, and one that the data cannot support is r's Cause.
func (r *Result) fitJointly(ctx context.Context) (jointFit, error) {
	l := r.layout()
	if err := l.checkLines(); err != nil {
		return jointFit{}, err
	}
	general, err := l.fitGeneral(ctx)
	switch {
	case ctx.Err() != nil:
		return general, ctx.Err()
	case design.IsFailure(err):
		r.fail(err)
		return general, nil
	case err != nil:
		return general, err
	}
	f, isHump := general.asHump(ctx)
	r.keep(f.fit.Sample.Rows)
	if err := r.take(f); err != nil {
		return general, err
	}
	r.Joint.Hump = f.testHump(ctx, r)
	if err := r.compareLevels(f); err != nil {
		return general, err
	}
	r.note(r.cautions()...)
	if r.HasPeak && !isHump && r.Model.shapeVaries() {
		r.note(actsOnPolynomial.Say())
	}
	r.note(f.notes()...)
	r.allowForTouching()
	return general, ctx.Err()
}

// take gives r the typical curve and the estimates of a fit.
func (r *Result) take(f jointFit) (err error) {
	if f.typical, err = f.curveAt(""); err != nil {
		return err
	}
	if err := r.takeCurve(f, ""); err != nil {
		return err
	}
	fit := f.fit
	r.joint, r.Model.Overdispersion, r.Objective = &f, f.Overdispersion, -fit.LogLik
	r.Joint = &Joint{
		Likelihood: fit.Likelihood, ErrorMethod: fit.ErrorMethod(), LogLik: fit.LogLik, AIC: fit.AIC, BIC: fit.BIC, DF: fit.DF,
		Centre: f.centre, Unit: f.half, Overdispersed: f.overdispersed, Hump: untested(math.NaN()),
	}
	r.Joint.takeCoefficients(fit)
	for _, c := range fit.Components() {
		r.Joint.Components = append(r.Joint.Components, fitted.ComponentInterval(c, 0.95))
	}
	if r.Model.Method != Binomial {
		r.Sigma = fit.Estimate.Sigma
	}
	own, record := fit.Record(), &r.Recorded
	record.Parameters, record.Estimator, record.Integrator, record.Correction = own.Parameters, own.Estimator, own.Integrator, own.Correction
	record.Family.Name = own.Family.Name
	return nil
}

func (j *Joint) takeCoefficients(fit *fitted.Fit) {
	list := fit.Summarise(fit.Coefficients(), 0.95)
	j.Coefficients, j.Limits = slice.Map(list, fitted.AsCoefficient), slice.Map(list, fitted.AsInterval)
}

func (r *Result) takeCurve(f jointFit, settings string) (err error) {
	if r.Curve, r.Freedom, err = f.curve(settings); err == nil {
		r.Converged = true
		r.readPeak()
	}
	return err
}

// keep drops from r the rows that a covariate or a random term lacks. used holds
// positions in the frame that was fitted.
func (r *Result) keep(used []int) {
	used = slices.Sorted(slices.Values(used))
	if !r.sample.part {
		for i, row := range used {
			used[i], _ = slices.BinarySearch(r.sample.rows, row)
		}
	}
	r.Dropped += r.N - len(used)
	r.Recorded.Incomplete = r.Dropped
	r.use(new(sample).take(r.sample, used))
}

// compareLevels adds the contrasts of each categorical covariate, and the curves of the first.
func (r *Result) compareLevels(f jointFit) error {
	j := r.Joint
	for _, name := range r.Model.covariates() {
		contrasts, err := f.fit.Contrasts(model.ContrastOptions{By: name})
		if err != nil {
			continue // not categorical
		}
		if j.Contrasts, j.Factors = append(j.Contrasts, contrasts), append(j.Factors, name); j.Groups != nil {
			continue
		}
		column, levels, members, err := r.sample.split(name)
		if err != nil {
			return err
		}
		j.Groups = &Fits{Title: fmt.Sprintf("The survival curve of each %s, in one model", r.Recorded.Label(column)), By: column, Simulated: r.Simulated}
		for code, level := range levels {
			group, own := r.another(new(sample).take(r.sample, members[code]), level), f
			if low, high := floats.Min(group.Density), floats.Max(group.Density); low < high {
				own.densities = polyfit.Scale{Min: low, Max: high}
			}
			if err := group.takeCurve(own, fitted.Setting("", column, level)); err != nil {
				return err
			}
			j.Groups.Results = append(j.Groups.Results, group)
		}
	}
	return nil
}

// covariates lists what may be columns on the right of the model's Fixed lines.
func (m Model) covariates() (names []string) {
	for _, line := range m.Fixed {
		_, right, _ := strings.Cut(line, "~")
		for _, term := range design.SplitTerms(right, "+,*:") {
			if name := columnOf(term); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// columnOf takes any factor() and backticks from a term.
func columnOf(term string) string {
	if inner, wrapped := strings.CutPrefix(term, "factor("); wrapped {
		term = strings.TrimSuffix(inner, ")")
	}
	return strings.Trim(term, "` ")
}

// unusedName is name, with dots after it if the frame has such a column.
func unusedName(df dataframe.DataFrame, name string) string {
	for slices.Contains(df.Names(), name) {
		name += "."
	}
	return name
}
