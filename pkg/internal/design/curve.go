package design

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/model"
)

// Curve is a named formula that finds its own starting values.
type Curve struct {
	// Name is what the user types, Short what a legend calls it, and Words what Methods does.
	Name, Short, Words string
	Params             []string
	// Args are its columns. The last is the one along which it changes.
	Args     []string
	Equation string
	// AtZero, if not nil, gives the equation where holding parameters at 0 would make it 0/0.
	AtZero func(zero func(name string) bool) string
	// References name two values of the first column to which the parameters refer, if they
	// do. They are typed after Args, or else are these Quantiles of that column.
	References []string
	Quantiles  [2]float64
	// Special lists the curves that are this one with a parameter held. OwnMeanings says
	// that a parameter of one of those need not mean here what it means there.
	Special     []string
	OwnMeanings bool
	// Positive lists the parameters that must be above 0.
	Positive []string
	// Dimensions gives those of its parameters and of what they imply, where they have any.
	Dimensions map[string]Dimension
	// Implied lists the quantities that are reported beside the parameters.
	Implied []Implied
	// Cycle names the parameters of an oscillation, or is nil.
	Cycle *Cycle
	// Steadier is another form of the same curve that is easier to fit, or nil.
	Steadier *Form
	// Know gives what the curve knows of a model that uses it.
	Know func(*Spec) Knowledge

	// A Spec's own copy of the curve holds the values of References, and the right
	// side of the formula if that is more than the curve.
	At     []float64
	Around *formula.Expr
}

// Implied is a function of all a curve's parameters, and of its references.
type Implied struct {
	Name string
	Of   func(params, references []float64) float64
}

// Dimension is the powers in which a parameter has the units of the response, and of the curve's last column.
type Dimension struct{ Response, Time int }

// Cycle is an oscillation of period 1. A negative amplitude is the same curve as a
// positive one half a period later.
type Cycle struct{ Amplitude, Phase string }

// Knowledge is what a curve knows that its equation does not say.
type Knowledge interface {
	// CheckData finds the failures that can be seen without fitting.
	CheckData(d *Data) error
	// Starts proposes values of the curve's Params, each worth a full fit, and then a fallback.
	Starts(d *Data) ([][]float64, error)
	// Diagnose says what is wrong with the curve where a search ended, or returns nil.
	Diagnose(d *Data, beta []float64, converged bool, confounded []int) *Failure
	// Notes says what to be careful of in a fit, given the effects of each level of the Group.
	Notes(d *Data, beta []float64, cov mat.Symmetric, effects [][]float64) []model.Note
	// PosteriorNotes does so for some draws of the coefficients.
	PosteriorNotes(d *Data, draws [][]float64) []model.Note
	// Magnitudes gives the default priors of the positive parameters, by their labels.
	Magnitudes(d *Data, beta []float64) map[string]Magnitude
}

// Magnitude is a lognormal prior.
type Magnitude struct{ Median, LogSD float64 }

// Library is the curves that a formula may name.
type Library []Curve

// Incremental reports whether the curve describes a change from an earlier measurement.
func (c *Curve) Incremental() bool { return c != nil && len(c.Args) > 1 }

// Contains reports whether small is c with a parameter held, and whether small's
// parameters then mean in c what they mean in it.
func (c *Curve) Contains(small *Curve) (nested, alike bool) {
	if c == nil || small == nil || !slices.Contains(c.Special, small.Name) {
		return false, false
	}
	missing := func(name string) bool { return !slices.Contains(c.Params, name) }
	return true, !slices.ContainsFunc(small.Params, missing) && slices.Equal(c.At, small.At) && !c.OwnMeanings
}

// usage says how the curve is typed.
func (c *Curve) usage() string {
	text := fmt.Sprintf("%s is written %[1]s(%s)", c.Name, strings.Join(c.Args, ", "))
	if c.References != nil {
		text += fmt.Sprintf(" or, with two numbers, %s(%s)", c.Name, strings.Join(slices.Concat(c.Args, c.References), ", "))
	}
	return text
}

// Named finds a curve, or returns nil.
func (l Library) Named(name string) *Curve {
	if i := slices.IndexFunc(l, func(c Curve) bool { return c.Name == name }); i >= 0 {
		return &l[i]
	}
	return nil
}

func (l Library) names() string {
	return strings.Join(slice.Map(l, func(c Curve) string { return c.Name }), ", ")
}

// called gives the curve that an expression is a call of, or nil, and the arguments.
func (l Library) called(e *formula.Expr) (*Curve, []*formula.Expr) {
	name, args, _ := e.Call()
	return l.Named(name), args
}

