package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/mixed"
)

// workspace holds the slices that one evaluation hands to the formula.
type workspace struct {
	store, params, inputs, gradient [][]float64
}

// Func is the model on d. With nil derivatives it computes values alone, and
// with nil b the typical curve.
func (s *Spec) Func(d *Data) mixed.Func {
	return func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64) {
		w, _ := s.scratch.Get().(*workspace)
		if w == nil {
			k := len(s.Params)
			w = &workspace{make([][]float64, k), make([][]float64, k), make([][]float64, len(s.Inputs)), make([][]float64, k)}
		}
		defer s.scratch.Put(w)
		for k := range s.Params {
			w.store[k] = s.Params[k].values(w.store[k], d, lo, hi, beta, b)
			w.params[k] = w.store[k]
		}
		for i, c := range d.Inputs {
			w.inputs[i] = c[lo:hi]
		}
		// The lengths, which are all that Eval can object to, are right by construction.
		if dBeta == nil {
			_ = s.program.Eval(w.params, w.inputs, value, nil)
			return
		}
		for k, p := range s.Params {
			w.gradient[k] = dBeta[p.At]
		}
		_ = s.program.Eval(w.params, w.inputs, value, w.gradient)
		for k, p := range s.Params {
			slope := w.gradient[k]
			if p.Log && p.N == 1 {
				floats.Scale(w.params[k][0], slope)
			} else if p.Log {
				floats.Mul(slope, w.params[k])
			}
			for c := p.At + 1; c < p.At+p.N; c++ {
				floats.MulTo(dBeta[c], slope, d.Covariates[c][lo:hi])
			}
			if p.Random >= 0 && dRandom != nil {
				copy(dRandom[p.Random], slope)
			}
		}
	}
}

// values computes the parameter for rows lo to hi-1 into dst's storage. Without
// covariates the result is a single number.
func (p *Parameter) values(dst []float64, d *Data, lo, hi int, beta, b []float64) []float64 {
	n, base := hi-lo, beta[p.At]
	if p.N == 1 {
		n = 1
	}
	if cap(dst) < n {
		dst = make([]float64, n)
	}
	dst = dst[:n]
	if p.Random >= 0 && len(b) > 0 {
		base += b[p.Random]
	}
	for i := range dst {
		dst[i] = base
	}
	for c := p.At + 1; c < p.At+p.N; c++ {
		floats.AddScaled(dst, beta[c], d.Covariates[c][lo:hi])
	}
	if p.Log {
		for i, v := range dst {
			dst[i] = math.Exp(v)
		}
	}
	return dst
}

// ParametersAt gives the free parameters for one row, on their natural scale.
func (s *Spec) ParametersAt(d *Data, row int, beta, b []float64) []float64 {
	out := make([]float64, len(s.Params))
	for k := range s.Params {
		s.Params[k].values(out[k:k+1], d, row, row+1, beta, b)
	}
	return out
}

// eachRun calls work on runs of rows that share a group and fit in cache.
func (d *Data) eachRun(work func(lo, hi int)) {
	for lo, hi := 0, 0; lo < d.Len(); lo = hi {
		for hi = lo + 1; hi < min(lo+256, d.Len()) && d.GroupOf(hi) == d.GroupOf(lo); {
			hi++
		}
		work(lo, hi)
	}
}

// Values is the curve at every row, with each group's effects if there are any.
func (s *Spec) Values(d *Data, beta []float64, effects [][]float64) []float64 {
	out, f := make([]float64, d.Len()), s.Func(d)
	d.eachRun(func(lo, hi int) { f(lo, hi, beta, effectsOf(effects, d.GroupOf(lo)), out[lo:hi], nil, nil) })
	return out
}

func effectsOf(effects [][]float64, group int) []float64 {
	if group < 0 || group >= len(effects) {
		return nil
	}
	return effects[group]
}
