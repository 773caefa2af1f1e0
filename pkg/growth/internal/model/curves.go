package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/formula"
)

// Curve is a self-starting growth curve.
type Curve struct {
	Name   string
	Params []string
	// Args are its columns. The last is the time over which it grows.
	Args     []string
	Equation string
	// References name the two ages or sizes to which the parameters refer, if they
	// do. They are typed after Args, or else are these quantiles of the first column.
	References []string
	quantiles  [2]float64
	// Open says that a fit stands even if it never levels off.
	Open bool
	// special lists the curves that are this one with a parameter held.
	special []string
	// atZero gives the equation when holding parameters at 0 would make it 0/0.
	atZero func(zero func(name string) bool) string
	// starts proposes values of Params, each worth a full fit, and then a fallback.
	starts func(s sample) [][]float64
	// limits gives the asymptote and the rate from Params and the references.
	limits func(p, at []float64) (linf, k float64)
	// season is the position in Args, from 1, of a column that gives the time of year.
	season int

	// A Spec's own copy of the curve holds the values of References, and the right
	// side of the formula if that is more than the curve.
	at     []float64
	around *formula.Expr
}

var (
	age, recapture = []string{"age"}, []string{"length1", "dt"}
	throughZero    = []string{"vonbert0", "vonbertc", "vonbertomega"}
	vonBertalanffy = append([]string{"vonbert", "vonbertL0", "francis"}, throughZero...)
)

const grotagShortfall = "((size2*g1 - size1*g2)/(g1 - g2) - length1)"

// Curves lists the self-starting curves.
var Curves = []Curve{
	{Name: "vonbert", Params: []string{"Linf", "K", "t0"}, Args: age, starts: startVonBert, limits: firstTwo, special: throughZero,
		Equation: "Linf*(1 - exp(-K*(age - t0)))"},
	{Name: "vonbert0", Params: []string{"Linf", "K"}, Args: age, starts: startIncrement, limits: firstTwo,
		Equation: "Linf*(1 - exp(-K*age))"},
	{Name: "vonbertc", Params: []string{"Linf", "c"}, Args: age, starts: startC, limits: limitsC,
		Equation: "Linf*(1 - exp(-age*exp(c/Linf)))"},
	{Name: "vonbertomega", Params: []string{"omega", "K"}, Args: age, starts: startOmega, limits: limitsOmega,
		Equation: "omega/K*(1 - exp(-K*age))"},
	{Name: "vonbertL0", Params: []string{"Linf", "K", "L0"}, Args: age, starts: startL0, limits: firstTwo, special: throughZero,
		Equation: "Linf - (Linf - L0)*exp(-K*age)"},
	{Name: "francis", Params: []string{"L1", "L2", "L3"}, Args: age, starts: startFrancis, limits: limitsFrancis, special: throughZero,
		References: []string{"age1", "age3"}, quantiles: [2]float64{0, 1}, Open: true,
		Equation: "L1 + (L3 - L1)*(1 - ((L3 - L2)/(L2 - L1))^(2*(age - age1)/(age3 - age1)))/(1 - ((L3 - L2)/(L2 - L1))^2)"},
	{Name: "seasonal", Params: []string{"Linf", "K", "t0", "C", "ts"}, Args: age, starts: startSeasonal, limits: firstTwo, special: vonBertalanffy, season: 1,
		Equation: "Linf*(1 - exp(-K*(age - t0 + C/(2*pi)*(sin(2*pi*(age - ts)) - sin(2*pi*(t0 - ts))))))"},
	{Name: "gompertz", Params: []string{"Linf", "K", "b"}, Args: age, starts: startGompertz, limits: firstTwo,
		Equation: "Linf*exp(-b*exp(-K*age))"},
	{Name: "logistic", Params: []string{"Linf", "K", "b"}, Args: age, starts: startLogistic, limits: firstTwo,
		Equation: "Linf/(1 + b*exp(-K*age))"},
	{Name: "richards", Params: []string{"Linf", "K", "b", "M"}, Args: age, starts: startRichards, limits: firstTwo,
		special:  append([]string{"logistic"}, vonBertalanffy...),
		Equation: "Linf*(1 - b*exp(-K*age))^M"},
	{Name: "schnute", Params: []string{"L1", "L2", "a", "b"}, Args: age, starts: startSchnute, limits: limitsSchnute,
		special:    append([]string{"logistic", "gompertz"}, vonBertalanffy...),
		References: []string{"age1", "age2"}, quantiles: [2]float64{0, 1}, Open: true,
		Equation: schnute(func(string) bool { return false }), atZero: schnute},
	{Name: "fabens", Params: []string{"Linf", "K"}, Args: recapture, starts: startIncrement, limits: firstTwo,
		Equation: "length1 + (Linf - length1)*(1 - exp(-K*dt))"},
	{Name: "grotag", Params: []string{"g1", "g2"}, Args: recapture, starts: startGrotag, limits: limitsGrotag,
		References: []string{"size1", "size2"}, quantiles: [2]float64{0.1, 0.9}, Open: true,
		Equation: "length1 + " + grotagShortfall + "*(1 - (1 + (g1 - g2)/(size1 - size2))^dt)"},
	{Name: "grotagseasonal", Params: []string{"g1", "g2", "u", "w"}, Args: []string{"length1", "time1", "dt"}, starts: startGrotagSeasonal, limits: limitsGrotag,
		References: []string{"size1", "size2"}, quantiles: [2]float64{0.1, 0.9}, Open: true, special: []string{"grotag", "fabens"}, season: 2,
		Equation: "length1 + " + grotagShortfall + "*(1 - (1 + (g1 - g2)/(size1 - size2))^(dt + u/(2*pi)*(sin(2*pi*(time1 + dt - w)) - sin(2*pi*(time1 - w)))))"},
}

