package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// SearchOptions say which models [Search] tries.
type SearchOptions struct {
	// Model is where the search begins. It needs a Formula and, for differences
	// between groups, a Group.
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
	// Families, like "lognormal", are tried beside the Model's own. By default none are.
	Families []string
	// BIC chooses and ranks by BIC in place of AIC.
	BIC bool
}

// Search builds a model in stages, carrying the best of each into the next. The
// first crosses the ways in which groups may differ with the first of the
// Variances and with the Families, since the wrong errors can favour the wrong structure. Groups differ
// by random effects or, if there are only two or three, by fixed ones. Then come
// the other variance functions, the correlation, and covariates.
//
// All candidates are fitted to the same rows, by maximum likelihood, and ranked.
// The chosen model's p values do not allow for the search. [Choose] is a shorter
// search that also returns the fit.
func Search(ctx context.Context, df dataframe.DataFrame, options SearchOptions) (Ranking, error) {
	if options.Variances == nil {
		options.Variances = []mixed.Variance{mixed.Power, mixed.Exp, mixed.ConstPower, mixed.Exp.Times(mixed.Power), mixed.ConstPower.Times(mixed.Power)}
	}
	if options.Correlations == nil {
		options.Correlations = []mixed.Correlation{mixed.AR1}
	}
	s, err := newSearch(df, options)
	if err != nil {
		return Ranking{}, err
	}
	s.diagonals, s.varying = true, s.names[:min(len(s.names), 4)]
	return s.run(ctx, func(m Model) string {
		return cmp.Or(strings.ReplaceAll(strings.Join(design.Text(m).Structure(), "; "), " by "+m.Group, ""), "least squares")
	})
}

// search is the state of one search.
type search struct {
	SearchOptions
	trials
	spec     *design.Spec
	names    []string // of the free parameters
	levels   int      // of the Group
	positive bool     // the response is a column of sizes above zero
	// varying lists the parameters that may differ between groups, and diagonals
	// tries their effects uncorrelated too.
	varying   []string
	diagonals bool
	// allows says which models may be carried on and chosen. The others are ranked only to
	// show what they would change. If it is nil, all may.
	allows func(Model) bool
}

// Groups differ by fixed effects if they are too few to estimate a variance from. Sampling weights
// allow no random effects, so with them more groups are fixed, up to as many as can be compared.
const (
	tooFewForVariance  = 3
	mostWeightedLevels = 12
)

// mostFixedLevels is the most groups that differ by fixed effects in a model.
func (m Model) mostFixedLevels() int {
	if m.Stratified+m.SamplingWeights != "" {
		return mostWeightedLevels
	}
	return tooFewForVariance
}

func newSearch(df dataframe.DataFrame, options SearchOptions) (*search, error) {
	if options.Model.REML || options.Model.ExactREML {
		return nil, errors.New("the search compares fixed effects, which REML cannot: set REML to false, and refit the best model with it")
	}
	options.Model.Name = ""
	spec, err := options.Model.parse(df)
	if err != nil {
		return nil, err
	}
	options.Model.Group, options.Model.Random, options.Model.Diagonal, options.Model.Effects = spec.Group, spec.Random, spec.Diagonal, spec.Text.Effects
	if !spec.Errors.Scaled { // counts have no variance of their own
		options.Variances, options.Correlations = nil, nil
	}
	s := &search{SearchOptions: options, trials: trials{df: df}, spec: spec, names: parameterNames(spec)}
	if s.also, err = needs(df, options.Model); err != nil {
		return nil, err
	}
	selection, err := frame.Select(df, s.also)
	if err != nil {
		return nil, err
	}
	// Effects that already vary by the Group describe the design, and are left alone.
	if spec.Random != "" || !spec.VariesByGroup() {
		s.levels = len(selection.Factor(spec.Group).Levels)
	}
	name, plain := spec.Response.Name()
	s.positive = plain && !slices.ContainsFunc(selection.Numeric(name), func(size float64) bool { return size <= 0 })
	return s, nil
}

func (s *search) run(ctx context.Context, label func(Model) string) (Ranking, error) {
	lines, err := s.covariateLines()
	if err != nil {
		return Ranking{}, err
	}
	crossed := stage(s.errors).across(s.structures)(s.Model)
	stages := []stage{
		func(Model) []Model { return slices.DeleteFunc(slices.Clone(crossed), s.costly) },
		func(Model) []Model {
			return slices.DeleteFunc(slices.Clone(crossed), func(m Model) bool { return !s.promising(m.Family) || s.tooCostly(m) })
		},
		varying(s.Variances[min(len(s.Variances), 1):], withVariance),
		varying(s.Correlations, func(m *Model, c mixed.Correlation) { m.Correlation = c }),
		varying(lines, func(m *Model, line string) { m.Fixed = append(slices.Clone(m.Fixed), line) }),
	}
	best, by := s.Model, s.criterion()
	for _, stage := range stages {
		need, err := needs(s.df, stage(best)...)
		if err != nil {
			return Ranking{}, err
		}
		s.also = design.Union(s.also, need)
	}
	for _, stage := range stages {
		if err := s.fit(ctx, stage(best)); err != nil {
			return Ranking{}, err
		}
		best = s.ranked()[s.firstAllowed()].Model
	}
	if err := s.settle(ctx); err != nil {
		return Ranking{}, err
	}
	r := s.rank(fmt.Sprintf("Search for %s on %d rows, the best first", best.Formula, s.first().N), by, label)
	if i := slices.IndexFunc(crossed, s.tooCostly); i >= 0 && s.promising(crossed[i].Family) {
		r.explain(fmt.Sprintf("With %d groups, %s errors were tried with one random effect at most, since more would take minutes. To try that, set the family to %[2]s.",
			s.levels, crossed[i].Family))
	}
	if s.levels > 1 && s.levels <= tooFewForVariance {
		r.explain(fmt.Sprintf("%s has %d levels, too few to estimate a variance from, so they differ by fixed effects.", s.spec.Group, s.levels))
	}
	return r, nil
}

