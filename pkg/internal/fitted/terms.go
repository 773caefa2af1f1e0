package fitted

import (
	"errors"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

// TermTable lists the random terms, and divides between them and the residual the variation
// about the typical curve. Each share is of variance on the scale of the curve, averaged over the rows.
func (f *Fit) TermTable() table.Table {
	const title = "Sources of variation"
	if err := f.Err(); err != nil {
		return FailedTable(title, err)
	}
	e := f.Estimate
	if len(e.Terms) == 0 {
		return FailedTable(title, errors.New("the model has no random effects"))
	}
	var names []string
	var levels []int
	for _, t := range e.Terms {
		names, levels = append(names, t.Name), append(levels, len(t.Levels))
	}
	return NewTable(f.Simulated, title, table.Text("term", append(names, "residual")...), table.Counts("levels", append(levels, f.N)...),
		table.Decimals("share", 3, e.Shares()...))
}

// EffectsOf gives each level of a random term its departure from the typical parameters,
// with a standard error that allows for the error in the other estimates.
func (f *Fit) EffectsOf(term string) table.Table {
	title := "Random effects of " + term
	if err := f.Err(); err != nil {
		return FailedTable(title, err)
	}
	e := f.Estimate
	first, err := e.Term(term)
	if err != nil {
		return FailedTable(title, err)
	}
	columns := []table.Column{table.Text(term, e.Terms[first].Levels...)}
	for i, t := range e.Terms {
		for k := 0; t.Name == e.Terms[first].Name && k < len(t.Effects); k++ {
			name, levels := e.Effects[t.Effects[k]], slice.Sequence(len(t.Levels))
			columns = append(columns,
				table.Numbers(name, slice.Map(levels, func(level int) float64 { return e.Mixed.Terms[i].Effects[level][k] })...),
				table.Numbers("SE "+name, slice.Map(levels, func(level int) float64 { return e.EffectSE(i, level, k) })...))
		}
	}
	return NewTable(f.Simulated, title, columns...)
}

// TermNames lists the random terms, as [Result.EffectsOf] takes them.
func (f *Fit) TermNames() (names []string) {
	if f.Err() != nil {
		return nil
	}
	for _, t := range f.Estimate.Terms {
		if !slices.Contains(names, t.Name) {
			names = append(names, t.Name)
		}
	}
	return names
}