// schnute writes the four cases of Schnute (1981).
func schnute(zero func(name string) bool) string {
	progress := "(1 - exp(-a*(age - age1)))/(1 - exp(-a*(age2 - age1)))"
	if zero("a") {
		progress = "(age - age1)/(age2 - age1)"
	}
	if zero("b") {
		return "L1*exp(log(L2/L1)*" + progress + ")"
	}
	return "L2*((L1/L2)^b + (1 - (L1/L2)^b)*" + progress + ")^(1/b)"
}

func firstTwo(p, _ []float64) (linf, k float64) { return p[0], p[1] }

func limitsC(p, _ []float64) (linf, k float64) { return p[0], math.Exp(p[1] / p[0]) }

func limitsOmega(p, _ []float64) (linf, k float64) { return p[0] / p[1], p[1] }

// levelling gives a curve that does not level off an infinite asymptote.
func levelling(linf, k float64) (float64, float64) {
	if !(k > 0) || math.IsNaN(linf) {
		return math.Inf(1), k
	}
	return linf, k
}

func limitsFrancis(p, at []float64) (linf, k float64) {
	r := (p[2] - p[1]) / (p[1] - p[0])
	return levelling(p[0]+(p[2]-p[0])/(1-r*r), -2*math.Log(r)/(at[1]-at[0]))
}

func limitsSchnute(p, at []float64) (linf, k float64) {
	a, b := p[2], p[3]
	progress, first := -1/math.Expm1(-a*(at[1]-at[0])), math.Pow(p[0]/p[1], b)
	switch base := first + (1-first)*progress; {
	case b == 0:
		return levelling(p[0]*math.Pow(p[1]/p[0], progress), a)
	case base > 0:
		return levelling(p[1]*math.Pow(base, 1/b), a)
	}
	return math.Inf(1), a
}

func limitsGrotag(p, at []float64) (linf, k float64) {
	return levelling((at[1]*p[0]-at[0]*p[1])/(p[0]-p[1]), -math.Log1p((p[0]-p[1])/(at[0]-at[1])))
}

// Limits gives the asymptote and rate of a self-starting curve from its free parameters.
func (s *Spec) Limits(free []float64) (linf, k float64) {
	all := make([]float64, len(s.Curve.Params))
	for i, name := range s.Curve.Params {
		if v, held := s.Hold[name]; held {
			all[i] = v
		} else {
			all[i], free = free[0], free[1:]
		}
	}
	return s.Curve.limits(all, s.Curve.at)
}

// Tagged reports whether the curve describes recaptures, not size at age.
func (c *Curve) Tagged() bool { return c != nil && len(c.Args) > 1 }

// Contains reports whether small is c with a parameter held, and whether small's
// parameters then mean in c what they mean in it.
func (c *Curve) Contains(small *Curve) (nested, alike bool) {
	if c == nil || small == nil || !slices.Contains(c.special, small.Name) {
		return false, false
	}
	missing := func(name string) bool { return !slices.Contains(c.Params, name) }
	return true, !slices.ContainsFunc(small.Params, missing) && slices.Equal(c.at, small.at) && c.Name != "richards"
}

