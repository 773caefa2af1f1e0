package growth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Groups lists the levels of the model's Group, or else of its first categorical
// covariate.
func (r *Result) Groups() []string {
	if r.Err() != nil {
		return nil
	}
	return slices.Clone(r.estimate.Levels[r.estimate.Panel])
}

// RandomEffects is each group's departure from the typical parameters.
func (r *Result) RandomEffects() table.Table {
	const title = "Random effects"
	if err := r.Err(); err != nil {
		return failedTable(title, err)
	}
	e := r.estimate
	if len(e.Effects) == 0 {
		return failedTable(title, errors.New("the model has no random effects"))
	}
	columns := []table.Column{table.Text(e.Group, r.Groups()...)}
	for k, name := range e.Effects {
		columns = append(columns, table.Numbers(name, slice.Map(e.GroupEffects(), func(b []float64) float64 { return b[k] })...))
	}
	return newTable(r.Simulated, title, columns...)
}

// GroupParameters is the curve's parameters in each group: the fixed effects at
// the group's mean covariates, plus its random effects. For a curve that does not
// name Linf or K, the implied value is added. Standard errors follow; they allow
// for the error in the estimated random effects.
func (r *Result) GroupParameters() table.Table {
	const title = "Parameters by group"
	if err := r.Err(); err != nil {
		return failedTable(title, err)
	}
	e, labels, heading := r.estimate, r.Groups(), r.estimate.Panel
	if labels == nil {
		labels, heading = []string{"all"}, "group"
	}
	members := e.Data.Members(len(labels))
	if r.Posterior != nil {
		return r.posteriorByGroup(title, heading, labels, members)
	}
	values := make([][]model.Quantity, len(labels))
	for g, rows := range members {
		one, err := e.Average(r.sample, rows, "")
		if err != nil {
			return failedTable(title, err)
		}
		var b []float64
		if len(e.Effects) > 0 {
			b = e.GroupEffects()[g]
		}
		values[g] = e.Quantities(one.Data, b)
	}
	columns := []table.Column{table.Text(heading, labels...), table.Counts("n", slice.Map(members, func(rows []int) int { return len(rows) })...)}
	var errs []table.Column
	for k, q := range values[0] {
		columns = append(columns, table.Numbers(q.Name, slice.Map(values, func(v []model.Quantity) float64 { return v[k].Value })...))
		errs = append(errs, table.Numbers("SE "+q.Name, slice.Map(sequence(len(labels)), func(g int) float64 { return e.GroupSE(values[g][k], g) })...))
	}
	columns = append(columns, errs...)
	return newTable(r.Simulated, title, columns...)
}

// Each is one model fitted to every group separately. Its table has a row for
// each group, with the cause where there is no fit.
type Each struct {
	table.Table
	// Group is the column, and Groups its levels.
	Group  string
	Groups []string
	// Fits and Errors follow Groups. A failed fit has an error and NaN estimates.
	Fits   []*Result
	Errors []error
}

// FitEach fits the model to the rows of each level of its Group, with nothing
// shared between groups. Random is ignored.
func FitEach(ctx context.Context, df dataframe.DataFrame, m Model) (*Each, error) {
	m.Random = ""
	spec, err := model.Parse(df, model.Text(m))
	if err != nil {
		return nil, err
	}
	if spec.Group == "" {
		return nil, errors.New("fitting each group needs groups: name the column in Group (--group)")
	}
	selection, err := frame.Select(df, frame.Need{Categorical: []string{spec.Group}})
	if err != nil {
		return nil, err
	}
	if _, err := spec.Load(df, frame.Need{}); err != nil && !isFailure(err) {
		return nil, err // said once, with the row's number in the whole frame
	}
	groups := selection.Factor(spec.Group)
	members := make([][]int, len(groups.Levels))
	for i, g := range groups.Codes {
		members[g] = append(members[g], selection.Rows[i])
	}
	each := &Each{Group: spec.Group, Groups: groups.Levels, Errors: make([]error, len(members))}
	m.Group, m.Formula = "", spec.Formula // every group has the same reference ages
	each.Fits, err = resample.Map(ctx, len(members), 0, func(g int, _ *rng) (fit *Result) {
		own := m
		own.Name = groups.Levels[g]
		fit, each.Errors[g] = FitContext(ctx, df.Subset(members[g]), own)
		return fit
	})
	if err != nil {
		return nil, err
	}
	each.tabulate(m, spec.Coefficients, selection)
	return each, nil
}

func (each *Each) tabulate(m Model, names []string, selection *frame.Selection) {
	columns := []table.Column{table.Text(each.Group, each.Groups...), table.Counts("n", slice.Map(each.Fits, func(r *Result) int {
		if r == nil {
			return 0
		}
		return r.N
	})...)}
	for _, name := range names {
		columns = append(columns,
			table.Numbers(name, slice.Map(each.Fits, func(r *Result) float64 { return r.Coefficient(name).Estimate })...),
			table.Numbers("SE "+name, slice.Map(each.Fits, func(r *Result) float64 { return r.Coefficient(name).SE })...))
	}
	notes, outcomes, dropped := slices.Clone(selection.Warnings), make([]string, len(each.Fits)), selection.Dropped
	var cautions []string
	cautioned := map[string][]string{}
	for g, fit := range each.Fits {
		if fit != nil {
			dropped += fit.Dropped
		}
		switch err := each.Errors[g]; {
		case err != nil:
			outcomes[g] = cause(err)
			if !slices.Contains(outcomes[:g], outcomes[g]) {
				notes = append(notes, fmt.Sprintf("%s: %v.", each.Groups[g], err))
			}
		case len(fit.Warnings) > 0:
			outcomes[g] = "converged, with a caution"
			// The first clause names the trouble; the rest has each group's own numbers.
			caution, _, _ := strings.Cut(fit.Warnings[0], ":")
			if cautioned[caution] = append(cautioned[caution], each.Groups[g]); len(cautioned[caution]) == 1 {
				cautions = append(cautions, caution)
			}
		default:
			outcomes[g] = "converged"
		}
	}
	for _, caution := range cautions {
		notes = append(notes, fmt.Sprintf("%s (%s). Each of these fits gives the details.", strings.TrimSuffix(caution, "."), some(cautioned[caution])))
	}
	if dropped > 0 {
		notes = append(notes, fmt.Sprintf("%d incomplete rows were dropped.", dropped))
	}
	each.Table = newTable(selection.Simulated, fmt.Sprintf("%s, for each %s", m, each.Group), append(columns, table.Text("outcome", outcomes...))...)
	each.Notes = notes
}

// some lists the first few names, and counts the rest.
func some(names []string) string {
	const shown = 8
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
