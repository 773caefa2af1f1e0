package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// LeaveOut estimates, from one row's log-likelihood at each draw, its log predictive
// density had it been left out of the fit, by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017). It also gives that density with the row kept, and
// the shape k of the weights' tail: above 0.7 the estimate is unreliable. The draws
// are taken as independent in choosing the tail's length. logLik is left sorted.
func LeaveOut(logLik []float64) (left, kept, k float64) {
	slices.Sort(logLik) // the largest weights first
	n := float64(len(logLik))
	tail := int(math.Ceil(min(n/5, 3*math.Sqrt(n))))
	weight := func(i int) float64 { return math.Exp(logLik[0] - logLik[i]) }
	excess, cutoff := make([]float64, tail), weight(tail)
	for i := range excess {
		excess[i] = weight(tail-1-i) - cutoff
	}
	k, scale := fitPareto(excess)
	// Σ weight·likelihood is kept relative to exp(logLik[0]), where a raw weight's term is 1.
	var weights, terms float64
	for i := range logLik {
		w, term := weight(i), 1.0
		if i < tail && !math.IsInf(k, 0) {
			w = min(cutoff+scale*math.Expm1(-k*math.Log((float64(i)+0.5)/float64(tail)))/k, 1)
			term = math.Exp(math.Log(w) + logLik[i] - logLik[0])
		}
		weights, terms = weights+w, terms+term
	}
	return logLik[0] + math.Log(terms/weights), floats.LogSumExp(logLik) - math.Log(n), k
}

// fitPareto fits a generalised Pareto distribution to rising values by Zhang and
// Stephens' (2009) average over a grid, and draws k towards 0.5 by ten observations'
// worth. k is infinite if there are too few distinct values.
func fitPareto(x []float64) (k, scale float64) {
	n := float64(len(x))
	if len(x) < 5 {
		return math.Inf(1), 0
	}
	shape := func(theta float64) (sum float64) {
		for _, v := range x {
			sum += math.Log1p(-theta * v)
		}
		return sum / n
	}
	points, quartile := 30+int(math.Sqrt(n)), x[int(n/4+0.5)-1]
	grid, profile := make([]float64, points), make([]float64, points)
	for j := range grid {
		grid[j] = 1/x[len(x)-1] + (1-math.Sqrt(float64(points)/(float64(j)+0.5)))/(3*quartile)
		k := shape(grid[j])
		profile[j] = n * (math.Log(-grid[j]/k) - k - 1)
	}
	theta, total := 0.0, floats.LogSumExp(profile)
	for j, v := range grid {
		theta += v * math.Exp(profile[j]-total)
	}
	if k = shape(theta); math.IsNaN(k) {
		return math.Inf(1), 0
	}
	return (n*k + 5) / (n + 10), -k / theta
}
