package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// exploration is the most work to spend on other starts: a few seconds.
const exploration = 80_000_000

// otherGuesses are the maxima that growth data usually have beside the first: groups that
// differ widely along the ridge of asymptote and rate, or a little, or widely across it.
var otherGuesses = []marginal.Guess{
	{Effects: 1, Residual: 0.25, Offsetting: 0.95}, {Effects: 0.3, Residual: 0.8}, {Effects: 3, Residual: 0.3, Offsetting: -0.9},
	{Effects: 3, Residual: 0.15, Offsetting: 0.6},
}

// explorer looks for higher maxima of one likelihood, in a model and in those nested in it.
type explorer struct {
	method Likelihood
	spent  int
	fitted map[string]*marginal.Maximum // by the nested model's terms
	found  map[*fitter][]*marginal.Maximum
}

// explore looks for a higher maximum than the one found. That is not worth it for much data; or
// for large groups, where a cheaper likelihood has been searched already; or where every variance is
// clearly above zero, unless the groups are both small and few.
func (f *fitter) explore(ctx context.Context, method Likelihood, found *marginal.Maximum, searched bool) summit {
	m := f.model
	floor := math.Inf(-1)
	if m.Family == joint.Normal && m.Errors.Weights == nil && m.Ages == nil {
		floor = -float64(len(m.Y)) * (math.Log(2*math.Pi*f.frame.Scatter*f.frame.Scatter) + 1) / 2 // that of least squares
	}
	many := method == Laplace || m.Terms[m.Finest()].Levels >= 100
	if found.Converged && -found.Deviance/2 > floor-1e-4 && (10*found.Work > exploration || searched && f.largeGroups() || many && f.clear(found)) {
		return summit{Maximum: found, method: method, floor: floor}
	}
	x := &explorer{method: method, spent: found.Work, fitted: map[string]*marginal.Maximum{}, found: map[*fitter][]*marginal.Maximum{f: {found}}}
	best, nested := x.improve(ctx, f, found)
	return summit{Maximum: best, method: method, floor: max(floor, nested), cautions: f.rivals(best, x.found[f])}
}

// largeGroups reports whether every term has 20 rows a level on average.
func (f *fitter) largeGroups() bool {
	return !slices.ContainsFunc(f.model.Terms, func(t Term) bool { return len(f.model.Y) < 20*t.Levels })
}

// rivals warns of a maximum that is nearly as high as the best, and yet outside its confidence intervals.
func (f *fitter) rivals(best *marginal.Maximum, others []*marginal.Maximum) []string {
	for _, other := range others {
		if !best.Converged || !other.Converged || other.Deviance > best.Deviance+3 {
			continue
		}
		at := 0
		for _, p := range f.spec.Curve.Params {
			if math.Abs(other.Psi[at]-best.Psi[at]) > 2.5*math.Sqrt(best.Cov[at*len(best.Psi)+at]) {
				return []string{fmt.Sprintf("The likelihood has a second maximum, only %.2f lower, at which %s is %.4g and not %.4g. The data cannot choose between the two, and the standard errors do not show that: a simpler model would be safer.",
					(other.Deviance-best.Deviance)/2, p.Name, other.Psi[at], best.Psi[at])}
			}
			at += 1 + len(p.Covariates)
		}
	}
	return nil
}

// improve fits the models nested in f's in the same way, and starts again from each that is
// nearly as good, so that a model does not end below them. Then it tries other guesses.
func (x *explorer) improve(ctx context.Context, f *fitter, best *marginal.Maximum) (_ *marginal.Maximum, floor float64) {
	floor = math.Inf(-1)
	try := func(from []float64) {
		// Large groups fold only where a wild guess leads. Small ones may do so near a true maximum.
		if end := x.maximise(ctx, f, from); better(end, best) && !(end.Folded && best.Converged && f.largeGroups()) {
			best = end
		}
	}
	for _, terms := range simpler(f.spec.Terms) {
		if x.spent > exploration || ctx.Err() != nil {
			break
		}
		nested := *f
		if nested.spec.Terms = terms; nested.assemble() != nil {
			continue
		}
		key := outline(terms)
		end, known := x.fitted[key]
		if !known {
			if end = x.maximise(ctx, &nested, nested.frame.Start(nested.model, f.problem.Start, marginal.Usual)); !end.Converged || !nested.clear(end) {
				end, _ = x.improve(ctx, &nested, end)
			}
			x.fitted[key] = end
		}
		if end.Converged {
			if floor = max(floor, -end.Deviance/2); !best.Converged || end.Deviance < best.Deviance+2 {
				try(f.model.Embed(nested.model, end.Psi))
			}
		}
	}
	for i, guess := range otherGuesses {
		if x.spent < exploration && ctx.Err() == nil && slices.ContainsFunc(f.spec.Terms, func(t Term) bool { return i == 0 || len(t.Effects) > 1 }) {
			try(f.frame.Start(f.model, f.problem.Start, guess))
		}
	}
	return best, floor
}

func (x *explorer) maximise(ctx context.Context, f *fitter, from []float64) *marginal.Maximum {
	in, err := f.integral(x.method)
	if err != nil {
		return &marginal.Maximum{Deviance: math.Inf(1)}
	}
	end := f.frame.Maximise(ctx, in, marginal.Search{From: from})
	x.spent, x.found[f] = x.spent+end.Work, append(x.found[f], end)
	return end
}

// better prefers a maximum to a search that failed, unless that got clearly higher.
func better(a, b *marginal.Maximum) bool {
	score := func(m *marginal.Maximum) float64 {
		if m.Converged {
			return m.Deviance
		}
		return m.Deviance + 1
	}
	return score(a) < score(b)-1e-4
}

// clear reports whether the diagonal of every L is over four standard errors from zero.
func (f *fitter) clear(at *marginal.Maximum) bool {
	for _, elements := range f.model.Elements {
		for i, e := range elements {
			diagonal := i+1 == len(elements) || elements[i+1].Row != e.Row
			if diagonal && at.Psi[e.At]*at.Psi[e.At] < 16*at.Cov[e.At*len(at.Psi)+e.At] {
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
			models = append(models, slices.DeleteFunc(slices.Replace(slices.Clone(terms), t, t+1, change), func(t Term) bool { return len(t.Effects) == 0 }))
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
