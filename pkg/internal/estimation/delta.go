package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/estimation/kenwardroger"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// Point is the estimates: the coefficients, and then the parameters of the variances.
func (e *Estimate) Point() (names []string, at model.Point) {
	names, at.Values = slices.Clone(e.Coefficients), slices.Clone(e.Beta)
	if e.Mixed == nil {
		return append(names, "sigma"), model.Point{Values: append(at.Values, e.Sigma)}
	}
	for _, c := range e.Mixed.Components {
		names, at.Values = append(names, c.Name), append(at.Values, c.Estimate)
	}
	if len(e.Terms) > 0 {
		at.Effects = func(term, level int) []float64 { return e.Mixed.Terms[term].Effects[level] }
	}
	return names, at
}

// Delta is the fit's uncertainty by the delta method.
func (e *Estimate) Delta() *uncertainty.Delta {
	p := len(e.Beta)
	d := &uncertainty.Delta{Cov: e.Uncertainty().Cov}
	_, d.Estimate = e.Point()
	d.EffectSD = func(term, k int) float64 { return math.Sqrt(e.Mixed.Terms[term].Cov.At(k, k)) }
	d.Quantile = func(value int, prob float64) float64 { return e.componentQuantile(value-p, prob) }
	for i := range d.Estimate.Values {
		if i < p {
			d.SE = append(d.SE, math.Sqrt(d.Cov.At(i, i)))
		} else {
			d.SE = append(d.SE, e.componentSE(i-p))
		}
	}
	d.Error = func(g uncertainty.Gradient) (se, df float64) {
		se, df = e.errorWithEffects(g.Values[:p], g.Effects)
		// One parameter of the variances is nearly independent of the coefficients. Two are
		// not of each other, and their covariance is not kept.
		switch slopes := g.Values[p:]; floats.Count(func(v float64) bool { return v != 0 }, slopes) {
		case 0:
			return se, df
		case 1:
			k := slices.IndexFunc(slopes, func(v float64) bool { return v != 0 })
			return math.Hypot(se, slopes[k]*d.SE[p+k]), min(df, e.Uncertainty().between)
		}
		return math.NaN(), math.NaN()
	}
	return d
}

// componentQuantile is that of the normal approximation behind a component's Wald interval.
// A component that has no interval stays at its estimate.
func (e *Estimate) componentQuantile(k int, p float64) float64 {
	if e.Mixed == nil {
		return e.Sigma * math.Exp(distuv.UnitNormal.Quantile(p)/math.Sqrt(2*e.Uncertainty().within))
	}
	c := e.Mixed.Components[k]
	limit, upper := c.Interval(math.Abs(2*p - 1))
	if p > 0.5 {
		limit = upper
	}
	if vec.NotFinite(limit) {
		return c.Estimate
	}
	return limit
}

// componentSE is the slope of that quantile at the estimate, or NaN on a boundary.
func (e *Estimate) componentSE(k int) float64 {
	const z = 1e-4
	tail := distuv.UnitNormal.CDF(-z)
	if se := (e.componentQuantile(k, 1-tail) - e.componentQuantile(k, tail)) / (2 * z); se > 0 {
		return se
	}
	return math.NaN()
}

// errorWithEffects is Linear for a function of some levels' estimated effects too. It is NaN for
// the joint errors that the engine does not give.
func (e *Estimate) errorWithEffects(byBeta []float64, byEffects []uncertainty.LevelSlopes) (se, df float64) {
	if len(byEffects) == 0 {
		return e.Linear(byBeta)
	}
	if len(byEffects) > 1 && len(e.Terms) == 1 {
		return math.Sqrt(e.varianceAcrossLevels(byBeta, byEffects)), e.Uncertainty().between
	}
	levels, byRandom := slices.Repeat([]int{-1}, len(e.Terms)), make([]float64, len(e.Effects))
	parts := slices.Repeat([]kenwardroger.Part{{Level: -1}}, len(e.Terms))
	for _, own := range byEffects {
		if levels[own.Term] >= 0 {
			return math.NaN(), math.NaN()
		}
		levels[own.Term], parts[own.Term] = own.Level, kenwardroger.Part{Level: own.Level, Z: own.Slopes}
		for k, slope := range own.Slopes {
			shared := &byRandom[e.Terms[own.Term].Effects[k]]
			if *shared != 0 && math.Abs(*shared-slope) > 1e-5*math.Abs(slope) {
				return math.NaN(), math.NaN()
			}
			*shared = slope
		}
	}
	variance, df := e.Mixed.VarianceAt(levels, byBeta, byRandom), e.Uncertainty().within
	if e.Uncertainty().Corrected() {
		variance, df = e.corrected(byBeta, parts, variance, 0)
	}
	return math.Sqrt(variance), df
}

// varianceAcrossLevels serves several levels of a model's only term. Given the coefficients their
// errors are independent, so each is a regression on the coefficients' errors plus a part of its own.
func (e *Estimate) varianceAcrossLevels(byBeta []float64, byEffects []uncertainty.LevelSlopes) float64 {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(e.Cov) {
		return math.NaN()
	}
	p, own := len(byBeta), 0.0
	total := mat.NewVecDense(p, slices.Clone(byBeta))
	for _, level := range byEffects {
		variance := func(k int, slope float64) float64 {
			slopes := make([]float64, p)
			slopes[k] = slope
			return e.Mixed.VarianceAt([]int{level.Level}, slopes, level.Slopes)
		}
		covariance := mat.NewVecDense(p, nil)
		for k := range p {
			unit := math.Sqrt(variance(0, 0) / e.Cov.At(k, k))
			if unit > 0 {
				covariance.SetVec(k, (variance(k, unit)-variance(k, -unit))/(4*unit))
			}
		}
		var regression mat.VecDense
		_ = cholesky.SolveVecTo(&regression, covariance) // the only error is a warning of mixed units
		own += variance(0, 0) - mat.Dot(&regression, covariance)
		total.AddVec(total, &regression)
	}
	return own + mat.Inner(total, e.Uncertainty().Cov, total)
}
