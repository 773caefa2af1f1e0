package joint

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/parallel"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// point is a value of ψ, with what follows from it alone.
type point struct {
	psi        []float64
	predictors [][]float64 // a value for each row, or one for all
	logMass    []float64   // of each true age, class by class
	version    int
}

// Density is a Model at one ψ. It shares large passes between the cores, in pieces
// that depend on the data alone, and is itself for one goroutine.
type Density struct {
	Model *Model
	// Loading gives a cell's offsets from the elements of u that reach it. It has a
	// row for each random parameter and Blocks.Width columns, and holds every term's L.
	Loading []float64
	// Offsets are those of each cell, as last placed.
	Offsets []float64

	at      point
	workers []*Worker
	ones    []float64
	sums    []float64
}

// NewDensity prepares to evaluate the model.
func NewDensity(m *Model) *Density {
	r := len(m.Random)
	d := &Density{Model: m, Loading: make([]float64, r*m.Blocks.Width), Offsets: make([]float64, r*len(m.Blocks.Cells))}
	d.at.psi = make([]float64, len(m.Box.Start))
	for _, p := range m.kernel.predictors {
		n := 1
		if p.varies() {
			n = len(m.Y)
		}
		d.at.predictors = append(d.at.predictors, make([]float64, n))
	}
	return d
}

// Set moves to psi, and forgets the gradient so far.
func (d *Density) Set(psi []float64) {
	m := d.Model
	copy(d.at.psi, psi)
	d.at.version++
	for i, values := range d.at.predictors {
		parts := m.kernel.predictors[i].parts
		vec.Fill(values, psi[parts[0].at])
		for _, p := range parts[1:] {
			dense.AddScaled(values, psi[p.at], p.column)
		}
	}
	for t, elements := range m.Elements {
		for _, e := range elements {
			d.Loading[m.loadingAt(t, e)] = psi[e.At]
		}
	}
	if m.Ages != nil {
		d.at.logMass = m.Ages.logMass(d.at.logMass, psi[m.AgesAt:])
	}
	for _, w := range d.workers {
		clear(w.gradient)
	}
}

func (m *Model) loadingAt(term int, e Element) int {
	return m.Terms[term].Effects[e.Row]*m.Blocks.Width + m.Blocks.Column[term] + e.Column
}

// Tasks is the number of pieces for work of this many passes over the rows.
func (d *Density) Tasks(passes int) int { return parallel.Tasks(passes * d.Model.PassWork()) }

// Work counts the rows evaluated so far.
func (d *Density) Work() (rows int) {
	for _, w := range d.workers {
		rows += w.work
	}
	return rows * (d.Model.Points() / len(d.Model.Y))
}

// Share cuts n things into tasks, and has a worker do each: those from lo to hi-1.
func (d *Density) Share(n, tasks int, work func(w *Worker, task, lo, hi int)) {
	tasks = max(min(tasks, n), 1)
	for len(d.workers) < tasks {
		d.workers = append(d.workers, newWorker(d.Model, &d.at))
	}
	parallel.For(tasks, func(t int) { work(d.workers[t], t, t*n/tasks, (t+1)*n/tasks) })
}

// Place sets the offsets of some cells from u.
func (d *Density) Place(offsets []float64, cells []Span, u []float64) {
	b, r := d.Model.Blocks, len(d.Model.Random)
	for _, c := range cells {
		members, own, at := dense.Part(b.Members, int(c.Slot), b.Width), dense.Part(offsets, int(c.Slot), r), 0
		for a := range own {
			sum := 0.0
			for _, member := range members {
				sum, at = sum+d.Loading[at]*u[member], at+1
			}
			own[a] = sum
		}
	}
}

// Push places some cells at u, and does [Worker.Push] on them.
func (d *Density) Push(cells []Span, u []float64, order Order, sums []float64) {
	tasks := 1 + (d.Tasks(1)-1)*len(cells)/len(d.Model.Blocks.Cells)
	d.Share(len(cells), tasks, func(w *Worker, _, lo, hi int) {
		d.Place(d.Offsets, cells[lo:hi], u)
		w.Push(cells[lo:hi], d.Offsets, order, sums)
	})
}

