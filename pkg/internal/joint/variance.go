package joint

import (
	"cmp"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Variance parameters are estimated on a standardised covariate x, where they
// are of order 1 and nearly independent of σ:
//
//	power, exp   log g = θx               (x from log|μ|, or from μ)
//	constpower   log g = log(1 + exp(a + θx))
//	constprop    log g = ½ log(1 + (x·exp θ)²)   (x is μ less any baseline, over its root mean square)
//	ident        log g = θ of the row's stratum
//
// The limits stop a variance from collapsing on a single row, where the
// likelihood is unbounded.
const (
	maxSlope    = 5
	maxOffset   = 40
	maxLogRatio = 10
	// MaxExponent guards a + θx only against overflow.
	MaxExponent = 300
	tiny        = 1e-300 // stands for a μ of 0, which has no logarithm
)

// The kinds of variance function.
const (
	Ident      = ""
	Power      = "power"
	Exp        = "exp"
	ConstPower = "constpower"
	ConstProp  = "constprop"
)

// Variance is one factor g of the residual SD, with its data.
type Variance struct {
	Kind, Column string
	Covariate    []float64 // nil for the fitted value μ
	Baseline     []float64 // what ConstProp takes from μ, or nil
	Strata       []int
	Levels       []string
}

// OfFitted reports whether g depends on the fitted value.
func (v *Variance) OfFitted() bool { return v.Kind != Ident && v.Covariate == nil }

// Names lists the factor's parameters.
func (v *Variance) Names() []string {
	if v.Kind == Ident {
		names := make([]string, len(v.Levels)-1)
		for i := range names {
			names[i] = "ratio." + v.Column + v.Levels[i+1]
		}
		return names
	}
	label := v.Kind
	if v.Kind == ConstProp {
		label = "nu"
	}
	if v.Covariate != nil {
		label = strings.TrimSuffix(label+"."+v.Column, ".")
	}
	if v.Kind == ConstPower {
		return []string{label + ".const", label + ".power"}
	}
	return []string{label}
}

// Shape is what turns a factor's parameters into log g for any row.
type Shape struct {
	Kind           string
	At, Size       int // position among the error parameters θ
	centre, spread float64
}

func (s *Shape) raw(v float64) float64 {
	if s.Kind == Exp || s.Kind == ConstProp {
		return v
	}
	return math.Log(max(math.Abs(v), tiny))
}

// Standardise gives the x of a covariate or fitted value.
func (s *Shape) Standardise(v float64) float64 { return (s.raw(v) - s.centre) / s.spread }

// calibrate chooses the standardisation, leaving out zeros.
func (s *Shape) calibrate(values []float64) {
	if s.Kind == ConstProp {
		s.spread = cmp.Or(floats.Norm(values, 2)/math.Sqrt(float64(len(values))), 1)
		return
	}
	raw := make([]float64, 0, len(values))
	for _, v := range values {
		if v != 0 || s.Kind == Exp {
			raw = append(raw, s.raw(v))
		}
	}
	s.centre, s.spread = stat.MeanStdDev(raw, nil)
	if !(s.spread > 1e-10*math.Abs(s.centre)) {
		s.spread = 1
	}
}

// logG evaluates the factor for one row of v, with the given fitted value.
func (s *Shape) logG(theta []float64, v *Variance, fitted float64, row int) float64 {
	if s.Kind == Ident {
		if stratum := v.Strata[row]; stratum > 0 && stratum <= s.Size {
			return theta[s.At+stratum-1]
		}
		return 0
	}
	if v.Covariate != nil {
		fitted = v.Covariate[row]
	} else if v.Baseline != nil {
		fitted -= v.Baseline[row]
	}
	if s.Kind == ConstProp {
		return math.Log(math.Hypot(1, s.Standardise(fitted)*math.Exp(theta[s.At])))
	}
	if s.Kind == ConstPower {
		return math.Log1p(math.Exp(min(theta[s.At]+theta[s.At+1]*s.Standardise(fitted), MaxExponent)))
	}
	return theta[s.At] * s.Standardise(fitted)
}

// natural appends the parameters as users know them, positive ones as
// logarithms, and returns what the change of form adds to log σ.
func (s *Shape) natural(theta, out []float64) ([]float64, float64) {
	own := theta[s.At : s.At+s.Size]
	switch s.Kind {
	case ConstPower:
		power := own[1] / s.spread
		logConst := power*s.centre - own[0]
		return append(out, logConst, power), -logConst
	case ConstProp: // relative to σ, which Errors.Linked multiplies in
		return append(out, own[0]-math.Log(s.spread)), 0
	case Power, Exp:
		return append(out, own[0]/s.spread), -own[0] / s.spread * s.centre
	}
	return append(out, own...), 0
}

// Degenerate reports that one part of a constpower or constprop factor is lost beside the other, in every row.
func (s *Shape) Degenerate(theta []float64, v *Variance, fitted []float64) bool {
	if s.Kind != ConstPower && s.Kind != ConstProp {
		return false
	}
	least, most := math.Inf(1), math.Inf(-1)
	for row, mu := range fitted {
		logG := s.logG(theta, v, mu, row)
		least, most = min(least, logG), max(most, logG)
	}
	// The constant is the share exp(−log g) of g.
	return most < -math.Log1p(-1e-4) || least > -math.Log(1e-4)
}
