package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/estimation/kenwardroger"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/newton"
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

// workingSD is the SD of each row's error, on the scale of the curve.
func (e *Estimate) workingSD() []float64 {
	sd := slices.Clone(e.Mixed.SD)
	for row := 0; e.Errors != joint.Normal && row < len(sd); row++ {
		curve := e.Mixed.Fitted[row]
		sd[row] = e.spread(e.Data, row, curve, e.Data.TrialsOf(row))
	}
	return sd
}

// correct gives the small-sample correction, or nil. With random terms, it takes the variance
// function and the correlation as known.
func (e *Estimate) correct() *kenwardroger.Correction {
	if e.Mixed == nil || !e.WantsCorrection() || e.Limits != nil { // no linear model is like a truncated one
		return nil
	}
	errors, theta := e.Mixed.Errors()
	var c *kenwardroger.Correction
	var ok bool
	if len(e.Terms) > 0 {
		m, columns := e.linearised()
		e.whitener()(theta, columns)
		c, ok = kenwardroger.Correct(m)
	} else if e.Errors == joint.Normal && e.Reading == nil && e.errorsInDoubt(len(theta)) {
		m, _ := e.linearised()
		c, ok = kenwardroger.CorrectErrors(m, kenwardroger.Errors{Box: newton.Box{Start: theta, Lower: errors.Box.Lower, Upper: errors.Box.Upper}, Whiten: e.whitener(), Independent: !e.Serial})
	}
	if !ok {
		return nil
	}
	return c
}

// whitener divides the residual SDs and the serial correlation out of some columns, for any
// of the errors' parameters, and gives the log determinant of their covariance.
func (e *Estimate) whitener() func(theta []float64, columns [][]float64) float64 {
	errors, fitted := e.Mixed.Errors()
	_, ofVariances := e.inflation()
	logG := func(theta []float64, row int) float64 {
		return errors.LogG(theta, errors.Factors, e.Mixed.Fitted[row], row)
	}
	own := e.workingSD()
	floats.Scale(1/math.Sqrt(ofVariances), own)
	return func(theta []float64, columns [][]float64) float64 {
		var logV dense.LogSum
		sd := slices.Clone(own)
		for row := 0; !slices.Equal(theta, fitted) && row < len(sd); row++ {
			ratio := math.Exp(logG(theta, row) - logG(fitted, row))
			sd[row] *= ratio
			logV.Add(ratio * ratio)
		}
		for _, column := range columns {
			floats.Div(column, sd)
		}
		for row := len(sd) - 1; e.Serial && row > 0; row-- {
			rho := errors.Rho(theta, errors.Gap[row])
			logV.Add(1 - rho*rho)
			for _, column := range columns {
				column[row] = (column[row] - rho*column[row-1]) / math.Sqrt(1-rho*rho)
			}
		}
		return logV.Total()
	}
}

// linearised is the model linearised at its solution, with its columns: X, Z and Y.
func (e *Estimate) linearised() (kenwardroger.Model, [][]float64) {
	d, p, q := e.Data, len(e.Beta), len(e.Effects)
	n, f, b, response := d.Len(), e.Func(d), make([]float64, q), e.Working(d).Y
	columns, views := slices.Collect(slices.Chunk(make([]float64, (p+q+1)*n), n)), make([][]float64, p+q+1)
	d.EachRun(func(lo, hi int) {
		for k, column := range columns {
			views[k] = column[lo:hi]
		}
		clear(b)
		for t := range e.Terms {
			e.Terms[t].Add(b, e.Mixed.Terms[t].Effects[d.Terms[t][lo]])
		}
		y := views[p+q]
		f(lo, hi, e.Beta, b, y, views[:p], views[p:p+q])
		floats.SubTo(y, response[lo:hi], y)
		for k, effect := range b {
			floats.AddScaled(y, effect, views[p+k])
		}
	})
	ofCov, ofVariances := e.inflation()
	m := kenwardroger.Model{X: columns[:p], Y: columns[p+q], Cov: &mat.SymDense{}, Restricted: e.ExactREML, KnownScale: !e.Errors.Scaled, Rough: !e.linearises()}
	m.Exact = !m.Rough && !e.ScatterFollowsCurve() && e.CurveOn(d).Linear(slice.Sequence(len(e.Params))...)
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
	return m, columns
}
