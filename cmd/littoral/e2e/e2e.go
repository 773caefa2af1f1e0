// Package e2e holds what the end-to-end tests share. They meet the built command as
// users do: with the real kernel, JupyterLab and a browser. `go test -short` leaves
// them out. They are several packages because go test allows each only ten minutes.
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
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/internal/release"
)

// Checkout is the top of the repository.
var Checkout string

// Scratch is a folder that lasts for the whole run.
var Scratch string

// Main is the TestMain of a package beneath this one.
func Main(m *testing.M) {
	flag.Parse()
	var err, tempErr error
	Checkout, err = filepath.Abs("../../../..")
	Scratch, tempErr = os.MkdirTemp("", "littoral-e2e-")
	// No result comes from an earlier run, though the tests share what they compute.
	if err = errors.Join(err, tempErr, os.Setenv(release.EnvResults, filepath.Join(Scratch, "results"))); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer func() { _ = os.RemoveAll(Scratch) }()
	m.Run()
}

var prepared = sync.OnceValue(func() error {
	// Looking at every file tells go test that its cached verdict depends on them.
	_ = filepath.WalkDir(Checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		_, _ = os.Stat(path)
		return nil
	})
	if out, err := Run(Checkout, []string{"CGO_ENABLED=0"}, "go", "build", "-o", Binary(), "./cmd/littoral"); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	if out, err := Run(Checkout, nil, Binary(), "setup"); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
})

// Binary returns the path of the built command.
func Binary() string { return filepath.Join(Scratch, "littoral") }

// Begin starts a test that runs beside the others, with the command built and set up.
func Begin(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("end-to-end")
	}
	t.Parallel()
	if err := prepared(); err != nil {
		t.Fatal(err)
	}
}

// Lacking skips a test whose tools are not installed, except under CI, where it fails.
func Lacking(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(what)
	}
	t.Skip(what)
}

// Run returns all that a program printed. env adds to the environment.
func Run(dir string, env []string, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// MustRun is Run for a program that must succeed.
func MustRun(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	out, err := Run(dir, env, program, args...)
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", filepath.Base(program), strings.Join(args, " "), err, out)
	}
	return out
}

// ReadFile returns a file's content.
func ReadFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// WriteFile writes a file, and its folder.
func WriteFile(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// WriteNotebook writes code cells as a notebook. A cell that starts with "// fails" may fail.
func WriteNotebook(t *testing.T, path string, sources ...string) string {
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
	WriteFile(t, path, string(content))
	return path
}

// ReadNotebook parses a notebook.
func ReadNotebook(t *testing.T, path string) *notebook.Notebook {
	t.Helper()
	n, err := notebook.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// Shown returns the text of cells' outputs, and how many figures they hold.
func Shown(cells ...notebook.Cell) (text string, figures int) {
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

// WantAll checks that text holds every part.
func WantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.2000s", part, text)
		}
	}
}

// PrivatePython returns the interpreter that set-up installed.
func PrivatePython(t *testing.T) string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(MustRun(t, Checkout, nil, Binary(), "setup", "--print-python")), "\n")
	return lines[len(lines)-1]
}

// SpareHome returns the setting of a private folder that ends with the test, and
// borrows the named parts from the real one: by default all that need the network.
func SpareHome(t *testing.T, parts ...string) []string {
	t.Helper()
	if parts == nil {
		parts = []string{"python", "kernel"}
	}
	from, to := filepath.Dir(filepath.Dir(filepath.Dir(PrivatePython(t)))), filepath.Join(t.TempDir(), "spare home")
	entries, err := os.ReadDir(from)
	err = errors.Join(err, os.Mkdir(to, 0o755))
	for _, entry := range entries {
		if part, _, _ := strings.Cut(entry.Name(), "-"); entry.Type() == fs.ModeSymlink && slices.Contains(parts, part) {
			err = errors.Join(err, os.Symlink(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return []string{release.EnvHome + "=" + to}
}
