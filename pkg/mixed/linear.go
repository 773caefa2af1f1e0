package mixed

import "math"

// linear is the linear mixed model w = Xδ + Zb + e that approximates the model
// near the current effects, where w = r + Z·(current b).
//
// The random effects are b = Lu, with u ~ N(0, σ²I), so Ψ = σ²LL'. A variance of
// zero or a correlation of ±1 is then an ordinary point, where L is singular.
type linear struct {
	*rows
	l          []float64 // q×q
	restricted bool      // whether the likelihood is REML's
	pinned     bool      // whether δ is held at zero

	// For each group: the Cholesky factor of A = L'Z'ZL + I; the p+1 vectors
	// chol(A)⁻¹L'Z'[X w]; Z'w; and the solution u.
	factor, reduced, zw, u []float64

	// While finding effects, each group's u can be held back by damping·‖u − anchor‖².
	damping, anchor []float64

	information  []float64 // Cholesky factor of X'V⁻¹X
	delta        []float64 // the solution δ
	penalised    float64   // the least value of ‖w − Xδ − ZLu‖² + ‖u‖²
	logDet       float64   // log|V|, plus log|X'V⁻¹X| under REML
	work         [3][]float64
	long         []float64
	combinations []float64
}

func newLinear(r *rows) *linear {
	groups, p, q := len(r.Sizes), r.p, r.q
	lin := &linear{
		restricted: r.ExactREML || r.REML && q == 0,
		rows:       r, l: make([]float64, q*q), factor: make([]float64, groups*q*q), reduced: make([]float64, groups*(p+1)*q),
		zw: make([]float64, groups*q), u: make([]float64, groups*q), damping: make([]float64, groups),
		information: make([]float64, p*p), delta: make([]float64, p), long: make([]float64, p),
	}
	for i := range lin.work {
		lin.work[i] = make([]float64, q)
	}
	if r.square != nil {
		lin.combinations = make([]float64, groups*lin.directions()*r.m)
	}
	return lin
}

// freedom is the divisor of the penalised sum of squares that estimates σ².
func (lin *linear) freedom() float64 {
	if lin.restricted {
		return float64(len(lin.Y) - lin.p)
	}
	return float64(len(lin.Y))
}

// solve finds δ and u, given the effects b at which the rows were linearised.
// It fails when the fixed effects are not determined.
func (lin *linear) solve(b []float64) bool {
	p, q := lin.p, lin.q
	for i := range p {
		copy(lin.information[i*p:i*p+i+1], lin.shared[i*(p+1):])
	}
	copy(lin.delta, lin.shared[p*(p+1):])
	lin.penalised, lin.logDet = lin.rss(), lin.errors.logDet
	for g := 0; q > 0 && g < len(lin.Sizes); g++ {
		if !lin.eliminate(g, part(b, g, q)) {
			return false
		}
	}
	logDet, ok := cholesky(lin.information, p, 1e-13)
	if !ok {
		return false
	}
	if lin.restricted {
		lin.logDet += logDet
	}
	if lin.pinned {
		clear(lin.delta)
	}
	forward(lin.information, lin.delta)
	lin.penalised -= dot(lin.delta, lin.delta)
	backward(lin.information, lin.delta)
	for g := 0; q > 0 && g < len(lin.Sizes); g++ {
		u, reduced := part(lin.u, g, q), part(lin.reduced, g, (p+1)*q)
		copy(u, reduced[p*q:])
		for i, d := range lin.delta {
			addScaled(u, -d, reduced[i*q:])
		}
		backward(part(lin.factor, g, q*q), u)
	}
	return lin.penalised > 0
}

