package target

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Anchor sets the model's normal approximation from the likelihood's mean gradient and
// curvature over some points x. No other Target of the model may be in use.
func (t *Target) Anchor(ctx context.Context, points [][]float64) {
	n, share := t.Len(), 1/float64(len(points))
	centre, gradient, own := make([]float64, n), make([]float64, n), make([]float64, n)
	for _, x := range points {
		floats.AddScaled(centre, share, x)
	}
	t.measureSharpening(centre)
	rows := make([]row, n)
	from, stride := t.together()
	some := min(len(points), max(1, 2000/(from-t.Fixed+stride))) // about 2000 gradients at most
	for i := range some {
		t.addCurvature(ctx, rows, points[i*len(points)/some], 1/float64(some))
	}
	for _, x := range points {
		t.gradientAt(x, own)
		floats.AddScaled(gradient, share/t.weight, own)
	}
	// Far from a mode the curvature is not positive, and needs Levenberg's damping.
	for damping := 0.0; !t.factorise(ctx, points, rows, slices.Clone(gradient), centre, damping) && damping < 1e9; {
		damping = max(4*damping, 1e-4)
	}
}

// factorise makes the blocks, the last first, and reports whether they are sound.
func (t *Target) factorise(ctx context.Context, points [][]float64, curvature []row, gradient, centre []float64, damping float64) bool {
	t.layOut()
	t.approximatePriors(points, centre)
	units, rows := t.units(centre), make([]row, len(curvature))
	copy(t.X, centre)
	for i, r := range curvature {
		rows[i] = row{slices.Clone(r.columns), slices.Clone(r.values)}
		if last := len(r.values) - 1; last >= 0 && r.columns[last] == i {
			rows[i].values[last] += damping * (math.Abs(r.values[last]) + 1/(units[i]*units[i]))
		}
	}
	alone, _ := t.together()
	for i := len(t.blocks) - 1; i >= 0 && ctx.Err() == nil; i-- {
		b := &t.blocks[i]
		// An odd level of the last term is no reason to damp them all.
		if b.take(rows, centre, gradient); b.at < alone && !(t.condition(b) > 0) {
			return false
		}
		dropNegative(b.a, units[b.at:b.at+b.size])
		for j := range b.h {
			b.h[j] += floats.Dot(b.a[j*b.size:(j+1)*b.size], centre[b.at:b.at+b.size])
		}
		t.eliminate(b, rows, gradient)
	}
	return true
}

func (m *Model) layOut() {
	head := block{at: m.Fixed, size: m.Head() - m.Fixed}
	m.blocks = []block{head}
	store := head.size * head.size
	for k, term := range m.Terms {
		alone := []level{{0, k}}
		for at := term.Effects; at < term.end(); at += term.Size {
			if at < head.at+head.size {
				m.blocks[0].levels = append(m.blocks[0].levels, level{at - head.at, k})
				continue
			}
			m.blocks = append(m.blocks, block{at: at, size: term.Size, store: store, levels: alone})
			store += term.Size * term.Size
		}
	}
}

// approximatePriors takes each fixed effect's prior as normal in x, and never as much
// wider than it is: a flat or heavy-tailed one has no curvature to offer.
func (m *Model) approximatePriors(points [][]float64, centre []float64) {
	head := &m.blocks[0]
	for i := m.Fixed; i < len(m.Parameters); i++ {
		p := &m.Parameters[i]
		var gradient, curvature float64
		for _, x := range points {
			_, _, _, here := p.At(x[i])
			_, _, _, beside := p.At(x[i] + probe*p.Unit)
			gradient, curvature = gradient+here/float64(len(points)), curvature+(here-beside)/(probe*p.Unit*float64(len(points)))
		}
		_, slope, _ := p.Constrain(centre[i])
		curvature = max(curvature, math.Pow(slope/p.Spread(), 2)/4)
		head.precision, head.shift = append(head.precision, curvature), append(head.shift, gradient+curvature*centre[i])
	}
}

