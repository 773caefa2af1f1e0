package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/growth/internal/kenwardroger"
)

// inflation gives the factors n/(n−p) that the engine, following nlme, has put
// into the covariance of the coefficients and into the variances.
func (e *Estimate) inflation() (ofCov, ofVariances float64) {
	factor := float64(e.Data.Len()) / float64(e.Data.Len()-len(e.Beta))
	switch {
	case e.ExactREML:
		return 1, 1
	case e.REML:
		return factor, factor
	}
	return factor, 1
}

// linearised is the mixed model linearised at its solution, with the residual SDs
// and the serial correlation, which are taken as known, divided out of the rows.
func (e *Estimate) linearised() kenwardroger.Model {
	d, p, q := e.Data, len(e.Beta), len(e.Effects)
	n, f := d.Len(), e.Func(d)
	columns, views := slices.Collect(slices.Chunk(make([]float64, (p+q+1)*n), n)), make([][]float64, p+q+1)
	d.eachRun(func(lo, hi int) {
		for k, column := range columns {
			views[k] = column[lo:hi]
		}
		b, y := effectsOf(e.GroupEffects(), d.GroupOf(lo)), views[p+q]
		f(lo, hi, e.Beta, b, y, views[:p], views[p:p+q])
		floats.SubTo(y, d.Y[lo:hi], y)
		for k, effect := range b {
			floats.AddScaled(y, effect, views[p+k])
		}
	})
	ofCov, ofVariances := e.inflation()
	for _, column := range columns {
		floats.Div(column, e.Mixed.SD)
		floats.Scale(math.Sqrt(ofVariances), column)
		for row := n - 1; e.Serial && row > 0; row-- {
			rho := e.Mixed.Serial[row]
			column[row] = (column[row] - rho*column[row-1]) / math.Sqrt(1-rho*rho)
		}
	}
	var cov, psi mat.SymDense
	cov.ScaleSym(1/ofCov, e.Cov)
	psi.ScaleSym(1/ofVariances, e.Mixed.RandomCov)
	return kenwardroger.Model{
		X: columns[:p], Y: columns[p+q], Cov: &cov, Restricted: e.ExactREML,
		Terms: []kenwardroger.Term{{Level: d.Group, Z: columns[p : p+q], Cov: &psi, Diagonal: e.Diagonal}},
	}
}
