package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/growth/internal/kenwardroger"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// inflation gives the factors n/(n−p) that the engine, following nlme, has put
// into the covariance of the coefficients and into the variances.
func (e *Estimate) inflation() (ofCov, ofVariances float64) {
	switch {
	case e.ExactREML || !e.Mixed.Inflated:
		return 1, 1
	case e.REML:
		return e.residualFactor(), e.residualFactor()
	}
	return e.residualFactor(), 1
}

func (e *Estimate) residualFactor() float64 {
	return float64(e.Data.Len()) / float64(e.Data.Len()-len(e.Beta))
}

// linearises reports whether a linear mixed model is a close likeness of the fit:
// the engine found it so, or the curve is linear in the effects and the errors normal.
func (e *Estimate) linearises() bool {
	var random []int
	for k, p := range e.Params {
		if p.Random >= 0 {
			random = append(random, k)
		}
	}
	return e.Mixed.Likelihood == mixed.NLME || e.Errors == joint.Normal && e.age == nil && e.curve(e.Data).Linear(random...)
}

// workingSD is the SD of each row's error, on the scale of the curve.
func (e *Estimate) workingSD() []float64 {
	sd := slices.Clone(e.Mixed.SD)
	for row := 0; e.Errors != joint.Normal && row < len(sd); row++ {
		curve := e.Mixed.Fitted[row]
		if sd[row] = e.Errors.Spread(curve, e.Data.trialsOf(row)); e.Errors.Scaled {
			sd[row] *= e.scale(e.Data, row, curve)
		}
	}
	return sd
}

// linearised is the mixed model linearised at its solution, with the residual SDs
// and the serial correlation, which are taken as known, divided out of the rows.
func (e *Estimate) linearised() kenwardroger.Model {
	d, p, q := e.Data, len(e.Beta), len(e.Effects)
	n, f, b, response := d.Len(), e.Func(d), make([]float64, q), e.working(d).Y
	columns, views := slices.Collect(slices.Chunk(make([]float64, (p+q+1)*n), n)), make([][]float64, p+q+1)
	d.eachRun(func(lo, hi int) {
		for k, column := range columns {
			views[k] = column[lo:hi]
		}
		clear(b)
		for t := range e.Terms {
			e.Terms[t].add(b, e.Mixed.Terms[t].Effects[d.Terms[t][lo]])
		}
		y := views[p+q]
		f(lo, hi, e.Beta, b, y, views[:p], views[p:p+q])
		floats.SubTo(y, response[lo:hi], y)
		for k, effect := range b {
			floats.AddScaled(y, effect, views[p+k])
		}
	})
	ofCov, ofVariances := e.inflation()
	sd := e.workingSD()
	floats.Scale(1/math.Sqrt(ofVariances), sd)
	for _, column := range columns {
		floats.Div(column, sd)
		for row := n - 1; e.Serial && row > 0; row-- {
			rho := e.Mixed.Serial[row]
			column[row] = (column[row] - rho*column[row-1]) / math.Sqrt(1-rho*rho)
		}
	}
	m := kenwardroger.Model{X: columns[:p], Y: columns[p+q], Cov: &mat.SymDense{}, Restricted: e.ExactREML, KnownScale: !e.Errors.Scaled, Rough: !e.linearises()}
	// Covariates are there to be tested, and a test feels what an interval for Linf hardly does.
	if m.Slight = 0.1; p > len(e.Params) {
		m.Slight = 0.02
	}
	m.Exact = !m.Rough && !e.scatterFollowsCurve() && e.curve(d).Linear(rowsOrAll(nil, len(e.Params))...)
	m.Cov.ScaleSym(1/ofCov, e.Cov)
	for t, term := range e.Terms {
		var psi mat.SymDense
		psi.ScaleSym(1/ofVariances, e.Mixed.Terms[t].Cov)
		own := kenwardroger.Term{Level: d.Terms[t], Cov: &psi, Diagonal: term.Diagonal}
		for _, k := range term.Effects {
			own.Z = append(own.Z, columns[p+k])
		}
		m.Terms = append(m.Terms, own)
	}
	return m
}
