package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population"
	"github.com/littoral-go/littoral/pkg/table"
)

func init() {
	parts["population"] = ratios("Projection, by processor time", projectionRows)
	parts["population-coverage"], parts["population-ages"] = lambdaCoverageTable, mortalityCoverageTable
}

//go:embed population.R
var projectionScript string

// projectionRows times 1,000 replicates of the cup corals. R is timed on fewer, and scaled.
func projectionRows(ctx context.Context) (rows []row, err error) {
	file := filepath.Join(*dataFolder, "cupcoral_census.csv")
	df, err := frame.Read(file)
	if err != nil {
		return nil, err
	}
	const replicates = 1000
	for _, c := range []struct {
		work                 string
		ours, theirs, timedR int
	}{{"1,000 replicates, both on the reference's 400 cells", 400, 400, 10}, {"the same, both on the 50 cells that suffice", 0, 50, 200}} {
		began := processorTime()
		_, err := population.FitContext(ctx, df, population.Model{
			Size: "length", Time: "year", Next: "length_next", Survived: "survived", Recruit: "recruit", Group: "quadrat", Samples: replicates, Cells: c.ours,
		})
		ours := seconds(processorTime() - began)
		if err != nil {
			return nil, err
		}
		theirs, err := askPeer[map[string]any, float64](ctx, *rscript, projectionScript, map[string]any{
			"reference": filepath.Join(*dataFolder, "..", "cases", "population", "reference.R"), "file": file, "samples": c.timedR, "cells": c.theirs,
		})
		if err != nil {
			return nil, err
		}
		rows = append(rows, row{c.work, fmt.Sprintf("reference.R, scaled from %d", c.timedR), ours, seconds(theirs * replicates / float64(c.timedR)), 0})
	}
	rows[0].Target = 20
	return rows, nil
}

// lambdaCoverageTable gives how often the limits of λ hold the truth. Where quadrats differ, that is
// the λ of the rates of all quadrats together, which is found from a census a hundred times as large.
func lambdaCoverageTable(ctx context.Context) (table.Table, error) {
	const replicates = 200
	m := population.Model{
		Size: "length", Time: "year", ID: "coral", Next: "next", Survived: "survived", Recruit: "recruit", Group: "quadrat",
		Growth: growth.Model{SkipChecks: true}, Survival: growth.Model{SkipChecks: true}, Samples: replicates, Years: 1,
	}
	var s coverageStudy
	for _, c := range []designs.Census{
		{Quadrats: designs.CupCoralQuadrats},
		{Quadrats: designs.CupCoralQuadrats, Differences: 0.7},
		{Quadrats: []int{45, 20, 35, 15, 40, 25}, Differences: 0.7},
	} {
		truth, design := designs.ColonyLambda, c.Design()
		if !strings.Contains(design.Name, *only) {
			continue
		}
		if c.Differences > 0 {
			large, few := c, m
			large.Quadrats, few.Samples = slices.Repeat(c.Quadrats, 100), 100
			r, err := population.FitContext(ctx, large.Design().Simulate(0), few)
			if err != nil {
				return table.Table{}, err
			}
			truth = r.Of("lambda").Estimate
		}
		var answers []model.Summary
		for seed := range uint64(*samples) {
			m.Seed = seed
			if r, err := population.FitContext(ctx, design.Simulate(1+seed), m); err == nil {
				answers = append(answers, r.Of("lambda"))
			}
		}
		s.add(design.Name, truth, answers)
	}
	return s.table(fmt.Sprintf("λ in %d censuses, each with %d replicates", *samples, replicates)), ctx.Err()
}

// mortalityCoverageTable does the same for Z, with the first age chosen from each sample.
func mortalityCoverageTable(ctx context.Context) (table.Table, error) {
	const z = 0.3
	var s coverageStudy
	for _, c := range []struct {
		animals int
		// halfSeen is the age at which half the animals are found, and cohortSD that of the log of recruitment.
		halfSeen, cohortSD float64
	}{{40, -9, 0}, {200, -9, 0}, {200, 1.5, 0}, {200, 1.5, 0.5}} {
		var answers []model.Summary
		for seed := range uint64(*samples) {
			rng := rand.New(rand.NewPCG(seed, 1))
			strengths := slice.Map(slice.Sequence(200), func(int) float64 { return math.Exp(c.cohortSD * (rng.NormFloat64() - 3)) })
			var ages []float64
			for len(ages) < c.animals {
				age := math.Floor(rng.ExpFloat64() / z)
				if rng.Float64() < strengths[int(age)]/(1+math.Exp(-3*(age-c.halfSeen))) {
					ages = append(ages, age)
				}
			}
			if r, err := population.FitAges(table.New("", table.Numbers("age", ages...)).Frame(), population.AgeSample{Ages: "age"}); err == nil {
				answers = append(answers, r.Of("Z"))
			}
		}
		name := fmt.Sprintf("%d animals", c.animals)
		if c.halfSeen > 0 {
			name += fmt.Sprintf(", the young missed, SD %g in recruitment", c.cohortSD)
		}
		s.add(name, z, answers)
	}
	return s.table(fmt.Sprintf("Z in %d samples of ages", *samples)), ctx.Err()
}

// coverageStudy gathers how estimates and their limits stand to the truth.
type coverageStudy struct {
	names                                  []string
	answered                               []int
	truths, means, tooLow, tooHigh, inside []float64
}

func (s *coverageStudy) add(name string, truth float64, answers []model.Summary) {
	percent := func(test func(model.Summary) bool) float64 {
		return 100 - 100*float64(len(slices.DeleteFunc(slices.Clone(answers), test)))/float64(len(answers))
	}
	s.names, s.answered, s.truths = append(s.names, name), append(s.answered, len(answers)), append(s.truths, truth)
	s.means = append(s.means, stat.Mean(slice.Map(answers, func(a model.Summary) float64 { return a.Estimate }), nil))
	s.tooLow = append(s.tooLow, percent(func(a model.Summary) bool { return a.Upper < truth }))
	s.tooHigh = append(s.tooHigh, percent(func(a model.Summary) bool { return a.Lower > truth }))
	s.inside = append(s.inside, percent(func(a model.Summary) bool { return a.Lower <= truth && truth <= a.Upper }))
}

func (s *coverageStudy) table(title string) table.Table {
	t := table.New(title, table.Text("design", s.names...), table.Counts("answered", s.answered...),
		table.Decimals("truth", 4, s.truths...), table.Decimals("mean", 4, s.means...), table.Decimals("% covered", 1, s.inside...),
		table.Decimals("% too low", 1, s.tooLow...), table.Decimals("% too high", 1, s.tooHigh...))
	t.Simulated = true
	return t
}
