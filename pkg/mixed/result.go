package mixed

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

// Result is a fitted model. Unless Converged, only Beta, Iterations, Likelihood and Cautions are
// set, and they say where the search gave up.
type Result struct {
	// Converged is true at a maximum of the likelihood, which a Hessian computed there
	// confirms. Under NLME it is true when the effects minimise the penalised sum of squares
	// for the variance parameters, and these maximise the likelihood of the model
	// linearised at those effects.
	Converged bool
	// Direct is true when NLME's alternation found no such point, and the likelihood
	// that it reports was maximised directly.
	Direct     bool
	Iterations int

	Beta []float64
	// Cov is the covariance of Beta, from the curvature of the likelihood. If Inflated, it
	// includes the factor n/(n−p), as R's summary of an nlme fit does.
	Cov *mat.SymDense
	// Effects, RandomCov and Rank are those of the first of Terms, or nil and 0.
	Effects   [][]float64
	RandomCov *mat.SymDense
	Rank      int
	// Sigma is the scale of the errors, and NaN for the binomial.
	Sigma float64
	// Components lists the SDs and correlations of the random effects, sigma, and
	// the variance and correlation parameters.
	Components []Component
	// LogLik is that of the response as measured, constants included. With uncertain
	// ages it is that of the response given the readings.
	LogLik float64
	// OfReadings is the rest of what was maximised: the log density of those readings.
	OfReadings float64

	// For each row: the curve with its groups' effects, the SD of the response,
	// the error's correlation with the previous row's (nil for independent
	// errors), and the quantile residual, freed of that correlation. The last
	// are independent and standard normal if the model is right, under any family.
	Fitted, SD, Serial, Normalised []float64

	// Likelihood is the one that was used.
	Likelihood Likelihood
	// LevelByLevel is true when Quadrature integrated both of two nested terms, and not only the finer.
	LevelByLevel bool
	Inflated     bool
	// Terms has a fit for each random term.
	Terms []TermFit
	// Cautions say where the likelihood is off or could not be checked, or why it has no maximum.
	Cautions []string

	// Blocks is set for a problem with others in Also. It has a result for the problem's own rows, and then for each
	// of those. LogLik is their sum, and Components has those of all; the rest is of the first.
	Blocks []*Result

	state    *state
	sandwich *joint.Sandwich
}

// TermFit is the estimate of one random term.
type TermFit struct {
	// Effects holds each level's random effects: their most probable values.
	Effects [][]float64
	// Cov is their covariance. Rank is its rank, which is less than its order
	// when a variance is zero or a correlation ±1.
	Cov  *mat.SymDense
	Rank int

	components int
}

// state is what predictions and refits need of a fit.
type state struct {
	method          Likelihood
	family          *joint.Family
	errors          *joint.Errors
	theta           []float64
	logScale, shape float64
	random          int
	variance        func(levels []int, dBeta, dRandom []float64) float64

	// Either the first of these is set, or the others.
	alternation *lindstrom.Solution
	model       *joint.Model
	frame       *marginal.Frame
	maximum     *marginal.Maximum
	latent      *joint.Chances
}

// ResidualSD is the SD of an observation of weight 1 with the given fitted value, whose
// covariates and strata are at position row of terms; under a family other than the normal
// it is the scale. The terms are those of the fit, and may hold other data. It is NaN if
// they do not match the fit.
func (r *Result) ResidualSD(fitted float64, terms []VarianceTerm, row int) float64 {
	if r == nil || r.state == nil || len(terms) != len(r.state.errors.Shapes) || row < 0 {
		return math.NaN()
	}
	for _, t := range terms {
		if t.Kind == "" && row >= len(t.Strata) || t.Kind != "" && t.Covariate != nil && row >= len(t.Covariate) {
			return math.NaN()
		}
	}
	s, converted := r.state, factors(terms)
	for i, v := range converted {
		if v.Kind != s.errors.Shapes[i].Kind {
			return math.NaN()
		}
	}
	return math.Exp(s.logScale + s.errors.LogG(s.theta, converted, fitted, row))
}

// Errors gives package growth the variance function and correlation, and their parameters.
func (r *Result) Errors() (_ *joint.Errors, theta []float64) {
	if r == nil || r.state == nil {
		return nil, nil
	}
	return r.state.errors, slices.Clone(r.state.theta)
}

// PredictionVariance is the variance of the error in a prediction for a group of
// the fit's first term, given the prediction's derivatives by the fixed and random effects. It
// is NaN if the arguments do not match the fit.
//
// Deprecated: use [Result.VarianceAt], which takes any number of terms.
func (r *Result) PredictionVariance(group int, dBeta, dRandom []float64) float64 {
	if group < 0 {
		return math.NaN()
	}
	return r.VarianceAt([]int{group}, dBeta, dRandom)
}

// VarianceAt is the variance of the error in a prediction for a level of each term, given its
// derivatives by the fixed and random effects. It allows for the error in the levels' effects and
// their covariance with Beta. A term whose level is negative, or is not given, adds nothing.
func (r *Result) VarianceAt(levels []int, dBeta, dRandom []float64) float64 {
	if r == nil || r.state == nil || len(levels) > len(r.Terms) || len(dBeta) != len(r.Beta) || len(dRandom) != r.state.random {
		return math.NaN()
	}
	for t, level := range levels {
		if level >= len(r.Terms[t].Effects) {
			return math.NaN()
		}
	}
	return r.state.variance(levels, dBeta, dRandom)
}

// TrueAges gives the values that a row's uncertain input can have, and the chance of
// each given the row's readings alone. They are nil without Readings.
func (r *Result) TrueAges(row int) (ages, chances []float64) {
	if latent := r.latent(); latent != nil && row >= 0 && row < len(r.Fitted) {
		return latent.Of(row)
	}
	return nil, nil
}

// ReadAge draws one reading of a row whose true age is given. It is NaN without Readings.
func (r *Result) ReadAge(row int, age float64, rng *rand.Rand) float64 {
	if latent := r.latent(); latent != nil && row >= 0 && row < len(r.Fitted) {
		return latent.Read(row, age, rng)
	}
	return math.NaN()
}

// latent is the latent input as fitted, or nil if there is none.
func (r *Result) latent() *joint.Chances {
	if r == nil || r.state == nil {
		return nil
	}
	return r.state.latent
}

// Joint is for Littoral's other packages, which read from it what a user has no need of.
// What it returns may change from one release to the next.
func (r *Result) Joint() (f joint.Fitted) {
	if r == nil {
		return f
	}
	f.Sandwich, f.Latent = r.sandwich, r.latent()
	if f.Model = r.density(); f.Model != nil {
		f.Psi, f.Cov = r.state.maximum.Psi, r.state.maximum.Cov
	}
	for _, t := range r.Terms {
		f.Effects = append(f.Effects, t.Effects)
	}
	return f
}
