// Package sampled presents a joint density to the sampler: it names the parameters as
// users know them, gives each a default prior, and turns a draw back into ψ and effects.
package sampled

import (
	"slices"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Setting is a joint density, and what is known of it before sampling.
type Setting struct {
	Joint *joint.Model
	// Coefficients names the fixed effects, and Levels each term's levels.
	Coefficients []string
	Levels       [][]string
	// Sizes gives, for any parameter of the curve that must be positive, its order of magnitude.
	Sizes map[string]design.Magnitude
	// Beta is where the fixed effects start. The rest come from a likelihood fit, and are
	// nil if there is none: their standard errors, ψ, and each term's effects, level by level.
	Beta, SE, Psi []float64
	Effects       [][]float64
}

// Model is a Setting made ready.
type Model struct {
	Setting
	Problem bayes.Problem
	errors  errorMap
}

// New poses the problem. The options matter only for which parameters they give priors.
func New(s Setting, o bayes.Options) *Model {
	m := &Model{Setting: s}
	scales := newScales(&s)
	m.Problem.Fixed, m.Problem.Terms = scales.fixed(), scales.terms()
	m.Problem.Maximised = s.SE != nil
	m.poseErrors(scales, o)
	m.Problem.Likelihood = func() bayes.Likelihood { return m.NewEvaluator().logLik }
	return m
}

// Evaluator evaluates the density at draws, for one goroutine.
type Evaluator struct {
	*Model
	density            *joint.Density
	psi, b, byPsi, byB []float64
	linked, slope      []float64
}

// NewEvaluator allocates an Evaluator.
func (m *Model) NewEvaluator() *Evaluator {
	p, q, r := len(m.Joint.Box.Start), m.Joint.Blocks.Size, len(m.Problem.Errors)
	return &Evaluator{
		Model: m, density: joint.NewDensity(m.Joint), psi: make([]float64, p), byPsi: make([]float64, p),
		b: make([]float64, q), byB: make([]float64, q), linked: make([]float64, r), slope: make([]float64, r),
	}
}

// PsiAt gives ψ at a draw, but for each term's L. It lasts until the next call.
func (e *Evaluator) PsiAt(at bayes.Point) []float64 {
	copy(e.psi, at.Fixed)
	e.errors.forward(e.psi[e.Joint.ScaleAt:], e.linked, e.slope, at.Errors)
	return e.psi
}

func (e *Evaluator) place(at bayes.Point) []float64 {
	for t, effects := range at.Effects {
		q := len(e.Joint.Terms[t].Effects)
		for level, first := range e.Joint.Blocks.First[t] {
			for k := range q {
				e.b[int(first)+k] = effects[level*q+k]
			}
		}
	}
	return e.b
}

func (e *Evaluator) logLik(at, by bayes.Point) float64 {
	cost := e.density.Cost(e.PsiAt(at), e.place(at), e.byPsi, e.byB)
	for i := range by.Fixed {
		by.Fixed[i] = -e.byPsi[i]
	}
	e.errors.reverse(by.Errors, e.byPsi[e.Joint.ScaleAt:], e.psi[e.Joint.ScaleAt:], e.slope)
	for t, effects := range by.Effects {
		q := len(e.Joint.Terms[t].Effects)
		for level, first := range e.Joint.Blocks.First[t] {
			for k := range q {
				effects[level*q+k] = -e.byB[int(first)+k]
			}
		}
	}
	return -cost
}

// RowLogLik fills each row's log-likelihood at a draw.
func (e *Evaluator) RowLogLik(at bayes.Point, out []float64) {
	e.density.RowCosts(e.PsiAt(at), e.place(at), out)
	for i, cost := range out {
		out[i] = -cost
	}
}

// coefficientOf is the position of a parameter's intercept.
func coefficientOf(c *joint.Curve, parameter int) (at int) {
	for p := range slices.Values(c.Params[:parameter]) {
		at += 1 + len(p.Covariates)
	}
	return at
}
