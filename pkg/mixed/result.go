package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Result is a fitted model. Unless Converged, only Beta and Iterations are set,
// and they say where the search gave up.
type Result struct {
	// Converged is true when the effects minimise the penalised sum of squares for
	// the variance parameters, and these maximise the likelihood of the model
	// linearised at those effects.
	Converged bool
	// Direct is true when the alternation found no such point, and the likelihood
	// that it reports, Laplace's approximation, was maximised directly.
	Direct     bool
	Iterations int

	Beta []float64
	// Cov is the covariance of Beta. Under maximum likelihood it includes the
	// factor n/(n−p), as R's summary of an nlme fit does.
	Cov *mat.SymDense
	// Effects holds each group's random effects.
	Effects [][]float64
	// RandomCov is Ψ, or nil without random effects. Rank is its rank, which is
	// less than its order when a variance is zero or a correlation ±1.
	RandomCov *mat.SymDense
	Rank      int
	Sigma     float64
	// Components lists the SDs and correlations of the random effects, sigma, and
	// the variance and correlation parameters.
	Components []Component
	LogLik     float64

	// For each row: the fitted value with its group's effects, the residual SD,
	// the error's correlation with the previous row's (nil for independent
	// errors), and the residual freed of both variance and correlation.
	Fitted, SD, Serial, Normalised []float64

	state *state
}

// state is what predictions and refits need of a fit.
type state struct {
	solution
	basis, scaling     []float64
	shapes             []shape
	l, factor, reduced []float64
	logScale           float64 // log SD of a row, less its log g
	variance           float64 // σ² for weights of geometric mean 1
	serial, diagonal   bool
}

func (s *state) suits(p Problem) bool {
	return len(p.Start) == len(s.beta) && len(p.Random)*len(p.Random) == len(s.l) &&
		max(len(p.Sizes), 1)*len(p.Random) == len(s.b) && p.Serial == s.serial && p.Diagonal == s.diagonal &&
		slices.EqualFunc(p.Variance, s.shapes, func(t VarianceTerm, sh shape) bool {
			return t.check(len(p.Y)) == nil && t.Kind == sh.kind && len(t.names()) == sh.size
		})
}

// sigmaSquared estimates the residual variance. Without random effects it is
// divided by n−p whatever the method, as in least squares.
func (lin *linear) sigmaSquared() float64 {
	if lin.q == 0 {
		return lin.penalised / float64(len(lin.Y)-lin.p)
	}
	return lin.penalised / lin.freedom()
}

func (f *fitter) result() *Result {
	r := &Result{Converged: f.converged, Direct: f.lk.pinned, Iterations: f.iterations, Beta: f.beta}
	if !r.Converged {
		return r
	}
	lk, n, p, q := f.lk, len(f.lk.Y), f.lk.p, f.lk.q
	if lk.REML && !lk.restricted {
		lk.restricted = true
		lk.value(f.opt.theta)
	}
	r.Components, r.Rank = f.components()
	r.Sigma = r.Components[len(lk.cells)].Estimate
	r.LogLik = lk.logLik()

	variance := lk.sigmaSquared()
	root := mat.NewDense(p, p, nil)
	for k := range p {
		row := root.RawRowView(k)
		row[k] = 1
		backward(lk.information, row)
		backward(lk.basis, row)
	}
	r.Cov = &mat.SymDense{}
	r.Cov.SymOuterK(lk.penalised/float64(n-p), root.T())
	if q > 0 {
		r.RandomCov = &mat.SymDense{}
		r.RandomCov.SymOuterK(variance, mat.NewDense(q, q, lk.l))
		r.Effects = slices.Collect(slices.Chunk(lk.b, q))
	}

	sigma := math.Sqrt(variance)
	r.Fitted, r.Serial, r.SD, r.Normalised = lk.fitted, lk.errors.rho, make([]float64, n), make([]float64, n)
	lk.errors.whiten(r.Normalised, lk.columns[lk.m-1], 0)
	for j, w := range lk.errors.weight {
		r.SD[j] = sigma / w
		r.Normalised[j] /= sigma
	}
	r.state = &state{
		solution: f.solution(), basis: lk.basis, scaling: lk.scaling,
		l: lk.l, factor: lk.factor, reduced: lk.reduced, variance: variance,
		logScale: math.Log(sigma) - lk.errors.meanG, serial: lk.Serial, diagonal: lk.Diagonal,
	}
	for _, t := range lk.errors.terms {
		r.state.shapes = append(r.state.shapes, t.shape)
	}
	return r
}

// ResidualSD is the SD of an observation with the given fitted value, whose
// covariates and strata are at position row of terms. The terms are those of the
// fit, and may hold other data. It is NaN if they do not match the fit.
func (r *Result) ResidualSD(fitted float64, terms []VarianceTerm, row int) float64 {
	if r == nil || r.state == nil || len(terms) != len(r.state.shapes) || row < 0 {
		return math.NaN()
	}
	logSD := r.state.logScale
	for i, t := range terms {
		v, stratum := fitted, 0
		switch {
		case t.Kind == "" && row < len(t.Strata):
			stratum = t.Strata[row]
		case row < len(t.Covariate):
			v = t.Covariate[row]
		case t.Kind == "" || t.Covariate != nil:
			return math.NaN()
		}
		logSD += r.state.shapes[i].logG(r.state.theta, v, stratum)
	}
	return math.Exp(logSD)
}

// PredictionVariance is the variance of the error in a prediction for a group of
// the fit, given the prediction's derivatives by the fixed and random effects. It
// allows for the error in the group's estimated effects and for their covariance
// with Beta. It is NaN if the arguments do not match the fit.
func (r *Result) PredictionVariance(group int, dBeta, dRandom []float64) float64 {
	if r == nil || r.state == nil || group < 0 || group >= len(r.Effects) ||
		len(dBeta) != len(r.Beta) || len(dRandom) != len(r.Effects[group]) {
		return math.NaN()
	}
	s, p, q := r.state, len(dBeta), len(dRandom)
	work := make([]float64, q+2*p)
	v, shift, g := work[:q], work[q:q+p], work[q+p:]
	timesTransposed(v, s.l, dRandom)
	forward(part(s.factor, group, q*q), v)
	times(shift, part(s.reduced, group, (p+1)*q), v)
	for i := range g {
		g[i] = dBeta[i] - dot(shift[:i+1], s.basis[i*p:])
	}
	gv := mat.NewVecDense(p, g)
	return mat.Inner(gv, r.Cov, gv) + s.variance*dot(v, v)
}
