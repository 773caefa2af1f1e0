package joint

import (
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Grid is the rows at positions Lo to Hi-1 of the Order, each taken at the points From to To-1.
// What is given or found for the points is in columns, with an element for each.
type Grid struct {
	Lo, Hi, From, To int32
}

// strip is part of a grid in a batch, from position at: one row at n points, or n rows at one point.
// A grid is cut along its longer side, so that strips are few.
type strip struct {
	at, n, point int32
	oneRow       bool
}

// PushGrids is [Worker.Push] for rows that are wanted at many offsets. Derivatives by offsets
// outside the set are given as 0.
func (w *Worker) PushGrids(grids []Grid, offsets [][]float64, order Order, set OffsetSet, sums [][]float64) {
	cost := w.along(set, order)
	for _, column := range sums {
		clear(column)
	}
	w.elements = set.elements(w.elements, order, len(offsets))
	w.eachGrid(grids, func() {
		w.spreadOffsets(offsets)
		columns := cost.push(w.batch, order)
		for _, k := range w.elements {
			w.collect(sums[k], columns[k])
		}
	})
}

// PullGrids is [Worker.Pull] for rows that are wanted at many offsets, and leaves out the cost. The weights
// of derivatives by offsets outside the set must be 0.
func (w *Worker) PullGrids(grids []Grid, offsets [][]float64, order Order, set OffsetSet, weights, sums [][]float64) {
	cost := w.along(set, order)
	for _, column := range sums {
		clear(column)
	}
	if cost == w.cost {
		set = AllOffsets(len(offsets))
	}
	w.elements = set.elements(w.elements, order, len(offsets))
	w.eachGrid(grids, func() {
		w.spreadOffsets(offsets)
		for _, k := range w.elements {
			w.spreadStrips(w.batch.weights[k], weights[k])
		}
		for a, column := range cost.pull(w.batch, order, w.gradient)[:len(sums)] {
			w.collect(sums[a], column)
		}
	})
}

// eachGrid packs the grids into batches, and works on each.
func (w *Worker) eachGrid(grids []Grid, work func()) {
	b, order := w.batch, w.model.Blocks.Order
	flush := func() {
		work()
		w.work += len(b.rows)
		b.rows, b.strips = b.rows[:0], b.strips[:0]
	}
	// reserve adds a strip of up to n elements, and gives the place for its rows.
	reserve := func(n, point int32, oneRow bool) []int32 {
		if len(b.rows) == symbolic.Chunk {
			flush()
		}
		at := int32(len(b.rows))
		n = min(n, symbolic.Chunk-at)
		b.rows, b.strips = b.rows[:at+n], append(b.strips, strip{at, n, point, oneRow})
		return b.rows[at:]
	}
	for _, g := range grids {
		w.work += int(g.To - g.From) // what is done with a point costs as much as a row
		if g.Hi-g.Lo > g.To-g.From {
			for point := g.From; point < g.To; point++ {
				for lo := g.Lo; lo < g.Hi; {
					lo += int32(copy(reserve(g.Hi-lo, point, false), order[lo:]))
				}
			}
			continue
		}
		for _, row := range order[g.Lo:g.Hi] {
			for point := g.From; point < g.To; {
				rows := reserve(g.To-point, point, true)
				for i := range rows {
					rows[i] = row
				}
				point += int32(len(rows))
			}
		}
	}
	if len(b.rows) > 0 {
		flush()
	}
}

func (w *Worker) spreadOffsets(offsets [][]float64) {
	for a, values := range offsets {
		w.spreadStrips(w.batch.offsets[a], values)
	}
	w.addHeld()
}

// spreadStrips gives each element of a column of the batch the value of its point.
func (w *Worker) spreadStrips(column, values []float64) {
	for _, s := range w.batch.strips {
		if s.oneRow {
			copy(column[s.at:s.at+s.n], values[s.point:])
		} else {
			vec.Fill(column[s.at:s.at+s.n], values[s.point])
		}
	}
}

// collect adds each element of a column of the batch to the sum of its point.
func (w *Worker) collect(sums, column []float64) {
	for _, s := range w.batch.strips {
		if part := column[s.at : s.at+s.n]; s.oneRow {
			vec.AddScaled(sums[s.point:s.point+s.n], 1, part)
		} else {
			sums[s.point] += vec.Sum(part)
		}
	}
}
