package fitted

import (
	"errors"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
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
	t := f.parametersAcross(title, heading, labels, func(g int) (Place, error) { return f.PlaceOf(g, "") })
	if t.Columns != nil {
		t.Columns = slices.Insert(t.Columns, 1, table.Counts("n", slice.Map(f.members(), func(rows []int) int { return len(rows) })...))
	}
	return t
}

// LevelParameters has a table for each categorical covariate but the one that GroupParameters
// serves: the parameters that depend on it, in each of its levels, with all else at its mean.
func (f *Fit) LevelParameters() (tables []table.Table) {
	var columns []string
	affected := map[string][]string{}
	for _, p := range f.Spec.Params {
		for _, v := range p.Variables() {
			if !v.Categorical || v.Name == f.Spec.Panel {
				continue
			}
			if affected[v.Name] = append(affected[v.Name], p.Name); len(affected[v.Name]) == 1 {
				columns = append(columns, v.Name)
			}
		}
	}
	for _, column := range columns {
		levels := f.Spec.Levels[column]
		tables = append(tables, f.parametersAcross(words.And(affected[column])+" for each "+f.Spec.Label(column), column, levels,
			func(level int) (Place, error) { return f.PlaceOf(AllRows, Setting("", column, levels[level])) }, affected[column]...))
	}
	return tables
}

// parametersAcross has a row for each of some places, with the parameters named, or else all.
func (f *Fit) parametersAcross(title, heading string, labels []string, placeOf func(row int) (Place, error), only ...string) table.Table {
	rows := make([][]model.Summary, len(labels))
	for row := range rows {
		place, err := placeOf(row)
		if err != nil {
			return FailedTable(title, err)
		}
		rows[row] = f.Summarise(place.Parameters(), 0.95)
	}
	var estimates, errs, limits []table.Column
	for k, first := range rows[0] {
		if only != nil && !slices.Contains(only, first.Name) {
			continue
		}
		column := func(prefix string, field func(model.Summary) float64) table.Column {
			return table.Numbers(prefix+first.Name, slice.Map(rows, func(own []model.Summary) float64 { return field(own[k]) })...)
		}
		estimate := column("", EstimateOf)
		estimate.Heading = f.Spec.WithUnit(first.Name, first.Name)
		estimates, errs = append(estimates, estimate), append(errs, column("SE ", SEOf))
		limits = append(limits, column("lower ", LowerOf), column("upper ", UpperOf))
	}
	names := table.Text(heading, labels...)
	names.Heading = f.Spec.Label(heading)
	t := NewTable(f.Simulated, title, slices.Concat([]table.Column{names}, estimates, errs)...)
	switch {
	case f.Bayesian(): // whose limits cannot be read from the SDs
		t.Columns, t.Notes = append(t.Columns, limits...), []string{"Posterior means and SDs, with 95% credible limits."}
	case only != nil:
		t.Columns, t.Notes = append(t.Columns, limits...), []string{"The limits are 95% confidence limits."}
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
