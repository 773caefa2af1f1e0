package setup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// A Finding is the state of one thing that notebooks need.
type Finding struct {
	Subject string
	Detail  string // when all is well
	Problem error  // what is wrong, and how to mend it
}

// Examine checks every part without changing any.
func (in *Installation) Examine(ctx context.Context) []Finding {
	goProgram, goErr := FindGo(ctx)
	python, pythonErr := FindPython(ctx)
	if pythonErr != nil && in.python.ready() {
		python, pythonErr = in.Python(), nil
	}
	findings := []Finding{
		{"Go", goProgram, goErr},
		{"Python", python, pythonErr},
		{"a private folder", in.Home, writable(in.Home)},
	}
	trials := map[string][]string{
		in.python.dir: {in.Python(), "-I", "-c", "import jupyterlab.labapp, nbclient, ziamath"},
		in.tools.dir:  {filepath.Join(in.tools.dir, "gonb"), "-V"},
	}
	for _, p := range in.parts() {
		finding := Finding{Subject: p.what, Detail: p.dir}
		if !p.ready() {
			finding.Problem = errors.New("not set up: run `littoral setup`")
		} else if trial := trials[p.dir]; trial != nil {
			if _, err := output(ctx, "", trial[0], trial[1:]...); err != nil {
				finding.Problem = fmt.Errorf("damaged (%s): run `littoral setup --repair`", Tail(err.Error(), 1))
			}
		}
		findings = append(findings, finding)
	}
	if in.Checkout {
		findings = append(findings, Finding{Subject: "the library's source", Detail: in.Source + " (this checkout)"})
	}
	return append(findings, examineRegistration())
}

// writable reports whether home, or the nearest folder above it that exists, takes new files.
func writable(home string) error {
	dir := home
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); err == nil {
			break
		}
	}
	probe, err := os.MkdirTemp(dir, ".littoral-")
	if err != nil {
		return unwritable(home, cmp.Or(errors.Unwrap(err), err)) // without the probe's name
	}
	return os.Remove(probe)
}

func examineRegistration() Finding {
	finding := Finding{Subject: "your own Jupyter", Detail: "kernel not registered (optional: `littoral kernel`)"}
	file, err := UserKernelFile("")
	if err != nil {
		return finding
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return finding
	}
	finding.Detail = file
	var spec kernelspec
	if json.Unmarshal(content, &spec) != nil || len(spec.Argv) == 0 {
		finding.Problem = fmt.Errorf("%s is damaged: run `littoral kernel`", file)
	}
	for i, arg := range spec.Argv { // not --go, since the kernel finds a Go that has moved
		if i == 0 || spec.Argv[i-1] == "--source" || spec.Argv[i-1] == "--tools" {
			if _, err := os.Stat(arg); err != nil {
				finding.Problem = fmt.Errorf("the registered kernel needs %s, which is gone: run `littoral kernel`", arg)
			}
		}
	}
	return finding
}
