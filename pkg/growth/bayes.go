package growth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// FitBayes samples the posterior of any model that [Fit] takes, and of some that the data
// alone cannot fit, such as a curve with no visible asymptote.
//
// The result answers the same questions as any other. Its estimates are posterior means,
// its standard errors posterior SDs, and its intervals and bands credible ones; it has no
// p-values, LogLik or AIC. It adds [Result.Posterior] and [Result.LOO].
// If the draws fail their checks, the error wraps [ErrNoConvergence], and comes with a
// Result whose Posterior shows what went wrong.
func FitBayes(ctx context.Context, df dataframe.DataFrame, m Model, options bayes.Options) (*Result, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	return fitChecked(ctx, df, m, fitted.Options{Sampling: &options})
}

// sampled is nil for a converged Bayesian fit.
func (r *Result) sampled() error {
	if err := r.Err(); err != nil {
		return err
	}
	return r.Posterior.Err()
}

// posteriorReport completes the report of a Bayesian fit.
func (r *Result) posteriorReport(report table.Report, rows string) table.Report {
	own, verdict := r.Posterior.Report(), "Converged, by Bayesian sampling. "
	if !r.Converged {
		verdict, own.Tables[0].Title = "Did not converge. ", "Draws that failed their checks: not for use"
	}
	report.Summary, report.Tables = slices.Concat(report.Summary, []string{verdict + rows}, own.Summary), own.Tables
	if e := r.core().Estimate; e != nil && e.Serial && e.Time == "" {
		report.Summary = append(report.Summary, "AR(1) runs over the rows in the order given.")
	}
	if r.Converged {
		report.Summary = append(report.Summary, fitted.CheckedLine(r.core().Checked, r.core().Findings)...)
	}
	if r.Converged && r.Model.Effects != nil {
		report.Tables = append(report.Tables, r.Terms())
	}
	return report
}

// LOO estimates, for a Bayesian fit, how well each row would be predicted had it been
// left out. Under AR(1) a row is predicted given the one before it.
func (r *Result) LOO(ctx context.Context) (bayes.LOO, error) {
	if err := r.sampled(); err != nil {
		return bayes.LOO{}, err
	}
	return r.core().Draws.LeaveOneOut(ctx)
}

// compareByLOO is [Compare] for Bayesian fits.
func compareByLOO(ctx context.Context, fits []*Result) (Ranking, error) {
	var names []string
	var list []bayes.LOO
	for _, fit := range fits {
		if fit.Err() == nil && fit.Posterior == nil {
			return Ranking{}, fmt.Errorf("%q is not a Bayesian fit, and others are: fit them all in one way", fit.Name())
		} else if err := fit.Err(); err != nil {
			return Ranking{}, fmt.Errorf("%q: %w", fit.Name(), err)
		} else if err := fitted.CheckComparable(fits[0].core(), fit.core()); err != nil {
			return Ranking{}, err
		}
		loo, err := fit.LOO(ctx)
		if err != nil {
			return Ranking{}, err
		}
		names, list = append(names, fit.Name()), append(list, loo)
	}
	t, order, err := bayes.Rank(names, list)
	if err != nil {
		return Ranking{}, err
	}
	nan := math.NaN()
	candidates := slice.Map(order, func(i int) Candidate {
		return Candidate{Model: fits[i].Model, DF: fits[i].DF, LogLik: nan, AIC: nan, AICc: nan, BIC: nan, Warnings: fits[i].Warnings}
	})
	ranking := Ranking{Table: t, Candidates: candidates, Best: candidates[0].Model, Criterion: "LOO"}
	if _, apart := fitted.ShareReadings(cores(fits)); apart {
		ranking.explain("With uncertain ages, a covariate or a group can predict size just by telling which animals are old. To learn whether growth differs, read its coefficient's interval.")
	}
	ranking.warn(warningsOf(slice.Map(slice.Pick(fits, order), newTrial), Model.String)...)
	return ranking, nil
}

// Replicates are data sets simulated from a Bayesian fit, for the same rows and groups.
type Replicates struct {
	// Y holds each data set's responses, in the order of [Result.Residuals]. A response is
	// NaN where the curve allows none.
	Y [][]float64
	// Curves holds, for each, the curve of one of its groups along X, at the mean
	// covariates. For counts it is a probability or a mean count.
	X      []float64
	Curves [][]float64
}

// Replicate simulates 200 data sets from the posterior or, if fromPrior, from the priors alone.
func (r *Result) Replicate(fromPrior bool) (out Replicates, err error) {
	if err := r.sampled(); err != nil {
		return out, err
	}
	e, p := r.core().Estimate, r.Posterior
	one, err := e.Average(r.core().Sample, nil, "")
	if err != nil {
		return out, err
	}
	along := one.Data
	if len(e.Inputs) > 0 {
		out.X = fitted.Grid(nil, e.Data.Inputs[0])
		along = one.Along(out.X)
	}
	order := e.Data.InFrameOrder()
	const sets = 200
	for i := range sets {
		rng, at := resample.Stream(p.Seed, 100+i), p.Point(i*p.Len()/sets)
		if fromPrior {
			at = p.PriorPoint(rng)
		}
		y, curve := r.core().Draws.Replicate(at, along, rng)
		out.Y, out.Curves = append(out.Y, slice.Pick(y, order)), append(out.Curves, curve)
	}
	return out, nil
}
