package growth

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Result is a fitted model. A value that is not known is NaN.
type Result struct {
	Model      Model
	N, Dropped int // rows used, and incomplete rows left out
	Converged  bool
	// Coefficients are the fixed effects. An intercept bears its parameter's name,
	// a slope is like K.temp, and a level of a factor is like K.sexM.
	Coefficients []Coefficient
	// Components are the parameters of the variance structure, sigma among them.
	// There are none for least squares.
	Components []mixed.Component
	// Sigma is the residual SD, or its scale σ under a variance function.
	Sigma float64
	// DF counts the estimated parameters, those of the variance included.
	DF                     int
	LogLik, AIC, AICc, BIC float64
	Warnings               []string
	Simulated              bool
	// Likelihood is the one that was used: "nlme", "laplace" or "quadrature", or "exact"
	// where nothing had to be approximated. It is empty if the fit failed.
	Likelihood string
	// Posterior is nil unless the fit is from [FitBayes].
	Posterior *bayes.Posterior

	draws    *model.Draws
	failure  error
	estimate *model.Estimate
	sample   *model.Sample
}

// Fit estimates a model from the complete rows of df.
//
// If the model is well formed but the data cannot support it, the error wraps a
// cause such as [ErrNoAsymptote], and comes with a Result whose Converged is
// false and whose estimates are NaN.
func Fit(df dataframe.DataFrame, m Model) (*Result, error) {
	return FitContext(context.Background(), df, m)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, m Model) (*Result, error) {
	return fitOn(ctx, df, m, frame.Need{})
}

// fitOn fits to the rows that are complete in the columns of also, too.
func fitOn(ctx context.Context, df dataframe.DataFrame, m Model, also frame.Need) (*Result, error) {
	return fitWith(df, m, also, func(r *Result, spec *model.Spec) (err error) {
		if r.estimate, err = spec.Fit(ctx, r.sample.Data); err == nil {
			r.summarise()
		}
		return err
	})
}

// fitWith loads the rows, has estimate complete the result, and records any failure.
func fitWith(df dataframe.DataFrame, m Model, also frame.Need, estimate func(*Result, *model.Spec) error) (*Result, error) {
	spec, err := model.Parse(df, model.Text(m))
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	r := &Result{Model: Model(spec.Text), Sigma: nan, LogLik: nan, AIC: nan, AICc: nan, BIC: nan}
	if r.sample, err = spec.Load(df, also); err == nil {
		r.N, r.Dropped, r.Warnings, r.Simulated = r.sample.Len(), r.sample.Dropped, r.sample.Warnings, r.sample.Simulated
		err = estimate(r, spec)
	}
	if err == nil {
		return r, nil
	}
	if !isFailure(err) {
		return nil, err
	}
	for _, name := range spec.Coefficients {
		r.Coefficients = append(r.Coefficients, unknown(name))
	}
	r.failure, r.Warnings = err, append(r.Warnings, err.Error())
	return r, err
}

func isFailure(err error) bool {
	var failure *model.Failure
	return errors.As(err, &failure)
}

// cause is the short name of a failure.
func cause(err error) string {
	var failure *model.Failure
	if errors.As(err, &failure) {
		return failure.Cause.Error()
	}
	return err.Error()
}

func (r *Result) summarise() {
	e := r.estimate
	r.Converged, r.Sigma, r.LogLik, r.DF = true, e.Sigma, e.LogLik, len(e.Beta)+1
	if r.Likelihood = string(mixed.Exact); e.Mixed != nil {
		r.Likelihood = string(e.Mixed.Likelihood)
		r.Components, r.DF = slices.Clone(e.Mixed.Components), len(e.Beta)+len(e.Mixed.Components)
	}
	r.Coefficients = coefficients(e)
	n, k := float64(r.N), float64(r.DF)
	if e.REML {
		n -= float64(len(e.Beta))
	}
	r.AIC, r.BIC = 2*k-2*r.LogLik, math.Log(n)*k-2*r.LogLik
	if n > k+1 {
		r.AICc = r.AIC + 2*k*(k+1)/(n-k-1)
	}
	r.Warnings = append(r.Warnings, e.Warnings()...)
}

// Estimate finds a fixed effect or a variance component by name, or gives NaN.
func (r *Result) Estimate(name string) float64 {
	if r != nil {
		if i := slices.IndexFunc(r.Components, func(c mixed.Component) bool { return c.Name == name }); i >= 0 {
			return r.Components[i].Estimate
		}
		if name == "sigma" {
			return r.Sigma
		}
	}
	return r.Coefficient(name).Estimate
}

// Name labels the fit in tables and legends.
func (r *Result) Name() string {
	if r == nil {
		return ""
	}
	return r.Model.String()
}

// Err is nil for a converged fit, and otherwise says why there is no result to use.
func (r *Result) Err() error {
	switch {
	case r != nil && r.estimate != nil:
		return nil
	case r != nil && r.failure != nil:
		return fmt.Errorf("the model was not fitted: %w", r.failure)
	}
	return errors.New("there is no fit: look at the error that growth.Fit returned")
}

// Fingerprint identifies the model and the data behind the fit, for caching.
func (r *Result) Fingerprint() string {
	if r.Err() != nil {
		return r.Err().Error()
	}
	e, h := r.estimate, sha256.New()
	// Writing to a hash cannot fail.
	_, _ = fmt.Fprintf(h, "%#v %q %v %v %v", e.Text, e.Levels, r.Simulated, e.Data.Rows, e.Data.Group)
	_, _ = fmt.Fprint(h, e.Data.Terms, r.Posterior.Methods())
	columns := slices.Concat([][]float64{e.Data.Y, e.Data.Time, e.Data.Weights, e.Data.Trials, e.Beta}, e.Data.Inputs, e.Data.Covariates)
	for _, t := range e.Data.Variance {
		columns = append(columns, t.Covariate)
		_, _ = fmt.Fprint(h, t.Strata)
	}
	for _, c := range columns {
		_ = binary.Write(h, binary.LittleEndian, c)
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}
