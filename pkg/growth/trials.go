package growth

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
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
	key string
	fit *Result // nil if the model does not suit the data at all
	err error
}

// key is the same for two ways of writing one model.
func (s *trials) key(m Model) string {
	spec, err := model.Parse(s.df, model.Text(m))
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
	_, err := resample.Map(ctx, len(s.list)-from, 0, func(i int, _ *rng) struct{} {
		t := &s.list[from+i]
		t.fit, t.err = fitOn(ctx, s.df, t.Model, s.also)
		t.Candidate = newCandidate(t.Model, t.fit, t.err)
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
			t.fit, t.err, t.Model.Likelihood = fit, fit.failure, fit.Model.Likelihood
			t.Candidate = newCandidate(t.Model, t.fit, t.err)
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

func (s *trials) candidates() []Candidate {
	return slice.Map(s.list, func(t trial) Candidate { return t.Candidate })
}

func (s *trials) best(by criterion) Model {
	candidates := s.candidates()
	by.sort(candidates)
	return candidates[0].Model
}

func (s *trials) rank(title string, by criterion, label func(Model) string) Ranking {
	first := s.first()
	r := rank(first.Simulated, title, s.candidates(), by, label)
	if r.explain(s.note); first.Dropped > 0 {
		r.explain(fmt.Sprintf("%d incomplete rows were dropped from every model.", first.Dropped))
	}
	return r
}
