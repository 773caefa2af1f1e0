package survival

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

// Joint is what a fit of counts, or one with covariates or random terms, adds to a
// [Result]. The Result's own curve is the typical one: covariates at their means,
// and random effects at zero.
type Joint struct {
	// Likelihood names how the random effects were integrated.
	Likelihood string
	// ErrorMethod says how the standard errors and degrees of freedom were made.
	ErrorMethod      string
	LogLik, AIC, BIC float64
	DF               int
	// Coefficients are on the scale of the link. They are named after smax, Vopt, b0
	// and b1 or, with no peak, after beta0 to beta3: the coefficients of the powers of
	// (V - Centre)/Unit.
	Coefficients []growth.Coefficient
	Centre, Unit float64
	// Components are the SDs and correlations of the random terms, with 95% limits.
	Components []growth.Interval
	// Overdispersed says that each record has a random effect of its own.
	Overdispersed bool
	Hump          HumpTest
	// Groups holds the curve of each level of the first categorical covariate, and
	// Contrasts the differences between the levels of each such covariate.
	Groups    *Fits
	Contrasts []growth.Contrasts
}

// jointFit is a joint model's answer, in whichever form of the curve was fitted.
type jointFit struct {
	layout
	*growth.Result
	densities polyfit.Scale
}

// layout prepares s, which is all or part of the dataset, or a resample of it.
func (s *sample) layout(m Model) layout {
	l := layout{Model: m, frame: *s.source, centre: stat.Mean(s.density, nil), half: (floats.Max(s.density) - floats.Min(s.density)) / 2, mean: stat.Mean(s.survival, nil)}
	if s.part {
		l.frame = l.frame.Subset(s.rows)
	}
	return l
}

func (l layout) fit(ctx context.Context, g growth.Model) (jointFit, error) {
	fit, err := growth.FitContext(ctx, l.frame, g)
	if err != nil {
		return jointFit{l, fit, polyfit.Scale{}}, err
	}
	x := fit.Residuals().X
	return jointFit{l, fit, polyfit.Scale{Min: floats.Min(x), Max: floats.Max(x)}}, nil
}

// fitPolynomial also settles "auto" overdispersion. A model with covariates keeps the
// records' effects whatever the AIC says: dropping them when the covariates happen to
// absorb the scatter would double the false alarms of those covariates' tests.
func (l layout) fitPolynomial(ctx context.Context) (jointFit, error) {
	if l.Overdispersion == "auto" && !slices.ContainsFunc(l.frame.Col(l.Initial).Float(), func(n float64) bool { return n > 1 }) {
		l.Overdispersion = "none" // single animals cannot show any
	}
	if l.Overdispersion != "auto" {
		if l.Overdispersion == "always" {
			l = l.overdispersed()
		}
		return l.fit(ctx, l.polynomial())
	}
	each := l.overdispersed()
	wider, failure := each.fit(ctx, each.polynomial())
	if failure == nil && len(l.Fixed) > 0 {
		wider.Overdispersion = "always"
		return wider, nil
	}
	plain, err := l.fit(ctx, l.polynomial())
	if failure == nil && (err != nil || wider.AIC < plain.AIC) {
		return wider, nil
	}
	return plain, err
}

// asHump refits a polynomial that has a peak in the paper's form, in which
// covariates and random terms act on the parameters they name.
func (f jointFit) asHump(ctx context.Context) (_ jointFit, ok bool) {
	curve, _, err := f.curve("")
	peak, found := peakOf(curve)
	if err != nil || !found {
		return f, false
	}
	hump, err := f.fit(ctx, f.hump(peak))
	if err != nil {
		return f, false
	}
	curve, _, _ = hump.curve("")
	if _, found := curve.Peak(); !found {
		return f, false
	}
	return hump, true
}

