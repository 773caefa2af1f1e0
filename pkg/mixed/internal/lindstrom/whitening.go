package lindstrom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/parallel"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// whitening holds Λ in the form that whitens a column in one pass:
//
//	tⱼ = (wⱼxⱼ − ρⱼwⱼ₋₁xⱼ₋₁) / √(1 − ρⱼ²)
//
// The weights w = 1/g are scaled to a geometric mean of 1, so only the
// correlation contributes to log|Λ|.
type whitening struct {
	model   *joint.Errors
	factors []*factor
	given   []float64 // the logarithms of the weights that the user's give, or nil
	weight  []float64
	meanG   float64 // the mean of log g before scaling
	sums    []float64

	rho, gain []float64 // ρⱼ and 1/√(1 − ρⱼ²); nil for independent errors
	logDet    float64
}

func newWhitening(model *joint.Errors, n int) *whitening {
	e := &whitening{model: model, weight: slices.Repeat([]float64{1}, n), sums: make([]float64, parallel.Tasks(n))}
	for i := range model.Factors {
		t := &factor{shape: &model.Shapes[i], data: &model.Factors[i]}
		if t.shape.Kind != joint.Ident {
			t.x = make([]float64, n)
		}
		if t.shape.Kind == joint.ConstPower {
			t.share = make([]float64, n)
		}
		if t.shape.Kind != joint.Ident && t.data.Covariate != nil {
			t.load(t.data.Covariate, 0, n)
		}
		e.factors = append(e.factors, t)
	}
	for _, w := range model.Weights {
		e.given = append(e.given, math.Log(w)/2)
	}
	if model.Gap != nil {
		e.rho, e.gain = make([]float64, n), make([]float64, n)
	}
	return e
}

func (e *whitening) inParallel(work func(task, lo, hi int)) {
	n, tasks := len(e.weight), len(e.sums)
	parallel.For(tasks, func(t int) { work(t, t*n/tasks, (t+1)*n/tasks) })
}

// follow gives new fitted values to the terms that depend on them.
func (e *whitening) follow(fitted []float64) {
	for _, t := range e.factors {
		if t.data.OfFitted() {
			e.inParallel(func(_, lo, hi int) { t.load(fitted, lo, hi) })
		}
	}
}

// set computes the weights and correlations for θ.
func (e *whitening) set(theta []float64) {
	if len(e.factors) > 0 || e.given != nil {
		e.inParallel(func(task, lo, hi int) { e.sums[task] = e.weigh(theta, lo, hi) })
		e.meanG = floats.Sum(e.sums) / float64(len(e.weight))
		floats.Scale(math.Exp(e.meanG), e.weight)
	}
	if e.rho == nil {
		return
	}
	e.logDet = 0
	var gap, rho, gain, logVar float64
	for j, g := range e.model.Gap {
		if g == 0 {
			e.rho[j], e.gain[j] = 0, 1
			continue
		}
		if g != gap {
			gap, rho = g, e.model.Rho(theta, g)
			gain, logVar = 1/math.Sqrt(1-rho*rho), math.Log(1-rho*rho)
		}
		e.rho[j], e.gain[j] = rho, gain
		e.logDet += logVar
	}
}

// weigh sets the weights of rows lo to hi-1 to 1/g, and returns the sum of log g.
func (e *whitening) weigh(theta []float64, lo, hi int) (sum float64) {
	own, logLinear := e.weight[lo:hi], e.given != nil
	if clear(own); logLinear {
		copy(own, e.given[lo:hi])
	}
	for _, t := range e.factors {
		if t.shape.Kind != joint.ConstPower {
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
	for _, t := range e.factors {
		if t.shape.Kind == joint.ConstPower {
			sum += t.divide(theta, e.weight, lo, hi)
		}
	}
	return sum
}

// whiten writes the whitened rows of column x, from row lo, into dst.
func (e *whitening) whiten(dst, x []float64, lo int) {
	w, own := e.weight[lo:lo+len(dst)], x[lo:lo+len(dst)]
	if e.rho == nil {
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
func (e *whitening) differentiate(theta, square, lagged, gradient []float64) {
	byLogG := square
	if e.rho == nil {
		for j, w := range e.weight {
			byLogG[j] = -2 * w * w * square[j]
		}
	} else {
		rate := math.Exp(theta[e.model.SerialAt()])
		var sum, before, wBefore float64
		for j, w := range e.weight {
			own, rho, k := w*w*square[j], e.rho[j], e.gain[j]*e.gain[j]
			mixed := w * wBefore * lagged[j]
			byLogG[j] = -2 * k * (own - rho*mixed)
			if e.model.Gap[j] > 0 {
				byLogG[j-1] -= 2 * k * rho * (rho*before - mixed)
				whitened := k * (own - 2*rho*mixed + rho*rho*before)
				byRho := 2 * k * (rho*(before+whitened-1) - mixed)
				if e.model.TimeUnit > 0 {
					sum -= byRho * rho * e.model.Gap[j] * rate
				} else {
					sum += byRho / k
				}
			}
			before, wBefore = own, w
		}
		gradient[e.model.SerialAt()] = sum
	}
	floats.AddConst(-floats.Sum(byLogG)/float64(len(byLogG)), byLogG)
	for _, t := range e.factors {
		t.chain(byLogG, gradient)
	}
}
