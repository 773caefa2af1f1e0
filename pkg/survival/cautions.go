package survival

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// cautions names values that a density or a proportion should not have.
func (s *sample) cautions() []string {
	var out []string
	note := func(values []float64, what, advice string, bad func(float64) bool) {
		count := 0
		for _, v := range values {
			if bad(v) {
				count++
			}
		}
		if first := slices.IndexFunc(values, bad); first >= 0 {
			out = append(out, fmt.Sprintf("%s in %d of %d rows, first in row %d (%.4g). %s", what, count, len(values), s.rows[first]+1, values[first], advice))
		}
	}
	advice := "They were fitted as they are; check for arrivals or miscounts."
	if len(s.survival) > 0 && slices.Max(s.survival) > 5 {
		advice = "They were fitted as they are. Divide percentages by 100; for numbers of survivors, name the column of initial numbers."
	}
	note(s.survival, "Survival is outside 0 to 1", advice, func(v float64) bool { return v < 0 || v > 1 })
	note(s.density, "Density is negative", "They were fitted as they are.", func(v float64) bool { return v < 0 })
	return out
}

// cautions says what to be careful of in a converged fit.
func (r *Result) cautions() []string {
	var out []string
	add := func(format string, args ...any) { out = append(out, fmt.Sprintf(format, args...)) }
	m, p := r.Model, r.Estimate
	low, high := r.Curve.X.Min, r.Curve.X.Max
	switch {
	case !r.HasPeak:
		add("No peak within the observed densities, so smax, Vopt, b0 and b1 are not defined. Fitted survival goes from %.3g at density %.4g to %.3g at %.4g.",
			r.At(low), low, r.At(high), high)
	case p.Smax > 1:
		add("The peak is above 1 (smax = %.4g), which a proportion cannot be: do not read it as a survival rate.", p.Smax)
	case p.Smax > r.Curve.Y.Max+0.1*(r.Curve.Y.Max-r.Curve.Y.Min):
		add("The peak (smax = %.3g) is well above the highest survival observed, %.3g: the data do not reach it.", p.Smax, r.Curve.Y.Max)
	}
	if v, leaves := r.leavesProportions(); leaves && !(p.Smax > 1 && r.At(v) > 1) {
		add("Fitted survival leaves 0 to 1: it is %.4g at density %.4g. Do not read the curve there; if you have counts, the binomial method stays within those bounds.", r.At(v), v)
	}
	if i := slices.IndexFunc(r.Density, func(v float64) bool { return m.Method == Binomial && r.Curve.SE(v) > 10 }); i >= 0 {
		add("The curve is not determined at density %.4g, as happens where all survive or none do. Its standard errors and p-values mean little: try a lower degree.", r.Density[i])
	}
	if m.Method == LOLS && r.overshoot() > 0.25 {
		add("LOLS has stopped at a steep curve that swings far beyond the observed survival. Such a curve gains by passing near many points and may describe none: look at it, and compare OLS.")
	}
	if r.localPeak() {
		end := "highest"
		if from, to := r.reach(); r.At(from) > r.At(to) {
			end = "lowest"
		}
		add("The peak is only a local one: the curve is higher at the %s density.", end)
	}
	if r.chancePeak() && r.Joint != nil {
		add("The hump may be chance: survival does not clearly both rise and fall, so do not report Vopt as an optimum.")
	} else if r.chancePeak() {
		add("The hump may be chance: b0 is not clearly above 0, given its standard error.")
	}
	switch {
	case r.df() == 0:
		add("With %d rows the curve passes through every point, and says nothing of its own uncertainty.", r.N)
	case r.df() < 5:
		add("There are only %d rows for %d coefficients: expect the curve to change much with a few more.", r.N, m.Degree+1)
	}
	if m.usesClasses() && len(m.Classes) == 0 {
		add("There are too few rows for two density classes, so this fit is the same as OLS.")
	}
	if m.Method == IRLS && m.Phi < 1 {
		add("With phi below 1, IRLS has many minima and no standard errors; this is the one reached from OLS.")
	}
	if m.Method == LOLS && m.AbsoluteErrors && r.df() > 0 {
		if tail := (distuv.ChiSquared{K: float64(r.df())}).CDF(r.Objective); tail < 0.005 || tail > 0.995 {
			add("The scatter is %.2g times what the absolute error SDs imply, and the standard errors are wrong by as much: check the SDs, or take them as relative.", r.Sigma)
		}
	}
	return out
}

// leavesProportions finds where a curve through proportions is furthest outside 0 to 1.
func (r *Result) leavesProportions() (v float64, leaves bool) {
	from, to := r.reach()
	furthest := 0.5 + 1e-9
	for _, at := range floats.Span(make([]float64, 201), from, to) {
		if distance := math.Abs(r.At(at) - 0.5); distance > furthest {
			v, furthest, leaves = at, distance, true
		}
	}
	return v, leaves && slices.Min(r.Survival) >= 0 && slices.Max(r.Survival) <= 1
}

// overshoot is how far a LOLS curve leaves the range of survival between its
// outermost feet, as a share of that range.
func (r *Result) overshoot() float64 {
	const places = 200
	from, to := r.reach()
	top := 1.0
	for k := range places + 1 {
		top = max(top, math.Abs(r.Curve.Y.In(r.At(from+(to-from)*float64(k)/places))))
	}
	return (top - 1) / 2
}

func (r *Result) localPeak() bool {
	low, high := r.reach()
	return max(r.At(low), r.At(high)) > r.Estimate.Smax
}

// reach is the stretch of the curve that the data rest on.
func (r *Result) reach() (low, high float64) {
	if len(r.Feet) > 0 {
		return slices.Min(r.Feet), slices.Max(r.Feet)
	}
	return r.Curve.X.Min, r.Curve.X.Max
}

func (r *Result) chancePeak() bool {
	if r.Joint != nil {
		return r.HasPeak && !r.Joint.Hump.Evident()
	}
	return r.Estimate.B0 < r.critical(r.Freedom.B0)*r.SE.B0
}
