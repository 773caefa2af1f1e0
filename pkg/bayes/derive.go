package bayes

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/pkg/formula"
)

// indexed matches a quoted name, or one like K[Elba] or sd.K|haul that the formula language would not read.
var indexed = regexp.MustCompile("`[^`]*`" + `|[\pL\pN_.]+(\|[\pL\pN_.]+)?\[[^\]]*\]|[\pL\pN_.]+\|[\pL\pN_.]+`)

// Derive works out expressions like "log(2)/K" or "omega = Linf*K" at every draw, and
// summarises them. values gives the draws behind a name; if it is nil, [Posterior.Values] does.
func (p *Posterior) Derive(values func(name string) ([]float64, error), expressions ...string) (Summaries, error) {
	if err := p.Err(); err != nil {
		return Summaries{}, err
	}
	if values == nil {
		values = p.Values
	}
	var list []Summary
	for _, text := range expressions {
		name, draws, err := p.evaluate(values, text)
		if err != nil {
			return Summaries{}, fmt.Errorf("in %q: %w", text, err)
		}
		list = append(list, p.Summarise(name, draws))
	}
	return p.Tabulate("Derived quantities", list), nil
}

func (p *Posterior) evaluate(values func(name string) ([]float64, error), text string) (name string, draws []float64, err error) {
	if at := strings.IndexAny(text, "=[`"); at >= 0 && text[at] == '=' {
		name, text = strings.TrimSpace(text[:at]), text[at+1:]
	}
	e, err := formula.ParseExpr(indexed.ReplaceAllStringFunc(text, func(word string) string { return "`" + strings.Trim(word, "`") + "`" }))
	if err != nil {
		return "", nil, err
	}
	columns := make([][]float64, len(e.Names()))
	for i, name := range e.Names() {
		if columns[i], err = values(name); err != nil {
			return "", nil, err
		}
	}
	program, err := formula.Compile(e, nil, e.Names())
	if err != nil {
		return "", nil, err
	}
	draws = make([]float64, p.Len())
	if err := program.Eval(nil, columns, draws, nil); err != nil {
		return "", nil, err
	}
	if defined := slices.DeleteFunc(slices.Clone(draws), func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); len(defined) < len(draws) {
		return "", nil, fmt.Errorf("it cannot be computed at %d of the %d draws: look for the logarithm or root of something that can be negative", len(draws)-len(defined), len(draws))
	}
	return cmp.Or(name, strings.TrimSpace(text)), draws, nil
}
