package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// otherGuesses are the maxima that growth data usually have beside the first: groups that
// differ widely along the ridge of asymptote and rate, or a little, or widely and independently, or widely across it.
var otherGuesses = []marginal.Guess{
	{Effects: 1, Residual: 0.25, Offsetting: 0.95},
	{Effects: 0.3, Residual: 0.8},
	{Effects: 1.5, Residual: 0.25},
	{Effects: 3, Residual: 0.3, Offsetting: -0.9},
	{Effects: 3, Residual: 0.15, Offsetting: 0.6},
}

// explorer looks for higher maxima of one likelihood, in a model and in those nested in it.
type explorer struct {
	whole  *fitter
	method Likelihood
	spent  int
	fitted map[string]*marginal.Maximum // by the nested model's terms
	found  map[*fitter][]*marginal.Maximum
}

// explore looks for a higher maximum than the one found, if that is worth the work.
func (f *fitter) explore(ctx context.Context, method Likelihood, found *marginal.Maximum, searched bool) maximum {
	known := evidence{
		sound: found.Converged && found.Deviance < f.pooledDeviance()+2*sameDeviance, work: found.Work,
		searched: searched, normalEffects: method == Laplace, largeGroups: f.largeGroups(),
		manyGroups:     f.manyGroups(),
		variancesClear: found.Converged && f.variancesClear(found),
	}
	if !known.worthExploring() || marginal.Hurried(ctx) {
		return maximum{Maximum: found, method: method}
	}
	x := &explorer{
		whole: f, method: method, spent: found.Work,
		fitted: map[string]*marginal.Maximum{}, found: map[*fitter][]*marginal.Maximum{f: {found}},
	}
	best := x.improve(ctx, f, found)
	return maximum{Maximum: best, method: method, cautions: f.rivals(best, x.found[f])}
}

// pooledDeviance is that of least squares where that model is nested in this one, and otherwise infinite.
func (f *fitter) pooledDeviance() float64 {
	m := f.model
	if m.Family != joint.Normal || m.Errors.Weights != nil || m.Ages != nil {
		return math.Inf(1)
	}
	return float64(len(m.Y)) * (math.Log(2*math.Pi*f.frame.Scatter*f.frame.Scatter) + 1)
}

// largeGroups reports whether every term has them.
func (f *fitter) largeGroups() bool {
	return !slices.ContainsFunc(f.model.Terms, func(t Term) bool { return !groupsAreLarge(len(f.model.Y), t.Levels) })
}

// manyGroups reports whether the finest term has them.
func (f *fitter) manyGroups() bool {
	return slices.ContainsFunc(f.model.Terms, func(t Term) bool { return groupsAreMany(t.Levels) })
}

// rivals warns of a maximum that is nearly as high as the best, and yet outside its confidence intervals.
func (f *fitter) rivals(best *marginal.Maximum, others []*marginal.Maximum) []string {
	for _, other := range others {
		if !best.Converged || !other.Converged {
			continue
		}
		at, above := 0, other.Deviance-best.Deviance
		for _, p := range f.spec.Curve.Params {
			if isRival(above, math.Abs(other.Psi[at]-best.Psi[at])/best.SE(at)) {
				return []string{fmt.Sprintf("The likelihood has a second maximum, only %.2f lower, at which %s is %.4g and not %.4g. "+
					"The data cannot choose between the two, and the standard errors do not show that: a simpler model would be safer.",
					above/2, p.Name, other.Psi[at], best.Psi[at])}
			}
			at += 1 + len(p.Covariates)
		}
	}
	return nil
}

