package joint

import (
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Worker evaluates the cost of spans of rows at any offsets, for the ψ of its Density.
// It serves one goroutine. Offsets, weights and results are in runs, one for each Slot.
type Worker struct {
	model    *Model
	cost     rowCost
	batch    *batch
	pieces   []Span  // of the batch: positions in it, and the slot
	strips   []strip // or these, for grids
	gradient []float64
	work     int
}

func newWorker(m *Model, at *point) *Worker {
	w := &Worker{model: m, batch: newBatch(len(m.Random)), gradient: make([]float64, len(m.Box.Start))}
	if w.cost = newDirect(m, at); m.Ages != nil {
		w.cost = newMixture(m, at, w.cost)
	}
	return w
}

// Push sets each span's sums to its cost and that's derivatives by the offsets.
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
	flush := func() {
		for k, column := range work() {
			for _, p := range w.pieces {
				sums[int(p.Slot)*size+k] += vec.Sum(column[p.Lo:p.Hi])
			}
		}
		b.rows, w.pieces = b.rows[:0], w.pieces[:0]
	}
	for _, s := range spans {
		w.work += int(s.Hi-s.Lo) + 4 // what is done with a span costs as much as a few rows
		for k := range size {
			sums[int(s.Slot)*size+k] = 0
		}
		for lo := s.Lo; lo < s.Hi; {
			from := int32(len(b.rows))
			count := min(s.Hi-lo, symbolic.Chunk-from)
			b.rows, w.pieces = append(b.rows, order[lo:lo+count]...), append(w.pieces, Span{from, from + count, s.Slot})
			if lo += count; len(b.rows) == symbolic.Chunk {
				flush()
			}
		}
	}
	if len(b.rows) > 0 {
		flush()
	}
}

// spread gives each row of the batch the values of its slot.
func (w *Worker) spread(columns [][]float64, values []float64) {
	for k, column := range columns {
		for _, p := range w.pieces {
			vec.Fill(column[p.Lo:p.Hi], values[int(p.Slot)*len(columns)+k])
		}
	}
}

// addHeld adds to the batch's offsets those of the terms that the model holds.
func (w *Worker) addHeld() {
	for k, held := range w.model.held {
		column := w.batch.offsets[k][:len(w.batch.rows)]
		for i, row := range w.batch.rows {
			column[i] += held[row]
		}
	}
}
