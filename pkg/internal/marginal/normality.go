package marginal

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Departure measures how far from normal the density is in a term's effects, at the
// last point. Level by level, with other terms held, it compares Laplace's log
// integral with that of a few Gauss-Hermite points about the mode, and adds up the
// sizes of the differences. A small one clears Laplace's method; a large one only
// calls for [Quadrature], as a bent ridge defeats these points and may not harm Laplace.
func (l *Laplace) Departure(ctx context.Context, term int) float64 {
	m, d := l.modes, l.modes.Density
	b, t, r := d.Model.Blocks, &d.Model.Terms[term], len(d.Model.Random)
	q := len(t.Effects)
	if d.Model.Gaussian(term, q) {
		return 0
	}
	levels, roots := make([]int, len(b.Cells)), make([]float64, t.Levels*q*q)
	for level := range t.Levels {
		identity(dense.Part(roots, level, q*q), q, 1)
	}
	for c, cell := range b.Cells {
		levels[c] = t.Level[b.Order[cell.Lo]]
		addBlock(dense.Part(roots, levels[c], q*q), m.expansion(c)[1+r:], d.Loading, r, b.Column[term], q)
	}
	for level := range t.Levels {
		if !dense.Cholesky(dense.Part(roots, level, q*q), q, 0) {
			return math.Inf(1)
		}
	}
	probes := probeRule(q)
	u, step, costs := append([]float64(nil), m.U...), make([]float64, q), make([]float64, len(b.Cells))
	rises, ratios := make([]float64, t.Levels), make([]float64, t.Levels)
	for k, z := range probes.points {
		if ctx.Err() != nil {
			return math.Inf(1)
		}
		for level, first := range b.First[term] {
			copy(step, z)
			dense.Backward(dense.Part(roots, level, q*q), step)
			mode := m.U[first:][:q]
			own := floats.AddTo(u[first:][:q], mode, step)
			rises[level] = (dense.Dot(own, own) - dense.Dot(mode, mode) - dense.Dot(z, z)) / 2
		}
		d.Push(b.Cells, u, joint.Value, costs)
		for c, cost := range costs {
			rises[levels[c]] += cost - m.expansion(c)[0]
		}
		for level, rise := range rises {
			if !math.IsNaN(rise) {
				ratios[level] += probes.weights[k] * math.Exp(-rise)
			}
		}
	}
	sum := 0.0
	for _, ratio := range ratios {
		sum += math.Abs(math.Log(ratio))
	}
	return sum
}

// probeRule has four points a dimension, the fewest that see the square of a skew.
// Beyond four dimensions it has fixed random points, in opposite pairs.
func probeRule(q int) (probes rule) {
	if q <= 4 {
		return hermite(4, q)
	}
	const pairs = 128
	rng := rand.New(rand.NewPCG(1, 1))
	for range pairs {
		z := make([]float64, q)
		for i := range z {
			z[i] = rng.NormFloat64()
		}
		probes.points = append(probes.points, z, floats.ScaleTo(make([]float64, q), -1, z))
		probes.weights = append(probes.weights, 0.5/pairs, 0.5/pairs)
	}
	return probes
}

// addBlock adds to dst, n×n, the Hessian in n elements of u, which begin at a column of the loading.
func addBlock(dst, hessian, loading []float64, r, column, n int) {
	width := len(loading) / r
	for a := range r {
		for b := range r {
			w := hessian[dense.Packed(a, b)]
			for i := range n {
				dense.AddScaled(dst[i*n:(i+1)*n], w*loading[a*width+column+i], loading[b*width+column:])
			}
		}
	}
}

// identity sets dst, n×n, to the identity times scale.
func identity(dst []float64, n int, scale float64) {
	clear(dst)
	for i := range n {
		dst[i*n+i] = scale
	}
}
