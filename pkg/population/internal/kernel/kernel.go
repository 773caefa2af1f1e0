// Package kernel is the arithmetic of an integral projection model on a grid of sizes.
// It takes slices, and knows nothing of fits.
//
// One step is n′ = P·n + r·(f·n + R): P is survival and growth, r the sizes of recruits, f the
// recruits a head, and R those from elsewhere. Since recruitment has rank one, λ is the root
// of the Euler-Lotka equation fᵀ(λI − P)⁻¹r = 1, and the two solutions that Newton's method needs,
// (λI − P)⁻¹r and (λI − P)⁻ᵀf, are the stable sizes and the reproductive values.
package kernel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Kernel is the rates on a grid.
type Kernel struct {
	Survival []float64
	Growth   *Band
	// Recruits is the share of recruits in each cell.
	Recruits []float64
	// Fecundity is the recruits a head. It is nil for an open population, which has Arrivals.
	Fecundity []float64
	Arrivals  float64
}

// Open reports whether recruits come from elsewhere.
func (k Kernel) Open() bool { return k.Fecundity == nil }

// Step gives the numbers in each cell one census later.
func (k Kernel) Step(numbers []float64) []float64 {
	next := make([]float64, len(numbers))
	for i, n := range numbers {
		chances, part := k.Growth.filled(i, next)
		floats.AddScaled(part, n*k.Survival[i], chances)
	}
	recruits := k.Arrivals
	if !k.Open() {
		recruits = floats.Dot(k.Fecundity, numbers)
	}
	floats.AddScaled(next, recruits, k.Recruits)
	return next
}

// Solution is what a kernel comes to in the long run.
type Solution struct {
	// Lambda, R0 and Generation are NaN for an open population, and Settled for a closed one.
	Lambda, R0, Generation, Settled float64
	// Life is the censuses at which a recruit can expect to be alive, its first included.
	Life float64
	// Stable sums to 1. Value is the left eigenvector, with Value·Stable = 1; or, for an open
	// population, the life that remains at each size.
	Stable, Value []float64
}

// Target is λ, or the number at which an open population settles.
func (s Solution) Target() float64 {
	if math.IsNaN(s.Lambda) {
		return s.Settled
	}
	return s.Lambda
}

// numbers is the population at which the effect of a change is measured.
func (s Solution) numbers() []float64 {
	if math.IsNaN(s.Settled) {
		return s.Stable
	}
	return floats.ScaleTo(make([]float64, len(s.Stable)), s.Settled, s.Stable)
}

// Effect is the first-order change in Target when the solved kernel is replaced by another.
func (s Solution) Effect(solved, other Kernel) float64 {
	n := s.numbers()
	change := other.Step(n)
	floats.Sub(change, solved.Step(n))
	return floats.Dot(s.Value, change)
}

// GrowthSlopes gives, for the survivors of each cell, the change in Target when their next sizes y become
// y + a + b·y, per unit of a and of b. That needs no other matrix of growth, which is the dearest part of
// a kernel. The sizes are those of the cells, on the scale on which they change.
func (s Solution) GrowthSlopes(k Kernel, sizes []float64) (byShift, byStretch []float64) {
	slopes, moments := make([]float64, len(sizes)), make([]float64, len(sizes))
	for i := 1; i < len(sizes)-1; i++ { // the end cells hold their animals, however those move
		slopes[i] = (s.Value[i+1] - s.Value[i-1]) / (sizes[i+1] - sizes[i-1])
		moments[i] = slopes[i] * sizes[i]
	}
	for i, n := range s.numbers() {
		byShift = append(byShift, n*k.Survival[i]*floats.Dot(k.Growth.filled(i, slopes)))
		byStretch = append(byStretch, n*k.Survival[i]*floats.Dot(k.Growth.filled(i, moments)))
	}
	return byShift, byStretch
}

