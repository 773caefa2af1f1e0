package target

import (
	"context"
	"math"
	"slices"
)

// row is one row of a sparse matrix, with its columns in rising order.
type row struct {
	columns []int
	values  []float64
}

// add adds scale times values at the given columns, which rise too.
func (r *row) add(columns []int, values []float64, scale float64) {
	at := 0
	for k, column := range columns {
		if at == len(r.columns) || r.columns[at] != column {
			ahead, found := slices.BinarySearch(r.columns[at:], column)
			if at += ahead; !found {
				r.columns, r.values = slices.Insert(r.columns, at, column), slices.Insert(r.values, at, 0)
			}
		}
		r.values[at] += scale * values[k]
		at++
	}
}

// probe is the size of a finite difference, in modest changes.
const probe = 1e-4

// gradientAt fills the gradient of the log-likelihood by x.
func (t *Target) gradientAt(x, gradient []float64) {
	t.setVariances(x)
	copy(t.X, x)
	t.data(gradient)
	for i := range t.bendings {
		t.bendings[i].reverse(t.bent, gradient)
	}
}

// units lists a modest change in each coordinate of x.
func (t *Target) units(x []float64) []float64 {
	t.setVariances(x)
	units := make([]float64, 0, len(x))
	for _, p := range t.Parameters {
		units = append(units, p.Unit)
	}
	for _, term := range t.Terms {
		units = append(units, slices.Repeat(t.spreads[term.Spread:term.Spread+term.Size], term.Levels)...)
	}
	return units
}

// together is where the last term begins, unless it is in the head. Its levels share no
// rows, so one difference of the gradient serves them all.
func (m *Model) together() (from, stride int) {
	if m.Head() == m.Len() {
		return m.Len(), 0
	}
	last := m.Terms[len(m.Terms)-1]
	return last.Effects, last.Size
}

// addCurvature adds to the lower triangle in rows a share of the likelihood's negative
// Hessian in the effects, at x and for w = 1. It takes differences of the exact gradient,
// which are exactly zero between effects that share no rows.
func (t *Target) addCurvature(ctx context.Context, rows []row, x []float64, share float64) {
	units, moved := t.units(x), slices.Clone(x)
	before, after := make([]float64, len(x)), make([]float64, len(x))
	t.gradientAt(x, before)
	record := func(i, j int) {
		if change := before[i] - after[i]; change != 0 && change-change == 0 {
			rows[i].add([]int{j}, []float64{change}, share/(probe*units[j]*t.weight))
		}
	}
	from, stride := t.together()
	for j := t.Fixed; j < from && ctx.Err() == nil; j++ {
		moved[j] += probe * units[j]
		t.gradientAt(moved, after)
		moved[j] = x[j]
		for i := j; i < len(x); i++ {
			record(i, j)
		}
	}
	for k := range stride {
		for j := from + k; j < len(x); j += stride {
			moved[j] += probe * units[j]
		}
		t.gradientAt(moved, after)
		copy(moved, x)
		for j := from + k; j < len(x); j += stride {
			for i := j; i < j+stride-k; i++ {
				record(i, j)
			}
		}
	}
}

// measureSharpening finds how each error parameter scales the curvature, along a
// direction that moves every effect. For log sigma the answer is −2.
func (t *Target) measureSharpening(x []float64) {
	units, sharpen := t.units(x), make([]float64, t.Fixed)
	before, after := make([]float64, len(x)), make([]float64, len(x))
	curvature := func(parameter int, by float64) (sum float64) {
		moved := slices.Clone(x)
		moved[parameter] += by
		t.gradientAt(moved, before)
		for j := t.Fixed; j < len(x); j++ {
			moved[j] += probe * units[j] * math.Sin(float64(j*j+1))
		}
		t.gradientAt(moved, after)
		for j := t.Fixed; j < len(x); j++ {
			sum += (before[j] - after[j]) * (moved[j] - x[j])
		}
		return sum
	}
	for i := t.Errors; i < t.Fixed; i++ {
		step := 0.1 * units[i]
		if s := math.Log(curvature(i, step)/curvature(i, -step)) / (2 * step); s-s == 0 {
			sharpen[i] = s
		}
	}
	t.sharpen, t.centre = sharpen, x[:t.Fixed]
}