// take sets the block's A and C from its rows of the curvature, and h but for A·centre.
func (b *block) take(rows []row, centre, gradient []float64) {
	n, own := b.size, rows[b.at:b.at+b.size]
	for _, r := range own {
		earlier, _ := slices.BinarySearch(r.columns, b.at)
		b.parents = append(b.parents, r.columns[:earlier]...)
	}
	slices.Sort(b.parents)
	b.parents = slices.Compact(b.parents)
	b.a, b.c, b.h = make([]float64, n*n), make([]float64, n*len(b.parents)), slices.Clone(gradient[b.at:b.at+n])
	for i, r := range own {
		for k, column := range r.columns {
			if j := column - b.at; j >= 0 {
				b.a[i*n+j], b.a[j*n+i] = r.values[k], r.values[k]
				continue
			}
			parent, _ := slices.BinarySearch(b.parents, column)
			b.c[parent*n+i] = r.values[k]
			b.h[i] += r.values[k] * centre[column]
		}
	}
}

// dropNegative removes from a symmetric matrix the directions of negative curvature.
func dropNegative(a, units []float64) {
	n := len(units)
	if factorise(slices.Clone(a), n) > 0 {
		return
	}
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			scaled.SetSym(i, j, a[i*n+j]*units[i]*units[j])
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if clear(a); !eigen.Factorize(scaled, true) {
		return
	}
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		for at := range a {
			i, j := at/n, at%n
			a[at] += max(value, 0) * vectors.At(i, k) * vectors.At(j, k) / (units[i] * units[j])
		}
	}
}

// eliminate integrates the block out of its parents' curvature and gradient, at X: one
// step of a block Cholesky factorisation.
func (t *Target) eliminate(b *block, rows []row, gradient []float64) {
	if b.parents == nil {
		return
	}
	t.condition(b)
	n, w := b.size, t.inverse[b.store:]
	mode := make([]float64, n)
	transposed(mode, w, t.mean[b.at:b.at+n])
	reduced := make([]float64, len(b.parents)) // a row of W·C
	for i := range n {
		for k, parent := range b.parents {
			reduced[k] = floats.Dot(w[i*n:i*n+i+1], b.c[k*n:k*n+i+1])
			gradient[parent] -= b.c[k*n+i] * (mode[i] - t.X[b.at+i])
			rows[parent].add(b.parents[:k+1], reduced, -t.weight*reduced[k])
		}
	}
}

// Settle moves the effects in x to their posterior mode for its θ, by Newton's method,
// and anchors the model there. It reports false if the density cannot be computed at x.
func (t *Target) Settle(ctx context.Context, x []float64) bool {
	gradient, z := make([]float64, len(x)), make([]float64, len(x))
	copy(z, x[:t.Fixed])
	height := func(from, to []float64, share float64) float64 {
		for i := range from {
			t.X[i] = from[i] + share*(to[i]-from[i])
		}
		t.setVariances(x)
		return t.given(gradient)
	}
	best := height(x, x, 0)
	if sum := best + floats.Sum(gradient); sum-sum != 0 {
		return false
	}
	for round, gain := 0, math.Inf(1); ; round++ {
		if t.Anchor(ctx, [][]float64{slices.Clone(x)}); gain < 0.05 || round == 50 || ctx.Err() != nil {
			return true
		}
		t.Colour(z)
		to := slices.Clone(t.X)
		gain = 0
		for share := 1.0; share > 1e-6 && gain == 0; share /= 2 {
			if h := height(x, to, share); h > best {
				gain, best = h-best, h
				copy(x, t.X)
			}
		}
	}
}

// Scales guesses the posterior SD of each coordinate of z, from the curvature along θ.
func (t *Target) Scales(z []float64) []float64 {
	scales, moved := slices.Repeat([]float64{1}, len(z)), slices.Clone(z)
	before, after := make([]float64, len(z)), make([]float64, len(z))
	t.Density(z, before)
	for i, p := range t.Parameters[:t.Fixed] {
		moved[i] += probe * p.Unit
		t.Density(moved, after)
		moved[i], scales[i] = z[i], p.Unit
		if sd := math.Sqrt(probe * p.Unit / (before[i] - after[i])); sd < p.Unit {
			scales[i] = sd
		}
	}
	return scales
}
