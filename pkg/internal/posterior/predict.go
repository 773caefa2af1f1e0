package posterior

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Known is the scope Known for every term.
func (w *Draws) Known() []estimation.Scope {
	return slices.Repeat([]estimation.Scope{estimation.Known}, len(w.spec.Terms))
}

// sum sets b to the effects of a level of each term. A negative level adds nothing.
func (w *Draws) sum(b []float64, at bayes.Point, levels []int) []float64 {
	clear(b)
	for t, level := range levels {
		if term := &w.spec.Terms[t]; level >= 0 {
			term.Add(b, at.Effects[t][level*len(term.Effects):][:len(term.Effects)])
		}
	}
	return b
}

// EachRun visits runs of rows that share their level of every term whose scope is Known.
// The other terms' levels are -1.
func eachRun(d *design.Data, scopes []estimation.Scope, visit func(lo, hi int, levels []int)) {
	levelsOf := func(row int) []int {
		levels := slices.Repeat([]int{-1}, len(scopes))
		for t, scope := range scopes {
			if scope == estimation.Known {
				levels[t] = d.Terms[t][row]
			}
		}
		return levels
	}
	for lo, hi := 0, 0; lo < d.Len(); lo = hi {
		levels := levelsOf(lo)
		for hi = lo + 1; hi < min(lo+128, d.Len()) && slices.Equal(levelsOf(hi), levels); {
			hi++
		}
		visit(lo, hi, levels)
	}
}

// thinned lists up to most evenly spaced draws.
func (w *Draws) thinned(most int) []int {
	draws := make([]int, min(most, w.Len()))
	for i := range draws {
		draws[i] = i * w.Len() / len(draws)
	}
	return draws
}

// eachRow visits the curve at each row, for up to most draws. A draw's new levels are the
// same in every row and every call, so that bands are smooth and repeatable.
func (w *Draws) eachRow(d *design.Data, scopes []estimation.Scope, most int, visit func(row int, curve []float64, draws []int)) {
	draws, f, fresh := w.thinned(most), w.spec.Func(d), make([][][]float64, len(scopes))
	b, values, curves := make([]float64, len(w.spec.Effects)), make([]float64, 128), make([]float64, min(128, d.Len())*len(draws))
	eachRun(d, scopes, func(lo, hi int, levels []int) {
		for i, draw := range draws {
			w.sum(b, w.points[draw], levels)
			for t, scope := range scopes {
				if scope == estimation.Typical || levels[t] >= 0 {
					continue
				} else if fresh[t] == nil {
					fresh[t] = w.newLevels(t, draws)
				}
				w.spec.Terms[t].Add(b, fresh[t][i])
			}
			f(lo, hi, w.points[draw].Fixed, b, values[:hi-lo], nil, nil)
			for j, v := range values[:hi-lo] {
				curves[j*len(draws)+i] = v
			}
		}
		for j := range hi - lo {
			visit(lo+j, curves[j*len(draws):(j+1)*len(draws)], draws)
		}
	})
}

func (w *Draws) newLevels(term int, draws []int) (effects [][]float64) {
	rng := resample.Stream(w.Seed, -2-term)
	for _, draw := range draws {
		effects = append(effects, w.NewEffects(draw, term, rng))
	}
	return effects
}

// distribution is that of a row's response at ψ, where the curve has the given value.
func (w *Draws) distribution(psi []float64, d *design.Data, row int, curve float64) joint.Distribution {
	m, scale, shape := w.sampled.Joint, math.NaN(), 0.0
	if m.Family.Scaled {
		scale = math.Exp(psi[m.ScaleAt]+m.Errors.LogG(m.Theta(psi), jointFactors(d), curve, row)) / math.Sqrt(d.WeightOf(row))
	}
	if w.spec.UncertainSizes() {
		scale = w.spec.ScaleOfRecapture(m, psi, d, row, scale)
	}
	if m.Family.Shape != nil {
		shape = math.Exp(psi[m.ShapeAt])
	}
	return m.Family.At(curve, scale, shape, d.TrialsOf(row))
}

