package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation/kenwardroger"
	"github.com/littoral-go/littoral/pkg/model"
)

// betweenGroups reports whether a coefficient's covariate is constant within every group.
func (e *Estimate) betweenGroups(c int) bool {
	x := e.Data.Covariates[c]
	for row := range x {
		if e.Follows(e.Data, row) && x[row] != x[row-1] {
			return false
		}
	}
	return true
}

// countedFreedom gives each coefficient the degrees of freedom of the rows, unless
// it only compares groups and its parameter has a random effect: then those of the
// groups. It also gives the least of them, and those of the rows.
func (e *Estimate) countedFreedom() (each []float64, between, within float64) {
	n, p, groups := e.Data.Len(), len(e.Beta), len(e.Levels[e.Group])
	switch within = float64(n - p); {
	case !e.Errors.Scaled && e.Errors.Shape == nil: // there is no variance to estimate
		within = math.Inf(1)
	case e.HasPlainTerm():
		within = float64(max(n-p-groups+1, 1))
	}
	if len(e.Terms) > 0 && !e.HasPlainTerm() {
		between = float64(max(e.FewestLevels()-1, 1))
		return slices.Repeat([]float64{between}, p), between, within
	}
	each, between = slices.Repeat([]float64{within}, p), within
	for _, param := range e.Params {
		var outer []int
		for c := param.At; param.Random >= 0 && c < param.At+param.N; c++ {
			if e.betweenGroups(c) {
				outer = append(outer, c)
			}
		}
		for _, c := range outer {
			each[c] = float64(max(groups-len(outer), 1))
			between = min(between, each[c])
		}
	}
	return each, between, within
}

// Uncertainty is what a fit reports of the errors in its fixed effects. Every
// standard error, test and band is read from it, and none from the engine.
type Uncertainty struct {
	Cov *mat.SymDense
	DF  []float64 // for each coefficient's t test

	// correction is nil where only σ is estimated, and where none is wanted. The
	// degrees of freedom are then counted.
	correction      *kenwardroger.Correction
	between, within float64
	// scale is the factor for variances that maximum likelihood divided by n, not n − p.
	scale float64
	// share is the part of the correction to the covariance that was applied.
	share float64
	// reach is set for a corrected sandwich. It has the influence of each row on the coefficients, under the model.
	reach *mat.Dense
	// units lists the rows of each thing that a sandwich takes as drawn independently.
	units [][]int
	// simpler is the fit from which this one's errors have come a part of the way, or nil.
	simpler *Estimate
	part    float64
}

// Corrected reports whether the errors allow for the estimation of the variances.
func (u *Uncertainty) Corrected() bool { return u.correction != nil }

// Correction says how the standard errors and their degrees of freedom were found.
func (e *Estimate) Correction() model.Correction {
	u := e.Uncertainty()
	switch {
	case e.Weighted():
		return model.Sandwich
	case u.Corrected() && u.share == 0:
		return model.Satterthwaite
	case u.Corrected() && (len(e.Terms) == 0 && e.Serial || len(e.Terms) > 0 && !e.linearises()):
		return model.Rescaled
	case u.Corrected():
		return model.KenwardRoger
	case len(e.Terms) > 0:
		return model.CountedDF
	case math.IsInf(u.within, 1):
		return model.LargeSample
	}
	return model.ResidualDF
}

// blend goes a share of the way from one covariance to another.
func blend(from, to *mat.SymDense, share float64) *mat.SymDense {
	var kept, added mat.SymDense
	kept.ScaleSym(1-share, from)
	added.ScaleSym(share, to)
	kept.AddSym(&kept, &added)
	return &kept
}

// Uncertainty is computed when first asked for, since most refits never need it.
func (e *Estimate) Uncertainty() *Uncertainty {
	e.uncertaintyOnce.Do(func() {
		u := &Uncertainty{Cov: e.Cov}
		e.uncertainty = u
		u.DF, u.between, u.within = e.countedFreedom()
		switch u.scale = 1; {
		case e.Weighted():
			e.allowForWeights(u)
			return
		case e.Sources != nil:
			e.allowForSources(u)
			return
		}
		if len(e.Terms) == 0 && e.Mixed != nil && e.Errors.Scaled && !e.Mixed.Inflated && !e.REML {
			u.Cov, u.scale = &mat.SymDense{}, e.residualFactor()
			u.Cov.ScaleSym(u.scale, e.Cov)
		}
		c := e.correct()
		if c == nil {
			return
		}
		u.share = correctionShare(largestChange(u.Cov, c.Cov, len(e.Terms) > 0), e.slightChange())
		u.Cov, u.correction = blend(u.Cov, c.Cov, u.share), c
		for k := range u.DF {
			u.DF[k] = c.DF(design.Unit(k, len(u.DF)))
		}
	})
	return e.uncertainty
}

// PhaseIn sets the errors of the coefficients a part of the way from those of a simpler fit to e's
// own. The simpler fit has the same coefficients, and lacks a variance that e finds to be barely
// above zero, so that nothing jumps as that variance appears. Call it before e is shared.
func (e *Estimate) PhaseIn(simpler *Estimate, part float64) {
	u := e.Uncertainty()
	u.Cov, u.simpler, u.part = blend(simpler.Uncertainty().Cov, u.Cov, part), simpler, part
	for k := range u.DF {
		_, u.DF[k] = e.Linear(design.Unit(k, len(u.DF)))
	}
}

// Linear gives the standard error of a linear combination of the coefficients,
// and the degrees of freedom of its t statistic.
func (e *Estimate) Linear(weights []float64) (se, df float64) {
	se, df = e.ownLinear(weights)
	if u := e.Uncertainty(); u.simpler != nil { // the quantiles of t are nearly linear in 1/df
		_, from := u.simpler.Linear(weights)
		df = 1 / ((1-u.part)/from + u.part/df)
	}
	return se, df
}

func (e *Estimate) ownLinear(weights []float64) (se, df float64) {
	u, g := e.Uncertainty(), mat.NewVecDense(len(weights), weights)
	se = math.Sqrt(mat.Inner(g, u.Cov, g))
	if u.Corrected() {
		return se, u.correction.DF(weights)
	}
	if u.reach != nil {
		return se, u.weightedDF(weights)
	}
	df = slices.Max(u.DF)
	for c, w := range weights {
		if w != 0 {
			df = min(df, u.DF[c])
		}
	}
	return se, df
}

// FTest tests that some coefficients are all zero, by Kenward and Roger's F. The
// uncertainty must be Corrected.
func (e *Estimate) FTest(coefficients []int) (f, df float64) {
	u, l := e.Uncertainty(), len(coefficients)
	var combinations [][]float64
	for _, c := range coefficients {
		combinations = append(combinations, design.Unit(c, len(e.Beta)))
	}
	var cov mat.SymDense
	cov.SubsetSym(u.Cov, coefficients)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&cov) {
		return math.NaN(), math.NaN()
	}
	beta := mat.NewVecDense(l, slice.Pick(e.Beta, coefficients))
	var solved mat.VecDense
	_ = cholesky.SolveVecTo(&solved, beta) // the only error is a warning of mixed units
	factor, df := u.correction.Scaling(combinations)
	return factor * mat.Dot(beta, &solved) / float64(l), df
}
