package survival

import (
	"context"
	"math"
	"slices"

	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/design"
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

const betaBinomial = "betabinomial"

// plainRatio is the likelihood ratio for overdispersion from which its whole small-sample correction
// applies. Below it the correction is phased in. Applied to records that show no overdispersion, it
// would make tests reject far too seldom; with a higher plainRatio, they would reject too often.
const plainRatio = 0.5

// fitGeneral fits the general form. A monotone curve that cannot be fitted in a and b may have been
// stopped by a survival of 1, and is fitted again by its height, which can run to that limit.
func (l layout) fitGeneral(ctx context.Context) (jointFit, error) {
	f, err := l.fitForm(ctx, l.general())
	if !design.IsFailure(err) || l.anchor != "" {
		return f, err
	}
	for _, l.anchor = range l.endsThatMayTouch() {
		if again, failure := l.fitForm(ctx, l.general()); failure == nil {
			return again, nil
		}
	}
	return f, err
}

// fitForm fits a form, and settles "auto" overdispersion: it is kept unless it is estimated as none,
// where the two models are the same. No test decides, since the results would jump at its threshold.
func (l layout) fitForm(ctx context.Context, f form) (jointFit, error) {
	fit := func(l layout) (jointFit, error) { return l.fitIn(ctx, f, fitted.Options{}) }
	if l.Overdispersion == auto && !l.canShowOverdispersion() {
		l.Overdispersion = never
	}
	switch l = l.withoutOverdispersion(); l.Overdispersion {
	case always:
		return fit(l.withOverdispersion())
	case never, "":
		return fit(l)
	}
	wider, failure := fit(l.withOverdispersion())
	// With covariates it is kept whatever its estimate: dropping it when those happen to absorb the
	// scatter doubles their false alarms.
	if failure == nil && len(l.Fixed) > 0 {
		wider.Overdispersion = always
		return wider, nil
	}
	plain, err := fit(l)
	if failure != nil {
		return plain, err
	} else if err != nil {
		return wider, nil
	}
	ratio := 2 * (wider.fit.LogLik - plain.fit.LogLik)
	if ratio <= 0 || noneFound(wider.fit.Components()) {
		return plain, nil
	} else if ratio < plainRatio { // its root is in proportion to the excess variance
		wider.phasedIn = true
		wider.fit.Estimate.PhaseIn(plain.fit.Estimate, math.Sqrt(ratio/plainRatio))
	}
	return wider, nil
}

// canShowOverdispersion is false for records of single animals.
func (l layout) canShowOverdispersion() bool {
	return slices.ContainsFunc(l.frame.Col(l.Initial).Float(), func(n float64) bool { return n > 1 })
}

// withOverdispersion makes the counts beta-binomial, or gives each row a random effect of its own on the height.
func (l layout) withOverdispersion() layout {
	if l.overdispersed = true; l.betaBinomial {
		l.family = betaBinomial
		return l
	}
	if l.recordColumn == "" {
		l.recordColumn = unusedName(l.frame, "record")
		numbers := slice.Map(slice.Sequence(l.frame.Nrow()), func(row int) int { return row + 1 })
		l.frame = l.frame.Mutate(series.New(numbers, series.Int, l.recordColumn))
	}
	l.Effects = append(slices.Clip(l.Effects), "smax | "+formula.Quote(l.recordColumn))
	return l
}

func (l layout) withoutOverdispersion() layout {
	if l.overdispersed && !l.betaBinomial {
		l.Effects = l.Effects[:len(l.Effects)-1]
	}
	l.overdispersed, l.family = false, "binomial"
	return l
}

// usesBetaBinomial reports whether any overdispersion takes that form. A monotone curve has no link
// to keep a record's effect within 0 and 1, and a polynomial that is ranked beside one follows it.
func (r *Result) usesBetaBinomial() bool {
	return r.Model.monotone() != nil || r.Recorded.Family.Name == betaBinomial
}

func (r *Result) overdispersed() bool { return r.Joint != nil && r.Joint.Overdispersed }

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
