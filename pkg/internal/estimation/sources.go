package estimation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// Alone is one source's fit without the others, or why it has none.
type Alone struct {
	Estimate *Estimate
	Failure  error
}

// fitSources fits each source alone, and then all together from there. Together they may
// well determine a curve that none does alone.
func (s fitter) fitSources(ctx context.Context, d *design.Data) (*Estimate, error) {
	if err := s.Problem(d, make([]float64, len(s.Coefficients))).CheckOptions(); err != nil {
		return nil, err
	}
	alone, proposals := make([]Alone, len(s.Sources)), make([][]float64, len(s.Sources))
	earlier := make([]*mixed.Result, len(s.Sources))
	for i, source := range s.Sources {
		own := s.DataOf(i, d)
		e, err := Fit(ctx, source.Spec, own)
		switch alone[i] = (Alone{e, err}); {
		case err == nil:
			proposals[i], earlier[i] = e.Beta, e.Mixed
			continue
		case !design.IsFailure(err) || own.Len() <= len(source.Coefficients):
			return nil, fmt.Errorf("in the source %s: %w", source.Formula, err)
		}
		starts, err := fitter{source.Spec}.starts(source.Working(source.WithImplied(own)))
		if err != nil {
			return nil, fmt.Errorf("in the source %s: %w", source.Formula, err)
		}
		proposals[i] = starts[len(starts)-1]
	}
	// Each source in turn proposes the shared coefficients: first those that have a fit, the largest first.
	order := slice.Sequence(len(alone))
	standing := func(i int) int {
		if alone[i].Failure != nil {
			return 0
		}
		return alone[i].Estimate.Data.Len()
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(standing(b), standing(a)) })
	var failure error = s.Undefined()
	for _, leader := range order {
		start := make([]float64, len(s.Coefficients))
		for _, i := range append(slice.Sequence(len(alone)), leader) {
			for c, at := range s.Sources[i].Fixed {
				start[at] = proposals[i][c]
			}
		}
		e, err := s.together(ctx, d, start, earlier)
		switch {
		case err == nil:
			if e.Alone = alone; s.Reading != nil {
				e.Uncorrected = s.uncorrected(ctx, e)
			}
			return e, nil
		case design.IsFailure(err):
			failure = err
		case !errors.Is(err, mixed.ErrUndefined):
			return nil, err
		}
	}
	return nil, failure
}

func (s fitter) together(ctx context.Context, d *design.Data, start []float64, earlier []*mixed.Result) (*Estimate, error) {
	r, err := mixed.FitBlocks(ctx, s.Problem(d, start), earlier)
	if err != nil {
		return nil, err
	}
	if !r.Converged {
		return nil, &design.Failure{Cause: design.ErrNoConvergence,
			Detail: "the sources together do not settle on one curve: check that they have the same units of size and time, and fit each alone"}
	}
	return s.fromMixed(d, r), nil
}

// uncorrected is the coefficients with the first source's misread input taken as exact, or nil.
func (s fitter) uncorrected(ctx context.Context, e *Estimate) []float64 {
	plain, err := fitter{s.WithExactReadings()}.together(ctx, e.Data, e.Beta, append([]*mixed.Result{nil}, e.Mixed.Blocks[1:]...))
	if err != nil {
		return nil
	}
	return plain.Beta
}

// Source is the fit of all the sources, as it bears on one. Its likelihood is that source's share.
// It serves to read that source's curve and residuals, and not to be fitted again.
func (e *Estimate) Source(i int) *Estimate {
	if i == 0 {
		return e
	}
	source, whole := e.Sources[i], e.Uncertainty()
	own := fitter{source.Spec}.fromMixed(e.Data.Also[i-1], e.Mixed.Blocks[i])
	own.uncertaintyOnce.Do(func() {
		own.uncertainty = &Uncertainty{Cov: &mat.SymDense{}, DF: slice.Pick(whole.DF, source.Fixed), between: whole.between, within: whole.within, scale: whole.scale}
		own.uncertainty.Cov.SubsetSym(whole.Cov, source.Fixed)
	})
	return own
}

// DrawSources gives some simulated rows of the first source the others', which draw simulates from each in turn.
func (e *Estimate) DrawSources(first *design.Data, rng *rand.Rand, draw func(*Estimate, *rand.Rand) *design.Data) *design.Data {
	out := *first
	out.Also = nil
	for i := range e.Data.Also {
		out.Also = append(out.Also, draw(e.Source(i+1), rng))
	}
	return &out
}

// LeastFreedom is the residual degrees of freedom of the smallest source. Each source's variance
// rests on its own rows, and decides its weight among the others.
func (e *Estimate) LeastFreedom() float64 {
	least := math.MaxInt
	for i, source := range e.Sources {
		least = min(least, e.DataOf(i, e.Data).Len()-len(source.Coefficients))
	}
	return float64(max(least, 1))
}

// allowForSources gives u those degrees of freedom, and the factor n/(n − p) of all the rows.
func (e *Estimate) allowForSources(u *Uncertainty) {
	least, n := e.LeastFreedom(), float64(e.Data.AllRows())
	if u.within = least; len(e.Terms) == 0 {
		u.between, u.DF = least, slices.Repeat([]float64{least}, len(u.DF))
		u.Cov, u.scale = &mat.SymDense{}, n/(n-float64(len(e.Beta)))
		u.Cov.ScaleSym(u.scale, e.Cov)
		return
	}
	u.between = min(u.between, least)
	for k := range u.DF {
		u.DF[k] = min(u.DF[k], least)
	}
}

// Agreement is the likelihood-ratio test of the sharing of parameters between sources. p is from F,
// on the smallest source's degrees of freedom. It and the ratio are NaN unless each source has a fit alone.
func (e *Estimate) Agreement() (ratio float64, df int, p float64) {
	maximised := func(of *Estimate) float64 {
		if of.Mixed == nil {
			return of.LogLik
		}
		return of.LogLik + of.Mixed.OfReadings
	}
	ratio, df = -2*maximised(e), -len(e.Beta)
	for _, source := range e.Sources {
		df += len(source.Coefficients)
	}
	if e.Alone == nil || slices.ContainsFunc(e.Alone, func(a Alone) bool { return a.Failure != nil }) {
		return math.NaN(), df, math.NaN()
	}
	for _, alone := range e.Alone {
		ratio += 2 * maximised(alone.Estimate)
	}
	ratio = max(ratio, 0)
	within := e.LeastFreedom()
	return ratio, df, mathext.RegIncBeta(within/2, float64(df)/2, within/(within+ratio))
}

// sharedNotes keeps, of the notes on the first source's curve, those that hold for every other's too.
// An asymptote far beyond the sizes of one source is no extrapolation if another reaches it.
func (e *Estimate) sharedNotes(notes []model.Note) []model.Note {
	for i := range e.Data.Also {
		others := e.Source(i + 1).Notes()
		notes = slices.DeleteFunc(notes, func(note model.Note) bool {
			return !slices.ContainsFunc(others, func(other model.Note) bool { return other.Kind == note.Kind })
		})
	}
	return notes
}

// SourcesWithin reports whether each of e's sources after the first has a model that is a special case of big's.
func (e *Estimate) SourcesWithin(big *Estimate) bool {
	for i := range e.Data.Also {
		if own, other := e.Source(i+1), big.Source(i+1); !own.FixedWithin(other) || !own.ErrorsWithin(other) {
			return false
		}
	}
	return true
}
