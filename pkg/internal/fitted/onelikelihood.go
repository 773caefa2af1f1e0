package fitted

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// approximate reports whether a converged fit's logLik depends on how it was found.
func (f *Fit) approximate() bool { return f.Err() == nil && f.Likelihood != string(mixed.Exact) }

// hopeless is a rise in AIC that no error of Laplace's is likely to undo. Such a model
// does not put every other to the cost of quadrature.
const hopeless = 30

// commonLikelihood is the one by which some fits are compared: one that was asked
// for, or else the most accurate that any needed. It is empty if
// every fit is exact.
func commonLikelihood(fits []*Fit) (mixed.Likelihood, error) {
	var asked *Fit
	var approximate, beyond, quadrature bool
	fits = slices.DeleteFunc(slices.Clone(fits), func(fit *Fit) bool { return fit.Err() != nil })
	best := slices.Min(append(slice.Map(fits, func(fit *Fit) float64 { return fit.AIC }), math.Inf(1)))
	for _, fit := range fits {
		beyond = beyond || fit.Estimate.BeyondNLME()
		if !fit.approximate() {
			continue
		}
		approximate, quadrature = true, quadrature || fit.Likelihood == string(mixed.Quadrature) && fit.AIC < best+hopeless
		if fit.Text.Likelihood == "" {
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

// OneLikelihood replaces the fits that used another likelihood than the common one
// by fits that use it, and says so in a note. A replacement may be a failure.
func OneLikelihood(ctx context.Context, fits []*Fit) (same []*Fit, note string, err error) {
	common, err := commonLikelihood(fits)
	if err != nil {
		return nil, "", err
	}
	same, note, err = allBy(ctx, fits, common)
	refused := func(fit *Fit) bool { return fit != nil && fit.Failure != nil && !design.IsFailure(fit.Failure) }
	if common == mixed.Quadrature && slices.ContainsFunc(same, refused) { // too many effects for it
		return allBy(ctx, fits, mixed.Laplace)
	}
	return same, note, err
}

func allBy(ctx context.Context, fits []*Fit, common mixed.Likelihood) (same []*Fit, note string, err error) {
	differs := func(fit *Fit) bool {
		return fit.approximate() && fit.Likelihood != string(common)
	}
	var notes []string
	if slices.ContainsFunc(fits, differs) {
		notes = append(notes, fmt.Sprintf("Every model is compared by one likelihood, %s, so a logLik may differ a little from that of the model fitted alone.", common))
	}
	shared, apart := ShareReadings(fits)
	if apart {
		notes = append(notes, "True ages are expected from the covariates and groups of all the models, so that none gains by telling which animals are old. A logLik may differ from that of the model fitted alone.")
	}
	if notes == nil {
		return fits, "", nil
	}
	same, err = resample.Map(ctx, len(fits), 0, func(i int, _ *rand.Rand) *Fit {
		switch fit := fits[i]; {
		case differs(fit):
			return fit.fitBy(ctx, cmp.Or(shared[i], fit.Estimate.Data), common)
		case shared[i] != nil:
			return fit.fitAgain(ctx, shared[i])
		}
		return fits[i]
	})
	return same, strings.Join(notes, " "), err
}

// ShareReadings is [estimation.ShareAges] on the converged fits, and reports whether any needs fitting again.
func ShareReadings(fits []*Fit) (shared []*design.Data, apart bool) {
	shared = estimation.ShareAges(slice.Map(fits, func(fit *Fit) *estimation.Estimate {
		if fit.Err() != nil {
			return nil
		}
		return fit.Estimate
	}))
	return shared, cmp.Or(shared...) != nil
}

// fitAgain keeps the likelihood that f used.
func (f *Fit) fitAgain(ctx context.Context, d *design.Data) *Fit {
	if f.approximate() {
		return f.fitBy(ctx, d, mixed.Likelihood(f.Likelihood))
	}
	return f.fitBy(ctx, d, mixed.Likelihood(f.Text.Likelihood))
}

func (f *Fit) fitBy(ctx context.Context, d *design.Data, likelihood mixed.Likelihood) *Fit {
	again := f.another(d)
	again.Text.Likelihood = string(likelihood)
	return again.finish(f.Estimate.FitBy(ctx, d, likelihood))
}
