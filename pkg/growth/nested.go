package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Test is a likelihood-ratio test.
type Test struct {
	table.Table
	// ChiSquare is twice the difference in log-likelihood, on DF degrees of freedom.
	ChiSquare float64
	DF        int
	P         float64
}

func ratioP(chiSquare float64, df int) float64 {
	if df < 1 || math.IsNaN(chiSquare) {
		return math.NaN()
	}
	return distuv.ChiSquared{K: float64(df)}.Survival(max(chiSquare, 0))
}

// LikelihoodRatio tests the simpler of two fits, given in either order, against
// the other. Beyond what [Compare] refuses, it refuses models of which neither is
// a special case of the other.
func LikelihoodRatio(a, b *Result) (Test, error) {
	if err := cmp.Or(a.Err(), b.Err()); err != nil {
		return Test{}, err
	}
	if err := checkComparable(a, b); err != nil {
		return Test{}, err
	}
	if a.DF > b.DF {
		a, b = b, a
	}
	if a.DF == b.DF || !a.estimate.FixedWithin(b.estimate) || !a.estimate.ErrorsWithin(b.estimate) {
		return Test{}, fmt.Errorf("%q is not a special case of %q, so a likelihood-ratio test does not apply: rank them with Compare", a.Name(), b.Name())
	}
	t := Test{ChiSquare: max(2*(b.LogLik-a.LogLik), 0), DF: b.DF - a.DF}
	t.P = ratioP(t.ChiSquare, t.DF)
	t.Table = newTable(a.Simulated, "Likelihood-ratio test",
		table.Text("model", a.Name(), b.Name()), table.Counts("df", a.DF, b.DF), table.Decimals("logLik", 2, a.LogLik, b.LogLik),
		table.Decimals("chi-square", 2, math.NaN(), t.ChiSquare), table.PValues("p", math.NaN(), t.P))
	if len(a.estimate.Effects) < len(b.estimate.Effects) {
		t.Notes = append(t.Notes, "A variance of zero is on the edge of its range, so this p is too large, by up to about a factor of two.")
	}
	if len(a.estimate.Effects) > 0 && len(a.Coefficients) < len(b.Coefficients) && len(b.Groups()) < 20 {
		t.Notes = append(t.Notes, "With few groups this p is too small for a covariate that only differs between groups: prefer its t test.")
	}
	if b.LogLik < a.LogLik-0.01 {
		t.Notes = append(t.Notes, "The larger model has the lower likelihood, as can happen because each is linearised at its own estimates. There is no evidence for it.")
	}
	return t, nil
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

// CompareGroups asks which parameters differ between the levels of the model's
// Group. It fits every pattern of shared and separate parameters, ranks them by
// AIC, and tests each against the model where all are separate (Kimura 1980).
func CompareGroups(ctx context.Context, df dataframe.DataFrame, m Model) (Ranking, error) {
	spec, err := model.Parse(df, model.Text(m))
	switch {
	case err != nil:
		return Ranking{}, err
	case spec.Group == "":
		return Ranking{}, errors.New("comparing groups needs groups: name the column in Group (--group)")
	case m.Random != "" || spec.REML:
		return Ranking{}, errors.New("comparing groups gives each its own fixed parameters: leave Random empty and REML false")
	case len(spec.Params) > 6:
		return Ranking{}, fmt.Errorf("%d parameters make too many patterns, the limit being 6 parameters: hold some", len(spec.Params))
	}
	models := make([]Model, 1<<len(spec.Params))
	for pattern := range models {
		var separate []string
		for k, p := range spec.Params {
			if pattern>>k&1 == 1 {
				separate = append(separate, formula.Quote(p.Name))
			}
		}
		models[pattern] = m
		if models[pattern].Name = "all shared"; separate != nil {
			list := strings.Join(separate, " + ")
			models[pattern].Name = "separate " + list
			models[pattern].Fixed = append(slices.Clone(m.Fixed), fmt.Sprintf("%s ~ factor(%s)", list, formula.Quote(spec.Group)))
		}
	}
	s := &trials{df: df}
	if err := s.fit(ctx, models); err != nil {
		return Ranking{}, err
	}
	full := s.candidates[len(models)-1]
	r := rank(s.simulated, fmt.Sprintf("Which parameters differ by %s? %d rows, the best pattern first", spec.Group, s.rows), s.candidates, byAIC, Model.String)
	r.Columns = append(r.Columns, table.PValues("p", collect(r.Candidates, func(c Candidate) float64 { return ratioP(2*(full.LogLik-c.LogLik), full.DF-c.DF) })...))
	r.Notes = append(r.Notes, "p is from the likelihood-ratio test against all parameters separate: a small p rejects the sharing.")
	return r, nil
}
