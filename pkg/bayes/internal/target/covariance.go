package target

import "math"

// covariance is the distribution of one term's effects, N(0, Σ), where Σ = L·Lᵀ is
// built from SDs and partial correlations. Matrices are stored by rows.
type covariance struct {
	Term
	factor, inverse []float64 // L and its inverse
	precision       []float64 // Q = Σ⁻¹
	// byPrecision collects the derivative of the log posterior by Q, not yet symmetric.
	byPrecision []float64
	work        []float64
	logDet      float64 // of L
}

func newCovariance(t Term) covariance {
	square := func() []float64 { return make([]float64, t.Size*t.Size) }
	return covariance{Term: t, factor: square(), inverse: square(), precision: square(), byPrecision: square(), work: square()}
}

// partial is the position of the partial correlation of effects i and j < i.
func (t Term) partial(i, j int) int { return t.Spread + t.Size + i*(i-1)/2 + j }

// Factor sets l to the term's L at values.
func (t Term) Factor(l, values []float64) {
	for i := range t.Size {
		rest := values[t.Spread+i]
		for j := 0; j < i && !t.Diagonal; j++ {
			r := values[t.partial(i, j)]
			l[i*t.Size+j], rest = rest*r, rest*math.Sqrt(1-r*r)
		}
		l[i*t.Size+i] = rest
	}
}

func (c *covariance) set(values []float64) {
	q, det := c.Size, 1.0
	c.Factor(c.factor, values)
	copy(c.inverse, c.factor)
	for i := range q {
		det *= c.factor[i*q+i]
		c.inverse[i*q+i] = 1 / c.factor[i*q+i]
	}
	invert(c.inverse, q)
	for i := range q {
		for j := range q {
			sum := 0.0
			for k := max(i, j); k < q; k++ {
				sum += c.inverse[k*q+i] * c.inverse[k*q+j]
			}
			c.precision[i*q+j] = sum
		}
	}
	c.logDet = math.Log(det)
	clear(c.byPrecision)
}

// logDensity is that of all the term's effects in x. It adds to the gradient by them.
func (c *covariance) logDensity(x, gradient []float64) float64 {
	q, total := c.Size, -float64(c.Levels)*c.logDet
	x, gradient = x[c.Effects:c.end()], gradient[c.Effects:c.end()]
	for i := range q {
		for j := range q {
			sum, p := 0.0, c.precision[i*q+j]
			for at := 0; at < len(x); at += q {
				sum += x[at+i] * x[at+j]
				gradient[at+i] -= p * x[at+j]
			}
			c.byPrecision[i*q+j] -= sum / 2
			total -= p * sum / 2
		}
	}
	return total
}

// reverse carries byPrecision, and the determinant, back to the gradient by θ. With
// G the symmetric part of byPrecision, the derivative by L is −2·Q·G·L⁻ᵀ.
func (c *covariance) reverse(values, slope, gradient []float64) {
	q := c.Size
	for i := range q {
		for j := range q {
			sum := 0.0
			for k := range j + 1 {
				sum += (c.byPrecision[i*q+k] + c.byPrecision[k*q+i]) * c.inverse[j*q+k]
			}
			c.work[i*q+j] = sum
		}
	}
	for i := range q {
		later := -float64(c.Levels) // Σ L[i,k]·(derivative by L[i,k]) over k > j
		for j := i; j >= 0 && (j == i || !c.Diagonal); j-- {
			by := 0.0
			for k := range q {
				by -= c.precision[i*q+k] * c.work[k*q+j]
			}
			if at := c.partial(i, j); j < i {
				r, rest := values[at], values[c.Spread+i]
				for k := range j {
					rest *= math.Sqrt(1 - values[c.partial(i, k)]*values[c.partial(i, k)])
				}
				gradient[at] += slope[at] * (by*rest - later*r/(1-r*r))
			}
			later += by * c.factor[i*q+j]
		}
		gradient[c.Spread+i] += slope[c.Spread+i] * later / values[c.Spread+i]
	}
}

// EachPair visits the position of each correlation, that of effects i and j < i.
func (t Term) EachPair(visit func(at, i, j int)) {
	for i := 0; i < t.Size && !t.Diagonal; i++ {
		for j := range i {
			visit(t.partial(i, j), i, j)
		}
	}
}
