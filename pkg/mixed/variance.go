package mixed

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/vec"
)

// Variance parameters are optimised on a standardised covariate x, where they
// are of order 1 and nearly independent of σ:
//
//	power, exp   log g = θx               (x from log|μ|, or from μ)
//	constpower   log g = log(1 + exp(a + θx))
//	ident        log g = θ of the row's stratum
//
// The limits stop a variance from collapsing on a single row, where the
// likelihood is unbounded.
const (
	maxSlope    = 5
	maxOffset   = 40
	widening    = 2.0 // of those two, when a slope reaches its limit
	widenings   = 3
	maxLogRatio = 10
	maxExponent = 300 // only against overflow
)

// shape is what turns a term's parameters into log g for any row.
type shape struct {
	kind           Variance
	at, size       int // position in θ
	centre, spread float64
}

func (s *shape) raw(v float64) float64 {
	if s.kind == Exp {
		return v
	}
	return math.Log(max(math.Abs(v), 1e-300))
}

func (s *shape) standardise(v float64) float64 { return (s.raw(v) - s.centre) / s.spread }

// calibrate chooses the standardisation, leaving out zeros, which have no logarithm.
func (s *shape) calibrate(values []float64) {
	raw := make([]float64, 0, len(values))
	for _, v := range values {
		if v != 0 || s.kind == Exp {
			raw = append(raw, s.raw(v))
		}
	}
	s.centre, s.spread = stat.MeanStdDev(raw, nil)
	if !(s.spread > 1e-10*math.Abs(s.centre)) {
		s.spread = 1
	}
}

// logG evaluates the term for one row, given its covariate or its stratum.
func (s *shape) logG(theta []float64, v float64, stratum int) float64 {
	switch {
	case s.kind == ConstPower:
		return math.Log1p(math.Exp(min(theta[s.at]+theta[s.at+1]*s.standardise(v), maxExponent)))
	case s.kind != "":
		return theta[s.at] * s.standardise(v)
	case stratum > 0 && stratum <= s.size:
		return theta[s.at+stratum-1]
	}
	return 0
}

// term is a variance term being fitted.
type term struct {
	shape
	VarianceTerm
	x     []float64 // the standardised covariate
	share []float64 // constpower: the part of g that is the power
}

func (t *term) load(values []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		t.x[i] = t.standardise(values[i])
	}
}

// subtract takes a power, exp or ident term from the log weights of rows lo to hi-1.
func (t *term) subtract(theta, logWeight []float64, lo, hi int) {
	if t.kind != "" {
		floats.AddScaled(logWeight[lo:hi], -theta[t.at], t.x[lo:hi])
		return
	}
	for i := lo; i < hi; i++ {
		if s := t.Strata[i]; s > 0 {
			logWeight[i] -= theta[t.at+s-1]
		}
	}
}

// divide divides the weights of rows lo to hi-1 by a constpower term, and returns
// the sum of its logarithms, which it takes as a product to save computing each.
func (t *term) divide(theta, weight []float64, lo, hi int) (sum float64) {
	share, offset, slope, product := t.share[lo:hi], theta[t.at], theta[t.at+1], 1.0
	for i, x := range t.x[lo:hi] {
		if share[i] = offset + slope*x; share[i] > maxExponent {
			share[i] = maxExponent
		}
	}
	vec.Exp(share, share)
	weight = weight[lo:hi]
	for i, e := range share {
		inverse := 1 / (1 + e)
		share[i], weight[i] = e*inverse, weight[i]*inverse
		if product *= 1 + e; product > 1e150 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return sum + math.Log(product)
}

// chain turns derivatives by each row's log g into derivatives by the parameters.
func (t *term) chain(byLogG, gradient []float64) {
	own := gradient[t.at : t.at+t.size]
	clear(own)
	switch t.kind {
	case ConstPower:
		var byOffset, bySlope float64
		for i, d := range byLogG {
			d *= t.share[i]
			byOffset, bySlope = byOffset+d, bySlope+d*t.x[i]
		}
		own[0], own[1] = byOffset, bySlope
	case Power, Exp:
		own[0] = floats.Dot(byLogG, t.x)
	default:
		for i, s := range t.Strata {
			if s > 0 {
				own[s-1] += byLogG[i]
			}
		}
	}
}

// natural appends the parameters as users know them, positive ones as
// logarithms, and returns what the change of form adds to log σ.
func (s *shape) natural(theta, out []float64) ([]float64, float64) {
	own := theta[s.at : s.at+s.size]
	switch s.kind {
	case ConstPower:
		power := own[1] / s.spread
		logConst := power*s.centre - own[0]
		return append(out, logConst, power), -logConst
	case Power, Exp:
		return append(out, own[0]/s.spread), -own[0] / s.spread * s.centre
	}
	return append(out, own...), 0
}

// degenerate reports that one part of a constpower term is lost beside the other.
func (t *term) degenerate() bool {
	return t.kind == ConstPower && (floats.Max(t.share) < 1e-4 || floats.Min(t.share) > 1-1e-4)
}
