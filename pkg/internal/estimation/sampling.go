package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
)

// Observed is [Estimate.Distribution] among the animals that could enter the sample.
func (e *Estimate) Observed(d *design.Data, row int, curve float64) joint.Distribution {
	return e.Limits.Truncate(e.Distribution(d, row, curve))
}

// curvature is the inverse Hessian's part for the coefficients, which is their covariance unless rows are weighted.
func (e *Estimate) curvature() *mat.SymDense {
	sandwich := e.Mixed.Sandwich()
	if sandwich == nil {
		return e.Cov
	}
	own := mat.NewSymDense(len(e.Beta), nil)
	own.CopySym(mat.NewSymDense(len(sandwich.Influence[0]), sandwich.Curvature))
	return own
}

// allowForWeights makes u the sandwich. That understates the variance where a few rows decide an
// estimate, since the curve is drawn towards them. So, as Bell and McCaffrey (2002) advise, each row's
// squared influence is divided by 1 − leverage, and the degrees of freedom count the rows that matter.
func (e *Estimate) allowForWeights(u *Uncertainty) {
	if !e.WantsCorrection() {
		return
	}
	n, p, weights := e.Data.Len(), len(e.Beta), e.Data.SamplingWeights()
	_, slopes := e.slopesAtEffects()
	sd, roots := e.workingSD(), slice.Map(weights, math.Sqrt)
	var basis design.Span
	for _, column := range slopes {
		floats.Div(column, sd)
		floats.Mul(column, roots)
		basis.Add(slices.Clone(column))
		floats.Mul(column, roots)
	}
	// reach holds the influence of each row, were its residual one SD.
	u.Cov, u.reach = mat.NewSymDense(p, nil), &mat.Dense{}
	u.reach.Mul(mat.NewDense(p, n, slices.Concat(slopes...)).T(), e.curvature())
	for row, influence := range e.Mixed.Sandwich().Influence {
		leverage := 0.0
		for _, axis := range basis {
			leverage += axis[row] * axis[row]
		}
		// A row that alone decides a coefficient has no residual, and its influence is then the model's.
		kept := min(leverage, mostLeverage)
		u.Cov.SymRankOne(u.Cov, 1/(1-kept), mat.NewVecDense(p, influence[:p]))
		u.Cov.SymRankOne(u.Cov, (leverage-kept)/(1-mostLeverage), u.reach.RowView(row))
	}
	for k := range u.DF {
		u.DF[k] = u.weightedDF(design.Unit(k, p))
	}
}

// mostLeverage is where a row's own residual begins to say too little of its error.
const mostLeverage = 0.9

// weightedDF is Satterthwaite's degrees of freedom for the sandwich variance of a combination of the coefficients.
func (u *Uncertainty) weightedDF(combination []float64) float64 {
	var reach mat.VecDense
	reach.MulVec(u.reach, mat.NewVecDense(len(combination), combination))
	var squares, fourths float64
	for _, v := range reach.RawVector().Data {
		squares, fourths = squares+v*v, fourths+v*v*v*v
	}
	if fourths == 0 {
		return u.within
	}
	return min(squares*squares/fourths, u.within)
}

// scaling gives the factor that makes a Wald statistic over its number of combinations an F, and
// the denominator's degrees of freedom. For a sandwich they are those of Hotelling's T².
func (e *Estimate) scaling(combinations [][]float64) (factor, df float64) {
	if !e.Weighted() {
		return e.Uncertainty().correction.Scaling(combinations)
	}
	l := float64(len(combinations))
	for _, combination := range combinations {
		_, own := e.Linear(combination)
		df += own / l
	}
	df = max(df, l)
	return (df - l + 1) / df, df - l + 1
}

var (
	unmatchedJoined = design.NoteKind{Name: "unaged-classes",
		Format: "%d of the %d measured animals are in size classes from which none was aged. The nearest aged class stands for them, " +
			"which biases the curve if they differ much from it. Check the width in Stratified (--stratified)."}
	unmatchedLeftOut = design.NoteKind{Name: "unaged-classes",
		Format: "%d of the %d measured animals are in classes from which none was aged, so the fit does not describe them. " +
			"Merge those classes with their neighbours."}
	limitOnRounded = design.NoteKind{Name: "limit-on-rounded-size",
		Format: "Sizes are rounded to %v, and %d lie on the limit %v. If animals were kept by their rounded size, the true limit is %v: " +
			"give that in SizeLimits (--size-limits)."}
)

// SamplingNotes says where the sample does not bear out the design that was given for it.
func (e *Estimate) SamplingNotes(sample *design.Sample) (notes []model.Note) {
	// Fewer than this share are only the rare sizes at either end, which any subsample misses.
	const noticeable = 0.02
	if s := sample.Strata; s != nil && float64(s.Unmatched) > noticeable*float64(s.Measured) {
		kind := unmatchedLeftOut
		if e.ClassWidth() > 0 {
			kind = unmatchedJoined
		}
		notes = append(notes, kind.Say(s.Unmatched, s.Measured))
	}
	if e.Sizes == nil {
		return notes
	}
	sizes := slices.Clone(sample.Y)
	if _, plain := e.Response.Name(); !plain {
		sizes = sample.Implied
	}
	// Half of the animals on a limit are taken to be impossible, which with fewer than this many moves nothing.
	const fewest = 5
	step := design.RoundingStep(sizes)
	for i, limit := range []float64{e.Sizes.Lower, e.Sizes.Upper} {
		if on := floats.Count(func(size float64) bool { return size == limit }, sizes); step > 0 && on >= fewest {
			notes = append(notes, limitOnRounded.Say(float32(step), on, limit, float32(limit+step*(float64(i)-0.5))))
		}
	}
	return notes
}
