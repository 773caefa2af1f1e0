package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// SearchOptions say which models [Search] tries.
type SearchOptions struct {
	// Model is where the search begins. It needs a Formula and, for random effects,
	// a Group.
	Model Model
	// Covariates is a list like "R, T". By default none are tried.
	Covariates string
	// On lists the parameters that may take covariates: by default the first two.
	On string
	// Variances are tried beside a constant variance: by default power, exp,
	// constpower, exp*power and constpower*power.
	Variances []mixed.Variance
	// Correlations are tried beside independence: by default AR1. An empty list
	// that is not nil, here or in Variances, tries none.
	Correlations []mixed.Correlation
	// BIC chooses and ranks by BIC in place of AIC.
	BIC bool
}

// Search builds a model in four stages, carrying the best of each into the
// next: random effects, the variance function, the correlation, and covariates.
// All candidates are fitted to the same rows, by maximum likelihood, and ranked.
// The chosen model's p values do not allow for the search.
func Search(ctx context.Context, df dataframe.DataFrame, options SearchOptions) (Ranking, error) {
	base := options.Model
	if base.REML || base.ExactREML {
		return Ranking{}, errors.New("the search compares fixed effects, which REML cannot: set REML to false, and refit the best model with it")
	}
	base.Name = ""
	spec, err := model.Parse(df, model.Text(base))
	if err != nil {
		return Ranking{}, err
	}
	stages, err := options.stages(spec)
	if err != nil {
		return Ranking{}, err
	}
	s, by := &trials{df: df}, byAIC
	if options.BIC {
		by = byBIC
	}
	for _, stage := range stages {
		need, err := needs(df, stage(base)...)
		if err != nil {
			return Ranking{}, err
		}
		s.also = model.Union(s.also, need)
	}
	for _, stage := range stages {
		if err := s.fit(ctx, append([]Model{base}, stage(base)...)); err != nil {
			return Ranking{}, err
		}
		by.sort(s.candidates)
		base = s.candidates[0].Model
	}
	title := fmt.Sprintf("Search for %s on %d rows, the best first", base.Formula, s.rows)
	return rank(s.simulated, title, s.candidates, by, func(m Model) string {
		return cmp.Or(strings.ReplaceAll(strings.Join(m.structure(), "; "), " by "+m.Group, ""), "least squares")
	}), nil
}

// stage proposes changes to the best model so far.
type stage func(best Model) []Model

// varying makes a stage that tries each of the choices.
func varying[T any](choices []T, set func(m *Model, choice T)) stage {
	return func(best Model) []Model {
		return collect(choices, func(choice T) Model {
			m := best
			set(&m, choice)
			return m
		})
	}
}

func (o SearchOptions) stages(spec *model.Spec) ([]stage, error) {
	names := collect(spec.Params, func(p model.Parameter) string { return formula.Quote(p.Name) })
	var random []Model
	for _, set := range subsets(names[:min(len(names), 4)]) {
		if spec.Group != "" {
			random = append(random, Model{Random: set})
		}
		if spec.Group != "" && strings.Contains(set, " + ") {
			random = append(random, Model{Random: set, Diagonal: true})
		}
	}
	if o.Variances == nil {
		o.Variances = []mixed.Variance{mixed.Power, mixed.Exp, mixed.ConstPower, mixed.Exp.Times(mixed.Power), mixed.ConstPower.Times(mixed.Power)}
	}
	if o.Correlations == nil {
		o.Correlations = []mixed.Correlation{mixed.AR1}
	}
	on := frame.Names(o.On)
	if on == nil {
		on = names[:min(len(names), 2)]
	}
	covariates := slices.DeleteFunc(model.SplitTerms(o.Covariates, "+,"), func(s string) bool { return s == "" })
	if len(on)+len(covariates) > 8 {
		return nil, fmt.Errorf("%d covariates on %d parameters make too many models, the limit being 8 of the two together: list fewer", len(covariates), len(on))
	}
	var lines []string
	for _, parameters := range subsets(on) {
		for _, set := range subsets(covariates) {
			lines = append(lines, Covariates(parameters, set)...)
		}
	}
	return []stage{
		varying(random, func(m *Model, r Model) { m.Random, m.Diagonal = r.Random, r.Diagonal }),
		varying(o.Variances, func(m *Model, v mixed.Variance) { m.Variance = v }),
		varying(o.Correlations, func(m *Model, c mixed.Correlation) { m.Correlation = c }),
		varying(lines, func(m *Model, line string) { m.Fixed = append(slices.Clone(m.Fixed), line) }),
	}, nil
}

// subsets lists every selection of one or more names, as "a + b".
func subsets(names []string) []string {
	var out []string
	for _, name := range names {
		earlier := out
		out = append(out, name)
		for _, set := range earlier {
			out = append(out, set+" + "+name)
		}
	}
	return out
}

// trials fits models to common rows, and remembers how each went.
type trials struct {
	df         dataframe.DataFrame
	also       frame.Need
	candidates []Candidate
	rows       int
	simulated  bool
}

// fit tries the models not yet tried. It fails only if nothing has been fitted at all.
func (s *trials) fit(ctx context.Context, models []Model) error {
	models = slices.DeleteFunc(slices.Clone(models), func(m Model) bool {
		return slices.ContainsFunc(s.candidates, func(c Candidate) bool { return c.Model.String() == m.String() })
	})
	type outcome struct {
		Candidate
		rows int
		err  error
	}
	outcomes, err := resample.Map(ctx, len(models), 0, func(i int, _ *rng) outcome {
		fit, err := fitOn(ctx, s.df, models[i], s.also)
		if err != nil {
			return outcome{newCandidate(models[i], nil, err), 0, err}
		}
		return outcome{newCandidate(models[i], fit, nil), fit.N, nil}
	})
	if err != nil {
		return err
	}
	for _, o := range outcomes {
		s.candidates, s.rows, err = append(s.candidates, o.Candidate), max(s.rows, o.rows), cmp.Or(err, o.err)
	}
	if s.simulated = frame.IsSimulated(s.df); s.rows == 0 {
		return err
	}
	return nil
}
