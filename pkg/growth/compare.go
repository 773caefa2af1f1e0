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
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
)

// Compare ranks fits by AIC. It refuses fits to different rows or responses, a
// mixture of ML and REML, and REML fits whose fixed effects differ: their
// likelihoods are not on one scale. A fit that did not converge is listed last.
// Fits that chose different likelihoods are first refitted by the most accurate.
// Bayesian fits are ranked by [Result.LOO].
func Compare(fits ...*Result) (Ranking, error) { return CompareContext(context.Background(), fits...) }

// CompareContext is [Compare], stopping when ctx is cancelled.
func CompareContext(ctx context.Context, fits ...*Result) (Ranking, error) {
	if slices.ContainsFunc(fits, func(fit *Result) bool { return fit != nil && fit.Posterior != nil }) {
		return compareByLOO(ctx, fits)
	}
	var first *Result
	for i, fit := range fits {
		if fit.core() == nil {
			return Ranking{}, fmt.Errorf("model %d: %w", i+1, fit.Err())
		}
		if fit.Err() != nil {
			continue
		}
		if first = cmp.Or(first, fit); fit != first {
			if err := fitted.CheckComparable(first.core(), fit.core()); err != nil {
				return Ranking{}, err
			}
		}
	}
	if first == nil {
		return Ranking{}, errors.New("there is no converged fit to compare")
	}
	fits, note, err := oneLikelihood(ctx, fits)
	if err != nil {
		return Ranking{}, err
	}
	r := rank(first.Simulated, fmt.Sprintf("Models of %d rows, the best first", first.N), slice.Map(fits, newTrial), byAIC, Model.String)
	r.explain(note)
	return r, nil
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
	rows := selection.Rows
	for _, m := range models { // a stratified sample needs its unaged rows too
		spec, _ := m.parse(df) // parsed before
		unaged, err := spec.Unaged(df)
		if err != nil {
			return dataframe.DataFrame{Err: err}, err
		}
		rows = append(rows, unaged...)
	}
	out := df.Subset(slice.Distinct(rows))
	return out, out.Err
}

func needs(df dataframe.DataFrame, models ...Model) (need frame.Need, err error) {
	for _, m := range models {
		spec, err := m.parse(df)
		if err != nil {
			return need, err
		}
		need = design.Union(need, spec.Need())
	}
	return need, nil
}

// LikelihoodRatio tests the simpler of two fits, given in either order, against
// the other. It takes p from the distribution that holds its level for the pair:
// F for fixed effects, a mixture of chi-squareds for a variance that cannot be
// negative, and simulation from the simpler fit where the sample is too small for
// either. Beyond what [Compare] refuses, it refuses models of which neither is a
// special case of the other.
func LikelihoodRatio(a, b *Result) (Test, error) {
	return LikelihoodRatioContext(context.Background(), a, b)
}

// LikelihoodRatioContext is [LikelihoodRatio], stopping when ctx is cancelled.
func LikelihoodRatioContext(ctx context.Context, a, b *Result) (Test, error) {
	return fitted.LikelihoodRatio(ctx, a.core(), b.core())
}

// BootstrapRatio is [LikelihoodRatio] with p from a parametric bootstrap: the
// share of samples, drawn from the simpler fit, whose likelihood ratio is as large
// as the data's. It suits any nested pair. Of the options, Samples and Seed apply.
func BootstrapRatio(ctx context.Context, a, b *Result, options BootstrapOptions) (Test, error) {
	return fitted.BootstrapRatio(ctx, a.core(), b.core(), options)
}

func cores(fits []*Result) []*fitted.Fit { return slice.Map(fits, (*Result).core) }

// oneLikelihood replaces the fits that used another likelihood than the common one, and says so in a note.
func oneLikelihood(ctx context.Context, fits []*Result) (same []*Result, note string, err error) {
	before := cores(fits)
	after, note, err := fitted.OneLikelihood(ctx, before)
	same = slices.Clone(fits)
	for i, f := range after {
		if f != before[i] {
			same[i] = newResult(f)
		}
	}
	return same, note, err
}