// possible reports whether the family has a distribution about a value of the curve.
func (w *Draws) possible(curve float64) bool {
	return curve-curve == 0 && (w.spec.Errors.Support != joint.Positive || curve > 0)
}

func jointFactors(d *design.Data) (list []joint.Variance) {
	for _, t := range d.Variance {
		list = append(list, joint.Variance{Kind: string(t.Kind), Covariate: t.Covariate, Baseline: t.Baseline, Strata: t.Strata})
	}
	return list
}

// Band gives the posterior median of the curve at each row, and its central credible
// limits. If individual, the limits are those of one more size instead. Draws at which
// the curve is undefined are left out, unless they are over a tenth of all.
func (w *Draws) Band(d *design.Data, scopes []estimation.Scope, individual bool, level float64) (fit, lower, upper []float64) {
	fit, lower, upper = make([]float64, d.Len()), make([]float64, d.Len()), make([]float64, d.Len())
	evaluator := w.sampled.NewEvaluator()
	var responses estimation.Mixture
	w.eachRow(d, scopes, 4000, func(row int, curve []float64, draws []int) {
		responses = responses[:0]
		for i := 0; individual && i < len(draws); i++ {
			if w.possible(curve[i]) {
				responses = append(responses, w.distribution(evaluator.PsiAt(w.points[draws[i]]), d, row, curve[i]))
			}
		}
		if curve = slices.DeleteFunc(curve, math.IsNaN); 10*len(curve) < 9*len(draws) || individual && 10*len(responses) < 9*len(draws) {
			fit[row], lower[row], upper[row] = math.NaN(), math.NaN(), math.NaN()
			return
		}
		slices.Sort(curve)
		fit[row], lower[row], upper[row] = resample.Quantile(curve, 0.5), resample.Quantile(curve, (1-level)/2), resample.Quantile(curve, (1+level)/2)
		family := w.spec.Errors
		fit[row], lower[row], upper[row] = family.Natural(fit[row]), family.Natural(lower[row]), family.Natural(upper[row])
		if individual {
			lower[row], upper[row] = responses.Limits(family, level, fit[row])
		}
	})
	return fit, lower, upper
}

// Replicate simulates the response of every row at a point, and gives its curve along
// some other rows for the groups of a row taken at random.
func (w *Draws) Replicate(at bayes.Point, along *design.Data, rng *rand.Rand) (y, curve []float64) {
	d, m, psi := w.Estimate.DrawAges(rng), w.sampled.Joint, w.sampled.NewEvaluator().PsiAt(at)
	y, curve = make([]float64, d.Len()), make([]float64, along.Len())
	b, f, chosen, noise := make([]float64, len(w.spec.Effects)), w.spec.Func(d), rng.IntN(d.Len()), 0.0
	eachRun(d, w.Known(), func(lo, hi int, levels []int) {
		if f(lo, hi, at.Fixed, w.sum(b, at, levels), y[lo:hi], nil, nil); lo <= chosen && chosen < hi {
			w.spec.Func(along)(0, along.Len(), at.Fixed, b, curve, nil, nil)
		}
	})
	if w.spec.UncertainSizes() {
		return w.replicateTracks(at, psi, rng), curve
	}
	for row, mean := range y {
		rho := 0.0
		if w.spec.Serial {
			rho = m.Errors.Rho(m.Theta(psi), m.Errors.Gap[row])
		}
		noise = rho*noise + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		if y[row] = math.NaN(); w.possible(mean) {
			y[row] = m.Limits.Truncate(w.distribution(psi, d, row, mean)).Quantile(distuv.UnitNormal.CDF(noise))
		}
	}
	return y, slice.Map(curve, m.Family.Natural)
}

// LeaveOneOut is PSIS-LOO over the fit's rows.
func (w *Draws) LeaveOneOut(ctx context.Context) (bayes.LOO, error) {
	if d := w.Estimate.Data; len(w.spec.Animals(d)) < d.Len() {
		return bayes.LOO{}, errors.New("an animal's rows share their measurements, so none can be left out alone: rank fits by maximum likelihood with Compare")
	}
	return w.LOO(ctx, w.Estimate.Data.SheetRows, w.sampled.NewEvaluator().RowLogLik)
}
