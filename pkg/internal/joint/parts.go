package joint

import (
	"math/rand/v2"
	"slices"
)

// These models are parts of another, and have its ψ.

// Given is the model of one term, with the others' effects held by [Model.Hold].
func (m *Model) Given(term int) *Model {
	given := *m
	given.Terms, given.Elements, given.Linear = m.Terms[term:term+1], m.Elements[term:term+1], m.Linear[term:term+1]
	given.Blocks, _ = blocksOf(given.Terms, m.Blocks.Order) // one term cannot fill in
	given.held = slices.Collect(slices.Chunk(make([]float64, len(m.Random)*len(m.Y)), len(m.Y)))
	return &given
}

// Hold gives m.Given(term) the other terms' effects at psi and u. It changes that model, which
// must not then be shared.
func (m *Model) Hold(given *Model, term int, psi, u []float64) {
	b, offsets := m.Blocks, make([]float64, len(m.Random))
	for c, cell := range b.Cells {
		clear(offsets)
		for t, elements := range m.Elements {
			for i := 0; t != term && i < len(elements); i++ {
				e := &elements[i]
				offsets[m.Terms[t].Effects[e.Row]] += psi[e.At] * u[b.Members[c*b.Width+b.Column[t]+e.Column]]
			}
		}
		for a, column := range given.held {
			for _, row := range b.Order[cell.Lo:cell.Hi] {
				column[row] = offsets[a]
			}
		}
	}
}

// Subsample is the model of so many of the finest term's levels, drawn in the same way every time.
// Its density is right only up to a constant.
func (m *Model) Subsample(levels int) *Model {
	sample, finest := *m, m.Finest()
	sample.Terms = slices.Clone(m.Terms)
	term := &sample.Terms[finest]
	renumbered := rand.New(rand.NewPCG(1, 1)).Perm(term.Levels)
	term.Level, term.Levels = make([]int, len(m.Y)), levels
	var rows []int32
	for _, row := range m.Blocks.Order {
		if level := renumbered[m.Terms[finest].Level[row]]; level < levels {
			term.Level[row], rows = level, append(rows, row)
		}
	}
	var err error
	if sample.Blocks, err = blocksOf(sample.Terms, rows); err != nil {
		return nil
	}
	return &sample
}

// PassWork is the number of times that one pass over the model's own rows evaluates the curve.
func (m *Model) PassWork() int { return m.Points() * len(m.Blocks.Order) / len(m.Y) }
