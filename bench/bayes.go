package main

import (
	"context"
	_ "embed"
	"math"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

//go:embed bayes.R
var bayesScript string

// samplerRun is some sampling: its processor time, and the bulk ESS of its worst parameter.
type samplerRun struct {
	Name         string
	Seconds, ESS float64
}

func (r samplerRun) rate() float64 { return r.ESS / r.Seconds }

var coralByTemperature = growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ T"}, Group: "site", Random: "K"}

// bayesTable sets our effective draws per processor second beside Stan's and JAGS's.
func bayesTable(ctx context.Context) (table.Table, error) {
	shared := filepath.Dir(filepath.Clean(*dataFolder))
	rings, err := frame.Read(filepath.Join(shared, "cases/mixed/rings_simulated.csv"))
	if err != nil {
		return table.Table{}, err
	}
	var models []string
	var runs []samplerRun
	var ratios []float64
	for _, c := range []struct {
		name   string
		df     dataframe.DataFrame
		model  growth.Model
		priors string
	}{
		{"coral", data.Balanophyllia(), coralByTemperature,
			"Linf ~ normal(18, 5); K ~ normal(0.2, 0.1); K.T ~ normal(0, 0.05); sd.K ~ halfnormal(0.05); sigma ~ halfnormal(3)"},
		{"rings", rings, growth.Model{Formula: "length ~ vonbert(age)", Group: "id", Random: "Linf + K"},
			"Linf ~ normal(700, 200); K ~ normal(0.25, 0.2); t0 ~ normal(0, 1); sd.Linf ~ halfnormal(150); sd.K ~ halfnormal(0.15); cor ~ lkj(2); sigma ~ lognormal(3, 2)"},
	} {
		if !strings.Contains(c.name, *only) {
			continue
		}
		ours, err := timeSampling(ctx, c.df, c.model, c.priors)
		if err != nil {
			return table.Table{}, err
		}
		peers, err := askPeer[map[string]string, []samplerRun](ctx, *rscript, bayesScript, map[string]string{"model": c.name, "shared": shared, "keep": *keep})
		if err != nil {
			return table.Table{}, err
		}
		for _, r := range append([]samplerRun{ours}, peers...) {
			models, runs, ratios = append(models, c.name), append(runs, r), append(ratios, ours.rate()/r.rate())
		}
	}
	return table.New("Effective draws of the worst parameter (the target is 5 times the best peer)",
		table.Text("model", models...), table.Text("sampler", slice.Map(runs, func(r samplerRun) string { return r.Name })...),
		table.Decimals("processor s", 2, slice.Map(runs, func(r samplerRun) float64 { return r.Seconds })...),
		table.Decimals("ESS", 0, slice.Map(runs, func(r samplerRun) float64 { return r.ESS })...),
		table.Decimals("ESS per s", 1, slice.Map(runs, samplerRun.rate)...), table.Decimals("ours over this", 1, ratios...)), nil
}

// timeSampling is the mean of five seeds. It includes the likelihood fit, the warm-up, the
// checks and any second attempt.
func timeSampling(ctx context.Context, df dataframe.DataFrame, m growth.Model, priors string) (samplerRun, error) {
	const seeds = 5
	run, began := samplerRun{Name: "Littoral"}, processorTime()
	for seed := range uint64(seeds) {
		fit, err := growth.FitBayes(ctx, df, m, bayes.Options{Priors: []string{priors}, Seed: seed})
		if err != nil {
			return run, err
		}
		worst := math.Inf(1)
		for _, p := range fit.Posterior.Parameters {
			worst = min(worst, p.ESS)
		}
		run.ESS += worst / seeds
	}
	run.Seconds = (processorTime() - began) / seeds
	return run, nil
}

// processorTime is the seconds that this process has spent on all cores.
func processorTime() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func init() {
	parts["bayes"], parts["calibration"], parts["credible"] = bayesTable, calibrationTable, credibleTable
}
