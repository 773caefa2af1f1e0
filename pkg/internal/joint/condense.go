package joint

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Condensed is the same density in fewer rows, or m itself. It has the same ψ and u, and no cost for each row.
//
// Rows of a cell often differ only in their response, as fish of one age in one haul do. Where the
// cost is quadratic in that, n such rows with mean ȳ and variance s² cost exactly n·(cost(ȳ) + ½ s² cost″).
// This is read from the cost's arithmetic, and so holds for whatever families and errors allow it.
func (m *Model) Condensed() *Model {
	m.kernel.mergeOnce.Do(func() { m.kernel.merged = m.merge() })
	if m.kernel.merged == nil {
		return m
	}
	return m.kernel.merged
}

func (m *Model) merge() *Model {
	// A merged row costs about a quarter more than a plain one.
	fewest := len(m.Blocks.Order) * 3 / 4
	if m.Ages != nil || len(m.Blocks.Cells) > fewest { // a latent input puts a sum inside each row's logarithm
		return nil
	}
	var best *merging
	for i, c := range m.kernel.columns {
		if !m.kernel.graph.AtMostQuadratic(m.kernel.expansion[0], c.node) {
			continue
		}
		if found := m.mergeOver(i, fewest); found != nil {
			best, fewest = found, len(found.order)
		}
	}
	if best == nil {
		return nil
	}
	merged, blocks := *m, *m.Blocks
	blocks.Order, blocks.Cells = best.order, best.cells
	merged.Blocks, merged.kernel = &blocks, newKernel(m)
	merged.kernel.mergeOnce.Do(func() {})
	best.rewrite(&writer{kernel: merged.kernel})
	return &merged
}

// merging has one row for each set that differ only in one column, with that column's statistics.
type merging struct {
	column               int
	order                []int32
	cells                []Span
	count, mean, squares []float64 // by row; squares is the sum of those about the mean
}

// mergeOver is nil if that leaves no fewer rows than a limit.
func (m *Model) mergeOver(column, limit int) *merging {
	others, n := m.kernel.dataBeside(column), len(m.Y)
	x := &merging{column: column, count: make([]float64, n), mean: make([]float64, n), squares: make([]float64, n)}
	var table [2 * cellRows]int32 // open-addressed, of the rows that stand for others, plus 1
	for _, cell := range m.Blocks.Cells {
		from, slots := int32(len(x.order)), table[:2*(cell.Hi-cell.Lo)]
		clear(slots)
		for _, row := range m.Blocks.Order[cell.Lo:cell.Hi] {
			differs := func(first int32) bool {
				return slices.ContainsFunc(others, func(data []float64) bool { return data[first] != data[row] })
			}
			at := hashRow(others, row) * len(slots) >> 16
			for slots[at] != 0 && differs(slots[at]-1) {
				at = (at + 1) % len(slots)
			}
			if slots[at] == 0 {
				slots[at], x.order = row+1, append(x.order, row)
			}
			x.include(slots[at]-1, m.kernel.columns[column].data[row])
		}
		if x.cells = append(x.cells, Span{from, int32(len(x.order)), cell.Slot}); len(x.order) >= limit {
			return nil
		}
	}
	return x
}

// hashRow gives 16 bits, by Knuth's multiplicative method.
func hashRow(columns [][]float64, row int32) int {
	var hash uint64
	for _, data := range columns {
		bits := math.Float64bits(data[row])
		hash = (hash ^ bits ^ bits>>32) * 0x9e3779b97f4a7c15
	}
	return int(hash >> 48)
}

// include is Welford's update.
func (x *merging) include(first int32, v float64) {
	x.count[first]++
	away := v - x.mean[first]
	x.mean[first] += away / x.count[first]
	x.squares[first] += away * (v - x.mean[first])
}

// rewrite makes a kernel's cost that of a merged row.
func (x *merging) rewrite(w *writer) {
	g, cost, by := w.graph, w.expansion[0], w.columns[x.column].node
	w.columns[x.column].data = x.mean
	curvature := g.Derivative(g.Derivative(cost, by), by)
	w.expansion[0] = g.Sum(g.Times(w.column(x.count), cost), g.Apply(symbolic.Chain, w.column(x.squares), g.Scale(0.5, curvature)))
}

// dataBeside lists all that a row's cost reads, but for one of the columns.
func (k *kernel) dataBeside(column int) (data [][]float64) {
	for i, c := range k.columns {
		if i != column {
			data = append(data, c.data)
		}
	}
	for _, p := range k.predictors {
		for _, part := range p.parts {
			if part.column != nil {
				data = append(data, part.column)
			}
		}
	}
	return data
}
