// Package mixed fits nonlinear mixed-effects models. It works on slices; package growth
// offers the same fits from a formula and a data frame.
//
// # From the formula to the blocks
//
// A model is a curve, a family for the errors, and a list of random terms. Take
//
//	length ~ Linf*(1 - exp(-K*age)),  K ~ temp,  Linf + K | stratum/haul
//
// Each parameter of the [Curve] is a sum: for a row, K = β₁ + β₂·temp + b(stratum) +
// b(haul). The effects of each level of a [Term] are b = Lu, with u standard normal and
// one small L for the term, so a variance of zero or a correlation of ±1 is an ordinary
// value. The [Family], the [Variance] and the [Correlation] then give each row a cost,
// its −log density, and with ψ for β, every L and the errors' parameters,
//
//	h(u; ψ) = Σ cost + ½‖u‖²
//
// is −log of the joint density. The cost is written once as arithmetic, and its
// derivatives, to third order, are taken symbolically.
//
// A row touches one level of each term, so the Hessian of h in u is sparse. With
// the hauls (h) before the strata (s), and years (y) crossed with both, it is
//
//	one term     nested       crossed
//	h . . .      h . . . x .  h . . . x . x x
//	. h . .      . h . . x .  . h . . x . . x
//	. . h .      . . h . . x  . . h . . x x .
//	. . . h      . . . h . x  . . . h . x . x
//	             x x . . s .  x x . . s x x x
//	             . . x x . s  . . x x x s x x
//	                          x . x . x x y x
//	                          x x . x x x x y
//
// Factored in that order it fills in only the last corner, so time and memory are linear
// in the rows.
//
// # Ways to fit it
//
// The likelihood of ψ is the integral of exp(−h) over u. Each [Likelihood] is one way to take it:
//
//	NLME        a linear mixed model stands in for h   internal/lindstrom
//	Laplace     h is quadratic about its mode          ../internal/marginal/laplace.go
//	Quadrature  h is summed over a lattice             ../internal/marginal/quadrature.go, nested.go, layered.go
//
// By default [Fit] uses Laplace where quadrature shows its error to be negligible, and otherwise
// Quadrature (maximise.go). NLME then gives only a start. Every threshold of that choice, and of the
// search for other maxima (explore.go), is in policy.go. The density itself is ../internal/joint,
// which package bayes samples.
package mixed
