package mixed

import (
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Likelihood is a way to integrate over the random effects. The zero value is the
// marginal likelihood itself: by Laplace where the error of that is negligible, and otherwise by Quadrature.
type Likelihood string

// The likelihoods, from the cheapest to the most accurate.
const (
	// NLME linearises the curve at each group's effects (Lindstrom and Bates 1990), as R's
	// nlme does. With few rows a group it can be several standard errors off.
	NLME Likelihood = "nlme"
	// Laplace is Laplace's approximation with the exact Hessian, as in TMB.
	Laplace Likelihood = "laplace"
	// Quadrature integrates each group numerically, over all its modes. Two nested terms are
	// integrated level by level, unless the data are large. Otherwise it integrates the term with
	// most levels, and takes the others by Laplace's method.
	Quadrature Likelihood = "quadrature"
	// Exact is what a Result reports when there was nothing to integrate.
	Exact Likelihood = "exact"
)

// Family is the distribution of a response about the curve. The zero value is Normal.
type Family string

// The families.
const (
	Normal    Family = "normal"
	Lognormal Family = "lognormal" // the curve is the median, and σ the SD of the logarithm
	Student   Family = "student"   // Student's t, with scale σ and estimated degrees of freedom
	Gamma     Family = "gamma"     // the curve is the mean, and σ the coefficient of variation
	Binomial  Family = "binomial"  // the curve is the link of the probability of success
)

// Variance says how the residual standard deviation σ·g changes between rows.
// It is text, such as "exp*power", "power(age)" or "ident(site)"; the zero value
// is a constant variance. g is a function of the fitted value μ unless a column
// is named, and * multiplies factors.
type Variance string

// The variance functions of the fitted value.
const (
	Power      Variance = "power"      // g = |μ|^θ
	Exp        Variance = "exp"        // g = exp(θμ)
	ConstPower Variance = "constpower" // g = θ₁ + |μ|^θ₂
	// ConstProp gives the SD √(σ² + (ν·μ)²), as R's varConstProp does. For recaptures μ is the
	// expected increment, and this is the scatter of GROTAG (Francis 1988).
	ConstProp Variance = "constprop"
)

// Ident gives each level of a column its own residual standard deviation.
func Ident(column string) Variance { return Variance("ident").Of(column) }

// Of makes one variance function depend on a column in place of the fitted value.
func (v Variance) Of(column string) Variance {
	return v + "(" + Variance(formula.Quote(column)) + ")"
}

// Times multiplies two variance functions.
func (v Variance) Times(other Variance) Variance {
	if v == "" || other == "" {
		return v + other
	}
	return v + "*" + other
}

// Correlation says how errors within a group are related. It is text, "ar1" or
// "car1(time)"; the zero value is independence.
type Correlation string

// AR1 gives rows k apart in the same group the correlation ρ^k.
const AR1 Correlation = "ar1"

// CAR1 gives rows of a group that lie t apart in a column the correlation ρ^t.
func CAR1(column string) Correlation { return Correlation("car1(" + formula.Quote(column) + ")") }

// VarianceTerm is one factor of the residual standard deviation, with its data.
type VarianceTerm struct {
	// Kind is Power, Exp, ConstPower or ConstProp. It is empty for a term with Strata.
	Kind Variance
	// Column names Covariate in the results.
	Column string
	// Covariate is what the function depends on. Nil means the fitted value.
	Covariate []float64
	// Baseline, if not nil, is taken from the fitted value by ConstProp.
	Baseline []float64
	// Strata gives each row's position in Levels. The first level is the reference.
	Strata []int
	Levels []string
}

func (t VarianceTerm) check(n int) error {
	if t.Kind == "" {
		if len(t.Strata) != n || slices.Min(t.Strata) < 0 || slices.Max(t.Strata) >= len(t.Levels) {
			return fmt.Errorf("a per-stratum variance needs, for each of the %d rows, a position in Levels", n)
		}
		return nil
	}
	if !slices.Contains([]Variance{Power, Exp, ConstPower, ConstProp}, t.Kind) {
		return fmt.Errorf("variance %q is not known: use power, exp, constpower or constprop", t.Kind)
	}
	if t.Baseline != nil && (t.Kind != ConstProp || t.Covariate != nil || len(t.Baseline) != n) {
		return fmt.Errorf("a Baseline is for constprop of the fitted value, and needs a number for each of the %d rows", n)
	}
	if t.Covariate != nil && (len(t.Covariate) != n || slices.ContainsFunc(t.Covariate, vec.NotFinite)) {
		return fmt.Errorf("variance %s needs a finite covariate for each of the %d rows", t.Kind, n)
	}
	return nil
}

// factors converts the terms for the engines.
func factors(terms []VarianceTerm) []joint.Variance {
	out := make([]joint.Variance, len(terms))
	for i, t := range terms {
		out[i] = joint.Variance{Kind: string(t.Kind), Column: t.Column, Covariate: t.Covariate, Baseline: t.Baseline, Strata: t.Strata, Levels: t.Levels}
	}
	return out
}
