package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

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
	sandwich := e.Mixed.Joint().Sandwich
	if sandwich == nil {
		return e.Cov
	}
	own := mat.NewSymDense(len(e.Beta), nil)
	own.CopySym(mat.NewSymDense(len(sandwich.Influence[0]), sandwich.Curvature))
	return own
}

// fewestClusters is the least number of groups that can be taken as a sample of groups. Fewer are
// more likely to be sexes or treatments, and would leave next to no degrees of freedom.
const fewestClusters = 5

// Clustered reports whether the standard errors of a weighted fit take each level of the Group, and not each
// row, as drawn independently. That stands in for the random effects which such a fit cannot have.
func (e *Estimate) Clustered() bool {
	return e.Weighted() && len(e.Levels[e.Group]) >= fewestClusters && !e.UsesAsFactor(e.Group)
}

// allowForWeights makes u the sandwich. That understates the variance where a few units decide an estimate,
// since the curve is drawn towards them. So, as Bell and McCaffrey (2002) advise, each unit's influence is
// divided by √(1 − leverage), and the degrees of freedom count the units that matter.
func (e *Estimate) allowForWeights(u *Uncertainty) {
	n, p, influence := e.Data.Len(), len(e.Beta), e.Mixed.Joint().Sandwich.Influence
	if u.units = slices.Collect(slices.Chunk(slice.Sequence(n), 1)); e.Clustered() {
		u.units = slices.DeleteFunc(e.Data.Members(len(e.Levels[e.Group])), func(rows []int) bool { return rows == nil })
		u.within = float64(max(len(u.units)-1, 1))
		u.DF = slices.Repeat([]float64{u.within}, p)
	}
	_, slopes := e.slopesAtEffects()
	sd, roots := e.workingSD(), slice.Map(e.Data.SamplingWeights(), math.Sqrt)
	for _, column := range slopes {
		floats.Div(column, sd)
		floats.Mul(column, roots)
	}
	x := mat.NewDense(p, n, slices.Concat(slopes...))
	var information mat.SymDense
	information.SymOuterK(1, x)
	leverages, corrected := newLeverages(&information, x)
	if corrected = corrected && e.WantsCorrection(); corrected {
		u.reach = &mat.Dense{}
		u.reach.Mul(x.T(), e.curvature())
		u.reach.Apply(func(row, _ int, v float64) float64 { return v * roots[row] }, u.reach)
	}
	u.Cov = mat.NewSymDense(p, nil)
	var totals []*mat.VecDense
	for _, rows := range u.units {
		total := mat.NewVecDense(p, nil)
		for _, row := range rows {
			floats.Add(total.RawVector().Data, influence[row][:p])
		}
		if corrected {
			// A unit that alone decides a coefficient leaves no residual, and its influence is then the model's.
			if beyond := leverages.correct(total, rows); beyond > 0 {
				for _, row := range rows {
					u.Cov.SymRankOne(u.Cov, beyond, u.reach.RowView(row))
				}
			}
		}
		u.Cov.SymRankOne(u.Cov, 1, total)
		totals = append(totals, total)
	}
	if corrected && e.Data.Measured != nil && !e.Clustered() {
		creditStrata(u.Cov, e.Data, totals)
	}
	for k := 0; corrected && k < p; k++ {
		u.DF[k] = u.weightedDF(design.Unit(k, p))
	}
}

// creditStrata makes the sandwich of independent rows that of a two-phase sample (Särndal, Swensson and Wretman
// 1992, section 9.4). The number aged in each class was fixed, so the unaged share of a class adds only the scatter
// of its rows' influences about their own mean. A class of one row shows no such scatter, and is left as it is.
func creditStrata(cov *mat.SymDense, d *design.Data, influences []*mat.VecDense) {
	for class, rows := range d.Classes() {
		if len(rows) < 2 {
			continue
		}
		n := float64(len(rows))
		unaged, mean := max(1-n/float64(d.Measured[class]), 0), mat.NewVecDense(cov.SymmetricDim(), nil)
		for _, row := range rows {
			mean.AddScaledVec(mean, 1/n, influences[row])
			cov.SymRankOne(cov, unaged/(n-1), influences[row])
		}
		cov.SymRankOne(cov, -unaged*n*n/(n-1), mean)
	}
}

