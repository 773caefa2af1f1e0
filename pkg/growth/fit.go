package growth

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// Result is a fitted model. A value that is not known is NaN.
type Result struct {
	Model      Model
	N, Dropped int // rows of the model's own frame used, and incomplete rows left out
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

	handle
}

type handle = fitted.Handle

// Fit estimates a model from the complete rows of df, and checks whether it suits them.
//
// If the model is well formed but the data cannot support it, the error wraps a
// cause such as [ErrNoAsymptote], and comes with a Result whose Converged is
// false and whose estimates are NaN.
func Fit(df dataframe.DataFrame, m Model) (*Result, error) {
	return FitContext(context.Background(), df, m)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, m Model) (*Result, error) {
	return fitChecked(ctx, df, m, fitted.Options{})
}

// fitOn fits, without checks, to the rows that are complete in the columns of also, too.
func fitOn(ctx context.Context, df dataframe.DataFrame, m Model, also frame.Need) (*Result, error) {
	f, err := fitted.New(ctx, df, design.Text(m), fitted.Options{Subject: subject, Also: also})
	return newResult(f), err
}

// newResult shows a fit, which may be nil or a failure.
func newResult(f *fitted.Fit) *Result {
	if f == nil {
		return nil
	}
	r := &Result{
		Model: Model(f.Text), N: f.N, Converged: f.Err() == nil, Simulated: f.Simulated, Warnings: f.Warnings(),
		Coefficients: slice.Map(f.Summarise(f.Coefficients(), 0.95), fitted.AsCoefficient), Components: f.Components(), Sigma: math.NaN(),
		DF: f.DF, LogLik: f.LogLik, AIC: f.AIC, AICc: f.AICc, BIC: f.BIC, Likelihood: f.Likelihood, handle: fitted.Hold(f),
	}
	r.Dropped = f.Incomplete()
	if r.Converged {
		r.Sigma = f.Estimate.Sigma
	}
	if f.Bayesian() {
		r.Posterior = f.Draws.Posterior
	}
	return r
}

// AsResult gives a fit the methods of a Result. It suits what [Result.Refit] returns, and
// is nil for a fit that is not of a formula.
func AsResult(fit model.Fit) *Result {
	if r, ok := fit.(*Result); ok {
		return r
	}
	return newResult(fitted.Of(fit))
}

// core is the fit behind r, under any name that r has since been given. It is nil if there is none.
func (r *Result) core() *fitted.Fit {
	if r == nil {
		return nil
	}
	f := fitted.Of(r.handle)
	if f == nil || f.Text.Name == r.Model.Name {
		return f
	}
	renamed := *f
	renamed.Text.Name = r.Model.Name
	return &renamed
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
func (r *Result) Err() error { return r.core().Err() }

// Fingerprint identifies the model and the data behind the fit, for caching.
func (r *Result) Fingerprint() string {
	if r.Err() != nil {
		return r.Err().Error()
	}
	e, h := r.core().Estimate, sha256.New()
	// Writing to a hash cannot fail.
	text := e.Text
	text.Also = nil // whose rows and models are in their own fingerprints
	for i := range e.Also {
		_, _ = fmt.Fprint(h, newResult(r.core().Source(i+1)).Fingerprint())
	}
	_, _ = fmt.Fprintf(h, "%#v %q %v %v %v", text, e.Levels, r.Simulated, e.Data.Rows, e.Data.Group)
	_, _ = fmt.Fprint(h, e.Data.Terms, r.Posterior.Methods())
	columns := slices.Concat([][]float64{e.Data.Y, e.Data.Time, e.Data.Weights, e.Data.Trials, e.Data.StandsFor, e.Beta}, e.Data.Inputs, e.Data.Covariates)
	for _, t := range e.Data.Variance {
		columns = append(columns, t.Covariate)
		_, _ = fmt.Fprint(h, t.Strata)
	}
	for _, c := range columns {
		_ = binary.Write(h, binary.LittleEndian, c)
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

// Coefficient finds a fixed effect by name. One that the model lacks is all NaN.
func (r *Result) Coefficient(name string) Coefficient {
	if r != nil {
		if i := slices.IndexFunc(r.Coefficients, func(c Coefficient) bool { return c.Name == name }); i >= 0 {
			return r.Coefficients[i]
		}
	}
	return fitted.AsCoefficient(uncertainty.Unknown(name))
}
