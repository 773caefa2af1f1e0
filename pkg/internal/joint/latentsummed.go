package joint

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// reaches lists the points of the grid for each row: those of row i are from at[i] to at[i+1].
type reaches struct {
	at     []int32
	points []uint8
}

func newReaches() reaches { return reaches{at: []int32{0}} }

func (r *reaches) of(row int) []uint8 { return r.points[r.at[row]:r.at[row+1]] }

// add lists the points of the next row.
func (r *reaches) add(points ...uint8) {
	r.points = append(r.points, points...)
	r.at = append(r.at, int32(len(r.points)))
}

// Merged is the latent input with rows that are alike in all respects summed once. Whole years and lengths
// to the centimetre make many so. The first of them bears the cost of all, so that the likelihood is the
// same but the rows' own costs are not: it serves a search, and [Latent.Whole] undoes it.
func (m *Model) Merged() *Latent {
	l := *m.Ages
	if l.history != nil {
		return &l
	}
	var columns [][]float64
	for _, s := range slices.Concat(m.kernel.columns, m.kernel.predictors) {
		columns = append(columns, s.data)
		for _, p := range s.parts {
			columns = append(columns, p.column)
		}
	}
	columns = slices.DeleteFunc(append(columns, l.errors.shift), func(c []float64) bool { return c == nil })
	l.summed, l.copies = newReaches(), make([]float64, len(m.Y))
	firsts := map[string]int{}
	var key []byte
	for row := range m.Y {
		key = binary.LittleEndian.AppendUint32(key[:0], uint32(l.class[row]))
		for _, column := range columns {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(column[row]))
		}
		for _, t := range m.Terms {
			key = binary.LittleEndian.AppendUint32(key, uint32(t.Level[row]))
		}
		for _, reading := range l.errors.readingsOf(row) {
			key = binary.LittleEndian.AppendUint32(key, uint32(reading))
		}
		first, seen := firsts[string(key)]
		if seen {
			l.summed.add()
		} else {
			first, firsts[string(key)] = row, row
			l.summed.add(l.reach.of(row)...)
		}
		l.copies[first]++
	}
	return &l
}

// Narrowed is a latent input without the points that a simpler model of the same rows finds negligible at psi,
// and starting from there. What is left out of all the rows together has a chance of about lost, there.
func (l *Latent) Narrowed(simpler *Model, psi []float64, lost float64) *Latent {
	d := NewDensity(simpler)
	d.Set(psi)
	x, b := newMixture(simpler, &d.at, newDirect(simpler, &d.at)), newBatch(len(simpler.Random))
	// Chances fall away so fast that a row loses about as much as its one likeliest point that is left out.
	least, kept := lost/float64(len(l.class)), make([][]uint8, len(l.class))
	for row := range kept {
		if b.rows = append(b.rows, int32(row)); len(b.rows) < symbolic.Chunk && row < len(kept)-1 {
			continue
		}
		x.eachRun(b, func() {
			x.expansion = x.known.push(x.spread, Value)
			x.weigh(x.expansion[0], x.outputs[0])
			for _, s := range x.run {
				own := int(b.rows[s.Slot])
				for j, k := range simpler.Ages.summed.of(own) {
					if !(x.chances[int(s.Lo)+j] < least) {
						kept[own] = append(kept[own], k)
					}
				}
			}
		})
		b.rows = b.rows[:0]
	}
	narrow := *l
	narrow.summed, narrow.start = newReaches(), slices.Clone(psi[simpler.AgesAt:])
	for _, points := range kept {
		narrow.summed.add(points...)
	}
	return &narrow
}

// Whole is the latent input with every row summed by itself, over all its points.
func (l *Latent) Whole() *Latent {
	whole := *l
	whole.summed, whole.copies = l.reach, nil
	return &whole
}

// With is the model with its latent input summed in another way, which may have another start.
func (m *Model) With(l *Latent) *Model {
	other := *m
	other.Ages, other.Box.Start = l, slices.Concat(m.Box.Start[:m.AgesAt], l.box().Start)
	return &other
}
