// Package design takes a model from text and a data frame to the slices that the engines
// fit. [Parse] checks the text against the columns, [Spec.Load] selects the rows and lays out
// the coefficients, and [Spec.Problem] poses the result to the mixed engine.
//
// It knows no curve by name. Each subject hands [Parse] a [Library] of its own.
package design

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// Text is a model as the user wrote it. growth.Model documents the fields.
type Text struct {
	Name            string
	Formula         string
	Start           map[string]float64
	Hold            map[string]float64
	Log             string
	Fixed           []string
	Group           string
	Random          string
	Diagonal        bool
	Variance        mixed.Variance
	Correlation     mixed.Correlation
	REML            bool
	ExactREML       bool
	Likelihood      string
	Effects         []string
	Family          string
	Trials          string
	Link            string
	Weights         string
	AgeError        string
	AgeReadings     string
	AgeColumn       string
	SizeError       string
	SizeLimits      string
	Stratified      string
	SamplingWeights string
	Also            []model.Source
	Correction      string
	Labels          map[string]string
	SkipChecks      bool
}

// Parameter is one free parameter of the curve.
type Parameter struct {
	Name   string
	Log    bool
	Terms  []Term
	At, N  int // its coefficients, intercept first
	Random int // its position among the random effects, or -1
}

// Label names the parameter on the scale it is modelled on.
func (p Parameter) Label() string {
	if p.Log {
		return "log" + p.Name
	}
	return p.Name
}

// Spec is a model checked against the columns of a frame.
type Spec struct {
	Text
	Response *formula.Expr
	Mean     *formula.Expr // with the curve written out; held parameters are still names
	Curve    *Curve        // nil when the formula has no self-starting curve
	Inputs   []string      // the columns in Mean
	Params   []Parameter
	Effects  []string // labels of the parameters with random effects; the user's lines are Text.Effects
	Terms    []RandomTerm
	Errors   *joint.Family
	Factors  []VarianceFactor
	Serial   bool
	Time     string
	// Sizes are the SizeLimits, and Limits, which Load sets, are those of the response. Both may be nil.
	Sizes, Limits *joint.Limits
	// Sources is nil, or lists the model's own rows and then each of Also.
	Sources []*Source

	// These are set by Load, from the rows that are complete.
	Coefficients []string
	// Panel is the column that divides the data for curves and figures: Group, or
	// else the first categorical covariate.
	Panel  string
	Levels map[string][]string

	design    []designColumn // one for each coefficient
	Aliased   []string       // coefficients left out because others explain them
	CurveArgs []*formula.Expr
	program   *formula.Program
	library   Library
	Reading   *Reading // nil for exact ages
}

