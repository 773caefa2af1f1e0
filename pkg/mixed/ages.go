package mixed

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// latent makes the latent input, if there is one: on the grid of an earlier fit if that suits, and otherwise on one for the curve at beta.
func (f *fitter) latent(beta []float64, earlier *joint.Model) *joint.Latent {
	switch r := f.problem.Readings; {
	case r == nil:
		return nil
	case earlier != nil && earlier.Ages != nil && earlier.Ages.Takes(*r):
		return earlier.Ages.For(*r, &f.spec)
	default:
		return joint.NewLatent(*r, &f.spec, beta)
	}
}

// density is the joint density of a fit, or nil.
func (r *Result) density() *joint.Model {
	if r == nil || r.state == nil {
		return nil
	}
	return r.state.model
}

// latentFit maximises the likelihood of a model with a latent input.
func (f *fitter) latentFit(ctx context.Context) (*Result, error) {
	f = f.with(f.model.Merged())
	best := f.searchNarrowly(ctx)
	if math.IsInf(best.Deviance, 1) {
		return nil, ErrUndefined
	}
	f, best = f.regrid(ctx, best)
	return f.fromMaximum(best), nil
}

// regrid lays the grid of a latent input again until it suits the fit.
func (f *fitter) regrid(ctx context.Context, best maximum) (*fitter, maximum) {
	for round := 0; !math.IsInf(best.Deviance, 1); round++ {
		latent, from := f.model.Regrid(*f.problem.Readings, best.Psi)
		if latent == nil {
			break
		}
		finer := *f
		if finer.spec.Ages = latent; round == 3 || finer.assemble() != nil {
			if best.Converged {
				best.cautions = append(best.cautions, tooCoarse)
			}
			break
		}
		f = finer.with(finer.model.Merged())
		best = f.goOn(ctx, from, best)
	}
	if best.Converged {
		f.model.Ages.NameError(best.Psi[f.model.AgesAt:])
		f.freeSources(ctx, best)
	}
	return f.with(f.model.Ages.Whole()), best
}

// with is the fitter with its latent input summed in another way.
func (f *fitter) with(latent *joint.Latent) *fitter {
	other := *f
	other.spec.Ages, other.model = latent, f.model.With(latent)
	return &other
}

// searchNarrowly maximises the likelihood. Random terms make each pass costly, so a fit without them first finds the
// distribution of the latent input, and which of its values can be passed over. The answer is then checked with them all.
func (f *fitter) searchNarrowly(ctx context.Context) maximum {
	const (
		lost = 0.5 // the chance that is left out of all the rows together
		// The full likelihood is not searched if its maximum is this near: in standard errors of a fixed effect, and in deviance.
		nearShift, nearFall = 0.1, 0.1
	)
	pooled, curve := *f, *f.spec.Curve
	curve.Params = slices.Clone(curve.Params)
	for k := range curve.Params {
		curve.Params[k].Random = -1
	}
	if pooled.spec.Terms, pooled.spec.Curve = nil, &curve; len(f.spec.Terms) == 0 || pooled.assemble() != nil {
		return f.maximise(ctx, f.problem.Likelihood, nil)
	}
	from := pooled.frame.Start(pooled.model, f.problem.Start, marginal.Usual)
	pilot := pooled.frame.Maximise(ctx, marginal.NewLaplace(pooled.model), marginal.Search{From: from})
	if !pilot.Converged {
		return f.maximise(ctx, f.problem.Likelihood, nil)
	}
	best := f.with(f.model.Ages.Narrowed(pooled.model, pilot.Psi, lost)).maximise(ctx, f.problem.Likelihood, nil)
	integral, err := f.integral(best.method)
	if err != nil || !best.Converged {
		return f.maximise(ctx, f.problem.Likelihood, nil)
	}
	gradient, step := make([]float64, len(best.Psi)), make([]float64, len(best.Psi))
	copy(integral.Modes().U, best.U)
	integral.Survey(ctx, best.Psi)
	best.Deviance = integral.Deviance(ctx, best.Psi, gradient)
	dense.Times(step, best.Cov, gradient)
	if !math.IsInf(best.Deviance, 1) && dense.Dot(step, gradient)/4 < nearFall && marginal.Shift(best.Cov, gradient, f.model.Fixed) < nearShift {
		return best
	}
	return f.goOn(ctx, best.Psi, best)
}

// goOn maximises from a ψ near an earlier maximum, by the same likelihood, and starts afresh if that fails.
func (f *fitter) goOn(ctx context.Context, from []float64, earlier maximum) maximum {
	if integral, err := f.integral(earlier.method); err == nil && earlier.Converged && len(from) == len(earlier.Psi) {
		if earlier.Maximum = f.frame.Maximise(ctx, integral, marginal.Search{From: from, Near: earlier.Maximum}); earlier.Converged {
			return earlier
		}
	}
	return f.maximise(ctx, f.problem.Likelihood, nil)
}

