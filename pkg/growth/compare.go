package growth

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Candidate is one model among those compared.
type Candidate struct {
	Model                  Model
	DF                     int
	LogLik, AIC, AICc, BIC float64
	// Failure is why the model could not be fitted, or empty.
	Failure string
}

// Ranking is models in order of an information criterion, the best first and
// those that could not be fitted last.
type Ranking struct {
	table.Table
	Candidates []Candidate
	// Best is the first model, ready to pass to [Fit].
	Best Model
}

func newCandidate(m Model, fit *Result, err error) Candidate {
	if err != nil {
		nan := math.NaN()
		return Candidate{m, 0, nan, nan, nan, nan, cause(err)}
	}
	return Candidate{m, fit.DF, fit.LogLik, fit.AIC, fit.AICc, fit.BIC, ""}
}

// criterion is what candidates are ranked by.
type criterion struct {
	name string
	of   func(Candidate) float64
}

var (
	byAIC = criterion{"AIC", func(c Candidate) float64 { return c.AIC }}
	byBIC = criterion{"BIC", func(c Candidate) float64 { return c.BIC }}
)

// sort keeps candidates that tie, as two forms of one curve do, in the order given.
func (by criterion) sort(candidates []Candidate) {
	key := func(c Candidate) float64 {
		if c.Failure != "" {
			return math.Inf(1)
		}
		return math.Round(by.of(c) * 1e3)
	}
	slices.SortStableFunc(candidates, func(a, b Candidate) int { return cmp.Compare(key(a), key(b)) })
}

// rank sorts the candidates, and tabulates them under the labels of their models.
func rank(simulated bool, title string, candidates []Candidate, by criterion, label func(Model) string) Ranking {
	by.sort(candidates)
	delta := collect(candidates, func(c Candidate) float64 { return max(by.of(c)-by.of(candidates[0]), 0) })
	total := 0.0
	for _, d := range delta {
		if !math.IsNaN(d) {
			total += math.Exp(-d / 2)
		}
	}
	t := newTable(simulated, title,
		table.Text("model", collect(candidates, func(c Candidate) string { return label(c.Model) })...),
		table.Decimals("df", 0, collect(candidates, func(c Candidate) float64 { return float64(c.DF) + 0*c.LogLik })...),
		table.Decimals("logLik", 2, collect(candidates, func(c Candidate) float64 { return c.LogLik })...),
		table.Decimals("AIC", 1, collect(candidates, byAIC.of)...),
		table.Decimals("AICc", 1, collect(candidates, func(c Candidate) float64 { return c.AICc })...),
		table.Decimals("BIC", 1, collect(candidates, byBIC.of)...),
		table.Decimals("Δ"+by.name, 1, delta...),
		table.Decimals("weight", 3, collect(delta, func(d float64) float64 { return math.Round(1e3*math.Exp(-d/2)/total) / 1e3 })...))
	for _, c := range candidates {
		if c.Failure != "" {
			t.Notes = append(t.Notes, fmt.Sprintf("Not fitted: %s (%s).", label(c.Model), c.Failure))
		}
	}
	return Ranking{Table: t, Candidates: candidates, Best: candidates[0].Model}
}

// Compare ranks fits by AIC. It refuses fits to different rows or responses, a
// mixture of ML and REML, and REML fits whose fixed effects differ: their
// likelihoods are not on one scale. A fit that did not converge is listed last.
func Compare(fits ...*Result) (Ranking, error) {
	var first *Result
	var candidates []Candidate
	for i, fit := range fits {
		if fit == nil {
			return Ranking{}, fmt.Errorf("model %d: %w", i+1, fit.Err())
		}
		if candidates = append(candidates, newCandidate(fit.Model, fit, fit.Err())); fit.Err() != nil {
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
	return rank(first.Simulated, fmt.Sprintf("Models of %d rows, the best first", first.N), candidates, byAIC, Model.String), nil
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
	case a.Model.REML != b.Model.REML:
		return fmt.Errorf("of %s only one was fitted by REML, so their likelihoods cannot be compared: set REML to false in both", pair)
	case a.Model.ExactREML != b.Model.ExactREML:
		return fmt.Errorf("of %s only one was fitted by exact REML, which reaches a higher likelihood: set ExactREML alike in both", pair)
	case a.Model.REML && !(a.estimate.FixedWithin(b.estimate) && b.estimate.FixedWithin(a.estimate)):
		return fmt.Errorf("%s have different fixed effects, and REML likelihoods cannot compare those: set REML to false in both", pair)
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
