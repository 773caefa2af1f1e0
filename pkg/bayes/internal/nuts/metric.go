package nuts

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Metric is a lower-triangular factor F of a guess at the covariance: the sampler
// moves in y, where x = F·y. F is dense in its leading coordinates and diagonal after.
type Metric struct {
	rows  [][]float64
	scale []float64 // the diagonal after those rows
}

// NewMetric is the metric of independent coordinates with the given SDs. The
// correlations of the first dense of them will be learnt.
func NewMetric(sd []float64, dense int) *Metric {
	m := &Metric{scale: append([]float64{}, sd[dense:]...)}
	for i := range dense {
		m.rows = append(m.rows, append(make([]float64, i), sd[i]))
	}
	return m
}

// colour sets x = F·y.
func (m *Metric) colour(x, y []float64) {
	for i, row := range m.rows {
		sum := 0.0
		for j, f := range row {
			sum += f * y[j]
		}
		x[i] = sum
	}
	floats.MulTo(x[len(m.rows):], m.scale, y[len(m.rows):])
}

// whiten undoes colour.
func (m *Metric) whiten(y, x []float64) {
	for i, row := range m.rows {
		y[i] = (x[i] - floats.Dot(row[:i], y[:i])) / row[i]
	}
	floats.DivTo(y[len(m.rows):], x[len(m.rows):], m.scale)
}

// pull turns a gradient by x into one by y, in place.
func (m *Metric) pull(gradient []float64) {
	for i, row := range m.rows {
		g := gradient[i]
		gradient[i] = 0
		for j, f := range row {
			gradient[j] += f * g
		}
	}
	floats.Mul(gradient[len(m.rows):], m.scale)
}

// learn improves the metric from positions and gradients that it has whitened. The
// new covariance S solves S·Cov(gradient)·S = Cov(position), which makes the whitened
// gradients as like a standard normal's as can be. For a normal target that is exact
// from few draws, where the covariance of the positions alone is noisy.
func (m *Metric) learn(positions, gradients *mat.Dense) *Metric {
	n, _ := positions.Dims()
	dense, keep := len(m.rows), 0.5/float64(n) // the weight of the old metric
	out := &Metric{rows: m.rows, scale: make([]float64, len(m.scale))}
	column := make([]float64, n)
	variance := func(of *mat.Dense, j int) float64 { return stat.Variance(mat.Col(column, j, of), nil) + keep }
	for j, old := range m.scale {
		out.scale[j] = old * math.Pow(variance(positions, dense+j)/variance(gradients, dense+j), 0.25)
	}
	if dense == 0 {
		return out
	}
	covariance := func(of *mat.Dense) *mat.SymDense {
		var c mat.SymDense
		stat.CovarianceMatrix(&c, of.Slice(0, n, 0, dense), nil)
		for i := range dense {
			c.SetSym(i, i, c.At(i, i)+keep)
		}
		return &c
	}
	factor := geometricMean(covariance(positions), covariance(gradients))
	if factor == nil {
		return out
	}
	out.rows = make([][]float64, dense)
	for i, old := range m.rows {
		out.rows[i] = make([]float64, i+1)
		for k, f := range old {
			for j := range k + 1 {
				out.rows[i][j] += f * factor.At(k, j)
			}
		}
	}
	return out
}

// geometricMean is the Cholesky factor of the S for which S·b·S = a, or nil.
// With a = R·Rᵀ, S = R·(Rᵀ·b·R)^(−1/2)·Rᵀ.
func geometricMean(a, b *mat.SymDense) *mat.TriDense {
	var chol mat.Cholesky
	var eigen mat.EigenSym
	var r mat.TriDense
	var inner, vectors, half mat.Dense
	if !chol.Factorize(a) {
		return nil
	}
	chol.LTo(&r)
	inner.Product(r.T(), b, &r)
	if !eigen.Factorize(mat.NewSymDense(a.SymmetricDim(), inner.RawMatrix().Data), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	half.Mul(&r, &vectors)
	half.Apply(func(_, j int, v float64) float64 { return v * math.Pow(values[j], -0.25) }, &half)
	var s mat.SymDense
	s.SymOuterK(1, &half)
	if !chol.Factorize(&s) {
		return nil
	}
	chol.LTo(&r)
	return &r
}
