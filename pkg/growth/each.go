package growth

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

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
	// Dropped counts the incomplete rows of all the groups.
	Dropped int
}

// FitEach fits the model to the rows of each level of its Group, with nothing
// shared between groups. Random is ignored. Each fit is checked only for the faults that are its
// own, influential rows and separation: check the form of the model with [Fit].
func FitEach(ctx context.Context, df dataframe.DataFrame, m Model) (*Each, error) {
	m.Random = ""
	spec, err := m.parse(df)
	if err != nil {
		return nil, err
	}
	if spec.Group == "" {
		return nil, errors.New("fitting each group needs groups: name the column in Group (--group)")
	}
	if spec.Sources != nil {
		return nil, errors.New("each group would be fitted with the whole of the further sources (Also), and be drawn towards them: give the groups fixed effects (--fixed) instead")
	}
	levels, members, selection, err := fitted.Split(df, spec.Group)
	if err != nil {
		return nil, err
	}
	if _, err := spec.Load(df, frame.Need{}); err != nil && !design.IsFailure(err) {
		return nil, err // said once, for the whole frame
	}
	each := &Each{Group: spec.Group, Groups: levels, Errors: make([]error, len(members))}
	m.Group, m.Formula = "", spec.Formula // every group has the same reference ages
	each.Fits, err = resample.Map(ctx, len(members), 0, func(g int, _ *rand.Rand) (fit *Result) {
		own := m
		own.Name = levels[g]
		fit, each.Errors[g] = fitChecked(ctx, df.Subset(members[g]), own, fitted.Options{}, check.Influence, check.Separation)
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
	var cautions []model.Note
	cautioned := map[model.Note][]string{}
	for g, fit := range each.Fits {
		if fit != nil {
			dropped += fit.Dropped
		}
		switch err := each.Errors[g]; {
		case err != nil:
			outcomes[g] = design.Cause(err)
			if !slices.Contains(outcomes[:g], outcomes[g]) {
				notes = append(notes, fmt.Sprintf("%s: %v.", each.Groups[g], each.Fits[g].failure(err)))
			}
		case len(fit.Warnings) > 0:
			outcomes[g] = "converged, with a caution"
			for _, note := range fit.Record().Notes {
				kind := sameKind(note)
				if cautioned[kind] = append(cautioned[kind], each.Groups[g]); len(cautioned[kind]) == 1 {
					cautions = append(cautions, note)
				}
			}
		default:
			outcomes[g] = "converged"
		}
	}
	for _, caution := range cautions {
		groups := cautioned[sameKind(caution)]
		note := groups[0] + ": " + caution.Text
		if len(groups) > 1 {
			note += " The like holds for " + words.Some(groups[1:]) + "."
		}
		notes = append(notes, note)
	}
	if each.Dropped = dropped; dropped > 0 {
		notes = append(notes, fmt.Sprintf("%d incomplete rows were dropped.", dropped))
	}
	each.Table = fitted.NewTable(selection.Simulated, fmt.Sprintf("%s, for each %s", m, each.Group), append(columns, table.Text("outcome", outcomes...))...)
	each.Notes = notes
}

// failure is why a fit failed, without the findings that err adds to it.
func (r *Result) failure(err error) error {
	if r.core() == nil {
		return err
	}
	return r.core().Failure
}

// Checks lists what the checks found in every group.
func (each *Each) Checks() []model.Finding {
	found := []model.Finding{}
	for g := 0; each != nil && g < len(each.Fits); g++ {
		for _, f := range each.Fits[g].Record().Findings {
			f.Text = each.Groups[g] + ": " + f.Text
			found = append(found, f)
		}
	}
	return found
}

// Report puts the findings above the table.
func (each *Each) Report() table.Report {
	report := each.Table.Report()
	report.Warnings = slice.Map(each.Checks(), func(f model.Finding) string { return f.Text })
	report.Leading = len(report.Warnings)
	return report
}

// String prints the report as text.
func (each *Each) String() string { return each.Report().String() }

// HTML is the report as HTML.
func (each *Each) HTML() string { return each.Report().HTML() }

// Contrasts tests every pair of groups that were fitted, in each coefficient, by
// Welch's t: each group keeps its own residual variance. A level of 0 means 0.95.
func (each *Each) Contrasts(level float64) (Contrasts, error) {
	level, err := uncertainty.Confidence(level)
	if err != nil {
		return Contrasts{}, err
	}
	var fits []*Result
	var labels, lost []string
	for g := 0; each != nil && g < len(each.Fits); g++ {
		if each.Fits[g].Err() == nil {
			fits, labels = append(fits, each.Fits[g]), append(labels, each.Groups[g])
		} else {
			lost = append(lost, each.Groups[g])
		}
	}
	if len(fits) < 2 {
		return Contrasts{}, errors.New("fewer than two groups were fitted, so there is nothing to compare")
	}
	cs, err := fitted.ContrastSeparate(cores(fits), each.Group, labels, level)
	if lost != nil {
		cs.Notes = append(cs.Notes, "Left out for want of a fit: "+words.Some(lost)+".")
	}
	return cs, err
}
