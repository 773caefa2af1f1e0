package nuts

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Metric is a lower-triangular factor F of a guess at the covariance: the sampler
// moves in y, where x is F·y, perhaps bent. F is dense in its leading coordinates and diagonal after.
type Metric struct {
	rows  [][]float64
	scale []float64 // the diagonal after those rows
	bend  *bend
	// Widest is the largest SD in any direction of y's dense part, among the draws from which
	// the metric was learnt. It is 1 for a normal target.
	Widest float64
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

// colour sets x from y.
func (m *Metric) colour(x, y []float64) {
	for i, row := range m.rows {
		sum := 0.0
		for j, f := range row {
			sum += f * y[j]
		}
		x[i] = sum
	}
	floats.MulTo(x[len(m.rows):], m.scale, y[len(m.rows):])
	m.bend.apply(x, 1)
}

// whiten undoes colour.
func (m *Metric) whiten(y, x []float64) {
	copy(y, x)
	m.bend.apply(y, -1)
	for i, row := range m.rows {
		y[i] = (y[i] - floats.Dot(row[:i], y[:i])) / row[i]
	}
	floats.Div(y[len(m.rows):], m.scale)
}

// pull turns a gradient at x into one by y, in place.
func (m *Metric) pull(gradient, x []float64) {
	m.bend.pull(gradient, x)
	for i, row := range m.rows {
		g := gradient[i]
		gradient[i] = 0
		for j, f := range row {
			gradient[j] += f * g
		}
	}
	floats.Mul(gradient[len(m.rows):], m.scale)
}

// draws are positions x and the gradients there, a row each.
type draws struct{ positions, gradients *mat.Dense }

// affordable is the most work, in values read, for trying bends: a fraction of a second.
const affordable = 10_000_000

// learn gives the metric that suits the draws best: a straight one, unless a bend
// along one of the dense coordinates is clearly better.
func (m *Metric) learn(d draws) *Metric {
	n, size := d.positions.Dims()
	best, least := m.rescale(nil, d)
	least -= 0.3 + 3*float64(size)/float64(n) // a bend gains this much by chance
	for along := 0; along < len(m.rows) && least > float64(size) && n*size*len(m.rows) <= affordable; along++ {
		if b := fitBend(along, d); b != nil {
			if bent, misfit := m.rescale(b, d); misfit < least {
				best, least = bent, misfit
			}
		}
	}
	return best
}

// rescale finds the F that goes with a bend. Where m whitens the draws, the new covariance S
// solves S·Cov(gradient)·S = Cov(position), which makes the gradients as like a standard
// normal's as can be. For a normal target that is exact from few draws, where the covariance
// of the positions alone is noisy. misfit is the total variance that the draws are left
// with, which is least, at 1 for each coordinate, for a normal target.
func (m *Metric) rescale(b *bend, d draws) (out *Metric, misfit float64) {
	n, size := d.positions.Dims()
	old := Metric{rows: m.rows, scale: m.scale, bend: b}
	positions, gradients := mat.NewDense(n, size, nil), mat.DenseCopyOf(d.gradients)
	for i := range n {
		old.whiten(positions.RawRowView(i), d.positions.RawRowView(i))
		old.pull(gradients.RawRowView(i), d.positions.RawRowView(i))
	}
	dense, keep := len(m.rows), 0.5/float64(n) // the weight of the old metric
	out = &Metric{rows: m.rows, scale: make([]float64, len(m.scale)), bend: b}
	column := make([]float64, n)
	variance := func(of *mat.Dense, j int) float64 { return stat.Variance(mat.Col(column, j, of), nil) + keep }
	for j, old := range m.scale {
		x, g := variance(positions, dense+j), variance(gradients, dense+j)
		out.scale[j], misfit = old*math.Pow(x/g, 0.25), misfit+math.Sqrt(x*g)
	}
	if dense == 0 {
		return out, misfit
	}
	covariance := func(of *mat.Dense) *mat.SymDense {
		var c mat.SymDense
		stat.CovarianceMatrix(&c, of.Slice(0, n, 0, dense), nil)
		for i := range dense {
			c.SetSym(i, i, c.At(i, i)+keep)
		}
		return &c
	}
	factor, variances := geometricMean(covariance(positions), covariance(gradients))
	if factor == nil {
		return out, math.Inf(1)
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
	out.Widest = math.Sqrt(floats.Max(variances))
	return out, misfit + floats.Sum(variances)
}

// geometricMean is the Cholesky factor of the S for which S·b·S = a, or nil; and the eigenvalues of S·b.
// With a = R·Rᵀ, S = R·(Rᵀ·b·R)^(−1/2)·Rᵀ.
func geometricMean(a, b *mat.SymDense) (_ *mat.TriDense, variances []float64) {
	var chol mat.Cholesky
	var eigen mat.EigenSym
	var r mat.TriDense
	var inner, vectors, half mat.Dense
	if !chol.Factorize(a) {
		return nil, nil
	}
	chol.LTo(&r)
	inner.Product(r.T(), b, &r)
	if !eigen.Factorize(mat.NewSymDense(a.SymmetricDim(), inner.RawMatrix().Data), true) {
		return nil, nil
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	half.Mul(&r, &vectors)
	half.Apply(func(_, j int, v float64) float64 { return v * math.Pow(values[j], -0.25) }, &half)
	var s mat.SymDense
	s.SymOuterK(1, &half)
	if !chol.Factorize(&s) {
		return nil, nil
	}
	chol.LTo(&r)
	for _, v := range values {
		variances = append(variances, math.Sqrt(v))
	}
	return &r, variances
}
