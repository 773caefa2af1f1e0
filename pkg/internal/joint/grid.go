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

// PushGrids is [Worker.Push] for rows that are wanted at many offsets.
func (w *Worker) PushGrids(grids []Grid, offsets [][]float64, order Order, sums [][]float64) {
	w.eachGrid(grids, sums, func() [][]float64 {
		w.spreadOffsets(offsets)
		return w.cost.push(w.batch, order)
	})
}

// PullGrids is [Worker.Pull] for rows that are wanted at many offsets. It fills as many sums as it is given.
func (w *Worker) PullGrids(grids []Grid, offsets [][]float64, order Order, weights, sums [][]float64) {
	w.eachGrid(grids, sums, func() [][]float64 {
		w.spreadOffsets(offsets)
		w.spreadStrips(w.batch.weights, weights)
		return w.cost.pull(w.batch, order, w.gradient)
	})
}

// eachGrid packs the grids into batches, and sums over rows the columns that work makes of each.
func (w *Worker) eachGrid(grids []Grid, sums [][]float64, work func() [][]float64) {
	b, order := w.batch, w.model.Blocks.Order
	for _, column := range sums {
		clear(column)
	}
	flush := func() {
		w.collect(sums, work())
		w.work += len(b.rows)
		b.rows, w.strips = b.rows[:0], w.strips[:0]
	}
	// reserve adds a strip of up to n elements, and gives the place for its rows.
	reserve := func(n, point int32, oneRow bool) []int32 {
		if len(b.rows) == symbolic.Chunk {
			flush()
		}
		at := int32(len(b.rows))
		n = min(n, symbolic.Chunk-at)
		b.rows, w.strips = b.rows[:at+n], append(w.strips, strip{at, n, point, oneRow})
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
	w.spreadStrips(w.batch.offsets, offsets)
	w.addHeld()
}

// spreadStrips gives each element of the batch the values of its point.
func (w *Worker) spreadStrips(columns, values [][]float64) {
	for k, from := range values {
		column := columns[k]
		for _, s := range w.strips {
			if s.oneRow {
				copy(column[s.at:s.at+s.n], from[s.point:])
			} else {
				vec.Fill(column[s.at:s.at+s.n], from[s.point])
			}
		}
	}
}

// collect adds each element of the batch to the sums of its point.
func (w *Worker) collect(sums, columns [][]float64) {
	for k, to := range sums {
		column := columns[k]
		for _, s := range w.strips {
			part := column[s.at : s.at+s.n]
			if !s.oneRow {
				to[s.point] += vec.Sum(part)
				continue
			}
			own := to[s.point:][:len(part)]
			for i, v := range part {
				own[i] += v
			}
		}
	}
}