// curve is the polynomial, on the scale of the link, with covariates at their means
// or as set in at. freedom holds the df of its height, slope and higher powers.
func (f jointFit) curve(at string) (_ polyfit.Curve, freedom Parameters, err error) {
	fitted, err := f.Parameters(at)
	if err != nil {
		return polyfit.Curve{}, unknown(), err
	}
	n := f.Degree + 1
	values, df, covariance := [4]float64{}, unknown().Values(), mat.NewDense(4, 4, nil)
	for i, c := range fitted.List {
		values[place(c.Name)], df[place(c.Name)] = c.Estimate, c.DF
		for j, v := range fitted.Covariance[i] {
			covariance.Set(place(c.Name), place(fitted.List[j].Name), v)
		}
	}
	centre, h := f.centre, f.half
	if p := parameters(values); fitted.List[0].Name == "smax" {
		h2, h3 := h*h, h*h*h
		slopes := mat.NewDense(4, 4, []float64{ // of the coefficients about the peak, by the parameters
			1, 0, 0, 0,
			0, 2 * p.B0 * h, 0, 0,
			0, 3 * p.B0 * p.B1 * h2, -h2, 0,
			0, 0, -p.B1 * h3, -p.B0 * h3})
		covariance.Product(slopes, mat.DenseCopyOf(covariance), slopes.T())
		centre, values = p.Vopt, [4]float64{p.Smax, 0, -p.B0 * h2, -p.B0 * p.B1 * h3}
	}
	unit := polyfit.Scale{Min: -1, Max: 1}
	own := polyfit.Curve{Scaled: values[:n], X: polyfit.Scale{Min: centre - h, Max: centre + h}, Y: unit,
		Covariance: mat.DenseCopyOf(covariance.Slice(0, n, 0, n)).RawMatrix().Data}
	middle := f.densities.Out(0)
	out := polyfit.Curve{Scaled: own.Around(middle), Covariance: own.CovarianceAround(middle), X: f.densities, Y: unit}
	for j := range n {
		out.Scaled[j] *= math.Pow(f.densities.Max-middle, float64(j))
		for k := range n {
			out.Covariance[j*n+k] *= math.Pow(f.densities.Max-middle, float64(j+k))
		}
	}
	return out, parameters(df), nil
}

// jointCurve fits the typical curve alone, for resampling.
func (s *sample) jointCurve(m Model) (polyfit.Curve, Parameters, error) {
	f, err := s.layout(m).fitPolynomial(context.Background())
	if err != nil {
		return polyfit.Curve{}, unknown(), err
	}
	if m.shapeVaries() {
		f, _ = f.asHump(context.Background())
	}
	return f.curve("")
}

// fitJointly completes r, which is of the sample s. A model that is wrongly
// written is an error, and one that the data cannot support is r's Cause.
func (r *Result) fitJointly(ctx context.Context, s *sample) (jointFit, error) {
	polynomial, err := s.layout(r.Model).fitPolynomial(ctx)
	if ctx.Err() != nil {
		return polynomial, ctx.Err()
	} else if polynomial.Result == nil {
		return polynomial, errors.New(asTyped.Replace(err.Error()))
	} else if err != nil {
		r.fail(err)
		return polynomial, nil
	}
	return polynomial, r.describe(ctx, s, polynomial)
}

// asTyped puts back the names in the user's lines.
var asTyped = strings.NewReplacer("beta0", "smax", "beta1", "Vopt", "beta2", "b0", "beta3", "b1")

