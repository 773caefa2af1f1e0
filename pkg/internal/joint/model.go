// Package joint is the joint density of the data and the random effects, with its
// exact derivatives. It knows nothing of how it is integrated or sampled.
//
// Each parameter of the [Curve] is a sum of fixed effects and of one random effect
// from each [Term]. A term's effects are b = Lu with u standard normal, so a variance
// of zero is an ordinary value of L. A [Family] and the [Errors] give each row's
// cost, its −log density, as arithmetic (cost.go), from which every derivative is
// taken symbolically (kernel.go). A [Worker] evaluates those on any rows, and a
// [Density] on all of them, a cell of [Blocks] at a time.
//
// The parameters ψ are, in order: the fixed effects; the free elements of each term's
// L; the log scale and the errors' θ; the family's log shape; and those of the [Latent] input.
package joint

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Spec is a model and its data.
type Spec struct {
	Curve *Curve
	Y     []float64
	// Trials is for the binomial. Nil means 1.
	Trials []float64
	Terms  []Term
	Family *Family
	// Errors must be calibrated.
	Errors *Errors
	// Ages makes one of the curve's inputs uncertain, or is nil.
	Ages *Latent
	// SamplingWeights multiply the rows' costs, and Limits truncate their distributions. Either may be nil.
	SamplingWeights []float64
	Limits          *Limits
}

// Term is a grouping of the rows, and the parameters that vary with it.
type Term struct {
	Name string
	// Level is each row's group, from 0 to Levels-1. A level may have no rows.
	Level  []int
	Levels int
	// Effects are the Random positions of the parameters that vary.
	Effects  []int
	Diagonal bool
}

// Element is a free element of a term's L: the weight of the term's u number Column in its effect number Row.
type Element struct {
	At, Row, Column int
}

// Model is a Spec made ready. It never changes, and may be shared between goroutines.
type Model struct {
	Spec
	// Random lists the positions in Curve.Params of the parameters with random effects.
	Random []int
	// Elements lists those of each term. L is triangular in an order that puts last the
	// parameters in which the curve is linear, and Linear counts them for each term.
	Elements [][]Element
	Linear   []int
	// Fixed is the number of fixed effects. The others are positions in ψ.
	Fixed, ScaleAt, ShapeAt, AgesAt int
	// Box has the limits of ψ, and a start for all but the fixed effects, L and the scale.
	Box    newton.Box
	Blocks *Blocks

	kernel   *kernel
	constant float64     // the part of the rows' cost that the data alone fix
	held     [][]float64 // for each random parameter, what is added to it in each row; or nil
}

// New checks that the terms can be factored, and lays out the parameters.
func New(s Spec) (*Model, error) {
	m := &Model{Spec: s, Fixed: s.Curve.coefficients()}
	for k, p := range s.Curve.Params {
		if p.Random >= 0 {
			m.Random = append(m.Random, k)
		}
	}
	slices.SortFunc(m.Random, func(a, b int) int { return s.Curve.Params[a].Random - s.Curve.Params[b].Random })
	if err := m.checkSeries(); err != nil {
		return nil, err
	}
	var err error
	if m.Blocks, err = newBlocks(s.Terms, len(s.Y)); err != nil {
		return nil, err
	}
	m.layOut()
	for row, y := range s.Y {
		m.constant += s.SamplingWeightOf(row) * s.Family.constant(y, m.TrialsOf(row))
	}
	m.kernel = newKernel(m)
	return m, nil
}

// checkSeries makes sure that neighbours under AR(1) share their random effects.
func (m *Model) checkSeries() error {
	for _, t := range m.Terms {
		for row, gap := range m.Errors.Gap {
			if gap > 0 && t.Level[row] != t.Level[row-1] {
				return fmt.Errorf("correlated errors must run within one level of every random term, and here they run across levels of %s: correlate them within the finest of nested terms, or leave the correlation out", t.Name)
			}
		}
	}
	return nil
}

func (m *Model) layOut() {
	for range m.Fixed {
		m.Box.AddFree(0)
	}
	for _, t := range m.Terms {
		order, linear := m.linearLast(t)
		var elements []Element
		for i, effect := range order {
			for j := 0; j <= i; j++ {
				if i == j || !t.Diagonal {
					elements = append(elements, Element{len(m.Box.Start), effect, j})
					m.Box.AddFree(0)
				}
			}
		}
		m.Elements, m.Linear = append(m.Elements, elements), append(m.Linear, linear)
	}
	if m.ScaleAt = len(m.Box.Start); m.Family.Scaled {
		m.Box.AddFree(0)
		m.Box.Join(m.Errors.Box)
	}
	m.ShapeAt = len(m.Box.Start)
	if shape := m.Family.Shape; shape != nil {
		m.Box.Add(math.Log(shape.Start), math.Log(shape.Lower), math.Log(shape.Upper))
	}
	if m.AgesAt = len(m.Box.Start); m.Ages != nil {
		m.Box.Join(m.Ages.box())
		if h := m.Ages.history; h != nil { // the other sources may explain all the scatter
			m.Box.Lower[m.ScaleAt] = math.Log(vanishing * h.scatter)
		}
	}
}

