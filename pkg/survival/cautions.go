package survival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/model"
)

// cautions names values that a density or a proportion should not have.
func (s *sample) cautions() (notes []model.Note) {
	note := func(values []float64, what, advice string, bad func(float64) bool) {
		if first := slices.IndexFunc(values, bad); first >= 0 {
			notes = append(notes, oddValues.Of(what, floats.Count(bad, values), len(values), s.number(s.rows[first]), values[first], advice))
		}
	}
	advice := "They were fitted as they are; check for arrivals or miscounts."
	if len(s.survival) > 0 && slices.Max(s.survival) > 5 {
		advice = "They were fitted as they are. Divide percentages by 100; for numbers of survivors, name the column of initial numbers."
	}
	note(s.survival, "Survival is outside 0 to 1", advice, func(v float64) bool { return v < 0 || v > 1 })
	note(s.density, "Density is negative", "They were fitted as they are.", func(v float64) bool { return v < 0 })
	return notes
}

// wildSE is a standard error on the scale of a link that spans all survivals from 0 to 1.
const wildSE = 10

func (r *Result) undeterminedAt(v float64) bool {
	return r.Model.onLink() != "" && r.Curve.SE(v) > wildSE
}

// shownBand is the band for a table, which has no limits where they would only be 0 and 1, or both 1.
func (r *Result) shownBand(v float64) (lower, upper float64) {
	if r.undeterminedAt(v) || r.touchesAt(v) {
		return math.NaN(), math.NaN()
	}
	return r.Band(v)
}

// cautions says what to be careful of in a converged fit.
func (r *Result) cautions() (notes []model.Note) {
	add := func(note model.Note) { notes = append(notes, note) }
	m, p, observed := r.Model, r.Estimate, r.Curve.Y
	switch {
	case !r.HasPeak && m.canPeak():
		add(peakAbsent.Say())
	case p.Smax > 1:
		add(peakAboveOne.Say(p.Smax))
	case p.Smax > observed.Max+0.1*(observed.Max-observed.Min):
		add(peakAboveData.Say(p.Smax, observed.Max))
	}
	if v, leaves := r.leavesProportions(); leaves && !(p.Smax > 1 && r.At(v) > 1) {
		add(outsideBounds.Say(r.At(v), v))
	}
	if i := slices.IndexFunc(r.Density, r.undeterminedAt); i >= 0 {
		add(undetermined.Say(r.Density[i]))
	}
	if m.Method == LOLS && r.overshoot() > 0.25 {
		add(steepCurve.Say())
	}
	if r.localPeak() {
		end := "highest"
		if from, to := r.reach(); r.At(from) > r.At(to) {
			end = "lowest"
		}
		add(peakLocal.Say(end))
	}
	if r.chancePeak() && r.Joint != nil {
		add(peakByChance.Say("survival does not clearly both rise and fall, so do not report Vopt as an optimum"))
	} else if r.chancePeak() {
		add(peakByChance.Say("b0 is not clearly above 0, given its standard error"))
	}
	switch {
	case r.df() == 0:
		add(noFreedom.Say(r.N))
	case r.df() < 5:
		add(fewRows.Say(r.N, m.Degree+1))
	}
	if m.usesClasses() && len(m.Classes) == 0 {
		add(oneClass.Say())
	}
	if m.Method == IRLS && m.Phi < 1 {
		add(manyMinima.Say())
	}
	if m.Method == LOLS && m.AbsoluteErrors && r.df() > 0 {
		if tail := (distuv.ChiSquared{K: float64(r.df())}).CDF(r.Objective); tail < 0.005 || tail > 0.995 {
			add(wrongSDs.Say(r.Sigma))
		}
	}
	return notes
}

// PeakEvident reports whether the curve has a peak that is its highest point, and that the data
// clearly show. Figures mark no other.
func (r *Result) PeakEvident() bool {
	return r != nil && r.HasPeak && !r.localPeak() && !r.chancePeak()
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
	return r.Estimate.B0 < r.critical(2)*r.SE.B0
}
