package growth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// approximate reports whether a converged fit's logLik depends on how it was found.
func (r *Result) approximate() bool { return r.Err() == nil && r.Likelihood != string(mixed.Exact) }

// hopeless is a rise in AIC that no error of Laplace's is likely to undo. Such a model
// does not put every other to the cost of quadrature.
const hopeless = 30

// commonLikelihood is the one by which some fits are compared: one that was asked
// for, or else the most accurate that any needed. It is empty if
// every fit is exact.
func commonLikelihood(fits []*Result) (mixed.Likelihood, error) {
	var asked *Result
	var approximate, beyond, quadrature bool
	fits = slices.DeleteFunc(slices.Clone(fits), func(fit *Result) bool { return fit.Err() != nil })
	best := slices.Min(append(slice.Map(fits, func(fit *Result) float64 { return fit.AIC }), math.Inf(1)))
	for _, fit := range fits {
		beyond = beyond || fit.estimate.BeyondNLME()
		if !fit.approximate() {
			continue
		}
		approximate, quadrature = true, quadrature || fit.Likelihood == string(mixed.Quadrature) && fit.AIC < best+hopeless
		if fit.Model.Likelihood == "" {
			continue
		}
		if asked != nil && asked.Likelihood != fit.Likelihood {
			return "", fmt.Errorf("%q was fitted by the %s likelihood and %q by the %s, and the two approximations differ: set Likelihood alike in both, or leave it empty",
				asked.Name(), asked.Likelihood, fit.Name(), fit.Likelihood)
		}
		asked = fit
	}
	switch {
	case !approximate:
		return "", nil
	case asked != nil:
		return mixed.Likelihood(asked.Likelihood), nil
	case quadrature:
		return mixed.Quadrature, nil
	case beyond:
		return mixed.Laplace, nil
	}
	return mixed.NLME, nil
}

// oneLikelihood replaces the fits that used another likelihood than the common one
// by fits that use it, and says so in a note. A replacement may be a failure.
func oneLikelihood(ctx context.Context, fits []*Result) (same []*Result, note string, err error) {
	common, err := commonLikelihood(fits)
	if err != nil {
		return nil, "", err
	}
	same, note, err = allBy(ctx, fits, common)
	refused := func(fit *Result) bool { return fit != nil && fit.failure != nil && !isFailure(fit.failure) }
	if common == mixed.Quadrature && slices.ContainsFunc(same, refused) { // too many effects for it
		return allBy(ctx, fits, mixed.Laplace)
	}
	return same, note, err
}

func allBy(ctx context.Context, fits []*Result, common mixed.Likelihood) (same []*Result, note string, err error) {
	differs := func(fit *Result) bool {
		return fit.approximate() && fit.Likelihood != string(common)
	}
	var notes []string
	if slices.ContainsFunc(fits, differs) {
		notes = append(notes, fmt.Sprintf("Every model is compared by one likelihood, %s, so a logLik may differ a little from that of the model fitted alone.", common))
	}
	shared, apart := shareAges(fits)
	if apart {
		notes = append(notes, "True ages are expected from the covariates and groups of all the models, so that none gains by telling which animals are old. A logLik may differ from that of the model fitted alone.")
	}
	if notes == nil {
		return fits, "", nil
	}
	same, err = resample.Map(ctx, len(fits), 0, func(i int, _ *rng) *Result {
		switch fit := fits[i]; {
		case differs(fit):
			return fit.fitBy(ctx, cmp.Or(shared[i], fit.estimate.Data), common)
		case shared[i] != nil:
			return fit.fitAgain(ctx, shared[i])
		}
		return fits[i]
	})
	return same, strings.Join(notes, " "), err
}

// shareAges is [model.ShareAges] on the converged fits, and reports whether any needs fitting again.
func shareAges(fits []*Result) (shared []*model.Data, apart bool) {
	shared = model.ShareAges(slice.Map(fits, func(fit *Result) *model.Estimate {
		if fit.Err() != nil {
			return nil
		}
		return fit.estimate
	}))
	return shared, cmp.Or(shared...) != nil
}

// fitAgain keeps the likelihood that r used.
func (r *Result) fitAgain(ctx context.Context, d *model.Data) *Result {
	if r.approximate() {
		return r.fitBy(ctx, d, mixed.Likelihood(r.Likelihood))
	}
	return r.fitBy(ctx, d, mixed.Likelihood(r.Model.Likelihood))
}

func (r *Result) fitBy(ctx context.Context, d *model.Data, likelihood mixed.Likelihood) *Result {
	again := &Result{Model: r.Model, N: r.N, Dropped: r.Dropped, Simulated: r.Simulated, AICc: math.NaN(), Warnings: slices.Clone(r.sample.Warnings), sample: r.sample}
	again.Model.Likelihood = string(likelihood)
	if again.estimate, again.failure = r.estimate.FitBy(ctx, d, likelihood); again.failure == nil {
		again.summarise()
	}
	return again
}