// Parse checks the model against the frame's column names.
func Parse(df dataframe.DataFrame, text Text, library Library) (*Spec, error) {
	if df.Err != nil {
		return nil, df.Err
	}
	if len(text.Also) > 0 {
		return parseSources(df, text, library)
	}
	text.Start, text.Hold, text.Fixed = maps.Clone(text.Start), maps.Clone(text.Hold), slices.Clone(text.Fixed)
	text.REML = text.REML || text.ExactREML
	s := &Spec{Text: text, library: library}
	for _, step := range []func(dataframe.DataFrame) error{
		s.parseFormula, s.parseFixed, s.parseRandom, s.parseVariance, s.parseCorrelation, s.parseFamily, s.parseAgeError,
		s.parseSizeLimits, s.parseStratified, s.parseSamplingWeights, s.parseLabels,
	} {
		if err := step(df); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Spec) parseFormula(df dataframe.DataFrame) error {
	f, err := formula.Parse(s.Formula)
	if err != nil {
		return cmp.Or(s.checkBarTerm(), err)
	}
	if f, err = s.withReferences(df, f); err != nil {
		return err
	}
	if s.Curve, s.CurveArgs, err = s.library.find(f.Mean); err != nil {
		return err
	}
	names, err := s.parameterNames(f, df.Names())
	if err != nil {
		return err
	}
	if s.Curve == nil {
		names = s.withUnstarted(df, f.Mean, names)
	}
	if s.Response, err = resolveNames(df, f.Response, nil); err != nil {
		return err
	}
	if len(s.Response.Names()) == 0 {
		return errors.New("the left side of the formula names no column: write it as in length ~ vonbert(age)")
	}
	if s.Mean, err = resolveNames(df, f.Mean, names); err != nil {
		return fmt.Errorf("%w; if it is a parameter, give it a value in Start (--start)", err)
	}
	if s.Curve != nil {
		if s.Mean, err = s.expandCurve(names); err != nil {
			return err
		}
	}
	s.Inputs = slices.DeleteFunc(s.Mean.Names(), func(name string) bool { return slices.Contains(names, name) })
	if err := s.chooseAxis(df); err != nil {
		return err
	}
	held := map[string]*formula.Expr{}
	var free []string
	for _, name := range names {
		if v, ok := s.Hold[name]; ok {
			held[name] = formula.Number(v)
			continue
		}
		free = append(free, name)
		s.Params = append(s.Params, Parameter{Name: name, Random: -1})
	}
	if s.program, err = formula.Compile(s.Mean.Substitute(held), free, s.Inputs); err != nil {
		return fmt.Errorf("%w (the named curves are %s)", err, s.library.names())
	}
	if len(free) == 0 {
		return s.nothingToEstimate(df)
	}
	for _, name := range frame.Names(s.Log) {
		p, err := s.parameter(name, "Log")
		if err != nil {
			return err
		}
		p.Log = true
	}
	return nil
}

// parameterNames lists the curve's parameters, then the user's in the order typed.
func (s *Spec) parameterNames(f formula.Formula, columns []string) ([]string, error) {
	var names []string
	if s.Curve != nil {
		names = slices.Clone(s.Curve.Params)
	}
	for _, name := range f.Mean.Names() {
		_, started := s.Start[name]
		_, held := s.Hold[name]
		own := slices.Contains(names, name)
		if (own || started || held) && slices.Contains(columns, name) {
			return nil, fmt.Errorf("%q is both a parameter and a column: rename one of them", name)
		}
		if !own && (started || held) {
			names = append(names, name)
		}
	}
	for i, values := range []map[string]float64{s.Start, s.Hold} {
		field := []string{"Start", "Hold"}[i]
		for _, name := range slices.Sorted(maps.Keys(values)) {
			if !slices.Contains(names, name) {
				return nil, fmt.Errorf("%s names %q, which is not in the formula; its parameters are: %s", field, name, strings.Join(names, ", "))
			}
			if v := values[name]; vec.NotFinite(v) {
				return nil, fmt.Errorf("%s gives %s the value %v: give it a number", field, name, v)
			}
		}
	}
	return names, nil
}

// withUnstarted adds to the parameters the names that are no columns, nor slips for
// one, if the formula is linear in all of them and so needs no starting values.
func (s *Spec) withUnstarted(df dataframe.DataFrame, mean *formula.Expr, params []string) []string {
	var all, columns []string
	for _, name := range mean.Names() {
		_, err := frame.Resolve(df, name)
		var missing interface{ NearestColumn() string }
		absent := errors.As(err, &missing) && !strings.Contains(name, "(")
		if slices.Contains(params, name) || absent && (len(name) <= 2 || missing.NearestColumn() == "") {
			all = append(all, name)
		} else {
			columns = append(columns, name)
		}
	}
	program, err := formula.Compile(mean, all, columns)
	if err != nil || len(all) == len(params) {
		return params
	}
	positions := make([]int, len(all))
	for i := range positions {
		positions[i] = i
	}
	if curve := (mixed.Curve{Program: program, Params: make([]mixed.Parameter, len(all)), Inputs: make([][]float64, len(columns))}); !curve.Linear(positions...) {
		return params
	}
	if s.Start == nil {
		s.Start = map[string]float64{}
	}
	for _, name := range all {
		if !slices.Contains(params, name) {
			s.Start[name] = 1 // from which, as from anywhere, one step reaches the least squares
		}
	}
	return all
}

// resolveNames gives every name in e but the parameters its column's real spelling.
func resolveNames(df dataframe.DataFrame, e *formula.Expr, params []string) (*formula.Expr, error) {
	real := map[string]*formula.Expr{}
	for _, name := range e.Names() {
		if slices.Contains(params, name) {
			continue
		}
		column, err := frame.Resolve(df, name)
		if err != nil {
			return nil, err
		}
		if slices.Contains(params, column) {
			return nil, fmt.Errorf("%q is both a parameter and a column: rename one of them", column)
		}
		if real[name], err = formula.ParseExpr(formula.Quote(column)); err != nil {
			return nil, err
		}
	}
	return e.Substitute(real), nil
}

// parameter finds a free parameter that a field of the model names.
func (s *Spec) parameter(name, field string) (*Parameter, error) {
	if _, held := s.Hold[name]; held {
		return nil, fmt.Errorf("%s names %s, which is held: take it out of Hold or out of %[1]s", field, name)
	}
	var names []string
	for i, p := range s.Params {
		if p.Name == name || p.Label() == name {
			return &s.Params[i], nil
		}
		names = append(names, p.Name)
	}
	return nil, fmt.Errorf("%s names %q, which is not a parameter of this curve: use %s", field, name, strings.Join(names, ", "))
}

// UsesMixed reports whether the model is more than least squares.
func (s *Spec) UsesMixed() bool {
	return len(s.Effects) > 0 || len(s.Factors) > 0 || s.Serial || s.REML || s.Errors != joint.Normal || s.Weights != "" || s.Reading != nil ||
		s.Weighted() || s.Sizes != nil || s.Sources != nil
}
