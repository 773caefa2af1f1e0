package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/parallel"
	"github.com/littoral-go/littoral/internal/vec"
)

// errorModel holds Λ in the form that whitens a column in one pass:
//
//	tⱼ = (wⱼxⱼ − ρⱼwⱼ₋₁xⱼ₋₁) / √(1 − ρⱼ²)
//
// The weights w = 1/g are scaled to a geometric mean of 1, so only the
// correlation contributes to log|Λ|.
type errorModel struct {
	terms  []*term
	weight []float64
	meanG  float64 // the mean of log g before scaling
	sums   []float64

	serialAt  int       // position in θ, or -1
	gap       []float64 // time since the previous row, in mean gaps; 0 starts a group
	timeUnit  float64   // the mean gap; 0 for AR(1) over row order
	rho, gain []float64 // ρⱼ and 1/√(1 − ρⱼ²)
	logDet    float64
}

// newErrorModel appends the error parameters to the search box.
func newErrorModel(p *Problem, box *box) *errorModel {
	n := len(p.Y)
	e := &errorModel{weight: slices.Repeat([]float64{1}, n), sums: make([]float64, parallel.Tasks(n)), serialAt: -1}
	for _, spec := range p.Variance {
		t := &term{VarianceTerm: spec, shape: shape{kind: spec.Kind, at: len(box.start), size: len(spec.names())}}
		switch t.kind {
		case ConstPower:
			// Beside a power of the same thing, a negative θ₂ describes the same
			// curves as a positive one.
			lowest := -float64(maxSlope)
			if slices.ContainsFunc(p.Variance, func(o VarianceTerm) bool { return o.Kind == Power && o.Column == spec.Column }) {
				lowest = 0
			}
			box.add(0, -maxOffset, maxOffset)
			box.add(1, lowest, maxSlope)
			t.x, t.share = make([]float64, n), make([]float64, n)
		case Power, Exp:
			box.add(0, -maxSlope, maxSlope)
			t.x = make([]float64, n)
		default:
			for range t.size {
				box.add(0, -maxLogRatio, maxLogRatio)
			}
		}
		e.terms = append(e.terms, t)
	}
	if p.Serial {
		e.addSerial(p, box)
	}
	return e
}

// addSerial sets up ρ = tanh θ over row order, or ρⱼ = exp(−gapⱼ·exp θ) over time.
func (e *errorModel) addSerial(p *Problem, box *box) {
	n := len(p.Y)
	e.serialAt = len(box.start)
	e.gap, e.rho, e.gain = make([]float64, n), make([]float64, n), make([]float64, n)
	lo, pairs, least := 0, 0.0, math.Inf(1)
	for _, size := range p.Sizes {
		for j := lo + 1; j < lo+size; j++ {
			e.gap[j] = 1
			if p.Time != nil {
				e.gap[j] = p.Time[j] - p.Time[j-1]
			}
			pairs, least = pairs+1, min(least, e.gap[j])
		}
		lo += size
	}
	if p.Time == nil || pairs == 0 {
		box.add(0, -5, 5)
		return
	}
	e.timeUnit = floats.Sum(e.gap) / pairs
	floats.Scale(1/e.timeUnit, e.gap)
	box.add(0.5, -10, math.Log(12*e.timeUnit/least))
}

// calibrate fixes each term's standardisation, or takes it from an earlier fit.
func (e *errorModel) calibrate(fitted []float64, earlier []shape) {
	for i, t := range e.terms {
		switch {
		case earlier != nil:
			t.shape = earlier[i]
		case t.Covariate != nil:
			t.calibrate(t.Covariate)
		case t.kind != "":
			t.calibrate(fitted)
		}
		if t.kind != "" && t.Covariate != nil {
			t.load(t.Covariate, 0, len(t.x))
		}
	}
}

func (e *errorModel) inParallel(work func(task, lo, hi int)) {
	n, tasks := len(e.weight), len(e.sums)
	parallel.For(tasks, func(t int) { work(t, t*n/tasks, (t+1)*n/tasks) })
}