// find gives a copy of the one curve in the right side of a formula, or nil.
func (l Library) find(mean *formula.Expr) (curve *Curve, args []*formula.Expr, err error) {
	if name, _ := mean.Name(); l.Named(name) != nil {
		return nil, nil, fmt.Errorf("%s needs its columns in brackets: %s", name, l.Named(name).usage())
	}
	mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		switch c, a := l.called(part); {
		case c == nil:
		case curve != nil:
			err = errors.New("a formula can hold one self-starting curve: write the second out in full, with parameter names of its own")
		case len(a) != len(c.Args)+len(c.References):
			err = fmt.Errorf("%s; its parameters (%s) are not typed", c.usage(), strings.Join(c.Params, ", "))
			for _, other := range l {
				if strings.HasPrefix(other.Name, c.Name) && len(other.Args) == len(a) {
					err = fmt.Errorf("%w. With those columns, use %s", err, other.Name)
				}
			}
		default:
			args = a[:len(c.Args)]
			curve, err = c.referredTo(a[len(c.Args):])
		}
		return part
	})
	return curve, args, cmp.Or(err, l.checkFunctions(mean))
}

// checkFunctions names a function that is neither a curve nor arithmetic. It comes before the
// names are looked up, since an unknown function's parameters would be taken for missing columns.
func (l Library) checkFunctions(mean *formula.Expr) error {
	plain := mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		if c, _ := l.called(part); c != nil {
			return formula.Number(1)
		}
		return part
	})
	if _, err := formula.Compile(plain, nil, plain.Names()); err != nil {
		return fmt.Errorf("%w (the named curves are %s)", err, l.names())
	}
	return nil
}

// AllParameters puts the held parameters of a self-starting curve among the free ones.
func (s *Spec) AllParameters(free []float64) []float64 {
	all := make([]float64, len(s.Curve.Params))
	for i, name := range s.Curve.Params {
		if v, held := s.Hold[name]; held {
			all[i] = v
		} else {
			all[i], free = free[0], free[1:]
		}
	}
	return all
}

// Unlogged lists the parameters that vary and must be positive, and are not on the log scale.
func (s *Spec) Unlogged() string {
	var names []string
	for _, p := range s.Params {
		varies := p.Random >= 0 || p.N > 1
		if s.Curve != nil && varies && !p.Log && slices.Contains(s.Curve.Positive, p.Name) {
			names = append(names, p.Name)
		}
	}
	return strings.Join(names, " and ")
}

// expandCurve writes the curve in Mean out in full.
func (s *Spec) expandCurve(params []string) (*formula.Expr, error) {
	text := s.Curve.Equation
	if s.Curve.AtZero != nil {
		text = s.Curve.AtZero(func(name string) bool { v, held := s.Hold[name]; return held && v == 0 })
	}
	equation, err := formula.ParseExpr(text)
	if err != nil {
		return nil, err
	}
	if c, _ := s.library.called(s.Mean); c == nil {
		s.Curve.Around = s.Mean
	}
	expanded := s.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		c, args := s.library.called(part)
		if c == nil {
			return part
		}
		s.CurveArgs = args[:len(c.Args)]
		values := map[string]*formula.Expr{}
		for i, name := range slices.Concat(c.Args, c.References) {
			values[name] = args[i]
		}
		return equation.Substitute(values)
	})
	for _, arg := range s.CurveArgs {
		if names := arg.Names(); len(names) == 0 && !s.Curve.Incremental() || slices.ContainsFunc(names, func(n string) bool { return slices.Contains(params, n) }) {
			return nil, fmt.Errorf("%s(...) takes columns, and %s is not made of columns alone: write the curve out as %s", s.Curve.Name, arg, s.Curve.Equation)
		}
	}
	return expanded, nil
}

// WithCurves lists the formula, and then the formula with each of the named curves
// in place of its own.
func (l Library) WithCurves(text string, names []string) ([]string, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	formulas := []string{text}
	for _, name := range names {
		i := slices.IndexFunc(l, func(c Curve) bool { return strings.EqualFold(c.Name, name) })
		if i < 0 {
			return nil, fmt.Errorf("there is no curve %q: choose from %s", name, l.names())
		}
		err = fmt.Errorf("%s cannot take the place of a curve in %s: write a formula with one that takes the same columns, (%s)", name, text, strings.Join(l[i].Args, ", "))
		other := f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
			if c, args := l.called(part); c != nil && slices.Equal(c.Args, l[i].Args) && len(args) >= len(c.Args) {
				var typed []string
				for _, arg := range args[:len(c.Args)] {
					typed = append(typed, arg.String())
				}
				part, err = formula.ParseExpr(l[i].Name + "(" + strings.Join(typed, ", ") + ")")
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