func (r *Result) describe(ctx context.Context, s *sample, polynomial jointFit) error {
	f, isHump := polynomial.asHump(ctx)
	r.Model.Overdispersion = f.Overdispersion
	r.keep(s, f.Residuals().Rows)
	if err := r.takeCurve(f, ""); err != nil {
		return err
	}
	j := &Joint{Likelihood: f.Result.Likelihood, ErrorMethod: f.ErrorMethod(), LogLik: f.LogLik, AIC: f.AIC, BIC: f.BIC, DF: f.DF, Coefficients: f.Coefficients,
		Centre: f.centre, Unit: f.half, Overdispersed: f.record != ""}
	if wald, err := f.Wald(0); err == nil {
		for _, c := range f.Components {
			j.Components = append(j.Components, wald.Of(c.Name))
		}
	}
	if r.Joint, r.Objective = j, -f.LogLik; r.Model.Method != Binomial {
		r.Sigma = f.Sigma
	}
	j.Hump = f.testHump(ctx, r)
	if err := r.compareLevels(f, s); err != nil {
		return err
	}
	r.Warnings = append(r.Warnings, r.cautions()...)
	if r.HasPeak && !isHump && r.Model.shapeVaries() {
		r.Warnings = append(r.Warnings, "The covariates or random terms could not be fitted to Vopt, b0 and b1 themselves, as when some group has no peak. They act on the coefficients of the polynomial instead.")
	}
	for _, warning := range f.Warnings {
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
	return ctx.Err()
}

// place is the position of a parameter, in either form of the curve.
func place(name string) int {
	all := ParameterNames()
	return max(slices.Index(all[:], name), slices.Index(polynomialNames, name))
}

// keep drops from r the rows that a covariate or a random term lacks. used holds
// positions in the frame that was fitted.
func (r *Result) keep(s *sample, used []int) {
	used = slices.Sorted(slices.Values(used))
	if !s.part {
		for i, row := range used {
			used[i], _ = slices.BinarySearch(s.rows, row)
		}
	}
	kept := new(sample).take(s, used)
	r.N, r.Dropped, r.Density, r.Survival, r.Rows = len(used), r.Dropped+r.N-len(used), kept.density, kept.survival, kept.rows
}

func (r *Result) takeCurve(f jointFit, at string) (err error) {
	if r.Curve, r.Freedom, err = f.curve(at); err == nil {
		r.Converged = true
		r.readPeak()
	}
	return err
}

// compareLevels adds the contrasts of each categorical covariate, and the curves of the first.
func (r *Result) compareLevels(f jointFit, s *sample) error {
	for _, name := range r.Model.covariates() {
		contrasts, err := f.Contrasts(growth.ContrastOptions{By: name})
		if err != nil {
			continue // not categorical
		}
		if r.Joint.Contrasts = append(r.Joint.Contrasts, contrasts); r.Joint.Groups != nil {
			continue
		}
		selection, err := frame.Select(s.source.Subset(r.Rows), frame.Need{Categorical: []string{name}})
		if err != nil {
			return err
		}
		factor := selection.Factor(name)
		r.Joint.Groups = &Fits{Title: fmt.Sprintf("The survival curve of each %s, in one model", factor.Name), By: factor.Name, Simulated: r.Simulated}
		for code, level := range factor.Levels {
			rows, own := where(nil, factor.Codes, code), f
			group := newResult(new(sample).take(&sample{density: r.Density, survival: r.Survival, rows: r.Rows}, rows), r.Model, level)
			if low, high := floats.Min(group.Density), floats.Max(group.Density); low < high {
				own.densities = polyfit.Scale{Min: low, Max: high}
			}
			if err := group.takeCurve(own, fmt.Sprintf("`%s`=`%s`", factor.Name, level)); err != nil {
				return err
			}
			group.Simulated = r.Simulated
			r.Joint.Groups.Results = append(r.Joint.Groups.Results, group)
		}
	}
	return nil
}

// covariates lists what may be columns on the right of the model's Fixed lines.
func (m Model) covariates() (names []string) {
	for _, line := range m.Fixed {
		_, right, _ := strings.Cut(line, "~")
		for _, name := range frame.Names(strings.NewReplacer("*", "+", ":", "+").Replace(right)) {
			if inner, wrapped := strings.CutPrefix(name, "factor("); wrapped {
				name = strings.TrimSuffix(inner, ")")
			}
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}
