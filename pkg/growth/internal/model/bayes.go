package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth/internal/sampled"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Draws is a sampled model.
type Draws struct {
	*bayes.Posterior
	// Estimate stands for the posterior where one value of each parameter is needed. Its
	// Beta are medians, which stay on a curved ridge where means do not. It is nil unless
	// the sampling converged.
	Estimate *Estimate
	// Unfitted is why the likelihood alone gave no fit, or nil.
	Unfitted *Failure

	spec   *Spec
	model  *sampled.Model
	points []bayes.Point
}

// Draw samples the posterior, starting from the likelihood fit if there is one.
func (s *Spec) Draw(ctx context.Context, sample *Sample, o bayes.Options) (*Draws, error) {
	switch {
	case s.REML:
		return nil, errors.New("a Bayesian fit already allows for the error in the fixed effects, which is what REML is for: leave REML (--reml) out")
	case s.Text.Likelihood != "":
		return nil, errors.New("a Bayesian fit samples the random effects, and approximates no likelihood: leave Likelihood (--likelihood) empty")
	}
	d := s.withImpliedSize(sample.Data)
	beta, unfitted, err := s.pooledStart(ctx, d)
	if err != nil {
		return nil, err
	}
	// A wrong name or too many draws is refused before the slow part.
	setting, err := s.setting(d, beta, nil)
	if err != nil {
		return nil, err
	}
	if err := sampled.New(setting, o).Problem.Check(o); err != nil {
		return nil, err
	}
	if fit, err := s.Fit(ctx, d); err == nil {
		if setting, err = s.setting(d, fit.Beta, fit); err != nil {
			return nil, err
		}
		unfitted = nil
	} else if !errors.As(err, &unfitted) {
		return nil, err
	}
	out := &Draws{Unfitted: unfitted, spec: s, model: sampled.New(setting, o)}
	out.model.Problem.Simulated = sample.Simulated
	if out.Posterior, err = bayes.Sample(ctx, out.model.Problem, o); err != nil {
		return nil, err
	}
	if out.Converged {
		for i := range out.Len() {
			out.points = append(out.points, out.Point(i))
		}
		out.describe(d)
	}
	return out, nil
}

// pooledStart refuses the designs that no prior should paper over, and finds fixed effects
// to start from. Where least squares fails, they are those it began with.
func (s *Spec) pooledStart(ctx context.Context, d *Data) (beta []float64, failure *Failure, err error) {
	pilot := s.working(d)
	if err := s.Problem(d, nil).CheckOptions(); err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(s.checkDesign(pilot), s.checkTerms(d)); err != nil {
		return nil, nil, err
	}
	starts, err := s.starts(pilot)
	if err != nil {
		return nil, nil, err
	}
	best, err := s.bestLeastSquares(ctx, pilot, s.shortlist(ctx, pilot, starts))
	if err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(s.checkErrorModel(d, best), s.checkSingleRows(d, best.Params)); err != nil {
		return nil, nil, err
	}
	if failure = s.diagnose(pilot, best.Params, best.Converged, best.Confounded); failure != nil {
		return starts[len(starts)-1], failure, nil
	}
	return best.Params, nil, nil
}

// setting gathers the density and a start. fit may be nil.
func (s *Spec) setting(d *Data, beta []float64, fit *Estimate) (out sampled.Setting, err error) {
	out = sampled.Setting{Coefficients: s.Coefficients, Beta: beta, Sizes: s.magnitudes(d, beta)}
	var from *mixed.Result
	if fit != nil {
		from = fit.Mixed
		for c := range beta {
			out.SE = append(out.SE, math.Sqrt(fit.Cov.At(c, c)))
		}
	}
	for t, term := range s.Terms {
		if out.Levels = append(out.Levels, term.Levels); from != nil {
			out.Effects = append(out.Effects, slices.Concat(from.Terms[t].Effects...))
		}
	}
	if out.Joint, out.Psi, err = s.Problem(d, beta).Joint(from); errors.Is(err, mixed.ErrUndefined) {
		err = s.undefined()
	}
	return out, err
}

// magnitudes gives the default priors of the positive parameters of a self-starting curve.
// Linf is of the order of the largest animal, and K of one over the spread of ages. Where
// the data have no such measure, the starting value serves.
func (s *Spec) magnitudes(d *Data, beta []float64) map[string]sampled.Size {
	sizes := map[string]sampled.Size{}
	args, err := [][]float64(nil), error(nil)
	if s.Curve != nil {
		args, err = s.curveColumns(d)
	}
	if args == nil || err != nil {
		return nil
	}
	_, plain := s.Response.Name()
	plain = plain && s.Curve.around == nil && s.Errors.Scaled
	for k, start := range s.ParametersAt(d, 0, beta, nil) {
		p, size := s.Params[k], sampled.Size{Median: start, LogSD: 1.5}
		switch {
		case !slices.Contains(s.Curve.Params, p.Name) || !slices.Contains([]string{"Linf", "K", "omega"}, p.Name):
			continue
		case p.Name == "Linf" && plain:
			size = sampled.Size{Median: floats.Max(d.Y), LogSD: 1}
		case p.Name == "K" && !s.Curve.Tagged():
			size.Median = 1 / stat.StdDev(args[0], nil)
		}
		if size.Median > 0 {
			sizes[p.Label()] = size
		}
	}
	return sizes
}

