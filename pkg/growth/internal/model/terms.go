package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
)

// Variable is a covariate: a column, or arithmetic on columns.
type Variable struct {
	Name        string
	Categorical bool
	expr        *formula.Expr // nil for a plain column
}

// Term is a covariate, or the product of several.
type Term []Variable

// Key is the same for terms that are the same.
func (t Term) Key() string {
	var names []string
	for _, v := range t {
		names = append(names, fmt.Sprint(v.Name, v.Categorical))
	}
	slices.Sort(names)
	return strings.Join(names, ":")
}

// SplitTerms cuts text at the separators that are outside brackets and backticks.
func SplitTerms(text, separators string) []string {
	var parts []string
	depth, from, quoted := 0, 0, false
	for i, r := range text {
		switch {
		case r == '`':
			quoted = !quoted
		case quoted:
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0 && strings.ContainsRune(separators, r):
			parts, from = append(parts, strings.TrimSpace(text[from:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[from:]))
}

// parseFixed reads lines such as "Linf + K ~ R + T" and "log(K) ~ sex*depth".
func (s *Spec) parseFixed(df dataframe.DataFrame) error {
	for _, line := range s.Fixed {
		if strings.TrimSpace(line) == "" {
			continue
		}
		sides := SplitTerms(line, "~")
		if len(sides) != 2 {
			return fmt.Errorf("the Fixed line %q needs one ~ between parameters and covariates, as in K ~ R + T", line)
		}
		terms, err := parseTerms(df, sides[1])
		if err != nil {
			return fmt.Errorf("in %q: %w", line, err)
		}
		for _, name := range SplitTerms(sides[0], "+,") {
			inner, logged := strings.CutPrefix(name, "log(")
			p, err := s.parameter(strings.Trim(inner, "`) "), "Fixed")
			if err != nil {
				return err
			}
			p.Log = p.Log || logged
			p.Terms = append(p.Terms, terms...)
		}
	}
	for _, p := range s.Params {
		if v, given := s.Start[p.Name]; given && p.Log && v <= 0 {
			return fmt.Errorf("%s is on the log scale, so its starting value must be above 0, not %v", p.Name, v)
		}
	}
	return nil
}

func parseTerms(df dataframe.DataFrame, text string) ([]Term, error) {
	var terms []Term
	for _, sum := range SplitTerms(text, "+,") {
		if sum == "1" || sum == "" {
			continue
		}
		crossed := SplitTerms(sum, "*")
		if len(crossed) > 4 {
			return nil, fmt.Errorf("%s crosses more than 4 covariates: list the interactions you need with a colon, as in R:T", sum)
		}
		var products []Term // a*b is a + b + a:b
		for _, product := range crossed {
			var term Term
			for _, name := range SplitTerms(product, ":") {
				v, err := parseVariable(df, name)
				if err != nil {
					return nil, err
				}
				term = append(term, v)
			}
			earlier := products
			products = append(products, term)
			for _, t := range earlier {
				products = append(products, slices.Concat(t, term))
			}
		}
		terms = append(terms, products...)
	}
	return terms, nil
}

func parseVariable(df dataframe.DataFrame, text string) (Variable, error) {
	if slices.Contains(df.Names(), text) {
		return Variable{Name: text}, nil
	}
	e, err := formula.ParseExpr(text)
	if err != nil {
		return Variable{}, err
	}
	function, args, isCall := e.Call()
	if (function == "factor" || function == "I") && len(args) == 1 {
		e = args[0]
	}
	if name, plain := e.Name(); plain {
		column, err := frame.Resolve(df, name)
		return Variable{Name: column, Categorical: function == "factor"}, err
	}
	switch {
	case function == "factor":
		return Variable{}, fmt.Errorf("%s: factor takes one column; make the classes first, with frame.Bin", text)
	case !isCall || len(e.Names()) == 0:
		return Variable{}, fmt.Errorf("%s is not a covariate: an intercept is always fitted, and arithmetic goes inside I(), as in I(depth^2)", text)
	}
	if e, err = resolveNames(df, e, nil); err != nil {
		return Variable{}, err
	}
	return Variable{Name: e.String(), expr: e}, nil
}

// The limits keep a fit within memory: each level is a column of derivatives.
const (
	maxLevels       = 200
	maxCoefficients = 1000
)

// settleTerms decides which covariates are categorical, and names the coefficients.
func (s *Spec) settleTerms(c columns) error {
	for i := range s.Params {
		p := &s.Params[i]
		p.At, s.Coefficients = len(s.Coefficients), append(s.Coefficients, p.Label())
		var kept []Term
		for _, term := range p.Terms {
			names, err := s.settleTerm(term, c)
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(kept, func(t Term) bool { return t.Key() == term.Key() }) {
				kept = append(kept, term)
				for _, name := range names {
					s.Coefficients = append(s.Coefficients, p.Label()+"."+name[1:])
				}
			}
		}
		p.Terms, p.N = kept, len(s.Coefficients)-p.At
	}
	if p := len(s.Coefficients); p > maxCoefficients || p*c.n > 5e8 {
		return fmt.Errorf("%d coefficients on %d rows pass the limits of %d coefficients and 500 million values: make the factor with most levels the Group, with Random effects", p, c.n, maxCoefficients)
	}
	return nil
}

// settleTerm returns the names of the term's columns, each with a leading colon.
func (s *Spec) settleTerm(term Term, c columns) ([]string, error) {
	names := []string{""}
	for j := range term {
		v := &term[j]
		v.Categorical = v.Categorical || v.expr == nil && c.numbers[v.Name] == nil
		suffixes := []string{""}
		if v.Categorical {
			levels := s.Levels[v.Name]
			if len(levels) < 2 {
				return nil, &Failure{ErrCollinear, fmt.Sprintf("%s is %q in every row used, so its effect cannot be estimated: leave it out", v.Name, levels[0])}
			}
			if suffixes = levels[1:]; len(names)*len(suffixes) >= maxLevels {
				return nil, fmt.Errorf("covariate %s makes %d levels and the limit is %d: merge levels, or make it the Group, with Random effects", v.Name, len(names)*len(levels), maxLevels)
			}
			if s.Panel == "" {
				s.Panel = v.Name
			}
		}
		var longer []string
		for _, suffix := range suffixes {
			for _, name := range names {
				longer = append(longer, name+":"+v.Name+suffix)
			}
		}
		names = longer
	}
	return names, nil
}

// termColumns builds a term's columns, with the first level of a factor as reference.
func (s *Spec) termColumns(term Term, c columns, rows []int) ([][]float64, error) {
	var product [][]float64
	for _, v := range term {
		own := [][]float64{c.numbers[v.Name]}
		if v.expr != nil {
			var err error
			if own[0], err = c.compute(v.expr, rows); err != nil {
				return nil, err
			}
		} else if v.Categorical {
			own = slices.Collect(slices.Chunk(make([]float64, (len(s.Levels[v.Name])-1)*c.n), c.n))
			for row, code := range c.codes[v.Name] {
				if code > 0 {
					own[code-1][row] = 1
				}
			}
		}
		product = multiply(product, own)
	}
	return product, nil
}

func multiply(left, right [][]float64) [][]float64 {
	if left == nil {
		return right
	}
	var products [][]float64
	for _, b := range right {
		for _, a := range left {
			column := make([]float64, len(a))
			for i := range column {
				column[i] = a[i] * b[i]
			}
			products = append(products, column)
		}
	}
	return products
}