// Elasticities gives those of Target to the survival and to the recruitment of each cell.
// Arrivals are counted in the cells at which they arrive.
func (s Solution) Elasticities(k Kernel) (survival, recruitment []float64) {
	ofRecruit := floats.Dot(s.Value, k.Recruits)
	for i, n := range s.numbers() {
		survival = append(survival, n*k.Survival[i]*floats.Dot(k.Growth.filled(i, s.Value))/s.Target())
		if k.Open() {
			recruitment = append(recruitment, k.Arrivals*k.Recruits[i]*s.Value[i]/s.Target())
		} else {
			recruitment = append(recruitment, n*k.Fecundity[i]*ofRecruit/s.Target())
		}
	}
	return survival, recruitment
}

// R0 is the recruits that a recruit leaves in its life. It is above 1 exactly when λ is.
func (k Kernel) R0() float64 {
	lu := newBand(len(k.Survival))
	if !lu.factor(1, k.Survival, k.Growth) {
		return math.Inf(1)
	}
	return floats.Dot(k.Fecundity, lu.solveTransposed(k.Recruits))
}

// Solve finds the long run. Life is infinite if some animals never die.
func (k Kernel) Solve() Solution {
	nan, n := math.NaN(), len(k.Survival)
	s := Solution{Lambda: nan, R0: nan, Generation: nan, Settled: nan, Life: math.Inf(1)}
	lu := newBand(n)
	mortal := lu.factor(1, k.Survival, k.Growth)
	lifetime := slices.Repeat([]float64{nan}, n)
	if mortal {
		lifetime = lu.solveTransposed(k.Recruits)
		s.Life = floats.Sum(lifetime)
	}
	if k.Open() {
		s.Settled, s.Stable, s.Value = k.Arrivals*s.Life, lifetime, lu.solve(slices.Repeat([]float64{1}, n))
		floats.Scale(1/s.Life, s.Stable)
		return s
	}
	if s.R0 = math.Inf(1); mortal {
		s.R0 = floats.Dot(k.Fecundity, lifetime)
	}
	s.Lambda, s.Stable, s.Value = k.eulerLotka(lu, mortal)
	if s.Generation = math.Log(s.R0) / math.Log(s.Lambda); math.Abs(s.Lambda-1) < math.Sqrt(tolerance) {
		s.Generation = floats.Dot(s.Value, s.Stable) // the limit of 0/0, which is the mean age of parents
	}
	floats.Scale(1/floats.Sum(s.Stable), s.Stable)
	floats.Scale(1/floats.Dot(s.Value, s.Stable), s.Value)
	return s
}

// tolerance is the error allowed in λ.
const tolerance = 1e-11

// eulerLotka solves 1/g(λ) = 1, which is nearly linear, for g = fᵀ(λI − P)⁻¹r. Newton's steps are
// kept within a bracket, which closes on the rate at which a cohort dwindles if there are no recruits.
// lu holds the factors at λ = 1, and valid says whether there are any.
func (k Kernel) eulerLotka(lu *Band, valid bool) (lambda float64, stable, value []float64) {
	fecundity := k.Fecundity
	barren := floats.Sum(fecundity) == 0
	if barren { // any positive vector then leads to the left eigenvector
		fecundity = slices.Repeat([]float64{1}, len(fecundity))
	}
	// No column of the kernel sums to more than this, so λ is below it.
	low, high := 0.0, 2+floats.Max(k.Fecundity)
	stable, value = slices.Repeat([]float64{math.NaN()}, len(fecundity)), slices.Repeat([]float64{math.NaN()}, len(fecundity))
	for lambda = 1; high-low > tolerance*high && high > tolerance; valid = lu.factor(lambda, k.Survival, k.Growth) {
		g, next := math.Inf(1), math.NaN()
		if valid {
			stable, value = lu.solveTransposed(k.Recruits), lu.solve(fecundity)
			if g = floats.Dot(k.Fecundity, stable); !barren {
				next = lambda + g*(g-1)/floats.Dot(value, stable)
			}
		}
		if math.Abs(g-1) < math.Sqrt(tolerance) && math.Abs(next-lambda) < tolerance {
			return next, stable, value
		}
		if g > 1 {
			low = lambda
		} else {
			high = lambda
		}
		if lambda = next; !(lambda > low && lambda < high) {
			lambda = (low + high) / 2
		}
	}
	if math.IsNaN(floats.Sum(stable) + floats.Sum(value)) {
		lambda = math.NaN()
	}
	return lambda, stable, value
}
