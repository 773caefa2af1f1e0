// Package uncertainty has the versions of [model.Uncertainty]: the delta method, and draws from
// a posterior or a bootstrap. None of them knows any model.
package uncertainty

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
)

// Delta is the delta method: a quantity is taken as linear in the parameters near their estimates.
type Delta struct {
	Estimate model.Point
	// SE is that of each value, and EffectSD the spread of a term's effect number k. They set the
	// size of the differences by which a quantity is differentiated.
	SE       []float64
	EffectSD func(term, k int) float64
	// Error gives the standard error and degrees of freedom of a linear function, or NaN.
	Error func(Gradient) (se, df float64)
	// Cov is the covariance of the first values, from which they are drawn together.
	// Quantile gives that of any later value, which is drawn alone.
	Cov      mat.Symmetric
	Quantile func(value int, p float64) float64
}

// Gradient is the slopes of one number by the values, and by the effects on which it depends.
type Gradient struct {
	Values  []float64
	Effects []LevelSlopes
}

// LevelSlopes are the slopes by the effects of one level of one term.
type LevelSlopes struct {
	Term, Level int
	Slopes      []float64
}

// NewDelta is the delta method for estimates with one covariance, and one number of degrees of freedom.
func NewDelta(estimates []float64, cov mat.Symmetric, df float64) *Delta {
	d := &Delta{Estimate: model.Point{Values: estimates}, Cov: cov}
	for i := range estimates {
		d.SE = append(d.SE, math.Sqrt(cov.At(i, i)))
	}
	d.Error = func(g Gradient) (float64, float64) {
		slopes := mat.NewVecDense(len(g.Values), g.Values)
		return math.Sqrt(mat.Inner(slopes, cov, slopes)), df
	}
	return d
}

// Summarise gives each number its estimate ± t·SE.
func (d *Delta) Summarise(q model.Quantity, level float64) []model.Summary {
	values, gradients := d.Differentiate(q)
	list := make([]model.Summary, len(values))
	for i, value := range values {
		se, df := math.NaN(), math.NaN()
		if !vec.NotFinite(value + floats.Sum(gradients[i].Values)) {
			se, df = d.Error(gradients[i])
		}
		list[i] = Student(q.Names[i], value, se, df, level)
	}
	return list
}

// Covariance is that of the numbers of a quantity of the first values.
func (d *Delta) Covariance(q model.Quantity) [][]float64 {
	_, gradients := d.Differentiate(q)
	p := d.Cov.SymmetricDim()
	return slice.Map(gradients, func(a Gradient) []float64 {
		return slice.Map(gradients, func(b Gradient) float64 {
			return mat.Inner(mat.NewVecDense(p, a.Values[:p]), d.Cov, mat.NewVecDense(p, b.Values[:p]))
		})
	})
}

// Draw takes the values from their normal approximation. Random effects stay at their estimates.
func (d *Delta) Draw(rng *rand.Rand) model.Point {
	p := d.Cov.SymmetricDim()
	at, z := d.Estimate, make([]float64, p)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	at.Values = make([]float64, len(d.Estimate.Values))
	dense.Times(at.Values[:p], Root(d.Cov).RawMatrix().Data, z)
	floats.Add(at.Values[:p], d.Estimate.Values[:p])
	for i := p; i < len(at.Values); i++ {
		at.Values[i] = d.Quantile(i, rng.Float64())
	}
	return at
}

// Differentiate takes central differences by every value, and by the effects that the quantity reads.
func (d *Delta) Differentiate(q model.Quantity) (values []float64, gradients []Gradient) {
	type place struct{ term, level int }
	var read []place
	effects := map[place][]float64{}
	at := model.Point{Values: slices.Clone(d.Estimate.Values)}
	if d.Estimate.Effects != nil {
		at.Effects = func(term, level int) []float64 {
			p := place{term, level}
			if effects[p] == nil {
				effects[p], read = slices.Clone(d.Estimate.Effects(term, level)), append(read, p)
			}
			return effects[p]
		}
	}
	n := len(q.Names)
	values, gradients = make([]float64, n), make([]Gradient, n)
	q.At(at, values)

	up, down := make([]float64, n), make([]float64, n)
	slopesBy := func(x *float64, scale float64) []float64 {
		centre, h := *x, step(*x, scale)
		*x = centre + h
		q.At(at, up)
		*x = centre - h
		q.At(at, down)
		*x = centre
		for i := range up {
			if math.Abs(up[i]-down[i]) <= rounding*math.Abs(values[i]) {
				down[i] = up[i]
			}
			up[i] = (up[i] - down[i]) / ((centre + h) - (centre - h))
		}
		return up
	}
	for k := range at.Values {
		for i, slope := range slopesBy(&at.Values[k], d.SE[k]) {
			gradients[i].Values = append(gradients[i].Values, slope)
		}
	}
	for _, p := range read {
		slopes := make([][]float64, n)
		for k := range effects[p] {
			for i, slope := range slopesBy(&effects[p][k], d.EffectSD(p.term, k)) {
				slopes[i] = append(slopes[i], slope)
			}
		}
		for i, own := range slopes {
			if floats.Norm(own, 1) != 0 {
				gradients[i].Effects = append(gradients[i].Effects, LevelSlopes{p.term, p.level, own})
			}
		}
	}
	return values, gradients
}

// rounding is the relative change in a number that the order of its arithmetic can make.
const rounding = 1e-14

// step is small beside both a value and its standard error, so that the quantity is straight
// over it, and large enough to leave eight digits in the difference.
func step(value, se float64) float64 {
	size := math.Abs(value)
	if !(se > 0) || math.IsInf(se, 1) {
		se = cmp.Or(size, 1)
	}
	return max(1e-4*min(se, max(size, 1e-2*se)), 1e-7*size)
}

// Root is an R for which R·Rᵀ is a covariance, which may be singular. It is the SDs times the
// symmetric root of the correlations, so that what is drawn with it does not depend on the units.
func Root(cov mat.Symmetric) *mat.Dense {
	n := cov.SymmetricDim()
	sd, correlations := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		sd[i] = math.Sqrt(cov.At(i, i))
		for j := 0; j <= i; j++ {
			if sd[i]*sd[j] > 0 {
				correlations.SetSym(i, j, cov.At(i, j)/(sd[i]*sd[j]))
			}
		}
	}
	var eigen mat.EigenSym
	var vectors, scaled mat.Dense
	root := mat.NewDense(n, n, nil)
	if !eigen.Factorize(correlations, true) {
		vec.Fill(root.RawMatrix().Data, math.NaN())
		return root
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	scaled.Apply(func(i, k int, v float64) float64 { return sd[i] * v * math.Sqrt(max(values[k], 0)) }, &vectors)
	root.Mul(&scaled, vectors.T())
	return root
}
