package design

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
)

// Those who come from R write models as glm and lme4 take them. These errors give our spelling.

var barTerm = regexp.MustCompile(`\(([^()|` + "`" + `]*)(\|\|?)([^()|]*)\)`)

// checkBarTerm refuses a random term inside the formula, like (1|site).
func (s *Spec) checkBarTerm() error {
	term := barTerm.FindStringSubmatch(s.Formula)
	if term == nil {
		return nil
	}
	parameter := "a"
	for _, c := range s.library {
		if strings.Contains(s.Formula, c.Name+"(") {
			parameter = c.Params[0]
		}
	}
	return fmt.Errorf("a random term such as %s is not part of the formula here: take it out, and name the parameter that varies in Effects, as in --effect '%s %s %s'",
		term[0], parameter, term[2], strings.TrimSpace(term[3]))
}

// nothingToEstimate explains a formula with no free parameter. If it is a sum of terms, as
// for glm, it writes it out with a parameter for each.
func (s *Spec) nothingToEstimate(df dataframe.DataFrame) error {
	if s.Curve != nil || len(s.Hold) > 0 {
		return errors.New("the model has nothing to estimate: hold fewer parameters")
	}
	var names []string
	for _, letter := range "abcdefghijkmnpqrsuvwxyz" {
		if _, err := frame.Resolve(df, string(letter)); err != nil {
			names = append(names, string(letter))
		}
	}
	terms := slices.DeleteFunc(SplitTerms(s.Mean.String(), "+"), func(term string) bool { return term == "1" })
	if len(terms) >= len(names) {
		return errors.New("the model has nothing to estimate: give each term a parameter, as in y ~ a + b*x")
	}
	sum, factors := names[:1:1], []string(nil)
	for _, term := range terms {
		column := strings.Trim(term, "`")
		if _, err := frame.Select(df, frame.Need{Numeric: []string{column}}); err != nil && slices.Contains(df.Names(), column) {
			factors = append(factors, term)
		} else if strings.HasPrefix(term, "offset(") {
			sum = append(sum, term)
		} else {
			sum = append(sum, names[len(sum)]+"*"+term)
		}
	}
	spelt := fmt.Sprintf("'%s ~ %s'", s.Response, strings.Join(sum, " + "))
	if factors != nil {
		spelt += fmt.Sprintf(" with --fixed '%s ~ %s'", names[0], strings.Join(factors, " + "))
	}
	return fmt.Errorf("the model has nothing to estimate, since a formula here names its parameters: write %s, or use a named curve (%s)", spelt, s.library.names())
}
