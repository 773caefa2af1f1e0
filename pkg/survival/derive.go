package survival

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/roots"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/expression"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

const lolsErrors = "The standard errors of LOLS are often too small."

// Derive gives expressions their estimates, standard errors and 95% limits, by the delta method:
//
//	fit.Derive("2*Vopt", "loss = survival(2) - survival(8)", "Vopt[haploid] - Vopt[diploid]")
//
// They may use the curve's parameters, on the scale of survival; survival(V), the curve at a
// density; rate(V), its slope there; and density(S), the lowest observed density at which it is S.
// With covariates or random terms, brackets name a level or a setting such as [depth=3], and the
// model's other coefficients go by their names. For bootstrap limits, use BootstrapOptions.Derive.
func (r *Result) Derive(expressions ...string) (bayes.Summaries, error) {
	if err := r.Err(); err != nil {
		return bayes.Summaries{}, err
	}
	reader, vocabulary := r.vocabulary()
	var list []model.Summary
	var out bayes.Summaries
	for _, text := range expressions {
		name, at, err := vocabulary.Compile(text)
		if err != nil {
			return out, fmt.Errorf("in %q: %w", text, err)
		}
		s, nan := r.Summarise(model.Scalar(name, at), 0.95)[0], math.NaN()
		if vec.NotFinite(s.Estimate) {
			return out, fmt.Errorf("in %q: it cannot be computed at the estimates: look for a peak that the curve does not have, "+
				"a survival that it does not reach within the data, or the logarithm or root of something negative", text)
		} else if math.IsNaN(s.SE) {
			reader.note("The delta method gives %s no standard error in this fit.", name)
		}
		list, out.List = append(list, s), append(out.List, bayes.Summary{
			Name: name, Mean: s.Estimate, SD: s.SE, Median: s.Estimate, Lower: s.Lower, Upper: s.Upper,
			Positive: nan, Rhat: nan, ESS: nan, TailESS: nan,
		})
	}
	out.Table = fitted.SummaryTable(r.Simulated, "Derived quantities", list, 0.95)
	if out.Notes = reader.notes; r.Model.Method == LOLS {
		out.Notes = append(out.Notes, lolsErrors)
	}
	return out, nil
}

func (r *Result) vocabulary() (*expressionReader, expression.Vocabulary[model.Point]) {
	reader := &expressionReader{Result: r, engine: r.engine()}
	return reader, expression.Vocabulary[model.Point]{Name: reader.name, Function: reader.function}
}

// evaluate gives expressions their values at the estimates, or NaN where this fit cannot.
func (r *Result) evaluate(expressions []string) []float64 {
	if len(expressions) == 0 {
		return nil
	}
	_, vocabulary := r.vocabulary()
	estimates := model.Point{Values: r.Curve.Scaled}
	if r.joint != nil {
		_, estimates = r.joint.fit.Estimate.Point()
	}
	return slice.Map(expressions, func(text string) float64 {
		if _, at, err := vocabulary.Compile(text); err == nil {
			if value := at(estimates); !vec.NotFinite(value) {
				return value
			}
		}
		return math.NaN()
	})
}

// expressionReader gives names and functions their meaning in one fit, and notes where that may surprise.
type expressionReader struct {
	*Result
	engine engine
	notes  []string
}

func (r *expressionReader) note(format string, values ...any) {
	if text := fmt.Sprintf(format, values...); !slices.Contains(r.notes, text) {
		r.notes = append(r.notes, text)
	}
}

func (r *expressionReader) name(name string) (func(model.Point) float64, error) {
	known := r.Model.reportedNames()
	parameter, where, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	if k := slices.Index(known, parameter); k >= 0 {
		curve, err := r.engine.curveAt(where)
		return func(at model.Point) float64 { return r.Model.read(curve(at))[k] }, err
	}
	if r.joint == nil {
		return nil, r.noSuchName(name, known)
	}
	coefficients := r.engine.parameters()
	if i := slices.Index(coefficients, name); i >= 0 {
		if scale := r.Model.onLink(); scale != "" {
			r.note("%s is%s.", name, scale)
		}
		return func(at model.Point) float64 { return at.Values[i] }, nil
	}
	others := slices.DeleteFunc(slices.Clone(coefficients), func(own string) bool { return slices.Contains(known, own) })
	return nil, r.noSuchName(name, slices.Concat(known, others))
}

func (r *expressionReader) noSuchName(name string, known []string) error {
	return fmt.Errorf("the fit has no %q: the names are %s, and the functions survival(V), rate(V) and density(S)", name, strings.Join(known, ", "))
}

func (r *expressionReader) function(name, where string, arguments int) (func(model.Point, []float64) float64, error) {
	var read func(polyfit.Curve, float64) float64
	switch link := r.Model.link(); name {
	case functions.Value:
		read = func(c polyfit.Curve, v float64) float64 { return link.inverse(c.At(r.watch(v))) }
	case functions.Slope:
		read = func(c polyfit.Curve, v float64) float64 {
			local := c.Around(r.watch(v))
			slope, _ := link.slopes(local[0])
			return slope * local[1]
		}
	case functions.Inverse:
		if read = func(c polyfit.Curve, s float64) float64 { return firstCrossing(c, link.of(s)) }; r.Model.canPeak() {
			r.note("Where the curve meets a survival twice, density gives the lower of the two.")
		}
	case "size", "age", "time":
		return nil, errors.New(name + " reads a growth curve: for survival use survival(V), rate(V) or density(S)")
	default:
		return nil, nil
	}
	if arguments != 1 {
		return nil, fmt.Errorf("%s takes one number", name)
	}
	curve, err := r.engine.curveAt(where)
	return func(at model.Point, a []float64) float64 { return read(curve(at), a[0]) }, err
}

// watch notes an extrapolation.
func (r *expressionReader) watch(v float64) float64 {
	if x := r.Curve.X; v < x.Min || v > x.Max {
		r.note("Densities outside %.4g to %.4g are beyond the data.", x.Min, x.Max)
	}
	return v
}

// firstCrossing is the lowest density in the curve's range at which it has a height, or NaN.
func firstCrossing(c polyfit.Curve, height float64) float64 {
	gap := func(v float64) float64 { return c.At(v) - height }
	grid := floats.Span(make([]float64, 201), c.X.Min, c.X.Max)
	for i, v := range grid[1:] {
		if before, after := gap(grid[i]), gap(v); before*after <= 0 {
			return roots.Between(gap, grid[i], v, before, after, 0)
		}
	}
	return math.NaN()
}
