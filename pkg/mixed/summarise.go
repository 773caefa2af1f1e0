package mixed

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

func (f *fitter) fromAlternation(s *lindstrom.Solution) *Result {
	p, errors := &f.problem, f.spec.Errors
	r := &Result{Converged: s.Converged, Direct: s.Direct, Iterations: s.Iterations, Beta: s.Beta, Likelihood: NLME}
	if len(p.Random) == 0 && !errors.OfFitted() {
		r.Likelihood = Exact
	}
	if !s.Converged {
		return r
	}
	r.Cov, r.Inflated, r.LogLik, r.Fitted = s.Cov, true, s.LogLik, s.Fitted
	r.state = &state{method: NLME, theta: s.Theta, logScale: s.LogScale, variance: s.Variance, alternation: s}
	var edge []bool
	if q := len(p.Random); q > 0 {
		var t TermFit
		t, edge = newTermFit(s.L, s.Size, q, p.Diagonal, zeroSize)
		t.Effects = slices.Collect(slices.Chunk(s.Effects, q))
		r.Terms = []TermFit{t}
	}
	names := append(joint.RandomComponents(p.Random, p.Diagonal, ""), errors.Components()...)
	r.Components = components(names, s.Linked, s.SE, append(edge, errors.Boundaries(s.Theta, s.Fitted)...), r.Terms)
	return f.finish(r)
}

func newTermFit(l, size []float64, q int, diagonal bool, zero float64) (t TermFit, edge []bool) {
	t.Cov = &mat.SymDense{}
	t.Cov.SymOuterK(1, mat.NewDense(q, q, l))
	edge, t.Rank = termBoundaries(size, q, diagonal, zero)
	t.components = len(edge)
	return t, edge
}

func (f *fitter) fromMaximum(s maximum) *Result {
	s, sandwich := f.withSandwich(s)
	m, psi := f.model, s.Psi
	r := &Result{Converged: s.Converged, Iterations: s.Evaluations, Beta: slices.Clone(psi[:m.Fixed]), Likelihood: s.method, Cautions: s.cautions, sandwich: sandwich}
	if len(m.Terms) == 0 {
		r.Likelihood = Exact
	}
	r.LevelByLevel = s.method == Quadrature && f.levelByLevel()
	if !s.Converged {
		return r
	}
	k := len(psi)
	r.Cov, r.LogLik = mat.NewSymDense(m.Fixed, nil), -s.Deviance/2
	r.Cov.CopySym(mat.NewSymDense(k, s.Cov))
	if m.Ages != nil {
		r.OfReadings = -m.Ages.Cost(psi[m.AgesAt:])
		r.LogLik -= r.OfReadings
	}
	conditional := sync.OnceValue(func() *marginal.Conditional { return marginal.NewConditional(m, s.Maximum) })
	r.state = &state{
		method: s.method, theta: m.Theta(psi), logScale: math.NaN(), model: m, frame: f.frame, maximum: s.Maximum,
		variance: func(levels []int, dBeta, dRandom []float64) float64 {
			return conditional().Variance(levels, dBeta, dRandom)
		},
	}
	edge := f.fitTerms(r, s.Maximum)
	if r.Fitted = f.curve(r.Beta, r.Terms); m.Family.Scaled {
		r.state.logScale, edge = psi[m.ScaleAt], append(edge, m.Errors.Boundaries(r.state.theta, r.Fitted)...)
	}
	if m.Family.Shape != nil {
		r.state.shape, edge = math.Exp(psi[m.ShapeAt]), append(edge, m.Box.OnEdge(psi, m.ShapeAt))
	}
	linked, se := joint.DeltaMethod(m.Linked, psi, s.Cov, func(i int) float64 { return 1e-6 * min(math.Sqrt(s.Cov[i*k+i]), 1+math.Abs(psi[i])) })
	r.Components = components(m.Components(), linked, se, edge, r.Terms)
	r.markVanished()
	return f.finish(r)
}

// fitTerms sets the Terms, and says which of their components are on a boundary.
func (f *fitter) fitTerms(r *Result, at *marginal.Maximum) (edge []bool) {
	m := f.model
	effects := marginal.Effects(m, at.Psi, at.U)
	for t, term := range m.Terms {
		q, l := len(term.Effects), m.Factor(at.Psi, t)
		size := slices.Clone(l)
		for i, effect := range term.Effects {
			floats.Scale(math.Sqrt(float64(len(m.Y))/float64(term.Levels))/f.frame.Units[effect], dense.Part(size, i, q))
		}
		// These units leave out the effects' correlation, and this search stops a little sooner.
		fit, own := newTermFit(l, size, q, term.Diagonal, 5*zeroSize)
		for _, first := range m.Blocks.First[t] {
			fit.Effects = append(fit.Effects, effects[first:][:q:q])
		}
		r.Terms, edge = append(r.Terms, fit), append(edge, own...)
	}
	return edge
}

// finish adds what follows alike from any likelihood.
func (f *fitter) finish(r *Result) *Result {
	r.state.family, r.state.errors, r.state.random = f.spec.Family, f.spec.Errors, len(f.problem.Random)
	if len(r.Terms) > 0 {
		r.Effects, r.RandomCov, r.Rank = r.Terms[0].Effects, r.Terms[0].Cov, r.Terms[0].Rank
	}
	r.Sigma = math.NaN()
	if i := slices.IndexFunc(r.Components, func(c Component) bool { return c.Name == "sigma" }); i >= 0 {
		r.Sigma = r.Components[i].Estimate
	}
	if m := r.state.model; m != nil && m.Ages != nil {
		r.state.latent = m.Ages.At(r.state.maximum.Psi[m.AgesAt:])
	}
	f.residuals(r)
	return r
}
