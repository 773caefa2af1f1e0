package joint

import (
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Worker evaluates the cost of spans of rows at any offsets, for the ψ of its Density.
// It serves one goroutine. Offsets, weights and results are in runs, one for each Slot.
type Worker struct {
	model    *Model
	at       *point
	cost     rowCost
	narrowed map[OffsetSet]rowCost
	batch    *batch
	pieces   []Span // of the batch: positions in it, and the slot
	elements []int  // of an expansion, that are wanted of grids
	scratch  [symbolic.Chunk]float64
	gradient []float64
	work     int
}

func newWorker(m *Model, at *point) *Worker {
	w := &Worker{model: m, at: at, batch: newBatch(len(m.Random)), gradient: make([]float64, len(m.Box.Start))}
	if w.cost = newDirect(m, at); m.Ages != nil {
		w.cost = newMixture(m, at, w.cost)
	}
	return w
}

// along gives the cost with its derivatives by some offsets alone. What it pushes for the others means nothing.
func (w *Worker) along(set OffsetSet, order Order) rowCost {
	if order == Value || set == AllOffsets(len(w.model.Random)) || w.model.Ages != nil {
		return w.cost
	}
	if w.narrowed[set] == nil {
		if w.narrowed == nil {
			w.narrowed = map[OffsetSet]rowCost{}
		}
		narrow := *w.model
		narrow.kernel = w.model.kernel.along(set)
		w.narrowed[set] = newDirect(&narrow, w.at)
	}
	return w.narrowed[set]
}

// Push sets the sums of each span, which must have rows, to its cost and that's derivatives by the offsets.
func (w *Worker) Push(spans []Span, offsets []float64, order Order, sums []float64) {
	size := order.Len(len(w.model.Random))
	w.each(spans, sums, size, func() [][]float64 {
		w.spread(w.batch.offsets, offsets)
		w.addHeld()
		return w.cost.push(w.batch, order)
	})
}

// Pull differentiates the sum, over the spans, of what Push gives times the weights.
// It sets each span's sums to the derivatives by its offsets and then its cost, and
// keeps those by ψ for [Density.Gradient].
func (w *Worker) Pull(spans []Span, offsets []float64, order Order, weights, sums []float64) {
	r := len(w.model.Random)
	w.each(spans, sums, r+1, func() [][]float64 {
		w.spread(w.batch.offsets, offsets)
		w.addHeld()
		w.spread(w.batch.weights[:order.Len(r)], weights)
		return w.cost.pull(w.batch, order, w.gradient)
	})
}

// each packs the spans into batches, and sums the columns that work makes of each.
func (w *Worker) each(spans []Span, sums []float64, size int, work func() [][]float64) {
	b, order := w.batch, w.model.Blocks.Order
	begun := false // whether the batch's first piece goes on from the last batch
	flush := func(goesOn bool) {
		for k, column := range work() {
			first := &sums[int(w.pieces[0].Slot)*size+k]
			before := *first
			if len(w.pieces) == len(b.rows) { // a row each
				for i, p := range w.pieces {
					sums[int(p.Slot)*size+k] = column[i]
				}
			} else {
				for _, p := range w.pieces {
					sums[int(p.Slot)*size+k] = vec.Sum(column[p.Lo:p.Hi])
				}
			}
			if begun {
				*first += before
			}
		}
		b.rows, w.pieces, begun = b.rows[:0], w.pieces[:0], goesOn
	}
	for _, s := range spans {
		w.work += int(s.Hi-s.Lo) + 2 // what is done with a span costs as much as two rows
		for lo := s.Lo; lo < s.Hi; {
			from := int32(len(b.rows))
			count := min(s.Hi-lo, symbolic.Chunk-from)
			b.rows, w.pieces = b.rows[:from+count], append(w.pieces, Span{from, from + count, s.Slot})
			for i, row := range order[lo : lo+count] {
				b.rows[int(from)+i] = row
			}
			if lo += count; len(b.rows) == symbolic.Chunk {
				flush(lo < s.Hi)
			}
		}
	}
	if len(b.rows) > 0 {
		flush(false)
	}
}

// spread gives each row of the batch the values of its slot.
func (w *Worker) spread(columns [][]float64, values []float64) {
	for k, column := range columns {
		if len(w.pieces) == len(w.batch.rows) {
			for i, p := range w.pieces {
				column[i] = values[int(p.Slot)*len(columns)+k]
			}
			continue
		}
		for _, p := range w.pieces {
			vec.Fill(column[p.Lo:p.Hi], values[int(p.Slot)*len(columns)+k])
		}
	}
}

// addHeld adds to the batch's offsets those of the terms that the model holds.
func (w *Worker) addHeld() {
	for k, held := range w.model.held {
		column := w.batch.offsets[k][:len(w.batch.rows)]
		w.batch.gather(w.scratch[:], held)
		vec.Add(column, column, w.scratch[:])
	}
}
