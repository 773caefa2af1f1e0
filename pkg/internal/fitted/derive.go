package fitted

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/expression"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Derive summarises expressions of the fit's parameters and of its curve.
func (f *Fit) Derive(expressions ...string) (bayes.Summaries, error) {
	derived, _, err := f.derive(expressions)
	return derived, err
}

func (f *Fit) derive(expressions []string) (derived bayes.Summaries, q model.Quantity, err error) {
	if err := f.Err(); err != nil {
		return derived, q, err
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
			return derived, q, fmt.Errorf("in %q: %w", text, err)
		}
	}
	q = Join(parts...)
	derived = f.inference().tabulate("Derived quantities", q)
	derived.Notes = append(derived.Notes, reader.notes...)
	return derived, q, nil
}

// DeriveWith is Derive with limits at any level, or from a bootstrap.
func (f *Fit) DeriveWith(ctx context.Context, o model.DeriveOptions, expressions ...string) (model.Derived, error) {
	level, err := f.checkedLevel(o.Level)
	if err != nil {
		return model.Derived{}, err
	}
	usual, q, err := f.derive(expressions)
	if err != nil {
		return model.Derived{}, err
	}
	d := model.Derived{Table: usual.Table, List: f.Summarise(q, level), Method: f.inference().intervalMethod(), Level: level}
	if o.Bootstrap != nil {
		note, err := f.studentise(ctx, q, d.List, *o.Bootstrap, level)
		if err != nil {
			return model.Derived{}, err
		}
		d.Method, d.Notes = "bootstrap", append(d.Notes, note)
	}
	const firstLimit = 3 // after the name, the estimate and its error
	copy(d.Columns[firstLimit:], LimitColumns(level, slice.Map(d.List, LowerOf), slice.Map(d.List, UpperOf)))
	return d, nil
}

// studentise gives the summaries of a quantity bootstrap limits, and says how they were made.
func (f *Fit) studentise(ctx context.Context, q model.Quantity, list []model.Summary, o model.BootstrapOptions, level float64) (note string, err error) {
	if err := cmp.Or(f.Maximised(useCredible), resample.CheckSamples(o.Samples, "bootstrap samples")); err != nil {
		return "", err
	}
	_, gradients := f.Estimate.Delta().Differentiate(q)
	if i := slices.IndexFunc(gradients, func(g uncertainty.Gradient) bool { return g.Effects != nil }); i >= 0 {
		return "", fmt.Errorf("%s is of one group, and every bootstrap sample has other groups: derive it without the bootstrap", q.Names[i])
	}
	b := uncertainty.Bootstrap{Fit: f, Samples: cmp.Or(o.Samples, 999), Seed: o.Seed}
	scheme, err := f.Scheme(o)
	if err = cmp.Or(b.CheckEnough(level), err); err != nil {
		return "", err
	}
	b.Draw = scheme.Draw
	draws, _, err := b.Replicate(ctx, func(again model.Fit) (statistics []float64) {
		for k, s := range again.Summarise(q, level) {
			statistics = append(statistics, (s.Estimate-list[k].Estimate)/s.SE)
		}
		return statistics
	})
	if err != nil {
		return "", err
	}
	for k, s := range list {
		// Samples in which it has no value are the extreme ones, so the rest give no limits if they are many.
		undefined := floats.Count(math.IsNaN, slice.Map(draws, func(own []float64) float64 { return own[k] }))
		if float64(undefined) > (1-level)/2*float64(len(draws)) {
			return "", fmt.Errorf("%s cannot be computed in %d of %d bootstrap samples, as when the curve may never reach a size: the data set it no limits", s.Name, undefined, len(draws))
		}
		list[k].Lower, list[k].Upper = uncertainty.Studentised(s, draws, k, level)
	}
	return fmt.Sprintf("The limits are from %d bootstrap samples %s, seed %d.", len(draws), scheme.How, o.Seed), nil
}

// expressionReader gives names and functions their meaning in one fit, and notes where that may surprise.
type expressionReader struct {
	*Fit
	notes []string
	// lock guards the notes, since a bootstrap reads the curve from several goroutines.
	lock sync.Mutex
}

func (r *expressionReader) note(format string, values ...any) {
	r.lock.Lock()
	defer r.lock.Unlock()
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
