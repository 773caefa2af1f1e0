package growth

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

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
