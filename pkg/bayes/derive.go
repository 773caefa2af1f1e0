package bayes

import (
	"fmt"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/expression"
)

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
	vocabulary := expression.Vocabulary[int]{Name: func(name string) (func(draw int) float64, error) {
		own, err := values(name)
		if err == nil && len(own) != p.Len() {
			err = fmt.Errorf("%s has %d values for %d draws", name, len(own), p.Len())
		}
		return func(draw int) float64 { return own[draw] }, err
	}}
	name, at, err := vocabulary.Compile(text)
	if err != nil {
		return "", nil, err
	}
	draws = slice.Map(slice.Sequence(p.Len()), at)
	return name, draws, expression.CheckDraws(draws)
}