// Pull does [Worker.Pull] on every cell, where it was last placed.
func (d *Density) Pull(order Order, weights, sums []float64) {
	cells := d.Model.Blocks.Cells
	d.Share(len(cells), d.Tasks(1), func(w *Worker, _, lo, hi int) { w.Pull(cells[lo:hi], d.Offsets, order, weights, sums) })
}

// Rest is the part of −log density that no cell holds.
func (d *Density) Rest() float64 {
	if m := d.Model; m.Ages != nil {
		return m.constant + m.Ages.roughness(d.at.psi[m.AgesAt:], nil)
	}
	return d.Model.constant
}

// Gradient sets gradient to the derivatives by ψ of the Rest and of all that has been
// pulled since Set. byLoading, unless nil, gives those by the elements of the Loading.
func (d *Density) Gradient(gradient, byLoading []float64) {
	m := d.Model
	clear(gradient)
	for _, w := range d.workers {
		dense.AddScaled(gradient, 1, w.gradient)
	}
	if m.Ages != nil {
		m.Ages.roughness(d.at.psi[m.AgesAt:], gradient[m.AgesAt:])
	}
	for t := 0; byLoading != nil && t < len(m.Terms); t++ {
		for _, e := range m.Elements[t] {
			gradient[e.At] = byLoading[m.loadingAt(t, e)]
		}
	}
}

// Cost is −log density of the data given the effects b themselves, which are laid
// out as u is, each level's in the order of its term's Effects. It ignores the L in
// psi, and fills the derivatives by psi and b. It is NaN or infinite at an impossible point.
func (d *Density) Cost(psi, b, byPsi, byB []float64) float64 {
	m, r := d.Model, len(d.Model.Random)
	if d.ones == nil {
		d.ones, d.sums = slices.Repeat([]float64{1}, len(m.Blocks.Cells)), make([]float64, (r+1)*len(m.Blocks.Cells))
	}
	d.Set(psi)
	d.selectEffects()
	d.Place(d.Offsets, m.Blocks.Cells, b)
	d.Pull(Value, d.ones, d.sums)
	d.Gradient(byPsi, nil)
	clear(byB)
	cost := d.Rest()
	for c := range m.Blocks.Cells {
		sums, members := dense.Part(d.sums, c, r+1), dense.Part(m.Blocks.Members, c, m.Blocks.Width)
		for t, term := range m.Terms {
			for k, effect := range term.Effects {
				byB[members[m.Blocks.Column[t]+k]] += sums[effect]
			}
		}
		cost += sums[r]
	}
	return cost
}

// selectEffects makes every L the identity.
func (d *Density) selectEffects() {
	clear(d.Loading)
	for t, term := range d.Model.Terms {
		for k := range term.Effects {
			d.Loading[d.Model.loadingAt(t, Element{Row: k, Column: k})] = 1
		}
	}
}

// RowCosts sets costs to each row's part of [Density.Cost]; under AR(1), given the row
// before, and with uncertain ages, given its readings.
func (d *Density) RowCosts(psi, b, costs []float64) {
	m, r := d.Model, len(d.Model.Random)
	d.Set(psi)
	d.selectEffects()
	d.Place(d.Offsets, m.Blocks.Cells, b)
	spans, offsets := make([]Span, 0, len(m.Y)), make([]float64, r*len(m.Y))
	for _, c := range m.Blocks.Cells {
		for at := c.Lo; at < c.Hi; at++ {
			row := m.Blocks.Order[at]
			spans = append(spans, Span{at, at + 1, row})
			copy(dense.Part(offsets, int(row), r), dense.Part(d.Offsets, int(c.Slot), r))
		}
	}
	d.Share(len(spans), d.Tasks(1), func(w *Worker, _, lo, hi int) { w.Push(spans[lo:hi], offsets, Value, costs) })
	for row, y := range m.Y {
		costs[row] += m.Family.constant(y, m.TrialsOf(row))
	}
	if m.Ages != nil {
		floats.Sub(costs, m.Ages.readingCosts(psi[m.AgesAt:]))
	}
}
