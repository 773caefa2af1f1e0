package survival

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

var _ model.Fit = (*Result)(nil)

// engine is what stands behind a converged Result, and gives a model.Point its meaning.
type engine interface {
	model.Uncertainty
	// curveAt gives the curve, on the scale of the link, at any point. It is the typical one, or
	// that of a group or a setting such as "depth=3".
	curveAt(where string) (func(model.Point) polyfit.Curve, error)
	// parameters names the values of a point.
	parameters() []string
	simulate(rng *rand.Rand) model.Data
}

// engine is the joint fit if r has one. Otherwise it is r's own polynomial: that of the paper's
// methods, of one group in a joint model, or of a result that has been stored and read back.
func (r *Result) engine() engine {
	if r.joint != nil {
		return r.joint
	}
	return polynomialFit{r.polynomialDelta(), r}
}

// polynomialFit has for parameters the coefficients of a Result's Curve.
type polynomialFit struct {
	*uncertainty.Delta
	result *Result
}

func (r *Result) polynomialDelta() *uncertainty.Delta {
	n, covariance, df := len(r.Curve.Scaled), r.Curve.Covariance, r.freedom()
	if covariance == nil {
		covariance = slices.Repeat([]float64{math.NaN()}, n*n)
	}
	return uncertainty.NewDelta(r.Curve.Scaled, mat.NewSymDense(n, covariance), slices.Min(df[:min(n, len(df))]))
}

func (p polynomialFit) curveAt(where string) (func(model.Point) polyfit.Curve, error) {
	if where != "" {
		return nil, errors.New("this fit has one curve, so nothing goes in brackets: give the groups curves in one model, by the method binomial or ols")
	}
	own := p.result.Curve
	return func(at model.Point) polyfit.Curve { return polyfit.Curve{Scaled: at.Values, X: own.X, Y: own.Y} }, nil
}

func (p polynomialFit) parameters() []string {
	return slice.Map(slice.Sequence(len(p.Estimate.Values)), func(j int) string { return fmt.Sprint("scaled", j) })
}

// Summarise is the likelihood engine's.
func (f *jointFit) Summarise(q model.Quantity, level float64) []model.Summary {
	return f.fit.Summarise(q, level)
}

// Draw is the likelihood engine's.
func (f *jointFit) Draw(rng *rand.Rand) model.Point { return f.fit.Draw(rng) }

func (f *jointFit) parameters() []string { return f.fit.Record().Parameters }

func (f *jointFit) simulate(rng *rand.Rand) model.Data { return f.fit.Simulate(rng) }

func (f *jointFit) curveAt(where string) (func(model.Point) polyfit.Curve, error) {
	level := where[strings.LastIndex(where, "=")+1:]
	if slices.Contains(f.aside, level) {
		return nil, fmt.Errorf("%s has no curve, since all or none survived there: its survival is 1 or 0 at every density", level)
	} else if f.only != "" && level == f.only {
		where = ""
	}
	group, settings := fitted.AllRows, where
	for _, column := range slices.Backward(f.covariates()) {
		if slices.Contains(f.fit.Spec.Levels[column], where) {
			settings = fitted.Setting("", column, where)
		}
	}
	if i := slices.Index(f.fit.Groups(), settings); i >= 0 {
		group, settings = i, ""
	}
	place, err := f.fit.PlaceOf(group, settings)
	if err != nil {
		return nil, err
	}
	return f.curveOf(place), nil
}

// SurvivalAt is the typical curve at density v, for one value of the fit's parameters: one that
// Draw gave, or that Summarise hands to a quantity. It is for questions of your own:
//
//	ratio := model.Scalar("ratio", func(at model.Point) float64 { return fit.SurvivalAt(at, 8) / fit.SurvivalAt(at, 2) })
//	answer := fit.Summarise(ratio, 0.95)
func (r *Result) SurvivalAt(at model.Point, v float64) float64 {
	if r.Err() != nil || len(at.Values) < len(r.Curve.Scaled) {
		return math.NaN()
	}
	curve := polyfit.Curve{Scaled: at.Values, X: r.Curve.X, Y: r.Curve.Y}
	if r.joint != nil {
		curve = r.joint.typical(at)
	}
	return r.Model.link().inverse(curve.At(v))
}

