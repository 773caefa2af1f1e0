package fitted

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// AllowForSeparation has every later answer of a maximised fit do without the standard errors
// that separation makes void. A coefficient or a contrast gets the p of the likelihood ratio and
// a one-sided profile limit instead.
func (f *Fit) AllowForSeparation() {
	if i, ok := f.inference().(byDelta); ok {
		i.separation = f.Estimate.Separation()
		f.inference = func() inference { return i }
	}
}

// Summarise is the delta method, but for what depends on separated rows.
func (i byDelta) Summarise(q model.Quantity, level float64) []model.Summary {
	list := i.Delta.Summarise(q, level)
	if i.separation == nil {
		return list
	}
	_, gradients := i.Differentiate(q)
	for k, s := range list {
		weights := gradients[k].Values[:len(i.fit.Beta)]
		if !i.separation.Voids(weights) {
			if s.DF > 1e7 { // separation spoils the information from which these are estimated
				list[k].DF = math.Inf(1)
			}
			continue
		}
		list[k] = uncertainty.Unknown(s.Name)
		list[k].Estimate = s.Estimate
		linear := math.Abs(floats.Dot(weights, i.fit.Beta)-s.Estimate) <= 1e-6*math.Abs(s.Estimate)
		if linear && gradients[k].Effects == nil && level > 0 && level < 1 {
			t := i.separation.Test(slices.Clone(weights), level)
			list[k].P, list[k].Lower, list[k].Upper = t.P, t.Lower, t.Upper
		}
	}
	return list
}

// separationNotes gives the limits that stand for the missing standard errors of a table.
func separationNotes(list []model.Summary) (notes []string) {
	for _, s := range list {
		side, limit := "above", s.Lower
		if math.IsInf(limit, 0) {
			side, limit = "below", s.Upper
		}
		if math.IsNaN(s.SE) && !math.IsNaN(s.P+limit) && !math.IsInf(limit, 0) {
			notes = append(notes, fmt.Sprintf("%s has no finite estimate. It is %s %.4g (95%% profile limit), and its p is that of the likelihood ratio.", s.Name, side, limit))
		}
	}
	return notes
}