func (s *search) criterion() criterion {
	if s.BIC {
		return byBIC
	}
	return byAIC
}

// ranked lists the trials so far, the best first.
func (s *search) ranked() []trial { return s.criterion().sorted(s.list) }

// firstAllowed is the place in ranked of the best model that is allowed or, if none is yet, of the best.
func (s *search) firstAllowed() int {
	return max(slices.IndexFunc(s.ranked(), s.allowed), 0)
}

func (s *search) allowed(t trial) bool { return s.allows == nil || s.allows(t.Model) }

// stage proposes changes to the best model so far.
type stage func(best Model) []Model

// varying makes a stage that tries each of the choices.
func varying[T any](choices []T, set func(m *Model, choice T)) stage {
	return func(best Model) []Model {
		return slice.Map(choices, func(choice T) Model {
			m := best
			set(&m, choice)
			return m
		})
	}
}

func withVariance(m *Model, v mixed.Variance) { m.Variance = v }

// across tries each model of another stage as it is, and with each of this one's changes.
func (inner stage) across(outer stage) stage {
	return func(best Model) []Model {
		models := outer(best)
		for _, m := range models {
			models = append(models, inner(m)...)
		}
		return models
	}
}

// errors lists the first of the Variances, and the Families. Lognormal and gamma
// errors grow with size already, so only the others are crossed with that variance.
func (s *search) errors(m Model) []Model {
	weighted := varying(s.Variances[:min(len(s.Variances), 1)], withVariance)
	models := weighted(m)
	for _, m.Family = range s.Families {
		if models = append(models, m); !growsWithSize(m.Family) {
			models = append(models, weighted(m)...)
		}
	}
	return models
}

// costly reports a change of family with several random effects, which can take
// a thousand times as long as a normal fit. It waits until the family is promising.
func (s *search) costly(m Model) bool {
	return m.Family != s.Model.Family && len(frame.Names(m.Random)) > 1
}

// tooCostly reports a costly model that is not tried at all. Heavy tails can give each group's
// effects several modes, which take about a tenth of a second a group to sum over.
func (s *search) tooCostly(m Model) bool {
	const mostGroups = 100
	return s.costly(m) && !growsWithSize(m.Family) && s.levels > mostGroups
}

// promising reports whether a family has given the best fit of some structure.
func (s *search) promising(family string) bool {
	seen := map[string]bool{}
	for _, c := range byAIC.sorted(s.list) {
		structure := fmt.Sprint(c.Model.Random, c.Model.Diagonal, c.Model.Fixed)
		if !seen[structure] && c.Failure == "" && c.Model.Family == family {
			return true
		}
		seen[structure] = true
	}
	return false
}

// structures lists the ways in which the groups may differ, beginning with none.
func (s *search) structures(m Model) []Model {
	given := m
	m.Random, m.Diagonal = "", false
	models := []Model{m}
	switch {
	case s.levels < 2:
	case s.levels <= m.mostFixedLevels():
		for _, set := range append(subsets(s.names[:min(len(s.names), 3)]), strings.Join(s.names, " + ")) {
			models = append(models, separate(m, set, s.spec.Group))
		}
	default:
		models = append(models, given)
		for _, m.Random = range subsets(s.varying) {
			m.Diagonal = given.Diagonal && !s.diagonals
			if models = append(models, m); s.diagonals {
				m.Diagonal = true
				models = append(models, m)
			}
		}
	}
	return models
}

// covariateLines gives every choice of the covariates to every choice of parameters.
func (s *search) covariateLines() (lines []string, err error) {
	on := frame.Names(s.On)
	if on == nil {
		on = s.names[:min(len(s.names), 2)]
	}
	covariates := slices.DeleteFunc(design.SplitTerms(s.Covariates, "+,"), func(s string) bool { return s == "" })
	if len(on)+len(covariates) > 8 {
		return nil, fmt.Errorf("%d covariates on %d parameters make too many models, the limit being 8 of the two together: list fewer", len(covariates), len(on))
	}
	for _, parameters := range subsets(on) {
		for _, set := range subsets(covariates) {
			lines = append(lines, Covariates(parameters, set)...)
		}
	}
	return lines, nil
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

func growsWithSize(family string) bool {
	f, err := joint.FamilyNamed(family, "")
	return err == nil && f.Proportional
}
