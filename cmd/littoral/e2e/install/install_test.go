package install_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/internal/release"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// This installs what is committed, not the working tree.
func TestInstalledFromGitWithTheCloneDeleted(t *testing.T) {
	e2e.Begin(t)
	if err := exec.Command("git", "-C", e2e.Checkout, "rev-parse", "HEAD").Run(); err != nil {
		e2e.Lacking(t, "this test needs git and a git checkout")
	}
	dir := filepath.Join(t.TempDir(), "field work")
	clone, bin := filepath.Join(dir, "the clone"), filepath.Join(dir, "my programs")
	e2e.MustRun(t, e2e.Checkout, nil, "git", "clone", "--quiet", "--depth=1", "file://"+e2e.Checkout, clone)
	e2e.MustRun(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0"}, "go", "install", "./cmd/littoral")
	e2e.MustRun(t, dir, nil, "rm", "-rf", clone)

	installed, workspace := filepath.Join(bin, "littoral"), filepath.Join(dir, "rock pools")
	e2e.MustRun(t, dir, nil, installed, "init", "rock pools")
	edited := filepath.Join(workspace, "notebooks", "09-your-survival-data.ipynb")
	e2e.WriteFile(t, edited, "my work")
	e2e.WantAll(t, e2e.MustRun(t, dir, nil, installed, "init", "rock pools"), "Kept your notebooks/09", "Added 0 files")
	e2e.WantAll(t, e2e.ReadFile(t, edited), "my work")
	e2e.WantAll(t, e2e.MustRun(t, workspace, nil, installed, "survival", "data/algae_simulated.csv", "--density", "density", "--survival", "survival"), "Vopt")

	offline := append(e2e.SpareHome(t), "GOPROXY=off", "PIP_NO_INDEX=1")
	e2e.MustRun(t, workspace, offline, installed, "run", "notebooks/06-algae-survival.ipynb", "notebooks/10-explore.ipynb", "--html", "--out", "for print")
	page := e2e.ReadFile(t, filepath.Join(workspace, "for print", "06-algae-survival.html"))
	e2e.WantAll(t, page, `<img src="data:image/png`, `<svg class="math"`, "<table", "Provenance", "default-src 'none'")
	e2e.WantAll(t, e2e.ReadFile(t, filepath.Join(workspace, "for print", "10-explore.html")), `<section class="cell"><details>`) // a folded cell
	if found := regexp.MustCompile(`<script|src="[^d]|url\(|@import|class="tex"`).FindString(page); found != "" {
		t.Errorf("the page needs something from outside, or has a formula that was not drawn: %s", found)
	}
}

func TestRegisteredKernelRunsInAnotherJupyter(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	env := []string{"JUPYTER_DATA_DIR=" + filepath.Join(dir, "my jupyter"), "GOPROXY=off"}
	e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "kernel")
	e2e.WantAll(t, e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "doctor"), "my jupyter")
	path := e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), "%%\nnb.Explore(func(c nb.Choices) { nb.Show(c.Int(\"n\") * 6) }, nb.Slider(\"n\", 0, 9, 1, 7))")
	e2e.MustRun(t, dir, env, e2e.PrivatePython(t), "-m", "nbconvert", "--execute", "--inplace", path)
	text, _ := e2e.Shown(e2e.ReadNotebook(t, path).Cells...)
	e2e.WantAll(t, text, "42")
	e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "kernel", "--remove")
	e2e.WantAll(t, e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "doctor"), "not registered")
}

func TestTwoSetUpsAtOnce(t *testing.T) {
	e2e.Begin(t)
	// Each has the kernel's programs and the library's source to make.
	env, dir := append(e2e.SpareHome(t, "python"), "GOPROXY=off"), t.TempDir()
	var wg sync.WaitGroup
	for _, name := range []string{"a.ipynb", "b.ipynb"} {
		path := e2e.WriteNotebook(t, filepath.Join(dir, name), "%%\nnb.Check(\"6 × 7\", 42, 6*7, 0)")
		wg.Go(func() {
			if out, err := e2e.Run(dir, env, e2e.Binary(), "run", path); err != nil {
				t.Errorf("%v\n%s", err, out)
			}
		})
	}
	wg.Wait()
	text, _ := e2e.Shown(e2e.ReadNotebook(t, filepath.Join(dir, "results", "b.ipynb")).Cells...)
	e2e.WantAll(t, text, "Right")
	e2e.MustRun(t, dir, append(env, "JUPYTER_DATA_DIR="+dir), e2e.Binary(), "doctor")
}

// Linking takes most of a cell's time, and nearly every cell links all that nb imports.
// The templates are worse than their size: they keep every method of every type alive.
func TestCellsLinkNothingHeavy(t *testing.T) {
	packages := strings.Fields(e2e.MustRun(t, e2e.Checkout, nil, "go", "list", "-deps", "./kernelext/nb", "./data"))
	for _, heavy := range []string{"net/http", "crypto/tls", "text/template", "go/parser", "github.com/xuri/excelize/v2"} {
		if slices.Contains(packages, heavy) {
			t.Errorf("every cell links %s: use it from a package that only the cells which need it import", heavy)
		}
	}
}

// This follows docs/install.md, "As a Go library".
func TestAnotherModuleImportsTheLibrary(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	manual := e2e.ReadFile(t, filepath.Join(e2e.Checkout, "docs", "install.md"))
	_, program, _ := strings.Cut(manual, "```go\n")
	program, _, _ = strings.Cut(program, "```")
	e2e.WriteFile(t, filepath.Join(dir, "main.go"), program)
	e2e.MustRun(t, dir, nil, "go", "mod", "init", "reef")
	e2e.MustRun(t, dir, nil, "go", "mod", "edit", "-replace", release.Module+"="+e2e.Checkout)
	e2e.MustRun(t, dir, nil, "go", "mod", "tidy")
	e2e.WantAll(t, e2e.MustRun(t, dir, nil, "go", "run", "."), "Linf", "238 rows")
	if packages := e2e.MustRun(t, e2e.Checkout, nil, "go", "list", "-deps", "./pkg/...", "./data"); strings.Contains(packages, "gonb") {
		t.Error("the library depends on the Jupyter kernel")
	}
}
