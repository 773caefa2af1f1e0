package marginal

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Integral is a way to compute the marginal likelihood.
type Integral interface {
	// Deviance is −2 log L, and fills its gradient. It is infinite where it cannot be computed.
	Deviance(ctx context.Context, psi, gradient []float64) float64
	// Survey looks for what evaluations near psi would miss.
	Survey(ctx context.Context, psi []float64)
	// Freeze stops the method adapting itself to each point, or lets it again. It reports whether it does adapt.
	Freeze(frozen bool) (adapts bool)
	// Flattest is the largest variance, at the last point, among the effects that the method
	// takes to be normal. That of their prior is 1.
	Flattest() float64
	Modes() *Modes
	// Work counts the rows evaluated so far.
	Work() int
	// Passes is the work of one evaluation, in passes over the rows.
	Passes() int
}

// Limits say when a search has found no true maximum.
type Limits struct {
	// EffectVariance is the variance of an effect that shows two of its modes merging. As |H| goes
	// to zero Laplace's approximation rises without limit.
	EffectVariance float64
	// FixedSE is the standard error, in a Frame's coordinates, of fixed effects that are not determined.
	FixedSE float64
	// Patience gives newton.Search's, from the number of parameters and the work of one evaluation.
	Patience func(parameters, work int) int
}

// Maximum is where a search of the likelihood ended.
type Maximum struct {
	Psi      []float64
	Deviance float64
	// Converged is true when the gradient vanishes, a Hessian computed there shows a
	// maximum, and the fixed effects are determined. Only then is Cov set: the
	// covariance of Psi, from that Hessian.
	Converged bool
	Cov       []float64
	// Folded is true when the search was led to where modes merge.
	Folded bool
	// Repeated is true when the search ended at a Known maximum, of which this is a copy.
	Repeated bool
	// U holds the modes of the effects.
	U []float64
	// Refinement is for the caller to note which of its rules was used.
	Refinement int
	// The search took so many evaluations, and so much work in rows.
	Evaluations, Work int

	x, hessian, inverse []float64 // Psi, the deviance's Hessian and Cov, in the frame
}

// SE is the standard error of element i of Psi, at a maximum that Converged.
func (m *Maximum) SE(i int) float64 { return math.Sqrt(m.Cov[i*len(m.Psi)+i]) }

// Search is where and how to look for a maximum.
type Search struct {
	From []float64
	// Near is an earlier maximum in the same frame, whose modes and curvature will serve; or nil.
	Near *Maximum
	// Known lists maxima of the same likelihood. A search that is plainly heading for one ends there at once.
	Known []*Maximum
	// EffectVariance, unless it is 0, is a lower limit than the frame's.
	EffectVariance float64
	// Polish says that From is Near's maximum, and asks only for newton.Search.Polish.
	Polish bool
}

// Scaled is the maximum as it would roughly be with the data repeated so many times, to serve as [Search.Near].
func (m *Maximum) Scaled(times float64) *Maximum {
	return &Maximum{Psi: m.Psi, hessian: floats.ScaleTo(make([]float64, len(m.hessian)), times, m.hessian)}
}

// objective is an integral in the coordinates of a frame. It follows a search, and abandons it
// when that leads to a fold or to a known maximum.
type objective struct {
	ctx     context.Context //nolint:containedctx // it lasts for one search
	abandon func()
	frame   *Frame
	in      Integral
	search  Search

	psi         []float64
	least       float64
	modes       []float64 // at the least deviance so far, from which each search for modes starts
	evaluations int
	folds       int // the improvements in a row that were at a fold
	folded      bool
	reached     *Maximum
}

func (o *objective) evaluate(x, gradient []float64) float64 {
	copy(o.psi, x)
	copy(o.in.Modes().U, o.modes)
	o.evaluations++
	deviance := o.in.Deviance(o.ctx, o.frame.outOf(o.psi), gradient)
	o.frame.slopesInto(gradient)
	return deviance
}

func (o *objective) steady(x, gradient []float64) float64 {
	o.in.Freeze(true)
	defer o.in.Freeze(false)
	return o.evaluate(x, gradient)
}

func (o *objective) deviance(x, gradient []float64) float64 {
	deviance := o.evaluate(x, gradient)
	if !(deviance < o.least) {
		return deviance
	}
	o.least = deviance
	copy(o.modes, o.in.Modes().U)
	if o.folds++; o.in.Flattest() < cmp.Or(o.search.EffectVariance, o.frame.limits.EffectVariance) {
		o.folds = 0
	}
	o.folded = o.folds > len(x)+2 // more than the differences for one Hessian can give
	for _, known := range o.search.Known {
		if known.attracts(o.in.Modes().Density.Model, x, gradient, deviance) {
			o.reached = known
		}
	}
	if o.folded || o.reached != nil {
		o.abandon()
	}
	return deviance
}

func (o *objective) survey(x []float64) {
	u := o.in.Modes().U
	copy(u, o.modes)
	o.in.Survey(o.ctx, o.frame.outOf(slices.Clone(x)))
	copy(o.modes, u)
}

