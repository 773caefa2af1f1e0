package growth

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

// Analysis is the models that [Settings] describe, checked against the data.
type Analysis struct {
	Data dataframe.DataFrame
	// X, Y and Group are the columns for a plot of the data. Group may be empty.
	X, Y, Group string
	// Tagged says that the rows are recaptures, and X is then the size at release.
	Tagged bool
	// Pooled is one curve for all rows. Each has the Group for [FitEach]. Full has all
	// that the settings ask for; a group of two or three levels has fixed effects in it.
	Pooled, Each, Full Model

	search ChooseOptions
	sizes  []int // of the groups
	params int
}

// Analyse turns settings into models. Its error is a mistake in the settings or the data.
func Analyse(df dataframe.DataFrame, s Settings) (*Analysis, error) {
	a := &Analysis{Data: df, Group: strings.TrimSpace(s.Group)}
	var err error
	if a.Pooled.Formula, a.X, a.Y, err = s.formula(); err != nil {
		return nil, err
	}
	spec, err := model.Parse(df, model.Text(a.Pooled))
	if err != nil {
		return nil, err
	}
	names := parameterNames(spec)
	varying, affected := cmp.Or(s.Varying, strings.Join(names[:2], " + ")), cmp.Or(s.Affected, names[1])
	a.Tagged, a.params = spec.Curve.Tagged(), len(names)
	a.Each = a.Pooled
	a.Each.Group = a.Group

	base := a.Pooled
	base.Variance, base.Likelihood = mixed.Variance(s.Variance), s.Likelihood
	if a.Group != "" {
		if err := a.countGroups(); err != nil {
			return nil, err
		}
		base.Group, base.Random = a.Group, varying
	}
	a.search = ChooseOptions{Model: base, Covariates: s.Covariates, On: affected, Use: s.Choice}
	if _, err := model.Parse(df, model.Text(base)); err != nil {
		return nil, err
	}
	if a.Full = base; len(a.sizes) <= mostFixedLevels {
		if a.Full.Random = ""; len(a.sizes) > 1 {
			a.Full = separate(a.Full, strings.Join(frame.Names(varying), " + "), a.Group)
		}
	}
	a.Full.Fixed = append(a.Full.Fixed, Covariates(affected, s.Covariates)...)
	if spec, err = model.Parse(df, model.Text(a.Full)); err == nil {
		_, err = spec.Load(df, frame.Need{})
	}
	if err != nil && !isFailure(err) {
		return nil, err
	}
	return a, nil
}

func (a *Analysis) countGroups() error {
	selection, err := frame.Select(a.Data, frame.Need{Categorical: []string{a.Group}})
	if err != nil {
		return err
	}
	groups := selection.Factor(a.Group)
	a.sizes = make([]int, len(groups.Levels))
	for _, g := range groups.Codes {
		a.sizes[g]++
	}
	return nil
}

// WhyNotEach says why the groups are not worth fitting one by one, or is empty if they are.
func (a *Analysis) WhyNotEach() string {
	const mostGroups = 300
	small := len(slices.DeleteFunc(slices.Clone(a.sizes), func(n int) bool { return n > a.params }))
	switch {
	case len(a.sizes) < 2:
		return "There are no groups to fit separately."
	case 2*small > len(a.sizes):
		return fmt.Sprintf("Of the %d levels of %s, %d have too few rows for a curve of their own, so none is fitted alone.", len(a.sizes), a.Group, small)
	case len(a.sizes) > mostGroups:
		return fmt.Sprintf("The %d levels of %s are too many to read one by one, so none is fitted alone.", len(a.sizes), a.Group)
	}
	return ""
}

// Design says in words how Full treats the groups.
func (a *Analysis) Design() string {
	switch n := len(a.sizes); {
	case n < 2:
		return "There are no groups, so the model has no random effects."
	case n <= mostFixedLevels:
		return fmt.Sprintf("The %d levels of %s are too few to estimate a variance from, so they differ by fixed effects.", n, a.Group)
	default:
		return fmt.Sprintf("The %d levels of %s, of %d to %d rows, differ by random effects on %s.",
			n, a.Group, slices.Min(a.sizes), slices.Max(a.sizes), a.Full.Random)
	}
}

// Shortlist is the ranking of an analysis, and the model chosen from it. Unlike a
// [Choice] it holds no fit, so a notebook can cache it.
type Shortlist struct {
	Ranking
	Chosen Model
}

// Rank is [Choose] for the models that the settings describe.
func Rank(ctx context.Context, df dataframe.DataFrame, s Settings) (Shortlist, error) {
	a, err := Analyse(df, s)
	if err != nil {
		return Shortlist{}, err
	}
	c, err := Choose(ctx, df, a.search)
	if err != nil {
		return Shortlist{}, err
	}
	return Shortlist{c.Ranking, c.Fit.Model}, nil
}

// Fit fits the chosen model to the rows on which it was ranked.
func (a *Analysis) Fit(ctx context.Context, list Shortlist) (*Result, error) {
	also, err := needs(a.Data, a.Full)
	if err != nil {
		return nil, err
	}
	return fitOn(ctx, a.Data, list.Chosen, also)
}

// Ages reads ages from sizes, by default the quartiles of the data. If the fit has a few
// groups with fixed effects, there is a table for each.
func (a *Analysis) Ages(fit *Result, sizes ...float64) ([]table.Table, error) {
	if err := fit.Err(); err != nil {
		return nil, err
	}
	if len(sizes) == 0 {
		observed := slices.Sorted(slices.Values(fit.Residuals().Observed))
		sizes = slices.Compact([]float64{observed[fit.N/4], observed[fit.N/2], observed[3*fit.N/4]})
	}
	groups := fit.fixedGroups()
	if groups == nil {
		groups = []string{""}
	}
	var tables []table.Table
	for _, group := range groups {
		ages, err := fit.AgeAt(sizes, AgeOptions{Group: group})
		if err != nil {
			return nil, err
		}
		if group != "" {
			ages.Title += fmt.Sprintf(", for %s %s", fit.estimate.Panel, group)
		}
		tables = append(tables, ages.Table)
	}
	return tables, nil
}
