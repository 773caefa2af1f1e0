package main

import (
	"context"
	_ "embed" // for the script that drives the browser
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/pkg/table"
)

var (
	//go:embed live.py
	liveScript string
	chromium   = flag.String("chromium", "chromium", "the browser in which the live page is timed")
)

func init() { parts["live"] = liveTable }

// liveTable sizes the live pages of the notebooks, and times the coral paper's fit and
// figure in a page beside the same lines in a warm cell. Each time is a median of 15.
func liveTable(ctx context.Context) (t table.Table, err error) {
	scratch, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return t, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	packages, littoral := filepath.Join(scratch, "packages"), filepath.Join(scratch, "littoral")
	// run does nothing once a step has failed.
	run := func(program string, args ...string) string {
		if err != nil {
			return ""
		}
		var said strings.Builder
		command := exec.CommandContext(ctx, program, args...)
		command.Env = append(os.Environ(), "PYTHONPATH="+packages, "JUPYTER_PATH="+filepath.Join(scratch, "share", "jupyter"))
		command.Stderr = &said
		output, failure := command.Output()
		if failure != nil {
			err = fmt.Errorf("%s: %w\n%s", filepath.Base(program), failure, &said)
		}
		return strings.TrimSpace(string(output))
	}
	browser, err := exec.LookPath(*chromium)
	if err != nil {
		return t, err
	}
	explorer := "%%\nnb.Explore(func(nb.Choices) {" + strings.TrimPrefix(fitCell, "%%") + "\n}, nb.Switch(\"again\", false))"
	source, _ := json.Marshal(explorer) // a string
	refit := filepath.Join(scratch, "refit.ipynb")
	err = os.WriteFile(refit, fmt.Appendf(nil, `{"nbformat": 4, "nbformat_minor": 4, "cells": [{"cell_type": "code", "metadata": {}, "source": %s}]}`, source), 0o600)

	run("go", "build", "-o", littoral, "./cmd/littoral")
	python := run(littoral, "setup", "--print-python")
	run(littoral, "kernel", "--prefix", scratch)
	run(python, "-m", "pip", "install", "--no-deps", "--target", packages, "-r", "cmd/littoral/e2e/browser/testdata/requirements.txt")
	run(littoral, "run", refit, "--live", "--out", filepath.Join(scratch, "out"))
	answer := run(python, "-c", liveScript, "15", browser, filepath.Join(scratch, "out", "refit.html"), fitCell)
	var times struct{ Load, First, Refit, Cell float64 }
	if err == nil {
		err = json.Unmarshal([]byte(answer), &times)
	}
	what := table.Text("measure", "page loaded, s", "first refit in the page, s", "later refits, s", "warm notebook cell, s")
	values := table.Decimals("value", 2, times.Load, times.First, times.Refit, times.Cell)
	var notes []string
	if times.Refit >= times.Cell {
		notes = append(notes, "The page should be faster than the cell, and is not.")
	}
	for _, name := range []string{"04-coral-hierarchical", "06-algae-survival", "10-explore"} {
		run(littoral, "run", filepath.Join("notebooks", name+".ipynb"), "--report", "--live", "--out", scratch)
		if err != nil {
			return t, err
		}
		page, err := os.Stat(filepath.Join(scratch, name+".html"))
		if err != nil {
			return t, err
		}
		what.Text, values.Values = append(what.Text, name+".html, MB"), append(values.Values, float64(page.Size())/1e6)
		if page.Size() >= 8e6 {
			notes = append(notes, name+" should be under 8 MB, and is not.")
		}
	}
	return table.Table{Title: "Live page", Columns: []table.Column{what, values}, Notes: notes}, nil
}
