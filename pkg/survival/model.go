// Package survival fits the density-dependent survival curve of Vieira et al.
// (2016), which falls both at low density (an Allee effect) and at high density
// (competition):
//
//	s = smax - b0·(1 + b1·(V - Vopt))·(V - Vopt)²
//
// [Fit] uses one method, [FitAll] every method, and [FitEach] one method for each
// group. [Bootstrap] gives intervals and bands, [Permute] tests differences
// between groups, and [Study] checks the methods against a known truth. Counts,
// covariates and random terms make a [Joint] model, and [CompareGroups] tests groups in one.
// Where survival only falls, Model.Curve offers two simpler curves, and [CompareCurves] ranks them all.
//
// Data that cannot be fitted at all is an error. A fit that does not converge, or
// a curve with no peak, is a [Result] that says so, with NaN for each parameter.
package survival

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Method is a way of estimating the curve.
type Method string

// The paper's six methods, one that allows for error in density without bias, and
// one for counts.
const (
	OLS        Method = "ols"         // ordinary least squares
	WLS        Method = "wls"         // weighted least squares
	IRLS       Method = "irls"        // least Σ|r|^φ, by iterative reweighting
	MLE        Method = "mle"         // maximum likelihood by Newton-Raphson; equals OLS
	GroupedMLE Method = "mle-grouped" // the same over density classes
	LOLS       Method = "lols"        // oblique least squares
	Structural Method = "structural"  // structural likelihood; needs Model.DensityError
	Binomial   Method = "binomial"    // survivors out of Model.Initial, by maximum likelihood
)

var methods = []Method{OLS, WLS, IRLS, MLE, GroupedMLE, LOLS, Structural}

// Name returns the method as tables and legends show it.
func (m Method) Name() string {
	switch m {
	case GroupedMLE:
		return "Grouped MLE"
	case Structural:
		return "Structural"
	case Binomial:
		return "Binomial"
	}
	return strings.ToUpper(string(cmp.Or(m, LOLS)))
}

// Model says what to fit and how. Only Density and Survival are required.
type Model struct {
	// Density and Survival name the columns. Survival is a proportion.
	Density, Survival string
	// Initial names a column of starting numbers or densities. With it, the
	// Survival column holds what was left of them, and is divided by it.
	Initial string
	// Method is LOLS by default. With a Curve other than the hump, or with Elapsed, it is by
	// default Binomial for whole numbers out of Initial, and otherwise OLS.
	Method Method
	// Degree is that of the polynomial, 3 by default. With 2, b1 is 0. Above 3, b0
	// and b1 describe the curve close to its peak.
	Degree int

	// DensityError and SurvivalError are error SDs in the columns' own units.
	// The structural fit needs DensityError, and estimates SurvivalError if it is 0.
	// LOLS with neither scales each axis by its range, as the paper does; with
	// one, it takes that as absolute and estimates the other.
	DensityError, SurvivalError float64
	// DensityErrorColumn and SurvivalErrorColumn give LOLS an SD for each row instead.
	DensityErrorColumn, SurvivalErrorColumn string
	// AbsoluteErrors makes LOLS take both SDs at face value, so that standard
	// errors follow from them. By default only their ratio matters, and standard
	// errors follow from the scatter.
	AbsoluteErrors bool
	// TwoStep solves LOLS by the paper's alternation, and keeps Result.Trace.
	TwoStep bool

	// Weights names a column of weights for WLS, in proportion to 1/variance.
	Weights string
	// Covariance gives WLS the covariance of survival instead, with a row and a
	// column for each row of the data. With neither, each density class is weighted
	// by the inverse of its residual variance.
	Covariance [][]float64
	// Classes holds the densities at which a new class starts, for WLS and grouped
	// MLE. The paper's are 4 and 5. By default there are up to three classes of
	// about equal size.
	Classes []float64
	// Phi is the power of IRLS, between 0 and 2. The default is 1: least absolute
	// deviations.
	Phi float64

	// Group names the column of stages, species or other groups, for [FitEach],
	// [Permute] and [CompareGroups].
	Group string

	// Fixed gives parameters covariates, in lines like "smax + Vopt ~ stage", and Effects
	// gives them random terms, in lines like "smax | site/pool". A line that names no
	// parameter is about smax. They are for the methods Binomial and OLS.
	Fixed, Effects []string
	// Link is the scale on which the binomial curve is a polynomial: "logit" by
	// default, "cloglog" or "identity".
	Link string
	// Overdispersion says when records of counts may vary by more than binomial chance: "always",
	// "none" or, by default, "auto": unless it is estimated as none in a model without covariates.
	// Under the hump each record then has a random effect of its own. Under the other curves, and
	// in [CompareCurves], the counts are beta-binomial.
	Overdispersion string
	// Likelihood is "laplace", which gives the numbers of lme4 and glmmTMB, or "quadrature".
	// By default Laplace's is used wherever it is accurate.
	Likelihood string

	// Curve is Hump by default. The others have parameters a and b, and a line of Fixed or
	// Effects that names neither is about a.
	Curve Curve
	// Elapsed names a column with the time that each record covers, where that differs. The
	// curve is then survival over Interval, in the same units: by default their median.
	Elapsed  string
	Interval float64

	// Labels names columns for readers, like {"density": "Density (per m²)"}.
	Labels map[string]string
	// SkipChecks leaves out the checks of whether the model suits the data.
	SkipChecks bool
}

