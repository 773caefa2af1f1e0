package kenwardroger

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Errors is the variance function and correlation of a model without random terms. Their
// parameters start where the fit ended.
type Errors struct {
	newton.Box
	// Whiten changes columns in place, as for those of a Model, and returns log|V|.
	Whiten func(parameters []float64, columns [][]float64) float64
	// Independent says that V is diagonal.
	Independent bool
}

// CorrectErrors is Correct for a model with no Terms, whose X and Y are not yet whitened. V is not
// linear in its θ, which are the errors' parameters and log s. So W comes from the observed
// information, and the paper's addition to Φ is made only for independent errors. For two groups
// with a mean and a variance each, that is Welch's test.
func CorrectErrors(m Model, errors Errors) (*Correction, bool) {
	c, x := standardise(m)
	if c == nil {
		return nil, false
	}
	n, k := len(m.Y), len(errors.Start)
	c.variances = &variances{}
	source, columns := slices.Concat(append(x, m.Y)...), slices.Collect(slices.Chunk(make([]float64, (len(x)+1)*n), n))
	at := func(theta []float64) (deviance float64, f *factor) {
		for j, column := range columns {
			copy(column, source[j*n:])
		}
		logV := errors.Whiten(theta[:k], columns)
		f, c.sweep = &factor{scale: math.Exp(theta[k])}, newSweep(nil, columns)
		c.sweep.run(f, nil)
		return logV + f.logV + f.logX + f.rss, f
	}
	deviance := func(theta []float64) float64 { v, _ := at(theta); return v }
	covariance := func(theta []float64) []float64 { _, f := at(theta); return c.sweep.covariance(f) }

	var box newton.Box
	box.Join(errors.Box)
	box.AddFree(0)
	search := newton.New(box, float64(n))
	objective := func(theta, gradient []float64) float64 {
		fd.Gradient(gradient, deviance, theta, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		if v := deviance(theta); !math.IsNaN(v + floats.Sum(gradient)) {
			return v
		}
		return math.Inf(1)
	}
	for range 2 { // the second search begins with a Hessian at the very maximum
		if search.Known = false; !search.Secant(context.Background(), objective, 100+20*k) {
			return nil, false
		}
	}
	// design is the whitened X, transposed.
	design := func(theta []float64) *mat.Dense {
		at(theta)
		return mat.NewDense(len(x), n, slices.Concat(columns[:len(x)]...))
	}
	c.phi = covariance(search.X)
	centre, adjusted := design(search.X), slices.Clone(c.phi)
	values, vectors := eigen(search.Covariance(), k+1)
	for j, variance := range values {
		if !(variance > 0 && variance < 1e3) { // a direction that the data leave open changes nothing that they show
			continue
		}
		step, perError := mat.Col(nil, j, mat.NewDense(k+1, k+1, vectors)), math.Sqrt(variance)/(2*difference)
		up, down := moved(search.X, difference, step), moved(search.X, -difference, step)
		slope := covariance(up)
		floats.Sub(slope, covariance(down))
		c.probes = append(c.probes, probe{slope: floats.ScaleTo(slope, perError, slope)})
		if errors.Independent {
			change := design(up)
			change.Sub(change, design(down))
			change.Scale(2*perError, change)
			floats.AddScaled(adjusted, 2, reweighting(centre, change, c.phi, math.Exp(search.X[k])))
		}
	}
	c.Cov = c.rescaled(covariance(box.Start), adjusted)
	return c, c.Cov != nil && c.probes != nil
}

// reweighting is the variance that an error in the rows' weights adds to β (Kackar and Harville
// 1984). change is that of the weighted design, transposed, of which only the part
// that the design does not span counts.
func reweighting(design, change *mat.Dense, covariance []float64, scale float64) []float64 {
	p, _ := design.Dims()
	phi := mat.NewDense(p, p, floats.ScaleTo(make([]float64, p*p), 1/scale, covariance))
	var spanned, shift, added mat.Dense
	spanned.Product(change, design.T(), phi, design)
	spanned.Sub(change, &spanned)
	shift.Mul(phi, &spanned)
	added.Mul(&shift, shift.T())
	added.Scale(scale, &added)
	return added.RawMatrix().Data
}
