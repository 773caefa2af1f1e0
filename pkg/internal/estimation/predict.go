package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Scope says which level of a random term a prediction is for.
type Scope int

// The scopes.
const (
	Typical Scope = iota // random effects at zero
	Known                // each row's own level; one that the fit has not seen is New
	New                  // a level not in the data
)

// isNew reports whether a row is in a level of a term that the fit has not seen.
func (s Scope) isNew(d *design.Data, term, row int) bool {
	return s == New || s == Known && d.Terms[term][row] < 0
}

// Prediction holds, for each row, the curve, the variance of its error by the
// delta method, and the SD of one more observation about the curve.
type Prediction struct {
	Mean, Variance, Residual []float64
	// OfNew is the part of the variance that comes from new levels.
	OfNew []float64
	// Effects holds the sum of each row's known effects, and Slopes its derivatives by the
	// coefficients, then by the random effects.
	Effects, Slopes [][]float64
}

// PredictBy evaluates the fit on any rows, with a scope for each term.
func (e *Estimate) PredictBy(d *design.Data, scopes []Scope) Prediction {
	n, p := d.Len(), len(e.Beta)
	out := Prediction{
		Mean: make([]float64, n), Variance: make([]float64, n), Residual: make([]float64, n), OfNew: make([]float64, n),
		Effects: make([][]float64, n), Slopes: make([][]float64, n),
	}
	if n == 0 {
		return out
	}
	f, slopes := e.Func(d), make([]float64, p+len(e.Effects))
	views, byBeta := slices.Collect(slices.Chunk(slopes, 1)), mat.NewVecDense(p, slopes[:p])
	b, levels := make([]float64, len(e.Effects)), make([]int, len(scopes))
	for row := range n {
		clear(b)
		known := false
		for t, scope := range scopes {
			if levels[t] = -1; scope == Known && d.Terms[t][row] >= 0 {
				levels[t], known = d.Terms[t][row], true
				e.Terms[t].Add(b, e.Mixed.Terms[t].Effects[levels[t]])
			}
		}
		f(row, row+1, e.Beta, b, out.Mean[row:row+1], views[:p], views[p:])
		if out.Slopes[row], out.Variance[row] = slices.Clone(slopes), mat.Inner(byBeta, e.Cov, byBeta); known {
			out.Variance[row] = e.Mixed.VarianceAt(levels, slopes[:p], slopes[p:])
		}
		for t, scope := range scopes {
			if scope.isNew(d, t, row) {
				out.OfNew[row] += e.TermVariance(t, slopes[p:])
			}
		}
		out.Variance[row], out.Effects[row] = out.Variance[row]+out.OfNew[row], slices.Clone(b)
		out.Residual[row] = e.Distribution(d, row, out.Mean[row]).StdDev()
	}
	return out
}

// TermVariance is what a new level of a term adds to the variance of a value with the
// given derivatives by the random effects.
func (e *Estimate) TermVariance(term int, slopes []float64) (variance float64) {
	effects, cov := e.Terms[term].Effects, e.Mixed.Terms[term].Cov
	for i, a := range effects {
		for j, b := range effects {
			variance += slopes[a] * cov.At(i, j) * slopes[b]
		}
	}
	return variance
}

// Distribution is that of a row's response, where the curve has the given value.
func (e *Estimate) Distribution(d *design.Data, row int, curve float64) joint.Distribution {
	if e.Mixed == nil {
		return distuv.Normal{Mu: curve, Sigma: e.Sigma}
	}
	return e.Errors.At(curve, e.scale(d, row, curve), e.shape(), d.TrialsOf(row))
}

// shape is the family's, or 0.
func (e *Estimate) shape() float64 {
	for _, c := range e.Mixed.Components {
		if e.Errors.Shape != nil && c.Name == e.Errors.Shape.Name {
			return c.Estimate
		}
	}
	return 0
}

// spread is the SD of a row's error on the scale of the curve, for a number of trials.
func (e *Estimate) spread(d *design.Data, row int, curve, trials float64) float64 {
	sd := e.Errors.Spread(curve, trials)
	if e.Errors.Scaled {
		sd *= e.scale(d, row, curve)
	}
	if e.Errors.Overdispersion != nil {
		sd *= math.Sqrt(e.Errors.Overdispersion(curve, e.shape(), trials))
	}
	return sd
}

func (e *Estimate) scale(d *design.Data, row int, curve float64) float64 {
	scale := e.Mixed.ResidualSD(curve, d.Variance, row) / math.Sqrt(d.WeightOf(row))
	if e.UncertainSizes() {
		return e.scaleOfRecapture(d, row, scale)
	}
	return scale
}

// Fitted is the curve at the fit's own rows, with the effects of every term.
func (e *Estimate) Fitted() []float64 {
	if e.Mixed != nil {
		return e.Mixed.Fitted
	}
	return e.Values(e.Data, e.Beta, nil)
}

// EffectSE is the standard error of a level's estimated effect number k.
func (e *Estimate) EffectSE(term, level, k int) float64 {
	levels, slopes := slices.Repeat([]int{-1}, len(e.Terms)), make([]float64, len(e.Effects))
	levels[term], slopes[e.Terms[term].Effects[k]] = level, 1
	return math.Sqrt(e.Mixed.VarianceAt(levels, make([]float64, len(e.Beta)), slopes))
}

// Shares divides the variation about the typical curve between the terms and, last, the
// residual. Each part is a variance on the scale of the curve, averaged over the rows.
func (e *Estimate) Shares() []float64 {
	d, shares, total := e.Data, make([]float64, len(e.Terms)+1), 0.0
	curve, slopes := e.Slopes(d, e.Beta)
	own := make([]float64, len(slopes))
	for row, typical := range curve {
		for a := range own {
			own[a] = slopes[a][row]
		}
		for t := range e.Terms {
			shares[t] += e.TermVariance(t, own)
		}
		residual := e.spread(d, row, typical, 1) // of a single trial
		if e.Errors.Scaled {
			residual = e.Distribution(d, row, e.Mixed.Fitted[row]).StdDev()
		}
		shares[len(e.Terms)] += residual * residual
	}
	for _, share := range shares {
		total += share
	}
	for t := range shares {
		shares[t] /= total
	}
	return shares
}
