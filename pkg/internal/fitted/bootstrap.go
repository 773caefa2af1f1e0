package fitted

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Bootstrap gives the coefficients studentised intervals, and the parameters of the variances
// bias-corrected percentile ones.
func (f *Fit) Bootstrap(ctx context.Context, o model.BootstrapOptions) (model.Intervals, error) {
	level, err := f.checkedLevel(o.Level)
	if err = cmp.Or(f.Maximised(useCredible), err, resample.CheckSamples(o.Samples, "bootstrap samples")); err != nil {
		return model.Intervals{}, err
	}
	b := uncertainty.Bootstrap{Fit: f, Samples: cmp.Or(o.Samples, 999), Seed: o.Seed}
	scheme, err := f.Scheme(o)
	if err = cmp.Or(b.CheckEnough(level), err); err != nil {
		return model.Intervals{}, err
	}
	b.Draw = scheme.Draw
	combinations := f.combinations()
	estimates := f.Summarise(f.combined(), level)
	draws, failed, err := b.Replicate(ctx, func(replicate model.Fit) (statistics []float64) {
		again := Of(replicate)
		for k, c := range combinations {
			g := mat.NewVecDense(len(c.weights), c.weights)
			se := math.Sqrt(mat.Inner(g, again.Estimate.Uncertainty().Cov, g))
			statistics = append(statistics, (floats.Dot(c.weights, again.Estimate.Beta)-estimates[k].Estimate)/se)
		}
		return append(statistics, slice.Map(again.Components(), func(c mixed.Component) float64 { return c.Estimate })...)
	})
	if err != nil {
		return model.Intervals{}, err
	}
	var components []model.Interval
	for k, s := range estimates {
		estimates[k].Lower, estimates[k].Upper = uncertainty.Studentised(s, draws, k, level)
	}
	for i, c := range f.Components() {
		lower, upper := uncertainty.BiasCorrected(c.Estimate, draws, len(estimates)+i, level)
		components = append(components, model.Interval{Name: c.Name, Estimate: c.Estimate, Lower: lower, Upper: upper})
	}
	iv := f.newIntervals("bootstrap", slice.Map(estimates, AsInterval), components, level)
	iv.Failed, iv.Samples, iv.Seed, iv.Scheme = failed, b.Samples, o.Seed, scheme.How
	iv.Notes = append(iv.Notes, fmt.Sprintf("%d samples %s, seed %d; %d gave no fit and were left out.", b.Samples, scheme.How, o.Seed, failed))
	if scheme.Caution != "" {
		iv.Notes = append(iv.Notes, strings.TrimSpace(scheme.Caution))
	}
	return iv, nil
}

// Scheme is a way to draw a bootstrap sample.
type Scheme struct {
	Draw func(*rand.Rand) model.Data
	// How completes "samples ...", and Caution says where they may mislead.
	How, Caution string
}

// Scheme is the one that the options ask for, or says why it does not suit the model.
func (f *Fit) Scheme(o model.BootstrapOptions) (Scheme, error) {
	e := f.Estimate
	switch {
	case e.Sources != nil && (o.Rows || o.By != ""):
		return Scheme{}, errors.New("resampling would vary the first source alone: leave Rows and By (--resample) empty, to draw every source from the model")
	case o.By != "":
		return wholeLevels(e, o.By)
	case e.Clustered():
		return wholeLevels(e, e.Group)
	case e.Weighted():
		return f.designScheme(), nil
	case !o.Rows:
		s := Scheme{Draw: f.Simulate, How: "drawn from the fitted model"}
		if levels := e.FewestLevels(); levels < estimation.EnoughLevels {
			s.Caution = fmt.Sprintf("With only %d groups, these intervals are too narrow for the SDs and for covariates of the groups. Prefer the Wald intervals for those.", levels)
		}
		return s, nil
	case len(e.Terms) > 0 || e.Serial:
		return Scheme{}, errors.New("resampling rows would destroy the model's groups and correlation: leave Rows false, or resample whole groups with By")
	case e.UncertainSizes():
		return Scheme{How: "of whole animals", Draw: func(r *rand.Rand) model.Data { return Rows{Data: e.ResampleAnimals(r)} }}, nil
	}
	blocks := resample.Blocks(e.Data.Members(len(e.Levels[e.Panel])))
	smallest := slices.Min(slice.Map(blocks, func(rows []int) int { return len(rows) }))
	s := Scheme{How: "of resampled rows", Draw: func(r *rand.Rand) model.Data { return Rows{Data: e.Data.Take(blocks.DrawWithin(r, nil))} }}
	switch {
	case len(blocks) == 1:
	case smallest >= estimation.EnoughRows || e.UsesAsFactor(e.Panel):
		if s.How += " within each " + e.Panel; smallest < estimation.EnoughRows {
			s.Caution = fmt.Sprintf("The smallest %s has %d rows, too few to resample, so intervals that rest on it are too narrow. Prefer samples drawn from the model.", e.Panel, smallest)
		}
	case len(blocks) >= estimation.EnoughLevels:
		return wholeLevels(e, e.Panel)
	default:
		blocks = resample.Blocks{slice.Sequence(e.Data.Len())}
	}
	return s, nil
}

// wholeLevels is the cluster bootstrap.
func wholeLevels(e *estimation.Estimate, column string) (Scheme, error) {
	g, err := e.Grouping(column)
	if err != nil {
		return Scheme{}, err
	}
	if e.UsesAsFactor(g.Name) {
		return Scheme{}, fmt.Errorf("the model gives each %s parameters of its own, so every sample needs them all: resample Rows, or draw from the model", g.Name)
	}
	if !e.KeepsSeries(g) {
		return Scheme{}, fmt.Errorf("resampling %s would break up the correlated errors within each %s: resample that, or draw from the model", g.Name, e.SeriesName())
	}
	s := Scheme{How: "of whole levels of " + g.Name, Draw: func(r *rand.Rand) model.Data {
		from, d := e.TakeLevels(g, slice.Map(g.Members, func([]int) int { return r.IntN(len(g.Members)) }))
		return Rows{d, from}
	}}
	if outside := e.Outside(g); outside != nil {
		s.Caution = fmt.Sprintf("Every sample has the same levels of %s, so the intervals are for those levels, and leave out the variation between them. ", strings.Join(outside, " and "))
	}
	if len(g.Members) < estimation.EnoughLevels {
		better := "samples drawn from the model"
		if e.Weighted() {
			better = "the Wald intervals"
		}
		s.Caution += fmt.Sprintf("%d levels are few to resample, so these intervals are unreliable. Prefer %s.", len(g.Members), better)
	}
	return s, nil
}