// linearLast orders a term's effects, and counts those at the end that are linear together.
func (m *Model) linearLast(t Term) (order []int, linear int) {
	var last, params []int
	for i, effect := range t.Effects {
		if with := append(slices.Clone(params), m.Random[effect]); m.Curve.Linear(with...) {
			last, params = append(last, i), with
		} else {
			order = append(order, i)
		}
	}
	return append(order, last...), len(last)
}

// Gaussian reports whether the density is exactly normal in the last k of a term's u, given the rest.
func (m *Model) Gaussian(term, k int) bool {
	t := &m.Terms[term]
	if m.Family != Normal || m.Errors.OfFitted() || m.Ages != nil || m.Limits != nil || k > m.Linear[term] {
		return false
	}
	return !slices.ContainsFunc(m.Elements[term], func(e Element) bool {
		return e.Column >= len(t.Effects)-k && m.Curve.Params[m.Random[t.Effects[e.Row]]].Log
	})
}

// AllGaussian reports whether the density is exactly normal in all the random effects together.
func (m *Model) AllGaussian() bool {
	for t, term := range m.Terms {
		if !m.Gaussian(t, len(term.Effects)) {
			return false
		}
	}
	var params []int
	for _, t := range m.Terms {
		for _, effect := range t.Effects {
			params = append(params, m.Random[effect])
		}
	}
	return m.Curve.Linear(params...)
}

// Points is the number of times that one pass over the rows evaluates the curve.
func (m *Model) Points() int {
	if m.Ages != nil {
		return m.Ages.evaluations()
	}
	return len(m.Y)
}

// TrialsOf is the number of trials in a row.
func (s *Spec) TrialsOf(row int) float64 {
	if s.Trials == nil {
		return 1
	}
	return s.Trials[row]
}

// EffectNames names the parameters that vary with a term.
func (m *Model) EffectNames(t *Term) []string {
	names := make([]string, len(t.Effects))
	for i, effect := range t.Effects {
		names[i] = m.Curve.Params[m.Random[effect]].Name
	}
	return names
}

// Factor is a term's L, with a row for each of its effects.
func (m *Model) Factor(psi []float64, term int) []float64 {
	q := len(m.Terms[term].Effects)
	l := make([]float64, q*q)
	for _, e := range m.Elements[term] {
		l[e.Row*q+e.Column] = psi[e.At]
	}
	return l
}

// SetFactor gives a term the triangular L whose LL' is that of l, by Gram-Schmidt on its rows.
func (m *Model) SetFactor(psi []float64, term int, l []float64) {
	q := len(m.Terms[term].Effects)
	l = slices.Clone(l)
	axes := make([][]float64, q)
	for _, e := range m.Elements[term] {
		row := l[e.Row*q:][:q]
		if axes[e.Column] == nil { // the diagonal, which comes last in its row and first in its column
			axes[e.Column] = floats.ScaleTo(make([]float64, q), 1/max(floats.Norm(row, 2), tiny), row)
		}
		psi[e.At] = floats.Dot(row, axes[e.Column])
		floats.AddScaled(row, -psi[e.At], axes[e.Column])
	}
}

// Embed gives the ψ that means what psi does in a nested model: one with some of m's terms,
// sharing their Level, and some of their effects.
func (m *Model) Embed(nested *Model, psi []float64) []float64 {
	out := slices.Concat(psi[:m.Fixed], make([]float64, m.ScaleAt-m.Fixed), psi[nested.ScaleAt:])
	for s, small := range nested.Terms {
		t := slices.IndexFunc(m.Terms, func(t Term) bool {
			return &t.Level[0] == &small.Level[0] && slices.Contains(t.Effects, small.Effects[0])
		})
		q := len(m.Terms[t].Effects)
		l := make([]float64, q*q)
		for _, e := range nested.Elements[s] {
			l[slices.Index(m.Terms[t].Effects, small.Effects[e.Row])*q+e.Column] = psi[e.At]
		}
		m.SetFactor(out, t, l)
	}
	return out
}

// Theta is the errors' part of psi.
func (m *Model) Theta(psi []float64) []float64 { return psi[min(m.ScaleAt+1, m.ShapeAt):m.ShapeAt] }

// Finest is the term with most levels, whose effects come first in each cluster.
func (m *Model) Finest() int { return slices.Index(m.Blocks.Column, 0) }
