// Package fitted takes model text and a frame to a [Fit], and answers every question put to one.
// It is the same for least squares, mixed and Bayesian fits, and for any subject: a package such
// as growth adds only its curves and its words, as a [Subject].
//
// A question is a model.Quantity (quantities.go, derive.go), which the fit's inference summarises
// (inference.go). Sentences are made last, from the fit's Record (record.go, methods.go).
package fitted

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/posterior"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// Subject is what a field of study brings to a fit.
type Subject struct {
	Library design.Library
	// Functions names the ways of reading the curve in an expression.
	Functions CurveFunctions
}

// Options say how a model is fitted.
type Options struct {
	Subject Subject
	// Also lists more columns in which rows must be complete, so that several models share their rows.
	Also frame.Need
	// Sampling makes the fit Bayesian.
	Sampling *bayes.Options
}

// Fit is a model fitted to a frame, or the failure to fit it.
type Fit struct {
	Frame   dataframe.DataFrame
	Options Options
	// Text is the model as the user wrote it, with its names and references filled in.
	Text design.Text
	Spec *design.Spec
	// Sample is the rows that were loaded. A refit keeps it, so that its typical row is the same.
	Sample *design.Sample
	// Estimate is nil if there is a Failure. For a Bayesian fit it stands for the Draws.
	Estimate *estimation.Estimate
	Draws    *posterior.Draws
	Failure  error

	// N counts the rows, and DF the estimated parameters.
	N, DF                  int
	LogLik, AIC, AICc, BIC float64
	Likelihood             string
	Simulated              bool
	// Search, Checked and Findings are as in model.Record.
	Search   *model.Search
	Checked  []string
	Findings []model.Finding

	// These are worked out when first asked for, since most refits never need them.
	inference func() inference
	notes     func() []model.Note
	members   func() [][]int
}

// New fits a model to the complete rows of df. If the model is well formed but the data cannot
// support it, the error is a design.Failure and comes with a Fit.
func New(ctx context.Context, df dataframe.DataFrame, text design.Text, o Options) (*Fit, error) {
	spec, err := design.Parse(df, text, o.Subject.Library)
	if err != nil {
		return nil, err
	}
	f := &Fit{Frame: df, Options: o, Text: spec.Text, Spec: spec}
	if f.Sample, err = spec.Load(df, o.Also); err != nil {
		f.finish(nil, err)
	} else if f.N, f.Simulated = f.Sample.Len(), f.Sample.Selection.Simulated; o.Sampling != nil {
		f.finish(f.sample(ctx, spec, f.Sample.Data))
	} else {
		f.finish(estimation.Fit(ctx, spec, f.Sample.Data))
	}
	if f.Failure != nil && !design.IsFailure(f.Failure) {
		return nil, f.Failure
	}
	return f, f.Failure
}

// sample sets Draws, and gives the estimate that stands for them.
func (f *Fit) sample(ctx context.Context, spec *design.Spec, d *design.Data) (_ *estimation.Estimate, err error) {
	if f.Draws, err = posterior.Sample(ctx, spec, d, f.Simulated, *f.Options.Sampling); err != nil {
		return nil, err
	}
	if !f.Draws.Converged {
		return nil, &design.Failure{Cause: design.ErrNoConvergence, Detail: "the draws failed their checks. " + f.Draws.Err().Error()}
	}
	return f.Draws.Estimate, nil
}

// finish records an estimate, or why there is none.
func (f *Fit) finish(e *estimation.Estimate, failure error) *Fit {
	nan := math.NaN()
	f.Estimate, f.Failure, f.notes = e, failure, sync.OnceValue(f.gatherNotes)
	f.LogLik, f.AIC, f.AICc, f.BIC = nan, nan, nan, nan
	if e == nil {
		return f
	}
	f.inference = sync.OnceValue(f.newInference)
	f.members = sync.OnceValue(func() [][]int { return f.Sample.Members(len(f.Spec.Levels[f.Spec.Panel])) })
	f.LogLik, f.Likelihood, f.DF = e.LogLik, string(mixed.Exact), len(e.Beta)+1
	if e.Mixed != nil {
		f.Likelihood, f.DF = string(e.Mixed.Likelihood), len(e.Beta)+len(e.Mixed.Components)
	}
	n, k := float64(e.Data.AllRows()), f.penalty()
	if e.REML {
		n -= float64(len(e.Beta))
	}
	f.AIC, f.BIC = 2*k-2*f.LogLik, math.Log(n)*k-2*f.LogLik
	if n > k+1 {
		f.AICc = f.AIC + 2*k*(k+1)/(n-k-1)
	}
	return f
}

