// Package growth fits growth curves to a data frame: by least squares, as mixed
// models, or by the classical linearisations.
//
// [Fit] takes a [Model] and needs no starting values for these curves:
//
//	vonbert(age)         Linf, K, t0     Linf·(1 − exp(−K·(age − t0)))
//	vonbert0(age)        Linf, K         Linf·(1 − exp(−K·age))
//	vonbertc(age)        Linf, c         Linf·(1 − exp(−age·exp(c/Linf)))
//	vonbertomega(age)    omega, K        omega/K·(1 − exp(−K·age))
//	vonbertL0(age)       Linf, K, L0     Linf − (Linf − L0)·exp(−K·age)
//	francis(age)         L1, L2, L3      von Bertalanffy, by its sizes at three ages
//	seasonal(age)        also C, ts      von Bertalanffy, oscillating (Somers)
//	schnute(age)         L1, L2, a, b    Schnute's general curve
//	gompertz(age)        Linf, K, b      Linf·exp(−b·exp(−K·age))
//	logistic(age)        Linf, K, b      Linf/(1 + b·exp(−K·age))
//	gompertzL0(age)      Linf, K, L0     the Gompertz curve by its size at birth; also logisticL0
//	gompertzti(age)      Linf, K, ti     by its age of fastest growth; also logisticti
//	richards(age)        Linf, K, b, M   Linf·(1 − b·exp(−K·age))^M
//	fabens(length1, dt)  Linf, K         length1 + (Linf − length1)·(1 − exp(−K·dt))
//	gompertztag(length1, dt)  Linf, K    the Gompertz curve for recaptures; also logistictag
//	grotag(length1, dt)  g1, g2          the same, by its growth at two sizes (Francis)
//	grotagseasonal(length1, time1, dt)   also u, w
//
// Any other formula works with starting values. A [Result] gives intervals,
// bands, predictions and ages; [Compare], [CompareGroups], [Search] and
// [CrossValidate] choose between models.
package growth

