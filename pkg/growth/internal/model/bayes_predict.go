package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Known is the scope Known for every term.
func (w *Draws) Known() []Scope { return slices.Repeat([]Scope{Known}, len(w.spec.Terms)) }

// sum sets b to the effects of a level of each term. A negative level adds nothing.
func (w *Draws) sum(b []float64, at bayes.Point, levels []int) []float64 {
	clear(b)
	for t, level := range levels {
		if term := &w.spec.Terms[t]; level >= 0 {
			term.add(b, at.Effects[t][level*len(term.Effects):][:len(term.Effects)])
		}
	}
	return b
}

// eachRun visits runs of rows that share their level of every term whose scope is Known.
// The other terms' levels are -1.
func eachRun(d *Data, scopes []Scope, visit func(lo, hi int, levels []int)) {
	levelsOf := func(row int) []int {
		levels := slices.Repeat([]int{-1}, len(scopes))
		for t, scope := range scopes {
			if scope == Known {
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
func (w *Draws) eachRow(d *Data, scopes []Scope, most int, visit func(row int, curve []float64, draws []int)) {
	draws, f, fresh := w.thinned(most), w.spec.Func(d), make([][][]float64, len(scopes))
	b, values, curves := make([]float64, len(w.spec.Effects)), make([]float64, 128), make([]float64, min(128, d.Len())*len(draws))
	eachRun(d, scopes, func(lo, hi int, levels []int) {
		for i, draw := range draws {
			w.sum(b, w.points[draw], levels)
			for t, scope := range scopes {
				if scope == Typical || levels[t] >= 0 {
					continue
				} else if fresh[t] == nil {
					fresh[t] = w.newLevels(t, draws)
				}
				w.spec.Terms[t].add(b, fresh[t][i])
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
func (w *Draws) distribution(psi []float64, d *Data, row int, curve float64) joint.Distribution {
	m, scale, shape := w.model.Joint, math.NaN(), 0.0
	if m.Family.Scaled {
		scale = math.Exp(psi[m.ScaleAt]+m.Errors.LogG(m.Theta(psi), jointFactors(d), curve, row)) / math.Sqrt(d.weightOf(row))
	}
	if m.Family.Shape != nil {
		shape = math.Exp(psi[m.ShapeAt])
	}
	return m.Family.At(curve, scale, shape, d.trialsOf(row))
}

// possible reports whether the family has a distribution about a value of the curve.
func (w *Draws) possible(curve float64) bool {
	return curve-curve == 0 && (!w.spec.Errors.Scaled || w.spec.Errors.Check(curve, 1) == "")
}

func jointFactors(d *Data) (list []joint.Variance) {
	for _, t := range d.Variance {
		list = append(list, joint.Variance{Kind: string(t.Kind), Covariate: t.Covariate, Strata: t.Strata})
	}
	return list
}

// Limits gives the posterior median of the curve at each row, and its central credible
// limits. If individual, the limits are those of one more size instead. Draws at which
// the curve is undefined are left out, unless they are over a tenth of all.
func (w *Draws) Limits(d *Data, scopes []Scope, individual bool, level float64) (fit, lower, upper []float64) {
	fit, lower, upper = make([]float64, d.Len()), make([]float64, d.Len()), make([]float64, d.Len())
	evaluator := w.model.NewEvaluator()
	var responses mixture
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
		if individual {
			lower[row], upper[row] = responses.quantile((1-level)/2, fit[row]), responses.quantile((1+level)/2, fit[row])
		}
	})
	return fit, lower, upper
}

// Quantities gives the names and draws of the parameters of the curve for the first row of
// d, and of any Linf and K that it implies. The effects are those of the given levels.
func (w *Draws) Quantities(d *Data, levels []int) (names []string, draws [][]float64) {
	s, b := w.spec, make([]float64, len(w.spec.Effects))
	for _, q := range w.Estimate.Quantities(d, nil) {
		names, draws = append(names, q.Name), append(draws, make([]float64, w.Len()))
	}
	for i, at := range w.points {
		values := s.ParametersAt(d, 0, at.Fixed, w.sum(b, at, levels))
		for k, name := range names {
			if k < len(values) {
				draws[k][i] = values[k]
			} else if linf, rate := s.Limits(values); name == "Linf" {
				draws[k][i] = linf
			} else {
				draws[k][i] = rate
			}
		}
	}
	return names, draws
}

// LevelsOfGroup gives a level of the Group its level of each term, or -1 where a term is of another column.
func (w *Draws) LevelsOfGroup(group int) []int {
	levels := slices.Repeat([]int{-1}, len(w.spec.Terms))
	for t := range levels {
		if w.spec.byGroup(t) {
			levels[t] = group
		}
	}
	return levels
}

// Combination gives the draws of a weighted sum of the fixed effects.
func (w *Draws) Combination(weights []float64) []float64 {
	draws := make([]float64, w.Len())
	for i, at := range w.points {
		draws[i] = floats.Dot(weights, at.Fixed)
	}
	return draws
}

// Replicate simulates the response of every row at a point, and gives its curve along
// some other rows for the groups of a row taken at random.
func (w *Draws) Replicate(at bayes.Point, along *Data, rng *rand.Rand) (y, curve []float64) {
	d, m, psi := w.Estimate.drawAges(rng), w.model.Joint, w.model.NewEvaluator().PsiAt(at)
	y, curve = make([]float64, d.Len()), make([]float64, along.Len())
	b, f, chosen, noise := make([]float64, len(w.spec.Effects)), w.spec.Func(d), rng.IntN(d.Len()), 0.0
	eachRun(d, w.Known(), func(lo, hi int, levels []int) {
		if f(lo, hi, at.Fixed, w.sum(b, at, levels), y[lo:hi], nil, nil); lo <= chosen && chosen < hi {
			w.spec.Func(along)(0, along.Len(), at.Fixed, b, curve, nil, nil)
		}
	})
	for row, mean := range y {
		rho := 0.0
		if w.spec.Serial {
			rho = m.Errors.Rho(m.Theta(psi), m.Errors.Gap[row])
		}
		noise = rho*noise + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		if y[row] = math.NaN(); w.possible(mean) {
			y[row] = w.distribution(psi, d, row, mean).Quantile(distuv.UnitNormal.CDF(noise))
		}
	}
	for row := 0; !m.Family.Scaled && row < len(curve); row++ {
		curve[row] = m.Family.At(curve[row], 0, 0, 1).Mean()
	}
	return y, curve
}

// LeaveOneOut is PSIS-LOO over the fit's rows.
func (w *Draws) LeaveOneOut(ctx context.Context) (bayes.LOO, error) {
	rows := slices.Clone(w.Estimate.Data.Rows)
	for i := range rows {
		rows[i]++
	}
	return w.LOO(ctx, rows, w.model.NewEvaluator().RowLogLik)
}
