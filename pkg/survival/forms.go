package survival

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

// A form is one way of writing the curve of a joint model, as a design.Curve of density V.
type form struct {
	name, equation string
	// free are its parameters. The first of them stand for the model's own, in that order, in its
	// lines of covariates and random terms; lines is how many.
	free  []string
	lines int
	// starts holds values of those, the last being one that is sure to be possible.
	starts [][]float64
	// held are its constants. Their names have a dot, which keeps them apart from the user's columns.
	held map[string]float64
	// marker names a column of its own, which the equation calls M.
	marker  string
	logged  string
	implied []design.Implied
	// polynomial gives the curve on the scale of the model's link, from values of free.
	polynomial func(values []float64) polyfit.Curve
}

var (
	polynomialNames = []string{"beta0", "beta1", "beta2", "beta3"}
	unitScale       = polyfit.Scale{Min: -1, Max: 1}
)

// about is a polynomial in (V − centre)/unit.
func about(centre, unit float64, coefficients ...float64) polyfit.Curve {
	return polyfit.Curve{Scaled: coefficients, X: polyfit.Scale{Min: centre - unit, Max: centre + unit}, Y: unitScale}
}

// general is the form that needs no peak, in which every joint model is first fitted.
func (l layout) general() form {
	if c := l.monotone(); c != nil {
		return l.monotoneForm(c)
	}
	return l.polynomialForm(polynomialNames[:l.Degree+1])
}

// level starts n coefficients at a level line through the mean survival.
func (l layout) level(n int) [][]float64 {
	return [][]float64{append([]float64{l.link().of(l.mean)}, make([]float64, n-1)...)}
}

// In polynomialForm, what acts on smax acts on the height, what moves Vopt tilts the curve, and
// what acts on b0 and b1 acts on its higher powers.
func (l layout) polynomialForm(names []string) form {
	equation := names[0]
	for j := 1; j < len(names); j++ {
		equation += fmt.Sprintf(" + %s*((V - V.centre)/V.unit)^%d", names[j], j)
	}
	return form{
		name: "polynomial", equation: l.overTime(equation), free: names, lines: len(names), starts: l.level(len(names)),
		held:       map[string]float64{"V.centre": l.centre, "V.unit": l.half},
		polynomial: func(values []float64) polyfit.Curve { return about(l.centre, l.half, values[:len(names)]...) },
	}
}

// humpForm is the paper's, started from a peak on the scale of the link.
func (l layout) humpForm(from Parameters) form {
	names, start, equation := l.parameterNames(), from.Values(), "smax - (V - Vopt)^2*b0"
	if l.Degree > 2 {
		equation += "*(1 + b1*(V - Vopt))"
	}
	return form{
		name: "hump", equation: l.overTime(equation), free: names, lines: len(names), starts: [][]float64{start[:len(names)]},
		polynomial: func(values []float64) polyfit.Curve {
			var all [4]float64
			copy(all[:], values)
			p, h := parameters(all), l.half
			return about(p.Vopt, h, []float64{p.Smax, 0, -p.B0 * h * h, -p.B0 * p.B1 * h * h * h}[:len(names)]...)
		},
	}
}

// linesForm is a line through split, with a line of their own for the rows that the marker column
// sets apart. That is level if they have one density.
func (l layout) linesForm(split float64, marker string, sloped bool) form {
	names, equation := polynomialNames[:3], "beta0 + beta1*(V - V.split) + beta2*M"
	if sloped {
		names, equation = polynomialNames, equation+" + beta3*M*(V - V.split)"
	}
	return form{
		name: "lines", equation: l.overTime(equation), free: names, lines: 2, starts: l.level(len(names)),
		held: map[string]float64{"V.split": split}, marker: marker,
	}
}

// elapsed is a row's time, in units of the model's Interval.
const elapsed = "(T/T.unit)"

// overTime raises the survival that a polynomial gives to the power of any elapsed time.
func (l layout) overTime(polynomial string) string {
	if l.Elapsed == "" {
		return polynomial
	}
	return "(" + fmt.Sprintf(l.link().formula, polynomial) + ")^" + elapsed
}

// heightName takes the place of a where counts have random terms, since a normal effect on a itself
// would give some pools a survival above 1, and where the curve touches 1. The height is the logit of
// survival at one end of the densities: an effect on it scales the whole curve, and keeps it below 1.
const heightName = "height"

func (m Model) usesHeight() bool {
	return m.monotone() != nil && m.Method == Binomial && len(m.Effects) > 0
}

