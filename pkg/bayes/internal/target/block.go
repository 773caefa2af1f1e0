package target

import "math"

// block is some effects that are whitened together: the head, or one level of a later
// term. Given θ and the earlier blocks, its effects x are taken to be normal, with
//
//	precision  P = w·A + Q = R·Rᵀ
//	mean       P⁻¹·r,  r = w·(h − C·parents) + shift
//
// where w is the weight of the data, and Q the precision of the priors. With W = R⁻¹
// and v = W·r, x = Wᵀ·(v + z).
type block struct {
	at, size int
	store    int // of W in whitening.inverse
	// levels are the parts of the block that are one level's effects.
	levels  []level
	a, h, c []float64
	parents []int
	// The head begins with the fixed effects, whose priors are taken as normal too.
	precision, shift []float64
}

type level struct{ offset, term int }

// whitening is what the blocks' way forward leaves for the way back.
type whitening struct {
	weight     float64
	inverse    []float64
	mean, y    []float64 // v, and v + z
	evidence   []float64 // h − C·parents
	p, q, work []float64
}

func newWhitening(m *Model) whitening {
	n, largest := m.Len(), m.Head()-m.Fixed
	stored := largest * largest
	for _, t := range m.Terms {
		largest, stored = max(largest, t.Size), stored+t.Levels*t.Size*t.Size
	}
	return whitening{
		inverse: make([]float64, stored), mean: make([]float64, n), y: make([]float64, n), evidence: make([]float64, n),
		p: make([]float64, largest), q: make([]float64, largest), work: make([]float64, largest),
	}
}

// factorise replaces the lower triangle of P by W, and returns W's determinant, which is
// not a positive number unless P is positive definite. These matrices are too small, and
// too many, for gonum's to be quick.
func factorise(m []float64, n int) (det float64) {
	det = 1
	for i := range n {
		row := m[i*n : i*n+i+1]
		for j := range row {
			sum := row[j]
			for k, v := range m[j*n : j*n+j] {
				sum -= row[k] * v
			}
			if j < i {
				row[j] = sum * m[j*n+j]
			} else {
				row[j] = 1 / math.Sqrt(sum)
			}
		}
		det *= row[i]
	}
	invert(m, n)
	return det
}

// invert inverts a lower-triangular matrix whose diagonal has been inverted already.
func invert(m []float64, n int) {
	for i := 1; i < n; i++ {
		row := m[i*n : i*n+i+1]
		for k := range i {
			f, above := -row[k]*row[i], m[k*n:k*n+k+1]
			row[k] = 0
			for j, v := range above {
				row[j] += f * v
			}
		}
	}
}

// condition finds the block's W and v, and returns the determinant of W.
func (t *Target) condition(b *block) float64 {
	n, w := b.size, t.inverse[b.store:b.store+b.size*b.size]
	r, evidence := t.work[:n], t.evidence[b.at:b.at+n]
	for i, v := range b.a {
		w[i] = t.weight * v
	}
	for i, sum := range b.h {
		for k, parent := range b.parents {
			sum -= b.c[k*n+i] * t.X[parent]
		}
		evidence[i], r[i] = sum, t.weight*sum
	}
	for i, v := range b.precision {
		w[i*n+i] += v
		r[i] += b.shift[i]
	}
	for _, l := range b.levels {
		c := &t.covariances[l.term]
		for i := range c.Size {
			for j := range i + 1 {
				w[(l.offset+i)*n+l.offset+j] += c.precision[i*c.Size+j]
			}
		}
	}
	det := factorise(w, n)
	for i := range n {
		sum := 0.0
		for j, v := range w[i*n : i*n+i+1] {
			sum += v * r[j]
		}
		t.mean[b.at+i] = sum
	}
	return det
}

// transposed sets out = Wᵀ·in.
func transposed(out, w, in []float64) {
	for i, f := range in {
		out[i] = 0
		for j, v := range w[i*len(in) : i*len(in)+i+1] {
			out[j] += f * v
		}
	}
}

