package mixed

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// Fit estimates the model. A likelihood can have several maxima, so Fit looks from
// several starts and keeps the best solution.
// A search that does not converge is not an error: see Result.Converged.
func Fit(ctx context.Context, p Problem) (*Result, error) {
	if p.Also != nil {
		return FitBlocks(ctx, p, nil)
	}
	f, err := newFitter(p)
	if err != nil {
		return nil, err
	}
	f.calibrate()
	r, err := f.choose(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return r, err
}

// Refit fits the same model to similar data, such as a resample, beginning where from
// ended and by the likelihood that it used. It is much quicker than Fit, on which it
// falls back, and does not check that likelihood again.
// Groups keep their positions in Sizes or Terms, and may be empty.
func Refit(ctx context.Context, p Problem, from *Result) (*Result, error) {
	if from == nil || from.state == nil {
		return Fit(ctx, p)
	}
	if p.Also != nil {
		return FitBlocks(ctx, p, from.Blocks)
	}
	if p.Likelihood == "" {
		p.Likelihood = from.state.method
	}
	if f, err := newFitter(p); err == nil && (p.Likelihood == from.state.method || from.Likelihood == Exact) && f.spec.Errors.Matches(from.state.errors) {
		if r := f.resume(ctx, from.state); r != nil && ctx.Err() == nil {
			return r, nil
		}
	}
	return Fit(ctx, p)
}

// fitter is a checked problem, with the parts that its likelihoods share.
type fitter struct {
	problem Problem
	spec    joint.Spec
	model   *joint.Model // nil until a marginal likelihood is wanted
	frame   *marginal.Frame
}

func newFitter(p Problem) (*fitter, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	family, err := joint.FamilyNamed(string(p.Family), p.Link)
	f := &fitter{problem: p, spec: joint.Spec{
		Curve: p.Curve, Y: p.Y, Trials: p.Trials, Terms: p.Terms, Family: family, Errors: joint.NewErrors(factors(p.Variance), p.Weights),
		SamplingWeights: p.SamplingWeights, Limits: p.Limits,
	}}
	if p.Serial {
		f.spec.Errors.Correlate(p.Sizes, p.Time)
	}
	if len(p.Terms) == 0 && len(p.Random) > 0 {
		t := Term{Name: "the groups", Levels: len(p.Sizes), Diagonal: p.Diagonal, Level: make([]int, 0, len(p.Y))}
		for g, size := range p.Sizes {
			for range size {
				t.Level = append(t.Level, g)
			}
		}
		for k := range p.Random {
			t.Effects = append(t.Effects, k)
		}
		f.spec.Terms = []Term{t}
	}
	return f, err
}

// calibrate standardises the variance functions on the starting curve.
func (f *fitter) calibrate() {
	var fitted []float64
	if f.spec.Errors.OfFitted() {
		fitted = f.curve(f.problem.Start, nil)
	}
	f.spec.Errors.Calibrate(fitted)
}

// curve evaluates every row, with each term's effects unless they are nil.
func (f *fitter) curve(beta []float64, terms []TermFit) []float64 {
	p := &f.problem
	out, b := make([]float64, len(p.Y)), make([]float64, len(p.Random))
	store, slopes := make([]float64, (len(beta)+len(b))*symbolic.Chunk), make([][]float64, len(beta)+len(b))
	for lo, hi := 0, 0; lo < len(out); lo = hi {
		for hi = lo + 1; hi < min(lo+symbolic.Chunk, len(out)); hi++ {
			if slices.ContainsFunc(f.spec.Terms, func(t Term) bool { return t.Level[hi] != t.Level[lo] }) {
				break
			}
		}
		clear(b)
		for t, fit := range terms {
			for k, v := range fit.Effects[f.spec.Terms[t].Level[lo]] {
				b[f.spec.Terms[t].Effects[k]] += v
			}
		}
		if p.Curve != nil {
			p.Curve.Eval(lo, hi, beta, b, out[lo:hi], nil, nil)
			continue
		}
		for k := range slopes { // a Func fills these whether or not they are wanted
			slopes[k] = store[k*symbolic.Chunk:][:hi-lo]
		}
		p.Model(lo, hi, beta, b, out[lo:hi], slopes[:len(beta)], slopes[len(beta):])
	}
	return out
}

func (f *fitter) alternation() lindstrom.Problem {
	p := &f.problem
	return lindstrom.Problem{
		Model: p.Model, Y: p.Y, Start: p.Start, Sizes: p.Sizes, Random: len(p.Random), Diagonal: p.Diagonal,
		Errors: f.spec.Errors, REML: p.REML, ExactREML: p.ExactREML, MaxIterations: p.MaxIterations,
	}
}

// ErrUndefined is returned when other starting values might do.
var ErrUndefined = errors.New("the model cannot be computed for every row at the starting values: try others")

// build makes the joint density. Uncertain ages get a grid that suits the curve at beta
// and the given scale.
func (f *fitter) build(beta []float64, scale float64) error {
	f.spec.Ages = f.latent(beta, f.problem.AgesOf.density())
	return f.assemble()
}

func (f *fitter) assemble() (err error) {
	if f.model, err = joint.New(f.spec); err != nil {
		return err
	}
	if f.frame = marginal.NewFrame(f.model, f.problem.Start, searchLimits); f.frame == nil {
		return ErrUndefined
	}
	return nil
}

// resume returns nil if the earlier fit does not suit, or the search from it fails.
func (f *fitter) resume(ctx context.Context, from *state) *Result {
	f.spec.Errors.Adopt(from.errors)
	if from.alternation != nil {
		if s := lindstrom.Refit(ctx, f.alternation(), from.alternation); s != nil {
			return f.fromAlternation(s)
		}
		return nil
	}
	if r := f.problem.Readings; r != nil && from.model.Ages != nil {
		if !from.model.Ages.Takes(*r) {
			return nil
		}
		f.spec.Ages = f.latent(nil, from.model)
	}
	var err error
	if f.model, err = joint.New(f.spec); err != nil || (f.problem.Readings == nil) != (from.model.Ages == nil) ||
		len(f.model.Box.Start) != len(from.maximum.Psi) || f.model.Fixed != from.model.Fixed {
		return nil
	}
	f.frame = from.frame
	integral, err := f.refinedIntegral(from.method, from.maximum.Refinement)
	if err != nil {
		return nil
	}
	if best := f.frame.Maximise(ctx, integral, marginal.Search{From: from.maximum.Psi, Near: from.maximum}); best.Converged {
		return f.fromMaximum(maximum{Maximum: best, method: from.method})
	}
	return nil
}

// Joint gives package bayes the density of a problem, and a ψ to begin from: that of
// fit, which may be nil, if it converged, and otherwise a rough one.
func (p Problem) Joint(fit *Result) (m *joint.Model, psi []float64, err error) {
	if err := p.CheckSampler(); err != nil {
		return nil, nil, err
	}
	if fit != nil && fit.state != nil && fit.state.model != nil {
		return fit.state.model, slices.Clone(fit.state.maximum.Psi), nil
	}
	p.Likelihood = Laplace
	f, err := newFitter(p)
	if err != nil {
		return nil, nil, err
	}
	if f.calibrate(); fit != nil && fit.state != nil {
		f.spec.Errors.Adopt(fit.state.errors)
	}
	if err := f.build(p.Start, math.NaN()); err != nil {
		return nil, nil, err
	}
	if fit != nil && fit.state != nil {
		return f.model, f.psiOf(fit.state.alternation), nil
	}
	return f.model, f.frame.Start(f.model, p.Start, marginal.Usual), nil
}
