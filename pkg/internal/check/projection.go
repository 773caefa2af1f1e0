package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
)

// projection is the matrix P that takes a response to its residuals in a linear mixed model,
//
//	P = V⁻¹ − V⁻¹X (X'V⁻¹X)⁻¹ X'V⁻¹ = I − WW' − UU',
//
// where WW' joins only the rows of one level. Deleting rows, or adding any column c to X, lowers
// the sum of squares y'Py by (c'Py)²/c'Pc. So P gives every one-step approximation, at the cost of
// one step of the fit.
type projection struct {
	*Linear
	n, levels int
	// w and u are the columns of W and U. root is the Cholesky factor of X'V⁻¹X.
	w, u [][]float64
	root []float64
	// diagonal is that of P, and leverage that of UU'. e is Py, and squares is y'Py on df degrees of freedom.
	diagonal, leverage, e []float64
	squares, df           float64
}

// singular is the relative size of a pivot below which a column repeats the others.
const singular = 1e-12

// project is nil if the model leaves too little to judge its residuals by.
func project(l *Linear) *projection {
	const fewestDF = 3
	if l == nil || len(l.Residuals) < len(l.Slopes)+fewestDF {
		return nil
	}
	n, k := len(l.Residuals), len(l.Slopes)
	p := &projection{Linear: l, n: n, df: float64(n - k), root: make([]float64, k*k)}
	p.absorbEffects()
	p.u = slice.Map(l.Slopes, p.solveV)
	for a := range k {
		for b := range a + 1 {
			p.root[a*k+b] = floats.Dot(l.Slopes[a], p.u[b])
		}
	}
	if !dense.Cholesky(p.root, k, singular) {
		return nil
	}
	for a, column := range p.u {
		for b := range a {
			floats.AddScaled(column, -p.root[a*k+b], p.u[b])
		}
		floats.Scale(1/p.root[a*k+a], column)
	}
	p.leverage, p.diagonal = squaresByRow(p.u, n), squaresByRow(p.w, n)
	for row, leverage := range p.leverage {
		p.diagonal[row] = 1 - p.diagonal[row] - leverage
	}
	p.e = p.times(l.Residuals)
	if p.squares = floats.Dot(l.Residuals, p.e); vec.NotFinite(p.squares) || p.squares <= 0 {
		return nil
	}
	return p
}

func squaresByRow(columns [][]float64, n int) []float64 {
	sums := make([]float64, n)
	for _, column := range columns {
		for row, v := range column[:n] {
			sums[row] += v * v
		}
	}
	return sums
}

// absorbEffects finds W. With the loadings A of a level, V = I + AA', and W = A·chol(I + A'A)⁻ᵀ.
func (p *projection) absorbEffects() {
	if p.Level == nil {
		return
	}
	q := len(p.Loadings)
	p.levels, p.w = slices.Max(p.Level)+1, slice.Map(p.Loadings, slices.Clone)
	roots, own := make([]float64, p.levels*q*q), make([]float64, q)
	for a := range q {
		for b := range a + 1 {
			for row, level := range p.Level {
				roots[(level*q+a)*q+b] += p.w[a][row] * p.w[b][row]
			}
		}
	}
	for root := range slices.Chunk(roots, q*q) {
		for a := range q {
			root[a*q+a]++
		}
		dense.Cholesky(root, q, 0) // I + A'A is positive definite
	}
	for row, level := range p.Level {
		for a := range own {
			own[a] = p.w[a][row]
		}
		dense.Forward(dense.Part(roots, level, q*q), own)
		for a := range own {
			p.w[a][row] = own[a]
		}
	}
}

// solveV gives V⁻¹c.
func (p *projection) solveV(c []float64) []float64 {
	out, sums := slices.Clone(c), make([]float64, p.levels)
	for _, w := range p.w {
		clear(sums)
		for row, level := range p.Level {
			sums[level] += w[row] * c[row]
		}
		for row, level := range p.Level {
			out[row] -= w[row] * sums[level]
		}
	}
	return out
}

// times gives Pc.
func (p *projection) times(c []float64) []float64 {
	out := p.solveV(c)
	for _, u := range p.u {
		floats.AddScaled(out, -floats.Dot(u, c), u)
	}
	return out
}

// at is an element of P.
func (p *projection) at(i, j int) (value float64) {
	if i == j {
		return p.diagonal[i]
	}
	for _, u := range p.u {
		value -= u[i] * u[j]
	}
	for a := 0; a < len(p.w) && p.Level[i] == p.Level[j]; a++ {
		value -= p.w[a][i] * p.w[a][j]
	}
	return value
}

// variance is that of an error, given a sum of squares. Counts are allowed more than the model's
// 1, so that overdispersion is not taken for another fault.
func (p *projection) variance(squares, df float64) float64 {
	if p.KnownScale {
		return max(squares/df, 1)
	}
	return squares / df
}

// shift is the most that a change c in the response can move any combination of the
// coefficients, in standard errors for errors of variance 1.
func (p *projection) shift(c []float64) float64 {
	return floats.Norm(slice.Map(p.u, func(u []float64) float64 { return floats.Dot(u, c) }), 2)
}

// unitScores test, for each unit such as a site, the column that is z in its rows and 0 in the others.
type unitScores struct {
	// score is z'Py, and variance z'Pz. taken is U'z, the part of z that the coefficients take up.
	score, variance []float64
	taken           [][]float64
}

func (p *projection) scores(z []float64, members [][]int) unitScores {
	g, k := len(members), len(p.u)
	s := unitScores{make([]float64, g), make([]float64, g), slices.Collect(slices.Chunk(make([]float64, g*k), k))}
	sums := make([]float64, p.levels)
	for unit, rows := range members {
		for _, row := range rows {
			s.score[unit] += z[row] * p.e[row]
			s.variance[unit] += z[row] * z[row]
			for a, u := range p.u {
				s.taken[unit][a] += z[row] * u[row]
			}
		}
		for _, w := range p.w {
			for _, row := range rows {
				sums[p.Level[row]] += w[row] * z[row]
			}
			for _, row := range rows {
				s.variance[unit] -= sums[p.Level[row]] * sums[p.Level[row]]
				sums[p.Level[row]] = 0
			}
		}
		s.variance[unit] = math.Max(s.variance[unit]-dense.Dot(s.taken[unit], s.taken[unit]), 0)
	}
	return s
}

// largest gives the positions of the k largest values that are above a floor, the largest first.
func largest(values []float64, k int, floor float64) []int {
	top := make([]int, 0, k+1)
	for i, v := range values {
		if !(v > floor) {
			continue
		}
		at := len(top)
		for at > 0 && v > values[top[at-1]] {
			at--
		}
		if top = slices.Insert(top, at, i); len(top) >= k {
			top, floor = top[:k], values[top[k-1]]
		}
	}
	return top
}
