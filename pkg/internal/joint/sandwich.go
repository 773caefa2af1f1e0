package joint

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// SamplingWeightOf is the factor on a row's cost.
func (s *Spec) SamplingWeightOf(row int) float64 {
	if s.SamplingWeights == nil {
		return 1
	}
	return s.SamplingWeights[row]
}

// asSampled allows in a row's cost for the way that it entered the sample.
func (w *writer) asSampled(cost symbolic.Node, r row) symbolic.Node {
	if w.m.Limits != nil {
		cost = w.graph.Sum(cost, w.logChance(r))
	}
	if w.m.SamplingWeights != nil {
		cost = w.graph.Times(cost, w.column(w.m.SamplingWeights))
	}
	return cost
}

// Sandwich is the uncertainty of estimates from a weighted likelihood (Binder 1983), whose curvature
// alone does not give it. Rows are taken as drawn independently, which errs on the safe side for strata.
type Sandwich struct {
	// Curvature is the inverse Hessian of the cost, and Cov the covariance of ψ.
	Curvature, Cov []float64
	// Influence holds, for each row, the change in ψ that leaving it out would make, to first order.
	Influence [][]float64
	// Parameters is their effective number, which takes the place of their count in AIC (Lumley and Scott 2015).
	Parameters float64
}

// NewSandwich takes the maximum of a model without random terms or a latent input.
func NewSandwich(m *Model, psi, curvature []float64) *Sandwich {
	const step = 1e-4 // in standard errors
	n, k, d := len(m.Y), len(psi), NewDensity(m)
	scores := slices.Collect(slices.Chunk(make([]float64, n*k), k))
	up, down, trial := make([]float64, n), make([]float64, n), slices.Clone(psi)
	for j := range psi {
		h := step * min(math.Sqrt(curvature[j*k+j]), 1+math.Abs(psi[j]))
		if h == 0 { // held on a limit
			continue
		}
		trial[j] = psi[j] + h
		d.RowCosts(trial, nil, up)
		trial[j] = psi[j] - h
		d.RowCosts(trial, nil, down)
		trial[j] = psi[j]
		for row, score := range scores {
			score[j] = (up[row] - down[row]) / (2 * h)
		}
	}
	s := &Sandwich{Curvature: curvature, Cov: make([]float64, k*k), Influence: slices.Collect(slices.Chunk(make([]float64, n*k), k))}
	for row, influence := range s.Influence {
		dense.Times(influence, curvature, scores[row])
		s.Parameters += dense.Dot(influence, scores[row])
		for j, v := range influence {
			dense.AddScaled(dense.Part(s.Cov, j, k), v, influence)
		}
	}
	return s
}
