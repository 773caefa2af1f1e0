package growth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// trials fits models to common rows, each model once, and remembers how each went.
type trials struct {
	df   dataframe.DataFrame
	also frame.Need
	list []trial
	note string // on the likelihood
}

type trial struct {
	Candidate
	key   string
	fit   *Result // nil if the model does not suit the data at all
	err   error
	notes []model.Note
}

// newTrial is that of a fit that has been made.
func newTrial(fit *Result) trial {
	t := trial{Candidate: Candidate{Model: fit.Model}}
	t.record(fit, fit.core().Failure)
	return t
}

// record keeps how the trial's fit went.
func (t *trial) record(fit *Result, err error) {
	nan := math.NaN()
	t.fit, t.err, t.notes = fit, err, nil
	if err != nil {
		t.Candidate = Candidate{t.Model, 0, nan, nan, nan, nan, design.Cause(err), nil}
		return
	}
	t.Candidate = Candidate{t.Model, fit.DF, fit.LogLik, fit.AIC, fit.AICc, fit.BIC, "", nil}
	for _, note := range fit.core().Cautions() {
		if note.Kind != estimation.OneCurve.Name {
			t.notes, t.Warnings = append(t.notes, note), append(t.Warnings, note.Text)
		}
	}
}

// key is the same for two ways of writing one model.
func (s *trials) key(m Model) string {
	spec, err := m.parse(s.df)
	if err != nil {
		return m.String()
	}
	return spec.Key()
}

// fit tries the models not yet tried. It fails only if nothing has been fitted at all.
func (s *trials) fit(ctx context.Context, models []Model) error {
	from := len(s.list)
	for _, m := range models {
		if key := s.key(m); !slices.ContainsFunc(s.list, func(t trial) bool { return t.key == key }) {
			s.list = append(s.list, trial{Candidate: Candidate{Model: m}, key: key})
		}
	}
	_, err := resample.Map(ctx, len(s.list)-from, 0, func(i int, _ *rand.Rand) struct{} {
		t := &s.list[from+i]
		t.record(fitOn(ctx, s.df, t.Model, s.also))
		return struct{}{}
	})
	if err == nil && s.first() == nil {
		return s.list[0].err
	}
	return err
}

// settle puts the fits on one likelihood. Until then each has the cheapest that is
// accurate for it, which serves to guide a search.
func (s *trials) settle(ctx context.Context) error {
	fits, note, err := oneLikelihood(ctx, slice.Map(s.list, func(t trial) *Result { return t.fit }))
	for i, fit := range fits {
		if t := &s.list[i]; fit != t.fit {
			t.Model.Likelihood = fit.Model.Likelihood
			t.record(fit, fit.core().Failure)
		}
	}
	if s.note = note; err == nil && s.first() == nil {
		return s.list[0].err
	}
	return err
}

// first is a converged fit, or nil.
func (s *trials) first() *Result {
	return cmp.Or(slice.Map(s.list, func(t trial) *Result {
		if t.err != nil {
			return nil
		}
		return t.fit
	})...)
}

// of finds the fit of a model that has been tried.
func (s *trials) of(m Model) *Result {
	key := s.key(m)
	return s.list[slices.IndexFunc(s.list, func(t trial) bool { return t.key == key })].fit
}

func (s *trials) rank(title string, by criterion, label func(Model) string) Ranking {
	first := s.first()
	r := rank(first.Simulated, title, s.list, by, label)
	if r.explain(s.note); first.Dropped > 0 {
		r.explain(fmt.Sprintf("%d incomplete rows were dropped from every model.", first.Dropped))
	}
	return r
}
