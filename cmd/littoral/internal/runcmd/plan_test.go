package runcmd

import (
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
)

func inWorkspace(t *testing.T) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	for _, name := range []string{"a/n.ipynb", "b/n.ipynb", "here.csv", "a/beside.csv", "site"} {
		content := `{"nbformat": 4, "cells": [{"cell_type": "code", "source": "var data, other = \"\", \"\""}]}`
		if err := setup.WriteFile(name, []byte(content)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestBadRequestsStopBeforeAnythingIsWritten(t *testing.T) {
	inWorkspace(t)
	for args, want := range map[string]string{
		"":                                  "name the notebooks",
		"absent.ipynb":                      "absent.ipynb",
		"a/n.ipynb --out a":                 "would overwrite a/n.ipynb",
		"a/n.ipynb b/n.ipynb":               "would both be written",
		"a/n.ipynb --out here.csv":          "is a file",
		"a/n.ipynb --jobs 0":                "1 or more",
		"a/n.ipynb --in-place --check":      "goes with neither",
		"a/n.ipynb --in-place --set data=x": "changes only a copy",
		"a/n.ipynb --live --out here.csv":   "is a file",
		"a/n.ipynb --set data":              "NAME=VALUE",
		"a/n.ipynb --set date=x":            "has data, other",
	} {
		if err := Run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
	if _, err := os.Stat(defaultOut); err == nil {
		t.Error("results were written")
	}
}

func TestPathsAreFoundFromWhereTheyWereTyped(t *testing.T) {
	dir := inWorkspace(t)
	for setting, want := range map[string]string{
		"data=here.csv":   dir + "/here.csv",
		"data=beside.csv": dir + "/a/beside.csv",
		"data=absent.csv": dir + "/absent.csv",
		"other=here.csv":  dir + "/here.csv",
		"other=length.mm": "length.mm",
		"other=site":      "site",
	} {
		jobs, err := plan([]string{"a/n.ipynb"}, options{jobs: 1, set: []string{setting}})
		if err != nil || !strings.Contains(jobs[0].parameters, strconv.Quote(want)) {
			t.Errorf("%s: %v, %v; want %s", setting, jobs, err, want)
		}
	}
}
