package growth

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

// ChooseOptions say which models [Choose] tries, and which it returns.
type ChooseOptions struct {
	// Model needs a Formula. Its Random lists the parameters that may vary between
	// the levels of its Group: by default the first two. A Variance in it is tried in
	// place of power and, for recaptures, of constprop.
	// Everything else in it is part of every candidate.
	Model Model
	// Covariates, On and BIC are as in [SearchOptions].
	Covariates, On string
	BIC            bool
	// Families are tried beside the normal: by default lognormal and student, where they
	// suit the Model and it names no Family. An empty list that is not nil tries none.
	Families []string
	// Use overrules the ranking. It is a model's name in the table, or its rank.
	Use string
}

// Choice is a ranking, and the fit chosen from it.
type Choice struct {
	Ranking
	// Fit is the best model, or the one asked for, under its name in the table.
	Fit *Result
	// Rank is its place in the table, from 1.
	Rank int
}

// Choose is the [Search] that suits most data, and returns the chosen fit too. It
// crosses the ways in which groups may differ with constant and changing scatter
// and with families of errors, and then tries the covariates.
func Choose(ctx context.Context, df dataframe.DataFrame, options ChooseOptions) (Choice, error) {
	c, told, err := choose(ctx, df, options, nil)
	if err != nil {
		return c, explainSearch(ctx, df, options.Model, err)
	}
	c.Fit = c.Fit.checked(ctx, Shortlist{Ranking: c.Ranking, Rank: c.Rank}.search())
	c.Notes = slices.Concat([]string{told.chosen}, told.remarks, c.Notes)
	c.warn(told.doubts...)
	return c, nil
}

// choose takes the best of the models that are allowed, unless another is asked for.
func choose(ctx context.Context, df dataframe.DataFrame, options ChooseOptions, allows func(Model) bool) (Choice, account, error) {
	base := options.Model
	base.Variance = ""
	s, err := newSearch(df, SearchOptions{
		Model: base, Covariates: options.Covariates, On: options.On, BIC: options.BIC,
		Variances: []mixed.Variance{cmp.Or(options.Model.Variance, mixed.Power)},
	})
	if err != nil {
		return Choice{}, account{}, err
	}
	// Between captures, scatter goes with the growth made more than with the size reached.
	forTags := s.spec.Curve.Incremental() && s.spec.Likelihood != string(mixed.NLME)
	if forTags && options.Model.Variance == "" && s.Variances != nil {
		s.Variances = []mixed.Variance{mixed.ConstProp, mixed.Power}
	}
	s.allows = allows
	for i, p := range s.spec.Params {
		if p.Random >= 0 || base.Random == "" && i < 2 {
			s.varying = append(s.varying, s.names[i])
		}
	}
	if s.Families = options.Families; s.Families == nil && base.Family == "" && s.spec.Likelihood != string(mixed.NLME) {
		if s.positive {
			s.Families = append(s.Families, "lognormal")
		}
		if hasHistories := s.spec.SizeError != ""; !s.spec.Serial && !hasHistories {
			s.Families = append(s.Families, "student")
		}
		s.Families = slices.DeleteFunc(s.Families, func(family string) bool { // which the rest of the model may refuse
			m := base
			m.Family = family
			_, err := m.parse(df)
			return err != nil
		})
	}
	var c Choice
	if c.Ranking, err = s.run(ctx, s.shortName); err != nil {
		return Choice{}, account{}, err
	}
	names := slice.Map(c.Candidates, func(c Candidate) string { return s.shortName(c.Model) })
	asked := strings.TrimSpace(options.Use) != ""
	if c.Rank = s.firstAllowed() + 1; asked {
		if c.Rank, err = findRank(names, options.Use); err != nil {
			return Choice{}, account{}, err
		}
	}
	chosen := c.Candidates[c.Rank-1]
	if chosen.Failure != "" {
		return Choice{}, account{}, fmt.Errorf("the model %q could not be fitted (%s): use another, such as %q", names[c.Rank-1], chosen.Failure, names[0])
	}
	c.Fit = s.of(chosen.Model)
	c.Fit.Model.Name = names[c.Rank-1]
	c.Columns = slices.Insert(c.Columns, 0, table.Counts("rank", slice.Sequence(len(names) + 1)[1:]...))
	return c, s.account(ctx, c.Rank, asked), nil
}

// findRank reads a name, ignoring case and spaces, or a rank.
func findRank(names []string, use string) (int, error) {
	plain := func(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), "")) }
	if rank, err := strconv.Atoi(plain(use)); err == nil && rank >= 1 && rank <= len(names) {
		return rank, nil
	}
	if i := cmp.Or(1+slices.Index(names, use), 1+slices.Index(slice.Map(names, plain), plain(use))); i > 0 {
		return i, nil
	}
	return 0, fmt.Errorf("no model is called %q: give a rank from 1 to %d, or one of these names: %s", use, len(names), strings.Join(names, "; "))
}

// shortName says what the search added to the user's model.
func (s *search) shortName(m Model) string {
	structure, others := "one curve", []string{}
	if m.Random != "" {
		structure = "random " + m.Random
	}
	if m.Effects != nil && m.Random == "" {
		structure = "random effects as given"
	}
	if m.Family != s.Model.Family {
		others = append(others, m.Family)
	}
	if m.Variance != "" {
		others = append(others, string(m.Variance)+" variance")
	}
	for _, line := range m.Fixed[len(s.Model.Fixed):] {
		parameters, byGroup := strings.CutSuffix(line, " ~ factor("+formula.Quote(s.spec.Group)+")")
		switch {
		case !byGroup:
			others = append(others, line)
		case parameters == strings.Join(s.names, " + "):
			structure = "separate curves"
		default:
			structure = "separate " + parameters
		}
	}
	return strings.Join(append([]string{structure}, others...), ", ")
}
