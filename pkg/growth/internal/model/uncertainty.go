package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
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

// Freedom gives the degrees of freedom for each coefficient's t test, and those
// between and within groups. A coefficient that only compares groups, on a
// parameter with a random effect, is estimated from the groups and not the rows.
func (e *Estimate) Freedom() (each []float64, between, within float64) {
	n, p, groups := e.Data.Len(), len(e.Beta), len(e.Levels[e.Group])
	within = float64(n - p)
	if len(e.Effects) > 0 {
		within = float64(max(n-p-groups+1, 1))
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
}

// Uncertainty is computed when first asked for, since most refits never need it.
func (e *Estimate) Uncertainty() *Uncertainty {
	e.uncertaintyOnce.Do(func() {
		each, _, _ := e.Freedom()
		e.uncertainty = &Uncertainty{Cov: e.Cov, DF: each}
	})
	return e.uncertainty
}

// Linear gives the standard error of a linear combination of the coefficients,
// and the degrees of freedom of its t statistic.
func (e *Estimate) Linear(weights []float64) (se, df float64) {
	u, g := e.Uncertainty(), mat.NewVecDense(len(weights), weights)
	df = math.Inf(1)
	for c, w := range weights {
		if w != 0 {
			df = min(df, u.DF[c])
		}
	}
	return math.Sqrt(mat.Inner(g, u.Cov, g)), df
}
