package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// lastRelease is the commit beside which the hard fits are timed.
const lastRelease = "4dff1ac"

var released = flag.String("released", "", "the released littoral command, which is otherwise built from the repository's history")

func init() { parts["hard"] = hardTable }

// hardFit is a fit to real data with few rows a group, and the least ratios that are wanted of it.
type hardFit struct {
	tmbJob
	// flags are added to the command. TMB is run only if overTMB is above 0.
	flags                []string
	overRelease, overTMB float64
}

func hardFits() []hardFit {
	byFish, byHaul := tmbTerm{"fish", true, true}, tmbTerm{"haul", true, true}
	opakapaka := tmbJob{
		File: realData("opakapaka_dated.csv"), Size: "length2_cm", First: "length1_cm", Age: "dt_yr",
		Start: [3]float64{60, 0.3}, SD: [2]float64{8, 0.05}, Sigma: 1.5,
	}
	corals := tmbJob{
		File: realData("cupcoral_increments.csv"), Size: "length2_mm", First: "length1_mm", Age: "dt_yr",
		Start: [3]float64{11, 0.15}, SD: [2]float64{1, 0.05}, Sigma: 0.8,
	}
	bison := tmbJob{File: realData("bison_weights.csv"), Size: "weight_lb", Age: "age_yr", Sex: "F", Sigma: 50}.
		logged([3]float64{7, -0.7, -0.7}, [2]float64{0.1, 0.1})
	return []hardFit{
		{troutJob().with("trout, Linf + K by fish", byFish), nil, 10, 1},
		{troutJob().with("trout, and Linf by year", byFish, tmbTerm{"year", true, false}), nil, 10, 1},
		{opakapaka.with("opakapaka, Linf + K by tag", tmbTerm{"tag", true, true}), nil, 10, 1},
		{codJob().with("cod, Linf + K by haul", byHaul), nil, 10, 1},
		{codJob().with("cod, K by stratum, with age error", tmbTerm{"stratum", false, true}), []string{"--age-error", "0.5"}, 10, 0},
		{corals.with("cup corals, Linf + K by quadrat and coral", varying(true, true, "quadrat", "quadrat:coral")...), nil, 1, 1},
		{bison.with("female bison, by Laplace's method", tmbTerm{"animal", true, false}, tmbTerm{"year", false, true}),
			[]string{"--likelihood", "laplace"}, 1, 10},
	}
}

// process is what one run of the command found, and the processor time that it took.
type process struct {
	Converged bool
	LogLik    float64
	seconds   float64
}

// hardRow is one fit by each of the three.
type hardRow struct {
	hardFit
	ours, release process
	tmb           growthAnswer
}

// hardTable times whole processes, with their checks, by the processor. TMB's time is that of its fit alone.
func hardTable(ctx context.Context) (table.Table, error) {
	folder, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return table.Table{}, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	ours, release, err := buildCommands(ctx, folder)
	if err != nil {
		return table.Table{}, err
	}
	var rows []hardRow
	for _, fit := range hardFits() {
		if !strings.Contains(fit.Name, *only) {
			continue
		}
		r, err := fit.measure(ctx, ours, release, folder)
		if err != nil {
			return table.Table{}, fmt.Errorf("%s: %w", fit.Name, err)
		}
		rows = append(rows, r)
	}
	column := func(name string, decimals int, of func(hardRow) float64) table.Column {
		return table.Decimals(name, decimals, slice.Map(rows, of)...)
	}
	t := table.New("Hard fits, in seconds of processor time",
		table.Text("fit", slice.Map(rows, func(r hardRow) string { return r.Name })...),
		column("logLik", 2, func(r hardRow) float64 { return r.ours.LogLik }),
		column("ours", 2, func(r hardRow) float64 { return r.ours.seconds }),
		column("release", 2, func(r hardRow) float64 { return r.release.seconds }),
		column("ratio to release", 1, func(r hardRow) float64 { return r.release.seconds / r.ours.seconds }),
		column("TMB", 2, func(r hardRow) float64 { return r.tmb.Seconds }),
		column("ratio to TMB", 1, func(r hardRow) float64 { return r.tmb.Seconds / r.ours.seconds }),
	)
	for _, r := range rows {
		t.Notes = append(t.Notes, r.notes()...)
	}
	return t, nil
}

func (fit hardFit) measure(ctx context.Context, ours, release, folder string) (r hardRow, err error) {
	arguments, err := fit.arguments(folder)
	if err != nil {
		return r, err
	}
	r = hardRow{hardFit: fit, tmb: growthAnswer{Seconds: math.NaN()}}
	if r.ours, err = medianRun(ctx, 3, ours, arguments); err != nil {
		return r, err
	}
	if r.release, err = runCommand(ctx, release, arguments); err != nil {
		return r, err
	}
	if fit.overTMB > 0 && *rscript != "" {
		r.tmb, err = askTMB(ctx, fit.tmbJob, folder)
	}
	return r, err
}

