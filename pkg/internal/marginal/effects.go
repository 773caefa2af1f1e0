package marginal

import (
	"context"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Effects gives every term's b = Lu, laid out as u is, each level's in the order of its term's Effects.
func Effects(m *joint.Model, psi, u []float64) []float64 {
	b := make([]float64, len(u))
	for t, term := range m.Terms {
		l, q := m.Factor(psi, t), len(term.Effects)
		for _, first := range m.Blocks.First[t] {
			dense.Times(b[first:][:q], l, u[first:][:q])
		}
	}
	return b
}

// Conditional is the uncertainty of the estimated effects: their variance given ψ, from
// the curvature at the modes, and what the error in ψ adds (Kass and Steffey 1989).
type Conditional struct {
	model  *joint.Model
	at     *Maximum
	factor []float64
	slopes [][]float64 // of the effects b, by each element of ψ
}

// NewConditional differences the modes about a maximum.
func NewConditional(m *joint.Model, at *Maximum) *Conditional {
	c, modes, k := &Conditional{model: m, at: at}, NewModes(joint.NewDensity(m)), len(at.Psi)
	solve := func(psi []float64) []float64 {
		copy(modes.U, at.U)
		modes.Density.Set(psi)
		modes.Solve(context.Background())
		return Effects(m, psi, modes.U)
	}
	centre := solve(at.Psi)
	c.factor = slices.Clone(modes.Factor)
	for i := range k {
		slope := make([]float64, len(centre))
		if h := 1e-4 * min(math.Sqrt(at.Cov[i*k+i]), 1+math.Abs(at.Psi[i])); h > 0 {
			psi := slices.Clone(at.Psi)
			psi[i] += h
			for j, b := range solve(psi) {
				slope[j] = (b - centre[j]) / h
			}
		}
		c.slopes = append(c.slopes, slope)
	}
	return c
}

// Variance is that of the error in a prediction with the given derivatives by the fixed
// effects and the random parameters. It uses the estimated effects of one level of each
// term, and none of a term whose level is negative.
func (c *Conditional) Variance(levels []int, dBeta, dRandom []float64) float64 {
	m, k := c.model, len(c.at.Psi)
	byPsi := make([]float64, k)
	copy(byPsi, dBeta)
	var indices []int32
	var byU []float64
	for t, level := range levels {
		if level < 0 {
			continue
		}
		first, effects := m.Blocks.First[t][level], m.Terms[t].Effects
		for _, e := range m.Elements[t] {
			indices, byU = append(indices, first+int32(e.Column)), append(byU, dRandom[effects[e.Row]]*c.at.Psi[e.At])
		}
		for i, slope := range c.slopes {
			for j, effect := range effects {
				byPsi[i] += dRandom[effect] * slope[int(first)+j]
			}
		}
	}
	variance := m.Blocks.Pattern.Form(c.factor, indices, byU)
	for i, slope := range byPsi {
		variance += slope * dense.Dot(byPsi, c.at.Cov[i*k:])
	}
	return variance
}
