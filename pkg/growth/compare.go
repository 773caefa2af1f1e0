package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
)

// Compare ranks fits by AIC. It refuses fits to different rows or responses, a
// mixture of ML and REML, and REML fits whose fixed effects differ: their
// likelihoods are not on one scale. A fit that did not converge is listed last.
// Fits that chose different likelihoods are first refitted by the most accurate.
// Bayesian fits are ranked by [Result.LOO].
func Compare(fits ...*Result) (Ranking, error) {
	if slices.ContainsFunc(fits, func(fit *Result) bool { return fit != nil && fit.Posterior != nil }) {
		return compareByLOO(fits)
	}
	var first *Result
	for i, fit := range fits {
		if fit == nil {
			return Ranking{}, fmt.Errorf("model %d: %w", i+1, fit.Err())
		}
		if fit.Err() != nil {
			continue
		}
		if first = cmp.Or(first, fit); fit != first {
			if err := checkComparable(first, fit); err != nil {
				return Ranking{}, err
			}
		}
	}
	if first == nil {
		return Ranking{}, errors.New("there is no converged fit to compare")
	}
	fits, note, err := oneLikelihood(context.Background(), fits)
	if err != nil {
		return Ranking{}, err
	}
	candidates := slice.Map(fits, func(fit *Result) Candidate { return newCandidate(fit.Model, fit, fit.Err()) })
	r := rank(first.Simulated, fmt.Sprintf("Models of %d rows, the best first", first.N), candidates, byAIC, Model.String)
	r.explain(note)
	return r, nil
}

func checkComparable(a, b *Result) error {
	x, y := slices.Sorted(slices.Values(a.estimate.Data.Y)), slices.Sorted(slices.Values(b.estimate.Data.Y))
	sameRows := slices.Equal(slices.Sorted(slices.Values(a.estimate.Data.Rows)), slices.Sorted(slices.Values(b.estimate.Data.Rows)))
	pair := fmt.Sprintf("%q and %q", a.Name(), b.Name())
	switch {
	case a.N != b.N || !sameRows && !slices.Equal(x, y):
		return fmt.Errorf("%s were fitted to different rows (%d and %d), so their likelihoods cannot be compared: fit both to the frame that growth.Complete returns", pair, a.N, b.N)
	case !slices.Equal(x, y):
		return fmt.Errorf("%s describe different values (%s and %s), so their likelihoods cannot be compared: use one response and one data frame", pair, a.estimate.Response, b.estimate.Response)
	case a.estimate.Errors.Scaled != b.estimate.Errors.Scaled || a.estimate.Trials != b.estimate.Trials:
		return fmt.Errorf("%s do not both describe counts out of the same trials, so their likelihoods cannot be compared: set Family and Trials alike in both", pair)
	case a.Model.REML != b.Model.REML:
		return fmt.Errorf("of %s only one was fitted by REML, so their likelihoods cannot be compared: set REML to false in both", pair)
	case a.Model.ExactREML != b.Model.ExactREML:
		return fmt.Errorf("of %s only one was fitted by exact REML, which reaches a higher likelihood: set ExactREML alike in both", pair)
	case a.Model.REML && !a.estimate.SameFixed(b.estimate):
		return fmt.Errorf("%s have different fixed effects, or have them on different scales, and REML likelihoods cannot compare those: set REML to false in both", pair)
	}
	return nil
}

// Complete keeps the rows of df that every one of the models can use, so that
// their fits can be compared.
func Complete(df dataframe.DataFrame, models ...Model) (dataframe.DataFrame, error) {
	need, err := needs(df, models...)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	selection, err := frame.Select(df, need)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	out := df.Subset(selection.Rows)
	return out, out.Err
}

func needs(df dataframe.DataFrame, models ...Model) (need frame.Need, err error) {
	for _, m := range models {
		spec, err := model.Parse(df, model.Text(m))
		if err != nil {
			return need, err
		}
		need = model.Union(need, spec.Need())
	}
	return need, nil
}
