// Package e2e tests the built command as users meet it: with the real kernel,
// JupyterLab and a browser. `go test -short` leaves these tests out.
package e2e

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/internal/release"
)

// checkout is the top of the repository, and scratch lasts for the whole run.
var checkout, scratch string

func TestMain(m *testing.M) {
	flag.Parse()
	var err, tempErr error
	checkout, err = filepath.Abs("../../..")
	scratch, tempErr = os.MkdirTemp("", "littoral-e2e-")
	// No result comes from an earlier run, though the tests share what they compute.
	if err = errors.Join(err, tempErr, os.Setenv(release.EnvResults, filepath.Join(scratch, "results"))); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
}

var prepared = sync.OnceValue(func() error {
	// Looking at every file tells go test that its cached verdict depends on them.
	_ = filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		_, _ = os.Stat(path)
		return nil
	})
	if out, err := run(checkout, []string{"CGO_ENABLED=0"}, "go", "build", "-o", binary(), "./cmd/littoral"); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	if out, err := run(checkout, nil, binary(), "setup"); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

func binary() string { return filepath.Join(scratch, "littoral") }

// begin starts a test that runs beside the others, with the command built and set up.
func begin(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("end-to-end")
	}
	t.Parallel()
	if err := prepared(); err != nil {
		t.Fatal(err)
	}
}

// lacking skips a test whose tools are not installed, except under CI, where it fails.
func lacking(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(what)
	}
	t.Skip(what)
}

func run(dir string, env []string, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func mustRun(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	out, err := run(dir, env, program, args...)
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", filepath.Base(program), strings.Join(args, " "), err, out)
	}
	return out
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func writeFile(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// writeNotebook writes code cells as a notebook. A cell that starts with "// fails" may fail.
func writeNotebook(t *testing.T, path string, sources ...string) string {
	t.Helper()
	var cells []map[string]any
	for i, source := range sources {
		metadata := map[string][]string{}
		if strings.HasPrefix(source, "// fails") {
			metadata["tags"] = []string{"raises-exception"}
		}
		cells = append(cells, map[string]any{"cell_type": "code", "id": fmt.Sprint("c", i), "metadata": metadata,
			"source": source, "outputs": []string{}, "execution_count": nil})
	}
	content, err := json.Marshal(map[string]any{"cells": cells, "nbformat": 4, "nbformat_minor": 5,
		"metadata": map[string]any{"kernelspec": map[string]string{"name": "littoral", "display_name": "Go (Littoral)", "language": "go"}}})
	if err != nil {
		t.Fatal(err)
	}
	writeFile(t, path, string(content))
	return path
}

func readNotebook(t *testing.T, path string) *notebook.Notebook {
	t.Helper()
	n, err := notebook.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// shown returns the text of cells' outputs, and how many figures they hold.
func shown(cells ...notebook.Cell) (text string, figures int) {
	for _, cell := range cells {
		for _, output := range cell.Outputs {
			text += string(output.Text+output.Data["text/plain"]) + strings.Join(output.Traceback, "\n") + "\n"
			if output.Data["image/png"] != "" {
				figures++
			}
		}
	}
	return text, figures
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.2000s", part, text)
		}
	}
}
