package mixed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Component is one parameter of the variance structure.
type Component struct {
	// Name is like sd.Linf, cor.Linf.K, sigma, power, exp.age, constpower.const,
	// ratio.sexM or rho.
	Name     string
	Estimate float64
	// Boundary marks an estimate at the edge of what is possible, such as an SD of
	// zero or a correlation of ±1. It is a valid result, but has no Wald interval.
	Boundary bool

	link       link
	linked, se float64
}

// link is the scale on which an estimate is closest to normal.
type link uint8

const (
	identityLink link = iota
	logLink
	atanhLink
	decayLink // ρ = exp(−exp(x))
)

func (l link) inverse(x float64) float64 {
	switch l {
	case logLink:
		return math.Exp(x)
	case atanhLink:
		return math.Tanh(x)
	case decayLink:
		return math.Exp(-math.Exp(x))
	}
	return x
}

// Interval is the Wald interval at a level such as 0.95, formed on a scale that
// keeps SDs positive and correlations within ±1. It is NaN on a boundary, and
// runs from 0 to infinity where the limits would be over a millionfold apart.
func (c Component) Interval(level float64) (lower, upper float64) {
	if c.Boundary || !(level > 0 && level < 1) {
		return math.NaN(), math.NaN()
	}
	half := distuv.UnitNormal.Quantile((1+level)/2) * c.se
	if c.link == logLink && half > math.Log(1000) {
		return 0, math.Inf(1)
	}
	a, b := c.link.inverse(c.linked-half), c.link.inverse(c.linked+half)
	return min(a, b), max(a, b)
}

// negligible is the size of S, the SD of random effects over their sampling
// error, below which it is reported as zero.
const negligible = 2e-3

// components describes the solution, with standard errors by the delta method
// from the Hessian of the deviance. It leaves the linear model solved.
func (f *fitter) components() (list []Component, rank int) {
	lk, opt := f.lk, f.opt
	list, rank = f.nameComponents()
	centre := f.linked(opt.theta, nil)

	opt.free = opt.free[:0]
	var slopes [][]float64
	for k, v := range opt.theta {
		if opt.unit[k] = 1; opt.onEdge(opt.theta, k) {
			continue
		}
		h := 1e-6 * max(1, math.Abs(v))
		copy(opt.trial, opt.theta)
		opt.trial[k] += h
		lk.value(opt.trial)
		slope := f.linked(opt.trial, make([]float64, 0, len(centre)))
		for i := range slope {
			slope[i] = (slope[i] - centre[i]) / h
		}
		opt.free, slopes = append(opt.free, k), append(slopes, slope)
	}
	lk.value(opt.theta)

	free, decomposed := len(opt.free), opt.decompose()
	for i := range list {
		c, variance := &list[i], 0.0
		if c.Name == "sigma" || i < lk.q {
			variance = 1 / (2 * lk.freedom()) // of log σ, were θ known
		}
		for e := 0; decomposed && e < free; e++ {
			along := 0.0
			for a := range free {
				along += slopes[a][i] * opt.vectors[a*free+e]
			}
			variance += 2 * along * along / max(opt.values[e], 1e-6)
		}
		c.linked, c.se = centre[i], math.Sqrt(variance)
		switch {
		case !c.Boundary || i >= len(lk.cells):
			c.Estimate = c.link.inverse(c.linked)
		case i >= lk.q && !math.IsNaN(c.Estimate):
			c.Estimate = math.Copysign(1, c.linked)
		}
	}
	return list, rank
}

// linked appends the components on their link scales, for the solved linear model.
func (f *fitter) linked(theta, out []float64) []float64 {
	lk, q := f.lk, f.lk.q
	logSigma := math.Log(lk.sigmaSquared()) / 2
	product := func(i, j int) float64 { return dot(part(lk.l, i, q), lk.l[j*q:]) }
	for i := range q {
		out = append(out, logSigma+math.Log(product(i, i))/2)
	}
	for _, cell := range lk.cells {
		if i, j := cell[0], cell[1]; i != j {
			out = append(out, math.Atanh(min(max(product(i, j)/math.Sqrt(product(i, i)*product(j, j)), -1), 1)))
		}
	}
	out = append(out, logSigma-lk.errors.meanG)
	for _, t := range lk.errors.terms {
		var shift float64
		out, shift = t.natural(theta, out)
		out[len(lk.cells)] += shift
	}
	if e := lk.errors; e.timeUnit > 0 {
		out = append(out, theta[e.serialAt]-math.Log(e.timeUnit))
	} else if e.serialAt >= 0 {
		out = append(out, theta[e.serialAt])
	}
	return out
}

// nameComponents lists the components in the order of linked, marks those on a
// boundary, and finds the rank of Ψ.
func (f *fitter) nameComponents() (list []Component, rank int) {
	lk, opt, q := f.lk, f.opt, f.lk.q
	if q > 0 {
		s := mat.NewSymDense(q, nil)
		for k, cell := range lk.cells {
			s.SetSym(cell[0], cell[1], flush(opt.theta[k]))
		}
		var eigen mat.EigenSym
		if eigen.Factorize(s, false) {
			rank = len(slices.DeleteFunc(eigen.Values(nil), func(v float64) bool { return math.Abs(v) < negligible }))
		}
	}
	for i, name := range lk.Random {
		l, unit := part(lk.l, i, q), part(lk.scaling, i, q)
		zero := rank == 0 || rank < q && dot(l, l) < negligible*negligible*dot(unit, unit) && lk.Diagonal
		list = append(list, Component{Name: "sd." + name, link: logLink, Boundary: zero})
	}
	for _, cell := range lk.cells {
		if i, j := cell[1], cell[0]; i != j {
			c := Component{Name: fmt.Sprintf("cor.%s.%s", lk.Random[i], lk.Random[j]), link: atanhLink, Boundary: rank <= 1}
			if rank == 0 {
				c.Estimate = math.NaN()
			}
			list = append(list, c)
		}
	}
	list = append(list, Component{Name: "sigma", link: logLink})
	for _, t := range lk.errors.terms {
		for k, name := range t.names() {
			c := Component{Name: name, Boundary: opt.onEdge(opt.theta, t.at+k) || k == 0 && t.degenerate()}
			if t.kind == "" || t.kind == ConstPower && k == 0 {
				c.link = logLink
			}
			list = append(list, c)
		}
	}
	if e := lk.errors; e.serialAt >= 0 {
		c := Component{Name: "rho", link: atanhLink, Boundary: opt.onEdge(opt.theta, e.serialAt)}
		if e.timeUnit > 0 {
			c.link, c.Boundary = decayLink, c.Boundary || slices.Max(e.rho) < 1e-4
		}
		list = append(list, c)
	}
	return list, rank
}
