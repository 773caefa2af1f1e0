package fitted

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/roots"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/model"
)

// CurveFunctions names the functions by which an expression reads the curve. An empty name is not offered.
type CurveFunctions struct {
	// Value(x) is the curve at x, Inverse(y) the x at which it reaches y, Slope(x) its
	// derivative, and Elapsed(y1, y2) the change in x that takes it from y1 to y2.
	Value, Inverse, Slope, Elapsed string
}

type curveFunction = func(at model.Point, arguments []float64) float64

func (r *expressionReader) function(name, where string, arguments int) (curveFunction, error) {
	names, s := r.Options.Subject.Functions, r.Spec
	wanted, known := map[string]int{names.Value: 1, names.Inverse: 1, names.Slope: 1, names.Elapsed: 2}[name]
	switch {
	case !known:
		return nil, nil
	case arguments != wanted:
		return nil, fmt.Errorf("%s takes %s, as in %[1]s(%[3]s)", name, []string{"one number", "two numbers"}[wanted-1], []string{"5", "40, 80"}[wanted-1])
	case r.Absolute() > 0 && name != names.Elapsed:
		return r.functionOfSource(r.Absolute(), name, where, arguments)
	case s.Curve.Incremental() && name != names.Elapsed:
		return nil, fmt.Errorf("%s describes change between two measurements, and has no absolute time for %s to use: ask for %s(FROM, TO)", s.Curve.Name, name, names.Elapsed)
	}
	place, err := r.place(where)
	if err = cmp.Or(s.CheckAxis(), err); err != nil {
		return nil, err
	}
	if where == "" && (len(s.Coefficients) > len(s.Params) || len(s.Terms) > 0) {
		r.note("%s is of the typical curve, at the mean covariates. Brackets after it name a group or a setting, as in %[1]s(...)[sex=F].", name)
	}
	if s.Curve.Incremental() {
		return r.elapsedBetweenMeasurements(place)
	}
	curve, err := r.asMeasured(place)
	if err != nil {
		return nil, err
	}
	lo, hi := floats.Min(r.Sample.Inputs[0]), floats.Max(r.Sample.Inputs[0])
	inverse := func(at model.Point, y float64) float64 {
		return solve(func(x float64) float64 { return curve(at, x) - y }, lo, hi)
	}
	_, centre := r.Estimate.Point()
	// watch notes an extrapolation, at the estimates or at any posterior draw.
	watch := func(at model.Point, x float64) float64 {
		plausible := r.Bayesian() || slices.Equal(at.Values[:len(s.Coefficients)], centre.Values[:len(s.Coefficients)])
		if (x < lo || x > hi) && plausible {
			r.note("Values of %s outside %.4g to %.4g are beyond the data.", s.Inputs[0], lo, hi)
		}
		return x
	}
	h := 1e-4 * (hi - lo)
	return map[string]curveFunction{
		names.Value:   func(at model.Point, a []float64) float64 { return curve(at, watch(at, a[0])) },
		names.Inverse: func(at model.Point, a []float64) float64 { return watch(at, inverse(at, a[0])) },
		names.Slope: func(at model.Point, a []float64) float64 {
			return (curve(at, watch(at, a[0])+h) - curve(at, a[0]-h)) / (2 * h)
		},
		names.Elapsed: func(at model.Point, a []float64) float64 {
			return watch(at, inverse(at, a[1])) - watch(at, inverse(at, a[0]))
		},
	}[name], nil
}

// asMeasured is the curve in the units of the column that was measured, undoing a left side such as log(length).
func (f *Fit) asMeasured(place Place) (func(at model.Point, x float64) float64, error) {
	response := f.Spec.Response
	if _, plain := response.Name(); plain || len(response.Names()) > 1 {
		return place.Curve, nil
	}
	program, err := formula.Compile(response, nil, response.Names())
	measured := f.Sample.Implied
	lo, hi := floats.Min(measured), floats.Max(measured)
	return func(at model.Point, x float64) float64 {
		target := place.Curve(at, x)
		return solve(func(y float64) float64 { return evaluate(program, y) - target }, lo, hi)
	}, err
}

// elapsedBetweenMeasurements solves an incremental curve for its last column. Any oscillation
// is left out, since the answer would otherwise depend on when the first measurement was made.
func (f *Fit) elapsedBetweenMeasurements(place Place) (curveFunction, error) {
	s, c := f.Spec, f.Spec.Curve
	equation, err := formula.ParseExpr(c.Equation)
	if err != nil {
		return nil, err
	}
	program, err := formula.Compile(equation, nil, slices.Concat(c.Params, c.References, c.Args))
	if err != nil {
		return nil, err
	}
	args, err := s.CurveColumns(f.Sample.Data)
	if err != nil {
		return nil, err
	}
	longest := floats.Max(args[len(args)-1])
	return func(at model.Point, ends []float64) float64 {
		values := slices.Concat(s.AllParameters(place.free(at)), c.At, make([]float64, len(c.Args)))
		if c.Cycle != nil {
			values[slices.Index(c.Params, c.Cycle.Amplitude)] = 0
		}
		values[len(values)-len(c.Args)] = ends[0]
		return solve(func(elapsed float64) float64 {
			values[len(values)-1] = elapsed
			return evaluate(program, values...) - ends[1]
		}, 0, longest)
	}, nil
}

// evaluate runs a program on one value of each of its columns.
func evaluate(program *formula.Program, values ...float64) float64 {
	out := []float64{math.NaN()}
	_ = program.Eval(nil, slices.Collect(slices.Chunk(values, 1)), out, nil) // the columns are those it was compiled for
	return out[0]
}

// solve finds the first root of f between lo and hi or, failing that, the nearest outside
// them. It is NaN if there is none within a thousand times their distance.
func solve(f func(float64) float64, lo, hi float64) float64 {
	const parts = 8
	width := hi - lo
	a, atA := lo, f(lo)
	atLo := atA
	for i := 1; i <= parts; i++ {
		b := lo + width*float64(i)/parts
		atB := f(b)
		if atA*atB <= 0 {
			return roots.Between(f, a, b, atA, atB, 0)
		}
		a, atA = b, atB
	}
	ends, values, sides := [2]float64{hi, lo}, [2]float64{atA, atLo}, [2]float64{1, -1}
	steps := [2]float64{width / parts, width / parts}
	for range 60 {
		for i, side := range sides {
			next := ends[i] + side*steps[i]
			switch at := f(next); {
			case math.Abs(next-lo) > 1000*width:
			case vec.NotFinite(at): // beyond the end of its domain, which is approached by halves
				steps[i] /= 2
			case at*values[i] <= 0:
				return roots.Between(f, ends[i], next, values[i], at, 0)
			default:
				ends[i], values[i], steps[i] = next, at, 2*steps[i]
			}
		}
	}
	return math.NaN()
}
