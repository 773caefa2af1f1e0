// Package runcmd is `littoral run`: notebooks executed without a browser.
package runcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/page"
)

const help = `Usage: littoral run NOTEBOOK... [--out DIR] [--html] [--report] [--live] [--set NAME=VALUE]...

Runs each notebook from top to bottom and writes it, with its outputs, to
DIR/<same name>. A failed cell stops its notebook and the exit status is 1.`

type options struct {
	out                  string
	set                  cli.List
	html, inPlace, check bool
	export               page.Export
	jobs                 int
}

// Run is `littoral run`.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o options
	cmd := cli.NewCommand("run", help)
	cmd.StringVar(&o.out, "out", "", "write into `DIR` (default: "+defaultOut+")")
	cmd.Var(&o.set, "set", "give a value of the first code cell, as `NAME=VALUE`; may be repeated")
	cmd.BoolVar(&o.html, "html", false, "also write a page that reads offline")
	cmd.BoolVar(&o.export.Report, "report", false, "write the page as a supplement: no code or exercises, numbered figures and tables, provenance last, and headed by the setting title")
	cmd.BoolVar(&o.export.Live, "live", false, "write the page with controls that work; it then carries the data rows")
	cmd.BoolVar(&o.inPlace, "in-place", false, "store the outputs in the notebook itself")
	cmd.BoolVar(&o.check, "check", false, "fail if the stored outputs differ from fresh ones; writes nothing without --out or --html")
	cmd.IntVar(&o.jobs, "jobs", 1, "run `N` notebooks at a time")
	paths, err := cmd.Read(args, -1, stdout)
	if err != nil {
		return err
	}
	jobs, err := plan(paths, o)
	if err != nil {
		return err
	}
	in, err := setup.Locate()
	if err != nil {
		return err
	}
	if err := in.Ensure(ctx, setup.Needs{Python: true}, stderr); err != nil {
		return err
	}

	failures := make([]error, len(jobs))
	slots := make(chan struct{}, o.jobs)
	var printing sync.Mutex
	var wg sync.WaitGroup
	for i, j := range jobs {
		slots <- struct{}{}
		if ctx.Err() != nil {
			break
		}
		wg.Go(func() {
			defer func() { <-slots }()
			start := time.Now()
			outcome, remark, err := j.run(ctx, in, o)
			if err != nil {
				failures[i], outcome = fmt.Errorf("%s: %w", j.path, err), "failed"
			}
			printing.Lock()
			defer printing.Unlock()
			fmt.Fprintf(stdout, "%s: %s (%.1f s)\n", j.path, outcome, time.Since(start).Seconds())
			if remark != "" {
				fmt.Fprintln(stdout, "  "+remark)
			}
		})
	}
	wg.Wait()
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	return errors.Join(failures...)
}

// run executes one notebook and says what came of it, and what its author should know of the page.
func (j job) run(ctx context.Context, in *setup.Installation, o options) (done, remark string, err error) {
	executed, fresh, err := execute(ctx, in, j)
	if err != nil {
		return "", "", err
	}
	failure := fresh.Failure()
	if o.inPlace {
		if failure != nil {
			return "", "", failure
		}
		if now, err := os.ReadFile(j.path); err != nil || string(now) != string(j.content) {
			return "", "", errors.New("it was changed while it ran, so it is left as it is")
		}
	}
	var outcome []string
	if j.target != "" {
		if err := setup.WriteFile(j.target, executed); err != nil {
			return "", "", errors.Join(failure, err)
		}
		outcome = append(outcome, "wrote "+j.target)
	}
	if j.page != "" { // after a failure too, or an older page would pass for this run's
		if remark, err = j.writePage(ctx, in, fresh); err != nil {
			return "", "", errors.Join(failure, err)
		}
		outcome = append(outcome, "wrote "+j.page)
	}
	if failure != nil {
		return "", "", failure
	}
	if o.check {
		if err := notebook.Compare(j.stored, fresh); err != nil {
			return "", "", fmt.Errorf("the stored results are stale (renew them with --in-place): %w", err)
		}
		outcome = append(outcome, "up to date")
	}
	return strings.Join(outcome, ", "), remark, nil
}
