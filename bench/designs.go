package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() {
	parts["groups"], parts["ages"] = studies(smallGroups), studies(misreadAges)
}

// study is a design, the model that suits it, and the simpler fit that it replaces.
type study struct {
	design       designs.Design
	model, usual growth.Model
}

const atAge = "length ~ vonbert(age)"

func smallGroups() (list []study) {
	both := growth.Model{Formula: atAge, Group: "id", Random: "Linf + K"}
	list = []study{
		{design: designs.Rings(120), model: both},
		{design: designs.Tags(400), model: growth.Model{Formula: "length2 ~ fabens(length1, dt)", Group: "id", Random: "Linf"}},
		{design: designs.Hauls(80), model: both},
	}
	for i := range list {
		list[i].usual = list[i].model
		list[i].usual.Likelihood = "nlme"
	}
	return list
}

func misreadAges() (list []study) {
	known, plain := growth.Model{Formula: atAge, AgeError: "0.8"}, growth.Model{Formula: atAge}
	wholeAges := func(rng *rand.Rand) float64 { return math.Round(designs.Skewed(rng)) }
	return []study{
		{designs.Misread("skewed", 600, designs.Skewed, false), known, plain},
		{designs.Misread("flat", 600, designs.Flat, false), known, plain},
		{designs.Misread("two humps", 600, designs.TwoHumped, false), known, plain},
		{designs.Misread("skewed, read as whole years", 600, designs.Skewed, true), known, plain},
		{designs.Misread("whole years, read as whole years", 600, wholeAges, true), known, plain},
		{designs.Misread("skewed, whole years, SD from two readers", 600, designs.Skewed, true), growth.Model{Formula: atAge, AgeReadings: "age, second_reading"}, plain},
	}
}

// studies measures the mean error and the coverage of each model, and of the usual one on a fifth as many samples.
func studies(list func() []study) part {
	return func(ctx context.Context) (table.Table, error) {
		var names []string
		var own, usual []growth.Performance
		for _, s := range list() {
			if !strings.Contains(s.design.Name, *only) {
				continue
			}
			for _, side := range []struct {
				model   growth.Model
				samples int
				into    *[]growth.Performance
			}{{s.model, *samples, &own}, {s.usual, max(*samples/5, 2), &usual}} {
				truth := map[string]float64{"Linf": s.design.Linf, "K": s.design.K}
				r, err := growth.Study(ctx, s.design.Simulate, growth.StudyOptions{Truth: truth, Models: []growth.Model{side.model}, Samples: side.samples, Seed: 1})
				if err != nil {
					return table.Table{}, err
				}
				*side.into = append(*side.into, r.Of(side.model.String(), "Linf"), r.Of(side.model.String(), "K"))
			}
			names = append(names, s.design.Name, s.design.Name)
		}
		bias := func(p growth.Performance) float64 { return 100 * (stat.Mean(p.Estimates, nil)/p.Truth - 1) }
		coverage := func(p growth.Performance) float64 { return 100 * p.Coverage }
		return table.New(fmt.Sprintf("Bias and coverage over %d simulated samples", *samples),
			table.Text("design", names...), table.Text("for", slice.Map(own, func(p growth.Performance) string { return p.Parameter })...),
			table.Decimals("bias, %", 1, slice.Map(own, bias)...), table.Decimals("coverage, %", 1, slice.Map(own, coverage)...),
			table.Counts("failed", slice.Map(own, func(p growth.Performance) int { return p.Failed })...),
			table.Decimals("usual fit: bias, %", 1, slice.Map(usual, bias)...), table.Decimals("its coverage, %", 0, slice.Map(usual, coverage)...)), nil
	}
}
