package lindstrom

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// criterion is the likelihood that a linear mixed model computes.
type criterion struct {
	restricted bool // REML's, with δ integrated out
	atBeta     bool // with δ held at zero, and not at its best
}

// lmm is the linear mixed model w = Xδ + Zb + e that approximates the model
// near the current effects, where w = r + Z·(current b).
//
// The random effects are b = Lu, with u ~ N(0, σ²I), so Ψ = σ²LL'. A variance of
// zero or a correlation of ±1 is then an ordinary point, where L is singular.
type lmm struct {
	rows      *linearisation
	criterion criterion
	p, q      int
	l         []float64 // q×q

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

func newLMM(r *linearisation, c criterion) *lmm {
	groups, p, q := len(r.sizes), r.p, r.q
	lin := &lmm{
		rows: r, criterion: c, p: p, q: q,
		l: make([]float64, q*q), factor: make([]float64, groups*q*q), reduced: make([]float64, groups*(p+1)*q),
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
func (lin *lmm) freedom() float64 {
	if lin.criterion.restricted {
		return float64(len(lin.rows.y) - lin.p)
	}
	return float64(len(lin.rows.y))
}

// solve finds δ and u, given the effects b at which the rows were linearised.
// It fails when the fixed effects are not determined.
func (lin *lmm) solve(b []float64) bool {
	p, q := lin.p, lin.q
	for i := range p {
		copy(lin.information[i*p:i*p+i+1], lin.rows.shared[i*(p+1):])
	}
	copy(lin.delta, lin.rows.shared[p*(p+1):])
	lin.penalised, lin.logDet = lin.rows.rss(), lin.rows.errors.logDet
	for g := 0; q > 0 && g < len(lin.rows.sizes); g++ {
		if !lin.eliminate(g, dense.Part(b, g, q)) {
			return false
		}
	}
	if !dense.Cholesky(lin.information, p, 1e-13) {
		return false
	}
	if lin.criterion.restricted {
		lin.logDet += dense.LogDet(lin.information, p)
	}
	if lin.criterion.atBeta {
		clear(lin.delta)
	}
	dense.Forward(lin.information, lin.delta)
	lin.penalised -= dense.Dot(lin.delta, lin.delta)
	dense.Backward(lin.information, lin.delta)
	for g := 0; q > 0 && g < len(lin.rows.sizes); g++ {
		u, reduced := dense.Part(lin.u, g, q), dense.Part(lin.reduced, g, (p+1)*q)
		copy(u, reduced[p*q:])
		for i, d := range lin.delta {
			dense.AddScaled(u, -d, reduced[i*q:])
		}
		dense.Backward(dense.Part(lin.factor, g, q*q), u)
	}
	return lin.penalised > 0
}

// eliminate removes one group's random effects from the normal equations.
func (lin *lmm) eliminate(g int, b []float64) bool {
	p, q := lin.p, lin.q
	cross, a, zw := lin.rows.ofGroup(g), dense.Part(lin.factor, g, q*q), dense.Part(lin.zw, g, q)
	column, zl, damping := lin.work[0], lin.work[1], 0.0
	if lin.anchor != nil {
		damping = lin.damping[g]
	}
	for j := range q {
		for i := range q {
			column[i] = lin.l[i*q+j]
		}
		dense.Times(zl, cross, column)
		dense.TimesTransposed(dense.Part(a, j, q), lin.l, zl)
		a[j*q+j] += 1 + damping
	}
	if !dense.Cholesky(a, q, 0) {
		return false
	}
	lin.logDet += dense.LogDet(a, q)

	zr := dense.Part(cross, q+p, q)
	dense.Times(zw, cross, b)
	dense.AddScaled(zw, 1, zr)
	reduced := dense.Part(lin.reduced, g, (p+1)*q)
	rw := dense.Part(reduced, p, q)
	dense.TimesTransposed(rw, lin.l, zw)
	if damping > 0 {
		anchor := dense.Part(lin.anchor, g, q)
		dense.AddScaled(rw, damping, anchor)
		lin.penalised += damping * dense.Dot(anchor, anchor)
	}
	dense.Forward(a, rw)
	lin.penalised += dense.Dot(b, zr) + dense.Dot(b, zw) - dense.Dot(rw, rw)
	for i := range p {
		zx, rx := dense.Part(cross, q+i, q), dense.Part(reduced, i, q)
		dense.TimesTransposed(rx, lin.l, zx)
		dense.Forward(a, rx)
		lin.delta[i] += dense.Dot(b, zx) - dense.Dot(rx, rw)
		for j := 0; j <= i; j++ {
			lin.information[i*p+j] -= dense.Dot(rx, reduced[j*q:])
		}
	}
	return true
}

// deviance is −2 log-likelihood with δ and σ profiled out, less a constant.
func (lin *lmm) deviance() float64 {
	return lin.logDet + lin.freedom()*math.Log(lin.penalised)
}

func (lin *lmm) logLik() float64 {
	n := lin.freedom()
	deviance := lin.deviance() + n*(1+math.Log(2*math.Pi/n))
	if lin.criterion.restricted {
		deviance += lin.rows.logDetBasis()
	}
	return -deviance / 2
}

// directions is the number of combinations that differentiate builds for a group.
func (lin *lmm) directions() int {
	if lin.criterion.restricted {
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
func (lin *lmm) differentiate(b, byL []float64, forRows bool) {
	clear(byL)
	p, q, count := lin.p, lin.q, lin.directions()
	x, v, effect, zy := lin.long, lin.work[0], lin.work[1], lin.work[2]
	for k := range count {
		c := 0.0
		clear(x)
		switch {
		case k == q: // the residuals, from the penalised sum of squares
			c = math.Sqrt(lin.freedom() / lin.penalised)
			dense.AddScaled(x, c, lin.delta)
		case k > q: // from log|X'V⁻¹X|
			x[k-q-1] = 1
			dense.Backward(lin.information, x)
		}
		for g := range lin.rows.sizes {
			cross, reduced := lin.rows.ofGroup(g), dense.Part(lin.reduced, g, (p+1)*q)
			clear(v)
			clear(zy)
			if k < q { // from log|A|
				v[k] = 1
			} else {
				dense.AddScaled(v, c, reduced[p*q:])
				dense.AddScaled(zy, c, lin.zw[g*q:])
				for i, xi := range x {
					dense.AddScaled(v, -xi, reduced[i*q:])
					dense.AddScaled(zy, -xi, cross[(q+i)*q:])
				}
			}
			dense.Backward(dense.Part(lin.factor, g, q*q), v)
			dense.Times(effect, lin.l, v)
			for i := range q {
				dense.AddScaled(dense.Part(byL, i, q), -2*(zy[i]-dense.Dot(effect, cross[i*q:])), v)
			}
			if forRows {
				combination := dense.Part(lin.combinations, g*count+k, lin.rows.m)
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
