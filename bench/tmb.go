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

// tmbJob is a von Bertalanffy curve with random terms. With First it is Fabens's form, and Age is the time at large.
type tmbJob struct {
	Name, File, Size, First, Age string
	Sex                          string // keeps only the rows of one
	Terms                        []tmbTerm
	Logged                       bool
	// TMB starts from round numbers near the answer: Linf, K and t0, and the SDs of the first two.
	Start [3]float64
	SD    [2]float64
	Sigma float64
}

// tmbTerm says whether Linf and K vary with a column, or with several joined by colons.
type tmbTerm struct {
	Group   string
	Linf, K bool
}

func (t tmbTerm) effect() string {
	var names []string
	if t.Linf {
		names = append(names, "Linf")
	}
	if t.K {
		names = append(names, "K")
	}
	return strings.Join(names, " + ") + " | " + t.Group
}

// varying gives the same effects to each of some groupings.
func varying(linf, k bool, groups ...string) []tmbTerm {
	return slice.Map(groups, func(group string) tmbTerm { return tmbTerm{group, linf, k} })
}

// realData is the full path of a file, since R works in another folder.
func realData(name string) string {
	folder, _ := filepath.Abs(*dataFolder) // R is told of a folder that is not there
	return filepath.Join(folder, name)
}

// with names a job and gives it its terms.
func (j tmbJob) with(name string, terms ...tmbTerm) tmbJob {
	j.Name, j.Terms = name, terms
	return j
}

// logged puts Linf and K on the log scale, and gives their starts there.
func (j tmbJob) logged(start [3]float64, sd [2]float64) tmbJob {
	j.Logged, j.Start, j.SD = true, start, sd
	return j
}

func codJob() tmbJob {
	return tmbJob{
		File: realData("cod_bering.csv"), Size: "length_mm", Age: "age_yr",
		Start: [3]float64{1100, 0.15, -0.2}, SD: [2]float64{70, 0.02}, Sigma: 50,
	}
}

func troutJob() tmbJob {
	return tmbJob{
		File: realData("brook_trout_tags.csv"), Size: "length_mm", Age: "age_yr",
		Start: [3]float64{450, 0.15, -0.3}, SD: [2]float64{50, 0.02}, Sigma: 10,
	}
}

func tmbJobs() []tmbJob {
	rings := tmbJob{
		File: realData("../cases/mixed/rings_simulated.csv"), Size: "length", Age: "age",
		Start: [3]float64{680, 0.26, 0.28}, SD: [2]float64{77, 0.068}, Sigma: 17,
	}
	logCod := codJob().logged([3]float64{7, -2, -0.2}, [2]float64{0.05, 0.1})
	logTrout := troutJob().logged([3]float64{6, -2, -0.3}, [2]float64{0.1, 0.1})
	return []tmbJob{
		rings.with("simulated rings, Linf + K by fish", varying(true, true, "id")...),
		rings.logged([3]float64{6.5, -1.4, 0.28}, [2]float64{0.1, 0.2}).with("the same on the log scale", varying(true, true, "id")...),
		codJob().with("cod, Linf by haul", varying(true, false, "haul")...),
		logCod.with("cod, log K by stratum, haul and year", varying(false, true, "stratum", "haul", "year")...),
		logCod.with("cod, log Linf + log K by all three", varying(true, true, "stratum", "haul", "year")...),
		logTrout.with("trout, log Linf by fish and year", varying(true, false, "fish", "year")...),
	}
}

func (j tmbJob) model() growth.Model {
	m := growth.Model{Name: j.Name, Formula: growth.Formula(j.Size, "vonbert", j.Age), Effects: slice.Map(j.Terms, tmbTerm.effect)}
	if j.First != "" {
		m.Formula = fmt.Sprintf("%s ~ fabens(%s, %s)", j.Size, j.First, j.Age)
	}
	if j.Logged {
		m.Log = "Linf + K"
	}
	return m
}

// askTMB fits a job, compiling the template in a folder unless that is done.
func askTMB(ctx context.Context, job tmbJob, folder string) (growthAnswer, error) {
	type input struct {
		Template, Folder string
		Jobs             []tmbJob
	}
	answers, err := askPeer[input, []growthAnswer](ctx, *rscript, tmbScript, input{tmbTemplate, cmp.Or(*keep, folder), []tmbJob{job}})
	if err != nil {
		return growthAnswer{}, err
	}
	return answers[0], nil
}

func tmbRows(ctx context.Context) (rows []row, err error) {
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
		m := job.model()
		m.Likelihood, m.SkipChecks = "laplace", true
		var fit *growth.Result
		ours, err := medianProcessorTime(5, func() (err error) { fit, err = growth.FitContext(ctx, df, m); return err })
		if err != nil {
			return nil, err
		}
		answer, err := askTMB(ctx, job, folder)
		if err != nil {
			return nil, err
		}
		peer := "TMB"
		if !answer.Converged {
			peer = fmt.Sprintf("TMB, which stops at a false maximum; ours is by %s", fit.Likelihood)
		} else if err := answer.agrees(fit); err != nil {
			return nil, err
		}
		rows = append(rows, row{job.Name, peer, ours, seconds(answer.Seconds), 10})
	}
	return rows, nil
}