// eliminate removes one group's random effects from the normal equations.
func (lin *linear) eliminate(g int, b []float64) bool {
	p, q := lin.p, lin.q
	cross, a, zw := lin.ofGroup(g), part(lin.factor, g, q*q), part(lin.zw, g, q)
	column, zl, damping := lin.work[0], lin.work[1], 0.0
	if lin.anchor != nil {
		damping = lin.damping[g]
	}
	for j := range q {
		for i := range q {
			column[i] = lin.l[i*q+j]
		}
		times(zl, cross, column)
		timesTransposed(part(a, j, q), lin.l, zl)
		a[j*q+j] += 1 + damping
	}
	logDet, ok := cholesky(a, q, 0)
	if !ok {
		return false
	}
	lin.logDet += logDet

	zr := part(cross, q+p, q)
	times(zw, cross, b)
	addScaled(zw, 1, zr)
	reduced := part(lin.reduced, g, (p+1)*q)
	rw := part(reduced, p, q)
	timesTransposed(rw, lin.l, zw)
	if damping > 0 {
		anchor := part(lin.anchor, g, q)
		addScaled(rw, damping, anchor)
		lin.penalised += damping * dot(anchor, anchor)
	}
	forward(a, rw)
	lin.penalised += dot(b, zr) + dot(b, zw) - dot(rw, rw)
	for i := range p {
		zx, rx := part(cross, q+i, q), part(reduced, i, q)
		timesTransposed(rx, lin.l, zx)
		forward(a, rx)
		lin.delta[i] += dot(b, zx) - dot(rx, rw)
		for j := 0; j <= i; j++ {
			lin.information[i*p+j] -= dot(rx, reduced[j*q:])
		}
	}
	return true
}

// deviance is −2 log-likelihood with δ and σ profiled out, less a constant.
func (lin *linear) deviance() float64 {
	return lin.logDet + lin.freedom()*math.Log(lin.penalised)
}

func (lin *linear) logLik() float64 {
	n := lin.freedom()
	deviance := lin.deviance() + n*(1+math.Log(2*math.Pi/n))
	if lin.restricted {
		deviance += lin.logDetBasis()
	}
	return -deviance / 2
}

// directions is the number of combinations that differentiate builds for a group.
func (lin *linear) directions() int {
	if lin.restricted {
		return lin.q + 1 + lin.p
	}
	return lin.q + 1
}

// differentiate sets byL to the derivative of the deviance by L. If forRows, it
// also builds the combinations k of each group's columns such that the
// derivative by the group's cross products is Σkk'.
//
// Both are sums over the same directions: in each, the fixed effects move by x
// and the group's u by v, leaving the rows y = Z(b·c − Lv) − Xx + r·c.
func (lin *linear) differentiate(b, byL []float64, forRows bool) {
	clear(byL)
	p, q, count := lin.p, lin.q, lin.directions()
	x, v, effect, zy := lin.long, lin.work[0], lin.work[1], lin.work[2]
	for k := range count {
		c := 0.0
		clear(x)
		switch {
		case k == q: // the residuals, from the penalised sum of squares
			c = math.Sqrt(lin.freedom() / lin.penalised)
			addScaled(x, c, lin.delta)
		case k > q: // from log|X'V⁻¹X|
			x[k-q-1] = 1
			backward(lin.information, x)
		}
		for g := range lin.Sizes {
			cross, reduced := lin.ofGroup(g), part(lin.reduced, g, (p+1)*q)
			clear(v)
			clear(zy)
			if k < q { // from log|A|
				v[k] = 1
			} else {
				addScaled(v, c, reduced[p*q:])
				addScaled(zy, c, lin.zw[g*q:])
				for i, xi := range x {
					addScaled(v, -xi, reduced[i*q:])
					addScaled(zy, -xi, cross[(q+i)*q:])
				}
			}
			backward(part(lin.factor, g, q*q), v)
			times(effect, lin.l, v)
			for i := range q {
				addScaled(part(byL, i, q), -2*(zy[i]-dot(effect, cross[i*q:])), v)
			}
			if forRows {
				combination := part(lin.combinations, g*count+k, lin.m)
				for i := range q {
					combination[i] = c*b[g*q+i] - effect[i]
				}
				for i, xi := range x {
					combination[q+i] = -xi
				}
				combination[q+p] = c
			}
		}
	}
}
