package estimation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/nls"
)

// A typed formula's parameters have no known meaning, so its troubles are found
// by experiment: by following the sum of squares, and by looking far along the curve.

// diagnoseTyped improves on the general failure of a search from start that ended at end.
func (s fitter) diagnoseTyped(ctx context.Context, d *design.Data, start []float64, end *nls.Result, general *design.Failure) *design.Failure {
	if a, b, found := s.merged(ctx, d, start, end); found {
		return &design.Failure{Cause: design.ErrConfounded, Detail: fmt.Sprintf("%s and %s merge: the fit is best where they are equal, and there the formula cannot tell them apart. %s Fit the formula's limit, with one parameter for the two",
			s.Coefficients[a], s.Coefficients[b], s.bestPoint(end))}
	}
	var runaway *design.Failure
	for _, p := range s.Params {
		if len(s.Params) > 20 || !s.runsAway(ctx, d, start, end, p) {
			continue
		}
		if s.setsAsymptote(d, start, p) {
			return &design.Failure{Cause: design.ErrNoAsymptote, Detail: fmt.Sprintf("%s runs to infinity, because %s shows no sign of levelling off: add older animals, Hold %[1]s at a value from elsewhere, or use a curve with no asymptote", p.Name, s.Response)}
		}
		if runaway == nil {
			runaway = &design.Failure{Cause: general.Cause, Detail: fmt.Sprintf("%s runs to infinity: the fit only improves as it grows. %s Hold %[1]s, or fit the simpler curve that is its limit", p.Name, s.bestPoint(end))}
		}
	}
	if runaway != nil {
		return runaway
	}
	return &design.Failure{Cause: general.Cause, Detail: general.Detail + ". " + strings.TrimSuffix(s.bestPoint(end), ".")}
}

func (s fitter) bestPoint(end *nls.Result) string {
	var parts []string
	for c, name := range s.Coefficients {
		parts = append(parts, fmt.Sprintf("%s = %.5g", name, end.Params[c]))
	}
	return fmt.Sprintf("The best point found is %.300s, with a residual sum of squares of %.5g.", strings.Join(parts, ", "), end.RSS)
}

// merged finds two parameters that began apart and ended equal, where parting
// them again makes the fit worse.
func (s fitter) merged(ctx context.Context, d *design.Data, start []float64, end *nls.Result) (first, second int, found bool) {
	for i, p := range s.Params {
		for _, q := range s.Params[i+1:] {
			a, b := end.Params[p.At], end.Params[q.At]
			if a == start[p.At] || a == 0 || math.Abs(a-b) > 0.01*math.Abs(a) {
				continue
			}
			apart := slices.Clone(end.Params)
			apart[p.At], apart[q.At] = 1.25*a, 0.8*b
			if rss, _ := s.minimiseHolding(ctx, d, apart, p.At); rss > end.RSS*(1+1e-6) {
				return p.At, q.At, true
			}
		}
	}
	return 0, 0, false
}

// runsAway reports whether the least sum of squares falls steadily as p grows from
// its start, towards the sum at which the search ended.
func (s fitter) runsAway(ctx context.Context, d *design.Data, start []float64, end *nls.Result, p design.Parameter) bool {
	from, to := start[p.At], end.Params[p.At]
	if p.Log {
		from, to = math.Exp(from), math.Exp(to)
	}
	if from == 0 {
		from = to / 1000
	}
	if !(math.Abs(to) > 5*math.Abs(from)) {
		return false
	}
	beta, falls, last := slices.Clone(start), 0, math.NaN()
	for step := range 24 {
		if beta[p.At] = math.Ldexp(math.Copysign(from, to), step); p.Log {
			beta[p.At] = math.Log(beta[p.At])
		}
		rss, _ := s.minimiseHolding(ctx, d, beta, p.At)
		if falls++; !(rss < last*(1-1e-10)) {
			falls = 0
		}
		if last = rss; falls >= 2 && rss < end.RSS*1.001 {
			return true
		}
	}
	return false
}

// asymptote is the level that a rising curve of one column reaches far beyond
// the data, or NaN.
func (s fitter) asymptote(d *design.Data, beta []float64) float64 {
	if len(s.Inputs) != 1 {
		return math.NaN()
	}
	x, far := d.Inputs[0], d.Take(slices.Repeat([]int{floats.MaxIdx(d.Inputs[0])}, 4))
	lo, hi := floats.Min(x), floats.Max(x)
	far.Inputs[0] = []float64{lo, hi, hi + 1e7*(hi-lo), hi + 1e8*(hi-lo)}
	v := s.Values(far, beta, nil)
	if slices.ContainsFunc(v, vec.NotFinite) || v[0] >= v[1] || v[1] > v[3] || math.Abs(v[3]-v[2]) > 1e-3*math.Abs(v[3]) {
		return math.NaN()
	}
	return v[3]
}

// setsAsymptote reports whether the asymptote rises with p.
func (s fitter) setsAsymptote(d *design.Data, beta []float64, p design.Parameter) bool {
	larger := slices.Clone(beta)
	larger[p.At] += 0.1 * max(math.Abs(beta[p.At]), 1e-3)
	level := s.asymptote(d, beta)
	return s.asymptote(d, larger) > level+1e-3*math.Abs(level)
}

// typedNotes gives a typed curve that levels off the cautions of a built-in one.
func (e *Estimate) typedNotes() (notes []model.Note) {
	if e.Errors.Link != nil {
		return nil
	}
	if e.Mixed == nil && worseThanConstant(e.Data, e.Sigma*e.Sigma*float64(e.Data.Len()-len(e.Beta))) {
		notes = append(notes, worseThanMean.Say())
	}
	level := fitter{e.Spec}.asymptote(e.Data, e.Beta)
	if math.IsNaN(level) {
		return notes
	}
	if largest := floats.Max(e.Data.Y); largest > 0 && level > design.FarAsymptote*largest && len(e.Hold) == 0 {
		notes = append(notes, design.DistantAsymptote.Say(level, largest))
	}
	for _, p := range e.Params {
		if p.IsPoorlyDetermined(e.Beta, e.Cov) && (fitter{e.Spec}).setsAsymptote(e.Data, e.Beta, p) {
			notes = append(notes, design.PoorlyDetermined.Of(p.Name))
		}
	}
	return notes
}