// freeSources widens the covariance of a fit to histories for each source of scatter that is estimated at 0.
// The estimates would move if that source were there after all, and the data may hardly exclude it. So its
// variance is given the standard error that puts the 95% limit where the likelihood has it, and the other
// parameters follow it as they do at the maximum. Standard errors then do not jump as a source reaches 0.
func (f *fitter) freeSources(ctx context.Context, best maximum) {
	const (
		z     = 1.959964 // of a 95% interval
		probe = 0.02     // the share of the most that a variance could be, over which its slopes are taken
	)
	m, k := f.model, len(best.Psi)
	integral, err := f.integral(best.method)
	if err != nil {
		return
	}
	// slopes gives the gradient of the deviance, with that for a source taken by its variance.
	slopes := func(source joint.Source, variance float64) []float64 {
		psi, gradient := slices.Clone(best.Psi), make([]float64, k)
		psi[source.At] = math.Log(variance) / 2
		copy(integral.Modes().U, best.U)
		integral.Survey(ctx, psi)
		if math.IsInf(integral.Deviance(ctx, psi, gradient), 1) {
			return nil
		}
		gradient[source.At] /= 2 * variance
		return gradient
	}
	held := slices.Clone(best.Cov)
	for _, source := range m.Sources() {
		if best.Psi[source.At] > m.Box.Lower[source.At] {
			continue
		}
		least, most := math.Exp(2*best.Psi[source.At]), source.Most*source.Most
		here, there := slopes(source, least), slopes(source, least+probe*most)
		if here == nil || there == nil {
			continue
		}
		hessian, follow := make([]float64, k), make([]float64, k)
		for i := range hessian {
			hessian[i] = (there[i] - here[i]) / (probe * most)
		}
		dense.Times(follow, held, hessian)
		vec.Affine(follow, follow, -0.5, 0)
		// Along that path the deviance rises by slope·v + curvature·v²/2, and reaches z² at the limit.
		slope, curvature := max(here[source.At], 0), max(hessian[source.At]+dense.Dot(hessian, follow), 0)
		limit := min(2*z*z/(slope+math.Sqrt(slope*slope+2*curvature*z*z)), most)
		follow[source.At] = 1 / (2 * least)
		for i, v := range follow {
			dense.AddScaled(dense.Part(best.Cov, i, k), v*limit*limit/(z*z), follow)
		}
	}
}

// checkReadings makes sure that the Readings, if any, are whole.
func (p *Problem) checkReadings() error {
	r, n := p.Readings, len(p.Y)
	switch {
	case r == nil:
		return nil
	case p.Curve == nil || r.Input < 0 || r.Input >= len(p.Curve.Inputs):
		return errors.New("the Readings need an input of the Curve")
	case r.Expected != nil && (len(r.Expected) != n || slices.ContainsFunc(r.Expected, vec.NotFinite)):
		return errors.New("the Readings need an Expected value for every row, or none")
	case r.Histories != nil:
		return r.Histories.Check(n, p.groupings())
	case r.SD == nil && !(r.Relative > 0) && len(r.Repeats) < 2 || !readInFull(r.Repeats, n):
		return errors.New("the Readings need an SD, a Relative error, or two or more columns of Repeats, with a reading in every row and different ones in some")
	}
	return nil
}

// groupings is the Terms, or else the groups of Sizes if those have random effects.
func (p *Problem) groupings() []Term {
	if len(p.Terms) > 0 || len(p.Random) == 0 {
		return p.Terms
	}
	t := Term{Name: "the groups"}
	for group, size := range p.Sizes {
		t.Level = append(t.Level, slices.Repeat([]int{group}, size)...)
	}
	return []Term{t}
}

// forecast sets what each animal's earlier sizes lead one to expect of its rows.
func (f *fitter) forecast(r *Result) {
	for _, track := range r.Joint().Tracks(nil) {
		for j, next := range track.Forecasts() {
			row := track.Rows[j]
			r.Fitted[row] = f.spec.Y[row] - (track.Measured[j+1] - next.Mean)
			r.SD[row], r.Normalised[row] = next.SD, next.Score
		}
	}
}

const tooCoarse = "The error in age explains nearly all the scatter in size, and the sum over true ages is then too coarse to be trusted. " +
	"Check that this error is not overstated."

// readInFull reports whether there are no readers, or they read each of n rows between them and disagree on some.
func readInFull(readers [][]float64, n int) bool {
	if slices.ContainsFunc(readers, func(reader []float64) bool { return len(reader) != n }) {
		return false
	}
	disagree := readers == nil
	for row := 0; readers != nil && row < n; row++ {
		least, most := math.Inf(1), math.Inf(-1)
		for _, reader := range readers {
			if v := reader[row]; !math.IsNaN(v) {
				least, most = min(least, v), max(most, v)
			}
		}
		if math.IsInf(least, 0) || math.IsInf(most, 0) {
			return false
		}
		disagree = disagree || least < most
	}
	return disagree
}

// markVanished reports as 0, on their boundary, the sources of scatter that a fit to histories has none of.
func (r *Result) markVanished() {
	for _, source := range r.Joint().Sources() {
		if i := slices.IndexFunc(r.Components, func(c Component) bool { return c.Name == source.Name }); source.SD == 0 {
			r.Components[i].Estimate, r.Components[i].Boundary = 0, true
		}
	}
}
