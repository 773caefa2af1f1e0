package joint

import (
	"fmt"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// Component names a parameter other than a fixed effect, as users know it.
type Component struct {
	Name string
	Link Link
}

// Link is the scale on which an estimate is closest to normal.
type Link uint8

// The links.
const (
	Identity Link = iota
	Logarithm
	Fisher // atanh
	Decay  // ρ = exp(−exp(x))
)

// Inverse takes a value from the link's scale to its own.
func (l Link) Inverse(x float64) float64 {
	switch l {
	case Logarithm:
		return math.Exp(x)
	case Fisher:
		return math.Tanh(x)
	case Decay:
		return math.Exp(-math.Exp(x))
	}
	return x
}

// RandomComponents lists the SDs and then the correlations of a term's effects.
// Each name ends in suffix.
func RandomComponents(effects []string, diagonal bool, suffix string) (list []Component) {
	for _, name := range effects {
		list = append(list, Component{"sd." + name + suffix, Logarithm})
	}
	for i := 0; i < len(effects) && !diagonal; i++ {
		for j := range i {
			list = append(list, Component{fmt.Sprintf("cor.%s.%s%s", effects[j], effects[i], suffix), Fisher})
		}
	}
	return list
}

// LinkedRandom appends the RandomComponents on their link scales, for q effects
// whose covariance is LL'.
func LinkedRandom(out, l []float64, q int, diagonal bool) []float64 {
	product := func(i, j int) (sum float64) {
		for k := range q {
			sum += l[i*q+k] * l[j*q+k]
		}
		return sum
	}
	for i := range q {
		out = append(out, math.Log(product(i, i))/2)
	}
	for i := 0; i < q && !diagonal; i++ {
		for j := range i {
			out = append(out, math.Atanh(min(max(product(i, j)/math.Sqrt(product(i, i)*product(j, j)), -1), 1)))
		}
	}
	return out
}

// Components lists those of each term, then those of the errors, the family and the ages.
func (m *Model) Components() (list []Component) {
	for _, t := range m.Terms {
		suffix := ""
		if len(m.Terms) > 1 {
			suffix = "|" + t.Name
		}
		list = append(list, RandomComponents(m.EffectNames(&t), t.Diagonal, suffix)...)
	}
	if m.Family.Scaled {
		list = append(list, m.Errors.Components()...)
	}
	if shape := m.Family.Shape; shape != nil {
		list = append(list, Component{shape.Name, Logarithm})
	}
	if m.Ages != nil {
		list = append(list, m.Ages.components()...)
	}
	return list
}

// Linked gives the Components on their link scales.
func (m *Model) Linked(psi []float64) (out []float64) {
	for t, term := range m.Terms {
		out = LinkedRandom(out, m.Factor(psi, t), len(term.Effects), term.Diagonal)
	}
	if m.Family.Scaled {
		out = m.Errors.Linked(out, psi[m.ScaleAt], m.Theta(psi))
	}
	if m.Family.Shape != nil {
		out = append(out, psi[m.ShapeAt])
	}
	if m.Ages != nil {
		out = append(out, m.Ages.linked(psi[m.AgesAt:])...)
	}
	return out
}

// DeltaMethod gives f at x, which it evaluates last, and the standard errors that
// follow from x's covariance, which may be nil. step gives the differences to take.
func DeltaMethod(f func(x []float64) []float64, x, cov []float64, step func(k int) float64) (values, se []float64) {
	k, moved := len(x), make([][]float64, len(x))
	for i := 0; cov != nil && i < k; i++ {
		if cov[i*k+i] > 0 {
			trial := slices.Clone(x)
			trial[i] += step(i)
			moved[i] = f(trial)
		}
	}
	values = f(x)
	slopes := make([]float64, k)
	for c, value := range values {
		variance := 0.0
		for i := range slopes {
			if moved[i] != nil {
				slopes[i] = (moved[i][c] - value) / step(i)
			}
		}
		for i := 0; cov != nil && i < k; i++ {
			variance += slopes[i] * dense.Dot(slopes, cov[i*k:])
		}
		se = append(se, math.Sqrt(variance))
	}
	return values, se
}
