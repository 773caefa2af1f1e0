package symbolic

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Chunk is the most rows that a Machine computes at once: few enough to stay in cache.
const Chunk = 256

// Tape is the order of work for some nodes of a graph. What depends on no column
// is computed once, and columns share the fewest buffers. It never changes once made.
type Tape struct {
	numbers       []float64 // the constants, in their places among the scalars
	reads         []read
	scalars, rows []step
	buffers       int
	outputs       []int
}

// read puts an input in its slot.
type read struct {
	input, slot int
	column      bool
}

// step is out = a op b, in slots.
type step struct {
	op               Op
	scalarA, scalarB bool
	out, a, b        int
}

// Compile makes the tape of the outputs. column[i] says whether input i has a value
// for each row; the others are single numbers.
func (g *Graph) Compile(outputs []Node, column []bool) *Tape {
	t, order := &Tape{}, g.needed(outputs...)
	slot, lastUse, varies := make([]int, len(g.nodes)), make([]Node, len(g.nodes)), make([]bool, len(g.nodes))
	for _, id := range order {
		if n := g.nodes[id]; !n.op.isLeaf() {
			lastUse[n.a], lastUse[n.b] = id, id
		}
	}
	for _, id := range outputs {
		lastUse[id] = -1
	}
	var free []int
	buffer := func() int {
		if last := len(free) - 1; last >= 0 {
			s := free[last]
			free = free[:last]
			return s
		}
		t.buffers++
		return t.buffers - 1
	}
	views := 0
	for _, id := range order {
		n := g.nodes[id]
		varies[id] = n.op == input && column[n.bits] || !n.op.isLeaf() && (varies[n.a] || varies[n.b])
		switch {
		case !varies[id]:
			slot[id], t.numbers = len(t.numbers), append(t.numbers, math.Float64frombits(n.bits))
		case n.op == input:
			views++
			slot[id] = -views
		default:
			slot[id] = buffer()
		}
		switch s := (step{n.op, !varies[n.a], !varies[n.b], slot[id], slot[n.a], slot[n.b]}); {
		case n.op == input:
			t.reads = append(t.reads, read{int(n.bits), slot[id], varies[id]})
		case n.op == constant:
		case !varies[id]:
			t.scalars = append(t.scalars, s)
		default:
			t.rows = append(t.rows, s)
			for _, operand := range slices.Compact([]Node{n.a, n.b}) {
				if varies[operand] && lastUse[operand] == id && slot[operand] >= 0 {
					free = append(free, slot[operand])
				}
			}
		}
	}
	for _, id := range outputs {
		out := slot[id]
		if !varies[id] {
			out = buffer()
			t.rows = append(t.rows, step{identity, true, true, out, slot[id], slot[id]})
		}
		t.outputs = append(t.outputs, out)
	}
	t.placeViews()
	return t
}

// placeViews moves the input columns, whose slots are −1, −2 and so on, after the buffers.
func (t *Tape) placeViews() {
	place := func(slot *int) {
		if *slot < 0 {
			*slot = t.buffers - 1 - *slot
		}
	}
	for i := range t.reads {
		place(&t.reads[i].slot)
	}
	for i := range t.rows {
		place(&t.rows[i].a)
		place(&t.rows[i].b)
	}
	for i := range t.outputs {
		place(&t.outputs[i])
	}
}

// Machine runs a tape. It serves one goroutine.
type Machine struct {
	tape    *Tape
	numbers []float64
	columns [][]float64
	room    int
}

// NewMachine prepares to run the tape.
func (t *Tape) NewMachine() *Machine {
	return &Machine{tape: t, numbers: slices.Clone(t.numbers), columns: make([][]float64, t.buffers+len(t.reads))}
}

// Prepare reads the inputs that are single numbers, and computes what depends on them alone.
func (m *Machine) Prepare(inputs [][]float64) {
	for _, r := range m.tape.reads {
		if !r.column {
			m.numbers[r.slot] = inputs[r.input][0]
		}
	}
	for _, s := range m.tape.scalars {
		m.numbers[s.out] = scalar(s.op, m.numbers[s.a], m.numbers[s.b])
	}
}

// Run computes n rows, at most Chunk, from the inputs that are columns.
func (m *Machine) Run(inputs [][]float64, n int) {
	if n > m.room {
		m.room = min(2*n, Chunk)
		store := make([]float64, m.room*m.tape.buffers)
		for i := range m.tape.buffers {
			m.columns[i] = store[i*m.room : (i+1)*m.room]
		}
	}
	columns := m.columns
	for _, r := range m.tape.reads {
		if r.column {
			columns[r.slot] = inputs[r.input]
		}
	}
	for i := range m.tape.rows {
		s := &m.tape.rows[i]
		switch out := columns[s.out][:n]; {
		case !s.scalarA && !s.scalarB:
			columnwise(s.op, out, columns[s.a], columns[s.b])
		case !s.scalarA:
			withScalar(s.op, out, columns[s.a], m.numbers[s.b], false)
		case !s.scalarB:
			withScalar(s.op, out, columns[s.b], m.numbers[s.a], true)
		default:
			vec.Fill(out, m.numbers[s.a])
		}
	}
}

// Output is an output of the last Run, in its first n elements. It lasts until the next.
func (m *Machine) Output(k int) []float64 { return m.columns[m.tape.outputs[k]] }
