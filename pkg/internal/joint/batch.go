package joint

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// batch is up to symbolic.Chunk rows, which may repeat, with a column for each
// offset and each weight.
type batch struct {
	rows             []int32
	offsets, weights [][]float64
	// strips is the rows in runs, if the batch was packed from grids.
	strips []strip
	latent []float64 // the true value of a latent input
}

func newBatch(r int) *batch {
	return &batch{rows: make([]int32, 0, symbolic.Chunk), offsets: chunks(r), weights: chunks(Hessian.Len(r))}
}

// gather sets out to a column of data at the batch's rows.
func (b *batch) gather(out, column []float64) {
	each := func(at, n int32) {
		own := out[at : at+n]
		for j, row := range b.rows[at : at+n] {
			own[j] = column[row]
		}
	}
	if len(b.strips) == 0 {
		each(0, int32(len(b.rows)))
	}
	for _, s := range b.strips {
		if s.oneRow {
			vec.Fill(out[s.at:s.at+s.n], column[b.rows[s.at]])
		} else {
			each(s.at, s.n)
		}
	}
}

func chunks(count int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*symbolic.Chunk), symbolic.Chunk))
}

// rowCost is the kernel on a batch. The columns that it returns last until its next call.
type rowCost interface {
	// push returns the expansion.
	push(b *batch, order Order) [][]float64
	// pull returns the derivatives by the offsets, and then the cost. It adds those by ψ to gradient.
	pull(b *batch, order Order, gradient []float64) [][]float64
}

// direct is the rowCost of rows whose inputs are known.
type direct struct {
	kernel   *kernel
	at       *point
	rows     int
	inputs   [][]float64
	gathered [][]float64 // one for each column and predictor
	machines [2][Hessian + 1]*symbolic.Machine
	prepared [2][Hessian + 1]int // the version of the point that each has read
	outputs  [][]float64
}

func newDirect(m *Model, at *point) *direct {
	k := m.kernel
	return &direct{kernel: k, at: at, rows: len(m.Y), inputs: make([][]float64, len(k.isColumn)), gathered: chunks(len(k.columns) + len(k.predictors))}
}

func (d *direct) run(b *batch, kind int, order Order, tape func(Order) *symbolic.Tape) *symbolic.Machine {
	k, rows := d.kernel, b.rows
	copy(d.inputs[copy(d.inputs, b.offsets):], b.weights)
	if b.latent != nil {
		d.inputs[k.ageAt] = b.latent
	}
	// The processor takes four rows at a time, so the batch is made up with rows that are ignored.
	n := len(rows)
	padded := (n + 3) &^ 3
	consecutive := int(rows[0])+padded <= d.rows
	for i := 1; consecutive && i < len(rows); i++ {
		consecutive = rows[i] == rows[i-1]+1
	}
	gather := func(i int, column []float64) []float64 {
		if consecutive {
			return column[rows[0]:]
		}
		out := d.gathered[i][:padded]
		b.gather(out, column)
		vec.Fill(out[n:], out[n-1])
		return out
	}
	for i := range k.columns {
		d.inputs[k.columns[i].position] = gather(i, k.columns[i].data)
	}
	for i, values := range d.at.predictors {
		position := k.predictors[i].position
		if d.inputs[position] = values; k.isColumn[position] {
			d.inputs[position] = gather(len(k.columns)+i, values)
		}
	}
	m := d.machines[kind][order]
	if m == nil {
		m = tape(order).NewMachine()
		d.machines[kind][order] = m
	}
	if d.prepared[kind][order] != d.at.version {
		m.Prepare(d.inputs)
		d.prepared[kind][order] = d.at.version
	}
	m.Run(d.inputs, padded)
	return m
}

func (d *direct) push(b *batch, order Order) [][]float64 {
	m := d.run(b, 0, order, d.kernel.pushing)
	d.outputs = d.outputs[:0]
	for i := range order.Len(len(b.offsets)) {
		d.outputs = append(d.outputs, m.Output(i))
	}
	return d.outputs
}

func (d *direct) pull(b *batch, order Order, gradient []float64) [][]float64 {
	r, slopes := len(b.offsets), d.slopes(b, order)
	d.gatherGradient(b.rows, slopes[r:], gradient)
	slopes[r] = slopes[len(slopes)-1]
	return slopes[:r+1]
}

// slopes returns each row's derivatives by the offsets and by the predictors, and then its cost.
func (d *direct) slopes(b *batch, order Order) [][]float64 {
	m := d.run(b, 1, order, d.kernel.pulling)
	d.outputs = d.outputs[:0]
	for i := range len(b.offsets) + len(d.kernel.predictors) + 1 {
		d.outputs = append(d.outputs, m.Output(i))
	}
	return d.outputs
}

// gatherGradient adds to gradient what the rows' derivatives by the predictors make of those by ψ.
func (d *direct) gatherGradient(rows []int32, byPredictor [][]float64, gradient []float64) {
	for i := range d.kernel.predictors {
		slopes := byPredictor[i][:len(rows)]
		for _, p := range d.kernel.predictors[i].parts {
			if p.column == nil {
				gradient[p.at] += floats.Sum(slopes)
				continue
			}
			sum := 0.0
			for j, row := range rows {
				sum += slopes[j] * p.column[row]
			}
			gradient[p.at] += sum
		}
	}
}