// notes says where the answers differ, and where a ratio falls short.
func (r hardRow) notes() (notes []string) {
	const sameLogLik = 0.02
	note := func(when bool, format string, args ...any) {
		if when {
			notes = append(notes, r.Name+": "+fmt.Sprintf(format, args...))
		}
	}
	ranTMB := !math.IsNaN(r.tmb.Seconds)
	note(!r.release.Converged, "the release finds no fit.")
	note(r.release.Converged && math.Abs(r.release.LogLik-r.ours.LogLik) > sameLogLik, "the release's logLik is %.2f.", r.release.LogLik)
	note(ranTMB && !r.tmb.Converged, "TMB does not converge.")
	note(r.tmb.Converged && math.Abs(r.tmb.LogLik-r.ours.LogLik) > sameLogLik, "TMB's approximate logLik is %.2f.", r.tmb.LogLik)
	note(r.release.seconds < r.overRelease*r.ours.seconds, "the ratio to the release is short of the %g that is wanted.", r.overRelease)
	note(r.tmb.Seconds < r.overTMB*r.ours.seconds, "the ratio to TMB is short of the %g that is wanted.", r.overTMB)
	return notes
}

// arguments are those of the command. The release cannot choose rows, so those of one sex are put in a file.
func (fit hardFit) arguments(folder string) ([]string, error) {
	file, m := fit.File, fit.model()
	if fit.Sex != "" {
		df, err := frame.Read(file)
		if err != nil {
			return nil, err
		}
		file = filepath.Join(folder, filepath.Base(file))
		if err := table.FromFrame("", frame.Keep(df, "sex", fit.Sex)).Save(file); err != nil {
			return nil, err
		}
	}
	arguments := []string{"fit", file, "--json", "--model", m.Formula, "--log", m.Log}
	for _, effect := range m.Effects {
		arguments = append(arguments, "--effect", effect)
	}
	return append(arguments, fit.flags...), nil
}

// runCommand takes a fit that fails as an answer, and not as an error.
func runCommand(ctx context.Context, program string, arguments []string) (p process, err error) {
	command := exec.CommandContext(ctx, program, arguments...)
	output, err := command.Output()
	if failed := (*exec.ExitError)(nil); err != nil && !errors.As(err, &failed) {
		return p, err
	}
	p.seconds = (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	if p.Converged = err == nil; p.Converged {
		return p, json.Unmarshal(output, &p)
	}
	return p, ctx.Err()
}

// medianRun is the one of median time, among an odd number of runs that must all find a fit.
func medianRun(ctx context.Context, count int, program string, arguments []string) (_ process, err error) {
	runs := make([]process, count)
	for i := range runs {
		if runs[i], err = runCommand(ctx, program, arguments); err != nil || !runs[i].Converged {
			return process{}, errors.Join(err, errors.New("the command found no fit"))
		}
	}
	slices.SortFunc(runs, func(a, b process) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[count/2], nil
}

// buildCommands builds this tree's command in a folder, and the release's unless that was given.
func buildCommands(ctx context.Context, folder string) (ours, release string, err error) {
	run := func(dir string, input []byte, program string, arguments ...string) (output []byte) {
		if err != nil {
			return nil
		}
		var stderr bytes.Buffer
		command := exec.CommandContext(ctx, program, arguments...)
		command.Dir, command.Stdin, command.Stderr = dir, bytes.NewReader(input), &stderr
		if output, err = command.Output(); err != nil {
			err = fmt.Errorf("%v: %w\n%s", command, err, &stderr)
		}
		return output
	}
	ours, release = filepath.Join(folder, "littoral"), *released
	run(".", nil, "go", "build", "-o", ours, "./cmd/littoral")
	if release == "" {
		release = filepath.Join(folder, "released")
		run(folder, run(".", nil, "git", "archive", "--prefix", "source/", lastRelease), "tar", "-x")
		run(filepath.Join(folder, "source"), nil, "go", "build", "-o", release, "./cmd/littoral")
	}
	return ours, release, err
}

// medianProcessorTime is that of an odd number of runs. Other work on the machine changes it far less than it does the clock's.
func medianProcessorTime(runs int, work func() error) (time.Duration, error) {
	times := make([]time.Duration, runs)
	for i := range times {
		began := processorTime()
		if err := work(); err != nil {
			return 0, err
		}
		times[i] = seconds(processorTime() - began)
	}
	slices.Sort(times)
	return times[runs/2], nil
}
