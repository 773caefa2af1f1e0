package target

import "math"

// These are colourBlock and reverseBlock written out for a level of one effect or of two.
// Nearly all blocks are such, and with loops they take as long as the likelihood itself.

func (t *Target) colourSingle(b *block, z []float64) (det float64) {
	e := b.h[0]
	for k, parent := range b.parents {
		e -= b.c[k] * t.X[parent]
	}
	w := 1 / math.Sqrt(t.weight*b.a[0]+t.covariances[b.levels[0].term].precision[0])
	v := w * t.weight * e
	y := v + z[b.at]
	t.inverse[b.store], t.evidence[b.at], t.mean[b.at], t.y[b.at], t.X[b.at] = w, e, v, y, w*y
	return w
}

func (t *Target) reverseSingle(b *block, gradient []float64) (byLogWeight float64) {
	c, w := &t.covariances[b.levels[0].term], t.inverse[b.store]
	g := w * gradient[b.at]
	gradient[b.at] = g
	s, d := (g*(t.y[b.at]+t.mean[b.at])+1)/2, t.weight*w*g
	for k, parent := range b.parents {
		gradient[parent] -= d * b.c[k]
	}
	c.byPrecision[0] -= s * w * w
	return d*t.evidence[b.at] - s + c.precision[0]*s*w*w
}

func (t *Target) colourPair(b *block, z []float64) (det float64) {
	at, q, a := b.at, t.covariances[b.levels[0].term].precision[:4], b.a[:4]
	e0, e1 := b.h[0], b.h[1]
	for k, parent := range b.parents {
		x := t.X[parent]
		e0, e1 = e0-b.c[2*k]*x, e1-b.c[2*k+1]*x
	}
	w0, below := 1/math.Sqrt(t.weight*a[0]+q[0]), t.weight*a[2]+q[2]
	w1 := 1 / math.Sqrt(t.weight*a[3]+q[3]-below*below*w0*w0)
	cross := -below * w0 * w0 * w1
	v0, v1 := t.weight*w0*e0, t.weight*(cross*e0+w1*e1)
	y0, y1 := v0+z[at], v1+z[at+1]
	w := t.inverse[b.store : b.store+4]
	w[0], w[2], w[3] = w0, cross, w1
	t.evidence[at], t.evidence[at+1], t.mean[at], t.mean[at+1], t.y[at], t.y[at+1] = e0, e1, v0, v1, y0, y1
	t.X[at], t.X[at+1] = w0*y0+cross*y1, w1*y1
	return w0 * w1
}

func (t *Target) reversePair(b *block, gradient []float64) (byLogWeight float64) {
	at, c, w := b.at, &t.covariances[b.levels[0].term], t.inverse[b.store:b.store+4]
	w0, cross, w1 := w[0], w[2], w[3]
	g0, g1 := w0*gradient[at], cross*gradient[at]+w1*gradient[at+1]
	gradient[at], gradient[at+1] = g0, g1
	d0, d1 := t.weight*(w0*g0+cross*g1), t.weight*w1*g1
	for k, parent := range b.parents {
		gradient[parent] -= d0*b.c[2*k] + d1*b.c[2*k+1]
	}
	s0, s1, below := (g0*(t.y[at]+t.mean[at])+1)/2, (g1*(t.y[at+1]+t.mean[at+1])+1)/2, t.y[at+1]*g0+g1*t.mean[at]
	// The entries of Wᵀ·S·W, those off the diagonal summed.
	lower := below*w0 + s1*cross
	p0, p1, off := w0*w0*s0+cross*lower, w1*w1*s1, w1*(lower+cross*s1)
	by, q := c.byPrecision[:4], c.precision[:4]
	by[0], by[2], by[3] = by[0]-p0, by[2]-off, by[3]-p1
	return d0*t.evidence[at] + d1*t.evidence[at+1] - s0 - s1 + q[0]*p0 + q[2]*off + q[3]*p1
}
