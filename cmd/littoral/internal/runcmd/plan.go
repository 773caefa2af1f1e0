package runcmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/internal/page"
)

const defaultOut = "results"

// A job is one notebook to run, and where its results go.
type job struct {
	path         string
	content      []byte
	stored       *notebook.Notebook
	parameters   string // the first code cell after --set, or ""
	target, page string // "" when not written
	export       page.Export
}

// plan checks the whole request before anything slow starts.
func plan(paths []string, o options) ([]job, error) {
	switch {
	case len(paths) == 0:
		return nil, errors.New("name the notebooks to run; see `littoral run --help`")
	case o.jobs < 1:
		return nil, errors.New("--jobs must be 1 or more")
	case o.inPlace && (o.out != "" || o.check):
		return nil, errors.New("--in-place goes with neither --out nor --check")
	case o.inPlace && len(o.set) > 0:
		return nil, errors.New("--set changes only a copy, so it does not go with --in-place: use --out, or edit the notebook")
	}
	var jobs []job
	writers := map[string]string{}
	for _, path := range paths {
		j, err := newJob(path, o)
		if err != nil {
			return nil, err
		}
		if other, taken := writers[j.target]; taken && j.target != "" {
			return nil, fmt.Errorf("%s and %s would both be written to %s: run them apart, each with its own --out", other, path, j.target)
		}
		writers[j.target] = path
		for _, source := range paths {
			if !o.inPlace && savefile.Same(source, j.target) {
				return nil, fmt.Errorf("this would overwrite %s: choose another --out, or ask for it with --in-place", source)
			}
		}
		jobs = append(jobs, j)
	}
	if out := filepath.Dir(jobs[0].target); jobs[0].target != "" {
		if info, err := os.Stat(out); err == nil && !info.IsDir() {
			return nil, fmt.Errorf("--out needs a folder, and %s is a file", out)
		}
	}
	return jobs, nil
}

func newJob(path string, o options) (j job, err error) {
	j.path, j.export = path, o.export
	paged := o.html || o.export != page.Export{}
	if j.content, err = os.ReadFile(path); err != nil {
		return j, err
	}
	if j.stored, err = notebook.Parse(j.content); err != nil {
		return j, fmt.Errorf("%s: %w", path, err)
	}
	switch {
	case o.inPlace:
		j.target = path
	case !o.check || o.out != "" || paged:
		j.target = filepath.Join(cmp.Or(o.out, defaultOut), filepath.Base(path))
	}
	if paged {
		j.page = strings.TrimSuffix(j.target, ".ipynb") + ".html"
	}
	if len(o.set) == 0 {
		return j, nil
	}
	values := map[string]string{}
	for _, setting := range o.set {
		name, value, ok := strings.Cut(setting, "=")
		if name = strings.TrimSpace(name); !ok || name == "" {
			return j, fmt.Errorf("--set takes NAME=VALUE, not %q", setting)
		}
		values[name] = anchor(name, value, filepath.Dir(path))
	}
	source := ""
	if first := j.stored.FirstCode(); first >= 0 {
		source = string(j.stored.Cells[first].Source)
	}
	if j.parameters, err = notebook.SetParameters(source, values); err != nil {
		return j, fmt.Errorf("%s: %w", path, err)
	}
	return j, nil
}

// anchor makes a path absolute, because the user typed it in their own folder
// while cells run in the notebook's. A value is a path if it is given for "data",
// or if it has an extension and names a file.
func anchor(name, value, notebookDir string) string {
	if value == "" || name != "data" && filepath.Ext(value) == "" {
		return value
	}
	path := value
	if rest, ok := strings.CutPrefix(value, "~/"); ok { // shells do not all expand it after "="
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, rest)
		}
	}
	if !isFile(path) {
		if beside := filepath.Join(notebookDir, path); isFile(beside) {
			path = beside
		} else if name != "data" {
			return value
		}
	}
	if filepath.IsAbs(path) {
		return path
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here) // so that ".." means what it did to the shell's programs
	}
	if err != nil {
		return value
	}
	return filepath.Join(here, path)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
