package main

import (
	"cmp"
	"context"
	_ "embed" // for the peer's script and template
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

var (
	//go:embed tmb.R
	tmbScript string
	//go:embed growth.tmb
	tmbTemplate string
)

func init() { parts["tmb"] = ratios("Laplace's approximation", tmbRows) }

// tmbJob is a von Bertalanffy curve whose Varies, 0 for Linf and 1 for K, vary with each of Groups.
// TMB starts from round numbers near the answer.
type tmbJob struct {
	Name, File, Size, Age string
	Groups                []string
	Varies                []int
	Logged                bool
	Start, SD             []float64
	Sigma                 float64
}

func tmbJobs() []tmbJob {
	folder, _ := filepath.Abs(*dataFolder) // R is told of a folder that is not there
	cod, trout := filepath.Join(folder, "cod_bering.csv"), filepath.Join(folder, "brook_trout_tags.csv")
	rings, three := filepath.Join(folder, "../cases/mixed/rings_simulated.csv"), []string{"stratum", "haul", "year"}
	return []tmbJob{
		{"simulated rings, Linf + K by fish", rings, "length", "age", []string{"id"}, []int{0, 1}, false, []float64{680, 0.26, 0.28}, []float64{77, 0.068}, 17},
		{"the same on the log scale", rings, "length", "age", []string{"id"}, []int{0, 1}, true, []float64{6.5, -1.4, 0.28}, []float64{0.1, 0.2}, 17},
		{"cod, Linf by haul", cod, "length_mm", "age_yr", []string{"haul"}, []int{0}, false, []float64{1100, 0.15, -0.2}, []float64{70}, 50},
		{"cod, log K by stratum, haul and year", cod, "length_mm", "age_yr", three, []int{1}, true, []float64{7, -2, -0.2}, []float64{0.05}, 50},
		{"cod, log Linf + log K by all three", cod, "length_mm", "age_yr", three, []int{0, 1}, true, []float64{7, -2, -0.2}, []float64{0.05, 0.1}, 50},
		{"trout, log Linf by fish and year", trout, "length_mm", "age_yr", []string{"fish", "year"}, []int{0}, true, []float64{6, -2, -0.3}, []float64{0.1}, 10},
	}
}

func (j tmbJob) model() growth.Model {
	m := growth.Model{Name: j.Name, Formula: growth.Formula(j.Size, "vonbert", j.Age), Likelihood: "laplace"}
	if j.Logged {
		m.Log = "Linf + K"
	}
	varying := strings.Join(slice.Map(j.Varies, func(k int) string { return []string{"Linf", "K"}[k] }), " + ")
	m.Effects = slice.Map(j.Groups, func(column string) string { return varying + " | " + column })
	return m
}

func tmbRows(ctx context.Context) (rows []row, err error) {
	type input struct {
		Template, Folder string
		Jobs             []tmbJob
	}
	folder, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	for _, job := range tmbJobs() {
		if !strings.Contains(job.Name, *only) {
			continue
		}
		df, err := frame.Read(job.File)
		if err != nil {
			return nil, err
		}
		var fit *growth.Result
		ours, err := median(5, func() (err error) { fit, err = growth.FitContext(ctx, df, job.model()); return err })
		if err != nil {
			return nil, err
		}
		answers, err := askPeer[input, []growthAnswer](ctx, *rscript, tmbScript, input{tmbTemplate, cmp.Or(*keep, folder), []tmbJob{job}})
		if err != nil {
			return nil, err
		}
		peer := "TMB"
		if !answers[0].Converged {
			peer = fmt.Sprintf("TMB, which stops at a false maximum; ours is by %s", fit.Likelihood)
		} else if err := answers[0].agrees(fit); err != nil {
			return nil, err
		}
		rows = append(rows, row{job.Name, peer, ours, seconds(answers[0].Seconds), 10})
	}
	return rows, nil
}