// logsRate reports whether b has random terms. A pool whose b was negative could leave 0 to 1, or meet a pole.
func (m Model) logsRate() bool {
	return slices.ContainsFunc(m.Effects, func(line string) bool { return slices.Contains(leftOf(line, "|"), "b") })
}

func (l layout) monotoneForm(c *monotone) form {
	// The first start falls by a half or more over the densities, and the second is all but level.
	steep := 1 / (math.Abs(l.centre) + l.half)
	f := form{name: string(l.Curve), free: []string{"a", "b"}, lines: 2}
	f.starts = [][]float64{{l.mean * c.loss(steep, l.centre), steep}, {l.mean, steep / 100}}
	a, intercept := "a", func(values []float64) float64 { return values[0] }
	if l.usesHeight() || l.anchor != "" {
		top := l.densityAt(l.anchor)
		a = "(" + fmt.Sprintf(c.lossFormula, "V.top") + "/(1 + exp(-" + heightName + ")))"
		intercept = func(values []float64) float64 { return logistic(values[0]) * c.loss(values[1], top) }
		f.free[0], f.held = heightName, map[string]float64{"V.top": top}
		f.starts[0][0], f.starts[1][0] = logit((1+l.mean)/2), logit(l.mean)
		if l.anchor == highestEnd { // where a steep fall would start above 1
			f.starts = f.starts[1:]
		}
		f.implied = []design.Implied{{Name: "a", Of: func(values, _ []float64) float64 { return intercept(values) }}}
	}
	if l.logsRate() {
		f.logged = "b"
	}
	if f.equation = fmt.Sprintf(c.formula, a); l.Elapsed != "" {
		f.equation = fmt.Sprintf(c.formulaOverTime, a, elapsed)
	}
	f.polynomial = func(values []float64) polyfit.Curve {
		constant, slope := c.line(intercept(values), values[1])
		return about(0, 1, constant, slope)
	}
	return f
}

// functions names the ways in which an expression reads the curve.
var functions = fitted.CurveFunctions{Value: "survival", Inverse: "density", Slope: "rate"}

// pose writes the model in a form, with the subject that knows that form.
func (l layout) pose(f form) (design.Text, fitted.Subject) {
	curve := design.Curve{
		Name: f.name, Words: "the " + f.name + " curve", Equation: f.equation, Params: slices.Clone(f.free), Args: []string{"V"},
		Implied: f.implied, Know: func(*design.Spec) design.Knowledge { return knowledge{f.starts} },
	}
	own, standIns, columns := l.parameterNames(), f.free[:f.lines], []string{l.Density}
	text := design.Text{
		Hold: map[string]float64{}, Log: f.logged, Likelihood: l.Likelihood, Labels: l.Labels,
		Fixed: renamed(l.Fixed, "~", own, standIns), Effects: renamed(l.Effects, "|", own, standIns),
	}
	maps.Copy(text.Hold, f.held)
	if f.marker != "" {
		curve.Args, columns = append(curve.Args, "M"), append(columns, f.marker)
	}
	if l.Elapsed != "" {
		curve.Args, columns, text.Hold["T.unit"] = append(curve.Args, "T"), append(columns, l.Elapsed), l.Interval
	}
	curve.Params = append(curve.Params, slices.Sorted(maps.Keys(text.Hold))...)

	response := formula.Quote(l.Survival)
	if l.Method == Binomial {
		text.Family, text.Trials, text.Link = l.family, l.Initial, l.Link
	} else if l.Initial != "" {
		response += "/" + formula.Quote(l.Initial)
	}
	if l.Method == Binomial && l.Elapsed != "" {
		text.Link = "identity" // the equation has undone the link
	}
	text.Formula = response + " ~ " + f.name + "(" + strings.Join(slice.Map(columns, formula.Quote), ", ") + ")"
	return text, fitted.Subject{Library: design.Library{curve}, Functions: functions}
}

// knowledge is a form's starting values. What to be careful of in a fit is found from its Result.
type knowledge struct{ starts [][]float64 }

func (k knowledge) Starts(*design.Data) ([][]float64, error) { return k.starts, nil }

func (knowledge) CheckData(*design.Data) error { return nil }

func (knowledge) Diagnose(*design.Data, []float64, bool, []int) *design.Failure { return nil }

func (knowledge) Notes(*design.Data, []float64, mat.Symmetric, [][]float64) []model.Note { return nil }

func (knowledge) PosteriorNotes(*design.Data, [][]float64) []model.Note { return nil }

func (knowledge) Magnitudes(*design.Data, []float64) map[string]design.Magnitude { return nil }
