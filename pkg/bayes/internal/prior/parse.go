package prior

import (
	"errors"
	"fmt"
	"strings"

	"github.com/littoral-go/littoral/pkg/formula"
)

var errForm = errors.New("write a name, ~ and a distribution, as in K ~ normal(0.2, 0.1)")

// Parse reads a line like "Linf ~ lognormal(log(18), 0.3)". An argument may be any
// arithmetic on numbers.
func Parse(line string) (name string, p Prior, err error) {
	at := strings.LastIndex(line, "~")
	if at < 0 {
		return "", p, errForm
	}
	name = strings.Trim(line[:at], "` \t")
	family, rest, _ := strings.Cut(line[at+1:], "(")
	inner, closed := strings.CutSuffix(strings.TrimSpace(rest), ")")
	if name == "" || !closed {
		return "", p, errForm
	}
	var args []float64
	for text := range strings.SplitSeq(inner, ",") {
		if strings.TrimSpace(inner) == "" {
			break
		}
		v, err := number(text)
		if err != nil {
			return "", p, fmt.Errorf("%q is not a number: give the arguments in order, without names", strings.TrimSpace(text))
		}
		args = append(args, v)
	}
	family = strings.NewReplacer("_", "", "-", "").Replace(strings.ToLower(strings.TrimSpace(family)))
	if family == "studentt" {
		family = "student"
	}
	p, err = New(family, args...)
	return name, p, err
}

func number(text string) (float64, error) {
	e, err := formula.ParseExpr(text)
	if err != nil {
		return 0, err
	}
	program, err := formula.Compile(e, nil, nil)
	if err != nil {
		return 0, err
	}
	var value [1]float64
	err = program.Eval(nil, nil, value[:], nil)
	return value[0], err
}