// another begins a fit of the same model to other data.
func (f *Fit) another(d *design.Data) *Fit {
	return &Fit{Frame: f.Frame, Options: f.Options, Text: f.Text, Spec: f.Spec, Sample: f.Sample, N: d.Len(), Simulated: f.Simulated}
}

// Err is nil for a converged fit, and otherwise says why there is no result to use.
func (f *Fit) Err() error {
	switch {
	case f == nil:
		return errors.New("there is no fit: look at the error that Fit returned")
	case f.Estimate == nil:
		return fmt.Errorf("the model was not fitted: %w", f.Failure)
	}
	return nil
}

// Name labels the fit in tables and messages.
func (f *Fit) Name() string {
	if f == nil {
		return ""
	}
	return f.Text.String()
}

// Bayesian reports whether the fit was sampled.
func (f *Fit) Bayesian() bool { return f != nil && f.Draws != nil }

// Maximised is nil for a converged fit that is not Bayesian. instead says what a Bayesian one offers.
func (f *Fit) Maximised(instead string) error {
	if f.Bayesian() {
		return fmt.Errorf("this needs a fit by maximum likelihood, and %q is Bayesian: %s", f.Name(), instead)
	}
	return f.Err()
}

// What a Bayesian fit offers in place of other intervals, and of other ways to compare fits.
const (
	useCredible = "its table already has credible intervals, and Wald (--intervals wald) gives them at any level"
	UseLOO      = "use its LOO (--cross-validate row), or rank several with Compare"
)

// Rows is the model.Data of a Fit.
type Rows struct {
	*design.Data
	// from has the levels of these rows, where a resample changed them; or else it is nil.
	from *estimation.Estimate
}

// Simulate draws the rows afresh from the fitted model, or by the design if they are weighted. It is nil if there is no fit.
func (f *Fit) Simulate(rng *rand.Rand) model.Data {
	if f.Err() != nil {
		return nil
	}
	if f.Spec.Weighted() {
		return f.resampleDesign(rng)
	}
	return Rows{Data: f.Estimate.DrawSources(f.Estimate.Repeat(rng), rng, (*estimation.Estimate).Repeat)}
}

// Refit fits the same model to data that this fit made, starting from its estimates.
func (f *Fit) Refit(ctx context.Context, d model.Data) (model.Fit, error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	rows, ok := d.(Rows)
	if !ok || len(rows.Covariates) != len(f.Estimate.Beta) || len(rows.Inputs) != len(f.Spec.Inputs) || len(rows.Terms) != len(f.Spec.Terms) ||
		len(rows.Also) != len(f.Spec.Also) || (rows.StandsFor != nil) != f.Spec.Weighted() {
		return nil, errors.New("these data are of another model: give Refit what the same fit's Simulate returned")
	}
	again, from := f.another(rows.Data), cmp.Or(rows.from, f.Estimate)
	if f.Bayesian() {
		again.finish(again.sample(ctx, from.Spec, rows.Data))
	} else {
		again.finish(from.Refit(ctx, rows.Data))
	}
	if again.Failure != nil {
		return nil, again.Failure
	}
	return again, nil
}

// Handle lets a public result lead back to its Fit without exporting it: the result embeds
// a Handle, and [Of] finds it.
type Handle struct{ fit *Fit }

// Hold makes a Handle.
func Hold(f *Fit) Handle { return Handle{f} }

func (h Handle) held() *Fit { return h.fit }

func (f *Fit) held() *Fit { return f }

// Of gives the Fit behind a Handle or a result that embeds one, or else nil.
func Of[Result any](result Result) *Fit {
	if h, ok := any(result).(interface{ held() *Fit }); ok {
		return h.held()
	}
	return nil
}
