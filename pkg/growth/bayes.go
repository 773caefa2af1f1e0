package growth

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// FitBayes samples the posterior of any model that [Fit] takes, and of some that the data
// alone cannot fit, such as a curve with no visible asymptote.
//
// The result answers the same questions as any other. Its estimates are posterior means,
// its standard errors posterior SDs, and its intervals and bands credible ones; it has no
// p-values, LogLik or AIC. It adds [Result.Posterior], [Result.Derive] and [Result.LOO].
// If the draws fail their checks, the error wraps [ErrNoConvergence], and comes with a
// Result whose Posterior shows what went wrong.
func FitBayes(ctx context.Context, df dataframe.DataFrame, m Model, options bayes.Options) (*Result, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	r, err := fitWith(df, m, frame.Need{}, func(r *Result, spec *model.Spec) (err error) {
		if r.draws, err = spec.Draw(ctx, r.sample, options); err != nil {
			return err
		}
		if r.Posterior, r.Warnings = r.draws.Posterior, append(r.Warnings, r.draws.Cautions()...); !r.Posterior.Converged {
			return &model.Failure{Cause: ErrNoConvergence, Detail: "the draws failed their checks. " + r.Posterior.Err().Error()}
		}
		r.summarisePosterior()
		return nil
	})
	return r, err
}

func (r *Result) summarisePosterior() {
	e := r.draws.Estimate
	r.estimate, r.Converged, r.Sigma, r.Likelihood = e, true, e.Sigma, string(e.Mixed.Likelihood)
	r.Components, r.DF = slices.Clone(e.Mixed.Components), len(e.Beta)+len(e.Mixed.Components)
	for _, name := range e.Coefficients {
		r.Coefficients = append(r.Coefficients, asCoefficient(r.Posterior.Parameter(name).Summary))
	}
}

func asCoefficient(s bayes.Summary) Coefficient {
	c := unknown(s.Name)
	c.Estimate, c.SE = s.Mean, s.SD
	return c
}

// sampled is nil for a converged Bayesian fit.
func (r *Result) sampled() error {
	if err := r.Err(); err != nil {
		return err
	}
	return r.Posterior.Err()
}

// maximised is nil for a converged fit that is not Bayesian. instead says what a Bayesian one offers.
func (r *Result) maximised(instead string) error {
	if r != nil && r.Posterior != nil {
		return fmt.Errorf("this needs a fit by maximum likelihood, and %q is Bayesian: %s", r.Name(), instead)
	}
	return r.Err()
}

const (
	useCredible = "its table already has credible intervals, and Wald (--intervals wald) gives them at any level"
	useLOO      = "use its LOO (--cross-validate row), or rank several with Compare"
)

// posteriorReport completes the report of a Bayesian fit.
func (r *Result) posteriorReport(report table.Report, rows string) table.Report {
	own, verdict := r.Posterior.Report(), "Converged, by Bayesian sampling. "
	if !r.Converged {
		verdict, own.Tables[0].Title = "Did not converge. ", "Draws that failed their checks: not for use"
	}
	report.Summary, report.Tables = slices.Concat(report.Summary, []string{verdict + rows}, own.Summary), own.Tables
	if e := r.estimate; e != nil && e.Serial && e.Time == "" {
		report.Summary = append(report.Summary, "AR(1) runs over the rows in the order given.")
	}
	if r.Converged && r.Model.Effects != nil {
		report.Tables = append(report.Tables, r.Terms())
	}
	return report
}

type jsonPosterior struct {
	Estimate     jsonnum.Float `json:"estimate"`
	SE           jsonnum.Float `json:"se"`
	Lower        jsonnum.Float `json:"lower"`
	Upper        jsonnum.Float `json:"upper"`
	Median       jsonnum.Float `json:"median"`
	Positive     jsonnum.Float `json:"positive"`
	Rhat         jsonnum.Float `json:"rhat"`
	ESS          jsonnum.Float `json:"ess"`
	TailESS      jsonnum.Float `json:"essTail"`
	Prior        *string       `json:"prior"`
	DefaultPrior bool          `json:"defaultPrior"`
	PriorShare   jsonnum.Float `json:"priorShare"`
}

type jsonSampling struct {
	Chains      int    `json:"chains"`
	Draws       int    `json:"draws"`
	Warmup      int    `json:"warmup"`
	Thin        int    `json:"thin"`
	Seed        uint64 `json:"seed"`
	Divergences int    `json:"divergences"`
}

// posteriorJSON gives the coefficients and components of a Bayesian fit their own fields.
func (r *Result) posteriorJSON(common jsonResult) ([]byte, error) {
	type f = jsonnum.Float
	p := r.Posterior
	out := struct {
		jsonResult
		Coefficients map[string]jsonPosterior `json:"coefficients"`
		Components   map[string]jsonPosterior `json:"components"`
		Sampling     jsonSampling             `json:"sampling"`
	}{common, map[string]jsonPosterior{}, map[string]jsonPosterior{}, jsonSampling{p.Chains, p.Draws, p.Warmup, p.Thin, p.Seed, p.Divergences}}
	for i, s := range p.Parameters {
		own := jsonPosterior{f(s.Mean), f(s.SD), f(s.Lower), f(s.Upper), f(s.Median), f(s.Positive), f(s.Rhat), f(s.ESS), f(s.TailESS), nil, s.DefaultPrior, f(s.PriorShare)}
		if s.Prior != "" {
			own.Prior = &s.Prior
		}
		if i < len(r.Coefficients) {
			out.Coefficients[s.Name] = own
		} else {
			out.Components[s.Name] = own
		}
	}
	return json.Marshal(out)
}

// LOO estimates, for a Bayesian fit, how well each row would be predicted had it been
// left out. Under AR(1) a row is predicted given the one before it.
func (r *Result) LOO(ctx context.Context) (bayes.LOO, error) {
	if err := r.sampled(); err != nil {
		return bayes.LOO{}, err
	}
	return r.draws.LeaveOneOut(ctx)
}

// compareByLOO is [Compare] for Bayesian fits.
func compareByLOO(fits []*Result) (Ranking, error) {
	var names []string
	var list []bayes.LOO
	for _, fit := range fits {
		if fit.Err() == nil && fit.Posterior == nil {
			return Ranking{}, fmt.Errorf("%q is not a Bayesian fit, and others are: fit them all in one way", fit.Name())
		} else if err := fit.Err(); err != nil {
			return Ranking{}, fmt.Errorf("%q: %w", fit.Name(), err)
		} else if err := checkComparable(fits[0], fit); err != nil {
			return Ranking{}, err
		}
		loo, err := fit.LOO(context.Background())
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
	if _, apart := shareAges(fits); apart {
		ranking.explain("With uncertain ages, a covariate or a group can predict size just by telling which animals are old. To learn whether growth differs, read its coefficient's interval.")
	}
	ranking.warn(warningsOf(candidates, Model.String)...)
	return ranking, nil
}
