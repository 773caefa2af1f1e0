package survival

import (
	"context"
	"slices"

	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

// The values of Model.Overdispersion.
const (
	auto   = "auto"
	always = "always"
	never  = "none"
)

// enoughToChoose is the fewest residual degrees of freedom with which the AIC may decide on
// overdispersion. With ten records it so often misses some that a true null is rejected in 9 to 10%
// of samples; at this many, in 5 to 7%.
const enoughToChoose = 30

// fitGeneral fits the general form, and settles "auto" overdispersion.
func (l layout) fitGeneral(ctx context.Context) (jointFit, error) {
	fit := func(l layout) (jointFit, error) { return l.fitIn(ctx, l.general(), fitted.Options{}) }
	if l.Overdispersion == auto && !slices.ContainsFunc(l.frame.Col(l.Initial).Float(), func(n float64) bool { return n > 1 }) {
		l.Overdispersion = never // single animals cannot show any
	}
	switch l.Overdispersion {
	case always:
		return fit(l.withOverdispersion())
	case never, "":
		return fit(l)
	}
	wider, failure := fit(l.withOverdispersion())
	// The AIC is not left to choose with covariates either: dropping the overdispersion when those
	// happen to absorb the scatter doubles their false alarms. With few records it goes only if it is
	// estimated as none, since t on so few degrees of freedom would then reject far too seldom.
	few := l.records-l.Degree-1 < enoughToChoose
	if failure == nil && (len(l.Fixed) > 0 || few && !noneFound(wider.fit.Components())) {
		wider.Overdispersion = always
		return wider, nil
	}
	plain, err := fit(l)
	if failure == nil && (err != nil || wider.fit.AIC < plain.fit.AIC) {
		return wider, nil
	}
	return plain, err
}

// withOverdispersion gives each row a random effect of its own on the height of a polynomial.
// A monotone curve has no link to keep such an effect within 0 and 1, so its counts are beta-binomial.
func (l layout) withOverdispersion() layout {
	if l.overdispersed = true; l.monotone() != nil {
		l.family = "betabinomial"
		return l
	}
	column := unusedName(l.frame, "record")
	numbers := slice.Map(slice.Sequence(l.frame.Nrow()), func(row int) int { return row + 1 })
	l.frame = l.frame.Mutate(series.New(numbers, series.Int, column))
	l.Effects = append(slices.Clip(l.Effects), "smax | "+formula.Quote(column))
	return l
}

// notes are the engine's, but for that of an overdispersion of zero, which asks nothing of the user.
// Overdispersion is the last of the components, and so the last to be noted on its boundary.
func (f jointFit) notes() []model.Note {
	notes, components := f.fit.Record().Notes, f.fit.Components()
	if !f.overdispersed || !noneFound(components) {
		return notes
	}
	for i, note := range slices.Backward(notes) {
		if note.Kind == "zero-sd" || note.Kind == "family-at-limit" {
			return slices.Delete(notes, i, i+1)
		}
	}
	return notes
}

func noneFound(components []mixed.Component) bool { return components[len(components)-1].Boundary }

// settledModel is the model for resamples, which keep the data's choice of overdispersion and
// make their own of density classes.
func (r *Result) settledModel() Model {
	m := r.Model
	if r.choseClasses {
		m.Classes = nil
	}
	if m.Overdispersion == auto && r.Joint != nil {
		if m.Overdispersion = never; r.Joint.Overdispersed {
			m.Overdispersion = always
		}
	}
	return m
}