// improve fits the models nested in f's in the same way, and starts again from each that is
// nearly as good, so that a model does not end below them. Then it tries other guesses.
func (x *explorer) improve(ctx context.Context, f *fitter, best *marginal.Maximum) *marginal.Maximum {
	try := func(from []float64) {
		end := x.maximise(ctx, f, from)
		// With many rows a group, two modes appear only far from the maximum, so such a result is discarded.
		stray := end.Folded && best.Converged && f.largeGroups()
		if better(end, best) && !stray {
			best = end
		}
	}
	mayGoOn := func() bool { return explorationAffordable(x.spent) && ctx.Err() == nil }
	for _, terms := range simpler(f.spec.Terms) {
		nested := *f
		if nested.spec.Terms = terms; !mayGoOn() || nested.assemble() != nil {
			continue
		}
		end := x.fitNested(ctx, &nested)
		if end.Converged && (!best.Converged || worthRestartingFrom(end.Deviance-best.Deviance)) {
			try(f.model.Embed(nested.model, end.Psi))
		}
	}
	guesses := otherGuesses[:min(len(f.spec.Terms), 1)] // the others differ in how effects are correlated
	if slices.ContainsFunc(f.spec.Terms, func(t Term) bool { return len(t.Effects) > 1 }) {
		guesses = otherGuesses
	}
	if f != x.whole && f.manyGroups() { // the whole model's own guesses cover the same ground
		guesses = nil
	}
	for _, guess := range guesses {
		if mayGoOn() {
			try(f.frame.Start(f.model, f.problem.Start, guess))
		}
	}
	return best
}

// fitNested fits each nested model once, however many others it is nested in.
func (x *explorer) fitNested(ctx context.Context, f *fitter) *marginal.Maximum {
	key := outline(f.spec.Terms)
	if x.fitted[key] == nil {
		end := x.maximise(ctx, f, f.frame.Start(f.model, f.problem.Start, marginal.Usual))
		if !end.Converged || !f.variancesClear(end) {
			end = x.improve(ctx, f, end)
		}
		x.fitted[key] = end
	}
	return x.fitted[key]
}

// maximise searches from a start. A wild one makes an integrand that needs very many nodes, so quadrature
// first takes a coarse rule. That is all it needs where the search leads to a known maximum, as most do.
func (x *explorer) maximise(ctx context.Context, f *fitter, from []float64) (end *marginal.Maximum) {
	refinements := []int{0}
	if x.method == Quadrature && !f.laplaceIsExact() && x.found[f] != nil {
		refinements = []int{coarseRule, 0}
	}
	search := marginal.Search{From: from, Known: x.found[f]}
	for _, refinement := range refinements {
		in, err := f.refinedIntegral(x.method, refinement)
		if err != nil {
			return &marginal.Maximum{Deviance: math.Inf(1)}
		}
		end = f.frame.Maximise(ctx, in, search)
		if x.spent += end.Work; end.Repeated {
			return end
		}
		search.From, search.Near = end.Psi, end
	}
	x.found[f] = append(x.found[f], end)
	return end
}

// variancesClear reports whether the diagonal of every L is clear of zero.
func (f *fitter) variancesClear(at *marginal.Maximum) bool {
	for _, elements := range f.model.Elements {
		for i, e := range elements {
			diagonal := i+1 == len(elements) || elements[i+1].Row != e.Row
			if diagonal && !clearOfZero(at.Psi[e.At], at.SE(e.At)) {
				return false
			}
		}
	}
	return true
}

// simpler lists the terms of the models one step simpler: with one effect dropped, or one term's correlations.
func simpler(terms []Term) (models [][]Term) {
	for t, term := range terms {
		with := func(change Term) {
			changed := slices.Replace(slices.Clone(terms), t, t+1, change)
			models = append(models, slices.DeleteFunc(changed, func(t Term) bool { return len(t.Effects) == 0 }))
		}
		for k := range term.Effects {
			fewer := term
			fewer.Effects = slices.Delete(slices.Clone(term.Effects), k, k+1)
			with(fewer)
		}
		if len(term.Effects) > 1 && !term.Diagonal {
			term.Diagonal = true
			with(term)
		}
	}
	return models
}

func outline(terms []Term) (key string) {
	for _, t := range terms {
		key += fmt.Sprintf("%p %v %v;", t.Level, t.Effects, t.Diagonal && len(t.Effects) > 1)
	}
	return key
}
