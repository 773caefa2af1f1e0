package curves

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// CheckData finds the failures that can be seen without fitting.
func (s spec) CheckData(d *design.Data) error {
	if design.CountDistinct(d.Y, 2) < 2 {
		return &design.Failure{Cause: design.ErrNoGrowth, Detail: fmt.Sprintf("%s is the same in every row: check that it is the right column", s.Response)}
	}
	if len(s.Inputs) == 1 && !s.Curve.Incremental() {
		free := len(slices.DeleteFunc(slices.Clone(s.Curve.Params), func(name string) bool { _, held := s.Hold[name]; return held }))
		if distinct := design.CountDistinct(d.Inputs[0], max(free, 2)); distinct < max(free, 2) {
			return &design.Failure{Cause: design.ErrTooFewRows, Detail: fmt.Sprintf("%s has only %d different values, too few for the %d parameters of %s: add other ages, or use a curve with fewer parameters",
				s.Inputs[0], distinct, free, s.Curve.Name)}
		}
	}
	if args, err := s.CurveColumns(d); err == nil && s.Curve.Incremental() && d.Implied == nil && floats.Sum(d.Y) < 0.8*floats.Sum(args[0]) {
		return fmt.Errorf("%s is on average much less than %s: the left side is the length at recapture; for an increment, write %[1]s ~ %[3]s(...) - %[2]s", s.Response, s.CurveArgs[0], s.Curve.Name)
	}
	return nil
}

// extremes finds the largest asymptote and the largest rate of the curves
// of a spread of rows. A curve that does not level off has an infinite asymptote.
func (s spec) extremes(d *design.Data, beta []float64, effects [][]float64) (linf, k float64) {
	step := d.Len()
	if len(s.Coefficients) > len(s.Params) || effects != nil {
		step = 1 + d.Len()/100
	}
	for row := 0; row < d.Len(); row += step {
		l, rate := s.limits(s.ParametersAt(d, row, beta, design.EffectsOf(effects, d.GroupOf(row))))
		if rate <= 0 || l <= 0 {
			l = math.Inf(1)
		}
		linf, k = max(linf, l), max(k, rate)
	}
	return linf, k
}

// largest is the largest size observed, on whichever scale the curve describes.
func largest(d *design.Data) float64 {
	largest := 0.0
	for _, size := range d.Responses() {
		for _, v := range size {
			if v > largest {
				largest = v
			}
		}
	}
	return largest
}

// Diagnose says what is wrong with the curve where a search ended, or returns nil.
func (s spec) Diagnose(d *design.Data, beta []float64, converged bool, confounded []int) *design.Failure {
	unbounded := &design.Failure{Cause: design.ErrNoAsymptote, Detail: fmt.Sprintf("%s shows no sign of levelling off, in all the data or in some group, so the asymptote runs off to infinity: add older animals, or Hold the asymptote at a value from elsewhere", s.Response)}
	if converged {
		// A single curve that rises for ever is no fit. One group's among many is a warning.
		if len(s.Coefficients) == len(s.Params) && !s.entry.Open {
			if linf, _ := s.extremes(d, beta, nil); linf > 1000*largest(d) && len(s.Params)+len(s.Hold) == len(s.Curve.Params) {
				return unbounded
			}
		}
		return nil
	}
	if slices.ContainsFunc(confounded, func(c int) bool { return c >= s.Params[len(s.Params)-1].At }) && len(s.Params)+len(s.Hold) > len(s.Curve.Params) {
		return nil // a parameter of the user's own is involved
	}
	args, _ := s.CurveColumns(d)
	time, growth := args[len(args)-1], sizes(d)
	if s.Curve.Incremental() {
		growth = floats.SubTo(make([]float64, d.Len()), growth, args[0])
	}
	flat := &design.Failure{Cause: design.ErrNoGrowth, Detail: fmt.Sprintf("%s is level, or falling, over nearly all the data, so the rate of growth cannot be estimated: add young animals, or use vonbert0, which starts from size 0 at age 0", s.Response)}
	if s.Curve.Name != "vonbert" && len(s.Curve.Params) == 2 {
		flat.Detail = strings.Replace(flat.Detail, "use vonbert0, which starts from size 0 at age 0", "hold the rate", 1)
	}
	linf, k := s.extremes(d, beta, nil)
	m := slices.IndexFunc(s.Params, func(p design.Parameter) bool { return p.Name == "M" })
	switch {
	case !s.Curve.Incremental() && !(stat.Covariance(time, growth, nil) > 0), s.Curve.Incremental() && floats.Sum(growth) <= 0:
		return flat
	case linf > 5*largest(d):
		return unbounded
	case s.Curve.Name == "richards" && m >= 0 && math.Abs(beta[s.Params[m].At]) > 20:
		return &design.Failure{Cause: design.ErrConfounded, Detail: "M runs off to infinity while b shrinks, and that limit of the Richards curve is the Gompertz curve: use gompertz"}
	case s.Curve.Name == "richards" && m >= 0 && !s.UsesMixed():
		return &design.Failure{Cause: design.ErrConfounded, Detail: "the data cannot fix the shape M together with b and K: hold M, or use vonbert, gompertz or logistic"}
	case k*stat.StdDev(time, nil) > 3 || k*floats.Min(time) > 8:
		return flat
	}
	return nil
}
