package fitted

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/expression"
	"github.com/littoral-go/littoral/pkg/model"
)

// Derive summarises expressions of the fit's parameters and of its curve.
func (f *Fit) Derive(expressions ...string) (bayes.Summaries, error) {
	if err := f.Err(); err != nil {
		return bayes.Summaries{}, err
	}
	reader := &expressionReader{Fit: f}
	vocabulary := expression.Vocabulary[model.Point]{Name: reader.name, Function: reader.function}
	var parts []model.Quantity
	for _, text := range expressions {
		name, at, err := vocabulary.Compile(text)
		if err == nil {
			parts = append(parts, model.Scalar(name, at))
			err = f.inference().checkDefined(parts[len(parts)-1])
		}
		if err != nil {
			return bayes.Summaries{}, fmt.Errorf("in %q: %w", text, err)
		}
	}
	derived := f.inference().tabulate("Derived quantities", Join(parts...))
	derived.Notes = append(derived.Notes, reader.notes...)
	return derived, nil
}

// expressionReader gives names and functions their meaning in one fit, and notes where that may surprise.
type expressionReader struct {
	*Fit
	notes []string
}

func (r *expressionReader) note(format string, values ...any) {
	if text := fmt.Sprintf(format, values...); !slices.Contains(r.notes, text) {
		r.notes = append(r.notes, text)
	}
}

// name finds one of the fit's table, a random effect like b.K[Elba], or a parameter of the curve at some place.
func (r *expressionReader) name(name string) (func(model.Point) float64, error) {
	known := r.inference().parameters()
	if i := slices.Index(known, name); i >= 0 {
		for _, p := range r.Spec.Params {
			if p.At == i && p.N > 1 {
				r.note("%s is the intercept, for %s. %s[] is its value at the mean covariates.", name, r.Spec.Origin(p), p.Name)
			}
		}
		return func(at model.Point) float64 { return at.Values[i] }, nil
	}
	parameter, where, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	if effect := r.effect(parameter, where); effect != nil {
		return effect, nil
	}
	place, err := r.place(where)
	if err != nil {
		return nil, fmt.Errorf("in %s, %w", name, err)
	}
	q := place.Parameters()
	i := slices.Index(q.Names, parameter)
	if held, ok := r.Spec.Hold[parameter]; ok {
		return func(model.Point) float64 { return held }, nil
	} else if i < 0 {
		for _, own := range q.Names {
			if !slices.Contains(known, own) {
				known = append(slices.Clip(known), own)
			}
		}
		return nil, fmt.Errorf("the fit has no %q: the names are %s", name, strings.Join(known, ", "))
	}
	return func(at model.Point) float64 {
		values := make([]float64, len(q.Names))
		q.At(at, values)
		return values[i]
	}, nil
}

// effect finds a level's departure from a parameter, named like b.K or, with several terms, b.K|haul.
func (r *expressionReader) effect(name, label string) func(model.Point) float64 {
	for t, term := range r.Spec.Terms {
		for k, effect := range term.Effects {
			own := "b." + r.Spec.Effects[effect]
			if len(r.Spec.Terms) > 1 {
				own += "|" + term.Name
			}
			if level := slices.Index(term.Levels, label); own == name && level >= 0 {
				return func(at model.Point) float64 { return at.Effects(t, level)[k] }
			}
		}
	}
	return nil
}

// place reads what some brackets hold: a group, settings, or nothing.
func (r *expressionReader) place(where string) (Place, error) {
	if group := slices.Index(r.Groups(), where); group >= 0 {
		return r.PlaceOf(group, "")
	}
	if where != "" && !strings.Contains(where, "=") {
		return Place{}, fmt.Errorf("the brackets take a setting such as T=1.5, or one of the fit's groups (%s)", cmp.Or(words.Some(r.Groups()), "it has none"))
	}
	return r.PlaceOf(AllRows, where)
}
