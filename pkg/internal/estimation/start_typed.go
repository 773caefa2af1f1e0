package estimation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/nls"
	"github.com/littoral-go/littoral/pkg/resample"
)

// A typed formula has one start, the user's. If the search from there fails, or ends at a
// curve that plainly misses the data, others are tried around it.

// searchOn gives the best sound fit from other starts, or else end itself.
func (s fitter) searchOn(ctx context.Context, d *design.Data, start []float64, end *nls.Result) *nls.Result {
	sound := s.diagnose(d, end.Params, end.Converged, end.Confounded) == nil
	few := part(d)
	if s.CurveOn(d).Linear(slice.Sequence(len(s.Params))...) || sound && !worseThanConstant(d, end.RSS) && !s.residualsRun(few, end.Params) {
		return end
	}
	// A sound fit need not beat one that owes its sum of squares to a pole.
	bound := end.RSS * (1 - 1e-6)
	if s.HasPole(d, end.Params) {
		bound = math.Inf(1)
	}
	var best *nls.Result
	for _, other := range s.scatteredStarts(start) {
		r, err := s.leastSquaresWithin(ctx, few, other, briefSearch)
		if err == nil && r.Converged && (best == nil || r.RSS < best.RSS*(1-1e-6)) && !s.HasPole(few, r.Params) {
			best = r
		}
	}
	if best == nil {
		return end
	}
	r, err := s.leastSquares(ctx, d, best.Params)
	if err != nil || r.RSS > bound || s.diagnose(d, r.Params, r.Converged, r.Confounded) != nil {
		return end
	}
	return r
}

// scatteredStarts changes the size and sign of each parameter in turn, and then of all at random.
// The nearest to the user's come first, so that of two equal fits the nearer is kept.
func (s fitter) scatteredStarts(start []float64) (starts [][]float64) {
	const atRandom = 24
	scale := func(beta []float64, p design.Parameter, factor float64) {
		if p.Log {
			beta[p.At] += math.Log(math.Abs(factor))
		} else {
			beta[p.At] = factor * cmp.Or(beta[p.At], 1)
		}
	}
	for _, factor := range []float64{1.25, 0.8, 1.5, 0.67, 2, 0.5, 4, 0.25, 10, 0.1, -1, 0.01} {
		for _, p := range s.Params[:min(len(s.Params), 8)] {
			beta := slices.Clone(start)
			scale(beta, p, factor)
			starts = append(starts, beta)
		}
	}
	rng := resample.Stream(1, 0)
	for range atRandom {
		beta := slices.Clone(start)
		for _, p := range s.Params {
			scale(beta, p, math.Copysign(math.Exp(2*rng.NormFloat64()), rng.Float64()-0.25))
		}
		starts = append(starts, beta)
	}
	return starts
}

// residualsRun reports that neighbours along some column lie on the same side of the curve far
// more often than by chance, as they do about a false minimum.
func (s fitter) residualsRun(d *design.Data, beta []float64) bool {
	const beyondChance = 3 // standard errors of the correlation
	residuals := s.Values(d, beta, nil)
	floats.Sub(residuals, d.Y)
	return slices.ContainsFunc(d.Inputs, func(column []float64) bool {
		order := make([]int, len(column))
		floats.ArgsortStable(slices.Clone(column), order)
		r := slice.Pick(residuals, order)
		return floats.Dot(r[1:], r[:len(r)-1])*math.Sqrt(float64(len(r))) > beyondChance*floats.Dot(r, r)
	})
}

// worseThanConstant reports a sum of squares above that about the mean response.
func worseThanConstant(d *design.Data, rss float64) bool {
	return rss > (1+1e-6)*stat.Variance(d.Y, nil)*float64(d.Len()-1)
}

// diagnosePole refuses a typed curve with a pole among its data.
func (s fitter) diagnosePole(d *design.Data, beta []float64) *design.Failure {
	if s.Curve != nil || !s.HasPole(d, beta) {
		return nil
	}
	return &design.Failure{Cause: design.ErrNoConvergence, Detail: "the search ended at a curve that runs to infinity between two rows, where the formula divides by zero, " +
		"and other starts did no better: give values in Start (--start) that draw a curve near the data, or keep a parameter positive with Log (--log)"}
}

var worseThanMean = design.NoteKind{Name: "worse-than-constant",
	Format: "This curve fits worse than a constant would, and other starting values gave none better. The formula does not suit these data: do not use its estimates."}