// describe sets Estimate.
func (w *Draws) describe(d *Data) {
	s, n := w.spec, float64(w.Len())
	out := mixed.Sampled{Model: w.model.Joint, Cov: &mat.SymDense{}, Variance: w.variance, Fitted: make([]float64, d.Len())}
	out.Draws = func(name string) []float64 { draws, _ := w.Values(name); return draws }
	evaluator, psi := w.model.NewEvaluator(), mat.NewDense(w.Len(), len(out.Model.Box.Start), nil)
	for i, at := range w.points {
		psi.SetRow(i, evaluator.PsiAt(at))
	}
	stat.CovarianceMatrix(out.Cov, psi.Slice(0, w.Len(), 0, len(s.Coefficients)), nil)
	for j := range out.Model.Box.Start {
		out.Psi = append(out.Psi, resample.Quantile(slices.Sorted(slices.Values(mat.Col(nil, j, psi))), 0.5))
	}
	for t, term := range w.model.Problem.Terms {
		q := len(term.Effects)
		mean, cov, pairs := make([]float64, q*len(term.Levels)), mat.NewSymDense(q, nil), term.Correlations
		for _, at := range w.points {
			floats.AddScaled(mean, 1/n, at.Effects[t])
		}
		sd := func(i int) float64 { return w.Parameter(term.SDs[i].Name).Mean }
		for i := range q {
			cov.SetSym(i, i, sd(i)*sd(i))
			for j := 0; j < i && len(pairs) > 0; j, pairs = j+1, pairs[1:] {
				cov.SetSym(i, j, sd(i)*sd(j)*w.Parameter(pairs[0].Name).Mean)
			}
		}
		out.Terms = append(out.Terms, mixed.TermFit{Effects: slices.Collect(slices.Chunk(mean, q)), Cov: cov, Rank: q})
	}
	if len(s.Terms) == 0 {
		out.Fitted = s.Values(d, out.Psi[:len(s.Coefficients)], nil)
	} else {
		w.eachRow(d, w.Known(), 500, func(row int, curve []float64, _ []int) { out.Fitted[row] = stat.Mean(curve, nil) })
	}
	e := s.fromMixed(d, s.Problem(d, out.Psi[:len(s.Coefficients)]).Describe(out))
	e.uncertaintyOnce.Do(func() {
		inf := math.Inf(1)
		e.uncertainty = &Uncertainty{Cov: out.Cov, DF: slices.Repeat([]float64{inf}, len(e.Beta))}
	})
	w.Estimate = e
}

// variance is the posterior variance of a linear combination of the fixed effects and of
// the effects of a level of each term.
func (w *Draws) variance(levels []int, dBeta, dRandom []float64) float64 {
	values, b := make([]float64, w.Len()), make([]float64, len(dRandom))
	for i, at := range w.points {
		values[i] = floats.Dot(dBeta, at.Fixed) + floats.Dot(dRandom, w.sum(b, at, levels))
	}
	return stat.Variance(values, nil)
}

// Cautions are the warnings that apply to a Bayesian fit.
func (w *Draws) Cautions() []string {
	var list []string
	if f := w.Unfitted; f != nil {
		list = append(list, fmt.Sprintf("The data alone cannot fit this model (%v), so the estimates lean on the priors: give priors that you can defend, and see whether others change your conclusions.", f.Cause))
	}
	if e := w.Estimate; e != nil {
		list = slices.Concat(list, w.asymptoteNotes(), w.Warnings, e.likelihoodNotes(), e.groupNotes(), e.covariateNotes(), e.orderNotes())
	}
	return list
}

// asymptoteNotes says when the data leave Linf open above. Its prior then decides how far
// the interval reaches, even though it is much wider than the posterior.
func (w *Draws) asymptoteNotes() []string {
	e := w.Estimate
	if _, held := e.Hold["Linf"]; held || e.Curve == nil || w.Unfitted != nil || !e.Errors.Scaled {
		return nil
	}
	largest, beyond, draws := e.Data.Largest(), 0, w.thinned(200)
	for _, draw := range draws {
		if linf, _ := e.extremes(e.Data, w.points[draw].Fixed, nil); linf > 2*largest {
			beyond++
		}
	}
	if 40*beyond <= len(draws) {
		return nil
	}
	return []string{fmt.Sprintf("There is no clear asymptote: it may well be more than twice the largest size (%.4g). How far its interval reaches depends on the priors, and the curve beyond the ages observed is an extrapolation.", largest)}
}
