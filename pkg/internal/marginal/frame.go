package marginal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Frame gives the search coordinates in which a step of 1 is large but not absurd,
// whatever the units of the data: it moves the curve by the rows' scatter about one
// pooled curve. The fixed effects are also freed of their correlations.
type Frame struct {
	// Scatter is that scatter, as a scale σ.
	Scatter float64
	// Units holds, for each random parameter, the change that moves the curve so far.
	Units []float64

	information []float64 // about the random parameters, in an average row
	basis       []float64 // the coordinates of β are basis'·β
	scale       []float64 // and those of the rest are ψ/scale
	fixed       int
	limits      Limits // of every search
}

// NewFrame measures the model at the fixed effects of a pooled curve. It returns nil
// if the curve cannot be computed there.
func NewFrame(m *joint.Model, beta []float64, limits Limits) *Frame {
	p, n := m.Fixed, len(m.Y)
	f := &Frame{basis: make([]float64, p*p), fixed: p, limits: limits, scale: slices.Repeat([]float64{1}, len(m.Box.Start))}
	store, columns := make([]float64, (p+2)*symbolic.Chunk), make([][]float64, p+2)
	for lo := 0; lo < n; lo += symbolic.Chunk {
		rows := min(symbolic.Chunk, n-lo)
		for k := range columns {
			columns[k] = dense.Part(store, k, rows)
		}
		value, weight := columns[p], columns[p+1]
		m.Curve.Eval(lo, lo+rows, beta, nil, value, columns[:p], nil)
		for i, curve := range value {
			trials := m.TrialsOf(lo + i)
			if weight[i] = 1 / m.Family.Spread(curve, trials); m.Errors.Weights != nil {
				weight[i] *= math.Sqrt(m.Errors.Weights[lo+i])
			}
			f.Scatter += math.Pow((m.Family.Working(m.Y[lo+i], trials)-curve)*weight[i], 2)
		}
		for i, x := range columns[:p] {
			floats.Mul(x, weight)
			for j := range i + 1 {
				f.basis[i*p+j] += floats.Dot(x, columns[j])
			}
		}
	}
	if f.Scatter = math.Sqrt(f.Scatter / float64(n)); !m.Family.Scaled {
		f.Scatter = max(f.Scatter, 1)
	}
	floats.Scale(1/(float64(n)*f.Scatter*f.Scatter), f.basis)
	f.measureUnits(m)
	for i := range p {
		f.basis[i*p+i] = f.basis[i*p+i]*(1+1e-10) + 1e-100
	}
	if !dense.Cholesky(f.basis, p, 0) {
		return nil
	}
	return f
}

func (f *Frame) measureUnits(m *joint.Model) {
	var intercepts []int
	at := 0
	for _, param := range m.Curve.Params {
		intercepts, at = append(intercepts, at), at+1+len(param.Covariates)
	}
	for _, a := range m.Random {
		for _, b := range m.Random {
			i, j := intercepts[a], intercepts[b]
			f.information = append(f.information, f.basis[max(i, j)*f.fixed+min(i, j)])
		}
		f.Units = append(f.Units, 1/math.Sqrt(f.basis[intercepts[a]*(f.fixed+1)]+1e-100))
	}
	for t, elements := range m.Elements {
		for _, e := range elements {
			f.scale[e.At] = f.Units[m.Terms[t].Effects[e.Row]]
		}
	}
}

// Guess says how the scatter might divide.
type Guess struct {
	// Effects is the size of each random effect, to be shared between the terms, and Residual that of the errors, as fractions of the scatter.
	Effects, Residual float64
	// Offsetting is how far a term's effects make up for one another, as a larger asymptote does
	// for a slower rate: from 0 for uncorrelated ones, towards 1. Below 0 they add up.
	Offsetting float64
}

// Usual is the guess to try first.
var Usual = Guess{Effects: 0.5, Residual: 0.7, Offsetting: 0.8}

// Start is a ψ with the given fixed effects.
func (f *Frame) Start(m *joint.Model, beta []float64, guess Guess) []float64 {
	psi := slices.Clone(m.Box.Start)
	copy(psi, beta)
	for t, term := range m.Terms {
		q := len(term.Effects)
		precision, l := make([]float64, q*q), make([]float64, q*q)
		for i, a := range term.Effects {
			for j, b := range term.Effects {
				if precision[i*q+j] = f.information[a*len(f.Units)+b] * f.Units[a] * f.Units[b]; i == j {
					precision[i*q+j] = 1
				} else if precision[i*q+j] *= max(guess.Offsetting, -0.95/float64(q-1)); term.Diagonal {
					precision[i*q+j] = 0
				}
			}
		}
		dense.Cholesky(precision, q, 0) // a correlation matrix, shrunk towards the identity
		for i, a := range term.Effects {
			l[i*q+i] = guess.Effects * f.Units[a] / float64(len(m.Terms))
			dense.Forward(precision, dense.Part(l, i, q))
		}
		m.SetFactor(psi, t, l)
	}
	if m.Family.Scaled {
		if psi[m.ScaleAt] = math.Log(f.Scatter); len(m.Terms) > 0 || m.Ages != nil {
			psi[m.ScaleAt] += math.Log(guess.Residual)
		}
		for _, s := range m.Errors.Shapes {
			if s.Kind == joint.ConstPower {
				psi[m.ScaleAt] -= math.Ln2
			}
		}
	}
	return psi
}

// into gives the coordinates of psi. A limit on ψ converts in the same way.
func (f *Frame) into(psi []float64) []float64 {
	x := floats.DivTo(make([]float64, len(psi)), psi, f.scale)
	for j := 0; j < f.fixed && !math.IsInf(psi[0], 0); j++ {
		x[j] = 0
		for i := j; i < f.fixed; i++ {
			x[j] += f.basis[i*f.fixed+j] * psi[i]
		}
	}
	return x
}

// outOf turns coordinates into ψ, in place.
func (f *Frame) outOf(x []float64) []float64 {
	floats.Mul(x, f.scale)
	dense.Backward(f.basis, x[:f.fixed])
	return x
}

// slopesInto turns a gradient by ψ into one by the coordinates, in place.
func (f *Frame) slopesInto(gradient []float64) {
	floats.Mul(gradient, f.scale)
	dense.Forward(f.basis, gradient[:f.fixed])
}

// covarianceOutOf turns a covariance of the coordinates into one of ψ, in place.
func (f *Frame) covarianceOutOf(cov []float64) []float64 {
	k := len(f.scale)
	for range 2 {
		for i := range k {
			f.outOf(dense.Part(cov, i, k))
		}
		for i := range k {
			for j := range i {
				cov[i*k+j], cov[j*k+i] = cov[j*k+i], cov[i*k+j]
			}
		}
	}
	return cov
}
