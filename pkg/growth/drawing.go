package growth

import (
	"cmp"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
)

// TermNames lists the random terms, as [Result.EffectsOf] takes them.
func (r *Result) TermNames() (names []string) {
	if r.Err() != nil {
		return nil
	}
	for _, t := range r.estimate.Terms {
		if !slices.Contains(names, t.Name) {
			names = append(names, t.Name)
		}
	}
	return names
}

// Proportions gives each row's count over its Trials, in the order of [Result.Residuals].
// It is nil for a model without Trials.
func (r *Result) Proportions() []float64 {
	if r.Err() != nil || r.estimate.Data.Trials == nil {
		return nil
	}
	d := r.estimate.Data
	return slice.Map(r.dataOrder(), func(i int) float64 { return d.Y[i] / d.Trials[i] })
}

// dataOrder lists the fit's rows in the order that they have in the user's frame.
func (r *Result) dataOrder() []int {
	rows := r.estimate.Data.Rows
	order := sequence(len(rows))
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(rows[a], rows[b]) })
	return order
}