// attracts reports whether a point lies where the deviance is close to its quadratic form about this
// maximum, so that Newton's method would go on to it.
func (m *Maximum) attracts(model *joint.Model, x, gradient []float64, deviance float64) bool {
	const (
		reach       = 9   // in deviance: three standard errors
		contraction = 0.1 // of the squared distance, by one step: to under a third of the distance
	)
	if above := deviance - m.Deviance; !m.Converged || above > reach || above < 0 {
		return false
	}
	away, slope := slices.Clone(x), slices.Clone(gradient)
	for _, elements := range model.Elements { // the sign of a column of L means nothing
		agreement := make([]float64, len(elements))
		for _, e := range elements {
			agreement[e.Column] += x[e.At] * m.x[e.At]
		}
		for _, e := range elements {
			if agreement[e.Column] < 0 {
				away[e.At], slope[e.At] = -away[e.At], -slope[e.At]
			}
		}
	}
	scratch := make([]float64, len(x))
	distance := func() float64 {
		dense.Times(scratch, m.hessian, away)
		return floats.Dot(scratch, away) / 2
	}
	floats.Sub(away, m.x)
	before := distance()
	dense.Times(scratch, m.inverse, slope)
	floats.AddScaled(away, -0.5, scratch)
	return before < reach && distance() <= contraction*before
}

// Maximise searches for the maximum of an integral.
func (f *Frame) Maximise(ctx context.Context, in Integral, s Search) *Maximum {
	m, k := in.Modes().Density.Model, len(s.From)
	box := newton.Box{Start: f.into(s.From), Lower: f.into(m.Box.Lower), Upper: f.into(m.Box.Upper)}
	for i, x := range box.Start {
		box.Start[i] = min(max(x, box.Lower[i]), box.Upper[i])
	}
	search, before := newton.New(box, float64(len(m.Y))), in.Work()
	o := &objective{frame: f, in: in, search: s, psi: make([]float64, k), least: math.Inf(1), modes: make([]float64, m.Blocks.Size)}
	if s.Near != nil {
		search.Known = copy(search.Hessian, s.Near.hessian) > 0
		if len(s.Near.U) == len(o.modes) {
			copy(o.modes, s.Near.U)
		}
	}
	o.ctx, o.abandon = context.WithCancel(ctx)
	defer o.abandon()
	best := o.minimise(search)
	if o.reached != nil {
		*best = *o.reached
		best.Repeated = true
	} else {
		best.x, best.hessian = search.X, search.Hessian
		best.Psi, best.U = f.outOf(slices.Clone(search.X)), slices.Clone(in.Modes().U)
		if best.Folded = o.folded || o.folds > 0 && !best.Converged; best.Converged {
			best.inverse = search.Covariance()
			if best.Converged = best.inverse != nil && f.determined(best.inverse, k); best.Converged {
				best.Cov = f.covarianceOutOf(slices.Clone(best.inverse))
			}
		}
	}
	best.Evaluations, best.Work = o.evaluations, in.Work()-before
	return best
}

// minimise searches, and again if a survey at the end finds modes that were missed. It gives the Deviance,
// and whether the search Converged.
func (o *objective) minimise(search *newton.Search) *Maximum {
	const (
		rounds     = 4
		sameSurvey = 0.02 // a change in deviance that is not worth another search
	)
	m, k := o.in.Modes().Density.Model, len(search.X)
	limit := 400 + 30*k // evaluations: some ten times what a search takes
	if o.in.Freeze(false) {
		search.Steady = o.steady
	}
	end := &Maximum{Deviance: math.Inf(1)}
	search.Patience = o.frame.limits.Patience(k, o.in.Passes()*m.PassWork())
	if o.survey(search.X); o.search.Polish {
		end.Converged = search.Polish(o.ctx, o.deviance)
		end.Deviance = search.Deviance
		o.survey(search.X)
		o.evaluate(search.X, make([]float64, k)) // which leaves the modes there
		return end
	}
	for round := range rounds {
		end.Converged = search.Secant(o.ctx, o.deviance, limit-o.evaluations)
		end.Deviance = search.Deviance
		if math.IsInf(search.Deviance, 1) && round < 2 && o.ctx.Err() == nil { // smaller effects have modes that are easier to find
			floats.Scale(0.25, search.X[m.Fixed:m.ScaleAt])
			continue
		}
		if math.IsInf(search.Deviance, 1) || o.ctx.Err() != nil {
			break
		}
		o.survey(search.X)
		o.search.Known = nil // this search has its own maximum
		end.Deviance = o.deviance(search.X, make([]float64, k))
		if o.least = end.Deviance; math.Abs(end.Deviance-search.Deviance) < sameSurvey {
			break
		}
		end.Converged = false
	}
	return end
}

// determined is false where β has run off to a plateau, on which every slope is zero.
func (f *Frame) determined(cov []float64, k int) bool {
	for i := range f.fixed {
		if !(math.Sqrt(cov[i*k+i]) < f.limits.FixedSE) {
			return false
		}
	}
	return true
}

// Shift is the Newton step that a deviance's gradient asks of the first p parameters,
// whose covariance leads cov, of order k. It gives the largest part, in standard errors.
func Shift(cov, gradient []float64, p int) (largest float64) {
	k := len(gradient)
	for i := range p {
		largest = max(largest, math.Abs(dense.Dot(gradient, cov[i*k:]))/2/math.Sqrt(cov[i*k+i]))
	}
	return largest
}
