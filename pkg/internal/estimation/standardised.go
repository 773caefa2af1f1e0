package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
)

// Standardised is a fit as a linear model whose errors are independent, with one variance.
type Standardised struct {
	// Slopes has a column for each coefficient: the derivative of the curve, over the row's SD.
	Slopes [][]float64
	// Residuals are over that SD too, and include the random effects of the term in Level.
	Residuals []float64
	// Fitted is the curve, on its own scale.
	Fitted []float64
	// Tempered, if not nil, replaces Residuals where single rows are judged. A count with a small
	// mean can lie many SDs out without being rare, and is then given its normal score.
	Tempered []float64
	// KnownScale says that the variance is 1 by the model, and was not estimated.
	KnownScale bool

	// Level is each row's, of one random term, or nil. Loadings has a column for each of the
	// term's effects, which are made independent and of variance 1.
	Level    []int
	Loadings [][]float64
}

// HasPlainResiduals reports whether each response is centred on the curve at its row's own
// inputs, so that a pattern in the residuals is a fault of the model.
func (e *Estimate) HasPlainResiduals() bool {
	return e.Reading == nil && !e.Weighted() && e.Sources == nil
}

// FinestTerm is the random term with most levels, or -1.
func (e *Estimate) FinestTerm() int {
	finest := -1
	for t := range e.Terms {
		if finest < 0 || len(e.Terms[t].Levels) > len(e.Terms[finest].Levels) {
			finest = t
		}
	}
	return finest
}

// Standardise linearises the fit at its solution. One random term, or none for -1, stays random,
// and the effects of the others are taken as known. It is nil if the curve passes through every
// point, so that the residuals are only rounding.
func (e *Estimate) Standardise(term int) *Standardised {
	d, n, p := e.Data, e.Data.Len(), len(e.Beta)
	const rounding = 1e-7
	if e.Mixed == nil && e.Sigma*math.Sqrt(float64(n)) <= rounding*floats.Norm(d.Y, 2) {
		return nil
	}
	curve, slopes := e.slopesAtEffects()
	s := &Standardised{Slopes: slopes[:p], Fitted: curve, KnownScale: !e.Errors.Scaled}
	if e.Mixed == nil {
		s.Residuals = floats.SubTo(make([]float64, n), d.Y, curve)
		for _, column := range append(slopes, s.Residuals) {
			floats.Scale(1/e.Sigma, column)
		}
		return s
	}
	sd := e.workingSD()
	for _, column := range slopes {
		floats.Div(column, sd)
		for row := n - 1; e.Serial && row > 0; row-- {
			rho := e.Mixed.Serial[row]
			column[row] = (column[row] - rho*column[row-1]) / math.Sqrt(1-rho*rho)
		}
	}
	if s.Residuals = slices.Clone(e.Mixed.Normalised); e.Errors.Discrete() {
		s.Residuals, s.Tempered = e.countResiduals(curve)
	}
	if term >= 0 {
		e.restoreEffects(s, term, slopes[p:])
	}
	return s
}

// slopesAtEffects gives the curve with every random effect, and its derivatives by the
// coefficients and then by the effects.
func (e *Estimate) slopesAtEffects() (curve []float64, slopes [][]float64) {
	d, n, p, q := e.Data, e.Data.Len(), len(e.Beta), len(e.Effects)
	curve, slopes = make([]float64, n), slices.Collect(slices.Chunk(make([]float64, (p+q)*n), n))
	f, b, views := e.Func(d), make([]float64, q), make([][]float64, p+q)
	d.EachRun(func(lo, hi int) {
		for k, column := range slopes {
			views[k] = column[lo:hi]
		}
		clear(b)
		for t := range e.Terms {
			e.Terms[t].Add(b, e.Mixed.Terms[t].Effects[d.Terms[t][lo]])
		}
		f(lo, hi, e.Beta, b, curve[lo:hi], views[:p], views[p:])
	})
	return curve, slopes
}

// countResiduals gives Pearson's residuals, and the same with none beyond its normal score.
func (e *Estimate) countResiduals(curve []float64) (pearson, tempered []float64) {
	const ordinary = 2 // up to which the two differ too little to pay for the tails
	d := e.Data
	pearson, tempered = make([]float64, d.Len()), make([]float64, d.Len())
	for row, y := range d.Y {
		if sd := e.Mixed.SD[row]; sd > 0 {
			pearson[row] = (y - d.TrialsOf(row)*e.Errors.Natural(curve[row])) / sd
		}
		if tempered[row] = pearson[row]; math.Abs(pearson[row]) > ordinary {
			score := joint.NormalScore(e.Errors.Tails(e.Distribution(d, row, curve[row]), y, 0.5))
			tempered[row] = math.Copysign(min(math.Abs(score), math.Abs(pearson[row])), pearson[row])
		}
	}
	return pearson, tempered
}

// restoreEffects puts a term's effects back into the residuals, and describes their distribution.
func (e *Estimate) restoreEffects(s *Standardised, term int, byEffect [][]float64) {
	own, fit := e.Terms[term], e.Mixed.Terms[term]
	s.Level = e.Data.Terms[term]
	root := uncertainty.Root(fit.Cov)
	for k, position := range own.Effects {
		loading := make([]float64, len(s.Level))
		for j, other := range own.Effects {
			floats.AddScaled(loading, root.At(j, k), byEffect[other])
		}
		s.Loadings = append(s.Loadings, loading)
		for row, level := range s.Level {
			part := byEffect[position][row] * fit.Effects[level][k]
			if s.Residuals[row] += part; s.Tempered != nil {
				s.Tempered[row] += part
			}
		}
	}
}