const maxDegree = 20

// checked returns the model with its defaults filled in.
func (m Model) checked() (Model, error) {
	m.Method = Method(strings.ToLower(strings.TrimSpace(string(cmp.Or(m.Method, LOLS)))))
	m.Classes = slices.Sorted(slices.Values(m.Classes))
	m, err := m.checkedCurve()
	switch {
	case err != nil:
		return m, err
	case m.Density == "" || m.Survival == "":
		return m, errors.New("name both the density column and the survival column")
	case !slices.Contains(methods, m.Method) && m.Method != Binomial:
		return m, fmt.Errorf("there is no method %q: choose ols, wls, irls, mle, mle-grouped, lols, structural or binomial", m.Method)
	case m.Degree < 1 || m.Degree > maxDegree:
		return m, fmt.Errorf("the degree is %d: choose one from 1 to %d", m.Degree, maxDegree)
	case !(m.DensityError >= 0 && m.SurvivalError >= 0) || math.IsInf(m.DensityError+m.SurvivalError, 0):
		return m, fmt.Errorf("the error SDs are %v for density and %v for survival: each must be a positive number, or 0 if not known", m.DensityError, m.SurvivalError)
	case m.DensityError > 0 && m.DensityErrorColumn != "", m.SurvivalError > 0 && m.SurvivalErrorColumn != "":
		return m, errors.New("give the error SD of an axis as a number or as a column, not both")
	case m.Method == Structural && m.DensityError == 0:
		return m, errors.New("the structural fit needs the error SD of density, as one number in its own units: set DensityError (--density-error)")
	case m.Method == LOLS && m.AbsoluteErrors && !m.hasDensityError() && !m.hasSurvivalError():
		return m, errors.New("absolute errors need an error SD: set DensityError or SurvivalError (--density-error, --survival-error)")
	case !(m.Phi >= 0 && m.Phi < 2):
		return m, fmt.Errorf("the IRLS power phi is %v: it must lie between 0 and 2", m.Phi)
	case m.Weights != "" && m.Covariance != nil:
		return m, errors.New("give WLS either weights or a covariance, not both")
	case slices.ContainsFunc(m.Classes, math.IsNaN):
		return m, errors.New("a class boundary is not a number")
	}
	return m.checkedJoint()
}

func (m Model) hasDensityError() bool  { return m.DensityError > 0 || m.DensityErrorColumn != "" }
func (m Model) hasSurvivalError() bool { return m.SurvivalError > 0 || m.SurvivalErrorColumn != "" }

func (m Model) usesClasses() bool {
	return m.Method == GroupedMLE || m.Method == WLS && m.Weights == "" && m.Covariance == nil
}

// trimmed clears the settings that the method does not use, and names them.
func (m Model) trimmed() (Model, []string) {
	var unused []string
	drop := func(name string, set bool) {
		if set {
			unused = append(unused, name)
		}
	}
	if m.Method != LOLS {
		drop("error SD columns", m.DensityErrorColumn+m.SurvivalErrorColumn != "")
		drop("the two-step solver", m.TwoStep)
		m.DensityErrorColumn, m.SurvivalErrorColumn, m.TwoStep, m.AbsoluteErrors = "", "", false, false
	}
	if m.Method != LOLS && m.Method != Structural {
		drop("error SDs", m.DensityError+m.SurvivalError > 0)
		m.DensityError, m.SurvivalError = 0, 0
	}
	if m.Method != WLS {
		drop("weights", m.Weights != "" || m.Covariance != nil)
		m.Weights, m.Covariance = "", nil
	}
	if !m.usesClasses() {
		drop("density classes", len(m.Classes) > 0)
		m.Classes = nil
	}
	if m.Method == IRLS {
		m.Phi = cmp.Or(m.Phi, 1)
	} else {
		drop("phi", m.Phi != 0)
		m.Phi = 0
	}
	return m, unused
}

// as returns the model for one of several methods set side by side. A density
// error alone is meant for the structural fit, so LOLS stays the paper's.
func (m Model) as(method Method) Model {
	m.Method = method
	if method == LOLS && !m.hasSurvivalError() && !m.AbsoluteErrors {
		m.DensityError = 0
	}
	m, _ = m.trimmed()
	return m
}
