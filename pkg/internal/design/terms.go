package design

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

// parseTerms expands the right side of a Fixed line: a*b is a + b + a:b, and
// brackets group, so that (a + b):c is a:c + b:c.
func parseTerms(df dataframe.DataFrame, text string) ([]Term, error) {
	if text == "1" || text == "" {
		return nil, nil
	}
	for _, operator := range []string{"+,", "*", ":"} {
		parts := SplitTerms(text, operator)
		if len(parts) == 1 {
			continue
		}
		if operator == "*" && len(parts) > 4 {
			return nil, fmt.Errorf("%s crosses more than 4 covariates: list the interactions you need with a colon, as in R:T", text)
		}
		var terms []Term
		for i, part := range parts {
			next, err := parseTerms(df, part)
			switch {
			case err != nil:
				return nil, err
			case operator == "+,":
				terms = append(terms, next...)
			case next == nil:
				return nil, fmt.Errorf("%s needs a covariate on each side of its %s; arithmetic goes inside I(), as in I(depth^2)", text, operator)
			case operator == "*" || i == 0:
				terms = slices.Concat(terms, next, interactions(terms, next))
			default:
				terms = interactions(terms, next)
			}
			if len(terms) > maxCoefficients {
				return nil, fmt.Errorf("%.100s makes more than %d terms: list fewer", text, maxCoefficients)
			}
		}
		return terms, nil
	}
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") && !slices.Contains(df.Names(), text) && len(SplitTerms(text, "-/^")) == 1 {
		return parseTerms(df, strings.TrimSpace(text[1:len(text)-1]))
	}
	v, err := parseVariable(df, text)
	return []Term{{v}}, err
}

func interactions(left, right []Term) (products []Term) {
	for _, b := range right {
		for _, a := range left {
			products = append(products, slices.Concat(a, b))
		}
	}
	return products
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