// colour sets the effects in X from z, and returns the logarithm of the Jacobian.
func (t *Target) colour(z []float64) (logJacobian float64) {
	product := 1.0
	for i := range t.blocks {
		if b := &t.blocks[i]; i > 0 && b.size == 1 {
			product *= t.colourSingle(b, z)
		} else if i > 0 && b.size == 2 {
			product *= t.colourPair(b, z)
		} else {
			product *= t.colourBlock(b, z)
		}
		if product < 1e-50 || product > 1e50 {
			logJacobian, product = logJacobian+math.Log(product), 1
		}
	}
	return logJacobian + math.Log(product)
}

func (t *Target) colourBlock(b *block, z []float64) (det float64) {
	det = t.condition(b)
	for j := b.at; j < b.at+b.size; j++ {
		t.y[j] = t.mean[j] + z[j]
	}
	transposed(t.X[b.at:], t.inverse[b.store:], t.y[b.at:b.at+b.size])
	return det
}

// reverse turns the gradient by the effects in x into that by z, passes on what belongs
// to the covariances, and returns the derivative by log w.
func (t *Target) reverse(gradient []float64) (byLogWeight float64) {
	for i := len(t.blocks) - 1; i >= 0; i-- {
		if b := &t.blocks[i]; i > 0 && b.size == 1 {
			byLogWeight += t.reverseSingle(b, gradient)
		} else if i > 0 && b.size == 2 {
			byLogWeight += t.reversePair(b, gradient)
		} else {
			byLogWeight += t.reverseBlock(b, gradient)
		}
	}
	return byLogWeight
}

// reverseBlock is reverse for one block. With g the gradient by z, the derivative by P is
// −Wᵀ·S·W, where S is the lower triangle of y·gᵀ + g·vᵀ + I with its diagonal halved. Only
// the entries under Q are computed: since Σ P·(derivative by P) is −trace S, they give
// the derivative by w as well.
func (t *Target) reverseBlock(b *block, gradient []float64) (byLogWeight float64) {
	n, w := b.size, t.inverse[b.store:b.store+b.size*b.size]
	g, y, v := gradient[b.at:b.at+n], t.y[b.at:b.at+n], t.mean[b.at:b.at+n]
	diagonal, byR, column := t.p[:n], t.q[:n], t.work[:n]
	for i := n - 1; i >= 0; i-- {
		sum := 0.0
		for j, f := range w[i*n : i*n+i+1] {
			sum += f * g[j]
		}
		g[i], diagonal[i] = sum, (sum*(y[i]+v[i])+1)/2
		byLogWeight -= diagonal[i]
	}
	transposed(byR, w, g)
	for i, d := range byR {
		d *= t.weight
		byLogWeight += d * t.evidence[b.at+i]
		for k, parent := range b.parents {
			gradient[parent] -= d * b.c[k*n+i]
		}
	}
	fill := func(j int) { // column j of S·W
		var withG, withV float64
		for k := j; k < n; k++ {
			f := w[k*n+j]
			column[k] = y[k]*withG + g[k]*withV + diagonal[k]*f
			withG, withV = withG+g[k]*f, withV+v[k]*f
		}
	}
	entry := func(i, j int) (sum float64) {
		for k := max(i, j); k < n; k++ {
			sum += w[k*n+i] * column[k]
		}
		return sum
	}
	for j, precision := range b.precision {
		fill(j)
		byLogWeight += precision * entry(j, j)
	}
	for _, l := range b.levels {
		c := &t.covariances[l.term]
		for j := range c.Size {
			fill(l.offset + j)
			for i := range c.Size {
				e := entry(l.offset+i, l.offset+j)
				c.byPrecision[i*c.Size+j] -= e
				byLogWeight += c.precision[i*c.Size+j] * e
			}
		}
	}
	return byLogWeight
}
