package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Sampled is a summary of draws from the density that [Problem.Joint] gave.
type Sampled struct {
	Model *joint.Model
	// Psi is a central value, and Cov the covariance of the fixed effects.
	Psi []float64
	Cov *mat.SymDense
	// Terms have their Effects and Cov set, and Fitted is the mean curve at each row.
	Terms  []TermFit
	Fitted []float64
	// Draws gives those of a component, and Variance answers [Result.VarianceAt].
	Draws    func(component string) []float64
	Variance func(levels []int, dBeta, dRandom []float64) float64
}

// Describe makes a Result of a posterior, so that residuals and effects are read from it
// as from any fit. It has no LogLik, and cannot be given to [Refit].
func (p Problem) Describe(s Sampled) *Result {
	m := s.Model
	r := &Result{Converged: true, Beta: s.Psi[:m.Fixed], Cov: s.Cov, Terms: s.Terms, Fitted: s.Fitted, LogLik: math.NaN(), Likelihood: Exact}
	r.state = &state{theta: m.Theta(s.Psi), logScale: math.NaN(), variance: s.Variance, model: m, maximum: &marginal.Maximum{Psi: s.Psi}}
	if m.Family.Scaled {
		r.state.logScale = s.Psi[m.ScaleAt]
	}
	if m.Family.Shape != nil {
		r.state.shape = math.Exp(s.Psi[m.ShapeAt])
	}
	for _, c := range m.Components() {
		draws := credible(slices.Sorted(slices.Values(s.Draws(c.Name))))
		r.Components = append(r.Components, Component{Name: c.Name, Estimate: stat.Mean(draws, nil), draws: &draws})
	}
	return (&fitter{problem: p, spec: m.Spec, model: m}).finish(r)
}

// credible is a component's draws, in rising order.
type credible []float64

func (c credible) interval(level float64) (lower, upper float64) {
	return resample.Quantile(c, (1-level)/2), resample.Quantile(c, (1+level)/2)
}
