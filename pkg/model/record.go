package model

import (
	"cmp"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Record is what was done in a fit, as data. Headers, warnings, JSON and Methods are made from it.
type Record struct {
	// Rows numbers the rows that were used, as the user's spreadsheet does, in the order of the data.
	Rows []int
	// Trials follows Rows. It is nil unless the response is counts out of a column of trials.
	Trials []float64
	// StandsFor follows Rows too. It is how many animals each stands for, and nil without sampling weights.
	StandsFor []float64
	// Incomplete counts those that lacked a value, and Omitted lists those that went by a rule.
	Incomplete int
	// Unaged counts the rows of a stratified sample that were only measured. They are not incomplete.
	Unaged    int
	Omitted   []frame.Omission
	Simulated bool
	// Labels names columns for readers, with their units.
	Labels map[string]string

	// Curve is a short name for readers, like "Gompertz curve". It is empty for a typed formula.
	Curve string
	// Parameters names the values of a [Point]: the coefficients, and then those of the variances.
	Parameters []string
	Family     Family
	Estimator  Estimator
	// Integrator is how random effects were integrated out: "nlme", "laplace" or "quadrature",
	// or "exact" where nothing had to be approximated.
	Integrator string
	Correction Correction
	// Seed is that of the sampler.
	Seed uint64

	// Search is how the model was chosen among others, or nil.
	Search *Search

	// Notes are what to be careful of.
	Notes []Note
	// Checked lists the kinds of check that were made, and Findings what they found, the gravest first.
	Checked  []string
	Findings []Finding
}

// Label is a column's name for readers, which by default is its own.
func (r Record) Label(column string) string { return cmp.Or(r.Labels[column], column) }

// Search is a ranking of models, from which one was taken.
type Search struct {
	// Candidates were fitted and ranked by a Criterion such as "AIC". Failed others could not be fitted.
	Candidates, Failed int
	Criterion          string
	// Rank is the place of the model taken, from 1. It is 0 if the ranking did not decide it.
	Rank int
}

// Family is the distribution of the response about the curve.
type Family struct {
	Name string
	// Link is empty where the curve is on the scale of the response.
	Link string
	// Counts says that the response is a whole number, and OutOfTrials that it is one of
	// successes, whose curve is shown as a probability.
	Counts, OutOfTrials bool
}

// Families lists the names of the families.
func Families() []string { return joint.FamilyNames() }

// Estimator is the principle by which parameters were estimated.
type Estimator string

// The estimators.
const (
	LeastSquares         Estimator = "least squares"
	MaximumLikelihood    Estimator = "maximum likelihood"
	RestrictedLikelihood Estimator = "restricted maximum likelihood"
	Sampling             Estimator = "Bayesian sampling"
)

// Correction is how standard errors and degrees of freedom allow for a small sample.
// It is empty for a Bayesian fit, which needs none.
type Correction string

// The corrections.
const (
	LargeSample   Correction = "none"          // the normal distribution
	ResidualDF    Correction = "residual-df"   // t, on the rows less the coefficients
	CountedDF     Correction = "counted-df"    // t, on degrees of freedom counted between and within groups
	Satterthwaite Correction = "satterthwaite" // the usual standard errors, with Satterthwaite's degrees of freedom
	Rescaled      Correction = "rescaled"      // those, with the errors rescaled to REML variances
	Sandwich      Correction = "sandwich"      // for sampling weights, with a leverage correction and Satterthwaite's degrees of freedom
	KenwardRoger  Correction = "kenward-roger" // Kenward and Roger's, on the model linearised at its solution
)

// Note is something to be careful of.
type Note struct {
	// Kind is like "zero-sd". Subject is the parameter, column or term concerned, if there is one.
	Kind, Subject string
	// Text is for people. No code reads it.
	Text string
}

// Finding is a way in which a model does not suit its data.
type Finding struct {
	// Kind is like "influence" or "dispersion".
	Kind string `json:"kind"`
	// Text says what is wrong, what the cure changes, and how to make it.
	Text string `json:"text"`
	// Rows are those concerned, numbered as the spreadsheet does.
	Rows []int `json:"rows"`
}
