package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// convergence counts samples: those each side fitted, and of those both fitted,
// the ones where our logLik is over 0.5 below or above nlme's.
type convergence struct {
	model                                     string
	ours, newSites, nlme, both, lower, higher int
	byDefault, cautioned                      int
}

func convergenceTable(ctx context.Context) (table.Table, error) {
	var rows []convergence
	for _, c := range coralCases() {
		r, err := c.converge(ctx)
		if err != nil {
			return table.Table{}, err
		}
		rows = append(rows, r)
	}
	counts := func(name string, field func(convergence) int) table.Column {
		return table.Counts(name, slice.Map(rows, field)...)
	}
	return table.New(fmt.Sprintf("Fits that converged, of %d simulated samples", *samples),
		table.Text("model", slice.Map(rows, func(r convergence) string { return r.model })...),
		counts("Littoral, default", func(r convergence) int { return r.byDefault }),
		counts("of those, unchecked or in doubt", func(r convergence) int { return r.cautioned }),
		counts("Littoral as nlme", func(r convergence) int { return r.ours }),
		counts("the same, new site effects", func(r convergence) int { return r.newSites }),
		counts("nlme", func(r convergence) int { return r.nlme }),
		counts("both", func(r convergence) int { return r.both }),
		counts("our logLik over 0.5 lower", func(r convergence) int { return r.lower }),
		counts("over 0.5 higher", func(r convergence) int { return r.higher })), nil
}

func (c coralCase) converge(ctx context.Context) (convergence, error) {
	defaults, err := resample.Map(ctx, *samples, 0, func(i int, _ *rand.Rand) *growth.Result {
		fit, _ := growth.FitContext(ctx, c.design.Simulate(uint64(i)), c.model) // a failure is counted
		return fit
	})
	if err != nil {
		return convergence{}, err
	}
	c.model.Likelihood = "nlme"
	logLiks, err := resample.Map(ctx, 2**samples, 0, func(i int, _ *rand.Rand) float64 {
		design := c.design
		if i >= *samples {
			design = design.WithNewSites(len(design.Sites), uint64(i))
		}
		fit, err := growth.FitContext(ctx, design.Simulate(uint64(i)), c.model)
		if err != nil {
			return math.NaN()
		}
		return fit.LogLik
	})
	if err != nil {
		return convergence{}, err
	}
	answers, err := c.nlmeAnswers(ctx)
	if err != nil {
		return convergence{}, err
	}
	r := convergence{model: c.model.Name}
	for i, a := range answers {
		fitted := !math.IsNaN(logLiks[i])
		count(&r.byDefault, defaults[i].Err() == nil)
		count(&r.cautioned, strings.Contains(defaults[i].String(), "see the warning"))
		count(&r.ours, fitted)
		count(&r.newSites, !math.IsNaN(logLiks[*samples+i]))
		count(&r.nlme, a.Converged)
		count(&r.both, fitted && a.Converged)
		count(&r.lower, a.Converged && logLiks[i] < a.LogLik-0.5)
		count(&r.higher, a.Converged && logLiks[i] > a.LogLik+0.5)
	}
	return r, nil
}

func count(n *int, when bool) {
	if when {
		*n++
	}
}

// nlmeAnswers gives nlme its default settings, the true fixed effects and 20 s of processor time a sample.
func (c coralCase) nlmeAnswers(ctx context.Context) (answers []growthAnswer, err error) {
	if *rscript == "" {
		return make([]growthAnswer, *samples), nil
	}
	jobs := make([]growthJob, *samples)
	for i := range jobs {
		jobs[i] = growthJob{Model: c.model.Name, CSV: csvOf(c.design.Simulate(uint64(i))), Start: c.start(), Runs: 1, Limit: 20}
	}
	for batch := range slices.Chunk(jobs, 50) {
		more, err := askOrRecall(ctx, batch)
		if err != nil {
			return nil, err
		}
		answers = append(answers, more...)
	}
	return answers, nil
}

func askOrRecall(ctx context.Context, jobs []growthJob) ([]growthAnswer, error) {
	if *keep == "" {
		return askR(ctx, jobs...)
	}
	path := filepath.Join(*keep, fmt.Sprintf("nlme-%x.json", sha256.Sum256(fmt.Append(nil, growthScript, jobs))))
	var answers []growthAnswer
	if kept, err := os.ReadFile(path); err == nil && json.Unmarshal(kept, &answers) == nil {
		return answers, nil
	}
	answers, err := askR(ctx, jobs...)
	if err != nil {
		return nil, err
	}
	content, err := json.Marshal(answers)
	if err != nil {
		return nil, err
	}
	return answers, os.WriteFile(path, content, 0o644)
}