func curveNames() string {
	var names []string
	for _, c := range Curves {
		names = append(names, c.Name)
	}
	return strings.Join(names, ", ")
}

// usage says how the curve is typed.
func (c *Curve) usage() string {
	text := fmt.Sprintf("%s is written %[1]s(%s)", c.Name, strings.Join(c.Args, ", "))
	if c.References != nil {
		text += fmt.Sprintf(" or, with two numbers, %s(%s)", c.Name, strings.Join(slices.Concat(c.Args, c.References), ", "))
	}
	return text
}

func asCurve(e *formula.Expr) (*Curve, []*formula.Expr) {
	name, args, _ := e.Call()
	if i := slices.IndexFunc(Curves, func(c Curve) bool { return c.Name == name }); i >= 0 {
		return &Curves[i], args
	}
	return nil, nil
}

func findCurve(mean *formula.Expr) (curve *Curve, args []*formula.Expr, err error) {
	if name, _ := mean.Name(); slices.ContainsFunc(Curves, func(c Curve) bool { return c.Name == name }) {
		return nil, nil, fmt.Errorf("%s needs its columns in brackets, as in length ~ vonbert(age)", name)
	}
	mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		switch c, a := asCurve(part); {
		case c == nil:
		case curve != nil:
			err = errors.New("a formula can hold one self-starting curve: write the second out in full, with parameter names of its own")
		case len(a) != len(c.Args)+len(c.References):
			err = fmt.Errorf("%s; its parameters (%s) are not typed", c.usage(), strings.Join(c.Params, ", "))
		default:
			args = a[:len(c.Args)]
			curve, err = c.referredTo(a[len(c.Args):])
		}
		return part
	})
	return curve, args, err
}

// expandCurve writes the curve in Mean out in full.
func (s *Spec) expandCurve(params []string) (*formula.Expr, error) {
	text := s.Curve.Equation
	if s.Curve.atZero != nil {
		text = s.Curve.atZero(func(name string) bool { v, held := s.Hold[name]; return held && v == 0 })
	}
	equation, err := formula.ParseExpr(text)
	if err != nil {
		return nil, err
	}
	if c, _ := asCurve(s.Mean); c == nil {
		s.Curve.around = s.Mean
	}
	expanded := s.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		c, args := asCurve(part)
		if c == nil {
			return part
		}
		s.curveArgs = args[:len(c.Args)]
		values := map[string]*formula.Expr{}
		for i, name := range slices.Concat(c.Args, c.References) {
			values[name] = args[i]
		}
		return equation.Substitute(values)
	})
	for _, arg := range s.curveArgs {
		if names := arg.Names(); len(names) == 0 && !s.Curve.Tagged() || slices.ContainsFunc(names, func(n string) bool { return slices.Contains(params, n) }) {
			return nil, fmt.Errorf("%s(...) takes columns, and %s is not made of columns alone: write the curve out as %s", s.Curve.Name, arg, s.Curve.Equation)
		}
	}
	return expanded, nil
}

// WithCurves lists the formula, and then the formula with each of the named curves
// in place of its own.
func WithCurves(text string, names []string) ([]string, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	formulas := []string{text}
	for _, name := range names {
		i := slices.IndexFunc(Curves, func(c Curve) bool { return strings.EqualFold(c.Name, name) })
		if i < 0 {
			return nil, fmt.Errorf("there is no curve %q: choose from %s", name, curveNames())
		}
		err = fmt.Errorf("%s cannot take the place of a curve in %s: write a formula with one that takes the same columns, (%s)", name, text, strings.Join(Curves[i].Args, ", "))
		other := f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
			if c, args := asCurve(part); c != nil && slices.Equal(c.Args, Curves[i].Args) && len(args) >= len(c.Args) {
				var typed []string
				for _, arg := range args[:len(c.Args)] {
					typed = append(typed, arg.String())
				}
				part, err = formula.ParseExpr(Curves[i].Name + "(" + strings.Join(typed, ", ") + ")")
			}
			return part
		})
		if err != nil {
			return nil, err
		}
		if swapped := (formula.Formula{Response: f.Response, Mean: other}).String(); swapped != f.String() {
			formulas = append(formulas, swapped)
		}
	}
	return formulas, nil
}
