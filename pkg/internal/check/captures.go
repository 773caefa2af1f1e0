package check

import (
	"slices"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
)

// earlierCaptures gives, for rows that are pairs of captures, the number of each one's first capture,
// and the input that was measured then. The row's own number is that of the second.
func earlierCaptures(r Regression) (rows []int, sizes []float64) {
	own, ok := r.(*formulaFit)
	if !ok {
		return nil, nil
	}
	f, d := own.fit, own.data()
	notes, names := origin.Trace(f.Frame).Columns, f.Frame.Names()
	for i, input := range f.Spec.Inputs {
		if c := slices.Index(names, input); c >= 0 && notes[c].Rows != nil && !notes[c].Joined {
			return slice.Pick(notes[c].Rows, d.Rows), d.Inputs[i]
		}
	}
	return nil, nil
}

// blame numbers the rows of the sheet that lie behind some rows of the fit. A wrong capture spoils
// the pair that it ends and the one that it begins, which tells it from its neighbours.
func blame(r Regression, positions []int) []int {
	later := r.Observations().Rows
	rows := slice.Pick(later, positions)
	earlier, sizes := earlierCaptures(r)
	if earlier == nil {
		return rows
	}
	astray, blamed := strays(sizes), slices.Clone(rows)
	for k, pair := range positions {
		next := slices.Index(earlier, later[pair])
		isFirst := !slices.Contains(later, earlier[pair])
		nextIsSound := next >= 0 && !slices.Contains(positions, next)
		if slices.Contains(astray, pair) || slices.Contains(rows, earlier[pair]) || isFirst && nextIsSound {
			blamed[k] = earlier[pair]
		}
	}
	return blamed
}
