package main

import (
	"context"
	_ "embed" // for the peer's script
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

//go:embed growth.R
var growthScript string

type growthJob struct {
	Model, CSV  string
	Start       []float64
	Runs        int
	Limit       float64 // seconds; 0 is none
	LeaveOneOut bool
}

type growthAnswer struct {
	Converged            bool
	Seconds, LogLik, CV3 float64
	Estimates            []float64
	Failed               int
}

func askR(ctx context.Context, jobs ...growthJob) ([]growthAnswer, error) {
	return askPeer[[]growthJob, []growthAnswer](ctx, *rscript, growthScript, jobs)
}

func csvOf(df dataframe.DataFrame) string { return table.FromFrame("", df).CSV() }

// agrees applies the standard of docs/reference/accuracy.md.
func (a growthAnswer) agrees(fit *growth.Result) error {
	if !a.Converged {
		return fmt.Errorf("%s: R did not converge", fit.Name())
	}
	if math.Abs(a.LogLik-fit.LogLik) > 0.1 {
		return fmt.Errorf("%s: our logLik is %.3f and R's %.3f", fit.Name(), fit.LogLik, a.LogLik)
	}
	for i, c := range fit.Coefficients {
		if math.Abs(c.Estimate-a.Estimates[i]) > 0.1*c.SE {
			return fmt.Errorf("%s: our %s is %v and R's %v", fit.Name(), c.Name, c.Estimate, a.Estimates[i])
		}
	}
	return nil
}

// race times one fit on both sides, from data already in memory.
func race(ctx context.Context, df dataframe.DataFrame, m growth.Model, start []float64, runs int) (r row, fit *growth.Result, err error) {
	r.Ours, err = medianProcessorTime(10*runs+1, func() error { fit, err = growth.Fit(df, m); return err })
	if err != nil {
		return r, nil, err
	}
	answers, err := askR(ctx, growthJob{Model: m.Name, CSV: csvOf(df), Start: start, Runs: runs})
	if err != nil {
		return r, nil, err
	}
	r.Theirs = seconds(answers[0].Seconds)
	return r, fit, answers[0].agrees(fit)
}

func (r row) named(work, peer string, target float64) row {
	r.Work, r.Peer, r.Target = work, peer, target
	return r
}

func growthRows(ctx context.Context) ([]row, error) {
	corals, err := coralRows(ctx)
	if err != nil {
		return nil, err
	}
	cod, err := codRows(ctx)
	return append(corals, cod...), err
}

func codRows(ctx context.Context) ([]row, error) {
	cod, err := frame.Read(filepath.Join(*dataFolder, "cod_bering.csv"))
	if err != nil {
		return nil, err
	}
	const curve = "length_mm ~ vonbert(age_yr)"
	pooled, _, err := race(ctx, cod.Select([]string{"length_mm", "age_yr"}), growth.Model{Name: "cod, pooled", Formula: curve}, []float64{1130, 0.15, -0.2}, 11)
	if err != nil {
		return nil, err
	}
	complete, err := frame.Select(cod, frame.Need{Numeric: []string{"bottom_temp_c"}})
	if err != nil {
		return nil, err
	}
	m := growth.Model{Name: "cod, mixed", Formula: curve, Fixed: []string{"K ~ bottom_temp_c"}, Group: "stratum", Random: "Linf + K", Variance: "power", Likelihood: "nlme"}
	mixed, _, err := race(ctx, cod.Select([]string{"length_mm", "age_yr", "bottom_temp_c", "stratum"}).Subset(complete.Rows), m, []float64{1130, 0.15, 0, -0.2}, 3)
	return []row{mixed.named("cod, covariate and power variance, 25,213 rows, as nlme", "nlme", 30), pooled.named("pooled least squares on cod", "nls", 5)}, err
}

// agreed is the first simulated sample on which nlme reaches our answer, and the race on it.
type agreed struct {
	coralCase
	df   dataframe.DataFrame
	fit  *growth.Result
	race row
}

func firstAgreed(ctx context.Context) (a agreed, refusals error) {
	a.coralCase = coralCases()[0]
	a.model.Likelihood = "nlme"
	for seed := range uint64(10) {
		var err error
		a.df = a.design.Simulate(seed)
		if a.race, a.fit, err = race(ctx, a.df, a.model, a.start(), 7); a.fit == nil || err == nil {
			return a, err
		}
		refusals = errors.Join(refusals, err)
	}
	return a, refusals
}

func coralRows(ctx context.Context) ([]row, error) {
	c, err := firstAgreed(ctx)
	if err != nil {
		return nil, err
	}
	process, err := processRow(ctx, c.race, c.df, c.model)
	if err != nil {
		return nil, err
	}
	accurate := c.race
	c.model.Likelihood = ""
	accurate.Ours, err = medianProcessorTime(71, func() error { _, err := growth.Fit(c.df, c.model); return err })
	return []row{
		c.race.named("Balanophyllia c model, 238 simulated rows, as nlme", "nlme", 100),
		accurate.named("the same by default", "nlme", 20),
		process.named("the same as a whole littoral fit process", "nlme's fit alone", 12),
	}, err
}

func processRow(ctx context.Context, alone row, df dataframe.DataFrame, m growth.Model) (row, error) {
	dir, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return row{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	program, file := filepath.Join(dir, "littoral"), filepath.Join(dir, "corals.csv")
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", program, "./cmd/littoral").CombinedOutput(); err != nil {
		return row{}, fmt.Errorf("building the command: %w\n%s", err, output)
	}
	if err := table.FromFrame("", df).Save(file); err != nil {
		return row{}, err
	}
	arguments := []string{
		"fit", file, "--json", "--model", m.Formula, "--fixed", m.Fixed[0], "--group", m.Group, "--random", m.Random,
		"--variance", string(m.Variance), "--correlation", string(m.Correlation), "--likelihood", m.Likelihood,
	}
	p, err := medianRun(ctx, 51, program, arguments)
	alone.Ours = seconds(p.seconds)
	return alone, err
}

func init() { parts["leave-one-out"] = ratios("Cross-validation", leaveOneOutRows) }

// leaveOneOutRows starts every refit, on both sides, from the full fit's estimates.
func leaveOneOutRows(ctx context.Context) ([]row, error) {
	c, err := firstAgreed(ctx)
	if err != nil {
		return nil, err
	}
	var v growth.Validation
	ours, err := medianProcessorTime(5, func() (err error) { v, err = growth.CrossValidate(ctx, c.fit, growth.Folds{}); return err })
	if err != nil {
		return nil, err
	}
	answers, err := askR(ctx, growthJob{Model: c.model.Name, CSV: csvOf(c.df), Start: c.start(), Runs: 1, LeaveOneOut: true})
	if err != nil {
		return nil, err
	}
	a := answers[0]
	if v.Failed > 0 || !(math.Abs(v.CV3/a.CV3-1) < 0.02) {
		return nil, fmt.Errorf("leave-one-out: our CV3 is %.4f with %d failures, and nlme's %.4f with %d", v.CV3, v.Failed, a.CV3, a.Failed)
	}
	return []row{{"leave-one-out on the Balanophyllia c model, as nlme", fmt.Sprintf("a loop over nlme (%d refits fail)", a.Failed), ours, seconds(a.Seconds), 100}}, nil
}
