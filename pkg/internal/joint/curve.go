package joint

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/formula"
)

// Curve is a formula whose parameters are linear in the fixed and random effects.
type Curve struct {
	Program *formula.Program
	// Params and Inputs are the program's parameters and columns.
	Params []Parameter
	Inputs [][]float64
}

// Parameter is one parameter of a curve. Its fixed effects are an intercept and a
// slope for each covariate, and follow those of the parameter before.
type Parameter struct {
	Name string
	// Log makes the effects act on the logarithm.
	Log        bool
	Covariates [][]float64
	// Random is its position among the parameters that have random effects, or -1.
	Random int
}

// coefficients is the number of fixed effects.
func (c *Curve) coefficients() (p int) {
	for _, param := range c.Params {
		p += 1 + len(param.Covariates)
	}
	return p
}

// Matches reports whether the program takes these parameters and inputs.
func (c *Curve) Matches() bool {
	return c.Program.Eval(make([][]float64, len(c.Params)), make([][]float64, len(c.Inputs)), nil, nil) == nil
}

// Along is the curve of one row, repeated with an input set to each of some values.
func (c *Curve) Along(row, input int, values []float64) *Curve {
	repeat := func(columns [][]float64) (out [][]float64) {
		for _, column := range columns {
			out = append(out, slices.Repeat(column[row:row+1], len(values)))
		}
		return out
	}
	along := &Curve{Program: c.Program, Params: slices.Clone(c.Params), Inputs: repeat(c.Inputs)}
	for k, p := range c.Params {
		along.Params[k].Covariates = repeat(p.Covariates)
	}
	along.Inputs[input] = values
	return along
}

// scratch holds the slices that one evaluation hands to the formula.
type scratch struct {
	params, inputs, gradient [][]float64
}

var scratches = sync.Pool{New: func() any { return &scratch{} }}

// Eval computes rows lo to hi-1, whose random effects add up to b, with the
// derivatives by beta and by b. With nil derivatives it computes values alone, and
// with nil b the typical curve.
func (c *Curve) Eval(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64) {
	w, _ := scratches.Get().(*scratch)
	defer scratches.Put(w)
	for len(w.params) < len(c.Params) {
		w.params = append(w.params, nil)
	}
	params := w.params[:len(c.Params)]
	w.inputs, w.gradient = w.inputs[:0], w.gradient[:0]
	at := 0
	for k := range c.Params {
		params[k] = c.Params[k].Values(params[k], lo, hi, beta[at:], b)
		if dBeta != nil {
			w.gradient = append(w.gradient, dBeta[at])
		}
		at += 1 + len(c.Params[k].Covariates)
	}
	for _, column := range c.Inputs {
		w.inputs = append(w.inputs, column[lo:hi])
	}
	// The lengths, which are all that the program can object to, are right by construction.
	if dBeta == nil {
		_ = c.Program.Eval(params, w.inputs, value, nil)
		return
	}
	_ = c.Program.Eval(params, w.inputs, value, w.gradient)
	for k, p := range c.Params {
		slope := dBeta[0]
		if p.Log && len(p.Covariates) == 0 {
			floats.Scale(params[k][0], slope)
		} else if p.Log {
			floats.Mul(slope, params[k])
		}
		for i, covariate := range p.Covariates {
			floats.MulTo(dBeta[1+i], slope, covariate[lo:hi])
		}
		if dBeta = dBeta[1+len(p.Covariates):]; p.Random >= 0 && len(dRandom) > 0 {
			copy(dRandom[p.Random], slope)
		}
	}
}

// AtEffects computes one row at many values of the random effects, of which b has a column
// for each random parameter.
func (c *Curve) AtEffects(row int, beta []float64, b [][]float64, value []float64) {
	params, inputs := make([][]float64, len(c.Params)), make([][]float64, len(c.Inputs))
	for k, p := range c.Params {
		additive := Parameter{Covariates: p.Covariates, Random: -1}
		if params[k] = additive.Values(nil, row, row+1, beta, nil); p.Random >= 0 {
			fixed := params[k][0]
			params[k] = make([]float64, len(value))
			vec.Affine(params[k], b[p.Random], 1, fixed)
		}
		if beta = beta[1+len(p.Covariates):]; p.Log {
			vec.Exp(params[k], params[k])
		}
	}
	for i, column := range c.Inputs {
		inputs[i] = column[row : row+1]
	}
	_ = c.Program.Eval(params, inputs, value, nil) // the lengths are right by construction
}

// Values computes the parameter for rows lo to hi-1 into dst's storage, from its own
// fixed effects at the head of beta. Without covariates the result is a single number.
func (p *Parameter) Values(dst []float64, lo, hi int, beta, b []float64) []float64 {
	n, base := hi-lo, beta[0]
	if len(p.Covariates) == 0 {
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
	for i, covariate := range p.Covariates {
		floats.AddScaled(dst, beta[1+i], covariate[lo:hi])
	}
	if p.Log {
		for i, v := range dst {
			dst[i] = math.Exp(v)
		}
	}
	return dst
}

// Linear reports whether the curve is linear in the given parameters together,
// taking each on its natural scale.
func (c *Curve) Linear(params ...int) bool {
	g, inputs := symbolic.NewGraph(), make([]symbolic.Node, len(c.Params)+len(c.Inputs))
	for i := range inputs {
		inputs[i] = g.Input()
	}
	root := c.Program.Inline(g, inputs)
	for i, a := range params {
		slope := g.Derivative(root, inputs[a])
		for _, b := range params[:i+1] {
			if g.Derivative(slope, inputs[b]) != symbolic.Zero {
				return false
			}
		}
	}
	return true
}
