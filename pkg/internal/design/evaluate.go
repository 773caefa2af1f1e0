package design

import (
	"slices"

	"github.com/littoral-go/littoral/pkg/mixed"
)

// CurveOn is the model's formula on d.
func (s *Spec) CurveOn(d *Data) *mixed.Curve {
	c := &mixed.Curve{Program: s.program, Inputs: d.Inputs, Params: make([]mixed.Parameter, len(s.Params))}
	for k, p := range s.Params {
		c.Params[k] = p.on(d)
	}
	return c
}

func (p *Parameter) on(d *Data) mixed.Parameter {
	return mixed.Parameter{Name: p.Label(), Log: p.Log, Covariates: d.Covariates[p.At+1 : p.At+p.N], Random: p.Random}
}

// Func is the model on d. With nil derivatives it computes values alone, and
// with nil b the typical curve.
func (s *Spec) Func(d *Data) mixed.Func { return s.CurveOn(d).Eval }

// ParametersAt gives the free parameters for one row, on their natural scale.
func (s *Spec) ParametersAt(d *Data, row int, beta, b []float64) []float64 {
	out := make([]float64, len(s.Params))
	for k, p := range s.Params {
		on := p.on(d)
		on.Values(out[k:k+1], row, row+1, beta[p.At:], b)
	}
	return out
}

// EachRun calls work on runs of rows that share their groups and fit in cache.
func (d *Data) EachRun(work func(lo, hi int)) {
	for lo, hi := 0, 0; lo < d.Len(); lo = hi {
		for hi = lo + 1; hi < min(lo+256, d.Len()) && d.GroupOf(hi) == d.GroupOf(lo); hi++ {
			if slices.ContainsFunc(d.Terms, func(levels []int) bool { return levels[hi] != levels[lo] }) {
				break
			}
		}
		work(lo, hi)
	}
}

// Values is the curve at every row, with each group's effects if there are any.
func (s *Spec) Values(d *Data, beta []float64, effects [][]float64) []float64 {
	out, f := make([]float64, d.Len()), s.Func(d)
	d.EachRun(func(lo, hi int) { f(lo, hi, beta, EffectsOf(effects, d.GroupOf(lo)), out[lo:hi], nil, nil) })
	return out
}

// ValuesBy is the curve at every row, given the effects of each level of each term.
func (s *Spec) ValuesBy(d *Data, beta []float64, effects [][][]float64) []float64 {
	out, f, b := make([]float64, d.Len()), s.Func(d), make([]float64, len(s.Effects))
	d.EachRun(func(lo, hi int) {
		clear(b)
		for t, own := range effects {
			s.Terms[t].Add(b, EffectsOf(own, d.Terms[t][lo]))
		}
		f(lo, hi, beta, b, out[lo:hi], nil, nil)
	})
	return out
}

// Add adds a level's effects to those of all the random parameters.
func (t *RandomTerm) Add(b, effects []float64) {
	for k, v := range effects {
		b[t.Effects[k]] += v
	}
}

// EffectsOf gives the effects of a group, or nil for one that the fit has not seen.
func EffectsOf(effects [][]float64, group int) []float64 {
	if group < 0 || group >= len(effects) {
		return nil
	}
	return effects[group]
}