// leverages holds a weighted design in the coordinates where its information is the identity.
type leverages struct {
	// root takes the coefficients to those coordinates, and inverse back.
	root, inverse mat.TriDense
	rows          mat.Dense
}

// newLeverages takes the slopes, with a column for each row. It fails if they are collinear.
func newLeverages(information *mat.SymDense, slopes *mat.Dense) (*leverages, bool) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(information) {
		return nil, false
	}
	l := &leverages{}
	cholesky.UTo(&l.root)
	_ = l.inverse.InverseTri(&l.root) // the only error is a warning of mixed units
	l.rows.Mul(slopes.T(), &l.inverse)
	return l, true
}

// correct enlarges the influence of a unit's rows. It gives how far, from 0 to 1, their leverage goes beyond
// the point at which residuals begin to say too little of errors.
func (l *leverages) correct(influence *mat.VecDense, rows []int) (beyond float64) {
	const most = 0.9
	enlarge := func(leverage float64) float64 {
		beyond = max(beyond, (leverage-most)/(1-most))
		return 1 / math.Sqrt(1-min(leverage, most))
	}
	if len(rows) == 1 {
		own := l.rows.RawRowView(rows[0])
		influence.ScaleVec(enlarge(floats.Dot(own, own)), influence)
		return beyond
	}
	own := mat.NewSymDense(influence.Len(), nil)
	for _, row := range rows {
		own.SymRankOne(own, 1, l.rows.RowView(row))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(own, true) {
		return 1
	}
	var axes mat.Dense
	var whitened, along mat.VecDense
	eigen.VectorsTo(&axes)
	whitened.MulVec(&l.root, influence)
	along.MulVec(axes.T(), &whitened)
	floats.Mul(along.RawVector().Data, slice.Map(eigen.Values(nil), enlarge))
	whitened.MulVec(&axes, &along)
	influence.MulVec(&l.inverse, &whitened)
	return beyond
}

// weightedDF is Satterthwaite's degrees of freedom for the sandwich variance of a combination of the coefficients.
func (u *Uncertainty) weightedDF(combination []float64) float64 {
	var reach mat.VecDense
	reach.MulVec(u.reach, mat.NewVecDense(len(combination), combination))
	var total, squares float64
	for _, rows := range u.units {
		variance := 0.0
		for _, row := range rows {
			variance += reach.AtVec(row) * reach.AtVec(row)
		}
		total, squares = total+variance, squares+variance*variance
	}
	if squares == 0 {
		return u.within
	}
	return min(total*total/squares, u.within)
}

// EffectiveParameters is what an information criterion charges a weighted fit for. Where groups are the
// units, each coefficient costs more by as much as they widen its variance.
func (e *Estimate) EffectiveParameters() float64 {
	parameters := e.Mixed.Joint().Sandwich.Parameters
	var cholesky mat.Cholesky
	if !e.Clustered() || !cholesky.Factorize(e.curvature()) {
		return parameters
	}
	var added, relative mat.Dense
	added.Sub(e.Uncertainty().Cov, e.Cov)
	_ = cholesky.SolveTo(&relative, &added) // the only error is a warning of mixed units
	return parameters + relative.Trace()
}

// RaoScott tests that some coefficients of a weighted fit are zero, from the ratio of the weighted likelihoods.
// That is a sum of chi-squareds, each times a design effect, and is matched to F by its mean and variance (Rao and
// Scott 1984). Unlike Wald's test, it keeps its power along a curved ridge such as that of Linf and K.
func (e *Estimate) RaoScott(coefficients []int, ratio float64) (f, df, p float64) {
	var naive, robust mat.SymDense
	naive.SubsetSym(e.curvature(), coefficients)
	robust.SubsetSym(e.Uncertainty().Cov, coefficients)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&naive) {
		return math.NaN(), math.NaN(), math.NaN()
	}
	var effects, squares mat.Dense
	_ = cholesky.SolveTo(&effects, &robust) // the only error is a warning of mixed units
	squares.Mul(&effects, &effects)
	f, df = ratio/effects.Trace(), stat.Mean(slice.Pick(e.Uncertainty().DF, coefficients), nil)
	terms := effects.Trace() * effects.Trace() / squares.Trace()
	if !(f >= 0 && terms > 0) {
		return math.NaN(), df, math.NaN()
	}
	return f, df, mathext.RegIncBeta(df/2, terms/2, df/(df+terms*f))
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
