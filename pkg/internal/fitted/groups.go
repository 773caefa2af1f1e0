package fitted

import (
	"errors"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Groups lists the levels of the model's Group, or else of its first categorical
// covariate.
func (f *Fit) Groups() []string {
	if f.Err() != nil {
		return nil
	}
	return slices.Clone(f.Estimate.Levels[f.Estimate.Panel])
}

// RandomEffects is each group's departure from the typical parameters.
func (f *Fit) RandomEffects() table.Table {
	const title = "Random effects"
	if err := f.Err(); err != nil {
		return FailedTable(title, err)
	}
	e := f.Estimate
	if len(e.Effects) == 0 {
		return FailedTable(title, errors.New("the model has no random effects"))
	}
	columns := []table.Column{table.Text(e.Group, f.Groups()...)}
	for k, name := range e.Effects {
		columns = append(columns, table.Numbers(name, slice.Map(e.GroupEffects(), func(b []float64) float64 { return b[k] })...))
	}
	return NewTable(f.Simulated, title, columns...)
}

// GroupParameters is the curve's parameters in each group, at its own mean covariates and with its random effects.
func (f *Fit) GroupParameters() table.Table {
	const title = "Parameters by group"
	if err := f.Err(); err != nil {
		return FailedTable(title, err)
	}
	labels, heading := f.Groups(), f.Spec.Panel
	if labels == nil {
		labels, heading = []string{"all"}, "group"
	}
	groups := make([][]model.Summary, len(labels))
	for g := range groups {
		place, err := f.PlaceOf(g, "")
		if err != nil {
			return FailedTable(title, err)
		}
		groups[g] = f.Summarise(place.Parameters(), 0.95)
	}
	var estimates, errs, limits []table.Column
	for k, first := range groups[0] {
		column := func(prefix string, field func(model.Summary) float64) table.Column {
			return table.Numbers(prefix+first.Name, slice.Map(groups, func(own []model.Summary) float64 { return field(own[k]) })...)
		}
		estimates, errs = append(estimates, column("", estimateOf)), append(errs, column("SE ", seOf))
		limits = append(limits, column("lower ", lowerOf), column("upper ", upperOf))
	}
	leading := []table.Column{table.Text(heading, labels...), table.Counts("n", slice.Map(f.members(), func(rows []int) int { return len(rows) })...)}
	t := NewTable(f.Simulated, title, slices.Concat(leading, estimates, errs)...)
	if f.Bayesian() { // whose limits cannot be read from the SDs
		t.Columns, t.Notes = append(t.Columns, limits...), []string{"Posterior means and SDs, with 95% credible limits."}
	}
	return t
}

// Split lists the rows of a frame in each level of a column. The selection tells which rows have none.
func Split(df dataframe.DataFrame, column string) (levels []string, members [][]int, selection *frame.Selection, err error) {
	if selection, err = frame.Select(df, frame.Need{Categorical: []string{column}}); err != nil {
		return nil, nil, nil, err
	}
	groups := selection.Factor(column)
	members = make([][]int, len(groups.Levels))
	for i, g := range groups.Codes {
		members[g] = append(members[g], selection.Rows[i])
	}
	return groups.Levels, members, selection, nil
}