// follow gives new fitted values to the terms that depend on them.
func (e *errorModel) follow(fitted []float64) {
	for _, t := range e.terms {
		if t.kind != "" && t.Covariate == nil {
			e.inParallel(func(_, lo, hi int) { t.load(fitted, lo, hi) })
		}
	}
}

// set computes the weights and correlations for θ.
func (e *errorModel) set(theta []float64) {
	if len(e.terms) > 0 {
		e.inParallel(func(task, lo, hi int) { e.sums[task] = e.weigh(theta, lo, hi) })
		e.meanG = floats.Sum(e.sums) / float64(len(e.weight))
		floats.Scale(math.Exp(e.meanG), e.weight)
	}
	if e.serialAt < 0 {
		return
	}
	e.logDet = 0
	var gap, rho, gain, logVar float64
	for j, g := range e.gap {
		if g == 0 {
			e.rho[j], e.gain[j] = 0, 1
			continue
		}
		if g != gap {
			gap, rho = g, math.Tanh(theta[e.serialAt])
			if e.timeUnit > 0 {
				rho = math.Exp(-g * math.Exp(theta[e.serialAt]))
			}
			gain, logVar = 1/math.Sqrt(1-rho*rho), math.Log(1-rho*rho)
		}
		e.rho[j], e.gain[j] = rho, gain
		e.logDet += logVar
	}
}

// weigh sets the weights of rows lo to hi-1 to 1/g, and returns the sum of log g.
func (e *errorModel) weigh(theta []float64, lo, hi int) (sum float64) {
	own, logLinear := e.weight[lo:hi], false
	clear(own)
	for _, t := range e.terms {
		if t.kind != ConstPower {
			t.subtract(theta, e.weight, lo, hi)
			logLinear = true
		}
	}
	if logLinear {
		sum = -floats.Sum(own)
		vec.Exp(own, own)
	} else {
		floats.AddConst(1, own)
	}
	for _, t := range e.terms {
		if t.kind == ConstPower {
			sum += t.divide(theta, e.weight, lo, hi)
		}
	}
	return sum
}

// whiten writes the whitened rows of column x, from row lo, into dst.
func (e *errorModel) whiten(dst, x []float64, lo int) {
	w, own := e.weight[lo:lo+len(dst)], x[lo:lo+len(dst)]
	if e.serialAt < 0 {
		for j := range dst {
			dst[j] = w[j] * own[j]
		}
		return
	}
	before := 0.0
	if lo > 0 {
		before = e.weight[lo-1] * x[lo-1]
	}
	rho, gain := e.rho[lo:lo+len(dst)], e.gain[lo:lo+len(dst)]
	for j := range dst {
		s := w[j] * own[j]
		dst[j], before = (s-rho[j]*before)*gain[j], s
	}
}

// differentiate gives the gradient of log|Λ| + Σₖ‖whitened yₖ‖² for some columns
// yₖ, from square[j] = Σₖ yₖⱼ² and lagged[j] = Σₖ yₖⱼyₖⱼ₋₁. It destroys square.
func (e *errorModel) differentiate(theta, square, lagged, gradient []float64) {
	byLogG := square
	if e.serialAt < 0 {
		for j, w := range e.weight {
			byLogG[j] = -2 * w * w * square[j]
		}
	} else {
		rate := math.Exp(theta[e.serialAt])
		var sum, before, wBefore float64
		for j, w := range e.weight {
			own, rho, k := w*w*square[j], e.rho[j], e.gain[j]*e.gain[j]
			mixed := w * wBefore * lagged[j]
			byLogG[j] = -2 * k * (own - rho*mixed)
			if e.gap[j] > 0 {
				byLogG[j-1] -= 2 * k * rho * (rho*before - mixed)
				whitened := k * (own - 2*rho*mixed + rho*rho*before)
				byRho := 2 * k * (rho*(before+whitened-1) - mixed)
				if e.timeUnit > 0 {
					sum -= byRho * rho * e.gap[j] * rate
				} else {
					sum += byRho / k
				}
			}
			before, wBefore = own, w
		}
		gradient[e.serialAt] = sum
	}
	floats.AddConst(-floats.Sum(byLogG)/float64(len(byLogG)), byLogG)
	for _, t := range e.terms {
		t.chain(byLogG, gradient)
	}
}