import (
	"fmt"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/curves"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Model describes a fit. Only Formula is required.
type Model struct {
	// Name labels the model in tables and legends. By default it describes itself.
	Name string
	// Formula is like "length ~ vonbert(age)" or "log(y) ~ a + b*exp(-k*x)".
	Formula string
	// Start gives starting values. Every parameter typed in Formula needs one.
	Start map[string]float64
	// Hold keeps parameters at given values instead of estimating them.
	Hold map[string]float64
	// Log lists parameters, like "Linf + K", whose covariates and random effects
	// act on the log scale. Their coefficients are named logLinf, logK.R and so on.
	Log string
	// Fixed gives parameters covariates, in lines like "K ~ R + T" or
	// "Linf + K ~ sex". Text columns are categorical, and factor(x) makes a numeric
	// one so. R:T, R*T, log(depth) and I(depth^2) mean what they do in R.
	Fixed []string
	// Group is the column that divides the rows into sites, individuals or the like.
	Group string
	// Random lists the parameters, like "Linf + K", that vary between groups.
	Random string
	// Diagonal makes the random effects uncorrelated.
	Diagonal bool
	// Variance lets the residual SD change between rows. For recaptures, "constprop" is GROTAG's.
	Variance mixed.Variance
	// Correlation relates the errors within a group, or in all rows without a Group.
	Correlation mixed.Correlation
	// REML chooses restricted maximum likelihood as R's nlme() computes it, which
	// corrects sigma but leaves the SDs between groups, relative to it, as they were.
	REML bool
	// ExactREML corrects those SDs too, as R's lme() does. It implies REML, and is
	// the better choice with few groups.
	ExactREML bool
	// Likelihood says how the random effects are integrated out: "nlme", "laplace" or
	// "quadrature". By default it is Laplace's, unless only quadrature is accurate for the data.
	// "nlme" gives the table of R's nlme, for comparison with papers that used it.
	Likelihood string
	// Effects gives random terms, in lines like "Linf + K | stratum/haul" and "K | year".
	// A slash nests, two lines cross, and || makes effects uncorrelated. Group and
	// Random together are one such line.
	Effects []string
	// Family is that of the errors: "normal" by default, "lognormal" (the curve is the
	// median), "gamma" or "student"; "binomial" or "betabinomial" (the curve is the Link of
	// the probability); or "poisson" or "negbin" (the curve is the Link of the mean count).
	Family string
	// Trials is the column of trials behind binomial counts; by default each row is one.
	Trials string
	// Link is "logit" by default, "cloglog" or "identity" for a probability, and "log" by
	// default or "identity" for a mean count.
	Link string
	// Weights is a column: the variance of a row is divided by its weight.
	Weights string
	// AgeError is the SD of the error in the curve's age, like "0.8", "10%" or a column.
	AgeError string
	// AgeReadings lists the columns of two or more readers, from which that error is
	// estimated. Their mean then stands for the age in Formula.
	AgeReadings string
	// AgeColumn says which column is the age, where a typed formula of several leaves that open.
	AgeColumn string
	// SizeError allows for error in every measured size of recaptured animals, the first included. It is
	// "estimate", or the SD of one measurement. Each animal then also has an asymptote of its own, and
	// sigma is the SD of its good and bad spells. Rows of one animal are recognised by their shared sizes.
	SizeError string
	// SizeLimits are the sizes within which an animal had to be to enter the sample, like "45:" or
	// "20:80". The curve is then that of all animals, caught or not.
	SizeLimits string
	// Stratified says that ages were read from a subsample of each size class, and that the rows with a size
	// and no age are the rest. It is the width of the classes, which are counted from 0, or a column of classes.
	Stratified string
	// SamplingWeights is a column: how many animals each row stands for. With it or Stratified, standard
	// errors, the bootstrap, tests and rankings allow for the design. Random effects are refused: the standard
	// errors allow instead for a Group of five or more levels.
	SamplingWeights string
	// Also lists further sources, such as otoliths beside tags, whose parameters of the same name are shared.
	// Start, Hold, Log, Fixed and SizeError reach them; the other fields are for the model's own rows.
	Also []Source
	// Correction is "small-sample", which allows for the error in the estimated variances,
	// or "none". The first is the default, unless Likelihood is "nlme".
	Correction string
	// Labels names columns for axes, tables and Methods, like {"age": "Age (years)"}.
	Labels map[string]string
	// SkipChecks turns off the checks of whether the model suits the data. What they find
	// comes first in Warnings, and is in [Result.Record].
	SkipChecks bool
}

// Formula writes "size ~ curve(age)", quoting column names where they need it.
func Formula(size, curve, age string) string {
	return fmt.Sprintf("%s ~ %s(%s)", quote(size), curve, quote(age))
}

func quote(column string) string { return formula.Quote(strings.Trim(column, "`")) }

// Covariates writes the Fixed lines that give each of the parameters the
// covariates, both being lists like "R, T". No covariates give no lines.
func Covariates(parameters, covariates string) []string {
	var terms []string
	for _, term := range design.SplitTerms(covariates, "+,") {
		if _, err := formula.ParseExpr(term); err != nil && term != "" && !strings.Contains(term, ":") {
			term = quote(term)
		}
		if term != "" {
			terms = append(terms, term)
		}
	}
	if terms == nil {
		return nil
	}
	return []string{strings.Join(frame.Names(parameters), " + ") + " ~ " + strings.Join(terms, " + ")}
}

// These errors name why a well-formed model could not be fitted. The error from
// a fit wraps one of them, for errors.Is, and says what to try.
var (
	ErrNoAsymptote   = design.ErrNoAsymptote   // sizes never level off
	ErrNoGrowth      = design.ErrNoGrowth      // sizes are level throughout
	ErrConfounded    = design.ErrConfounded    // parameters cannot be told apart
	ErrCollinear     = design.ErrCollinear     // a covariate repeats others
	ErrTooFewRows    = design.ErrTooFewRows    // too few rows, ages or groups
	ErrNoConvergence = design.ErrNoConvergence // the search did not settle
)

// String is the model's Name, or else a description.
func (m Model) String() string { return design.Text(m).String() }

// subject is what growth brings to a fit.
var subject = fitted.Subject{
	Library:   curves.Library,
	Functions: fitted.CurveFunctions{Value: "size", Inverse: "age", Slope: "rate", Elapsed: "time"},
}

// parse checks the model against the columns of a frame.
func (m Model) parse(df dataframe.DataFrame) (*design.Spec, error) {
	return design.Parse(df, design.Text(m), subject.Library)
}