// Summarise gives each number of a quantity its standard error and limits, by the delta method.
// A level of 0 means 0.95. All are NaN if there is no fit.
func (r *Result) Summarise(q model.Quantity, level float64) []model.Summary {
	if r.Err() != nil || q.At == nil {
		return slice.Map(q.Names, uncertainty.Unknown)
	}
	return r.engine().Summarise(q, cmp.Or(level, 0.95))
}

// Draw takes a plausible value of the parameters. It is empty if there is no fit.
func (r *Result) Draw(rng *rand.Rand) model.Point {
	if r.Err() != nil {
		return model.Point{}
	}
	return r.engine().Draw(rng)
}

// Simulate draws the fit's rows afresh from the fitted model. It is nil if there is no fit, and
// for a result that has been stored, which no longer has the columns that it would need.
func (r *Result) Simulate(rng *rand.Rand) model.Data {
	if r.Err() != nil {
		return nil
	}
	return r.engine().simulate(rng)
}

// Refit fits the same model to data that Simulate gave, without notes or checks. It returns a *Result.
func (r *Result) Refit(ctx context.Context, d model.Data) (model.Fit, error) {
	var again *Result
	var err error
	switch s, isSample := d.(*sample); {
	case r != nil && isSample:
		again, err = r.refitSample(ctx, s)
	case r != nil && r.joint != nil && d != nil:
		again, err = r.refitSimulated(ctx, d)
	default:
		err = errors.New("these data are not of this fit: give Refit what the Simulate of the same fit, freshly made, returned")
	}
	if err != nil {
		return nil, err
	}
	return again, nil
}

func (r *Result) refitSample(ctx context.Context, s *sample) (*Result, error) {
	again := r.another(s, r.Label)
	if again.Model = r.settledModel(); again.Model.joint() {
		return again, again.refitJointly(ctx)
	}
	return again, again.fitPolynomial()
}

func (r *Result) refitSimulated(ctx context.Context, d model.Data) (*Result, error) {
	fit, err := r.joint.fit.Refit(ctx, d)
	if err != nil {
		return nil, err
	}
	f, s := *r.joint, *r.sample
	if f.fit = fitted.Of(fit); f.Method == Binomial {
		s.survival = f.fit.Proportions()
	} else {
		s.survival = f.fit.Residuals().Observed
	}
	again := r.another(&s, r.Label)
	return again, again.take(f)
}

// Record says what was done.
func (r *Result) Record() model.Record {
	if r == nil {
		return model.Record{}
	}
	record := r.Recorded
	if r.Converged {
		record.Parameters = r.engine().parameters()
	}
	return record
}

// Fingerprint lets a result be cached, and be the argument of cached work. Its exported fields
// identify it, and are all that is stored.
func (r *Result) Fingerprint() string { return "survival" }

// Parameters gives the curve's parameters with their 95% limits: smax, Vopt, b0 and b1, which are
// NaN without a peak, or else a and b.
func (r *Result) Parameters() []model.Summary {
	if r == nil {
		return nil
	}
	names, df := r.Model.reportedNames(), r.freedom()
	list := slice.Map(names, uncertainty.Unknown)
	switch {
	case r.HasPeak:
		lower, upper := r.Interval()
		for k, name := range names {
			list[k] = uncertainty.Student(name, r.Estimate.Values()[k], r.SE.Values()[k], df[k], 0.95)
			list[k].Lower, list[k].Upper = lower.Values()[k], upper.Values()[k]
		}
	case r.Converged && r.Model.monotone() != nil:
		read := model.Quantity{Names: names, At: func(at model.Point, values []float64) {
			copy(values, r.Model.read(polyfit.Curve{Scaled: at.Values, X: r.Curve.X, Y: r.Curve.Y}))
		}}
		for k, s := range r.polynomialDelta().Summarise(read, 0.95) {
			list[k] = uncertainty.Student(s.Name, s.Estimate, s.SE, df[k], 0.95)
		}
		if b := &list[1]; r.Model.logsRate() { // it cannot be negative, so its limits are taken on that scale
			factor := math.Exp((b.Upper - b.Estimate) / b.Estimate)
			b.Lower, b.Upper = b.Estimate/factor, b.Estimate*factor
		}
	}
	return list
}
